// SPDX-License-Identifier: GPL-2.0

//! Where the bytes of a plane's lines lie in memory: in raster order, T tiles or columns.

use crate::{bit, bits, is_ram, physical, Memory};
use std::ops::Range;

/// A T tile is 4 KiB: 128 bytes by 32 lines.
const TILE_WIDTH: i64 = 128;
const TILE_LINES: i64 = 32;

#[derive(Clone, Copy, Debug)]
enum Arrangement {
    Raster { pitch: i64 },
    Tiles { per_row: i64 },
    Columns { width: i64, lines: i64 },
}

/// The part of one memory plane that an element reads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    arrangement: Arrangement,
    /// The address that coordinates count from.
    origin: i64,
    /// The first byte and line that are read.
    left: i64,
    top: i64,
    /// How far down each line is from the one before.
    step: i64,
    pub(crate) line_bytes: u32,
    pub(crate) lines: u32,
    /// How many samples at the start of each line are read but not shown.
    pub(crate) skipped_samples: u32,
}

impl Window {
    pub(crate) fn raster(address: i64, pitch: u32, upwards: bool, size: (u32, u32)) -> Self {
        Self {
            arrangement: Arrangement::Raster {
                pitch: pitch.into(),
            },
            origin: address,
            left: 0,
            top: 0,
            step: if upwards { -1 } else { 1 },
            line_bytes: size.0,
            lines: size.1,
            skipped_samples: 0,
        }
    }

    /// The low bits of the address tell how far into its column the first byte is.
    pub(crate) fn columns(
        address: i64,
        column_lines: u32,
        width: u32,
        upwards: bool,
        size: (u32, u32),
    ) -> Self {
        let left = address % i64::from(width);
        Self {
            arrangement: Arrangement::Columns {
                width: width.into(),
                lines: column_lines.into(),
            },
            left,
            ..Self::raster(address - left, 0, upwards, size)
        }
    }

    pub(crate) fn every_nth_line(self, n: u32) -> Self {
        let step = self.step * i64::from(n);
        Self { step, ..self }
    }

    pub(crate) fn skipping(self, skipped_samples: u32) -> Self {
        Self {
            skipped_samples,
            ..self
        }
    }

    /// The pointer names the first line's start in the first tile; the pitch word says where that
    /// is within a pair of tile rows.
    pub(crate) fn tiles(
        pointer: u32,
        pitch: u32,
        pixel_bytes: u32,
        size: (u32, u32),
    ) -> Result<Self, String> {
        let (tiles_left, tiles_right) = (bits(pitch, 22, 16), bits(pitch, 6, 0));
        let upwards = bit(pitch, 15);
        let top = i64::from(if upwards {
            63 - bits(pitch, 13, 8)
        } else {
            bits(pitch, 13, 8)
        });
        let skipped = bits(pitch, 31, 26) * pixel_bytes;
        if bit(pitch, 14) != (top >= TILE_LINES) {
            return Err("the first tile row's direction contradicts its line offset".into());
        }
        if tiles_right == 0 {
            return Err("no tiles to the right of the pointer".into());
        }
        let per_row = i64::from(tiles_left + tiles_right);
        let tile_left = i64::from(tiles_left) * TILE_WIDTH;
        Ok(Self {
            arrangement: Arrangement::Tiles { per_row },
            origin: physical(pointer) - tile_offset(per_row, tile_left, top),
            left: tile_left + i64::from(skipped),
            top,
            ..Self::raster(0, 0, upwards, size)
        })
    }

    fn y(&self, line: u32) -> i64 {
        self.top + self.step * i64::from(line)
    }

    /// The address of a byte, and how many from there on are consecutive in memory.
    fn locate(&self, x: i64, y: i64) -> (i64, i64) {
        let (offset, run) = match self.arrangement {
            Arrangement::Raster { pitch } => (y * pitch + x, i64::MAX),
            Arrangement::Tiles { per_row } => (tile_offset(per_row, x, y), 16 - x % 16),
            Arrangement::Columns { width, lines } => (
                (x / width * lines + y) * width + x % width,
                width - x % width,
            ),
        };
        (self.origin + offset, run)
    }

    /// Addresses that include all that is read.
    pub(crate) fn extent(&self) -> Range<i64> {
        let (first, last) = (self.y(0), self.y(self.lines - 1));
        let (top, bottom) = (first.min(last), first.max(last));
        if let Arrangement::Tiles { per_row } = self.arrangement {
            let row = |y: i64| self.origin + y.div_euclid(TILE_LINES) * per_row * 4096;
            return row(top)..row(bottom + TILE_LINES);
        }
        let right = self.left + i64::from(self.line_bytes) - 1;
        self.locate(self.left, top).0..self.locate(right, bottom).0 + 1
    }

    /// Reads one line. Bytes outside RAM read as 0xff.
    pub(crate) fn read_line(&self, line: u32, memory: &dyn Memory, bytes: &mut Vec<u8>) {
        bytes.resize(self.line_bytes as usize, 0);
        let (mut x, y) = (self.left, self.y(line));
        let mut rest = &mut bytes[..];
        while !rest.is_empty() {
            let (address, run) = self.locate(x, y);
            let length = run.min(rest.len() as i64);
            let (piece, after) = rest.split_at_mut(length as usize);
            if is_ram(memory, address..address + length) {
                memory.read(address as u64, piece);
            } else {
                piece.fill(0xff);
            }
            x += length;
            rest = after;
        }
    }
}

/// Rows of tiles run in alternate directions. A tile has four 1 KiB quarters, in the shape of a U
/// that follows the row's direction; a quarter has 4x4 blocks, each of 16 bytes by 4 lines.
fn tile_offset(per_row: i64, x: i64, y: i64) -> i64 {
    let (row, y) = (y.div_euclid(TILE_LINES), y.rem_euclid(TILE_LINES));
    let (column, x) = (x / TILE_WIDTH % per_row, x % TILE_WIDTH);
    let backwards = row & 1 != 0;
    let tile = row * per_row
        + if backwards {
            per_row - 1 - column
        } else {
            column
        };
    let quarter =
        [[0, 3], [1, 2]][(y / 16) as usize][(x / 64) as usize] ^ (2 * i64::from(backwards));
    let block = y % 16 / 4 * 4 + x % 64 / 16;
    tile * 4096 + quarter * 1024 + block * 64 + y % 4 * 16 + x % 16
}
