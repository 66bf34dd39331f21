// SPDX-License-Identifier: GPL-2.0

//! The queue of jobs as the interrupt drives it, and waiting for it to move.

use kernel::{
    irq::{
        Handler,
        IrqReturn, //
    },
    prelude::*,
    sync::{
        new_condvar,
        new_mutex,
        new_spinlock_irq,
        Arc,
        CondVar,
        CondVarTimeoutResult,
        Mutex,
        SpinLockIrq, //
    },
    time::Jiffies, //
};

use super::{
    cache::Cache,
    hardware::{
        Awake,
        Hardware,
        Registers, //
    },
    job::Job,
    pool::PoolMemory,
    power::Power,
    regs::{
        BINNED,
        OUT_OF_MEMORY,
        RENDERED, //
    }, //
};
use crate::plan::v3d::{
    pool::Slot,
    queue::{
        Needs,
        Place,
        Queue, //
    }, //
};

/// What the interrupt shares with tasks.
pub(super) struct State {
    pub(super) queue: Queue<KBox<Job>>,
    /// The registers are used only while this is there.
    pub(super) awake: Option<Awake>,
    /// The first job to have hung since root last asked for one.
    hang: Option<KBox<Job>>,
    /// The block has been unbound.
    pub(super) is_gone: bool,
}

impl State {
    /// Starts all that can start.
    pub(super) fn advance(&mut self, registers: &Registers) {
        if let Some(awake) = &mut self.awake {
            self.queue.advance(&mut Hardware { registers, awake });
        }
    }
}

/// A task that holds one of these locks may take those below it. None frees a job under `power`.
#[pin_data]
pub(super) struct Engine {
    /// The last job's number, until the block is unbound. It is held until the next job is queued.
    #[pin]
    pub(super) numbering: Mutex<Option<u64>>,
    #[pin]
    pub(super) power: Mutex<Power>,
    #[pin]
    pub(super) pool: Mutex<PoolMemory>,
    #[pin]
    pub(super) state: SpinLockIrq<State>,
    /// A job has ended, or a place in the queue is free.
    #[pin]
    pub(super) moved: CondVar,
    pub(super) registers: Registers,
    pub(super) cache: Arc<Cache>,
}

/// A place in the queue. While it is held, V3D is not turned off for being idle.
pub(super) struct Ticket<'a> {
    engine: &'a Engine,
    place: Option<Place>,
    pub(super) found_awake: bool,
}

impl Ticket<'_> {
    pub(super) fn slot(&self) -> Option<Slot> {
        self.place.as_ref()?.slot()
    }

    /// Queues `job`. The caller holds [`Engine::numbering`].
    pub(super) fn redeem(mut self, job: KBox<Job>, needs: Needs) {
        if let Some(place) = self.place.take() {
            let mut state = self.engine.state.lock();
            state.queue.push(place, job, needs);
            state.advance(&self.engine.registers);
        }
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        if let Some(place) = self.place.take() {
            let mut state = self.engine.state.lock();
            state.queue.cancel(place);
            state.advance(&self.engine.registers);
            self.engine.moved.notify_all();
        }
    }
}

impl Engine {
    pub(super) fn new(registers: Registers, power: Power) -> Result<Arc<Self>> {
        let cache = Cache::new()?;
        let state = State {
            queue: Queue::new(),
            awake: None,
            hang: None,
            is_gone: false,
        };
        let engine = pin_init!(Self {
            numbering <- new_mutex!(Some(0)),
            power <- new_mutex!(power),
            pool <- new_mutex!(PoolMemory::default()),
            state <- new_spinlock_irq!(state),
            moved <- new_condvar!(),
            registers,
            cache,
        });
        Arc::pin_init(engine, GFP_KERNEL)
    }

    /// Acts on the interrupts that are raised, and returns whether there were any.
    fn service(&self) -> bool {
        let mut state = self.state.lock();
        let State {
            queue,
            awake: Some(awake),
            ..
        } = &mut *state
        else {
            return false;
        };
        let hardware = &mut Hardware {
            registers: &self.registers,
            awake,
        };
        let raised = hardware.take_interrupts();
        if raised & OUT_OF_MEMORY != 0 {
            queue.note_overflow();
        }
        if raised & BINNED != 0 {
            queue.note_binned();
        }
        if raised & RENDERED != 0 {
            queue.note_rendered(hardware);
        }
        queue.advance(hardware);
        drop(state);
        if raised & RENDERED != 0 {
            self.moved.notify_all();
        }
        raised != 0
    }

    /// Frees what a job that has ended was using.
    fn release(&self, job: KBox<Job>) {
        self.cache.put(KBox::into_inner(job).memory);
    }

    /// Frees the jobs that have ended.
    pub(super) fn reap(&self) {
        loop {
            let mut state = self.state.lock();
            let Some(job) = state.queue.reap() else {
                return;
            };
            if job.hang.is_some() && state.hang.is_none() && !state.is_gone {
                state.hang = Some(job);
            } else {
                drop(state);
                self.release(job);
            }
        }
    }

    /// Takes the job that hung, if it has fewer buffers than `room`. If not, says how many it has.
    pub(super) fn take_hang(&self, room: usize) -> Result<KBox<Job>, Option<usize>> {
        let mut state = self.state.lock();
        let count = state.hang.as_ref().map(|job| job.buffers.all().len());
        state.hang.take_if(|_| count < Some(room)).ok_or(count)
    }

    /// Waits for a place in the queue.
    pub(super) fn admit(&self, is_binned: bool) -> Result<Ticket<'_>> {
        loop {
            let mut state = self.state.lock();
            if state.is_gone {
                return Err(ENODEV);
            }
            if state.queue.can_reap() {
                drop(state);
                self.reap();
            } else if let place @ Some(_) = state.queue.admit(is_binned) {
                return Ok(Ticket {
                    engine: self,
                    place,
                    found_awake: state.awake.is_some(),
                });
            } else if self.moved.wait_interruptible(&mut state) {
                return Err(ERESTARTSYS);
            }
        }
    }

    /// Sleeps until job `number` has ended, or fails with `ETIME`.
    pub(super) fn wait_for_job(&self, number: u64, mut timeout: Jiffies) -> Result {
        let mut state = self.state.lock();
        while state.queue.finished() < number {
            if timeout == 0 || state.is_gone {
                return Err(if state.is_gone { ENODEV } else { ETIME });
            }
            timeout = match self.moved.wait_interruptible_timeout(&mut state, timeout) {
                CondVarTimeoutResult::Timeout => 0,
                CondVarTimeoutResult::Woken { jiffies } => jiffies,
                CondVarTimeoutResult::Signal { .. } => return Err(ERESTARTSYS),
            };
        }
        Ok(())
    }
}

pub(super) struct Interrupt(pub(super) Arc<Engine>);

impl Handler for Interrupt {
    fn handle(&self) -> IrqReturn {
        match self.0.service() {
            true => IrqReturn::Handled,
            false => IrqReturn::None,
        }
    }
}
