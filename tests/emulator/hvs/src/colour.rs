// SPDX-License-Identifier: GPL-2.0

//! Colour arithmetic: YUV conversion for an element; gamma and the matrix for a whole picture.

use crate::compose::Frame;
use crate::format::{widen, FULL};
use crate::{bit, bits, signed_bits};

/// The size of one channel's gamma tables: red, green, then blue.
pub(crate) const GAMMA_BYTES: usize = 3 * 256;

fn saturate(value: i32) -> u16 {
    value.clamp(0, FULL.into()) as u16
}

/// How an element turns YUV into RGB.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Conversion {
    Own(YuvToRgb),
    /// BCM2712 keeps its matrices in numbered slots.
    Slot(u32, SlotMatrix),
}

impl Conversion {
    pub(crate) fn convert(&self, luma: u16, cb: u16, cr: u16) -> [u16; 4] {
        match self {
            Self::Own(matrix) => matrix.convert(luma, cb, cr),
            Self::Slot(_, matrix) => matrix.convert([luma, cb, cr]),
        }
    }
}

/// For each of red, green and blue: the factors of Y, Cb and Cr, and a constant, in 2^-22.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SlotMatrix([[i64; 4]; 3]);

impl SlotMatrix {
    /// Factors have 22 fraction bits. The last word has 15, and is on the scale of 8-bit codes.
    pub(crate) fn of_c1(rows: [[u32; 5]; 3]) -> Self {
        Self(rows.map(|row| {
            let [y, cb, cr, _, constant] = row.map(|word| i64::from(word as i32));
            [y, cb, cr, constant << 11]
        }))
    }

    /// Factors have 13 fraction bits. Each row also has the offset of one input, added first.
    pub(crate) fn of_d0(rows: [[u32; 2]; 3]) -> Self {
        let offsets = rows.map(|[first, _]| i64::from(signed_bits(first, 28, 16)));
        Self(rows.map(|[first, second]| {
            let factor = |(word, low)| i64::from(signed_bits(word, low + 15, low)) << 9;
            let [y, cb, cr] = [(first, 0), (second, 16), (second, 0)].map(factor);
            [
                y,
                cb,
                cr,
                y * offsets[0] + cb * offsets[1] + cr * offsets[2],
            ]
        }))
    }

    fn convert(&self, input: [u16; 3]) -> [u16; 4] {
        let [y, cb, cr] = input.map(i64::from);
        let [red, green, blue] = self.0.map(|row| {
            let sum = row[0] * y + row[1] * cb + row[2] * cr + row[3];
            saturate(((sum + (1 << 21)) >> 22) as i32)
        });
        [red, green, blue, FULL]
    }
}

/// An element's three colour-space words. Gains are in 256ths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct YuvToRgb {
    luma_offset: i32,
    luma_gain: i32,
    cr_to_red: i32,
    cb_to_green: i32,
    cr_to_green: i32,
    cb_to_blue: i32,
}

impl YuvToRgb {
    pub(crate) fn new(words: &[u32]) -> Self {
        Self {
            luma_offset: 16 * signed_bits(words[0], 23, 16),
            luma_gain: bits(words[1], 11, 2) as i32,
            cr_to_red: bits(words[2], 19, 10) as i32,
            cb_to_green: signed_bits(words[1], 31, 22),
            cr_to_green: signed_bits(words[1], 21, 12),
            cb_to_blue: bits(words[2], 9, 0) as i32,
        }
    }

    fn convert(&self, luma: u16, cb: u16, cr: u16) -> [u16; 4] {
        let grey = self.luma_gain * (i32::from(luma) + self.luma_offset).max(0);
        let (cb, cr) = (i32::from(cb) - 2048, i32::from(cr) - 2048);
        let finish = |tint: i32| saturate((grey + tint + 128) >> 8);
        [
            finish(self.cr_to_red * cr),
            finish(self.cb_to_green * cb + self.cr_to_green * cr),
            finish(self.cb_to_blue * cb),
            FULL,
        ]
    }
}

pub(crate) fn apply_gamma(frame: &mut Frame, tables: &[u8]) {
    for pixel in &mut frame.pixels {
        for (component, table) in pixel.iter_mut().zip(tables.chunks_exact(256)) {
            *component = widen(table[usize::from(*component >> 4)].into(), 8);
        }
    }
}

/// The colour matrix. No capture shows its rounding; this rounds to the nearest.
pub(crate) struct Matrix {
    /// By output, then by input, in 512ths.
    gains: [[i32; 3]; 3],
    offsets: [i32; 3],
}

impl Matrix {
    /// `columns` are the coefficient registers for red, green and blue input.
    pub(crate) fn new(columns: [u32; 3], offsets: u32) -> Self {
        let gain = |field: u32| bits(field, 8, 0) as i32 * if bit(field, 9) { -1 } else { 1 };
        Self {
            gains: [20, 10, 0].map(|low| columns.map(|column| gain(column >> low))),
            offsets: [16, 8, 0].map(|low| 16 * signed_bits(offsets, low + 7, low)),
        }
    }

    pub(crate) fn apply(&self, frame: &mut Frame) {
        for pixel in &mut frame.pixels {
            let input = pixel.map(i32::from);
            *pixel = std::array::from_fn(|out| {
                let sum: i32 = self.gains[out]
                    .iter()
                    .zip(input)
                    .map(|(gain, value)| gain * value)
                    .sum();
                saturate(((sum + 256) >> 9) + self.offsets[out])
            });
        }
    }
}
