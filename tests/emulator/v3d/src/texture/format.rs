// SPDX-License-Identifier: GPL-2.0

//! From a texture's bytes to red, green, blue and alpha, in that order from the low byte.

use crate::{bit, bits, half_at, word_at};

const OPAQUE: u32 = 0xff00_0000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Rgba8888,
    Rgbx8888,
    Rgba4444,
    Rgba5551,
    Rgb565,
    Luminance,
    Alpha,
    LuminanceAlpha,
    Etc1,
}

/// Stretches a field to eight bits.
fn widen(word: u32, high: u32, low: u32) -> u32 {
    let (value, width) = (bits(word, high, low), high - low + 1);
    (value << (8 - width)) | (value >> (2 * width - 8))
}

fn colour(red: u32, green: u32, blue: u32) -> u32 {
    red | (green << 8) | (blue << 16)
}

pub fn from_565(pixel: u32) -> u32 {
    colour(
        widen(pixel, 15, 11),
        widen(pixel, 10, 5),
        widen(pixel, 4, 0),
    ) | OPAQUE
}

impl Format {
    pub fn from_code(code: u32) -> Option<Self> {
        use Format::*;
        let formats = [
            Rgba8888,
            Rgbx8888,
            Rgba4444,
            Rgba5551,
            Rgb565,
            Luminance,
            Alpha,
            LuminanceAlpha,
            Etc1,
        ];
        formats.get(code as usize).copied()
    }

    /// The bytes of a pixel, or of a block of them.
    pub fn element_size(self) -> u32 {
        match self {
            Self::Luminance | Self::Alpha => 1,
            Self::Rgba4444 | Self::Rgba5551 | Self::Rgb565 | Self::LuminanceAlpha => 2,
            Self::Rgba8888 | Self::Rgbx8888 => 4,
            Self::Etc1 => 8,
        }
    }

    /// An element's width and height in pixels, as a power of two.
    pub fn block_shift(self) -> u32 {
        if self == Self::Etc1 {
            2
        } else {
            0
        }
    }

    /// The pixel at `x` and `y`, whose element is at `at`.
    #[inline(always)]
    pub fn decode(self, bytes: &[u8], at: usize, x: u32, y: u32) -> u32 {
        match self {
            Self::Rgba8888 => word_at(bytes, at),
            _ => self.decode_rarer(bytes, at, x, y),
        }
    }

    fn decode_rarer(self, bytes: &[u8], at: usize, x: u32, y: u32) -> u32 {
        let (byte, half) = (u32::from(bytes[at]), || u32::from(half_at(bytes, at)));
        match self {
            Self::Rgba8888 => word_at(bytes, at),
            Self::Rgbx8888 => word_at(bytes, at) | OPAQUE,
            Self::Rgba4444 => {
                u32::from_le_bytes([12, 8, 4, 0].map(|low| widen(half(), low + 3, low) as u8))
            }
            Self::Rgba5551 => {
                let [red, green, blue] = [11, 6, 1].map(|low| widen(half(), low + 4, low));
                colour(red, green, blue) | ((byte & 1) * OPAQUE)
            }
            Self::Rgb565 => from_565(half()),
            Self::Luminance => colour(byte, byte, byte) | OPAQUE,
            Self::Alpha => byte << 24,
            Self::LuminanceAlpha => colour(byte, byte, byte) | (half() >> 8 << 24),
            Self::Etc1 => {
                let [upper, lower] = [at, at + 4].map(|at| word_at(bytes, at).swap_bytes());
                etc1(upper, lower, x % 4, y % 4)
            }
        }
    }
}

/// As `OES_compressed_ETC1_RGB8_texture` defines it.
fn etc1(upper: u32, lower: u32, x: u32, y: u32) -> u32 {
    const MODIFIERS: [[i32; 2]; 8] = [
        [2, 8],
        [5, 17],
        [9, 29],
        [13, 42],
        [18, 60],
        [24, 80],
        [33, 106],
        [47, 183],
    ];
    let is_second = if bit(upper, 0) { y >= 2 } else { x >= 2 };
    let table = if is_second {
        bits(upper, 4, 2)
    } else {
        bits(upper, 7, 5)
    };
    let size = MODIFIERS[table as usize][usize::from(bit(lower, 4 * x + y))];
    let modifier = if bit(lower, 16 + 4 * x + y) {
        -size
    } else {
        size
    };
    let [red, green, blue] = [24, 16, 8].map(|low| {
        let field = bits(upper, low + 7, low);
        let base = match (bit(upper, 1), is_second) {
            (false, false) => widen(field, 7, 4),
            (false, true) => widen(field, 3, 0),
            (true, false) => widen(field, 7, 3),
            (true, true) => widen(
                (field >> 3).wrapping_add_signed((field << 29) as i32 >> 29),
                4,
                0,
            ),
        };
        (base as i32 + modifier).clamp(0, 255) as u32
    });
    colour(red, green, blue) | OPAQUE
}
