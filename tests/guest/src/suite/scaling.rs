// SPDX-License-Identifier: GPL-2.0

//! Enlarging and shrinking.

use anyhow::{ensure, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{Format, AR24, NV12, P030, RG16, XR24, YU12, YU16, YU24, YUV_WIDE};
use crate::image::Image;
use crate::kernel::Board;
use crate::layer::{Blend, Layer, DEFAULT_SITING, ROTATIONS};
use crate::layout::{Layout, Tiling};
use crate::pattern::{colour, Pattern};
use crate::runner::{only_from, only_up_to, scaled};
use crate::screen::Screen;

crate::tests![
    rgb,
    t_tiled,
    subsampled_420,
    subsampled_422,
    yuv_444,
    sand,
    sand_p030,
    wide_yuv,
    flipped_and_clipped,
    large_factors,
    translucent,
    samples_lie_at_pixel_centres,
    siting_moves_only_subsampled_axes,
    nearest_gives_exact_blocks,
    nearest_keeps_yuv_colours,
];

const WIDTH: u32 = 32;
const HEIGHT: u32 = 16;

/// Source pixels per output pixel. Between them, luma and chroma each get enlarged, left alone,
/// shrunk a little and shrunk a lot.
const FACTORS: [f64; 5] = [0.375, 1.0, 1.25, 2.0, 3.5];

fn smooth(card: &Card, format: Format, tiling: Tiling) -> Result<Framebuffer> {
    let pattern = if format.is_yuv() {
        Pattern::video()
    } else {
        Pattern::waves()
    };
    Framebuffer::with_layout(card, Layout::tiled(format, 256, 128, tiling), &pattern)
}

fn resized(source: &Framebuffer, across: f64, down: f64) -> Layer {
    let (width, height) = (across * f64::from(WIDTH), down * f64::from(HEIGHT));
    Layer::new(source)
        .crop(52.0, 20.0, width, height)
        .scaled(WIDTH, HEIGHT)
}

fn every_class(formats: &[Format], tiling: Tiling) -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, WIDTH, HEIGHT)?;
    for &format in formats {
        let source = smooth(&card, format, tiling)?;
        for across in FACTORS {
            for down in FACTORS {
                screen.check(&[resized(&source, across, down)])?;
            }
        }
    }
    Ok(())
}

fn rgb() -> Result<()> {
    every_class(&[XR24], Tiling::Linear)
}

fn t_tiled() -> Result<()> {
    only_up_to(Board::Pi4)?;
    every_class(&[XR24], Tiling::T)
}

fn subsampled_420() -> Result<()> {
    every_class(&[YU12, NV12], Tiling::Linear)
}

fn subsampled_422() -> Result<()> {
    every_class(&[YU16], Tiling::Linear)
}

fn yuv_444() -> Result<()> {
    every_class(&[YU24], Tiling::Linear)
}

fn sand() -> Result<()> {
    every_class(&[NV12], Tiling::Sand(128))
}

fn sand_p030() -> Result<()> {
    only_from(Board::Pi4)?;
    every_class(&[P030], Tiling::Sand(128))
}

fn wide_yuv() -> Result<()> {
    only_from(Board::Pi5)?;
    every_class(&[YUV_WIDE[0], YUV_WIDE[3]], Tiling::Linear)
}

fn flipped_and_clipped() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, WIDTH, HEIGHT)?;
    for format in [XR24, NV12] {
        let source = smooth(&card, format, Tiling::Linear)?;
        for rotation in ROTATIONS {
            for (factor, x, y) in [(0.5, 0, 0), (0.5, -8, 4), (2.0, 0, 0), (2.0, 6, -4)] {
                screen.check(&[resized(&source, factor, factor).rotated(rotation).at(x, y)])?;
            }
        }
    }
    Ok(())
}

fn large_factors() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 64, 32)?;
    let flat = Framebuffer::new(&card, RG16, (960, 480), &Pattern::solid(0xff_c8_64_20))?;
    screen.check(&[Layer::new(&flat).scaled(64, 32)])?;
    screen.check(&[Layer::new(&flat).crop(5.0, 5.0, 1.0, 1.0).scaled(64, 32)])?;
    let waves = smooth(&card, XR24, Tiling::Linear)?;
    screen.check(&[Layer::new(&waves).crop(9.0, 9.0, 4.0, 3.0).scaled(64, 32)])
}

fn translucent() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, WIDTH, HEIGHT)?;
    let backdrop = Framebuffer::new(&card, XR24, (WIDTH, HEIGHT), &Pattern::noise(1))?;
    let fading = Pattern::waves().map(|[r, g, b, _], _, _| [0xc000, g, b, r]);
    let source = Framebuffer::new(&card, AR24, (256, 128), &fading)?;
    for factor in [0.5, 2.0] {
        let layer = resized(&source, factor, factor).blended(Blend::Coverage, 0xc000);
        screen.check(&[Layer::new(&backdrop), layer])?;
    }
    Ok(())
}

