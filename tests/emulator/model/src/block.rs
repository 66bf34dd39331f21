// SPDX-License-Identifier: GPL-2.0

//! What the machine asks of a hardware block.

use crate::board::Board;
use crate::picture::Picture;
use crate::registers::Registers;
use crate::text::Report;
use crate::timing::Timing;

/// A range of bus addresses, and the offset in its block of the first. On BCM2712 they are the
/// low 32 bits of the CPU's.
#[derive(Clone, Copy)]
pub struct Window {
    pub address: u32,
    pub size: u32,
    pub offset: u32,
}

impl Window {
    pub const fn new(address: u32, size: u32) -> Self {
        Self {
            address,
            size,
            offset: 0,
        }
    }

    pub const fn at(self, offset: u32) -> Self {
        Self { offset, ..self }
    }
}

pub trait Block: Send {
    fn name(&self) -> &'static str;

    /// Where two windows overlap, the smaller wins.
    fn windows(&self) -> Vec<Window>;

    /// `None` means that there is no such register, which is a violation.
    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32>;
    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()>;

    /// Whether accesses are counted and traced: true of the display driver's own blocks.
    fn is_display(&self) -> bool {
        true
    }

    /// Why the registers cannot be reached now. An access is then a violation.
    fn gate(&self, _board: &Board) -> Option<&'static str> {
        None
    }

    /// The table that names the registers.
    fn registers(&self) -> Option<&Registers> {
        None
    }

    fn register_name(&self, offset: u32) -> Option<&'static str> {
        Some(self.registers()?.at(offset)?.name)
    }

    /// Adds the block's lines to `vmctl state`.
    fn report(&self, _board: &Board, report: &mut Report) {
        if let Some(registers) = self.registers().filter(|_| self.is_display()) {
            registers.report(report);
        }
    }

    /// Follows the board's time and wires. Runs after every write, command and deadline.
    fn update(&mut self, _board: &mut Board) {}

    /// When the block next has something to do of its own accord.
    fn deadline(&self) -> Option<u64> {
        None
    }

    /// A bit for each interrupt line that the block raises.
    fn interrupts(&self, _board: &Board) -> u128 {
        0
    }

    /// Which 128 lines those bits stand for.
    fn interrupt_bank(&self) -> usize {
        0
    }

    /// Its new edges for the controller of BCM2712's HVS and writeback engines.
    fn take_display_edges(&mut self, _board: &mut Board) -> u32 {
        0
    }

    /// Drops the pending interrupt, as if its cause had not happened.
    fn lose_interrupt(&mut self, _board: &mut Board) {}

    /// For a bus master: its next write to a peripheral, as address and value.
    fn next_bus_write(&mut self, _board: &mut Board) -> Option<(u32, u32)> {
        None
    }

    fn encoder(&self) -> Option<&dyn Encoder> {
        None
    }

    /// Runs `vmctl monitor NAME WORDS…`, or `vmctl v3d WORDS…`.
    fn command(&mut self, _board: &mut Board, _words: &[&str]) -> Result<String, String> {
        Err(format!("{} has no monitor", self.name()))
    }
}

/// One of a PixelValve's clock inputs, and so the encoder that it feeds.
#[derive(Clone, Copy)]
pub struct Source {
    pub pixelvalve: usize,
    pub clock_select: usize,
}

impl Source {
    /// What the PixelValve sends, if it runs and has selected this encoder.
    pub fn timing(self, board: &Board) -> Option<Timing> {
        let selected = |timing: &Timing| timing.clock_select() == self.clock_select;
        board.timings[self.pixelvalve].filter(selected)
    }
}

/// A block that takes pixels from a PixelValve to a screen. Its name is the output's.
pub trait Encoder {
    fn source(&self) -> Source;

    /// The pixels a second that the encoder draws from the PixelValve, if it is clocked.
    fn pixel_clock(&self, board: &Board) -> Option<f64>;

    /// Whether the screen shows this signal, or else why not.
    fn check(&self, board: &Board, timing: &Timing) -> Result<(), String>;

    /// Turns the compositor's picture into the screen's. `check` has passed.
    fn show(&self, board: &Board, timing: &Timing, picture: Picture) -> Picture;
}

pub const INTERRUPT_BANKS: usize = 2;

/// The value of [`Block::interrupts`] for a block with one line.
pub fn line(number: u32, raised: bool) -> u128 {
    u128::from(raised) << number
}
