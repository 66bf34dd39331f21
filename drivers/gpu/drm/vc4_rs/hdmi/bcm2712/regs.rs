// SPDX-License-Identifier: GPL-2.0

//! The registers of BCM2712's PHY.

use kernel::io::register;

use crate::hdmi::map::place;

register! {
    pub(super) TX_PHY_RESET_CTL(u32) @ 0x000 {
        /// Lets all parts out of reset.
        6:0 run;
    }

    pub(super) TX_PHY_POWERUP_CTL(u32) @ 0x004 {
        /// The band gap, the regulator and the bias.
        8:6 supplies;
        3:0 lanes;
    }

    /// The driver of data lane 0.
    pub(super) TX_PHY_CTL_0(u32) @ 0x008 {
        31:28 external_current;
        26:26 normal_slew => bool;
        24:23 bias;
        20:20 external_half_swing => bool;
        19:18 termination;
        17:17 external_source => bool;
        16:16 internal_source => bool;
        15:12 internal_current;
        11:11 internal_half_swing => bool;
        10:8 main_tap;
    }

    /// Those of the other lanes, laid out alike.
    pub(super) TX_PHY_CTL_1(u32) @ 0x00c {}
    pub(super) TX_PHY_CTL_2(u32) @ 0x010 {}
    pub(super) TX_PHY_CTL_CK(u32) @ 0x014 {}

    pub(super) TX_PHY_PLL_REFCLK(u32) @ 0x01c {
        13:13 cmos => bool;
        9:0 megahertz;
    }

    pub(super) TX_PHY_PLL_POST_KDIV(u32) @ 0x028 {
        4:4 bypass => bool;
        3:2 clock_select;
        1:0 divider;
    }

    pub(super) TX_PHY_PLL_VCOCLK_DIV(u32) @ 0x02c {
        10:10 enable => bool;
        9:0 divider;
    }

    pub(super) TX_PHY_PLL_CFG(u32) @ 0x044 {}

    /// The pattern on the clock lane.
    pub(super) TX_PHY_TMDS_CLK_WORD_SEL(u32) @ 0x054 {}

    /// Nine words whose fields are not public.
    pub(super) TX_PHY_PLL_MISC_0(u32) @ 0x060 {}
    pub(super) TX_PHY_PLL_MISC_1(u32) @ 0x064 {}
    pub(super) TX_PHY_PLL_MISC_2(u32) @ 0x068 {}
    pub(super) TX_PHY_PLL_MISC_3(u32) @ 0x06c {}
    pub(super) TX_PHY_PLL_MISC_4(u32) @ 0x070 {}
    pub(super) TX_PHY_PLL_MISC_5(u32) @ 0x074 {}
    pub(super) TX_PHY_PLL_MISC_6(u32) @ 0x078 {}
    pub(super) TX_PHY_PLL_MISC_7(u32) @ 0x07c {}
    pub(super) TX_PHY_PLL_MISC_8(u32) @ 0x080 {}

    pub(super) TX_PHY_PLL_RESET_CTL(u32) @ 0x190 {
        0:0 run => bool;
    }

    pub(super) TX_PHY_PLL_POWERUP_CTL(u32) @ 0x194 {
        0:0 on => bool;
    }

    pub(super) RM_CONTROL(u32) @ 0x000 {}

    pub(super) RM_OFFSET(u32) @ 0x018 {
        /// The ratio is this value alone, with no feedback.
        31:31 fixed => bool;
        30:0 ratio;
    }

    pub(super) RM_FORMAT(u32) @ 0x01c {}
}

place! {
    Phy: TX_PHY_RESET_CTL, TX_PHY_POWERUP_CTL, TX_PHY_CTL_0, TX_PHY_CTL_1, TX_PHY_CTL_2,
        TX_PHY_CTL_CK, TX_PHY_PLL_REFCLK, TX_PHY_PLL_POST_KDIV, TX_PHY_PLL_VCOCLK_DIV,
        TX_PHY_PLL_CFG, TX_PHY_TMDS_CLK_WORD_SEL, TX_PHY_PLL_MISC_0, TX_PHY_PLL_MISC_1,
        TX_PHY_PLL_MISC_2, TX_PHY_PLL_MISC_3, TX_PHY_PLL_MISC_4, TX_PHY_PLL_MISC_5,
        TX_PHY_PLL_MISC_6, TX_PHY_PLL_MISC_7, TX_PHY_PLL_MISC_8, TX_PHY_PLL_RESET_CTL,
        TX_PHY_PLL_POWERUP_CTL;
    Rate: RM_CONTROL, RM_OFFSET, RM_FORMAT;
}
