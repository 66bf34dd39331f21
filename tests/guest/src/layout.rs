// SPDX-License-Identifier: GPL-2.0

//! Where each byte of an image lies in memory, as `drm_fourcc.h` defines the modifiers.

use crate::format::Format;
use crate::kernel::Board;

const BROADCOM: u64 = 7 << 56;

/// A format modifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tiling {
    Linear,
    T,
    /// Columns of 64, 128 or 256 bytes.
    Sand(u32),
}

impl Tiling {
    /// Whether this board's HVS can read it.
    pub fn is_shown(self) -> bool {
        Board::current() < Board::Pi5 || !matches!(self, Self::T | Self::Sand(64))
    }

    /// Itself, or linear where it cannot be shown.
    pub fn or_linear(self) -> Self {
        if self.is_shown() {
            self
        } else {
            Self::Linear
        }
    }
}

/// The arguments of ADDFB2, less the handles, and the memory that they need.
#[derive(Clone, Debug)]
pub struct Layout {
    pub format: Format,
    pub width: u32,
    pub height: u32,
    pub tiling: Tiling,
    pub modifier: u64,
    pub pitches: [u32; 4],
    pub offsets: [u32; 4],
    /// The lines from one SAND column to the next, for luma and for chroma.
    pub column_lines: [u32; 2],
    /// The size of each buffer object: one for all planes, or one each.
    pub sizes: Vec<u32>,
}

impl Layout {
    /// Linear, in one buffer.
    pub fn new(format: Format, width: u32, height: u32) -> Self {
        Self::padded(format, width, height, 16, 0)
    }

    /// Linear, with pitches a multiple of `alignment` and `gap` bytes before each plane.
    pub fn padded(format: Format, width: u32, height: u32, alignment: u32, gap: u32) -> Self {
        let mut layout = Self {
            format,
            width,
            height,
            tiling: Tiling::Linear,
            modifier: 0,
            pitches: [0; 4],
            offsets: [0; 4],
            column_lines: [0; 2],
            sizes: vec![0],
        };
        for plane in 0..format.planes() {
            layout.pitches[plane] = format.line_bytes(plane, width).next_multiple_of(alignment);
            layout.offsets[plane] = layout.sizes[0] + gap;
            layout.sizes[0] += gap + layout.pitches[plane] * layout.lines(plane);
        }
        layout
    }

    /// Linear, with a buffer for each plane.
    pub fn separate(format: Format, width: u32, height: u32) -> Self {
        let joined = Self::new(format, width, height);
        let sizes = (0..format.planes())
            .map(|p| joined.pitches[p] * joined.lines(p))
            .collect();
        Self {
            offsets: [0; 4],
            sizes,
            ..joined
        }
    }

    /// In one buffer, with any modifier.
    pub fn tiled(format: Format, width: u32, height: u32, tiling: Tiling) -> Self {
        let mut layout = Self {
            tiling,
            ..Self::new(format, width, height)
        };
        match tiling {
            Tiling::Linear => {}
            Tiling::T => {
                layout.modifier = BROADCOM | 1;
                layout.pitches[0] = layout.pitches[0].next_multiple_of(128);
                layout.sizes[0] = layout.pitches[0] * height.next_multiple_of(32);
            }
            Tiling::Sand(column) => {
                let luma_lines = height.next_multiple_of(16);
                let column_lines = luma_lines * 3 / 2;
                let code = u64::from(column.ilog2() - 3);
                layout.modifier = BROADCOM | (u64::from(column_lines) << 8) | code;
                layout.column_lines = [column_lines; 2];
                layout.offsets[1] = luma_lines * column;
                layout.sizes[0] = layout.pitches[1].next_multiple_of(column) * column_lines;
            }
        }
        layout
    }

    /// SAND128 with a buffer for each plane, and a modifier whose `parameter` is no column height.
    pub fn separate_columns(
        format: Format,
        (width, height): (u32, u32),
        parameter: u64,
        column_lines: [u32; 2],
    ) -> Self {
        let joined = Self::tiled(format, width, height, Tiling::Sand(128));
        let across = joined.pitches[0].next_multiple_of(128);
        Self {
            modifier: (joined.modifier & (BROADCOM | 0xff)) | (parameter << 8),
            pitches: [across, across, 0, 0],
            offsets: [0; 4],
            column_lines,
            sizes: column_lines.map(|lines| lines * across).into(),
            ..joined
        }
    }

    /// The lines in `plane`.
    pub fn lines(&self, plane: usize) -> u32 {
        self.height.div_ceil(self.format.subsampling(plane)[1])
    }

    /// How many bytes of a line stay together in memory.
    pub fn run(&self) -> usize {
        match self.tiling {
            Tiling::Linear => usize::MAX,
            Tiling::T => 16,
            Tiling::Sand(column) => column as usize,
        }
    }

    /// The offset in its buffer of byte `x` of line `y` of `plane`.
    pub fn locate(&self, plane: usize, x: u32, y: u32) -> usize {
        let within = match self.tiling {
            Tiling::Linear => y * self.pitches[plane] + x,
            Tiling::T => t_tiled_offset(self.pitches[plane] / 128, x, y),
            Tiling::Sand(column) => {
                (x / column * self.column_lines[plane] + y) * column + x % column
            }
        };
        (self.offsets[plane] + within) as usize
    }
}

/// At 16 and 32 bits a pixel, a micro-tile is 4 lines of 16 bytes.
fn t_tiled_offset(tiles_across: u32, x: u32, y: u32) -> u32 {
    let (row, column) = (y / 32, x / 128);
    let backwards = row % 2 == 1;
    let tile = row * tiles_across
        + if backwards {
            tiles_across - 1 - column
        } else {
            column
        };
    // The definition calls the first lines in memory the bottom.
    let forwards_subtile = [[0, 3], [1, 2]][(y / 16 % 2) as usize][(x / 64 % 2) as usize];
    let subtile = (forwards_subtile + if backwards { 2 } else { 0 }) % 4;
    let microtile = y / 4 % 4 * 4 + x / 16 % 4;
    tile * 4096 + subtile * 1024 + microtile * 64 + y % 4 * 16 + x % 16
}
