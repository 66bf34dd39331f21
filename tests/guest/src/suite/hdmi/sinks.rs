// SPDX-License-Identifier: GPL-2.0

//! Monitors and modes of the kinds that give black screens and silence.

use anyhow::{ensure, Context, Result};
use drm::control::{Mode, ModeFlags, ModeTypeFlags};
use drm::{ClientCapability, Device as _};

use super::description::{Description, PLAIN};
use super::player::STEREO;
use super::tv::{mode_name, Tv};
use crate::kernel::Board;
use crate::layer::Layer;
use crate::runner::{expect_errno, only_from, only_on};
use crate::{mode, vmctl};

crate::tests![
    links_near_600_mhz,
    no_fast_link_without_scrambling,
    fast_link_stops_without_a_cable,
    exact_mode_is_preferred,
    stand_in_is_preferred_when_alone,
    odd_modelines_are_shown,
    stereo_without_front_speakers,
    frame_packing,
    packed_frames_keep_to_the_rate_limit,
];

const POSITIVE: ModeFlags = ModeFlags::PHSYNC.union(ModeFlags::PVSYNC);
const HDMI_2_0: Description = Description {
    max_mhz: 600,
    scrambling: true,
    deep_color: true,
    ..PLAIN
};

fn plug(description: Description) -> Result<Tv> {
    let tv = Tv::open("1080p")?;
    tv.swap_to_edid(&description.edid())?;
    Ok(tv)
}

/// 2560x1440 with wide blanking, so that the core clock is not what limits it.
fn quad_hd(clock: u32) -> Mode {
    let (h, v) = ([2560, 2608, 2640, 3000], [1440, 1443, 1448, 1523]);
    mode::new(clock, h, v, POSITIVE)
}

fn wxga() -> Mode {
    let (h, v) = ([1366, 1436, 1579, 1792], [768, 771, 774, 798]);
    mode::new(85_500, h, v, POSITIVE)
}

fn preferred(tv: &Tv) -> Result<Vec<String>> {
    let is_preferred = |mode: &Mode| mode.mode_type().contains(ModeTypeFlags::PREFERRED);
    let modes = tv.modes()?.into_iter();
    Ok(modes.filter(is_preferred).map(mode_name).collect())
}

/// The state machine's clock has to outrun the link, and stops at 600 MHz.
fn links_near_600_mhz() -> Result<()> {
    only_on(Board::Pi4)?;
    let mut tv = plug(Description {
        timings: &[quad_hd(596_250), quad_hd(600_000)],
        ..HDMI_2_0
    })?;
    for (clock, depth, tmds) in [
        (596_250, "8", "596250000"),
        (477_000, "10", "596250000"),
        (400_000, "10", "500000000"),
    ] {
        tv.light_with(quad_hd(clock), 12, &[])?;
        tv.expect(&[("depth", depth)])?;
        let off = vmctl::number(&tv.get("tmds")?)?.abs_diff(vmctl::number(tmds)?);
        ensure!(off < 100, "{clock} kHz is sent {off} Hz off {tmds}");
    }
    let fastest = tv.modes()?.iter().map(Mode::clock).max();
    ensure!(fastest == Some(596_250), "{fastest:?} kHz is listed");
    expect_errno(tv.request(quad_hd(600_000)).test(), libc::EINVAL)
}

fn no_fast_link_without_scrambling() -> Result<()> {
    only_from(Board::Pi4)?;
    for max_mhz in [600, 0] {
        let mut tv = plug(Description {
            timings: &[quad_hd(533_250), quad_hd(262_920)],
            max_mhz,
            deep_color: true,
            ..PLAIN
        })?;
        // 12 bits would take 394 MHz.
        tv.light_with(tv.modes()?[0], 12, &[])?;
        tv.expect(&[("depth", "10"), ("scrambled", "off")])?;
        expect_errno(tv.request(quad_hd(533_250)).test(), libc::EINVAL)?;
    }
    Ok(())
}

/// A sink that is not there has no say.
fn fast_link_stops_without_a_cable() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = plug(HDMI_2_0)?;
    tv.light(quad_hd(533_250))?;
    tv.unplug()?;
    tv.screen.set_active(false)?;
    tv.screen.set_active(true)?;
    tv.vmctl("plug", "")?;
    tv.expect_soon(&[("picture", "on"), ("scrambled", "on")])
}

fn exact_mode_is_preferred() -> Result<()> {
    // In the second, the stand-in is the largest progressive mode.
    for (codes, exact) in [(PLAIN.codes, "1920x1080p60"), (&[1, 4, 5], "1280x720p60")] {
        let mut tv = plug(Description {
            timings: &[wxga()],
            codes,
            ..PLAIN
        })?;
        let wanted = match Board::current() {
            Board::Pi3 | Board::Pi5 => "1366x768p60",
            Board::Pi4 => exact,
        };
        let found = preferred(&tv)?;
        ensure!(found == [wanted], "{found:?} is preferred, not {wanted}");
        tv.light(tv.mode("1366x768p60")?)?;
    }
    Ok(())
}

