// SPDX-License-Identifier: GPL-2.0

//! The HVS as a device: registers, list RAM, frames and interrupts.

use crate::channel::{fifo_limit, fifo_range, picture_size, Channel, Mode};
use crate::colour::{self, Matrix, GAMMA_BYTES};
use crate::compose::{compose, Frame};
use crate::list::List;
use crate::registers::*;
use crate::violations::Violations;
use crate::{bit, bits, describe, line_buffer, Chip, Memory, Output, CHANNELS};

const END_OF_FRAME: u32 = 1 << 8;
const UNDERRUN: u32 = 1 << 9;

/// What list RAM holds at power-on: neither an element nor an end word.
const UNWRITTEN: u32 = 0x0bad_0bad;

/// The Hardware Video Scaler.
pub struct Hvs {
    chip: Chip,
    registers: [u32; 64],
    list_ram: Vec<u32>,
    gamma: Vec<u8>,
    channels: [Channel; CHANNELS],
    underruns: u64,
    /// Context words follow the pointers that a frame started with. Boards may do either.
    pub latches_pointers: bool,
    pub(crate) violations: Violations,
}

impl Hvs {
    /// The block at power-on: disabled, with rubbish in its RAMs.
    pub fn new(chip: Chip) -> Self {
        let mut hvs = Self {
            chip,
            registers: [0; 64],
            list_ram: vec![UNWRITTEN; LIST_WORDS],
            gamma: (0..CHANNELS * GAMMA_BYTES)
                .map(|i| (i * 167 + 91) as u8)
                .collect(),
            channels: Default::default(),
            underruns: 0,
            latches_pointers: false,
            violations: Violations::default(),
        };
        hvs.set(DISPID, u32::from_be_bytes(*b"ddrv"));
        hvs
    }

    fn get(&self, offset: u32) -> u32 {
        self.registers[offset as usize / 4]
    }

    fn set(&mut self, offset: u32, value: u32) {
        self.registers[offset as usize / 4] = value;
    }

    fn list_index(&self, offset: u32) -> Option<usize> {
        let index = offset.checked_sub(self.chip.list_ram_offset())? as usize / 4;
        (offset % 4 == 0 && index < LIST_WORDS).then_some(index)
    }

    /// A 32-bit read. Call [`Hvs::set_screen_line`] first, if the beam has moved.
    pub fn read(&mut self, offset: u32) -> u32 {
        if let Some(index) = self.list_index(offset) {
            return self.pointer_context(index).unwrap_or(self.list_ram[index]);
        }
        if offset == BEFORE_CHANNELS {
            return 0;
        }
        if register_name(offset).is_none() {
            self.violations
                .report(format!("HVS: read of unknown register {offset:#x}"));
            return 0;
        }
        self.peek(offset)
    }

    fn pointer_context(&self, index: usize) -> Option<u32> {
        self.channels.iter().find_map(|channel| {
            let line = channel.screen_line.unwrap_or(0);
            let (mut pointer, offset) = channel.list.pointer_context(index, line)?;
            if !self.latches_pointers {
                pointer = self.list_ram[index - 1];
            }
            Some(pointer.wrapping_add(offset))
        })
    }

    fn peek(&self, offset: u32) -> u32 {
        if let Some(channel) = PerChannel::Status.channel_at(offset) {
            self.channel_status(channel)
        } else if let Some(channel) = PerChannel::ActiveList.channel_at(offset) {
            self.channels[channel].list_start as u32
        } else if offset == DISPSTAT {
            let raised = (0..CHANNELS).filter(|&channel| self.channel_interrupt(channel));
            raised.fold(self.get(DISPSTAT), |status, channel| {
                status | (2 << channel)
            })
        } else {
            self.get(offset)
        }
    }

