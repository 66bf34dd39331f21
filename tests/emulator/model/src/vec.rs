// SPDX-License-Identifier: GPL-2.0

//! The composite video encoder, and a television that knows every standard.

use crate::block::{Block, Encoder, Source, Window};
use crate::board::{Board, Chip};
use crate::clocks::{Clock, Domain};
use crate::cprman;
use crate::picture::Picture;
use crate::registers::{registers, Registers, Switch};
use crate::text::Report;
use crate::timing::Timing;

registers! {
    Status WSE_RESET = 0x0c0;
    Setting WSE_CONTROL = 0x0c4;
    Setting WSE_WSS_DATA = 0x0c8;
    Setting WSE_VPS_DATA1 = 0x0cc;
    Setting WSE_VPS_CONTROL = 0x0d0;
    Status REVID = 0x100;
    Setting CONFIG0 = 0x104;
    Setting SCHPH = 0x108;
    Status SOFT_RESET = 0x10c;
    Setting CLMP0_START = 0x144;
    Setting CLMP0_END = 0x148;
    Setting FREQ3_2 = 0x180;
    Setting FREQ1_0 = 0x184;
    Setting CONFIG1 = 0x188;
    Setting CONFIG2 = 0x18c;
    Setting INTERRUPT_CONTROL = 0x190;
    Status INTERRUPT_STATUS = 0x194;
    Setting FCW_SECAM_B = 0x198;
    Setting SECAM_GAIN_VAL = 0x19c;
    Setting CONFIG3 = 0x1a0;
    Status STATUS0 = 0x200;
    Setting MASK0 = 0x204;
    Setting CFG = 0x208;
    Setting DAC_TEST = 0x20c;
    Setting DAC_CONFIG = 0x210;
    Setting DAC_MISC = 0x214;
}

const CONFIG0_PEDESTAL: u32 = 1 << 6;
const CONFIG0_NO_COLOUR: u32 = 3 << 7;
const CONFIG0_SECAM: u32 = 1 << 21;
const CONFIG1_CUSTOM_FREQUENCY: u32 = 1 << 0;
const CONFIG2_PROGRESSIVE: u32 = 1 << 15;
const CFG_ENABLE: u32 = 1 << 3;
const DAC_RUNNING: u32 = 0x101;
const DAC_POWER_DOWN: u32 = 0x66;

const SWITCHES: &[Switch] = &[
    Switch(CFG, CFG_ENABLE, "enable"),
    Switch(DAC_MISC, DAC_RUNNING, "dac"),
];

const CLOCK: f64 = 108e6;
/// In Hz: PAL's subcarrier, and SECAM's for the red difference.
const PAL_SUBCARRIER: f64 = 4_433_618.75;
const SECAM_SUBCARRIER: f64 = 4_406_250.0;

pub struct Composite {
    registers: Registers,
    chip: Chip,
}

impl Composite {
    pub fn new(chip: Chip) -> Self {
        Self {
            registers: Registers::new("vec", chip, REGISTERS).with_switches(SWITCHES),
            chip,
        }
    }

    fn clock(&self, board: &Board) -> Option<f64> {
        self.chip.pick(
            board.clocks.rate(Clock::Vec),
            board.clocks.cprman.rate(cprman::VEC),
        )
    }

    fn subcarrier_is(&self, hertz: f64) -> bool {
        let word =
            (self.registers.field(FREQ3_2, 15, 0) << 16) | self.registers.field(FREQ1_0, 15, 0);
        (f64::from(word) / 2f64.powi(32) * CLOCK / 4.0 - hertz).abs() < 1.0
    }

    /// The standard's name, and its lines in a frame.
    fn standard(&self) -> Result<(&'static str, u32), String> {
        let has = |mask| self.registers.has(CONFIG0, mask);
        let system = self.registers.field(CONFIG0, 1, 0);
        let lines = if has(CONFIG0_SECAM) || system % 2 == 1 {
            625
        } else {
            525
        };
        let custom = self.registers.has(CONFIG1, CONFIG1_CUSTOM_FREQUENCY);
        let name = match (system, custom, has(CONFIG0_PEDESTAL)) {
            _ if has(CONFIG0_NO_COLOUR) => "Mono",
            (0, _, false) if has(CONFIG0_SECAM) && self.subcarrier_is(SECAM_SUBCARRIER) => "SECAM",
            _ if has(CONFIG0_SECAM) => return Err("SECAM is set up wrongly".into()),
            (0, false, true) => "NTSC",
            (0, false, false) => "NTSC-J",
            (1, false, false) => "PAL",
            (2, false, false) => "PAL-M",
            (3, false, false) => "PAL-N",
            (0, true, false) if self.subcarrier_is(PAL_SUBCARRIER) => "NTSC-443",
            (2, true, false) if self.subcarrier_is(PAL_SUBCARRIER) => "PAL-60",
            _ => return Err("the signal is of no known standard".into()),
        };
        Ok((name, lines))
    }

