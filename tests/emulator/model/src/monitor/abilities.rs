// SPDX-License-Identifier: GPL-2.0

//! What a monitor can take, as its EDID says.

use super::colours::Format;
use super::edid::BLOCK;
use super::formats;

const CTA_EXTENSION: u8 = 0x02;
const DISPLAY_ID_EXTENSION: u8 = 0x70;
const VIDEO_BLOCK: u8 = 2;
const VENDOR_BLOCK: u8 = 3;
const EXTENDED_BLOCK: u8 = 7;
const DESCRIPTOR: usize = 18;
const DVI_LIMIT: f64 = 165e6;

#[derive(Default)]
pub struct Abilities {
    pub hdmi: bool,
    pub scdc: bool,
    pub max_character_rate: f64,
    /// Of the modes that are listed. Real EDIDs list some beyond the rate that they state.
    pub fastest_pixel_clock: f64,
    ycc444: bool,
    ycc422: bool,
    /// The HDMI block's byte of depths.
    deep_colour: u8,
}

impl Abilities {
    pub fn from_edid(edid: &[u8]) -> Self {
        let mut abilities = Self::default();
        for (index, block) in edid.chunks_exact(BLOCK).enumerate() {
            match (index, block[0]) {
                (0, _) => abilities.read_descriptors(&block[54..126]),
                (_, CTA_EXTENSION) => abilities.read_cta(block),
                (_, DISPLAY_ID_EXTENSION) => abilities.read_display_id(block),
                _ => {}
            }
        }
        if abilities.max_character_rate == 0.0 {
            abilities.max_character_rate = if abilities.hdmi { 340e6 } else { DVI_LIMIT };
        }
        abilities
    }

    fn list(&mut self, pixel_clock: f64) {
        self.fastest_pixel_clock = self.fastest_pixel_clock.max(pixel_clock);
    }

    fn read_descriptors(&mut self, bytes: &[u8]) {
        for descriptor in bytes.chunks_exact(DESCRIPTOR) {
            match *descriptor {
                // The range limits, which cover the standard timings and any that are inferred.
                [0, 0, _, 0xfd, _, _, _, _, _, clock, ..] => self.list(f64::from(clock) * 10e6),
                [low, high, ..] => self.list(f64::from(u16::from_le_bytes([low, high])) * 10e3),
                _ => {}
            }
        }
    }

    fn read_cta(&mut self, block: &[u8]) {
        self.ycc444 |= block[3] & (1 << 5) != 0;
        self.ycc422 |= block[3] & (1 << 4) != 0;
        let end = usize::from(block[2]);
        let mut rest = block.get(4..end).unwrap_or_default();
        while let Some((header, tail)) = rest.split_first() {
            let Some((payload, tail)) = tail.split_at_checked((header & 0x1f).into()) else {
                break;
            };
            match (header >> 5, payload) {
                (VIDEO_BLOCK, codes) => self.read_video_codes(codes),
                (VENDOR_BLOCK, [0x03, 0x0c, 0x00, fields @ ..]) => self.read_hdmi(fields),
                (VENDOR_BLOCK, [0xd8, 0x5d, 0xc4, fields @ ..])
                | (EXTENDED_BLOCK, [0x79, _, _, fields @ ..]) => self.read_hdmi_forum(fields),
                _ => {}
            }
            rest = tail;
        }
        if end >= 4 {
            self.read_descriptors(block.get(end..BLOCK - 1).unwrap_or_default());
        }
    }

    fn read_video_codes(&mut self, codes: &[u8]) {
        // The top bit marks the first 64 as native.
        let plain = |&code: &u8| if code <= 192 { code & 0x7f } else { code };
        for format in codes.iter().map(plain).filter_map(formats::find) {
            self.list(format.pixel_clock());
        }
    }

    fn read_hdmi(&mut self, fields: &[u8]) {
        (self.hdmi, self.deep_colour) = (true, fields.get(2).copied().unwrap_or(0));
        self.state_rate(fields.get(3));
    }

    fn read_hdmi_forum(&mut self, fields: &[u8]) {
        self.scdc = fields.get(2).is_some_and(|flags| flags & (1 << 7) != 0);
        self.state_rate(fields.get(1));
    }

    fn state_rate(&mut self, in_5_mhz: Option<&u8>) {
        let rate = f64::from(in_5_mhz.copied().unwrap_or(0)) * 5e6;
        self.max_character_rate = self.max_character_rate.max(rate);
    }

    fn read_display_id(&mut self, block: &[u8]) {
        let mut rest = &block[5..];
        while let [tag, _, length, tail @ ..] = rest {
            let Some((payload, tail)) = tail.split_at_checked((*length).into()) else {
                break;
            };
            // Detailed timings of types I and VII.
            let unit = match tag {
                0x03 => 10e3,
                0x22 => 1e3,
                _ => 0.0,
            };
            for timing in payload.chunks_exact(20) {
                let clock = u32::from_le_bytes([timing[0], timing[1], timing[2], 0]) + 1;
                self.list(f64::from(clock) * unit);
            }
            rest = tail;
        }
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
