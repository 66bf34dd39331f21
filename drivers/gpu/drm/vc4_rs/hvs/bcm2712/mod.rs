// SPDX-License-Identifier: GPL-2.0

//! The HVS of BCM2712.
//!
//! The order of the writes is that of Raspberry Pi's `vc4_hvs.c`.

mod regs;

use core::fmt::Write;

use kernel::{
    io::Io,
    prelude::*, //
};

use self::regs::*;
use super::{
    hal::{
        Canvas,
        Hal,
        Locked,
        Position, //
    },
    Registers, //
};
use crate::{
    abstractions::registers::{
        bits,
        dump, //
    },
    plan::hvs::{
        chip::{
            self,
            Chip, //
        },
        color::{
            yuv_rows_c1,
            yuv_rows_d0,
            YUV_SLOTS, //
        },
        routing::{
            Channel,
            Outlet, //
        }, //
    }, //
};

const D0_REVISION: u32 = 0x54;

/// Where each channel's share of FIFO RAM starts and ends.
const FIFOS: [(u16, u16); Channel::COUNT] = [(0x4b10, 0x8700), (0x0f10, 0x4b00), (0, 0x0f00)];

/// The bytes up to the end of C1's last matrix.
const C1_SIZE: usize = 0x1_9044;

#[derive(Clone, Copy, PartialEq)]
enum Stepping {
    C1,
    D0,
}

