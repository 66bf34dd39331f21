// SPDX-License-Identifier: GPL-2.0

//! The kernel module of `tests/kernel`, whose path is in `$VC4_TEST_AID`.

use std::fs::{self, File};
use std::io::{self, Read, Write};

use anyhow::Result;

use super::sink::attached;
use crate::card::Card;
use crate::kernel::{run, wait_for_device, Driver};
use crate::runner::{report, skip};
use crate::vmctl;

const DEVICE: &str = "/dev/vc4-test-aid";
const DSI_BUS: &str = "/sys/bus/mipi-dsi";
const PANEL_DRIVERS: [&str; 2] = ["panel_sitronix_st7703", "panel_simple"];

/// `MIPI_DSI_MODE_VIDEO`.
pub const VIDEO: u32 = 1 << 0;
/// `MIPI_DSI_CLOCK_NON_CONTINUOUS`.
pub const CLOCK_PAUSES: u32 = 1 << 10;
/// In the order of `enum mipi_dsi_pixel_format`.
const DSI_FORMATS: [&str; 4] = ["888", "666", "666-packed", "565"];

fn module() -> Result<String> {
    std::env::var("VC4_TEST_AID").map_err(|_| skip("VC4_TEST_AID is not set"))
}

/// Makes a request of the module, and returns its reply.
fn ask(request: &[&[u8]]) -> io::Result<Vec<u8>> {
    let mut device = File::options().read(true).write(true).open(DEVICE)?;
    device.write_all(&request.concat())?;
    let mut reply = Vec::new();
    device.read_to_end(&mut reply)?;
    Ok(reply)
}

fn panel_number(output: &str) -> u8 {
    ["dsi0", "dsi1", "dpi"]
        .iter()
        .take_while(|&&name| name != output)
        .count() as u8
}

fn rewire(output: &str, first: u32, second: u32) -> Result<()> {
    ask(&[
        b"p",
        &[panel_number(output)],
        &first.to_le_bytes(),
        &second.to_le_bytes(),
    ])?;
    Ok(())
}

/// The C driver leaves the hardware running when it loses a panel.
fn switch_off() {
    // There may be no device at the moment.
    drop(Card::open());
    Card::release();
}

/// The C driver cannot take a second DSI panel: it reads the host while its power is off.
fn reload_c_driver() -> Result<()> {
    if Driver::current() == Driver::C {
        Driver::C.unload()?;
        run("modprobe", &[Driver::C.module()])?;
    }
    Ok(())
}

/// Reloads the display driver, and only then the DSI panels' driver.
pub fn reload_driver(parameters: &[&str]) -> Result<()> {
    let driver = Driver::current();
    switch_off();
    run("rmmod", &[PANEL_DRIVERS[0]])?;
    driver.unload()?;
    run("modprobe", &[&[driver.module()], parameters].concat())?;
    run("modprobe", &[PANEL_DRIVERS[0]])?;
    wait_for_device()
}

/// The module, loaded beside the panels' own drivers.
pub struct Aid;

impl Aid {
    pub fn load() -> Result<Self> {
        run("insmod", &[&module()?]).map(|()| Self)
    }

    pub fn keep_shares(&self) -> io::Result<()> {
        ask(&[b"k"]).map(drop)
    }

    pub fn shut_down(&self, device: &str) -> io::Result<()> {
        ask(&[b"s", device.as_bytes()]).map(drop)
    }
}

impl Drop for Aid {
    fn drop(&mut self) {
        report(run("rmmod", &["vc4_test_aid"]));
    }
}

#[derive(Clone, Copy, Debug)]
pub struct DsiLink {
    pub lanes: u32,
    pub format: &'static str,
    pub flags: u32,
}

impl DsiLink {
    pub const fn new(lanes: u32, format: &'static str) -> Self {
        Self {
            lanes,
            format,
            flags: VIDEO,
        }
    }
}

/// The module's panels in place of the usual ones, until this is dropped.
/// Each change of DSI panel replaces the DRM device, so every `Card` must be gone by then.
pub struct TestPanels {
    aid: Option<Aid>,
}

impl TestPanels {
    /// `links` are for DSI0 and DSI1.
    pub fn fit(links: [DsiLink; 2]) -> Result<Self> {
        module()?;
        attached(&["dsi0", "dsi1", "dpi"])?;
        switch_off();
        let mut panels = Self { aid: None };
        run("rmmod", &PANEL_DRIVERS)?;
        panels.aid = Some(Aid::load()?);
        panels.refit(links)?;
        Ok(panels)
    }

    pub fn refit(&self, links: [DsiLink; 2]) -> Result<()> {
        switch_off();
        for (output, link) in ["dsi0", "dsi1"].into_iter().zip(links) {
            let format = DSI_FORMATS
                .iter()
                .take_while(|&&name| name != link.format)
                .count();
            rewire(output, link.lanes | ((format as u32) << 8), link.flags)?;
            vmctl::run(&format!(
                "monitor {output} panel {} {}",
                link.lanes, link.format
            ))?;
        }
        let devices =
            fs::read_dir(format!("{DSI_BUS}/devices"))?.collect::<io::Result<Vec<_>>>()?;
        for device in devices
            .iter()
            .filter(|device| device.path().join("driver").exists())
        {
            fs::write(
                device.path().join("driver/unbind"),
                device.file_name().as_encoded_bytes(),
            )?;
        }
        reload_c_driver()?;
        for device in devices {
            fs::write(
                format!("{DSI_BUS}/drivers_probe"),
                device.file_name().as_encoded_bytes(),
            )?;
        }
        wait_for_device()
    }

    /// Takes effect when the connector is next probed.
    pub fn wire_dpi(&self, bus_format: u32, bus_flags: u32) -> Result<()> {
        rewire("dpi", bus_format, bus_flags)
    }

    /// One packet, in low-power mode or not, and a reply of `reply_length` bytes.
    pub fn transfer(
        &self,
        output: &str,
        low_power: bool,
        kind: u8,
        payload: &[u8],
        reply_length: u8,
    ) -> io::Result<Vec<u8>> {
        let header = [
            panel_number(output),
            kind,
            u8::from(low_power) << 1,
            reply_length,
        ];
        ask(&[b"t", &header, payload])
    }

    /// Sends the DCS commands that leave sleep and switch the display on.
    pub fn wake(&self, output: &str) -> io::Result<()> {
        [0x11, 0x29]
            .into_iter()
            .try_for_each(|command| self.transfer(output, true, 0x05, &[command], 0).map(drop))
    }

    fn restore(&mut self) -> Result<()> {
        switch_off();
        self.aid = None;
        reload_c_driver()?;
        for output in ["dsi0", "dsi1", "dpi"] {
            vmctl::run(&format!("monitor {output} panel"))?;
        }
        PANEL_DRIVERS
            .iter()
            .rev()
            .try_for_each(|name| run("modprobe", &[name]))?;
        wait_for_device()
    }
}

impl Drop for TestPanels {
    fn drop(&mut self) {
        report(self.restore());
    }
}
