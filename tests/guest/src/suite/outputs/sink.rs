// SPDX-License-Identifier: GPL-2.0

//! An output, with a picture to show and the emulated device that receives it.

use std::collections::BTreeMap;

use anyhow::{ensure, Context, Result};
use drm::control::{Mode, ModeFlags};

use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI0, HDMI1};
use crate::differential::Comparison;
use crate::format::XR24;
use crate::kernel::Board;
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::skip;
use crate::screen::Screen;
use crate::{mode, vmctl};

/// Small, so that a large mode costs no more than a small one.
const PICTURE_SIZE: (u32, u32) = (64, 48);
const PICTURE_AT: (u32, u32) = (11, 7);

/// Those of `outputs` that are attached. Skips the test if none is.
pub fn attached(outputs: &[&'static str]) -> Result<Vec<&'static str>> {
    let all = vmctl::table("outputs")?;
    let found: Vec<_> = outputs
        .iter()
        .copied()
        .filter(|&output| all.contains_key(output))
        .collect();
    if found.is_empty() {
        return Err(skip(format!("{} is not attached", outputs.join(" or "))));
    }
    Ok(found)
}

/// The name of an output's connector.
pub fn connector_of(output: &str) -> &'static str {
    match output {
        "hdmi0" => HDMI0,
        "hdmi1" => HDMI1,
        "dpi" => "DPI-1",
        "vec" => "Composite-1",
        "dsi1" if attached(&["dsi0"]).is_ok() => "DSI-2",
        _ => "DSI-1",
    }
}

pub fn is_lit(output: &str) -> Result<bool> {
    Ok(!vmctl::table("outputs")?[output].starts_with("dark"))
}

/// Switches everything off, and starts a comparison. No `Card` may be open.
///
/// On a Pi 4 the C driver leaves the firmware's screens running, until it needs their channels.
pub fn begin_comparison() -> Result<Comparison> {
    let card = Card::open()?;
    let state = vmctl::table("state")?;
    if state.keys().any(|key| key.starts_with("list.")) {
        let ports = attached(&["hdmi0", "hdmi1"])?.into_iter();
        let mut sinks: Vec<_> = ports
            .map(|port| Sink::new(&card, port))
            .collect::<Result<_>>()?;
        sinks.iter_mut().try_for_each(Sink::light)?;
        sinks.iter_mut().try_for_each(Sink::off)?;
    }
    Comparison::begin()
}

pub struct Sink {
    pub output: &'static str,
    pub screen: Screen,
    pub picture: Framebuffer,
    /// The bits of red, green and blue that reach the screen.
    pub depths: [u32; 3],
}

impl Sink {
    /// In the output's first mode, or 640x480 for HDMI. Each output has its own picture.
    pub fn new(card: &Card, output: &'static str) -> Result<Self> {
        Self::with_connector(card, output, connector_of(output))
    }

    /// For an output whose bridges give it another kind of connector.
    pub fn with_connector(card: &Card, output: &'static str, connector: &str) -> Result<Self> {
        attached(&[output])?;
        card.connector(connector)
            .ok()
            .with_context(|| format!("{output} has no connector"))?;
        let first = card.probe(connector)?.modes().first().copied();
        let first = first.with_context(|| format!("{output} has no modes"))?;
        let mode = if output.starts_with("hdmi") {
            mode::vga()
        } else {
            first
        };
        let seed = output.bytes().map(u64::from).sum();
        Ok(Self {
            output,
            screen: Screen::new(card, connector, mode)?,
            picture: Framebuffer::new(card, XR24, PICTURE_SIZE, &Pattern::noise(seed))?,
            depths: [8; 3],
        })
    }

    pub fn request(&mut self) -> Request {
        self.screen
            .request(&[Layer::new(&self.picture).at(PICTURE_AT.0 as i32, PICTURE_AT.1 as i32)])
    }

    /// The request that sets `mode`, lit or not.
    pub fn request_mode(&mut self, mode: Mode) -> Request {
        self.screen.change_mode(mode);
        self.request()
    }

    /// Commits, and checks the picture.
    pub fn commit(&mut self, request: &Request) -> Result<()> {
        self.screen
            .commit(request)
            .with_context(|| format!("lighting {}", self.output))?;
        self.expect_picture()
    }

    pub fn light(&mut self) -> Result<()> {
        let request = self.request();
        self.commit(&request)
    }

    pub fn off(&mut self) -> Result<()> {
        self.screen.off()?;
        ensure!(!is_lit(self.output)?, "{} is still lit", self.output);
        Ok(())
    }

    pub fn expect_picture(&self) -> Result<()> {
        let (frame, wanted) = (vmctl::frame(self.output)?, self.picture.read());
        ensure!(
            (frame.width, frame.height) == self.screen.size(),
            "{} has the wrong size",
            self.output
        );
        let kept = |pixel: [u8; 3]| [0, 1, 2].map(|i| pixel[i] >> (8 - self.depths[i]));
        for (y, x) in (0..wanted.height).flat_map(|y| (0..wanted.width).map(move |x| (y, x))) {
            let (got, wanted) = (
                frame.at(x + PICTURE_AT.0, y + PICTURE_AT.1),
                wanted.at(x, y),
            );
            ensure!(
                kept(got) == kept(wanted),
                "{}: pixel {x},{y} is {got:?}, not {wanted:?}",
                self.output
            );
        }
        frame.expect_pixel(frame.width - 1, frame.height - 1, 0, 0)
    }

    /// Runs `vmctl monitor OUTPUT WORDS`.
    pub fn monitor(&self, words: &str) -> Result<String> {
        vmctl::run(&format!("monitor {} {words}", self.output))
    }

    pub fn signal(&self) -> Result<BTreeMap<String, String>> {
        vmctl::signal(self.output)
    }

    pub fn expect_signal(&self, wanted: &[(&str, &str)]) -> Result<()> {
        vmctl::expect_signal(self.output, wanted)
    }

    /// Fails unless the DSI host has been reset just once since the last mark.
    pub fn expect_one_power_up(&self) -> Result<()> {
        let (steps, reset) = (vmctl::steps()?, format!("{}.reset", self.output));
        let resets = steps.iter().filter(|step| **step == reset).count();
        ensure!(resets == 1, "{} was reset {resets} times", self.output);
        Ok(())
    }

    /// Registers that the present signal does not use. They hold whatever an earlier one left.
    fn unused_registers(&self) -> Result<Vec<&'static str>> {
        let standard = self.signal()?.remove("standard").unwrap_or_default();
        let groups = [
            (".HACT_ACT", self.output.starts_with("dsi")),
            (".VERTA_EVEN", self.is_interlaced()),
            (".VERTB_EVEN", self.is_interlaced()),
            (
                ".FREQ",
                ["NTSC-443", "PAL-60", "SECAM"].contains(&standard.as_str()),
            ),
        ];
        Ok(groups
            .into_iter()
            .filter(|(_, used)| !used)
            .map(|(name, _)| name)
            .collect())
    }

    pub fn is_interlaced(&self) -> bool {
        self.screen.mode.flags().contains(ModeFlags::INTERLACE)
    }

    /// Adds this output's registers, clocks, steps and packets, and the lists, to a comparison.
    pub fn compare(&self, comparison: &mut Comparison, name: &str) -> Result<()> {
        let pixelvalve = match (self.output, Board::current()) {
            ("dsi1", _) => "pv1",
            ("vec", Board::Pi3) => "pv2",
            ("vec", Board::Pi4) => "pv3",
            _ => "pv0",
        };
        // The C driver's power domains go off from a work queue, at no fixed point.
        let concerns_us = |text: &str| {
            (text.contains(self.output) || text.starts_with(pixelvalve))
                && !text.starts_with("power.")
        };
        let mut state = vmctl::table("state")?;
        vmctl::mark()?;

        let steps = vmctl::take_steps(&mut state).into_iter();
        state.retain(|key, _| concerns_us(key) || key.starts_with("list."));
        if is_lit(self.output)? {
            let unused = self.unused_registers()?;
            state.retain(|key, _| !unused.iter().any(|name| key.contains(name)));
        } else {
            state.retain(|key, _| key.starts_with("clock."));
        }
        let steps = steps.filter(|step| concerns_us(step) || step.starts_with("hvs.channel"));
        state.extend(
            steps
                .enumerate()
                .map(|(n, step)| (format!("step.{n}"), step)),
        );
        if self.output.starts_with("dsi") {
            let packets = self.monitor("packets")?;
            state.extend(
                packets
                    .lines()
                    .enumerate()
                    .map(|(n, line)| (format!("packet.{n:03}"), line.into())),
            );
        }
        comparison.add(&format!("{}-{name}", self.output), state, "")
    }
}
