// SPDX-License-Identifier: GPL-2.0

//! Memory layouts: which formats may have them, how large they are, and where a pixel lies.

use super::{
    format::{
        Code,
        Format, //
    },
    layer::{
        Framebuffer,
        Layout, //
    },
    refusal::Refusal, //
};

const BROADCOM: u64 = 0x07 << 56;
pub(crate) const LINEAR: u64 = 0;
pub(crate) const T_TILED: u64 = BROADCOM | 1;
const SAND64: u64 = BROADCOM | 3;
const SAND128: u64 = BROADCOM | 4;
const SAND256: u64 = BROADCOM | 5;
/// The bits of a SAND modifier that hold the height of a column.
const COLUMN_HEIGHT: u64 = ((1 << 48) - 1) << 8;

/// The modifiers of the chips before BCM2712, and that chip's.
pub(super) const ALL_MODIFIERS: [u64; 5] = [T_TILED, SAND128, SAND64, SAND256, LINEAR];
pub(super) const WIDE_COLUMN_MODIFIERS: [u64; 3] = [SAND128, SAND256, LINEAR];

/// Whether a plane that has `modifiers` can show one of its formats with this modifier.
#[inline]
pub(crate) fn supports(modifiers: &[u64], fourcc: u32, modifier: u64) -> bool {
    is_among(modifiers, modifier)
        && Format::named(fourcc).is_some_and(|format| Tiling::new(format, modifier).is_some())
}

#[inline]
pub(super) fn is_among(modifiers: &[u64], modifier: u64) -> bool {
    modifier == LINEAR || modifiers.contains(&(modifier & !COLUMN_HEIGHT))
}

/// The most rows that the fetcher can step by in SAND columns.
const MAX_COLUMN_STEP: u32 = 8;

const MAX_PITCH: u32 = 0xfffe;
const MAX_COLUMN_HEIGHT: u32 = 0xffff;

const TILE_BYTES: u32 = 4096;
const TILE_ROWS: u32 = 32;
const TILE_ROW_BYTES: u32 = TILE_BYTES / TILE_ROWS;
const MAX_TILES_ACROSS: u32 = 127;

/// How a framebuffer's pixels are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tiling {
    Linear,
    /// The 3D engine's 4 KiB tiles, whose rows run alternately left and right.
    T,
    /// The video decoder's SAND columns, `bytes` wide. Luma and chroma each have them `lines` apart.
    Columns {
        bytes: u32,
        lines: [u32; 2],
    },
}

/// Where the HVS starts to read a color plane.
#[derive(Clone, Copy)]
pub(super) struct Start {
    /// From the start of the color plane.
    pub(super) offset: u32,
    /// The word that tells it how to go on from there.
    pub(super) pitch_word: u32,
}

impl Tiling {
    /// The arrangement that a modifier names, if the format may have it.
    pub(super) fn new(format: &Format, modifier: u64) -> Option<Self> {
        let ten_bit = format.code == Code::Yuv420TenBit;
        let paired = format.code == Code::Yuv420Paired;
        let bytes = match modifier & !COLUMN_HEIGHT {
            _ if modifier == LINEAR && !ten_bit => return Some(Self::Linear),
            _ if modifier == T_TILED && format.tileable => return Some(Self::T),
            SAND64 if paired => 64,
            SAND128 if paired || ten_bit => 128,
            SAND256 if paired => 256,
            _ => return None,
        };
        let lines = u32::try_from((modifier & COLUMN_HEIGHT) >> 8).unwrap_or(u32::MAX);
        let lines = [lines; 2];
        Some(Self::Columns { bytes, lines })
    }

    /// The arrangement of a framebuffer, whose sides must be from 1 to 8192.
    ///
    /// SAND's parameters 0 and 1 are no column heights, but mean what they do to Raspberry Pi's
    /// driver. With 1, all columns are as high as the image. With 0, each pitch is a column height.
    /// Mainline's core refuses a pitch that is shorter than a row, though. So where the pitches are
    /// rows and cannot be column heights, each color plane's columns are as high as it is.
    pub(super) fn of(format: &Format, framebuffer: &Framebuffer) -> Option<Self> {
        let Framebuffer { layout, buffers } = framebuffer;
        let named = Self::new(format, layout.modifier)?;
        let Self::Columns { bytes, lines } = named else {
            return Some(named);
        };
        let columns = |lines| Self::Columns { bytes, lines };
        let stated = columns([layout.pitches[0], layout.pitches[1]]);
        let is_row = |plane: usize| {
            let row = format.row_bytes(plane, layout.width);
            (row..=row.next_multiple_of(bytes)).contains(&layout.pitches[plane])
        };
        let fits = |plane: usize| {
            let room = buffers[plane]
                .size
                .saturating_sub(buffers[plane].offset.into());
            let extent = stated.extent(format, layout, plane);
            extent.is_ok_and(|extent| u64::from(extent) <= room)
        };
        Some(match lines[0] {
            0 if (0..2).all(is_row) && !(0..2).all(fits) => {
                columns([0, 1].map(|plane| format.rows(plane, layout.height)))
            }
            0 => stated,
            1 => columns([layout.height; 2]),
            _ => named,
        })
    }

