// SPDX-License-Identifier: GPL-2.0

//! The microcontroller of a Raspberry Pi touch display, which switches its power, its resets and
//! its backlight. It is on an I2C bus beside the DSI lanes.

use crate::ddc::I2cBus;

const ADDRESS: u8 = 0x45;

/// The original display's ATtiny88.
mod attiny {
    pub const ID: u8 = 0x80;
    pub const PORT_B: u8 = 0x82;
    pub const PORT_C: u8 = 0x83;
    /// Has its firmware take all the steps that the ports can.
    pub const POWER_ON: u8 = 0x85;
    pub const PWM: u8 = 0x86;
    /// A write to the bridge over SPI, which the last byte starts.
    pub const BRIDGE_ADDRESS: [u8; 2] = [0x8c, 0x8d];
    pub const BRIDGE_DATA: [u8; 2] = [0x91, 0x90];

    pub const B_BRIDGE_AWAKE: u8 = 1 << 0;
    pub const B_GLASS_OFF: u8 = 1 << 1;
    pub const B_MAIN_SUPPLY: u8 = 1 << 7;
    pub const C_LED_SUPPLY: u8 = 1 << 0;
    pub const C_GLASS_RUNS: u8 = 1 << 2;
    pub const C_BRIDGE_RUNS: u8 = 1 << 3;

    pub const SECOND_REVISION: u8 = 0xc3;
    /// The bridge leaves its reset asleep, until this register is cleared.
    pub const BRIDGE_SLEEP: u16 = 0x047c;
}

/// Touch Display 2's.
mod second {
    pub const RESETS: u8 = 0x02;
    pub const PWM: u8 = 0x03;

    pub const PANEL_RUNS: u8 = 1 << 0;
    pub const PWM_ENABLE: u8 = 1 << 7;
    pub const PWM_DUTY: u8 = 0x1f;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Display {
    SevenInch,
    Touch2,
}

pub struct Supervisor {
    pub display: Display,
    registers: [u8; 256],
    selected: u8,
    /// The next byte written selects a register.
    selecting: bool,
}

impl Supervisor {
    /// For the display that `--attach` calls `name`. It starts with everything off.
    pub fn of(name: &str) -> Option<Self> {
        let display = match name {
            "7inch" | "7inch-legacy" => Display::SevenInch,
            "touch2" => Display::Touch2,
            _ => return None,
        };
        let mut supervisor = Self {
            display,
            registers: [0; 256],
            selected: 0,
            selecting: false,
        };
        if display == Display::SevenInch {
            supervisor.set(attiny::ID, attiny::SECOND_REVISION);
        }
        Some(supervisor)
    }

    fn get(&self, register: u8) -> u8 {
        self.registers[usize::from(register)]
    }

    fn set(&mut self, register: u8, value: u8) {
        self.registers[usize::from(register)] = value;
    }

    fn has(&self, register: u8, mask: u8) -> bool {
        self.get(register) & mask == mask
    }

    /// Whether the chip at the end of the DSI lanes has power, and is out of reset.
    pub fn receiver_runs(&self) -> bool {
        match self.display {
            Display::SevenInch => self.has(attiny::PORT_B, attiny::B_BRIDGE_AWAKE),
            Display::Touch2 => self.has(second::RESETS, second::PANEL_RUNS),
        }
    }

    /// Whether what that chip shows can be seen, or else why not.
    pub fn check_light(&self) -> Result<(), &'static str> {
        use attiny::*;
        let backlight = match self.display {
            Display::SevenInch => {
                if self.has(PORT_B, B_GLASS_OFF) || !self.has(PORT_C, C_GLASS_RUNS) {
                    return Err("the glass has no power, or is in reset");
                }
                self.has(PORT_C, C_LED_SUPPLY) && self.get(PWM) != 0
            }
            Display::Touch2 => {
                self.has(second::PWM, second::PWM_ENABLE)
                    && self.get(second::PWM) & second::PWM_DUTY != 0
            }
        };
        backlight.then_some(()).ok_or("the backlight is off")
    }

    fn write_attiny(&mut self, register: u8, value: u8) {
        use attiny::*;
        let mut awake = self.receiver_runs();
        self.set(register, value);
        if register == POWER_ON {
            awake = value != 0;
            let on = [B_MAIN_SUPPLY, C_LED_SUPPLY | C_GLASS_RUNS | C_BRIDGE_RUNS];
            let [b, c] = if awake { on } else { [B_GLASS_OFF, 0] };
            self.set(PORT_B, b);
            self.set(PORT_C, c);
        }
        let word = |halves: [u8; 2]| u16::from_le_bytes(halves.map(|half| self.get(half)));
        if register == BRIDGE_DATA[0] && word(BRIDGE_ADDRESS) == BRIDGE_SLEEP {
            awake = word(BRIDGE_DATA) == 0;
        }
        awake &= self.has(PORT_B, B_MAIN_SUPPLY) && self.has(PORT_C, C_BRIDGE_RUNS);
        self.set(PORT_B, self.get(PORT_B) & !B_BRIDGE_AWAKE | u8::from(awake));
    }
}

impl I2cBus for Supervisor {
    fn start(&mut self, address: u8) -> bool {
        self.selecting = true;
        address == ADDRESS
    }

    fn write(&mut self, byte: u8) {
        if std::mem::take(&mut self.selecting) {
            self.selected = byte;
        } else if self.display == Display::SevenInch {
            self.write_attiny(self.selected, byte);
        } else {
            self.set(self.selected, byte);
        }
    }

    fn read(&mut self) -> u8 {
        self.get(self.selected)
    }
}
