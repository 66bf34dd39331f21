// SPDX-License-Identifier: GPL-2.0

//! The second writeback engine, which shares its channel with HDMI1.

use anyhow::Result;

use super::{full_hd, second_screen};
use crate::buffer::Framebuffer;
use crate::card::SECOND_WRITEBACK;
use crate::format::{AR24, RGB_24, XR24};
use crate::layer::Layer;
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::runner::expect_errno;
use crate::screen::Screen;

crate::tests![
    both_engines_beside_a_screen,
    second_engine_takes_turns_with_hdmi1
];

fn both_engines_beside_a_screen() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let source = Framebuffer::new(&card, XR24, (70, 40), &Pattern::noise(1))?;
    let layers = [Layer::new(&source)];
    let mut first = Screen::writeback(&card, 70, 40)?;
    let mut second = Screen::named_writeback(&card, SECOND_WRITEBACK, 70, 40)?;
    for format in [XR24, AR24, RGB_24[0]] {
        second.target = Some(Framebuffer::blank(&card, Layout::new(format, 70, 40))?);
        [&mut screen, &mut first, &mut second]
            .into_iter()
            .try_for_each(|output| output.check(&layers))?;
    }
    Ok(())
}

fn second_engine_takes_turns_with_hdmi1() -> Result<()> {
    let (card, mut first) = full_hd()?;
    let (_cable, mut monitor) = second_screen(&mut first, 0)?;
    let mut engine = Screen::named_writeback(&card, SECOND_WRITEBACK, 70, 40)?;
    let source = Framebuffer::new(&card, XR24, (70, 40), &Pattern::noise(1))?;
    let layers = [Layer::new(&source)];
    for _ in 0..2 {
        monitor.check(&layers)?;
        expect_errno(engine.request(&layers).commit(), libc::EINVAL)?;
        monitor.off()?;
        engine.check(&layers)?;
        expect_errno(monitor.request(&layers).commit(), libc::EINVAL)?;
        engine.off()?;
    }
    Ok(())
}
