// SPDX-License-Identifier: GPL-2.0

//! A driver's own ioctls, and what it keeps for each file that may call them.
//!
//! C header: `include/drm/drm_ioctl.h`

use core::marker::PhantomData;

use kernel::{
    error::from_result,
    ioctl::_IOWR,
    prelude::*, //
};

use super::{
    driver::Allocation,
    Driver,
    File, //
};
use crate::abstractions::bindings;

/// Who calls an ioctl.
pub(crate) struct Caller<'a, T: Driver> {
    pub(crate) driver: &'a T,
    pub(crate) client: &'a T::Client,
    pub(crate) file: &'a File<T::Buffer>,
}

/// The arguments of an ioctl of driver `T`.
pub(crate) trait Ioctl<T: Driver>: FromBytes + IntoBytes + Sized {
    const NAME: &'static CStr;
    /// Only root may call it, on the primary node. Any client may call the others, on either node.
    const IS_PRIVILEGED: bool = false;

    /// Does the work. The arguments are copied back to the client afterwards, even on failure.
    fn call(&mut self, caller: &Caller<'_, T>) -> Result;
}

/// An entry in the table of ioctls of driver `T`.
#[repr(transparent)]
pub(crate) struct IoctlEntry<T>(bindings::drm_ioctl_desc, PhantomData<T>);

impl<T: Driver> IoctlEntry<T> {
    /// The entry of `I`, for `place` in the table.
    pub(crate) const fn new<I: Ioctl<T>>(place: u32) -> Self {
        let number = kernel::uapi::DRM_COMMAND_BASE + place;
        let entry = bindings::drm_ioctl_desc {
            cmd: _IOWR::<I>(kernel::uapi::DRM_IOCTL_BASE as u32, number),
            flags: match I::IS_PRIVILEGED {
                true => bindings::drm_ioctl_flags_DRM_ROOT_ONLY,
                false => bindings::drm_ioctl_flags_DRM_RENDER_ALLOW,
            },
            func: Some(call::<T, I>),
            name: kernel::str::as_char_ptr_in_const_context(I::NAME),
        };
        Self(entry, PhantomData)
    }
}

/// # Safety
///
/// Only the DRM core may call this, from the entry for `I` of an `Allocation<T>` that has ioctls.
unsafe extern "C" fn call<T: Driver, I: Ioctl<T>>(
    device: *mut bindings::drm_device,
    arguments: *mut c_void,
    file: *mut bindings::drm_file,
) -> c_int {
    from_result(|| {
        // SAFETY: The open file keeps the device.
        let contents = unsafe { Allocation::<T>::from_raw(device) }
            .contents
            .as_ref();
        let caller = Caller {
            driver: &contents.ok_or(ENODEV)?.data,
            // SAFETY: `open` has put a client there, which stays until the file is closed.
            client: unsafe { &*(*file).driver_priv.cast() },
            // SAFETY: The file is open during its ioctl, on a device whose buffers are `T`'s.
            file: unsafe { File::from_raw(file) },
        };
        // SAFETY: The buffer is initialised and at least of the size in the entry. Any bytes are a
        // valid `I`.
        let mut ioctl = unsafe { arguments.cast::<I>().read_unaligned() };
        let outcome = ioctl.call(&caller);
        // SAFETY: The buffer has room for an `I`, which has no padding to leak to the client.
        unsafe { arguments.cast::<I>().write_unaligned(ioctl) };
        outcome.map(|()| 0)
    })
}

/// # Safety
///
/// Only the DRM core may call this, as `open`.
pub(super) unsafe extern "C" fn open<T: Driver>(
    _device: *mut bindings::drm_device,
    file: *mut bindings::drm_file,
) -> c_int {
    from_result(|| {
        let client = KBox::pin_init(T::new_client(), GFP_KERNEL)?;
        // SAFETY: The client is never moved: `close` drops it in place.
        let client = KBox::into_raw(unsafe { Pin::into_inner_unchecked(client) });
        // SAFETY: The file is being opened, and the field is the driver's.
        unsafe { (*file).driver_priv = client.cast() };
        Ok(0)
    })
}

/// # Safety
///
/// Only the DRM core may call this, as `postclose` of a file for which [`open`] succeeded.
pub(super) unsafe extern "C" fn close<T: Driver>(
    _device: *mut bindings::drm_device,
    file: *mut bindings::drm_file,
) {
    // SAFETY: `open` leaked this box, and no ioctl can use it any more.
    drop(unsafe { KBox::from_raw((*file).driver_priv.cast::<T::Client>()) });
}
