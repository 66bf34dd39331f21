// SPDX-License-Identifier: GPL-2.0

//! Reset lines.
//!
//! C header: [`include/linux/reset.h`](srctree/include/linux/reset.h)

use core::ptr;

use kernel::{
    device::Device,
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*, //
};

use super::bindings;

/// A reset line that nobody else may use.
///
/// # Invariants
///
/// The pointer came from `reset_control_get_exclusive()` and has not been put.
pub(crate) struct Reset(*mut bindings::reset_control);

// SAFETY: A reset control may be used and put from any task.
unsafe impl Send for Reset {}

impl Reset {
    /// Takes the device's first reset line.
    pub(crate) fn get(dev: &Device) -> Result<Self> {
        // SAFETY: `dev` is a valid device, and the name may be null.
        let raw = unsafe {
            bindings::rust_shim_reset_control_get_exclusive(super::raw_device(dev), ptr::null())
        };
        from_err_ptr(raw).map(Self)
    }

    /// Resets the block and lets it run again. May sleep.
    pub(crate) fn pulse(&self) -> Result {
        // SAFETY: The control is valid by the type invariant.
        to_result(unsafe { bindings::reset_control_reset(self.0) })
    }
}

impl Drop for Reset {
    fn drop(&mut self) {
        // SAFETY: The control is valid by the type invariant, and is not used again.
        unsafe { bindings::reset_control_put(self.0) };
    }
}
