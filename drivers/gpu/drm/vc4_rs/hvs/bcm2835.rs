// SPDX-License-Identifier: GPL-2.0

//! The HVS of BCM2835, BCM2836 and BCM2837.
//!
//! The order of the writes is that of the C driver's `vc4_hvs.c`.

use core::fmt::Write;

use kernel::{
    io::{
        register::Array,
        Io, //
    },
    prelude::*, //
};

use super::{
    color::ColorMatrix,
    hal::{
        Canvas,
        Hal,
        Locked,
        Position, //
    },
    regs::*,
    Registers, //
};
use crate::{
    abstractions::{
        kms::ColorEntry,
        registers::{
            bits,
            dump, //
        }, //
    },
    plan::{
        hvs::{
            chip::{
                self,
                Chip, //
            },
            color::{
                background_rgb888,
                gamma_words,
                GAMMA_SIZE, //
            },
            routing::{
                Channel,
                Outlet, //
            }, //
        },
        output::dpi::Depth, //
    }, //
};

/// In `DISPCTRL`: the priority of a channel that feeds a screen. A writeback can wait, and Raspberry
/// Pi's driver gives it 0 on BCM2835.
const SCREEN_PRIORITY: u32 = 2;

/// In `DISPSTAT`: all of the channels' interrupts.
const CHANNEL_INTERRUPTS: u32 = 0x3f3f_3f00;

/// In `DISPSTAT`: the PixelValve found the FIFO of `channel` empty.
fn underrun(channel: Channel) -> u32 {
    1 << (9 + 8 * channel.index())
}

/// What differs between the chips that have these registers. Arrays are by channel.
pub(super) struct Layout {
    pub(super) chip: &'static Chip,
    /// Whether a channel's gamma table is in use from its start.
    pub(super) starts_with_gamma: bool,
    /// The byte offset of list RAM.
    pub(super) list_ram: usize,
    /// The first and last pixel of each channel's share of FIFO RAM.
    pub(super) fifos: [(u16, u16); Channel::COUNT],
    /// In `DISPCTRL`: all interrupt sources.
    pub(super) interrupt_sources: u32,
    /// In `DISPCTRL`: the underrun interrupt.
    pub(super) underrun_source: [u32; Channel::COUNT],
    /// In `DISPCTRLn`: where the width starts.
    pub(super) width_shift: u32,
    /// In `DISPCTRLn`: compose one frame when asked, rather than frame after frame.
    pub(super) one_shot: u32,
    /// Whether `DISPBKGNDn` has the bit that starts each line unasked.
    pub(super) has_auto_line_start: bool,
    /// The `DISPSTATn` that has the frame count, and its lowest bit.
    pub(super) frame_count: [(Channel, u32); Channel::COUNT],
}

static HVS: Layout = Layout {
    chip: &chip::BCM2835,
    starts_with_gamma: true,
    list_ram: 0x2000,
    fifos: [(12288, 20735), (6144, 12287), (0, 6143)],
    interrupt_sources: 0xfff1,
    underrun_source: [1 << 13, 1 << 14, 1 << 15],
    width_shift: 12,
    one_shot: 1 << 29,
    has_auto_line_start: true,
    frame_count: [(Channel::One, 18), (Channel::One, 12), (Channel::Two, 12)],
};

