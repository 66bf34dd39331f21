// SPDX-License-Identifier: GPL-2.0

//! Turns V3D on for jobs, and off when it is idle or hung. Losing its power is its only reset.

use kernel::{
    clk::{
        Hertz,
        OptionalClk, //
    },
    device::Bound,
    platform,
    prelude::*,
    sync::Arc,
    time::{
        msecs_to_jiffies,
        Msecs, //
    }, //
};

use super::{
    engine::{
        Engine,
        State, //
    },
    hardware::{
        self,
        Hardware, //
    }, //
};
use crate::{
    abstractions::{
        clk,
        delayed_work::Job,
        interrupt::IrqSwitch,
        runtime_pm::{
            Active,
            RuntimePm, //
        }, //
    },
    node,
    plan::v3d::queue::{
        Failure,
        DEPTH, //
    }, //
};

/// How often V3D is looked at while it is on. It is turned off after a whole period without a job.
pub(super) const PERIOD: Msecs = 40;
/// It has hung if it has a job, and nothing moves for this many periods.
const PATIENCE: u32 = 1000 / PERIOD;

/// V3D's power domain, clock and interrupt line.
pub(super) struct Supply {
    active: Option<Active>,
    domain: RuntimePm,
    clock: OptionalClk,
    line: IrqSwitch,
}

impl Supply {
    /// It starts out on, as its line will be once that is requested.
    pub(super) fn new(device: &platform::Device<Bound>) -> Result<Self> {
        let generic = device.as_ref();
        let clock = OptionalClk::get(generic, None)
            .inspect_err(|&error| node::report(generic, "clocks", error))?;
        let line = IrqSwitch::new(device, 0)?;
        let mut supply = Self {
            active: None,
            domain: RuntimePm::enable(generic),
            clock,
            line,
        };
        supply.start()?;
        Ok(supply)
    }

    fn start(&mut self) -> Result {
        let active = self.domain.get()?;
        self.clock.prepare_enable()?;
        self.active = Some(active);
        Ok(())
    }

    fn stop(&mut self) {
        if let Some(_active) = self.active.take() {
            // As Raspberry Pi's driver does, so that the firmware may lower the voltage.
            let _ = clk::set_min_rate(&self.clock, Hertz(0));
            self.clock.disable_unprepare();
        }
    }

    fn turn_off(&mut self) {
        if self.active.is_some() {
            self.line.disable();
            self.stop();
        }
    }
}

impl Drop for Supply {
    fn drop(&mut self) {
        self.stop();
    }
}

/// All that shows whether V3D is getting on.
#[derive(Clone, Copy, Default, PartialEq)]
struct Pulse {
    finished: u64,
    running: [Option<u64>; 2],
    positions: [u32; 2],
}

#[derive(Default)]
pub(super) struct Power {
    /// It is there until the block is unbound.
    supply: Option<Supply>,
    /// V3D was stopped in the middle of a job, and must not go on with it.
    needs_reset: bool,
    pulse: Pulse,
    /// For how many periods the pulse has not changed.
    stillness: u32,
}

impl Power {
    pub(super) fn new(supply: Supply) -> Self {
        Self {
            supply: Some(supply),
            ..Self::default()
        }
    }

    pub(super) fn turn_off(&mut self) {
        if let Some(supply) = &mut self.supply {
            supply.turn_off();
        }
    }

    /// Whether V3D may still go on with an old job. Root can forbid its power to be cut.
    fn is_stuck(&self) -> bool {
        self.needs_reset
            && self
                .supply
                .as_ref()
                .is_none_or(|it| !it.domain.is_suspended())
    }
}

impl Engine {
    /// Turns V3D on if it is off, and starts the jobs that wait. The caller has a claim on the pool.
    pub(super) fn wake(&self, power: &mut Power) -> Result {
        let is_stuck = power.is_stuck();
        let supply = power.supply.as_mut().ok_or(ENODEV)?;
        if supply.active.is_some() {
            return Ok(());
        }
        if is_stuck {
            return Err(EIO);
        }
        let mut memory = self.pool.lock();
        let pool = memory.pool().ok_or(ENOMEM)?;
        if core::mem::take(&mut power.needs_reset) {
            let mut used = [const { 0..0 }; DEPTH];
            for (range, job) in used.iter_mut().zip(self.state.lock().queue.unfinished()) {
                *range = job.tile_state.clone();
            }
            used.into_iter().for_each(|range| memory.zero(range));
        }
        drop(memory);
        supply.start()?;
        power.stillness = 0;

        let mut state = self.state.lock();
        state.queue.note_power_lost();
        state.awake = Some(hardware::wake(&self.registers, pool));
        state.advance(&self.registers);
        drop(state);
        supply.line.enable();
        self.moved.notify_all();
        Ok(())
    }

