// SPDX-License-Identifier: GPL-2.0

//! The DSI hosts, and the panel on each.

mod command;
mod panel;
mod phy;
mod receiver;
mod registers;
mod supervisor;

pub use self::supervisor::Supervisor;

use self::command::Commands;
use self::panel::{Panel, FORMATS};
use self::registers::*;
use crate::block::{line, Block, Encoder, Source, Window};
use crate::board::{Board, Chip};
use crate::picture::Picture;
use crate::registers::{Register, Registers};
use crate::text::{number, on_off, Report};
use crate::timing::Timing;

/// The input of the pixel clock generator that carries the PHY's byte clock.
const BYTE_CLOCK: u32 = 8;
const USAGE: &str =
    "usage: monitor dsiN [packets | panel [LANES FORMAT] | lose COUNT | jam | slip | error NAME]";

pub struct Dsi {
    port: &'static Port,
    registers: Registers,
    commands: Commands,
    panel: Panel,
    /// A stray byte is in the video FIFO, and every later one comes out a place late.
    slipped: bool,
}

impl Dsi {
    pub fn new(board: &Board, number: usize) -> Self {
        let port = &PORTS[number];
        // The table's two columns, which elsewhere are for the chips, are for the ports.
        let column = [Chip::Bcm2835, Chip::Bcm2711][number];
        Self {
            port,
            registers: Registers::new(port.name, column, REGISTERS).with_switches(SWITCHES),
            commands: Commands::default(),
            panel: overlay_panel(board, port),
            slipped: false,
        }
    }

    fn raise(&mut self, events: u32) {
        self.registers
            .set(INT_STAT, self.registers.get(INT_STAT) | events);
    }

    fn format(&self) -> (&'static str, u32, [u32; 3]) {
        FORMATS[self.registers.field(DISP0_CTRL, 3, 2) as usize]
    }

    /// The bit times in a pixel.
    fn divider(&self) -> u32 {
        self.registers.field(DISP0_CTRL, 21, 13)
    }

    fn store(&mut self, board: &mut Board, register: Register, value: u32) -> Result<(), String> {
        if board.chip == Chip::Bcm2835 && self.port.number == 1 && !board.dma_is_writing {
            return Err(format!(
                "the CPU's write to {} is lost: only DMA reaches it",
                register.name
            ));
        }
        let (before, was_in_ulps) = (self.registers.get(register), self.in_ulps());
        match register {
            INT_STAT | STAT => self.registers.set(register, before & !value),
            CMD_FIFO => self.commands.push_byte(value)?,
            PIX_FIFO => self.commands.push_word(value)?,
            CTRL => {
                if value & CTRL_SOFT_RESET != 0 {
                    board.log.step(format_args!("{}.reset", self.port.name));
                    self.commands.reset();
                }
                // Only a block that is enabled empties its FIFOs.
                if value & ENABLE != 0 {
                    self.commands.clear_fifos(value / self.port.clear_fifos);
                    self.slipped &= value & DSI0_CTRL_CLEAR_VIDEO == 0;
                }
                let self_clearing = CTRL_SOFT_RESET | (0x100 - self.port.clear_fifos);
                self.registers
                    .write(&mut board.log, CTRL, value & !self_clearing);
            }
            _ => self.registers.write(&mut board.log, register, value),
        }
        if self.in_ulps() != was_in_ulps {
            board.log.step(format_args!(
                "{}.ulps {}",
                self.port.name,
                on_off(!was_in_ulps)
            ));
        }
        match register {
            TXPKT1C => self.start_packet(board, value)?,
            DISP0_CTRL if value & ENABLE != 0 => self.commands.jammed = false,
            PHYC => self.follow_lanes(board, before),
            _ => {}
        }
        Ok(())
    }

    fn describe_signal(&self, board: &Board) -> String {
        let mut report = Report::default();
        report.add("lanes", self.lanes());
        report.add("format", self.format().0);
        report.add("bit-rate", self.bit_rate(board).unwrap_or(0.0).round());
        report.add(
            "continuous-clock",
            on_off(self.registers.has(PHYC, self.port.clock_lane << 2)),
        );
        report.add("panel", on_off(self.panel.check().is_ok()));
        if let Some(supervisor) = &board.supervisors[self.port.number] {
            report.add("power", on_off(supervisor.receiver_runs()));
            report.add("backlight", on_off(supervisor.check_light().is_ok()));
        }
        report.add("pending", format_args!("{:#x}", self.pending()));
        if let Some(timing) = self.source().timing(board) {
            report.add("horizontal", timing.horizontal);
            report.add("vertical", timing.vertical);
            report.add("refresh", format_args!("{:.3}", timing.refresh()));
        }
        report.0
    }

    fn pending(&self) -> u32 {
        self.registers.get(INT_STAT) & self.registers.get(INT_EN)
    }
}

