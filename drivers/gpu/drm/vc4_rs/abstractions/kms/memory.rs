// SPDX-License-Identifier: GPL-2.0

//! Contiguous memory that a DRM device's hardware can reach, apart from any GEM object.
//!
//! [`kernel::dma`] needs a bound device, and this memory can outlast the binding.
//!
//! C header: `include/linux/dma-mapping.h`

use core::{
    ops::Range,
    ptr::NonNull, //
};

use kernel::{
    page::{
        page_align,
        PAGE_SIZE, //
    },
    prelude::*,
    sync::aref::ARef, //
};

use super::Device;
use crate::abstractions::{
    bindings,
    raw_device, //
};

const ATTRIBUTES: c_ulong = bindings::DMA_ATTR_WRITE_COMBINE as c_ulong;

/// Whole pages, which the CPU is quick to write and slow to read.
///
/// # Invariants
///
/// `start` and `address` are those of `size` initialised bytes that were allocated for `device`.
/// Userspace maps them only while a buffer owns this.
pub(crate) struct DmaMemory {
    device: ARef<kernel::device::Device>,
    start: NonNull<u8>,
    address: bindings::dma_addr_t,
    size: usize,
}

// SAFETY: The memory is owned, and any thread may free it.
unsafe impl Send for DmaMemory {}
// SAFETY: A shared reference gives no access to the bytes.
unsafe impl Sync for DmaMemory {}

impl DmaMemory {
    /// At least `size` bytes, all zero.
    pub(crate) fn new(drm: &Device, size: usize) -> Result<Self> {
        let size = page_align(size).filter(|&size| size > 0).ok_or(EINVAL)?;
        // SAFETY: The field is set once, while only one thread knows the device.
        let device = unsafe { (*drm.as_raw()).dma_dev };
        if device.is_null() {
            return Err(ENODEV);
        }
        let (mut address, flags) = (0, bindings::GFP_KERNEL | bindings::__GFP_NOWARN);
        // SAFETY: The device is valid, and is one that outlasts its driver.
        let start =
            unsafe { bindings::dma_alloc_attrs(device, size, &mut address, flags, ATTRIBUTES) };
        // INVARIANT: The DMA layer zeroes what it allocates.
        Ok(Self {
            start: NonNull::new(start.cast()).ok_or(ENOMEM)?,
            // SAFETY: The DRM device holds a reference to it.
            device: unsafe { kernel::device::Device::get_device(device) },
            address,
            size,
        })
    }

    /// Its bus address.
    pub(crate) fn address(&self) -> u64 {
        self.address
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// All of it, for filling in before the hardware is told of it.
    pub(crate) fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: By the invariants the bytes are initialised, and the borrow is exclusive.
        unsafe { core::slice::from_raw_parts_mut(self.start.as_ptr(), self.size) }
    }

    /// Zeroes as much of `range` as there is. The hardware may be using the rest.
    pub(crate) fn zero(&mut self, range: Range<usize>) {
        let end = range.end.min(self.size);
        if let Some(length) = end.checked_sub(range.start) {
            // SAFETY: The range is inside the memory, and the borrow is exclusive.
            unsafe { self.start.add(range.start).write_bytes(0, length) };
        }
    }

    pub(super) fn as_ptr(&self) -> *mut c_void {
        self.start.as_ptr().cast()
    }

    pub(super) fn is_for(&self, drm: &Device) -> bool {
        // SAFETY: The field is set once, while only one thread knows the device.
        raw_device(&self.device) == unsafe { (*drm.as_raw()).dma_dev }
    }

    /// The numbers of its page frames. Behind an IOMMU they need not be a run, and none are given.
    pub(super) fn frames(&self) -> Range<usize> {
        // SAFETY: The device is valid, and keeps its group.
        if unsafe { !(*raw_device(&self.device)).iommu_group.is_null() } {
            return 0..0;
        }
        // SAFETY: The device is valid and has no IOMMU, so this is only arithmetic.
        let physical =
            unsafe { bindings::rust_shim_dma_to_phys(raw_device(&self.device), self.address) };
        let first = physical as usize / PAGE_SIZE;
        first..first + self.size / PAGE_SIZE
    }
}

impl Drop for DmaMemory {
    fn drop(&mut self) {
        let device = raw_device(&self.device);
        // SAFETY: These are the values of the allocation, by the invariants.
        unsafe {
            bindings::dma_free_attrs(device, self.size, self.as_ptr(), self.address, ATTRIBUTES)
        };
    }
}
