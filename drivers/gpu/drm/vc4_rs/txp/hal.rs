// SPDX-License-Identifier: GPL-2.0

//! The steps that each chip's transposer does in its own way.

use kernel::io::mem::IoMem;

use super::regs::SIZE;
use crate::plan::hvs::writeback::Writeback;

pub(super) type Registers<'a> = IoMem<'a, SIZE>;

pub(crate) trait Hal: Sync {
    /// Starts to write a frame, and has its end raise the interrupt.
    fn start(&self, io: &Registers<'_>, job: &Writeback);

    /// Saves what power it can while idle.
    fn rest(&self, io: &Registers<'_>);
}
