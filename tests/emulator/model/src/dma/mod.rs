// SPDX-License-Identifier: GPL-2.0

//! The DMA engine. QEMU's own ignores request lines, so it would play audio in no time.

mod wide;

use crate::block::{line, Block, Window};
use crate::board::{Board, Chip};
use crate::ram::Ram;
use crate::registers::{bits, flag};
use std::ops::Range;

const CHANNELS: usize = 15;
const FIRST_LITE_CHANNEL: usize = 7;
const BCM2711_WIDE: Range<usize> = 11..CHANNELS;
/// The only ones of BCM2712's channels that are modelled.
const BCM2712_WIDE: Range<usize> = 6..12;
const INT_STATUS: u32 = 0xfe0;
const ENABLE: u32 = 0xff0;

const CS: u32 = 0x00;
const CONBLK_AD: u32 = 0x04;
const TI: u32 = 0x08;
const SOURCE_AD: u32 = 0x0c;
const DEST_AD: u32 = 0x10;
const TXFR_LEN: u32 = 0x14;
const STRIDE: u32 = 0x18;
const NEXTCONBK: u32 = 0x1c;
const DEBUG: u32 = 0x20;

const CS_ACTIVE: u32 = 1 << 0;
const CS_END: u32 = 1 << 1;
const CS_INT: u32 = 1 << 2;
const CS_RESET: u32 = 1 << 31;
const DEBUG_LITE: u32 = 1 << 28;

const TI_INTEN: u32 = 1 << 0;
const TI_DEST_INC: u32 = 1 << 4;
const TI_DEST_DREQ: u32 = 1 << 6;
const TI_SRC_INC: u32 = 1 << 8;
const TI_SRC_DREQ: u32 = 1 << 10;
const TI_SRC_IGNORE: u32 = 1 << 11;

/// How many steps a channel takes without reaching a peripheral before it counts as stuck.
const MAX_STEPS: u32 = 1 << 24;

/// What a channel finds at an address.
enum Place {
    /// By its physical address.
    Ram(u64),
    Peripheral(u32),
}

#[derive(Clone, Copy, Default)]
struct Channel {
    is_wide: bool,
    status: u32,
    block: u32,
    /// Whether the fields below have been read from `block`.
    loaded: bool,
    info: u32,
    source: u64,
    destination: u64,
    length: u32,
    next: u32,
}

impl Channel {
    fn load(&mut self, ram: &Ram) -> Option<()> {
        if self.is_wide {
            wide::load(self, ram)?;
        } else {
            let word = |index: u32| ram.word(self.block.checked_add(4 * index)?);
            [self.source, self.destination] = [word(1)?, word(2)?].map(u64::from);
            [self.info, self.length, self.next] = [word(0)?, word(3)?, word(5)?];
        }
        self.loaded = true;
        Some(())
    }

    fn reset(&mut self) {
        *self = Self {
            is_wide: self.is_wide,
            ..Self::default()
        };
    }

    fn place(&self, board: &Board, address: u64) -> Place {
        if self.is_wide {
            return wide::place(board.chip, address);
        }
        let in_ram = board.ram.physical_address(address as u32);
        in_ram.map_or(Place::Peripheral(address as u32), Place::Ram)
    }

    fn end_block(&mut self) {
        self.status |= CS_END | flag(self.info & TI_INTEN != 0, CS_INT);
        (self.block, self.loaded) = (self.next, false);
    }

    fn is_held(&self, requests: u32) -> bool {
        let request = bits(self.info, 20, 16);
        self.info & (TI_DEST_DREQ | TI_SRC_DREQ) != 0
            && request != 0
            && (requests >> request) & 1 == 0
    }

    /// Copies until a word is due at a peripheral. An error is the address that is not RAM.
    fn run(&mut self, board: &mut Board) -> Result<Option<(u32, u32)>, u64> {
        for _ in 0..MAX_STEPS {
            if self.block == 0 {
                self.status &= !CS_ACTIVE;
                return Ok(None);
            } else if !self.loaded {
                self.load(&board.ram).ok_or(self.block)?;
            } else if self.length == 0 {
                self.end_block();
            } else if self.is_held(board.dma_requests) {
                return Ok(None);
            } else if let Some(write) = self.copy_word(board)? {
                return Ok(Some(write));
            }
        }
        Err(self.block.into())
    }

