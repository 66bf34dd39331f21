// SPDX-License-Identifier: GPL-2.0

//! Second-level interrupt controllers. Most latch edges, as the one inside BCM2835's HDMI block
//! does. That of BCM2712's DDC controllers follows levels.

use crate::block::{line, Block, Window};
use crate::board::{Board, Chip};
use crate::registers::flag;

const STATUS: u32 = 0x00;
const SET: u32 = 0x04;
const CLEAR: u32 = 0x08;
const MASK_STATUS: u32 = 0x0c;
const MASK_SET: u32 = 0x10;
const MASK_CLEAR: u32 = 0x14;
pub const SIZE: u32 = 0x18;

/// Latches edges until they are cleared.
pub struct Latch {
    pub status: u32,
    pub mask: u32,
}

impl Latch {
    pub fn new() -> Self {
        Self {
            status: 0,
            mask: u32::MAX,
        }
    }

    pub fn is_raised(&self) -> bool {
        self.status & !self.mask != 0
    }

    pub fn read(&self, offset: u32) -> Option<u32> {
        match offset {
            STATUS => Some(self.status),
            MASK_STATUS => Some(self.mask),
            SET | CLEAR | MASK_SET | MASK_CLEAR => Some(0),
            _ => None,
        }
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Option<()> {
        match offset {
            SET => self.status |= value,
            CLEAR => self.status &= !value,
            MASK_SET => self.mask |= value,
            MASK_CLEAR => self.mask &= !value,
            _ => return None,
        }
        Some(())
    }
}

pub struct L2 {
    name: &'static str,
    address: u32,
    line: u32,
    edges: fn(&mut Board) -> &mut u32,
    latch: Latch,
}

impl L2 {
    /// For hotplug and CEC on both ports.
    pub fn of_hdmi(chip: Chip) -> Self {
        let (address, line) = match chip.is_bcm2712() {
            true => (0x7d51_0600, 239),
            false => (0x7ef0_0100, 96),
        };
        Self {
            name: "l2",
            address,
            line,
            edges: |board| &mut board.l2_edges,
            latch: Latch::new(),
        }
    }

    /// For BCM2712's HVS and writeback engines.
    pub fn of_display() -> Self {
        Self {
            name: "display-l2",
            address: 0x7c50_2000,
            line: 97,
            edges: |board| &mut board.display_edges,
            latch: Latch::new(),
        }
    }
}

impl Block for L2 {
    fn name(&self) -> &'static str {
        self.name
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(self.address, 0x30)]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        self.latch.read(offset)
    }

    fn write(&mut self, _: &mut Board, offset: u32, value: u32) -> Option<()> {
        self.latch.write(offset, value)
    }

    fn update(&mut self, board: &mut Board) {
        self.latch.status |= std::mem::take((self.edges)(board));
    }

    fn interrupts(&self, _: &Board) -> u128 {
        line(self.line % u128::BITS, self.latch.is_raised())
    }

    fn interrupt_bank(&self) -> usize {
        (self.line / u128::BITS) as usize
    }

    fn lose_interrupt(&mut self, _: &mut Board) {
        self.latch.status = 0;
    }
}

/// The controller of BCM2712's DDC lines. It has nothing to acknowledge.
pub struct LevelL2 {
    mask: u32,
}

impl LevelL2 {
    const STATUS: u32 = 0x0;
    const MASK_STATUS: u32 = 0x4;
    const MASK_SET: u32 = 0x8;
    const MASK_CLEAR: u32 = 0xc;
    const LINE: u32 = 242;

    pub fn new() -> Self {
        Self { mask: u32::MAX }
    }

    fn status(board: &Board) -> u32 {
        flag(board.ddc_lines[0], 1 << 1) | flag(board.ddc_lines[1], 1 << 2)
    }
}

impl Block for LevelL2 {
    fn name(&self) -> &'static str {
        "ddc-l2"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(0x7d50_8380, 0x10)]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32> {
        match offset {
            Self::STATUS => Some(Self::status(board)),
            Self::MASK_STATUS => Some(self.mask),
            _ => Some(0),
        }
    }

    fn write(&mut self, _: &mut Board, offset: u32, value: u32) -> Option<()> {
        match offset {
            Self::MASK_SET => self.mask |= value,
            Self::MASK_CLEAR => self.mask &= !value,
            _ => return None,
        }
        Some(())
    }

    fn interrupts(&self, board: &Board) -> u128 {
        line(
            Self::LINE % u128::BITS,
            Self::status(board) & !self.mask != 0,
        )
    }

    fn interrupt_bank(&self) -> usize {
        (Self::LINE / u128::BITS) as usize
    }

    fn lose_interrupt(&mut self, board: &mut Board) {
        board.ddc_lines = [false; 2];
    }
}
