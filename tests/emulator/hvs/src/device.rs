// SPDX-License-Identifier: GPL-2.0

//! The HVS as a device: registers, list RAM, frames and interrupts.

use crate::channel::{fifo_limit, Channel, Mode};
use crate::compose::{compose, Frame};
use crate::list::List;
use crate::registers::{self, Channels, Event, RegisterValue, Registers, LIST_WORDS};
use crate::violations::Violations;
use crate::{describe, line_buffer, prefetch, Chip, Memory, Output, CHANNELS};

/// The Hardware Video Scaler.
pub struct Hvs {
    chip: Chip,
    registers: Box<dyn Registers>,
    list_ram: Vec<u32>,
    channels: Channels,
    underruns: u64,
    /// Context words follow the pointers that a frame started with. Boards may do either.
    pub latches_pointers: bool,
    pub(crate) violations: Violations,
}

impl Hvs {
    /// The block at power-on: disabled, with rubbish in its RAMs.
    pub fn new(chip: Chip) -> Self {
        Self {
            chip,
            registers: registers::at_power_on(chip),
            list_ram: vec![chip.unwritten(); LIST_WORDS],
            channels: Default::default(),
            underruns: 0,
            latches_pointers: false,
            violations: Violations::default(),
        }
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
        let value = self.registers.read(offset, &self.channels);
        value.unwrap_or_else(|why| {
            self.violations.report(format!("HVS: {why}"));
            0
        })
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

    /// A 32-bit write.
    pub fn write(&mut self, offset: u32, value: u32) {
        if let Some(index) = self.list_index(offset) {
            return self.write_list(index, value);
        }
        if let Err(why) = self.registers.write(offset, value, &mut self.channels) {
            self.violations.report(format!("HVS: {why}"));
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

    /// The level of the interrupt line, which BCM2712 lacks.
    pub fn interrupt(&self) -> bool {
        self.registers.interrupt()
    }

    /// Whether a channel has ended a frame since the last call. On BCM2712, that is an interrupt.
    pub fn take_end_of_frame(&mut self, channel: usize) -> bool {
        std::mem::take(&mut self.channels[channel].ended)
    }

    /// The channel that the muxes connect to `output`.
    pub fn channel_of(&self, output: Output) -> Option<usize> {
        self.registers.channel_of(output)
    }

    /// The width and height that a channel is set to compose.
    pub fn size(&self, channel: usize) -> (u32, u32) {
        self.registers.settings(channel).size
    }

    /// Whether the channel is set to give alternate lines in alternate fields.
    pub fn interlaced(&self, channel: usize) -> bool {
        self.registers.settings(channel).interlaced
    }

    /// Whether a channel, and the block as a whole, is enabled.
    pub fn enabled(&self, channel: usize) -> bool {
        self.registers.enabled() && self.channels[channel].mode != Mode::Disabled
    }

    pub(crate) fn fifo(&self, channel: usize) -> std::ops::RangeInclusive<u32> {
        self.registers.settings(channel).fifo
    }

    fn decode(&self, start: usize) -> (List, Vec<String>) {
        List::decode(self.chip, &*self.registers, &self.list_ram, start)
    }

    /// `output` asks for a frame or field: its channel ends the last one, takes up the list that
    /// its register points to, and checks it. Returns false if no channel answers.
    ///
    /// A PixelValve does this as its front porch starts, before it interrupts.
    pub fn start_frame(&mut self, output: Output, memory: &dyn Memory) -> bool {
        let answers = |&n: &usize| self.enabled(n) && !self.channels[n].stalled;
        let Some(number) = self.channel_of(output).filter(answers) else {
            return false;
        };
        self.end_frame(output);

        let start = self.registers.settings(number).list;
        let (list, mut faults) = self.decode(start);
        faults.extend(list.stray_reads(memory));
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
        faults.extend(prefetch::faults(number, &lists));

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
        if let Some(what) = self.registers.settings(number).not_modelled {
            faults.push(format!("{what} are not modelled"));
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
            channel.ended = true;
            self.registers.raise(number, Event::EndOfFrame);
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
        let (list, faults) = self.decode(start);
        for fault in faults.into_iter().chain(list.stray_reads(memory)) {
            self.violations
                .report(format!("HVS channel {number}: {fault}"));
        }

        // The fill acts at once: unlike the list, it does not wait for a frame to start.
        let settings = self.registers.settings(number);
        let mut frame = compose(settings.size, settings.fill, &list, &self.list_ram, memory);
        self.registers.correct_colours(number, &mut frame);
        Some(frame)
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
            self.registers.raise(channel, Event::Underrun);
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
        self.registers.dump(&self.channels)
    }

    /// The lists in use, as a line `list.CHANNEL.ELEMENT.PART …` for each group of fields. What
    /// follows " #" on a line depends on an allocator or is the hardware's scratch; the rest is the
    /// same for any driver that shows the same scene in the same way.
    pub fn describe_lists(&self) -> String {
        let mut text = String::new();
        for (number, channel) in self.channels.iter().enumerate() {
            if channel.has_picture() {
                let (list, _) = self.decode(channel.list_start);
                text += &describe::channel(
                    number,
                    &list,
                    &self.list_ram,
                    self.registers.gamma_tables(number),
                );
            }
        }
        text
    }
}
