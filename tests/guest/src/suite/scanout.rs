// SPDX-License-Identifier: GPL-2.0

//! Pixels on the HDMI monitor.

use std::thread::sleep;

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI1};
use crate::format::{AR24, RG16, XR24, YU12};
use crate::kernel::{self, Board};
use crate::layer::{Blend, Layer};
use crate::pattern::Pattern;
use crate::runner::scaled;
use crate::screen::Screen;
use crate::{mode, reference, vmctl};

crate::tests![
    modes_with_overlays,
    off_and_on,
    beside_writeback,
    framebuffer_removed_in_use,
    two_screens_show_the_same,
    uncovered_pixels_are_background,
];

fn modes_with_overlays() -> Result<()> {
    let card = Card::open()?;
    let window = Framebuffer::new(&card, RG16, (300, 200), &Pattern::noise(2))?;
    let glass = Framebuffer::new(&card, AR24, (200, 300), &Pattern::noise(3).premultiplied())?;
    let pointer = Framebuffer::new(&card, AR24, (64, 64), &Pattern::noise(4))?;
    let mut screen = Screen::hdmi(&card, mode::vga())?;
    let desktop = Framebuffer::new(&card, XR24, (1920, 1080), &Pattern::noise(1))?;
    for mode in [mode::vga(), mode::full_hd(), mode::hd()] {
        screen.change_mode(mode);
        let (width, height) = screen.size();
        screen.check(&[
            Layer::new(&desktop),
            Layer::new(&window).at(-20, 100),
            Layer::new(&glass)
                .at(150, 50)
                .blended(Blend::Premultiplied, 0xc000),
            Layer::new(&pointer)
                .at(width as i32 - 30, height as i32 - 40)
                .blended(Blend::Coverage, 0xffff)
                .as_cursor(),
        ])?;
    }
    Ok(())
}

fn off_and_on() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let desktop = Framebuffer::new(&card, XR24, screen.size(), &Pattern::noise(1))?;
    let video = Framebuffer::new(&card, YU12, (64, 32), &Pattern::video())?;
    let layers = [
        Layer::new(&desktop),
        Layer::new(&video).at(30, 10).scaled(100, 50),
    ];
    let before = screen.capture(&layers)?;
    reference::check(&before, &layers)?;
    screen.set_active(false)?;
    ensure!(screen.frame().is_err(), "the monitor still has a picture");
    screen.set_active(true)?;
    screen.frame()?.expect_same(&before)?;
    screen.off()?;
    ensure!(screen.frame().is_err(), "the monitor still has a picture");
    screen.capture(&layers)?.expect_same(&before)
}

fn beside_writeback() -> Result<()> {
    let card = Card::open()?;
    let mut monitor = Screen::hdmi(&card, mode::quick())?;
    let mut memory = Screen::writeback(&card, 64, 48)?;
    let [first, second] = Framebuffer::pair(&card, (100, 60))?;
    // The same overlay serves each screen in turn.
    for _ in 0..2 {
        monitor.check(&[Layer::new(&first), Layer::new(&second).at(50, 20)])?;
        monitor.show(&[Layer::new(&first)])?;
        memory.check(&[Layer::new(&second), Layer::new(&first).at(9, 9)])?;
        reference::check(&monitor.frame()?, &[Layer::new(&first)])?;
        memory.off()?;
    }
    Ok(())
}

fn framebuffer_removed_in_use() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let desktop = Framebuffer::new(&card, XR24, screen.size(), &Pattern::noise(1))?;
    let window = Framebuffer::solid(&card, (50, 50), 0xff0000)?;
    screen.check(&[Layer::new(&desktop), Layer::new(&window).at(9, 9)])?;
    drop(window);
    reference::check(&screen.frame()?, &[Layer::new(&desktop)])
}

fn two_screens_show_the_same() -> Result<()> {
    let card = Card::open()?;
    let mut first = Screen::hdmi(&card, mode::full_hd())?;
    let video = Framebuffer::new(&card, YU12, (560, 320), &Pattern::video())?;
    let layers = [Layer::new(&video)
        .at(25, 10)
        .scaled(1870, 1060)
        .blended(Blend::Coverage, 0x8000)];
    let alone = first.capture(&layers)?;
    reference::check(&alone, &layers)?;

    let both = |second: &mut Screen| -> Result<()> {
        second
            .capture(&layers)?
            .expect_same(&alone)
            .context("the second screen")?;
        first
            .frame()?
            .expect_same(&alone)
            .context("the first screen")
    };
    if Board::current() >= Board::Pi4 {
        let _cable = vmctl::Undo::after("plug hdmi1 1080p", "unplug hdmi1")?;
        card.preferred_mode(HDMI1)?;
        let mut second = Screen::new(&card, HDMI1, mode::full_hd())?;
        return both(&mut second).and(second.off().map_err(Into::into));
    }
    // Two such planes are past the Pi 3's load limit, which is not what this is about.
    kernel::without_load_tracker(&card, || both(&mut Screen::writeback(&card, 1920, 1080)?))
}

fn uncovered_pixels_are_background() -> Result<()> {
    let card = Card::open()?;
    let (mode, small) = scaled((mode::vga(), (320, 240)), (mode::full_hd(), (640, 480)));
    let mut screen = Screen::hdmi(&card, mode)?;
    let small = Framebuffer::solid(&card, small, 0x00c000)?;
    let full = Framebuffer::solid(&card, screen.size(), 0x0000c0)?;
    let scenes: [&[Layer]; 3] = [&[Layer::new(&small)], &[Layer::new(&full)], &[]];
    let mut allowed = Vec::new();
    for scene in scenes {
        screen.check(scene)?;
        allowed.push(vmctl::checksum(screen.output())?);
    }
    vmctl::expect_only_frames(screen.output(), &allowed, || {
        for scene in [0, 1, 0, 1, 0, 1, 2, 1, 2] {
            sleep(mode::period(mode) / 2);
            screen.show(scenes[scene])?;
        }
        screen.settle()
    })
}
