// SPDX-License-Identifier: GPL-2.0

//! The ioctls that ask about the 3D engine, give it jobs, and wait for them.

use kernel::{
    prelude::*,
    time::{
        msecs_to_jiffies,
        Instant,
        Jiffies,
        Monotonic,
        Msecs, //
    }, //
};

use super::{
    Caller,
    Vc4, //
};
use crate::{
    abstractions::kms::Ioctl,
    plan::v3d::request::Request,
    v3d::HangRecord, //
};

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct GetParameter {
    parameter: u32,
    padding: u32,
    value: u64,
}

impl Ioctl<Vc4> for GetParameter {
    const NAME: &'static CStr = c"VC4_GET_PARAM";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.require(self.padding == 0, "the padding must be zero")?;
        let identity = caller.v3d()?.identity;
        self.value = match self.parameter {
            register @ 0..=2 => identity[register as usize].into(),
            // Branches, ETC1, threaded shaders, a fixed order of tiles, purging and monitors.
            3..=8 => 1,
            _ => return Err(caller.refuse("the parameter is unknown")),
        };
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(transparent)]
pub(super) struct Submit([u8; Request::SIZE]);

impl Ioctl<Vc4> for Submit {
    const NAME: &'static CStr = c"VC4_SUBMIT_CL";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        let number = caller.v3d()?.submit(caller.client, caller.file, &self.0)?;
        self.0[Request::NUMBER].copy_from_slice(&number.to_le_bytes());
        Ok(())
    }
}

/// Runs `wait` with a time-out of `nanoseconds`, and leaves there what a restart should use.
fn with_timeout(nanoseconds: &mut u64, wait: impl FnOnce(Jiffies) -> Result) -> Result {
    let Ok(milliseconds) = i32::try_from(nanoseconds.div_ceil(1_000_000)) else {
        return wait(Jiffies::MAX);
    };
    let start = Instant::<Monotonic>::now();
    let outcome = wait(msecs_to_jiffies(milliseconds as Msecs));
    *nanoseconds = nanoseconds.saturating_sub(start.elapsed().as_nanos() as u64);
    outcome
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct WaitForJob {
    number: u64,
    timeout: u64,
}

impl Ioctl<Vc4> for WaitForJob {
    const NAME: &'static CStr = c"VC4_WAIT_SEQNO";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        with_timeout(&mut self.timeout, |timeout| {
            caller.v3d()?.wait_for_job(self.number, timeout)
        })
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct WaitForBuffer {
    handle: u32,
    padding: u32,
    timeout: u64,
}

impl Ioctl<Vc4> for WaitForBuffer {
    const NAME: &'static CStr = c"VC4_WAIT_BO";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.require(self.padding == 0, "the padding must be zero")?;
        with_timeout(&mut self.timeout, |timeout| {
            caller.file.wait_for_buffer(self.handle, timeout)
        })
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(transparent)]
pub(super) struct GetHang(HangRecord);

impl Ioctl<Vc4> for GetHang {
    const NAME: &'static CStr = c"VC4_GET_HANG_STATE";
    const IS_PRIVILEGED: bool = true;

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.v3d()?.report_hang(caller.file, &mut self.0)
    }
}