pub(super) fn identify(io: &Registers<'_>) -> &'static dyn Hal {
    match io.read(VERSION).revision().get() {
        D0_REVISION => &Stepping::D0,
        _ => &Stepping::C1,
    }
}

/// Writes `words` from byte `offset` on. Binding has checked that the mapping covers them.
#[inline]
fn write_run(io: &Registers<'_>, offset: usize, words: &[u32]) {
    for (index, &word) in words.iter().enumerate() {
        let _ = io.try_write32(word, offset + 4 * index);
    }
}

impl Stepping {
    #[inline]
    fn offset(self, channel: Channel, register: ChannelRegister) -> usize {
        let word = register as usize;
        match self {
            Self::C1 => 0x30 + 0x20 * channel.index() + 4 * word,
            Self::D0 => {
                let second_background = usize::from(word > ChannelRegister::Background as usize);
                0x100 + 0x40 * channel.index() + 4 * (word + second_background)
            }
        }
    }

    #[inline]
    fn read<T: From<u32>>(
        self,
        io: &Registers<'_>,
        channel: Channel,
        register: ChannelRegister,
    ) -> T {
        io.try_read32(self.offset(channel, register))
            .unwrap_or(0)
            .into()
    }

    #[inline]
    fn write(
        self,
        io: &Registers<'_>,
        channel: Channel,
        register: ChannelRegister,
        value: impl Into<u32>,
    ) {
        write_run(io, self.offset(channel, register), &[value.into()]);
    }

    fn write_options(self, hw: &mut Locked<'_>, channel: Channel, options: Options) {
        hw.shadows.options[channel.index()] = options.into();
        self.write(hw.io, channel, ChannelRegister::Options, options);
    }

    /// Each component is cut down to the register's depth, as Raspberry Pi's driver does.
    fn write_background(self, hw: &mut Locked<'_>, channel: Channel, argb64: u64) {
        hw.shadows.colors[channel.index()] = Some(argb64);
        let [alpha, red, green, blue] = [48, 32, 16, 0].map(|shift| (argb64 >> shift) as u16);
        let offset = self.offset(channel, ChannelRegister::Background);
        let pair = |high: u16, low: u16| (u32::from(high & 0xfff0) << 16) | u32::from(low & 0xfff0);
        match self {
            Self::C1 => {
                let bytes = [alpha, red, green, blue].map(|level| (level >> 8) as u8);
                write_run(hw.io, offset, &[u32::from_be_bytes(bytes)]);
            }
            Self::D0 => write_run(hw.io, offset, &[pair(green, blue), pair(alpha, red)]),
        }
    }

    /// Loads the six conversions from YUV that elements choose among.
    fn write_matrices(self, io: &Registers<'_>) {
        const ON: u32 = 1 << 15;
        const FULL_SWING: u32 = 0xfff0_0000;
        for (slot, (encoding, range)) in YUV_SLOTS.into_iter().enumerate() {
            match self {
                Self::C1 => {
                    let base = 0xa000 + 0x3000 * slot;
                    write_run(io, base + 8, yuv_rows_c1(encoding, range).as_flattened());
                    write_run(io, base, &[ON]);
                }
                Self::D0 => {
                    let base = 0x200 + 0x40 * slot;
                    let [red, green, blue] = yuv_rows_d0(encoding, range);
                    write_run(io, base, &[red[0], red[1], FULL_SWING, 1]);
                    write_run(io, base + 0x10, &[green[0], green[1], FULL_SWING]);
                    write_run(io, base + 0x20, &[blue[0], blue[1], FULL_SWING]);
                }
            }
        }
    }
}

impl Hal for Stepping {
    fn chip(&self) -> &'static Chip {
        match self {
            Self::C1 => &chip::BCM2712_C1,
            Self::D0 => &chip::BCM2712_D0,
        }
    }

    fn list_ram(&self) -> usize {
        0x4000
    }

    fn extent(&self) -> usize {
        if *self == Self::C1 {
            C1_SIZE
        } else {
            0
        }
    }

    fn dump(&self, out: &mut dyn Write, read: &dyn Fn(usize) -> Result<u32>) -> Result {
        let runs = if *self == Self::C1 { C1_DUMP } else { D0_DUMP };
        let named = runs
            .iter()
            .flat_map(|&(start, names)| names.iter().copied().zip((start..).step_by(4)));
        dump(out, named, read)
    }

    fn initialize(&self, hw: &mut Locked<'_>) {
        let control = CONTROL::zeroed()
            .with_enable(true)
            .with_const_prefetch_lines::<8>()
            .with_const_max_requests::<15>();
        hw.shadows.control = control.into_raw();
        hw.shadows.colors = Default::default();
        hw.io.write_reg(control);
        // The HVS has the highest priority on the bus, however full its FIFOs are.
        write_run(
            hw.io,
            if *self == Self::C1 { 0xb8 } else { 0x38 },
            &[u32::MAX; 2],
        );
        self.write_matrices(hw.io);
        for channel in Channel::ALL.into_iter().rev() {
            let (base, top) = FIFOS[channel.index()];
            self.write(
                hw.io,
                channel,
                ChannelRegister::Fifo,
                (u32::from(top) << 16) | u32::from(base),
            );
        }
    }

    fn route(&self, hw: &mut Locked<'_>, outlet: Outlet, channel: Option<Channel>) {
        let control = CONTROL::from_raw(hw.shadows.control);
        let control = match (outlet, channel) {
            (Outlet::ScreenFork, Some(_)) => control.with_const_fork::<0>(),
            (Outlet::MemoryFork, Some(_)) => control.with_const_fork::<2>(),
            _ => return,
        };
        hw.shadows.control = control.into_raw();
        hw.io.write_reg(control);
    }

    fn start(&self, hw: &mut Locked<'_>, channel: Channel, canvas: &Canvas) {
        self.write(
            hw.io,
            channel,
            ChannelRegister::Shape,
            Shape::zeroed().with_reset(true),
        );
        let options: Options = self.read(hw.io, channel, ChannelRegister::Options);
        self.write_options(
            hw,
            channel,
            options
                .with_interlaced(canvas.interlaced)
                .with_fill(canvas.backdrop.shows),
        );
        self.set_background(hw, channel, canvas.backdrop.color);
        let shape = Shape::zeroed()
            .with_last_column(bits::<13>(canvas.width.wrapping_sub(1)))
            .with_last_line(bits::<13>(canvas.height.wrapping_sub(1)))
            .with_one_shot(canvas.one_shot);
        self.write(
            hw.io,
            channel,
            ChannelRegister::Shape,
            shape.with_enable(true),
        );
    }

    fn stop(&self, hw: &mut Locked<'_>, channel: Channel) {
        let shape = || self.read::<Shape>(hw.io, channel, ChannelRegister::Shape);
        let running = shape();
        if running.enable() {
            self.write(
                hw.io,
                channel,
                ChannelRegister::Shape,
                running.with_reset(true),
            );
            self.write(
                hw.io,
                channel,
                ChannelRegister::Shape,
                shape().with_enable(false),
            );
        }
    }

    fn point(&self, io: &Registers<'_>, channel: Channel, start: u32) {
        self.write(io, channel, ChannelRegister::NextList, start);
    }

    fn active_list(&self, io: &Registers<'_>, channel: Channel) -> u32 {
        self.read::<u32>(io, channel, ChannelRegister::ActiveList) & LIST_START
    }

    fn set_background(&self, hw: &mut Locked<'_>, channel: Channel, argb64: u64) {
        if !hw.trusts_shadows || hw.shadows.colors[channel.index()] != Some(argb64) {
            self.write_background(hw, channel, argb64);
        }
    }

    fn set_fill(&self, hw: &mut Locked<'_>, channel: Channel, on: bool) {
        let options = Options::from_raw(hw.shadows.options[channel.index()]);
        if options.fill() != on {
            self.write_options(hw, channel, options.with_fill(on));
        }
    }

    fn fifo_pixels(&self, channel: Channel) -> u16 {
        let (first, last) = FIFOS[channel.index()];
        last - first + 4
    }

    fn position(&self, io: &Registers<'_>, channel: Channel, interlaced: bool) -> Position {
        let status: Status = self.read(io, channel, ChannelRegister::Status);
        Position {
            line: status.line().get(),
            odd_field: interlaced && status.frames().get() % 2 != 0,
        }
    }
}
