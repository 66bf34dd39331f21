// SPDX-License-Identifier: GPL-2.0

//! A CRTC's display list, with everything that it makes the hardware use.

use core::ops::Range;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    loans::Cut,
    memory::Ring,
    Hvs,
    Placed,
    Stack, //
};
use crate::plan::hvs::{
    chip::END,
    element::{
        Element,
        MAX_WORDS, //
    },
    list,
    load::{
        Consumer,
        Load,
        Scan, //
    },
    loan,
    prefetch,
    refusal::Refusal,
    visibility::{
        self,
        Piece,
        MAX_PIECES,
        MAX_WRITEBACK_LAYERS, //
    }, //
};
use crate::soc::Clocking;

/// The words of list RAM that leaving out hidden pixels never takes from other lists.
const RESERVE: u32 = 1024;

/// What frames that differ only in their buffers have in common.
pub(super) struct Scene {
    pub(super) pieces: KVec<Piece>,
    /// If any of them borrow memory: the same, with those joined.
    joined: KVec<Piece>,
    load: Load,
    pub(super) ring: Arc<Ring>,
    /// As [`Stack::cursor`] gives it. The ring has room for any cursor there.
    pub(super) cursor: Option<(usize, bool)>,
    /// See [`Stack::buries_cursor`].
    buries_cursor: bool,
    pub(super) has_palette: bool,
    needs_passes: bool,
}

impl Scene {
    /// Whether some of its pieces need a [loan](super::loans).
    #[inline]
    pub(super) fn borrows(&self) -> bool {
        !self.joined.is_empty()
    }

    #[inline]
    fn pieces(&self, cut: Cut) -> &[Piece] {
        match cut {
            Cut::Joined { .. } => &self.joined,
            Cut::AsPlanned | Cut::Lent(_) => &self.pieces,
        }
    }
}

/// One state of a CRTC's planes, ready to be shown.
pub(crate) struct Frame {
    pub(super) scene: Arc<Scene>,
    /// The visible planes, bottom first.
    pub(super) planes: KVec<Arc<Placed>>,
}

impl Frame {
    pub(crate) fn load(&self) -> &Load {
        &self.scene.load
    }

    /// The cursor that its list shows.
    pub(crate) fn cursor(&self) -> Option<&Arc<Placed>> {
        match self.scene.cursor? {
            (layer, true) => self.planes.get(layer),
            (_, false) => None,
        }
    }

    /// Its planes below the cursor, or all of them if it has none.
    pub(super) fn under_cursor(&self) -> &[Arc<Placed>] {
        let under = self
            .scene
            .cursor
            .and_then(|(layer, _)| self.planes.get(..layer));
        under.unwrap_or(&self.planes)
    }

    pub(super) fn over_cursor(&self) -> &[Arc<Placed>] {
        let first = |(layer, visible)| self.planes.get(layer + usize::from(visible)..);
        self.scene.cursor.and_then(first).unwrap_or_default()
    }

    /// Whether passes make the pixels of any of its planes. It must then be staged to be shown.
    #[inline]
    pub(crate) fn needs_passes(&self) -> bool {
        self.scene.needs_passes
    }

    /// Whether passes read its cursor, so that another cannot just take that one's place in the list.
    #[inline]
    pub(crate) fn has_fixed_cursor(&self) -> bool {
        let is_turned = |cursor: &Arc<Placed>| cursor.recipe().is_some();
        self.needs_passes() && (self.scene.buries_cursor || self.cursor().is_some_and(is_turned))
    }

    /// The cursor's words in its list, or the place for them.
    pub(super) fn cursor_words(&self, cut: Cut) -> Option<Range<usize>> {
        let (layer, visible) = self.scene.cursor?;
        let pieces = self.scene.pieces(cut);
        let below = pieces.partition_point(|piece| piece.layer() < layer);
        let start = list::len(&self.planes, &pieces[..below]) - 1;
        let own = self.planes.get(layer).filter(|_| visible);
        Some(start..start + own.map_or(0, |cursor| cursor.element.words().len()))
    }

    /// Whether any of the background may be seen, wherever the cursor goes.
    pub(super) fn shows_background(&self) -> bool {
        let bottom = self
            .planes
            .first()
            .filter(|_| self.scene.cursor != Some((0, true)));
        !bottom.is_some_and(|bottom| bottom.fills_screen())
    }

    /// The frame for `stack`, if that is `previous` with other buffers.
    pub(crate) fn rebase(previous: &Arc<Self>, stack: &Stack<'_>) -> Result<Option<Arc<Self>>> {
        let (mut old_planes, mut changed) = (previous.planes.iter(), false);
        for new in stack.visible() {
            match old_planes.next() {
                Some(old) if Arc::ptr_eq(old, new) => (),
                Some(old) if old.shape == new.shape => changed = true,
                _ => return Ok(None),
            }
        }
        if old_planes.next().is_some() || stack.cursor() != previous.scene.cursor {
            return Ok(None);
        }
        if !changed {
            return Ok(Some(previous.clone()));
        }

        let (scene, planes) = (previous.scene.clone(), stack.to_vec()?);
        Ok(Some(Arc::new(Self { scene, planes }, GFP_KERNEL)?))
    }

