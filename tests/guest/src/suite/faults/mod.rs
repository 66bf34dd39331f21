// SPDX-License-Identifier: GPL-2.0

//! Attempts to break the driver. They are meant for the debug kernel.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::XR24;
use crate::kernel::Driver;
use crate::layer::Layer;
use crate::mode;
use crate::pattern::Pattern;
use crate::screen::Screen;

pub mod allocation;
pub mod extremes;
pub mod hardware;
pub mod hdmi;
pub(super) mod injector;
pub mod leaks;
pub mod lifetime;
pub mod passes;
pub mod probe;
pub mod stress;
pub mod suppliers;

/// Fails unless a new client can put a picture on HDMI.
pub(super) fn expect_working_display() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::small())?;
    let picture = Framebuffer::new(&card, XR24, (48, 32), &Pattern::noise(9))?;
    screen
        .check(&[Layer::new(&picture).at(5, 5)])
        .context("the display did not come back")
}

/// A platform device, and the driver that it was found bound to.
pub(super) struct Binding {
    driver: PathBuf,
    pub(super) device: String,
}

impl Binding {
    /// The devices of the driver at `driver` in sysfs.
    pub(super) fn all_of(driver: &Path) -> Result<Vec<Self>> {
        let mut bindings = Vec::new();
        for entry in fs::read_dir(driver)? {
            let entry = entry?;
            if entry.path().join("modalias").exists() {
                let device = entry.file_name().to_string_lossy().into_owned();
                bindings.push(Self {
                    driver: driver.into(),
                    device,
                });
            }
        }
        Ok(bindings)
    }

    /// The display's own blocks.
    fn blocks() -> Result<Vec<Self>> {
        let mut bindings = Vec::new();
        for driver in fs::read_dir(format!(
            "/sys/module/{}/drivers",
            Driver::current().module()
        ))? {
            bindings.extend(Self::all_of(&driver?.path())?);
        }
        ensure!(
            bindings.len() >= 7,
            "only {} devices are bound",
            bindings.len()
        );
        bindings.sort_by(|a, b| a.device.cmp(&b.device));
        Ok(bindings)
    }

    fn is_bound(&self) -> bool {
        self.driver.join(&self.device).exists()
    }

    pub(super) fn unbind(&self) -> Result<()> {
        fs::write(self.driver.join("unbind"), &self.device)
            .with_context(|| format!("unbinding {}", self.device))
    }

    pub(super) fn bind(&self) -> Result<()> {
        fs::write(self.driver.join("bind"), &self.device)
            .with_context(|| format!("binding {}", self.device))
    }
}
