// SPDX-License-Identifier: GPL-2.0

//! DMA GEM objects, as a client's handles reach them.
//!
//! C headers: `include/drm/drm_gem.h`, `include/drm/drm_gem_dma_helper.h`

use core::ptr::NonNull;

use kernel::{
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*,
    sync::atomic::{
        Atomic,
        Relaxed, //
    },
    types::Opaque, //
};

use super::{
    drm_dbg,
    Device,
    Driver, //
};
use crate::abstractions::bindings;

/// The allocation behind each of a device's GEM objects. The DMA helpers free it.
#[repr(C)]
struct Object {
    dma: Opaque<bindings::drm_gem_dma_object>,
    /// The modifier of framebuffers that are made of it without naming one.
    modifier: Atomic<u64>,
}

view! {
    /// A client's open file.
    ///
    /// # Invariants
    ///
    /// It is open on a device whose GEM objects all come from [`allocate`].
    File(bindings::drm_file)
}

impl File {
    /// The device that the file is open on.
    pub(crate) fn device(&self) -> &Device {
        // SAFETY: An open file holds a reference to its minor's device.
        unsafe { Device::from_raw((*(*self.as_raw()).minor).dev) }
    }

    /// Makes a zeroed buffer of at least `size` bytes, and returns the client's handle for it.
    pub(crate) fn create_buffer(&self, size: u32) -> Result<u32> {
        let mut handle = 0;
        // SAFETY: The open file keeps the device.
        let object = from_err_ptr(unsafe {
            bindings::drm_gem_dma_create(self.device().as_raw(), size as usize)
        })?;
        // SAFETY: The object is valid, and its first reference is ours.
        let object = unsafe { &raw mut (*object).base };
        // SAFETY: The file is open on the object's device. The handle takes a reference of its own.
        let status = unsafe { bindings::drm_gem_handle_create(self.as_raw(), object, &mut handle) };
        // SAFETY: The first reference is still ours, whether the handle was made or not.
        unsafe { bindings::rust_shim_drm_gem_object_put(object) };
        to_result(status).map(|()| handle)
    }

    /// The offset in the file at which buffer `handle` can be mapped.
    pub(crate) fn map_offset(&self, handle: u32) -> Result<u64> {
        let (device, mut offset) = (self.device().as_raw(), 0);
        // SAFETY: The device and the file are valid, and the core checks the handle.
        to_result(unsafe {
            bindings::drm_gem_dumb_map_offset(self.as_raw(), device, handle, &mut offset)
        })?;
        Ok(offset)
    }

    /// The modifier that buffer `handle` implies.
    pub(crate) fn modifier(&self, handle: u32) -> Result<u64> {
        self.with_modifier(handle, |modifier| modifier.load(Relaxed))
    }

    /// Has framebuffers that are made of buffer `handle`, and name no modifier, use `modifier`.
    pub(crate) fn set_modifier(&self, handle: u32, modifier: u64) -> Result {
        self.with_modifier(handle, |own| own.store(modifier, Relaxed))
    }

    fn with_modifier<R>(&self, handle: u32, action: impl FnOnce(&Atomic<u64>) -> R) -> Result<R> {
        // SAFETY: The file is open, and the core checks the handle.
        let found = unsafe { bindings::drm_gem_object_lookup(self.as_raw(), handle) };
        let object = NonNull::new(found).ok_or(ENOENT)?.cast::<Object>();
        // SAFETY: It is an `Object`, by the invariant, and the lookup took a reference to it.
        let result = action(&unsafe { object.as_ref() }.modifier);
        // SAFETY: The lookup's reference is ours, and the object is not used again.
        unsafe { bindings::rust_shim_drm_gem_object_put(found) };
        Ok(result)
    }
}

/// The `gem_create_object` operation.
pub(super) extern "C" fn allocate(
    _device: *mut bindings::drm_device,
    _size: usize,
) -> *mut bindings::drm_gem_object {
    let object = Object {
        dma: Opaque::zeroed(),
        modifier: Atomic::new(0),
    };
    KBox::new(object, GFP_KERNEL).map_or(ENOMEM.to_ptr(), |object| KBox::into_raw(object).cast())
}

/// Sizes rows by the bit, whatever the depth, since clients make YUV buffers this way too.
///
/// # Safety
///
/// Only the DRM core may call this, as `dumb_create`.
pub(super) unsafe extern "C" fn create_dumb<T: Driver>(
    file: *mut bindings::drm_file,
    device: *mut bindings::drm_device,
    arguments: *mut bindings::drm_mode_create_dumb,
) -> c_int {
    // SAFETY: The core lends its own copy of the arguments, in bytes that need not be aligned.
    let wanted = unsafe { arguments.read_unaligned() };
    // The core bounds the size in bytes, but the helper counts a row's bits in 32 bits.
    let bits = wanted.width.checked_mul(wanted.bpp);
    let Some(bits) = bits.and_then(|bits| bits.checked_add(7)) else {
        return EINVAL.to_errno();
    };
    let rows = u64::from(wanted.height) + u64::from(T::spare_rows(wanted.bpp));
    // SAFETY: The core's copy of the arguments is ours to write, and need not be aligned.
    unsafe { (&raw mut (*arguments).size).write_unaligned(u64::from(bits / 8) * rows) };
    // SAFETY: The file is open on the device, and the arguments are the core's copy.
    unsafe { bindings::drm_gem_dma_dumb_create_internal(file, device, arguments) }
}

/// # Safety
///
/// Only the DRM core may call this, as `fb_create` of a device that uses [`allocate`].
pub(super) unsafe extern "C" fn create_framebuffer(
    device: *mut bindings::drm_device,
    file: *mut bindings::drm_file,
    format: *const bindings::drm_format_info,
    request: *const bindings::drm_mode_fb_cmd2,
) -> *mut bindings::drm_framebuffer {
    // SAFETY: The core lends the request, which is plain data that need not be aligned.
    let mut request = unsafe { request.read_unaligned() };
    if request.flags & bindings::DRM_MODE_FB_MODIFIERS == 0 {
        // SAFETY: The file is open on a device that uses `allocate`.
        let file = unsafe { File::from_raw(file) };
        // The helper reports a bad handle.
        request.modifier[0] = file.modifier(request.handles[0]).unwrap_or(0);
    }
    // SAFETY: The first three are the core's own, and the request outlasts the call.
    unsafe { bindings::drm_gem_fb_create(device, file, format, &request) }
}

/// Refuses a buffer that the hardware cannot reach. The DMA layer has put a copy in its place,
/// which would never follow the original.
///
/// # Safety
///
/// Only the DRM core may call this, as `gem_prime_import_sg_table`.
pub(super) unsafe extern "C" fn import(
    device: *mut bindings::drm_device,
    attachment: *mut bindings::dma_buf_attachment,
    table: *mut bindings::sg_table,
) -> *mut bindings::drm_gem_object {
    // SAFETY: The table is mapped for the device's DMA device, which `Setup` has set. The helper
    // insists that the rest of it follows its first entry.
    if unsafe { bindings::rust_shim_sg_is_bounced((*device).dma_dev, (*table).sgl) } {
        // SAFETY: The core passes a device of ours.
        let device = unsafe { Device::from_raw(device) };
        drm_dbg!(device, "the dma-buf lies beyond the display's reach");
        return EINVAL.to_ptr();
    }
    // SAFETY: The arguments are the core's own.
    unsafe { bindings::drm_gem_dma_prime_import_sg_table(device, attachment, table) }
}
