// SPDX-License-Identifier: GPL-2.0

//! What the channels have in common: the FIFO split, the output muxes and the underrun interrupt.

use core::sync::atomic::Ordering;

use kernel::{
    io::{
        register::Array,
        Io, //
    },
    irq::{
        IrqReturn,
        ThreadedHandler,
        ThreadedIrqReturn, //
    },
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

use super::{
    regs::{
        DISPBASE,
        DISPCTRL,
        DISPDITHER,
        DISPECTRL,
        DISPEOLN,
        DISPSTAT,
        UNROUTED, //
    },
    Hvs,
    Registers, //
};
use crate::{
    abstractions::{
        kms::{
            drm_err_ratelimited,
            Device, //
        },
        registers::bits, //
    },
    output::Ditherer,
    plan::{
        hvs::routing::{
            Channel,
            Port, //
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

/// The channels that feed outputs 4 and 5.
pub(super) fn read_muxes(registers: &Registers<'_>) -> [Option<Channel>; 2] {
    [
        registers.read(DISPEOLN).mux4(),
        registers.read(DISPDITHER).mux5(),
    ]
    .map(|mux| Channel::ALL.get(mux.get() as usize).copied())
}

impl Hvs {
    pub(super) fn initialize_control(&self) {
        let layout = &self.soc.hvs;
        let mut live = self.live.lock();
        self.access(|registers| {
            let running = registers.read(DISPCTRL).with_enable(true);
            registers.write_reg(running);
            registers.update(DISPECTRL, |register| register.with_mux2(false));
            registers.update(DISPEOLN, |register| register.with_const_mux4::<UNROUTED>());
            registers.update(DISPDITHER, |register| {
                register.with_const_mux5::<UNROUTED>()
            });

            live.control = DISPCTRL::from_raw(running.into_raw() & !layout.interrupt_sources)
                .with_const_mux3::<UNROUTED>()
                .with_const_channel_interrupts::<0b111>()
                .with_const_panic0::<SCREEN_PRIORITY>()
                .with_const_panic1::<SCREEN_PRIORITY>()
                .with_const_panic2::<SCREEN_PRIORITY>();
            registers.write_reg(live.control);

            for channel in Channel::ALL.into_iter().rev() {
                let (base, top) = layout.fifos[channel.index()];
                let share = DISPBASE::zeroed().with_base(base).with_top(top);
                registers.write(DISPBASE::at(channel.index()), share);
            }
        });
    }

    /// The value of `DISPCTRL`, of which `shadow` is the copy.
    #[inline]
    fn control(&self, registers: &Registers<'_>, shadow: DISPCTRL) -> DISPCTRL {
        match self.optimize {
            true => shadow,
            false => registers.read(DISPCTRL),
        }
    }

    /// Has `channel` feed `port`, or nothing feed it.
    pub(crate) fn route(&self, port: Port, channel: Option<Channel>) {
        let mux = bits::<2>(channel.map_or(UNROUTED, |channel| channel.index() as u32));
        let mut live = self.live.lock();
        self.access(|registers| {
            let mut change_control = |change: &dyn Fn(DISPCTRL) -> DISPCTRL| {
                live.control = change(self.control(registers, live.control));
                registers.write_reg(live.control);
            };
            match port {
                Port::Wired(_) => (),
                Port::WiredTransposer => {
                    let priority = bits::<2>(channel.map_or(SCREEN_PRIORITY, |_| 0));
                    change_control(&|control| control.with_panic2(priority));
                }
                Port::Mux3 => change_control(&|control| control.with_mux3(mux)),
                Port::Mux2 => registers.update(DISPECTRL, |register| {
                    register.with_mux2(channel != Some(Channel::Two))
                }),
                Port::Mux4 => registers.update(DISPEOLN, |register| register.with_mux4(mux)),
                Port::Mux5 => registers.update(DISPDITHER, |register| register.with_mux5(mux)),
            }
        });
    }

    /// The channel that fed `port` when the firmware let go.
    pub(crate) fn firmware_channel(&self, port: Port) -> Option<Channel> {
        match port {
            Port::Mux4 => self.firmware_muxes[0],
            Port::Mux5 => self.firmware_muxes[1],
            _ => None,
        }
    }

    /// Turns the underrun interrupt of `channel` on or off. `control` is the shadow of `DISPCTRL`.
    #[inline]
    pub(super) fn watch_underruns(
        &self,
        registers: &Registers<'_>,
        control: &mut DISPCTRL,
        channel: Channel,
        watch: bool,
    ) {
        let source = self.soc.hvs.underrun_source[channel.index()];
        if self.optimize && (control.into_raw() & source != 0) == watch {
            return;
        }
        if watch {
            registers.write_reg(DISPSTAT::from_raw(underrun(channel)));
        }
        let others = self.control(registers, *control).into_raw() & !source;
        *control = DISPCTRL::from_raw(if watch { others | source } else { others });
        registers.write_reg(*control);
    }
}

impl Ditherer for Hvs {
    /// Has channel 0 dither down to `depth`, or stop dithering.
    fn set_dither(&self, depth: Option<Depth>) {
        // The register is shared with a mux.
        let _live = self.live.lock();
        self.access(|registers| {
            registers.update(DISPDITHER, |register| {
                register
                    .with_method0(bits::<2>(depth.is_some()))
                    .with_depth0(bits::<2>(depth.map_or(0, |depth| depth as u32)))
            });
        });
    }
}

/// Counts and reports underruns. Each is followed by silence until the channel's next flip.
pub(super) struct Underruns {
    hvs: Arc<Hvs>,
    device: ARef<Device>,
    unreported: [Atomic<bool>; Channel::ALL.len()],
}

impl Underruns {
    pub(super) fn new(hvs: Arc<Hvs>, device: &Device) -> Self {
        let device = device.into();
        Self {
            hvs,
            device,
            unreported: Channel::ALL.map(|_| Atomic::new(false)),
        }
    }
}

impl ThreadedHandler for Underruns {
    fn handle(&self) -> ThreadedIrqReturn {
        let (hvs, mut underran) = (&*self.hvs, false);
        let mut live = hvs.live.lock();
        let status = hvs.access(|registers| {
            let status = registers.read(DISPSTAT).into_raw();
            for channel in Channel::ALL {
                let source = hvs.soc.hvs.underrun_source[channel.index()];
                if status & underrun(channel) != 0 && live.control.into_raw() & source != 0 {
                    hvs.watch_underruns(registers, &mut live.control, channel, false);
                    hvs.underruns.fetch_add(1, Ordering::Relaxed);
                    self.unreported[channel.index()].store(true, Relaxed);
                    underran = true;
                }
            }
            registers.write_reg(DISPSTAT::from_raw(CHANNEL_INTERRUPTS));
            status
        });
        match status.unwrap_or(0) & CHANNEL_INTERRUPTS {
            _ if underran => ThreadedIrqReturn::WakeThread,
            0 => ThreadedIrqReturn::None,
            _ => ThreadedIrqReturn::Handled,
        }
    }

    /// A serial console takes milliseconds over a line, so this is not done with interrupts off.
    fn handle_threaded(&self) -> IrqReturn {
        for (channel, unreported) in self.unreported.iter().enumerate() {
            if unreported.xchg(false, Relaxed) {
                drm_err_ratelimited!(self.device, "HVS underrun on channel {channel}");
            }
        }
        IrqReturn::Handled
    }
}