/// The only exact mode is too fast.
fn stand_in_is_preferred_when_alone() -> Result<()> {
    let mut tv = plug(Description {
        timings: &[wxga(), quad_hd(533_250)],
        codes: &[],
        ..PLAIN
    })?;
    let found = preferred(&tv)?;
    ensure!(found == ["1366x768p60"], "{found:?} is preferred");
    tv.light(tv.modes()?[0])
}

fn odd_modelines_are_shown() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    for (h, exact, even) in [
        (
            [1920, 1975, 2148, 2362],
            "1920+55+173+214",
            "1920+54+174+214",
        ),
        (
            [1920, 1976, 2148, 2361],
            "1920+56+172+213",
            "1920+56+172+214",
        ),
    ] {
        tv.light(mode::new(36_847, h, [240, 267, 269, 312], POSITIVE))?;
        let sent = [exact, even][usize::from(Board::current() == Board::Pi4)];
        tv.expect(&[("horizontal", sent)])?;
        let clock = vmctl::number(&tv.get("tmds")?)? as f64;
        let total = sent.split('+').flat_map(str::parse::<f64>).sum::<f64>();
        let error = clock / total - 36_847e3 / f64::from(h[3]);
        ensure!(error.abs() < 1.0, "the line rate is {error} Hz off");
        tv.check_picture()?;
    }
    Ok(())
}

fn stereo_without_front_speakers() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    for speakers in [0x04, 0x0a] {
        tv.swap_to_edid(&Description { speakers, ..PLAIN }.edid())?;
        tv.light(mode::vga())?;
        tv.play_and_compare(STEREO)
            .with_context(|| format!("speakers {speakers:#x}"))?;
    }
    Ok(())
}

fn is_frame_packed(mode: &Mode) -> bool {
    let flags = drm_ffi::drm_mode_modeinfo::from(*mode).flags;
    flags & drm_ffi::DRM_MODE_FLAG_3D_MASK == drm_ffi::DRM_MODE_FLAG_3D_FRAME_PACKING
}

/// A 3D television, and its frame-packed modes.
fn stereoscopic(max_mhz: u32) -> Result<(Tv, Vec<Mode>)> {
    let tv = plug(Description {
        codes: &[1, 4, 32],
        max_mhz,
        deep_color: true,
        stereoscopic: true,
        ..PLAIN
    })?;
    let node = &tv.card.node;
    node.set_client_capability(ClientCapability::Stereo3D, true)?;
    let packed = tv.modes()?.into_iter().filter(is_frame_packed).collect();
    Ok((tv, packed))
}

fn frame_packing() -> Result<()> {
    let (mut tv, packed) = stereoscopic(225)?;
    // A Pi 3's framebuffers have at most 2048 lines.
    let cases = [
        ("1280x720p60", "1470+5+5+20", "1500", 750),
        ("1920x1080p24", "2205+4+5+36", "2250", 1125),
    ];
    let (shown, withheld) = cases.split_at(1 + usize::from(Board::current() >= Board::Pi4));
    let find = |name| packed.iter().copied().find(|&mode| mode_name(mode) == name);
    ensure!(
        withheld.iter().all(|case| find(case.0).is_none()),
        "a frame that is too tall is listed"
    );
    for &(name, vertical, lines, right_eye) in shown {
        tv.light(find(name).with_context(|| format!("{name} is not listed"))?)?;
        tv.expect(&[
            ("vertical", vertical),
            ("lines", lines),
            ("tmds", "148500000"),
        ])?;
        let layer = Layer::new(&tv.picture).at(0, right_eye);
        let frame = tv.screen.capture(&[layer])?;
        let [red, green, blue] = tv.picture.read().at(0, 0);
        let color = u32::from_be_bytes([0, red, green, blue]);
        frame.expect_pixel(0, right_eye as u32, color, 0)?;
    }
    tv.play_and_compare(STEREO)
}

/// 12 bits take 222.75 MHz, and 8 bits 148.5 MHz.
fn packed_frames_keep_to_the_rate_limit() -> Result<()> {
    let (mut tv, packed) = stereoscopic(165)?;
    tv.light_with(*packed.first().context("none is listed")?, 12, &[])?;
    tv.expect(&[("depth", "8"), ("tmds", "148500000")])?;
    drop(tv);
    let (_tv, packed) = stereoscopic(100)?;
    ensure!(packed.is_empty(), "{packed:?} is listed");
    Ok(())
}
