// SPDX-License-Identifier: GPL-2.0

//! What the states of all kinds of object have in common.

use kernel::{
    prelude::*,
    types::Opaque, //
};

use crate::abstractions::bindings;

/// A C state, followed by the driver's part of it.
#[repr(C)]
pub(super) struct Extended<Base, Data> {
    base: Opaque<Base>,
    data: Data,
}

impl<Base, Data> Extended<Base, Data> {
    /// A new state whose C part is all zeroes.
    #[inline]
    pub(super) fn allocate(data: Data) -> Result<*mut Base> {
        let state = KBox::into_raw(KBox::<Self>::new_uninit(GFP_KERNEL)?).cast::<Self>();
        // SAFETY: `state` is a fresh allocation of this type, and both fields are written.
        unsafe {
            (&raw mut (*state).base).write_bytes(0, 1);
            (&raw mut (*state).data).write(data);
        }
        Ok(state.cast())
    }

    /// The driver's part of a state that [`Extended::allocate`] made.
    #[inline]
    pub(super) fn data(base: *const Base) -> *mut Data {
        base.cast_mut()
            .wrapping_byte_add(core::mem::offset_of!(Self, data))
            .cast()
    }

    /// # Safety
    ///
    /// `base` must come from [`Extended::allocate`] of this type, and must not be used again.
    #[inline]
    pub(super) unsafe fn free(base: *mut Base) {
        // SAFETY: The caller gives up the box that `allocate` leaked.
        drop(unsafe { KBox::from_raw(base.cast::<Self>()) });
    }
}

/// The indices of the bits that are set in `mask`, lowest first.
#[inline]
pub(super) fn indices(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    core::iter::from_fn(move || {
        let index = (mask != 0).then(|| mask.trailing_zeros())?;
        mask &= mask - 1;
        Some(index as usize)
    })
}

/// A `struct drm_color_lut`: red, green, blue and padding, of 16 bits each.
pub(crate) type ColorEntry = [u16; 4];

/// The contents of `blob` as `T`s. `None` if there is no blob, or if they do not fill it exactly.
///
/// # Safety
///
/// `blob` must be null, or referenced throughout `'a`.
pub(super) unsafe fn blob_contents<'a, T: FromBytes + zerocopy::Immutable>(
    blob: *const bindings::drm_property_blob,
) -> Option<&'a [T]> {
    if blob.is_null() {
        return None;
    }
    // SAFETY: A blob has `length` bytes at `data`, which do not change once it is in a state.
    let bytes = unsafe { core::slice::from_raw_parts((*blob).data.cast(), (*blob).length) };
    <[T]>::ref_from_bytes(bytes).ok()
}
