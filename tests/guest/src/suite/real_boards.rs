// SPDX-License-Identifier: GPL-2.0

//! Lists and registers dumped from real boards must come out for the same scenes and modes.
//!
//! The dumps were published by others and are not part of the project. The tests read them from
//! `/share/hardware.md`, and skip where that is absent.

use std::fs;

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, RG16, XR24};
use crate::hvs::Register;
use crate::kernel::Board;
use crate::layer::{Blend, Layer};
use crate::pattern::Pattern;
use crate::runner::{only_on, only_up_to, skip};
use crate::screen::Screen;
use crate::{hvs, mode, vmctl};

crate::tests![lists, panel_list_and_channel, filter_kernel, pixelvalve];

/// The bits of CONTROL that Linux sets otherwise than the dumps, on the Pi 3 and 4. No interrupt
/// is enabled in those, so the firmware probably made them. On the Pi 3, Linux keeps the FIFO
/// level one lower, which stops page flips timing out. On the Pi 4 it sets bits 12 and 13, not 24.
const LINUX_CHOICES: [u32; 2] = [0x0001_8000, 0x0100_3000];

/// The words on the first line that has `label`, after it. A `-` matches anything.
fn dump(label: &str) -> Result<Vec<Option<u32>>> {
    let text =
        fs::read_to_string("/share/hardware.md").map_err(|_| skip("no dumps from real boards"))?;
    let (_, rest) = text
        .split_once(label)
        .with_context(|| format!("no dump of {label}"))?;
    let line = rest.trim_start().lines().next().unwrap_or_default();
    let words = line
        .split([' ', '`', ',', ';'])
        .filter_map(|word| match word.len() {
            1 if word == "-" => Some(None),
            8 => u32::from_str_radix(word, 16).ok().map(Some),
            _ => None,
        });
    let words: Vec<_> = words.collect();
    ensure!(!words.is_empty(), "the dump of {label} is empty");
    Ok(words)
}

fn expect_words(label: &str, ours: &[u32]) -> Result<()> {
    let theirs = dump(label)?;
    let agree = |(theirs, ours): (&Option<u32>, &u32)| theirs.is_none_or(|word| word == *ours);
    let same = theirs.len() == ours.len() && theirs.iter().zip(ours).all(agree);
    ensure!(
        same,
        "{label}: the board has {theirs:08x?}, and we have {ours:08x?}"
    );
    Ok(())
}

fn expect_top_element(screen: &mut Screen, label: &str, layers: &[Layer]) -> Result<()> {
    screen.show(layers)?;
    expect_words(label, hvs::elements()?.last().context("the list is empty")?)
}

fn lists() -> Result<()> {
    only_on(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::full_hd())?;
    let desktop = Framebuffer::solid(&card, (1920, 1080), 0x336699)?;
    let window = Framebuffer::new(&card, AR24, (384, 540), &Pattern::solid(0x8040_2010))?;
    expect_top_element(&mut screen, "XR24 1920x1080", &[Layer::new(&desktop)])?;
    for (label, blend, alpha) in [
        (
            "AR24 384x540 at 960,270, premultiplied",
            Blend::Premultiplied,
            0xffff,
        ),
        (
            "the same, coverage, plane alpha 0x8000",
            Blend::Coverage,
            0x8000,
        ),
        ("the same, blend mode None", Blend::None, 0xffff),
    ] {
        let window = Layer::new(&window).at(960, 270).blended(blend, alpha);
        expect_top_element(&mut screen, label, &[Layer::new(&desktop), window])?;
    }
    Ok(())
}

/// The list and channel do not depend on the encoder, so HDMI stands in for the DSI panel.
fn panel_list_and_channel() -> Result<()> {
    only_on(Board::Pi4)?;
    let card = Card::open()?;
    let mode = mode::new(
        66_000,
        [720, 760, 800, 840],
        [1280, 1290, 1294, 1310],
        mode::vga().flags(),
    );
    let mut screen = Screen::hdmi(&card, mode)?;
    let console = Framebuffer::new(&card, RG16, (720, 1280), &Pattern::solid(0))?;
    expect_top_element(
        &mut screen,
        "RG16 720x1280 on DSI1",
        &[Layer::new(&console)],
    )?;
    let mut registers = vec![Register::Control.read(0)?, Register::Fill.read(0)?];
    for channel in 0..3 {
        registers.push(Register::Fifo.read(channel)?);
    }
    expect_words("its channel:", &registers)
}

fn filter_kernel() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let source = Framebuffer::new(&card, XR24, (32, 32), &Pattern::waves())?;
    screen.show(&[Layer::new(&source).scaled(64, 64)])?;
    let mut words = hvs::elements()?.concat().into_iter();
    let pointer = words
        .rfind(|&word| word != hvs::END_OF_LIST)
        .context("the list is empty")?
        & 0x3fff;
    let kernel = (pointer..pointer + 11)
        .map(hvs::list_word)
        .collect::<Result<Vec<_>>>()?;
    expect_words("from VideoCore IV firmware:", &kernel)
}

fn pixelvalve() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let patch = Framebuffer::solid(&card, (16, 16), 0)?;
    let rows = match Board::current() {
        Board::Pi3 => vec![("Pi 3 HDMI 1280x1024", mode::sxga())],
        _ => vec![
            ("Pi 4 HDMI0 640x480", mode::vga()),
            ("Pi 4 HDMI0 1280x1024", mode::sxga()),
        ],
    };
    for (label, mode) in rows {
        Screen::hdmi(&card, mode)?.show(&[Layer::new(&patch)])?;
        // CONTROL, V_CONTROL, HORZA, HORZB, VERTA and VERTB.
        let registers = [0x00, 0x04, 0x0c, 0x10, 0x14, 0x18].map(|at| vmctl::peek("pv2", at));
        let mut registers = registers.into_iter().collect::<Result<Vec<_>>>()?;
        registers[0] ^= LINUX_CHOICES[Board::current() as usize];
        expect_words(label, &registers)?;
    }
    Ok(())
}
