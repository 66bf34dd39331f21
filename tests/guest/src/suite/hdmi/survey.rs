// SPDX-License-Identifier: GPL-2.0

//! Real monitors' EDIDs, from `/share/edid`, and every mode that a connector lists.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use anyhow::{ensure, Context, Result};
use drm::control::Mode;
use drm::{ClientCapability, Device as _};

use super::description::{Description, PLAIN};
use super::edid::BLOCK;
use super::player::{require_audio, STEREO};
use super::sweep::{all_modes_edid, describe};
use super::tv::{ports, Tv};
use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI0};
use crate::format::XR24;
use crate::kernel::{eventually, wait_for_device, Board};
use crate::layer::Layer;
use crate::layout::Layout;
use crate::runner::{scaled, seed, skip};
use crate::{mode, vmctl};

crate::tests![
    listed_modes_give_a_picture,
    real_monitors_show_their_modes,
    real_monitors_get_the_console_and_sound,
];

struct Monitor {
    name: String,
    edid: Vec<u8>,
}

impl Monitor {
    /// The HDMI block's fields from the depths on, if the monitor has one.
    fn hdmi_block(&self) -> Option<&[u8]> {
        let is_hdmi = |bytes: &[u8]| bytes[0] >> 5 == 3 && bytes[1..] == [0x03, 0x0c, 0x00];
        let extension = self.edid.get(BLOCK..)?;
        let block = &extension[extension.windows(4).position(is_hdmi)?..];
        block.get(6..usize::from(block[0] & 0x1f) + 1)
    }

    /// A DVI link has no sound, whatever the EDID says.
    fn has_audio(&self) -> bool {
        self.hdmi_block().is_some() && self.edid[BLOCK + 3] & (1 << 6) != 0
    }

    /// Whether there is an established timing, or a detailed one that any link here can carry.
    fn has_an_easy_mode(&self) -> bool {
        let clock = |at: usize| u16::from_le_bytes([self.edid[at], self.edid[at + 1]]);
        self.edid[35..38] != [0; 3] || [54, 72].map(clock).iter().any(|c| (1..16_200).contains(c))
    }
}

/// All of them at full scale. Otherwise one in `step`, which the seed chooses.
fn real_monitors(step: usize) -> Result<Vec<Monitor>> {
    vmctl::require()?;
    let directory = fs::read_dir("/share/edid").map_err(|_| skip("there is no /share/edid"))?;
    let mut names = Vec::new();
    for entry in directory {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| name.ends_with(".bin"));
    ensure!(!names.is_empty(), "/share/edid has no EDID");
    names.sort();
    let read = |name: String| {
        let edid = fs::read(format!("/share/edid/{name}"))?;
        Ok(Monitor { name, edid })
    };
    sample(names, step).map(read).collect()
}

fn sample<T>(items: Vec<T>, step: usize) -> impl Iterator<Item = T> {
    let step = scaled(step.min(items.len()).max(1), 1);
    items.into_iter().skip(seed() as usize % step).step_by(step)
}

