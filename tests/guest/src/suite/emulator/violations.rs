// SPDX-License-Identifier: GPL-2.0

//! Each violation fires.

use anyhow::{ensure, Result};

use super::spoil;
use crate::hvs::{self, list_offset, END_OF_LIST};
use crate::kernel::{eventually, Board};
use crate::layer::Layer;
use crate::runner::only_up_to;
use crate::suite::hdmi::tv::Tv;
use crate::{mode, vmctl};

crate::tests![
    list_changed_while_scanned,
    malformed_element,
    fetch_outside_ram,
    dma_engine_outside_ram,
    overlapping_line_buffers,
    clock_off,
    unknown_register,
    undrawn_pixels_are_loud,
];

/// Far beyond the words that a small scene uses.
const SPARE_WORDS: u32 = 3000;

fn expect_violation(wanted: &str) -> Result<()> {
    let found = vmctl::run("violations")?;
    ensure!(
        found.contains(wanted),
        "no {wanted:?} among the violations: {found:?}"
    );
    Ok(())
}

fn lit() -> Result<Tv> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    Ok(tv)
}

/// Has the lit channel scan `elements` for a few frames.
fn scan(tv: &Tv, elements: &[Vec<u32>]) -> Result<()> {
    let words = elements.iter().flatten().chain([&END_OF_LIST]);
    for (index, word) in (SPARE_WORDS..).zip(words) {
        vmctl::run(&format!("poke hvs {} {word}", list_offset(index)))?;
    }
    let detour = spoil(
        "hvs",
        &hvs::Register::NextList.name(hvs::channel()?),
        |_| SPARE_WORDS,
    )?;
    tv.card.wait_vblanks(tv.screen.crtc, 2)?;
    drop(detour);
    tv.card.wait_vblanks(tv.screen.crtc, 2).map(drop)
}

/// The scene's elements, which are shown to be in order wherever they are.
fn good_elements(tv: &Tv) -> Result<Vec<Vec<u32>>> {
    let elements = hvs::elements()?;
    scan(tv, &elements)?;
    vmctl::expect_no_violations().map(|()| elements)
}

fn list_changed_while_scanned() -> Result<()> {
    let _tv = lit()?;
    let start = hvs::active_list()?;
    drop(spoil("hvs", &list_offset(start).to_string(), |control| {
        control ^ (1 << 13)
    })?);
    expect_violation("scans it")
}

fn malformed_element() -> Result<()> {
    let tv = lit()?;
    let mut elements = good_elements(&tv)?;
    elements[0].pop();
    elements[0][0] -= 1 << 24;
    scan(&tv, &elements)?;
    expect_violation("malformed element")
}

fn fetch_outside_ram() -> Result<()> {
    let tv = lit()?;
    let mut elements = good_elements(&tv)?;
    // An unscaled RGB element ends with its pointer and two more words.
    let pointer = elements[0].len() - 3;
    elements[0][pointer] = 0xffff_f000;
    scan(&tv, &elements)?;
    expect_violation("DMA outside RAM")
}

/// On a channel that Linux leaves to the firmware.
fn dma_engine_outside_ram() -> Result<()> {
    only_up_to(Board::Pi4)?;
    vmctl::run("poke dma 0x104 0x7e000000")?;
    vmctl::run("poke dma 0x100 1")?;
    expect_violation("dma1: DMA outside RAM")
}

fn overlapping_line_buffers() -> Result<()> {
    let mut tv = lit()?;
    tv.screen
        .show(&[Layer::new(&tv.picture).scaled(200, 200)])?;
    let element = good_elements(&tv)?.remove(0);
    scan(&tv, &[element.clone(), element])?;
    expect_violation("overlaps")
}

fn clock_off() -> Result<()> {
    let mut tv = lit()?;
    vmctl::run("peek hdmi0 VID_CTL")?;
    vmctl::expect_no_violations()?;
    tv.screen.off()?;
    let why = if Board::current() >= Board::Pi4 {
        "its clock is off"
    } else {
        "its power is off"
    };
    // The port goes down a little later, and comes up again whenever it is polled.
    eventually(why, || {
        vmctl::run("peek hdmi0 VID_CTL").map(|_| expect_violation(why).is_ok())
    })
}

fn unknown_register() -> Result<()> {
    let _tv = lit()?;
    for access in [
        "peek pv1 0xf0",
        "poke pv0 0xf0 1",
        "peek hdmi0 0x2f0",
        "poke hvs 0x1000 1",
        "peek txp 0x1c",
    ] {
        vmctl::run(access)?;
        expect_violation("unknown register")?;
    }
    Ok(())
}

fn undrawn_pixels_are_loud() -> Result<()> {
    let tv = lit()?;
    tv.screen.frame()?.expect_pixel(600, 400, 0x00_0000, 0)?;
    let fill = 1
        << if Board::current() == Board::Pi5 {
            8
        } else {
            24
        };
    let _fill = spoil("hvs", &hvs::Register::Fill.name(hvs::channel()?), |word| {
        word & !fill
    })?;
    tv.screen.frame()?.expect_pixel(600, 400, 0xff_00ff, 0)
}
