// SPDX-License-Identifier: GPL-2.0

//! Userspace's mappings of buffers.
//!
//! Memory that can be purged is mapped as it is touched, under the lock that a purge takes. Pages
//! that were mapped in `mmap()` itself could be missed: the kernel lists a mapping only afterwards.
//!
//! C headers: `include/linux/mm.h`, `include/drm/drm_vma_manager.h`

use kernel::{
    mm::virt::{
        flags,
        VmaNew,
        VmaRef, //
    },
    page::PAGE_SIZE,
    prelude::*, //
};

use super::{
    buffer::Head,
    drm_dbg, //
};
use crate::abstractions::bindings;

/// How many pages one fault maps.
const PAGES_AT_ONCE: usize = 32;

pub(super) const OPERATIONS: &bindings::vm_operations_struct = &bindings::vm_operations_struct {
    open: Some(bindings::drm_gem_vm_open),
    close: Some(bindings::drm_gem_vm_close),
    fault: Some(fault),
    ..pin_init::zeroed()
};

/// # Safety
///
/// Only the DRM core may call this, as `mmap` of an object that starts with a [`Head`].
pub(super) unsafe extern "C" fn map(
    object: *mut bindings::drm_gem_object,
    raw: *mut bindings::vm_area_struct,
) -> c_int {
    // SAFETY: The core holds a reference to the object.
    let buffer = unsafe { Head::from_raw(object) };
    if !buffer.claims.is_usable() {
        drm_dbg!(buffer.device(), "a purgeable buffer cannot be mapped");
        return EINVAL.to_errno();
    }
    if !buffer.brought_memory {
        // SAFETY: It is a DMA GEM object, and the area is the core's own.
        return unsafe { bindings::drm_gem_dma_mmap(object.cast(), raw) };
    }
    // SAFETY: The area is being set up, under its owner's lock.
    let area = unsafe { VmaNew::from_raw(raw) };
    let is_private = area.flags() & flags::SHARED == 0;
    if (buffer.is_read_only || is_private) && area.try_clear_maywrite().is_err() {
        drm_dbg!(
            buffer.device(),
            "a read-only buffer, or a private mapping, cannot be written"
        );
        return EINVAL.to_errno();
    }
    // SAFETY: The area is being set up, and is not copied on writing, which frames cannot be.
    unsafe { bindings::rust_shim_vma_set_pfn_map(raw) };
    // SAFETY: The area is being set up, and has no pages yet.
    unsafe { bindings::rust_shim_vma_set_write_combine(raw) };
    0
}

/// # Safety
///
/// Only the kernel may call this, for an area that [`map`] has set up.
unsafe extern "C" fn fault(fault: *mut bindings::vm_fault) -> bindings::vm_fault_t {
    // SAFETY: The kernel lends the description, whose first part is constant.
    let place = unsafe { &(*fault).__bindgen_anon_1 };
    // SAFETY: The area is locked during a fault, and holds a reference to the object in its data.
    let (area, buffer) = unsafe {
        (
            VmaRef::from_raw(place.vma),
            Head::from_raw((*place.vma).vm_private_data.cast()),
        )
    };
    let memory = buffer.memory.lock();
    let page = place.pgoff.checked_sub(buffer.first_page_of_file());
    let frames = memory
        .as_ref()
        .zip(page)
        .map(|(memory, page)| memory.frames().skip(page));
    let addresses = (place.address..area.end())
        .step_by(PAGE_SIZE)
        .take(PAGES_AT_ONCE);
    let mut outcomes = addresses
        .zip(frames.into_iter().flatten())
        .map(|(address, frame)| {
            // SAFETY: The address is in an area of frames. The frame is the buffer's until a purge,
            // which waits for the lock and then unmaps it.
            unsafe { bindings::vmf_insert_pfn(place.vma, address, frame) }
        });
    let outcome = outcomes.next();
    outcomes.for_each(drop);
    outcome.unwrap_or(bindings::vm_fault_reason_VM_FAULT_SIGBUS)
}
