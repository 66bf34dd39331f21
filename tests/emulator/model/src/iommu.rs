// SPDX-License-Identifier: GPL-2.0

//! The IOMMU in front of BCM2712's HVS and writeback engines, which Raspberry Pi's kernel uses.
//!
//! It has no TLB here: each access walks the tables, so a page is gone once it is unmapped.

use crate::block::{Block, Window};
use crate::board::{Board, Chip};
use crate::ram::Ram;
use crate::registers::{bits, registers, Registers};

pub const PAGE_SIZE: u64 = 4096;
const ENTRIES_PER_TABLE: u64 = 1024;

/// The cache that the chip's IOMMUs share.
const CACHE: u32 = 0x100;

registers! {
    Setting CTRL = 0x00;
    Setting PT_PA_BASE = 0x04;
    Setting ADDR_CAP = 0x14;
    Status SHOOT_DOWN = 0x18;
    Setting BYPASS_START = 0x1c;
    Setting BYPASS_END = 0x20;
    Setting MISC = 0x24;
    Setting ILLEGAL_ADR = 0x30;
    Status DEBUG_INFO = 0x38;
    Status CACHE_CONTROL = CACHE;
}

const ENABLE: u32 = 1 << 0;
const LIMIT_ENABLE: u32 = 1 << 31;
const SINGLE_TABLE: u32 = 1 << 31;
/// The cap and the bypass range count in 256 MiB.
const LIMIT_SHIFT: u32 = 28;
/// The least that the driver asks for: version 4, 36-bit addresses on both sides, and a bypass.
const ABILITIES: u32 = (1 << 29) | 0x664;

const VALID: u32 = 1 << 28;
const WRITABLE: u32 = 1 << 29;

pub struct Page {
    pub address: u64,
    pub writable: bool,
}

#[derive(Default)]
pub struct Translation {
    /// The address of the top table, while the IOMMU is on.
    table: Option<u64>,
    /// Lower addresses pass through.
    start: u64,
    end: u64,
    pub refused_write: Option<u64>,
}

impl Translation {
    pub fn translates(&self, address: u64) -> bool {
        self.table.is_some() && address >= self.start
    }

    pub fn look_up(&self, ram: &Ram, address: u64) -> Option<Page> {
        if !self.translates(address) {
            return Some(Page {
                address,
                writable: true,
            });
        }
        let entry = |table: u64, index| {
            ram.word_at(table + 4 * index)
                .filter(|entry| entry & VALID != 0)
        };
        let target = |entry| u64::from(bits(entry, 27, 0)) * PAGE_SIZE;
        let page = (address < self.end).then_some(address / PAGE_SIZE)?;
        let table = target(entry(self.table?, page / ENTRIES_PER_TABLE)?);
        let leaf = entry(table, page % ENTRIES_PER_TABLE)?;
        Some(Page {
            address: target(leaf) + address % PAGE_SIZE,
            writable: leaf & WRITABLE != 0,
        })
    }
}

pub struct Iommu(Registers);

impl Iommu {
    pub fn new(chip: Chip) -> Self {
        Self(Registers::new("iommu", chip, REGISTERS))
    }

    fn configure(&self, board: &mut Board) {
        let (registers, translation) = (&self.0, &mut board.ram.iommu);
        let limit = |register, extra| {
            let units = u64::from(registers.field(register, 11, 0)) + extra;
            registers
                .has(register, LIMIT_ENABLE)
                .then_some(units << LIMIT_SHIFT)
        };
        let table = u64::from(registers.get(PT_PA_BASE)) * PAGE_SIZE;
        translation.table = registers.has(CTRL, ENABLE).then_some(table);
        translation.start = limit(BYPASS_END, 0).unwrap_or(0);
        translation.end = limit(ADDR_CAP, 1).unwrap_or(u64::MAX);
        if registers.has(MISC, SINGLE_TABLE) || registers.get(BYPASS_START) != 0 {
            board.log.violation("iommu: a mode that is not modelled");
        }
    }
}

impl Block for Iommu {
    fn name(&self) -> &'static str {
        "iommu"
    }

    fn windows(&self) -> Vec<Window> {
        vec![
            Window::new(0x5200, 0x80),
            Window::new(0x5b00, 0x80).at(CACHE),
        ]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.0)
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(match self.0.at(offset)? {
            DEBUG_INFO => ABILITIES,
            SHOOT_DOWN | CACHE_CONTROL => 0,
            register => self.0.get(register),
        })
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        self.0.set(self.0.at(offset)?, value);
        self.configure(board);
        Some(())
    }

    fn update(&mut self, board: &mut Board) {
        if let Some(address) = board.ram.iommu.refused_write.take() {
            board.log.violation(format_args!(
                "iommu: DMA to {address:#x}, which is not writable"
            ));
        }
    }
}
