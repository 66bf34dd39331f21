// SPDX-License-Identifier: GPL-2.0

//! The transposer, which writes one frame of a channel to memory.
//!
//! It runs the jobs of the writeback connector's clients, and between them the driver's own.

mod regs;
mod variant;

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
    of,
    platform,
    prelude::*,
    sync::{
        atomic::{
            Acquire,
            Atomic,
            Full, //
        },
        new_mutex,
        Arc,
        Mutex,
        MutexGuard, //
    },
    time::{
        Delta,
        Msecs, //
    }, //
};

use self::{
    regs::*,
    variant::Variant, //
};
use crate::{
    abstractions::{
        component::Membership,
        event::Event,
        interrupt::{
            self,
            IrqLine, //
        },
        kms::{
            Handle,
            Unregistered, //
        },
        registers::{
            bits,
            dump_registers, //
        }, //
    },
    node,
    output::Output,
    plan::hvs::writeback::Writeback, //
};

kernel::of_device_table!(
    TRANSPOSERS,
    &'static Variant,
    [
        (of::DeviceId::new(c"brcm,bcm2835-txp"), &variant::TXP),
        (of::DeviceId::new(c"brcm,bcm2712-mop"), &variant::MOP),
        (of::DeviceId::new(c"brcm,bcm2712-moplet"), &variant::MOPLET),
    ]
);

/// How long the driver waits for a frame. It is less than a commit waits for its own.
const PATIENCE: Msecs = 500;

// Whose job is under way.
const NOBODY: u32 = 0;
const CLIENT: u32 = 1;
const DRIVER: u32 = 2;

/// A bound transposer.
#[pin_data]
pub(crate) struct Transposer {
    pub(crate) variant: &'static Variant,
    registers: DevresIoMem<SIZE>,
    owner: Atomic<u32>,
    /// Signalled as each job ends.
    #[pin]
    ended: Event,
    /// Taken before the HVS's locks.
    #[pin]
    turn: Mutex<()>,
}

/// The right to start and stop jobs. One of the driver's own ends before this is given up.
pub(crate) struct Turn<'a> {
    transposer: &'a Transposer,
    _held: MutexGuard<'a, ()>,
}

impl Turn<'_> {
    /// Waits until no client's job is under way.
    pub(crate) fn await_client(&self) -> Result {
        self.await_end().then_some(()).ok_or(EBUSY)
    }

    /// Writes a frame for the driver, and waits for it.
    pub(crate) fn write(&self, job: &Writeback) -> Result {
        let transposer = self.transposer;
        transposer.begin(DRIVER, job);
        self.await_end();
        let outcome = transposer.end_overdue();
        transposer.rest();
        outcome
    }

    /// Waits until no job is under way, and returns whether that came about in time.
    fn await_end(&self) -> bool {
        let Transposer { owner, ended, .. } = self.transposer;
        ended.wait_until(PATIENCE, || owner.load(Acquire) == NOBODY)
    }
}

