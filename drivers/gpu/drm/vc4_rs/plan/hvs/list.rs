// SPDX-License-Identifier: GPL-2.0

//! A CRTC's display list: building it from pieces, and changing as little as possible.

use super::{
    chip::{
        Chip,
        END, //
    },
    element::{
        Element,
        SCRATCH,
        SCRATCH_FILLER, //
    },
    loan::{
        self,
        Loan, //
    },
    visibility::{
        by_layer,
        Piece, //
    }, //
};

/// Words compared at a time when looking for changes.
const STRIDE: usize = 8;

/// The length of the list of `pieces`, with its end word.
#[inline]
pub(crate) fn len(layers: &[impl AsRef<Element>], pieces: &[Piece]) -> usize {
    let elements = by_layer(pieces).filter_map(|(layer, run)| Some((layers.get(layer)?, run)));
    elements.fold(1, |len, (element, run)| {
        len + element.as_ref().words().len() * run.len()
    })
}

/// Builds the list of `pieces` in `words`, and returns its [`len`] if there is room for that.
///
/// The layers must be those that the pieces were made from, and have their line buffers and
/// palettes.
pub(crate) fn write(
    layers: &[impl AsRef<Element>],
    pieces: &[Piece],
    words: &mut [u32],
) -> Option<usize> {
    let mut at = 0;
    for (layer, run) in by_layer(pieces) {
        let element = layers.get(layer)?.as_ref();
        let end = at + element.words().len() * run.len();
        (element.chip.dialect).write_pieces(element, run, words.get_mut(at..end)?);
        at = end;
    }
    *words.get_mut(at)? = END;
    Some(at + 1)
}

/// Gives each piece in `words` but its layer's first the blocks of `loan` that are meant for it.
pub(crate) fn lend(
    layers: &[impl AsRef<Element>],
    pieces: &[Piece],
    loan: &Loan,
    words: &mut [u32],
) {
    let (mut blocks, mut rest) = (loan.blocks().iter(), words);
    for (layer, run) in by_layer(pieces) {
        let Some(element) = layers.get(layer).map(AsRef::as_ref) else {
            return;
        };
        let len = element.words().len();
        let Some((own, after)) = rest.split_at_mut_checked(len * run.len()) else {
            return;
        };
        for piece in own.chunks_exact_mut(len).skip(1) {
            for (plane, &block) in blocks.by_ref().take(loan::count(element)).enumerate() {
                element.lend(block, plane, piece);
            }
        }
        rest = after;
    }
}

/// Does what [`write()`] would for `new`, to `words` that hold the same pieces of `old`. Each
/// element of `new` must be that of `old`, or be [rebased](Element::rebase) from it.
pub(crate) fn rebase<L: AsRef<Element>>(
    old: &[L],
    new: &[L],
    pieces: &[Piece],
    words: &mut [u32],
) -> Option<usize> {
    let mut at = 0;
    for (layer, run) in by_layer(pieces) {
        let (old, new) = (old.get(layer)?.as_ref(), new.get(layer)?.as_ref());
        let end = at + new.words().len() * run.len();
        if !core::ptr::eq(old, new) {
            (new.chip.dialect).rebase_pieces(old, new, words.get_mut(at..end)?);
        }
        at = end;
    }
    (at < words.len()).then_some(at + 1)
}

/// Brings a region of list RAM up to date with `words`, calling `store` with the index and value
/// of only those that it does not hold already.
///
/// `held` records the region's contents, and must be at least as long as `words`. It starts out
/// as all [`SCRATCH`], which also stands for a word whose value is unknown.
#[inline]
pub(crate) fn update(held: &mut [u32], words: &[u32], mut store: impl FnMut(usize, u32)) {
    let len = words.len().min(held.len());
    let mut update_run = |start: usize, held: &mut [u32], words: &[u32]| {
        for (index, (old, &new)) in (start..).zip(held.iter_mut().zip(words)) {
            if *old != new {
                *old = new;
                if new != SCRATCH {
                    store(index, new);
                }
            }
        }
    };

    let mut old_runs = held[..len].chunks_exact_mut(STRIDE);
    let mut new_runs = words[..len].chunks_exact(STRIDE);
    for (run, (old, new)) in old_runs.by_ref().zip(new_runs.by_ref()).enumerate() {
        if old != new {
            update_run(run * STRIDE, old, new);
        }
    }
    let tail = len - len % STRIDE;
    update_run(tail, old_runs.into_remainder(), new_runs.remainder());
}

/// Does what [`update`] does, but stores every word as the C driver would, whatever is held.
pub(crate) fn rewrite(held: &mut [u32], words: &[u32], mut store: impl FnMut(usize, u32)) {
    for (index, (old, &new)) in held.iter_mut().zip(words).enumerate() {
        *old = new;
        store(index, if new == SCRATCH { SCRATCH_FILLER } else { new });
    }
}

/// Does what [`update`] does for a list in which a pointer may look like [`SCRATCH`].
pub(crate) fn copy(held: &mut [u32], words: &[u32], mut store: impl FnMut(usize, u32)) {
    for (index, (old, &new)) in held.iter_mut().zip(words).enumerate() {
        *old = new;
        store(index, new);
    }
}

/// Whether two lists are the same but for their pointers, which may change during a scan.
pub(crate) fn differ_only_in_pointers(chip: &Chip, old: &[u32], new: &[u32]) -> bool {
    chip.dialect.differ_only_in_pointers(old, new)
}