    fn channel_status(&self, channel: usize) -> u32 {
        let (width, height) = self.size(channel);
        let interlaced = self.interlaced(channel);
        let lead = (self.fifo(channel).count() as u32 / width.max(1)) << u32::from(interlaced);
        let frames = |channel: usize| self.channels[channel].frames & 0x3f;
        let counters = match channel {
            1 => (frames(0) << 6) | frames(1),
            2 => frames(2),
            _ => 0,
        };
        let counters_shift = if self.chip == Chip::Bcm2835 { 12 } else { 14 };
        self.channels[channel].status(height, lead) | (counters << counters_shift)
    }

    /// A 32-bit write.
    pub fn write(&mut self, offset: u32, value: u32) {
        if let Some(index) = self.list_index(offset) {
            return self.write_list(index, value);
        }
        if register_name(offset).is_none() {
            return self
                .violations
                .report(format!("HVS: write to unknown register {offset:#x}"));
        }
        if let Some(channel) = PerChannel::Control.channel_at(offset) {
            self.channels[channel].control(value);
            return self.set(offset, value & !(1 << 30));
        }
        match offset {
            DISPID => {}
            DISPSTAT if bit(value, 0) => self.set(DISPSTAT, 0),
            DISPSTAT => self.set(DISPSTAT, self.get(DISPSTAT) & !value),
            GAMDATA => self.write_gamma(value),
            _ => self.set(offset, value),
        }
    }

    fn write_list(&mut self, index: usize, value: u32) {
        let changes = self.list_ram[index] != value;
        for (number, channel) in self.channels.iter().enumerate() {
            if channel.mode != Mode::Running {
                continue;
            }
            if let Some(what) = channel.list.damaged_by_write(index, changes) {
                self.violations.report(format!(
                    "HVS: list word {index} ({what}) written while channel {number} scans it"
                ));
            }
        }
        self.list_ram[index] = value;
    }

    fn write_gamma(&mut self, value: u32) {
        let address = self.get(GAMADDR);
        match self.gamma.get_mut(bits(address, 11, 0) as usize) {
            Some(entry) if self.chip == Chip::Bcm2835 => *entry = value as u8,
            _ => {
                return self
                    .violations
                    .report("HVS: write outside the gamma tables".into())
            }
        }
        self.set(GAMADDR, address + u32::from(bit(address, 31)));
    }

    fn channel_interrupt(&self, channel: usize) -> bool {
        let n = channel as u32;
        let (end_enable, underrun_enable) = match self.chip {
            Chip::Bcm2835 => (7 + 2 * n, 13 + n),
            Chip::Bcm2711 => (7 + 4 * n, 9 + 4 * n),
        };
        let (control, events) = (self.get(DISPCTRL), self.get(DISPSTAT) >> (8 * n));
        events & END_OF_FRAME != 0 && bit(control, end_enable)
            || events & UNDERRUN != 0 && bit(control, underrun_enable)
    }

    fn raise(&mut self, channel: usize, event: u32) {
        self.set(DISPSTAT, self.get(DISPSTAT) | (event << (8 * channel)));
    }

    /// The level of the interrupt line.
    pub fn interrupt(&self) -> bool {
        (0..CHANNELS).any(|n| bit(self.get(DISPCTRL), 1 + n as u32) && self.channel_interrupt(n))
    }

    /// The channel that the muxes connect to `output`.
    pub fn channel_of(&self, output: Output) -> Option<usize> {
        let channel = match (self.chip, output) {
            (_, Output::PixelValve(0)) => 0,
            (_, Output::PixelValve(1)) => bits(self.get(DISPCTRL), 19, 18),
            (Chip::Bcm2835, Output::PixelValve(2)) | (Chip::Bcm2711, Output::PixelValve(3)) => 1,
            (Chip::Bcm2711, Output::PixelValve(2)) => bits(self.get(DISPEOLN), 31, 30),
            (Chip::Bcm2711, Output::PixelValve(4)) => bits(self.get(DISPDITHER), 31, 30),
            (Chip::Bcm2711, Output::Txp) if bit(self.get(DISPECTRL), 31) => 0,
            (_, Output::Txp) => 2,
            (_, Output::PixelValve(_)) => return None,
        } as usize;
        (channel < CHANNELS).then_some(channel)
    }

