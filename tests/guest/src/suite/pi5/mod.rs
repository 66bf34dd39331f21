// SPDX-License-Identifier: GPL-2.0

//! What only BCM2712 has, and the faults that its owners have reported.

use anyhow::Result;

use crate::card::{Card, HDMI1};
use crate::kernel::Board;
use crate::mode;
use crate::runner::only_on;
use crate::screen::Screen;
use crate::vmctl::{self, Undo};

pub mod board;
pub mod prefetch;
pub mod reports;
pub mod writeback;

fn full_hd() -> Result<(Card, Screen)> {
    only_on(Board::Pi5)?;
    vmctl::require()?;
    let card = Card::open()?;
    let screen = Screen::hdmi(&card, mode::full_hd())?;
    Ok((card, screen))
}

/// Plugs a monitor into the second port, and gives it `overlays` of those that `first` has.
fn second_screen(first: &mut Screen, overlays: usize) -> Result<(Undo, Screen)> {
    let cable = Undo::after("plug hdmi1 1080p", "unplug hdmi1")?;
    first.card.preferred_mode(HDMI1)?;
    let mut second = Screen::new(&first.card, HDMI1, mode::full_hd())?;
    second.overlays = first.overlays.split_off(first.overlays.len() - overlays);
    Ok((cable, second))
}
