// SPDX-License-Identifier: GPL-2.0

//! What is fetched, and which loads are accepted.

use anyhow::{ensure, Result};

use super::refusals::expect_refusal;
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, NV12, XR24, YU12};
use crate::kernel::{self, Board, Driver};
use crate::layer::{Blend, Layer};
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::only_on;
use crate::screen::Screen;
use crate::{mode, reference, vmctl};

crate::tests![
    hidden_pixels_are_not_fetched,
    flips_are_cheap,
    strips_on_the_same_lines,
    strips_one_below_another,
    video_under_a_scaled_interface,
    thumbnail_of_a_video,
    writeback_has_no_load_limit,
    tracker_switch,
    hidden_plane_is_no_load,
    accepted_can_be_flipped,
];

fn full_hd() -> Result<(Card, Screen)> {
    let card = Card::open()?;
    let screen = Screen::hdmi(&card, mode::full_hd())?;
    Ok((card, screen))
}

fn hidden_pixels_are_not_fetched() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let desktop = Framebuffer::new(&card, XR24, (1920, 1080), &Pattern::noise(1))?;
    let whole = Layer::new(&desktop);
    let window = whole.crop(7.0, 7.0, 1600.0, 900.0).at(160, 90);
    for layers in [&[whole, window][..], &[whole; 8]] {
        screen.check(layers)?;
        screen.settle()?;
        let (fetched, visible) = (vmctl::counters()?.fetched, 1920 * 1080 * 4);
        ensure!(
            (visible..=visible * 21 / 20).contains(&fetched),
            "{fetched} bytes for {layers:#?}"
        );
    }
    Ok(())
}

/// Counts accesses, not time. Extra frames on a slow host only add, so the least is taken.
fn flips_are_cheap() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let buffers = [0x102030, 0x302010].map(|rgb| Framebuffer::solid(&card, (100, 100), rgb));
    let [front, back] = buffers;
    let buffers = [front?, back?];
    for planes in [1, 8, 16] {
        let layers: Vec<_> = (0..planes)
            .map(|n| Layer::new(&buffers[0]).at(110 * n, 60 * n))
            .collect();
        screen.show(&layers)?;
        let (mut reads, mut writes) = (u64::MAX, u64::MAX);
        for next in buffers.iter().cycle().skip(1).take(12) {
            let before = vmctl::counters()?;
            Request::new(&card)
                .set(screen.primary, "FB_ID", next.id)
                .commit()?;
            let after = vmctl::counters()?;
            reads = reads.min(after.reads - before.reads);
            writes = writes.min(after.writes - before.writes);
        }
        ensure!(
            reads <= 4 && writes <= 8,
            "{planes} planes: {reads} reads, {writes} writes"
        );
    }
    Ok(())
}

fn strips(card: &Card) -> Result<Framebuffer> {
    Framebuffer::new(card, AR24, (1920, 120), &Pattern::solid(0x4020_1008))
}

fn strips_on_the_same_lines() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let strip = strips(&card)?;
    screen.show(&[Layer::new(&strip).at(0, 300); 16])
}

fn strips_one_below_another() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let strip = strips(&card)?;
    screen.check(
        &(0..9)
            .map(|n| Layer::new(&strip).at(0, 120 * n))
            .collect::<Vec<_>>(),
    )
}

fn video_under_a_scaled_interface() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let video = Framebuffer::new(&card, YU12, (1920, 800), &Pattern::video())?;
    let interface = Framebuffer::new(&card, AR24, (1280, 720), &Pattern::solid(0x4020_1008))?;
    let layers = [
        Layer::new(&video).at(0, 140),
        Layer::new(&interface).scaled(1920, 1080),
    ];
    let request = screen.request(&layers);
    let (verdict, log) = kernel::with_debug_log(|| request.test())?;
    verdict?;
    let warns = |line: &String| line.contains("may underrun") && line.contains("lines 140-939");
    ensure!(
        log.iter().any(warns)
            == ((Board::current(), Driver::current()) == (Board::Pi3, Driver::Rust)),
        "only a Pi 3 is to log the tight band: {log:#?}"
    );
    screen.check(&layers)
}

fn thumbnail_of_a_video() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let desktop = Framebuffer::solid(&card, (1920, 1080), 0x204060)?;
    let video = Framebuffer::new(&card, NV12, (1920, 1080), &Pattern::solid(0xff80_6090))?;
    screen.check(&[
        Layer::new(&desktop),
        Layer::new(&video).scaled(320, 180).at(1500, 800),
    ])?;
    screen.settle()?;
    let (fetched, most) = (vmctl::counters()?.fetched, 1920 * 1080 * 4 + 1920 * 540);
    ensure!(
        fetched <= most,
        "more than a third of the video is read: {fetched} bytes in all"
    );
    Ok(())
}

fn writeback_has_no_load_limit() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 1920, 1080)?;
    let glass = Framebuffer::blank(&card, Layout::new(AR24, 1920, 1080))?;
    Ok(screen.request(&[Layer::new(&glass); 12]).test()?)
}

fn tracker_switch() -> Result<()> {
    only_on(Board::Pi3)?;
    let (card, mut screen) = full_hd()?;
    let glass = Framebuffer::new(&card, AR24, (1920, 1080), &Pattern::solid(0x4020_1008))?;
    let request = screen.request(&[Layer::new(&glass); 4]);
    expect_refusal(
        &card,
        &request,
        libc::ENOSPC,
        &["load", "bytes", "bandwidth"],
    )?;
    kernel::without_load_tracker(&card, || Ok(request.test()?))
}

fn hidden_plane_is_no_load() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let desktop = Framebuffer::solid(&card, (1920, 1080), 0xff00ff)?;
    let video = Framebuffer::new(&card, YU12, (1920, 1080), &Pattern::video())?;
    let subtitles = Framebuffer::new(&card, AR24, (1920, 1080), &Pattern::noise(1))?;
    let pointer = Framebuffer::new(&card, AR24, (64, 64), &Pattern::solid(0xffff_ffff))?;
    screen.check(&[
        Layer::new(&desktop),
        Layer::new(&video),
        Layer::new(&subtitles).blended(Blend::Coverage, 0xffff),
        Layer::new(&pointer).at(900, 500).as_cursor(),
    ])
}

fn accepted_can_be_flipped() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let [front, back] = [0x4080c0, 0xc08040].map(|rgb| Framebuffer::solid(&card, (1920, 60), rgb));
    let (front, back) = (front?, back?);
    let count = [3, 8, 5][Board::current() as usize];
    let mut layers: Vec<_> = (0..count)
        .map(|n| Layer::new(&front).at(0, 130 * n).scaled(1920, 120))
        .collect();
    screen.show(&layers)?;
    for next in [&back, &front, &back] {
        Request::new(&card)
            .set(screen.plane(1), "FB_ID", next.id)
            .commit()?;
    }
    layers[1].framebuffer = &back;
    reference::check(&screen.frame()?, &layers)
}
