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

/// Turns a line off and on at the interrupt controller. The calls nest, and may sleep.
pub(crate) struct IrqSwitch(u32);

impl IrqSwitch {
    pub(crate) fn new(device: &platform::Device<Bound>, index: u32) -> Result<Self> {
        Ok(Self(device.irq_by_index(index)?.irq()))
    }

    /// Also waits for a handler that is running.
    pub(crate) fn disable(&self) {
        // SAFETY: The kernel checks the number.
        unsafe { super::bindings::disable_irq(self.0) };
    }

    pub(crate) fn enable(&self) {
        // SAFETY: The kernel checks the number, and that the line was disabled.
        unsafe { super::bindings::enable_irq(self.0) };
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