    /// Puts its list in `words`, and returns it. If they hold that of a frame of the same scene and
    /// `cut`, that is `previous`.
    ///
    /// This is left to the commit, since most checks are only tests. `words` must be as long as
    /// a region can be.
    pub(super) fn compose<'a>(
        &self,
        cut: Cut,
        previous: Option<&Self>,
        words: &'a mut [u32],
    ) -> &'a mut [u32] {
        let pieces = self.scene.pieces(cut);
        let len = match previous {
            Some(previous) => list::rebase(&previous.planes, &self.planes, pieces, words),
            None => list::write(&self.planes, pieces, words),
        };
        let len = len.unwrap_or_else(|| {
            words[0] = END;
            1
        });
        &mut words[..len]
    }

    /// Plans the frame for `stack`, in the list RAM of `previous` if that suits it.
    pub(crate) fn plan(
        hvs: &Hvs,
        scan: &Scan,
        stack: &Stack<'_>,
        previous: Option<&Self>,
        refuse: impl Fn(Refusal) -> Error + Copy,
    ) -> Result<Arc<Self>> {
        let planes = stack.to_vec()?;
        let mut elements;
        let layers: &[&Element] = match planes.last() {
            Some(top) => {
                elements = [&top.element; MAX_WRITEBACK_LAYERS];
                for (element, placed) in elements.iter_mut().zip(&planes) {
                    *element = &placed.element;
                }
                &elements[..planes.len()]
            }
            None => &[],
        };

        let cursor = stack.cursor();
        let old_ring = previous.map(|previous| &previous.scene.ring);
        let (pieces, ring) = fit(hvs, scan, layers, cursor, old_ring, refuse)?;

        let mut joined = KVec::new();
        let borrows = |layer: usize| loan::is_needed_by(layers[layer]);
        if visibility::is_split(&pieces, borrows) {
            joined.extend_from_slice(&pieces, GFP_KERNEL)?;
            let count = visibility::join(&mut joined, &borrows);
            joined.truncate(count);
        }
        let mut load = match hvs.soc.clocking {
            Clocking::Ample => Load::default(),
            _ if joined.is_empty() => Load::new(hvs.chip, scan, layers, &pieces),
            // A loan may be called in at any time.
            _ => Load::new(hvs.chip, scan, layers, &joined),
        };
        let (mut has_palette, mut needs_passes) = (false, false);
        for placed in &planes {
            has_palette |= placed.palette().is_some();
            for pass in placed.recipe().map_or(&[][..], |recipe| &recipe.passes) {
                needs_passes = true;
                if hvs.soc.clocking != Clocking::Ample {
                    load.add_pass(pass.frame.load(), &pass.part, scan);
                }
            }
        }
        let scene = Scene {
            load,
            needs_passes,
            joined,
            ring,
            cursor,
            buries_cursor: stack.buries_cursor,
            has_palette,
            pieces,
        };
        let scene = Arc::new(scene, GFP_KERNEL)?;
        Ok(Arc::new(Self { scene, planes }, GFP_KERNEL)?)
    }
}

/// Cuts `layers` into as many pieces as list RAM can spare the room for, and finds that room.
fn fit(
    hvs: &Hvs,
    scan: &Scan,
    layers: &[&Element],
    cursor: Option<(usize, bool)>,
    old_ring: Option<&Arc<Ring>>,
    refuse: impl Fn(Refusal) -> Error + Copy,
) -> Result<(KVec<Piece>, Arc<Ring>)> {
    let (pinned, cursor_room) = match cursor {
        Some((layer, true)) => (1 << layer, MAX_WORDS - layers[layer].words().len()),
        Some((_, false)) => (0, MAX_WORDS),
        None => (0, 0),
    };
    let can_split = hvs.optimize && layers.iter().skip(1).any(|layer| layer.is_opaque());
    // A loan can be called in only from a channel that runs by itself.
    let can_borrow = scan.consumer != Consumer::Writeback;
    let most = match &hvs.prefetch {
        _ if !can_split => layers.len(),
        None => MAX_PIECES,
        Some(_) if !can_borrow => layers.len(),
        Some(_) => layers.len() + prefetch::spare_pieces(layers),
    };
    let mut pieces = KVec::from_elem(Piece::default(), most, GFP_KERNEL)?;
    loop {
        let count = match hvs.optimize {
            true => visibility::visible(layers, pinned, &mut pieces),
            false => visibility::plain(layers, &mut pieces),
        };
        let mut count = count.map_err(refuse)?;
        let is_filtered = |layer: usize| layers[layer].is_filtered();
        if visibility::is_split(&pieces[..count], is_filtered)
            && !(can_borrow && loan::could_be_had(hvs.chip, layers, &pieces[..count]))
        {
            count = visibility::join(&mut pieces[..count], &is_filtered);
        }
        let words = (list::len(layers, &pieces[..count]) + cursor_room) as u32;
        let is_split = count > layers.len();

        let roomy = old_ring.filter(|ring| ring.capacity() >= words);
        let ring = if let Some(ring) = roomy.filter(|ring| !ring.is_wasted_on(words)) {
            Some(ring.clone())
        } else if is_split && hvs.list_ram.free_words() < Ring::REGIONS as u32 * words + RESERVE {
            roomy.cloned()
        } else {
            match Ring::new(&hvs.list_ram, words) {
                Ok(ring) => Some(Arc::new(ring, GFP_KERNEL)?),
                Err(why) if pieces.len() <= layers.len() && roomy.is_none() => {
                    return Err(refuse(why))
                }
                Err(_) => roomy.cloned(),
            }
        };
        if let Some(ring) = ring {
            pieces.truncate(count);
            return Ok((pieces, ring));
        }
        pieces.truncate(layers.len().max(count - count.div_ceil(4)));
    }
}
