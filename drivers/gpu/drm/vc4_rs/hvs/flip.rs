// SPDX-License-Identifier: GPL-2.0

//! Switching a channel to another list, and seeing that it has.
//!
//! This file has the register accesses; what follows from them is up to [`Progress`].

use super::{
    hal::{
        Backdrop,
        Locked,
        Shadows, //
    },
    Hvs, //
};
use crate::plan::hvs::{
    handover::{
        FlipListener,
        Pace,
        Progress, //
    },
    routing::Channel, //
};

/// The state that interrupts use.
pub(super) struct Live {
    shadows: Shadows,
    progress: [Progress; Channel::COUNT],
    /// What goes with each channel's newest list. A background acts at once, so it is written when
    /// that list starts.
    backdrops: [Backdrop; Channel::COUNT],
}

impl Live {
    pub(super) fn new() -> Self {
        Self {
            shadows: Shadows::default(),
            progress: [Progress::IDLE; Channel::COUNT],
            backdrops: Default::default(),
        }
    }
}

impl Hvs {
    #[inline(always)]
    fn with_shadows<R>(
        &self,
        shadows: &mut Shadows,
        access: impl FnOnce(&mut Locked<'_>) -> R,
    ) -> Option<R> {
        let trusts_shadows = self.optimize;
        self.access(|io| {
            access(&mut Locked {
                io,
                shadows,
                trusts_shadows,
            })
        })
    }

    /// Runs `access` with interrupts off, unless the HVS has been unbound.
    pub(super) fn with_lock<R>(&self, access: impl FnOnce(&mut Locked<'_>) -> R) -> Option<R> {
        self.with_shadows(&mut self.live.lock().shadows, access)
    }

    /// Points `channel` at the list at `start`, for a `commit` with its backdrop or for a
    /// cursor move. Returns whether the channel is still on the list at `older`, and so will never
    /// take up the one that it was last pointed at.
    pub(super) fn hand_over<L: FlipListener>(
        &self,
        listener: &L,
        channel: Channel,
        start: u32,
        older: Option<u32>,
        commit: Option<(Backdrop, Pace<L::Event<'_>>)>,
    ) -> bool {
        let live = &mut *self.live.lock();
        let progress = &mut live.progress[channel.index()];
        let still_on_older = self.with_shadows(&mut live.shadows, |hw| {
            // The list may start at any moment, and the fill does the old one no harm.
            if commit.is_some_and(|(backdrop, _)| backdrop.shows) {
                self.hal.set_fill(hw, channel, true);
            }
            self.hal.point(hw.io, channel, start);
            progress.is_still_on(older, || self.hal.active_list(hw.io, channel))
        });
        let still_on_older = still_on_older.unwrap_or(false);

        let Some((backdrop, pace)) = commit else {
            progress.move_cursor(listener, start, still_on_older);
            return still_on_older;
        };
        live.backdrops[channel.index()] = backdrop;
        // The C driver does both in each commit. An idle channel has no frame to disturb.
        if !self.optimize || matches!(pace, Pace::OnDemand) {
            self.with_shadows(&mut live.shadows, |hw| {
                if !self.optimize {
                    self.hal.watch_underruns(hw, channel, false);
                }
                self.hal.set_background(hw, channel, backdrop.color);
                if matches!(pace, Pace::OnDemand) {
                    self.hal.set_fill(hw, channel, backdrop.shows);
                }
            });
        }
        progress.commit(listener, start, pace);
        still_on_older
    }

    /// Keeps the event of a tearing flip until `channel` has taken up its list, if it has yet to.
    pub(super) fn await_flip<L: FlipListener>(
        &self,
        listener: &L,
        channel: Channel,
        event: L::Event<'_>,
    ) {
        self.live.lock().progress[channel.index()].await_flip(listener, event);
    }

    /// Reports a flip that `channel` has made. Call this at each vblank.
    ///
    /// Returns whether a list is now to be [retired](Hvs::retire) that no commit will see to.
    pub(crate) fn notice_flip(&self, listener: &impl FlipListener, channel: Channel) -> bool {
        let live = &mut *self.live.lock();
        let progress = &mut live.progress[channel.index()];
        if progress.is_on_newest() {
            return false;
        }
        let backdrop = live.backdrops[channel.index()];
        self.with_shadows(&mut live.shadows, |hw| {
            progress.observe(listener, self.hal.active_list(hw.io, channel), || {
                if self.optimize {
                    self.hal.set_background(hw, channel, backdrop.color);
                }
                self.hal.set_fill(hw, channel, backdrop.shows);
                // Underruns are to be expected until a channel has its own list.
                self.hal.watch_underruns(hw, channel, true);
            });
        });
        progress.settle(listener)
    }

    /// Stops waiting for a flip whose interrupt has not come. Its old list is still kept, unless
    /// the channel has left it.
    pub(crate) fn give_up_flip(&self, listener: &impl FlipListener, channel: Channel) {
        self.notice_flip(listener, channel);
        self.live.lock().progress[channel.index()].give_up();
    }

    pub(super) fn is_on_newest(&self, channel: Channel) -> bool {
        self.live.lock().progress[channel.index()].is_on_newest()
    }

    pub(super) fn newest_backdrop(&self, channel: Channel) -> Backdrop {
        self.live.lock().backdrops[channel.index()]
    }

    /// Forgets the flips of a channel that is being stopped.
    pub(super) fn forget_flips(&self, channel: Channel) {
        self.live.lock().progress[channel.index()] = Progress::IDLE;
    }
}
