// SPDX-License-Identifier: GPL-2.0

//! Guest memory, as a DMA master sees it.

use crate::board::Chip;
use crate::iommu::{Translation, PAGE_SIZE};
use std::ops::Range;

const GIB: u64 = 1 << 30;
/// On BCM2835 the peripherals hide the end of the first gigabyte.
const BCM2835_END: u64 = 0x3f00_0000;
/// The emulated Pi 5 has only the first and the last of 16 gigabytes.
const BCM2712_LAST: Range<u64> = 15 * GIB..16 * GIB;
const PERIPHERALS: Range<u32> = 0x7e00_0000..0x8000_0000;

pub struct Ram {
    chip: Chip,
    bytes: &'static mut [u8],
    /// What stands between BCM2712's display blocks and the RAM.
    pub iommu: Translation,
}

impl Ram {
    pub fn new(chip: Chip, bytes: &'static mut [u8]) -> Self {
        Self {
            chip,
            bytes,
            iommu: Translation::default(),
        }
    }

    pub fn is_peripheral(address: u32) -> bool {
        PERIPHERALS.contains(&address)
    }

    /// Before BCM2712, the bus shows the first gigabyte four times, with different caching.
    pub fn physical_address(&self, bus_address: u32) -> Option<u64> {
        let address = u64::from(bus_address);
        match self.chip.is_bcm2712() {
            true => Some(address),
            false => (!Self::is_peripheral(bus_address)).then_some(address % GIB),
        }
    }

    fn range(&self, address: u64, length: usize) -> Option<Range<usize>> {
        let end = address.checked_add(length as u64)?;
        let start = if end <= self.chip.pick(BCM2835_END, GIB) {
            address
        } else if self.chip.is_bcm2712() && address >= BCM2712_LAST.start && end <= BCM2712_LAST.end
        {
            address - BCM2712_LAST.start + GIB
        } else {
            return None;
        };
        Some(start as usize..start as usize + length)
    }

    /// The bytes at a physical address, if they are all RAM.
    pub fn at(&self, address: u64, length: usize) -> Option<&[u8]> {
        self.bytes.get(self.range(address, length)?)
    }

    pub fn at_mut(&mut self, address: u64, length: usize) -> Option<&mut [u8]> {
        let range = self.range(address, length)?;
        self.bytes.get_mut(range)
    }

    /// All of it that 32-bit bus addresses reach.
    pub fn low(&mut self) -> &mut [u8] {
        let end = self.chip.pick(BCM2835_END, GIB) as usize;
        &mut self.bytes[..end]
    }

    pub fn word_at(&self, address: u64) -> Option<u32> {
        Some(u32::from_le_bytes(self.at(address, 4)?.try_into().ok()?))
    }

    /// The bytes at a 32-bit bus address, if they are all RAM.
    pub fn get(&self, address: u32, length: usize) -> Option<&[u8]> {
        self.at(self.physical_address(address)?, length)
    }

    pub fn get_mut(&mut self, address: u32, length: usize) -> Option<&mut [u8]> {
        self.at_mut(self.physical_address(address)?, length)
    }

    pub fn word(&self, address: u32) -> Option<u32> {
        self.word_at(self.physical_address(address)?)
    }

    pub fn set_word(&mut self, address: u32, value: u32) -> Option<()> {
        self.get_mut(address, 4)?
            .copy_from_slice(&value.to_le_bytes());
        Some(())
    }

    /// Splits a display block's access where the IOMMU may: each address, and its part of the
    /// access's bytes.
    fn pieces(&self, address: u64, length: usize) -> impl Iterator<Item = (u64, Range<usize>)> {
        let (paged, mut done) = (self.iommu.translates(address), 0);
        std::iter::from_fn(move || {
            let (start, at) = (done, address + done as u64);
            done = match paged {
                true => length.min(start + (PAGE_SIZE - at % PAGE_SIZE) as usize),
                false => length,
            };
            (start < length).then_some((at, start..done))
        })
    }

    fn display_bytes(&self, address: u64, length: usize) -> Option<&[u8]> {
        self.at(self.iommu.look_up(self, address)?.address, length)
    }
}

/// A page that the guest has unmapped since the check reads as zeros, and takes no writes.
impl hvs::Memory for Ram {
    fn holds(&self, address: u64, length: u64) -> bool {
        self.pieces(address, length as usize)
            .all(|(at, part)| self.display_bytes(at, part.len()).is_some())
    }

    fn read(&self, address: u64, bytes: &mut [u8]) {
        for (at, part) in self.pieces(address, bytes.len()) {
            match self.display_bytes(at, part.len()) {
                Some(found) => bytes[part].copy_from_slice(found),
                None => bytes[part].fill(0),
            }
        }
    }

    fn write(&mut self, address: u64, bytes: &[u8]) {
        for (at, part) in self.pieces(address, bytes.len()) {
            let page = self.iommu.look_up(self, at).filter(|page| page.writable);
            match page.and_then(|page| self.at_mut(page.address, part.len())) {
                Some(found) => found.copy_from_slice(&bytes[part]),
                None => self.iommu.refused_write = Some(at),
            }
        }
    }
}
