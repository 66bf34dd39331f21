// SPDX-License-Identifier: GPL-2.0

//! A CRTC's planes, on their way into a frame.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    Frame,
    Hvs,
    Placed, //
};
use crate::plan::hvs::{
    element::MAX_WORDS,
    load::Bound,
    refusal::Refusal,
    visibility::MAX_WRITEBACK_LAYERS, //
};

/// A CRTC's planes, by depth.
pub(crate) struct Stack<'a> {
    /// `None` for those that have no pixel on the screen.
    planes: [Option<&'a Arc<Placed>>; MAX_WRITEBACK_LAYERS],
    len: usize,
    /// The depth of the cursor plane, if it is on.
    cursor: Option<usize>,
    /// The cursor is on, but is one plane among others, since heavy lines may lie on top of it.
    pub(super) buries_cursor: bool,
}

impl Default for Stack<'_> {
    #[inline]
    fn default() -> Self {
        Self {
            planes: [None; MAX_WRITEBACK_LAYERS],
            len: 0,
            cursor: None,
            buries_cursor: false,
        }
    }
}

impl<'a> Stack<'a> {
    #[inline]
    pub(crate) fn put(
        &mut self,
        depth: u32,
        is_cursor: bool,
        placed: Option<&'a Arc<Placed>>,
    ) -> Result<(), Refusal> {
        let depth = depth as usize;
        *self.planes.get_mut(depth).ok_or(Refusal::TooManyLayers)? = placed;
        self.len = self.len.max(depth + 1);
        if is_cursor {
            self.cursor = Some(depth);
        }
        Ok(())
    }

    /// Puts `placed` where the cursor is, if the stack has one.
    #[inline]
    pub(crate) fn replace_cursor(
        &mut self,
        placed: Option<&'a Arc<Placed>>,
    ) -> Option<&'a Arc<Placed>> {
        core::mem::replace(self.planes.get_mut(self.cursor?)?, placed)
    }

    #[inline]
    pub(super) fn visible(&self) -> impl Iterator<Item = &'a Arc<Placed>> + '_ {
        self.planes.iter().take(self.len).flatten().copied()
    }

    #[inline]
    pub(super) fn to_vec(&self) -> Result<KVec<Arc<Placed>>> {
        let mut planes = KVec::with_capacity(self.len, GFP_KERNEL)?;
        for placed in self.visible() {
            planes.push_within_capacity(placed.clone())?;
        }
        Ok(planes)
    }

    /// The cursor's place among the visible planes, and whether it is one of them.
    #[inline]
    pub(super) fn cursor(&self) -> Option<(usize, bool)> {
        let (below, rest) = self.planes.split_at_checked(self.cursor?)?;
        Some((below.iter().flatten().count(), rest.first()?.is_some()))
    }

    /// A bound on its load, if it is sure to fit the list RAM of `previous` and needs no pass. On a
    /// chip that has no limit, the bound is nothing.
    #[inline]
    pub(crate) fn bound(&self, hvs: &Hvs, previous: &Frame) -> Option<Bound> {
        let (mut bound, mut words, is_limited) = (Bound::default(), 1, hvs.limits_load());
        for placed in self.visible() {
            placed.recipe().is_none().then_some(())?;
            words += placed.element.words().len();
            if is_limited {
                bound = bound.with(&placed.element)?;
            }
        }
        if let Some(depth) = self.cursor {
            let cursor = self.planes.get(depth).copied().flatten();
            words += MAX_WORDS - cursor.map_or(0, |cursor| cursor.element.words().len());
        }
        let fits = words <= previous.scene.ring.capacity() as usize;
        (fits && !previous.needs_passes()).then_some(bound)
    }
}
