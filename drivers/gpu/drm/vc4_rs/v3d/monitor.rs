// SPDX-License-Identifier: GPL-2.0

//! Performance monitors: sets of counters, which run during the jobs that name them.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

use super::regs::COUNTERS;

/// How many kinds of event the hardware can count.
const KINDS: u8 = 30;
const MOST_PER_CLIENT: usize = 4096;

pub(crate) struct Monitor {
    events: [u8; COUNTERS],
    count: usize,
    totals: [Atomic<u64>; COUNTERS],
}

impl Monitor {
    /// A monitor of `events`, if the hardware can count those.
    pub(crate) fn new(events: &[u8]) -> Option<Self> {
        let mut monitor = Self {
            events: [0; COUNTERS],
            count: events.len(),
            totals: [const { Atomic::new(0) }; COUNTERS],
        };
        monitor
            .events
            .get_mut(..events.len())?
            .copy_from_slice(events);
        (!events.is_empty() && events.iter().all(|&event| event < KINDS)).then_some(monitor)
    }

    pub(super) fn events(&self) -> &[u8] {
        &self.events[..self.count]
    }

    pub(crate) fn totals(&self) -> impl ExactSizeIterator<Item = u64> + '_ {
        self.totals
            .iter()
            .take(self.count)
            .map(|total| total.load(Relaxed))
    }

    /// Adds what `counted` gives for each counter.
    pub(super) fn add(&self, counted: impl Fn(usize) -> u32) {
        for (index, total) in self.totals.iter().take(self.count).enumerate() {
            total.fetch_add(u64::from(counted(index)), Relaxed);
        }
    }
}

/// One client's monitors. They are numbered from 1.
#[derive(Default)]
pub(crate) struct Monitors(KVVec<Option<Arc<Monitor>>>);

impl Monitors {
    /// Fails with `ENOSPC` if the client has too many.
    pub(crate) fn add(&mut self, monitor: Monitor) -> Result<u32> {
        let index = self
            .0
            .iter()
            .position(Option::is_none)
            .unwrap_or(self.0.len());
        if index == MOST_PER_CLIENT {
            return Err(ENOSPC);
        }
        let monitor = Some(Arc::new(monitor, GFP_KERNEL_ACCOUNT)?);
        match self.0.get_mut(index) {
            Some(free) => *free = monitor,
            None => self.0.push(monitor, GFP_KERNEL_ACCOUNT)?,
        }
        Ok(index as u32 + 1)
    }

    fn place(&mut self, number: u32) -> Option<&mut Option<Arc<Monitor>>> {
        self.0.get_mut((number as usize).checked_sub(1)?)
    }

    pub(crate) fn get(&mut self, number: u32) -> Option<Arc<Monitor>> {
        self.place(number)?.clone()
    }

    /// The jobs that name it keep it until they end.
    pub(crate) fn remove(&mut self, number: u32) -> Option<Arc<Monitor>> {
        self.place(number)?.take()
    }
}
