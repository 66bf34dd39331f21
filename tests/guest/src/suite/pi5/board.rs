// SPDX-License-Identifier: GPL-2.0

//! What a real Pi 5 showed under Raspberry Pi's driver, as signal-slot/hwlayer-manager records it.

use anyhow::{ensure, Context, Result};

use super::full_hd;
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{NV12, NV21, RG16, XR24};
use crate::kernel::{debugfs, Board};
use crate::layer::{Blend, Layer};
use crate::layout::{Layout, Tiling};
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{expect_errno, skip};
use crate::screen::Screen;
use crate::{hvs, reference, vmctl};

crate::tests![
    console_list,
    console_registers,
    memory_for_each_class,
    sixteen_full_screens,
    seventeen_enlarged,
    eight_enlarged_one_at_a_time,
    extreme_factors_and_columns,
];

fn console() -> Result<(Card, Screen, Framebuffer)> {
    let (card, mut screen) = full_hd()?;
    let console = Framebuffer::new(&card, RG16, (1920, 1080), &Pattern::noise(1))?;
    screen.check(&[Layer::new(&console).blended(Blend::None, 0xffff)])?;
    screen.settle()?;
    Ok((card, screen, console))
}

/// The buffer's address and the hardware's context word are left out.
fn console_list() -> Result<()> {
    let _lit = console()?;
    let mut list = hvs::elements()?.concat();
    ensure!(list.len() == 9, "the list is {list:08x?}");
    (list[4], list[5], list[6]) = (0, list[5] & !0xff, 0);
    let [control, blend] = match Board::is_c1() {
        true => [0x4900_c004, 0x4000_fff0],
        false => [0x490c_c004, 0x0000_fff0],
    };
    let board = [control, 0, blend, 0x0437_077f, 0, 0, 0, 0xf00, 0x8000_0000];
    ensure!(list == board, "the list is {list:08x?}, not {board:08x?}");
    Ok(())
}

fn console_registers() -> Result<()> {
    let (card, _screen, _console) = console()?;
    if Board::is_c1() {
        return Err(skip("only for pi5 in stepping D0"));
    }
    let dump = debugfs(&card, "hvs_regs")?;
    for (name, value) in [
        ("CONTROL", 0x8020_00f0u32),
        ("DISP0_CTRL0", 0x877f_0437),
        ("DISP0_CTRL1", 0),
        ("DISP0_BGND0", 0),
        ("DISP0_BGND1", 0xfff0_0000),
        ("DISP0_COB", 0x8700_4b10),
        ("DISP1_COB", 0x4b00_0f10),
        ("DISP2_COB", 0x0f00_0000),
        ("PRI_MAP0", 0xffff_ffff),
        ("PRI_MAP1", 0xffff_ffff),
    ] {
        let line = format!("SCALER6D_{name} = {value:#010x}");
        ensure!(dump.contains(&line), "no {line} in:\n{dump}");
    }
    let state = vmctl::table("state")?;
    for (name, value) in [
        ("TX_PHY_CTL_0", "0x80828700"),
        ("TX_PHY_CTL_CK", "0x80828700"),
        ("RM_OFFSET", "0x98100000"),
    ] {
        let found = &state[&format!("hdmi0.{name}")];
        ensure!(found == value, "{name} is {found}");
    }
    Ok(())
}

/// How much of one of the HVS's memories is in use.
pub(super) fn in_use(card: &Card, memory: &str) -> Result<u64> {
    let text = debugfs(card, "pipeline")?;
    let (_, rest) = text
        .split_once(&format!("{memory}: "))
        .with_context(|| format!("no {memory}"))?;
    vmctl::number(rest.split(' ').next().unwrap_or_default())
}

