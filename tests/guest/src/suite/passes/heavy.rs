// SPDX-License-Identifier: GPL-2.0

//! Scenes that are too much for a Pi 3 in some lines only.

use anyhow::{ensure, Result};

use super::{screenshot, transposer_runs};
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, NV12, XR24};
use crate::image::Image;
use crate::kernel::{self, Board};
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::runner::only_on;
use crate::screen::Screen;
use crate::suite::refusals::expect_refusal;
use crate::{mode, reference};

crate::tests![
    sixteen_strips,
    scaled_planes_and_a_cursor,
    too_much_for_a_frame,
    flips_keep_the_rate,
];

fn full_hd() -> Result<(Card, Screen)> {
    only_on(Board::Pi3)?;
    let card = Card::open()?;
    let screen = Screen::hdmi(&card, mode::full_hd())?;
    Ok((card, screen))
}

fn glass(card: &Card, height: u32, seed: u64) -> Result<Framebuffer> {
    let faint = Pattern::noise(seed).map(|[r, g, b, a], _, _| [r, g, b, a / 4]);
    Framebuffer::new(card, AR24, (1920, height), &faint.premultiplied())
}

/// Shows `layers`, and fails unless that took a pass and gave the pixels that scanning them would.
fn expect_same_pixels(screen: &mut Screen, layers: &[Layer]) -> Result<Image> {
    let card = screen.card.clone();
    // The emulator composes any load.
    let plain = kernel::without_load_tracker(&card, || screen.capture(layers))?;
    screen.settle()?;
    ensure!(!transposer_runs(screen)?, "the plain scene has passes");
    screen.show(&[])?;
    screen.capture(layers)?.expect_same(&plain)?;
    ensure!(transposer_runs(screen)?, "no pass runs");
    Ok(plain)
}

fn sixteen_strips() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let desktop = Framebuffer::new(&card, XR24, (1920, 1080), &Pattern::noise(1))?;
    let strip = glass(&card, 120, 2)?;
    let mut layers = vec![Layer::new(&desktop)];
    layers.extend((0..16).map(|n| Layer::new(&strip).at(n, 300)));
    let plain = expect_same_pixels(&mut screen, &layers)?;
    screenshot(&screen)?.expect_same(&plain)
}

fn scaled_planes_and_a_cursor() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let video = Framebuffer::new(&card, NV12, (160, 128), &Pattern::video())?;
    let tall = Framebuffer::new(&card, XR24, (300, 600), &Pattern::noise(1))?;
    let arrow = Framebuffer::new(&card, AR24, (64, 64), &Pattern::solid(0xffff_ffff))?;
    let strip = glass(&card, 60, 2)?;
    let mut layers = vec![
        Layer::new(&tall)
            .at(1000, -10)
            .rotated(crate::layer::ROTATE_180),
        Layer::new(&video).scaled(333, 217).at(50, 201),
    ];
    layers.extend([Layer::new(&strip).at(0, 300); 12]);
    layers.push(Layer::new(&arrow).at(20, 280).as_cursor());
    expect_same_pixels(&mut screen, &layers)?;
    screen.move_cursor(1500, 330)?;
    screen.settle()?;
    screen.frame()?.expect_pixel(1510, 340, 0xffffff, 0)
}

fn too_much_for_a_frame() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let strip = glass(&card, 200, 1)?;
    let request = screen.request(&[Layer::new(&strip).at(0, 300); 16]);
    expect_refusal(&card, &request, libc::ENOSPC, &["average"])
}

/// Only counted instructions keep the host's speed out of the guest's clock.
fn flips_keep_the_rate() -> Result<()> {
    crate::vmctl::require_boot_with("VC4_COUNTED=1")?;
    let (card, mut screen) = full_hd()?;
    let strips = [glass(&card, 120, 1)?, glass(&card, 120, 2)?];
    let scene = |round: usize| [Layer::new(&strips[round % 2]).at(0, 300); 16];
    screen.show(&scene(0))?;
    let mut frames = Vec::new();
    for round in 1..=12 {
        screen.request(&scene(round)).flip()?;
        frames.push(card.event()?.sequence);
    }
    // The first flips allocate their buffers.
    ensure!(
        frames[2..].windows(2).all(|pair| pair[1] == pair[0] + 1),
        "flips came at frames {frames:?}"
    );
    reference::check(&screen.frame()?, &scene(12))
}
