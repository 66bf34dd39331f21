// SPDX-License-Identifier: GPL-2.0

//! The parts of the HVS's memories that a plane has to itself.
//!
//! A plane's old and new lists are never composed at once, so they can share all of these.

use kernel::{
    prelude::*,
    sync::{
        atomic::Atomic,
        Arc, //
    }, //
};

use super::{
    memory::Region,
    placed::Colors,
    Hvs, //
};
use crate::plan::hvs::{
    color,
    element::Element,
    layer::MAX_PLANES,
    loan::Block,
    refusal::Refusal, //
};

/// A color table in list RAM.
pub(super) struct Palette {
    pub(super) region: Region,
    pub(super) words: KVec<u32>,
    /// The ID of the blob that it was made from, or 0.
    id: u64,
    /// The generation of list RAM that it was last written to, or 0.
    pub(super) written: Atomic<u32>,
}

/// The prefetch memory of one color plane.
struct Prefetch {
    handle: Region,
    words: Region,
}

#[derive(Clone, Default)]
pub(super) struct Reserved {
    pub(super) palette: Option<Arc<Palette>>,
    line_buffer: Option<Arc<Region>>,
    prefetch: [Option<Arc<Prefetch>>; MAX_PLANES],
}

impl Reserved {
    /// Gives `element` all that it needs, if that is anything. What suits it of `old` is kept.
    #[inline]
    pub(super) fn for_element(
        hvs: &Hvs,
        element: &mut Element,
        colors: &Colors<'_>,
        old: Option<&Arc<Self>>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        if element.line_buffer_words().is_none()
            && element.palette_words().is_none()
            && hvs.prefetch.is_none()
        {
            return Ok(None);
        }
        let mut new = Self::default();
        if let Some(words) = element.line_buffer_words() {
            let old = old.and_then(|old| old.line_buffer.as_ref());
            let region = keep_or(hvs, old, Region::size, words, refuse, || {
                hvs.line_buffers.allocate(words)
            })?;
            element.set_line_buffer(region.start());
            new.line_buffer = Some(region);
        }
        if let Some(words) = element.palette_words() {
            let table = palette(
                hvs,
                words,
                colors,
                old.and_then(|old| old.palette.as_ref()),
                refuse,
            )?;
            element.set_palette(table.region.start());
            new.palette = Some(table);
        }
        if let Some([handles, memory]) = &hvs.prefetch {
            for (plane, words) in element.prefetch_words().enumerate() {
                let old = old.and_then(|old| old.prefetch[plane].as_ref());
                new.prefetch[plane] = Some(keep_or(
                    hvs,
                    old,
                    |old| old.words.size(),
                    words,
                    refuse,
                    || {
                        Ok(Prefetch {
                            handle: handles.allocate(1)?,
                            words: memory.allocate(words)?,
                        })
                    },
                )?);
            }
            for (plane, prefetch) in new.prefetch.iter().flatten().enumerate() {
                element.set_prefetch(plane, prefetch.block());
            }
        }
        match old.filter(|old| old.is_same(&new)) {
            Some(old) => Ok(Some(old.clone())),
            None => Ok(Some(Arc::new(new, GFP_KERNEL)?)),
        }
    }

    /// `own`, or nothing, with the palette of this. Lists that run at once can share only that.
    pub(super) fn lend_palette(&self, own: Option<&Self>) -> Result<Arc<Self>> {
        let shared = Self {
            palette: self.palette.clone(),
            ..own.cloned().unwrap_or_default()
        };
        Ok(Arc::new(shared, GFP_KERNEL)?)
    }

    fn is_same(&self, other: &Self) -> bool {
        fn same<T>(one: &Option<Arc<T>>, other: &Option<Arc<T>>) -> bool {
            one.as_ref().map(Arc::as_ptr) == other.as_ref().map(Arc::as_ptr)
        }
        same(&self.palette, &other.palette)
            && same(&self.line_buffer, &other.line_buffer)
            && self
                .prefetch
                .iter()
                .zip(&other.prefetch)
                .all(|(one, other)| same(one, other))
    }
}

impl Prefetch {
    fn block(&self) -> Block {
        Block {
            handle: Some(self.handle.start() as u8),
            start: self.words.start() as u16,
            size: self.words.size() as u16,
        }
    }
}

/// `old` if its `size` suits `words`, or else what `allocate` gives, or else `old` if it will do.
///
/// Raspberry Pi's driver keeps a block only while its size stays the same. BCM2712's memories are
/// tight, so there a block with room to spare is kept only for want of another.
fn keep_or<T>(
    hvs: &Hvs,
    old: Option<&Arc<T>>,
    size: impl Fn(&T) -> u32,
    words: u32,
    refuse: &dyn Fn(Refusal) -> Error,
    allocate: impl FnOnce() -> Result<T, Refusal>,
) -> Result<Arc<T>> {
    let old = old.filter(|old| size(old) == words || (hvs.optimize && size(old) > words));
    let slack = |old: &T| {
        if hvs.prefetch.is_some() {
            0
        } else {
            size(old) / 4
        }
    };
    if let Some(snug) = old.filter(|old| size(old) - words <= slack(old)) {
        return Ok(snug.clone());
    }
    match allocate() {
        Ok(new) => Ok(Arc::new(new, GFP_KERNEL)?),
        Err(why) => old.cloned().ok_or_else(|| refuse(why)),
    }
}

fn palette(
    hvs: &Hvs,
    len: u32,
    colors: &Colors<'_>,
    old: Option<&Arc<Palette>>,
    refuse: &dyn Fn(Refusal) -> Error,
) -> Result<Arc<Palette>> {
    if let Some(same) = old.filter(|old| old.id == colors.id && old.region.size() == len) {
        return Ok(same.clone());
    }

    let levels = colors
        .table
        .map(|table| table.iter().map(|&[r, g, b, _]| [r, g, b]));
    let mut words = KVec::with_capacity(len as usize, GFP_KERNEL)?;
    for word in color::palette_words(len, levels) {
        words.push(word, GFP_KERNEL)?;
    }
    let palette = Palette {
        region: hvs.list_ram.allocate(len).map_err(refuse)?,
        words,
        id: colors.id,
        written: Atomic::new(0),
    };
    Ok(Arc::new(palette, GFP_KERNEL)?)
}
