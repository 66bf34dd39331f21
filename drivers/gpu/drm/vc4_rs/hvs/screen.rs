// SPDX-License-Identifier: GPL-2.0

//! Writing frames to list RAM, and keeping them for as long as a channel may read them.

use kernel::{
    io::Io,
    prelude::*,
    sync::{
        atomic::Relaxed,
        Arc, //
    }, //
};

use super::{
    hal::{
        Backdrop,
        Canvas, //
    },
    loans::Cut,
    memory::Ring,
    reserved::Palette,
    Frame,
    Hvs,
    Placed,
    Registers, //
};
use crate::plan::hvs::{
    chip::END,
    element::SCRATCH,
    handover::{
        FlipListener,
        Lists,
        Pace, //
    },
    heap::LIST_RAM_WORDS,
    list,
    loan::Loan,
    routing::{
        Channel,
        Outlet, //
    },
    scaler::{
        KERNELS,
        KERNELS_START, //
    }, //
};

/// A commit's change to what a channel shows.
pub(crate) struct Flip<'a, E> {
    pub(crate) frame: &'a Arc<Frame>,
    /// The commit has the cursor plane. If not, the cursor may have moved since the check.
    pub(crate) has_cursor: bool,
    /// The `BACKGROUND_COLOR` property.
    pub(crate) background: u64,
    pub(crate) pace: Pace<E>,
}

/// A list that has been handed to a channel.
pub(super) struct Shown {
    pub(super) frame: Arc<Frame>,
    /// The cursor that it has in place of the frame's.
    pub(super) cursor: Option<Arc<Placed>>,
    pub(super) cut: Cut,
    /// The frame whose buffers a tearing flip has put into it. The HVS may go on with those that it
    /// began with, so `frame` stays too.
    pub(super) torn_to: Option<Arc<Frame>>,
    /// The `BACKGROUND_COLOR` that goes with it.
    pub(super) background: u64,
    /// The index of its region in the frame's ring.
    region: usize,
    pub(super) start: u32,
    pub(super) len: usize,
}

impl Shown {
    /// Whether `frame`, with `cursor`, uses no reserved memory that this list does not.
    fn has_memory_of(&self, frame: &Frame, cursor: Option<&Placed>) -> bool {
        let reserved = |cursor: Option<&Placed>| cursor?.reserved.as_ref().map(Arc::as_ptr);
        Arc::ptr_eq(&self.frame.scene, &frame.scene)
            && (cursor.is_none() || reserved(cursor) == reserved(self.cursor.as_deref()))
    }
}

/// What one channel shows.
#[derive(Default)]
pub(super) struct ChannelState {
    /// The names of its CRTC and its output.
    pub(super) label: (&'static str, &'static str),
    /// What it was started with.
    pub(super) canvas: Option<Canvas>,
    pub(super) bypasses_gamma: bool,
    pub(super) lists: Lists<Shown>,
}

/// What all channels show.
pub(super) struct Channels {
    pub(super) channels: [ChannelState; Channel::COUNT],
    /// What each of them feeds.
    pub(super) outlets: [Option<Outlet>; Channel::COUNT],
    /// What list RAM holds, with [`SCRATCH`] for each word that is not known.
    pub(super) held: KVec<u32>,
    /// For each channel, the list of its newest frame.
    composed: [KVec<u32>; Channel::COUNT],
    /// Room for a list with a moved cursor, so that a commit need not allocate.
    spliced: KVec<u32>,
    /// For each channel, a slot for the loan of each list that it may read, and one for the next.
    pub(super) loans: [KVec<Loan>; Channel::COUNT],
    /// How often list RAM may have lost its contents.
    generation: u32,
    pub(super) matrix: Option<Option<super::ColorMatrix>>,
}

