// SPDX-License-Identifier: GPL-2.0

//! Interrupt handlers that are device resources.
//!
//! The `kernel` crate's registrations are unsafe to make, because one that leaks outlives its
//! device. These belong to the device, which frees them when it is unbound.

use kernel::{
    device::Bound,
    devres,
    irq::{
        Flags,
        Handler,
        IrqRequest,
        Registration,
        ThreadedHandler,
        ThreadedRegistration, //
    },
    platform,
    prelude::*, //
};

/// Which of a device's interrupts.
#[derive(Clone, Copy)]
pub(crate) enum IrqLine<'a> {
    Index(u32),
    Named(&'a CStr),
}

impl IrqLine<'_> {
    /// # Safety
    ///
    /// The result must be dropped before `device` is unbound.
    unsafe fn find(self, device: &platform::Device<Bound>) -> Result<IrqRequest<'static>> {
        let request = match self {
            Self::Index(index) => device.irq_by_index(index),
            Self::Named(name) => device.irq_by_name(name),
        }?;
        // SAFETY: The lifetime stands for the binding, which the caller keeps the request within.
        Ok(unsafe { core::mem::transmute::<IrqRequest<'_>, IrqRequest<'static>>(request) })
    }
}

/// Calls `handler` on each interrupt, until `device` or its component is unbound.
pub(crate) fn request<T: Handler + Send + 'static>(
    device: &platform::Device<Bound>,
    line: IrqLine<'_>,
    flags: Flags,
    name: &'static CStr,
    handler: T,
) -> Result {
    // SAFETY: The registration goes straight to devres, which drops it during the unbind.
    let registration = unsafe { Registration::new(line.find(device)?, flags, name, Ok(handler)) };
    devres::register(device.as_ref(), registration, GFP_KERNEL)
}

/// Like [`request`], for a handler with a part that may sleep.
pub(crate) fn request_threaded<T: ThreadedHandler + Send + 'static>(
    device: &platform::Device<Bound>,
    line: IrqLine<'_>,
    flags: Flags,
    name: &'static CStr,
    handler: T,
) -> Result {
    // SAFETY: The registration goes straight to devres, which drops it during the unbind.
    let registration =
        unsafe { ThreadedRegistration::new(line.find(device)?, flags, name, Ok(handler)) };
    devres::register(device.as_ref(), registration, GFP_KERNEL)
}
