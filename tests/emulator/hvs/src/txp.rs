// SPDX-License-Identifier: GPL-2.0

//! The transposer (TXP), which writes a channel's picture to memory. BCM2712 has two: MOP and
//! MOPLET.

use crate::format::{pack, Fields, FULL};
use crate::{bit, bits, physical, Chip, Frame, Hvs, Memory, Output, RegisterValue};
use std::time::Duration;

const NAMES: [&str; 6] = [
    "DST_PTR",
    "DST_PITCH",
    "DIM",
    "DST_CTRL",
    "PROGRESS",
    "DST_PTR_HIGH",
];
const POINTER: usize = 0;
const PITCH: usize = 1;
const SIZE: usize = 2;
const CONTROL: usize = 3;
const PROGRESS: usize = 4;
const POINTER_HIGH: usize = 5;

const GO: u32 = 1 << 0;
const BUSY: u32 = 1 << 1;
const INTERRUPT_WHEN_IDLE: u32 = 1 << 2;
const TRANSPOSE: u32 = 1 << 6;
/// Odd field, test pattern, tiling, dither and repetition.
const NOT_MODELLED: u32 = 0xa0b8;
const ABORT: u32 = 1 << 14;
const POWER_DOWN: u32 = 1 << 21;
const WRITABLE: u32 = 0x003f_ffff & !(GO | BUSY | ABORT);
const IDENTITY: u32 = 0x5440_0000;

/// The widest picture that BCM2835 and BCM2711 can transpose. BCM2712's limit is not known.
const TRANSPOSED_WIDTH: u32 = 1920;

/// A frame on its way to memory.
struct Job {
    address: u64,
    pitch: u64,
    size: (u32, u32),
    pixel_bytes: usize,
    fields: Fields,
    alpha: u16,
    transposed: bool,
    /// A bit for each byte of a word that is stored.
    bytes: u32,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Writing(Job),
    /// Busy with a frame that will never arrive.
    Hung,
}

/// The writeback block. It reports its violations through [`Hvs::take_violations`].
pub struct Txp {
    output: Output,
    is_bcm2712: bool,
    registers: [u32; NAMES.len()],
    state: State,
    never_ends: bool,
}

impl Txp {
    /// `output` is [`Output::Txp`], or on BCM2712 may be [`Output::Moplet`].
    pub fn new(chip: Chip, output: Output) -> Self {
        Self {
            output,
            is_bcm2712: matches!(chip, Chip::Bcm2712(_)),
            registers: Default::default(),
            state: State::Idle,
            never_ends: false,
        }
    }

    fn is_mop(&self) -> bool {
        self.is_bcm2712 && self.output == Output::Txp
    }

    /// The size of its register window, in bytes.
    pub fn window_size(&self) -> u32 {
        if self.is_mop() {
            0x28
        } else {
            0x20
        }
    }

    fn index(&self, offset: u32) -> Option<usize> {
        if self.is_bcm2712 && offset == self.window_size() - 4 {
            return Some(POINTER_HIGH);
        }
        Some(offset as usize / 4).filter(|&index| offset % 4 == 0 && index <= PROGRESS)
    }

