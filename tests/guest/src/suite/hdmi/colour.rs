// SPDX-License-Identifier: GPL-2.0

//! Depth, encoding, range and HDR, and the infoframes that announce them.

use anyhow::{ensure, Result};

use super::tv::Tv;
use crate::kernel::Board;
use crate::mode;
use crate::request::Request;
use crate::runner::{expect_errno, only_from};

crate::tests![
    depths_and_formats,
    depth_is_limited_by_the_monitor,
    ycbcr_is_right_or_refused,
    bt601_and_bt709,
    bt2020,
    hdr_metadata,
    mute_is_cleared,
    broadcast_range_matches_the_infoframe,
    twelve_bits_fit_the_link,
];

pub const FORMATS: [(&str, &str); 3] = [
    ("RGB", "RGB"),
    ("YUV 4:4:4", "YCbCr444"),
    ("YUV 4:2:2", "YCbCr422"),
];

fn depths_and_formats() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    for (choice, format) in FORMATS {
        for depth in [8, 10, 12] {
            tv.light_with(
                mode::hd(),
                depth,
                &[("color format", choice), ("Broadcast RGB", "Automatic")],
            )?;
            // 4:2:2 has room for 12 bits in the time of 8.
            let packed = if format == "YCbCr422" { 8 } else { depth };
            tv.expect(&[
                ("format", format),
                ("depth", &packed.to_string()),
                ("hues", "right"),
            ])?;
            tv.expect(&[("mode", "1280x720p 60.000"), ("range", "limited")])?;
        }
    }
    Ok(())
}

fn depth_is_limited_by_the_monitor() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.light_with(mode::hd(), 12, &[])?;
    tv.expect(&[("depth", "8")])
}

/// BCM2835 has no YCbCr output, and a DVI monitor no YCbCr input.
fn ycbcr_is_right_or_refused() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    for monitor in ["1080p", "dvi"] {
        tv.swap(monitor)?;
        let mut request = tv.request(mode::hd());
        let property = tv.card.property(tv.screen.connector, "color format");
        let Some(&choice) = property.and_then(|property| property.choices.get("YUV 4:4:4")) else {
            ensure!(
                Board::current() == Board::Pi3 || !super::tv::can_choose_format()?,
                "there is no YCbCr to choose"
            );
            return Ok(());
        };
        request.set(tv.screen.connector, "color format", choice);
        if monitor == "dvi" {
            return expect_errno(request.commit(), libc::EINVAL);
        }
        tv.screen.commit(&request)?;
        tv.expect(&[("picture", "on"), ("format", "YCbCr444")])?;
        tv.screen.off()?;
    }
    Ok(())
}

/// `announced` is the AVI infoframe's colorimetry, and its extended colorimetry.
fn check_colorspace(
    tv: &mut Tv,
    format: &str,
    colorspace: &str,
    announced: (u8, u8),
) -> Result<()> {
    tv.light_with(
        mode::hd(),
        10,
        &[("color format", format), ("Colorspace", colorspace)],
    )?;
    let avi = tv.infoframe("avi")?;
    ensure!(
        (avi[1] >> 6, (avi[2] >> 4) & 7) == announced,
        "{colorspace} is announced as {avi:02x?}"
    );
    tv.expect(&[("hues", "right")])
}

fn bt601_and_bt709() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    check_colorspace(&mut tv, "YUV 4:4:4", "SMPTE_170M_YCC", (1, 0))?;
    check_colorspace(&mut tv, "YUV 4:2:2", "BT709_YCC", (2, 0))
}

fn bt2020() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    check_colorspace(&mut tv, "RGB", "BT2020_RGB", (3, 6))?;
    check_colorspace(&mut tv, "YUV 4:2:2", "BT2020_YCC", (3, 6))
}

/// A `struct hdr_output_metadata`, and the infoframe's bytes within it.
pub fn hdr10(peak_nits: u16) -> (Vec<u8>, Vec<u8>) {
    const PQ: u8 = 2;
    let primaries = [34000, 16000, 13250, 34500, 7500, 3000, 15635, 16450];
    let levels = [1000, 50, peak_nits, 400];
    let mut payload = vec![PQ, 0];
    payload.extend(
        primaries
            .into_iter()
            .chain(levels)
            .flat_map(u16::to_le_bytes),
    );
    ([&[0; 4], &payload[..], &[0; 2]].concat(), payload)
}

fn hdr_metadata() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    tv.light_with(mode::hd(), 10, &[("Colorspace", "BT2020_RGB")])?;
    let (mut request, connector) = (Request::new(&tv.card), tv.screen.connector);
    for peak_nits in [1000, 4000] {
        let (blob, payload) = hdr10(peak_nits);
        request
            .set_blob(connector, "HDR_OUTPUT_METADATA", &blob)
            .allow_modeset()
            .commit()?;
        tv.expect(&[("picture", "on")])?;
        let sent = tv.infoframe("hdr")?;
        ensure!(
            sent.starts_with(&payload),
            "{peak_nits} nits are sent as {sent:02x?}"
        );
    }
    request
        .set(connector, "HDR_OUTPUT_METADATA", 0u32)
        .commit()?;
    tv.expect(&[("picture", "on"), ("infoframe.hdr", "")])
}

/// Only the Pi 4's firmware mutes.
fn mute_is_cleared() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    for depth in [8, 12] {
        tv.vmctl("monitor", "mute")?;
        tv.expect(&[("muted", "on")])?;
        tv.light_with(mode::hd(), depth, &[])?;
        tv.expect(&[("muted", "off"), ("depth", &depth.to_string())])?;
        tv.screen.off()?;
    }
    Ok(())
}

fn broadcast_range_matches_the_infoframe() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    let full = [("range", "full"), ("black", "0"), ("white", "255")];
    let limited = [("range", "limited"), ("black", "16"), ("white", "235")];
    for (mode, choice, wanted) in [
        (mode::hd(), "Full", full),
        (mode::hd(), "Limited 16:235", limited),
        (mode::vga(), "Automatic", full),
        (mode::hd(), "Automatic", limited),
    ] {
        tv.light_with(mode, 8, &[("Broadcast RGB", choice)])?;
        tv.expect(&wanted)?;
        tv.expect(&[("hues", "right")])?;
    }
    Ok(())
}

fn twelve_bits_fit_the_link() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    tv.light_with(tv.mode("3840x2160p24")?, 12, &[])?;
    tv.expect(&[("format", "RGB"), ("depth", "12"), ("scrambled", "on")])?;
    tv.light_with(
        tv.mode("3840x2160p60")?,
        12,
        &[("color format", "YUV 4:2:2")],
    )?;
    tv.expect(&[
        ("format", "YCbCr422"),
        ("tmds", "594000000"),
        ("hues", "right"),
    ])
}
