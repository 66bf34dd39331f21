// SPDX-License-Identifier: GPL-2.0

//! The I2C controller of an HDMI port of BCM2711, or of BCM2712, where it has an interrupt.

use crate::block::{Block, Window};
use crate::board::{Board, Chip};
use crate::monitor::Monitor;
use crate::registers::bits;

// As word indexes.
const ADDRESS: usize = 0;
const DATA_IN: usize = 1;
const COUNT: usize = 9;
const CONTROL: usize = 10;
const ENABLE: usize = 11;
const DATA_OUT: usize = 12;
const WORDS: usize = 22;
const DATA_BYTES: usize = 32;

const CONTROL_READ: u32 = 1 << 0;
const CONTROL_INTERRUPT: u32 = 1 << 6;
const ENABLE_GO: u32 = 1 << 0;
const ENABLE_DONE: u32 = 1 << 1;
const ENABLE_NO_ACK: u32 = 1 << 2;
const ENABLE_NO_STOP: u32 = 1 << 4;
const ENABLE_NO_START: u32 = 1 << 5;

/// On BCM2711 a second controller polls the monitor by itself, and owns the bus until told otherwise.
const AUTO: u32 = 0x1000;
const AUTO_CONTROL: u32 = AUTO + 0x26c;
const AUTO_RELEASE: u32 = 1 << 1;

pub struct Bcm2711Ddc {
    chip: Chip,
    port: usize,
    words: [u32; WORDS],
    released: bool,
}

impl Bcm2711Ddc {
    pub fn new(chip: Chip, port: usize) -> Self {
        Self {
            chip,
            port,
            words: [0; WORDS],
            released: chip.is_bcm2712(),
        }
    }

    fn transfer(&mut self, monitor: &mut Monitor) {
        let command = self.words[ENABLE];
        let address = bits(self.words[ADDRESS], 7, 1) as u8;
        if command & ENABLE_NO_START == 0 && !monitor.ddc_start(address) {
            monitor.ddc_stop();
            self.words[ENABLE] |= ENABLE_DONE | ENABLE_NO_ACK;
            return;
        }
        self.words[DATA_OUT..][..DATA_BYTES / 4].fill(0);
        for index in 0..DATA_BYTES.min(bits(self.words[COUNT], 5, 0) as usize) {
            let (word, shift) = (index / 4, index % 4 * 8);
            if self.words[CONTROL] & CONTROL_READ != 0 {
                self.words[DATA_OUT + word] |= u32::from(monitor.ddc_read()) << shift;
            } else {
                monitor.ddc_write((self.words[DATA_IN + word] >> shift) as u8);
            }
        }
        if command & ENABLE_NO_STOP == 0 {
            monitor.ddc_stop();
        }
        self.words[ENABLE] |= ENABLE_DONE;
    }
}

impl Block for Bcm2711Ddc {
    fn name(&self) -> &'static str {
        ["ddc0", "ddc1"][self.port]
    }

    fn windows(&self) -> Vec<Window> {
        if self.chip.is_bcm2712() {
            return vec![Window::new(0x7d50_8200 + 0x80 * self.port as u32, 0x58)];
        }
        let base = 0x7ef0_0000 + 0x5000 * self.port as u32;
        vec![
            Window::new(base + 0x4500, 0x100),
            Window::new(base + 0xb00, 0x300).at(AUTO),
        ]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        self.words.get(offset as usize / 4).copied()
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        if offset == AUTO_CONTROL {
            self.released |= value & AUTO_RELEASE != 0;
            return Some(());
        }
        let index = offset as usize / 4;
        *self.words.get_mut(index)? = value;
        if index == ENABLE {
            self.words[ENABLE] &= !(ENABLE_DONE | ENABLE_NO_ACK);
            if value & ENABLE_GO != 0 && self.released {
                self.transfer(&mut board.monitors[self.port]);
            }
        }
        board.ddc_lines[self.port] =
            self.words[CONTROL] & CONTROL_INTERRUPT != 0 && self.words[ENABLE] & ENABLE_DONE != 0;
        Some(())
    }
}
