// SPDX-License-Identifier: GPL-2.0

//! Finds the guest's DMA buffers, with no help from its driver.
//!
//! The Pi 3's devices do not see the CPUs' caches. So Linux maps each buffer that it allocates for
//! DMA a second time, uncached, with an unmapped page after it. Those mappings are in its tables.

use crate::board::KernelTables;
use crate::ram::Ram;
use std::ops::Range;

const NORMAL_UNCACHED: u64 = 0x44;
const ADDRESS: u64 = 0x0000_ffff_ffff_f000;
const VALID: u64 = 1 << 0;
const TABLE_OR_PAGE: u64 = 1 << 1;

struct Walk<'a> {
    ram: &'a Ram,
    attributes: u64,
    page_bits: u32,
    buffers: Vec<Range<u32>>,
    /// The virtual address after the last buffer.
    end: u64,
}

/// Their bus addresses, in order.
pub fn find(ram: &Ram, tables: KernelTables) -> Vec<Range<u32>> {
    let page_bits = match (tables.control >> 30) & 3 {
        1 => 14,
        3 => 16,
        _ => 12,
    };
    let mut walk = Walk {
        ram,
        attributes: tables.attributes,
        page_bits,
        buffers: Vec::new(),
        end: 0,
    };
    let address_bits = 64 - ((tables.control >> 16) & 0x3f) as u32;
    let shift = address_bits - 1 - (address_bits - 1 - page_bits) % (page_bits - 3);
    let entries = 1 << (address_bits - shift);
    // The lower half is the kernel's map of all memory.
    walk.table(tables.base & ADDRESS, entries / 2..entries, 0, shift);
    walk.buffers.sort_unstable_by_key(|buffer| buffer.start);
    walk.buffers
}

impl Walk<'_> {
    /// Each entry maps `1 << shift` bytes.
    fn table(&mut self, table: u64, entries: Range<usize>, start: u64, shift: u32) {
        let Some(bytes) = self.ram.at(table, 8 * entries.end) else {
            return;
        };
        for (index, entry) in bytes.chunks_exact(8).enumerate().skip(entries.start) {
            let entry = u64::from_le_bytes(entry.try_into().expect("a chunk has eight bytes"));
            if entry & VALID == 0 {
                continue;
            }
            let (mapped_at, bits) = (start + ((index as u64) << shift), self.page_bits - 3);
            if entry & TABLE_OR_PAGE != 0 && shift > self.page_bits {
                self.table(entry & ADDRESS, 0..1 << bits, mapped_at, shift - bits);
            } else if (self.attributes >> (8 * ((entry >> 2) & 7))) & 0xff == NORMAL_UNCACHED {
                self.add(mapped_at, entry & ADDRESS, 1 << shift);
            }
        }
    }

    fn add(&mut self, mapped_at: u64, physical: u64, size: u64) {
        if self.ram.at(physical, size as usize).is_none() {
            return;
        }
        let start = v3d::UNCACHED + physical as u32;
        match self.buffers.last_mut() {
            Some(last) if mapped_at == self.end && last.end == start => last.end += size as u32,
            _ => self.buffers.push(start..start + size as u32),
        }
        self.end = mapped_at + size;
    }
}
