// SPDX-License-Identifier: GPL-2.0

//! The EDIDs of the built-in monitors.

use super::formats;
use crate::timing::Axis;

pub const BLOCK: usize = 128;
const SIZE_MM: (u32, u32) = (960, 540);
const SRGB_PRIMARIES: [u8; 10] = [0xee, 0x91, 0xa3, 0x54, 0x4c, 0x99, 0x26, 0x0f, 0x50, 0x54];
/// 640x480, 800x600 and 1024x768, at 60 Hz.
const ESTABLISHED_TIMINGS: [u8; 3] = [0x21, 0x08, 0x00];
/// 1280x1024 at 60 Hz.
const STANDARD_TIMING: [u8; 2] = [0x81, 0x80];

/// A monitor's native mode: its clock in kHz, and its axes. Both syncs are positive.
struct Native(u32, [u32; 4], [u32; 4]);

const FULL_HD: Native = Native(148_500, [1920, 88, 44, 148], [1080, 4, 5, 36]);
const ULTRA_HD: Native = Native(594_000, [3840, 176, 88, 296], [2160, 8, 10, 72]);
const WXGA: Native = Native(85_500, [1366, 70, 143, 213], [768, 3, 3, 24]);

/// The EDID of a built-in monitor, for its input number `input`.
pub fn built_in(model: &str, input: u8) -> Option<Vec<u8>> {
    let blocks = match model {
        "1080p" => vec![base("Emu 1080p", &FULL_HD, 1), television(input, false)],
        "4k" => vec![base("Emu 4K", &ULTRA_HD, 1), television(input, true)],
        "dvi" => vec![base("Emu DVI", &FULL_HD, 0)],
        "768p" => vec![base("Emu 768p", &WXGA, 0)],
        _ => return None,
    };
    Some(blocks.into_iter().flat_map(seal).collect())
}

fn seal(mut block: Vec<u8>) -> Vec<u8> {
    block.resize(BLOCK - 1, 0);
    block.push(block.iter().fold(0u8, |sum, &byte| sum.wrapping_sub(byte)));
    block
}

fn detailed_timing(&Native(khz, horizontal, vertical): &Native) -> Vec<u8> {
    let [h, v] = [horizontal, vertical].map(|[active, front, sync, back]| Axis {
        active,
        front,
        sync,
        back,
    });
    let twelve_bit_pair = |a: u32, b: u32| [a, b, (a >> 8 << 4) | (b >> 8)];
    let fields = [
        &[khz / 10, (khz / 10) >> 8][..],
        &twelve_bit_pair(h.active, h.total() - h.active),
        &twelve_bit_pair(v.active, v.total() - v.active),
        &[
            h.front,
            h.sync,
            (v.front << 4) | v.sync,
            (h.front >> 8 << 6) | (h.sync >> 8 << 4),
        ],
        &twelve_bit_pair(SIZE_MM.0, SIZE_MM.1),
        &[0, 0, 0x1e],
    ];
    fields
        .concat()
        .into_iter()
        .map(|field| field as u8)
        .collect()
}

fn descriptor(tag: u8, payload: &[u8]) -> Vec<u8> {
    let mut bytes = [&[0, 0, 0, tag, 0], payload, b"\n"].concat();
    bytes.resize(18, b' ');
    bytes
}

fn base(name: &str, native: &Native, extensions: u8) -> Vec<u8> {
    let Native(khz, horizontal, _) = native;
    let max_line_khz = (khz / horizontal.iter().sum::<u32>() + 1).max(80);
    let range = [
        23,
        76,
        15,
        max_line_khz as u8,
        khz.div_ceil(10_000).max(11) as u8,
        0,
    ];
    [
        &[0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00][..],
        // "LNX", the Linux Foundation's code, then product 1, no serial number, made in 2024.
        &[0x31, 0xd8, 1, 0, 0, 0, 0, 0, 1, 34],
        // EDID 1.3, digital, gamma 2.2, sRGB, with a preferred timing.
        &[
            1,
            3,
            0x80,
            (SIZE_MM.0 / 10) as u8,
            (SIZE_MM.1 / 10) as u8,
            120,
            0x0e,
        ],
        &SRGB_PRIMARIES,
        &ESTABLISHED_TIMINGS,
        &STANDARD_TIMING,
        &[1; 14],
        &detailed_timing(native),
        &descriptor(0xfd, &range),
        &descriptor(0xfc, name.as_bytes()),
        &[0, 0, 0, 0x10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
        &[extensions],
    ]
    .concat()
}

fn data_block(tag: u8, payload: &[u8]) -> Vec<u8> {
    [&[(tag << 5) | payload.len() as u8], payload].concat()
}

/// The CTA-861 extension.
fn television(input: u8, ultra_hd: bool) -> Vec<u8> {
    let (native, last) = if ultra_hd { (97, 102) } else { (16, 34) };
    let others = formats::codes(last).filter(|&code| code != native);
    let codes: Vec<u8> = [native].into_iter().chain(others).collect();
    // With 4K: 10 and 12 bits, 340 MHz, and HDMI 1.4's own codes for 2160p.
    let hdmi: &[u8] = if ultra_hd {
        &[0xb8, 68, 0x20, 0, 4 << 5, 1, 2, 3, 4]
    } else {
        &[0x80, 33]
    };
    let mut blocks = vec![
        data_block(2, &codes),
        // Eight channels of PCM at every rate, AC-3, and TrueHD, which needs a high bit rate.
        data_block(1, &[0x0f, 0x7f, 0x07, 0x15, 0x07, 0x50, 0x67, 0x54, 0x01]),
        // 7.1 speakers.
        data_block(4, &[0x4f, 0, 0]),
        data_block(3, &[&[0x03, 0x0c, 0x00, input << 4, 0], hdmi].concat()),
    ];
    if ultra_hd {
        blocks.extend([
            // HDMI 2.0: 600 MHz and SCDC.
            data_block(3, &[0xd8, 0x5d, 0xc4, 1, 120, 0x80, 0]),
            // BT.2020 and sRGB; then the SDR, PQ and HLG transfer functions.
            data_block(7, &[0x05, 0xc0, 0x10]),
            data_block(7, &[0x06, 0x0d, 0x01]),
        ]);
    }
    // Either range can be chosen, and nothing is overscanned.
    blocks.push(data_block(7, &[0x00, 0xca]));
    let blocks = blocks.concat();
    // Underscan, basic audio, both YCbCr formats, and one native timing.
    [&[0x02, 3, 4 + blocks.len() as u8, 0xf1], &blocks[..]].concat()
}
