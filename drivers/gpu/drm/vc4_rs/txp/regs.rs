// SPDX-License-Identifier: GPL-2.0

//! The transposer's registers. The fields that are planned are described in `plan`.

pub(super) const SIZE: usize = 0x14;

kernel::io::register! {
    pub(super) DST_PTR(u32) @ 0x00 {}
    pub(super) DST_PITCH(u32) @ 0x04 {}
    pub(super) DIM(u32) @ 0x08 {}

    pub(super) DST_CTRL(u32) @ 0x0c {
        /// Powers the internal memory down.
        21:21 power_down => bool;
        /// Ends the frame at once.
        14:14 abort => bool;
        /// Interrupts while idle.
        2:2 interrupt => bool;
        1:1 busy => bool;
    }
}

/// What `txp_regs` in debugfs shows, under the C driver's names.
pub(super) const DUMP: &[(&str, usize)] = &[
    ("TXP_DST_PTR", 0x00),
    ("TXP_DST_PITCH", 0x04),
    ("TXP_DIM", 0x08),
    ("TXP_DST_CTRL", 0x0c),
    ("TXP_PROGRESS", 0x10),
];
