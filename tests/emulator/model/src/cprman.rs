// SPDX-License-Identifier: GPL-2.0

//! CPRMAN: the PLLs and dividers that Linux programs itself, for DSI, DPI and BCM2711's VEC.

use crate::block::{Block, Window};
use crate::board::{Board, Chip};
use crate::registers::{bits, flag};
use crate::text::{rate_text, Report};

const SIZE: u32 = 0x2000;
const PASSWORD: u32 = 0x5a;
const LOCK: u32 = 0x114;
const ALL_LOCKED: u32 = 0x1f << 8;

// Each PLL's registers are at these offsets from its base.
const PLL_ANALOG_1: u32 = 0x014;
const PLL_CONTROL: u32 = 0x100;
const PLL_FRACTION: u32 = 0x200;
const PLL_POWER_DOWN: u32 = 1 << 16;
const PLL_OUT_OF_RESET: u32 = 1 << 17;
const CHANNEL_OFF: u32 = 1 << 8;
const PLLA: u32 = 0x1000;
const PLLC: u32 = 0x1020;
const PLLD: u32 = 0x1040;
const PLLH: u32 = 0x1060;

const ENABLE: u32 = 1 << 4;
const GATE: u32 = 1 << 6;
const BUSY: u32 = 1 << 7;

/// An output of a PLL: the PLL, and the offset from it of the divider.
#[derive(Clone, Copy)]
pub struct Channel(u32, u32);

pub const PLLA_DSI0: Channel = Channel(PLLA, 0x300);
pub const PLLD_DSI1: Channel = Channel(PLLD, 0x600);
const PLLA_PER: Channel = Channel(PLLA, 0x500);
const PLLC_PER: Channel = Channel(PLLC, 0x500);
const PLLC_CORE0: Channel = Channel(PLLC, 0x600);
const PLLD_PER: Channel = Channel(PLLD, 0x500);
const PLLH_AUX: Channel = Channel(PLLH, 0x300);

/// A clock generator: the offset of its control register, which its divider follows.
#[derive(Clone, Copy)]
pub struct Generator(u32);

pub const DSI0_ESCAPE: Generator = Generator(0x058);
pub const DSI0_PIXEL: Generator = Generator(0x060);
pub const DPI: Generator = Generator(0x068);
pub const VEC: Generator = Generator(0x0f8);
pub const DSI1_ESCAPE: Generator = Generator(0x158);
pub const DSI1_PIXEL: Generator = Generator(0x160);
const VPU: Generator = Generator(0x008);
const TIMER: Generator = Generator(0x0e8);
const UART: Generator = Generator(0x0f0);
const EMMC: Generator = Generator(0x1c0);
const EMMC2: Generator = Generator(0x1d0);

pub struct ClockTree {
    chip: Chip,
    words: Vec<u32>,
}

impl ClockTree {
    /// As the firmware leaves it: PLLs A, C, D and H run, and so do the bus and the UART.
    pub fn new(chip: Chip) -> Self {
        let mut tree = Self {
            chip,
            words: vec![0; SIZE as usize / 4],
        };
        tree.start_pll(PLLA, chip.pick(2400, 3000));
        tree.start_pll(PLLC, chip.pick(2000, 3000));
        tree.start_pll(PLLD, chip.pick(2000, 3000));
        tree.start_pll(PLLH, 1080);
        tree.set_channel(PLLC_CORE0, chip.pick(8, 6));
        tree.set_channel(PLLC_PER, chip.pick(2, 5));
        tree.set_channel(PLLD_PER, 4);
        tree.start_generator(VPU, 5, 1.0);
        tree.start_generator(TIMER, 1, chip.pick(19.2, 54.0));
        tree.start_generator(UART, 6, chip.pick(500.0, 750.0) / 48.0);
        tree.start_generator(EMMC, 5, chip.pick(5.0, 3.0));
        tree.start_generator(EMMC2, 5, 6.0);
        tree
    }

    /// As the firmware's `enable_tvout` does on BCM2711: slows PLL C to a multiple of 108 MHz.
    pub fn enable_tvout(&mut self) {
        self.start_pll(PLLC, 2592);
        self.set_channel(PLLC_CORE0, 6);
        self.set_channel(PLLC_PER, 4);
        self.start_generator(VEC, 5, 6.0);
    }

    fn start_pll(&mut self, pll: u32, mhz: u32) {
        let multiplier = (f64::from(mhz) * 1e6 / self.oscillator() * 1_048_576.0).ceil() as u32;
        *self.word_mut(pll + PLL_CONTROL) = PLL_OUT_OF_RESET | (1 << 12) | (multiplier >> 20);
        *self.word_mut(pll + PLL_FRACTION) = bits(multiplier, 19, 0);
        for divider in [0x300, 0x400, 0x500, 0x600] {
            self.set_channel(Channel(pll, divider), CHANNEL_OFF);
        }
    }

    fn set_channel(&mut self, Channel(pll, divider): Channel, value: u32) {
        *self.word_mut(pll + divider) = value;
    }

