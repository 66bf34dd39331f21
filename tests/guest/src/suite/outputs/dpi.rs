// SPDX-License-Identifier: GPL-2.0

//! DPI: bus formats, polarities and pins.

use std::fs;

use anyhow::{ensure, Context, Result};
use drm::control::{Mode, ModeFlags};

use super::aid::{DsiLink, TestPanels};
use super::sink::{attached, begin_comparison, Sink};
use crate::card::Card;
use crate::runner::expect_errno;
use crate::{mode, vmctl};

crate::tests![
    in_tree_panel,
    sync_polarities,
    bus_formats,
    panel_of_unknown_format_lists_no_mode,
    interlace_is_refused
];

/// `DRM_BUS_FLAG_DE_LOW` and `DRM_BUS_FLAG_PIXDATA_DRIVE_NEGEDGE`.
const ENABLE_LOW: u32 = 1 << 0;
const FALLING_EDGE: u32 = 1 << 3;

fn with_flags(flags: ModeFlags) -> Mode {
    mode::new(33_260, [800, 840, 968, 1056], [480, 490, 492, 525], flags)
}

fn in_tree_panel() -> Result<()> {
    let mut comparison = begin_comparison()?;
    let card = Card::open()?;
    let mut sink = Sink::new(&card, "dpi")?;
    sink.light()?;
    sink.compare(&mut comparison, "on")?;

    let mut pins = 0;
    for controller in fs::read_dir("/sys/kernel/debug/pinctrl")? {
        let table = fs::read_to_string(controller?.path().join("pinmux-pins")).unwrap_or_default();
        pins += table
            .lines()
            .filter(|line| line.contains(".dpi") && line.contains("alt2"))
            .count();
    }
    ensure!(pins == 28, "{pins} pins are switched to DPI");

    sink.off()?;
    sink.compare(&mut comparison, "off")?;
    comparison.finish()
}

fn sync_polarities() -> Result<()> {
    let mut comparison = begin_comparison()?;
    let card = Card::open()?;
    let mut sink = Sink::new(&card, "dpi")?;
    let _usual = vmctl::Undo::after("monitor dpi panel", "monitor dpi panel")?;
    for (flags, enable, hsync, vsync) in [
        (
            ModeFlags::PHSYNC | ModeFlags::NVSYNC,
            "de-high",
            "high",
            "low",
        ),
        (
            ModeFlags::NHSYNC | ModeFlags::PVSYNC,
            "de-high",
            "low",
            "high",
        ),
        (ModeFlags::empty(), "de-high", "off", "off"),
        (
            ModeFlags::CSYNC | ModeFlags::PCSYNC,
            "csync-high",
            "high",
            "high",
        ),
        (
            ModeFlags::CSYNC | ModeFlags::NCSYNC,
            "csync-low",
            "high",
            "high",
        ),
    ] {
        sink.monitor(&format!("panel rgb 888 rising {enable}"))?;
        let request = sink.request_mode(with_flags(flags));
        sink.commit(&request)
            .with_context(|| format!("{flags:?}"))?;
        sink.expect_signal(&[("hsync", hsync), ("vsync", vsync)])?;
        sink.compare(&mut comparison, &format!("syncs-{:x}", flags.bits()))?;
    }
    comparison.finish()
}

fn bus_formats() -> Result<()> {
    let mut comparison = begin_comparison()?;
    attached(&["dpi"])?;
    let panels = TestPanels::fit([DsiLink::new(1, "888"); 2])?;
    let card = Card::open()?;
    // The codes are those of linux/media-bus-format.h.
    for (format, flags, wiring, depths) in [
        (0x100a, 0, "rgb 888 rising de-high", [8; 3]),
        (0x1013, FALLING_EDGE, "bgr 888 falling de-high", [8; 3]),
        (0x1015, ENABLE_LOW, "rgb 666-padded rising de-low", [6; 3]),
        (0x1024, 0, "bgr 666-padded rising de-high", [6; 3]),
        (
            0x1009,
            FALLING_EDGE | ENABLE_LOW,
            "rgb 666 falling de-low",
            [6; 3],
        ),
        (0x1023, 0, "bgr 666 rising de-high", [6; 3]),
        (0x1017, 0, "rgb 565 rising de-high", [5, 6, 5]),
        (0x1022, 0, "rgb 565-padded rising de-high", [5, 6, 5]),
        (0, 0, "rgb 666 rising de-high", [6; 3]),
    ] {
        panels.wire_dpi(format, flags)?;
        let mut sink = Sink {
            depths,
            ..Sink::new(&card, "dpi")?
        };
        sink.monitor(&format!("panel {wiring}"))?;
        vmctl::mark()?;
        sink.light().context(wiring)?;
        sink.compare(&mut comparison, &format!("format-{format:x}"))?;
        sink.off()?;
    }
    comparison.finish()
}

fn panel_of_unknown_format_lists_no_mode() -> Result<()> {
    const LVDS: u32 = 0x1010;
    attached(&["dpi"])?;
    let panels = TestPanels::fit([DsiLink::new(1, "888"); 2])?;
    panels.wire_dpi(LVDS, 0)?;
    let connector = Card::open()?.probe("DPI-1")?;
    let modes = connector.modes();
    ensure!(modes.is_empty(), "it lists {modes:?}");
    Ok(())
}

fn interlace_is_refused() -> Result<()> {
    let card = Card::open()?;
    let mut sink = Sink::new(&card, "dpi")?;
    sink.light()?;
    let request = sink.request_mode(with_flags(ModeFlags::INTERLACE));
    expect_errno(request.commit(), libc::EINVAL)?;
    sink.expect_picture()
}
