// SPDX-License-Identifier: GPL-2.0

//! Atomic commits, and their events and fences.

use std::time::Duration;

use anyhow::{ensure, Result};
use drm::control::AtomicCommitFlags as Flags;
use std::os::fd::AsRawFd;

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::fence::Rendering;
use crate::format::{NV12, XR24};
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::expect_errno;
use crate::screen::Screen;
use crate::{kernel, mode, reference, vmctl};

crate::tests![
    test_only_touches_no_hardware,
    one_event_per_commit,
    out_fence,
    in_fence,
    implicit_fence,
];

/// The register accesses made while asking whether `requests` would be accepted.
fn accesses_to_test(requests: &[Request]) -> Result<u64> {
    let before = vmctl::counters()?;
    requests.iter().try_for_each(Request::test)?;
    let after = vmctl::counters()?;
    Ok(after.reads - before.reads + after.writes - before.writes)
}

fn test_only_touches_no_hardware() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::vga())?;
    let desktop = Framebuffer::new(&card, XR24, screen.size(), &Pattern::noise(1))?;
    let video = Framebuffer::new(&card, NV12, (64, 32), &Pattern::video())?;
    let mut writeback = Screen::writeback(&card, 64, 32)?;
    let mut width = 100;
    let mut requests = |screen: &mut Screen| {
        width += 1;
        let layers = [Layer::new(&desktop), Layer::new(&video).scaled(width, 90)];
        [
            screen.request(&layers),
            writeback.request(&[Layer::new(&video)]),
        ]
    };
    // Interrupts and connector polling also count, but an access by the check would every time.
    kernel::eventually("checks on a dark screen touch nothing", || {
        Ok(accesses_to_test(&requests(&mut screen))? == 0)
    })?;
    ensure!(screen.frame().is_err(), "a check lit the screen");

    let shown = screen.capture(&[Layer::new(&desktop)])?;
    kernel::eventually("checks on a lit screen touch nothing", || {
        Ok(accesses_to_test(&requests(&mut screen))? == 0)
    })?;
    screen.settle()?;
    screen.frame()?.expect_same(&shown)
}

/// A screen that shows the first of two framebuffers.
fn double_buffered() -> Result<(Screen, [Framebuffer; 2])> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let buffers = Framebuffer::pair(&card, screen.size())?;
    screen.show(&[Layer::new(&buffers[0])])?;
    Ok((screen, buffers))
}

fn one_event_per_commit() -> Result<()> {
    let (mut screen, buffers) = double_buffered()?;
    let card = screen.card.clone();
    for next in buffers.iter().cycle().skip(1).take(8) {
        screen.request(&[Layer::new(next)]).flip()?;
        let event = card.event()?;
        ensure!(event.is_flip && event.crtc == screen.crtc, "got {event:?}");
        if vmctl::require().is_ok() {
            reference::check(&screen.frame()?, &[Layer::new(next)])?;
        }
    }
    for active in [false, true] {
        let mut request = Request::new(&card);
        request
            .set(screen.crtc, "ACTIVE", active)
            .allow_modeset()
            .submit(Flags::PAGE_FLIP_EVENT)?;
        card.event()?;
    }
    screen.settle()?;
    ensure!(card.events(Duration::ZERO)?.is_empty(), "an event too many");
    Ok(())
}

fn out_fence() -> Result<()> {
    let (mut screen, buffers) = double_buffered()?;
    for next in buffers.iter().cycle().skip(1).take(4) {
        let mut request = screen.request(&[Layer::new(next)]);
        let fence = request.out_fence(screen.crtc, "OUT_FENCE_PTR");
        request.flip()?;
        fence.take()?.wait()?;
        reference::check(&screen.frame()?, &[Layer::new(next)])?;
        screen.card.event()?;
    }
    Ok(())
}

fn waits_for_rendering(explicit: bool) -> Result<()> {
    let (mut screen, [front, back]) = double_buffered()?;
    // An explicit fence is on another buffer, so that only the property can cause the wait.
    let other = Framebuffer::solid(&screen.card, (8, 8), 0)?;
    let rendering = Rendering::begin(&if explicit { &other } else { &back }.buffers[0])?;
    let in_fence = rendering.sync_file()?;
    let mut request = screen.request(&[Layer::new(&back)]);
    if explicit {
        request.set_signed(screen.primary, "IN_FENCE_FD", in_fence.0.as_raw_fd());
    }
    let out_fence = request.out_fence(screen.crtc, "OUT_FENCE_PTR");
    request.flip()?;
    let out_fence = out_fence.take()?;

    screen.settle()?;
    let waiting = screen.frame()?;
    ensure!(!out_fence.is_signalled()?, "the flip did not wait");
    expect_errno(screen.request(&[Layer::new(&front)]).flip(), libc::EBUSY)?;
    rendering.finish()?;
    screen.card.event()?;
    out_fence.wait()?;
    reference::check(&waiting, &[Layer::new(&front)])?;
    reference::check(&screen.frame()?, &[Layer::new(&back)])
}

fn in_fence() -> Result<()> {
    waits_for_rendering(true)
}

fn implicit_fence() -> Result<()> {
    waits_for_rendering(false)
}
