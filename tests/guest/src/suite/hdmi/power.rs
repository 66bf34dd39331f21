// SPDX-License-Identifier: GPL-2.0

//! Clocks and power are on while something needs them, and only then.

use std::fs;

use anyhow::{ensure, Context, Result};

use super::cec::Adapter;
use super::player::STEREO;
use super::tv::{ports, state, Tv};
use crate::card::Card;
use crate::kernel::{debugfs, eventually, Board};
use crate::{mode, vmctl};

crate::tests![
    video_and_cec_hold_power,
    audio_holds_power,
    clock_rates_are_withdrawn,
    no_cable_touches_no_unclocked_block
];

/// Waits until everything that feeds the first port is on, or everything is off.
fn expect_power(on: bool) -> Result<()> {
    let supplies = match Board::current() {
        Board::Pi3 => ["clock.hsm", "power.hdmi"],
        Board::Pi4 | Board::Pi5 => ["clock.hsm", "clock.audio0"],
    };
    eventually(
        &format!("{supplies:?} are {}", if on { "on" } else { "off" }),
        || {
            let state = vmctl::table("state")?;
            let phy_is_right = on || state["clock.hdmi0"] == "off";
            Ok(phy_is_right && supplies.iter().all(|&name| (state[name] != "off") == on))
        },
    )
}

fn video_and_cec_hold_power() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    expect_power(false).context("idle")?;
    tv.light(mode::vga())?;
    expect_power(true).context("with video")?;
    let adapter = Adapter::of(&tv)?;
    adapter.run(&["--playback"])?;
    tv.screen.off()?;
    adapter.expect_answer()?;
    drop(adapter);
    expect_power(false).context("idle again")
}

fn audio_holds_power() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    let player = tv.start_playing(STEREO)?;
    tv.expect_sound()?;
    tv.screen.off()?;
    expect_power(true).context("with audio")?;
    drop(player);
    expect_power(false).context("idle")
}

fn clock_rates_are_withdrawn() -> Result<()> {
    let mut tv = Tv::open("4k")?;
    let fast = [mode::full_hd(), mode::ultra_hd_30()][usize::from(Board::current() >= Board::Pi4)];
    tv.light(fast)?;
    tv.screen.off()?;
    expect_power(false)?;
    // CEC starts the state machine's clock, and asks for no rate.
    let adapter = Adapter::of(&tv)?;
    adapter.run(&["--playback"])?;
    let floors = [("clock.hsm", "120000000"), ("clock.bvb", "75000000")];
    for (clock, floor) in &floors[..=usize::from(Board::current() >= Board::Pi4)] {
        let rate = state(clock)?;
        ensure!(rate == *floor, "{clock} stays at {rate}");
    }
    adapter.expect_answer()
}

/// The emulator objects to any access to a block without its clock.
fn no_cable_touches_no_unclocked_block() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    for connector in ports() {
        let tv = Tv::on(&card, connector, "1080p")?;
        fs::write(tv.sysfs("status"), "detect")?;
        tv.unplug()?;
        expect_power(false)?;
        ensure!(tv.modes()?.is_empty(), "there are modes without a cable");
        expect_power(false).context("after a probe")?;
        Adapter::of(&tv)?.run(&["--playback", "--to", "0", "--poll"])?;
        expect_power(false).context("after CEC")?;
        let file = if Board::current() == Board::Pi3 {
            "hdmi"
        } else {
            tv.port
        };
        ensure!(
            debugfs(&card, &format!("{file}_regs"))?.contains("VID_CTL"),
            "the dump is incomplete"
        );
        expect_power(false).context("after a register dump")?;
    }
    Ok(())
}
