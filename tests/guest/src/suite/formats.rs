// SPDX-License-Identifier: GPL-2.0

//! Every format and modifier, unscaled.

use anyhow::{Context, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{self, Format, NV12, NV21, P030, XR24, YU12, YU24, YV12};
use crate::kernel::Board;
use crate::layer::{Blend, Encoding, Layer};
use crate::layout::{Layout, Tiling};
use crate::pattern::{colour, Pattern};
use crate::runner::{only_from, only_up_to, scaled};
use crate::screen::Screen;

crate::tests![
    rgb,
    deep_rgb,
    alpha_last,
    yuv,
    wide_yuv,
    t_tiled,
    sand,
    sand_column_heights_in_pitches,
    sand_column_heights_implied,
    pitches_and_offsets,
    encodings_and_ranges,
    sand_nv12_crops,
    sand_p030_crops,
    plane_order_and_buffers,
];

/// Shows each layout in turn. Formats with alpha also go over a backdrop, to show their alpha.
fn check_each(layouts: impl IntoIterator<Item = Layout>) -> Result<()> {
    let card = Card::open()?;
    let mut layouts = layouts.into_iter().peekable();
    let (width, height) = layouts
        .peek()
        .map(|first| (first.width, first.height))
        .context("none")?;
    let mut screen = Screen::writeback(&card, width, height)?;
    let backdrop = Framebuffer::solid(&card, (width, height), 0x2060a0)?;
    let (noise, video) = (Pattern::noise(1), Pattern::sharp_video());
    for layout in layouts {
        let format = layout.format;
        let pattern = if format.is_yuv() { &video } else { &noise };
        let framebuffer = Framebuffer::with_layout(&card, layout, pattern)?;
        let layer = Layer::new(&framebuffer);
        if format.depths()[3] == 0 {
            screen.check(&[layer])?;
        } else {
            screen.check(&[layer.blended(Blend::None, 0xffff)])?;
            screen.check(&[
                Layer::new(&backdrop),
                layer.blended(Blend::Coverage, 0xffff),
            ])?;
        }
    }
    Ok(())
}

fn linear(formats: &[Format]) -> Result<()> {
    check_each(formats.iter().map(|&format| Layout::new(format, 50, 22)))
}

fn rgb() -> Result<()> {
    linear(&[format::TILEABLE, format::RGB_24, format::RGB_SHALLOW].concat())
}

fn deep_rgb() -> Result<()> {
    only_from(Board::Pi4)?;
    linear(format::RGB_DEEP)
}

fn alpha_last() -> Result<()> {
    linear(format::RGB_ALPHA_LAST)
}

fn yuv() -> Result<()> {
    in_one_buffer_or_several(format::YUV)
}

fn wide_yuv() -> Result<()> {
    only_from(Board::Pi5)?;
    in_one_buffer_or_several(format::YUV_WIDE)
}

fn in_one_buffer_or_several(formats: &[Format]) -> Result<()> {
    let both = |&format| {
        [
            Layout::new(format, 50, 22),
            Layout::separate(format, 50, 22),
        ]
    };
    check_each(formats.iter().flat_map(both))
}

fn t_tiled() -> Result<()> {
    only_up_to(Board::Pi4)?;
    check_each(
        format::TILEABLE
            .iter()
            .map(|&format| Layout::tiled(format, 150, 70, Tiling::T)),
    )
}

fn sand() -> Result<()> {
    let mut kinds = [64, 128, 256]
        .map(|column| [(NV12, column), (NV21, column)])
        .concat();
    if Board::current() >= Board::Pi4 {
        kinds.push((P030, 128));
    }
    kinds.retain(|&(_, column)| Tiling::Sand(column).is_shown());
    check_each(
        kinds
            .iter()
            .map(|&(f, column)| Layout::tiled(f, 300, 10, Tiling::Sand(column))),
    )
}

/// Shows each format that a decoder writes, whole and from within its second column.
fn decoded_frames(layout: impl Fn(Format) -> Layout) -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 300, 40)?;
    let ten_bit = (Board::current() >= Board::Pi4).then_some(P030);
    for format in [NV12, NV21].into_iter().chain(ten_bit) {
        let video = Framebuffer::with_layout(&card, layout(format), &Pattern::sharp_video())?;
        screen.check(&[Layer::new(&video)])?;
        screen.check(&[Layer::new(&video).crop(134.0, 6.0, 160.0, 30.0)])?;
    }
    Ok(())
}