    fn copy_word(&mut self, board: &mut Board) -> Result<Option<(u32, u32)>, u64> {
        let (source, destination) = (self.source, self.destination);
        let count = self.length.min(4);
        let (mut word, size) = ([0; 4], count as usize);
        if self.info & TI_SRC_IGNORE == 0 {
            let Place::Ram(address) = self.place(board, source) else {
                return Err(source);
            };
            word[..size].copy_from_slice(board.ram.at(address, size).ok_or(source)?);
        }
        self.source += u64::from(flag(self.info & TI_SRC_INC != 0, count));
        self.destination += u64::from(flag(self.info & TI_DEST_INC != 0, count));
        self.length -= count;
        match self.place(board, destination) {
            Place::Peripheral(address) => Ok(Some((address, u32::from_le_bytes(word)))),
            Place::Ram(address) => {
                let bytes = board.ram.at_mut(address, size).ok_or(destination)?;
                bytes.copy_from_slice(&word[..size]);
                Ok(None)
            }
        }
    }
}

pub struct Dma {
    chip: Chip,
    channels: [Channel; CHANNELS],
}

fn interrupt_line(chip: Chip, channel: u32) -> u32 {
    let shared = match chip {
        Chip::Bcm2835 => channel.min(11),
        Chip::Bcm2711 if channel < 7 => channel,
        Chip::Bcm2711 if BCM2711_WIDE.contains(&(channel as usize)) => channel - 2,
        Chip::Bcm2711 => 7 + (channel - 7) / 2,
        Chip::Bcm2712(_) => channel,
    };
    chip.gpu_line(16 + shared)
}

impl Dma {
    pub fn new(chip: Chip) -> Self {
        let wide = chip.choose(0..0, BCM2711_WIDE, BCM2712_WIDE);
        let channels = std::array::from_fn(|number| Channel {
            is_wide: wide.contains(&number),
            ..Channel::default()
        });
        Self { chip, channels }
    }

    fn interrupting(&self) -> impl Iterator<Item = u32> + '_ {
        (0..)
            .zip(&self.channels)
            .filter(|(_, channel)| channel.status & CS_INT != 0)
            .map(|(n, _)| n)
    }
}

impl Block for Dma {
    fn name(&self) -> &'static str {
        "dma"
    }

    fn windows(&self) -> Vec<Window> {
        match self.chip.is_bcm2712() {
            true => vec![Window::new(0x1_0600, 0x600).at(0x600)],
            false => vec![Window::new(0x7e00_7000, 0x1000)],
        }
    }

    fn is_display(&self) -> bool {
        false
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        match offset {
            INT_STATUS => return Some(self.interrupting().map(|number| 1 << number).sum()),
            ENABLE => return Some((1 << CHANNELS) - 1),
            _ => {}
        }
        let number = offset as usize >> 8;
        let channel = self.channels.get(number)?;
        if channel.is_wide {
            return wide::read(channel, offset & 0xff);
        }
        Some(match offset & 0xff {
            CS => channel.status,
            CONBLK_AD => channel.block,
            TI => channel.info,
            SOURCE_AD => channel.source as u32,
            DEST_AD => channel.destination as u32,
            TXFR_LEN => channel.length,
            STRIDE => 0,
            NEXTCONBK => channel.next,
            DEBUG => flag(number >= FIRST_LITE_CHANNEL, DEBUG_LITE),
            _ => return None,
        })
    }

    fn write(&mut self, _: &mut Board, offset: u32, value: u32) -> Option<()> {
        let channel = self.channels.get_mut(offset as usize >> 8)?;
        if channel.is_wide {
            return wide::write(channel, offset & 0xff, value);
        }
        match offset & 0xff {
            CS if value & CS_RESET != 0 => channel.reset(),
            CS => channel.status = channel.status & !value & (CS_END | CS_INT) | value & CS_ACTIVE,
            CONBLK_AD => (channel.block, channel.loaded) = (value, false),
            NEXTCONBK => channel.next = value,
            DEBUG => {}
            _ => return None,
        }
        Some(())
    }

    fn next_bus_write(&mut self, board: &mut Board) -> Option<(u32, u32)> {
        for (number, channel) in self.channels.iter_mut().enumerate() {
            if channel.status & CS_ACTIVE != 0 {
                match channel.run(board) {
                    Ok(None) => {}
                    Ok(write) => return write,
                    Err(address) => {
                        channel.status &= !CS_ACTIVE;
                        let what =
                            format!("dma{number}: DMA outside RAM, or endless, at {address:#x}");
                        board.log.violation(what);
                    }
                }
            }
        }
        None
    }

    fn interrupts(&self, board: &Board) -> u128 {
        let lines = self
            .interrupting()
            .map(|number| interrupt_line(board.chip, number));
        lines.fold(0, |all, number| all | line(number, true))
    }

    fn lose_interrupt(&mut self, _: &mut Board) {
        self.channels
            .iter_mut()
            .for_each(|channel| channel.status &= !CS_INT);
    }
}
