// SPDX-License-Identifier: GPL-2.0

//! V3D, the 3D engine of BCM2835-7. `Documentation/v3d.rst` explains it.
//!
//! A *job* draws one frame. The *binner* sorts its triangles into tiles, and the *renderer* then
//! draws each tile. All checks, and the order of jobs, are in [`crate::plan::v3d`].
//!
//! | Module | Job |
//! |---|---|
//! | [`submit`], [`job`] | Turn a client's request into a job |
//! | [`engine`] | The queue, its interrupt, and waiting for it |
//! | [`power`] | Turns V3D on and off, and resets it after a hang |
//! | [`hardware`], [`regs`] | The registers |
//! | [`buffer`], [`cache`], [`pool`] | Memory: clients', freed, and the binner's |
//! | [`monitor`], [`hang`], [`debugfs`] | Counters, and what helps to debug |

mod buffer;
mod cache;
mod debugfs;
mod engine;
mod hang;
mod hardware;
mod job;
mod monitor;
mod pool;
mod power;
mod regs;
mod submit;

use kernel::{
    device::Bound,
    io::Io,
    irq,
    of,
    platform,
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex,
        SetOnce, //
    },
    time::Jiffies, //
};

pub(crate) use self::{
    buffer::BufferData,
    hang::HangRecord,
    monitor::Monitor, //
};
use self::{
    engine::{
        Engine,
        Interrupt, //
    },
    monitor::Monitors,
    pool::PoolClaim,
    power::{
        Power,
        Supply,
        Watchdog, //
    },
    regs::{
        IDENT0,
        IDENT1,
        IDENT2,
        SIGNATURE, //
    }, //
};
use crate::{
    abstractions::{
        component::Membership,
        delayed_work::Worker,
        fence::Timeline,
        interrupt::{
            self,
            IrqLine, //
        },
        kms::{
            self,
            drm_dbg, //
        }, //
    },
    node,
    plan::v3d::refusal::Refusal, //
};

pub(crate) type File = kms::File<BufferData>;

kernel::of_device_table!(
    ENGINES,
    (),
    [
        (of::DeviceId::new(c"brcm,bcm2835-v3d"), ()),
        (of::DeviceId::new(c"brcm,vc4-v3d"), ()),
    ]
);

/// Why a request has failed.
enum Refused {
    Invalid(Refusal),
    Failed(Error),
}

impl From<Refusal> for Refused {
    fn from(refusal: Refusal) -> Self {
        Self::Invalid(refusal)
    }
}

impl From<Error> for Refused {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Refused {
    /// Logs what is wrong with `subject`, and returns the error for it.
    #[cold]
    fn explain(self, file: &File, subject: &str) -> Error {
        match self {
            Self::Invalid(refusal) => {
                drm_dbg!(file.device(), "{subject}: {refusal}");
                EINVAL
            }
            Self::Failed(error) => error,
        }
    }
}

/// What is kept for each open file.
#[pin_data]
pub(crate) struct Client {
    claim: SetOnce<PoolClaim>,
    #[pin]
    pub(crate) monitors: Mutex<Monitors>,
}

impl Client {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self { claim: SetOnce::new(), monitors <- new_mutex!(Monitors::default()) })
    }
}

/// The 3D engine, as ioctls see it. Once the block is unbound, it runs no more jobs.
pub(crate) struct V3d {
    engine: Arc<Engine>,
    watchdog: Pin<KBox<Worker<Watchdog>>>,
    timeline: Timeline<job::Job>,
    /// The three registers that describe the hardware.
    pub(crate) identity: [u32; 3],
}

impl V3d {
    /// Sleeps until job `number` has ended, or fails with `ETIME`.
    pub(crate) fn wait_for_job(&self, number: u64, timeout: Jiffies) -> Result {
        self.engine.wait_for_job(number, timeout)
    }
}

/// Keeps the engine running. It must be dropped before the block is unbound.
pub(crate) struct Running(pub(crate) Arc<V3d>);

impl Running {
    pub(crate) fn suspend(&self) -> Result {
        self.0.engine.suspend()
    }

    /// Ends all jobs, and turns V3D off for good.
    pub(crate) fn shut_down(&self) {
        self.0.watchdog.stop();
        self.0.engine.shut_down();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.shut_down();
    }
}

/// V3D's platform driver.
pub(crate) struct Block;

impl node::Driver for Block {
    type IdInfo = ();

    const NAME: &'static CStr = c"vc4_v3d";
    const OF_ID_TABLE: of::IdTable<()> = &ENGINES;

    fn probe(_: &platform::Device<Bound>, (): &(), _: &Arc<Membership>) -> Result<Self> {
        Ok(Self)
    }
}

impl Block {
    pub(crate) fn bind(&self, device: &platform::Device<Bound>) -> Result<Running> {
        let registers = node::map_registers(device)?;
        let supply = Supply::new(device)?;
        let io = registers.access(device.as_ref())?;
        let identity = [
            io.read(IDENT0).into_raw(),
            io.read(IDENT1).into_raw(),
            io.read(IDENT2).into_raw(),
        ];
        if identity[0] != SIGNATURE {
            dev_err!(
                device,
                "this is not V3D 2: it answers {:#010x}\n",
                identity[0]
            );
            return Err(ENODEV);
        }
        hardware::quieten(&registers);

        let engine = Engine::new(registers, Power::new(supply))?;
        let v3d = V3d {
            watchdog: Worker::new(Watchdog(engine.clone()))?,
            engine: engine.clone(),
            timeline: Timeline::new(),
            identity,
        };
        let running = Running(Arc::new(v3d, GFP_KERNEL)?);
        let (line, flags) = (IrqLine::Index(0), irq::Flags::TRIGGER_NONE);
        interrupt::request(device, line, flags, c"vc4 v3d", Interrupt(engine.clone()))?;
        engine.power.lock().turn_off();
        Ok(running)
    }
}
