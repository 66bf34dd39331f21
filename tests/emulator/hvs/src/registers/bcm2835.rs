// SPDX-License-Identifier: GPL-2.0

//! The registers of BCM2835 and BCM2711.

use super::{Channels, Event, RegisterValue, Registers, Settings};
use crate::channel::{fifo_range, Mode};
use crate::colour::{self, Matrix, GAMMA_BYTES};
use crate::compose::Frame;
use crate::format::widen;
use crate::{bit, bits, Chip, Output, CHANNELS};

const DISPCTRL: u32 = 0x00;
const DISPSTAT: u32 = 0x04;
const DISPID: u32 = 0x08;
const DISPECTRL: u32 = 0x0c;
const DISPDITHER: u32 = 0x14;
const DISPEOLN: u32 = 0x18;
/// No register. The C driver reads it, as `DISPBASE` of channel -1, if a vblank comes while it
/// switches a CRTC off; real boards do not mind.
const BEFORE_CHANNELS: u32 = 0x3c;
const GAMADDR: u32 = 0x78;
const OLEDOFFS: u32 = 0x80;
const OLEDCOEF0: u32 = 0x84;
const GAMDATA: u32 = 0xe0;

const END_OF_FRAME: u32 = 1 << 8;
const UNDERRUN: u32 = 1 << 9;

/// The registers that each channel has one of.
#[derive(Clone, Copy, PartialEq)]
enum PerChannel {
    List,
    ActiveList,
    Control,
    Background,
    Status,
    Fifo,
}

impl PerChannel {
    fn offset(self, channel: usize) -> u32 {
        let (first, stride) = match self {
            Self::List => (0x20, 4),
            Self::ActiveList => (0x30, 4),
            Self::Control => (0x40, 0x10),
            Self::Background => (0x44, 0x10),
            Self::Status => (0x48, 0x10),
            Self::Fifo => (0x4c, 0x10),
        };
        first + stride * channel as u32
    }

    /// The channel whose register of this kind is at `offset`.
    fn channel_at(self, offset: u32) -> Option<usize> {
        (0..CHANNELS).find(|&channel| self.offset(channel) == offset)
    }
}

/// Offset, name, and whether the value is volatile.
const MAP: [(u32, &str, bool); 33] = [
    (DISPCTRL, "DISPCTRL", false),
    (DISPSTAT, "DISPSTAT", true),
    (DISPID, "DISPID", false),
    (DISPECTRL, "DISPECTRL", false),
    (0x10, "DISPPROF", false),
    (DISPDITHER, "DISPDITHER", false),
    (DISPEOLN, "DISPEOLN", false),
    (0x20, "DISPLIST0", true),
    (0x24, "DISPLIST1", true),
    (0x28, "DISPLIST2", true),
    (0x2c, "DISPLSTAT", true),
    (0x30, "DISPLACT0", true),
    (0x34, "DISPLACT1", true),
    (0x38, "DISPLACT2", true),
    (0x40, "DISPCTRL0", false),
    (0x44, "DISPBKGND0", false),
    (0x48, "DISPSTAT0", true),
    (0x4c, "DISPBASE0", false),
    (0x50, "DISPCTRL1", false),
    (0x54, "DISPBKGND1", false),
    (0x58, "DISPSTAT1", true),
    (0x5c, "DISPBASE1", false),
    (0x60, "DISPCTRL2", false),
    (0x64, "DISPBKGND2", false),
    (0x68, "DISPSTAT2", true),
    (0x6c, "DISPBASE2", false),
    (0x70, "DISPALPHA2", false),
    (GAMADDR, "GAMADDR", true),
    (OLEDOFFS, "OLEDOFFS", false),
    (OLEDCOEF0, "OLEDCOEF0", false),
    (0x88, "OLEDCOEF1", false),
    (0x8c, "OLEDCOEF2", false),
    (GAMDATA, "GAMDATA", true),
];

