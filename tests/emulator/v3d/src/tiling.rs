// SPDX-License-Identifier: GPL-2.0

//! Where an image's elements are: pixels, or the blocks of a compressed texture.
//!
//! A micro-tile is 64 bytes. LT format has them in raster order. T format has 4x4 of them in a
//! sub-tile, and four of those in a tile; odd rows of tiles run backwards.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tiling {
    Raster,
    T,
    Lt,
}

#[derive(Clone, Copy)]
pub struct Layout {
    tiling: Tiling,
    /// As powers of two: an element's bytes, and a micro-tile's elements across and down.
    element: u32,
    across: u32,
    down: u32,
    /// In micro-tiles.
    columns: u32,
    pub size: u32,
}

/// As powers of two.
fn micro_tile(element_size: u32) -> (u32, u32) {
    match element_size {
        1 => (3, 3),
        2 => (3, 2),
        4 => (2, 2),
        _ => (1, 2),
    }
}

impl Layout {
    pub fn new(tiling: Tiling, width: u32, height: u32, element_size: u32) -> Self {
        let (across, down) = micro_tile(element_size);
        let (columns, rows) = match tiling {
            Tiling::Raster => (width.div_ceil(1 << across), height),
            Tiling::Lt => (
                width.div_ceil(1 << across),
                height.next_multiple_of(1 << down),
            ),
            Tiling::T => (
                width.div_ceil(8 << across) * 8,
                height.next_multiple_of(8 << down),
            ),
        };
        Self {
            tiling,
            element: element_size.ilog2(),
            across,
            down,
            columns,
            size: (columns << across) * rows * element_size,
        }
    }

    /// The texture unit chooses by size.
    pub fn of_texture(width: u32, height: u32, element_size: u32) -> Self {
        let (across, down) = micro_tile(element_size);
        let is_small = width <= 4 << across || height <= 4 << down;
        let tiling = if is_small { Tiling::Lt } else { Tiling::T };
        Self::new(tiling, width, height, element_size)
    }

    /// How many elements of a row lie together, in every tiling.
    pub fn run(&self) -> u32 {
        1 << self.across
    }

    #[inline(always)]
    pub fn offset(&self, x: u32, y: u32) -> usize {
        let (column, row) = (x >> self.across, y >> self.down);
        let micro_tile = match self.tiling {
            Tiling::Raster => {
                return ((y * (self.columns << self.across) + x) << self.element) as usize;
            }
            Tiling::Lt => row * self.columns + column,
            Tiling::T => {
                let (tiles, odd) = (self.columns / 8, (row / 8) & 1);
                let tile = if odd == 0 {
                    column / 8
                } else {
                    tiles - 1 - column / 8
                };
                let (right, lower) = ((column / 4) & 1, (row / 4) & 1);
                let sub_tile = ((right ^ odd) << 1) | (right ^ lower);
                ((row / 8 * tiles + tile) * 4 + sub_tile) * 16 + row % 4 * 4 + column % 4
            }
        };
        let inside = ((y - (row << self.down)) << self.across) + x - (column << self.across);
        (micro_tile * 64 + (inside << self.element)) as usize
    }
}
