// SPDX-License-Identifier: GPL-2.0

//! The chips that receive DSI video, and what each must be told before it shows any.

use super::panel::Packet;
use std::collections::{BTreeSet, HashMap};

const SET_MAXIMUM_RETURN: u8 = 0x37;
const READS: [u8; 4] = [0x04, 0x14, 0x24, 0x06];
const GENERIC_LONG_WRITE: u8 = 0x29;

pub trait Receiver: Send {
    /// Returns the reply, if the packet asks for one.
    fn receive(&mut self, packet: &Packet) -> Option<Vec<u8>>;

    /// Whether it has been set up to show video, or else why not.
    fn check(&self) -> Result<(), &'static str>;

    /// The one size of picture that it shows, if it cares.
    fn size(&self) -> Option<(u32, u32)> {
        None
    }
}

const GET_POWER_MODE: u8 = 0x0a;
const ENTER_SLEEP: u8 = 0x10;
const EXIT_SLEEP: u8 = 0x11;
const DISPLAY_OFF: u8 = 0x28;
const DISPLAY_ON: u8 = 0x29;

/// A panel's controller with the common DCS commands. It starts asleep.
#[derive(Default)]
pub struct Dcs {
    awake: bool,
    on: bool,
    maximum_return: Option<usize>,
    /// Any other command keeps its parameters, and gives them back when it is read.
    settings: HashMap<u8, Vec<u8>>,
}

impl Dcs {
    fn read(&self, command: u8) -> Vec<u8> {
        let mut reply = match command {
            GET_POWER_MODE => vec![0x08 | (u8::from(self.awake) << 4) | (u8::from(self.on) << 2)],
            _ => self.settings.get(&command).cloned().unwrap_or(vec![0]),
        };
        reply.truncate(self.maximum_return.unwrap_or(1));
        reply
    }
}

impl Receiver for Dcs {
    fn receive(&mut self, packet: &Packet) -> Option<Vec<u8>> {
        let (&command, parameters) = packet.bytes.split_first()?;
        match (packet.identifier, command) {
            (SET_MAXIMUM_RETURN, _) => {
                let limit = u16::from_le_bytes([command, *parameters.first()?]);
                self.maximum_return = Some(limit.into());
            }
            (kind, _) if READS.contains(&kind) => return Some(self.read(command)),
            (0x05, ENTER_SLEEP | EXIT_SLEEP) => self.awake = command == EXIT_SLEEP,
            (0x05, DISPLAY_OFF | DISPLAY_ON) => self.on = command == DISPLAY_ON,
            (0x15 | 0x23 | GENERIC_LONG_WRITE | 0x39, _) => {
                drop(self.settings.insert(command, parameters.into()))
            }
            _ => {}
        }
        None
    }

    fn check(&self) -> Result<(), &'static str> {
        (self.awake && self.on)
            .then_some(())
            .ok_or("the panel has not been woken and switched on")
    }
}

/// The pages that hold the glass's voltages, gate timing and gamma.
const GLASS_PAGES: [u8; 3] = [1, 3, 4];

/// Touch Display 2's controller. Only its page 0 has the DCS commands.
#[derive(Default)]
pub struct Ili9881c {
    dcs: Dcs,
    page: u8,
    pages_written: BTreeSet<u8>,
}

impl Receiver for Ili9881c {
    fn receive(&mut self, packet: &Packet) -> Option<Vec<u8>> {
        match packet.bytes[..] {
            [0xff, 0x98, 0x81, page] => self.page = page,
            _ if self.page == 0 => return self.dcs.receive(packet),
            _ => drop(self.pages_written.insert(self.page)),
        }
        None
    }

    fn check(&self) -> Result<(), &'static str> {
        if !self.pages_written.is_superset(&GLASS_PAGES.into()) {
            return Err("the panel has not been set up since its reset");
        }
        self.dcs.check()
    }

    fn size(&self) -> Option<(u32, u32)> {
        Some((720, 1280))
    }
}

/// Registers, and the bits that each must have: the PHY and the protocol layer started, the clock
/// lane and one data lane, 24-bit output, and its clock.
const BRIDGE_NEEDS: [(u16, u32); 5] = [
    (0x0104, 1),
    (0x0204, 1),
    (0x0210, 0b11),
    (0x0420, 1 << 8),
    (0x0464, 0x040f),
];
/// Only Raspberry Pi's driver writes the size, in the low halves of these.
const BRIDGE_SIZE: [(u16, u32); 2] = [(0x0428, 800), (0x0430, 480)];

/// The original display's bridge from DSI to parallel RGB.
#[derive(Default)]
pub struct Tc358762 {
    registers: HashMap<u16, u32>,
}

impl Receiver for Tc358762 {
    fn receive(&mut self, packet: &Packet) -> Option<Vec<u8>> {
        // Its high-speed receiver is among the things that these writes start.
        let heard = packet.low_power || self.check().is_ok();
        if let (true, GENERIC_LONG_WRITE, &[low, high, a, b, c, d]) =
            (heard, packet.identifier, &packet.bytes[..])
        {
            let register = u16::from_le_bytes([low, high]);
            self.registers
                .insert(register, u32::from_le_bytes([a, b, c, d]));
        }
        None
    }

    fn check(&self) -> Result<(), &'static str> {
        let get = |register| self.registers.get(register);
        let mut needs = BRIDGE_NEEDS.iter();
        let mut size = BRIDGE_SIZE.iter();
        if !needs.all(|(register, bits)| get(register).is_some_and(|word| word & bits == *bits)) {
            Err("the bridge has not been set up since its reset")
        } else if !size.all(|(register, n)| get(register).is_none_or(|word| word & 0xffff == *n)) {
            Err("the bridge is set up for another size")
        } else {
            Ok(())
        }
    }

    fn size(&self) -> Option<(u32, u32)> {
        Some((BRIDGE_SIZE[0].1, BRIDGE_SIZE[1].1))
    }
}
