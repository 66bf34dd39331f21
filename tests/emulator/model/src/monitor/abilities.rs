// SPDX-License-Identifier: GPL-2.0

//! What a monitor can take, as its EDID says.

use super::colours::Format;
use super::edid::BLOCK;

const CTA_EXTENSION: u8 = 0x02;
const VENDOR_BLOCK: u8 = 3;
const DVI_LIMIT: f64 = 165e6;

#[derive(Default)]
pub struct Abilities {
    pub hdmi: bool,
    pub scdc: bool,
    pub max_character_rate: f64,
    ycc444: bool,
    ycc422: bool,
    /// The HDMI block's byte of depths.
    deep_colour: u8,
}

impl Abilities {
    pub fn from_edid(edid: &[u8]) -> Self {
        let mut abilities = Self::default();
        for block in edid
            .chunks_exact(BLOCK)
            .skip(1)
            .filter(|block| block[0] == CTA_EXTENSION)
        {
            abilities.ycc444 |= block[3] & (1 << 5) != 0;
            abilities.ycc422 |= block[3] & (1 << 4) != 0;
            let mut rest = block.get(4..block[2].into()).unwrap_or_default();
            while let Some((header, tail)) = rest.split_first() {
                let Some((payload, tail)) = tail.split_at_checked((header & 0x1f).into()) else {
                    break;
                };
                if header >> 5 == VENDOR_BLOCK {
                    abilities.read_vendor_block(payload);
                }
                rest = tail;
            }
        }
        if abilities.max_character_rate == 0.0 {
            abilities.max_character_rate = if abilities.hdmi { 340e6 } else { DVI_LIMIT };
        }
        abilities
    }

    fn read_vendor_block(&mut self, payload: &[u8]) {
        let byte = |index: usize| payload.get(index).copied().unwrap_or(0);
        let rate_in_5_mhz = match payload {
            [0x03, 0x0c, 0x00, ..] => {
                (self.hdmi, self.deep_colour) = (true, byte(5));
                byte(6)
            }
            [0xd8, 0x5d, 0xc4, ..] => {
                self.scdc = byte(5) & (1 << 7) != 0;
                byte(4)
            }
            _ => 0,
        };
        self.max_character_rate = self.max_character_rate.max(f64::from(rate_in_5_mhz) * 5e6);
    }

    pub fn takes(&self, format: Format, depth: u32) -> bool {
        let deep = |bit: u32| (self.deep_colour >> bit) & 1 != 0;
        let has_depth = depth == 8 || depth == 10 && deep(4) || depth == 12 && deep(5);
        match format {
            Format::Rgb => has_depth,
            Format::Ycc444 => self.ycc444 && has_depth && (depth == 8 || deep(3)),
            Format::Ycc422 => self.ycc422 && depth == 8,
        }
    }
}
