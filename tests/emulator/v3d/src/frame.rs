// SPDX-License-Identifier: GPL-2.0

//! What passes from the binner to the renderer, beside the tile lists in memory.

use crate::transcript::Transcript;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

#[derive(Default)]
pub struct Frame {
    /// Where the tiles' lists start.
    pub first_blocks: Range<u32>,
    pub first_block_size: u32,
    /// All that the binner was given to put lists in.
    pub memory: Vec<Range<u32>>,
    /// By shader state: the vertices that the lists name, so that each is shaded only once.
    pub vertices: BTreeMap<u32, Vec<u16>>,
    pub transcript: Option<Transcript>,
}

impl Frame {
    /// Which tile's list starts there.
    pub fn tile_at(&self, address: u32) -> Option<u32> {
        let offset = address.wrapping_sub(self.first_blocks.start);
        (self.first_blocks.contains(&address) && offset % self.first_block_size == 0)
            .then(|| offset / self.first_block_size)
    }
}

#[derive(Default)]
pub struct Frames {
    /// As many as the semaphore counts.
    pub binned: VecDeque<Frame>,
    pub rendering: Option<Frame>,
}

impl Frames {
    pub fn has_memory(&self, test: impl Fn(&Range<u32>) -> bool) -> bool {
        let frames = self.binned.iter().chain(&self.rendering);
        frames.flat_map(|frame| &frame.memory).any(test)
    }
}
