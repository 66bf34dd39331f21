// SPDX-License-Identifier: GPL-2.0

//! EDIDs that are broken, missing or late.

use std::fs;

use anyhow::{ensure, Context, Result};
use fastrand::Rng;

use super::hotplug::expect_uevent;
use super::tv::Tv;
use crate::kernel::{eventually, Log};
use crate::runner::{scaled, seed};
use crate::{mode, vmctl};

crate::tests![
    monitors_are_read_whole,
    broken_extensions_are_dropped,
    oversized,
    random_contents,
    corruption_is_logged_once,
    missing_edid_gives_fallback_modes,
    late_edid_raises_hotplug,
];

pub const BLOCK: usize = 128;
const EXTENSION_COUNT: usize = 126;

/// Corrects the count of extensions and each block's checksum.
pub fn seal(mut edid: Vec<u8>) -> Vec<u8> {
    edid[EXTENSION_COUNT] = (edid.len() / BLOCK - 1) as u8;
    for block in edid.chunks_exact_mut(BLOCK) {
        block[BLOCK - 1] = block[..BLOCK - 1]
            .iter()
            .fold(0, |sum: u8, &byte| sum.wrapping_sub(byte));
    }
    edid
}

/// Leaves each in /out, for `edid-decode` on the host.
fn monitors_are_read_whole() -> Result<()> {
    let tv = Tv::open("1080p")?;
    for (monitor, blocks) in [("1080p", 2), ("4k", 2), ("dvi", 1), ("768p", 1)] {
        tv.swap(monitor)?;
        let edid = tv.edid()?;
        ensure!(
            edid.len() == blocks * BLOCK,
            "{monitor} gave {} bytes",
            edid.len()
        );
        fs::write(format!("/out/built-in-{monitor}.edid"), edid)?;
    }
    Ok(())
}

fn broken_extensions_are_dropped() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    for fault in ["truncated", "corrupt-extension"] {
        tv.vmctl("monitor", &format!("edid {fault}"))?;
        tv.swap("1080p")?;
        tv.light(tv.mode("1920x1080p60")?).context(fault)?;
        tv.screen.off()?;
    }
    Ok(())
}

fn oversized() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    let edid = tv.edid()?;
    let mut padding = [0; BLOCK];
    padding[..2].copy_from_slice(&[0x02, 0x03]);
    let edid = seal([edid, padding.repeat(254)].concat());
    tv.swap_to_edid(&edid)?;
    ensure!(
        tv.card.get_blob(tv.screen.connector, "EDID")? == edid,
        "the 256 blocks were misread"
    );
    tv.light(mode::hd())
}

/// Right checksums over wrong contents reach the parser, and then the driver.
fn random_contents() -> Result<()> {
    let mut tv = Tv::open("4k")?;
    let good = tv.edid()?;
    for seed in (seed()..).take(scaled(4, 100)) {
        let (mut random, mut edid) = (Rng::with_seed(seed), good.clone());
        for _ in 0..random.usize(1..40) {
            edid[random.usize(20..good.len())] = random.u8(..);
        }
        tv.swap_to_edid(&seal(edid))?;
        for mode in tv.modes()?.into_iter().chain([mode::vga()]) {
            if let Err(error) = tv.request(mode).test() {
                let is_clean = [libc::EINVAL, libc::ENOSPC]
                    .map(Some)
                    .contains(&error.raw_os_error());
                ensure!(
                    is_clean && mode != mode::vga(),
                    "seed {seed}, {mode:?}: {error}"
                );
            }
        }
        tv.request(mode::vga())
            .commit()
            .with_context(|| format!("seed {seed}"))?;
        tv.screen.off()?;
    }
    Ok(())
}

fn corruption_is_logged_once() -> Result<()> {
    let tv = Tv::open("1080p")?;
    tv.unplug()?;
    tv.vmctl("monitor", "edid corrupt")?;
    let mut log = Log::follow()?;
    tv.vmctl("plug", "")?;
    tv.modes()?;
    // The driver goes on looking by itself.
    let reads = || vmctl::number(&tv.get("edid.reads")?);
    let before = reads()?;
    eventually("the EDID is read again", || Ok(reads()? > before))?;
    tv.modes()?;
    let mut lines = log.lines();
    lines.retain(|line| line.contains("EDID"));
    ensure!(lines.len() == 1, "the log has {lines:#?}");
    tv.vmctl("monitor", "edid good")?;
    tv.mode("1920x1080p60").map(drop)
}

fn check_fallback(tv: &mut Tv) -> Result<()> {
    ensure!(tv.edid()?.is_empty(), "the EDID was believed");
    tv.mode("1024x768p60")?;
    tv.light(mode::hd())?;
    Ok(tv.screen.off()?)
}

fn missing_edid_gives_fallback_modes() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    for (name, edid) in [
        ("zeros", vec![0; BLOCK]),
        ("half a block", tv.edid()?[..BLOCK / 2].to_vec()),
    ] {
        tv.swap_to_edid(&edid)?;
        check_fallback(&mut tv).context(name)?;
    }
    for fault in ["corrupt", "absent"] {
        tv.vmctl("monitor", &format!("edid {fault}"))?;
        tv.swap("1080p")?;
        check_fallback(&mut tv).context(fault)?;
    }
    Ok(())
}

fn late_edid_raises_hotplug() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.vmctl("monitor", "edid absent")?;
    tv.swap("1080p")?;
    tv.light(mode::hd())?;
    expect_uevent(
        || tv.vmctl("monitor", "edid good"),
        "the EDID is read",
        || Ok(!tv.edid()?.is_empty()),
    )?;
    tv.expect_soon(&[("picture", "on")])
}
