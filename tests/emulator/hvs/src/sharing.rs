// SPDX-License-Identifier: GPL-2.0

//! An on-chip memory that the running channels share.

use std::ops::Range;

pub(crate) struct Pool {
    /// What violations call a region, and the whole.
    part: &'static str,
    whole: &'static str,
    capacity: u64,
    /// The regions in use, each with its channel.
    regions: Vec<(usize, Range<u64>)>,
}

impl Pool {
    pub(crate) fn new(part: &'static str, whole: &'static str, capacity: u64) -> Self {
        Self {
            part,
            whole,
            capacity,
            regions: Vec::new(),
        }
    }

    pub(crate) fn claim(&mut self, channel: usize, start: u32, size: u32) {
        let start = u64::from(start);
        self.regions.push((channel, start..start + u64::from(size)));
    }

    /// The regions of `channel` that leave the memory or overlap another.
    pub(crate) fn faults(&self, channel: usize) -> Vec<String> {
        let Self { part, whole, .. } = self;
        let regions = || self.regions.iter().enumerate();
        let mut faults = Vec::new();
        for (index, (_, ours)) in regions().filter(|(_, (owner, _))| *owner == channel) {
            if ours.end > self.capacity {
                faults.push(format!("{part} {ours:?} is outside {whole}"));
            }
            for (other, (owner, theirs)) in regions() {
                let seen = *owner == channel && other <= index;
                if !seen && ours.start < theirs.end && theirs.start < ours.end {
                    faults.push(format!(
                        "{part} {ours:?} overlaps {theirs:?} of channel {owner}"
                    ));
                }
            }
        }
        faults
    }
}
