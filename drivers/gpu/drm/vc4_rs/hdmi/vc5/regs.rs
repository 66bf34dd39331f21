// SPDX-License-Identifier: GPL-2.0

//! The registers that BCM2711's and BCM2712's ports have besides the common ones and their PHYs'.

use kernel::{
    bitfield,
    io::register, //
};

use crate::hdmi::map::{
    place,
    Named,
    Reg, //
};

register! {
    pub(super) DVP_CTL(u32) @ 0x00 {}

    pub(super) CLOCK_STOP(u32) @ 0x0bc {
        1:1 pixel => bool;
    }

    pub(super) CSC_CTL(u32) @ 0x000 {
        6:6 subsample => bool;
        5:4 subsample_filter;
        3:3 suppress_ringing => bool;
        2:2 enable => bool;
        1:0 matrix;
    }

    pub(super) CSC_CHANNEL_CTL(u32) @ 0x02c {
        /// How 4:2:2 samples leave the converter.
        7:6 packing;
    }
}

place! {
    Hd: DVP_CTL;
    Dvp: CLOCK_STOP;
    Csc: CSC_CTL, CSC_CHANNEL_CTL;
}

bitfield! {
    pub(in crate::hdmi) struct LineStart(u32) {
        28:16 front;
        15:15 vsync_positive => bool;
        14:14 hsync_positive => bool;
        13:0 active;
    }
}

bitfield! {
    pub(in crate::hdmi) struct LineEnd(u32) {
        26:16 back;
        10:0 sync;
    }
}

bitfield! {
    pub(in crate::hdmi) struct FieldStart(u32) {
        28:24 sync;
        22:16 front;
        12:0 active;
    }
}

bitfield! {
    pub(in crate::hdmi) struct FieldEnd(u32) {
        /// How far into a line this field's sync pulse starts.
        29:16 sync_offset;
        8:0 back;
    }
}

bitfield! {
    pub(in crate::hdmi) struct DeepColor(u32) {
        10:8 first_phase;
        3:0 depth;
    }
}

bitfield! {
    /// Switches the general control packet.
    pub(in crate::hdmi) struct ControlPacketSwitch(u32) {
        31:31 enable => bool;
    }
}

bitfield! {
    pub(in crate::hdmi) struct ControlPacket(u32) {
        15:8 depth;
        /// Tells the sink to mute, or to stop muting.
        7:0 mute;
    }
}

bitfield! {
    pub(in crate::hdmi) struct Scrambler(u32) {
        0:0 enable => bool;
    }
}

bitfield! {
    pub(in crate::hdmi) struct PixelBus(u32) {
        /// How 4:2:2 samples lie on it.
        3:2 packing;
    }
}

/// Where a chip has the registers that moved from one to the next.
pub(in crate::hdmi) struct Places {
    pub(in crate::hdmi) line: (Reg<LineStart>, Reg<LineEnd>),
    /// The even field, and the odd one.
    pub(in crate::hdmi) fields: [(Reg<FieldStart>, Reg<FieldEnd>); 2],
    /// The timing that the core measures at its input: its first three words, and the other seven.
    pub(in crate::hdmi) measured: [Reg<u32>; 2],
    pub(in crate::hdmi) deep_color: Reg<DeepColor>,
    pub(in crate::hdmi) control_packet: (Reg<ControlPacketSwitch>, Reg<ControlPacket>),
    pub(in crate::hdmi) scrambler: Reg<Scrambler>,
    pub(in crate::hdmi) pixel_bus: Reg<PixelBus>,
    /// A nibble for each of the six components of a pixel pair, naming its source.
    pub(in crate::hdmi) crossbar: Reg<u32>,
}

impl Places {
    pub(in crate::hdmi) const fn named(&self) -> [Named; 22] {
        let ([even, odd], [early, late]) = (&self.fields, &self.measured);
        [
            ("HORZA", self.line.0.untyped()),
            ("HORZB", self.line.1.untyped()),
            ("VERTA0", even.0.untyped()),
            ("VERTB0", even.1.untyped()),
            ("VERTA1", odd.0.untyped()),
            ("VERTB1", odd.1.untyped()),
            ("FORMAT_DET_1", early.nth(0)),
            ("FORMAT_DET_2", early.nth(1)),
            ("FORMAT_DET_3", early.nth(2)),
            ("FORMAT_DET_4", late.nth(0)),
            ("FORMAT_DET_5", late.nth(1)),
            ("FORMAT_DET_6", late.nth(2)),
            ("FORMAT_DET_7", late.nth(3)),
            ("FORMAT_DET_8", late.nth(4)),
            ("FORMAT_DET_9", late.nth(5)),
            ("FORMAT_DET_10", late.nth(6)),
            ("DEEP_COLOR_CONFIG_1", self.deep_color.untyped()),
            ("GCP_CONFIG", self.control_packet.0.untyped()),
            ("GCP_WORD_1", self.control_packet.1.untyped()),
            ("SCRAMBLER_CTL", self.scrambler.untyped()),
            ("VEC_INTERFACE_CFG", self.pixel_bus.untyped()),
            ("VEC_INTERFACE_XBAR", self.crossbar),
        ]
    }
}