    /// Turns V3D off, if `is_due` says so.
    fn sleep_if(&self, power: &mut Power, is_due: impl FnOnce(&mut State) -> bool) {
        let mut state = self.state.lock();
        if state.awake.is_none() || !is_due(&mut state) {
            return;
        }
        hardware::quieten(&self.registers);
        state.awake = None;
        power.needs_reset = state.queue.is_busy();
        drop(state);
        power.turn_off();
    }

    /// Dooms the job that has hung, and cuts the power. The others start again when it is back.
    fn reset(&self, power: &mut Power) {
        let (mut verdict, last) = (None, power.pulse);
        self.sleep_if(power, |state| {
            // It may have moved at the last moment.
            if self.pulse(state) != Some(last) {
                return false;
            }
            let State {
                queue,
                awake: Some(awake),
                ..
            } = state
            else {
                return false;
            };
            let hardware = Hardware {
                registers: &self.registers,
                awake,
            };
            verdict = queue.blame().map(|(job, failure)| {
                job.hang = Some(hardware.snapshot());
                failure
            });
            true
        });
        let device = self.registers.device();
        match verdict {
            Some(Failure::OutOfMemory) => dev_err!(
                device,
                "resetting: a job has outgrown the binner's memory\n"
            ),
            Some(_) => dev_err!(device, "resetting: a job has hung\n"),
            None => (),
        }
        if power.is_stuck() {
            dev_err!(
                device,
                "3D has stopped until \"power/control\" in sysfs is \"auto\"\n"
            );
        }
    }

    /// Takes the pulse, and acts on it. Returns whether to do so again.
    fn watch(&self) -> bool {
        let mut power = self.power.lock();
        let mut state = self.state.lock();
        let is_busy = state.queue.is_busy();
        let pulse = self.pulse(&mut state);
        drop(state);
        power.stillness = if pulse == Some(power.pulse) {
            power.stillness.saturating_add(1)
        } else {
            0
        };
        power.pulse = pulse.unwrap_or_default();
        if is_busy && power.stillness >= PATIENCE {
            self.reset(&mut power);
        } else if !is_busy && power.stillness > 0 {
            self.sleep_if(&mut power, |state| state.queue.is_idle());
        }
        if is_busy {
            // A failure is tried again in the next period.
            let _ = self.wake(&mut power);
        }
        let state = self.state.lock();
        state.awake.is_some() || !state.queue.is_idle()
    }

    fn pulse(&self, state: &mut State) -> Option<Pulse> {
        let hardware = Hardware {
            registers: &self.registers,
            awake: state.awake.as_mut()?,
        };
        Some(Pulse {
            finished: state.queue.finished(),
            running: state.queue.running(),
            positions: hardware.positions(),
        })
    }

    /// Frees the pool if no client has a claim on it, and V3D is off with no job.
    pub(super) fn free_unused_pool(&self) {
        let power = self.power.lock();
        let mut memory = self.pool.lock();
        let state = self.state.lock();
        let is_unused = state.awake.is_none() && !state.queue.is_busy() && !power.needs_reset;
        drop(state);
        if let Some(memory) = is_unused.then(|| memory.take_unclaimed()).flatten() {
            self.cache.put(memory);
        }
    }

    /// Lets the jobs end, and turns V3D off. Userspace is frozen, and so is the watchdog.
    pub(super) fn suspend(&self) -> Result {
        let last = self.numbering.lock().unwrap_or(0);
        self.wait_for_job(last, msecs_to_jiffies(2 * PATIENCE * PERIOD))
            .map_err(|_| EBUSY)?;
        self.sleep_if(&mut self.power.lock(), |state| state.queue.is_idle());
        Ok(())
    }

    /// Turns V3D off for good, and ends all jobs. The watchdog has stopped.
    pub(super) fn shut_down(&self) {
        *self.numbering.lock() = None;
        let mut power = self.power.lock();
        self.sleep_if(&mut power, |_| true);
        let is_stuck = power.is_stuck();
        power.needs_reset = is_stuck;
        power.supply = None;

        let mut state = self.state.lock();
        state.is_gone = true;
        state.queue.abandon(|job, failure| job.end(Some(failure)));
        drop(state);
        drop(power);
        self.moved.notify_all();
        // Memory that V3D might yet write to is never freed: the jobs keep the device, and it the pool.
        if !is_stuck {
            self.reap();
        }
        drop(self.take_hang(usize::MAX));
        self.free_unused_pool();
        self.cache.empty();
    }
}

/// Runs in each period while V3D is on.
pub(super) struct Watchdog(pub(super) Arc<Engine>);

impl Job for Watchdog {
    fn run(&self) -> Option<Msecs> {
        let goes_on = self.0.watch();
        self.0.reap();
        if !goes_on {
            self.0.free_unused_pool();
        }
        goes_on.then_some(PERIOD)
    }
}
