// SPDX-License-Identifier: GPL-2.0

//! The state that records set, and that both pipelines draw with.

use crate::record::*;
use crate::{bit, float_at, half_at, word_at};
use std::ops::Range;

/// The records that the binner copies into the list of each tile that needs them.
pub const COPIED: [u8; 8] = [
    CONFIGURATION,
    FLAT_SHADING,
    POINT_SIZE,
    LINE_WIDTH,
    DEPTH_OFFSET,
    CLIP_WINDOW,
    VIEWPORT_OFFSET,
    SHADER_STATE,
];

/// In pixels.
#[derive(Clone, Default)]
pub struct Rectangle {
    pub x: Range<i32>,
    pub y: Range<i32>,
}

impl Rectangle {
    pub fn tile(column: i32, row: i32, size: i32) -> Self {
        Self {
            x: column * size..(column + 1) * size,
            y: row * size..(row + 1) * size,
        }
    }

    pub fn within(&self, other: &Self) -> Self {
        let both = |a: &Range<i32>, b: &Range<i32>| a.start.max(b.start)..a.end.min(b.end);
        Self {
            x: both(&self.x, &other.x),
            y: both(&self.y, &other.y),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.x.is_empty() || self.y.is_empty()
    }
}

#[derive(Default)]
pub struct State {
    pub configuration: u32,
    pub flat_varyings: u32,
    pub point_size: f32,
    pub line_width: f32,
    /// The factor and the units.
    pub depth_offset: [f32; 2],
    pub window: Rectangle,
    /// In sixteenths of a pixel.
    pub centre: [i32; 2],
    /// The shader record's address, with the number of its attribute arrays in the low bits.
    pub shaders: Option<u32>,
}

impl State {
    /// Returns whether the record is one of [`COPIED`].
    pub fn set(&mut self, record: &[u8]) -> bool {
        let half = |index: usize| half_at(record, 1 + 2 * index);
        match record[0] {
            CONFIGURATION => self.configuration = word_at(record, 0) >> 8,
            FLAT_SHADING => self.flat_varyings = word_at(record, 1),
            POINT_SIZE => self.point_size = float_at(record, 1),
            LINE_WIDTH => self.line_width = float_at(record, 1),
            DEPTH_OFFSET => {
                self.depth_offset = [0, 1].map(|at| f32::from_bits(u32::from(half(at)) << 16));
            }
            CLIP_WINDOW => {
                let [x, y, width, height] = [0, 1, 2, 3].map(|at| i32::from(half(at)));
                (self.window.x, self.window.y) = (x..x + width, y..y + height);
            }
            VIEWPORT_OFFSET => self.centre = [0, 1].map(|at| (half(at) as i16).into()),
            SHADER_STATE => self.shaders = Some(word_at(record, 1)),
            _ => return false,
        }
        true
    }

    pub fn is_reversed(&self, is_clockwise: bool) -> bool {
        is_clockwise != bit(self.configuration, 2)
    }

    pub fn draws(&self, is_reversed: bool) -> bool {
        bit(self.configuration, is_reversed.into())
    }

    pub fn offsets_depth(&self) -> bool {
        bit(self.configuration, 3)
    }

    pub fn oversamples(&self) -> bool {
        bit(self.configuration, 6)
    }

    /// Sixteen samples, or the coverage pipe.
    pub fn is_for_openvg(&self) -> bool {
        self.configuration & 0x180 != 0
    }

    pub fn depth_function(&self) -> u32 {
        (self.configuration >> 12) & 7
    }

    pub fn updates_depth(&self) -> bool {
        bit(self.configuration, 15)
    }
}
