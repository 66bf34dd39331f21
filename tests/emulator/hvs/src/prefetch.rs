// SPDX-License-Identifier: GPL-2.0

//! BCM2712's prefetch memory (UPM). Each plane of each element needs a block and a handle.

use crate::bits;
use crate::list::List;
use crate::sharing::Pool;

/// The HVS fetches words of this size.
pub(crate) const WORD_BYTES: u32 = 32;
/// A block starts at a multiple of this.
const UNIT_BYTES: u32 = 256;
const CAPACITY: u64 = 1024 * UNIT_BYTES as u64;
const HANDLES: u64 = 32;

/// One plane's block. A list gives only its start; its size follows from what is fetched.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prefetch {
    pub(crate) handle: u32,
    pub(crate) start: u32,
    pub(crate) lines: u32,
    pub(crate) bytes: u32,
}

impl Prefetch {
    /// `word` is the plane's first, and a line takes `line_words` fetches.
    pub(crate) fn new(word: u32, line_words: u32) -> Self {
        let lines = 2 << bits(word, 9, 8);
        Self {
            handle: bits(word, 14, 10),
            start: bits(word, 28, 16) * UNIT_BYTES,
            lines,
            bytes: (line_words * WORD_BYTES * lines).next_multiple_of(UNIT_BYTES),
        }
    }
}

/// What is wrong with the blocks and handles of `channel`, given the lists of all running channels.
pub(crate) fn faults(channel: usize, lists: &[(usize, &List)]) -> Vec<String> {
    let mut memory = Pool::new("prefetch block", "prefetch memory", CAPACITY);
    let mut handles = Pool::new("prefetch handle", "the handles", HANDLES);
    for &(owner, list) in lists {
        for block in list.elements.iter().flat_map(|element| &element.prefetch) {
            memory.claim(owner, block.start, block.bytes);
            handles.claim(owner, block.handle, 1);
        }
    }
    [memory.faults(channel), handles.faults(channel)].concat()
}
