// SPDX-License-Identifier: GPL-2.0

//! The packet RAM, whose enabled slots are sent once in every field.

use kernel::prelude::*;

use super::{
    power::Powered,
    regs::Packets, //
};
use crate::{
    abstractions::hdmi::Infoframe,
    plan::output::hdmi::packet::{
        slot_words,
        SLOT_WORDS, //
    }, //
};

/// More than two fields at the slowest rate.
const TIMEOUT_MS: i64 = 100;

/// The slot that an infoframe is kept in: the low bits of its packet type.
#[derive(Clone, Copy)]
pub(super) struct Slot(u8);

impl From<Infoframe> for Slot {
    fn from(kind: Infoframe) -> Self {
        Self(kind as u8 & 0xf)
    }
}

impl Slot {
    /// Switches the slot on or off, from the next field.
    pub(super) fn switch(self, hw: &Powered, on: bool) {
        hw.update(hw.layout().packets, |r| {
            let others = r.into_raw() & !(1 << self.0);
            Packets::from_raw(others | (u32::from(on) << self.0))
        });
    }

    /// Switches the slot, and waits until the hardware follows.
    pub(super) fn settle(self, hw: &Powered, on: bool) -> Result {
        self.switch(hw, on);
        let followed = |r: Packets| (r.slots().get() >> self.0) & 1 == u32::from(on);
        hw.wait(
            hw.layout().packets_sent,
            TIMEOUT_MS,
            "an infoframe",
            followed,
        )
    }

    /// Replaces the slot's packet, without ever sending half of one.
    pub(super) fn send(self, hw: &Powered, packet: &[u8]) -> Result {
        let words = slot_words(packet).ok_or(EINVAL)?;
        self.settle(hw, false)?;
        let start = hw.layout().packet_ram.nth(usize::from(self.0) * SLOT_WORDS);
        for (index, word) in words.into_iter().enumerate() {
            hw.write(start.nth(index), word);
        }
        self.settle(hw, true)
    }
}
