// SPDX-License-Identifier: GPL-2.0

//! A stand-in for a device's view of memory.
//!
//! The driver core forgets a device's `dma-ranges` when it is unbound, and a buffer that is freed
//! after that is looked for at the wrong address. Buffers that userspace may keep are therefore
//! allocated for a device that is never bound. A device behind an IOMMU needs none, and can have
//! none: its address space is its own, and outlasts its driver.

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

/// A device that addresses memory as `original` does, with so many `bits`, even once that is unbound.
pub(super) fn lasting(original: &Device, bits: u32) -> Result<ARef<Device>> {
    // SAFETY: The device is valid, and was given its IOMMU group before it was probed.
    let is_translated = unsafe { !(*raw_device(original)).iommu_group.is_null() };
    let device = if is_translated {
        original.into()
    } else {
        like(original)?
    };
    set_reach(&device, bits)?;
    Ok(device)
}

/// Lets `device`, which must have no buffers yet, be given runs of any length, at addresses of so
/// many `bits`.
pub(super) fn set_reach(device: &Device, bits: u32) -> Result {
    // SAFETY: The device is valid, and nothing is being mapped for it.
    unsafe { bindings::rust_shim_dma_allow_any_segment(raw_device(device)) };
    let mask = u64::MAX >> (64 - bits.clamp(1, 64));
    // SAFETY: The device is valid, and nothing is being mapped for it.
    to_result(unsafe { bindings::dma_set_mask(raw_device(device), mask) })?;
    // SAFETY: The device is valid, and nothing is being allocated for it.
    to_result(unsafe { bindings::dma_set_coherent_mask(raw_device(device), mask) })
}

/// A new device, never added to a bus, that addresses memory as `original` does.
fn like(original: &Device) -> Result<ARef<Device>> {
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
