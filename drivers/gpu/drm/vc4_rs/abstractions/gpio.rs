// SPDX-License-Identifier: GPL-2.0

//! GPIO inputs.
//!
//! C header: [`include/linux/gpio/consumer.h`](srctree/include/linux/gpio/consumer.h)

use core::ptr::NonNull;

use kernel::{
    device::Device,
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*, //
};

use super::bindings;

/// A line that has been requested as an input.
///
/// # Invariants
///
/// The descriptor came from `gpiod_get_optional()` and has not been put.
pub(crate) struct Input(NonNull<bindings::gpio_desc>);

// SAFETY: A descriptor may be used and put from any task.
unsafe impl Send for Input {}

impl Input {
    /// Requests the line in the device's `<name>-gpios` property, if it has one.
    pub(crate) fn get_optional(dev: &Device, name: &CStr) -> Result<Option<Self>> {
        let (dev, flags) = (super::raw_device(dev), bindings::gpiod_flags_GPIOD_IN);
        // SAFETY: `dev` is a valid device, and `name` a string that is only read during the call.
        let raw = unsafe { bindings::gpiod_get_optional(dev, name.as_char_ptr(), flags) };
        Ok(NonNull::new(from_err_ptr(raw)?).map(Self))
    }

    /// Whether the line is at its active level. May sleep.
    pub(crate) fn is_active(&self) -> Result<bool> {
        // SAFETY: The descriptor is valid by the type invariant.
        let level = unsafe { bindings::gpiod_get_value_cansleep(self.0.as_ptr()) };
        to_result(level).map(|()| level != 0)
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        // SAFETY: The descriptor is valid by the type invariant, and is not used again.
        unsafe { bindings::gpiod_put(self.0.as_ptr()) };
    }
}
