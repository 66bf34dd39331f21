// SPDX-License-Identifier: GPL-2.0

//! Drawing, refusals, overflow, power and counters.

use std::os::fd::AsFd;
use std::thread::scope;

use anyhow::{ensure, Result};
use libc::{EALREADY, EFAULT, EINVAL, ENOENT};

use super::{expect_refusal, wait_until_off, GREEN, RED};
use crate::card::Card;
use crate::kernel::debugfs;
use crate::runner::{expect_errno, scaled};
use crate::v3d::canvas::{corners, Canvas, BACKGROUND, RECTANGLE};
use crate::v3d::job::{vertex, words, Job, Surface, LOAD_RGBA};
use crate::v3d::{self, halves, qpu, Gpu};

crate::tests![
    parameters,
    rectangle,
    indexed,
    refusals,
    limits,
    numbers_are_each_jobs_own,
    binning_waits_for_its_vertices,
    overflow,
    overflow_after_idling,
    off_when_idle,
    counters,
];

fn parameters() -> Result<()> {
    let gpu = Gpu::open()?;
    let get = |parameter: u64| Ok(gpu.call(v3d::GET_PARAMETER, [parameter, 0])?[1]);
    let values = (0..9).map(get).collect::<std::io::Result<Vec<_>>>()?;
    ensure!(
        values == [0x0244_3356, 0xc110_2431, 0x121, 1, 1, 1, 1, 1, 1],
        "{values:x?}"
    );
    let identity = debugfs(&Card::open()?, "v3d_ident")?;
    ensure!(identity.contains("QPUs:       12\n"), "{identity}");
    expect_errno(get(9), EINVAL)
}

fn rectangle() -> Result<()> {
    let canvas = Canvas::open()?;
    canvas.check(RED)?;
    canvas
        .gpu
        .wait(canvas.submit(&Job::clearing(canvas.size, BACKGROUND))?)?;
    canvas.expect([0; 4], RED)?;
    // Backwards, in both directions.
    canvas.check_job(
        &Job {
            flags: 3,
            ..canvas.job(GREEN)
        },
        GREEN,
    )
}

fn indexed() -> Result<()> {
    let canvas = Canvas::open()?;
    let indices = canvas
        .gpu
        .buffer_of(&[9, 9, 0, 0, 1, 0, 2, 0, 2, 0, 1, 0, 5, 0])?;
    let mut job = Job::drawing(canvas.size, BACKGROUND);
    job.record(&[RED]);
    job.indexed_triangles(5, 2, 6, 5);
    let handles = [canvas.handles(), vec![indices.handle]].concat();
    canvas.gpu.wait(canvas.gpu.submit(&job, &handles)?)?;
    canvas.expect(RECTANGLE, RED)
}

/// The host's tests have each rule. These show that each kind reaches the client and the log.
fn refusals() -> Result<()> {
    let canvas = Canvas::open()?;
    let (gpu, good) = (&canvas.gpu, canvas.job(GREEN));
    let last = canvas.submit(&canvas.job(RED))?;
    let refuse = |errno, cause, change: fn(&mut Job)| {
        let mut job = good.clone();
        change(&mut job);
        expect_refusal(errno, cause, || canvas.submit(&job))
    };
    refuse(EINVAL, "unknown flags", |job| job.flags = 16)?;
    refuse(EINVAL, "packet 17 is not allowed", |job| {
        job.packet(17, &[0; 4])
    })?;
    refuse(EINVAL, "a vertex lies beyond", |job| {
        job.triangles(1 << 16, 3)
    })?;
    refuse(EINVAL, "a surface reaches outside", |job| {
        job.store_colour.offset = 1 << 16
    })?;
    refuse(EINVAL, "buffer 1 is not a shader", |job| job.records[0] = 1)?;
    refuse(EINVAL, "has no buffer 5", |job| job.records[0] = 5)?;
    refuse(ENOENT, "no such monitor", |job| job.monitor = 7)?;
    refuse(ENOENT, "no such fence", |job| job.after = 7)?;
    refuse(EINVAL, "no such sync object", |job| job.signals = 7)?;

    let with = |extra| gpu.submit(&good, &[canvas.handles(), vec![extra]].concat());
    expect_refusal(EINVAL, "no buffer has handle 999", || with(999))?;
    expect_refusal(EALREADY, "listed twice", || with(canvas.target.handle))?;
    let handles = canvas.handles();
    let mut unreadable = good.arguments(&handles);
    unreadable[..8].fill(0);
    expect_refusal(EFAULT, "cannot be read", || {
        gpu.call(v3d::SUBMIT, unreadable)
    })?;
    let reader = [&[qpu::copy(qpu::TEXTURE_S, qpu::R0)][..], &qpu::END].concat();
    expect_refusal(EINVAL, "instruction 0 reads memory", || gpu.shader(&reader))?;

    gpu.wait(last)?;
    canvas.expect(RECTANGLE, RED)?;
    ensure!(
        canvas.submit(&good)? == last + 1,
        "a refused job took a number"
    );
    Ok(())
}

