// SPDX-License-Identifier: GPL-2.0

//! Color: YUV conversion, palettes, the background, gamma and the color matrix.

use super::{
    layer::{
        ColorEncoding,
        ColorRange, //
    },
    refusal::Refusal, //
};

/// The red, green and blue of a `struct drm_color_lut`.
pub(crate) type Rgb16 = [u16; 3];

/// Entries in a channel's gamma table.
pub(crate) const GAMMA_SIZE: usize = 256;

/// The three list words that convert YUV to RGB.
pub(super) fn yuv_words(encoding: ColorEncoding, range: ColorRange) -> [u32; 3] {
    // In 1/256: what Cr adds to red, Cb and Cr to green, and Cb to blue.
    let terms: [i32; 4] = match (range, encoding) {
        (ColorRange::Limited, ColorEncoding::Bt601) => [409, -100, -208, 516],
        (ColorRange::Limited, ColorEncoding::Bt709) => [459, -55, -136, 541],
        (ColorRange::Limited, ColorEncoding::Bt2020) => [429, -48, -167, 548],
        (ColorRange::Full, ColorEncoding::Bt601) => [359, -88, -183, 454],
        (ColorRange::Full, ColorEncoding::Bt709) => [403, -48, -120, 475],
        (ColorRange::Full, ColorEncoding::Bt2020) => [377, -42, -147, 482],
    };
    let (luma_offset, luma_gain): (i32, u32) = match range {
        ColorRange::Limited => (-16, 298),
        ColorRange::Full => (0, 256),
    };
    let [cr_red, cb_green, cr_green, cb_blue] = terms.map(|term| term as u32 & 0x3ff);
    [
        (luma_offset as u32 & 0xff) << 16,
        (cb_green << 22) | (cr_green << 12) | (luma_gain << 2),
        (cr_red << 10) | cb_blue,
    ]
}

/// The conversions that BCM2712 keeps in registers, in the order of their slots.
pub(crate) const YUV_SLOTS: [(ColorEncoding, ColorRange); 6] = [
    (ColorEncoding::Bt601, ColorRange::Limited),
    (ColorEncoding::Bt709, ColorRange::Limited),
    (ColorEncoding::Bt2020, ColorRange::Limited),
    (ColorEncoding::Bt601, ColorRange::Full),
    (ColorEncoding::Bt709, ColorRange::Full),
    (ColorEncoding::Bt2020, ColorRange::Full),
];

pub(super) fn yuv_slot(encoding: ColorEncoding, range: ColorRange) -> u32 {
    encoding as u32 + 3 * range as u32
}

/// The fraction bits of a [`yuv_matrix`].
const FRACTION: u32 = 32;

/// For red, green and blue: the factors of Y, Cb and Cr. Limited range is stretched to `white`,
/// which is in units of an 8-bit step over 16.
fn yuv_matrix(encoding: ColorEncoding, range: ColorRange, white: i64) -> [[i64; 3]; 3] {
    const WHOLE: i64 = 10_000;
    let (red, blue) = match encoding {
        ColorEncoding::Bt601 => (2990, 1140),
        ColorEncoding::Bt709 => (2126, 722),
        ColorEncoding::Bt2020 => (2627, 593),
    };
    let (luma, chroma) = match range {
        ColorRange::Limited => ((white << FRACTION) / 3504, (white << FRACTION) / 3584),
        ColorRange::Full => (1 << FRACTION, 1 << FRACTION),
    };
    let own = |weight: i64| 2 * chroma * (WHOLE - weight) / WHOLE;
    let in_green = |weight: i64| -own(weight) * weight / (WHOLE - red - blue);
    [
        [luma, 0, own(red)],
        [luma, in_green(blue), in_green(red)],
        [luma, own(blue), 0],
    ]
}

/// `value`, with only so many of its fraction bits, to the nearest.
fn rounded(value: i64, fraction_bits: u32) -> u32 {
    let dropped = FRACTION - fraction_bits;
    ((value + (1 << (dropped - 1))) >> dropped) as u32
}