/// Where a line of [`lines`] lies in its tile.
const LINE: u32 = 16;

/// Grey, crossed by one-pixel lines in `component`.
fn lines(component: usize) -> Pattern {
    Pattern::new(2 * LINE, 2 * LINE, |x, y| {
        let mut pixel = colour(0xff60_8080);
        pixel[component] += if x == LINE || y == LINE { 0x3800 } else { 0 };
        pixel
    })
}

/// Fails unless the lines, doubled in size, are centred on source position `wanted`.
fn expect_centres(image: &Image, channel: usize, wanted: [f64; 2], layer: &Layer) -> Result<()> {
    let last_tile = |side: u32| (side / (4 * LINE) - 1) * 4 * LINE;
    for (axis, side) in [image.width, image.height].into_iter().enumerate() {
        for start in [0, last_tile(side)] {
            let level = |at| {
                if axis == 0 {
                    image.at(start + at, 4)
                } else {
                    image.at(4, start + at)
                }
            };
            let excess = |at| f64::from(level(at)[channel]) - f64::from(level(4)[channel]);
            let span = || LINE..3 * LINE;
            let centre = span().map(|at| f64::from(at) * excess(at)).sum::<f64>()
                / span().map(excess).sum::<f64>();
            // Output r samples the source at (r + 0.5) * scale - 0.5.
            let sampled = (centre + 0.5) / 2.0 - 0.5;
            ensure!(
                (sampled - wanted[axis]).abs() < 0.1,
                "axis {axis}: the line is at {sampled:.2}, not {}, in {layer:?}",
                wanted[axis]
            );
        }
    }
    Ok(())
}

fn doubled_lines(formats: &[(Format, usize)], siting: [u32; 2]) -> Result<()> {
    let card = Card::open()?;
    let (width, height) = scaled((240, 136), (960, 540));
    let mut screen = Screen::writeback(&card, 2 * width, 2 * height)?;
    for &(format, component) in formats {
        let source = Framebuffer::new(&card, format, (width + 2, height + 2), &lines(component))?;
        for start in [0.0, 0.5] {
            let layer = Layer::new(&source).crop(start, start, width.into(), height.into());
            let layer = Layer {
                siting,
                ..layer.scaled(2 * width, 2 * height)
            };
            let wanted = [0, 1].map(|axis| {
                let subsampled = format.subsampling(component)[axis] > 1;
                f64::from(LINE) - start
                    + if subsampled {
                        f64::from(siting[axis]) / 65536.0
                    } else {
                        0.0
                    }
            });
            for rotation in [1 << 0, 1 << 2] {
                let layer = Layer { rotation, ..layer };
                let mut image = screen.capture(&[layer])?;
                if layer.mirrored() == [true; 2] {
                    image.pixels.reverse();
                }
                // Cb shows in blue; red and luma in red.
                expect_centres(&image, 2 * component, wanted, &layer)?;
            }
        }
    }
    Ok(())
}

fn samples_lie_at_pixel_centres() -> Result<()> {
    let yuv = [YU12, YU16, YU24]
        .map(|format| [(format, 0), (format, 1)])
        .concat();
    doubled_lines(&[&[(XR24, 0)], &yuv[..]].concat(), DEFAULT_SITING)
}

fn siting_moves_only_subsampled_axes() -> Result<()> {
    doubled_lines(
        &[(XR24, 0), (YU12, 0), (YU12, 1), (YU16, 1), (YU24, 1)],
        [0x8000, 0x10000],
    )
}

fn nearest_gives_exact_blocks() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 1280, 960)?;
    let source = Framebuffer::new(&card, XR24, (320, 240), &Pattern::noise(1))?;
    let image = screen.capture(&[Layer {
        nearest: true,
        ..Layer::new(&source).scaled(1280, 960)
    }])?;
    for (y, line) in (0..).zip(image.pixels.chunks(1280)) {
        for (x, block) in (0..).zip(line.chunks(4)) {
            let [r, g, b, _] = source.pattern.at(x, y / 4).map(|value| (value >> 8) as u8);
            ensure!(
                block.iter().all(|&pixel| pixel == [r, g, b]),
                "block {x} of line {y} is {block:?}, not {r},{g},{b}"
            );
        }
    }
    Ok(())
}

fn nearest_keeps_yuv_colours() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 1120, 640)?;
    let source = Framebuffer::new(&card, YU12, (560, 320), &Pattern::sharp_video())?;
    screen.check(&[Layer {
        nearest: true,
        ..Layer::new(&source).scaled(1120, 640)
    }])
}
