// SPDX-License-Identifier: GPL-2.0

//! The ioctls of performance monitors.

use kernel::{
    prelude::*,
    uaccess::{
        UserPtr,
        UserSlice, //
    }, //
};

use super::{
    Caller,
    Vc4, //
};
use crate::{
    abstractions::kms::{
        drm_dbg,
        Ioctl, //
    },
    v3d::Monitor, //
};

const UNKNOWN: &str = "no monitor has that number";

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct Create {
    number: u32,
    count: u32,
    events: [u8; 16],
}

impl Ioctl<Vc4> for Create {
    const NAME: &'static CStr = c"VC4_PERFMON_CREATE";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.v3d()?;
        let monitor = self
            .events
            .get(..self.count as usize)
            .and_then(Monitor::new);
        let monitor =
            monitor.ok_or_else(|| caller.refuse("a monitor counts 1 to 16 known events"))?;
        let added = caller.client.monitors.lock().add(monitor);
        self.number = added
            .inspect_err(|_| drm_dbg!(caller.file.device(), "there is no room for a monitor"))?;
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct Destroy {
    number: u32,
}

impl Ioctl<Vc4> for Destroy {
    const NAME: &'static CStr = c"VC4_PERFMON_DESTROY";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.v3d()?;
        let removed = caller.client.monitors.lock().remove(self.number);
        caller.require(removed.is_some(), UNKNOWN)
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct Read {
    number: u32,
    padding: u32,
    totals: u64,
}

impl Ioctl<Vc4> for Read {
    const NAME: &'static CStr = c"VC4_PERFMON_GET_VALUES";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.v3d()?;
        let monitor = caller.client.monitors.lock().get(self.number);
        let monitor = monitor.ok_or_else(|| caller.refuse(UNKNOWN))?;
        let mut totals = monitor.totals();
        let place = UserPtr::from_addr(self.totals as usize);
        let mut out = UserSlice::new(place, totals.len() * size_of::<u64>()).writer();
        totals.try_for_each(|total| out.write_slice(&total.to_ne_bytes()))
    }
}
