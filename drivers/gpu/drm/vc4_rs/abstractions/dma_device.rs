// SPDX-License-Identifier: GPL-2.0

//! A stand-in for a device's view of memory.
//!
//! The driver core forgets a device's `dma-ranges` when it is unbound, and a buffer that is freed
//! after that is looked for at the wrong address. Buffers that userspace may keep are therefore
//! allocated for a device that is never bound.

use kernel::{
    device::Device,
    error::to_result,
    prelude::*,
    sync::aref::ARef, //
};

use super::{
    bindings,
    raw_device, //
};

/// A new device, never added to a bus, that addresses memory as `original` does.
pub(super) fn like(original: &Device) -> Result<ARef<Device>> {
    // SAFETY: The name is a C string, which is copied.
    let platform = unsafe { bindings::platform_device_alloc(original.name().as_char_ptr(), -1) };
    if platform.is_null() {
        return Err(ENOMEM);
    }
    // SAFETY: `platform` is an initialised device, whose first reference is traded for an `ARef`.
    let device = unsafe {
        let device = Device::get_device(&raw mut (*platform).dev);
        bindings::platform_device_put(platform);
        device
    };
    let raw = raw_device(&device);
    // SAFETY: Nobody else knows the new device yet. A device's node lives as long as it does.
    unsafe {
        let name = original.name().as_char_ptr();
        to_result(bindings::dev_set_name(raw, c"%s".as_char_ptr(), name))?;
        let node = (*raw_device(original)).of_node;
        to_result(bindings::of_dma_configure_id(
            raw,
            node,
            true,
            core::ptr::null(),
        ))?;
    }
    Ok(device)
}
