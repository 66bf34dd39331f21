// SPDX-License-Identifier: GPL-2.0

//! The registers that BCM2711's ports have besides the common ones.

use kernel::io::register;

use crate::hdmi::map::place;

register! {
    pub(super) DVP_CTL(u32) @ 0x00 {}

    pub(super) HORZA(u32) @ 0x0e4 {
        28:16 front;
        15:15 vsync_positive => bool;
        14:14 hsync_positive => bool;
        13:0 active;
    }

    pub(super) HORZB(u32) @ 0x0e8 {
        26:16 back;
        10:0 sync;
    }

    /// The even field.
    pub(super) VERTA0(u32) @ 0x0ec {
        28:24 sync;
        22:16 front;
        12:0 active;
    }

    pub(super) VERTB0(u32) @ 0x0f0 {
        8:0 back;
    }

    /// The odd field, laid out as the even one.
    pub(super) VERTA1(u32) @ 0x0f4 {}

    pub(super) VERTB1(u32) @ 0x0f8 {
        /// How far into a line this field's sync pulse starts.
        29:16 sync_offset;
        8:0 back;
    }

    /// The timing that the core measures at its input, in ten registers.
    pub(super) FORMAT_DET_1(u32) @ 0x134 {}
    pub(super) FORMAT_DET_2(u32) @ 0x138 {}
    pub(super) FORMAT_DET_3(u32) @ 0x13c {}
    pub(super) FORMAT_DET_4(u32) @ 0x140 {}
    pub(super) FORMAT_DET_5(u32) @ 0x144 {}
    pub(super) FORMAT_DET_6(u32) @ 0x148 {}
    pub(super) FORMAT_DET_7(u32) @ 0x14c {}
    pub(super) FORMAT_DET_8(u32) @ 0x150 {}
    pub(super) FORMAT_DET_9(u32) @ 0x154 {}
    pub(super) FORMAT_DET_10(u32) @ 0x158 {}

    pub(super) DEEP_COLOR_CONFIG_1(u32) @ 0x170 {
        10:8 first_phase;
        3:0 depth;
    }

    /// The general control packet.
    pub(super) GCP_CONFIG(u32) @ 0x178 {
        31:31 enable => bool;
    }

    pub(super) GCP_WORD_1(u32) @ 0x17c {
        15:8 depth;
        /// Tells the sink to mute, or to stop muting.
        7:0 mute;
    }

    pub(super) SCRAMBLER_CTL(u32) @ 0x1c4 {
        0:0 enable => bool;
    }

    pub(super) CLOCK_STOP(u32) @ 0x0bc {
        1:1 pixel => bool;
    }

    pub(super) VEC_INTERFACE_CFG(u32) @ 0x0ec {
        /// How 4:2:2 samples lie on the bus.
        3:2 packing;
    }

    /// A nibble for each of the six components of a pixel pair, naming its source.
    pub(super) VEC_INTERFACE_XBAR(u32) @ 0x0f0 {}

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

    pub(super) TX_PHY_RESET_CTL(u32) @ 0x000 {
        5:5 run_pll => bool;
        4:4 run_divider => bool;
        /// Holds each of the four lanes in reset.
        3:0 lanes;
    }

    pub(super) TX_PHY_POWERDOWN_CTL(u32) @ 0x004 {
        /// Set while the PHY is stopped.
        10:10 stopped => bool;
        4:4 noise_off => bool;
    }

    /// A byte per lane, the clock's lowest: pre-emphasis in 7:5 and current in 4:0.
    pub(super) TX_PHY_CTL_0(u32) @ 0x008 {}

    pub(super) TX_PHY_CTL_1(u32) @ 0x00c {
        /// Five bits per lane, the clock's lowest.
        19:0 resistors;
    }

    pub(super) TX_PHY_CTL_2(u32) @ 0x010 {
        19:16 vco_gain;
        /// Four bits per lane, the clock's lowest.
        15:0 terminations;
    }

    /// The PLL's loop filter: its resistors, capacitors and charge pump.
    pub(super) TX_PHY_CTL_3(u32) @ 0x014 {
        19:17 rp;
        16:12 rz;
        11:10 cp1;
        9:8 cp;
        7:6 cz;
        5:0 charge_pump;
    }

    pub(super) TX_PHY_PLL_CTL_0(u32) @ 0x01c {
        /// The fractional divider's modulator is MASH 1-1.
        13:13 mash_11 => bool;
        9:9 fast_vco => bool;
        6:6 vco_control => bool;
        5:5 vco_output => bool;
    }

    pub(super) TX_PHY_PLL_CTL_1(u32) @ 0x020 {
        27:16 cpp;
        15:14 doubler_delay;
        /// Doubles the crystal's rate.
        13:13 doubler => bool;
        12:11 post_divider_reset;
    }

    pub(super) TX_PHY_CLK_DIV(u32) @ 0x028 {
        15:8 divider;
    }

    pub(super) TX_PHY_PLL_CFG(u32) @ 0x034 {
        3:0 pre_divider;
    }

    /// The pattern on the clock lane.
    pub(super) TX_PHY_TMDS_CLK_WORD_SEL(u32) @ 0x044 {}

    /// A nibble per lane, the clock's highest, naming the signal that it carries.
    pub(super) TX_PHY_CHANNEL_SWAP(u32) @ 0x04c {}

    pub(super) TX_PHY_PLL_CALIBRATION_CONFIG_1(u32) @ 0x050 {
        27:0 minimum;
    }

    pub(super) TX_PHY_PLL_CALIBRATION_CONFIG_2(u32) @ 0x054 {
        27:0 maximum;
    }

    pub(super) TX_PHY_PLL_CALIBRATION_CONFIG_4(u32) @ 0x05c {
        31:16 stable_threshold;
        15:0 hold_threshold;
    }

    pub(super) RM_CONTROL(u32) @ 0x000 {
        19:19 freeze_counters => bool;
        17:17 load_integrator => bool;
        4:4 free_run => bool;
    }

    pub(super) RM_OFFSET(u32) @ 0x018 {
        /// The ratio is this value alone, with no feedback.
        31:31 fixed => bool;
        30:0 ratio;
    }

    pub(super) RM_FORMAT(u32) @ 0x01c {
        25:24 shift;
    }
}

