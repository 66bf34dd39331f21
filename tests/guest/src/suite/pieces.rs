// SPDX-License-Identifier: GPL-2.0

//! Scaled and YUV planes that are cut into pieces. The emulator objects to any line buffer that two
//! elements use at once.

use anyhow::{ensure, Result};

use super::equivalence::plain_and_optimised;
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{NV12, XR24};
use crate::layer::{Layer, REFLECT_X, ROTATE_0};
use crate::pattern::Pattern;
use crate::screen::Screen;
use crate::{hvs, mode, vmctl};

crate::tests![same_pixels_for_fewer_bytes, line_buffers_are_given_back];

/// What came of showing a plane under a window.
struct Outcome {
    checksum: String,
    pieces: usize,
    /// Of the lower plane.
    bytes: u64,
    /// The share of it that shows.
    shown: f64,
}

fn show_each() -> Result<Vec<Outcome>> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::full_hd())?;
    let image = |format, size| Framebuffer::new(&card, format, size, &Pattern::noise(1));
    let (game, video) = (image(XR24, (960, 540))?, image(NV12, (960, 540))?);
    let (film, desktop) = (image(NV12, (1920, 1080))?, image(XR24, (1920, 1080))?);
    let doubled = |framebuffer| Layer::new(framebuffer).scaled(1920, 1080);

    let mut outcomes = Vec::new();
    for (plane, [x, y, width, height]) in [
        (doubled(&game), [320, 150, 1280, 720]),
        (doubled(&video), [640, 270, 1280, 810]),
        (
            doubled(&video).rotated(ROTATE_0 | REFLECT_X),
            [0, 0, 1280, 810],
        ),
        (Layer::new(&film), [480, 0, 960, 1080]),
        (Layer::new(&film), [0, 270, 1920, 540]),
    ] {
        let window = Layer::new(&desktop).crop(0.0, 0.0, width.into(), height.into());
        screen.show(&[plane, window.at(x, y)])?;
        screen.settle()?;
        let hidden = (width * height) as u64;
        outcomes.push(Outcome {
            checksum: vmctl::checksum(screen.output())?,
            pieces: hvs::elements()?.len() - 1,
            bytes: vmctl::counters()?.fetched - 4 * hidden,
            shown: 1.0 - hidden as f64 / (1920.0 * 1080.0),
        });
    }
    Ok(outcomes)
}

fn same_pixels_for_fewer_bytes() -> Result<()> {
    let (plain, cut) = plain_and_optimised(show_each)?;
    for (scene, (plain, cut)) in plain.iter().zip(&cut).enumerate() {
        let excess = cut.bytes as f64 / (plain.bytes as f64 * cut.shown);
        println!(
            "# scene {scene}: {} pieces, {excess:.3} of what shows",
            cut.pieces
        );
        ensure!(
            plain.checksum == cut.checksum,
            "scene {scene} has other pixels"
        );
        // Four pieces have twice the margins of two.
        let most = if cut.pieces == 2 { 1.05 } else { 1.1 };
        ensure!(
            cut.pieces > 1 && excess <= most,
            "scene {scene} is not cut enough"
        );
    }
    Ok(())
}

fn line_buffers_are_given_back() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::full_hd())?;
    let mut writer = Screen::writeback(&card, 1920, 16)?;
    writer.overlays.remove(0);
    let game = Framebuffer::new(&card, XR24, (960, 540), &Pattern::waves())?;
    let layers = [
        Layer::new(&game).scaled(1920, 1080),
        Layer::new(&game).at(960, 540),
    ];
    screen.check(&layers)?;
    screen.settle()?;
    let (picture, channel) = (vmctl::checksum(screen.output())?, hvs::channel()?);
    ensure!(hvs::elements()?.len() == 3, "the plane is not split");

    // These leave less than a piece needs.
    let strip = Framebuffer::new(&card, XR24, (1920, 8), &Pattern::waves())?;
    let mut others = Vec::new();
    for width in [1920.0; 8].into_iter().chain([960.0; 8]) {
        others.push(
            Layer::new(&strip)
                .crop(0.0, 0.0, width, 8.0)
                .scaled(1920, 16),
        );
        if writer.request(&others).test().is_err() {
            others.pop();
        }
    }
    writer.check(&others)?;
    screen.settle()?;
    ensure!(
        hvs::elements_of(channel)?.len() == 2,
        "the plane is still split"
    );
    ensure!(
        vmctl::checksum(screen.output())? == picture,
        "the picture changed"
    );
    Ok(())
}
