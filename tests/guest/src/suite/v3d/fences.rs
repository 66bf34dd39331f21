// SPDX-License-Identifier: GPL-2.0

//! Waiting for jobs, and jobs that wait.

use std::os::fd::{AsFd, AsRawFd};
use std::thread::{scope, sleep};
use std::time::Duration;

use anyhow::{ensure, Result};

use super::{expect_outcome, fence_in, sync_object, wait_until_off, GREEN, RED};
use crate::buffer::Dumb;
use crate::card::Card;
use crate::events::readable;
use crate::fence::Rendering;
use crate::kernel::{word_ioctl, Driver};
use crate::runner::expect_errno;
use crate::v3d::canvas::{Canvas, RECTANGLE};
use crate::v3d::job::Job;
use crate::v3d::{self, Gpu};

crate::tests![
    all_wait_for_a_job,
    own_fences_do_not_block,
    explicit_foreign_fence,
    implicit_foreign_fence
];

const SYNC_OBJECT_FROM_FD: u32 = 0xc010_64c2;

fn all_wait_for_a_job() -> Result<()> {
    let canvas = Canvas::open()?;
    let (gpu, signals) = (&canvas.gpu, sync_object(&canvas.gpu)?);
    let (written, read) = (canvas.target.export()?, canvas.vertices.export()?);
    let held = v3d::hold("renderer")?;
    let number = canvas.submit(&Job {
        signals,
        ..canvas.job(RED)
    })?;
    let fence = fence_in(gpu, signals)?;
    let ended = || -> Result<_> {
        Ok([
            gpu.ends_within(number, Duration::from_millis(1))?,
            canvas.target.is_idle()?,
            canvas.vertices.is_idle()?,
            fence.is_signalled()?,
            readable(written.as_fd(), Duration::ZERO)?,
        ])
    };
    let (before, is_readable) = (ended()?, readable(read.as_fd(), Duration::ZERO)?);
    drop(held);
    ensure!(before == [false; 5], "too soon: {before:?}");
    ensure!(is_readable, "a reader waits for another");
    expect_outcome(&fence, 0)?;
    ensure!(ended()? == [true; 5], "not all have ended: {:?}", ended()?);
    ensure!(
        !gpu.ends_within(number + 1, Duration::ZERO)?,
        "the next job has ended too"
    );
    expect_errno(gpu.call(v3d::WAIT_FOR_BUFFER, [0u32; 4]), libc::EINVAL)
}

/// Jobs end in order, so one need not wait in the call for another.
fn own_fences_do_not_block() -> Result<()> {
    let canvas = Canvas::open()?;
    let object = sync_object(&canvas.gpu)?;
    let _shared = canvas.target.export()?;
    let held = v3d::hold("renderer")?;
    let first = canvas.submit(&Job {
        signals: object,
        ..canvas.job(RED)
    })?;
    let second = canvas.submit(&Job {
        after: object,
        ..canvas.job(GREEN)
    })?;
    ensure!(
        !canvas.gpu.ends_within(first, Duration::ZERO)?,
        "the call waited"
    );
    drop(held);
    canvas.gpu.wait(second)?;
    canvas.expect(RECTANGLE, GREEN)
}

/// Fails if `job` draws before `rendering` has finished, or not afterwards.
fn expect_to_follow(canvas: &Canvas, job: &Job, extra: &[u32], rendering: Rendering) -> Result<()> {
    canvas.check(GREEN)?;
    scope(|threads| {
        let client = threads.spawn(|| canvas.gpu.submit(job, &[&canvas.handles(), extra].concat()));
        sleep(Duration::from_millis(200));
        let untouched = canvas.expect(RECTANGLE, GREEN);
        // Ours gives it no place in the queue yet, so V3D does not stay on for it.
        let untouched = match Driver::current() {
            Driver::Rust => untouched.and_then(|()| wait_until_off()),
            Driver::C => untouched,
        };
        rendering.finish()?;
        canvas.gpu.wait(client.join().unwrap()?).and(untouched)
    })?;
    canvas.expect(RECTANGLE, RED)
}

fn explicit_foreign_fence() -> Result<()> {
    let canvas = Canvas::open()?;
    let rendering = Rendering::begin(&Dumb::new(&Card::open()?, 4096)?)?;
    let (after, file) = (sync_object(&canvas.gpu)?, rendering.sync_file()?);
    let import = [after, 1, file.0.as_raw_fd() as u32, 0];
    // SAFETY: The first version of `drm_syncobj_handle` is four words.
    unsafe { word_ioctl(canvas.gpu.as_fd(), SYNC_OBJECT_FROM_FD, import) }?;
    expect_to_follow(
        &canvas,
        &Job {
            after,
            ..canvas.job(RED)
        },
        &[],
        rendering,
    )
}

fn implicit_foreign_fence() -> Result<()> {
    Gpu::open()?;
    let card = Card::open()?;
    let (canvas, texture) = (
        Canvas::new(&Gpu::on(&card)?, [80, 72])?,
        Dumb::new(&card, 4096)?,
    );
    expect_to_follow(
        &canvas,
        &canvas.job(RED),
        &[texture.handle],
        Rendering::begin(&texture)?,
    )
}
