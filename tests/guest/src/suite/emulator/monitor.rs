// SPDX-License-Identifier: GPL-2.0

//! The monitor refuses a signal that is wrong in any one way.

use anyhow::{ensure, Context, Result};

use super::spoil;
use crate::kernel::{eventually, Board};
use crate::runner::{only_from, only_on};
use crate::suite::hdmi::cec::Adapter;
use crate::suite::hdmi::description::{Description, PLAIN};
use crate::suite::hdmi::player::STEREO;
use crate::suite::hdmi::tv::Tv;
use crate::{mode, vmctl};

crate::tests![
    video_on_either_chip,
    bcm2835_video,
    bcm2711_video,
    bcm2712_video,
    scrambling,
    wrong_monitor,
    listed_modes_are_taken,
    sound,
    cec_timing
];

/// A register of the first port, the bits to flip in it, and part of the monitor's complaint.
type Spoiler = (&'static str, u32, &'static str);

/// The AVI infoframe's checksum and first data bytes, in the packet RAM.
const AVI_PAYLOAD: &str = "0x504c";

fn expect_dark(tv: &Tv, why: &str) -> Result<()> {
    let picture = tv.get("picture")?;
    ensure!(
        picture.contains(why),
        "the picture is {picture:?}, not off for {why:?}"
    );
    ensure!(tv.screen.frame().is_err(), "a dark monitor gives a picture");
    Ok(())
}

fn expect_refusals(tv: &Tv, spoilers: &[Spoiler]) -> Result<()> {
    for &(register, bits, why) in spoilers {
        let spoiled = spoil("hdmi0", register, |word| word ^ bits)?;
        expect_dark(tv, why).context(register)?;
        drop(spoiled);
        tv.expect(&[("picture", "on")]).context(register)?;
    }
    Ok(())
}

fn limited_range(monitor: &str, depth: u32) -> Result<Tv> {
    let mut tv = Tv::open(monitor)?;
    tv.light_with(mode::hd(), depth, &[("Broadcast RGB", "Limited 16:235")])?;
    Ok(tv)
}

fn video_on_either_chip() -> Result<()> {
    expect_refusals(
        &limited_range("1080p", 8)?,
        &[
            ("HORZB", 2, "horizontal timing"),
            ("VERTB1", 1, "vertical timing"),
            ("VID_CTL", 1 << 27, "polarities"),
            ("VID_CTL", 1 << 18, "blanks"),
            (AVI_PAYLOAD, 1, "bad checksum"),
            ("RAM_PACKET_CONFIG", 1 << 2, "no AVI infoframe"),
            ("CSC_14_13", 1 << 23, "stated range"),
        ],
    )
}

fn bcm2835_video() -> Result<()> {
    only_on(Board::Pi3)?;
    expect_refusals(
        &limited_range("1080p", 8)?,
        &[
            ("TX_PHY_RESET_CTL", 1 << 16, "no video runs"),
            ("VID_CTL", 1 << 31, "video is off"),
            ("M_CTL", 1, "in reset"),
            ("CSC_CTL", 1 << 5, "wrong order"),
            ("CSC_CTL", 1, "stated range"),
        ],
    )
}

fn bcm2711_video() -> Result<()> {
    only_on(Board::Pi4)?;
    let tv = limited_range("4k", 12)?;
    expect_refusals(
        &tv,
        &[
            ("TX_PHY_RESET_CTL", 1 << 5, "no video runs"),
            ("VID_CTL", 1 << 31, "video is off"),
            ("TX_PHY_CHANNEL_SWAP", 0x11, "crossed"),
            ("RM_OFFSET", 1 << 21, "not video format 4"),
            ("TX_PHY_CLK_DIV", 2 << 8, "too slow"),
            ("GCP_WORD_1", 3 << 8, "control packet says 10"),
            ("GCP_WORD_1", 0x11, "muted"),
            (
                "VEC_INTERFACE_XBAR",
                0x35_4021 ^ 0x54_3210,
                "pixels are YCbCr444",
            ),
            ("SCRAMBLER_CTL", 1, "disagree about scrambling"),
        ],
    )?;
    // Red into green and green into red: white is as it was.
    let _first = spoil("hdmi0", "CSC_12_11", |word| word.rotate_left(16))?;
    let _second = spoil("hdmi0", "CSC_22_21", |word| word.rotate_left(16))?;
    let [red, green, blue] = tv.picture.read().at(0, 0);
    tv.screen
        .frame()?
        .expect_pixel(0, 0, u32::from_be_bytes([0, green, red, blue]), 1)
}