    /// The most rows that the fetcher can step by, if a step may have `max_bytes`.
    pub(super) fn max_row_step(self, layout: &Layout, max_bytes: u32) -> u32 {
        match self {
            Self::Linear => max_bytes / layout.pitches.into_iter().fold(1, u32::max),
            Self::T => 1,
            Self::Columns { .. } => MAX_COLUMN_STEP,
        }
    }

    /// What a color plane's address must be a multiple of. The HVS finds its place in a tile
    /// or column from the low bits of its pointer.
    pub(super) fn alignment(self) -> u32 {
        match self {
            Self::Linear => 1,
            Self::T => TILE_BYTES,
            Self::Columns { bytes, .. } => bytes,
        }
    }

    /// The bytes from the start of a color plane to the end of its last pixel, tile or column
    /// row. The image's sides must be from 1 to 8192.
    pub(super) fn extent(
        self,
        format: &Format,
        layout: &Layout,
        plane: usize,
    ) -> Result<u32, Refusal> {
        let pitch = layout.pitches[plane];
        let row = format.row_bytes(plane, layout.width);
        let rows = format.rows(plane, layout.height);
        match self {
            Self::Linear if (row..=MAX_PITCH).contains(&pitch) => Ok((rows - 1) * pitch + row),
            Self::T
                if (row..=MAX_TILES_ACROSS * TILE_ROW_BYTES).contains(&pitch)
                    && pitch % TILE_ROW_BYTES == 0 =>
            {
                Ok(rows.next_multiple_of(TILE_ROWS) * pitch)
            }
            Self::Linear | Self::T => Err(Refusal::Pitch { plane, pitch }),
            Self::Columns { bytes, lines } => {
                let (columns, lines) = (row.div_ceil(bytes), lines[plane.min(1)]);
                if lines > MAX_COLUMN_HEIGHT || (columns > 1 && lines < rows) {
                    return Err(Refusal::ColumnHeight { plane, lines, rows });
                }
                Ok(((columns - 1) * lines + rows) * bytes)
            }
        }
    }

    /// Where to start a color plane so that pixel `x`, `y` of the image comes first.
    ///
    /// The pixel must be in an image that has an [`extent`](Self::extent). A ten-bit pointer names
    /// a word of `ten_bit_group` samples, and in its low bits one of them.
    #[inline]
    pub(super) fn start(
        self,
        format: &Format,
        pitch: u32,
        plane: usize,
        [x, y]: [u32; 2],
        upwards: bool,
        ten_bit_group: u32,
    ) -> Start {
        let [x_shift, y_shift] = format.shifts(plane);
        let row = y >> y_shift;
        let byte = (x >> x_shift) * format.sample_bits(plane) / 8;
        match self {
            Self::Linear => Start {
                offset: row * pitch + byte,
                pitch_word: pitch,
            },
            Self::T => start_in_tiles(pitch, byte, u32::from(format.bits / 8), row, upwards),
            Self::Columns { bytes, lines } => {
                let lines = lines[plane.min(1)];
                let byte = match format.code {
                    Code::Yuv420TenBit => byte + byte / ten_bit_group * (ten_bit_group / 3),
                    _ => byte,
                };
                Start {
                    offset: (byte / bytes * lines + row) * bytes + byte % bytes,
                    pitch_word: lines,
                }
            }
        }
    }
}

/// A T-tiled pointer names a row at the left edge of a tile. The pitch word has the HVS discard
/// pixels up to the wanted one, and tells it the way to the other tiles.
fn start_in_tiles(pitch: u32, byte: u32, pixel_bytes: u32, y: u32, upwards: bool) -> Start {
    let across = pitch / TILE_ROW_BYTES;
    let to_the_left = byte / TILE_ROW_BYTES;
    let from_here = across - to_the_left;
    let discard = byte % TILE_ROW_BYTES / pixel_bytes;

    // A tile is four 1 KiB quarters of 16 rows. Those on its left edge are the first two in
    // rightward rows of tiles, and the last two in leftward ones.
    let leftward = y / TILE_ROWS % 2 == 1;
    let (tile, quarter) = match leftward {
        false => (to_the_left, y / 16 % 2),
        true => (from_here - 1, 2 + y / 16 % 2),
    };
    let tile = y / TILE_ROWS * across + tile;
    let in_quarter = y / 4 % 4 * 256 + y % 4 * 16;

    // Rows are counted through a pair of tile rows, in the direction of travel.
    let rows_done = if upwards { !y } else { y } % (2 * TILE_ROWS);
    Start {
        offset: tile * TILE_BYTES + quarter * 1024 + in_quarter,
        pitch_word: (discard << 26)
            | (to_the_left << 16)
            | (u32::from(upwards) << 15)
            | (u32::from(leftward) << 14)
            | (rows_done << 8)
            | from_here,
    }
}
