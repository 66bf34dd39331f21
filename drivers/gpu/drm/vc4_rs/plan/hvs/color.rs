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
