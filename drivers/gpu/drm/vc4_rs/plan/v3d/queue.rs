// SPDX-License-Identifier: GPL-2.0

//! When each job is binned and rendered, who holds each slot of the pool, and who caused a hang.
//!
//! Jobs are numbered from 1, and pass through the binner and then the renderer in that order:
//!
//! ```text
//!   reaped   <=   finished   <=   binned   <=   submitted
//!         done with       rendering,     binning,
//!                         or next to     or next to
//! ```
//!
//! The two threads overlap, so a job is binned while earlier ones are rendered.

use super::pool::{
    Slot,
    Slots, //
};

/// The most jobs at once. They leave half of the pool for overflow.
pub(crate) const DEPTH: usize = 16;
/// The most jobs that are binned and not yet rendered. The hardware counts them in three bits.
pub(crate) const LEAD: u64 = 7;

/// Why a job did not run to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Hung,
    /// Its tiles' lists outgrew the pool.
    OutOfMemory,
    /// The hardware is gone.
    Abandoned,
}

/// What the queue must know of a job.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    /// The last job to write anything that its binning reads.
    pub(crate) after: u64,
    /// Who counts its events, or 0. Jobs overlap only if this is the same.
    pub(crate) monitor: usize,
    /// A shader that the binner runs has a loop.
    pub(crate) binner_loops: bool,
}

/// What the queue drives.
pub(crate) trait Hardware<J> {
    /// Prepares for a job, and starts the binner if the job has a list for it.
    fn begin(&mut self, job: &J);
    fn render(&mut self, job: &J);
    /// Gives the binner a slot to overflow into.
    fn supply(&mut self, slot: Slot);
    /// A job has ended. `is_alone` says that no later one has begun.
    fn finish(&mut self, job: &mut J, failure: Option<Failure>, is_alone: bool);
}

/// A place in the queue. It must be given to [`Queue::push`] or [`Queue::cancel`].
#[must_use]
#[derive(Debug)]
pub(crate) struct Place(Option<Slot>);

impl Place {
    /// The slot that the job starts in, if it is binned.
    pub(crate) fn slot(&self) -> Option<Slot> {
        self.0
    }
}

struct Entry<J> {
    job: J,
    needs: Needs,
    slot: Option<Slot>,
    /// The overflow that this job was the last to be able to use.
    overflow: Slots,
    failure: Option<Failure>,
}

pub(crate) struct Queue<J> {
    entries: [Option<Entry<J>>; DEPTH],
    reaped: u64,
    finished: u64,
    binned: u64,
    submitted: u64,
    is_binning: bool,
    is_rendering: bool,
    /// The places that are given out, and not yet filled.
    promised: usize,
    free: Slots,
    /// The slot that the binner was last given. Any job may use it, until it asks for another.
    spare: Slots,
    /// The binner has asked for a slot, and there was none.
    is_starved: bool,
}

impl<J> Queue<J> {
    pub(crate) const fn new() -> Self {
        Self {
            entries: [const { None }; DEPTH],
            reaped: 0,
            finished: 0,
            binned: 0,
            submitted: 0,
            is_binning: false,
            is_rendering: false,
            promised: 0,
            free: Slots::MAX,
            spare: 0,
            is_starved: false,
        }
    }

    fn cell(&mut self, number: u64) -> &mut Option<Entry<J>> {
        &mut self.entries[number as usize % DEPTH]
    }

    fn entry(&self, number: u64) -> Option<&Entry<J>> {
        self.entries[number as usize % DEPTH].as_ref()
    }

    /// The number of the last job to have ended. All before it have too.
    pub(crate) fn finished(&self) -> u64 {
        self.finished
    }

    /// Whether any job has yet to end.
    pub(crate) fn is_busy(&self) -> bool {
        self.finished < self.submitted
    }

    /// Whether no job is here, or on its way.
    pub(crate) fn is_idle(&self) -> bool {
        !self.is_busy() && self.promised == 0
    }

    /// Whether any job has ended, and still has its place.
    pub(crate) fn can_reap(&self) -> bool {
        self.reaped < self.finished
    }

    /// The numbers of the jobs in the binner and in the renderer.
    pub(crate) fn running(&self) -> [Option<u64>; 2] {
        [
            self.is_binning.then_some(self.binned + 1),
            self.is_rendering.then_some(self.finished + 1),
        ]
    }

    fn take_slot(&mut self) -> Option<Slot> {
        Slot::first_of(self.free).inspect(|slot| self.free &= !slot.bit())
    }

    /// A place for a job, if there is one now.
    pub(crate) fn admit(&mut self, is_binned: bool) -> Option<Place> {
        if (self.submitted - self.reaped) as usize + self.promised >= DEPTH {
            return None;
        }
        let slot = if is_binned {
            Some(self.take_slot()?)
        } else {
            None
        };
        self.promised += 1;
        Some(Place(slot))
    }

    pub(crate) fn cancel(&mut self, place: Place) {
        self.promised -= 1;
        self.free |= place.0.map_or(0, Slot::bit);
    }

    /// Adds a job, which has the next number.
    pub(crate) fn push(&mut self, place: Place, job: J, needs: Needs) {
        self.promised -= 1;
        self.submitted += 1;
        let entry = Entry {
            job,
            needs,
            slot: place.0,
            overflow: 0,
            failure: None,
        };
        *self.cell(self.submitted) = Some(entry);
    }

