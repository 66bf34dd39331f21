// SPDX-License-Identifier: GPL-2.0

//! The HVS's registers. BCM2711 extends BCM2835's, and BCM2712 has a map of its own.

mod bcm2712;
mod bcm2835;

use crate::channel::Channel;
use crate::colour::SlotMatrix;
use crate::compose::Frame;
use crate::{Chip, Output, CHANNELS};
use std::ops::RangeInclusive;

/// The size of list RAM, in words.
pub(crate) const LIST_WORDS: usize = 4096;

pub(crate) type Channels = [Channel; CHANNELS];

/// One line of a register dump.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegisterValue {
    pub name: &'static str,
    pub value: u32,
    /// It depends on timing or on an allocator, so two correct drivers may differ in it.
    pub volatile: bool,
}

/// What the registers ask of one channel.
pub(crate) struct Settings {
    pub(crate) size: (u32, u32),
    pub(crate) interlaced: bool,
    /// Its pixels of FIFO RAM.
    pub(crate) fifo: RangeInclusive<u32>,
    /// Where the list of its next frame starts.
    pub(crate) list: usize,
    /// The background's red, green and blue, if it is filled.
    pub(crate) fill: Option<[u16; 3]>,
    /// What they ask for that is not modelled.
    pub(crate) not_modelled: Option<&'static str>,
}

impl Settings {
    /// The FIFO's depth in lines of the whole picture.
    fn lead(&self) -> u32 {
        (self.fifo.clone().count() as u32 / self.size.0.max(1)) << u32::from(self.interlaced)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Event {
    EndOfFrame,
    Underrun,
}

/// All of the register window but list RAM. An error is a violation.
pub(crate) trait Registers: Send {
    fn read(&self, offset: u32, channels: &Channels) -> Result<u32, String>;
    fn write(&mut self, offset: u32, value: u32, channels: &mut Channels) -> Result<(), String>;
    fn dump(&self, channels: &Channels) -> Vec<RegisterValue>;

    /// Whether the block as a whole is enabled.
    fn enabled(&self) -> bool;
    fn channel_of(&self, output: Output) -> Option<usize>;
    fn settings(&self, channel: usize) -> Settings;

    /// Notes an event in the block's own interrupt status, if it has any.
    fn raise(&mut self, _channel: usize, _event: Event) {}

    fn interrupt(&self) -> bool {
        false
    }

    /// The YUV matrix in a slot, if one has been loaded.
    fn yuv_matrix(&self, _slot: u32) -> Option<SlotMatrix> {
        None
    }

    fn gamma_tables(&self, _channel: usize) -> Option<&[u8]> {
        None
    }

    /// Applies whatever follows blending.
    fn correct_colours(&self, _channel: usize, _frame: &mut Frame) {}
}

pub(crate) fn at_power_on(chip: Chip) -> Box<dyn Registers> {
    match chip {
        Chip::Bcm2835 | Chip::Bcm2711 => Box::new(bcm2835::Bcm2835::new(chip)),
        Chip::Bcm2712(stepping) => Box::new(bcm2712::Bcm2712::new(stepping)),
    }
}

impl Chip {
    /// The name of the register at `offset`. List RAM has none.
    pub fn register_name(self, offset: u32) -> Option<&'static str> {
        match self {
            Chip::Bcm2835 | Chip::Bcm2711 => bcm2835::name(offset),
            Chip::Bcm2712(stepping) => bcm2712::name(stepping, offset),
        }
    }

    /// Where list RAM starts in the HVS's register window.
    pub const fn list_ram_offset(self) -> u32 {
        match self {
            Chip::Bcm2835 => 0x2000,
            Chip::Bcm2711 | Chip::Bcm2712(_) => 0x4000,
        }
    }

    /// The size of the HVS's register window, in bytes.
    pub const fn window_size(self) -> u32 {
        match self {
            Chip::Bcm2835 | Chip::Bcm2711 => self.list_ram_offset() + 4 * LIST_WORDS as u32,
            Chip::Bcm2712(_) => 0x1_a000,
        }
    }

    /// What list RAM holds until it is written: neither an element nor a proper end word.
    pub(crate) const fn unwritten(self) -> u32 {
        match self {
            Chip::Bcm2835 | Chip::Bcm2711 => 0x0bad_0bad,
            Chip::Bcm2712(_) => 0xb0b0_b0b0,
        }
    }
}
