// SPDX-License-Identifier: GPL-2.0

//! BCM2712: what a Pi 5 was seen to run, and the values that Raspberry Pi's fixes call for.
//!
//! The board's list and memory sizes are from signal-slot/hwlayer-manager, and its PHY's rate from
//! the notes in AROS.

use crate::{
    cases::chip,
    fixtures::{framebuffer, layer},
    plan::{
        hvs::{
            color::{yuv_rows_d0, YUV_SLOTS},
            element::{Element, SCRATCH},
            layer::{Blend, Framebuffer, Layer},
            refusal::Refusal,
        },
        output::{
            hdmi::phy::FastPll,
            timing::{Interface, Mode, Spans, Timing, Valve},
        },
    },
    reader::{parse, Hvs},
};

const SAND128: u64 = (7 << 56) | 4;

fn plan(fb: &Framebuffer, to: [u32; 2], change: impl Fn(&mut Layer)) -> Result<Element, Refusal> {
    let mut layer = layer(fb, [0, 0], to);
    change(&mut layer);
    Element::plan(chip(Hvs::D0), fb, &layer).map(Option::unwrap)
}

fn shown(format: &[u8; 4], from: [u32; 2], to: [u32; 2]) -> Element {
    plan(&framebuffer(format, from), to, |_| {}).unwrap()
}

fn prefetch_bytes(element: &Element) -> Vec<u32> {
    element.prefetch_words().map(|words| 256 * words).collect()
}

#[test]
fn the_console_has_the_boards_words() {
    let mut fb = framebuffer(b"RG16", [1920, 1080]);
    fb.buffers[0].address = 0xa_7fc0_0000;
    let words = |hvs, blend| {
        let layer = Layer {
            blend,
            ..layer(&fb, [0, 0], [1920, 1080])
        };
        Element::plan(chip(hvs), &fb, &layer)
            .unwrap()
            .unwrap()
            .words()
            .to_vec()
    };
    let board = [
        0x490c_c004,
        0,
        0xfff0,
        0x0437_077f,
        SCRATCH,
        0xa,
        0x7fc0_0000,
        0xf00,
        1 << 31,
    ];
    assert_eq!(words(Hvs::D0, Blend::None), board);
    assert_eq!(words(Hvs::D0, Blend::Premultiplied)[2], 0x2000_fff0);
    assert_eq!(
        words(Hvs::C1, Blend::None)[..3],
        [0x4900_c004, 0, 0x4000_fff0]
    );
    assert_eq!(
        prefetch_bytes(&shown(b"RG16", [1920, 1080], [1920, 1080])),
        [7936]
    );
}

#[test]
fn planes_take_the_boards_memory() {
    for (from, to, words, bytes, lines) in [
        ([960, 540], [960, 540], 9, 7936, None),
        ([480, 270], [960, 540], 18, 4096, Some(45)),
        ([1920, 1080], [960, 540], 16, 15616, Some(60)),
        ([1920, 1080], [1920, 1080], 9, 15616, None),
        ([960, 540], [1920, 1080], 18, 7936, Some(90)),
        ([3840, 2160], [1920, 1080], 16, 30976, Some(120)),
    ] {
        let element = shown(b"XR24", from, to);
        assert_eq!(element.words().len(), words);
        assert_eq!(prefetch_bytes(&element), [bytes]);
        assert_eq!(element.line_buffer_words(), lines);
    }
}

#[test]
fn other_formats_take_the_vendors_memory() {
    assert_eq!(
        shown(b"RG24", [1920, 1080], [960, 540]).line_buffer_words(),
        Some(60)
    );
    assert_eq!(
        shown(b"YU12", [560, 320], [1870, 1060]).line_buffer_words(),
        Some(35)
    );
    let mut fb = framebuffer(b"YU24", [1280, 720]);
    fb.buffers[0].size += 1280;
    let element = plan(&fb, [1280, 720], |_| {}).unwrap();
    assert_eq!(prefetch_bytes(&element), [5376, 2816, 2816]);
}

