// SPDX-License-Identifier: GPL-2.0

//! A client's open file, and its handles for buffers and sync objects.
//!
//! C headers: `include/drm/drm_file.h`, `include/drm/drm_syncobj.h`

use core::{
    marker::PhantomData,
    ptr::{
        self,
        NonNull, //
    }, //
};

use kernel::{
    error::to_result,
    prelude::*,
    sync::aref::ARef,
    time::Jiffies,
    types::Opaque, //
};

use super::{
    drm_dbg,
    Buffer,
    BufferRef,
    Device, //
};
use crate::abstractions::{
    bindings,
    fence::Fence, //
};

/// A client's open file.
///
/// # Invariants
///
/// It is open on a device whose GEM objects are all `Buffer<B>`s.
#[repr(transparent)]
pub(crate) struct File<B>(Opaque<bindings::drm_file>, PhantomData<B>);

impl<B> File<B> {
    /// # Safety
    ///
    /// The type's invariants must hold for `raw` throughout `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::drm_file) -> &'a Self {
        // SAFETY: `Self` is transparent over the file.
        unsafe { &*raw.cast() }
    }

    /// The device that the file is open on.
    #[inline]
    pub(crate) fn device(&self) -> &Device {
        // SAFETY: An open file holds a reference to its minor's device.
        unsafe { Device::from_raw((*(*self.0.get()).minor).dev) }
    }

    /// The buffer that has `handle`.
    #[inline]
    pub(crate) fn buffer(&self, handle: u32) -> Result<BufferRef<'_, B>> {
        // SAFETY: The file is open, and the core checks the handle.
        let found = unsafe { bindings::drm_gem_object_lookup(self.0.get(), handle) };
        // SAFETY: The lookup took a reference to a `Buffer<B>`, whose device the file keeps.
        unsafe { BufferRef::from_raw(found) }.ok_or_else(|| {
            drm_dbg!(self.device(), "no buffer has handle {handle}");
            ENOENT
        })
    }

    /// Gives the client a handle for `buffer`.
    pub(crate) fn add_handle(&self, buffer: &BufferRef<'_, B>) -> Result<u32> {
        if !ptr::eq(buffer.head.device(), self.device()) {
            return Err(EINVAL);
        }
        let mut handle = 0;
        // SAFETY: The file is open on the buffer's device. The handle takes a reference of its own.
        to_result(unsafe {
            bindings::drm_gem_handle_create(self.0.get(), buffer.head.as_raw(), &mut handle)
        })?;
        Ok(handle)
    }

    /// Takes a handle back, if the client still has it.
    pub(crate) fn remove_handle(&self, handle: u32) {
        // SAFETY: The file is open, and the core checks the handle.
        unsafe { bindings::drm_gem_handle_delete(self.0.get(), handle) };
    }

    /// Sleeps until all work on buffer `handle` has ended, or fails with `ETIME`.
    pub(crate) fn wait_for_buffer(&self, handle: u32, timeout: Jiffies) -> Result {
        let timeout = timeout.min(c_long::MAX as Jiffies);
        // SAFETY: The file is open, and the core checks the handle.
        let status =
            unsafe { bindings::drm_gem_dma_resv_wait(self.0.get(), handle, true, timeout) };
        to_result(status as c_int)
    }

    /// Visits the buffers of all of the device's clients. `visit` must not make or free one.
    pub(crate) fn for_each_buffer(&self, visit: impl FnMut(&Buffer<B>)) {
        // SAFETY: The device's buffers are `Buffer<B>`s, by the invariant.
        unsafe { self.device().buffers().for_each(visit) };
    }

    /// The fence in sync object `handle`.
    pub(crate) fn fence(&self, handle: u32) -> Result<ARef<Fence>> {
        let mut fence = ptr::null_mut();
        // SAFETY: The file is open, and the core checks the handle.
        to_result(unsafe {
            bindings::drm_syncobj_find_fence(self.0.get(), handle, 0, 0, &mut fence)
        })?;
        // SAFETY: The search took a reference for us.
        Ok(unsafe { ARef::from_raw(NonNull::new(fence).ok_or(EINVAL)?.cast()) })
    }

    pub(crate) fn sync_object(&self, handle: u32) -> Option<SyncObject> {
        // SAFETY: The file is open, and the core checks the handle.
        NonNull::new(unsafe { bindings::drm_syncobj_find(self.0.get(), handle) }).map(SyncObject)
    }
}

/// A place in which a client finds a fence.
///
/// # Invariants
///
/// It owns a reference.
pub(crate) struct SyncObject(NonNull<bindings::drm_syncobj>);

impl SyncObject {
    pub(crate) fn set(&self, fence: &Fence) {
        // SAFETY: Both are valid, and the object takes a reference of its own.
        unsafe { bindings::drm_syncobj_replace_fence(self.0.as_ptr(), fence.as_raw()) };
    }
}

impl Drop for SyncObject {
    fn drop(&mut self) {
        // SAFETY: The reference is ours.
        unsafe { bindings::rust_shim_drm_syncobj_put(self.0.as_ptr()) };
    }
}
