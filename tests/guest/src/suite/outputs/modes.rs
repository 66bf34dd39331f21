// SPDX-License-Identifier: GPL-2.0

//! Every mode that a connector lists can be committed as it is, and gives a picture.

use anyhow::{ensure, Context, Result};

use super::dsi::PORTS;
use super::sink::{attached, Sink};
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::XR24;
use crate::layer::Layer;
use crate::layout::Layout;
use crate::{mode, vmctl};

crate::tests![dsi, dpi, composite, vga_adapter];

pub fn show_each_listed(mut sink: Sink) -> Result<()> {
    let card = sink.screen.card.clone();
    let connector = card.probe(&sink.screen.name)?;
    ensure!(!connector.modes().is_empty(), "no mode is listed");
    for &mode in connector.modes() {
        let (width, height) = mode::size(mode);
        let whole = Framebuffer::blank(&card, Layout::new(XR24, width, height))?;
        sink.screen.change_mode(mode);
        let verdict = sink.screen.request(&[Layer::new(&whole)]).test();
        verdict.with_context(|| format!("a full screen of {mode:?}"))?;
        sink.light().with_context(|| format!("{mode:?}"))?;
    }
    sink.off()
}

fn dsi() -> Result<()> {
    let card = Card::open()?;
    attached(&PORTS)?
        .into_iter()
        .try_for_each(|output| show_each_listed(Sink::new(&card, output)?))
}

fn dpi() -> Result<()> {
    show_each_listed(Sink::new(&Card::open()?, "dpi")?)
}

fn composite() -> Result<()> {
    show_each_listed(Sink::new(&Card::open()?, "vec")?)
}

/// With `tests/outputs/dpi-vga.dtso`. Having no EDID, it lists the standard modes.
fn vga_adapter() -> Result<()> {
    let card = Card::open()?;
    card.connector("VGA-1")?;
    let _usual = vmctl::Undo::after(
        "monitor dpi panel rgb 666 rising de-high",
        "monitor dpi panel",
    )?;
    show_each_listed(Sink {
        depths: [6; 3],
        ..Sink::with_connector(&card, "dpi", "VGA-1")?
    })
}
