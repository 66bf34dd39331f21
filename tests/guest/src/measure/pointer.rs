// SPDX-License-Identifier: GPL-2.0

//! Whether a pointer that changes in mid-frame takes effect at once.
//!
//! The word after an element's pointer is the HVS's own. A board's captures show that it ends a
//! frame as the address of the last row that was read, so it tells which buffer is being read.

use std::fmt;
use std::thread::sleep;

use anyhow::{bail, ensure, Result};
use drm::control::ModeFlags;

use super::{read_list, Report};
use crate::buffer::Framebuffer;
use crate::events::now;
use crate::kernel::{debugfs, set_debugfs, Driver};
use crate::layer::{Blend, Layer};
use crate::mode;
use crate::screen::Screen;

/// How many trials must agree, and how many may be made, since a busy system misses the frame.
const WANTED: usize = 3;
const TRIALS: usize = 100;

/// Leaves out the bits that choose a cache policy.
const ADDRESS: u32 = 0x3fff_ffff;

/// The bottom element, at one moment.
#[derive(Clone, Copy)]
struct Sample {
    pointer: u32,
    context: u32,
    pitch: u32,
}

impl Sample {
    fn take(screen: &Screen) -> Result<Option<Self>> {
        Ok(match read_list(&screen.card)?.first().map(Vec::as_slice) {
            Some(&[.., pointer, context, pitch]) => Some(Self {
                pointer: pointer & ADDRESS,
                context: context & ADDRESS,
                pitch: (pitch & 0xffff).max(1),
            }),
            _ => None,
        })
    }
}

/// Where a context word points.
#[derive(Clone, Copy)]
enum Place {
    Old(u32),
    New(u32),
    Neither(u32),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Old(row) => write!(f, "row {row} of the old buffer"),
            Self::New(row) => write!(f, "row {row} of the new buffer"),
            Self::Neither(word) => write!(f, "{word:#010x}"),
        }
    }
}

/// Points the bottom element of the list that is being composed at `other`.
fn change_pointer(screen: &Screen, other: &Framebuffer) -> Result<()> {
    if Driver::current() == Driver::C {
        screen.async_flip(other)?;
        return screen.card.event().map(drop);
    }
    set_debugfs(&screen.card, "pointer_probe_armed", "Y")?;
    let outcome = debugfs(&screen.card, "pointer_probe")?;
    ensure!(outcome.trim() == "traded", "{}", outcome.trim());
    Ok(())
}

/// Where the HVS reads just before the change, later in that frame, and in a later frame.
/// Returns nothing if the steps did not fit into the frame.
fn trial(screen: &mut Screen, buffers: &[Framebuffer; 2]) -> Result<Option<[Place; 3]>> {
    let translucent = |buffer| Layer::new(buffer).blended(Blend::Premultiplied, 0x8000);
    screen.show(&buffers.each_ref().map(translucent))?;
    let screen = &*screen;
    let fields = 1 + u32::from(screen.mode.flags().contains(ModeFlags::INTERLACE));
    let (height, total) = (screen.size().1, u32::from(screen.mode.vsync().2));
    let tenth = mode::period(screen.mode) * height / total / fields / 10;

    // A vblank's time is that of the first line after it.
    let start = screen.card.wait_vblanks(screen.crtc, 1)?.time;
    sleep((start + tenth).saturating_sub(now()));
    let before = Sample::take(screen)?;
    change_pointer(screen, &buffers[1])?;
    sleep(tenth);
    let after = Sample::take(screen)?;
    if now() > start + 8 * tenth {
        return Ok(None);
    }
    let start = screen.card.wait_vblanks(screen.crtc, 1)?.time;
    sleep((start + 2 * tenth).saturating_sub(now()));
    let (Some(before), Some(after), Some(later)) = (before, after, Sample::take(screen)?) else {
        return Ok(None);
    };
    ensure!(
        before.pointer != after.pointer,
        "the pointer did not change"
    );

    Ok(Some([before, after, later].map(|sample| {
        let row = |base: u32| {
            Some(sample.context.checked_sub(base)? / sample.pitch).filter(|&row| row < height)
        };
        let old = row(before.pointer).map(Place::Old);
        old.or(row(after.pointer).map(Place::New))
            .unwrap_or(Place::Neither(sample.context))
    })))
}

fn verdict(places: [Place; 3]) -> &'static str {
    use Place::{New, Old};
    match places {
        [Old(_), New(_), New(_)] => "takes effect at once",
        // A word that stood still would say nothing about the rows between.
        [Old(before), Old(after), New(_)] if after > before => "waits for the next frame",
        _ => "cannot be followed",
    }
}

pub fn measure(screen: &mut Screen, report: Report) -> Result<()> {
    let buffers = Framebuffer::pair(&screen.card, (64, screen.size().1))?;
    let mut results = Vec::new();
    for _ in 0..TRIALS {
        let Some(places) = trial(screen, &buffers)? else {
            continue;
        };
        let found = verdict(places);
        results.push(found);
        if results.iter().filter(|&&other| other == found).count() == WANTED {
            let ([before, after, later], trials) = (places, results.len());
            report(format!(
                "pointer changed in mid-frame: {found}, in {WANTED} of {trials} trials \
                 ({before}, then {after}; a frame later, {later})"
            ));
            return screen.show(&[]);
        }
    }
    bail!(
        "only {} of {TRIALS} trials fitted into a frame",
        results.len()
    )
}
