// SPDX-License-Identifier: GPL-2.0

//! A PixelValve's registers. The fields that are planned are described in `plan`.

pub(super) const SIZE: usize = 0x38;

kernel::io::register! {
    pub(super) CONTROL(u32) @ 0x00 {
        /// Empties the FIFO. The PixelValve must be disabled.
        1:1 clear_fifo => bool;
        0:0 enable => bool;
    }

    pub(super) V_CONTROL(u32) @ 0x04 {
        0:0 video => bool;
    }

    pub(super) VSYNCD_EVEN(u32) @ 0x08 {}
    pub(super) HORZ(u32)[2] @ 0x0c {}
    pub(super) VERT(u32)[2] @ 0x14 {}
    pub(super) VERT_EVEN(u32)[2] @ 0x1c {}

    pub(super) INTEN(u32) @ 0x24 {
        /// The vertical front porch starts.
        7:7 vblank => bool;
    }

    /// Writing a one clears that interrupt.
    pub(super) INTSTAT(u32) @ 0x28 {
        7:7 vblank => bool;
    }

    pub(super) HACT_ACT(u32) @ 0x30 {}

    pub(super) MUX_CFG(u32) @ 0x34 {
        /// The order of colour components. 8 leaves them as they are.
        5:2 order;
    }
}

/// What `crtcN_regs` in debugfs shows, under the C driver's names.
pub(super) const DUMP: &[(&str, usize)] = &[
    ("PV_CONTROL", 0x00),
    ("PV_V_CONTROL", 0x04),
    ("PV_VSYNCD_EVEN", 0x08),
    ("PV_HORZA", 0x0c),
    ("PV_HORZB", 0x10),
    ("PV_VERTA", 0x14),
    ("PV_VERTB", 0x18),
    ("PV_VERTA_EVEN", 0x1c),
    ("PV_VERTB_EVEN", 0x20),
    ("PV_INTEN", 0x24),
    ("PV_INTSTAT", 0x28),
    ("PV_STAT", 0x2c),
    ("PV_HACT_ACT", 0x30),
];
