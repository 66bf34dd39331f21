// SPDX-License-Identifier: GPL-2.0

//! The video signal that the registers put on the cable, or why there is none.

use super::layout::*;
use super::Hdmi;
use crate::block::Block;
use crate::board::{Board, Chip};
use crate::clocks::Clock;
use crate::monitor::signal::{depth_from_code, Signal};
use crate::registers::Register;
use crate::timing::{Axis, Timing};

const BCM2835_ENABLE: u32 = 1 << 0;
const STOP_PIXEL_CLOCK: u32 = 1 << 1;
const FIFO_MASTER: u32 = 1 << 0;
/// Allows for rounding, where one clock must keep up with another.
const SLACK: f64 = 0.9999;

fn require(condition: bool, otherwise: &str) -> Result<(), String> {
    condition.then_some(()).ok_or_else(|| otherwise.to_owned())
}

fn same(what: &str, hdmi: Axis, pixelvalve: Axis) -> Result<(), String> {
    let differ =
        || format!("the {what} timing is {hdmi} in HDMI but {pixelvalve} in the PixelValve");
    (hdmi == pixelvalve).then_some(()).ok_or_else(differ)
}

impl Hdmi {
    /// Returns the bits that the register keeps.
    pub(super) fn write_video_control(&self, board: &mut Board, value: u32) -> u32 {
        if self.chip.is_bcm2712() && self.registers.get(VID_CTL) & !value & VIDEO_ENABLE != 0 {
            let name = self.name();
            board.log.violation(format_args!(
                "{name}: clearing VID_CTL's enable locks BCM2712"
            ));
        }
        value
    }

    /// Bits per component, as far as they lengthen a pixel.
    fn depth(&self) -> u32 {
        depth_from_code(self.registers.field(DEEP_COLOR_CONFIG_1, 3, 0))
    }

    fn repeat(&self) -> u32 {
        self.registers.field(MISC_CONTROL, 3, 0) + 1
    }

    pub(super) fn pixel_rate(&self) -> Option<f64> {
        let rate = self
            .character_rate
            .filter(|_| !self.registers.has(CLOCK_STOP, STOP_PIXEL_CLOCK))?;
        Some(rate * 8.0 / f64::from(self.depth() * self.repeat()))
    }

    fn horizontal(&self) -> Axis {
        let field = |register, high, low| self.registers.field(register, high, low);
        match self.chip {
            Chip::Bcm2835 => Axis {
                active: field(HORZA, 12, 0),
                front: field(HORZB, 9, 0),
                sync: field(HORZB, 19, 10),
                back: field(HORZB, 29, 20),
            },
            _ => Axis {
                active: field(HORZA, 13, 0),
                front: field(HORZA, 28, 16),
                sync: field(HORZB, 10, 0),
                back: field(HORZB, 26, 16),
            },
        }
    }

    fn vertical(&self, first: Register, second: Register) -> Axis {
        let (front, sync) = self.chip.pick((13, 20), (16, 24));
        Axis {
            active: self.registers.field(first, 12, 0),
            front: self.registers.field(first, front + 6, front),
            sync: self.registers.field(first, sync + 4, sync),
            back: self.registers.field(second, 8, 0),
        }
    }

    fn check_timing(&self, timing: &Timing) -> Result<(), String> {
        same(
            "horizontal",
            self.horizontal(),
            timing.horizontal.times(self.repeat()),
        )?;
        same("vertical", self.vertical(VERTA1, VERTB1), timing.vertical)?;
        let even = timing.even_field.unwrap_or(timing.vertical);
        same("even field's", self.vertical(VERTA0, VERTB0), even)
    }

    /// Whether the horizontal and the vertical sync are positive.
    fn polarities(&self) -> Result<[bool; 2], String> {
        let positive = self
            .chip
            .pick([13, 14], [14, 15])
            .map(|bit| self.registers.has(HORZA, 1 << bit));
        let inverted = [27, 28].map(|bit| self.registers.has(VID_CTL, 1 << bit));
        require(
            positive == inverted.map(|low| !low),
            "the sync polarities disagree",
        )?;
        Ok(positive)
    }

    fn check_clocks(&self, board: &Board, character_rate: f64) -> Result<(), String> {
        let reaches = |clock, rate| {
            board
                .clocks
                .rate(clock)
                .is_some_and(|hz| hz >= rate * SLACK)
        };
        require(
            reaches(Clock::Hsm, character_rate),
            "the state machine's clock is too slow",
        )?;
        let bus_keeps_up =
            self.chip == Chip::Bcm2835 || reaches(Clock::PixelBvb, character_rate / 2.0);
        require(bus_keeps_up, "the pixel bus's clock is too slow")
    }

    pub(super) fn signal(&self, board: &Board, timing: &Timing) -> Result<Signal, String> {
        let registers = &self.registers;
        let character_rate = self.phy_rate(board)?;
        self.check_lanes()?;
        let enabled = self.chip != Chip::Bcm2835 || registers.has(M_CTL, BCM2835_ENABLE);
        require(
            enabled && registers.get(SW_RESET_CONTROL) == 0,
            "the encoder is in reset",
        )?;
        require(
            registers.has(VID_CTL, VIDEO_ENABLE),
            "the encoder's video is off",
        )?;
        require(
            !registers.has(VID_CTL, VIDEO_BLANK),
            "the encoder blanks the pixels",
        )?;
        require(
            registers.has(FIFO_CTL, FIFO_MASTER),
            "the encoder's FIFO is not set up",
        )?;
        self.check_clocks(board, character_rate)?;
        self.check_timing(timing)?;
        let (format, matrix) = self.colour()?;
        let packets = self.active_packets().map(|(_, packet)| packet);
        Ok(Signal {
            character_rate,
            slow_clock_lane: self.has_slow_clock_lane(),
            scrambled: registers.has(SCRAMBLER_CTL, SCRAMBLE),
            timing: *timing,
            positive_syncs: self.polarities()?,
            repeat: self.repeat(),
            depth: self.depth(),
            format,
            matrix,
            packets: self.sends_packets().then(|| packets.collect()),
            control: self.control_packet(),
        })
    }
}
