// SPDX-License-Identifier: GPL-2.0

//! The state of one channel.

use crate::list::List;
use crate::{bit, bits, Chip, Output};
use std::ops::RangeInclusive;

/// As the status register has it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Mode {
    #[default]
    Disabled = 0,
    AwaitingStart = 1,
    Running = 2,
    EndOfFrame = 3,
}

#[derive(Default)]
pub(crate) struct Channel {
    pub(crate) mode: Mode,
    /// Where the list of the latest frame starts.
    pub(crate) list_start: usize,
    /// That list, as it was when the frame started.
    pub(crate) list: List,
    /// Who has started frames since the channel was enabled.
    pub(crate) consumer: Option<Output>,
    pub(crate) frames: u32,
    /// The active line that the consumer is sending, if it is not in vertical blanking.
    pub(crate) screen_line: Option<u32>,
    pub(crate) stalled: bool,
    /// A frame has ended since anyone asked.
    pub(crate) ended: bool,
}

impl Channel {
    /// Follows a write to the channel's control register.
    pub(crate) fn control(&mut self, value: u32) {
        let (enable, reset) = (bit(value, 31), bit(value, 30));
        if reset || !enable {
            self.mode = Mode::Disabled;
            self.list = List::default();
            self.consumer = None;
            self.screen_line = None;
        }
        if enable && self.mode == Mode::Disabled {
            self.mode = Mode::AwaitingStart;
        }
    }

    pub(crate) fn has_picture(&self) -> bool {
        matches!(self.mode, Mode::Running | Mode::EndOfFrame)
    }

    /// The line that is being composed. `lead` is the FIFO's depth in lines.
    pub(crate) fn line(&self, height: u32, lead: u32) -> u32 {
        let line = match (self.mode, self.screen_line) {
            (Mode::Disabled | Mode::AwaitingStart, _) => 0,
            (Mode::EndOfFrame, _) => height,
            (Mode::Running, None) => lead,
            (Mode::Running, Some(line)) => line.saturating_add(lead + 1),
        };
        line.min(height)
    }
}

/// The pixels of FIFO RAM that a `DISPBASE` or `COB` value gives to a channel. They come in fours.
pub(crate) fn fifo_range(base: u32) -> RangeInclusive<u32> {
    bits(base, 15, 0) & !3..=bits(base, 31, 16) | 3
}

/// The last pixel of FIFO RAM.
pub(crate) fn fifo_limit(chip: Chip) -> u32 {
    match chip {
        Chip::Bcm2835 => 20_735,
        // Real boards run with a top of 44,416, which names a group of four.
        Chip::Bcm2711 => 44_419,
        Chip::Bcm2712(_) => 65_535,
    }
}
