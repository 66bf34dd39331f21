// SPDX-License-Identifier: GPL-2.0

//! Handing display lists to a channel, as a state machine.
//!
//! The driver *points* a channel at a list. When its next frame starts, the channel *latches* the
//! list that it was last pointed at, which is then *active*. The driver is not told: it can only
//! read which list is active, at a vblank or just after pointing the channel at another.
//!
//! ```text
//!              commit, cursor move                  latch, seen at a vblank
//!  on newest ----------------------> on either ------------------------------> on newest
//!  one list                          two lists                                 the older is
//!                                     |     ^                                  retired
//!                                     +-----+ commit, cursor move: whichever
//!                                             of the two is not active goes
//! ```
//!
//! So at most two lists are live, and a ring of [`REGIONS`] always has room for the next.
//!
//! The state has two halves, for two locks. [`Lists`] owns the lists, and dropping one may sleep.
//! [`Progress`] is what the interrupt needs. `tests/host` tries every interleaving of their steps.

/// The regions of list RAM that a channel's lists take turns in.
pub(crate) const REGIONS: usize = 3;

/// Whoever waits for a channel's flips. None of this may sleep.
pub(crate) trait FlipListener {
    /// What is to be sent when a flip is done.
    type Event<'a>: Copy;

    /// Asks for [`Progress::observe`] to be called at each vblank, or says that it need not be.
    fn await_vblanks(&self, wanted: bool);

    /// Holds `event` back until [`flipped`](Self::flipped). Any other is due at once.
    fn keep_event(&self, event: Self::Event<'_>);

    /// The channel has latched the list whose event was kept.
    fn flipped(&self);
}

/// When a commit's frame starts, and who waits for that. `E` is the commit's event.
#[derive(Clone, Copy)]
pub(crate) enum Pace<E> {
    /// At the next vblank. The commit's event is sent then, and the commit frees the old list.
    Awaited(E),
    /// At the next vblank, by which time the commit has ended.
    Unattended,
    /// The same, and its buffers are also put into the list that is being composed. If they do not
    /// fit that list, the commit is awaited.
    Tearing(E),
    /// When the transposer asks. The channel is idle until then.
    OnDemand,
}

/// How far a channel has come with the lists that it was given, each known by its first word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Progress {
    /// The list that it was last pointed at, and whether that has been seen to be active.
    newest: u32,
    on_newest: bool,
    /// A commit's event waits for `newest`, or for `overtaken`.
    awaited: bool,
    /// The awaited commit's list from before the cursor last moved, if the channel may take it up.
    overtaken: Option<u32>,
    /// No commit will free the old list.
    unattended: bool,
}

impl Progress {
    /// A channel that is stopped.
    pub(crate) const IDLE: Self = Self {
        newest: 0,
        on_newest: true,
        awaited: false,
        overtaken: None,
        unattended: false,
    };

    #[inline]
    pub(crate) fn is_on_newest(&self) -> bool {
        self.on_newest
    }

    /// Whether the channel is still on the list at `older`, and so will never latch the newest.
    /// It must have been pointed at the next list already, or it could latch just after `active`.
    #[inline]
    pub(crate) fn is_still_on(&self, older: Option<u32>, active: impl FnOnce() -> u32) -> bool {
        !self.on_newest && older.is_some_and(|older| older == active())
    }

    /// The channel has been pointed at `start`, which differs from the newest list in its cursor.
    #[inline]
    pub(crate) fn move_cursor(
        &mut self,
        listener: &impl FlipListener,
        start: u32,
        still_on_older: bool,
    ) {
        let replaced = core::mem::replace(&mut self.newest, start);
        self.on_newest = false;
        if !still_on_older {
            self.overtaken = Some(replaced);
        }
        self.unattended = true;
        listener.await_vblanks(true);
    }

    /// The channel has been pointed at a commit's list, at `start`.
    #[inline]
    pub(crate) fn commit<L: FlipListener>(
        &mut self,
        listener: &L,
        start: u32,
        pace: Pace<L::Event<'_>>,
    ) {
        *self = Self {
            newest: start,
            on_newest: matches!(pace, Pace::OnDemand),
            awaited: matches!(pace, Pace::Awaited(_)),
            overtaken: None,
            unattended: matches!(pace, Pace::Unattended | Pace::Tearing(_)),
        };
        match pace {
            Pace::Awaited(event) => {
                listener.await_vblanks(true);
                listener.keep_event(event);
            }
            Pace::Unattended | Pace::Tearing(_) => listener.await_vblanks(true),
            Pace::OnDemand => (),
        }
    }

    /// A tearing flip did not fit the older list, so its event waits for the newest after all.
    #[inline]
    pub(crate) fn await_flip<L: FlipListener>(&mut self, listener: &L, event: L::Event<'_>) {
        if !self.on_newest {
            self.awaited = true;
            listener.keep_event(event);
        }
    }

    /// Takes in the list that is `active` at a vblank, while the newest has not been seen.
    /// If the last commit shows, `started` runs before its event is sent.
    #[inline]
    pub(crate) fn observe(
        &mut self,
        listener: &impl FlipListener,
        active: u32,
        started: impl FnOnce(),
    ) {
        self.on_newest = active == self.newest;
        if self.on_newest || Some(active) == self.overtaken {
            started();
            if core::mem::take(&mut self.awaited) {
                listener.flipped();
            }
        }
    }

    /// Follows [`observe`](Self::observe). Returns whether a list is now to be
    /// [retired](Lists::retire) that no commit will see to.
    #[inline]
    pub(crate) fn settle(&mut self, listener: &impl FlipListener) -> bool {
        if self.on_newest {
            listener.await_vblanks(false);
        }
        self.on_newest && core::mem::take(&mut self.unattended)
    }

    /// The commit has stopped waiting, and sends its own event.
    pub(crate) fn give_up(&mut self) {
        self.unattended |= core::mem::take(&mut self.awaited);
    }
}

/// The lists that a channel may read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Lists<T> {
    /// The one that it was last pointed at.
    pub(crate) newest: Option<T>,
    /// The one that it may still be composing.
    pub(crate) older: Option<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self {
            newest: None,
            older: None,
        }
    }
}

impl<T> Lists<T> {
    /// Whether the channel may read a list that `matches`.
    #[inline]
    pub(crate) fn any(&self, matches: impl FnMut(&T) -> bool) -> bool {
        [&self.newest, &self.older]
            .into_iter()
            .flatten()
            .any(matches)
    }

    /// Makes `list` the newest. Returns the lists that the channel will not read again.
    #[inline]
    pub(crate) fn push(
        &mut self,
        list: T,
        on_demand: bool,
        still_on_older: bool,
    ) -> [Option<T>; 2] {
        let replaced = self.newest.replace(list);
        if on_demand {
            [self.older.take(), replaced]
        } else if still_on_older {
            [None, replaced]
        } else {
            [core::mem::replace(&mut self.older, replaced), None]
        }
    }

    /// Gives up the older list, if the channel has been seen [on the newest](Progress::is_on_newest).
    #[inline]
    pub(crate) fn retire(&mut self, on_newest: bool) -> Option<T> {
        if on_newest {
            self.older.take()
        } else {
            None
        }
    }
}
