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

/// Lets one thread at a time wait for a condition that others bring about.
///
/// Only the condition ends a wait, since the signal for an earlier one may come late.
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

    /// Has the waiter, present or future, look at its condition again.
    pub(crate) fn signal(&self) {
        // Signals that nobody waits for must not pile up.
        // SAFETY: By the type's invariant.
        unsafe { bindings::try_wait_for_completion(self.raw.get()) };
        // SAFETY: By the type's invariant.
        unsafe { bindings::complete(self.raw.get()) };
    }

    /// Sleeps until `condition` holds or `timeout` has passed, whatever signals the process gets.
    /// Returns whether it holds.
    pub(crate) fn wait_until(&self, timeout: Msecs, condition: impl Fn() -> bool) -> bool {
        let mut left = msecs_to_jiffies(timeout);
        while !condition() {
            if left == 0 {
                return false;
            }
            // SAFETY: By the type's invariant.
            left = unsafe { bindings::wait_for_completion_timeout(self.raw.get(), left) };
        }
        true
    }
}
