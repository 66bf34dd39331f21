// SPDX-License-Identifier: GPL-2.0

//! The further ways in which we may differ from Raspberry Pi's version of the C driver.
//! `Documentation/vendor-planes.rst` gives the reason for each.

use super::Record;
use crate::kernel::Board;

/// Removes those differences from that driver's record and from ours.
pub fn reconcile(theirs: &mut Record, ours: &mut Record) {
    end_of_frame_interrupts(theirs);
    idle_writeback_priority(theirs, ours);
}

/// It frees old lists from these. We find out at the vblank.
fn end_of_frame_interrupts(theirs: &mut Record) {
    let bits = match Board::current() {
        Board::Pi3 => 0x0000_0a80,
        Board::Pi4 => 0x0000_8880,
        Board::Pi5 => return,
    };
    theirs.ignore_bits("hvs.DISPCTRL", bits);
}

/// On BCM2835 it leaves channel 2 at the transposer's priority. We raise it again, for DSI1.
fn idle_writeback_priority(theirs: &mut Record, ours: &mut Record) {
    let is_idle = !ours.state.contains_key("list.2.elements");
    for record in [theirs, ours]
        .into_iter()
        .filter(|_| is_idle && Board::current() == Board::Pi3)
    {
        record.ignore_bits("hvs.DISPCTRL", 0x3000_0000);
    }
}
