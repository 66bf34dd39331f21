// SPDX-License-Identifier: GPL-2.0

//! An HDMI port that loses its driver or stops answering.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{ensure, Context, Result};

use super::Binding;
use crate::card::Card;
use crate::kernel::{self, eventually, Board};
use crate::patience::Patience;
use crate::suite::hdmi::cec::Adapter;
use crate::suite::hdmi::player::{require_audio, STEREO};
use crate::suite::hdmi::tv::{state, Tv};
use crate::{mode, vmctl};

crate::tests![unbind_in_use, stuck_encoder];

fn first_port() -> Result<Binding> {
    let ports = Binding::all_of(Path::new("/sys/bus/platform/drivers/vc4_hdmi"))?;
    let first = ports.into_iter().min_by_key(|port| port.device.clone());
    first.context("no port is bound")
}

fn has_sound_card() -> bool {
    fs::read_to_string("/proc/asound/cards").is_ok_and(|cards| cards.contains("vc4-hdmi"))
}

/// Video, audio and CEC are all running, and their files are open.
fn unbind_in_use() -> Result<()> {
    require_audio()?;
    let port = first_port()?;
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    kernel::run("cec-ctl", &["--playback"])?;
    let cec_file = File::open("/dev/cec0")?;
    let mut player = tv.start_playing(STEREO)?;
    tv.expect_sound()?;
    Card::release();

    port.unbind()?;
    eventually("aplay ends", || Ok(!player.is_running()?))?;
    ensure!(!has_sound_card(), "the sound card is still there");
    ensure!(state("clock.hsm")? == "off", "the port is still clocked");
    ensure!(
        !Path::new("/dev/cec0").exists(),
        "the adapter is still there"
    );

    // The old files must not stand in the new binding's way.
    port.bind()?;
    kernel::wait_for_device()?;
    ensure!(has_sound_card(), "the sound card did not come back");
    // They do hold on to the names of connectors and adapters, which another binding gets back.
    drop((tv, cec_file));
    port.unbind()?;
    port.bind()?;
    kernel::wait_for_device()?;

    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    tv.check_picture()?;
    tv.play_and_compare(STEREO)?;
    let adapter = Adapter::of(&tv)?;
    adapter.run(&["--playback"])?;
    adapter.expect_answer()
}

/// Each status that a modeset waits for stays as it was.
fn stuck_encoder() -> Result<()> {
    let [fifo, packets, scheduler] = match Board::current() {
        Board::Pi3 => [0x5c, 0xa4, 0xc0],
        Board::Pi4 => [0x74, 0xc4, 0xe0],
        Board::Pi5 => [0x7c, 0xcc, 0xe8],
    };
    let mut tv = Tv::open("1080p")?;
    for (offset, mask, value) in [
        (fifo, 1 << 14, 0),
        (packets, 0xffff, 0),
        (packets, 0xffff, 0xffff),
        (scheduler, 1 << 1, 0),
    ] {
        let name = format!("stuck hdmi0 {offset} {mask} {value}");
        let (fault, mut log) = (vmctl::fault(&name)?, kernel::Log::follow()?);
        let (request, patience) = (tv.request(mode::vga()), Patience::start());
        tv.screen.commit(&request)?;
        tv.screen.off()?;
        ensure!(patience.lasts(), "with {name}, a modeset hung");
        let told = log.lines().iter().any(|line| line.contains("timed out"));
        ensure!(told, "with {name}, nothing was logged");
        drop(fault);
        tv.light(mode::vga()).context(name)?;
        tv.screen.off()?;
    }
    Ok(())
}
