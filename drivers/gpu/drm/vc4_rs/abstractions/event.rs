// SPDX-License-Identifier: GPL-2.0

//! A completion that can be used again and waited for with a time-out, as the `kernel` crate's
//! cannot.
//!
//! C header: `include/linux/completion.h`

use kernel::{
    prelude::*,
    time::{
        msecs_to_jiffies,
        Msecs, //
    },
    types::Opaque, //
};

use super::bindings;

/// Something that one thread signals and another waits for.
///
/// # Invariants
///
/// `raw` is an initialised completion.
#[pin_data]
pub(crate) struct Event {
    #[pin]
    raw: Opaque<bindings::completion>,
}

// SAFETY: A completion is not tied to a thread.
unsafe impl Send for Event {}
// SAFETY: Every function that is called on it here takes its lock.
unsafe impl Sync for Event {}

impl Event {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `slot` is valid for writes, and pinned.
            raw <- Opaque::ffi_init(|slot| unsafe { bindings::init_completion(slot) }),
        })
    }

    /// Ends one wait, present or future.
    pub(crate) fn signal(&self) {
        // SAFETY: By the type's invariant.
        unsafe { bindings::complete(self.raw.get()) };
    }

    /// Forgets the signals that nobody has waited for.
    pub(crate) fn clear(&self) {
        // SAFETY: By the type's invariant.
        while unsafe { bindings::try_wait_for_completion(self.raw.get()) } {}
    }

    /// Sleeps until it is signalled or `timeout` has passed, whatever signals the process gets.
    pub(crate) fn wait(&self, timeout: Msecs) {
        // SAFETY: By the type's invariant.
        unsafe { bindings::wait_for_completion_timeout(self.raw.get(), msecs_to_jiffies(timeout)) };
    }
}
