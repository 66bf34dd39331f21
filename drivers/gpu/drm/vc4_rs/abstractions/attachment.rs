// SPDX-License-Identifier: GPL-2.0

//! Values attached to a bound device and found again by their type.
//!
//! The component framework can call back before a probe has returned, when there is no driver
//! data yet, and ASoC overwrites the driver data of a card's device. Attachments are device
//! resources instead.

use core::any::Any;

use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*,
    sync::Arc, //
};

use super::{
    bindings,
    raw_device, //
};

/// What a device resource of this module holds.
type Payload = KBox<dyn Any + Send + Sync>;

/// Keeps `value` until the driver of `device` is unbound.
pub(super) fn attach<T: Send + Sync + 'static>(device: &Device<Bound>, value: Arc<T>) -> Result {
    let payload: Payload = KBox::new(value, GFP_KERNEL)?;
    // SAFETY: The name is a static string, and any size may be asked for.
    let resource = unsafe {
        bindings::__devres_alloc_node(
            Some(release),
            size_of::<Payload>(),
            bindings::GFP_KERNEL,
            bindings::NUMA_NO_NODE,
            c"attachment".as_char_ptr(),
        )
    };
    if resource.is_null() {
        return Err(ENOMEM);
    }
    // SAFETY: `resource` has a payload's size and kmalloc's alignment, and is not yet added.
    unsafe {
        resource.cast::<Payload>().write(payload);
        bindings::devres_add(raw_device(device), resource);
    }
    Ok(())
}

/// The value of type `T` that was attached to `device`.
///
/// # Safety
///
/// `device` must be valid, and its resources must not be released during the call.
pub(super) unsafe fn find<T: Send + Sync + 'static>(
    device: *mut bindings::device,
) -> Option<Arc<T>> {
    // SAFETY: Only `attach` makes resources with this release function, so `holds` is given
    // payloads, and the result is null or a payload that the caller keeps from being released.
    let payload = unsafe {
        bindings::devres_find(
            device,
            Some(release),
            Some(holds::<T>),
            core::ptr::null_mut(),
        )
        .cast::<Payload>()
        .as_ref()
    }?;
    (**payload).downcast_ref().cloned()
}

/// # Safety
///
/// `resource` must point to a [`Payload`].
unsafe extern "C" fn holds<T: 'static>(
    _device: *mut bindings::device,
    resource: *mut c_void,
    _data: *mut c_void,
) -> c_int {
    // SAFETY: Only resources with our `release` are matched, and each holds a payload.
    let payload = unsafe { &*resource.cast::<Payload>() };
    (**payload).is::<Arc<T>>().into()
}

/// # Safety
///
/// `resource` must point to a [`Payload`] that is not used again.
unsafe extern "C" fn release(_device: *mut bindings::device, resource: *mut c_void) {
    // SAFETY: The resource holds a payload, and the core releases it once before freeing it.
    unsafe { resource.cast::<Payload>().drop_in_place() };
}