place! {
    Hd: DVP_CTL;
    Core: HORZA, HORZB, VERTA0, VERTB0, VERTA1, VERTB1, FORMAT_DET_1, FORMAT_DET_2, FORMAT_DET_3,
        FORMAT_DET_4, FORMAT_DET_5, FORMAT_DET_6, FORMAT_DET_7, FORMAT_DET_8, FORMAT_DET_9,
        FORMAT_DET_10, DEEP_COLOR_CONFIG_1, GCP_CONFIG, GCP_WORD_1, SCRAMBLER_CTL;
    Dvp: CLOCK_STOP, VEC_INTERFACE_CFG, VEC_INTERFACE_XBAR;
    Csc: CSC_CTL, CSC_CHANNEL_CTL;
    Phy: TX_PHY_RESET_CTL, TX_PHY_POWERDOWN_CTL, TX_PHY_CTL_0, TX_PHY_CTL_1, TX_PHY_CTL_2,
        TX_PHY_CTL_3, TX_PHY_PLL_CTL_0, TX_PHY_PLL_CTL_1, TX_PHY_CLK_DIV, TX_PHY_PLL_CFG,
        TX_PHY_TMDS_CLK_WORD_SEL, TX_PHY_CHANNEL_SWAP, TX_PHY_PLL_CALIBRATION_CONFIG_1,
        TX_PHY_PLL_CALIBRATION_CONFIG_2, TX_PHY_PLL_CALIBRATION_CONFIG_4;
    Rate: RM_CONTROL, RM_OFFSET, RM_FORMAT;
}
