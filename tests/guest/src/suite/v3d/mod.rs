// SPDX-License-Identifier: GPL-2.0

//! The 3D engine, through jobs that are written by hand.

pub mod buffers;
pub mod faults;
pub mod fences;
pub mod hangs;
pub mod jobs;
pub mod memory;

use std::io;
use std::os::fd::{AsFd, FromRawFd, OwnedFd};

use anyhow::{ensure, Result};

use crate::fence::Fence;
use crate::kernel::{eventually, with_debug_log, word_ioctl};
use crate::runner::expect_errno;
use crate::v3d::{self, Gpu};

const RED: u32 = 0xff00_00ff;
const GREEN: u32 = 0xff00_ff00;
const SYNC_FILE_INFO: u32 = 0xc038_3e04;

fn sync_object(gpu: &Gpu) -> io::Result<u32> {
    Ok(drm_ffi::syncobj::create(gpu.as_fd(), false)?.handle)
}

/// The fence that a sync object holds.
fn fence_in(gpu: &Gpu, object: u32) -> io::Result<Fence> {
    let fd = drm_ffi::syncobj::handle_to_fd(gpu.as_fd(), object, true)?.fd;
    // SAFETY: The ioctl returned a new descriptor.
    Ok(Fence(unsafe { OwnedFd::from_raw_fd(fd) }))
}

/// Waits for `fence`, which must end with `errno`, or 0 for none.
fn expect_outcome(fence: &Fence, errno: i32) -> Result<()> {
    fence.wait()?;
    // SAFETY: `sync_file_info` is 14 words, and asks for no list of fences.
    let status = unsafe { word_ioctl(fence.0.as_fd(), SYNC_FILE_INFO, [0; 14]) }?[8] as i32;
    ensure!(
        status == if errno == 0 { 1 } else { -errno },
        "the fence's status is {status}"
    );
    Ok(())
}

/// Fails unless `action` is refused with `errno`, and the log names `cause`.
fn expect_refusal<T>(
    errno: i32,
    cause: &str,
    action: impl FnOnce() -> io::Result<T>,
) -> Result<()> {
    let (result, log) = with_debug_log(action)?;
    expect_errno(result, errno).map_err(|error| error.context(cause.to_owned()))?;
    ensure!(
        log.iter().any(|line| line.contains(cause)),
        "no {cause:?} in {log:?}"
    );
    Ok(())
}

fn wait_until_off() -> Result<()> {
    eventually("V3D is off", || Ok(v3d::status("power")? == "off"))
}
