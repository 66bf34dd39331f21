// SPDX-License-Identifier: GPL-2.0

//! Requests at and past the edge of what the hardware can do.

use crate::{
    cases::chip,
    fixtures::{framebuffer, layer, ADDRESS},
    plan::hvs::{
        element::Element,
        heap::Heap,
        layer::{Framebuffer, Layer},
        refusal::{Errno, Refusal},
        writeback::Writeback,
    },
    reader::parse,
    reader::Hvs,
};

const T_TILED: u64 = 0x0700_0000_0000_0001;
const SAND128: u64 = 0x0700_0000_0000_0004;

type Change = fn(&mut Framebuffer, &mut Layer);

/// Plans a changed plane of 256x64 on a Pi 4.
fn plan(format: &[u8; 4], change: Change) -> Result<Option<Element>, Refusal> {
    let mut fb = framebuffer(format, [256, 64]);
    let mut layer = layer(&fb, [0, 0], [256, 64]);
    change(&mut fb, &mut layer);
    Element::plan(chip(Hvs::Pi4), &fb, &layer)
}

fn columns(fb: &mut Framebuffer, parameter: u64, [luma, chroma]: [u32; 2]) {
    (fb.layout.modifier, fb.layout.pitches) = (SAND128 | (parameter << 8), [luma, chroma, 0]);
}

/// Only Raspberry Pi's DRM core lets pitches like these through.
#[test]
fn a_decoded_frame_has_its_column_heights_in_its_pitches() {
    let mut fb = framebuffer(b"NV12", [1920, 1080]);
    columns(&mut fb, 0, [1088, 544]);
    for (plane, size) in [(0, 1920 * 1088), (1, 1920 * 544)] {
        (fb.buffers[plane].offset, fb.buffers[plane].size) = (0, size);
    }
    let mut layer = layer(&fb, [0, 0], [1000, 1080]);
    (layer.source.x, layer.source.width) = (130 << 16, 1000 << 16);
    let element = Element::plan(chip(Hvs::Pi4), &fb, &layer).unwrap().unwrap();
    let [luma, chroma, _, _, luma_lines, chroma_lines] = element.words()[5..11] else {
        unreachable!()
    };
    assert_eq!([luma_lines, chroma_lines], [1088, 544]);
    assert_eq!(
        [luma - ADDRESS, chroma - ADDRESS],
        [1088 * 128 + 2, 544 * 128 + 2]
    );
}

#[test]
fn a_fractional_crop_takes_no_more_line_buffer() {
    let element = plan(b"XR24", |_, layer| {
        (layer.source.x, layer.source.width) = (0x8000, 128 << 16);
        layer.destination.height = 100;
    });
    assert_eq!(element.unwrap().unwrap().line_buffer_words(), Some(128 * 4));
}

#[test]
fn impossible_planes_are_invalid_and_say_why() {
    #[rustfmt::skip]
    let cases: [(&[u8; 4], Change, &str); 17] = [
        (b"YUYV", |_, _| {}, "format YUYV is not"),
        (b"P030", |_, _| {}, "modifier 0x0 is not supported with format P030"),
        (b"RG24", |fb, _| fb.layout.modifier = T_TILED, "modifier 0x700000000000001"),
        (b"XR24", |fb, _| fb.layout.pitches[0] = 65535, "pitch 65535"),
        (b"NV12", |fb, _| fb.layout.pitches[1] = 255, "pitch 255 of color plane 1"),
        (b"NV12", |fb, _| fb.layout.modifier = SAND128 | (63 << 8), "column height 63"),
        (b"NV12", |fb, _| fb.layout.modifier = SAND128 | (500 << 8), "needs a buffer of 72192"),
        (b"NV12", |fb, _| columns(fb, 0, [63, 32]), "column height 63 of color plane 0"),
        (b"NV12", |fb, _| columns(fb, 0, [64, 31]), "column height 31 of color plane 1"),
        (b"NV12", |fb, _| columns(fb, 0, [64, 33]), "plane 1 needs a buffer of 24704"),
        (b"NV12", |fb, _| columns(fb, 1, [256, 256]), "plane 1 needs a buffer of 28672"),
        (b"YU24", |fb, _| fb.buffers[0].size = 256 * 64, "needs a buffer of 16640"),
        (b"XR24", |fb, _| fb.buffers[0].address = 0xffff_f000, "beyond 32-bit"),
        (b"XR24", |_, layer| layer.source.x = 1, "leaves the framebuffer"),
        (b"XR24", |_, layer| layer.destination.width = 8, "scaling 256.0000 pixels to 8"),
        (b"XR24", |_, layer| layer.source.width = 256, "scaling 0.0039 pixels to 256"),
        (b"XR24", |_, layer| layer.screen.margins.top = 1080, "margins leave nothing"),
    ];
    for (format, change, cause) in cases {
        let refusal = plan(format, change).unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
        assert_eq!(refusal.errno(), Errno::Invalid);
    }
}

