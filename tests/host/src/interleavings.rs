// SPDX-License-Identifier: GPL-2.0

//! Every interleaving of commits, cursor moves, latches, interrupts and time-outs on one screen.
//!
//! The driver's own [`Progress`] and [`Lists`] are called in the order of `hvs/screen.rs` and
//! `hvs/flip.rs`, against a model of a running channel. Whatever the driver's locks allow may
//! happen between any two steps, and any interrupt may be lost. The states are few enough to visit
//! them all, so the depth has no limit. Starting and stopping a channel are not modelled.

use crate::plan::hvs::handover::{FlipListener, Lists, Pace, Progress, REGIONS};
use std::{
    cell::Cell,
    collections::{HashSet, VecDeque},
};

/// A mistake that the driver could make, to show that the search finds it.
#[derive(Clone, Copy, PartialEq)]
enum Mistake {
    RetiringUnseen,
    NotReadingTheActiveList,
    TakingAnyVblankForTheFlip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Change {
    Awaited,
    Unattended,
    Tearing,
    Cursor,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    /// Takes the mutex, and writes a list to a region.
    Write(Change, u32),
    /// Takes the spinlock, and points the channel at that list.
    Point,
    /// Reads the active list, and releases the spinlock.
    HandOver,
    /// Ends a tearing flip, whose buffers fit the older list or do not.
    Tear(bool),
    Latch,
    Interrupt,
    TimeOut,
    Retire,
}

/// How far the holder of the mutex has come.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Idle,
    Written(Change, u32),
    Pointed(Change, u32),
    Tearing,
}

/// The DRM core's side.
#[derive(Default)]
struct Core {
    vblanks: Cell<bool>,
    kept: Cell<bool>,
    sent: Cell<bool>,
}

impl FlipListener for Core {
    type Event<'a> = ();

    fn await_vblanks(&self, wanted: bool) {
        self.vblanks.set(wanted);
    }

    fn keep_event(&self, (): ()) {
        assert!(!self.kept.replace(true), "two events are kept");
    }

