// SPDX-License-Identifier: GPL-2.0

//! Fails each allocation of a commit, and of the calls that lead up to one, in turn.

use anyhow::{ensure, Context, Result};
use drm::control::AtomicCommitFlags as Flags;

use super::injector::Injector;
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{C8, NV12, XR24};
use crate::kernel::Board;
use crate::layer::{Layer, Palette};
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{expect_errno, scaled};
use crate::screen::Screen;
use crate::{mode, reference, vmctl};

crate::tests![
    in_a_flip,
    in_a_modeset,
    in_a_writeback,
    in_new_buffers,
    in_a_search_for_modes,
];

/// Commits `request` with each allocation failing in turn, until it needs no more.
/// A commit that survives a failure is taken back with `undo`.
pub(super) fn fail_each(
    card: &Card,
    request: &Request,
    mut undo: impl FnMut() -> Result<()>,
) -> Result<()> {
    let injector = Injector::open()?;
    let mut prepared = request.prepare()?;
    let picture = || vmctl::checksum("hdmi0").ok();
    let mut before = (card.snapshot()?, picture());
    let mut refusals = 0;
    for nth in 1.. {
        match injector.fail(nth, || prepared.submit(Flags::empty()))? {
            (result, false) => {
                println!(
                    "# {refusals} of {} failed allocations refused the commit",
                    nth - 1
                );
                ensure!(refusals > 0, "no failure had any effect");
                return Ok(result?);
            }
            (Ok(()), true) => {
                undo()?;
                before = (card.snapshot()?, picture());
            }
            (refused, true) => {
                expect_errno(refused, libc::ENOMEM).with_context(|| format!("allocation {nth}"))?;
                ensure!(
                    (card.snapshot()?, picture()) == before,
                    "allocation {nth} changed the state"
                );
                refusals += 1;
            }
        }
    }
    unreachable!()
}

/// Buffers for a scene that needs a list, a line buffer, and a palette or prefetch memory.
struct Sources(Framebuffer, Framebuffer, Framebuffer, Palette);

impl Sources {
    fn new(card: &Card) -> Result<Self> {
        Ok(Self(
            Framebuffer::new(card, XR24, (64, 32), &Pattern::noise(1))?,
            Framebuffer::new(card, NV12, (16, 8), &Pattern::video())?,
            Framebuffer::new(
                card,
                if Board::current() == Board::Pi5 {
                    XR24
                } else {
                    C8
                },
                (16, 16),
                &Pattern::noise(2),
            )?,
            Palette::random(card, C8, 3)?,
        ))
    }

    fn layers(&self) -> [Layer; 3] {
        let indexed = Layer {
            palette: Some(&self.3),
            ..Layer::new(&self.2).at(40, 8)
        };
        [
            Layer::new(&self.0),
            Layer::new(&self.1).at(4, 4).scaled(32, 16),
            indexed,
        ]
    }
}

fn in_a_flip() -> Result<()> {
    let card = Card::open()?;
    let (mut screen, sources) = (Screen::hdmi(&card, mode::small())?, Sources::new(&card)?);
    let layers = sources.layers();
    screen.show(&layers[..1])?;
    fail_each(&card, &screen.request(&layers), || {
        screen.show(&layers[..1])
    })?;
    reference::check(&screen.frame()?, &layers)
}

fn in_a_modeset() -> Result<()> {
    let card = Card::open()?;
    let (mut screen, sources) = (Screen::hdmi(&card, mode::small())?, Sources::new(&card)?);
    fail_each(&card, &screen.request(&sources.layers()), || {
        Ok(card.reset()?)
    })?;
    reference::check(&screen.frame()?, &sources.layers())
}

fn in_a_writeback() -> Result<()> {
    let card = Card::open()?;
    let (mut screen, sources) = (Screen::writeback(&card, 64, 32)?, Sources::new(&card)?);
    let mut request = screen.request(&sources.layers());
    let target = screen.target.as_ref().context("no target")?;
    let job = screen.queue_job(&mut request, target);
    fail_each(&card, &request, || {
        job.take()?.wait().and(Ok(card.reset()?))
    })?;
    job.take()?.wait()?;
    reference::check(&target.read(), &sources.layers())
}

fn in_new_buffers() -> Result<()> {
    let (card, injector) = (Card::open()?, Injector::open()?);
    for nth in 1.. {
        let layout = Layout::new(XR24, 64, 64);
        let make = || Framebuffer::blank(&card, layout)?.buffers[0].export();
        match injector.fail(nth, make)? {
            (made, false) => return Ok(made.map(drop)?),
            (Ok(_), true) => {}
            // What tmpfs says when it cannot allocate the inode that the DRM core gives a buffer.
            (Err(error), true) if error.raw_os_error() == Some(libc::ENOSPC) => {}
            (refused, true) => expect_errno(refused, libc::ENOMEM)?,
        }
    }
    unreachable!()
}

/// The DRM core leaves out what it cannot allocate, so the list must be whole again afterwards.
fn in_a_search_for_modes() -> Result<()> {
    let (card, injector) = (Card::open()?, Injector::open()?);
    for connector in &card.connectors {
        let modes = || {
            card.probe(&connector.name)
                .map(|info| info.modes().to_vec())
        };
        let whole = modes()?;
        for nth in (1..).step_by(scaled(13, 1)) {
            if !injector.fail(nth, modes)?.1 {
                break;
            }
        }
        // A mode that returns goes behind those with which it ties in the core's sort.
        let after = modes()?;
        let lost: Vec<_> = whole.iter().filter(|it| !after.contains(it)).collect();
        ensure!(
            lost.is_empty() && after.len() == whole.len() && after.first() == whole.first(),
            "{} has other modes, and has lost {lost:?}",
            connector.name
        );
    }
    Ok(())
}
