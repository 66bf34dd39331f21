// SPDX-License-Identifier: GPL-2.0

//! The transposer, which writes one frame of a channel to memory: the writeback connector.

use kernel::{
    device::Bound,
    io::{
        mem::DevresIoMem,
        poll::read_poll_timeout,
        Io, //
    },
    irq::{
        Flags,
        Handler,
        IrqReturn, //
    },
    of, platform,
    prelude::*,
    sync::Arc,
    time::Delta,
};

use crate::{
    abstractions::{
        component::{
            Component,
            Membership, //
        },
        interrupt::{
            self,
            Line, //
        },
        kms::Handle,
        registers::dump_registers,
    },
    crtc::{
        Crtc,
        Feed, //
    },
    device::{
        Assembly,
        Card, //
    },
    node,
    output::{
        Output,
        OutputKind, //
    },
    plan::writeback::{
        self,
        Writeback, //
    },
};

/// The fields that [`Writeback`] plans are described there.
mod regs {
    pub(super) const SIZE: usize = 0x14;

    kernel::io::register! {
        pub(super) DST_PTR(u32) @ 0x00 {}
        pub(super) DST_PITCH(u32) @ 0x04 {}
        pub(super) DIM(u32) @ 0x08 {}

        pub(super) DST_CTRL(u32) @ 0x0c {
            /// Powers the internal memory down.
            21:21 power_down => bool;
            /// Ends the frame at once.
            14:14 abort => bool;
            /// Interrupts while idle.
            2:2 interrupt => bool;
            1:1 busy => bool;
        }
    }

    /// What `txp_regs` in debugfs shows, under the C driver's names.
    pub(super) const DUMP: &[(&str, usize)] = &[
        ("TXP_DST_PTR", 0x00),
        ("TXP_DST_PITCH", 0x04),
        ("TXP_DIM", 0x08),
        ("TXP_DST_CTRL", 0x0c),
        ("TXP_PROGRESS", 0x10),
    ];
}

use regs::*;

kernel::of_device_table!(
    TRANSPOSERS,
    (),
    [(of::DeviceId::new(c"brcm,bcm2835-txp"), ())]
);

/// A bound transposer.
pub(crate) struct Transposer {
    registers: DevresIoMem<SIZE>,
}

impl Transposer {
    pub(crate) fn start(&self, job: &Writeback) {
        self.registers.try_access_with(|io| {
            io.write_reg(DST_PTR::from_raw(job.address));
            io.write_reg(DST_PITCH::from_raw(job.pitch));
            io.write_reg(DIM::from_raw(job.dimensions));
            io.write_reg(DST_CTRL::from_raw(job.control));
        });
    }

    /// Ends a job whose interrupt has not come. It succeeded if only the interrupt was lost.
    pub(crate) fn give_up(&self, crtc: &Crtc) {
        let outcome = if self.abort() { Err(ETIMEDOUT) } else { Ok(()) };
        self.registers
            .try_access_with(|io| io.write_reg(DST_CTRL::zeroed()));
        finish(crtc, outcome);
    }

    /// Stops the frame that is being written. Returns whether there was one.
    fn abort(&self) -> bool {
        let is_busy = || {
            self.registers
                .try_access_with(|io| io.read(DST_CTRL).busy())
        };
        if is_busy() != Some(true) {
            return false;
        }
        self.registers
            .try_access_with(|io| io.write_reg(DST_CTRL::zeroed().with_abort(true)));
        let (pause, patience) = (Delta::from_micros(100), Delta::from_secs(1));
        if read_poll_timeout(|| is_busy().ok_or(ENODEV), |busy| !busy, pause, patience).is_err() {
            dev_err!(self.registers.device(), "the writeback does not stop\n");
        }
        true
    }
}

impl Output for Transposer {
    fn disable(&self) {
        self.abort();
        self.registers
            .try_access_with(|io| io.write_reg(DST_CTRL::zeroed().with_power_down(true)));
    }
}

/// Signals a job's fence, and sends the event of the commit that it came with.
fn finish(crtc: &Crtc, outcome: Result) {
    crtc.handle_vblank();
    crtc.hold_vblank(false);
    // A client that is woken by the fence must not find this commit still busy.
    crtc.send_armed_event();
    crtc.finish_writeback(outcome);
}

/// The interrupt at the end of a job.
struct JobDone {
    transposer: Arc<Transposer>,
    crtc: Handle<Crtc>,
}

impl Handler for JobDone {
    fn handle(&self) -> IrqReturn {
        let done = self.transposer.registers.try_access_with(|io| {
            let control = io.read(DST_CTRL);
            let done = control.interrupt() && !control.busy();
            if done {
                io.write_reg(control.with_interrupt(false));
            }
            done
        });
        if done != Some(true) {
            return IrqReturn::None;
        }
        finish(&self.crtc, Ok(()));
        IrqReturn::Handled
    }
}

/// The transposer's platform driver.
pub(crate) struct Block;

impl Component for Block {
    type Aggregate = Card;
    type IdInfo = ();

    const NAME: &'static CStr = c"vc4_txp";
    const OF_ID_TABLE: of::IdTable<()> = &TRANSPOSERS;

    fn probe(_: &platform::Device<Bound>, (): &(), _: &Arc<Membership>) -> Result<Self> {
        Ok(Self)
    }

    fn bind(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
        let registers = node::map_registers(device)?;
        let transposer = Arc::new(Transposer { registers }, GFP_KERNEL)?;
        let encoder = assembly.add_output(OutputKind::Transposer, transposer.clone())?;
        let crtc = assembly.add_crtc(c"txp", Feed::Transposer(transposer.clone()))?;
        assembly
            .setup
            .add_writeback(&crtc, &encoder, &writeback::formats())?;

        let dumped = transposer.clone();
        assembly.drm().add_debugfs_file(c"txp_regs", move |out| {
            dump_registers(out, &dumped.registers, DUMP)
        })?;
        let handler = JobDone { transposer, crtc };
        interrupt::request(
            device,
            Line::Index(0),
            Flags::TRIGGER_NONE,
            c"vc4 txp",
            handler,
        )
    }
}
