// SPDX-License-Identifier: GPL-2.0

//! A DSI panel in video mode, with the common DCS commands.

use crate::text::hex;
use std::collections::{HashMap, VecDeque};

/// By the host's format field: a name, the bits of a pixel on the link, and those of each colour.
pub const FORMATS: [(&str, u32, [u32; 3]); 4] = [
    ("565", 16, [5, 6, 5]),
    ("666-packed", 18, [6; 3]),
    ("666", 24, [6; 3]),
    ("888", 24, [8; 3]),
];

const SET_MAXIMUM_RETURN: u8 = 0x37;
const READS: [u8; 4] = [0x04, 0x14, 0x24, 0x06];

const GET_POWER_MODE: u8 = 0x0a;
const ENTER_SLEEP: u8 = 0x10;
const EXIT_SLEEP: u8 = 0x11;
const DISPLAY_OFF: u8 = 0x28;
const DISPLAY_ON: u8 = 0x29;

const MAX_LOGGED: usize = 1024;

pub struct Packet {
    pub low_power: bool,
    /// The virtual channel and the data type.
    pub identifier: u8,
    /// A long packet's payload, or a short one's two bytes.
    pub bytes: Vec<u8>,
}

pub struct Panel {
    pub lanes: u32,
    pub format: &'static str,
    awake: bool,
    on: bool,
    maximum_return: usize,
    /// Any other command keeps its parameters, and gives them back when it is read.
    settings: HashMap<u8, Vec<u8>>,
    log: VecDeque<String>,
}

impl Panel {
    /// It starts asleep.
    pub fn new(lanes: u32, format: &'static str) -> Self {
        Self {
            lanes,
            format,
            awake: false,
            on: false,
            maximum_return: 1,
            settings: HashMap::new(),
            log: VecDeque::new(),
        }
    }

    pub fn is_on(&self) -> bool {
        self.awake && self.on
    }

    /// Returns the reply, if the packet asks for one.
    pub fn receive(&mut self, packet: &Packet) -> Option<Vec<u8>> {
        if self.log.len() == MAX_LOGGED {
            self.log.pop_front();
        }
        let speed = if packet.low_power { "lp" } else { "hs" };
        self.log.push_back(format!(
            "{speed} {:02x} {}\n",
            packet.identifier,
            hex(&packet.bytes)
        ));

        let (&command, parameters) = packet.bytes.split_first()?;
        match (packet.identifier, command) {
            (SET_MAXIMUM_RETURN, _) => {
                self.maximum_return = u16::from_le_bytes([command, *parameters.first()?]).into();
            }
            (kind, _) if READS.contains(&kind) => return Some(self.read(command)),
            (0x05, ENTER_SLEEP | EXIT_SLEEP) => self.awake = command == EXIT_SLEEP,
            (0x05, DISPLAY_OFF | DISPLAY_ON) => self.on = command == DISPLAY_ON,
            (0x15 | 0x23 | 0x29 | 0x39, _) => {
                drop(self.settings.insert(command, parameters.into()))
            }
            _ => {}
        }
        None
    }

    fn read(&self, command: u8) -> Vec<u8> {
        let mut reply = match command {
            GET_POWER_MODE => vec![0x08 | (u8::from(self.awake) << 4) | (u8::from(self.on) << 2)],
            _ => self.settings.get(&command).cloned().unwrap_or(vec![0]),
        };
        reply.truncate(self.maximum_return);
        reply
    }

    /// A line for each packet since the last call.
    pub fn take_log(&mut self) -> String {
        self.log.drain(..).collect()
    }
}