/// Mainline's core wants a pitch of a row or more, so these columns are taller than they need be.
fn sand_column_heights_in_pitches() -> Result<()> {
    decoded_frames(|format| Layout {
        pitches: [816, 408, 0, 0],
        ..Layout::separate_columns(format, (300, 40), 0, [816, 408])
    })
}

fn sand_column_heights_implied() -> Result<()> {
    decoded_frames(|format| Layout::separate_columns(format, (300, 40), 0, [40, 20]))?;
    decoded_frames(|format| Layout::separate_columns(format, (300, 40), 1, [40, 40]))
}

fn pitches_and_offsets() -> Result<()> {
    let formats = [XR24, format::RG16, format::RGB_24[0], YU12, NV12];
    let variants =
        |format| [(4, 4), (4000, 1000)].map(|(to, gap)| Layout::padded(format, 50, 22, to, gap));
    check_each(formats.into_iter().flat_map(variants))
}

fn encodings_and_ranges() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 80, 8)?;
    let mut random = fastrand::Rng::with_seed(1);
    // Ten patches take 30 of a Pi 5's 32 prefetch handles.
    for full_range in [false, true, false, true] {
        let (luma, chroma) = if full_range {
            (0..=255, 0..=255)
        } else {
            (16..=235, 16..=240)
        };
        for encoding in [Encoding::Bt601, Encoding::Bt709, Encoding::Bt2020] {
            // Patches of one colour each, since even unscaled chroma goes through the filter.
            let patches: Vec<Framebuffer> = (0..10)
                .map(|_| {
                    let [cb, cr] = [(); 2].map(|()| random.u16(chroma.clone()) << 8);
                    let pattern =
                        Pattern::new(8, 8, |_, _| [random.u16(luma.clone()) << 8, cb, cr, 0]);
                    Framebuffer::new(&card, YU24, (8, 8), &pattern)
                })
                .collect::<Result<_>>()?;
            let place = |(patch, n): (_, i32)| Layer {
                encoding,
                full_range,
                ..Layer::new(patch).at(8 * n, 0)
            };
            screen.check(&patches.iter().zip(0..).map(place).collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

fn sand_crops(format: Format) -> Result<()> {
    let card = Card::open()?;
    let (width, height) = if Board::current() >= Board::Pi4 {
        (3840, 2160)
    } else {
        (2048, 1152)
    };
    let layout = Layout::tiled(format, width, height, Tiling::Sand(128));
    let mut video = Framebuffer::with_layout(&card, layout, &Pattern::sharp_video())?;
    let mut screen = Screen::writeback(&card, 136, 4)?;
    let mut window = |video: &Framebuffer, x: f64, y: u32| {
        screen.check(&[Layer::new(video).crop(x, y.into(), 136.0, 4.0)])
    };

    let near_columns = vec![0, 1, 2, 11, 13, 95, 96, 127, 128, 129, 191, 257, 383, 400];
    for x in scaled(near_columns, (0..=400).collect()) {
        window(&video, x.into(), 2 * x)?;
    }
    window(&video, f64::from(width - 136), height - 4)?;

    video.draw(&Pattern::video());
    let halves = (0..scaled(0, 400)).map(|x| f64::from(x) + 0.5);
    for x in halves.chain([0.5, 95.25, 127.75, 128.5, 399.5, f64::from(width) - 136.5]) {
        window(&video, x, height - 4)?;
    }
    Ok(())
}

fn sand_nv12_crops() -> Result<()> {
    sand_crops(NV12)
}

fn sand_p030_crops() -> Result<()> {
    only_from(Board::Pi4)?;
    sand_crops(P030)
}

fn plane_order_and_buffers() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 128, 16)?;
    let colours = [
        0xeb8080, 0xdb108a, 0xbc9a10, 0xad2a1a, 0x4ed6e6, 0x3f66f0, 0x20f076, 0x108080,
    ];
    let bars = Pattern::new(128, 1, |x, _| colour(colours[x as usize / 16]));
    let mut first = None;
    for format in [YU12, YV12, NV12, NV21] {
        for layout in [
            Layout::new(format, 128, 16),
            Layout::separate(format, 128, 16),
        ] {
            let framebuffer = Framebuffer::with_layout(&card, layout.clone(), &bars)?;
            let image = screen.capture(&[Layer::new(&framebuffer)])?;
            image.expect_pixel(5 * 16 + 8, 8, 0xff0000, 3)?;
            image
                .expect_same(first.get_or_insert(image.clone()))
                .with_context(|| format!("{layout:?}"))?;
        }
    }
    Ok(())
}
