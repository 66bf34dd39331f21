// SPDX-License-Identifier: GPL-2.0

//! The further ways in which we may differ from Raspberry Pi's version of the C driver.
//! `Documentation/vendor-planes.rst` and `pi5.rst` give the reason for each.

use super::Record;
use crate::kernel::Board;

/// Removes those differences from that driver's record and from ours.
pub fn reconcile(theirs: &mut Record, ours: &mut Record) {
    end_of_frame_interrupts(theirs);
    idle_writeback_priority(theirs, ours);
    if Board::current() == Board::Pi5 {
        order_of_three_planes(theirs, ours);
        for record in [theirs, ours] {
            // Its limited range on D0 is scaled for 8 bits, and ours, as mainline's, for 12.
            let is_limited =
                |key: &str| (0..3).any(|slot| key.starts_with(&format!("hvs.CSC{slot}_")));
            record
                .state
                .retain(|key, _| Board::is_c1() || !is_limited(key));
            // It switches a writeback's background on only once the frame has ended.
            record.ignore_bits("hvs.DISP2_CTRL1", 1 << 8);
        }
    }
}

/// It leaves the order code of YV12 and YV16 set, though the HVS takes no notice of it.
fn order_of_three_planes(theirs: &mut Record, ours: &Record) {
    for (key, control) in &mut theirs.state {
        let third = key
            .strip_suffix("control")
            .map(|element| format!("{element}plane2"));
        let word = control
            .split(' ')
            .next()
            .and_then(|word| u32::from_str_radix(word, 16).ok());
        if let Some(word) = word.filter(|_| third.is_some_and(|key| ours.state.contains_key(&key)))
        {
            let cleared = format!("{:08x}{}", word & !(3 << 13), &control[8..]);
            *control = cleared.replace("order=1", "order=0");
        }
    }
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
