// SPDX-License-Identifier: GPL-2.0

//! Tests of the emulator itself. Most spoil what a driver set up, and expect an objection.

pub mod monitor;
pub mod recording;
pub mod violations;

use anyhow::Result;

use crate::vmctl;

/// Changes a register, which may be named, until the result is dropped.
fn spoil(block: &str, register: &str, change: impl FnOnce(u32) -> u32) -> Result<vmctl::Undo> {
    let before = vmctl::number(&vmctl::run(&format!("peek {block} {register}"))?)? as u32;
    let poke = |value| format!("poke {block} {register} {value}");
    vmctl::Undo::after(&poke(change(before)), &poke(before))
}
