// SPDX-License-Identifier: GPL-2.0

//! Counts underruns as the load rises, and under the longest list that the driver makes.

use std::io;

use anyhow::{Context, Result};

use super::{count_pieces, refresh, Report};
use crate::buffer::Framebuffer;
use crate::format::{XR24, YU12};
use crate::kernel::{debugfs, without_load_tracker, Board};
use crate::layer::{Blend, Layer};
use crate::pattern::Pattern;
use crate::runner::scaled;
use crate::screen::Screen;
use crate::vmctl::number;

/// The planes on each rung of a ladder.
const RUNGS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];

/// Called in each frame that is watched, with the number of planes.
pub type Meanwhile<'a> = &'a mut dyn FnMut(usize) -> Result<()>;

/// Whether the driver listens for underruns. Raspberry Pi's never does, and a Pi 5 reports none.
fn is_listening(screen: &Screen) -> Result<bool> {
    let sources = match Board::current() {
        Board::Pi3 => 0b111 << 13,
        Board::Pi4 => 0x111 << 9,
        Board::Pi5 => return Ok(false),
    };
    let registers = debugfs(&screen.card, "hvs_regs")?;
    let mut values = registers.lines().filter_map(|line| line.split_once('='));
    let control = values.find(|(name, _)| name.trim() == "SCALER_DISPCTRL");
    Ok(number(control.context("hvs_regs lacks DISPCTRL")?.1)? & sources != 0)
}

/// Shows `layers` for some frames. Returns their line of the report, and whether most underran.
fn watch(screen: &mut Screen, layers: &[Layer], meanwhile: Meanwhile) -> Result<(String, bool)> {
    let card = screen.card.clone();
    let count = || number(&debugfs(&card, "hvs_underrun")?);
    let (frames, mut bad, mut listened) = (scaled(10, 120), 0, false);
    // What goes wrong as the scene changes is not this scene's.
    screen.show(layers)?;
    let request = screen.request(layers);
    for _ in 0..frames {
        let before = count()?;
        // A driver reports one underrun for each flip. The C driver is deaf during the flip.
        request.commit()?;
        listened = listened || is_listening(screen)?;
        meanwhile(layers.len())?;
        card.wait_vblanks(screen.crtc, 1)?;
        bad += u32::from(count()? != before);
    }
    Ok(match listened || bad > 0 {
        true => (
            format!("underruns in {bad} of {frames} frames"),
            2 * bad > frames,
        ),
        false => ("unknown, as the driver masks underruns".into(), true),
    })
}

/// The C driver may accept a scene, and then have no line buffers left to flip it.
fn is_overload(error: &anyhow::Error) -> bool {
    let cause = error.root_cause().downcast_ref::<io::Error>();
    cause.and_then(io::Error::raw_os_error) == Some(libc::ENOSPC)
}

/// Stacks ever more of `layer`, until most frames underrun or the driver cannot be made to go on.
fn climb(
    screen: &mut Screen,
    name: &str,
    layer: Layer,
    meanwhile: Meanwhile,
    report: Report,
) -> Result<()> {
    let card = screen.card.clone();
    let bytes: u32 = layer.framebuffer.layout.sizes.iter().sum();
    // The rate on the lines that the planes cover.
    let share = f64::from(layer.size[1]) / f64::from(screen.size().1);
    let rate = f64::from(bytes) * refresh(screen) / share / 1e6;
    for planes in RUNGS {
        // Translucent, so that none is hidden.
        let layers = vec![layer.blended(Blend::Premultiplied, 0x8000); planes];
        let rung = format!("{name} x{planes}, {:.0} MB/s", rate * planes as f64);
        screen.show(&[])?;
        let mut attempt = |screen: &mut Screen| match watch(screen, &layers, meanwhile) {
            Err(error) if is_overload(&error) => Ok(None),
            // The driver has composed them ahead of time, which is not what is to be measured.
            Ok(_) if count_pieces(&card)? < planes => Ok(None),
            outcome => outcome.map(Some),
        };
        let (mut outcome, mut note) = (attempt(screen)?, "");
        if outcome.is_none() && debugfs(&card, "hvs_load_tracker").is_ok() {
            note = ", past the driver's limit";
            outcome = without_load_tracker(&card, || {
                let outcome = attempt(screen);
                screen.show(&[]).and(outcome)
            })?;
        }
        let Some((line, is_last)) = outcome else {
            report(format!("{rung}: refused"));
            break;
        };
        report(format!("{rung}{note}: {line}"));
        if is_last {
            break;
        }
    }
    screen.show(&[])
}

/// Loads the memory bus, then the scalers, and then the bus on an eighth of the lines.
pub fn ladders(screen: &mut Screen, meanwhile: Meanwhile, report: Report) -> Result<()> {
    let (card, (width, height)) = (screen.card.clone(), screen.size());
    let grey = Pattern::solid(0xff80_8080);
    for (name, format, source, lines) in [
        ("full screens", XR24, (width, height), height),
        (
            "scaled videos",
            YU12,
            (width / 4 * 2, height / 4 * 2),
            height,
        ),
        ("strips", XR24, (width, height / 8), height / 8),
    ] {
        let buffer = Framebuffer::new(&card, format, source, &grey)?;
        let layer = Layer::new(&buffer).scaled(width, lines);
        climb(screen, name, layer, meanwhile, report)?;
    }
    Ok(())
}

/// A desktop under `columns` upright bars, under `rows` level ones, under `extra` translucent
/// squares. Leaving out what is hidden makes (2 × columns + 1) × (rows + 1) + rows + extra pieces.
fn lattice(desktop: &Framebuffer, [columns, rows, extra]: [u32; 3]) -> Vec<Layer<'_>> {
    let (width, height) = desktop.size();
    let part = |x: u32, y: u32, width: u32, height: u32| {
        // From the corner, so that the bars show.
        let layer = Layer::new(desktop).crop(0.0, 0.0, width.into(), height.into());
        layer.at(x as i32, y as i32)
    };
    let (across, down) = (width / (2 * columns + 1), height / (2 * rows + 1));
    let mut layers = vec![Layer::new(desktop)];
    layers.extend((0..columns).map(|n| part((2 * n + 1) * across, 0, across, height)));
    layers.extend((0..rows).map(|n| part(0, (2 * n + 1) * down, width, down)));
    layers.extend((0..extra).map(|_| part(0, 0, 8, 8).blended(Blend::Premultiplied, 0x8000)));
    layers
}

/// Watches a list of 128 pieces, or as near to that as the driver will go. List RAM may not have
/// the room, and the C driver cuts no plane up.
pub fn long_list(screen: &mut Screen, meanwhile: Meanwhile, report: Report) -> Result<()> {
    let card = screen.card.clone();
    let desktop = Framebuffer::new(&card, XR24, screen.size(), &Pattern::waves())?;
    let mut longest = (0, Vec::new());
    // 128, 119, 112, 107 and 97 pieces.
    for shape in [[7, 7, 1], [9, 5, 0], [7, 6, 1], [5, 8, 0], [6, 6, 0]] {
        let layers = lattice(&desktop, shape);
        screen.show(&[])?;
        screen.show(&layers)?;
        let pieces = count_pieces(&card)?;
        if pieces > longest.0 {
            longest = (pieces, layers);
        }
    }
    screen.show(&[])?;
    let (line, _) = watch(screen, &longest.1, meanwhile)?;
    let (planes, pieces) = (longest.1.len(), count_pieces(&card)?);
    report(format!("{planes} planes in {pieces} pieces: {line}"));
    screen.show(&[])
}
