// SPDX-License-Identifier: GPL-2.0

//! The emulator's register trace.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};

use anyhow::Result;

use crate::vmctl;

/// A line of the register trace.
#[derive(Debug)]
pub struct Write {
    pub microseconds: u64,
    /// As `hvs.DISPCTRL0`, or `hdmi0+0x5048` if it has no name.
    pub register: String,
    pub value: u64,
}

/// The register writes that `action` causes.
pub fn writes_during(action: impl FnOnce() -> Result<()>) -> Result<Vec<Write>> {
    vmctl::require()?;
    let mut trace = File::open("/out/trace.log")?;
    trace.seek(SeekFrom::End(0))?;
    let tracing = vmctl::Undo::after("trace on", "trace off")?;
    action()?;
    drop(tracing);
    let parse = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        [time, "W", register, value] => Some(Write {
            microseconds: time.parse().ok()?,
            register: register.into(),
            value: vmctl::number(value).ok()?,
        }),
        _ => None,
    };
    let text = io::read_to_string(trace)?;
    Ok(text.lines().filter_map(parse).collect())
}
