// SPDX-License-Identifier: GPL-2.0

//! Display lists, read from the emulated compositor's registers.

use anyhow::{ensure, Result};

use crate::kernel::{eventually, Board};
use crate::request::Request;
use crate::vmctl;

const ENABLED: u32 = 1 << 31;
pub const END_OF_LIST: u32 = 1 << 31;

/// The register offset of the word of list RAM at `index`.
pub fn list_offset(index: u32) -> u32 {
    let base = match Board::current() {
        Board::Pi3 => 0x2000,
        Board::Pi4 | Board::Pi5 => 0x4000,
    };
    base + 4 * index
}

/// The word of list RAM at `index`.
pub fn list_word(index: u32) -> Result<u32> {
    vmctl::peek("hvs", list_offset(index))
}

/// A register that each channel has.
#[derive(Clone, Copy)]
pub enum Register {
    Control,
    /// The one that switches the background on.
    Fill,
    Fifo,
    Status,
    NextList,
    ActiveList,
}

impl Register {
    /// The emulator's name for that of `channel`.
    pub fn name(self, channel: u32) -> String {
        let index = self as usize;
        match Board::current() {
            Board::Pi5 => format!(
                "DISP{channel}_{}",
                ["CTRL0", "CTRL1", "COB", "STATUS", "LPTRS", "DL"][index]
            ),
            _ => format!(
                "DISP{}{channel}",
                ["CTRL", "BKGND", "BASE", "STAT", "LIST", "LACT"][index]
            ),
        }
    }

    pub fn read(self, channel: u32) -> Result<u32> {
        Ok(vmctl::number(&vmctl::run(&format!("peek hvs {}", self.name(channel)))?)? as u32)
    }
}

/// The channel that is enabled. There must be exactly one.
pub fn channel() -> Result<u32> {
    let mut enabled = Vec::new();
    for channel in 0..3 {
        if Register::Control.read(channel)? & ENABLED != 0 {
            enabled.push(channel);
        }
    }
    ensure!(enabled.len() == 1, "channels {enabled:?} are enabled");
    Ok(enabled[0])
}

/// The index of the list that the one enabled channel is scanning.
pub fn active_list() -> Result<u32> {
    Register::ActiveList.read(channel()?)
}

/// Flips, and waits until the driver has pointed the one enabled channel at another list.
pub fn flip_and_see_queued(request: &Request) -> Result<()> {
    let (channel, active) = (channel()?, active_list()?);
    request.flip()?;
    eventually("a list is queued", || {
        Ok(Register::NextList.read(channel)? != active)
    })
}

/// The words of each element that the one enabled channel is scanning.
pub fn elements() -> Result<Vec<Vec<u32>>> {
    elements_of(channel()?)
}

/// The same for `channel`.
pub fn elements_of(channel: u32) -> Result<Vec<Vec<u32>>> {
    let mut at = Register::ActiveList.read(channel)?;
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