pub(super) fn name(offset: u32) -> Option<&'static str> {
    MAP.iter()
        .find(|entry| entry.0 == offset)
        .map(|entry| entry.1)
}

pub(super) struct Bcm2835 {
    is_bcm2711: bool,
    values: [u32; 64],
    gamma: Vec<u8>,
}

impl Bcm2835 {
    /// The gamma tables start as rubbish.
    pub(super) fn new(chip: Chip) -> Self {
        let mut registers = Self {
            is_bcm2711: chip == Chip::Bcm2711,
            values: [0; 64],
            gamma: (0..CHANNELS * GAMMA_BYTES)
                .map(|i| (i * 167 + 91) as u8)
                .collect(),
        };
        registers.set(DISPID, u32::from_be_bytes(*b"ddrv"));
        registers
    }

    fn get(&self, offset: u32) -> u32 {
        self.values[offset as usize / 4]
    }

    fn set(&mut self, offset: u32, value: u32) {
        self.values[offset as usize / 4] = value;
    }

    fn peek(&self, offset: u32, channels: &Channels) -> u32 {
        if let Some(channel) = PerChannel::Status.channel_at(offset) {
            self.channel_status(channel, channels)
        } else if let Some(channel) = PerChannel::ActiveList.channel_at(offset) {
            channels[channel].list_start as u32
        } else if offset == DISPSTAT {
            let raised = (0..CHANNELS).filter(|&channel| self.channel_interrupt(channel));
            raised.fold(self.get(DISPSTAT), |status, channel| {
                status | (2 << channel)
            })
        } else {
            self.get(offset)
        }
    }

    fn channel_status(&self, number: usize, channels: &Channels) -> u32 {
        const FULL: u32 = 1 << 29;
        const EMPTY: u32 = 1 << 28;
        let (channel, settings) = (&channels[number], self.settings(number));
        let fifo = match (channel.mode, channel.screen_line) {
            (Mode::Running, None) => FULL,
            (Mode::Running, Some(_)) => 0,
            _ => EMPTY,
        };
        let frames = |channel: usize| channels[channel].frames & 0x3f;
        let counters = match number {
            1 => (frames(0) << 6) | frames(1),
            2 => frames(2),
            _ => 0,
        };
        let counters_shift = if self.is_bcm2711 { 14 } else { 12 };
        let line = channel.line(settings.size.1, settings.lead()).min(0xfff);
        ((channel.mode as u32) << 30) | fifo | (counters << counters_shift) | line
    }

    fn write_gamma(&mut self, value: u32) -> Result<(), String> {
        let address = self.get(GAMADDR);
        match self.gamma.get_mut(bits(address, 11, 0) as usize) {
            Some(entry) if !self.is_bcm2711 => *entry = value as u8,
            _ => return Err("write outside the gamma tables".into()),
        }
        self.set(GAMADDR, address + u32::from(bit(address, 31)));
        Ok(())
    }

    fn channel_interrupt(&self, channel: usize) -> bool {
        let n = channel as u32;
        let (end_enable, underrun_enable) = match self.is_bcm2711 {
            false => (7 + 2 * n, 13 + n),
            true => (7 + 4 * n, 9 + 4 * n),
        };
        let (control, events) = (self.get(DISPCTRL), self.get(DISPSTAT) >> (8 * n));
        events & END_OF_FRAME != 0 && bit(control, end_enable)
            || events & UNDERRUN != 0 && bit(control, underrun_enable)
    }
}

impl Registers for Bcm2835 {
    fn read(&self, offset: u32, channels: &Channels) -> Result<u32, String> {
        match name(offset) {
            Some(_) => Ok(self.peek(offset, channels)),
            None if offset == BEFORE_CHANNELS => Ok(0),
            None => Err(format!("read of unknown register {offset:#x}")),
        }
    }

