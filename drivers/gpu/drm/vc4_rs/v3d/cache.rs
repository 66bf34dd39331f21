// SPDX-License-Identifier: GPL-2.0

//! Keeps freed memory for a second or two, since contiguous memory is slow to allocate.

use kernel::{
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    },
    time::Msecs, //
};

use crate::abstractions::{
    delayed_work::{
        Job,
        Worker, //
    },
    kms::DmaMemory, //
};

const CAPACITY: usize = 128;
const SWEEP_PERIOD: Msecs = 1000;

struct Entry {
    memory: DmaMemory,
    /// It was here at the last sweep.
    is_old: bool,
}

/// The entries, oldest first.
struct Shelf(Pin<KBox<Mutex<KVec<Entry>>>>);

impl Job for Shelf {
    fn run(&self) -> Option<Msecs> {
        let mut entries = self.0.lock();
        entries.retain(|entry| !core::mem::replace(&mut entry.is_old, true));
        (!entries.is_empty()).then_some(SWEEP_PERIOD)
    }
}

pub(super) struct Cache(Pin<KBox<Worker<Shelf>>>);

impl Cache {
    pub(super) fn new() -> Result<Arc<Self>> {
        let entries = KVec::with_capacity(CAPACITY, GFP_KERNEL)?;
        let shelf = Shelf(KBox::pin_init(new_mutex!(entries), GFP_KERNEL)?);
        Ok(Arc::new(Self(Worker::new(shelf)?), GFP_KERNEL)?)
    }

    fn entries(&self) -> &Mutex<KVec<Entry>> {
        &self.0.job().0
    }

    /// Memory of exactly `size` bytes. It still holds what its last user left.
    pub(super) fn take(&self, size: usize) -> Option<DmaMemory> {
        let mut entries = self.entries().lock();
        let index = entries
            .iter()
            .rposition(|entry| entry.memory.size() == size)?;
        entries.remove(index).ok().map(|entry| entry.memory)
    }

    pub(super) fn put(&self, memory: DmaMemory) {
        let mut entries = self.entries().lock();
        match entries.len() {
            0 => self.0.run_after(SWEEP_PERIOD),
            CAPACITY => drop(entries.remove(0)),
            _ => (),
        }
        // There is room now.
        let _ = entries.push_within_capacity(Entry {
            memory,
            is_old: false,
        });
    }

    pub(super) fn empty(&self) {
        self.entries().lock().clear();
    }

    /// Visits the size of each entry.
    pub(super) fn for_each_size(&self, visit: impl FnMut(usize)) {
        self.entries()
            .lock()
            .iter()
            .map(|entry| entry.memory.size())
            .for_each(visit);
    }
}
