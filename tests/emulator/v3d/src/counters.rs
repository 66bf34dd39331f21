// SPDX-License-Identifier: GPL-2.0

//! The performance counters, and the measure of work done.

use crate::bit;

pub const COUNTERS: usize = 16;
const SOURCES: usize = 32;
/// The guide calls this bit of the enables reserved, but boards count only with it.
const MASTER_ENABLE: u32 = 31;
const CYCLES_PER_INSTRUCTION: u32 = 4;

/// The sources that the model counts. Those of caches, stalls and early Z stay at zero.
#[derive(Clone, Copy)]
pub enum Event {
    PrimitivesWithoutPixels = 0,
    Primitives = 1,
    Quads = 3,
    QuadsFailingStencil = 4,
    QuadsFailingTests = 5,
    QuadsPassingTests = 6,
    QuadsCovered = 8,
    QuadsWritten = 9,
    PrimitivesOutside = 10,
    PrimitivesClipped = 11,
    PrimitivesReversed = 12,
    VertexCycles = 14,
    FragmentCycles = 15,
    ValidCycles = 16,
    TextureQuads = 24,
}

#[derive(Default)]
pub struct Tally {
    events: [u32; SOURCES],
    /// In units that cost the host about as much as one QPU instruction.
    pub work: u32,
}

impl Tally {
    pub fn count(&mut self, event: Event, times: u32) {
        let count = &mut self.events[event as usize];
        *count = count.wrapping_add(times);
    }

    pub fn count_instructions(&mut self, cycles: Event, instructions: u32) {
        self.count(cycles, instructions * CYCLES_PER_INSTRUCTION);
        self.count(Event::ValidCycles, instructions * CYCLES_PER_INSTRUCTION);
        self.work += instructions;
    }
}

#[derive(Default)]
pub struct Counters {
    pub enables: u32,
    pub counts: [u32; COUNTERS],
    pub sources: [u32; COUNTERS],
}

impl Counters {
    pub fn clear(&mut self, mask: u32) {
        for counter in (0..COUNTERS).filter(|&counter| bit(mask, counter as u32)) {
            self.counts[counter] = 0;
        }
    }

    pub fn add(&mut self, tally: &Tally) {
        for (counter, (count, source)) in (0..).zip(self.counts.iter_mut().zip(self.sources)) {
            if bit(self.enables, MASTER_ENABLE) && bit(self.enables, counter) {
                *count = count.wrapping_add(tally.events[source as usize % SOURCES]);
            }
        }
    }
}
