// SPDX-License-Identifier: GPL-2.0

//! DPI, and the parallel panel on its pins.

use crate::block::{Block, Encoder, Source, Window};
use crate::board::{Board, Chip};
use crate::cprman;
use crate::picture::Picture;
use crate::registers::{registers, Registers, Switch};
use crate::text::Report;
use crate::timing::Timing;

registers! {
    Setting C = 0x00;
    Status ID = 0x04;
}

const ENABLE: u32 = 1 << 0;
const DATA_ENABLE_OFF: u32 = 1 << 1;
const VSYNC_OFF: u32 = 1 << 2;
const HSYNC_OFF: u32 = 1 << 3;
const DATA_ENABLE_LOW: u32 = 1 << 7;
const VSYNC_LOW: u32 = 1 << 8;
const HSYNC_LOW: u32 = 1 << 9;
const FALLING_EDGE: u32 = 1 << 10;
/// Without this, the data-enable pin carries composite sync.
const DATA_ENABLE_MODE: u32 = 1 << 16;

const SWITCHES: &[Switch] = &[Switch(C, ENABLE, "enable")];

const ORDERS: [&str; 4] = ["rgb", "bgr", "grb", "brg"];
/// By format field: a name, and the bits in each of the three components.
const FORMATS: [(&str, [u32; 3]); 8] = [
    ("none", [8; 3]),
    ("565", [5, 6, 5]),
    ("565-padded", [5, 6, 5]),
    ("565-shifted", [5, 6, 5]),
    ("666", [6; 3]),
    ("666-padded", [6; 3]),
    ("888", [8; 3]),
    ("reserved", [8; 3]),
];

/// The panel of the overlay, in the words of [`Dpi::wiring`].
const OVERLAY_PANEL: &str = "rgb 888 rising de-high";

pub struct Dpi {
    registers: Registers,
    /// The wiring that the panel needs.
    panel: String,
}

impl Dpi {
    pub fn new(chip: Chip) -> Self {
        Self {
            registers: Registers::new("dpi", chip, REGISTERS).with_switches(SWITCHES),
            panel: OVERLAY_PANEL.into(),
        }
    }

    fn format(&self) -> (&'static str, [u32; 3]) {
        FORMATS[self.registers.field(C, 13, 11) as usize]
    }

    /// The colour order, the use of the data lines, the clock edge on which they change, and
    /// what the data-enable pin carries.
    fn wiring(&self) -> String {
        let has = |mask| self.registers.has(C, mask);
        let order = ORDERS[self.registers.field(C, 15, 14) as usize];
        let edge = if has(FALLING_EDGE) {
            "falling"
        } else {
            "rising"
        };
        let pin = if has(DATA_ENABLE_MODE) { "de" } else { "csync" };
        format!(
            "{order} {} {edge} {pin}-{}",
            self.format().0,
            self.level(DATA_ENABLE_OFF, DATA_ENABLE_LOW)
        )
    }

    fn level(&self, off: u32, low: u32) -> &'static str {
        match (self.registers.has(C, off), self.registers.has(C, low)) {
            (true, _) => "off",
            (_, true) => "low",
            _ => "high",
        }
    }
}

impl Block for Dpi {
    fn name(&self) -> &'static str {
        "dpi"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(0x7e20_8000, 0x8c)]
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(match self.registers.at(offset)? {
            ID => u32::from_be_bytes(*b"\0dpi"),
            register => self.registers.get(register),
        })
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        self.registers
            .write(&mut board.log, self.registers.at(offset)?, value);
        Some(())
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.registers)
    }

    fn encoder(&self) -> Option<&dyn Encoder> {
        Some(self)
    }

    fn command(&mut self, _: &mut Board, words: &[&str]) -> Result<String, String> {
        let mut report = Report::default();
        match words {
            [] => {
                report.add("wiring", self.wiring());
                report.add("hsync", self.level(HSYNC_OFF, HSYNC_LOW));
                report.add("vsync", self.level(VSYNC_OFF, VSYNC_LOW));
            }
            ["panel"] => self.panel = OVERLAY_PANEL.into(),
            ["panel", _, _, _, _] => self.panel = words[1..].join(" "),
            _ => return Err("usage: monitor dpi [panel [ORDER FORMAT EDGE ENABLE]]".into()),
        }
        Ok(report.0)
    }
}

impl Encoder for Dpi {
    fn source(&self) -> Source {
        Source {
            pixelvalve: 0,
            clock_select: 1,
        }
    }

    fn pixel_clock(&self, board: &Board) -> Option<f64> {
        board.clocks.cprman.rate(cprman::DPI)
    }

    fn check(&self, _: &Board, timing: &Timing) -> Result<(), String> {
        if !self.registers.has(C, ENABLE) {
            return Err("DPI is not enabled".into());
        }
        if timing.format() != 0 || timing.feeds_dsi() {
            return Err("the PixelValve is set up for DSI".into());
        }
        if timing.even_field.is_some() {
            return Err("the panel cannot show fields".into());
        }
        if self.wiring() != self.panel {
            return Err(format!(
                "the panel needs {}, not {}",
                self.panel,
                self.wiring()
            ));
        }
        Ok(())
    }

    fn show(&self, _: &Board, _: &Timing, picture: Picture) -> Picture {
        picture.with_depths(self.format().1)
    }
}
