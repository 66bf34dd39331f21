// SPDX-License-Identifier: GPL-2.0

//! Cropping, clipping and flipping, for each way of laying out memory.

use anyhow::Result;

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{self, Format, NV12, RG16, XR24, YU12, YU16, YU24};
use crate::kernel::Board;
use crate::layer::{Layer, ROTATIONS};
use crate::layout::{Layout, Tiling};
use crate::pattern::Pattern;
use crate::runner::only_up_to;
use crate::screen::Screen;

crate::tests![
    linear_rgb,
    t_tiled,
    subsampled_420,
    chroma_flipped_on_odd_lines,
    subsampled_422,
    yuv_444,
    sand,
    fractional_crops
];

const SCREEN: (u32, u32) = (40, 20);

/// Crops that start on and off tile, column and chroma boundaries.
const ORIGINS: [(f64, f64); 5] = [
    (0.0, 0.0),
    (1.0, 1.0),
    (30.0, 18.0),
    (65.0, 39.0),
    (120.0, 76.0),
];

/// Positions that hang over each edge and corner of the screen.
const OVERHANGS: [(i32, i32); 4] = [(-7, -3), (9, -6), (-12, 5), (13, 11)];

/// Whether a flip turns the pairs of lines that share chroma around an odd line. The C driver
/// misplaces chroma then, so these cases have a test of their own.
fn splits_chroma(layer: &Layer) -> bool {
    let odd = (layer.source_origin[1] >> 16) % 2 != 0 || layer.origin[1] % 2 != 0;
    odd && layer.mirrored()[1] && layer.framebuffer.layout.format.subsampling(1)[1] > 1
}

fn crop_clip_and_flip(formats: &[Format], tiling: Tiling) -> Result<()> {
    check_where(formats, tiling, |layer| !splits_chroma(layer))
}

fn check_where(formats: &[Format], tiling: Tiling, wanted: fn(&Layer) -> bool) -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SCREEN.0, SCREEN.1)?;
    for &format in formats {
        let pattern = if format.is_yuv() {
            Pattern::sharp_video()
        } else {
            Pattern::noise(1)
        };
        let source =
            Framebuffer::with_layout(&card, Layout::tiled(format, 160, 96, tiling), &pattern)?;
        for rotation in ROTATIONS {
            let window = |(x, y)| Layer::new(&source).crop(x, y, 40.0, 20.0).rotated(rotation);
            let clipped = OVERHANGS.map(|(x, y)| window((54.0, 26.0)).at(x, y));
            for layer in ORIGINS
                .map(window)
                .into_iter()
                .chain(clipped)
                .filter(wanted)
            {
                screen.check(&[layer])?;
            }
        }
    }
    Ok(())
}

fn linear_rgb() -> Result<()> {
    crop_clip_and_flip(&[XR24, format::RGB_24[0]], Tiling::Linear)
}

fn t_tiled() -> Result<()> {
    only_up_to(Board::Pi4)?;
    crop_clip_and_flip(&[XR24, RG16], Tiling::T)
}

fn subsampled_420() -> Result<()> {
    crop_clip_and_flip(&[YU12, NV12], Tiling::Linear)
}

fn chroma_flipped_on_odd_lines() -> Result<()> {
    check_where(&[YU12, NV12], Tiling::Linear, splits_chroma)
}

fn subsampled_422() -> Result<()> {
    crop_clip_and_flip(&[YU16], Tiling::Linear)
}

fn yuv_444() -> Result<()> {
    crop_clip_and_flip(&[YU24], Tiling::Linear)
}

fn sand() -> Result<()> {
    let column = if Tiling::Sand(64).is_shown() { 64 } else { 128 };
    crop_clip_and_flip(&[NV12], Tiling::Sand(column))
}

fn fractional_crops() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SCREEN.0, SCREEN.1)?;
    for (format, pattern) in [(XR24, Pattern::waves()), (NV12, Pattern::video())] {
        let source = Framebuffer::new(&card, format, (96, 64), &pattern)?;
        for (x, y, width, height) in [
            (10.5, 6.25, 40.0, 20.0),
            (3.75, 9.5, 20.5, 10.25),
            (0.25, 0.75, 90.5, 50.5),
            (75.5, 53.5, 20.5, 10.5),
        ] {
            let layer = Layer::new(&source)
                .crop(x, y, width, height)
                .scaled(SCREEN.0, SCREEN.1);
            screen.check(&[layer])?;
        }
    }
    Ok(())
}
