// SPDX-License-Identifier: GPL-2.0

//! The DVP of BCM2711 and BCM2712: the reset line and the audio clock of each HDMI port.

use crate::block::{Block, Window};
use crate::board::{Board, Chip};
use crate::registers::{registers, Registers, Switch};
use crate::text::{on_off, Report};

registers! {
    Setting SW_INIT = 0x04;
    Setting MISC_CONFIG = 0x08;
}

const BCM2711_SWITCHES: &[Switch] = &[
    Switch(SW_INIT, 1 << 0, "reset0"),
    Switch(SW_INIT, 1 << 1, "reset1"),
];
const BCM2712_SWITCHES: &[Switch] = &[
    Switch(SW_INIT, 1 << 1, "reset0"),
    Switch(SW_INIT, 1 << 2, "reset1"),
];
const FIRST_CLOCK_STOP: u32 = 1 << 3;

pub struct Dvp {
    address: u32,
    first_reset: u32,
    registers: Registers,
}

impl Dvp {
    pub fn new(chip: Chip) -> Self {
        let (address, first_reset, switches) = match chip.is_bcm2712() {
            true => (0x7c70_0000, 1, BCM2712_SWITCHES),
            false => (0x7ef0_0000, 0, BCM2711_SWITCHES),
        };
        Self {
            address,
            first_reset,
            registers: Registers::new("dvp", chip, REGISTERS).with_switches(switches),
        }
    }
}

impl Block for Dvp {
    fn name(&self) -> &'static str {
        "dvp"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(self.address, 0x10)]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.registers)
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(self.registers.get(self.registers.at(offset)?))
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        self.registers
            .write(&mut board.log, self.registers.at(offset)?, value);
        board.dvp_resets = self.registers.get(SW_INIT) >> self.first_reset;
        for (port, running) in board.clocks.dvp.iter_mut().enumerate() {
            if *running == self.registers.has(MISC_CONFIG, FIRST_CLOCK_STOP << port) {
                *running = !*running;
                board
                    .log
                    .step(format_args!("clock.audio{port} {}", on_off(*running)));
            }
        }
        Some(())
    }

    fn report(&self, board: &Board, report: &mut Report) {
        for (port, running) in board.clocks.dvp.into_iter().enumerate() {
            report.add(format_args!("clock.audio{port}"), on_off(running));
        }
    }
}
