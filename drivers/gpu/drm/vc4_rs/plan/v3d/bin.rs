// SPDX-License-Identifier: GPL-2.0

//! The binner's list: packets that set state and draw, between a fixed start and a fixed end.
//!
//! A packet is a code and its arguments. Only those that are named here reach the hardware.

use super::{
    pool::{
        Grid,
        TileMemory, //
    },
    record::Records,
    refusal::{
        require,
        Part,
        Refusal,
        Target, //
    },
    view::{
        usage,
        Buffer,
        Buffers,
        Reader,
        Space, //
    }, //
};

const FLUSH: u8 = 4;
const START: u8 = 6;
const INCREMENT_SEMAPHORE: u8 = 7;
const DRAW_INDEXED: u8 = 32;
const DRAW_ARRAY: u8 = 33;
const LIST_FORMAT: u8 = 56;
const SHADER_RECORD: u8 = 64;
const CONFIGURE: u8 = 112;
/// Not the hardware's: it names the buffer of the indices that follow.
const INDEX_BUFFER: u8 = 254;

/// The flush ends each tile's list, and then lets the renderer go.
const END: [u8; 2] = [INCREMENT_SEMAPHORE, FLUSH];

const MULTISAMPLE: u8 = 1 << 0;
const WIDE_COLOR: u8 = 1 << 1;
const DOUBLE_BUFFER: u8 = 1 << 7;
/// The binner sets up the tiles' state, with first blocks of 32 bytes and later ones of 128.
const BLOCKS: u8 = (1 << 2) | (2 << 5);

/// Points, three kinds of lines, and three kinds of triangles.
const PRIMITIVES: u8 = 7;
const CUT_SHORT: Refusal = Refusal::CutShort(Part::BinList);

/// A bin list whose first and last packets have been checked.
pub(super) struct BinList<'a> {
    pub(super) grid: Grid,
    mode: u8,
    body: &'a [u8],
}

/// How many bytes of arguments a packet has, if none of them concerns memory.
#[inline(always)]
fn plain_arguments(code: u8) -> Option<usize> {
    Some(match code {
        // No operation.
        1 => 0,
        // The boundary of a kind of primitive that cannot be drawn here.
        100 => 2,
        // Culling and the depth test.
        96 => 3,
        // Flat shading, point size, line width, depth offset and viewport offset.
        97..=99 | 101 | 103 => 4,
        // The clip window, and the viewport's scales.
        102 | 105 | 106 => 8,
        _ => return None,
    })
}

/// Copies a list as it is read, in runs that end where something must change.
struct Copier<'a, 'b> {
    body: Reader<'a, u8>,
    /// All from the first byte that has not been copied.
    pending: &'a [u8],
    out: Space<'b, u8>,
}

impl Copier<'_, '_> {
    /// Copies what has been read, but with `new` in place of the last `old` bytes.
    #[inline(always)]
    fn replace<const N: usize>(&mut self, old: usize, new: [u8; N]) -> Result<(), Refusal> {
        let length = self
            .pending
            .len()
            .wrapping_sub(self.body.rest.len())
            .wrapping_sub(old);
        let (run, room) = self
            .pending
            .get(..length)
            .zip(self.out.take(length))
            .ok_or(CUT_SHORT)?;
        room.copy_from_slice(run);
        self.pending = self.body.rest;
        self.out.put(new).ok_or(CUT_SHORT)
    }
}

impl<'a> BinList<'a> {
    pub(super) fn new(list: &'a [u8]) -> Result<Self, Refusal> {
        let body = list
            .strip_prefix(&[CONFIGURE])
            .and_then(|rest| rest.strip_suffix(&END));
        let mut body = Reader::new(body.ok_or(Refusal::BinListOrder)?, Part::BinList);
        let [.., columns, rows, mode] = body.array::<15>()?;
        require(mode & (WIDE_COLOR | DOUBLE_BUFFER) == 0, Refusal::BinMode)?;
        Ok(Self {
            grid: Grid::new(columns, rows)?,
            mode: (mode & MULTISAMPLE) | BLOCKS,
            body: body.rest,
        })
    }

    fn configure(&self, tiles: &TileMemory, out: &mut Space<'_, u8>) -> Option<()> {
        out.put([CONFIGURE])?;
        for word in [
            tiles.lists.bytes(),
            tiles.lists_size.to_le_bytes(),
            tiles.state.bytes(),
        ] {
            out.put(word)?;
        }
        out.put([self.grid.columns, self.grid.rows, self.mode])
    }

    /// Writes the list to `out`, and its shader records to their own space. Returns its end.
    #[inline(never)]
    pub(super) fn write(
        self,
        buffers: &mut Buffers<'_, impl Buffer>,
        records: &mut Records<'_>,
        tiles: &TileMemory,
        mut out: Space<'_, u8>,
    ) -> Result<u32, Refusal> {
        self.configure(tiles, &mut out).ok_or(CUT_SHORT)?;
        let mut list = Copier {
            body: Reader::new(self.body, Part::BinList),
            pending: self.body,
            out,
        };
        let (mut started, mut index_buffer, mut last_vertex) = (false, 0, None);
        while let Ok([code]) = list.body.array() {
            let body = &mut list.body;
            match code {
                START if !started => started = true,
                // Points, lines or triangles of 16-bit indices. The renderer would misread the
                // binner's lists in any other format, and run what it found there.
                LIST_FORMAT => require(matches!(body.array()?, [0x10..=0x12]), Refusal::Primitive)?,
                INDEX_BUFFER => {
                    (index_buffer, _) = (body.word()?, body.word()?);
                    list.replace(1 + 4 + 4, [])?;
                }
                SHADER_RECORD => {
                    let count = body.word()?;
                    require(count < 8, Refusal::RecordKind)?;
                    let record = records.next(buffers, if count == 0 { 8 } else { count as u8 })?;
                    last_vertex = Some(record.last_vertex);
                    list.replace(4, record.address.with(count))?;
                }
                DRAW_ARRAY if started => {
                    let ([primitive], count, first) = (body.array()?, body.word()?, body.word()?);
                    require(primitive < PRIMITIVES, Refusal::Primitive)?;
                    let last = first.checked_add(count.saturating_sub(1));
                    let allowed = last_vertex.ok_or(Refusal::NoShaderRecord)?;
                    require(
                        last.is_some_and(|last| last <= allowed),
                        Refusal::VertexOutside,
                    )?;
                }
                DRAW_INDEXED if started => {
                    let ([kind], count, offset) = (body.array()?, body.word()?, body.word()?);
                    require(kind & 0xf < PRIMITIVES && kind >> 4 < 2, Refusal::Primitive)?;
                    let (buffer, size) = (
                        (index_buffer, usage::BINNED),
                        u64::from(count) << (kind >> 4),
                    );
                    let indices = buffers.address(buffer, Target::Indices, offset.into(), size)?;
                    list.replace(4, indices.bytes())?;
                    // The indices can change at any time. The binner stops at one over the highest.
                    let allowed = last_vertex.ok_or(Refusal::NoShaderRecord)?;
                    require(list.body.word()? <= allowed, Refusal::VertexOutside)?;
                }
                _ => _ = body.take(plain_arguments(code).ok_or(Refusal::Packet(code))?)?,
            }
        }
        require(started, Refusal::BinListOrder)?;
        list.replace(0, END)?;
        Ok(list.out.position())
    }
}
