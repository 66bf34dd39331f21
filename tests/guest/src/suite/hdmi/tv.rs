// SPDX-License-Identifier: GPL-2.0

//! A port with a monitor of the test's choice.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use drm::control::{Mode, ModeFlags};

use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI0, HDMI1};
use crate::format::XR24;
use crate::kernel::{self, eventually, Board};
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{report, skip};
use crate::screen::Screen;
use crate::{mode, vmctl};

/// The connectors of this board.
pub fn ports() -> &'static [&'static str] {
    match Board::current() {
        Board::Pi3 => &[HDMI0],
        Board::Pi4 | Board::Pi5 => &[HDMI0, HDMI1],
    }
}

/// A value of `vmctl state`.
pub fn state(name: &str) -> Result<String> {
    vmctl::table("state")?
        .remove(name)
        .with_context(|| format!("the state has no {name}"))
}

/// When dropped, switches everything off and puts back what the machine booted with.
pub struct Tv {
    pub card: Card,
    pub screen: Screen,
    /// Small, so that a large mode costs no more than a small one.
    pub picture: Framebuffer,
    pub port: &'static str,
}

impl Tv {
    /// `monitor` on the first port.
    pub fn open(monitor: &str) -> Result<Self> {
        vmctl::require()?;
        Self::on(&Card::open()?, HDMI0, monitor)
    }

    pub fn on(card: &Card, connector: &str, monitor: &str) -> Result<Self> {
        let tv = Self::as_found(card, connector)?;
        tv.swap(monitor)?;
        Ok(tv)
    }

    /// Leaves the monitor and its picture as they are.
    pub fn as_found(card: &Card, connector: &str) -> Result<Self> {
        Ok(Self {
            card: card.clone(),
            screen: Screen::new(card, connector, mode::vga())?,
            picture: Framebuffer::new(card, XR24, (128, 96), &Pattern::noise(1))?,
            port: vmctl::output_of(connector),
        })
    }

    pub fn number(&self) -> usize {
        usize::from(self.port == "hdmi1")
    }

    /// The name of the port's sound card and CEC adapter.
    pub fn product_name(&self) -> String {
        match Board::current() {
            Board::Pi3 => "vc4-hdmi".into(),
            Board::Pi4 | Board::Pi5 => format!("vc4-hdmi-{}", self.number()),
        }
    }

    /// Runs `vmctl VERB PORT REST`.
    pub fn vmctl(&self, verb: &str, rest: &str) -> Result<()> {
        vmctl::run(&format!("{verb} {} {rest}", self.port)).map(drop)
    }

    /// Pulls the cable, and has the driver look.
    pub fn unplug(&self) -> Result<()> {
        self.vmctl("unplug", "")?;
        self.modes().map(drop)
    }

    pub fn swap(&self, monitor: &str) -> Result<()> {
        self.unplug()?;
        self.vmctl("plug", monitor)?;
        self.modes().map(drop)
    }

    pub fn swap_to_edid(&self, edid: &[u8]) -> Result<()> {
        fs::write("/out/monitor.edid", edid)?;
        self.swap("monitor.edid")
    }

    /// The modes on offer, after a probe.
    pub fn modes(&self) -> Result<Vec<Mode>> {
        Ok(self.card.probe(&self.screen.name)?.modes().to_vec())
    }

    /// The first mode on offer with a name such as `1920x1080p60` or `720x480i60`.
    pub fn mode(&self, name: &str) -> Result<Mode> {
        let found = self
            .modes()?
            .into_iter()
            .find(|&mode| mode_name(mode) == name);
        found.with_context(|| format!("{name} is not offered"))
    }

    /// The path of one of the connector's files in sysfs. Reading them does not probe.
    pub fn sysfs(&self, file: &str) -> PathBuf {
        let card = self
            .card
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        format!("/sys/class/drm/{card}-{}/{file}", self.screen.name).into()
    }

    pub fn edid(&self) -> Result<Vec<u8>> {
        Ok(fs::read(self.sysfs("edid"))?)
    }

    /// The request that shows the picture in `mode`, as full-range RGB unless it is changed.
    pub fn request(&mut self, mode: Mode) -> Request {
        self.screen.change_mode(mode);
        self.screen.request(&[Layer::new(&self.picture)])
    }

    pub fn light(&mut self, mode: Mode) -> Result<()> {
        self.light_with(mode, 8, &[])
    }

    /// Sets `mode` with a `max bpc` and other properties. The monitor must accept the result.
    pub fn light_with(&mut self, mode: Mode, depth: u32, choices: &[(&str, &str)]) -> Result<()> {
        let (mut request, connector) = (self.request(mode), self.screen.connector);
        if Board::current() >= Board::Pi4 {
            request.set(connector, "max bpc", depth);
        }
        for (property, choice) in choices {
            if *property == "color format" && !can_choose_format()? {
                // RGB is the core's own first choice.
                match *choice {
                    "RGB" => continue,
                    _ => return Err(skip("this kernel's core chooses the colour format itself")),
                }
            }
            request.set_enum(connector, property, choice);
        }
        let what = || format!("{} at {depth} bits with {choices:?}", mode_name(mode));
        self.screen.commit(&request).with_context(what)?;
        self.expect(&[("picture", "on")]).with_context(what)
    }

    /// Fails unless the monitor shows the picture, pixel for pixel.
    pub fn check_picture(&mut self) -> Result<()> {
        self.screen.check(&[Layer::new(&self.picture)])
    }

    /// One line of what the monitor says of the signal; empty if there is none.
    pub fn get(&self, name: &str) -> Result<String> {
        Ok(vmctl::signal(self.port)?.remove(name).unwrap_or_default())
    }

    pub fn expect(&self, wanted: &[(&str, &str)]) -> Result<()> {
        vmctl::expect_signal(self.port, wanted)
    }

    /// Waits, and does nothing to help.
    pub fn expect_soon(&self, wanted: &[(&str, &str)]) -> Result<()> {
        eventually("the monitor agrees", || Ok(self.expect(wanted).is_ok()))
            .or_else(|_| self.expect(wanted))
    }

    /// An infoframe's bytes after its checksum; empty if it is not sent.
    pub fn infoframe(&self, kind: &str) -> Result<Vec<u8>> {
        let text = self.get(&format!("infoframe.{kind}"))?;
        text.split_terminator(':')
            .map(|byte| Ok(u8::from_str_radix(byte, 16)?))
            .collect()
    }

    fn restore(&self) -> Result<()> {
        self.card.reset()?;
        Request::new(&self.card)
            .set_if_present(self.screen.connector, "color format", 0)
            .commit()?;
        self.vmctl("monitor", "edid good")?;
        match self.number() {
            0 => self.swap("1080p"),
            _ => self.unplug(),
        }
    }
}

impl Drop for Tv {
    fn drop(&mut self) {
        report(self.restore());
    }
}

pub fn mode_name(mode: Mode) -> String {
    let interlaced = mode.flags().contains(ModeFlags::INTERLACE);
    let fields = f64::from(1 + u8::from(interlaced));
    let refresh = fields / mode::period(mode).as_secs_f64();
    let (width, height) = mode.size();
    format!(
        "{width}x{height}{}{refresh:.0}",
        if interlaced { 'i' } else { 'p' }
    )
}

/// Whether the DRM core has the `color format` property.
pub fn can_choose_format() -> Result<bool> {
    Ok(kernel::series()? >= (7, 3))
}
