// SPDX-License-Identifier: GPL-2.0

//! What is at the end of the lanes: a panel or a bridge in video mode.

use super::receiver::{Dcs, Ili9881c, Receiver, Tc358762};
use super::supervisor::{Display, Supervisor};
use crate::board::MILLISECOND;
use crate::text::hex;
use std::collections::VecDeque;

/// By the host's format field: a name, the bits of a pixel on the link, and those of each colour.
pub const FORMATS: [(&str, u32, [u32; 3]); 4] = [
    ("565", 16, [5, 6, 5]),
    ("666-packed", 18, [6; 3]),
    ("666", 24, [6; 3]),
    ("888", 24, [8; 3]),
];

/// How long an ILI9881C is deaf after its reset.
const RESET_RECOVERY: u64 = 5 * MILLISECOND;

const MAX_LOGGED: usize = 1024;

pub struct Packet {
    pub low_power: bool,
    /// The virtual channel and the data type.
    pub identifier: u8,
    /// A long packet's payload, or a short one's two bytes.
    pub bytes: Vec<u8>,
    /// The payload is shorter than the header says, so its checksum fails.
    pub damaged: bool,
}

pub struct Panel {
    pub lanes: u32,
    pub format: &'static str,
    /// Only the wake-up sequence or its own reset ends this, whatever the host forgets.
    pub in_ulps: bool,
    /// None while it has no power, or is in reset.
    receiver: Option<Box<dyn Receiver>>,
    deaf_until: u64,
    log: VecDeque<String>,
}

impl Panel {
    /// One that always has power.
    pub fn new(lanes: u32, format: &'static str) -> Self {
        Self {
            lanes,
            format,
            in_ulps: false,
            receiver: Some(Box::new(Dcs::default())),
            deaf_until: 0,
            log: VecDeque::new(),
        }
    }

    pub fn of(display: Display) -> Self {
        let lanes = match display {
            Display::SevenInch => 1,
            Display::Touch2 => 2,
        };
        Self {
            receiver: None,
            ..Self::new(lanes, "888")
        }
    }

    /// Follows the power and the reset that `supervisor` gives it.
    pub fn follow(&mut self, supervisor: &Supervisor, now: u64) {
        if !supervisor.receiver_runs() {
            (self.receiver, self.in_ulps) = (None, false);
        } else if self.receiver.is_none() {
            self.receiver = Some(match supervisor.display {
                Display::SevenInch => Box::new(Tc358762::default()),
                Display::Touch2 => {
                    self.deaf_until = now + RESET_RECOVERY;
                    Box::new(Ili9881c::default())
                }
            });
        }
    }

    /// Whether it would show video, or else why not.
    pub fn check(&self) -> Result<(), &'static str> {
        match &self.receiver {
            None => Err("the display has no power, or is in reset"),
            Some(_) if self.in_ulps => Err("the panel has not been woken from ULPS"),
            Some(receiver) => receiver.check(),
        }
    }

    pub fn size(&self) -> Option<(u32, u32)> {
        self.receiver.as_ref()?.size()
    }

    pub fn listens(&self, now: u64) -> bool {
        self.receiver.is_some() && !self.in_ulps && now >= self.deaf_until
    }

    /// Returns the reply, if the packet asks for one.
    pub fn receive(&mut self, packet: &Packet) -> Option<Vec<u8>> {
        if self.log.len() == MAX_LOGGED {
            self.log.pop_front();
        }
        let speed = if packet.low_power { "lp" } else { "hs" };
        let bytes = match packet.damaged {
            true => "damaged".into(),
            false => hex(&packet.bytes),
        };
        self.log
            .push_back(format!("{speed} {:02x} {bytes}\n", packet.identifier));
        let receiver = self.receiver.as_mut().filter(|_| !packet.damaged)?;
        receiver.receive(packet)
    }

    /// A line for each packet since the last call.
    pub fn take_log(&mut self) -> String {
        self.log.drain(..).collect()
    }
}
