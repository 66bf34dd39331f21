// SPDX-License-Identifier: GPL-2.0

//! Command packets: from the host's FIFOs to the panel, and its replies back.

use super::panel::Packet;
use super::registers::*;
use super::Dsi;
use crate::board::Board;
use crate::registers::bits;
use std::collections::VecDeque;
use std::mem::take;

const COMMAND_FIFO_BYTES: usize = 16;
const PIXEL_FIFO_WORDS: usize = 256;

/// In `TXPKT1C`.
const LONG: u32 = 1 << 2;
const LOW_POWER: u32 = 1 << 3;
/// `DISP1_CTRL` for payloads that fill each word of the FIFO.
const WORD_PAYLOADS: u32 = 0b101;
/// In `RXPKT1H`.
const LONG_REPLY: u32 = 1 << 24;

#[derive(Default)]
pub struct Commands {
    bytes: Vec<u8>,
    words: Vec<u32>,
    pub reply: VecDeque<u8>,
    /// A packet was started and cannot finish. Nothing else is sent until it is withdrawn.
    stuck: bool,
    /// How many of the next packets get stuck.
    pub to_lose: u32,
    /// The lanes never go to low power, until video has run. No reset ends this.
    pub jammed: bool,
}

impl Commands {
    pub fn push_byte(&mut self, value: u32) -> Result<(), String> {
        self.bytes.push(value as u8);
        (self.bytes.len() <= COMMAND_FIFO_BYTES)
            .then_some(())
            .ok_or("the command FIFO overflows".into())
    }

    pub fn push_word(&mut self, value: u32) -> Result<(), String> {
        self.words.push(value);
        (self.words.len() <= PIXEL_FIFO_WORDS)
            .then_some(())
            .ok_or("the pixel FIFO overflows".into())
    }

    /// Bit 0 is for the command FIFO, 1 the pixel FIFO, and 2 the reply.
    pub fn clear_fifos(&mut self, which: u32) {
        self.bytes.retain(|_| which & 1 == 0);
        self.words.retain(|_| which & 2 == 0);
        self.reply.retain(|_| which & 4 == 0);
    }

    pub fn reset(&mut self) {
        *self = Self {
            to_lose: self.to_lose,
            jammed: self.jammed,
            ..Self::default()
        };
    }
}

impl Dsi {
    /// Follows a write to `TXPKT1C`.
    pub(super) fn start_packet(&mut self, board: &Board, control: u32) -> Result<(), String> {
        if control & ENABLE == 0 {
            self.commands.stuck = false;
            return Ok(());
        }
        if self.commands.jammed {
            self.raise(self.port.first_error << CONTENTION_HIGH);
            self.commands.stuck = true;
        }
        if self.commands.stuck || self.commands.to_lose > 0 || self.check_link(board).is_err() {
            self.commands.to_lose = self.commands.to_lose.saturating_sub(1);
            self.commands.stuck = true;
            return Ok(());
        }
        if bits(control, 5, 4) > 1 || bits(control, 23, 10) != 1 {
            return Err("triggers, bare turnarounds and repeated packets are not modelled".into());
        }
        let packet = self.packet(control)?;
        self.raise(self.port.sent);
        if !self.panel.listens(board.now) {
            return Ok(());
        }
        let reply = self.panel.receive(&packet);
        if bits(control, 5, 4) == 1 {
            self.accept_reply(&packet, reply.unwrap_or_default());
        }
        Ok(())
    }

    fn packet(&mut self, control: u32) -> Result<Packet, String> {
        let [identifier, low, high, from_command_fifo] = self.registers.get(TXPKT1H).to_le_bytes();
        let is_long = matches!(identifier % 16, 0x9 | 0xc..=0xe);
        if is_long != (control & LONG != 0) {
            return Err(format!(
                "packet type {identifier:#04x} is sent in the wrong form"
            ));
        }
        let (mut bytes, mut damaged) = (vec![low, high], false);
        if is_long {
            bytes = take(&mut self.commands.bytes);
            let in_command_fifo = bytes.len();
            if bits(control, 9, 8) == 2 && self.registers.get(DISP1_CTRL) == WORD_PAYLOADS {
                for word in take(&mut self.commands.words) {
                    match self.port.number {
                        0 => bytes.extend(&word.to_be_bytes()[1..]),
                        _ => bytes.extend(word.to_le_bytes()),
                    }
                }
            }
            let length = usize::from(u16::from_le_bytes([low, high]));
            // Linux 7.3 puts four bytes in each of DSI0's words, and the FIFO keeps three.
            damaged = self.port.number == 0 && (in_command_fifo + 1..length).contains(&bytes.len());
            if in_command_fifo != usize::from(from_command_fifo)
                || bytes.len() != length && !damaged
            {
                return Err("the FIFOs do not hold what the packet's header says".into());
            }
        }
        Ok(Packet {
            low_power: control & LOW_POWER != 0,
            identifier,
            bytes,
            damaged,
        })
    }

    fn accept_reply(&mut self, request: &Packet, reply: Vec<u8>) {
        let (short_type, long_type) = if request.identifier == 0x06 {
            (0x20, 0x1c)
        } else {
            (0x10, 0x1a)
        };
        let header = match reply[..] {
            // A bare acknowledgement.
            [] => 0,
            [only] => u32::from_le_bytes([short_type + 1, only, 0, 0]),
            [first, second] => u32::from_le_bytes([short_type + 2, first, second, 0]),
            _ => {
                self.commands.reply.extend(&reply);
                LONG_REPLY | ((reply.len() as u32) << 8) | long_type
            }
        };
        self.registers.set(RXPKT1H, header);
        self.raise(self.port.received);
    }
}