#[test]
fn each_slot_of_d0_has_its_own_matrix() {
    let expected = [
        [0x3343, 0xf36b_e5e4, 0x40ca_0000],
        [0x3994, 0xf927_eee2, 0x43d8_0000],
        [0x35ea, 0xf9fc_eb1c, 0x44ca_0000],
        [0x2cdd, 0xf4fd_e926, 0x38b4_0000],
        [0x3265, 0xfa01_f105, 0x3b61_0000],
        [0x2f30, 0xfabc_edb7, 0x3c34_0000],
    ];
    for (slot, (encoding, range)) in YUV_SLOTS.into_iter().enumerate() {
        let rows = yuv_rows_d0(encoding, range);
        let limited = [0x1f00_2566, 0x1800_2566, 0x1800_2566];
        let first = if slot < 3 {
            limited
        } else {
            [0x2000, 0x1800_2000, 0x1800_2000]
        };
        assert_eq!(rows.map(|row| row[0]), first);
        assert_eq!(rows.map(|row| row[1]), expected[slot]);
    }
}

/// The low byte of the luma pointer, and the count of bursts less one, for a crop of SAND columns.
fn column_start(format: &[u8; 4], x: u32, width: u32) -> (u32, u32) {
    let mut fb = framebuffer(format, [3840, 64]);
    fb.layout.modifier = SAND128 | (96 << 8);
    fb.buffers[1].offset = 64 * 128;
    let element = plan(&fb, [width / 2, 32], |layer| {
        (layer.source.x, layer.source.width) = (x, width << 16)
    });
    let words = element.unwrap().words().to_vec();
    (words[7] & 0x7f, (words[8] >> 16) & 0x7ff)
}

#[test]
fn columns_are_read_from_the_right_byte_and_far_enough() {
    assert_eq!(column_start(b"P030", 36 << 16, 960).0, 44);
    assert_eq!(column_start(b"NV12", 1 << 15, 1920).1, 60);
}

#[test]
fn large_downscales_skip_rows() {
    let fb = framebuffer(b"XR24", [3840, 2160]);
    let element = plan(&fb, [192, 108], |_| {}).unwrap();
    let parsed = parse(Hvs::D0, element.words());
    assert_eq!(parsed.source, [3840, 2160 / 7]);
    assert_eq!(
        parsed.fetch(0, 0, 1).start - parsed.fetch(0, 0, 0).start,
        7 * 15360 * 8
    );
}

#[test]
fn what_would_harm_the_hvs_is_refused() {
    let sliver = plan(&framebuffer(b"NV12", [1, 64]), [8, 64], |_| {});
    assert_eq!(sliver.err(), Some(Refusal::NoChromaSample));
    let steep = plan(&framebuffer(b"XR24", [64, 64]), [2, 64], |_| {});
    assert!(matches!(steep, Err(Refusal::Scaling { .. })));
    let wide = plan(&framebuffer(b"YU24", [4098, 64]), [1920, 64], |_| {});
    assert!(matches!(wide, Err(Refusal::TooLarge { .. })));
}

#[test]
fn the_pll_has_the_firmwares_setting() {
    assert_eq!(
        FastPll::new(148_500_000),
        FastPll {
            divider: 7,
            ratio: 0x1810_0000
        }
    );
}

#[test]
fn only_interlaced_modes_have_two_pixels_a_clock() {
    let line = |horizontal, interlaced| {
        let mode = Mode {
            horizontal,
            vertical: [480, 488, 494, 525],
            interlaced,
            double_clocked: interlaced,
        };
        Timing::plan(Valve::BCM2712, Interface::Hdmi, 0, &mode)
            .map(|timing| (timing.line, timing.odd_timing))
    };
    let spans = |[active, front, sync, back]: [u32; 4]| Spans {
        active,
        front,
        sync,
        back,
    };
    assert_eq!(
        line([720, 738, 800, 858], true),
        Ok((spans([0x168, 9, 0x1f, 0x1d]), false))
    );
    assert_eq!(
        line([1366, 1436, 1579, 1792], false),
        Ok((spans([1366, 70, 143, 213]), true))
    );
    assert!(line([720, 739, 801, 858], true).is_err());
}

#[test]
fn skipping_rows_takes_no_more_line_buffer() {
    for height in 200..=1080 {
        let video = shown(b"NV12", [3840, 2160], [640, height]);
        let most = if height < 720 { 120 } else { 240 };
        assert!(video.line_buffer_words() <= Some(most), "at {height}");
    }
}
