// SPDX-License-Identifier: GPL-2.0

//! The line buffers and prefetch memory of the further pieces of split planes.
//!
//! A plane *reserves* what it needs when it is checked. Its further pieces only *borrow* theirs, as
//! the list is written, from what nobody has reserved. Reserving takes no notice of loans, so
//! splitting never has a scene refused. A loan that is in the way is called in.

use core::ops::Range;

use super::{
    chip::Chip,
    element::Element,
    heap::Heap,
    prefetch::{
        HANDLES,
        WORDS, //
    },
    visibility::{
        by_layer,
        Piece, //
    }, //
};

/// What one element needs to itself: its line buffer, or a color plane's prefetch memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block {
    /// What the hardware follows the filling of prefetch memory by. A line buffer has none.
    pub(crate) handle: Option<u8>,
    pub(crate) start: u16,
    pub(crate) size: u16,
}

impl Block {
    fn words(self) -> Range<u32> {
        self.start.into()..u32::from(self.start) + u32::from(self.size)
    }

    #[inline]
    fn meets(self, other: Self) -> bool {
        let (own, others) = (self.words(), other.words());
        let overlaps = own.start < others.end && others.start < own.end;
        match (self.handle, other.handle) {
            (Some(own), Some(other)) => own == other || overlaps,
            (None, None) => overlaps,
            _ => false,
        }
    }
}

/// What planes have reserved.
#[derive(Clone, Copy)]
pub(crate) struct Reservations<'a> {
    pub(crate) line_buffers: &'a Heap,
    /// The [handles and the words](super::prefetch::heaps), on a chip that has them.
    pub(crate) prefetch: Option<[&'a Heap; 2]>,
}

impl Reservations<'_> {
    fn meet(&self, block: Block) -> bool {
        match (block.handle.map(u32::from), self.prefetch) {
            (None, _) => !self.line_buffers.is_free(block.words()),
            (Some(handle), Some([handles, words])) => {
                !handles.is_free(handle..handle + 1) || !words.is_free(block.words())
            }
            (Some(_), None) => true,
        }
    }
}

/// Whether a further piece of `element` must borrow.
#[inline]
pub(crate) fn is_needed_by(element: &Element) -> bool {
    element.chip.prefetches || element.line_buffer_words().is_some()
}

/// How many blocks `element` needs.
pub(super) fn count(element: &Element) -> usize {
    needs(element).count()
}

/// A block of the right kind and size for each: its color planes' first, in their order.
fn needs(element: &Element) -> impl Iterator<Item = Block> + '_ {
    let block = |handle, size: u32| Block {
        handle,
        start: 0,
        size: size.try_into().unwrap_or(u16::MAX),
    };
    let unit = element.chip.line_buffer_alignment;
    let line_buffer = (element.line_buffer_words().into_iter())
        .map(move |words| block(None, words.next_multiple_of(unit)));
    let prefetch = (element.prefetch_words()).map(move |words| block(Some(0), words));
    prefetch.chain(line_buffer)
}

/// Whether there would be enough for `pieces` of `layers`, if no other plane were on.
pub(crate) fn could_be_had(chip: &Chip, layers: &[&Element], pieces: &[Piece]) -> bool {
    let (mut line_buffers, mut handles, mut words) = (0, 0, 0);
    for (index, layer) in layers.iter().enumerate() {
        let run = by_layer(pieces).find(|&(own, _)| own == index);
        let count = run.map_or(1, |(_, run)| run.len() as u32);
        for need in needs(layer) {
            let size = count * u32::from(need.size);
            match need.handle {
                None => line_buffers += size,
                Some(_) => (handles, words) = (handles + count, words + size),
            }
        }
    }
    line_buffers <= chip.line_buffer_words && handles <= HANDLES && words <= WORDS
}

/// The blocks that one list has borrowed, for each piece that is not its layer's first.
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

    /// Whether a part of it has since been `reserved`.
    pub(crate) fn is_in_the_way(&self, reserved: Reservations<'_>) -> bool {
        self.blocks().iter().any(|&block| reserved.meet(block))
    }

    /// Borrows for `pieces` of `layers`, unless there is not enough.
    ///
    /// Blocks of `previous`, the loan of the channel's last list, are taken over whole. Others lie
    /// clear of all `live` loans, and as high as they can, since reserving starts from the bottom.
    pub(crate) fn new<'a>(
        layers: &[impl AsRef<Element>],
        pieces: &[Piece],
        reserved: Reservations<'_>,
        previous: Option<&Self>,
        live: impl Iterator<Item = &'a Self> + Clone,
    ) -> Option<Self> {
        let mut loan = Self::default();
        let old = previous.map_or(&[][..], Self::blocks);
        // The same scene asks in the same order, so the search goes on where the last one ended.
        let mut unseen = old.iter();
        for (layer, run) in by_layer(pieces) {
            let element = layers.get(layer)?.as_ref();
            for need in (1..run.len()).flat_map(|_| needs(element)) {
                let is_spare = |block| !loan.meets(block) && !reserved.meet(block);
                let suits = |block: &&Block| {
                    (block.size, block.handle.is_some()) == (need.size, need.handle.is_some())
                        && is_spare(**block)
                };
                let kept = unseen.find(suits).or_else(|| old.iter().find(suits));
                let block = kept.copied().or_else(|| {
                    highest(element.chip, need, &|block| {
                        is_spare(block) && !live.clone().any(|loan| loan.meets(block))
                    })
                })?;
                *loan.blocks.get_mut(loan.len)? = block;
                loan.len += 1;
            }
        }
        Some(loan)
    }
}

/// The highest block like `need` that `is_free`.
fn highest(chip: &Chip, mut need: Block, is_free: &dyn Fn(Block) -> bool) -> Option<Block> {
    let mut top = chip.line_buffer_words;
    if need.handle.is_some() {
        let bare = |handle| Block {
            handle: Some(handle),
            ..Block::default()
        };
        let mut handles = (0..HANDLES as u8).rev();
        need.handle = Some(handles.find(|&handle| is_free(bare(handle)))?);
        top = WORDS;
    }
    (0..=u16::try_from(top).ok()?.checked_sub(need.size)?)
        .rev()
        .step_by(need.size.max(1).into())
        .map(|start| Block { start, ..need })
        .find(|&block| is_free(block))
}
