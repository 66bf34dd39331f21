// SPDX-License-Identifier: GPL-2.0

//! I2C adapters that a device's firmware node points to.
//!
//! C header: [`include/linux/i2c.h`](srctree/include/linux/i2c.h)

use core::ptr::NonNull;

use kernel::{
    device::Device,
    error::from_err_ptr,
    prelude::*, //
};

use super::bindings;

/// A reference to an adapter and to its driver's module.
///
/// # Invariants
///
/// The pointer came from `i2c_get_adapter_by_fwnode()` and has not been put.
pub(crate) struct Adapter(NonNull<bindings::i2c_adapter>);

// SAFETY: The reference may be put from any task.
unsafe impl Send for Adapter {}
// SAFETY: The I2C core serialises the users of an adapter.
unsafe impl Sync for Adapter {}

impl Adapter {
    /// Follows the phandle in `property`. Gives `EPROBE_DEFER` until the adapter is registered.
    pub(crate) fn from_property(dev: &Device, property: &CStr) -> Result<Self> {
        // SAFETY: `dev` is a valid device, so its node is valid or null, and either is accepted.
        let node = from_err_ptr(unsafe {
            let own = bindings::__dev_fwnode(super::raw_device(dev));
            bindings::fwnode_find_reference(own, property.as_char_ptr(), 0)
        })?;
        // SAFETY: We own a reference to `node`, which is given up after its last use.
        let adapter = unsafe {
            let adapter = bindings::i2c_get_adapter_by_fwnode(node);
            bindings::fwnode_handle_put(node);
            adapter
        };
        NonNull::new(adapter).map(Self).ok_or(EPROBE_DEFER)
    }

    pub(super) fn as_raw(&self) -> *mut bindings::i2c_adapter {
        self.0.as_ptr()
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        // SAFETY: We own the reference by the type invariant.
        unsafe { bindings::i2c_put_adapter(self.as_raw()) };
    }
}
