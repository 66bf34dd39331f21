// SPDX-License-Identifier: GPL-2.0

//! The memory that the binner makes tile lists in.

use crate::{Core, Result};
use std::mem::take;
use std::ops::Range;

#[derive(Default)]
pub struct Pool {
    pub free: Range<u32>,
    pub overflow_address: u32,
    pub overflow_size: u32,
    pub took_overflow: bool,
    /// False from power-on until the first frame, and while the binner waits.
    has_enough: bool,
    /// What this frame has been given: the tile state, and then the memory for lists.
    claims: Vec<Range<u32>>,
}

impl Pool {
    pub fn is_empty(&self) -> bool {
        !self.has_enough && self.overflow_size == 0
    }

    pub fn begin(&mut self, core: &Core, state: (u32, u32), lists: (u32, u32)) -> Result<()> {
        self.claims.clear();
        self.claim(core, "the tile state", state)?;
        self.free = self.claim(core, "the tile lists' memory", lists)?;
        self.has_enough = true;
        Ok(())
    }

    /// Returns the memory that has the lists.
    pub fn end(&mut self) -> Vec<Range<u32>> {
        self.claims.split_off(1)
    }

    fn claim(
        &mut self,
        core: &Core,
        what: &str,
        (address, size): (u32, u32),
    ) -> Result<Range<u32>> {
        core.memory.read(what, address, 0, size as usize)?;
        let range = address..address + size;
        // The tile state has pointers of 28 bits.
        let window = self.claims.first().unwrap_or(&range).start >> 28;
        if range.start >> 28 != window || (range.end - 1) >> 28 != window {
            violation!("{what} leaves the 256 MB window of the tile state");
        }
        let overlaps = |other: &Range<u32>| other.start < range.end && range.start < other.end;
        if self.claims.iter().any(overlaps) || core.frames.has_memory(overlaps) {
            violation!(
                "{what} at {address:#x} overlaps memory of a frame that is not yet rendered"
            );
        }
        self.claims.push(range.clone());
        Ok(range)
    }

    /// `None` if the binner must wait.
    pub fn allocate(&mut self, core: &Core, size: u32) -> Result<Option<u32>> {
        if (self.free.len() as u32) < size && self.overflow_size != 0 {
            let overflow = (self.overflow_address, take(&mut self.overflow_size));
            self.free = self.claim(core, "the overflow memory", overflow)?;
            self.took_overflow = true;
        }
        self.has_enough = self.free.len() as u32 >= size;
        Ok(self.has_enough.then(|| {
            self.free.start += size;
            self.free.start - size
        }))
    }
}
