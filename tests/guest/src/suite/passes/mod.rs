// SPDX-License-Identifier: GPL-2.0

//! What the driver does through the transposer: quarter turns, copies of a screen, heavy lines.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::fd::AsFd;
use std::path::PathBuf;

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::{Card, WRITEBACK};
use crate::events::readable;
use crate::image::Image;
use crate::kernel::debugfs_path;
use crate::patience::patiently;
use crate::request::{FenceSlot, Request};
use crate::screen::Screen;
use crate::{mode, vmctl};

pub mod copies;
pub mod heavy;
pub mod turns;

/// A 256x96 monitor.
pub fn small() -> Result<(Card, Screen)> {
    let card = Card::open()?;
    let screen = Screen::hdmi(&card, mode::small())?;
    Ok((card, screen))
}

pub fn screenshot_path(screen: &Screen) -> Result<PathBuf> {
    debugfs_path(&screen.card, &format!("screenshot_{}", screen.output()))
}

pub fn screenshot(screen: &Screen) -> Result<Image> {
    Image::from_ppm(&fs::read(screenshot_path(screen)?)?)
}

/// Has `request` attach the writeback connector to `screen`, with a job for `target`.
pub fn queue_clone(
    screen: &Screen,
    request: &mut Request,
    target: &Framebuffer,
) -> Result<FenceSlot> {
    let connector = screen.card.connector(WRITEBACK)?.id;
    request
        .set(connector, "CRTC_ID", screen.crtc)
        .set(connector, "WRITEBACK_FB_ID", target.id);
    Ok(request.out_fence(connector, "WRITEBACK_OUT_FENCE_PTR"))
}

/// Whether anything touches the transposer during a few frames of `screen`.
pub fn transposer_runs(screen: &Screen) -> Result<bool> {
    vmctl::require()?;
    let writes = crate::trace::writes_during(|| screen.settle().and_then(|()| screen.settle()))?;
    Ok(writes
        .iter()
        .any(|write| write.register.starts_with("txp.")))
}

/// A CRTC's stream of CRCs.
pub struct Crcs(BufReader<File>);

impl Crcs {
    pub fn path(screen: &Screen, file: &str) -> Result<PathBuf> {
        let index = screen.card.crtcs.iter().position(|&id| id == screen.crtc);
        debugfs_path(
            &screen.card,
            &format!("crtc-{}/crc/{file}", index.context("no such CRTC")?),
        )
    }

    pub fn open(screen: &Screen) -> Result<io::Result<Self>> {
        fs::write(Self::path(screen, "control")?, "auto")?;
        Ok(File::open(Self::path(screen, "data")?).map(|file| Self(BufReader::new(file))))
    }

    /// The CRC of the first frame that begins from now on.
    pub fn current(&mut self, screen: &Screen) -> Result<u32> {
        self.until_current(screen)?.pop().context("no CRC came")
    }

    /// Those that are waiting, and then that one.
    pub fn until_current(&mut self, screen: &Screen) -> Result<Vec<u32>> {
        let now = screen.card.wait_vblanks(screen.crtc, 0)?.sequence;
        let mut crcs = Vec::new();
        loop {
            let ready = patiently(|slice| Ok(readable(self.0.get_ref().as_fd(), slice)?))?;
            ensure!(ready, "no CRC came");
            let mut line = String::new();
            self.0.read_line(&mut line)?;
            // The core ends each line with a zero byte.
            let line = line.trim_matches(['\0', '\n']);
            let (frame, crc) = line.split_once(' ').context("no CRC in the line")?;
            crcs.push(vmctl::number(crc)? as u32);
            if vmctl::number(frame)? as u32 > now {
                return Ok(crcs);
            }
        }
    }
}
