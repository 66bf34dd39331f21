// SPDX-License-Identifier: GPL-2.0

//! Several outputs at once, sharing the three channels.

use anyhow::{ensure, Context, Result};

use super::sink::{attached, is_lit, Sink};
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::fence::Rendering;
use crate::format::{AR24, XR24};
use crate::kernel::Board;
use crate::layer::Layer;
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{expect_errno, only_on};
use crate::screen::Screen;
use crate::vmctl;

crate::tests![
    three_screens_flip,
    a_running_screen_is_left_alone,
    impossible_sets_are_refused,
    dpi_and_both_hdmi_in_any_order,
    writeback_beside_others,
    dsi1_lights_beside_writeback,
    writeback_stores_alpha_only_from_its_own_channel,
    heavier_commit_waits_for_a_lighter_one,
    plain_flip_waits_for_no_other_screen,
];

fn sinks<const N: usize>(card: &Card, outputs: [&'static str; N]) -> Result<Vec<Sink>> {
    outputs
        .into_iter()
        .map(|output| Sink::new(card, output))
        .collect()
}

/// Gives each screen a new picture, with all the flips in flight together.
fn flip_all(card: &Card, sinks: &mut [Sink], seed: u64) -> Result<()> {
    let mut shown = Vec::new();
    for (sink, seed) in sinks.iter_mut().zip(10 * seed..) {
        let next = Framebuffer::new(card, XR24, sink.picture.size(), &Pattern::noise(seed))?;
        shown.push(std::mem::replace(&mut sink.picture, next));
        sink.request().flip().context(sink.output)?;
    }
    let mut waiting: Vec<_> = sinks.iter().map(|sink| sink.screen.crtc).collect();
    while !waiting.is_empty() {
        let events = card.next_events()?;
        ensure!(!events.is_empty(), "CRTCs {waiting:?} did not flip");
        waiting.retain(|&crtc| events.iter().all(|event| event.crtc != crtc));
    }
    sinks.iter().try_for_each(Sink::expect_picture)
}

/// The refusal comes from the check, and changes nothing.
fn expect_refusal(card: &Card, request: &Request) -> Result<()> {
    let before = card.snapshot()?;
    for result in [request.test(), request.commit()] {
        let errno = result
            .err()
            .context("an impossible set was accepted")?
            .raw_os_error();
        ensure!(
            matches!(errno, Some(libc::EINVAL | libc::ENOSPC)),
            "refused with {errno:?}"
        );
    }
    ensure!(card.snapshot()? == before, "a refusal changed the state");
    Ok(())
}

fn three_screens_flip() -> Result<()> {
    let sets: &[_] = match Board::current() {
        Board::Pi3 => &[["hdmi0", "dsi1", "dpi"], ["vec", "dsi0", "dsi1"]],
        _ => &[["hdmi0", "hdmi1", "dsi1"], ["dpi", "vec", "dsi1"]],
    };
    for &set in sets {
        let card = Card::open()?;
        let mut sinks = sinks(&card, set)?;
        sinks.iter_mut().try_for_each(Sink::light)?;
        (0..2).try_for_each(|round| flip_all(&card, &mut sinks, round))?;
        vmctl::run(&format!("snap three-with-{}", set[0]))?;
    }
    Ok(())
}

fn a_running_screen_is_left_alone() -> Result<()> {
    let card = Card::open()?;
    let mut sinks = sinks(&card, ["dsi1", "hdmi0", "dpi"])?;
    let [steady, first, second] = &mut sinks[..] else {
        unreachable!()
    };
    // Each of the others takes its channel first, so that none has to move for another.
    second.light()?;
    first.light()?;
    steady.light()?;
    let picture = vmctl::checksum(steady.output)?;
    vmctl::mark()?;
    vmctl::expect_only_frames(steady.output, &[picture], || {
        first.off()?;
        second.off()?;
        second.light()?;
        first.light()?;
        card.wait_vblanks(steady.screen.crtc, 2).map(drop)
    })?;
    let mut steps = vmctl::steps()?.into_iter();
    let touched = steps.find(|step| step.starts_with("pv1") || step.starts_with("dsi1"));
    ensure!(touched.is_none(), "the running screen saw {touched:?}");
    Ok(())
}

fn impossible_sets_are_refused() -> Result<()> {
    let card = Card::open()?;
    let mut lit = sinks(&card, ["dpi", "hdmi0", "dsi1"])?;
    lit.iter_mut().try_for_each(Sink::light)?;

    let mut writeback = Screen::writeback(&card, 32, 16)?;
    expect_refusal(&card, &writeback.request(&[])).context("writeback")?;
    // DSI0 shares DPI's PixelValve. The VEC shares HDMI's on a Pi 3, and is a fourth on a Pi 4.
    for mut extra in sinks(&card, ["dsi0", "vec"])? {
        expect_refusal(&card, &extra.request()).context(extra.output)?;
        ensure!(!is_lit(extra.output)?, "{} is lit", extra.output);
    }
    lit.iter().try_for_each(Sink::expect_picture)
}

fn dpi_and_both_hdmi_in_any_order() -> Result<()> {
    only_on(Board::Pi4)?;
    let card = Card::open()?;
    let mut sinks = sinks(&card, ["dpi", "hdmi0", "hdmi1"])?;
    for (order, seed) in [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ]
    .into_iter()
    .zip(0..)
    {
        order
            .into_iter()
            .try_for_each(|index| sinks[index].light())
            .with_context(|| format!("{order:?}"))?;
        flip_all(&card, &mut sinks, seed)?;
        sinks.iter_mut().try_for_each(Sink::off)?;
    }
    Ok(())
}

fn writeback_beside_others() -> Result<()> {
    let card = Card::open()?;
    let source = Framebuffer::new(&card, XR24, (32, 16), &Pattern::noise(1))?;
    let scene = [Layer::new(&source)];
    let mut writeback = Screen::writeback(&card, 32, 16)?;
    writeback.check(&scene).context("alone")?;
    writeback.off()?;
    for mut other in sinks(&card, ["hdmi0", "dsi1"])? {
        other.light()?;
        // With three screens to light, DSI1 leaves the other two their channels.
        let three_screens = attached(&["dsi0", "dpi"]).is_ok();
        if (other.output, Board::current()) == ("dsi1", Board::Pi3) && three_screens {
            expect_refusal(&card, &writeback.request(&scene))?;
        } else {
            writeback.check(&scene).context(other.output)?;
            writeback.off()?;
        }
        other.expect_picture()?;
        other.off()?;
    }
    writeback.check(&scene).context("alone again")
}

fn dsi1_lights_beside_writeback() -> Result<()> {
    let card = Card::open()?;
    let mut sinks = sinks(&card, ["dsi1", "hdmi0"])?;
    let source = Framebuffer::new(&card, XR24, (32, 16), &Pattern::noise(1))?;
    let mut writeback = Screen::writeback(&card, 32, 16)?;
    writeback.check(&[Layer::new(&source)])?;
    sinks.iter_mut().try_for_each(Sink::light)?;
    writeback.check(&[Layer::new(&source).at(3, 2)])?;
    flip_all(&card, &mut sinks, 0)?;
    writeback.off()?;
    flip_all(&card, &mut sinks, 1)
}

fn writeback_stores_alpha_only_from_its_own_channel() -> Result<()> {
    only_on(Board::Pi4)?;
    let card = Card::open()?;
    // This leaves only channel 0 free.
    let mut sinks = sinks(&card, ["dpi", "hdmi0", "hdmi1"])?;
    sinks.iter_mut().try_for_each(Sink::light)?;
    sinks[0].off()?;

    let source = Framebuffer::new(&card, XR24, (32, 16), &Pattern::noise(1))?;
    let scene = [Layer::new(&source)];
    let mut writeback = Screen::writeback(&card, 32, 16)?;
    writeback.check(&scene).context("without alpha")?;
    let target = Framebuffer::blank(&card, Layout::new(AR24, 32, 16))?;
    let mut request = writeback.request(&scene);
    writeback.queue_job(&mut request, &target);
    expect_errno(request.commit(), libc::EINVAL)?;

    writeback.off()?;
    sinks.iter_mut().try_for_each(Sink::off)?;
    writeback.target = Some(target);
    writeback.check(&scene).context("on channel 2")
}

/// Lights HDMI with an overlay of `glass`, and DPI. Then it takes the overlay away, in a commit that
/// waits for the rendering that is returned.
fn begin_unloading(card: &Card, glass: &Framebuffer) -> Result<(Vec<Sink>, Rendering)> {
    let mut sinks = sinks(card, ["dpi", "hdmi0"])?;
    sinks.iter_mut().try_for_each(Sink::light)?;
    let Sink {
        screen, picture, ..
    } = &mut sinks[1];
    screen.show(&[Layer::new(picture), Layer::new(glass)])?;
    let rendering = Rendering::begin(&picture.buffers[0])?;
    sinks[1].request().flip()?;
    Ok((sinks, rendering))
}

/// The CRTCs of the next `count` events, in order.
fn flipped_crtcs(card: &Card, count: usize) -> Result<Vec<u32>> {
    let mut crtcs = Vec::new();
    while crtcs.len() < count {
        let events = card.next_events()?;
        ensure!(!events.is_empty(), "only CRTCs {crtcs:?} flipped");
        crtcs.extend(events.iter().map(|event| event.crtc));
    }
    Ok(crtcs)
}

fn heavier_commit_waits_for_a_lighter_one() -> Result<()> {
    let card = Card::open()?;
    let glass = Framebuffer::blank(&card, Layout::new(AR24, 400, 300))?;
    let (sinks, rendering) = begin_unloading(&card, &glass)?;
    let (dpi, hdmi) = (&sinks[0].screen, &sinks[1].screen);
    let before = vmctl::counters()?.fetched;

    let mut heavier = Request::new(&card);
    Layer::new(&glass).apply(&mut heavier, dpi.overlays[1], dpi.crtc);
    heavier.flip()?;
    dpi.settle()?;
    let meanwhile = vmctl::counters()?.fetched;
    rendering.finish()?;
    let order = flipped_crtcs(&card, 2)?;
    ensure!(
        meanwhile <= before,
        "both loads ran together: {meanwhile} bytes a frame, not {before}"
    );
    ensure!(order == [hdmi.crtc, dpi.crtc], "the order was {order:?}");
    Ok(())
}

fn plain_flip_waits_for_no_other_screen() -> Result<()> {
    let card = Card::open()?;
    let glass = Framebuffer::blank(&card, Layout::new(AR24, 400, 300))?;
    let (sinks, rendering) = begin_unloading(&card, &glass)?;
    let dpi = &sinks[0];
    let next = Framebuffer::solid(&card, dpi.picture.size(), 0x4080c0)?;
    Request::new(&card)
        .set(dpi.screen.primary, "FB_ID", next.id)
        .flip()?;
    let first = flipped_crtcs(&card, 1)?;
    ensure!(first == [dpi.screen.crtc], "CRTCs {first:?} flipped first");
    rendering.finish()?;
    flipped_crtcs(&card, 1).map(drop)
}
