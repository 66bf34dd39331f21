// SPDX-License-Identifier: GPL-2.0

//! Tests that need their own boot: no cable, a forced mode, and a tree with no `dmas`.
//! `tests/suites/40-hdmi` sets that up.

use std::fs;

use anyhow::{ensure, Result};

use super::tv::Tv;
use crate::{mode, vmctl};

crate::tests![forced_mode_is_lit, video_without_audio_dma];

const FORCED_MODE: &str = "video=HDMI-A-1:1280x720";

/// The console lights the port with no cable in it, and no client ever comes.
fn forced_mode_is_lit() -> Result<()> {
    vmctl::require_boot_with(FORCED_MODE)?;
    for edid in ["absent", "corrupt", "good"] {
        vmctl::run(&format!("monitor hdmi0 edid {edid}"))?;
        let _cable = vmctl::Undo::after("plug hdmi0 1080p", "unplug hdmi0")?;
        crate::kernel::eventually(&format!("720p is lit with the EDID {edid}"), || {
            Ok(vmctl::table("outputs")?["hdmi0"].starts_with("1280x720p"))
        })?;
    }
    Ok(())
}

fn video_without_audio_dma() -> Result<()> {
    vmctl::require_boot_with(FORCED_MODE)?;
    let cards = fs::read_to_string("/proc/asound/cards").unwrap_or_default();
    ensure!(!cards.contains("vc4"), "there is a sound card: {cards}");
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    tv.check_picture()
}
