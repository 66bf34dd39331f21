// SPDX-License-Identifier: GPL-2.0

//! List memory, line buffers and CMA, under pressure and over time.

use anyhow::{ensure, Context, Result};

use crate::buffer::{Dumb, Framebuffer};
use crate::card::{Card, HDMI0};
use crate::format::{AR24, NV12, XR24};
use crate::kernel::{self, Board, Driver};
use crate::layer::{Blend, Layer};
use crate::pattern::Pattern;
use crate::runner::{expect_errno, only_from, scaled};
use crate::screen::Screen;
use crate::{mode, reference, vmctl};

crate::tests![
    list_use_stays_flat,
    lost_interrupts_leak_no_list,
    line_buffers_run_out,
    buffers_run_out,
    flat_over_many_commits,
];

/// The words of list memory in use, which only our driver reports.
fn list_use(card: &Card) -> Result<Option<u64>> {
    if Driver::current() == Driver::C {
        return Ok(None);
    }
    let text = kernel::debugfs(card, "pipeline")?.to_lowercase();
    let line = text
        .lines()
        .find(|line| line.contains("list memory"))
        .context("no list memory")?;
    Ok(line
        .split(|c: char| !c.is_ascii_digit())
        .find_map(|digits| digits.parse().ok()))
}

/// The list is long enough that fewer than 40 leaked copies would fill list memory.
fn list_use_stays_flat() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let buffers = Framebuffer::pair(&card, screen.size())?;
    let pointer = Framebuffer::new(&card, AR24, (16, 16), &Pattern::noise(3).premultiplied())?;
    let mut layers: Vec<_> = (0..16)
        .map(|n| Layer::new(&pointer).at(16 * n, 70))
        .collect();
    layers[0] = Layer::new(&buffers[0]);
    screen.show(&layers)?;
    screen.set_cursor(Some(&pointer))?;
    screen.settle()?;

    let (rounds, flips) = scaled((3, 50), (20, 500));
    let mut uses = Vec::new();
    for _ in 0..rounds {
        for flip in 1..=flips {
            screen.move_cursor(flip % 50, 20)?;
            screen.page_flip(&buffers[flip as usize % 2])?;
            card.event()?;
        }
        screen.set_active(false)?;
        uses.push(list_use(&card)?);
        screen.set_active(true)?;
    }
    ensure!(
        uses.iter().all(|used| *used <= uses[0]),
        "list use grew: {uses:?}"
    );
    layers.push(Layer::new(&pointer).at(0, 20));
    screen.settle()?;
    reference::check(&screen.frame()?, &layers)
}

fn lost_interrupts_leak_no_list() -> Result<()> {
    let _lost = vmctl::fault(&format!("lose-irq {} 1000000 7", Board::pixelvalve(0)))?;
    list_use_stays_flat()
}

fn line_buffers_run_out() -> Result<()> {
    only_from(Board::Pi4)?;
    let _monitor = vmctl::Undo::after("plug hdmi0 4k", "plug hdmi0 1080p")?;
    let card = Card::open()?;
    card.probe(HDMI0)?;
    let mut screen = Screen::hdmi(&card, mode::ultra_hd_30())?;
    let video = Framebuffer::new(&card, NV12, (3840, 1080), &Pattern::video())?;
    // Translucent, so that none hides another.
    let layer = Layer::new(&video)
        .scaled(3840, 2160)
        .blended(Blend::Coverage, 0x8000);
    for count in 1..=17 {
        let request = screen.request(&vec![layer; count]);
        if let Err(error) = screen.commit(&request) {
            ensure!(count > 2, "only {} planes fit: {error}", count - 1);
            expect_errno::<()>(Err(error), libc::ENOSPC)?;
            // The emulator checks each list's line buffers for overlap as it starts a frame.
            return screen.settle().and(vmctl::expect_no_violations());
        }
    }
    anyhow::bail!("line memory never ran out")
}

fn buffers_run_out() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let desktop = Framebuffer::new(&card, XR24, screen.size(), &Pattern::noise(1))?;
    let shown = screen.capture(&[Layer::new(&desktop)])?;
    let mut counts = Vec::new();
    for _ in 0..3 {
        let mut buffers = Vec::new();
        let refusal = loop {
            match Dumb::new(&card, 1920 * 1080 * 4) {
                Ok(buffer) => buffers.push(buffer),
                refused => break refused,
            }
        };
        expect_errno(refusal, libc::ENOMEM)?;
        screen
            .capture(&[Layer::new(&desktop)])?
            .expect_same(&shown)?;
        counts.push(buffers.len());
    }
    ensure!(
        counts[0] > 0 && counts.iter().all(|&n| n == counts[0]),
        "buffers: {counts:?}"
    );
    Ok(())
}

/// Each commit moves four planes. At full length, a leak of three bytes a commit would show.
fn flat_over_many_commits() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 32, 32)?;
    let source = Framebuffer::new(&card, XR24, (16, 16), &Pattern::noise(1))?;
    let target = screen.target.take().context("no target")?;
    let mut commit = |count: i32| -> Result<u64> {
        for n in 0..count {
            let layers = [0, 1, 2, 3].map(|k| Layer::new(&source).at((n + 5 * k) % 16, 3 * k));
            let mut request = screen.request(&layers);
            let job = screen.queue_job(&mut request, &target);
            screen.commit(&request)?;
            job.take()?.wait()?;
        }
        kernel::meminfo("SUnreclaim")
    };
    // Small leaks of the C driver's would say nothing about ours.
    let is_long = scaled(false, Driver::current() == Driver::Rust);
    let (commits, allowed_kib) = (if is_long { 100_000 } else { 600 }, 256);
    let before = commit(100)?;
    let mut after = commit(commits)?;
    // Fences are freed after a grace period.
    let settled = kernel::eventually("memory is freed", || {
        after = kernel::meminfo("SUnreclaim")?;
        Ok(after < before + allowed_kib)
    });
    println!("# slab memory: {before} KiB, then {after} KiB after {commits} commits");
    settled
}
