// SPDX-License-Identifier: GPL-2.0

//! Memory as V3D may use it. Each access derives from a base address that a list, a shader record
//! or a uniform gave, and must stay in the buffer that the base is in.

use crate::Result;
use std::ops::Range;

/// Where the bus shows RAM without the VideoCore's cache, which the ARM cores cannot see into.
pub const UNCACHED: u32 = 0xc000_0000;

pub struct Memory<'a> {
    ram: &'a mut [u8],
    buffers: &'a [Range<u32>],
}

impl<'a> Memory<'a> {
    /// `ram` starts at [`UNCACHED`]. `buffers` are bus addresses in it, in order.
    pub fn new(ram: &'a mut [u8], buffers: &'a [Range<u32>]) -> Self {
        Self { ram, buffers }
    }

    pub(crate) fn buffer(&self, what: &str, base: u32) -> Result<Range<u32>> {
        let index = self.buffers.partition_point(|buffer| buffer.end <= base);
        match self.buffers.get(index) {
            Some(buffer) if buffer.contains(&base) => Ok(buffer.clone()),
            _ => violation!("{what} at {base:#x} is in no buffer"),
        }
    }

    fn locate(&self, what: &str, base: u32, offset: i64, length: usize) -> Result<Range<usize>> {
        let buffer = self.buffer(what, base)?;
        let start = i64::from(base) + offset;
        if start < buffer.start.into() || start + length as i64 > buffer.end.into() {
            let (first, end) = (buffer.start, buffer.end);
            violation!(
                "{what} leaves its buffer, {first:#x} to {end:#x}: {length} bytes at {start:#x}"
            );
        }
        let start = (start - i64::from(UNCACHED)) as usize;
        Ok(start..start + length)
    }

    pub(crate) fn read(&self, what: &str, base: u32, offset: i64, length: usize) -> Result<&[u8]> {
        Ok(&self.ram[self.locate(what, base, offset, length)?])
    }

    pub(crate) fn write(
        &mut self,
        what: &str,
        base: u32,
        offset: i64,
        length: usize,
    ) -> Result<&mut [u8]> {
        let range = self.locate(what, base, offset, length)?;
        Ok(&mut self.ram[range])
    }

    /// From `base` to the end of its buffer.
    pub(crate) fn rest(&self, what: &str, base: u32) -> Result<&[u8]> {
        let end = self.buffer(what, base)?.end;
        Ok(&self.ram[(base - UNCACHED) as usize..(end - UNCACHED) as usize])
    }
}
