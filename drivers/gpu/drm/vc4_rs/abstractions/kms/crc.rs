// SPDX-License-Identifier: GPL-2.0

//! The CRCs of a CRTC's frames, which the core offers in debugfs. The one source is `auto`.
//!
//! C header: `include/drm/drm_debugfs_crc.h`

use kernel::{
    error::from_result,
    prelude::*, //
};

use super::{
    drm_dbg,
    Crtc,
    Driver,
    DriverCrtc,
    VblankUse, //
};
use crate::abstractions::bindings;

impl<T: Driver> Crtc<T> {
    /// Reports the CRC-32 of `pixels` as that of frame `number`, if anybody is still reading.
    pub(crate) fn add_crc(&self, number: u32, pixels: &[u8]) {
        // SAFETY: The bytes are those of a slice.
        let crc = !unsafe { bindings::crc32_le(!0, pixels.as_ptr().cast(), pixels.len()) };
        // SAFETY: The CRTC is valid, and `verify` has told the core of one value a frame.
        unsafe { bindings::rust_shim_drm_crtc_add_crc_entry(self.as_raw(), number, crc) };
    }
}

/// # Safety
///
/// `raw` must be a CRTC of an `Allocation<T>`, `source` null or a C string, and `values` writable.
pub(super) unsafe extern "C" fn verify<T: Driver>(
    raw: *mut bindings::drm_crtc,
    source: *const c_char,
    values: *mut usize,
) -> c_int {
    // SAFETY: The core keeps the string for the call.
    if !source.is_null() && unsafe { CStr::from_char_ptr(source) } != c"auto" {
        // SAFETY: The CRTC belongs to an `Allocation<T>`, which outlasts the call.
        let crtc = unsafe { Crtc::<T>::from_raw(raw) };
        drm_dbg!(crtc.device(), "the only source of CRCs is \"auto\"");
        return EINVAL.to_errno();
    }
    // SAFETY: The core passes a place to write to.
    unsafe { *values = 1 };
    0
}

/// # Safety
///
/// `raw` must be a CRTC of an `Allocation<T>`.
pub(super) unsafe extern "C" fn set_source<T: Driver>(
    raw: *mut bindings::drm_crtc,
    source: *const c_char,
) -> c_int {
    // SAFETY: The CRTC belongs to an `Allocation<T>`, which outlasts the call.
    let crtc = unsafe { Crtc::<T>::from_raw(raw) };
    from_result(|| {
        crtc.hold_vblank(VblankUse::Crcs, false);
        T::Crtc::switch_crcs(crtc, !source.is_null())?;
        crtc.hold_vblank(VblankUse::Crcs, !source.is_null());
        // The core has checked that the CRTC is lit, but has not kept it so.
        (source.is_null() || crtc.holds_vblank(VblankUse::Crcs))
            .then_some(0)
            .ok_or(EIO)
    })
}
