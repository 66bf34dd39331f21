// SPDX-License-Identifier: GPL-2.0

//! The buffers of a job, and the fences in them by which others wait for it.
//!
//! C header: `include/linux/dma-resv.h`

use core::{
    mem::ManuallyDrop,
    ptr::NonNull, //
};

use kernel::{
    error::to_result,
    prelude::*,
    sync::aref::ARef,
    types::Opaque, //
};

use super::{
    drm_dbg,
    Buffer,
    BufferRef,
    Device,
    File, //
};
use crate::abstractions::{
    bindings,
    fence::{
        Fence,
        Promise, //
    }, //
};

/// Buffers that cannot be freed or purged. Dropping this may sleep.
///
/// # Invariants
///
/// It owns a reference to each buffer, and a claim on its memory. They are all `_device`'s.
pub(crate) struct BufferSet<B> {
    buffers: KVVec<NonNull<Buffer<B>>>,
    _device: ARef<Device>,
}

// SAFETY: These are shared references, and any thread may free a buffer with its data.
unsafe impl<B: Send + Sync> Send for BufferSet<B> {}
// SAFETY: A shared set only gives shared references.
unsafe impl<B: Send + Sync> Sync for BufferSet<B> {}

impl<B> BufferSet<B> {
    /// The buffers that have `handles` in `file`. One that is unknown or purgeable gives `EINVAL`.
    pub(crate) fn new(file: &File<B>, handles: impl ExactSizeIterator<Item = u32>) -> Result<Self> {
        let mut set = Self {
            buffers: KVVec::with_capacity(handles.len(), GFP_KERNEL)?,
            _device: file.device().into(),
        };
        for handle in handles {
            let buffer = file.buffer(handle).map_err(|_| EINVAL)?;
            if !buffer.head.claims.acquire() {
                drm_dbg!(
                    file.device(),
                    "the buffer with handle {handle} is purgeable"
                );
                return Err(EINVAL);
            }
            // INVARIANT: The set takes over the reference and the claim.
            let buffer = ManuallyDrop::new(buffer);
            set.buffers.push_within_capacity(buffer.0)?;
        }
        Ok(set)
    }

    #[inline]
    pub(crate) fn all(&self) -> &[&Buffer<B>] {
        // SAFETY: A reference has the layout of a `NonNull`, and the set keeps each buffer.
        unsafe { core::slice::from_raw_parts(self.buffers.as_ptr().cast(), self.buffers.len()) }
    }

    /// A reference of its own to each buffer.
    pub(crate) fn references(&self) -> impl Iterator<Item = BufferRef<'_, B>> {
        self.all().iter().filter_map(|buffer| {
            // SAFETY: The set has a reference already.
            unsafe { bindings::rust_shim_drm_gem_object_get(buffer.head.as_raw()) };
            // SAFETY: That reference is passed on, and the set keeps the device.
            unsafe { BufferRef::from_raw(buffer.head.as_raw()) }
        })
    }

    /// Visits the pending fences that a job must follow, in those buffers that others can reach.
    pub(crate) fn for_each_shared_fence(
        &self,
        is_written: impl Fn(usize) -> bool,
        mut visit: impl FnMut(&Fence) -> Result,
    ) -> Result {
        for (index, buffer) in self.all().iter().enumerate() {
            if !buffer.is_imported() && !buffer.head.claims.is_kept() {
                continue;
            }
            let mut cursor = bindings::dma_resv_iter {
                obj: reservation(buffer),
                // A writer follows readers too, and a reader only writers.
                usage: usage(!is_written(index)),
                ..pin_init::zeroed()
            };
            // SAFETY: The cursor is new, and the set keeps the reservation.
            let mut fence = unsafe { bindings::dma_resv_iter_first_unlocked(&mut cursor) };
            while !fence.is_null() {
                // SAFETY: The cursor holds a reference to the fence.
                visit(unsafe { Fence::from_raw(fence) }).inspect_err(|_| {
                    // SAFETY: This is the cursor's reference, and the cursor is not used again.
                    unsafe { bindings::rust_shim_dma_fence_put(fence) }
                })?;
                // SAFETY: The cursor has been started.
                fence = unsafe { bindings::dma_resv_iter_next_unlocked(&mut cursor) };
            }
        }
        Ok(())
    }

    /// Runs `action` with all reservations locked, and room for a fence in each. A buffer that is
    /// there twice gives `EALREADY`.
    pub(crate) fn reserve<R>(
        &self,
        action: impl FnOnce(Reserved<'_, B>) -> Result<R>,
    ) -> Result<R> {
        let context = Opaque::<bindings::ww_acquire_ctx>::uninit();
        let objects = self.buffers.as_ptr().cast_mut().cast();
        let count = self.buffers.len().try_into()?;
        // SAFETY: The array has that many objects and is only read. The context does not move.
        to_result(unsafe { bindings::drm_gem_lock_reservations(objects, count, context.get()) })?;
        let room = self.all().iter().try_for_each(|buffer| {
            // SAFETY: The reservation is locked.
            to_result(unsafe { bindings::dma_resv_reserve_fences(reservation(buffer), 1) })
        });
        let outcome = room.and_then(|()| action(Reserved(self)));
        // SAFETY: They were locked above, with this context.
        unsafe { bindings::drm_gem_unlock_reservations(objects, count, context.get()) };
        outcome
    }
}

impl<B> Drop for BufferSet<B> {
    fn drop(&mut self) {
        for buffer in self.all() {
            buffer.head.claims.release();
        }
        for buffer in &self.buffers {
            // SAFETY: The reference is the set's, and `_device` is dropped after this.
            drop(unsafe { BufferRef::<B>::from_raw(buffer.as_ptr().cast()) });
        }
    }
}

fn reservation<B>(buffer: &Buffer<B>) -> *mut bindings::dma_resv {
    // SAFETY: The pointer is set before the object has a handle, and never changes.
    unsafe { (*buffer.head.as_raw()).resv }
}

fn usage(is_write: bool) -> bindings::dma_resv_usage {
    match is_write {
        true => bindings::dma_resv_usage_DMA_RESV_USAGE_WRITE,
        false => bindings::dma_resv_usage_DMA_RESV_USAGE_READ,
    }
}

/// The right to add one fence to each buffer of a set.
///
/// # Invariants
///
/// Their reservations are locked, and each has room for a fence.
pub(crate) struct Reserved<'a, B>(&'a BufferSet<B>);

impl<B> Reserved<'_, B> {
    pub(crate) fn add(self, promise: &Promise, is_written: impl Fn(usize) -> bool) {
        let fence = promise.fence().as_raw();
        for (index, buffer) in self.0.all().iter().enumerate() {
            // SAFETY: The reservation is locked and has room, by the invariants. A promise's fence
            // is not a container of others.
            unsafe {
                bindings::dma_resv_add_fence(reservation(buffer), fence, usage(is_written(index)))
            };
        }
    }
}
