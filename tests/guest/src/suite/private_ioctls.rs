// SPDX-License-Identifier: GPL-2.0

//! The `vc4` ioctls that make and tile buffers, which only BCM2835-7 has.

use std::io;
use std::os::fd::AsFd;

use anyhow::{ensure, Result};
use memmap2::MmapOptions;

use crate::buffer::{paint, Dumb, Framebuffer};
use crate::card::Card;
use crate::format::XR24;
use crate::kernel::{word_ioctl, Board};
use crate::layer::Layer;
use crate::layout::{Layout, Tiling};
use crate::pattern::Pattern;
use crate::runner::{expect_errno, only_on, skip};
use crate::screen::Screen;
use crate::v3d;

crate::tests![
    create_and_map,
    implied_tiling,
    bad_arguments,
    no_3d_engine,
    render_node_only_with_3d
];

const CREATE_BO: u32 = 3;
const MMAP_BO: u32 = 4;
const GET_PARAM: u32 = 7;
const SET_TILING: u32 = 8;
const GET_TILING: u32 = 9;

/// Each of these ioctls takes a word, a word of flags, and eight more bytes, which are returned.
fn call(card: &Card, number: u32, first: u32, flags: u32, last: u64) -> io::Result<u64> {
    let words = [first, flags, last as u32, (last >> 32) as u32];
    // SAFETY: The request names the size of `words`, of which none is a pointer.
    let [_, _, low, high] = unsafe { word_ioctl(card.as_fd(), 0xc010_6440 + number, words) }?;
    Ok(u64::from(low) | (u64::from(high) << 32))
}

fn create_and_map() -> Result<()> {
    only_on(Board::Pi3)?;
    let card = Card::open()?;
    let (layout, pattern) = (Layout::new(XR24, 50, 30), Pattern::noise(1));
    let size = layout.sizes[0];
    let handle = call(&card, CREATE_BO, size, 0, 0)? as u32;
    let mut options = MmapOptions::new();
    options.offset(call(&card, MMAP_BO, handle, 0, 0)?);
    // SAFETY: Nothing else writes to the buffer.
    let mut memory = unsafe { options.len(size as usize).map_mut(&card.as_fd()) }?;
    ensure!(memory.iter().all(|&byte| byte == 0), "it is not zeroed");
    paint(&layout, 0, &pattern, &mut memory);

    let mut framebuffer = Framebuffer::over(&card, layout, &[handle])?;
    framebuffer.pattern = pattern;
    expect_errno(call(&card, CREATE_BO, 0, 0, 0), libc::EINVAL)?;
    expect_errno(call(&card, CREATE_BO, u32::MAX, 0, 0), libc::ENOMEM)?;
    Screen::writeback(&card, 50, 30)?.check(&[Layer::new(&framebuffer)])
}

/// A framebuffer that names no modifier has that of its buffer.
fn implied_tiling() -> Result<()> {
    only_on(Board::Pi3)?;
    let card = Card::open()?;
    let layout = Layout::tiled(XR24, 96, 64, Tiling::T);
    let mut framebuffer = Framebuffer::with_layout(&card, layout.clone(), &Pattern::noise(2))?;
    let handle = framebuffer.buffers[0].handle;
    ensure!(call(&card, GET_TILING, handle, 0, 0)? == 0, "not linear");
    call(&card, SET_TILING, handle, 0, layout.modifier)?;
    ensure!(call(&card, GET_TILING, handle, 0, 0)? == layout.modifier);

    let implied = drm_ffi::mode::add_fb(card.as_fd(), 96, 64, layout.pitches[0], 32, 24, handle)?;
    let named = std::mem::replace(&mut framebuffer.id, implied.fb_id);
    drm_ffi::mode::rm_fb(card.as_fd(), named)?;
    Screen::writeback(&card, 96, 64)?.check(&[Layer::new(&framebuffer)])
}

fn bad_arguments() -> Result<()> {
    let card = Card::open()?;
    let buffer = Dumb::new(&card, 4096)?;
    if Board::current() != Board::Pi3 {
        return expect_errno(call(&card, GET_TILING, buffer.handle, 0, 0), libc::EINVAL);
    }
    expect_errno(call(&card, SET_TILING, buffer.handle, 1, 0), libc::EINVAL)?;
    expect_errno(call(&card, SET_TILING, buffer.handle, 0, 1), libc::EINVAL)?;
    expect_errno(call(&card, GET_TILING, buffer.handle, 0, 1), libc::EINVAL)?;
    expect_errno(call(&card, SET_TILING, 0, 0, 0), libc::ENOENT)?;
    expect_errno(call(&card, MMAP_BO, 0, 0, 0), libc::EINVAL)
}

/// Mesa takes EINVAL for an old kernel that has a 3D engine.
fn no_3d_engine() -> Result<()> {
    only_on(Board::Pi3)?;
    if v3d::is_present() {
        return Err(skip("only without a V3D node"));
    }
    let card = Card::open()?;
    for parameter in [0, 1, 2, 3, u32::MAX] {
        expect_errno(call(&card, GET_PARAM, parameter, 0, 0), libc::ENODEV)?;
    }
    expect_errno(call(&card, GET_PARAM, 0, 1, 0), libc::EINVAL)
}

/// wlroots renders in software only on a device that has none.
fn render_node_only_with_3d() -> Result<()> {
    let node = v3d::render_node()?;
    ensure!(
        node.is_some() == v3d::is_present(),
        "the render node is {node:?}"
    );
    Ok(())
}
