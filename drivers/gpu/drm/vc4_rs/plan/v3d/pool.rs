// SPDX-License-Identifier: GPL-2.0

//! The memory in which the binner makes a list for each tile.
//!
//! A tile's state holds 28-bit pointers, and lends them its own top four bits. So all of that
//! memory is one pool inside one 256 MiB window. A job starts in one slot of it, which holds the
//! state and each list's first block, and overflows into more.

use core::ops::Range;

use super::{
    refusal::{
        require,
        Refusal, //
    },
    view::{
        Address,
        View, //
    }, //
};

pub(crate) const SLOT_SIZE: u32 = 512 << 10;
pub(crate) const SIZE: u32 = Slots::BITS * SLOT_SIZE;

const WINDOW: u64 = 256 << 20;
const STATE_PER_TILE: u32 = 48;
const FIRST_BLOCK: u32 = 32;
/// The binner takes its memory in pieces of this size.
const PIECE: u32 = 4096;

/// A set of slots, with a bit for each.
pub(crate) type Slots = u32;

/// One slot of the pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(u8);

impl Slot {
    /// The lowest of `slots`.
    pub(crate) fn first_of(slots: Slots) -> Option<Self> {
        (slots != 0).then_some(Self(slots.trailing_zeros() as u8))
    }

    pub(crate) fn bit(self) -> Slots {
        1 << (self.0 & 31)
    }

    /// Where it starts in the pool.
    fn offset(self) -> u32 {
        u32::from(self.0) * SLOT_SIZE
    }
}

/// Where a pool is.
#[derive(Clone, Copy)]
pub(crate) struct Pool(u32);

impl Pool {
    /// The pool in the [`SIZE`] bytes at `address`, if the binner can use those.
    pub(crate) fn at(address: u64) -> Option<Self> {
        View::new(address, SIZE.into())?;
        (address % WINDOW + u64::from(SIZE) <= WINDOW).then_some(Self(address as u32))
    }

    pub(crate) fn address_of(self, slot: Slot) -> u32 {
        self.0 + slot.offset()
    }
}

/// The tiles that a job is binned into.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub(super) columns: u8,
    pub(super) rows: u8,
}

impl Grid {
    /// The state and the first blocks must leave a piece of the slot to grow in.
    pub(crate) fn new(columns: u8, rows: u8) -> Result<Self, Refusal> {
        let grid = Self { columns, rows };
        let blocks = (grid.tiles() * FIRST_BLOCK).next_multiple_of(PIECE);
        let fits = grid.state_size() + blocks + PIECE <= SLOT_SIZE;
        require(grid.tiles() > 0 && fits, Refusal::BinTiles)?;
        Ok(grid)
    }

    fn tiles(self) -> u32 {
        u32::from(self.columns) * u32::from(self.rows)
    }

    /// The part of the pool that must be zero when binning starts in `slot`.
    pub(crate) fn state_in(self, slot: Slot) -> Range<usize> {
        slot.offset() as usize..(slot.offset() + self.state_size()) as usize
    }

    fn state_size(self) -> u32 {
        (self.tiles() * STATE_PER_TILE).next_multiple_of(PIECE)
    }

    pub(super) fn in_slot(self, pool: Pool, slot: Slot) -> Option<TileMemory> {
        let view = View::new(pool.address_of(slot).into(), SLOT_SIZE.into())?;
        let lists_offset = self.state_size();
        let lists_size = SLOT_SIZE - lists_offset;
        Some(TileMemory {
            view,
            columns: self.columns.into(),
            lists_offset,
            state: view.at(0, lists_offset.into())?,
            lists: view.at(lists_offset.into(), lists_size.into())?,
            lists_size,
        })
    }
}

/// A job's first slot, as its lists name it.
#[derive(Clone, Copy)]
pub(super) struct TileMemory {
    view: View,
    columns: u16,
    lists_offset: u32,
    pub(super) state: Address,
    pub(super) lists: Address,
    pub(super) lists_size: u32,
}

impl TileMemory {
    /// The start of a tile's list.
    #[inline]
    pub(super) fn list(&self, column: u8, row: u8) -> Option<Address> {
        let tile = u64::from(row) * u64::from(self.columns) + u64::from(column);
        let block = u64::from(FIRST_BLOCK);
        self.view
            .at(u64::from(self.lists_offset) + tile * block, block)
    }
}