/// Tries every monitor, and names each that fails.
fn for_each(monitors: &[Monitor], mut check: impl FnMut(&Monitor) -> Result<()>) -> Result<()> {
    let failure = |monitor: &Monitor| {
        let error = check(monitor).err()?;
        Some(format!("{}: {error:#}", monitor.name))
    };
    let failures: Vec<_> = monitors.iter().filter_map(failure).collect();
    ensure!(failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}

/// Lights modes under a plane that fills the screen, as deep as the link allows.
struct Sweep {
    tv: Tv,
    desktop: Framebuffer,
    /// The links that have been seen to work.
    seen: HashSet<(Vec<u8>, Option<Vec<u8>>)>,
}

impl Sweep {
    fn new(card: &Card, connector: &str) -> Result<Self> {
        let node = &card.node;
        node.set_client_capability(ClientCapability::Stereo3D, true)?;
        let (width, height) =
            [(2048, 2048), (5120, 2880)][usize::from(Board::current() >= Board::Pi4)];
        Ok(Self {
            tv: Tv::on(card, connector, "4k")?,
            desktop: Framebuffer::blank(card, Layout::new(XR24, width, height))?,
            seen: HashSet::new(),
        })
    }

    fn light(&mut self, mode: Mode) -> Result<()> {
        let (screen, (width, height)) = (&mut self.tv.screen, mode::size(mode));
        let layer = Layer::new(&self.desktop).crop(0.0, 0.0, width.into(), height.into());
        screen.change_mode(mode);
        let mut request = screen.request(&[layer.scaled(width, height)]);
        request.set_enum(screen.connector, "Broadcast RGB", "Automatic");
        if Board::current() >= Board::Pi4 {
            request.set(screen.connector, "max bpc", 12u32);
        }
        screen.commit(&request)?;
        let signal = vmctl::signal(self.tv.port)?;
        ensure!(signal["picture"] == "on", "{}", signal["picture"]);
        let sent = &signal["mode"];
        ensure!(sent.starts_with(&format!("{width}x")), "{sent} is sent");
        Ok(())
    }

    /// Up to DVI's rate, monitors with the same depths and rate limit get the same link for a
    /// mode, so it is lit only once.
    fn run(&mut self, monitor: &Monitor, step: usize) -> Result<()> {
        self.tv.screen.off()?;
        self.tv.swap_to_edid(&monitor.edid)?;
        let depths = [0, 0x78][usize::from(Board::current() >= Board::Pi4)];
        let abilities = monitor.hdmi_block().map(|block| match *block {
            [deep, rate, ..] if deep & depths != 0 => vec![deep & depths, rate],
            _ => Vec::new(),
        });
        for mode in sample(self.tv.modes()?, step) {
            // The mode's type and name come last.
            let link = (mode::bytes(mode)[..32].to_vec(), abilities.clone());
            if self.seen.insert(link) || mode.clock() > 165_000 {
                self.light(mode).with_context(|| describe(mode))?;
            }
        }
        Ok(())
    }
}

fn listed_modes_give_a_picture() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    for connector in ports() {
        let mut sweep = Sweep::new(&card, connector)?;
        let stereoscopic = Description {
            codes: &[4, 5, 19, 20, 32],
            stereoscopic: true,
            ..PLAIN
        };
        for (name, edid, step) in [
            ("every code", all_modes_edid(sweep.tv.edid()?), 60),
            ("3D", stereoscopic.edid(), 12),
        ] {
            let name = format!("{connector}, {name}");
            for_each(&[Monitor { name, edid }], |monitor| {
                sweep.run(monitor, step)
            })?;
        }
    }
    Ok(())
}

fn real_monitors_show_their_modes() -> Result<()> {
    let monitors = real_monitors(13)?;
    let mut sweep = Sweep::new(&Card::open()?, HDMI0)?;
    for_each(&monitors, |monitor| sweep.run(monitor, 15))
}

/// Takes the DRM device down, and brings it up as at boot with `monitor` attached.
///
/// A console that has started keeps its size, and so would never ask for a larger mode.
fn restart_with(monitor: &str) -> Result<()> {
    let driver = Path::new("/sys/bus/platform/drivers/vc4_hdmi");
    let entries = fs::read_dir(driver)?.flatten();
    let ports = entries.filter(|entry| entry.path().join("modalias").exists());
    let port = ports.map(|entry| entry.file_name()).min();
    let port = port.context("no port is bound")?.into_encoded_bytes();
    Card::release();
    fs::write(driver.join("unbind"), &port)?;
    let plugged = vmctl::run(&format!("plug hdmi0 {monitor}"));
    fs::write(driver.join("bind"), &port)?;
    plugged.and_then(|_| wait_for_device())
}

fn boot_with(monitor: &Monitor) -> Result<()> {
    fs::write("/out/monitor.edid", &monitor.edid)?;
    restart_with("monitor.edid")?;

    let tv = Tv::as_found(&Card::open_as_found()?, HDMI0)?;
    let Some(&first) = tv.modes()?.first() else {
        ensure!(!monitor.has_an_easy_mode(), "no mode is listed");
        println!("#   {} has no mode that can be sent", monitor.name);
        return Ok(());
    };
    let (width, height) = mode::size(first);
    let is_lit = || Ok(vmctl::table("outputs")?["hdmi0"].starts_with(&format!("{width}x{height}")));
    eventually("the console is lit", is_lit).context(vmctl::run("outputs")?)?;
    if monitor.has_audio() && require_audio().is_ok() {
        tv.play_and_compare(STEREO)?;
    }
    Ok(())
}

fn real_monitors_get_the_console_and_sound() -> Result<()> {
    let result = for_each(&real_monitors(18)?, boot_with);
    restart_with("1080p").and(result)
}