impl Channels {
    pub(super) fn new() -> Result<Self> {
        let words = LIST_RAM_WORDS as usize;
        let list = || KVec::from_elem(0, words / Ring::REGIONS, GFP_KERNEL);
        let slots = || KVec::from_elem(Loan::default(), Ring::REGIONS, GFP_KERNEL);
        Ok(Self {
            loans: [slots()?, slots()?, slots()?],
            channels: Default::default(),
            outlets: Default::default(),
            held: KVec::from_elem(SCRATCH, words, GFP_KERNEL)?,
            composed: [list()?, list()?, list()?],
            spliced: list()?,
            generation: 0,
            matrix: None,
        })
    }
}

impl ChannelState {
    /// A region of `ring` that the channel cannot be reading. Clients cycle through a few buffers,
    /// so it is one that already holds `words`, or else the one that has rested longest.
    fn free_region(&self, ring: &Ring, held: &[u32], words: Option<&[u32]>) -> usize {
        let is_busy = |start| self.lists.any(|shown| shown.start == start);
        let next = self
            .lists
            .newest
            .as_ref()
            .map_or(0, |newest| newest.region + 1);
        let mut free = (next..next + Ring::REGIONS)
            .map(|region| region % Ring::REGIONS)
            .filter(|&region| !is_busy(ring.0[region].start()));
        let rested = free.next().unwrap_or(0);
        let holds_words = |&region: &usize| {
            let start = ring.0[region].start() as usize;
            words.is_some_and(|words| held.get(start..start + words.len()) == Some(words))
        };
        free.find(holds_words).unwrap_or(rested)
    }
}

/// The `words` of `frame` with `cursor` in place of its own, made in `buffer` if they differ.
fn splice<'a>(
    frame: &Frame,
    cut: Cut,
    words: &'a [u32],
    cursor: Option<&Arc<Placed>>,
    buffer: &'a mut [u32],
) -> &'a [u32] {
    let same = frame.cursor().map(Arc::as_ptr) == cursor.map(Arc::as_ptr);
    let Some(replaced) = (!same).then(|| frame.cursor_words(cut)).flatten() else {
        return words;
    };
    let cursor = cursor.map_or(&[][..], |cursor| cursor.element.words());
    let below = words.get(..replaced.start).unwrap_or_default();
    let above = words.get(replaced.end..).unwrap_or(&[END]);
    let words = [below, cursor, above].into_iter().flatten();
    let len = buffer
        .iter_mut()
        .zip(words)
        .map(|(slot, &word)| *slot = word)
        .count();
    &buffer[..len]
}

impl Hvs {
    #[inline]
    fn store(&self, registers: &Registers<'_>, index: usize, word: u32) {
        // Regions lie in list RAM, and the mapping was checked to cover it.
        let _ = registers.try_write32(word, self.list_offset + 4 * index);
    }

    /// Forgets what list RAM holds, and writes the scaler's kernels to it.
    pub(crate) fn initialize_list_ram(&self) {
        let mut screens = self.screens.lock();
        screens.held.fill(SCRATCH);
        screens.generation = screens.generation.wrapping_add(1).max(1);
        self.access(|registers| {
            for (index, &word) in (KERNELS_START as usize..).zip(KERNELS.as_flattened()) {
                self.store(registers, index, word);
            }
        });
    }

    fn write_palette(&self, screens: &mut Channels, palette: &Palette) {
        let written = palette.written.xchg(screens.generation, Relaxed);
        if written == screens.generation && self.optimize {
            return;
        }
        self.access(|registers| {
            for (index, &word) in (palette.region.start() as usize..).zip(&palette.words) {
                self.store(registers, index, word);
                screens.held[index] = SCRATCH;
            }
        });
    }

    #[inline]
    fn write_palettes(&self, screens: &mut Channels, frame: &Frame, cursor: Option<&Arc<Placed>>) {
        let planes = frame.planes.iter().filter(|_| frame.scene.has_palette);
        if frame.scene.has_palette || cursor.is_some() {
            for palette in Iterator::chain(planes, cursor).filter_map(|placed| placed.palette()) {
                self.write_palette(screens, palette);
            }
        }
    }

