// SPDX-License-Identifier: GPL-2.0

//! 3D when contiguous memory runs out.

use std::io::{self, Write};

use anyhow::{ensure, Result};
use libc::{EFAULT, ENOMEM};

use super::{wait_until_off, GREEN, RED};
use crate::buffer::{Dumb, Framebuffer};
use crate::card::Card;
use crate::kernel::{debugfs, eventually};
use crate::layer::Layer;
use crate::runner::expect_errno;
use crate::screen::Screen;
use crate::suite::faults::expect_working_display;
use crate::v3d::canvas::{Canvas, RECTANGLE};
use crate::v3d::{self, Gpu};
use crate::{mode, vmctl};

crate::tests![
    no_room_for_the_pool,
    a_client_keeps_its_pool,
    purging_makes_room,
    too_little_from_the_start,
];

/// More than the page allocator has in one piece, so it comes from CMA or not at all.
const LARGE: u32 = 5 << 20;

/// Makes things until there is no memory for another.
fn exhaust<T>(mut make: impl FnMut() -> io::Result<T>) -> Result<Vec<T>> {
    vmctl::require()?;
    let mut made = Vec::new();
    loop {
        match make() {
            Ok(thing) => made.push(thing),
            refused => return expect_errno(refused, ENOMEM).and(Ok(made)),
        }
    }
}

fn wait_until_the_pool_is_freed(card: &Card) -> Result<()> {
    eventually("the pool is freed", || {
        Ok(!debugfs(card, "bo_stats")?.contains("binner"))
    })
}

/// A desktop has filled the memory before anything uses 3D.
fn no_room_for_the_pool() -> Result<()> {
    let (gpu, card) = (Gpu::open()?, Card::open()?);
    wait_until_the_pool_is_freed(&card)?;
    let desktop = exhaust(|| Dumb::new(&card, LARGE))?;
    expect_errno(Canvas::new(&gpu, [80, 72]), ENOMEM)?;
    let count = desktop.len();
    drop(desktop);
    Canvas::new(&gpu, [80, 72])?.check(RED)?;

    // All comes back, at once if it is needed.
    drop(gpu);
    wait_until_the_pool_is_freed(&card)?;
    let again = exhaust(|| Dumb::new(&card, LARGE))?.len();
    ensure!(again == count, "{count} buffers fitted, and now {again}");
    Ok(())
}

/// Memory fills up while V3D is off. Only the job that needs more of it fails.
fn a_client_keeps_its_pool() -> Result<()> {
    let (canvas, card) = (Canvas::open()?, Card::open()?);
    canvas.check(RED)?;
    wait_until_off()?;
    let mut screen = Screen::hdmi(&card, mode::small())?;
    let desktop = Framebuffer::solid(&card, screen.size(), 0x204060)?;
    let _full = exhaust(|| Dumb::new(&card, LARGE))?;
    let mut large = canvas.job(GREEN);
    large.uniforms.resize(LARGE as usize, 0);
    // More often than the queue has places, which a failure must give back.
    (0..17).try_for_each(|_| expect_errno(canvas.submit(&large), ENOMEM))?;
    canvas.check(GREEN)?;
    screen.check(&[Layer::new(&desktop)])
}

fn purging_makes_room() -> Result<()> {
    let (canvas, card) = (Canvas::open()?, Card::open()?);
    let gpu = &canvas.gpu;
    let buffers = exhaust(|| gpu.buffer(LARGE))?;
    let [purged, needed, shared, ..] = &buffers[..] else {
        anyhow::bail!("only {} buffers fit", buffers.len());
    };
    let (mut mapped, _dma_buf) = (purged.map()?, shared.export()?);
    mapped[0] = 1;
    let (mut socket, _peer) = std::os::unix::net::UnixStream::pair()?;
    socket.write_all(&mapped[..1])?;

    let held = v3d::hold("renderer")?;
    let number = canvas.submit(&canvas.job(RED))?;
    for buffer in [purged, shared, &canvas.target] {
        buffer.advise(false)?;
    }
    let made = gpu.buffer(LARGE);
    drop(held);
    let _made = made?;
    let retained = [purged, needed, shared, &canvas.target].map(|buffer| buffer.advise(true).ok());
    ensure!(
        retained == [false, true, true, true].map(Some),
        "retained: {retained:?}"
    );
    // The kernel gets `EFAULT` where the client would get `SIGBUS`.
    expect_errno(socket.write(&mapped[..1]), EFAULT)?;
    expect_errno(purged.map(), libc::EINVAL)?;

    needed.advise(false)?;
    Dumb::new(&card, LARGE)?;
    gpu.wait(number)?;
    canvas.expect(RECTANGLE, RED)
}

fn too_little_from_the_start() -> Result<()> {
    let gpu = Gpu::open()?;
    vmctl::require_boot_with("cma=12M")?;
    expect_errno(gpu.buffer(4096), ENOMEM)?;
    expect_working_display()
}
