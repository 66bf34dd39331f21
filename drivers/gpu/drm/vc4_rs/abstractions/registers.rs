// SPDX-License-Identifier: GPL-2.0

//! Additions to [`kernel::io`].

use core::fmt::Write;

use kernel::{
    io::{
        mem::DevresIoMem,
        Io, //
    },
    num::Bounded,
    prelude::*, //
};

/// The low `N` bits of `value`, as a register's field takes them.
#[inline(always)]
pub(crate) fn bits<const N: u32>(value: impl Into<u32>) -> Bounded<u32, N> {
    Bounded::from_expr(value.into() & (u32::MAX >> (32 - N)))
}

/// Writes the register at each named offset, as the kernel's register dumps do.
pub(crate) fn dump_registers<const SIZE: usize>(
    out: &mut dyn Write,
    registers: &DevresIoMem<SIZE>,
    named: &[(&str, usize)],
) -> Result {
    dump(out, named.iter().copied(), &|offset| {
        registers.try_access().ok_or(ENODEV)?.try_read32(offset)
    })
}

/// The same, for registers that `read` gives by their offsets.
pub(crate) fn dump<'a>(
    out: &mut dyn Write,
    named: impl Iterator<Item = (&'a str, usize)> + Clone,
    read: &dyn Fn(usize) -> Result<u32>,
) -> Result {
    let width = named.clone().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, offset) in named {
        writeln!(out, "{name:>width$} = {:#010x}", read(offset)?)?;
    }
    Ok(())
}
