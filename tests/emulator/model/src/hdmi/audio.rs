// SPDX-License-Identifier: GPL-2.0

//! MAI, the audio FIFO: it drains at the sample rate, and asks the DMA engine for more.

use super::layout::*;
use super::Hdmi;
use crate::block::Block;
use crate::board::{Board, Chip, Stepping, MILLISECOND};
use crate::clocks::Clock;
use crate::monitor::speakers::Stream;
use crate::registers::{bits, flag};
use std::collections::VecDeque;

const RESET: u32 = 1 << 0;
const OVERFLOWED: u32 = 1 << 1;
const RAN_EMPTY: u32 = 1 << 2;
const FLUSH: u32 = 1 << 9;
const EMPTY: u32 = 1 << 10;
const FULL: u32 = 1 << 11;
const BUSY: u32 = 1 << 14;
const LATE: u32 = 1 << 15;

const BITS_IN_ALSA_ORDER: u32 = 1 << 26;
const MEASURE_CTS: u32 = 1 << 24;
const NO_CLOCK_PACKETS: u32 = 1 << 25;
const FORMAT_PCM: u32 = 2;
const FORMAT_HIGH_BIT_RATE: u32 = 200;
/// By their code in `MAI_FMT`.
const RATES: [u32; 16] = [
    0, 8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000, 128_000,
    176_400, 192_000,
];
/// IEC 60958 allows a thousandth.
const RATE_TOLERANCE: f64 = 1e-3;

const FIFO_WORDS: usize = 64;
const BCM2711_CLOCK: f64 = 108e6;
const TICK: u64 = 2 * MILLISECOND;
/// After the host stalls, the sound catches up with the guest's clock, by which ALSA times a drain.
const LONGEST_TICK: u64 = 1000 * MILLISECOND;

#[derive(Default)]
pub struct Mai {
    fifo: VecDeque<u32>,
    errors: u32,
    /// Sample periods that have passed and not yet been filled.
    frames_due: f64,
    last_tick: Option<u64>,
}

impl Mai {
    pub fn status(&self) -> u32 {
        self.errors | flag(self.fifo.is_empty(), EMPTY) | flag(self.fifo.len() == FIFO_WORDS, FULL)
    }

    pub fn deadline(&self) -> Option<u64> {
        self.last_tick.map(|tick| tick + TICK)
    }
}

impl Hdmi {
    /// Returns the bits that the register keeps.
    pub(super) fn write_mai_control(&mut self, board: &mut Board, value: u32) -> u32 {
        self.mai.errors &= !value;
        if value & (RESET | FLUSH) != 0 {
            self.mai.fifo.clear();
            board.monitors[self.port].speakers.end_stream();
        }
        value & !(RESET | OVERFLOWED | RAN_EMPTY | FLUSH | EMPTY | FULL | BUSY | LATE)
    }

    pub(super) fn write_mai_data(&mut self, board: &mut Board, word: u32) -> u32 {
        match self.mai.fifo.len() {
            FIFO_WORDS => self.mai.errors |= OVERFLOWED,
            _ => self.mai.fifo.push_back(word),
        }
        self.drain(board);
        0
    }

    fn channels(&self) -> usize {
        self.registers.field(MAI_CTL, 7, 4) as usize
    }

    fn request_line(&self) -> u32 {
        match self.chip {
            Chip::Bcm2835 => 17,
            Chip::Bcm2711 | Chip::Bcm2712(Stepping::C1) => [10, 17][self.port],
            Chip::Bcm2712(Stepping::D0) => [12, 13][self.port],
        }
    }

    /// The FIFO's low and high levels for a DMA request, then those for an urgent one.
    fn thresholds(&self) -> [u32; 4] {
        let (starts, width) = match self.chip {
            Chip::Bcm2712(Stepping::D0) => ([0, 7, 15, 23], 7),
            _ => ([0, 8, 16, 24], 6),
        };
        starts.map(|low| self.registers.field(MAI_THR, low + width - 1, low))
    }

    fn sample_rate(&self, board: &Board) -> Option<f64> {
        if !self.registers.has(MAI_CTL, MAI_ENABLE) || self.gate(board).is_some() {
            return None;
        }
        let clock = match self.chip {
            Chip::Bcm2835 => board.clocks.rate(Clock::Hsm)?,
            _ => board.clocks.dvp[self.port].then_some(BCM2711_CLOCK)?,
        };
        let (cycles, samples) = (
            self.registers.field(MAI_SMP, 31, 8),
            self.registers.field(MAI_SMP, 7, 0) + 1,
        );
        let rate = clock * f64::from(samples) / f64::from(cycles);
        (rate < 1e6 && (1..=8).contains(&self.channels())).then_some(rate)
    }