/// But for the touch displays, the overlays' panels use all the lanes of their port.
fn overlay_panel(board: &Board, port: &Port) -> Panel {
    match &board.supervisors[port.number] {
        Some(supervisor) => Panel::of(supervisor.display),
        None => Panel::new(port.lanes_off.len() as u32, "888"),
    }
}

impl Block for Dsi {
    fn name(&self) -> &'static str {
        self.port.name
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(self.port.address, 0x100)]
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(match self.registers.at(offset)? {
            ID => u32::from_be_bytes(*b"\0dsi"),
            RX_FIFO => self.commands.reply.pop_front().unwrap_or(0).into(),
            register => self.registers.get(register),
        })
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        if let Err(why) = self.store(board, self.registers.at(offset)?, value) {
            board
                .log
                .violation(format_args!("{}: {why}", self.port.name));
        }
        Some(())
    }

    fn gate(&self, board: &Board) -> Option<&'static str> {
        (!board.clocks.is_powered(self.port.domain)).then_some("its power is off")
    }

    fn update(&mut self, board: &mut Board) {
        if self.gate(board).is_some() {
            self.registers.clear();
            self.commands.reset();
            self.slipped = false;
        }
        if let Some(supervisor) = &board.supervisors[self.port.number] {
            self.panel.follow(supervisor, board.now);
        }
    }

    fn interrupts(&self, board: &Board) -> u128 {
        line(
            board.chip.gpu_line(self.port.interrupt),
            self.pending() != 0,
        )
    }

    fn lose_interrupt(&mut self, _: &mut Board) {
        self.registers.set(INT_STAT, 0);
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.registers)
    }

    fn encoder(&self) -> Option<&dyn Encoder> {
        Some(self)
    }

    fn command(&mut self, board: &mut Board, words: &[&str]) -> Result<String, String> {
        match words {
            [] => return Ok(self.describe_signal(board)),
            ["packets"] => return Ok(self.panel.take_log()),
            ["panel"] => self.panel = overlay_panel(board, self.port),
            ["panel", lanes, format] => {
                let known = FORMATS.iter().find(|known| known.0 == *format);
                self.panel = Panel::new(
                    number(lanes)?,
                    known.ok_or("FORMAT is 565, 666-packed, 666 or 888")?.0,
                );
            }
            ["lose", count] => self.commands.to_lose = number(count)?,
            ["jam"] => self.commands.jammed = true,
            ["slip"] if self.port.number == 0 => self.slipped = true,
            ["error", name] => {
                let index = ERRORS.iter().position(|known| known == name);
                self.raise(
                    self.port.first_error << index.ok_or(format!("NAME is one of {ERRORS:?}"))?,
                );
            }
            _ => return Err(USAGE.into()),
        }
        Ok(String::new())
    }
}

impl Encoder for Dsi {
    fn source(&self) -> Source {
        Source {
            pixelvalve: self.port.number,
            clock_select: 0,
        }
    }

    fn pixel_clock(&self, board: &Board) -> Option<f64> {
        let clocked = board.clocks.cprman.source(self.port.pixel_clock) == Some(BYTE_CLOCK)
            && self.divider() != 0;
        self.bit_rate(board)
            .filter(|_| clocked)
            .map(|rate| rate / f64::from(self.divider()))
    }

    fn check(&self, board: &Board, timing: &Timing) -> Result<(), String> {
        self.check_link(board)?;
        let (lanes, (format, pixel_bits, _)) = (self.lanes(), self.format());
        if self.registers.get(DISP0_CTRL) & (ENABLE | DISP0_COMMAND_MODE) != ENABLE {
            Err("video is not enabled".into())
        } else if (lanes, format) != (self.panel.lanes, self.panel.format) {
            Err(format!(
                "the panel needs {} on {} lanes, not {format} on {lanes}",
                self.panel.format, self.panel.lanes
            ))
        } else if self.divider() * lanes != pixel_bits {
            Err(format!(
                "{lanes} lanes do not carry {pixel_bits} bits in {} bit times",
                self.divider()
            ))
        } else if !timing.feeds_dsi() || timing.format() != self.port.pixelvalve_format {
            Err("the PixelValve is not set up for this port".into())
        } else if self
            .panel
            .size()
            .is_some_and(|size| size != (timing.width(), timing.vertical.active))
        {
            Err("the picture is not the display's size".into())
        } else {
            self.panel.check()?;
            let supervisor = board.supervisors[self.port.number].as_ref();
            Ok(supervisor.map_or(Ok(()), Supervisor::check_light)?)
        }
    }

    fn show(&self, _: &Board, _: &Timing, mut picture: Picture) -> Picture {
        if self.slipped {
            picture.pixels.as_flattened_mut().rotate_right(1);
        }
        picture.with_depths(self.format().2)
    }
}