    fn check_output(&self, board: &Board) -> Result<(), &'static str> {
        let dac = self.registers.get(DAC_MISC) & (DAC_RUNNING | DAC_POWER_DOWN);
        if !self.registers.has(CFG, CFG_ENABLE) || dac != DAC_RUNNING {
            Err("the encoder or its DAC is off")
        } else if self.registers.get(DAC_CONFIG) != self.chip.pick(0x460c_000c, 0x6180_0000) {
            Err("the DAC's levels are not this chip's")
        } else if self.registers.field(CONFIG1, 12, 10) != 7 {
            Err("the DAC does not carry composite video")
        } else if self
            .clock(board)
            .is_none_or(|rate| (rate / CLOCK - 1.0).abs() > 50e-6)
        {
            Err("the clock is not 108 MHz")
        } else {
            Ok(())
        }
    }
}

impl Block for Composite {
    fn name(&self) -> &'static str {
        "vec"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(
            self.chip.pick(0x7e80_6000, 0x7ec1_3000),
            0x1000,
        )]
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(self.registers.get(self.registers.at(offset)?))
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        match self.registers.at(offset)? {
            WSE_RESET => {}
            SOFT_RESET => board.log.step("vec.reset"),
            register => self.registers.write(&mut board.log, register, value),
        }
        Some(())
    }

    fn gate(&self, board: &Board) -> Option<&'static str> {
        if !board.clocks.is_powered(Domain::Vec) {
            return Some("its power is off");
        }
        self.clock(board).is_none().then_some("its clock is off")
    }

    fn update(&mut self, board: &mut Board) {
        if !board.clocks.is_powered(Domain::Vec) {
            self.registers.clear();
        }
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.registers)
    }

    fn encoder(&self) -> Option<&dyn Encoder> {
        Some(self)
    }

    fn command(&mut self, board: &mut Board, words: &[&str]) -> Result<String, String> {
        if !words.is_empty() {
            return Err("usage: monitor vec".into());
        }
        let timing = self.source().timing(board).ok_or("there is no signal")?;
        self.check(board, &timing)?;
        let mut report = Report::default();
        report.add("standard", self.standard()?.0);
        report.add("lines", timing.lines());
        report.add("fields", 1 + u32::from(timing.even_field.is_some()));
        Ok(report.0)
    }
}

impl Encoder for Composite {
    fn source(&self) -> Source {
        Source {
            pixelvalve: self.chip.pick(2, 3),
            clock_select: 2,
        }
    }

    fn pixel_clock(&self, board: &Board) -> Option<f64> {
        self.clock(board)
            .filter(|_| self.registers.has(CFG, CFG_ENABLE))
            .map(|rate| rate / 8.0)
    }

    fn check(&self, board: &Board, timing: &Timing) -> Result<(), String> {
        self.check_output(board)?;
        let (name, lines) = self.standard()?;
        let interlaced = timing.even_field.is_some();
        let (line_length, most_lines) = (
            if lines == 525 { 858 } else { 864 },
            lines >> u32::from(!interlaced),
        );
        if timing.horizontal.total() != line_length
            || timing.lines() > most_lines
            || timing.vertical.sync != 3
        {
            return Err(format!(
                "{name} cannot carry {} by {}",
                timing.horizontal, timing.vertical
            ));
        }
        if interlaced == self.registers.has(CONFIG2, CONFIG2_PROGRESSIVE) {
            return Err("the encoder and the PixelValve disagree about interlace".into());
        }
        if interlaced && timing.odd_field_first() != (lines == 525) {
            return Err(format!("the fields are in the wrong order for {name}"));
        }
        Ok(())
    }

    fn show(&self, _: &Board, _: &Timing, mut picture: Picture) -> Picture {
        if self.registers.has(CONFIG0, CONFIG0_NO_COLOUR) {
            for pixel in &mut picture.pixels {
                let [red, green, blue] = pixel.map(u32::from);
                *pixel = [((299 * red + 587 * green + 114 * blue + 500) / 1000) as u8; 3];
            }
        }
        picture
    }
}
