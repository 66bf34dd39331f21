// SPDX-License-Identifier: GPL-2.0

//! Raspberry Pi's touch displays, with the kernel's own drivers.

use std::fs;
use std::path::Path;

use anyhow::{ensure, Context, Result};

use super::dsi::PORTS;
use super::modes::show_each_listed;
use super::sink::{is_lit, Sink};
use crate::card::Card;
use crate::kernel::{eventually, wait_for_device};
use crate::runner::{scaled, skip};
use crate::vmctl;

crate::tests![
    listed_modes_light,
    link_comes_up_once,
    off_and_on,
    stuck_controller_is_freed,
    display_forgets_in_reset,
];

const TOUCH_2_SIZE: (u32, u32) = (720, 1280);

/// Runs `test` on each touch display. Skips if there is none.
fn on_each_display(test: impl Fn(Sink) -> Result<()>) -> Result<()> {
    let mut outputs = Vec::new();
    for output in PORTS {
        if vmctl::signal(output)?.contains_key("backlight") {
            outputs.push(output);
        }
    }
    if outputs.is_empty() {
        return Err(skip("no touch display is attached"));
    }
    wait_for_device()?;
    for output in outputs {
        let card = Card::open()?;
        // The type of the 7-inch display's connector depends on its driver. The CRTCs are in the
        // order of the PixelValves, after the transposer's.
        let crtc = card.crtcs[if output == "dsi0" { 1 } else { 2 }];
        let mut connectors = card.connectors.iter();
        let connector = connectors.find(|connector| connector.crtcs == [crtc]);
        let name = &connector.context("the display has no connector")?.name;
        test(Sink::with_connector(&card, output, name)?).context(output)?;
    }
    Ok(())
}

fn listed_modes_light() -> Result<()> {
    on_each_display(show_each_listed)
}

/// The 7-inch display's older driver sends its commands before the host is enabled.
fn link_comes_up_once() -> Result<()> {
    on_each_display(|mut sink| {
        vmctl::mark()?;
        sink.light()?;
        sink.expect_one_power_up()
    })
}

/// Has the 7-inch display's glass lose its power with the picture, or keep it for a while.
fn set_power_delay(output: &str, milliseconds: &str) -> Result<()> {
    let path = format!("/sys/devices/platform/{output}_glass/power/autosuspend_delay_ms");
    if Path::new(&path).exists() {
        fs::write(path, milliseconds)?;
    }
    Ok(())
}

fn off_and_on() -> Result<()> {
    on_each_display(|mut sink| {
        sink.light()?;
        let picture = vmctl::checksum(sink.output)?;
        let mut cycle = |number: u32| -> Result<()> {
            set_power_delay(sink.output, if number % 4 < 2 { "0" } else { "1000" })?;
            match number % 2 {
                0 => sink.screen.off()?,
                _ => sink.screen.set_active(false)?,
            }
            sink.expect_signal(&[("backlight", "off"), ("bit-rate", "0")])?;
            let mut request = sink.request();
            sink.screen.commit(request.allow_modeset())?;
            let shown = vmctl::checksum(sink.output)?;
            ensure!(shown == picture, "the picture has changed");
            Ok(())
        };
        (0..scaled(3, 100)).try_for_each(|n| cycle(n).with_context(|| format!("cycle {n}")))
    })
}

fn stuck_controller_is_freed() -> Result<()> {
    on_each_display(|mut sink| {
        sink.monitor("jam")?;
        sink.light()
    })
}

/// Writes a register of the display's microcontroller, behind its driver's back.
fn tell_supervisor(output: &str, register: u32, value: u32) -> Result<()> {
    let bus = if output == "dsi0" { "i2c1" } else { "i2c0" };
    // The address, the length, the start, the bytes.
    for (offset, word) in [(12, 0x45), (8, 2), (0, 0x8080), (16, register), (16, value)] {
        vmctl::run(&format!("poke {bus} {offset} {word}"))?;
    }
    eventually("the transfer ends", || Ok(vmctl::peek(bus, 4)? & 2 != 0))?;
    vmctl::run(&format!("poke {bus} 4 2")).map(drop)
}

/// That the emulated display is strict.
fn display_forgets_in_reset() -> Result<()> {
    on_each_display(|mut sink| {
        sink.light()?;
        let register = match sink.screen.size() {
            TOUCH_2_SIZE => 0x02,
            _ => 0x85,
        };
        for (value, power) in [(0, "off"), (1, "on")] {
            tell_supervisor(sink.output, register, value)?;
            sink.expect_signal(&[("power", power), ("panel", "off")])?;
            ensure!(!is_lit(sink.output)?, "it is lit with its power {power}");
        }
        sink.off()?;
        sink.light()
    })
}
