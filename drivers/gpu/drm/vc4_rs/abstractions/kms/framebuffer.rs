// SPDX-License-Identifier: GPL-2.0

//! Framebuffers in DMA GEM objects.
//!
//! C headers: `include/drm/drm_framebuffer.h`, `include/drm/drm_gem_dma_helper.h`

use core::ptr::NonNull;

use kernel::sync::aref::AlwaysRefCounted;

use super::buffer::Head;
use crate::abstractions::bindings;

view! {
    /// A framebuffer. A counted reference to one keeps its device too, and may sleep when dropped.
    ///
    /// # Invariants
    ///
    /// It has a reference, and its objects are DMA GEM objects. Its layout does not change.
    Framebuffer(bindings::drm_framebuffer)
}

// SAFETY: Only fields that do not change are read, and any thread may release a framebuffer.
unsafe impl Send for Framebuffer {}
// SAFETY: Only fields that do not change are read through a shared framebuffer.
unsafe impl Sync for Framebuffer {}

// SAFETY: The two references keep the framebuffer, and the device that would otherwise free it.
unsafe impl AlwaysRefCounted for Framebuffer {
    #[inline]
    fn inc_ref(&self) {
        // SAFETY: The device of a framebuffer that is in use has a reference already.
        unsafe { bindings::drm_dev_get((*self.as_raw()).dev) };
        // SAFETY: The framebuffer has a reference already, by the invariant.
        unsafe { bindings::drm_mode_object_get(&raw mut (*self.as_raw()).base) };
    }

    #[inline]
    unsafe fn dec_ref(framebuffer: NonNull<Self>) {
        let raw = framebuffer.cast::<bindings::drm_framebuffer>().as_ptr();
        // SAFETY: The reference that is being given up still keeps the framebuffer.
        let device = unsafe { (*raw).dev };
        // SAFETY: `inc_ref` took this reference, and the framebuffer is not used again.
        unsafe { bindings::drm_mode_object_put(&raw mut (*raw).base) };
        // SAFETY: `inc_ref` took this one too. It goes last, since freeing a framebuffer uses its
        // device.
        unsafe { bindings::drm_dev_put(device) };
    }
}

/// Where one color plane of a framebuffer is.
#[derive(Clone, Copy)]
pub(crate) struct ColorPlane {
    /// The bus address of its buffer object.
    pub(crate) address: u64,
    /// The size of its buffer object.
    pub(crate) size: usize,
    pub(crate) offset: u32,
    pub(crate) pitch: u32,
}

impl Framebuffer {
    getters! {
        width -> u32 = width;
        height -> u32 = height;
        modifier -> u64 = modifier;
    }

    /// The fourcc code.
    #[inline]
    pub(crate) fn format(&self) -> u32 {
        // SAFETY: A framebuffer points to the static description of its format.
        unsafe { (*(*self.as_raw()).format).format }
    }

    /// Color plane `index`, if the format has that many, and its buffer may be shown. That
    /// buffer is then never purged.
    #[inline]
    pub(crate) fn color_plane(&self, index: usize) -> Option<ColorPlane> {
        let raw = self.as_raw();
        // SAFETY: The framebuffer is valid, and its objects do not change.
        let object = NonNull::new(*unsafe { &(*raw).obj }.get(index)?)?;
        // SAFETY: The framebuffer holds a reference to the object, which is of a device of ours.
        unsafe { Head::from_raw(object.as_ptr()) }
            .share()
            .then_some(())?;
        let object = object.cast::<bindings::drm_gem_dma_object>().as_ptr();
        // SAFETY: It is a DMA GEM object, by the invariant, and the framebuffer holds a reference
        // to it.
        let (address, size) = unsafe { ((*object).dma_addr, (*object).base.size) };
        // SAFETY: The framebuffer's layout does not change.
        let (offsets, pitches) = unsafe { (&(*raw).offsets, &(*raw).pitches) };
        Some(ColorPlane {
            address,
            size,
            offset: *offsets.get(index)?,
            pitch: *pitches.get(index)?,
        })
    }
}
