// SPDX-License-Identifier: GPL-2.0

//! A first-fit allocator for the HVS's internal memories.

use core::{
    fmt,
    ops::Range, //
};

use super::{
    chip::Chip,
    refusal::Refusal,
    scaler::{
        KERNELS,
        KERNELS_START, //
    }, //
};

/// The size of list RAM.
pub(crate) const LIST_RAM_WORDS: u32 = 4096;

/// One of the HVS's memories.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Memory {
    /// Holds display lists, palettes and filter kernels.
    List,
    /// Holds the rows that vertical scaling works on.
    LineBuffer,
    /// Holds the rows that BCM2712 has fetched ahead.
    Prefetch,
    /// Not a memory, but shared out like one: the handles that name parts of that.
    Handles,
}

impl fmt::Display for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::List => "list memory",
            Self::LineBuffer => "line-buffer memory",
            Self::Prefetch => "prefetch memory",
            Self::Handles => "prefetch handles",
        })
    }
}

/// An allocated run of words. It cannot be copied, so it is freed at most once.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    start: u32,
    size: u32,
}

impl Span {
    /// The address of the first word.
    pub(crate) fn start(&self) -> u32 {
        self.start
    }

    /// The number of words, which is the request rounded up to the heap's alignment.
    pub(crate) fn size(&self) -> u32 {
        self.size
    }
}

/// The state of one memory. Its `Display` form says how much is in use.
#[derive(Clone)]
pub(crate) struct Heap {
    memory: Memory,
    /// The words in a unit, which is also the alignment of every span.
    unit: u32,
    /// The units that may be handed out.
    units: Range<u32>,
    used_words: u32,
    /// A bit for each unit in use.
    taken: [u64; LIST_RAM_WORDS as usize / 64],
}

impl Heap {
    /// List RAM, apart from the firmware's list and the filter kernels.
    pub(crate) fn list_ram() -> Self {
        let start = KERNELS_START + KERNELS.as_flattened().len() as u32;
        Self::new(Memory::List, 1, start..LIST_RAM_WORDS)
    }

    /// The chip's line-buffer memory.
    pub(crate) fn line_buffers(chip: &Chip) -> Self {
        let unit = chip.line_buffer_alignment;
        Self::new(Memory::LineBuffer, unit, 0..chip.line_buffer_words / unit)
    }

    pub(super) fn new(memory: Memory, unit: u32, units: Range<u32>) -> Self {
        Self {
            memory,
            unit,
            units,
            used_words: 0,
            taken: [0; LIST_RAM_WORDS as usize / 64],
        }
    }

    /// The words that are not in use.
    pub(crate) fn free_words(&self) -> u32 {
        (self.units.len() as u32 * self.unit).saturating_sub(self.used_words)
    }

    /// Takes the lowest free run of at least `words`.
    pub(crate) fn allocate(&mut self, words: u32) -> Result<Span, Refusal> {
        let count = words.div_ceil(self.unit);
        let mut start = self.units.start;
        loop {
            start = self.find(false, start..self.units.end);
            if count > self.units.end - start {
                return Err(Refusal::Exhausted {
                    memory: self.memory,
                    need: words,
                    free: self.free_words(),
                });
            }
            let end = self.find(true, start..start + count);
            if end == start + count {
                break;
            }
            start = end;
        }
        self.mark(true, start..start + count);
        self.used_words += count * self.unit;
        Ok(Span {
            start: start * self.unit,
            size: count * self.unit,
        })
    }

    /// Whether none of a run of words is in use.
    pub(super) fn is_free(&self, words: Range<u32>) -> bool {
        let units = words.start / self.unit..words.end.div_ceil(self.unit);
        self.find(true, units.clone()) == units.end
    }

    /// Returns a span that came from this heap. The default span is empty and frees nothing.
    pub(crate) fn free(&mut self, span: Span) {
        let start = span.start / self.unit;
        self.mark(false, start..start + span.size / self.unit);
        self.used_words = self.used_words.saturating_sub(span.size);
    }

    /// The first of `units` that is `taken` or not, or else their end.
    fn find(&self, taken: bool, units: Range<u32>) -> u32 {
        let invert = if taken { 0 } else { u64::MAX };
        let mut unit = units.start;
        while unit < units.end {
            let Some(bits) = self.taken.get(unit as usize / 64) else {
                break;
            };
            let found = (bits ^ invert) >> (unit % 64);
            if found != 0 {
                return units.end.min(unit + found.trailing_zeros());
            }
            unit = (unit | 63) + 1;
        }
        units.end
    }

    fn mark(&mut self, taken: bool, units: Range<u32>) {
        let mut unit = units.start;
        while unit < units.end {
            let count = (64 - unit % 64).min(units.end - unit);
            let mask = (u64::MAX >> (64 - count)) << (unit % 64);
            if let Some(bits) = self.taken.get_mut(unit as usize / 64) {
                *bits = if taken { *bits | mask } else { *bits & !mask };
            }
            unit += count;
        }
    }
}

impl fmt::Display for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (used, total) = (self.used_words, self.used_words + self.free_words());
        let unit = if self.memory == Memory::Handles {
            ""
        } else {
            " words"
        };
        write!(f, "{}: {used} of {total}{unit} in use", self.memory)
    }
}
