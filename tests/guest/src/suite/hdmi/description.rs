// SPDX-License-Identifier: GPL-2.0

//! EDIDs made to order.

use drm::control::Mode;

use super::edid::{seal, BLOCK};

/// What an HDMI monitor with stereo sound says of itself.
#[derive(Clone, Copy)]
pub struct Description<'a> {
    /// At most four progressive timings. The first is preferred.
    pub timings: &'a [Mode],
    /// Video codes of CTA-861.
    pub codes: &'a [u8],
    /// The fastest link, or 0 to leave it unsaid.
    pub max_mhz: u32,
    pub scrambling: bool,
    /// 10 and 12 bits.
    pub deep_color: bool,
    /// The 3D formats that HDMI 1.4 makes mandatory.
    pub stereoscopic: bool,
    /// The first byte of the speaker allocation.
    pub speakers: u8,
}

/// 640x480, 720p60, 1080p60 and 1080i60.
pub const PLAIN: Description = Description {
    timings: &[],
    codes: &[1, 4, 16, 5],
    max_mhz: 0,
    scrambling: false,
    deep_color: false,
    stereoscopic: false,
    speakers: 1,
};

fn detailed_timing(mode: Mode) -> Vec<u8> {
    let axis = |active: u16, (start, end, total): (u16, u16, u16)| {
        [active, total - active, start - active, end - start].map(u32::from)
    };
    let [width, h_blank, h_front, h_sync] = axis(mode.size().0, mode.hsync());
    let [height, v_blank, v_front, v_sync] = axis(mode.size().1, mode.vsync());
    let pair = |a: u32, b: u32| [a, b, (a >> 8 << 4) | (b >> 8)];
    let high_bits = (h_front >> 8 << 6) | (h_sync >> 8 << 4) | (v_front >> 4 << 2) | (v_sync >> 4);
    let fields = [
        &[mode.clock() / 10, (mode.clock() / 10) >> 8][..],
        &pair(width, h_blank),
        &pair(height, v_blank),
        &[h_front, h_sync, (v_front << 4) | (v_sync & 0xf), high_bits],
        &pair(600, 340),
        // No borders, and positive syncs.
        &[0, 0, 0x1e],
    ];
    fields.concat().into_iter().map(|byte| byte as u8).collect()
}

fn data_block(tag: u8, payload: &[u8]) -> Vec<u8> {
    [&[(tag << 5) | payload.len() as u8], payload].concat()
}

impl Description<'_> {
    pub fn edid(&self) -> Vec<u8> {
        let mut edid = vec![0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
        // "LNX", product 2, made in 2024. EDID 1.3, digital, with a preferred timing.
        edid.extend([0x31, 0xd8, 2, 0, 0, 0, 0, 0, 1, 34]);
        edid.extend([1, 3, 0x80, 60, 34, 120, 0x0a]);
        // No established or standard timings.
        edid.resize(38, 0);
        edid.resize(54, 1);
        edid.extend(self.timings.iter().copied().flat_map(detailed_timing));
        edid.resize(BLOCK, 0);

        let rate = (self.max_mhz / 5) as u8;
        let depths = if self.deep_color { 0x38 } else { 0 };
        let mut hdmi = vec![0x03, 0x0c, 0x00, 0x10, 0, depths, rate];
        if self.stereoscopic {
            hdmi.extend([0x20, 0x80, 0]);
        }
        let mut blocks = [
            data_block(2, self.codes),
            data_block(1, &[0x09, 0x07, 0x07]),
            data_block(4, &[self.speakers, 0, 0]),
            data_block(3, &hdmi),
        ]
        .concat();
        if self.scrambling {
            blocks.extend(data_block(3, &[0xd8, 0x5d, 0xc4, 1, rate, 0x80, 0]));
        }
        // The RGB range can be chosen.
        blocks.extend(data_block(7, &[0x00, 0x4a]));
        edid.extend([0x02, 3, 4 + blocks.len() as u8, 0x40]);
        edid.extend(blocks);
        edid.resize(2 * BLOCK, 0);
        seal(edid)
    }
}