fn memory_for_each_class() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    for (source, (width, height), board) in [
        ((960, 540), (960, 540), [9, 7936, 0]),
        ((480, 270), (960, 540), [18, 4096, 45]),
        ((1920, 1080), (960, 540), [16, 15616, 60]),
        ((1920, 1080), (1920, 1080), [9, 15616, 0]),
        ((960, 540), (1920, 1080), [18, 7936, 90]),
        ((3840, 2160), (1920, 1080), [16, 30976, 120]),
    ] {
        let buffer = Framebuffer::blank(&card, Layout::new(XR24, source.0, source.1))?;
        screen.show(&[Layer::new(&buffer).scaled(width, height)])?;
        let ours = [
            hvs::elements()?.concat().len() as u64,
            256 * in_use(&card, "prefetch memory")?,
            in_use(&card, "line-buffer memory")?,
        ];
        ensure!(
            ours == board,
            "{source:?} to {width}x{height} takes {ours:?}, not {board:?}"
        );
        screen.show(&[])?;
    }
    Ok(())
}

/// Flips every plane at once, to and fro.
fn flip_all(screen: &Screen, planes: usize, buffers: &[Framebuffer; 2]) -> Result<()> {
    for next in [1, 0, 1, 0] {
        let mut request = Request::new(&screen.card);
        for index in 0..planes {
            request.set(screen.plane(index), "FB_ID", buffers[next].id);
        }
        request
            .flip()
            .with_context(|| format!("flipping {planes} planes"))?;
        screen.card.event()?;
    }
    Ok(())
}

fn waves(card: &Card, size: (u32, u32)) -> Result<[Framebuffer; 2]> {
    Ok([
        Framebuffer::new(card, XR24, size, &Pattern::waves())?,
        Framebuffer::solid(card, size, 0x336699)?,
    ])
}

/// They are staggered, so that each shows, and there is plenty to split.
fn sixteen_full_screens() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let buffers = waves(&card, (1920, 1080))?;
    let layers: Vec<_> = (0..17)
        .map(|n| Layer::new(&buffers[0]).at(100 * n, 60 * n))
        .collect();
    screen.show(&layers[..16])?;
    flip_all(&screen, 16, &buffers)?;
    expect_errno(screen.request(&layers).commit(), libc::ENOSPC)?;
    reference::check(&screen.frame()?, &layers[..16])
}

fn seventeen_enlarged() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let buffers = waves(&card, (480, 270))?;
    let place = |n| Layer::new(&buffers[0]).scaled(960, 540).at(60 * n, 30 * n);
    let layers: Vec<_> = (0..17).map(place).collect();
    screen.show(&layers)?;
    let words = hvs::elements()?.concat().len() + 1;
    ensure!(words == 307, "the list has {words} words");
    flip_all(&screen, 17, &buffers)?;
    screen.frame()?.expect_pixel(1919, 0, 0, 0)
}

fn eight_enlarged_one_at_a_time() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let buffers = waves(&card, (960, 540))?;
    let layers = [Layer::new(&buffers[0])
        .scaled(1920, 1080)
        .blended(Blend::None, 0x8000); 8];
    for count in 1..=layers.len() {
        screen.show(&layers[..count])?;
        flip_all(&screen, count, &buffers)?;
    }
    Ok(())
}

fn extreme_factors_and_columns() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let source = Framebuffer::blank(&card, Layout::new(XR24, 1920, 1080))?;
    let whole = Layer::new(&source);
    for layer in [
        whole.crop(0.0, 0.0, 16.0, 16.0).scaled(1024, 1024),
        whole.scaled(960, 540),
    ] {
        screen.request(&[layer]).test()?;
    }
    for (format, column) in [(NV12, 128), (NV21, 128), (NV12, 256), (NV21, 256)] {
        let video = Framebuffer::blank(
            &card,
            Layout::tiled(format, 1920, 1080, Tiling::Sand(column)),
        )?;
        screen.request(&[Layer::new(&video)]).test()?;
    }
    for (format, tiling) in [(XR24, Tiling::T), (NV12, Tiling::Sand(64))] {
        let verdict = Framebuffer::blank(&card, Layout::tiled(format, 256, 64, tiling))
            .and_then(|tiled| screen.request(&[Layer::new(&tiled)]).test());
        expect_errno(verdict, libc::EINVAL)?;
    }
    Ok(())
}