    pub fn register_name(&self, offset: u32) -> Option<&'static str> {
        Some(NAMES[self.index(offset)?])
    }

    pub fn read(&self, offset: u32, hvs: &mut Hvs) -> u32 {
        let Some(index) = self.index(offset) else {
            hvs.violations
                .report(format!("TXP: read of unknown register {offset:#x}"));
            return 0;
        };
        self.peek(index)
    }

    fn peek(&self, index: usize) -> u32 {
        match index {
            CONTROL => self.registers[CONTROL] | IDENTITY | if self.busy() { BUSY } else { 0 },
            _ => self.registers[index],
        }
    }

    /// If this write starts a frame, returns how long to wait before calling [`Txp::finish`].
    pub fn write(
        &mut self,
        offset: u32,
        value: u32,
        hvs: &mut Hvs,
        memory: &dyn Memory,
    ) -> Option<Duration> {
        let Some(index) = self.index(offset) else {
            hvs.violations
                .report(format!("TXP: write to unknown register {offset:#x}"));
            return None;
        };
        let name = NAMES[index];
        if index == CONTROL && value & POWER_DOWN != 0 && self.is_bcm2712 {
            hvs.violations
                .report("TXP: BCM2712 has no power-down bit".into());
        }
        if index == CONTROL && value & ABORT != 0 {
            self.state = State::Idle;
            hvs.end_frame(self.output);
        }
        if self.busy() && (index != CONTROL || value & (GO | POWER_DOWN) != 0) {
            hvs.violations
                .report(format!("TXP: {name} written while a frame is under way"));
        }
        match index {
            CONTROL => self.registers[CONTROL] = value & WRITABLE,
            PROGRESS => {}
            _ => self.registers[index] = value,
        }
        if index != CONTROL || value & GO == 0 {
            return None;
        }

        self.registers[PROGRESS] = 0;
        self.state = State::Hung;
        let job = self
            .job(hvs, memory)
            .map_err(|why| hvs.violations.report(format!("TXP: {why}")))
            .ok()?;
        if !hvs.start_frame(self.output, memory) || self.never_ends {
            return None;
        }
        // Not a measurement: long enough that a driver must really wait for the interrupt.
        let time = Duration::from_millis(3) + Duration::from_nanos(2) * job.size.0 * job.size.1;
        self.state = State::Writing(job);
        Some(time)
    }

    fn job(&self, hvs: &Hvs, memory: &dyn Memory) -> Result<Job, String> {
        let [pointer, pitch, size, control] =
            [POINTER, PITCH, SIZE, CONTROL].map(|i| self.registers[i]);
        // MOPLET has no byte enables. The others store nothing without any.
        let (is_moplet, enables) = (self.output == Output::Moplet, bits(control, 19, 16));
        let bytes = if is_moplet { 0xf } else { enables };
        if control & (NOT_MODELLED | POWER_DOWN) != 0 || is_moplet != (enables == 0) {
            return Err(format!(
                "started with control {control:#x}, which is not modelled"
            ));
        }
        let code = bits(control, 11, 8);
        let with_alpha = ["ABGR", "ARGB", "BGRA", "RGBA"][code as usize % 4];
        let without_alpha = ["BGR", "RGB"][code as usize % 2];
        let (pixel_bytes, fields) = match code {
            0..=3 => (2, pack(with_alpha, [4; 4])),
            6 | 7 => (2, pack(without_alpha, [5, 6, 5, 0])),
            8 | 9 => (3, pack(without_alpha, [8, 8, 8, 0])),
            12..=15 => (4, pack(with_alpha, [8; 4])),
            _ => return Err(format!("unknown format {code}")),
        };

        let more = u32::from(self.is_bcm2712);
        let size = (bits(size, 15, 0) + more, bits(size, 31, 16) + more);
        let channel = hvs
            .channel_of(self.output)
            .filter(|&channel| hvs.enabled(channel));
        let channel = channel.ok_or("started while its channel is disabled")?;
        // Only the first 2048 or 4096 pixels of FIFO RAM have room for alpha. Nothing is known of
        // such a limit on BCM2712.
        if bit(control, 20) && !self.is_bcm2712 && *hvs.fifo(channel).start() != 0 {
            return Err(format!(
                "stores alpha, which the FIFO of channel {channel} does not keep"
            ));
        }
        let composed = hvs.size(channel);
        if size != composed || size.0 == 0 || size.1 == 0 {
            return Err(format!(
                "writes {size:?} but its channel composes {composed:?}"
            ));
        }
        let transposed = control & TRANSPOSE != 0;
        if transposed && (pixel_bytes == 3 || size.0 > TRANSPOSED_WIDTH && !self.is_bcm2712) {
            return Err(format!(
                "cannot transpose lines of {} pixels of {pixel_bytes} bytes",
                size.0
            ));
        }
        let stored = if transposed { (size.1, size.0) } else { size };
        let address = match self.is_bcm2712 {
            true => {
                (u64::from(bits(self.registers[POINTER_HIGH], 7, 0)) << 32) | u64::from(pointer)
            }
            false => physical(pointer) as u64,
        };
        let pitch = u64::from(pitch);
        let line_bytes = u64::from(stored.0) * pixel_bytes as u64;
        if address % 4 != 0 || pitch % 16 != 0 || pitch < line_bytes {
            return Err(format!(
                "pointer {pointer:#x} or pitch {pitch} is misaligned or too short"
            ));
        }
        let end = address + u64::from(stored.1 - 1) * pitch + line_bytes;
        if !memory.holds(address, end - address) {
            return Err(format!("DMA outside RAM: writes {address:#x}..{end:#x}"));
        }
        // The picture is taken to be opaque. Bit 12 inverts stored alpha, or else is the padding.
        let alpha = if bit(control, 20) != bit(control, 12) {
            FULL
        } else {
            0
        };
        Ok(Job {
            address,
            pitch,
            size,
            pixel_bytes,
            fields,
            alpha,
            transposed,
            bytes,
        })
    }

    /// Writes out the frame under way, if there still is one.
    pub fn finish(&mut self, hvs: &mut Hvs, memory: &mut dyn Memory) {
        let State::Writing(job) = &self.state else {
            return;
        };
        match hvs
            .compose(self.output, memory)
            .filter(|frame| (frame.width, frame.height) == job.size)
        {
            Some(frame) => {
                job.store(&frame, memory);
                hvs.end_frame(self.output);
                self.registers[PROGRESS] = frame.height;
                self.state = State::Idle;
            }
            None => self.state = State::Hung,
        }
    }

    pub fn busy(&self) -> bool {
        !matches!(self.state, State::Idle)
    }

    /// The level of the interrupt line.
    pub fn interrupt(&self) -> bool {
        self.registers[CONTROL] & INTERRUPT_WHEN_IDLE != 0 && !self.busy()
    }

    /// While set, a frame that starts stays busy until it is aborted.
    pub fn set_never_ends(&mut self, never_ends: bool) {
        self.never_ends = never_ends;
    }

    pub fn registers(&self) -> Vec<RegisterValue> {
        let dump = |(index, name)| RegisterValue {
            name,
            value: self.peek(index),
            volatile: matches!(index, POINTER | POINTER_HIGH),
        };
        let count = PROGRESS + 1 + usize::from(self.is_bcm2712);
        NAMES
            .into_iter()
            .take(count)
            .enumerate()
            .map(dump)
            .collect()
    }
}

