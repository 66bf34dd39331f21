// SPDX-License-Identifier: GPL-2.0

//! BCM2711's DVP: the reset line and the audio clock of each HDMI port.

use crate::block::{Block, Window};
use crate::board::{Board, Chip};
use crate::registers::{registers, Registers, Switch};
use crate::text::{on_off, Report};

registers! {
    Setting SW_INIT = 0x04;
    Setting MISC_CONFIG = 0x08;
}

const SWITCHES: &[Switch] = &[
    Switch(SW_INIT, 1 << 0, "reset0"),
    Switch(SW_INIT, 1 << 1, "reset1"),
];
const FIRST_CLOCK_STOP: u32 = 1 << 3;

pub struct Dvp(Registers);

impl Dvp {
    pub fn new() -> Self {
        Self(Registers::new("dvp", Chip::Bcm2711, REGISTERS).with_switches(SWITCHES))
    }
}

impl Block for Dvp {
    fn name(&self) -> &'static str {
        "dvp"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(0x7ef0_0000, 0x10)]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.0)
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(self.0.get(self.0.at(offset)?))
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        self.0.write(&mut board.log, self.0.at(offset)?, value);
        board.dvp_resets = self.0.get(SW_INIT);
        for (port, running) in board.clocks.dvp.iter_mut().enumerate() {
            if *running == self.0.has(MISC_CONFIG, FIRST_CLOCK_STOP << port) {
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