    /// Hands back the oldest job that has ended, which frees its place.
    pub(crate) fn reap(&mut self) -> Option<J> {
        if !self.can_reap() {
            return None;
        }
        self.reaped += 1;
        self.cell(self.reaped).take().map(|entry| entry.job)
    }

    fn retire(&mut self, hardware: &mut impl Hardware<J>) {
        self.finished += 1;
        let is_alone = self.finished >= self.binned && !self.is_binning;
        if let Some(entry) = &mut self.entries[self.finished as usize % DEPTH] {
            self.free |= entry.overflow | entry.slot.map_or(0, Slot::bit);
            hardware.finish(&mut entry.job, entry.failure, is_alone);
        }
    }

    fn may_begin(&self, needs: &Needs) -> bool {
        let ahead = self.binned - self.finished;
        let shares = |last: &Entry<J>| last.needs.monitor == needs.monitor;
        let may_overlap = ahead < LEAD && self.entry(self.binned).is_some_and(shares);
        ahead == 0 || (may_overlap && !needs.binner_loops && needs.after <= self.finished)
    }

    /// Starts all that can start. The hardware must be on. Call it after each change.
    pub(crate) fn advance(&mut self, hardware: &mut impl Hardware<J>) {
        loop {
            if !self.is_rendering && self.finished < self.binned {
                match self.entry(self.finished + 1) {
                    Some(Entry {
                        job, failure: None, ..
                    }) => hardware.render(job),
                    _ => {
                        self.retire(hardware);
                        continue;
                    }
                }
                self.is_rendering = true;
            }
            if self.is_binning || self.binned == self.submitted {
                break;
            }
            let next = self.entry(self.binned + 1);
            let Some(next) = next.filter(|next| self.may_begin(&next.needs)) else {
                break;
            };
            if next.failure.is_none() {
                hardware.begin(&next.job);
            }
            self.is_binning = next.failure.is_none() && next.slot.is_some();
            self.binned += u64::from(!self.is_binning);
        }
        if self.is_starved {
            self.feed(hardware);
        }
    }

    fn feed(&mut self, hardware: &mut impl Hardware<J>) {
        let Some(slot) = self.take_slot() else {
            return;
        };
        self.is_starved = false;
        // The last slot may hold lists of every job up to the newest that the binner has seen.
        let old = core::mem::replace(&mut self.spare, slot.bit());
        let newest = self.binned + u64::from(self.is_binning);
        let is_unfinished = newest > self.finished;
        match self.cell(newest) {
            Some(entry) if is_unfinished => entry.overflow |= old,
            _ => self.free |= old,
        }
        hardware.supply(slot);
    }

    /// The binner asks for more memory. It may do so with no job.
    pub(crate) fn note_overflow(&mut self) {
        self.is_starved = true;
    }

    pub(crate) fn note_binned(&mut self) {
        self.binned += u64::from(core::mem::take(&mut self.is_binning));
    }

    pub(crate) fn note_rendered(&mut self, hardware: &mut impl Hardware<J>) {
        if core::mem::take(&mut self.is_rendering) {
            self.retire(hardware);
        }
    }

    /// Nothing moves any more: dooms the job that is to blame, and returns it.
    ///
    /// The threads share the QPUs, so an endless shader in one can stop both. But a job that could
    /// loop in the binner is binned alone, so if both threads are busy the renderer is at fault.
    pub(crate) fn blame(&mut self) -> Option<(&mut J, Failure)> {
        let (guilty, failure) = match self.running() {
            [binning, None] if self.is_starved => (binning?, Failure::OutOfMemory),
            [binning, rendering] => (rendering.or(binning)?, Failure::Hung),
        };
        let entry = self.cell(guilty).as_mut()?;
        entry.failure = Some(failure);
        Some((&mut entry.job, failure))
    }

    /// The jobs that have yet to end.
    pub(crate) fn unfinished(&self) -> impl Iterator<Item = &J> {
        let numbers = self.finished + 1..=self.submitted;
        numbers.filter_map(|number| Some(&self.entry(number)?.job))
    }

    /// The hardware has lost its state. Jobs that have not ended start again from the binner, since
    /// it has also lost count of those that were binned.
    pub(crate) fn note_power_lost(&mut self) {
        (self.is_binning, self.is_rendering, self.is_starved) = (false, false, false);
        self.binned = self.finished;
        self.free |= core::mem::take(&mut self.spare);
        for number in self.finished + 1..=self.submitted {
            let overflow = self
                .cell(number)
                .as_mut()
                .map(|entry| core::mem::take(&mut entry.overflow));
            self.free |= overflow.unwrap_or(0);
        }
    }

    /// Ends every job, with the hardware off for good.
    pub(crate) fn abandon(&mut self, mut end: impl FnMut(&mut J, Failure)) {
        for number in self.finished + 1..=self.submitted {
            if let Some(entry) = self.cell(number) {
                end(&mut entry.job, entry.failure.unwrap_or(Failure::Abandoned));
            }
        }
        self.finished = self.submitted;
        self.note_power_lost();
    }
}