#[test]
fn planes_without_pixels_have_no_element() {
    let changes: [Change; 5] = [
        |_, layer| layer.destination.x = 1920,
        |_, layer| layer.destination.y = -64,
        |_, layer| layer.destination.width = 0,
        |_, layer| layer.source.height = 0,
        |_, layer| layer.screen = Default::default(),
    ];
    for change in changes {
        assert!(plan(b"XR24", change).unwrap().is_none());
    }
}

#[test]
fn a_left_margin_leaves_the_right_edge_in_reach() {
    let element = plan(b"AR24", |_, layer| {
        layer.screen.margins.left = 100;
        layer.destination.x = 1919;
    });
    let rect = element.unwrap().unwrap().rect();
    assert_eq!([rect.left, rect.top], [1919, 0]);
    assert_eq!([rect.width(), rect.height()], [1, 64]);
}

#[test]
fn a_fractional_crop_flipped_starts_on_its_last_row() {
    let element = plan(b"XR24", |_, layer| {
        (layer.source.y, layer.source.height, layer.flip_y) = (0x8000, 10 << 16, true);
    });
    let parsed = parse(Hvs::Pi4, element.unwrap().unwrap().words());
    assert_eq!(parsed.source, [256, 11]);
    assert_eq!(parsed.fetch(0, 0, 10).start, i64::from(ADDRESS) * 8);
}

#[test]
fn line_buffers_run_out() {
    for (hvs, format, width, room) in [
        (Hvs::Pi3, b"XR24", 1920, 3),
        (Hvs::Pi4, b"XR24", 1920, 8),
        (Hvs::Pi4, b"NV12", 3840, 4),
    ] {
        let fb = framebuffer(format, [width, 540]);
        let mut layer = layer(&fb, [0, 0], [width, 1080]);
        layer.screen.width = width;
        let element = Element::plan(chip(hvs), &fb, &layer).unwrap().unwrap();
        let need = element.line_buffer_words().unwrap();
        let mut heap = Heap::line_buffers(chip(hvs));
        for _ in 0..room {
            heap.allocate(need).unwrap();
        }
        assert_eq!(heap.allocate(need).unwrap_err().errno(), Errno::NoSpace);
    }
}

#[test]
fn writeback_needs_a_buffer_of_the_mode_s_size() {
    for size in [[1920, 16], [16, 1080]] {
        let refusal = Writeback::plan(
            chip(Hvs::Pi4),
            &framebuffer(b"XR24", size),
            1920,
            1080,
            false,
        )
        .unwrap_err();
        assert_eq!(refusal.errno(), Errno::Invalid);
    }
    let job = Writeback::plan(
        chip(Hvs::Pi4),
        &framebuffer(b"XR24", [1920, 1080]),
        1920,
        1080,
        false,
    )
    .unwrap();
    assert_eq!(
        (
            job.address,
            job.pitch,
            job.width,
            job.height,
            job.format,
            job.has_alpha
        ),
        (ADDRESS.into(), 7680, 1920, 1080, 13, false)
    );
}
