// SPDX-License-Identifier: GPL-2.0

//! Scenes that are too much for a Pi 3 in some lines only.

use anyhow::{ensure, Result};

use super::{screenshot, transposer_runs};
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, NV12, XR24};
use crate::image::Image;
use crate::kernel::{self, Board};
use crate::layer::{Layer, ROTATE_180, ROTATE_270, ROTATE_90};
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::only_on;
use crate::screen::Screen;
use crate::suite::refusals::expect_refusal;
use crate::{hvs, mode, reference};

crate::tests![
    sixteen_strips,
    scaled_planes_and_a_cursor,
    all_planes_reach_out_of_the_band,
    turned_planes_in_the_band,
    cursor_under_the_strips,
    beside_another_screen,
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

/// A line that is heavy in each scene here.
const HEAVY_LINE: u32 = 359;

/// How many elements the HDMI screen scans on that line.
fn depth() -> Result<usize> {
    let crosses = |words: &&Vec<u32>| {
        let (top, height) = ((words[1] >> 12) & 0xfff, (words[2] >> 16) & 0xfff);
        (top..top + height).contains(&HEAVY_LINE)
    };
    Ok(hvs::elements_of(1)?.iter().filter(crosses).count())
}

/// The picture of scanning what `request` asks for as it is. The emulator composes any load.
fn scanned(screen: &mut Screen, request: Request) -> Result<Image> {
    let card = screen.card.clone();
    let plain = kernel::without_load_tracker(&card, || screen.capture_request(request))?;
    ensure!(depth()? > 1, "the plain scene has a band");
    screen.show(&[])?;
    Ok(plain)
}

/// Shows `layers`, and fails unless that took a pass and gave the pixels that scanning them would.
fn expect_same_pixels(screen: &mut Screen, layers: &[Layer]) -> Result<Image> {
    let request = screen.request(layers);
    let plain = scanned(screen, request)?;
    screen.capture(layers)?.expect_same(&plain)?;
    ensure!(transposer_runs(screen)?, "no pass runs");
    let depth = depth()?;
    ensure!(depth == 1, "the heavy line is scanned {depth} deep");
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
        Layer::new(&tall).at(1000, -10).rotated(ROTATE_180),
        Layer::new(&video).scaled(333, 217).at(50, 201),
    ];
    layers.extend([Layer::new(&strip).at(0, 300); 12]);
    layers.push(Layer::new(&arrow).at(20, 280).as_cursor());
    expect_same_pixels(&mut screen, &layers)?;
    screen.move_cursor(1500, 330)?;
    screen.settle()?;
    screen.frame()?.expect_pixel(1510, 340, 0xffffff, 0)
}

/// With the band's image, the list has one layer more than a screen has planes.
fn all_planes_reach_out_of_the_band() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let tall = Framebuffer::new(&card, XR24, (300, 600), &Pattern::noise(1))?;
    let arrow = Framebuffer::new(&card, AR24, (64, 64), &Pattern::solid(0xffff_ffff))?;
    let strip = glass(&card, 80, 2)?;
    let mut layers = vec![Layer::new(&tall)];
    layers.extend((0..16).map(|n| Layer::new(&strip).at(0, 340 - 48 * (n % 2))));
    layers.push(Layer::new(&arrow).as_cursor());
    expect_same_pixels(&mut screen, &layers).map(drop)
}

fn turned_planes_in_the_band() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let mut long = Framebuffer::new(&card, XR24, (400, 200), &Pattern::noise(1))?;
    let short = Framebuffer::new(&card, AR24, (40, 90), &Pattern::noise(2).premultiplied())?;
    let strip = glass(&card, 60, 3)?;
    let mut pictures = Vec::new();
    for seed in [4, 5] {
        long.draw(&Pattern::noise(seed));
        let mut layers = vec![Layer::new(&long).turned(ROTATE_90).at(100, 100)];
        layers.extend([Layer::new(&strip).at(0, 300); 12]);
        layers.push(Layer::new(&short).turned(ROTATE_270).at(900, 310));
        layers.push(
            Layer::new(&short)
                .turned(ROTATE_90)
                .scaled(150, 50)
                .at(1200, 305),
        );
        pictures.push(expect_same_pixels(&mut screen, &layers)?);
    }
    screenshot(&screen)?.expect_same(&pictures[1])?;
    long.draw(&Pattern::noise(4));
    kernel::eventually("the drawing appears", || {
        Ok(screen.frame()?.expect_same(&pictures[0]).is_ok())
    })
}

fn cursor_under_the_strips() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let arrow = Framebuffer::new(&card, AR24, (64, 64), &Pattern::solid(0xffff_ffff))?;
    let strip = glass(&card, 60, 2)?;
    let buried_at = |screen: &mut Screen, x, y| {
        let mut layers = vec![Layer::new(&strip).at(0, 300); 12];
        layers.push(Layer::new(&arrow).at(x, y).as_cursor());
        let mut request = screen.request(&layers);
        request.set(screen.cursor, "zpos", 1u32);
        request
    };
    let request = buried_at(&mut screen, 1500, 330);
    let moved = scanned(&mut screen, request)?;

    let request = buried_at(&mut screen, 20, 280);
    screen.commit(&request)?;
    screen.move_cursor(1500, 330)?;
    screen.settle()?;
    screen.frame()?.expect_same(&moved)?;
    ensure!(depth()? == 1, "the heavy line is scanned as it is");

    // These commits do not name the cursor, which leaves the band and comes back.
    let place = |screen: &Screen, y| {
        let mut request = Request::new(&card);
        for index in 0..12 {
            request.set(
                screen.plane(index),
                "CRTC_Y",
                if index < 6 { y } else { 300u32 },
            );
        }
        request.commit()
    };
    place(&screen, 600)?;
    screen.frame()?.expect_pixel(1510, 380, 0xffffff, 0)?;
    place(&screen, 300)?;
    screen.frame()?.expect_same(&moved)?;
    screenshot(&screen)?.expect_same(&moved)
}

/// Neither screen's strips are too much alone. Whichever comes second has them composed ahead.
fn beside_another_screen() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let mut panel = Screen::new(&card, "DPI-1", card.preferred_mode("DPI-1")?)?;
    panel.overlays = screen.overlays.split_off(6);
    let strip = glass(&card, 120, 2)?;
    let wide = [Layer::new(&strip).at(0, 300); 7];
    let narrow = [wide[0].crop(0.0, 0.0, 800.0, 120.0); 8];
    let plain = panel.capture(&narrow)?;
    expect_same_pixels(&mut screen, &wide)?;

    panel.show(&[])?;
    screen.show(&wide)?;
    screen.settle()?;
    ensure!(!transposer_runs(&screen)?, "one screen alone has passes");
    panel.capture(&narrow)?.expect_same(&plain)?;
    ensure!(transposer_runs(&screen)?, "no pass runs for the panel");
    ensure!(depth()? == 7, "the other screen's list has changed");
    Ok(())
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
