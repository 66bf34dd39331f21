// SPDX-License-Identifier: GPL-2.0

//! The 40-bit channels, which Raspberry Pi's kernel uses for HDMI audio. They copy as the others
//! do, but have their own registers, control blocks and view of the addresses.

use super::{
    Channel, Place, CS, CS_ACTIVE, CS_END, CS_INT, TI_DEST_DREQ, TI_DEST_INC, TI_INTEN,
    TI_SRC_DREQ, TI_SRC_IGNORE, TI_SRC_INC,
};
use crate::board::Chip;
use crate::ram::Ram;
use crate::registers::{bits, flag};

const CB: u32 = 0x04;
const DEBUG: u32 = 0x0c;
const SRC: u32 = 0x14;
const SRCI: u32 = 0x18;
const DEST: u32 = 0x1c;
const DESTI: u32 = 0x20;
const LEN: u32 = 0x24;

const DEBUG_RESET: u32 = 1 << 23;
/// Control blocks are aligned, and named by their address over this.
const BLOCK_SIZE: u32 = 32;

pub fn place(chip: Chip, address: u64) -> Place {
    let peripherals: u64 = if chip.is_bcm2712() { 0x10 } else { 0x4 };
    match address >> 32 == peripherals {
        true => Place::Peripheral(address as u32),
        false => Place::Ram(address),
    }
}

pub fn load(channel: &mut Channel, ram: &Ram) -> Option<()> {
    let start = u64::from(channel.block) * u64::from(BLOCK_SIZE);
    let word = |index: u64| ram.word_at(start + 4 * index);
    let (info, source_info, destination_info) = (word(0)?, word(2)?, word(4)?);
    let has = |word: u32, bit: u32| bits(word, bit, bit) != 0;
    channel.info = flag(has(info, 0), TI_INTEN)
        | flag(has(info, 14), TI_SRC_DREQ)
        | flag(has(info, 15), TI_DEST_DREQ)
        | flag(has(source_info, 12), TI_SRC_INC)
        | flag(has(source_info, 15), TI_SRC_IGNORE)
        | flag(has(destination_info, 12), TI_DEST_INC)
        | (bits(info, 13, 9) << 16);
    let address = |low: u32, info: u32| (u64::from(bits(info, 7, 0)) << 32) | u64::from(low);
    channel.source = address(word(1)?, source_info);
    channel.destination = address(word(3)?, destination_info);
    (channel.length, channel.next) = (word(5)?, word(6)?);
    Some(())
}

pub fn read(channel: &Channel, offset: u32) -> Option<u32> {
    Some(match offset {
        CS => channel.status,
        CB => channel.block,
        DEBUG => 0,
        SRC => channel.source as u32,
        SRCI => (channel.source >> 32) as u32,
        DEST => channel.destination as u32,
        DESTI => (channel.destination >> 32) as u32,
        LEN => channel.length,
        _ => return None,
    })
}

pub fn write(channel: &mut Channel, offset: u32, value: u32) -> Option<()> {
    match offset {
        CS => channel.status = channel.status & !value & (CS_END | CS_INT) | value & CS_ACTIVE,
        CB => (channel.block, channel.loaded) = (value, false),
        DEBUG if value & DEBUG_RESET != 0 => channel.reset(),
        DEBUG => {}
        _ => return None,
    }
    Some(())
}