    /// The width and height that a channel is set to compose.
    pub fn size(&self, channel: usize) -> (u32, u32) {
        picture_size(self.chip, self.get(PerChannel::Control.offset(channel)))
    }

    /// Whether the channel is set to give alternate lines in alternate fields.
    pub fn interlaced(&self, channel: usize) -> bool {
        bit(self.get(PerChannel::Background.offset(channel)), 30)
    }

    /// Whether a channel, and the block as a whole, is enabled.
    pub fn enabled(&self, channel: usize) -> bool {
        bit(self.get(DISPCTRL), 31) && self.channels[channel].mode != Mode::Disabled
    }

    pub(crate) fn fifo(&self, channel: usize) -> std::ops::RangeInclusive<u32> {
        fifo_range(self.get(PerChannel::Fifo.offset(channel)))
    }

    /// `output` asks for a frame or field: its channel ends the last one, takes up the list that
    /// `DISPLIST` points to, and checks it. Returns false if no channel answers.
    ///
    /// A PixelValve does this as its front porch starts, before it interrupts.
    pub fn start_frame(&mut self, output: Output, memory: &dyn Memory) -> bool {
        let answers = |&n: &usize| self.enabled(n) && !self.channels[n].stalled;
        let Some(number) = self.channel_of(output).filter(answers) else {
            return false;
        };
        self.end_frame(output);

        let start = self.get(PerChannel::List.offset(number)) as usize % LIST_WORDS;
        let (list, mut faults) = List::decode(self.chip, &self.list_ram, start, memory.size());
        for index in list.context_words() {
            self.list_ram[index] = !self.list_ram[index].rotate_left(7);
        }

        let channel = &mut self.channels[number];
        if let Some(other) = channel
            .consumer
            .replace(output)
            .filter(|&other| other != output)
        {
            faults.push(format!("shared between {other:?} and {output:?}"));
        }
        channel.mode = Mode::Running;
        channel.list_start = start;
        channel.list = list;
        channel.screen_line = None;
        channel.frames = channel.frames.wrapping_add(1);

        faults.extend(self.setup_faults(number));
        for fault in faults {
            self.violations
                .report(format!("HVS channel {number}: {fault}"));
        }
        true
    }

    /// What is wrong with a running channel's registers and its share of the on-chip RAMs.
    fn setup_faults(&self, number: usize) -> Vec<String> {
        let running = || (0..CHANNELS).filter(|&n| self.channels[n].mode == Mode::Running);
        let lists: Vec<_> = running().map(|n| (n, &self.channels[n].list)).collect();
        let mut faults = line_buffer::faults(self.chip, number, &lists);

        let (width, height) = self.size(number);
        let fifo = self.fifo(number);
        if width == 0 || height == 0 {
            faults.push(format!("enabled with a size of {width}x{height}"));
        }
        if fifo.clone().count() < width as usize || *fifo.end() > fifo_limit(self.chip) {
            faults.push(format!(
                "FIFO {fifo:?} is shorter than a line or outside FIFO RAM"
            ));
        }
        for other in running().filter(|&other| other != number) {
            let theirs = self.fifo(other);
            if fifo.start() <= theirs.end() && theirs.start() <= fifo.end() {
                faults.push(format!("FIFO overlaps that of channel {other}"));
            }
        }
        let background = self.get(PerChannel::Background.offset(number));
        if bits(background, 28, 25) != 0 || self.chip == Chip::Bcm2711 && bit(background, 29) {
            faults.push("test modes and BCM2711's gamma are not modelled".into());
        }
        faults
    }

    /// The channel of `output` has composed its last line, and lets go of its list.
    /// [`Hvs::start_frame`] implies this.
    pub fn end_frame(&mut self, output: Output) {
        let Some(number) = self.channel_of(output) else {
            return;
        };
        let channel = &mut self.channels[number];
        if channel.mode == Mode::Running && !channel.stalled {
            channel.mode = Mode::EndOfFrame;
            self.raise(number, END_OF_FRAME);
        }
    }

