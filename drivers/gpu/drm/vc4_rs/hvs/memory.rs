// SPDX-License-Identifier: GPL-2.0

//! Owned parts of the HVS's memories.

use core::fmt;

use kernel::{
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    }, //
};

use crate::plan::hvs::{
    handover,
    heap::{
        Heap,
        Span, //
    },
    loan::Reservations,
    refusal::Refusal, //
};

/// One of the HVS's memories.
#[pin_data]
pub(super) struct SharedHeap {
    #[pin]
    heap: Mutex<Heap>,
}

impl SharedHeap {
    pub(super) fn new(heap: Heap) -> Result<Arc<Self>> {
        Arc::pin_init(pin_init!(Self { heap <- new_mutex!(heap) }), GFP_KERNEL)
    }

    pub(super) fn allocate(self: &Arc<Self>, words: u32) -> Result<Region, Refusal> {
        let span = self.heap.lock().allocate(words)?;
        let memory = self.clone();
        Ok(Region { memory, span })
    }

    pub(super) fn free_words(&self) -> u32 {
        self.heap.lock().free_words()
    }
}

/// Runs `look` on what is reserved of the memories that pieces borrow.
pub(super) fn with_reservations<R>(
    line_buffers: &SharedHeap,
    prefetch: Option<&[Arc<SharedHeap>; 2]>,
    look: impl FnOnce(Reservations<'_>) -> R,
) -> R {
    // The locks are of one class, so they are not nested. What is reserved after a copy is as good
    // as reserved after the look.
    let copy = |heap: &SharedHeap| heap.heap.lock().clone();
    let prefetch = prefetch.map(|[handles, words]| [copy(handles), copy(words)]);
    look(Reservations {
        line_buffers: &line_buffers.heap.lock(),
        prefetch: prefetch.as_ref().map(<[_; 2]>::each_ref),
    })
}

impl fmt::Display for SharedHeap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.heap.lock().fmt(f)
    }
}

/// A run of words that nothing else is given until this is dropped.
pub(super) struct Region {
    memory: Arc<SharedHeap>,
    span: Span,
}

impl Region {
    pub(super) fn start(&self) -> u32 {
        self.span.start()
    }

    pub(super) fn size(&self) -> u32 {
        self.span.size()
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        self.memory
            .heap
            .lock()
            .free(core::mem::take(&mut self.span));
    }
}

/// The regions that a CRTC's lists take turns in.
///
/// The hardware may be reading one, and be about to take up another. With a third, the next list
/// always has a place, so whatever was accepted can be flipped, even before the next vblank.
pub(super) struct Ring(pub(super) [Region; Ring::REGIONS]);

impl Ring {
    pub(super) const REGIONS: usize = handover::REGIONS;

    /// Sizes are rounded up to this, so that small changes of a scene keep its ring.
    const STEP: u32 = 16;

    /// A ring for lists of up to `words`.
    pub(super) fn new(list_ram: &Arc<SharedHeap>, words: u32) -> Result<Self, Refusal> {
        let region = || list_ram.allocate(words.next_multiple_of(Self::STEP));
        Ok(Self([region()?, region()?, region()?]))
    }

    /// The longest list that fits.
    pub(super) fn capacity(&self) -> u32 {
        self.0[0].size()
    }

    /// Whether lists of `words` would leave most of it unused.
    pub(super) fn is_wasted_on(&self, words: u32) -> bool {
        self.capacity() > 2 * words + 4 * Self::STEP
    }
}
