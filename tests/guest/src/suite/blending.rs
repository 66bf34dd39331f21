// SPDX-License-Identifier: GPL-2.0

//! Alpha, blend modes and stacking order.

use anyhow::Result;

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, NV12, XR24};
use crate::layer::{Blend, Layer};
use crate::pattern::Pattern;
use crate::reference;
use crate::screen::Screen;

crate::tests![
    modes_and_plane_alpha,
    over_the_background,
    every_plane,
    zpos,
    none_with_plane_alpha
];

const SIZE: (u32, u32) = (48, 24);

fn modes_and_plane_alpha() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    let backdrop = Framebuffer::new(&card, XR24, SIZE, &Pattern::noise(1))?;
    let straight = Framebuffer::new(&card, AR24, SIZE, &Pattern::noise(2))?;
    let multiplied = Framebuffer::new(&card, AR24, SIZE, &Pattern::noise(3).premultiplied())?;
    let opaque = Framebuffer::new(&card, XR24, SIZE, &Pattern::noise(4))?;
    let video = Framebuffer::new(&card, NV12, SIZE, &Pattern::sharp_video())?;
    for alpha in [0, 0x3333, 0x8000, 0xffff] {
        for (source, blend) in [
            (&straight, Blend::Coverage),
            (&multiplied, Blend::Premultiplied),
            (&opaque, Blend::None),
            (&opaque, Blend::Coverage),
            (&opaque, Blend::Premultiplied),
            (&video, Blend::Premultiplied),
        ] {
            screen.check(&[
                Layer::new(&backdrop),
                Layer::new(source).blended(blend, alpha),
            ])?;
        }
    }
    Ok(())
}

fn over_the_background() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    let opaque = Framebuffer::new(&card, XR24, SIZE, &Pattern::noise(1))?;
    let clear = Framebuffer::new(&card, AR24, SIZE, &Pattern::noise(2))?;
    for layer in [
        Layer::new(&clear).blended(Blend::Coverage, 0xffff),
        Layer::new(&opaque).blended(Blend::Premultiplied, 0x8000),
        Layer::new(&opaque).at(1, 1),
    ] {
        screen.check(&[Layer::new(&opaque)])?;
        screen.check(&[layer])?;
    }
    screen.check(&[])
}

fn every_plane() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 96, 64)?;
    let sources =
        (0..18).map(|seed| Framebuffer::new(&card, XR24, (28, 13), &Pattern::noise(seed)));
    let sources = sources.collect::<Result<Vec<_>>>()?;
    let mut layers: Vec<Layer> = sources
        .iter()
        .zip(0..)
        .map(|(source, n)| Layer::new(source).at(4 * n, 3 * n))
        .collect();
    layers[17].cursor = true;
    screen.check(&layers)
}

fn zpos() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    let sources = (0..4).map(|seed| Framebuffer::new(&card, XR24, (30, 15), &Pattern::noise(seed)));
    let sources = sources.collect::<Result<Vec<_>>>()?;
    let layers: Vec<Layer> = sources
        .iter()
        .zip(0..)
        .map(|(source, n)| Layer::new(source).at(5 * n, 3 * n))
        .collect();
    for order in [[0, 3, 2, 1], [0, 2, 3, 1], [0, 1, 3, 2]] {
        let mut request = screen.request(&layers);
        for (height, index) in order.into_iter().enumerate().skip(1) {
            request.set(screen.plane(index), "zpos", 5 * height as u64);
        }
        reference::check(
            &screen.capture_request(request)?,
            &order.map(|index| layers[index]),
        )?;
    }
    Ok(())
}

fn none_with_plane_alpha() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    let blue = Framebuffer::solid(&card, SIZE, 0x0000ff)?;
    let red = Framebuffer::new(&card, AR24, SIZE, &Pattern::solid(0x20ff_0000))?;
    let layers = [
        Layer::new(&blue),
        Layer::new(&red).blended(Blend::None, 0x8000),
    ];
    screen.capture(&layers)?.expect_pixel(10, 10, 0x80007f, 1)
}