    /// What the monitor makes of the samples.
    fn stream(&self, board: &Board, sample_rate: f64) -> Result<Stream, String> {
        let registers = &self.registers;
        let signal = self.signal(board, &self.timing(board).ok_or("no video runs")?)?;
        // What one stepping makes of the other's layout.
        let thresholds = self.thresholds();
        let [low, high, _, urgent] = thresholds;
        if self.chip.is_bcm2712() && !(urgent..=high).contains(&low) {
            return Err(format!(
                "the FIFO's thresholds are out of order: {thresholds:?}"
            ));
        }
        let n = registers.field(CRP_CFG, 19, 0);
        if n == 0 || registers.has(CRP_CFG, NO_CLOCK_PACKETS) {
            return Err("no audio clock is sent".into());
        }
        let regenerated = match registers.has(CRP_CFG, MEASURE_CTS) {
            true => sample_rate,
            false => signal.character_rate * f64::from(n) / 128.0 / f64::from(registers.get(CTS_0)),
        };
        let rate = RATES[registers.field(MAI_FMT, 11, 8) as usize];
        let is_off = |actual: f64| (actual / f64::from(rate) - 1.0).abs() > RATE_TOLERANCE;
        if is_off(sample_rate) || is_off(regenerated) {
            return Err(format!(
                "{rate} Hz is sampled at {sample_rate:.0} and clocked at {regenerated:.0}"
            ));
        }
        let format = registers.field(MAI_FMT, 23, 16);
        if !registers.has(MAI_CONFIG, BITS_IN_ALSA_ORDER)
            || ![FORMAT_PCM, FORMAT_HIGH_BIT_RATE].contains(&format)
        {
            return Err("the samples are in an unknown format".into());
        }
        let stream = Stream {
            rate,
            channels: self.channels() as u16,
            high_bit_rate: format == FORMAT_HIGH_BIT_RATE,
            block_start: registers.field(AUDIO_PACKET_CONFIG, 13, 10),
        };
        board.monitors[self.port].accept_audio(&signal, stream.channels)?;
        Ok(stream)
    }

    fn send_frame(&mut self, board: &mut Board) {
        let mut input = [0; 8];
        let channels = self.channels();
        input[..channels].fill_with(|| self.mai.fifo.pop_front().unwrap_or(0));
        let active = self.registers.get(MAI_CONFIG) & self.registers.get(AUDIO_PACKET_CONFIG);
        let (map, stride) = (self.registers.get(MAI_CHANNEL_MAP), self.chip.pick(3, 4));
        let output: [u32; 8] = std::array::from_fn(|slot| {
            flag(
                (active >> slot) & 1 != 0,
                input[bits(map >> (stride * slot), 2, 0) as usize],
            )
        });
        board.monitors[self.port].speakers.play(&output[..channels]);
    }

    fn drain(&mut self, board: &mut Board) {
        // A sample that comes after its tick has missed it.
        let on_time = self.mai.last_tick == Some(board.now);
        while on_time && self.mai.frames_due >= 1.0 && self.mai.fifo.len() >= self.channels() {
            self.mai.frames_due -= 1.0;
            self.send_frame(board);
        }
        let threshold = (self.thresholds()[0] as usize).min(FIFO_WORDS);
        let hungry = self.mai.last_tick.is_some() && self.mai.fifo.len() < threshold;
        let request = 1 << self.request_line();
        board.dma_requests = board.dma_requests & !request | flag(hungry, request);
    }

    pub(super) fn update_audio(&mut self, board: &mut Board) {
        match (self.sample_rate(board), self.mai.last_tick) {
            (None, _) => (self.mai.last_tick, self.mai.frames_due) = (None, 0.0),
            (Some(_), None) => self.mai.last_tick = Some(board.now),
            (Some(rate), Some(last)) if board.now >= last + TICK => {
                self.mai.errors |= flag(self.mai.frames_due >= 1.0, RAN_EMPTY);
                let seconds = (board.now - last).min(LONGEST_TICK) as f64 / 1e9;
                self.mai.frames_due = self.mai.frames_due.fract() + rate * seconds;
                self.mai.last_tick = Some(board.now);
                let stream = self.stream(board, rate);
                board.monitors[self.port]
                    .speakers
                    .tune(stream, &board.log.directory);
            }
            _ => {}
        }
        self.drain(board);
    }
}
