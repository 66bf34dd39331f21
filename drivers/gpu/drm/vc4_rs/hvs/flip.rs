// SPDX-License-Identifier: GPL-2.0

//! Switching a channel to another list, and seeing that it has.
//!
//! A channel takes up the list in `DISPLIST` when a frame starts, and then shows it in `DISPLACT`.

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
use crate::{
    commit::Tail,
    crtc::Crtc,
    plan::{
        color::background_word,
        routing::Channel, //
    },
};

/// When a commit's frame starts, and who waits for that.
#[derive(Clone, Copy)]
pub(crate) enum Pace<'a> {
    /// At the next vblank. The commit's event is sent then, and the commit frees the old list.
    Awaited(&'a Tail<'a>),
    /// At the next vblank, by which time the commit has ended.
    Unattended,
    /// The same, and its buffers are also put into the list that is being composed. If they do not
    /// fit that list, the commit is awaited.
    Tearing(&'a Tail<'a>),
    /// When the transposer asks. The channel is idle until then.
    OnDemand,
}

/// How far a channel has come with the lists that it was given.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    /// The list in `DISPLIST`, and whether it has been seen in `DISPLACT`.
    newest: u32,
    on_newest: bool,
    /// A commit's event waits for `newest`, or for `overtaken`.
    awaited: bool,
    /// The awaited commit's list from before the cursor last moved, if the channel may take it up.
    overtaken: Option<u32>,
    /// No commit will free the old list.
    unattended: bool,
    /// What `DISPBKGND` holds, and the fill that goes with the newest list. The register acts at
    /// once, so the fill is written when that list starts.
    background: DISPBKGND,
    fill: u32,
}

/// The state that interrupts use, with shadows of the registers that they write.
pub(super) struct Live {
    pub(super) control: DISPCTRL,
    channels: [Progress; Channel::COUNT],
}

impl Progress {
    const IDLE: Self = Self {
        newest: 0,
        on_newest: true,
        awaited: false,
        overtaken: None,
        unattended: false,
        background: DISPBKGND::from_raw(0),
        fill: 0,
    };

    #[inline]
    fn write_fill(&mut self, registers: &Registers<'_>, channel: Channel) {
        if self.background.fill().get() != self.fill {
            self.write_background(registers, channel, self.background);
        }
    }

    /// Writes `DISPBKGND` with the fill, and the rest of `base`.
    fn write_background(&mut self, registers: &Registers<'_>, channel: Channel, base: DISPBKGND) {
        self.background = base.try_with_fill(self.fill).unwrap_or(base);
        registers.write(DISPBKGND::at(channel.index()), self.background);
    }
}

impl Live {
    pub(super) const fn new() -> Self {
        Self {
            control: DISPCTRL::from_raw(0),
            channels: [Progress::IDLE; Channel::COUNT],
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
    pub(super) fn hand_over(
        &self,
        crtc: &Crtc,
        channel: Channel,
        start: u32,
        older: Option<u32>,
        commit: Option<(u64, Pace<'_>)>,
    ) -> bool {
        let live = &mut *self.live.lock();
        let progress = &mut live.channels[channel.index()];
        let still_on_older = self.access(|registers| {
            registers.write(DISPLIST::at(channel.index()), DISPLIST::from_raw(start));
            !progress.on_newest
                && older.is_some_and(|older| older == active_list(registers, channel))
        });
        let still_on_older = still_on_older.unwrap_or(false);
        let replaced = core::mem::replace(&mut progress.newest, start);
        progress.on_newest = false;

        let Some((background, pace)) = commit else {
            if !still_on_older {
                progress.overtaken = Some(replaced);
            }
            progress.unattended = true;
            crtc.hold_vblank(true);
            return still_on_older;
        };
        progress.fill = background_word(background);
        if !self.optimize {
            // As the C driver does in each commit.
            self.access(|registers| {
                self.watch_underruns(registers, &mut live.control, channel, false);
                let base = registers.read(DISPBKGND::at(channel.index()));
                progress.write_background(registers, channel, base);
            });
        }
        progress.overtaken = None;
        progress.awaited = matches!(pace, Pace::Awaited(_));
        progress.unattended = matches!(pace, Pace::Unattended | Pace::Tearing(_));
        match pace {
            Pace::Awaited(tail) => {
                crtc.hold_vblank(true);
                tail.arm_event(crtc.index());
            }
            Pace::Unattended | Pace::Tearing(_) => crtc.hold_vblank(true),
            Pace::OnDemand => {
                progress.on_newest = true;
                self.access(|registers| progress.write_fill(registers, channel));
            }
        }
        still_on_older
    }

    /// Keeps the event of a tearing flip until `channel` has taken up its list, if it has yet to.
    pub(super) fn await_flip(&self, crtc: &Crtc, channel: Channel, tail: &Tail<'_>) {
        let mut live = self.live.lock();
        let progress = &mut live.channels[channel.index()];
        if !progress.on_newest {
            progress.awaited = true;
            tail.arm_event(crtc.index());
        }
    }

    /// Sends the event of a flip that `channel` has made. Call this at each vblank.
    ///
    /// Returns whether a list is now to be [retired](Hvs::retire) that no commit will see to.
    pub(crate) fn notice_flip(&self, crtc: &Crtc, channel: Channel) -> bool {
        let live = &mut *self.live.lock();
        let progress = &mut live.channels[channel.index()];
        if progress.on_newest {
            return false;
        }
        self.access(|registers| {
            let active = active_list(registers, channel);
            progress.on_newest = active == progress.newest;
            if progress.on_newest || Some(active) == progress.overtaken {
                progress.write_fill(registers, channel);
                // Underruns are to be expected until a channel has its own list.
                self.watch_underruns(registers, &mut live.control, channel, true);
                if core::mem::take(&mut progress.awaited) {
                    crtc.send_armed_event();
                }
            }
        });
        if progress.on_newest {
            crtc.hold_vblank(false);
        }
        progress.on_newest && core::mem::take(&mut progress.unattended)
    }

    /// Stops waiting for a flip whose interrupt has not come. Its old list is still kept, unless
    /// the channel has left it.
    pub(crate) fn give_up_flip(&self, crtc: &Crtc, channel: Channel) {
        self.notice_flip(crtc, channel);
        let mut live = self.live.lock();
        let progress = &mut live.channels[channel.index()];
        progress.unattended |= core::mem::take(&mut progress.awaited);
    }

    pub(super) fn is_on_newest(&self, channel: Channel) -> bool {
        self.live.lock().channels[channel.index()].on_newest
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
        let progress = &mut live.channels[channel.index()];
        let base = match starting {
            true => DISPBKGND::from_raw(progress.fill),
            false => progress.background,
        };
        progress.background = change(base);
        self.access(|registers| {
            registers.write(DISPBKGND::at(channel.index()), progress.background)
        });
    }

    /// Forgets the flips of a channel that is being stopped.
    pub(super) fn forget_flips(&self, channel: Channel) {
        let live = &mut *self.live.lock();
        live.channels[channel.index()] = Progress::IDLE;
        self.access(|registers| self.watch_underruns(registers, &mut live.control, channel, false));
    }
}
