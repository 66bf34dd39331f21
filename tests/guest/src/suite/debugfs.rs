// SPDX-License-Identifier: GPL-2.0

//! The files in debugfs.

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{NV12, XR24};
use crate::kernel::{self, debugfs, Board};
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::runner::only_up_to;
use crate::screen::Screen;
use crate::{hvs, mode, vmctl};

crate::tests![register_dumps, display_lists, underruns, pipeline];

/// A desktop and a scaled video on HDMI.
fn lit(card: &Card) -> Result<(Screen, [Framebuffer; 2])> {
    let mut screen = Screen::hdmi(card, mode::vga())?;
    let desktop = Framebuffer::new(card, XR24, screen.size(), &Pattern::noise(1))?;
    let video = Framebuffer::new(card, NV12, (176, 144), &Pattern::video())?;
    screen.show(&[
        Layer::new(&desktop),
        Layer::new(&video).at(123, 45).scaled(352, 288),
    ])?;
    Ok((screen, [desktop, video]))
}

fn register_dumps() -> Result<()> {
    let card = Card::open()?;
    let mut names = vec!["hvs_regs", "crtc0_regs", "crtc1_regs"];
    match Board::current() {
        Board::Pi3 => names.extend(["txp_regs", "crtc2_regs", "hdmi_regs"]),
        Board::Pi4 => names.extend([
            "txp_regs",
            "crtc2_regs",
            "crtc4_regs",
            "hdmi0_regs",
            "hdmi1_regs",
        ]),
        Board::Pi5 => names.extend(["mop_regs", "moplet_regs", "hdmi0_regs", "hdmi1_regs"]),
    }
    let read_all = || {
        names.iter().try_for_each(|name| {
            ensure!(
                debugfs(&card, name)?.contains("0x"),
                "{name} shows no registers"
            );
            Ok(())
        })
    };
    read_all().context("with everything off")?;
    let _lit = lit(&card)?;
    read_all()?;
    let control = format!("{:08x}", hvs::Register::Control.read(hvs::channel()?)?);
    ensure!(
        debugfs(&card, "hvs_regs")?.contains(&control),
        "hvs_regs lacks {control}"
    );
    let dump = Board::pixelvalve(0).replace("pv", "crtc") + "_regs";
    ensure!(
        debugfs(&card, &dump)?.contains("000a01e0"),
        "{dump} lacks the timing"
    );
    Ok(())
}

fn display_lists() -> Result<()> {
    let card = Card::open()?;
    let _lit = lit(&card)?;
    let text = debugfs(&card, "hvs_dlists")?;
    for element in hvs::elements()? {
        for word in element[..3].iter().map(|word| format!("{word:08x}")) {
            ensure!(text.contains(&word), "{word} is not in:\n{text}");
        }
    }
    Ok(())
}

fn underruns() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let (screen, [desktop, _]) = &mut lit(&card)?;
    let count = || vmctl::number(&debugfs(&card, "hvs_underrun")?);
    for _ in 0..2 {
        let before = count()?;
        screen.show(&[Layer::new(desktop)])?;
        screen.settle()?;
        ensure!(count()? == before, "an underrun was counted without one");
        vmctl::run(&format!("fault underrun {}", hvs::channel()?))?;
        kernel::eventually("the underrun is counted", || Ok(count()? > before))?;
    }
    Ok(())
}

fn pipeline() -> Result<()> {
    let card = Card::open()?;
    let (mut screen, _buffers) = lit(&card)?;
    let text = debugfs(&card, "pipeline")?.to_lowercase();
    let channel = format!("channel {}", hvs::channel()?);
    let route = [channel.as_str(), "pixelvalve", "hdmi"];
    let elements = ["640x480", "176x144", "352x288", "123"];
    let totals = match Board::current() {
        Board::Pi5 => ["list", "line", "prefetch memory", "prefetch handles"],
        _ => ["list", "line", "load", "saved"],
    };
    for word in route.iter().chain(&elements).chain(&totals) {
        ensure!(text.contains(word), "\"{word}\" is not in:\n{text}");
    }
    screen.off()?;
    let text = debugfs(&card, "pipeline")?;
    ensure!(
        !text.contains("352x288"),
        "a dark output is still listed:\n{text}"
    );
    Ok(())
}
