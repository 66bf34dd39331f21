// SPDX-License-Identifier: GPL-2.0

//! A model of the Hardware Video Scaler (HVS) and its writeback blocks (TXP), for BCM2835-7,
//! BCM2711 and BCM2712.
//!
//! The model has no clock. Its owner forwards register accesses, tells it when a PixelValve starts
//! a frame, and afterwards looks at [`Hvs::interrupt`] and [`Hvs::take_violations`]. A frame start
//! only checks the display list; pixels are made when [`Hvs::compose`] asks for them.
//!
//! | Job | Modules |
//! |---|---|
//! | The devices | `device`, `registers`, `channel`, `txp` |
//! | Display lists | `list`, `element`, `format`, `describe` |
//! | On-chip memories | `line_buffer`, `prefetch`, `sharing` |
//! | Pixels | `layout`, `source`, `scaler`, `compose`, `colour` |

#![forbid(unsafe_code)]

mod channel;
mod colour;
mod compose;
mod describe;
mod device;
mod element;
mod format;
mod layout;
mod line_buffer;
mod list;
mod prefetch;
mod registers;
mod scaler;
mod sharing;
mod source;
mod txp;
mod violations;

pub use compose::{Frame, UNDRAWN};
pub use device::Hvs;
pub use registers::RegisterValue;
pub use txp::Txp;

use std::ops::Range;

/// The number of channels, each of which composes one picture.
pub const CHANNELS: usize = 3;

/// The generation of the hardware.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    /// BCM2835 to BCM2837: Pi 0 to 3.
    Bcm2835,
    /// Pi 4.
    Bcm2711,
    /// Pi 5.
    Bcm2712(Stepping),
}

/// The revisions of BCM2712, which differ in their registers and lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stepping {
    C1,
    D0,
}

/// A block that takes its pixels from a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// By the number in its compatible string.
    PixelValve(usize),
    /// The writeback block, which BCM2712 calls MOP.
    Txp,
    /// BCM2712's second writeback block.
    Moplet,
}

/// The RAM that the display hardware can reach, by physical address, or on BCM2712 by the 40-bit
/// address that leaves the block.
///
/// The model asks only for bytes of which [`Memory::holds`] is true.
pub trait Memory {
    /// Whether there is RAM at all of these addresses.
    fn holds(&self, address: u64, length: u64) -> bool;
    fn read(&self, address: u64, bytes: &mut [u8]);
    fn write(&mut self, address: u64, bytes: &[u8]);
}

fn is_ram(memory: &dyn Memory, range: Range<i64>) -> bool {
    range.start >= 0 && memory.holds(range.start as u64, (range.end - range.start) as u64)
}

impl Memory for Vec<u8> {
    fn holds(&self, address: u64, length: u64) -> bool {
        address + length <= self.len() as u64
    }

    fn read(&self, address: u64, bytes: &mut [u8]) {
        bytes.copy_from_slice(&self[address as usize..][..bytes.len()]);
    }

    fn write(&mut self, address: u64, bytes: &[u8]) {
        self[address as usize..][..bytes.len()].copy_from_slice(bytes);
    }
}

/// Before BCM2712, the top two bits of a bus address only choose a cache policy.
fn physical(bus_address: u32) -> i64 {
    i64::from(bus_address & 0x3fff_ffff)
}

/// Bits `high` down to `low` of a word.
const fn bits(word: u32, high: u32, low: u32) -> u32 {
    (word >> low) & (u32::MAX >> (31 - high + low))
}

/// The same, as a two's complement number.
const fn signed_bits(word: u32, high: u32, low: u32) -> i32 {
    ((word << (31 - high)) as i32) >> (31 - high + low)
}

const fn bit(word: u32, number: u32) -> bool {
    (word >> number) & 1 != 0
}