    fn flipped(&self) {
        assert!(self.kept.replace(false), "an event is sent twice");
        self.sent.set(true);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct World {
    progress: Progress,
    lists: Lists<u32>,
    stage: Stage,
    /// The channel's two registers.
    pointed: u32,
    active: u32,
    /// By region: its list is the last commit's, or was made from that.
    current: [bool; REGIONS],
    vblanks: bool,
    event_kept: bool,
    retire_due: bool,
}

impl World {
    /// A channel that shows the list in region 0, which is where [`Progress::IDLE`] points.
    fn new() -> Self {
        Self {
            progress: Progress::IDLE,
            lists: Lists {
                newest: Some(0),
                older: None,
            },
            stage: Stage::Idle,
            pointed: 0,
            active: 0,
            current: std::array::from_fn(|region| region == 0),
            vblanks: false,
            event_kept: false,
            retire_due: false,
        }
    }

    fn owns(&self, region: u32) -> bool {
        self.lists.any(|&list| list == region)
    }

    fn steps(&self) -> Vec<Step> {
        let mut steps = vec![Step::Latch];
        match self.stage {
            Stage::Pointed(..) => return vec![Step::Latch, Step::HandOver],
            Stage::Written(..) => steps.push(Step::Point),
            Stage::Tearing => steps.extend([Step::Tear(true), Step::Tear(false)]),
            Stage::Idle => {
                let free = (0..REGIONS as u32).filter(|&region| !self.owns(region));
                assert_ne!(free.clone().count(), 0, "no region is free");
                for region in free {
                    steps.push(Step::Write(Change::Cursor, region));
                    // The DRM core starts no commit before the last one's event.
                    if !self.event_kept {
                        let commits = [Change::Awaited, Change::Unattended, Change::Tearing];
                        steps.extend(commits.map(|change| Step::Write(change, region)));
                    }
                }
                steps.push(Step::Retire);
            }
        }
        steps.push(Step::Interrupt);
        steps.extend(self.event_kept.then_some(Step::TimeOut));
        steps
    }

    fn notice_flip(&mut self, core: &Core, mistake: Option<Mistake>) -> bool {
        if self.progress.is_on_newest() {
            return false;
        }
        let active = match mistake {
            Some(Mistake::TakingAnyVblankForTheFlip) => self.pointed,
            _ => self.active,
        };
        self.progress.observe(core, active, || ());
        let shows = self.current[self.active as usize];
        assert!(shows || !core.sent.get(), "an event is sent early");
        assert!(!shows || !core.kept.get(), "an event is sent late");
        self.progress.settle(core)
    }

    fn hand_over(&mut self, core: &Core, change: Change, region: u32, mistake: Option<Mistake>) {
        let still_on_older = self.progress.is_still_on(self.lists.older, || self.active)
            && mistake != Some(Mistake::NotReadingTheActiveList);
        match change {
            Change::Cursor => self.progress.move_cursor(core, region, still_on_older),
            Change::Awaited => self.progress.commit(core, region, Pace::Awaited(())),
            Change::Unattended => self.progress.commit(core, region, Pace::Unattended),
            Change::Tearing => self.progress.commit(core, region, Pace::Tearing(())),
        }
        if change != Change::Cursor {
            self.current = [false; REGIONS];
        }
        self.current[region as usize] = true;
        self.lists.push(region, false, still_on_older);
        self.stage = match change {
            Change::Tearing => Stage::Tearing,
            _ => Stage::Idle,
        };
    }

    fn after(mut self, step: Step, mistake: Option<Mistake>) -> Self {
        let core = Core::default();
        core.vblanks.set(self.vblanks);
        core.kept.set(self.event_kept);
        match (step, self.stage) {
            (Step::Write(change, region), _) => {
                assert!(
                    ![self.pointed, self.active].contains(&region),
                    "a live list is written"
                );
                self.stage = Stage::Written(change, region);
            }
            (Step::Point, Stage::Written(change, region)) => {
                (self.pointed, self.stage) = (region, Stage::Pointed(change, region));
            }
            (Step::HandOver, Stage::Pointed(change, region)) => {
                self.hand_over(&core, change, region, mistake)
            }
            (Step::Point | Step::HandOver, _) => unreachable!(),
            (Step::Tear(fits), _) => {
                if !fits {
                    self.progress.await_flip(&core, ());
                    let shows = self.current[self.active as usize];
                    assert!(shows || core.kept.get(), "an event is sent early");
                }
                self.stage = Stage::Idle;
            }
            (Step::Latch, _) => self.active = self.pointed,
            (Step::Interrupt, _) => self.retire_due |= self.notice_flip(&core, mistake),
            (Step::TimeOut, _) => {
                self.notice_flip(&core, mistake);
                self.progress.give_up();
                core.kept.set(false);
            }
            (Step::Retire, _) => {
                let unseen = mistake == Some(Mistake::RetiringUnseen);
                self.lists.retire(self.progress.is_on_newest() || unseen);
                self.retire_due = false;
            }
        }
        // A commit retires a list once its event has gone.
        self.retire_due |= self.event_kept && !core.kept.get();
        (self.vblanks, self.event_kept) = (core.vblanks.get(), core.kept.get());
        for live in [self.pointed, self.active] {
            let in_hand = matches!(self.stage, Stage::Pointed(_, region) if region == live);
            assert!(in_hand || self.owns(live), "a live list is freed");
        }
        self
    }

    /// Left alone for a frame, the driver has sent its event, and holds one list and no vblanks.
    fn comes_to_rest(&self, mistake: Option<Mistake>) {
        let mut world = self.clone().after(Step::Latch, mistake);
        if world.vblanks {
            world = world.after(Step::Interrupt, mistake);
        }
        if world.retire_due {
            world = world.after(Step::Retire, mistake);
        }
        assert!(!world.event_kept, "an event is never sent");
        assert!(!world.vblanks, "the interrupt stays on");
        assert_eq!(world.lists.older, None, "a list is never freed");
    }
}

/// The steps to the state that is being checked, which a failure prints.
struct Trail(Vec<Step>);

impl Drop for Trail {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("after {:?}", self.0);
        }
    }
}

/// Visits each state that can be reached, nearest first, and returns them.
fn explore(mistake: Option<Mistake>) -> HashSet<World> {
    let mut seen = HashSet::from([World::new()]);
    let mut queue = VecDeque::from([(World::new(), Vec::new())]);
    while let Some((world, steps)) = queue.pop_front() {
        let mut trail = Trail(steps);
        if world.stage == Stage::Idle {
            world.comes_to_rest(mistake);
        }
        for step in world.steps() {
            trail.0.push(step);
            let next = world.clone().after(step, mistake);
            if seen.insert(next.clone()) {
                queue.push_back((next, trail.0.clone()));
            }
            trail.0.pop();
        }
    }
    seen
}

#[test]
fn no_live_list_is_reused_and_each_event_is_sent_once() {
    let worlds = explore(None);
    // The hardest case is among them: a cursor move has overtaken an awaited list that is active.
    assert!(worlds.iter().any(|world| {
        let overtaken = world.stage == Stage::Idle && world.active != world.pointed;
        overtaken && world.event_kept && world.current[world.active as usize]
    }));
}

#[test]
#[should_panic = "a live list is freed"]
fn retiring_a_list_unseen_is_caught() {
    explore(Some(Mistake::RetiringUnseen));
}

#[test]
#[should_panic = "a live list is freed"]
fn not_reading_the_active_list_is_caught() {
    explore(Some(Mistake::NotReadingTheActiveList));
}

#[test]
#[should_panic = "an event is sent early"]
fn taking_any_vblank_for_the_flip_is_caught() {
    explore(Some(Mistake::TakingAnyVblankForTheFlip));
}