pub(super) fn identify(_: &Registers<'_>) -> &'static dyn Hal {
    &HVS
}

fn reset(io: &Registers<'_>, channel: Channel) {
    let control = || DISPCTRLX::at(channel.index());
    io.write(control(), DISPCTRLX::zeroed().with_reset(true));
    io.write(control(), DISPCTRLX::zeroed());
}

#[inline]
fn change_control(hw: &mut Locked<'_>, change: impl FnOnce(DISPCTRL) -> DISPCTRL) {
    let control = change(match hw.trusts_shadows {
        true => DISPCTRL::from_raw(hw.shadows.control),
        false => hw.io.read(DISPCTRL),
    });
    hw.shadows.control = control.into_raw();
    hw.io.write_reg(control);
}

fn background(hw: &Locked<'_>, channel: Channel) -> DISPBKGND {
    DISPBKGND::from_raw(hw.shadows.options[channel.index()])
}

fn write_background(hw: &mut Locked<'_>, channel: Channel, value: DISPBKGND) {
    hw.shadows.options[channel.index()] = value.into_raw();
    hw.io.write(DISPBKGND::at(channel.index()), value);
}

/// The fill is always on, even under a plane that covers the screen: the register acts at once,
/// while the list that made the fill needless would only start with the next frame.
#[inline]
fn filled(register: DISPBKGND, argb64: u64) -> DISPBKGND {
    register
        .with_fill(true)
        .with_color(bits::<24>(background_rgb888(argb64)))
}

impl Hal for Layout {
    fn chip(&self) -> &'static Chip {
        self.chip
    }

    fn list_ram(&self) -> usize {
        self.list_ram
    }

    fn dump(&self, out: &mut dyn Write, read: &dyn Fn(usize) -> Result<u32>) -> Result {
        dump(out, DUMP.iter().copied(), read)
    }

    fn initialize(&self, hw: &mut Locked<'_>) {
        let io = hw.io;
        let running = io.read(DISPCTRL).with_enable(true);
        io.write_reg(running);
        io.update(DISPECTRL, |register| register.with_mux2(false));
        io.update(DISPEOLN, |register| register.with_const_mux4::<UNROUTED>());
        io.update(DISPDITHER, |register| {
            register.with_const_mux5::<UNROUTED>()
        });

        let control = DISPCTRL::from_raw(running.into_raw() & !self.interrupt_sources)
            .with_const_mux3::<UNROUTED>()
            .with_const_channel_interrupts::<0b111>()
            .with_const_panic0::<SCREEN_PRIORITY>()
            .with_const_panic1::<SCREEN_PRIORITY>()
            .with_const_panic2::<SCREEN_PRIORITY>();
        hw.shadows.control = control.into_raw();
        io.write_reg(control);

        for channel in Channel::ALL.into_iter().rev() {
            let (base, top) = self.fifos[channel.index()];
            let share = DISPBASE::zeroed().with_base(base).with_top(top);
            io.write(DISPBASE::at(channel.index()), share);
        }
    }

    fn route(&self, hw: &mut Locked<'_>, outlet: Outlet, channel: Option<Channel>) {
        let mux = bits::<2>(channel.map_or(UNROUTED, |channel| channel.index() as u32));
        match outlet {
            Outlet::Wired(_) | Outlet::ScreenFork | Outlet::MemoryFork => (),
            Outlet::WiredTransposer => {
                let priority = bits::<2>(channel.map_or(SCREEN_PRIORITY, |_| 0));
                change_control(hw, |control| control.with_panic2(priority));
            }
            Outlet::Mux2 => hw.io.update(DISPECTRL, |register| {
                register.with_mux2(channel != Some(Channel::Two))
            }),
            Outlet::Mux3 => change_control(hw, |control| control.with_mux3(mux)),
            Outlet::Mux4 => hw.io.update(DISPEOLN, |register| register.with_mux4(mux)),
            Outlet::Mux5 => hw.io.update(DISPDITHER, |register| register.with_mux5(mux)),
        }
    }

    fn channel_of(&self, io: &Registers<'_>, outlet: Outlet) -> Option<Channel> {
        let mux = match outlet {
            Outlet::Mux4 => io.read(DISPEOLN).mux4(),
            Outlet::Mux5 => io.read(DISPDITHER).mux5(),
            _ => return None,
        };
        Channel::ALL.get(mux.get() as usize).copied()
    }

    fn start(&self, hw: &mut Locked<'_>, channel: Channel, canvas: &Canvas) {
        let shape = (u32::from(canvas.width) << self.width_shift)
            | u32::from(canvas.height)
            | if canvas.one_shot { self.one_shot } else { 0 };
        let control = || DISPCTRLX::at(channel.index());
        hw.io.write(control(), DISPCTRLX::zeroed());
        reset(hw.io, channel);
        hw.io
            .write(control(), DISPCTRLX::from_raw(shape).with_enable(true));

        let background = filled(DISPBKGND::zeroed(), canvas.backdrop.color)
            .with_auto_line_start(self.has_auto_line_start)
            .with_interlaced(canvas.interlaced)
            .with_gamma(self.starts_with_gamma);
        write_background(hw, channel, background);
    }

    fn stop(&self, hw: &mut Locked<'_>, channel: Channel) {
        hw.shadows.options[channel.index()] = 0;
        self.watch_underruns(hw, channel, false);
        reset(hw.io, channel);
    }

    fn point(&self, io: &Registers<'_>, channel: Channel, start: u32) {
        io.write(DISPLIST::at(channel.index()), DISPLIST::from_raw(start));
    }

    fn active_list(&self, io: &Registers<'_>, channel: Channel) -> u32 {
        io.read(DISPLACT::at(channel.index())).into_raw()
    }

    fn set_background(&self, hw: &mut Locked<'_>, channel: Channel, argb64: u64) {
        let old = match hw.trusts_shadows {
            true => background(hw, channel),
            false => hw.io.read(DISPBKGND::at(channel.index())),
        };
        let new = filled(old, argb64);
        if !hw.trusts_shadows || new.into_raw() != old.into_raw() {
            write_background(hw, channel, new);
        }
    }

    fn fifo_pixels(&self, channel: Channel) -> u16 {
        let (first, last) = self.fifos[channel.index()];
        (last & !3) - (first & !3) + 4
    }

    fn position(&self, io: &Registers<'_>, channel: Channel, interlaced: bool) -> Position {
        let (counter, shift) = self.frame_count[channel.index()];
        let status = |channel: Channel| io.read(DISPSTATX::at(channel.index()));
        Position {
            line: status(channel).line().get(),
            odd_field: interlaced && (status(counter).into_raw() >> shift) & 1 != 0,
        }
    }

    fn watch_underruns(&self, hw: &mut Locked<'_>, channel: Channel, watch: bool) {
        let source = self.underrun_source[channel.index()];
        if hw.trusts_shadows && (hw.shadows.control & source != 0) == watch {
            return;
        }
        if watch {
            hw.io.write_reg(DISPSTAT::from_raw(underrun(channel)));
        }
        change_control(hw, |control| {
            let others = control.into_raw() & !source;
            DISPCTRL::from_raw(if watch { others | source } else { others })
        });
    }

    fn take_underruns(&self, hw: &mut Locked<'_>) -> Option<[bool; Channel::COUNT]> {
        let status = hw.io.read(DISPSTAT).into_raw();
        let underruns = Channel::ALL.map(|channel| {
            let watched = hw.shadows.control & self.underrun_source[channel.index()] != 0;
            let underran = watched && status & underrun(channel) != 0;
            if underran {
                self.watch_underruns(hw, channel, false);
            }
            underran
        });
        hw.io.write_reg(DISPSTAT::from_raw(CHANNEL_INTERRUPTS));
        (status & CHANNEL_INTERRUPTS != 0).then_some(underruns)
    }

    fn load_gamma(&self, io: &Registers<'_>, channel: Channel, table: &[ColorEntry]) {
        let address = (channel.index() * 3 * GAMMA_SIZE) as u16;
        io.write_reg(
            GAMADDR::zeroed()
                .with_auto_increment(true)
                .with_address(address),
        );
        for level in gamma_words(|index| table.get(index).map(|&[r, g, b, _]| [r, g, b])) {
            io.write_reg(GAMDATA::from_raw(level));
        }
    }

    fn switch_gamma(&self, hw: &mut Locked<'_>, channel: Channel, on: bool) {
        let switched = background(hw, channel).with_gamma(on);
        write_background(hw, channel, switched);
    }

    fn set_matrix(&self, io: &Registers<'_>, matrix: Option<ColorMatrix>) {
        let mut owner = 0;
        if let Some(ColorMatrix { channel, words }) = matrix {
            io.write(OLEDCOEF::at(0), OLEDCOEF::from_raw(words[0]));
            io.write(OLEDCOEF::at(1), OLEDCOEF::from_raw(words[1]));
            io.write(OLEDCOEF::at(2), OLEDCOEF::from_raw(words[2]));
            owner = channel.index() as u32 + 1;
        }
        io.write_reg(OLEDOFFS::zeroed().with_channel(bits::<2>(owner)));
    }

    fn set_dither(&self, hw: &mut Locked<'_>, depth: Option<Depth>) {
        hw.io.update(DISPDITHER, |register| {
            register
                .with_method0(bits::<2>(depth.is_some()))
                .with_depth0(bits::<2>(depth.map_or(0, |depth| depth as u32)))
        });
    }
}
