// SPDX-License-Identifier: GPL-2.0

//! What the device says about itself.

use anyhow::{ensure, Result};
use drm::{Device as _, DriverCapability};

use crate::card::{Card, PlaneKind, WRITEBACK};
use crate::format::{self, Format, NV12, NV21, P030};
use crate::kernel::{is_raspberry_pis, Board};
use crate::layout::{Layout, Tiling};

crate::tests![capabilities, planes, formats_and_modifiers];

fn capabilities() -> Result<()> {
    let card = Card::open()?;
    for (capability, wanted) in [
        (DriverCapability::DumbBuffer, 1),
        (DriverCapability::Prime, 3),
        (DriverCapability::MonotonicTimestamp, 1),
        (DriverCapability::ASyncPageFlip, 1),
        (DriverCapability::AddFB2Modifiers, 1),
        (DriverCapability::CRTCInVBlankEvent, 1),
    ] {
        let value = card.node.get_driver_capability(capability)?;
        ensure!(value == wanted, "{capability:?} is {value}");
    }
    Ok(())
}

fn planes() -> Result<()> {
    let card = Card::open()?;
    let least = if Board::current() == Board::Pi4 { 5 } else { 4 };
    ensure!(card.crtcs.len() >= least, "only {} CRTCs", card.crtcs.len());
    // Mainline's DRM core has no room for the overlays that only writeback can use.
    let writer = card.connector(WRITEBACK)?.crtcs[0];
    let further = if is_raspberry_pis() { 32 } else { 0 };
    for &crtc in &card.crtcs {
        let overlays = if crtc == writer { 16 + further } else { 16 };
        let kinds = [PlaneKind::Primary, PlaneKind::Overlay, PlaneKind::Cursor];
        let counts = kinds.map(|kind| card.planes_of(crtc, kind).len());
        ensure!(
            counts == [1, overlays, 1],
            "CRTC {crtc} has {counts:?} of {kinds:?}"
        );
    }
    ensure!(
        card.planes.len() == 16 + further + 2 * card.crtcs.len(),
        "the overlays are not shared"
    );
    Ok(())
}

/// The pairs of format and modifier in an `IN_FORMATS` blob.
fn advertised(blob: &[u8]) -> Vec<(u32, u64)> {
    let word = |at: usize| u32::from_ne_bytes(std::array::from_fn(|byte| blob[at + byte]));
    let long = |at: usize| u64::from(word(at)) | (u64::from(word(at + 4)) << 32);
    let [formats, count, modifiers] = [12, 16, 20].map(|at| word(at) as usize);
    let mut pairs = Vec::new();
    for entry in (0..count).map(|index| modifiers + 24 * index) {
        let members = (0..64).filter(|bit| (long(entry) >> bit) & 1 != 0);
        let fourcc = |bit| word(formats + 4 * (word(entry + 8) as usize + bit));
        pairs.extend(members.map(|bit| (fourcc(bit), long(entry + 16))));
    }
    pairs
}

fn formats_and_modifiers() -> Result<()> {
    let mut groups: Vec<(&[Format], Tiling)> = vec![(format::TILEABLE, Tiling::T)];
    let linear = [
        format::TILEABLE,
        format::RGB_24,
        format::RGB_SHALLOW,
        format::YUV,
    ];
    groups.extend(linear.map(|group| (group, Tiling::Linear)));
    groups.extend([64, 128, 256].map(|column| (&[NV12, NV21][..], Tiling::Sand(column))));
    let from_pi4 = [
        (format::RGB_DEEP, Tiling::Linear),
        (&[P030], Tiling::Sand(128)),
    ];

    let card = Card::open()?;
    for plane in &card.planes {
        let pairs = advertised(&card.get_blob(plane.id, "IN_FORMATS")?);
        let common = groups.iter().map(|group| (group, group.1.is_shown()));
        let newest = [(
            &(format::YUV_WIDE, Tiling::Linear),
            Board::current() == Board::Pi5,
        )];
        let newer = from_pi4
            .iter()
            .map(|group| (group, Board::current() >= Board::Pi4));
        for (&(formats, tiling), wanted) in common.chain(newer).chain(newest) {
            for &format in formats {
                let without_height = Layout::tiled(format, 64, 64, tiling).modifier & !0xff_ff00;
                let listed = pairs.contains(&(format.fourcc(), without_height));
                ensure!(
                    listed == wanted,
                    "plane {}: {format:?} {tiling:?}: {listed}",
                    plane.id
                );
            }
        }
    }
    Ok(())
}
