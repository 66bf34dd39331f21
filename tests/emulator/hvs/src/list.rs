// SPDX-License-Identifier: GPL-2.0

//! A display list: walking it, and knowing which writes would corrupt it.

use crate::element::{Element, Role};
use crate::registers::Registers;
use crate::{bit, bits, is_ram, Chip, Memory};

pub(crate) const END: u32 = 1 << 31;

#[derive(Default)]
pub(crate) struct List {
    /// Bottom first.
    pub(crate) elements: Vec<Element>,
    /// Where the end word is, if the walk got that far.
    pub(crate) end: Option<usize>,
}

impl List {
    /// Returns as much of the list at `start` as is well formed, and what is wrong with it.
    pub(crate) fn decode(
        chip: Chip,
        registers: &dyn Registers,
        ram: &[u32],
        start: usize,
    ) -> (Self, Vec<String>) {
        let mut list = Self::default();
        let mut at = start;
        while !ram.get(at).is_some_and(|&word| is_end(chip, word)) {
            if let Some(length) = ram.get(at).and_then(|&word| empty_slot(chip, word)) {
                at += length;
                continue;
            }
            let words = element_words(ram, at);
            match words.and_then(|words| Element::decode(chip, registers, at, words)) {
                Ok(element) => {
                    at += element.words.len();
                    list.elements.push(element);
                }
                Err(why) => return (list, vec![format!("malformed element at word {at}: {why}")]),
            }
        }
        list.end = Some(at);
        (list, Vec::new())
    }

    /// A fault for each plane that is not wholly in RAM.
    pub(crate) fn stray_reads(&self, memory: &dyn Memory) -> Vec<String> {
        let mut faults = Vec::new();
        for element in &self.elements {
            let extents = element.windows.iter().map(|window| window.extent());
            for extent in extents.filter(|extent| !is_ram(memory, extent.clone())) {
                faults.push(format!(
                    "DMA outside RAM: the element at word {} reads {extent:#x?}",
                    element.start
                ));
            }
        }
        faults
    }

    fn words(&self) -> impl Iterator<Item = (usize, Role)> + '_ {
        self.elements
            .iter()
            .flat_map(|element| (element.start..).zip(element.words.iter().map(|word| word.0)))
    }

    /// The words that the hardware overwrites as it scans.
    pub(crate) fn context_words(&self) -> impl Iterator<Item = usize> + '_ {
        self.words()
            .filter(|word| word.1 == Role::Context)
            .map(|word| word.0)
    }

    /// If `index` is the pointer context of a plain element: its pointer as the frame started, and
    /// how far past that the row for `line` lies. A board's captures end with the last row there.
    pub(crate) fn pointer_context(&self, index: usize, line: u32) -> Option<(u32, u32)> {
        let mut plain = self.elements.iter().filter(|e| e.unity && !e.v_flip);
        let element = plain.find(|e| e.start + e.words.len() == index + 2)?;
        let [.., (Role::Pointer, pointer), (Role::Context, _), (Role::Pitch, pitch)] =
            element.words[..]
        else {
            return None;
        };
        let row = line.saturating_sub(element.position.1);
        Some((pointer, row.min(element.size.1 - 1) * bits(pitch, 15, 0)))
    }

    /// Names the word at `index`, if writing it would disturb a scan of this list.
    ///
    /// Position, source size and pointers may change: that is how cursors move and asynchronous
    /// flips work. Any other write to an element, even of the same value, shows that its memory
    /// has been given away.
    pub(crate) fn damaged_by_write(&self, index: usize, changes_it: bool) -> Option<String> {
        if self.end == Some(index) {
            return Some("the end word".into());
        }
        for element in &self.elements {
            match element.words.get(index.wrapping_sub(element.start)) {
                None
                | Some((Role::Position | Role::SourceSize | Role::Pointer | Role::Prefetch, _)) => {
                }
                Some((role, _)) => return Some(format!("a {role:?} word")),
            }
            if changes_it && element.tables().any(|table| table.contains(&index)) {
                return Some("a palette or filter kernel".into());
            }
        }
        None
    }

    /// The bytes of memory that one frame reads.
    pub(crate) fn fetched(&self) -> u64 {
        let windows = self.elements.iter().flat_map(|element| &element.windows);
        windows
            .map(|window| u64::from(window.line_bytes) * u64::from(window.lines))
            .sum()
    }
}

/// BCM2712's unwritten RAM has the end bit, and must not pass for an end word.
fn is_end(chip: Chip, word: u32) -> bool {
    word & END != 0 && word != chip.unwritten()
}

/// BCM2712 steps over an entry that has a length but is not valid.
fn empty_slot(chip: Chip, word: u32) -> Option<usize> {
    let length = bits(word, 29, 24) as usize;
    let is_empty = length > 0 && word == (length as u32) << 24;
    (is_empty && matches!(chip, Chip::Bcm2712(_))).then_some(length)
}

fn element_words(ram: &[u32], at: usize) -> Result<&[u32], String> {
    let outside = || "it runs past the end of list RAM".to_owned();
    let control = *ram.get(at).ok_or_else(outside)?;
    if !bit(control, 30) {
        return Err(format!(
            "control word {control:#010x} is neither valid nor an end"
        ));
    }
    ram.get(at..at + bits(control, 29, 24) as usize)
        .ok_or_else(outside)
}
