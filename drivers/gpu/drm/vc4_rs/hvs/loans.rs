// SPDX-License-Identifier: GPL-2.0

//! The memory that lists borrow for the further pieces of split planes.
//!
//! [`crate::plan::hvs::loan`] has the rules. A list that finds too little is written with each such
//! plane in one piece, and so is always shown.

use kernel::{
    io::poll::read_poll_timeout,
    prelude::*,
    sync::Arc,
    time::Delta, //
};

use super::{
    memory::with_reservations,
    screen::{
        Channels,
        Shown, //
    },
    Frame,
    Hvs, //
};
use crate::plan::hvs::{
    handover::FlipListener,
    loan::Loan,
    routing::Channel, //
};

/// Longer than a frame of any mode that a sink offers.
const LATCH_PATIENCE: Delta = Delta::from_millis(100);

/// How many lists of one scene ask for a loan. What was in the way of the first, such as the scene
/// before, has usually gone by the third.
const TRIES: u8 = 3;

/// Which pieces a list is made of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cut {
    /// Those of its scene, which need no loan.
    AsPlanned,
    /// Those of its scene, with the loan in this one of its channel's slots.
    Lent(u8),
    /// One for each plane that would borrow, for want of a loan. That is worth so many more `tries`.
    Joined { tries: u8 },
}

impl Channels {
    pub(super) fn loan(&self, channel: Channel, cut: Cut) -> Option<&Loan> {
        match cut {
            Cut::Lent(slot) => self.loans[channel.index()].get(usize::from(slot)),
            Cut::AsPlanned | Cut::Joined { .. } => None,
        }
    }

    #[inline]
    pub(super) fn has_loans(&self) -> bool {
        let is_lent = |shown: &Shown| matches!(shown.cut, Cut::Lent(_));
        self.channels.iter().any(|screen| screen.lists.any(is_lent))
    }

    /// The loans of the lists that `channel` may read, the newest first.
    fn live_loans(&self, channel: Channel) -> impl Iterator<Item = &Loan> + Clone {
        let lists = &self.channels[channel.index()].lists;
        let lists = [&lists.newest, &lists.older].into_iter().flatten();
        lists.filter_map(move |shown| self.loan(channel, shown.cut))
    }
}

/// Stands in for the listener of a channel whose list is replaced behind its back. Whatever that
/// listener waits for, it still sees at its next vblank.
struct Nobody;

impl FlipListener for Nobody {
    type Event<'a> = ();

    fn await_vblanks(&self, _: bool) {}

    fn keep_event(&self, (): ()) {}

    fn flipped(&self) {}
}

impl Hvs {
    /// How to cut the next list of `channel`, which is for `frame`.
    #[inline]
    pub(super) fn cut(&self, screens: &mut Channels, channel: Channel, frame: &Frame) -> Cut {
        if !frame.scene.borrows() {
            return Cut::AsPlanned;
        }
        let newest = screens.channels[channel.index()].lists.newest.as_ref();
        let alike = newest.filter(|newest| Arc::ptr_eq(&newest.frame.scene, &frame.scene));
        match alike.map_or(Cut::Joined { tries: TRIES }, |newest| newest.cut) {
            Cut::Joined { tries: tries @ 1.. } => self.borrow(screens, channel, frame, tries),
            settled => settled,
        }
    }

    /// Splits the planes of `channel` after all, if the state that it has left was in the way.
    pub(crate) fn borrow_again(&self, listener: &impl FlipListener, channel: Channel) {
        let screens = &mut *self.screens.lock();
        let newest = screens.channels[channel.index()].lists.newest.as_ref();
        let Some(frame) = newest
            .filter(|newest| matches!(newest.cut, Cut::Joined { tries: 1.. }))
            .map(|newest| newest.frame.clone())
        else {
            return;
        };
        if let cut @ Cut::Lent(_) = self.borrow(screens, channel, &frame, 1) {
            self.recut(listener, screens, channel, cut);
        }
    }

    /// Points `channel` at its newest frame in another `cut`, and returns where that list starts.
    fn recut(
        &self,
        listener: &impl FlipListener,
        screens: &mut Channels,
        channel: Channel,
        cut: Cut,
    ) -> Option<u32> {
        let newest = screens.channels[channel.index()].lists.newest.as_ref()?;
        let (frame, cursor) = (newest.frame.clone(), newest.cursor.clone());
        let shown = self.write_list(screens, channel, frame, cursor, cut);
        let start = shown.start;
        self.switch(
            listener,
            channel,
            &mut screens.channels[channel.index()],
            shown,
            None,
        );
        Some(start)
    }

    /// Uses one of some `tries` to borrow what `frame` needs for a list on `channel`.
    #[inline(never)]
    fn borrow(&self, screens: &mut Channels, channel: Channel, frame: &Frame, tries: u8) -> Cut {
        let lists = &screens.channels[channel.index()].lists;
        let slots = 0..screens.loans[channel.index()].len() as u8;
        let slot = slots
            .into_iter()
            .find(|&slot| !lists.any(|shown| shown.cut == Cut::Lent(slot)));
        let previous = screens.live_loans(channel).next();
        let live = Channel::ALL
            .into_iter()
            .flat_map(|channel| screens.live_loans(channel));
        let loan = with_reservations(&self.line_buffers, self.prefetch.as_ref(), |reserved| {
            Loan::new(&frame.planes, &frame.scene.pieces, reserved, previous, live)
        });
        let (Some(slot), Some(loan)) = (slot, loan) else {
            return Cut::Joined { tries: tries - 1 };
        };
        screens.loans[channel.index()][usize::from(slot)] = loan;
        Cut::Lent(slot)
    }

    /// Takes back, from all channels, what has been reserved since it was lent. That takes a frame,
    /// and must come before any list is shown that has newly reserved memory.
    #[inline(never)]
    pub(super) fn call_in_loans(&self, screens: &mut Channels) {
        let is_in_the_way = |loan: &Loan| {
            with_reservations(&self.line_buffers, self.prefetch.as_ref(), |reserved| {
                loan.is_in_the_way(reserved)
            })
        };
        for channel in Channel::ALL {
            if !screens.live_loans(channel).any(is_in_the_way) {
                continue;
            }
            let Some(newest) = &screens.channels[channel.index()].lists.newest else {
                continue;
            };
            let mut start = newest.start;
            if screens.loan(channel, newest.cut).is_some_and(is_in_the_way) {
                let frame = newest.frame.clone();
                let cut = self.borrow(screens, channel, &frame, TRIES);
                start = self.recut(&Nobody, screens, channel, cut).unwrap_or(start);
            }
            let active = || {
                self.access(|io| self.hal.active_list(io, channel))
                    .ok_or(ENODEV)
            };
            let latched = read_poll_timeout(
                active,
                |&active| active == start,
                Delta::from_millis(1),
                LATCH_PATIENCE,
            );
            screens.channels[channel.index()]
                .lists
                .retire(latched.is_ok());
        }
    }
}