impl Transposer {
    pub(crate) fn take_turn(&self) -> Turn<'_> {
        Turn {
            transposer: self,
            _held: self.turn.lock(),
        }
    }

    /// Starts a client's job. Its end is reported to the listener.
    pub(crate) fn start(&self, job: &Writeback) {
        let _turn = self.take_turn();
        self.begin(CLIENT, job);
    }

    /// Starts to write a frame, and has its end raise the interrupt.
    fn begin(&self, owner: u32, job: &Writeback) {
        let variant = self.variant;
        self.owner.xchg(owner, Full);
        self.registers.try_access_with(|io| {
            // Planning has checked that the chip can reach it, and binding that the register is mapped.
            io.write_reg(DST_PTR::from_raw(job.address as u32));
            if let Some(offset) = variant.high_address {
                let _ = io.try_write32((job.address >> 32) as u32, offset);
            }
            io.write_reg(DST_PITCH::from_raw(job.pitch));
            let [width, height] = [job.width, job.height].map(|size| size - variant.size_bias);
            io.write_reg(DIM::zeroed().with_width(width).with_height(height));
            io.write_reg(
                DST_CTRL::zeroed()
                    .with_bytes(bits::<4>(
                        job.bytes as u32 * u32::from(variant.has_byte_enables),
                    ))
                    .with_format(bits::<4>(job.format))
                    .with_store_alpha(job.has_alpha)
                    .with_invert_alpha(!job.has_alpha)
                    .with_transpose(job.transposed)
                    .with_interrupt(true)
                    .with_go(true),
            );
        });
    }

    /// Ends a client's job whose interrupt has not come.
    pub(crate) fn give_up(&self) -> Result {
        let _turn = self.take_turn();
        self.end_overdue()
    }

    /// Ends the job that is still under way, if one is. It succeeded if only its interrupt was lost.
    fn end_overdue(&self) -> Result {
        if self.owner.xchg(NOBODY, Full) == NOBODY {
            return Ok(());
        }
        let outcome = if self.abort() { Err(ETIMEDOUT) } else { Ok(()) };
        self.registers
            .try_access_with(|io| io.write_reg(DST_CTRL::zeroed()));
        outcome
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

    fn rest(&self) {
        if self.variant.powers_down {
            self.registers
                .try_access_with(|io| io.write_reg(DST_CTRL::zeroed().with_power_down(true)));
        }
    }
}

impl Output for Transposer {
    fn disable(&self) {
        let _turn = self.take_turn();
        self.owner.xchg(NOBODY, Full);
        self.abort();
        self.rest();
    }
}

/// Whoever waits for the transposer's jobs.
pub(crate) trait WritebackListener: Sync + 'static {
    /// The job has ended. This runs in the interrupt.
    fn written(&self, outcome: Result);
}

/// The interrupt at the end of a job.
struct JobDone<L> {
    transposer: Arc<Transposer>,
    listener: Handle<L>,
}

impl<L: WritebackListener> Handler for JobDone<L> {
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
        if self.transposer.owner.xchg(NOBODY, Full) == CLIENT {
            self.listener.written(Ok(()));
        }
        self.transposer.ended.signal();
        IrqReturn::Handled
    }
}

/// The transposer's platform driver.
pub(crate) struct Block(&'static Variant);

impl node::Driver for Block {
    type IdInfo = &'static Variant;

    const NAME: &'static CStr = c"vc4_txp";
    const OF_ID_TABLE: of::IdTable<Self::IdInfo> = &TRANSPOSERS;

    fn probe(
        _: &platform::Device<Bound>,
        variant: &Self::IdInfo,
        _: &Arc<Membership>,
    ) -> Result<Self> {
        Ok(Self(variant))
    }
}

impl Block {
    pub(crate) fn bind(&self, device: &platform::Device<Bound>) -> Result<Arc<Transposer>> {
        let registers = node::map_registers(device)?;
        let size = registers.access(device.as_ref())?.size();
        if self.0.high_address.is_some_and(|offset| size < offset + 4) {
            dev_err!(device, "\"reg\" does not cover all registers\n");
            return Err(EINVAL);
        }
        let transposer = pin_init!(Transposer {
            variant: self.0,
            registers,
            owner: Atomic::new(NOBODY),
            ended <- Event::new(),
            turn <- new_mutex!(()),
        });
        Arc::pin_init(transposer, GFP_KERNEL)
    }
}

impl Transposer {
    /// Adds the debugfs file, and reports to `listener` until the block is unbound.
    pub(crate) fn attach(
        self: Arc<Self>,
        device: &platform::Device<Bound>,
        drm: &Unregistered,
        listener: Handle<impl WritebackListener>,
    ) -> Result {
        let dumped = self.clone();
        drm.add_debugfs_file(self.variant.debugfs_name, move |out| {
            dump_registers(out, &dumped.registers, DUMP)
        })?;
        let handler = JobDone {
            transposer: self,
            listener,
        };
        interrupt::request(
            device,
            IrqLine::Index(0),
            Flags::TRIGGER_NONE,
            c"vc4 txp",
            handler,
        )
    }
}
