// SPDX-License-Identifier: GPL-2.0

//! BCM2712's prefetch memory, of which every color plane of every element needs a block.
//!
//! A plane *reserves* its blocks when it is checked. The further pieces of a split plane only
//! *borrow* theirs, as the list is written, from what nobody has reserved. Reserving takes no notice
//! of loans, so splitting never has a scene refused. A loan that is in the way is called in.

use core::ops::Range;

use super::{
    element::Element,
    heap::{
        Heap,
        Memory, //
    },
    tiling::Tiling,
    view::View,
    visibility::{
        by_layer,
        Piece, //
    }, //
};

/// How many blocks there can be at once.
pub(crate) const HANDLES: u32 = 32;

/// The size of the memory.
pub(crate) const WORDS: u32 = 1024;
const WORD_BYTES: u32 = 256;

/// Memory is read in bursts of this size, and at multiples of it.
const BURST_BYTES: u32 = 32;
/// The rows that a block holds: the fewest that the hardware offers.
const ROWS: u32 = 2;

/// The words that color plane `plane` of `view` needs. Raspberry Pi's driver goes by whole rows,
/// whatever the crop, and so a plane keeps its block while it is moved or cropped.
pub(super) fn words_for(view: &View, plane: usize) -> u32 {
    let layout = view.layout();
    let row = match view.tiling {
        Tiling::Columns { bytes, .. } => view
            .format
            .row_bytes(0, layout.width)
            .next_multiple_of(bytes),
        _ => layout.pitches[plane] << u32::from(plane == 0 && view.format.is_yuv444()),
    };
    // A row may start at the last byte of a burst.
    let bursts = (row + BURST_BYTES - 1).div_ceil(BURST_BYTES);
    (ROWS * bursts * BURST_BYTES).div_ceil(WORD_BYTES)
}

/// A run of prefetch memory, and the handle by which the hardware follows its filling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) handle: u16,
    pub(crate) start: u16,
    pub(crate) size: u16,
}

impl Block {
    fn words(self) -> Range<u32> {
        self.start.into()..u32::from(self.start) + u32::from(self.size)
    }

    fn meets(self, other: Self) -> bool {
        let (own, others) = (self.words(), other.words());
        self.handle == other.handle || (own.start < others.end && others.start < own.end)
    }
}

/// The heaps that blocks are reserved from.
pub(crate) fn heaps() -> [Heap; 2] {
    [
        Heap::new(Memory::Handles, 1, 0..HANDLES),
        Heap::new(Memory::Prefetch, 1, 0..WORDS),
    ]
}

/// How many pieces beyond one each `layers` could borrow for, if no other plane were on.
pub(crate) fn spare_pieces(layers: &[&Element]) -> usize {
    let (mut handles, mut words, mut largest) = (HANDLES, WORDS, 1);
    for layer in layers {
        for size in layer.prefetch_words() {
            (handles, words) = (handles.saturating_sub(1), words.saturating_sub(size));
            if layer.is_direct() {
                largest = largest.max(size);
            }
        }
    }
    handles.min(words / largest) as usize
}

/// The blocks that one list has borrowed: one for each piece that is not its layer's first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Loan {
    blocks: [Block; HANDLES as usize],
    len: usize,
}

impl Loan {
    pub(crate) fn blocks(&self) -> &[Block] {
        self.blocks.get(..self.len).unwrap_or_default()
    }

    fn meets(&self, block: Block) -> bool {
        self.blocks().iter().any(|own| own.meets(block))
    }

    /// Whether a part of it has since been reserved from one of [`heaps()`].
    pub(crate) fn is_in_the_way(&self, reserved: [&Heap; 2]) -> bool {
        self.blocks()
            .iter()
            .any(|&block| is_reserved(block, reserved))
    }

    /// Borrows for `pieces` of `layers`, unless there is not enough.
    ///
    /// Blocks of `previous`, the loan of the channel's last list, are taken over whole. Others lie
    /// clear of all `live` loans, and as high as they can, since reserving starts from the bottom.
    pub(crate) fn new<'a>(
        layers: &[impl AsRef<Element>],
        pieces: &[Piece],
        reserved: [&Heap; 2],
        previous: Option<&Self>,
        live: impl Iterator<Item = &'a Self> + Clone,
    ) -> Option<Self> {
        let mut loan = Self::default();
        for (layer, run) in by_layer(pieces).filter(|(_, run)| run.len() > 1) {
            let size = u16::try_from(layers.get(layer)?.as_ref().prefetch_words().next()?).ok()?;
            for _ in 1..run.len() {
                let is_spare = |block| !loan.meets(block) && !is_reserved(block, reserved);
                let mut old = previous.map_or(&[][..], Self::blocks).iter().copied();
                let block = old
                    .find(|&block| block.size == size && is_spare(block))
                    .or_else(|| {
                        let live = live.clone();
                        highest(size, |block| {
                            is_spare(block) && !live.clone().any(|l| l.meets(block))
                        })
                    })?;
                *loan.blocks.get_mut(loan.len)? = block;
                loan.len += 1;
            }
        }
        Some(loan)
    }
}

fn is_reserved(block: Block, [handles, words]: [&Heap; 2]) -> bool {
    let handle = u32::from(block.handle);
    !handles.is_free(handle..handle + 1) || !words.is_free(block.words())
}

/// The highest block of `size` that `is_free`.
fn highest(size: u16, is_free: impl Fn(Block) -> bool) -> Option<Block> {
    let bare = |handle| Block {
        handle,
        start: 0,
        size: 0,
    };
    let handle = (0..HANDLES as u16)
        .rev()
        .find(|&handle| is_free(bare(handle)))?;
    let starts = (0..=(WORDS as u16).checked_sub(size)?)
        .rev()
        .step_by(size.into());
    starts
        .map(|start| Block {
            handle,
            start,
            size,
        })
        .find(|&block| is_free(block))
}