fn black_level(range: ColorRange) -> i64 {
    match range {
        ColorRange::Limited => 16,
        ColorRange::Full => 0,
    }
}

/// A conversion of BCM2712 C1. Each row has the factors of Y, Cb, Cr and alpha, and an offset.
pub(crate) fn yuv_rows_c1(encoding: ColorEncoding, range: ColorRange) -> [[u32; 5]; 3] {
    yuv_matrix(encoding, range, 255 * 16).map(|[y, cb, cr]| {
        let offset = -(black_level(range) * y + 128 * (cb + cr));
        [
            rounded(y, 22),
            rounded(cb, 22),
            rounded(cr, 22),
            0,
            rounded(offset, 15),
        ]
    })
}

/// A conversion of BCM2712 D0. The rows also have what is first added to Y, Cb and Cr in turn.
pub(crate) fn yuv_rows_d0(encoding: ColorEncoding, range: ColorRange) -> [[u32; 2]; 3] {
    let matrix = yuv_matrix(encoding, range, 4095);
    let offsets = [black_level(range), 128, 128].map(|level| (-16 * level) as u32 & 0x1fff);
    core::array::from_fn(|row| {
        let [y, cb, cr] = matrix[row].map(|factor| rounded(factor, 13) & 0xffff);
        [(offsets[row] << 16) | y, (cb << 16) | cr]
    })
}

/// Rounds a 16-bit level to 8 bits.
fn level(value: u16) -> u32 {
    (u32::from(value) * 0xff + 0x7fff) / 0xffff
}

fn rgb888([red, green, blue]: Rgb16) -> u32 {
    (level(red) << 16) | (level(green) << 8) | level(blue)
}

/// The words of a palette table of `len` entries, from the plane's `PALETTE` if it has one.
///
/// Entries that the property lacks are black. Without the property, they are a grey ramp.
pub(crate) fn palette_words(
    len: u32,
    colors: Option<impl Iterator<Item = Rgb16>>,
) -> impl Iterator<Item = u32> {
    let mut colors = colors.map(Iterator::fuse);
    (0..len.min(256)).map(move |index| {
        let color = match &mut colors {
            Some(colors) => colors.next().map_or(0, rgb888),
            None => index * 0xff / (len - 1).max(1) * 0x01_0101,
        };
        0xff00_0000 | color
    })
}

/// The 24 bits of a `BACKGROUND_COLOR`, whose alpha is ignored.
pub(crate) fn background_rgb888(argb64: u64) -> u32 {
    rgb888([32, 16, 0].map(|shift| (argb64 >> shift) as u16))
}

/// A channel's gamma RAM in order: all red levels, then green, then blue.
///
/// `entry` looks up the CRTC's `GAMMA_LUT`. Levels for which it has nothing stay as they are.
pub(crate) fn gamma_words(entry: impl Fn(usize) -> Option<Rgb16>) -> impl Iterator<Item = u32> {
    (0..3 * GAMMA_SIZE).map(move |word| {
        let (component, index) = (word / GAMMA_SIZE, word % GAMMA_SIZE);
        entry(index).map_or(index as u32, |color| level(color[component]))
    })
}

/// `OLEDCOEF0` to `OLEDCOEF2` for a `CTM`, whose entries are sign and 31.32 magnitude.
///
/// The registers hold a sign and nine fraction bits, so 1.0 becomes 511/512.
pub(crate) fn matrix_words(matrix: &[u64; 9]) -> Result<[u32; 3], Refusal> {
    let mut words = [0; 3];
    for (index, entry) in matrix.iter().enumerate() {
        let magnitude = entry & (u64::MAX >> 1);
        if magnitude > 1 << 32 {
            return Err(Refusal::Matrix { index });
        }
        let value = ((entry >> 63) << 9) | (magnitude >> 23).min(0x1ff);
        // Each register is a column of the matrix, and blue comes first in both directions.
        let (output, input) = (index / 3, index % 3);
        words[2 - input] |= (value as u32) << (10 * (2 - output));
    }
    Ok(words)
}
