// SPDX-License-Identifier: GPL-2.0

//! Cables that come and go, while the client does nothing.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{ensure, Result};
use drm::control::connector::State;

use super::cec::Adapter;
use super::player::{require_audio, STEREO};
use super::tv::{ports, Tv};
use crate::card::Card;
use crate::fence::Rendering;
use crate::kernel::{eventually, Board, Driver};
use crate::runner::{only_from, scaled};
use crate::{mode, vmctl};

crate::tests![
    changes_are_announced,
    picture_outlasts_a_replug,
    link_follows_a_new_monitor,
    force_hotplug_has_a_bit_per_port,
    force_hotplug_outlasts_standby,
    pulses_during_a_modeset_cause_no_other,
    scrambling_returns,
];

/// Fails unless `action` brings a change about, and the kernel announces it. A uevent from before
/// the change does not count.
pub fn expect_uevent(
    action: impl FnOnce() -> Result<()>,
    change: &str,
    has_changed: impl Fn() -> Result<bool>,
) -> Result<()> {
    let count = || fs::read_to_string("/sys/kernel/uevent_seqnum");
    let mut before = count()?;
    ensure!(!has_changed()?, "{change} already");
    action()?;
    eventually(change, || {
        let (now, changed) = (count()?, has_changed()?);
        if !changed {
            before = now;
        }
        Ok(changed)
    })?;
    eventually("there is a uevent", || Ok(count()? != before))
}

fn expect_announced(tv: &Tv, verb: &str, status: &str) -> Result<()> {
    expect_uevent(
        || tv.vmctl(verb, ""),
        &format!("it is {status}"),
        || Ok(fs::read_to_string(tv.sysfs("status"))?.trim() == status),
    )
}

fn video_on() -> String {
    format!("{}.video on", Board::pixelvalve(0))
}

fn changes_are_announced() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    for connector in ports() {
        let tv = Tv::on(&card, connector, "1080p")?;
        // The Pi 3 is polled, so each change takes up to ten seconds.
        if Board::current() >= Board::Pi4 || scaled(false, true) {
            expect_announced(&tv, "unplug", "disconnected")?;
        }
        tv.unplug()?;
        expect_announced(&tv, "plug", "connected")?;
        eventually("the EDID is read", || Ok(!tv.edid()?.is_empty()))?;
    }
    Ok(())
}

fn picture_outlasts_a_replug() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    tv.unplug()?;
    tv.card.wait_vblanks(tv.screen.crtc, 2)?;
    tv.swap("1080p")?;
    tv.expect_soon(&[("picture", "on"), ("protocol", "HDMI")])?;
    tv.check_picture()
}

fn link_follows_a_new_monitor() -> Result<()> {
    let mut tv = Tv::open("4k")?;
    tv.light_with(mode::hd(), 12, &[])?;
    tv.swap("dvi")?;
    tv.expect_soon(&[("picture", "on"), ("protocol", "DVI")])?;
    tv.swap("1080p")?;
    tv.expect_soon(&[("picture", "on"), ("protocol", "HDMI"), ("depth", "8")])
}

fn force_hotplug_has_a_bit_per_port() -> Result<()> {
    let _cable = vmctl::Undo::after("unplug hdmi0", "plug hdmi0")?;
    let check = |forced: usize| -> Result<()> {
        Driver::Rust.unload()?;
        Driver::Rust.load(&[&format!("force_hotplug={}", 1 << forced)])?;
        let card = Card::open()?;
        for (number, connector) in ports().iter().enumerate() {
            let found = card.probe(connector)?;
            let wanted = if number == forced {
                State::Connected
            } else {
                State::Disconnected
            };
            ensure!(
                found.state() == wanted,
                "with bit {forced}, {connector} is {:?}",
                found.state()
            );
            ensure!(
                found.modes().is_empty() == (number != forced),
                "{connector} has the wrong modes"
            );
        }
        Ok(())
    };
    let result = (0..ports().len()).try_for_each(check);
    Driver::Rust.unload()?;
    Driver::Rust.load(&[]).and(result)
}

fn force_hotplug_outlasts_standby() -> Result<()> {
    vmctl::require()?;
    let check = || -> Result<()> {
        Driver::Rust.unload()?;
        Driver::Rust.load(&["force_hotplug=1"])?;
        let mut tv = Tv::open("1080p")?;
        tv.light(mode::hd())?;
        let (edid, modes) = (tv.edid()?, tv.modes()?);
        for fault in ["absent", "corrupt"] {
            tv.vmctl("monitor", &format!("edid {fault}"))?;
            tv.vmctl("monitor", "hotplug low")?;
            ensure!(tv.modes()? == modes, "{fault}: the modes have changed");
            ensure!(tv.edid()? == edid, "{fault}: the EDID has changed");
            Adapter::of(&tv)?.expect_address("1.0.0.0")?;
            if require_audio().is_ok() {
                tv.play_and_compare(STEREO)?;
            }
            tv.vmctl("monitor", "hotplug high")?;
        }
        tv.vmctl("monitor", "edid good")?;
        tv.swap("dvi")?;
        ensure!(tv.edid()? != edid, "a probe misses a new monitor");
        Ok(())
    };
    let result = check();
    Driver::Rust.unload()?;
    Driver::Rust.load(&[]).and(result)
}

/// A fence holds the modeset back while the hotplug line moves.
fn pulses_during_a_modeset_cause_no_other() -> Result<()> {
    let mut tv = Tv::open("4k")?;
    let scrambled = ["1920x1080p60", "3840x2160p50"][usize::from(Board::current() >= Board::Pi4)];
    for ends_in_time in [false, true] {
        tv.light(tv.mode(scrambled)?)?;
        let rendering = Rendering::begin(&tv.picture.buffers[0])?;
        vmctl::mark()?;
        tv.request(mode::hd()).flip()?;
        tv.vmctl("monitor", "hotplug low")?;
        tv.modes()?;
        if ends_in_time {
            tv.vmctl("monitor", "hotplug high")?;
            tv.modes()?;
        }
        rendering.finish()?;
        tv.card.event()?;
        eventually("the modeset ends", || Ok(tv.get("picture")? == "on"))?;
        tv.vmctl("monitor", "hotplug high")?;
        // A blocking commit waits for the last one, and then a probe sees all that there is.
        tv.screen.set_active(true)?;
        tv.modes()?;
        tv.expect(&[("picture", "on"), ("code", "4")])?;
        let steps = vmctl::steps()?;
        let starts = steps.iter().filter(|step| **step == video_on()).count();
        ensure!(starts == 1, "the video started {starts} times");
    }
    Ok(())
}

fn scrambling_returns() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    tv.light(tv.mode("3840x2160p50")?)?;
    // Once soon after the modeset, and once after any check that follows a modeset is over.
    for settle in [0, 1500] {
        sleep(Duration::from_millis(settle));
        vmctl::mark()?;
        tv.vmctl("monitor", "hotplug low")?;
        sleep(Duration::from_millis(200));
        tv.vmctl("monitor", "hotplug high")?;
        tv.expect_soon(&[("picture", "on"), ("scrambled", "on")])?;
    }
    // HDMI 2.0 has the link stop while a sink changes its bit clock ratio.
    eventually("the link restarts", || {
        Ok(vmctl::steps()?.iter().any(|step| *step == video_on()))
    })
}
