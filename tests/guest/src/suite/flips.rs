// SPDX-License-Identifier: GPL-2.0

//! Page flips that do not wait for vblank.

use std::time::Duration;

use anyhow::{ensure, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::fence::Rendering;
use crate::format::{AR24, XR24};
use crate::layer::{Layer, ROTATE_180};
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::screen::Screen;
use crate::{hvs, kernel, mode, reference, vmctl};

crate::tests![
    async_does_not_wait,
    async_then_ordinary,
    async_event_frees_the_old_buffer,
    async_event_frees_a_buffer_of_another_pitch,
    async_rotated_behind_a_fence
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

/// Flips back and forth, and draws into the old buffer as soon as each event has come.
fn draw_after_each_event(
    screen: &Screen,
    buffers: &mut [Framebuffer; 2],
    above: &[Layer],
    before_flip: impl Fn(i32) -> Result<()>,
) -> Result<()> {
    for round in 0..6 {
        before_flip(round)?;
        buffers.swap(0, 1);
        screen.async_flip(&buffers[0])?;
        screen.card.event()?;
        let at_event = screen.frame()?;
        buffers[1].draw(&Pattern::noise(10 + round as u64));
        for frame in [at_event, screen.frame()?] {
            reference::check(&frame, &[&[Layer::new(&buffers[0])], above].concat())?;
        }
    }
    Ok(())
}

/// The channel is held in mid-frame, so no flip can be made by a change of list.
fn async_event_frees_the_old_buffer() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let mut buffers = Framebuffer::pair(&card, screen.size())?;
    let window = Framebuffer::solid(&card, (60, 40), 0xc08040)?;
    let window = Layer::new(&window).at(50, 20);
    let unseen_pointer = Framebuffer::new(&card, AR24, (32, 32), &Pattern::solid(0))?;
    screen.show(&[Layer::new(&buffers[0]), window])?;
    screen.move_cursor(0, 0)?;
    screen.set_cursor(Some(&unseen_pointer))?;
    screen.settle()?;

    let _stall = vmctl::fault(&format!("stall {}", hvs::channel()?))?;
    draw_after_each_event(&screen, &mut buffers, &[window], |round| {
        Ok(screen.move_cursor(round / 2 * 9, 0)?)
    })
}

fn async_event_frees_a_buffer_of_another_pitch() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let (width, height) = screen.size();
    let buffer = |alignment| {
        let layout = Layout::padded(XR24, width, height, alignment, 0);
        Framebuffer::with_layout(&card, layout, &Pattern::noise(alignment.into()))
    };
    let mut buffers = [buffer(16)?, buffer(4000)?];
    screen.show(&[Layer::new(&buffers[0])])?;
    draw_after_each_event(&screen, &mut buffers, &[], |_| {
        card.wait_vblanks(screen.crtc, 1).map(drop)
    })
}

fn async_rotated_behind_a_fence() -> Result<()> {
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
