// SPDX-License-Identifier: GPL-2.0

//! BCM2711's PHY: a fractional PLL, and four lanes behind a crossbar.
//!
//! The sequence and its values are known from the C driver's `vc4_hdmi_phy.c`.

use kernel::prelude::*;

use super::regs::*;
use crate::{
    abstractions::registers::bits,
    hdmi::{
        power::Powered,
        vc5::Phy, //
    },
    plan::output::hdmi::{
        link::MAX_UNSCRAMBLED_HZ,
        phy::{
            Drive,
            LaneUse,
            Pll,
            SLOW_CLOCK_PATTERN, //
        }, //
    }, //
};

/// What the board's wiring needs on the PHY's lanes 0, 1 and 2, and on its clock lane.
pub(super) struct Lanes(pub(super) [LaneUse; 4]);

impl Phy for Lanes {
    fn stop(&self, hw: &Powered) {
        hw.set(TX_PHY_RESET_CTL::zeroed().with_const_lanes::<0xf>());
        hw.set(TX_PHY_POWERDOWN_CTL::zeroed().with_stopped(true));
    }

    fn start(&self, hw: &Powered, tmds_hz: u64) {
        self.stop(hw);
        hw.set(TX_PHY_POWERDOWN_CTL::zeroed().with_noise_off(true));
        hw.update(TX_PHY_RESET_CTL, |r| r.with_const_lanes::<0>());

        let pll = Pll::new(tmds_hz);
        set_pll(hw, &pll);
        let slow_clock = tmds_hz > MAX_UNSCRAMBLED_HZ;
        hw.set(TX_PHY_TMDS_CLK_WORD_SEL::from_raw(
            SLOW_CLOCK_PATTERN * u32::from(slow_clock),
        ));
        set_loop_filter(hw, &pll);
        set_lanes(hw, self.0, tmds_hz, &pll);

        for run in [false, true] {
            hw.update(TX_PHY_RESET_CTL, |r| {
                r.with_run_pll(run).with_run_divider(run)
            });
        }
    }

    fn set_noise(&self, hw: &Powered, on: bool) {
        hw.update(TX_PHY_POWERDOWN_CTL, |r| r.with_noise_off(!on));
    }
}

fn set_pll(hw: &Powered, pll: &Pll) {
    hw.update(RM_CONTROL, |r| {
        r.with_freeze_counters(true)
            .with_load_integrator(true)
            .with_free_run(true)
    });
    hw.update(TX_PHY_PLL_CALIBRATION_CONFIG_1, |r| {
        r.with_const_minimum::<0>()
    });
    hw.update(TX_PHY_PLL_CALIBRATION_CONFIG_2, |r| {
        r.with_const_maximum::<0>()
    });
    hw.set(
        RM_OFFSET::zeroed()
            .with_fixed(true)
            .with_ratio(bits::<31>(pll.ratio)),
    );
    hw.set(TX_PHY_CLK_DIV::zeroed().with_divider(pll.divider));
    hw.set(
        TX_PHY_PLL_CALIBRATION_CONFIG_4::zeroed()
            .with_const_hold_threshold::<0xe147>()
            .with_const_stable_threshold::<0xe14>(),
    );
    hw.set(
        TX_PHY_PLL_CTL_0::zeroed()
            .with_vco_output(true)
            .with_vco_control(true)
            .with_mash_11(true)
            .with_fast_vco(pll.fast_vco),
    );
    hw.set_bits(
        TX_PHY_PLL_CTL_1::zeroed()
            .with_doubler(true)
            .with_const_doubler_delay::<1>()
            .with_const_post_divider_reset::<3>()
            .with_const_cpp::<0x8a>(),
    );
    hw.set_bits(RM_FORMAT::zeroed().with_const_shift::<2>());
    hw.set_bits(TX_PHY_PLL_CFG::zeroed().with_const_pre_divider::<1>());
}

fn set_loop_filter(hw: &Powered, pll: &Pll) {
    hw.set(
        TX_PHY_CTL_3::zeroed()
            .with_charge_pump(bits::<6>(pll.charge_pump))
            .with_const_cp::<1>()
            .with_const_cp1::<1>()
            .with_const_cz::<3>()
            .with_const_rp::<4>()
            .with_const_rz::<6>(),
    );
}

/// Packs `values` into a word, `width` bits each, the first lowest.
fn pack(values: [u8; 4], width: u32) -> u32 {
    let shifted_in = |word, &value| (word << width) | u32::from(value);
    values.iter().rev().fold(0, shifted_in)
}

fn set_lanes(hw: &Powered, lanes: [LaneUse; 4], tmds_hz: u64, pll: &Pll) {
    let [lane0, lane1, lane2, clock] = lanes.map(|signal| Drive::new(signal, tmds_hz));
    let drives = [clock, lane0, lane1, lane2];

    let swings = drives.map(|drive| (drive.pre_emphasis << 5) | drive.current);
    hw.set(TX_PHY_CTL_0::from_raw(pack(swings, 8)));
    let resistors = pack(drives.map(|drive| drive.resistor), 5);
    hw.set_bits(TX_PHY_CTL_1::zeroed().with_resistors(bits::<20>(resistors)));
    let terminations = pack(drives.map(|drive| drive.termination), 4);
    hw.set(
        TX_PHY_CTL_2::zeroed()
            .with_terminations(bits::<16>(terminations))
            .with_vco_gain(bits::<4>(pll.vco_gain)),
    );
    hw.set(TX_PHY_CHANNEL_SWAP::from_raw(pack(
        lanes.map(|signal| signal as u8),
        4,
    )));
}