    fn write(&mut self, offset: u32, value: u32, channels: &mut Channels) -> Result<(), String> {
        if name(offset).is_none() {
            return Err(format!("write to unknown register {offset:#x}"));
        }
        if let Some(channel) = PerChannel::Control.channel_at(offset) {
            channels[channel].control(value);
            self.set(offset, value & !(1 << 30));
            return Ok(());
        }
        match offset {
            DISPID => {}
            DISPSTAT if bit(value, 0) => self.set(DISPSTAT, 0),
            DISPSTAT => self.set(DISPSTAT, self.get(DISPSTAT) & !value),
            GAMDATA => self.write_gamma(value)?,
            _ => self.set(offset, value),
        }
        Ok(())
    }

    fn dump(&self, channels: &Channels) -> Vec<RegisterValue> {
        let dump = |&(offset, name, volatile)| RegisterValue {
            name,
            value: self.peek(offset, channels),
            volatile,
        };
        MAP.iter().map(dump).collect()
    }

    fn enabled(&self) -> bool {
        bit(self.get(DISPCTRL), 31)
    }

    fn channel_of(&self, output: Output) -> Option<usize> {
        let channel = match (self.is_bcm2711, output) {
            (_, Output::PixelValve(0)) => 0,
            (_, Output::PixelValve(1)) => bits(self.get(DISPCTRL), 19, 18),
            (false, Output::PixelValve(2)) | (true, Output::PixelValve(3)) => 1,
            (true, Output::PixelValve(2)) => bits(self.get(DISPEOLN), 31, 30),
            (true, Output::PixelValve(4)) => bits(self.get(DISPDITHER), 31, 30),
            (true, Output::Txp) if bit(self.get(DISPECTRL), 31) => 0,
            (_, Output::Txp) => 2,
            (_, Output::PixelValve(_) | Output::Moplet) => return None,
        } as usize;
        (channel < CHANNELS).then_some(channel)
    }

    fn settings(&self, channel: usize) -> Settings {
        let get = |register: PerChannel| self.get(register.offset(channel));
        let (control, background) = (get(PerChannel::Control), get(PerChannel::Background));
        let colour = [16, 8, 0].map(|low| widen(bits(background, low + 7, low), 8));
        let unknown = bits(background, 28, 25) != 0 || self.is_bcm2711 && bit(background, 29);
        Settings {
            size: match self.is_bcm2711 {
                false => (bits(control, 23, 12), bits(control, 11, 0)),
                true => (bits(control, 28, 16), bits(control, 12, 0)),
            },
            interlaced: bit(background, 30),
            fifo: fifo_range(get(PerChannel::Fifo)),
            list: bits(get(PerChannel::List), 11, 0) as usize,
            fill: bit(background, 24).then_some(colour),
            not_modelled: unknown.then_some("test modes and BCM2711's gamma"),
        }
    }

    fn raise(&mut self, channel: usize, event: Event) {
        let event = match event {
            Event::EndOfFrame => END_OF_FRAME,
            Event::Underrun => UNDERRUN,
        };
        self.set(DISPSTAT, self.get(DISPSTAT) | (event << (8 * channel)));
    }

    fn interrupt(&self) -> bool {
        (0..CHANNELS).any(|n| bit(self.get(DISPCTRL), 1 + n as u32) && self.channel_interrupt(n))
    }

    fn gamma_tables(&self, channel: usize) -> Option<&[u8]> {
        let on = bit(self.get(PerChannel::Background.offset(channel)), 29);
        (on && !self.is_bcm2711).then(|| &self.gamma[channel * GAMMA_BYTES..][..GAMMA_BYTES])
    }

    fn correct_colours(&self, channel: usize, frame: &mut Frame) {
        if let Some(tables) = self.gamma_tables(channel) {
            colour::apply_gamma(frame, tables);
        }
        let offsets = self.get(OLEDOFFS);
        if bits(offsets, 25, 24) as usize == channel + 1 {
            let columns = [2, 1, 0].map(|n| self.get(OLEDCOEF0 + 4 * n));
            Matrix::new(columns, offsets).apply(frame);
        }
    }
}
