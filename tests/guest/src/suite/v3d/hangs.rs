// SPDX-License-Identifier: GPL-2.0

//! Shaders that never end.

use std::os::fd::AsFd;

use anyhow::{ensure, Context, Result};
use libc::{EACCES, EFAULT, ENOENT, ETIMEDOUT};

use super::{expect_outcome, fence_in, sync_object, GREEN, RED};
use crate::card::Card;
use crate::runner::expect_errno;
use crate::suite::faults::expect_working_display;
use crate::v3d::canvas::{Canvas, BACKGROUND, RECTANGLE};
use crate::v3d::job::Job;
use crate::v3d::{self, halves, qpu, Gpu};
use crate::vmctl;

crate::tests![
    in_the_binner,
    in_the_renderer,
    the_record,
    a_lost_interrupt_costs_one_job
];

const FRAGMENT: usize = 0;
const COORDINATE: usize = 2;

/// A client whose shader for `stage` is endless, and its job.
fn culprit(stage: usize) -> Result<(Canvas, Job)> {
    let mut canvas = Canvas::open()?;
    vmctl::require()?;
    canvas.shaders[stage] = canvas.gpu.shader(&qpu::endless_shader())?;
    let mut job = Job::drawing(canvas.size, BACKGROUND);
    job.record(&[RED, 0]);
    job.triangles(0, 6);
    job.signals = sync_object(&canvas.gpu)?;
    Ok((canvas, job))
}

/// Asks for the record of a hang, with room for a handle, an address and a size in each of `buffers`.
fn record(node: &impl AsFd, buffers: *mut [u32; 4], room: u32) -> std::io::Result<[u32; 40]> {
    let mut arguments = [0; 40];
    arguments[..2].copy_from_slice(&halves(buffers as u64));
    arguments[2] = room;
    // SAFETY: The callers have that much room, or pass null.
    unsafe { v3d::call(node.as_fd(), v3d::GET_HANG, arguments) }
}

/// Discards the record, if there is one.
pub(super) fn forget_hang() -> Result<()> {
    let _ = record(&Card::open()?, std::ptr::null_mut(), 64);
    Ok(())
}

/// Others have jobs before and behind the guilty one.
fn only_the_guilty_job_ends(stage: usize) -> Result<()> {
    let (guilty, job) = culprit(stage)?;
    let others = [Canvas::open()?, Canvas::open()?, Canvas::open()?];
    let draw = |canvas: &Canvas| -> Result<_> {
        let signals = sync_object(&canvas.gpu)?;
        canvas.submit(&Job {
            signals,
            ..canvas.job(GREEN)
        })?;
        Ok(fence_in(&canvas.gpu, signals)?)
    };
    let (resets, held) = (v3d::count("resets")?, v3d::hold("renderer")?);
    let before = draw(&others[0])?;
    let number = guilty.submit(&job)?;
    let fences = [before, draw(&others[1])?, draw(&others[2])?];
    drop(held);

    expect_outcome(&fence_in(&guilty.gpu, job.signals)?, ETIMEDOUT)?;
    guilty.gpu.wait(number)?;
    for (canvas, fence) in others.iter().zip(&fences) {
        expect_outcome(fence, 0)?;
        canvas.expect(RECTANGLE, GREEN)?;
    }
    let resets = v3d::count("resets")? - resets;
    ensure!(resets == 1, "there were {resets} resets");
    forget_hang()?;
    expect_working_display()
}

fn in_the_binner() -> Result<()> {
    only_the_guilty_job_ends(COORDINATE)
}

fn in_the_renderer() -> Result<()> {
    only_the_guilty_job_ends(FRAGMENT)
}

fn the_record() -> Result<()> {
    let hang = || {
        let (guilty, job) = culprit(FRAGMENT)?;
        guilty.gpu.wait(guilty.submit(&job)?)
    };
    let gpu = Gpu::open()?;
    forget_hang()?;
    hang()?;
    let (card, mut buffers) = (Card::open()?, [[0; 4]; 8]);
    expect_errno(record(&gpu, buffers.as_mut_ptr(), 8), EACCES)?;
    let count = record(&card, std::ptr::null_mut(), 0)?[2];
    let state = record(&card, buffers.as_mut_ptr(), 8)?;
    ensure!(
        count > 5 && state[2] == count,
        "{count} buffers, and then {}",
        state[2]
    );
    expect_errno(record(&card, buffers.as_mut_ptr(), 8), ENOENT)?;

    // The guilty client has gone, and its buffers are still there to be read.
    let owner = Gpu::on(&card)?;
    let read = |&[handle, _, size, _]: &[u32; 4]| {
        // SAFETY: No job has the buffer any more.
        unsafe { owner.adopt(handle, size).options()?.map(&owner.as_fd()) }
    };
    ensure!(
        read(&buffers[2])?.starts_with(&qpu::bytes(&qpu::endless_shader())),
        "no shader"
    );
    let (start, end) = (state[4], state[8]);
    let lists = buffers
        .iter()
        .find(|[_, address, size, _]| (*address..address + size).contains(&start));
    let lists = lists.context("no buffer has the render list")?;
    let last_packet = read(lists)?[(end - lists[1]) as usize - 1];
    ensure!(
        last_packet == 25,
        "the render list ends with packet {last_packet}"
    );

    // A record that cannot be copied is freed all the same.
    hang()?;
    expect_errno(record(&card, std::ptr::null_mut(), 8), EFAULT)?;
    expect_errno(record(&card, buffers.as_mut_ptr(), 8), ENOENT)
}

fn a_lost_interrupt_costs_one_job() -> Result<()> {
    let canvas = Canvas::open()?;
    let signals = sync_object(&canvas.gpu)?;
    let held = v3d::hold("renderer")?;
    canvas.submit(&Job {
        signals,
        ..Job::clearing(canvas.size, 0)
    })?;
    let _lost = vmctl::fault("lose-irq v3d 1")?;
    drop(held);
    expect_outcome(&fence_in(&canvas.gpu, signals)?, ETIMEDOUT)?;
    canvas.check(RED).and(forget_hang())
}
