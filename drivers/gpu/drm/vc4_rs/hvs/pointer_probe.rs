// SPDX-License-Identifier: GPL-2.0

//! Lets the self-test see what the HVS does with a pointer that changes in mid-frame.
//!
//! Flips never write to a list that is being composed, so no client could find that out. Root
//! shows two planes that differ only in their buffers, sets `pointer_probe_armed`, and reads
//! `pointer_probe`. The two elements then trade pointers.

use core::fmt::Write;

use kernel::{
    io::Io,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

use super::Hvs;
use crate::abstractions::kms::Unregistered;

pub(super) fn add_files(drm: &Unregistered, hvs: &Arc<Hvs>) -> Result {
    let (hvs, armed) = (hvs.clone(), Arc::new(Atomic::new(false), GFP_KERNEL)?);
    drm.add_debugfs_switch(c"pointer_probe_armed", armed.clone())?;
    // The switch keeps a program that only collects debugfs from changing the picture.
    drm.add_debugfs_file(c"pointer_probe", move |out: &mut dyn Write| {
        let outcome = if !armed.xchg(false, Relaxed) {
            "not armed"
        } else if trade_pointers(&hvs)? {
            "traded"
        } else {
            "no list has two elements that differ in one word"
        };
        Ok(writeln!(out, "{outcome}")?)
    })
}

/// Returns whether a channel had such a list.
///
/// Trading their only difference turns each element into the other, so the HVS can read nothing
/// that the list's frame does not own.
fn trade_pointers(hvs: &Hvs) -> Result<bool> {
    let screens = &mut *hvs.screens.lock();
    let lists = screens
        .channels
        .iter()
        .filter_map(|s| s.lists.newest.as_ref());
    for shown in lists.filter(|shown| shown.frame.planes.len() == 2) {
        let (start, len) = (shown.start as usize, shown.len / 2);
        let mut planes = shown.frame.planes.iter();
        if planes.any(|placed| placed.element.words().len() != len) {
            continue;
        }
        let held = &mut screens.held;
        let mut differing = (start..start + len).filter(|&index| held[index] != held[index + len]);
        let (Some(lower), None) = (differing.next(), differing.next()) else {
            continue;
        };
        held.swap(lower, lower + len);
        for index in [lower, lower + len] {
            let offset = hvs.list_offset + 4 * index;
            hvs.access(|io| io.try_write32(held[index], offset))
                .ok_or(ENODEV)??;
        }
        return Ok(true);
    }
    Ok(false)
}