    /// Writes those `words` of a list of `planes` that the region at `start` lacks, or all of them.
    #[inline]
    fn install<'a>(
        &self,
        held: &mut [u32],
        start: u32,
        words: &[u32],
        mut planes: impl Iterator<Item = &'a Arc<Placed>>,
    ) {
        let held = &mut held[start as usize..][..words.len()];
        let may_look_unset =
            self.chip.has_wide_addresses() && planes.any(|placed| placed.element.may_look_unset());
        self.access(|registers| {
            let store = |index, word| self.store(registers, start as usize + index, word);
            match self.optimize {
                _ if may_look_unset => list::copy(held, words, store),
                true => list::update(held, words, store),
                false => list::rewrite(held, words, store),
            }
        });
    }

    /// Writes the list of a `frame` that no channel is reading, and returns where it starts.
    pub(super) fn write_single_list(&self, screens: &mut Channels, frame: &Frame) -> u32 {
        self.write_palettes(screens, frame, None);
        let words = frame.compose(Cut::AsPlanned, None, &mut screens.spliced);
        let start = frame.scene.ring.0[0].start();
        self.install(&mut screens.held, start, words, frame.planes.iter());
        start
    }

    /// Writes the next list of `channel`, in a region that it cannot be reading.
    pub(super) fn write_list(
        &self,
        screens: &mut Channels,
        channel: Channel,
        frame: Arc<Frame>,
        cursor: Option<Arc<Placed>>,
        cut: Cut,
    ) -> Shown {
        self.write_palettes(screens, &frame, cursor.as_ref());
        let screen = &screens.channels[channel.index()];
        let previous = screen.lists.newest.as_ref().filter(|newest| {
            self.optimize && newest.cut == cut && Arc::ptr_eq(&newest.frame.scene, &frame.scene)
        });
        let composed = &mut screens.composed[channel.index()];
        let words = frame.compose(cut, previous.map(|newest| &*newest.frame), composed);
        if let (Cut::Lent(slot), None) = (cut, previous) {
            let loan = &screens.loans[channel.index()][usize::from(slot)];
            list::lend(&frame.planes, &frame.scene.pieces, loan, words);
        }
        let words = splice(&frame, cut, words, cursor.as_ref(), &mut screens.spliced);
        let ring = &frame.scene.ring;
        let region = screen.free_region(ring, &screens.held, self.optimize.then_some(words));
        let start = ring.0[region].start();
        let background = (screen.lists.newest.as_ref()).map_or(0, |newest| newest.background);
        let planes = Iterator::chain(frame.planes.iter(), &cursor);
        self.install(&mut screens.held, start, words, planes);
        let len = words.len();
        Shown {
            frame,
            cursor,
            cut,
            torn_to: None,
            background,
            region,
            start,
            len,
        }
    }

    /// Tells `channel` to take up `shown`. Returns the lists that it will not read again.
    pub(super) fn switch<L: FlipListener>(
        &self,
        listener: &L,
        channel: Channel,
        screen: &mut ChannelState,
        shown: Shown,
        commit: Option<(Backdrop, Pace<L::Event<'_>>)>,
    ) -> [Option<Shown>; 2] {
        let on_demand = matches!(commit, Some((_, Pace::OnDemand)));
        let older = screen.lists.older.as_ref().map(|older| older.start);
        let still_on_older = self.hand_over(listener, channel, shown.start, older, commit);
        screen.lists.push(shown, on_demand, still_on_older)
    }

    /// Points the list that `channel` may still be composing at the buffers of its newest frame,
    /// which is how the C driver flips asynchronously. Returns false, and changes nothing, if more
    /// than pointers would have to change. A frame that the list no longer needs goes to `left`.
    fn tear(
        &self,
        screens: &mut Channels,
        channel: Channel,
        left: &mut Option<Arc<Frame>>,
    ) -> bool {
        let screen = &mut screens.channels[channel.index()];
        let (Some(Shown { frame, cut, .. }), Some(older)) =
            (&screen.lists.newest, &mut screen.lists.older)
        else {
            return true;
        };
        let words = frame.compose(*cut, Some(frame), &mut screens.composed[channel.index()]);
        let words = splice(
            frame,
            *cut,
            words,
            older.cursor.as_ref(),
            &mut screens.spliced,
        );
        let start = older.start as usize;
        let held = &mut screens.held[start..][..older.len];
        if !list::differ_only_in_pointers(self.chip, held, words) {
            return false;
        }
        self.access(|registers| {
            list::update(held, words, |index, word| {
                self.store(registers, start + index, word);
            });
        });
        *left = older.torn_to.replace(frame.clone());
        true
    }

    /// Shows a commit's frame on `channel`, from the channel's next frame on at the latest.
    pub(crate) fn show<L: FlipListener>(
        &self,
        listener: &L,
        channel: Channel,
        flip: Flip<'_, L::Event<'_>>,
    ) {
        // Declared first, so that framebuffers are freed after the lock is released.
        let (_left, mut torn_from);
        let screens = &mut *self.screens.lock();
        let newest = screens.channels[channel.index()].lists.newest.as_ref();
        let old_cursor = newest.and_then(|newest| newest.cursor.as_ref());
        let cursor = match newest {
            Some(_) if !flip.has_cursor => old_cursor,
            _ => flip.frame.cursor(),
        };
        let same_cursor = cursor.map(Arc::as_ptr) == old_cursor.map(Arc::as_ptr);
        let cursor = cursor.cloned();
        if screens.has_loans()
            && !newest.is_some_and(|newest| newest.has_memory_of(flip.frame, cursor.as_deref()))
        {
            self.call_in_loans(screens);
        }
        let cut = self.cut(screens, channel, flip.frame);
        let mut shown = self.write_list(screens, channel, flip.frame.clone(), cursor, cut);
        shown.background = flip.background;
        let backdrop = Backdrop {
            color: flip.background,
            shows: flip.frame.shows_background(),
        };
        let screen = &mut screens.channels[channel.index()];
        _left = self.switch(
            listener,
            channel,
            screen,
            shown,
            Some((backdrop, flip.pace)),
        );
        // The event tells the client that it may draw into the old buffers.
        if let Pace::Tearing(event) = flip.pace {
            torn_from = None;
            if !(same_cursor && self.tear(screens, channel, &mut torn_from)) {
                self.await_flip(listener, channel, event);
            }
        }
    }

    /// Shows the newest frame of `channel` with another cursor, and waits for nothing.
    pub(crate) fn move_cursor(
        &self,
        listener: &impl FlipListener,
        channel: Channel,
        cursor: Option<Arc<Placed>>,
    ) {
        let _left;
        let screens = &mut *self.screens.lock();
        let Some(newest) = &screens.channels[channel.index()].lists.newest else {
            return;
        };
        let frame = newest.frame.clone();
        if screens.has_loans() && !newest.has_memory_of(&frame, cursor.as_deref()) {
            self.call_in_loans(screens);
        }
        let cut = self.cut(screens, channel, &frame);
        let shown = self.write_list(screens, channel, frame, cursor, cut);
        _left = self.switch(
            listener,
            channel,
            &mut screens.channels[channel.index()],
            shown,
            None,
        );
    }

    /// Frees the list that `channel` has been seen to leave, if there is one.
    pub(crate) fn retire(&self, channel: Channel) {
        let _left;
        let mut screens = self.screens.lock();
        let on_newest = self.is_on_newest(channel);
        _left = screens.channels[channel.index()].lists.retire(on_newest);
    }

    /// Whether `channel` has been given a list since it last stopped.
    pub(super) fn is_showing(&self, channel: Channel) -> bool {
        self.screens.lock().channels[channel.index()]
            .lists
            .newest
            .is_some()
    }
}
