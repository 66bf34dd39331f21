// SPDX-License-Identifier: GPL-2.0

//! Switching a channel to another list, and seeing that it has.
//!
//! A channel takes up the list in `DISPLIST` when a frame starts, and then shows it in `DISPLACT`.
//! This file has the register accesses; what follows from them is up to [`Progress`].

use kernel::io::{
    register::Array,
    Io, //
};

use super::{
    regs::{
        DISPBKGND,
        DISPCTRL,
        DISPLACT,
        DISPLIST, //
    },
    Hvs,
    Registers, //
};
use crate::plan::hvs::{
    color::background_word,
    handover::{
        FlipListener,
        Pace,
        Progress, //
    },
    routing::Channel, //
};

/// What `DISPBKGND` holds, and the fill that goes with the newest list. The register acts at once,
/// so the fill is written when that list starts.
#[derive(Clone, Copy)]
struct Background {
    register: DISPBKGND,
    fill: u32,
}

impl Background {
    #[inline]
    fn write_fill(&mut self, registers: &Registers<'_>, channel: Channel) {
        if self.register.fill().get() != self.fill {
            self.write(registers, channel, self.register);
        }
    }

    /// Writes `DISPBKGND` with the fill, and the rest of `base`.
    fn write(&mut self, registers: &Registers<'_>, channel: Channel, base: DISPBKGND) {
        self.register = base.try_with_fill(self.fill).unwrap_or(base);
        registers.write(DISPBKGND::at(channel.index()), self.register);
    }
}

/// The state that interrupts use, with shadows of the registers that they write.
pub(super) struct Live {
    pub(super) control: DISPCTRL,
    channels: [(Progress, Background); Channel::COUNT],
}

const IDLE: (Progress, Background) = (
    Progress::IDLE,
    Background {
        register: DISPBKGND::from_raw(0),
        fill: 0,
    },
);

impl Live {
    pub(super) const fn new() -> Self {
        Self {
            control: DISPCTRL::from_raw(0),
            channels: [IDLE; Channel::COUNT],
        }
    }
}

#[inline]
fn active_list(registers: &Registers<'_>, channel: Channel) -> u32 {
    registers.read(DISPLACT::at(channel.index())).into_raw()
}

impl Hvs {
    /// Points `channel` at the list at `start`, for a `commit` with its background colour or for a
    /// cursor move. Returns whether the channel is still on the list at `older`, and so will never
    /// take up the one that it was last pointed at.
    pub(super) fn hand_over<L: FlipListener>(
        &self,
        listener: &L,
        channel: Channel,
        start: u32,
        older: Option<u32>,
        commit: Option<(u64, Pace<L::Event<'_>>)>,
    ) -> bool {
        let live = &mut *self.live.lock();
        let (progress, background) = &mut live.channels[channel.index()];
        let still_on_older = self.access(|registers| {
            registers.write(DISPLIST::at(channel.index()), DISPLIST::from_raw(start));
            progress.is_still_on(older, || active_list(registers, channel))
        });
        let still_on_older = still_on_older.unwrap_or(false);

        let Some((color, pace)) = commit else {
            progress.move_cursor(listener, start, still_on_older);
            return still_on_older;
        };
        background.fill = background_word(color);
        if !self.optimize {
            // As the C driver does in each commit.
            self.access(|registers| {
                self.watch_underruns(registers, &mut live.control, channel, false);
                let base = registers.read(DISPBKGND::at(channel.index()));
                background.write(registers, channel, base);
            });
        }
        progress.commit(listener, start, pace);
        if matches!(pace, Pace::OnDemand) {
            self.access(|registers| background.write_fill(registers, channel));
        }
        still_on_older
    }

    /// Keeps the event of a tearing flip until `channel` has taken up its list, if it has yet to.
    pub(super) fn await_flip<L: FlipListener>(
        &self,
        listener: &L,
        channel: Channel,
        event: L::Event<'_>,
    ) {
        let mut live = self.live.lock();
        let (progress, _) = &mut live.channels[channel.index()];
        progress.await_flip(listener, event);
    }

    /// Reports a flip that `channel` has made. Call this at each vblank.
    ///
    /// Returns whether a list is now to be [retired](Hvs::retire) that no commit will see to.
    pub(crate) fn notice_flip(&self, listener: &impl FlipListener, channel: Channel) -> bool {
        let live = &mut *self.live.lock();
        let (progress, background) = &mut live.channels[channel.index()];
        if progress.is_on_newest() {
            return false;
        }
        self.access(|registers| {
            progress.observe(listener, active_list(registers, channel), || {
                background.write_fill(registers, channel);
                // Underruns are to be expected until a channel has its own list.
                self.watch_underruns(registers, &mut live.control, channel, true);
            });
        });
        progress.settle(listener)
    }

    /// Stops waiting for a flip whose interrupt has not come. Its old list is still kept, unless
    /// the channel has left it.
    pub(crate) fn give_up_flip(&self, listener: &impl FlipListener, channel: Channel) {
        self.notice_flip(listener, channel);
        self.live.lock().channels[channel.index()].0.give_up();
    }

    pub(super) fn is_on_newest(&self, channel: Channel) -> bool {
        self.live.lock().channels[channel.index()].0.is_on_newest()
    }

    /// Writes `DISPBKGND` with the bits that `change` sets, and the newest list's fill if the
    /// channel is `starting`.
    pub(super) fn change_background(
        &self,
        channel: Channel,
        starting: bool,
        change: impl FnOnce(DISPBKGND) -> DISPBKGND,
    ) {
        let mut live = self.live.lock();
        let (_, background) = &mut live.channels[channel.index()];
        let base = match starting {
            true => DISPBKGND::from_raw(background.fill),
            false => background.register,
        };
        background.register = change(base);
        self.access(|registers| {
            registers.write(DISPBKGND::at(channel.index()), background.register)
        });
    }

    /// Forgets the flips of a channel that is being stopped.
    pub(super) fn forget_flips(&self, channel: Channel) {
        let live = &mut *self.live.lock();
        live.channels[channel.index()] = IDLE;
        self.access(|registers| self.watch_underruns(registers, &mut live.control, channel, false));
    }
}