    /// Says which line of the whole picture `output` is sending; `None` in vertical blanking.
    /// The status register runs ahead of it by the FIFO's depth.
    pub fn set_screen_line(&mut self, output: Output, line: Option<u32>) {
        if let Some(number) = self
            .channel_of(output)
            .filter(|&n| !self.channels[n].stalled)
        {
            self.channels[number].screen_line = line;
        }
    }

    /// The picture that `output` gets from the current list and what memory holds now.
    pub fn compose(&mut self, output: Output, memory: &dyn Memory) -> Option<Frame> {
        let shows = |&n: &usize| self.enabled(n) && self.channels[n].has_picture();
        let number = self.channel_of(output).filter(shows)?;

        // Decoded afresh, since single words may have changed since the frame started.
        let start = self.channels[number].list_start;
        let (list, faults) = List::decode(self.chip, &self.list_ram, start, memory.size());
        for fault in faults {
            self.violations
                .report(format!("HVS channel {number}: {fault}"));
        }

        let background = self.get(PerChannel::Background.offset(number));
        let fill = bit(background, 24).then_some(bits(background, 23, 0));
        let mut frame = compose(self.size(number), fill, &list, &self.list_ram, memory);
        if let Some(tables) = self.gamma_tables(number) {
            colour::apply_gamma(&mut frame, tables);
        }
        let offsets = self.get(OLEDOFFS);
        if bits(offsets, 25, 24) as usize == number + 1 {
            let columns = [2, 1, 0].map(|n| self.get(OLEDCOEF0 + 4 * n));
            Matrix::new(columns, offsets).apply(&mut frame);
        }
        Some(frame)
    }

    fn gamma_tables(&self, channel: usize) -> Option<&[u8]> {
        let on = bit(self.get(PerChannel::Background.offset(channel)), 29);
        (on && self.chip == Chip::Bcm2835)
            .then(|| &self.gamma[channel * GAMMA_BYTES..][..GAMMA_BYTES])
    }

    /// The framebuffer bytes that the enabled channels read for their latest frames.
    pub fn fetched(&self) -> u64 {
        self.channels
            .iter()
            .map(|channel| channel.list.fetched())
            .sum()
    }

    /// How many underruns there have been.
    pub fn underruns(&self) -> u64 {
        self.underruns
    }

    /// Makes a channel's FIFO run dry once. Returns false if the channel is not running.
    pub fn inject_underrun(&mut self, channel: usize) -> bool {
        let running = self.channels.get(channel).is_some_and(Channel::has_picture);
        if running {
            self.underruns += 1;
            self.raise(channel, UNDERRUN);
        }
        running
    }

    /// A stalled channel stays on its line and its list, and answers no frame start.
    pub fn set_stalled(&mut self, channel: usize, stalled: bool) {
        if let Some(channel) = self.channels.get_mut(channel) {
            channel.stalled = stalled;
        }
    }

    /// The violations, of the TXP too, since the last call, without repeats.
    pub fn take_violations(&mut self) -> Vec<String> {
        self.violations.take()
    }

    /// Every register, without the side effects of a read.
    pub fn registers(&self) -> Vec<RegisterValue> {
        let dump = |&(offset, name, volatile)| RegisterValue {
            name,
            value: self.peek(offset),
            volatile,
        };
        MAP.iter().map(dump).collect()
    }

    /// The lists in use, as a line `list.CHANNEL.ELEMENT.PART …` for each group of fields. What
    /// follows " #" on a line depends on an allocator or is the hardware's scratch; the rest is the
    /// same for any driver that shows the same scene in the same way.
    pub fn describe_lists(&self) -> String {
        let mut text = String::new();
        for (number, channel) in self.channels.iter().enumerate() {
            if channel.has_picture() {
                let (list, _) =
                    List::decode(self.chip, &self.list_ram, channel.list_start, u64::MAX);
                text +=
                    &describe::channel(number, &list, &self.list_ram, self.gamma_tables(number));
            }
        }
        text
    }
}
