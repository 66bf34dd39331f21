// SPDX-License-Identifier: GPL-2.0

//! Suspend and shutdown, in a guest that must live to report on them.

use kernel::{
    error::to_result,
    prelude::*,
    str::CStrExt, //
};

use crate::bindings::{
    self,
    device, //
};

/// Calls `visit` with the name of each platform device, and the device.
fn for_each_device<F: FnMut(&[u8], *mut device)>(mut visit: F) -> Result {
    /// # Safety
    ///
    /// `device` is on a bus, and `visit` points to an `F`.
    unsafe extern "C" fn call<F: FnMut(&[u8], *mut device)>(
        device: *mut device,
        visit: *mut c_void,
    ) -> c_int {
        // SAFETY: By the caller's promise. A device on a bus has a name.
        let (name, visit) = unsafe {
            (
                CStr::from_char_ptr((*device).kobj.name),
                &mut *visit.cast::<F>(),
            )
        };
        visit(name.to_bytes(), device);
        0
    }
    let (bus, visit) = (
        &raw const bindings::platform_bus_type,
        (&raw mut visit).cast(),
    );
    // SAFETY: The closure outlives the walk.
    to_result(unsafe {
        bindings::bus_for_each_dev(bus, core::ptr::null_mut(), visit, Some(call::<F>))
    })
}

/// Resuming resets a virtio device, which 9p does not survive, so suspend must pass them by.
pub(crate) fn keep_shares() -> Result {
    for_each_device(|name, device| {
        if name.ends_with(b".virtio") {
            // SAFETY: The walk holds the device, and no suspend is under way.
            unsafe { (*device).power.set_syscore(true) };
        }
    })
}

/// Does to one device what a reboot does to all.
pub(crate) fn shut_down(wanted: &[u8]) -> Result {
    let mut result = Err(ENODEV);
    for_each_device(|name, device| {
        // SAFETY: The walk holds the device, which is on the platform bus.
        if let Some(shutdown) = unsafe { (*(*device).bus).shutdown }.filter(|_| name == wanted) {
            // SAFETY: As above. The test does not unbind the device meanwhile.
            unsafe { shutdown(device) };
            result = Ok(());
        }
    })?;
    result
}
