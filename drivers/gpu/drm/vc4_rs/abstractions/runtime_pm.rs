// SPDX-License-Identifier: GPL-2.0

//! Runtime power management, for a device whose driver has no callbacks for it.
//!
//! The PM core then only switches the device's power domain. A driver that starts its clocks
//! after taking an [`Active`] needs nothing more.
//!
//! C header: [`include/linux/pm_runtime.h`](srctree/include/linux/pm_runtime.h)

use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::to_result,
    prelude::*,
    sync::aref::ARef, //
};

use super::bindings;

/// Keeps runtime power management enabled for a device.
pub(crate) struct RuntimePm(ARef<Device>);

impl RuntimePm {
    pub(crate) fn enable(dev: &Device<Bound>) -> Self {
        // SAFETY: `dev` is a valid device.
        unsafe { bindings::pm_runtime_enable(super::raw_device(dev)) };
        Self(dev.into())
    }

    /// Powers the device up. May sleep.
    pub(crate) fn get(&self) -> Result<Active> {
        // SAFETY: We hold a reference to the device.
        to_result(unsafe {
            bindings::rust_shim_pm_runtime_resume_and_get(super::raw_device(&self.0))
        })?;
        Ok(Active(self.0.clone()))
    }

    /// Whether the device is off. Root can forbid that, even when nothing keeps it on.
    pub(crate) fn is_suspended(&self) -> bool {
        // SAFETY: We hold a reference to the device.
        unsafe { bindings::rust_shim_pm_runtime_suspended(super::raw_device(&self.0)) }
    }
}

impl Drop for RuntimePm {
    fn drop(&mut self) {
        // SAFETY: We hold a reference to the device.
        unsafe { bindings::__pm_runtime_disable(super::raw_device(&self.0), true) };
    }
}

/// Keeps a device powered. Dropping it may sleep.
///
/// # Invariants
///
/// Owns one count of the device's usage counter.
pub(crate) struct Active(ARef<Device>);

impl Drop for Active {
    fn drop(&mut self) {
        // SAFETY: We hold a reference to the device, and the count that is given up.
        unsafe { bindings::rust_shim_pm_runtime_put_sync(super::raw_device(&self.0)) };
    }
}