fn bcm2712_video() -> Result<()> {
    only_on(Board::Pi5)?;
    let tv = limited_range("4k", 12)?;
    expect_refusals(
        &tv,
        &[
            ("TX_PHY_RESET_CTL", 1 << 5, "in reset"),
            ("TX_PHY_PLL_POWERUP_CTL", 1, "no video runs"),
            ("RM_OFFSET", 1 << 23, "not video format 4"),
            ("GCP_WORD_1", 0x11, "muted"),
        ],
    )?;
    drop(spoil("hdmi0", "VID_CTL", |word| word ^ (1 << 31))?);
    ensure!(
        vmctl::run("violations")?.contains("locks"),
        "the video input was disabled unnoticed"
    );
    Ok(())
}

fn scrambling() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    tv.light(tv.mode("3840x2160p50")?)?;
    expect_refusals(
        &tv,
        &[
            ("SCRAMBLER_CTL", 1, "needs scrambling"),
            ("TX_PHY_TMDS_CLK_WORD_SEL", 3, "needs scrambling"),
        ],
    )
}

/// The monitor changes with no hotplug edge, so the driver is not told.
fn wrong_monitor() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = limited_range("4k", 12)?;
    for (monitor, why) in [
        ("1080p", "does not take RGB at 12 bits"),
        ("dvi", "DVI monitor"),
    ] {
        tv.vmctl("plug", monitor)?;
        expect_dark(&tv, why)?;
    }
    tv.swap("4k")?;
    tv.light(mode::ultra_hd_30())?;
    tv.vmctl("plug", "1080p")?;
    expect_dark(&tv, "too fast")
}

/// Real monitors list modes above the rate that they state. The driver is not told of the change.
fn listed_modes_are_taken() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::full_hd())?;
    let plug = |timings: &[_], codes: &[u8]| {
        let description = Description {
            timings,
            codes,
            max_mhz: 100,
            ..PLAIN
        };
        std::fs::write("/out/slow.edid", description.edid())?;
        tv.vmctl("plug", "slow.edid")
    };
    plug(&[mode::full_hd()], &[4])?;
    tv.expect(&[("picture", "on")])?;
    plug(&[], &[16])?;
    tv.expect(&[("picture", "on")])?;
    plug(&[mode::hd()], &[4])?;
    expect_dark(&tv, "too fast")
}

fn sound() -> Result<()> {
    let tv = limited_range("1080p", 8)?;
    let _player = tv.start_playing(STEREO)?;
    tv.expect_sound()?;
    for (register, bits, why) in [
        ("MAI_FMT", 1 << 8, "44100 Hz is sampled at 48000"),
        ("RAM_PACKET_CONFIG", 1 << 4, "no audio infoframe"),
        ("CRP_CFG", 1 << 25, "no audio clock"),
    ] {
        let spoiled = spoil("hdmi0", register, |word| word ^ bits)?;
        eventually(why, || Ok(tv.get("audio.silent")?.contains(why)))?;
        drop(spoiled);
        tv.expect_sound()?;
    }
    vmctl::expect_no_violations()
}

fn cec_timing() -> Result<()> {
    let tv = Tv::open("1080p")?;
    let adapter = Adapter::of(&tv)?;
    let is_heard = || -> Result<bool> {
        Ok(!adapter
            .run(&["--to", "0", "--poll"])?
            .contains("Not Acknowledged"))
    };
    adapter.run(&["--playback"])?;
    ensure!(is_heard()?, "the TV does not answer");
    let _divider = spoil("hdmi0", "CEC_CNTRL_1", |word| word ^ (1 << 9))?;
    ensure!(!is_heard()?, "the TV answers despite the bit timing");
    Ok(())
}
