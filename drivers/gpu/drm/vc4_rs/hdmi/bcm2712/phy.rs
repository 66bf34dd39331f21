// SPDX-License-Identifier: GPL-2.0

//! BCM2712's PHY.
//!
//! The sequence and its values are known from Raspberry Pi's `vc4_hdmi_phy.c`.

use kernel::prelude::*;

use super::regs::*;
use crate::{
    abstractions::registers::bits,
    hdmi::{
        map::Location,
        power::Powered,
        vc5::Phy, //
    },
    plan::output::hdmi::{
        link::MAX_UNSCRAMBLED_HZ,
        phy::{
            FastPll,
            CRYSTAL_MHZ,
            SLOW_CLOCK_PATTERN, //
        }, //
    }, //
};

/// What a board's firmware also leaves in `TX_PHY_PLL_MISC_0` and the following.
const PLL_TUNING: [u32; 9] = [
    0x810c_6000,
    0x00b8_c451,
    0x4640_2e31,
    0x00b8_c005,
    0x4241_0261,
    0xcc02_1001,
    0xc830_1c80,
    0xb080_4444,
    0xf80f_8000,
];

const OHMS_100: u32 = 1;
const OHMS_50: u32 = 3;

pub(super) struct Bcm2712;

impl Phy for Bcm2712 {
    /// Without the bypass, the signal would go on.
    fn stop(&self, hw: &Powered) {
        hw.set(TX_PHY_RESET_CTL::zeroed());
        hw.set(TX_PHY_POWERUP_CTL::zeroed());
        hw.set(TX_PHY_PLL_POST_KDIV::zeroed().with_bypass(true));
    }

    fn start(&self, hw: &Powered, tmds_hz: u64) {
        self.stop(hw);
        set_pll(hw, &FastPll::new(tmds_hz));
        let (data, clock) = drivers(tmds_hz);
        for (lane, driver) in [data, data, data, clock].into_iter().enumerate() {
            hw.write(TX_PHY_CTL_0.reg().nth(lane), driver);
        }
        let slow_clock = tmds_hz > MAX_UNSCRAMBLED_HZ;
        hw.set(TX_PHY_TMDS_CLK_WORD_SEL::from_raw(
            SLOW_CLOCK_PATTERN * u32::from(slow_clock),
        ));

        hw.set(
            TX_PHY_POWERUP_CTL::zeroed()
                .with_const_supplies::<0b111>()
                .with_const_lanes::<0b1111>(),
        );
        hw.set(TX_PHY_PLL_POWERUP_CTL::zeroed().with_on(true));
        for run in [false, true] {
            hw.update(TX_PHY_PLL_RESET_CTL, |r| r.with_run(run));
        }
    }
}

fn set_pll(hw: &Powered, pll: &FastPll) {
    for (index, word) in PLL_TUNING.into_iter().enumerate() {
        hw.write(TX_PHY_PLL_MISC_0.reg().untyped().nth(index), word);
    }
    hw.set(
        TX_PHY_PLL_REFCLK::zeroed()
            .with_cmos(true)
            .with_const_megahertz::<CRYSTAL_MHZ>(),
    );
    hw.set(TX_PHY_RESET_CTL::zeroed().with_const_run::<0x7f>());
    hw.set(
        RM_OFFSET::zeroed()
            .with_fixed(true)
            .with_ratio(bits::<31>(pll.ratio)),
    );
    hw.set(
        TX_PHY_PLL_VCOCLK_DIV::zeroed()
            .with_enable(true)
            .with_divider(bits::<10>(pll.divider)),
    );
    hw.set(TX_PHY_PLL_CFG::zeroed());
    hw.set(
        TX_PHY_PLL_POST_KDIV::zeroed()
            .with_const_clock_select::<2>()
            .with_const_divider::<1>(),
    );
}

/// The settings of a data lane's driver, and of the clock lane's.
fn drivers(tmds_hz: u64) -> (TX_PHY_CTL_0, TX_PHY_CTL_0) {
    let biased = TX_PHY_CTL_0::zeroed()
        .with_const_bias::<1>()
        .with_external_source(true);
    let open = biased
        .with_const_external_current::<8>()
        .with_const_internal_current::<8>()
        .with_const_main_tap::<7>();
    match tmds_hz {
        ..=222_000_000 => (open, open),
        222_000_001..=297_000_000 => {
            let data = biased
                .with_const_external_current::<12>()
                .with_const_termination::<OHMS_100>()
                .with_internal_source(true);
            (data, data.with_internal_half_swing(true))
        }
        _ => {
            let data = open
                .with_normal_slew(true)
                .with_const_termination::<OHMS_50>()
                .with_internal_source(true);
            (
                data,
                data.with_internal_half_swing(true)
                    .with_external_half_swing(true),
            )
        }
    }
}