/// The sizes are refused before anything is read, or these would give `EFAULT`.
fn limits() -> Result<()> {
    let canvas = Canvas::open()?;
    let (job, handles) = (canvas.job(RED), canvas.handles());
    for (field, limit) in [(32, 4 << 20), (36, 4 << 20), (44, 64 << 20), (48, 1 << 16)] {
        for size in [limit + 4, u32::MAX - 15, u32::MAX] {
            let mut arguments = job.arguments(&handles);
            arguments[..32].fill(0);
            arguments[field..field + 4].copy_from_slice(&size.to_le_bytes());
            expect_refusal(EINVAL, "has over", || {
                canvas.gpu.call(v3d::SUBMIT, arguments)
            })?;
        }
    }
    let shader = [(4u32 << 20) + 8, 0, 0, 0, 0, 0];
    expect_refusal(EINVAL, "has over", || {
        canvas.gpu.call(v3d::CREATE_SHADER, shader)
    })
}

/// There are also more jobs than the queue has places, or the pool has slots.
fn numbers_are_each_jobs_own() -> Result<()> {
    let canvases = [Canvas::open()?, Canvas::open()?, Canvas::open()?];
    let count = scaled(20, 500);
    let run = |canvas: &Canvas| -> Result<Vec<u64>> {
        let numbers = (1..=count).map(|n| canvas.submit(&canvas.job(RED + (n << 8) % 0xff00)));
        let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
        canvas.gpu.wait(numbers[numbers.len() - 1])?;
        canvas
            .expect(RECTANGLE, RED + (count << 8) % 0xff00)
            .and(Ok(numbers))
    };
    let lists = scope(|threads| {
        let clients = canvases
            .each_ref()
            .map(|canvas| threads.spawn(|| run(canvas)));
        clients
            .into_iter()
            .map(|client| client.join().unwrap())
            .collect::<Result<Vec<_>>>()
    })?;
    let mut numbers = lists.concat();
    numbers.sort();
    ensure!(
        numbers.windows(2).all(|pair| pair[0] + 1 == pair[1]),
        "{numbers:?}"
    );
    Ok(())
}

/// glmark2's terrain: one job draws what the next one's binning reads.
fn binning_waits_for_its_vertices() -> Result<()> {
    const MOVED: [u32; 4] = [3, 4, 20, 11];
    let canvas = Canvas::open()?;
    let source = canvas.gpu.buffer_of(&corners(MOVED))?;
    let copy = Job {
        load_colour: Surface::new(1, LOAD_RGBA),
        flags: 0,
        ..Job::clearing([8, 1], 0)
    };
    let job = canvas.job(RED);
    let held = v3d::hold("renderer")?;
    canvas
        .gpu
        .submit(&copy, &[canvas.vertices.handle, source.handle])?;
    let number = canvas.submit(&job)?;
    std::thread::sleep(std::time::Duration::from_millis(50));
    drop(held);
    canvas.gpu.wait(number)?;
    canvas.expect(MOVED, RED)
}

