// SPDX-License-Identifier: GPL-2.0

//! A job that has been accepted, and all that the hardware uses for it.

use core::ops::Range;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    buffer::BufferData,
    hardware::Snapshot,
    monitor::Monitor, //
};
use crate::{
    abstractions::{
        fence::{
            Names,
            Promise, //
        },
        kms::{
            BufferSet,
            DmaMemory, //
        }, //
    },
    plan::v3d::{
        job::Lists,
        queue::Failure, //
    }, //
};

/// Dropping it may sleep, and takes the locks of its buffers.
pub(super) struct Job {
    pub(super) lists: Lists,
    /// Where the lists are.
    pub(super) memory: DmaMemory,
    pub(super) buffers: BufferSet<BufferData>,
    /// The part of the pool that must be zero when binning starts.
    pub(super) tile_state: Range<usize>,
    pub(super) monitor: Option<Arc<Monitor>>,
    /// Its fence, from the moment that it has a number.
    pub(super) promise: Option<Promise>,
    /// The registers, if it was blamed for a hang.
    pub(super) hang: Option<Snapshot>,
}

impl Names for Job {
    const DRIVER: &'static CStr = c"vc4";
    const TIMELINE: &'static CStr = c"vc4-v3d";
}

impl Job {
    /// Signals its fence.
    pub(super) fn end(&mut self, failure: Option<Failure>) {
        let outcome = match failure {
            None => Ok(()),
            Some(Failure::Hung) => Err(ETIMEDOUT),
            Some(Failure::OutOfMemory) => Err(ENOMEM),
            Some(Failure::Abandoned) => Err(ENODEV),
        };
        if let Some(promise) = &mut self.promise {
            promise.signal(outcome);
        }
    }
}
