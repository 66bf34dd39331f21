// SPDX-License-Identifier: GPL-2.0

//! Clients, memory and the block itself go away in mid-job. These are meant for the debug kernel.

use std::path::Path;
use std::thread::scope;
use std::{fs, io};

use anyhow::{ensure, Context, Result};
use libc::{EIO, ENODEV, ENOMEM, ETIMEDOUT};

use super::hangs::forget_hang;
use super::{expect_outcome, fence_in, sync_object, GREEN, RED};
use crate::card::Card;
use crate::kernel::{self, eventually};
use crate::runner::{expect_errno, scaled};
use crate::suite::faults::injector::Injector;
use crate::suite::faults::{expect_working_display, Binding};
use crate::v3d::canvas::Canvas;
use crate::v3d::job::Job;
use crate::v3d::{self, qpu, Gpu};
use crate::vmctl;

crate::tests![
    client_killed,
    each_allocation_fails,
    unbind_in_mid_job,
    power_cannot_be_cut
];

fn block() -> Result<Binding> {
    let bindings = Binding::all_of(Path::new("/sys/bus/platform/drivers/vc4_v3d"))?;
    bindings.into_iter().next().context("V3D is not bound")
}

/// The client dies while the queue is full of its jobs, and it waits for a place for one more.
fn client_killed() -> Result<()> {
    let survivor = Canvas::open()?;
    for _ in 0..scaled(1, 20) {
        let held = v3d::hold("renderer")?;
        // SAFETY: No other thread holds a lock, and the child never leaves this block.
        let child = unsafe { libc::fork() };
        if child == 0 {
            if let Ok(victim) = Canvas::open() {
                while victim.submit(&victim.job(RED)).is_ok() {}
            }
            std::process::abort();
        }
        ensure!(child > 0, "cannot fork: {}", io::Error::last_os_error());
        let asleep = eventually("the client waits", || {
            Ok(fs::read_to_string(format!("/proc/{child}/stat"))?.contains(") S "))
        });
        // SAFETY: The process is our child, and no status is asked for.
        unsafe {
            (
                libc::kill(child, libc::SIGKILL),
                libc::waitpid(child, std::ptr::null_mut(), 0),
            )
        };
        drop(held);
        asleep.and_then(|()| survivor.check(GREEN))?;
    }
    forget_hang()?;
    expect_working_display()
}

fn each_allocation_fails() -> Result<()> {
    drop(Gpu::open()?);
    let injector = Injector::open()?;
    let (path, mut refusals) = (v3d::render_node()?.context("no render node")?, 0);
    // Mapping is left out: a fault that gets no page table has the kernel kill the client.
    let draw = || -> io::Result<_> {
        let gpu = Gpu::on(&fs::File::options().read(true).write(true).open(&path)?)?;
        let shaders = [
            qpu::fragment_shader(),
            qpu::vertex_shader(),
            qpu::coordinate_shader(),
        ];
        let mut buffers = vec![gpu.buffer(64 * 64 * 4)?, gpu.buffer(24)?];
        for code in shaders {
            buffers.push(gpu.shader(&code)?);
        }
        let mut job = Job::drawing([64, 64], 0);
        job.record(&[RED]);
        job.triangles(0, 6);
        job.signals = sync_object(&gpu)?;
        job.monitor = gpu.call(v3d::CREATE_MONITOR, [0u32, 1, 0, 0, 0, 0])?[0];
        let handles: Vec<_> = buffers.iter().map(|buffer| buffer.handle).collect();
        Ok((gpu.submit(&job, &handles)?, gpu))
    };
    // It keeps the pool, whose allocation takes long.
    let witness = Canvas::open()?;
    for nth in 1.. {
        match injector.fail(nth, draw)? {
            (Ok((number, gpu)), was_reached) => {
                gpu.wait(number)?;
                if !was_reached {
                    break;
                }
            }
            (refused, _) => {
                expect_errno(refused, ENOMEM).with_context(|| format!("allocation {nth}"))?;
                refusals += 1;
            }
        }
    }
    println!("# {refusals} failed allocations were refused");
    ensure!(refusals > 20, "too few failures had any effect");
    witness.check(GREEN)
}

fn unbind_in_mid_job() -> Result<()> {
    for thread in ["binner", "renderer"].repeat(scaled(1, 10)) {
        let canvas = Canvas::open()?;
        Card::release();
        let (block, signals) = (block()?, sync_object(&canvas.gpu)?);
        let (mapped, _dma_buf) = (canvas.vertices.map()?, canvas.target.export()?);
        let (first, held) = (mapped[0], v3d::hold(thread)?);
        canvas.submit(&canvas.job(RED))?;
        let number = canvas.submit(&Job {
            signals,
            ..canvas.job(RED)
        })?;
        let fence = fence_in(&canvas.gpu, signals)?;
        scope(|threads| {
            let waiter =
                threads.spawn(|| canvas.gpu.call(v3d::WAIT_FOR_JOB, [number + 100, u64::MAX]));
            block
                .unbind()
                .and(expect_errno(waiter.join().unwrap(), ENODEV))
        })?;
        let power = v3d::status("power")?;
        drop(held);
        block.bind()?;
        kernel::wait_for_device()?;

        ensure!(power == "off", "V3D was left {power}");
        expect_outcome(&fence, ENODEV)?;
        expect_errno(canvas.submit(&canvas.job(RED)), ENODEV)?;
        ensure!(mapped[0] == first, "the old mapping has changed");
        Canvas::open()?.check(GREEN)?;
    }
    expect_working_display()
}

/// A hung job keeps its buffers for as long as root forbids the only reset that there is.
fn power_cannot_be_cut() -> Result<()> {
    let mut canvas = Canvas::open()?;
    vmctl::require()?;
    let control = Path::new("/sys/bus/platform/devices")
        .join(block()?.device)
        .join("power/control");
    let other = Canvas::open()?;
    canvas.shaders[0] = canvas.gpu.shader(&qpu::endless_shader())?;
    let signals = sync_object(&canvas.gpu)?;
    let mut log = kernel::Log::follow()?;
    fs::write(&control, "on")?;
    let stuck = (|| {
        canvas.submit(&Job {
            signals,
            ..canvas.job(RED)
        })?;
        eventually("3D stops", || {
            Ok(log
                .lines()
                .iter()
                .any(|line| line.contains("3D has stopped")))
        })?;
        ensure!(!canvas.target.is_idle()?, "the job was ended");
        expect_errno(other.submit(&other.job(RED)), EIO)
    })();
    fs::write(&control, "auto")?;
    stuck?;
    expect_outcome(&fence_in(&canvas.gpu, signals)?, ETIMEDOUT)?;
    other.check(GREEN).and(forget_hang())
}
