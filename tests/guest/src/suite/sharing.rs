// SPDX-License-Identifier: GPL-2.0

//! Buffers that cross between files and devices.

use std::os::fd::AsFd;

use anyhow::{ensure, Result};
use drm::buffer::{Buffer as _, DrmFourcc};
use drm::control::Device as _;
use memmap2::MmapMut;

use crate::buffer::{paint, Dumb, Framebuffer};
use crate::card::Card;
use crate::fence::Rendering;
use crate::format::XR24;
use crate::layer::Layer;
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::screen::Screen;

crate::tests![
    prime_between_files,
    import_from_another_device,
    import_of_scattered_pages,
    import_from_beyond_reach
];

/// Checks that an imported buffer shows `pattern`.
fn check_imported(card: &Card, handle: u32, layout: Layout, pattern: Pattern) -> Result<()> {
    let mut screen = Screen::writeback(card, layout.width, layout.height)?;
    let mut framebuffer = Framebuffer::over(card, layout, &[handle])?;
    framebuffer.pattern = pattern;
    screen.check(&[Layer::new(&framebuffer)])
}

fn prime_between_files() -> Result<()> {
    let card = Card::open()?;
    let (layout, pattern) = (Layout::new(XR24, 64, 48), Pattern::noise(1));
    // The exporter's handle and file are gone before the buffer is used.
    let dma_buf = Dumb::new(&Card::open_as_found()?, layout.sizes[0])?.export()?;
    // SAFETY: Nothing else writes to the buffer.
    paint(&layout, 0, &pattern, &mut unsafe {
        MmapMut::map_mut(&dma_buf)
    }?);
    let handle = card.node.prime_fd_to_buffer(dma_buf.as_fd())?;
    ensure!(
        card.node.prime_fd_to_buffer(dma_buf.as_fd())? == handle,
        "two handles for one buffer"
    );
    drop(dma_buf);
    check_imported(&card, handle.into(), layout, pattern)
}

/// Draws in a vgem buffer, and imports it.
fn import(card: &Card, layout: &Layout, pattern: &Pattern) -> Result<std::io::Result<u32>> {
    let vgem = Rendering::device()?;
    let mut buffer =
        vgem.create_dumb_buffer((layout.width, layout.height), DrmFourcc::Xrgb8888, 32)?;
    paint(layout, 0, pattern, &mut vgem.map_dumb_buffer(&mut buffer)?);
    let dma_buf = vgem.buffer_to_prime_fd(buffer.handle(), drm::RDWR)?;
    Ok(card.node.prime_fd_to_buffer(dma_buf.as_fd()).map(u32::from))
}

/// One page, since only that is sure to be contiguous.
fn import_from_another_device() -> Result<()> {
    let card = Card::open()?;
    let (layout, pattern) = (Layout::new(XR24, 32, 32), Pattern::noise(2));
    check_imported(&card, import(&card, &layout, &pattern)??, layout, pattern)
}

/// The hardware has no IOMMU, so these must be refused, unless by luck they are in order.
fn import_of_scattered_pages() -> Result<()> {
    let card = Card::open()?;
    let (layout, pattern) = (Layout::new(XR24, 256, 128), Pattern::noise(3));
    match import(&card, &layout, &pattern)? {
        Ok(handle) => check_imported(&card, handle, layout, pattern),
        refused => crate::runner::expect_errno(refused, libc::EINVAL),
    }
}

/// The Pi 4's display reaches the first gigabyte, and the kernel prefers the rest for such pages.
fn import_from_beyond_reach() -> Result<()> {
    if !std::path::Path::new("/proc/device-tree/upper-memory@40000000").exists() {
        return Err(crate::runner::skip("only for pi4 with upper-memory.dtso"));
    }
    let card = Card::open()?;
    let (layout, pattern) = (Layout::new(XR24, 32, 32), Pattern::noise(4));
    let (imported, log) = crate::kernel::with_debug_log(|| import(&card, &layout, &pattern))?;
    crate::runner::expect_errno(imported?, libc::EINVAL)?;
    let explained = log.iter().any(|line| line.contains("beyond the display"));
    ensure!(explained, "the log gives no cause: {log:?}");
    Ok(())
}
