// SPDX-License-Identifier: GPL-2.0

//! A driver's own ioctls.
//!
//! C header: `include/drm/drm_ioctl.h`

use kernel::{
    error::from_result,
    ioctl::_IOWR,
    prelude::*, //
};

use super::File;
use crate::abstractions::bindings;

/// The arguments of an ioctl that any client may call.
pub(crate) trait Ioctl: FromBytes + IntoBytes + Sized {
    /// Its place in the driver's table.
    const NUMBER: u32;
    const NAME: &'static CStr;

    /// Does the work. The arguments are copied back to the client afterwards.
    fn call(&mut self, file: &File) -> Result;
}

/// An entry in a driver's table of ioctls.
#[repr(transparent)]
pub(crate) struct IoctlEntry(bindings::drm_ioctl_desc);

impl IoctlEntry {
    /// A number that has no ioctl.
    pub(crate) const NONE: Self = Self(bindings::drm_ioctl_desc {
        cmd: 0,
        flags: 0,
        func: None,
        name: core::ptr::null(),
    });

    /// `table`, with ioctl `I` in its place.
    pub(crate) const fn put<I: Ioctl, const N: usize>(mut table: [Self; N]) -> [Self; N] {
        let number = kernel::uapi::DRM_COMMAND_BASE + I::NUMBER;
        table[I::NUMBER as usize] = Self(bindings::drm_ioctl_desc {
            cmd: _IOWR::<I>(kernel::uapi::DRM_IOCTL_BASE as u32, number),
            flags: 0,
            func: Some(call::<I>),
            name: kernel::str::as_char_ptr_in_const_context(I::NAME),
        });
        table
    }
}

/// # Safety
///
/// Only the DRM core may call this, from the entry that [`IoctlEntry::put`] made for `I`.
unsafe extern "C" fn call<I: Ioctl>(
    _device: *mut bindings::drm_device,
    arguments: *mut c_void,
    file: *mut bindings::drm_file,
) -> c_int {
    from_result(|| {
        // SAFETY: The buffer is initialised and at least of the size in the entry. Any bytes are a
        // valid `I`.
        let mut ioctl = unsafe { arguments.cast::<I>().read_unaligned() };
        // SAFETY: The file is open during its ioctl, on an `Allocation`, whose objects come from
        // `allocate`.
        ioctl.call(unsafe { File::from_raw(file) })?;
        // SAFETY: The buffer has room for an `I`, which has no padding to leak to the client.
        unsafe { arguments.cast::<I>().write_unaligned(ioctl) };
        Ok(0)
    })
}
