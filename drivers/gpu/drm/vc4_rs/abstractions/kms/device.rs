// SPDX-License-Identifier: GPL-2.0

//! The DRM device, whatever its driver, and the lifetime of its objects.
//!
//! C headers: `include/drm/drm_device.h`, `include/drm/drm_managed.h`

use core::{
    fmt,
    ops::Deref,
    ptr::{
        self,
        NonNull, //
    }, //
};

use kernel::{
    error::to_result,
    prelude::*,
    sync::aref::{
        ARef,
        AlwaysRefCounted, //
    }, //
};

use crate::abstractions::{
    bindings,
    line::LogLine, //
};

view! {
    /// A DRM device.
    ///
    /// # Invariants
    ///
    /// It is the start of an `Allocation`, is initialised, and has a reference.
    Device(bindings::drm_device)
}

// SAFETY: The DRM core locks all that this type gives access to, and any thread may release it.
unsafe impl Send for Device {}
// SAFETY: Each method is a call that any thread may make at any time.
unsafe impl Sync for Device {}

// SAFETY: `drm_dev_get` keeps the device until the matching `drm_dev_put`.
unsafe impl AlwaysRefCounted for Device {
    fn inc_ref(&self) {
        // SAFETY: The device has a reference already.
        unsafe { bindings::drm_dev_get(self.as_raw()) };
    }

    unsafe fn dec_ref(device: NonNull<Self>) {
        // SAFETY: The caller gives up a reference.
        unsafe { bindings::drm_dev_put(device.as_ptr().cast()) };
    }
}

impl Device {
    #[doc(hidden)]
    #[cold]
    pub(crate) fn debug(&self, line: fmt::Arguments<'_>) {
        // SAFETY: It only reads a module parameter.
        if unsafe { bindings::rust_shim_drm_debug_kms_enabled() } {
            // SAFETY: The device is valid, and a line is a C string.
            unsafe {
                bindings::rust_shim_drm_dbg_kms(self.as_raw(), LogLine::new(line).as_char_ptr())
            };
        }
    }

    #[doc(hidden)]
    #[cold]
    pub(crate) fn error_ratelimited(&self, line: fmt::Arguments<'_>) {
        // SAFETY: The device is valid, and a line is a C string.
        unsafe {
            bindings::rust_shim_drm_err_ratelimited(
                self.as_raw(),
                LogLine::new(line).as_char_ptr(),
            );
        }
    }
}

/// Logs a line, given without its newline, in the KMS category of `drm.debug`.
macro_rules! drm_dbg {
    ($device:expr, $($line:tt)+) => { $device.debug(format_args!($($line)+)) };
}
pub(crate) use drm_dbg;

/// Logs an error line, given without its newline, unless there have been many lately.
macro_rules! drm_err_ratelimited {
    ($device:expr, $($line:tt)+) => { $device.error_ratelimited(format_args!($($line)+)) };
}
pub(crate) use drm_err_ratelimited;

view! {
    /// A device to which objects may still be added.
    ///
    /// # Invariants
    ///
    /// Its mode configuration is initialised, it is not registered, and only this thread adds to
    /// it: the type is not `Sync`.
    Unregistered(bindings::drm_device)
}

impl Deref for Unregistered {
    type Target = Device;

    fn deref(&self) -> &Device {
        // SAFETY: This type's invariants include those of `Device`.
        unsafe { Device::from_raw(self.as_raw()) }
    }
}

impl Unregistered {
    /// Moves a value to the heap, where it stays until the device is released.
    ///
    /// It is dropped after whatever the DRM core manages from a later call, such as the clean-up
    /// of an object that is embedded in it.
    pub(in crate::abstractions) fn manage<T: Send + 'static, E>(
        &self,
        value: impl PinInit<T, E>,
    ) -> Result<NonNull<T>>
    where
        Error: From<E>,
    {
        /// # Safety
        ///
        /// `value` must be a leaked `KBox<T>` that is not used again.
        unsafe extern "C" fn release<T>(_device: *mut bindings::drm_device, value: *mut c_void) {
            // SAFETY: The caller gives up the box.
            drop(unsafe { KBox::from_raw(value.cast::<T>()) });
        }

        let pinned = KBox::pin_init(value, GFP_KERNEL)?;
        // SAFETY: The value is never moved: `release` drops it in place.
        let value = KBox::into_raw(unsafe { Pin::into_inner_unchecked(pinned) });
        // SAFETY: `release` runs once, at the device's release or at once on failure.
        to_result(unsafe {
            bindings::__drmm_add_action_or_reset(
                self.as_raw(),
                Some(release::<T>),
                value.cast(),
                c"rust_drop".as_char_ptr(),
            )
        })?;
        NonNull::new(value).ok_or(ENOMEM)
    }
}

/// A reference to an object that keeps the object's device alive.
///
/// One that is stored in the device's own data keeps the device forever, unless it is taken out
/// again when the driver is unbound. Dropping one may sleep.
///
/// # Invariants
///
/// `object` is valid until `device` is released.
pub(crate) struct Handle<T> {
    device: ARef<Device>,
    object: NonNull<T>,
}

// SAFETY: A handle is a shared reference to the object.
unsafe impl<T: Sync> Send for Handle<T> {}
// SAFETY: A handle is a shared reference to the object.
unsafe impl<T: Sync> Sync for Handle<T> {}

impl<T> Handle<T> {
    /// # Safety
    ///
    /// `object` must be valid as a `T` until `device` is released.
    pub(in crate::abstractions) unsafe fn new(device: &Device, object: NonNull<T>) -> Self {
        let device = device.into();
        // INVARIANT: `object` is valid until the device is released, which this reference delays.
        Self { device, object }
    }

    /// The object, if it is one of `device`'s.
    pub(in crate::abstractions) fn on(&self, device: &Device) -> Result<&T> {
        ptr::eq(&*self.device, device)
            .then_some(&**self)
            .ok_or(EINVAL)
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        Self {
            device: self.device.clone(),
            object: self.object,
        }
    }
}

impl<T> Deref for Handle<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: `self.device` keeps the object, by the invariant.
        unsafe { self.object.as_ref() }
    }
}
