// SPDX-License-Identifier: GPL-2.0

//! Indexed formats, and the `PALETTE` property.

use anyhow::Result;

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{self, C8};
use crate::kernel::Board;
use crate::layer::{Layer, Palette, ROTATIONS};
use crate::pattern::Pattern;
use crate::runner::expect_errno;
use crate::runner::only_up_to;
use crate::screen::Screen;

crate::tests![
    every_depth,
    grey_by_default,
    crops_within_a_byte,
    changes_alone,
    enlarged,
    ragged_blob
];

const SIZE: (u32, u32) = (48, 20);

fn source(card: &Card, format: format::Format) -> Result<Framebuffer> {
    Framebuffer::new(card, format, SIZE, &Pattern::noise(1))
}

fn every_depth() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    for &format in format::INDEXED {
        let palette = Palette::random(&card, format, 1)?;
        screen.check(&[Layer {
            palette: Some(&palette),
            ..Layer::new(&source(&card, format)?)
        }])?;
    }
    Ok(())
}

fn grey_by_default() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    for &format in format::INDEXED {
        screen.check(&[Layer::new(&source(&card, format)?)])?;
    }
    Ok(())
}

fn crops_within_a_byte() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 24, 8)?;
    for &format in format::INDEXED {
        let (source, palette) = (source(&card, format)?, Palette::random(&card, format, 2)?);
        for (x, rotation) in (1..9).zip(ROTATIONS.into_iter().cycle()) {
            let layer = Layer::new(&source)
                .crop(x.into(), 3.0, 21.0, 8.0)
                .rotated(rotation);
            screen.check(&[Layer {
                palette: Some(&palette),
                ..layer.at(x % 3 - 1, 0)
            }])?;
        }
    }
    Ok(())
}

/// Two planes with a palette each, changed often enough to fill list memory if any leaked.
fn changes_alone() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    let (source, fixed) = (source(&card, C8)?, Palette::random(&card, C8, 0)?);
    for seed in 1..20 {
        let changing = Palette::random(&card, C8, seed)?;
        let with = |palette, x| Layer {
            palette: Some(palette),
            ..Layer::new(&source).at(x, 0)
        };
        screen.check(&[with(&fixed, 0), with(&changing, 24)])?;
    }
    Ok(())
}

fn enlarged() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 96, 40)?;
    let (source, palette) = (source(&card, C8)?, Palette::random(&card, C8, 3)?);
    let layer = Layer::new(&source).scaled(96, 40);
    screen.check(&[Layer {
        palette: Some(&palette),
        nearest: true,
        ..layer
    }])
}

fn ragged_blob() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, SIZE.0, SIZE.1)?;
    let source = source(&card, C8)?;
    for length in [7, 8 * 256 + 4, 8 * 257, 1 << 20] {
        let mut request = screen.request(&[Layer::new(&source)]);
        request.set_blob(screen.primary, "PALETTE", &vec![0; length]);
        expect_errno(request.test(), libc::EINVAL)?;
    }
    Ok(())
}
