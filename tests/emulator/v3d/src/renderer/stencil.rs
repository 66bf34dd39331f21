// SPDX-License-Identifier: GPL-2.0

//! The stencil test, as a fragment shader sets it up.

use crate::{bit, bits};

/// Never, less, equal, less or equal, and so on: a bit for each of the three outcomes.
#[inline(always)]
pub fn passes(function: u32, new: u32, old: u32) -> bool {
    bit(function, u32::from(new >= old) + u32::from(new > old))
}

#[derive(Clone, Copy, Default)]
pub struct Stencil {
    setup: Option<u32>,
    write_mask: u32,
}

impl Stencil {
    /// Takes what a word of set-up says of one face.
    pub fn set_up(&mut self, word: u32, is_reversed: bool) {
        let face = u32::from(is_reversed);
        if word >> 30 == 0 {
            self.write_mask = (word >> (8 * face)) & 0xff;
        } else if bit(word, 30 + face) {
            self.setup = Some(word);
            self.write_mask = [0x1, 0x3, 0xf, 0xff][bits(word, 29, 28) as usize];
        }
    }

    /// Returns whether a sample passes, and its new value.
    #[inline(always)]
    pub fn test(&self, old: u32, passes_depth: bool) -> (bool, u32) {
        let Some(setup) = self.setup else {
            return (true, old);
        };
        let (reference, mask) = (bits(setup, 15, 8), bits(setup, 7, 0));
        let passed = passes(bits(setup, 18, 16), reference & mask, old & mask);
        let action = match (passed, passes_depth) {
            (false, _) => bits(setup, 21, 19),
            (true, true) => bits(setup, 24, 22),
            (true, false) => bits(setup, 27, 25),
        };
        let new = match action {
            0 => 0,
            1 => old,
            2 => reference,
            3 => (old + 1).min(0xff),
            4 => old.saturating_sub(1),
            5 => !old,
            6 => old + 1,
            _ => old.wrapping_sub(1),
        };
        (passed, (new & self.write_mask) | (old & !self.write_mask))
    }
}
