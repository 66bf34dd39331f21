// SPDX-License-Identifier: GPL-2.0

//! The registers of BCM2711's PHY.

use kernel::io::register;

use crate::hdmi::map::place;

register! {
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
    Phy: TX_PHY_RESET_CTL, TX_PHY_POWERDOWN_CTL, TX_PHY_CTL_0, TX_PHY_CTL_1, TX_PHY_CTL_2,
        TX_PHY_CTL_3, TX_PHY_PLL_CTL_0, TX_PHY_PLL_CTL_1, TX_PHY_CLK_DIV, TX_PHY_PLL_CFG,
        TX_PHY_TMDS_CLK_WORD_SEL, TX_PHY_CHANNEL_SWAP, TX_PHY_PLL_CALIBRATION_CONFIG_1,
        TX_PHY_PLL_CALIBRATION_CONFIG_2, TX_PHY_PLL_CALIBRATION_CONFIG_4;
    Rate: RM_CONTROL, RM_OFFSET, RM_FORMAT;
}
