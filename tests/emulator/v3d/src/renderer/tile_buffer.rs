// SPDX-License-Identifier: GPL-2.0

//! The tile buffer, and its loads and stores.

use crate::record::*;
use crate::state::Rectangle;
use crate::texture::format::from_565;
use crate::tiling::{Layout, Tiling};
use crate::{bit, bits, half_at, word_at, Core, Result};

const WORDS: usize = 64 * 64;
pub const COLOUR: usize = 0;
/// Depth is in the upper 24 bits, and stencil in the lower eight.
pub const DEPTH: usize = 1;
/// In a quad, each sample of the four pixels follows the one before.
pub const SAMPLE_STRIDE: usize = 4;
const MAGENTA: u32 = 0xffff_00ff;
const LARGEST_FRAME: u32 = 4096;

/// The rendering mode's record.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    address: u32,
    width: u32,
    height: u32,
    flags: u32,
}

impl Mode {
    pub fn new(record: &[u8]) -> Result<Self> {
        let [width, height, flags] = [5, 7, 9].map(|at| u32::from(half_at(record, at)));
        // 64-bit colour, the mask buffer, coverage mode and double buffering.
        if flags & 0x1302 != 0 || width.max(height) > LARGEST_FRAME {
            violation!("rendering {width}x{height} with flags {flags:#x} is not modelled");
        }
        Ok(Self {
            address: word_at(record, 1),
            width,
            height,
            flags,
        })
    }

    pub fn samples(&self) -> usize {
        if bit(self.flags, 0) {
            4
        } else {
            1
        }
    }

    pub fn tile_size(&self) -> i32 {
        if bit(self.flags, 0) {
            32
        } else {
            64
        }
    }

    /// Where a pixel's first sample is. With four samples this is the layout of a full dump, which
    /// Mesa's shaders read.
    #[inline(always)]
    pub fn slot(&self, x: i32, y: i32) -> usize {
        let (size, samples) = (self.tile_size() as usize, self.samples());
        let (x, y) = (x as usize & (size - 1), y as usize & (size - 1));
        ((y & !1) * size + (x & !1) * 2) * samples + (y & 1) * 2 + (x & 1)
    }
}

/// An image that is the frame's size.
struct Surface {
    address: u32,
    buffer: usize,
    is_565: bool,
    layout: Layout,
}

impl Surface {
    fn new(mode: &Mode, address: u32, buffer: usize, tiling: u32, is_565: bool) -> Result<Self> {
        let Some(&tiling) = [Tiling::Raster, Tiling::T, Tiling::Lt].get(tiling as usize) else {
            violation!("there is no memory format {tiling}");
        };
        let layout = Layout::new(tiling, mode.width, mode.height, if is_565 { 2 } else { 4 });
        Ok(Self {
            address,
            buffer,
            is_565,
            layout,
        })
    }

    /// `None` if the record is for no buffer.
    fn general(mode: &Mode, record: &[u8]) -> Result<Option<Self>> {
        let flags = u32::from(half_at(record, 1));
        let (buffer, is_565) = match (bits(flags, 2, 0), bits(flags, 9, 8), bits(flags, 7, 6)) {
            (0, ..) => return Ok(None),
            (1, 0, 0) => (COLOUR, false),
            (1, 2, 0) => (COLOUR, true),
            (1, 1, 0) if record[0] == LOAD_GENERAL => (COLOUR, true),
            (2, 0, 0) => (DEPTH, false),
            _ => violation!("a load or store with flags {flags:#x} is not modelled"),
        };
        Self::new(
            mode,
            word_at(record, 3) & !15,
            buffer,
            bits(flags, 5, 4),
            is_565,
        )
        .map(Some)
    }

    fn resolved(mode: &Mode) -> Result<Self> {
        let (format, decimation) = (bits(mode.flags, 3, 2), bits(mode.flags, 5, 4));
        if !matches!(format, 1 | 2) || decimation != u32::from(mode.samples() > 1) {
            violation!(
                "a resolved store with flags {:#x} is not modelled",
                mode.flags
            );
        }
        Self::new(
            mode,
            mode.address,
            COLOUR,
            bits(mode.flags, 7, 6),
            format == 2,
        )
    }

    /// Calls `transfer` with the bytes and the slot of each pixel. Memory moves 16 bytes at a time.
    fn visit(
        &self,
        core: &mut Core,
        mode: &Mode,
        tile: &Rectangle,
        mut transfer: impl FnMut(&mut [u8], usize),
    ) -> Result<()> {
        let area = tile.within(&Rectangle {
            x: 0..mode.width as i32,
            y: 0..mode.height as i32,
        });
        if area.is_empty() {
            violation!(
                "the tile at {},{} is outside the frame",
                tile.x.start,
                tile.y.start
            );
        }
        let image = core
            .memory
            .write("a surface", self.address, 0, self.layout.size as usize)?;
        for y in area.y {
            for x in area.x.clone().step_by(self.layout.run() as usize) {
                let run = &mut image[self.layout.offset(x as u32, y as u32)..][..16];
                match self.is_565 {
                    true => (x..)
                        .zip(run.chunks_exact_mut(2))
                        .for_each(|(x, pixel)| transfer(pixel, mode.slot(x, y))),
                    false => (x..)
                        .zip(run.chunks_exact_mut(4))
                        .for_each(|(x, pixel)| transfer(pixel, mode.slot(x, y))),
                }
            }
        }
        core.tally.work += WORDS as u32 / 8;
        Ok(())
    }
}

