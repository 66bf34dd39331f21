// SPDX-License-Identifier: GPL-2.0

//! The queue of 3D jobs, against a model of the two threads that may do anything at any time.

use arbitrary::{Result, Unstructured};

use crate::plan::v3d::pool::{Slot, Slots};
use crate::plan::v3d::queue::{Failure, Hardware, Needs, Place, Queue, LEAD};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    HangsInBinner,
    HangsInRenderer,
}

struct Facts {
    needs: Needs,
    slot: Option<Slot>,
    flaw: Flaw,
    /// The overflow that its lists are in.
    overflow: Slots,
    is_binned: bool,
}

/// A job is its index in `jobs`.
#[derive(Default)]
struct Model {
    jobs: Vec<Facts>,
    places: Vec<Place>,
    ended: usize,
    binning: Option<usize>,
    rendering: Option<usize>,
    /// What the binner was given last, and whether it has begun to use that.
    offer: Slots,
    is_offer_taken: bool,
    is_asking: bool,
}

impl Model {
    fn live(&self) -> &[Facts] {
        &self.jobs[self.ended..]
    }

    fn expect_unused(&self, slot: Slot) {
        let firsts = self
            .live()
            .iter()
            .map(|job| job.slot)
            .chain(self.places.iter().map(Place::slot));
        assert!(
            !firsts.flatten().any(|first| first == slot),
            "a job starts in that slot"
        );
        assert!(
            self.live().iter().all(|job| job.overflow & slot.bit() == 0),
            "a job's lists are there"
        );
    }

    fn flaw(&self, job: Option<usize>) -> Option<Flaw> {
        job.map(|job| self.jobs[job].flaw)
    }

    /// An endless shader in either thread may hold up the other.
    fn is_hung(&self) -> bool {
        self.flaw(self.binning) == Some(Flaw::HangsInBinner)
            || self.flaw(self.rendering) == Some(Flaw::HangsInRenderer)
    }

    fn lose_power(&mut self) {
        (self.binning, self.rendering, self.offer, self.is_asking) = (None, None, 0, false);
        self.jobs
            .iter_mut()
            .for_each(|job| (job.overflow, job.is_binned) = (0, false));
    }
}

impl Hardware<usize> for Model {
    fn begin(&mut self, &job: &usize) {
        let facts = &self.jobs[job];
        assert!(self.binning.is_none() && facts.needs.after <= self.ended as u64);
        let ahead = &self.jobs[self.ended..job];
        assert!((ahead.len() as u64) < LEAD, "the semaphore would overflow");
        assert!(ahead
            .iter()
            .all(|other| other.needs.monitor == facts.needs.monitor));
        self.binning = facts.slot.and(Some(job));
    }

    fn render(&mut self, &job: &usize) {
        assert!(self.rendering.is_none() && job == self.ended);
        assert_eq!(self.jobs[job].is_binned, self.jobs[job].slot.is_some());
        self.rendering = Some(job);
    }

    fn supply(&mut self, slot: Slot) {
        assert!(self.is_asking);
        self.expect_unused(slot);
        (self.offer, self.is_offer_taken, self.is_asking) = (slot.bit(), false, false);
    }

    fn finish(&mut self, &mut job: &mut usize, failure: Option<Failure>, _: bool) {
        assert_eq!(job, self.ended);
        if failure != Some(Failure::OutOfMemory) {
            assert_eq!(
                failure.is_some(),
                self.jobs[job].flaw != Flaw::None,
                "job {job}: {failure:?}"
            );
        }
        self.ended += 1;
    }
}

/// Lets one thread finish its job, or resets both if they cannot.
fn progress(queue: &mut Queue<usize>, model: &mut Model, prefers_binner: bool) {
    let is_starved = model.is_asking && model.rendering.is_none();
    if model.is_hung() || (is_starved && model.binning.is_some()) {
        assert!(queue.blame().is_some());
        queue.note_power_lost();
        model.lose_power();
    } else if let Some(job) = model
        .binning
        .filter(|_| !model.is_asking && (prefers_binner || model.rendering.is_none()))
    {
        (model.binning, model.jobs[job].is_binned) = (None, true);
        queue.note_binned();
    } else if model.rendering.take().is_some() {
        queue.note_rendered(model);
    }
}

pub(super) fn jobs_end_in_order_and_share_no_slot(u: &mut Unstructured) -> Result<bool> {
    let (mut queue, mut model) = (Queue::new(), Model::default());
    // How likely each kind of event is differs from case to case.
    let kinds: Vec<u8> = (0..12)
        .map(|_| u.int_in_range(0..=6))
        .collect::<Result<_>>()?;
    for _ in 0..300 {
        match u.choose(&kinds)? {
            0 => {
                if let Some(place) = queue.admit(u.ratio(3, 4)?) {
                    place.slot().inspect(|&slot| model.expect_unused(slot));
                    assert_eq!(place.slot().map_or(0, Slot::bit) & model.offer, 0);
                    model.places.push(place);
                }
            }
            1 | 2 if !model.places.is_empty() => {
                let place = model
                    .places
                    .swap_remove(u.choose_index(model.places.len())?);
                let (slot, job) = (place.slot(), model.jobs.len());
                let flaw = match u.int_in_range(0..=15)? {
                    0 if slot.is_some() => Flaw::HangsInBinner,
                    1 => Flaw::HangsInRenderer,
                    2 => {
                        queue.cancel(place);
                        queue.advance(&mut model);
                        continue;
                    }
                    _ => Flaw::None,
                };
                let after = (job as u64).saturating_sub(u.int_in_range(0..=30)?);
                let needs = Needs {
                    after,
                    monitor: u.ratio(1, 9)?.into(),
                    binner_loops: flaw == Flaw::HangsInBinner,
                };
                model.jobs.push(Facts {
                    needs,
                    slot,
                    flaw,
                    overflow: 0,
                    is_binned: false,
                });
                queue.push(place, job, needs);
            }
            // The binner takes what it was offered, or asks for more. It may ask with no job.
            3 if !model.is_asking => match model.binning {
                Some(job) if !model.is_offer_taken && model.offer != 0 => {
                    model.jobs[job].overflow |= model.offer;
                    model.is_offer_taken = true;
                }
                _ => {
                    model.is_asking = true;
                    queue.note_overflow();
                }
            },
            4 | 5 => progress(&mut queue, &mut model, u.ratio(3, 4)?),
            _ => drop(queue.reap()),
        }
        queue.advance(&mut model);
    }

    model.places.drain(..).for_each(|place| queue.cancel(place));
    for _ in 0..1000 {
        queue.advance(&mut model);
        progress(&mut queue, &mut model, true);
    }
    assert!(
        queue.is_idle() && model.live().is_empty(),
        "a job never ends"
    );
    // No slot is lost: with one job in the binner, all the others can be overflowed into.
    queue.note_power_lost();
    model.lose_power();
    while queue.reap().is_some() {}
    let place = queue.admit(true).unwrap();
    let (needs, job) = (Needs::default(), model.jobs.len());
    model.jobs.push(Facts {
        needs,
        slot: place.slot(),
        flaw: Flaw::None,
        overflow: 0,
        is_binned: false,
    });
    queue.push(place, job, needs);
    let fed = (0..40).take_while(|_| {
        model.is_asking = true;
        queue.note_overflow();
        queue.advance(&mut model);
        !model.is_asking
    });
    assert_eq!(fed.count(), 31);
    assert_eq!(
        queue.blame().map(|(_, failure)| failure),
        Some(Failure::OutOfMemory)
    );
    Ok(job > 0)
}
