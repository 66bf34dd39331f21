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
    // SAFETY: `platform` is an initialised device, to which we hold a reference.
    let device = unsafe { Device::get_device(&raw mut (*platform).dev) };
    // SAFETY: This gives up the first reference, and `device` has another.
    unsafe { bindings::platform_device_put(platform) };

    let (raw, name) = (raw_device(&device), original.name().as_char_ptr());
    // SAFETY: Nobody else knows the new device yet, and the format takes one C string.
    to_result(unsafe { bindings::dev_set_name(raw, c"%s".as_char_ptr(), name) })?;
    // SAFETY: `original` is valid, and its node lives as long as it does.
    let node = unsafe { (*raw_device(original)).of_node };
    // SAFETY: The new device is not in use, and gets its own copy of what the node says.
    to_result(unsafe { bindings::of_dma_configure_id(raw, node, true, core::ptr::null()) })?;
    Ok(device)
}
