// SPDX-License-Identifier: GPL-2.0

//! BCM2712's prefetch memory, of which every color plane of every element needs a block.

use super::{
    element::Element,
    heap::{
        Heap,
        Memory, //
    },
    tiling::Tiling,
    view::View, //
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
