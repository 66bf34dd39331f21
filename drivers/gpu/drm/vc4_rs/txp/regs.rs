// SPDX-License-Identifier: GPL-2.0

//! The transposer's registers.

pub(super) const SIZE: usize = 0x14;

kernel::io::register! {
    /// The bus address of the first pixel.
    pub(super) DST_PTR(u32) @ 0x00 {}

    /// The bytes from one row to the next.
    pub(super) DST_PITCH(u32) @ 0x04 {}

    pub(super) DIM(u32) @ 0x08 {
        31:16 height;
        15:0 width;
    }

    pub(super) DST_CTRL(u32) @ 0x0c {
        /// Powers the internal memory down.
        21:21 power_down => bool;
        20:20 store_alpha => bool;
        /// A bit for each byte of a pixel that is to be stored.
        19:16 bytes;
        /// Ends the frame at once.
        14:14 abort => bool;
        /// Without `store_alpha`, fills the padding byte with ones.
        12:12 invert_alpha => bool;
        11:8 format;
        /// Stores each line as a column.
        6:6 transpose => bool;
        /// Interrupts while idle.
        2:2 interrupt => bool;
        1:1 busy => bool;
        /// Starts a frame.
        0:0 go => bool;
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