pub struct TileBuffer {
    pub buffers: Box<[[u32; WORDS]; 2]>,
    /// What a store leaves behind in each.
    clear_values: [u32; 2],
    /// For full loads and stores of each buffer: the first address in this frame. Every tile has
    /// its own, but all belong in one buffer.
    pub first_dumps: [[Option<u32>; 2]; 2],
}

impl Default for TileBuffer {
    fn default() -> Self {
        Self {
            buffers: Box::new([[MAGENTA; WORDS]; 2]),
            clear_values: [0; 2],
            first_dumps: Default::default(),
        }
    }
}

impl TileBuffer {
    pub fn set_clear_values(&mut self, record: &[u8]) {
        self.clear_values = [
            word_at(record, 1),
            (word_at(record, 9) << 8) | u32::from(record[13]),
        ];
    }

    pub fn load(
        &mut self,
        core: &mut Core,
        mode: &Mode,
        tile: &Rectangle,
        record: &[u8],
    ) -> Result<()> {
        if record[0] == LOAD_FULL {
            return self.dump(core, record);
        }
        let Some(surface) = Surface::general(mode, record)? else {
            return Ok(());
        };
        let buffer = &mut self.buffers[surface.buffer];
        surface.visit(core, mode, tile, |bytes, slot| {
            let value = if bytes.len() == 2 {
                from_565(half_at(bytes, 0).into())
            } else {
                word_at(bytes, 0)
            };
            for sample in 0..mode.samples() {
                buffer[slot + sample * SAMPLE_STRIDE] = value;
            }
        })
    }

    /// Returns whether the record ends the frame.
    pub fn store(
        &mut self,
        core: &mut Core,
        mode: &Mode,
        tile: &Rectangle,
        record: &[u8],
    ) -> Result<bool> {
        let (surface, kept, ends_frame) = match record[0] {
            STORE_FULL => {
                self.dump(core, record)?;
                (
                    None,
                    [bit(record[1].into(), 2); 2],
                    bit(record[1].into(), 3),
                )
            }
            STORE_GENERAL => {
                let kept = [5, 6].map(|number| bit(record[2].into(), number));
                (
                    Surface::general(mode, record)?,
                    kept,
                    bit(record[3].into(), 3),
                )
            }
            code => (
                Some(Surface::resolved(mode)?),
                [false; 2],
                code == STORE_RESOLVED_AND_END,
            ),
        };
        if let Some(surface) = surface {
            let buffer = &self.buffers[surface.buffer];
            let averages = mode.samples() > 1 && record[0] != STORE_GENERAL;
            surface.visit(core, mode, tile, |bytes, slot| {
                let value = if averages {
                    average(&buffer[slot..])
                } else {
                    buffer[slot]
                };
                match bytes.len() {
                    2 => bytes.copy_from_slice(&to_565(value).to_le_bytes()),
                    _ => bytes.copy_from_slice(&value.to_le_bytes()),
                }
            })?;
        }
        for buffer in [COLOUR, DEPTH].into_iter().filter(|&buffer| !kept[buffer]) {
            self.buffers[buffer].fill(self.clear_values[buffer]);
        }
        core.tally.work += WORDS as u32 / 128;
        Ok(ends_frame)
    }

    /// A full load or store.
    fn dump(&mut self, core: &mut Core, record: &[u8]) -> Result<()> {
        let (word, is_store) = (word_at(record, 1), record[0] == STORE_FULL);
        let buffer = match word & 3 {
            0b10 => COLOUR,
            0b01 => DEPTH,
            _ => violation!("a full load or store of other than one buffer is not modelled"),
        };
        let address = word & !15;
        let first = *self.first_dumps[usize::from(is_store)][buffer].get_or_insert(address);
        let offset = i64::from(address) - i64::from(first);
        let dump = core
            .memory
            .write("a full-resolution tile", first, offset, 4 * WORDS)?;
        for (bytes, value) in dump.chunks_exact_mut(4).zip(&mut self.buffers[buffer]) {
            match is_store {
                true => bytes.copy_from_slice(&value.to_le_bytes()),
                false => *value = word_at(bytes, 0),
            }
        }
        core.tally.work += WORDS as u32 / 64;
        Ok(())
    }
}

fn average(samples: &[u32]) -> u32 {
    u32::from_le_bytes([0, 8, 16, 24].map(|shift| {
        let levels = (0..4).map(|sample| (samples[sample * SAMPLE_STRIDE] >> shift) & 0xff);
        ((levels.sum::<u32>() + 2) / 4) as u8
    }))
}

fn to_565(colour: u32) -> u16 {
    let narrow = |shift: u32, most: u32| (((colour >> shift) & 0xff) * most + 127) / 255;
    ((narrow(0, 31) << 11) | (narrow(8, 63) << 5) | narrow(16, 31)) as u16
}
