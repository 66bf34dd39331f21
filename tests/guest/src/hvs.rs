// SPDX-License-Identifier: GPL-2.0

//! Display lists, read from the emulated compositor's registers.

use anyhow::{ensure, Result};

use crate::kernel::{eventually, Board};
use crate::request::Request;
use crate::vmctl;

const NEXT_LIST: u32 = 0x20;
const ACTIVE_LIST: u32 = 0x30;
const CHANNEL_CONTROL: u32 = 0x40;
const CHANNEL_STRIDE: u32 = 0x10;
const ENABLED: u32 = 1 << 31;
pub const END_OF_LIST: u32 = 1 << 31;

/// The register offset of the word of list RAM at `index`.
pub fn list_offset(index: u32) -> u32 {
    let base = match Board::current() {
        Board::Pi3 => 0x2000,
        Board::Pi4 => 0x4000,
    };
    base + 4 * index
}

/// The word of list RAM at `index`.
pub fn list_word(index: u32) -> Result<u32> {
    vmctl::peek("hvs", list_offset(index))
}

/// A channel's control register, or the one `offset` bytes after it.
pub fn channel_register(channel: u32, offset: u32) -> Result<u32> {
    vmctl::peek("hvs", CHANNEL_CONTROL + channel * CHANNEL_STRIDE + offset)
}

/// The channel that is enabled. There must be exactly one.
pub fn channel() -> Result<u32> {
    let mut enabled = Vec::new();
    for channel in 0..3 {
        if channel_register(channel, 0)? & ENABLED != 0 {
            enabled.push(channel);
        }
    }
    ensure!(enabled.len() == 1, "channels {enabled:?} are enabled");
    Ok(enabled[0])
}

/// The index of the list that the one enabled channel is scanning.
pub fn active_list() -> Result<u32> {
    vmctl::peek("hvs", ACTIVE_LIST + 4 * channel()?)
}

/// Flips, and waits until the driver has pointed the one enabled channel at another list.
pub fn flip_and_see_queued(request: &Request) -> Result<()> {
    let (register, active) = (NEXT_LIST + 4 * channel()?, active_list()?);
    request.flip()?;
    eventually("a list is queued", || {
        Ok(vmctl::peek("hvs", register)? != active)
    })
}

/// The words of each element that the one enabled channel is scanning.
pub fn elements() -> Result<Vec<Vec<u32>>> {
    let mut at = active_list()?;
    let mut elements = Vec::new();
    loop {
        let control = list_word(at)?;
        if control & END_OF_LIST != 0 {
            return Ok(elements);
        }
        let length = (control >> 24) & 0x3f;
        ensure!(length > 0, "an element at {at} has no length");
        elements.push((at..at + length).map(list_word).collect::<Result<_>>()?);
        at += length;
    }
}