/// Runs a job whose tile lists fill several slots: slivers through all tiles, and the rectangle.
fn overflow_on(canvas: &Canvas, colour: u32) -> Result<()> {
    let mut job = Job::drawing(canvas.size, BACKGROUND);
    for _ in 0..SLIVERS {
        job.record(&[GREEN]);
        job.triangles(6, 3);
    }
    job.record(&[colour]);
    job.triangles(0, 6);
    let (overflows, resets) = (v3d::count("overflows")?, v3d::count("resets")?);
    canvas.check_job(&job, colour)?;
    let taken = v3d::count("overflows")? - overflows;
    ensure!(taken >= 2, "the binner took only {taken} more slots");
    ensure!(v3d::count("resets")? == resets, "V3D was reset");
    Ok(())
}

const SLIVERS: u32 = 4000;

fn wide_canvas() -> Result<Canvas> {
    let mut canvas = Canvas::new(&Gpu::open()?, [2032, 72])?;
    // It is a sixteenth of a pixel high, and so misses the middle of each.
    let sliver = words(&[vertex(0, 1), vertex(2032, 1), vertex(0, 1) + (1 << 16)]);
    canvas.vertices = canvas
        .gpu
        .buffer_of(&[corners(RECTANGLE), sliver].concat())?;
    Ok(canvas)
}

/// RetroArch's menu. At full length, the jobs take more slots in all than there are.
fn overflow() -> Result<()> {
    let canvas = wide_canvas()?;
    (0..scaled(1, 20)).try_for_each(|round| overflow_on(&canvas, RED + (round << 8)))
}

/// V3D also asks for memory as it wakes, when the binner has no job.
fn overflow_after_idling() -> Result<()> {
    let canvas = wide_canvas()?;
    wait_until_off()?;
    canvas
        .gpu
        .wait(canvas.submit(&Job::clearing([16, 16], 0))?)?;
    wait_until_off()?;
    overflow_on(&canvas, RED)
}

fn off_when_idle() -> Result<()> {
    let canvas = Canvas::open()?;
    wait_until_off()?;
    let (starts, lost) = (v3d::count("power-ons")?, v3d::count("lost-writes")?);
    for colour in [RED, GREEN] {
        canvas.check(colour)?;
        wait_until_off()?;
    }
    ensure!(
        v3d::count("power-ons")? == starts + 2,
        "it was not woken once for each job"
    );
    ensure!(
        v3d::count("lost-writes")? == lost,
        "it was written to without power"
    );
    Ok(())
}

fn counters() -> Result<()> {
    const QUADS_WRITTEN: u32 = 9;
    let canvas = Canvas::open()?;
    let gpu = &canvas.gpu;
    let create = |count, events| Ok(gpu.call(v3d::CREATE_MONITOR, [0, count, events, 0, 0, 0])?[0]);
    let read = |monitor| -> std::io::Result<u64> {
        let mut total = 0u64;
        let [low, high] = halves(&raw mut total as u64);
        // SAFETY: Each monitor here has one counter.
        unsafe { v3d::call(gpu.as_fd(), v3d::READ_MONITOR, [monitor, 0, low, high]) }?;
        Ok(total)
    };
    for (count, events) in [(0, 0), (17, 0), (1, 30)] {
        expect_errno::<u32>(create(count, events), EINVAL)?;
    }
    let [once, twice, destroyed] = [
        create(1, QUADS_WRITTEN)?,
        create(1, QUADS_WRITTEN)?,
        create(1, 0)?,
    ];
    let held = v3d::hold("renderer")?;
    for monitor in [destroyed, twice, 0, once, twice] {
        canvas.submit(&Job {
            monitor,
            ..canvas.job(RED)
        })?;
    }
    gpu.call(v3d::DESTROY_MONITOR, destroyed)?;
    drop(held);
    canvas.check(GREEN)?;
    // The rectangle touches 10 by 6 quads, and those on its diagonal are drawn twice.
    let totals = [read(once)?, read(twice)?];
    ensure!(
        (60..120).contains(&totals[0]) && totals[1] == 2 * totals[0],
        "{totals:?}"
    );
    expect_errno(read(destroyed), EINVAL)?;
    expect_errno(gpu.call(v3d::DESTROY_MONITOR, destroyed), EINVAL)
}
