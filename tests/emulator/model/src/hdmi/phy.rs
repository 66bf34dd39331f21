// SPDX-License-Identifier: GPL-2.0

//! The PHY: whether it drives the cable, and at what rate.

use super::layout::*;
use super::Hdmi;
use crate::board::{Board, Chip};
use crate::clocks::Clock;
use crate::registers::Register;
use std::ops::RangeInclusive;

const PLL_OUT_OF_RESET: u32 = 3 << 4;
const POWER_DOWN: u32 = 1 << 10;
const VCO_CLOCK_ENABLE: u32 = 1 << 5;
const OSCILLATOR: f64 = 54e6;
/// The VCO's span, with a margin for the rounding of its multiplier.
const VCO_RANGE: RangeInclusive<f64> = 2.999e9..=6.001e9;
/// How each port's lanes are crossed on the way to its socket.
const BOARD_LANES: [u32; 2] = [0x3210, 0x2301];
const FORTY_BIT_CLOCK: u32 = 3;

const BCM2712_VCO_RANGE: RangeInclusive<f64> = 7.999e9..=12.001e9;
const BCM2712_OUT_OF_RESET: u32 = 0x7f;
/// The four lanes, and their bias, regulator and reference.
const BCM2712_POWERED: u32 = 0x1cf;
/// A CMOS input at 54 MHz.
const BCM2712_REFERENCE: u32 = (1 << 13) | 54;
const BCM2712_POST_DIVIDER: u32 = 0x9;
const BCM2712_DIVIDER_ENABLE: u32 = 1 << 10;
/// What a real board's firmware sets. Nothing is known of other values.
pub const BCM2712_PLL_TUNING: [(Register, u32); 9] = [
    (TX_PHY_PLL_MISC_0, 0x810c_6000),
    (TX_PHY_PLL_MISC_1, 0x00b8_c451),
    (TX_PHY_PLL_MISC_2, 0x4640_2e31),
    (TX_PHY_PLL_MISC_3, 0x00b8_c005),
    (TX_PHY_PLL_MISC_4, 0x4241_0261),
    (TX_PHY_PLL_MISC_5, 0xcc02_1001),
    (TX_PHY_PLL_MISC_6, 0xc830_1c80),
    (TX_PHY_PLL_MISC_7, 0xb080_4444),
    (TX_PHY_PLL_MISC_8, 0xf80f_8000),
];

/// Bits that are set in reset. BCM2712's are clear then.
pub fn lanes_in_reset(chip: Chip) -> u32 {
    chip.choose(0xf << 16, 0xf, 0)
}

impl Hdmi {
    /// TMDS characters a second.
    pub(super) fn phy_rate(&self, board: &Board) -> Result<f64, &'static str> {
        if self.registers.get(TX_PHY_RESET_CTL) & lanes_in_reset(self.chip) != 0 {
            return Err("the PHY is in reset");
        }
        match self.chip {
            Chip::Bcm2835 => board
                .clocks
                .rate(Clock::Pixel)
                .ok_or("the pixel clock is off"),
            Chip::Bcm2711 => self.bcm2711_rate(),
            Chip::Bcm2712(_) => self.bcm2712_rate(),
        }
    }

    fn pll_rate(&self, range: RangeInclusive<f64>, divider: u32) -> Result<f64, &'static str> {
        let multiplier = f64::from(self.registers.field(RM_OFFSET, 30, 0)) / f64::from(1 << 21);
        let vco = OSCILLATOR * multiplier;
        if !range.contains(&vco) || divider == 0 {
            return Err("the PHY's PLL cannot lock");
        }
        Ok(vco / f64::from(10 * divider))
    }

    fn bcm2711_rate(&self) -> Result<f64, &'static str> {
        let registers = &self.registers;
        if registers.has(TX_PHY_POWERDOWN_CTL, POWER_DOWN)
            || !registers.has(TX_PHY_RESET_CTL, PLL_OUT_OF_RESET)
            || !registers.has(TX_PHY_PLL_CTL_0, VCO_CLOCK_ENABLE)
        {
            return Err("the PHY's PLL is off");
        }
        self.pll_rate(VCO_RANGE, registers.field(TX_PHY_CLK_DIV, 15, 8))
    }

    /// Neither resetting the lanes nor cutting their power stops this clock. Bypassing the post
    /// divider does.
    fn bcm2712_rate(&self) -> Result<f64, &'static str> {
        let registers = &self.registers;
        if !registers.has(TX_PHY_PLL_POWERUP_CTL, 1)
            || !registers.has(TX_PHY_PLL_RESET_CTL, 1)
            || !registers.has(TX_PHY_PLL_VCOCLK_DIV, BCM2712_DIVIDER_ENABLE)
            || registers.get(TX_PHY_PLL_POST_KDIV) != BCM2712_POST_DIVIDER
        {
            return Err("the PHY's PLL is off");
        }
        let tuned = BCM2712_PLL_TUNING
            .iter()
            .all(|&(register, value)| registers.get(register) == value);
        if !tuned || registers.get(TX_PHY_PLL_REFCLK) != BCM2712_REFERENCE {
            return Err("the PHY's PLL is not tuned");
        }
        self.pll_rate(
            BCM2712_VCO_RANGE,
            registers.field(TX_PHY_PLL_VCOCLK_DIV, 9, 0),
        )
    }

    pub(super) fn check_lanes(&self) -> Result<(), &'static str> {
        let registers = &self.registers;
        let drives = [TX_PHY_CTL_0, TX_PHY_CTL_1, TX_PHY_CTL_2, TX_PHY_CTL_CK];
        match self.chip {
            Chip::Bcm2711 if registers.get(TX_PHY_CHANNEL_SWAP) != BOARD_LANES[self.port] => {
                Err("the PHY's lanes are crossed")
            }
            Chip::Bcm2712(_) if !registers.has(TX_PHY_RESET_CTL, BCM2712_OUT_OF_RESET) => {
                Err("the PHY is in reset")
            }
            Chip::Bcm2712(_)
                if !registers.has(TX_PHY_POWERUP_CTL, BCM2712_POWERED)
                    || drives.iter().any(|&lane| registers.get(lane) == 0) =>
            {
                Err("the PHY's lanes have no power")
            }
            _ => Ok(()),
        }
    }

    /// Whether the clock lane runs at a fortieth of the bit rate, rather than a tenth.
    pub(super) fn has_slow_clock_lane(&self) -> bool {
        self.registers.get(TX_PHY_TMDS_CLK_WORD_SEL) == FORTY_BIT_CLOCK
    }
}