impl Job {
    fn store(&self, frame: &Frame, memory: &mut dyn Memory) {
        let mut bytes = Vec::new();
        let (width, height) = (frame.width as usize, frame.height as usize);
        // The lines in memory, their length, and how far apart lines and pixels are in the frame.
        let (lines, length, line_step, pixel_step) = match self.transposed {
            false => (height, width, width, 1),
            true => (width, height, 1, width),
        };
        for y in 0..lines {
            bytes.clear();
            let line = frame.pixels[y * line_step..].iter().step_by(pixel_step);
            for &[red, green, blue] in line.take(length) {
                let components = [red, green, blue, self.alpha].into_iter().zip(self.fields);
                let packed = components.fold(0, |packed, (value, field)| {
                    packed | (u32::from(value) >> (12 - field.width) << field.shift)
                });
                bytes.extend_from_slice(&packed.to_le_bytes()[..self.pixel_bytes]);
            }
            let address = self.address + y as u64 * self.pitch;
            // An IOMMU may have lost the buffer since the frame started.
            if !memory.holds(address, bytes.len() as u64) {
                continue;
            }
            if self.bytes != 0xf {
                let mut old = vec![0; bytes.len()];
                memory.read(address, &mut old);
                for (index, (new, old)) in bytes.iter_mut().zip(old).enumerate() {
                    if !bit(self.bytes, index as u32 % 4) {
                        *new = old;
                    }
                }
            }
            memory.write(address, &bytes);
        }
    }
}