    fn start_generator(&mut self, Generator(control): Generator, source: u32, divisor: f64) {
        *self.word_mut(control) = GATE | ENABLE | source;
        *self.word_mut(control + 4) = (divisor * 4096.0) as u32;
    }

    fn word(&self, offset: u32) -> u32 {
        self.words[offset as usize / 4]
    }

    fn word_mut(&mut self, offset: u32) -> &mut u32 {
        &mut self.words[offset as usize / 4]
    }

    fn oscillator(&self) -> f64 {
        self.chip.pick(19.2e6, 54e6)
    }

    fn pll_rate(&self, pll: u32) -> Option<f64> {
        let control = self.word(pll + PLL_CONTROL);
        let divider = bits(control, 14, 12);
        if control & (PLL_POWER_DOWN | PLL_OUT_OF_RESET) != PLL_OUT_OF_RESET || divider == 0 {
            return None;
        }
        let doubler = self
            .chip
            .pick(if pll == PLLH { 1 << 11 } else { 1 << 14 }, 0);
        let doubled = self.word(pll + PLL_ANALOG_1) & doubler != 0;
        let multiplier = (bits(control, 9, 0) << 20) | bits(self.word(pll + PLL_FRACTION), 19, 0);
        let multiplier = f64::from(multiplier << u32::from(doubled)) / 1_048_576.0;
        Some(self.oscillator() * multiplier / f64::from(divider))
    }

    /// The rate in Hz of a PLL's output, if it runs.
    pub fn channel_rate(&self, Channel(pll, divider): Channel) -> Option<f64> {
        let divider = Some(self.word(pll + divider)).filter(|word| word & CHANNEL_OFF == 0)?;
        let divisor = match bits(divider, 7, 0) {
            0 => 256,
            divisor => divisor,
        };
        Some(self.pll_rate(pll)? / f64::from(divisor))
    }

    /// The input that a generator has selected, if it is enabled. The DSI pixel clocks have
    /// no divider, and their inputs come from the DSI PHY: 4 is DDR, 6 DDR/2, 8 the byte clock.
    pub fn source(&self, Generator(control): Generator) -> Option<u32> {
        let control = self.word(control);
        (control & ENABLE != 0).then_some(bits(control, 3, 0))
    }

    /// The rate in Hz of a generator that divides one of the peripheral clocks, if it runs.
    pub fn rate(&self, generator: Generator) -> Option<f64> {
        let input = match self.source(generator)? {
            1 => self.oscillator(),
            4 => self.channel_rate(PLLA_PER)?,
            5 => self.channel_rate(PLLC_PER)?,
            6 => self.channel_rate(PLLD_PER)?,
            7 => self.channel_rate(PLLH_AUX)?,
            _ => return None,
        };
        let divisor = bits(self.word(generator.0 + 4), 15, 4);
        (divisor != 0).then(|| input * 256.0 / f64::from(divisor))
    }

    fn display_clocks(&self) -> [(&'static str, String); 8] {
        let source = |generator| match self.source(generator) {
            Some(source) => format!("source {source}"),
            None => "off".to_owned(),
        };
        [
            ("dpi", rate_text(self.rate(DPI))),
            ("cprman-vec", rate_text(self.rate(VEC))),
            ("dsi0-phy", rate_text(self.channel_rate(PLLA_DSI0))),
            ("dsi0-escape", rate_text(self.rate(DSI0_ESCAPE))),
            ("dsi0-pixel", source(DSI0_PIXEL)),
            ("dsi1-phy", rate_text(self.channel_rate(PLLD_DSI1))),
            ("dsi1-escape", rate_text(self.rate(DSI1_ESCAPE))),
            ("dsi1-pixel", source(DSI1_PIXEL)),
        ]
    }
}

/// The registers. Their state is the board's [`ClockTree`], where the encoders read it.
pub struct Cprman;

impl Block for Cprman {
    fn name(&self) -> &'static str {
        "cprman"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(0x7e10_1000, SIZE)]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32> {
        let word = board.clocks.cprman.word(offset);
        let is_generator =
            offset % 8 == 0 && matches!(offset, ..0x100 | 0x158..0x170 | 0x190..0x200);
        Some(match offset {
            LOCK => ALL_LOCKED,
            _ if is_generator => word & !BUSY | flag(word & ENABLE != 0, BUSY),
            _ => word,
        })
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        if value >> 24 == PASSWORD {
            let tree = &mut board.clocks.cprman;
            let before = tree.display_clocks();
            *tree.word_mut(offset) = bits(value, 23, 0);
            for (now, before) in tree.display_clocks().iter().zip(&before) {
                if now != before {
                    board.log.step(format_args!("clock.{} {}", now.0, now.1));
                }
            }
        }
        Some(())
    }

    fn report(&self, board: &Board, report: &mut Report) {
        for (name, rate) in board.clocks.cprman.display_clocks() {
            report.add(format_args!("clock.{name}"), rate);
        }
    }
}
