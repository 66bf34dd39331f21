// SPDX-License-Identifier: GPL-2.0

//! What clients may do with buffers and shaders.

use std::os::fd::AsFd;

use anyhow::{ensure, Result};
use libc::{EACCES, EFAULT, EINVAL, ENOENT};
use memmap2::MmapOptions;

use super::{expect_refusal, GREEN, RED};
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::XR24;
use crate::kernel::{debugfs, eventually};
use crate::layer::Layer;
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::runner::expect_errno;
use crate::screen::Screen;
use crate::v3d::canvas::Canvas;
use crate::v3d::job::Job;
use crate::v3d::{self, halves, qpu, Gpu};

crate::tests![
    cached_memory_is_zeroed,
    shaders_stay_as_checked,
    shaders_are_no_framebuffers,
    purgeable_ones_are_not_used,
    mapped_through_a_dma_buf,
    labels,
    shown_once_drawn,
];

fn cached_memory_is_zeroed() -> Result<()> {
    const SIZE: u32 = 13 << 12;
    let (gpu, card) = (Gpu::open()?, Card::open()?);
    let is_cached = || anyhow::Ok(debugfs(&card, "bo_stats")?.contains("kernel BO cache"));
    let secret = || gpu.buffer_of(&[0x5a; SIZE as usize]).map(drop);
    secret()?;
    ensure!(is_cached()?, "freed memory is not kept");
    ensure!(
        gpu.buffer(SIZE)?.map()?.iter().all(|&byte| byte == 0),
        "a buffer has old data"
    );

    secret()?;
    let code = [vec![qpu::NOP; 12 << 9], qpu::END.into()].concat();
    let mut shader = gpu.shader(&code)?;
    shader.size = SIZE;
    // SAFETY: Nothing can change a shader.
    let mapped = unsafe { shader.options()?.map(&gpu.as_fd()) }?;
    let (start, rest) = mapped.split_at(8 * code.len());
    ensure!(
        start == qpu::bytes(&code) && rest.iter().all(|&byte| byte == 0),
        "a shader has old data"
    );
    eventually("the cache empties", || Ok(!is_cached()?))
}

fn shaders_stay_as_checked() -> Result<()> {
    let canvas = Canvas::open()?;
    let shader = &canvas.shaders[0];
    expect_errno(shader.map(), EINVAL)?;
    // SAFETY: Nothing can change a shader.
    let mapped = unsafe { shader.options()?.map(&canvas.gpu.as_fd()) }?;
    expect_errno(mapped.make_mut(), EACCES)?;
    expect_errno(shader.export(), EINVAL)?;
    expect_errno(
        canvas
            .gpu
            .submit(&Job::clearing([4, 4], 0), &[shader.handle]),
        EINVAL,
    )?;
    canvas.check(RED)
}

/// Writeback would write to it.
fn shaders_are_no_framebuffers() -> Result<()> {
    Gpu::open()?;
    let card = Card::open()?;
    let shader = Gpu::on(&card)?.shader(&qpu::fragment_shader())?;
    let target = Framebuffer::over(&card, Layout::new(XR24, 32, 32), &[shader.handle])?;
    let source = Framebuffer::solid(&card, (32, 32), 0)?;
    let mut screen = Screen::writeback(&card, 32, 32)?;
    let mut request = screen.request(&[Layer::new(&source)]);
    let _job = screen.queue_job(&mut request, &target);
    expect_refusal(EINVAL, "cannot be shown", || screen.commit(&request))
}

fn purgeable_ones_are_not_used() -> Result<()> {
    let canvas = Canvas::open()?;
    canvas.target.advise(false)?;
    expect_errno(canvas.submit(&canvas.job(RED)), EINVAL)?;
    expect_errno(canvas.target.map(), EINVAL)?;
    expect_errno(canvas.target.export(), EINVAL)?;
    expect_errno(
        canvas
            .gpu
            .call(v3d::ADVISE, [canvas.target.handle, 2, 0, 0]),
        EINVAL,
    )?;
    expect_errno(canvas.gpu.call(v3d::ADVISE, [0u32; 4]), ENOENT)?;
    ensure!(canvas.target.advise(true)?, "it was purged for no reason");
    canvas.check(GREEN)
}

fn mapped_through_a_dma_buf() -> Result<()> {
    let bytes: Vec<u8> = (0..200_000u32).map(|n| (n % 251) as u8).collect();
    let dma_buf = Gpu::open()?.buffer_of(&bytes)?.export()?;
    // SAFETY: Nothing else has the buffer any more.
    let mapped = unsafe { MmapOptions::new().offset(1 << 16).map(&dma_buf) }?;
    ensure!(
        mapped.starts_with(&bytes[1 << 16..]),
        "it holds other bytes"
    );
    Ok(())
}

fn labels() -> Result<()> {
    let (gpu, card) = (Gpu::open()?, Card::open()?);
    let label = |handle, text: *const libc::c_char, length| {
        let [low, high] = halves(text as u64);
        gpu.call(v3d::LABEL, [handle, length, low, high])
    };
    let (name, buffers) = (
        c"a label".as_ptr(),
        [gpu.buffer(1 << 14)?, gpu.buffer(1 << 15)?],
    );
    for buffer in &buffers {
        label(buffer.handle, name, 7)?;
    }
    expect_errno(label(0, name, 7), ENOENT)?;
    expect_errno(label(buffers[0].handle, name, 0), EINVAL)?;
    expect_errno(label(buffers[0].handle, std::ptr::null(), 7), EFAULT)?;
    let listed = debugfs(&card, "bo_stats")?;
    ensure!(
        listed.contains("   a label:     48kb BOs (2)\n"),
        "{listed}"
    );
    drop(buffers);
    ensure!(
        !debugfs(&card, "bo_stats")?.contains("a label"),
        "the label outlives its buffers"
    );
    Ok(())
}

/// The display waits for the job's fence, which nobody has passed to it.
fn shown_once_drawn() -> Result<()> {
    Gpu::open()?;
    let card = Card::open()?;
    let gpu = Gpu::on(&card)?;
    let buffer = gpu.buffer(64 * 32 * 4)?;
    let mut framebuffer = Framebuffer::over(&card, Layout::new(XR24, 64, 32), &[buffer.handle])?;
    framebuffer.pattern = Pattern::solid(GREEN);
    let mut screen = Screen::writeback(&card, 64, 32)?;
    let held = v3d::hold("renderer")?;
    gpu.submit(&Job::clearing([64, 32], GREEN), &[buffer.handle])?;
    std::thread::scope(|threads| {
        threads.spawn(|| {
            std::thread::sleep(std::time::Duration::from_millis(300));
            drop(held);
        });
        screen.check(&[Layer::new(&framebuffer)])
    })
}
