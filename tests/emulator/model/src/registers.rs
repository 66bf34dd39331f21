// SPDX-License-Identifier: GPL-2.0

//! Named registers that keep what is written to them.

use crate::board::Chip;
use crate::log::Log;
use crate::text::{on_off, Report};

/// The offset of a register that a chip does not have.
pub const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Holds the driver's choice, and so is part of `vmctl state`.
    Setting,
    /// Holds status or data in passing.
    Status,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Register {
    /// On BCM2835, BCM2711 and BCM2712.
    pub offsets: (u32, u32, u32),
    pub kind: Kind,
    pub name: &'static str,
}

impl Register {
    pub fn offset(&self, chip: Chip) -> u32 {
        chip.choose(self.offsets.0, self.offsets.1, self.offsets.2)
    }
}

/// Declares a constant for each `Kind NAME = OFFSET;`, and lists them as `REGISTERS`.
/// A second offset holds from BCM2711 on, and a third on BCM2712.
macro_rules! registers {
    (@offsets $all:expr) => { ($all, $all, $all) };
    (@offsets $bcm2835:expr, $later:expr) => { ($bcm2835, $later, $later) };
    (@offsets $($each:expr),+) => { ($($each),+) };
    ($($kind:ident $name:ident = $($offset:expr),+;)+) => {
        $(pub const $name: $crate::registers::Register = $crate::registers::Register {
            offsets: $crate::registers::registers!(@offsets $($offset),+),
            kind: $crate::registers::Kind::$kind,
            name: stringify!($name),
        };)+
        pub const REGISTERS: &[$crate::registers::Register] = &[$($name),+];
    };
}
pub(crate) use registers;

/// Bits of a register whose turning on or off is a step in `vmctl state`.
pub struct Switch(pub Register, pub u32, pub &'static str);

pub struct Registers {
    block: &'static str,
    chip: Chip,
    /// By word offset.
    slots: Vec<Option<(&'static Register, u32)>>,
    switches: &'static [Switch],
}

impl Registers {
    pub fn new(block: &'static str, chip: Chip, table: &'static [Register]) -> Self {
        let mut slots = Vec::new();
        for register in table
            .iter()
            .filter(|register| register.offset(chip) != ABSENT)
        {
            let index = register.offset(chip) as usize / 4;
            slots.resize(slots.len().max(index + 1), None);
            slots[index] = Some((register, 0));
        }
        Self {
            block,
            chip,
            slots,
            switches: &[],
        }
    }

    pub fn with_switches(self, switches: &'static [Switch]) -> Self {
        Self { switches, ..self }
    }

    pub fn at(&self, offset: u32) -> Option<Register> {
        Some(*self.slots.get(offset as usize / 4)?.as_ref()?.0)
    }

    /// A register that this chip lacks reads as 0.
    pub fn get(&self, register: Register) -> u32 {
        let slot = self.slots.get(register.offset(self.chip) as usize / 4);
        slot.copied().flatten().map_or(0, |(_, value)| value)
    }

    pub fn field(&self, register: Register, high: u32, low: u32) -> u32 {
        bits(self.get(register), high, low)
    }

    /// Whether all of the bits in `mask` are set.
    pub fn has(&self, register: Register, mask: u32) -> bool {
        self.get(register) & mask == mask
    }

    /// A change by the hardware itself.
    pub fn set(&mut self, register: Register, value: u32) {
        if let Some(Some(slot)) = self.slots.get_mut(register.offset(self.chip) as usize / 4) {
            slot.1 = value;
        }
    }

    /// A change by the driver, which may be a step.
    pub fn write(&mut self, log: &mut Log, register: Register, value: u32) {
        let changed = self.get(register) ^ value;
        for Switch(switch, mask, name) in self.switches {
            if *switch == register && changed & mask != 0 {
                log.step(format_args!(
                    "{}.{name} {}",
                    self.block,
                    on_off(value & mask != 0)
                ));
            }
        }
        self.set(register, value);
    }

    pub fn clear(&mut self) {
        self.slots.iter_mut().flatten().for_each(|slot| slot.1 = 0);
    }

    pub fn report(&self, report: &mut Report) {
        for (register, value) in self.slots.iter().flatten() {
            if register.kind == Kind::Setting {
                let name = format!("{}.{}", self.block, register.name);
                report.add(name, format_args!("{value:#010x}"));
            }
        }
    }
}

/// Bits `high` down to `low` of a word.
pub const fn bits(word: u32, high: u32, low: u32) -> u32 {
    (word >> low) & (u32::MAX >> (31 - (high - low)))
}

/// `mask` if `condition` holds, otherwise 0.
pub const fn flag(condition: bool, mask: u32) -> u32 {
    if condition {
        mask
    } else {
        0
    }
}
