// SPDX-License-Identifier: GPL-2.0

//! Words that real boards have run, and where ours are meant to differ.
//!
//! The unscaled lists are a CM4's, from signal-slot/hwlayer-manager. The others are a Pi 400's,
//! from kmehltretter82/qemu-pi4.

use crate::{
    fixtures::{framebuffer, layer, window, ADDRESS},
    plan::hvs::{
        chip::{BCM2711, END},
        decode::Decoded,
        element::{Element, SCRATCH},
        layer::{Blend, ColorEncoding, ColorRange, Filter, Layer},
        scaler::KERNELS,
    },
    reader::parse,
    reader::Hvs,
};

fn words(format: &[u8; 4], size: [u32; 2], change: impl Fn(&mut Layer)) -> Vec<u32> {
    let fb = framebuffer(format, size);
    let mut layer = layer(&fb, [0, 0], size);
    change(&mut layer);
    let element = Element::plan(&BCM2711, &fb, &layer);
    element.unwrap().unwrap().words().to_vec()
}

/// The words in hexadecimal, with `-` for the first pointer and for scratch.
fn hex(words: &[u32]) -> String {
    let texts = words.iter().map(|&word| match word {
        SCRATCH | ADDRESS => "-".into(),
        _ => format!("{word:08x}"),
    });
    texts.collect::<Vec<_>>().join(" ")
}

fn overlay(blend: Blend, alpha: u16) -> String {
    hex(&words(b"AR24", [384, 540], |layer| {
        (layer.destination.x, layer.destination.y) = (960, 270);
        (layer.blend, layer.alpha) = (blend, alpha);
    }))
}

fn scaled(size: [u32; 2], to: [u32; 2]) -> String {
    hex(&words(b"XR24", size, |layer| {
        [layer.destination.width, layer.destination.height] = to;
    }))
}

#[test]
fn unscaled_lists() {
    assert_eq!(
        hex(&words(b"XR24", [1920, 1080], |_| {})),
        "4800d807 00000000 4000fff0 04380780 - - - 00001e00"
    );
    assert_eq!(
        hex(&words(b"RG16", [720, 1280], |layer| layer.screen.height = 1280)),
        "4800d804 00000000 4000fff0 050002d0 - - - 000005a0"
    );
    for (blend, alpha, word) in [
        (Blend::Premultiplied, 0xffff, "2000fff0"),
        (Blend::Premultiplied, 0x8000, "30008000"),
        (Blend::Coverage, 0x8000, "10008000"),
        (Blend::None, 0xffff, "4000fff0"),
    ] {
        let expected = format!("4800d807 010e03c0 {word} 021c0180 - - - 00000600");
        assert_eq!(overlay(blend, alpha), expected);
    }
}

#[test]
fn blend_mode_none_applies_plane_alpha_once() {
    assert!(overlay(Blend::None, 0x8000).contains(" 40008000 "));
}

#[test]
fn the_smooth_kernel() {
    assert_eq!(
        hex(&KERNELS[0]),
        "07ebfc00 07e3edf8 004805fd 01dca432 0355769b 0001c6e3 \
         0355769b 01dca432 004805fd 07e3edf8 07ebfc00"
    );
}

#[test]
fn trapezoidal_lists() {
    assert_eq!(
        scaled([32, 4], [16, 4]),
        "4b005fe7 00000000 4000fff0 00040010 00040020 - - - 00000080 02000000 00007fff"
    );
    assert_eq!(
        scaled([8, 16], [8, 8]),
        "4d005ec7 00000000 4000fff0 00080008 00100008 - - - 00000020 00000000 02000000 00007fff -"
    );
}

/// The board had the same step, and a phase of -32/64 whatever the scale.
#[test]
fn a_polyphase_list() {
    assert_eq!(
        scaled([16, 4], [11, 4]),
        "4e005c87 00000000 4000fff0 0004000b 00040010 - - - 00000040 41745c0b \
         00000020 00000020 00000020 00000020"
    );
}

#[test]
fn yuv_conversion() {
    for (encoding, range, expected) in [
        (
            ColorEncoding::Bt709,
            ColorRange::Limited,
            "00f00000 f27784a8 00072e1d",
        ),
        (
            ColorEncoding::Bt601,
            ColorRange::Full,
            "00000000 ea349400 00059dc6",
        ),
        // These four are the C driver's.
        (
            ColorEncoding::Bt601,
            ColorRange::Limited,
            "00f00000 e73304a8 00066604",
        ),
        (
            ColorEncoding::Bt2020,
            ColorRange::Limited,
            "00f00000 f43594a8 0006b624",
        ),
        (
            ColorEncoding::Bt709,
            ColorRange::Full,
            "00000000 f4388400 00064ddb",
        ),
        (
            ColorEncoding::Bt2020,
            ColorRange::Full,
            "00000000 f5b6d400 0005e5e2",
        ),
    ] {
        let words = words(b"NV12", [16, 8], |l| {
            (l.encoding, l.range) = (encoding, range)
        });
        assert_eq!(words[0], 0x5600_9809);
        assert_eq!(hex(&words[11..14]), expected);
    }
}

/// The board, with the unity bit set, drew 32 pixels of a 16-pixel plane.
#[test]
fn unscaled_yuv444_is_as_wide_as_asked() {
    let parsed = parse(Hvs::Pi4, &words(b"YU24", [16, 8], |_| {}));
    assert_eq!((parsed.source, parsed.size), ([32, 8], [16, 8]));
}

#[test]
fn nearest_neighbour_has_its_own_kernel() {
    let words = words(b"XR24", [320, 240], |layer| {
        (layer.destination.width, layer.destination.height) = (1280, 960);
        layer.filter = Filter::Nearest;
    });
    assert_eq!(
        hex(&words[10..]),
        "c0400068 c0400068 - 0000002b 0000002b 0000002b 0000002b"
    );
}

#[test]
fn a_palette_word_follows_the_pitch() {
    let mut element = window(Hvs::Pi3, b"C2  ", [-7, 0], [40, 10]);
    assert_eq!(element.palette_words(), Some(4));
    element.set_palette(0xf00);
    assert_eq!(
        hex(element.words()),
        "4800781d ff000000 400a0021 - c1000001 - 0000000a 58003c00"
    );
}

#[test]
fn a_list_is_decoded_by_field() {
    // At a quarter of the height, every other row is read.
    let mut words = words(b"NV12", [64, 64], |layer| {
        (layer.destination.width, layer.destination.height) = (128, 16);
        (layer.flip_x, layer.alpha) = (true, 0x8000);
    });
    words.push(END);
    let decoded = Decoded {
        chip: &BCM2711,
        words: &words,
    };
    assert_eq!(
        decoded.to_string(),
        "  element 0: YUV420, order 0, linear, 64x32 scaled to 128x16 at 0,0, alpha 2048/4095, \
x flipped
    plane 0: address 0xc1000000, pitch 0x80
    plane 1: address 0xc1001000, pitch 0x80
    to RGB: 0x00f00000 0xf27784a8 0x00072e1d
    line buffer: at word 0
    chroma across: PPF, step 16384/65536, phase -12/64
    chroma down: TPZ, step 65536/65536
    luma across: PPF, step 32768/65536, phase -20/64
    luma down: TPZ, step 131072/65536
    kernel: at word 32
"
    );
}
