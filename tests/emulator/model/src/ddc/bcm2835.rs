// SPDX-License-Identifier: GPL-2.0

//! BCM2835's I2C controllers, which BCM2711 has too. On BCM2835 the third is the HDMI port's.

use crate::block::{line, Block, Window};
use crate::board::{Board, Chip};
use crate::monitor::Monitor;
use crate::registers::{flag, registers, Registers};
use std::collections::VecDeque;

registers! {
    Status C = 0x00;
    Status S = 0x04;
    Status DLEN = 0x08;
    Status A = 0x0c;
    Status FIFO = 0x10;
    Setting DIV = 0x14;
    Setting DEL = 0x18;
    Setting CLKT = 0x1c;
}

const C_READ: u32 = 1 << 0;
const C_CLEAR: u32 = 3 << 4;
const C_START: u32 = 1 << 7;
const C_ON_DONE: u32 = 1 << 8;
const C_ON_WRITE: u32 = 1 << 9;
const C_ON_READ: u32 = 1 << 10;

const S_ACTIVE: u32 = 1 << 0;
const S_DONE: u32 = 1 << 1;
const S_NEEDS_WRITING: u32 = 1 << 2;
const S_NEEDS_READING: u32 = 1 << 3;
const S_HAS_ROOM: u32 = 1 << 4;
const S_HAS_DATA: u32 = 1 << 5;
const S_NO_ACK: u32 = 1 << 8;

const FIFO_SIZE: usize = 16;
const INTERRUPT: u32 = 53;

/// The devices on a controller's wires.
pub trait I2cBus {
    /// Returns whether a device answers.
    fn start(&mut self, address: u8) -> bool;
    fn write(&mut self, byte: u8);
    fn read(&mut self) -> u8;
    fn stop(&mut self) {}
}

impl I2cBus for Monitor {
    fn start(&mut self, address: u8) -> bool {
        self.ddc_start(address)
    }

    fn write(&mut self, byte: u8) {
        self.ddc_write(byte);
    }

    fn read(&mut self) -> u8 {
        self.ddc_read()
    }

    fn stop(&mut self) {
        self.ddc_stop();
    }
}

pub struct Bcm2835I2c {
    name: &'static str,
    window: Window,
    /// The DSI port whose display it reaches, if it is not the HDMI port's.
    dsi_port: Option<usize>,
    registers: Registers,
    /// The bytes still to cross the wire, while a transfer is active.
    remaining: Option<u32>,
    received: VecDeque<u8>,
}

impl Bcm2835I2c {
    pub fn ddc() -> Self {
        Self::new("ddc0", Window::new(0x7e80_5000, 0x1000), None)
    }

    pub fn beside_dsi(port: usize) -> Self {
        let (name, address) = [("i2c1", 0x7e80_4000), ("i2c0", 0x7e20_5000)][port];
        Self::new(name, Window::new(address, 0x200), Some(port))
    }

    fn new(name: &'static str, window: Window, dsi_port: Option<usize>) -> Self {
        Self {
            name,
            window,
            dsi_port,
            registers: Registers::new(name, Chip::Bcm2835, REGISTERS),
            remaining: None,
            received: VecDeque::new(),
        }
    }

    fn bus<'a>(&self, board: &'a mut Board) -> Option<&'a mut dyn I2cBus> {
        match self.dsi_port {
            Some(port) => Some(board.supervisors[port].as_mut()?),
            None => Some(&mut board.monitors[0]),
        }
    }

    fn is_reading(&self) -> bool {
        self.registers.has(C, C_READ)
    }

    fn status(&self) -> u32 {
        let under_way = self.remaining.is_some_and(|count| count > 0);
        self.registers.get(S)
            | S_HAS_ROOM
            | flag(self.remaining.is_some(), S_ACTIVE)
            | flag(under_way && !self.is_reading(), S_NEEDS_WRITING)
            | flag(under_way && self.is_reading(), S_NEEDS_READING)
            | flag(!self.received.is_empty(), S_HAS_DATA)
    }

    fn finish(&mut self, bus: &mut dyn I2cBus, status: u32) {
        bus.stop();
        self.remaining = None;
        self.registers
            .set(S, self.registers.get(S) | S_DONE | status);
    }

    fn start(&mut self, bus: &mut dyn I2cBus) {
        self.remaining = Some(self.registers.field(DLEN, 15, 0));
        if !bus.start(self.registers.field(A, 6, 0) as u8) {
            self.finish(bus, S_NO_ACK);
        }
    }

    /// A driver that chains messages starts the next while the last byte is on the wire, so
    /// a transfer ends only once the driver is `watching` for its end.
    fn run(&mut self, bus: &mut dyn I2cBus, watching: bool) {
        while self.is_reading() && self.received.len() < FIFO_SIZE {
            let Some(remaining @ 1..) = &mut self.remaining else {
                break;
            };
            *remaining -= 1;
            self.received.push_back(bus.read());
        }
        if self.remaining == Some(0) && (watching || self.registers.has(C, C_ON_DONE)) {
            self.finish(bus, 0);
        }
    }
}

impl Block for Bcm2835I2c {
    fn name(&self) -> &'static str {
        self.name
    }

    fn windows(&self) -> Vec<Window> {
        vec![self.window]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32> {
        let (register, bus) = (self.registers.at(offset)?, self.bus(board)?);
        self.run(bus, register == S);
        Some(match register {
            S => self.status(),
            FIFO => {
                let byte = self.received.pop_front().unwrap_or(0);
                self.run(bus, false);
                byte.into()
            }
            _ => self.registers.get(register),
        })
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        let bus = self.bus(board)?;
        match self.registers.at(offset)? {
            C => {
                self.registers.set(C, value & !(C_START | C_CLEAR));
                if value & C_CLEAR != 0 {
                    self.received.clear();
                    self.remaining = None;
                }
                if value & C_START != 0 {
                    self.start(bus);
                }
            }
            S => self.registers.set(S, self.registers.get(S) & !value),
            FIFO => {
                if let Some(remaining @ 1..) = &mut self.remaining {
                    *remaining -= 1;
                    bus.write(value as u8);
                }
            }
            register => self.registers.set(register, value),
        }
        self.run(bus, false);
        Some(())
    }

    fn interrupts(&self, board: &Board) -> u128 {
        let wanted = flag(self.registers.has(C, C_ON_DONE), S_DONE)
            | flag(self.registers.has(C, C_ON_WRITE), S_NEEDS_WRITING)
            | flag(self.registers.has(C, C_ON_READ), S_NEEDS_READING)
            // Without this, a refused address would go unnoticed in all but the last message.
            | flag(self.registers.has(C, C_ON_WRITE), S_NO_ACK);
        line(board.chip.gpu_line(INTERRUPT), self.status() & wanted != 0)
    }
}
