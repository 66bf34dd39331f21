// SPDX-License-Identifier: GPL-2.0

//! What the format and order fields of an element say about its pixels.

use crate::Chip;

/// Where a component lies in a little-endian pixel. One of no bits is absent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Field {
    pub(crate) shift: u32,
    pub(crate) width: u32,
}

/// The red, green, blue and alpha fields of a pixel.
pub(crate) type Fields = [Field; 4];

/// Lays out `order`, some letters of "RGBA" from the top bit down, with the given RGBA widths.
pub(crate) fn pack(order: &str, widths: [u32; 4]) -> Fields {
    let mut fields = Fields::default();
    let mut shift = 0;
    for component in order.chars().rev().filter_map(|letter| "RGBA".find(letter)) {
        let width = widths[component];
        fields[component] = Field { shift, width };
        shift += width;
    }
    fields
}

/// How YUV samples are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Samples {
    Bytes,
    /// Three of 10 bits in each 32-bit word.
    Packed,
    /// One in each 16-bit word, of which the ten bits from `low` up are used.
    Wide {
        low: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Yuv {
    pub(crate) planes: usize,
    /// Chroma has half the lines. It always has half the columns.
    pub(crate) half_height: bool,
    pub(crate) cr_first: bool,
    pub(crate) samples: Samples,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Rgb { bytes: u32, fields: Fields },
    Yuv(Yuv),
    Palette,
}

impl Format {
    pub(crate) fn decode(chip: Chip, code: u32, order: u32) -> Result<Self, String> {
        let newest = matches!(chip, Chip::Bcm2712(_));
        let named = ["RGBA", "BGRA", "ARGB", "ABGR"];
        // BCM2835 has red and blue the other way round in the formats that have alpha.
        let with_alpha = named[(order ^ u32::from(chip == Chip::Bcm2835)) as usize];
        let without_alpha = ["BRG", "RBG", "RGB", "BGR"][order as usize];
        let rgb = |bytes, order, widths| Self::Rgb {
            bytes,
            fields: pack(order, widths),
        };
        let yuv = |planes, half_height| {
            Self::Yuv(Yuv {
                planes,
                half_height,
                // BCM2712 takes three planes as Y, Cb and Cr, whatever the order says.
                cr_first: order == 1 && !(newest && planes == 3),
                samples: match code {
                    17 => Samples::Packed,
                    24.. => Samples::Wide {
                        low: (31 - code) & !1,
                    },
                    _ => Samples::Bytes,
                },
            })
        };
        Ok(match (code, order) {
            (0, _) => rgb(1, named[order as usize], [3, 3, 2, 0]),
            (1, _) => rgb(2, with_alpha, [4; 4]),
            (3, _) => rgb(2, with_alpha, [5, 5, 5, 1]),
            (4, _) => rgb(2, without_alpha, [5, 6, 5, 0]),
            (5, _) => rgb(3, without_alpha, [8, 8, 8, 0]),
            (7, _) => rgb(4, with_alpha, [8; 4]),
            (8, 0 | 1) => yuv(3, true),
            (9 | 17, 0 | 1) => yuv(2, true),
            (10, 0 | 1) => yuv(3, false),
            (11, 0 | 1) => yuv(2, false),
            (12, 0 | 1) if !newest => yuv(2, true),
            (13, 3) if !newest => Self::Palette,
            (16, _) => rgb(4, with_alpha, [10, 10, 10, 2]),
            (24..=31, 0) if newest => yuv(2 + code as usize % 2, true),
            _ => return Err(format!("format {code} with order {order} is not modelled")),
        })
    }

    pub(crate) fn planes(self) -> usize {
        match self {
            Self::Yuv(yuv) => yuv.planes,
            _ => 1,
        }
    }
}

/// Full scale, inside the HVS.
pub(crate) const FULL: u16 = 0xfff;

/// Widens a value of `width` bits to 12 by repeating it.
pub(crate) const fn widen(value: u32, width: u32) -> u16 {
    let mut wide = value << (12 - width);
    let mut filled = width;
    while filled < 12 {
        wide |= wide >> filled;
        filled *= 2;
    }
    wide as u16
}
