// SPDX-License-Identifier: GPL-2.0

//! Page flips that do not wait for vblank.

use std::time::Duration;

use anyhow::{ensure, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::fence::Rendering;
use crate::layer::{Layer, ROTATE_180};
use crate::screen::Screen;
use crate::{kernel, mode, reference};

crate::tests![
    async_does_not_wait,
    async_then_ordinary,
    p12_async_rotated_behind_a_fence
];

fn async_does_not_wait() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::vga())?;
    let buffers = Framebuffer::pair(&card, screen.size())?;
    screen.show(&[Layer::new(&buffers[0])])?;
    kernel::eventually("three flips complete within two frames", || {
        let start = card.wait_vblanks(screen.crtc, 1)?.sequence;
        for next in [1, 0, 1] {
            screen.async_flip(&buffers[next])?;
            card.event()?;
        }
        Ok(card.wait_vblanks(screen.crtc, 0)?.sequence - start < 2)
    })?;
    screen.settle()?;
    reference::check(&screen.frame()?, &[Layer::new(&buffers[1])])
}

/// A later commit on another plane must not bring the old buffer back.
fn async_then_ordinary() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let buffers = Framebuffer::pair(&card, screen.size())?;
    let window = Framebuffer::solid(&card, (60, 40), 0xc08040)?;
    screen.show(&[Layer::new(&buffers[0]), Layer::new(&window)])?;
    for (round, next) in (1..6).zip(buffers.iter().cycle().skip(1)) {
        screen.async_flip(next)?;
        card.event()?;
        let moved = Layer::new(&window).at(round % 2 * 30, 20);
        screen.set_plane(screen.overlays[0], Some(&moved))?;
        reference::check(&screen.frame()?, &[Layer::new(next), moved])?;
    }
    Ok(())
}

fn p12_async_rotated_behind_a_fence() -> Result<()> {
    let card = Card::open()?;
    let mode = mode::new(
        30_000,
        [800, 840, 888, 928],
        [480, 493, 496, 539],
        mode::vga().flags(),
    );
    let mut screen = Screen::hdmi(&card, mode)?;
    let buffers = Framebuffer::pair(&card, (832, 512))?;
    let layers = buffers.each_ref().map(|b| {
        Layer::new(b)
            .crop(16.0, 16.0, 800.0, 480.0)
            .rotated(ROTATE_180)
    });
    let wanted = [screen.capture(&layers[..1])?, screen.capture(&layers[1..])?];
    reference::check(&wanted[1], &layers[1..])?;

    for next in [0, 1] {
        let rendering = Rendering::begin(&buffers[next].buffers[0])?;
        screen.async_flip(&buffers[next])?;
        screen.settle()?;
        let waiting = screen.frame()?;
        ensure!(
            card.events(Duration::ZERO)?.is_empty(),
            "the flip did not wait for the fence"
        );
        rendering.finish()?;
        card.event()?;
        screen.settle()?;
        ensure!(
            card.events(Duration::ZERO)?.is_empty(),
            "a second event came"
        );
        waiting.expect_same(&wanted[1 - next])?;
        screen.frame()?.expect_same(&wanted[next])?;
    }
    Ok(())
}
