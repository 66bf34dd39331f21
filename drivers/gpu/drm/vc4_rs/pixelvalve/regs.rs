// SPDX-License-Identifier: GPL-2.0

//! A PixelValve's registers.

pub(super) const SIZE: usize = 0x98;

kernel::io::register! {
    pub(crate) CONTROL(u32) @ 0x00 {
        /// It asks the HVS for pixels while its FIFO holds fewer bytes than these two make up.
        26:25 fifo_level_high;
        /// How pixels go to the encoder: 0 is 24 bits, and 4 is the same for DSI1.
        23:21 format;
        20:15 fifo_level_low;
        /// Empties the FIFO at the start of each frame.
        14:14 clear_each_frame => bool;
        /// Tells the HVS when the FIFO has run dry.
        13:13 flag_underflows => bool;
        /// Takes no pixels until a line starts.
        12:12 wait_for_line => bool;
        /// Extra copies of each pixel.
        5:4 repeats;
        /// Which encoder's clock it runs on.
        3:2 clock_select;
        /// Empties the FIFO. The PixelValve must be disabled.
        1:1 clear_fifo => bool;
        0:0 enable => bool;
    }

    pub(crate) V_CONTROL(u32) @ 0x04 {
        /// BCM2712 only: makes one pixel a clock rather than two.
        29:29 odd_timing => bool;
        /// The clocks by which the odd field's sync is late.
        22:6 odd_sync_delay;
        5:5 odd_field_first => bool;
        4:4 interlaced => bool;
        3:3 dsi => bool;
        /// Makes frame after frame, rather than one.
        1:1 continuous => bool;
        0:0 video => bool;
    }

    /// The clocks by which the even field's sync is late.
    pub(crate) VSYNCD_EVEN(u32) @ 0x08 {}

    /// A line's back porch and sync, and then its front porch and picture, in clocks.
    pub(crate) HORZ(u32)[2] @ 0x0c {
        31:16 porch;
        15:0 length;
    }

    /// The same for a frame or its odd field, in lines.
    pub(crate) VERT(u32)[2] @ 0x14 {}

    /// The same for the even field.
    pub(crate) VERT_EVEN(u32)[2] @ 0x1c {}

    pub(super) INTEN(u32) @ 0x24 {
        /// The vertical front porch starts.
        7:7 vblank => bool;
    }

    /// Writing a one clears that interrupt.
    pub(super) INTSTAT(u32) @ 0x28 {
        7:7 vblank => bool;
    }

    /// The pixels in a line, for DSI.
    pub(super) HACT_ACT(u32) @ 0x30 {}

    pub(super) MUX_CFG(u32) @ 0x34 {
        /// The order of color components. 8 leaves them as they are.
        5:2 order;
    }

    /// BCM2712 only: the pulse that readies the pipeline for each frame.
    pub(super) PIPE_INIT_CTRL(u32) @ 0x94 {
        11:8 width;
        7:4 idle;
        0:0 enable => bool;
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
