// SPDX-License-Identifier: GPL-2.0

//! The list of each tile: a chain of blocks in memory, with the state and primitives that it needs.

use super::clip::Piece;
use super::pool::Pool;
use crate::frame::Frame;
use crate::record::*;
use crate::shape::Shape;
use crate::state::{Rectangle, COPIED};
use crate::{bit, bits, word_at, Core, Result};
use std::collections::VecDeque;

const TILE_STATE_SIZE: u32 = 48;
/// Every block keeps room for a branch to the next.
const BRANCH_SIZE: u32 = 5;

/// The latest of each record in [`COPIED`], and when it came.
#[derive(Default)]
pub struct StateRecords {
    records: [(u32, Vec<u8>); COPIED.len()],
    clock: u32,
}

impl StateRecords {
    pub fn set(&mut self, record: &[u8]) {
        if let Some(index) = COPIED.iter().position(|&code| code == record[0]) {
            self.clock += 1;
            self.records[index] = (self.clock, record.to_vec());
        }
    }
}

struct Tile {
    tail: u32,
    room: u32,
    /// The state records' clock when this list last caught up.
    state_clock: u32,
    last_index: u16,
}

pub struct TileLists {
    columns: i32,
    rows: i32,
    tile_size: i32,
    block_size: u32,
    state_address: u32,
    tiles: Vec<Tile>,
    /// Records that are not in memory yet: each one's tile and length, and all their bytes.
    queue: VecDeque<(usize, u32)>,
    queued_bytes: VecDeque<u8>,
    pub frame: Frame,
}

impl TileLists {
    /// From the binning mode's record.
    pub fn new(core: &mut Core, pool: &mut Pool, record: &[u8]) -> Result<Self> {
        let [columns, rows, flags] = [13, 14, 15].map(|at| u32::from(record[at]));
        let (first_block_size, block_size) = (32 << bits(flags, 4, 3), 32 << bits(flags, 6, 5));
        if bit(flags, 1)
            || bit(flags, 7)
            || !bit(flags, 2)
            || block_size < LONGEST as u32 + BRANCH_SIZE
        {
            violation!("the binning flags {flags:#x} are not modelled");
        }
        let (count, state_address) = (columns * rows, word_at(record, 9));
        let (state_size, lists) = (
            count * TILE_STATE_SIZE,
            (word_at(record, 1), word_at(record, 5)),
        );
        pool.begin(core, (state_address, state_size), lists)?;
        let state = core
            .memory
            .read("the tile state", state_address, 0, state_size as usize)?;
        if state.iter().any(|&byte| byte != 0) {
            violation!("the tile state at {state_address:#x} was not zeroed");
        }
        // The render list's calls assume that they are all here.
        if count == 0 || count * first_block_size > lists.1 {
            violation!("there is no room for the first blocks of {columns}x{rows} tiles");
        }
        let first_blocks = lists.0..lists.0 + count * first_block_size;
        pool.free.start = first_blocks.end;
        core.tally.work += count;

        let tiles = first_blocks
            .clone()
            .step_by(first_block_size as usize)
            .map(|tail| Tile {
                tail,
                room: first_block_size - BRANCH_SIZE,
                state_clock: 0,
                last_index: 0,
            });
        Ok(Self {
            columns: columns as i32,
            rows: rows as i32,
            tile_size: if bit(flags, 0) { 32 } else { 64 },
            block_size,
            state_address,
            tiles: tiles.collect(),
            queue: VecDeque::new(),
            queued_bytes: VecDeque::new(),
            frame: Frame {
                first_blocks,
                first_block_size,
                ..Frame::default()
            },
        })
    }

    /// Returns whether any tile has the primitive. `piece` is what clipping left of it.
    pub fn add(
        &mut self,
        shape: &Shape,
        state: &StateRecords,
        indices: &[u16],
        piece: Option<&[Piece]>,
    ) -> bool {
        let size = self.tile_size;
        let bounds = shape.bounds.within(&Rectangle {
            x: 0..self.columns * size,
            y: 0..self.rows * size,
        });
        let queued = self.queue.len();
        if bounds.is_empty() {
            return false;
        }
        for row in bounds.y.start / size..=(bounds.y.end - 1) / size {
            for column in bounds.x.start / size..=(bounds.x.end - 1) / size {
                if shape.may_touch(&Rectangle::tile(column, row, size)) {
                    self.add_to_tile(
                        (row * self.columns + column) as usize,
                        state,
                        indices,
                        piece,
                    );
                }
            }
        }
        self.queue.len() > queued
    }

    fn add_to_tile(
        &mut self,
        number: usize,
        state: &StateRecords,
        indices: &[u16],
        piece: Option<&[Piece]>,
    ) {
        let (tile, bytes) = (&mut self.tiles[number], &mut self.queued_bytes);
        for (_, record) in state
            .records
            .iter()
            .filter(|(clock, _)| *clock > tile.state_clock)
        {
            bytes.extend(record);
            self.queue.push_back((number, record.len() as u32));
        }
        tile.state_clock = state.clock;

        let (start, count) = (bytes.len(), indices.len() as u8);
        let steps = indices
            .iter()
            .map(|index| index.wrapping_sub(tile.last_index) as i16);
        if piece.is_none() && steps.clone().all(|step| i8::try_from(step).is_ok()) {
            bytes.push_back(NEAR_PRIMITIVE | count);
            bytes.extend(steps.map(|step| step as u8));
        } else {
            bytes.push_back(
                count
                    | if piece.is_some() {
                        CLIPPED_PRIMITIVE
                    } else {
                        FAR_PRIMITIVE
                    },
            );
            bytes.extend(indices.iter().flat_map(|index| index.to_le_bytes()));
            bytes.extend(
                piece
                    .into_iter()
                    .flatten()
                    .copied()
                    .flat_map(Piece::to_bytes),
            );
        }
        tile.last_index = indices[indices.len() - 1];
        self.queue.push_back((number, (bytes.len() - start) as u32));
    }

    /// Returns false if the memory ran out first.
    pub fn write_queued(&mut self, core: &mut Core, pool: &mut Pool) -> Result<bool> {
        while let Some(&(number, length)) = self.queue.front() {
            let tile = &mut self.tiles[number];
            if tile.room < length {
                let Some(block) = pool.allocate(core, self.block_size)? else {
                    return Ok(false);
                };
                let branch =
                    core.memory
                        .write("a tile list", tile.tail, 0, BRANCH_SIZE as usize)?;
                branch[0] = BRANCH;
                branch[1..].copy_from_slice(&block.to_le_bytes());
                (tile.tail, tile.room) = (block, self.block_size - BRANCH_SIZE);
            }
            let record = core
                .memory
                .write("a tile list", tile.tail, 0, length as usize)?;
            for (to, byte) in record
                .iter_mut()
                .zip(self.queued_bytes.drain(..length as usize))
            {
                *to = byte;
            }
            (tile.tail, tile.room) = (tile.tail + length, tile.room - length);
            self.queue.pop_front();
            core.tally.work += 2;
        }
        Ok(true)
    }

    /// Ends each list. The tile state's layout is not known, but a board does not leave it zero.
    pub fn flush(self, core: &mut Core) -> Result<Frame> {
        for (offset, tile) in (0..).step_by(TILE_STATE_SIZE as usize).zip(&self.tiles) {
            core.memory.write("a tile list", tile.tail, 0, 1)?[0] = RETURN;
            let state = core
                .memory
                .write("the tile state", self.state_address, offset, 4)?;
            state.copy_from_slice(&tile.tail.to_le_bytes());
        }
        Ok(self.frame)
    }
}
