// SPDX-License-Identifier: GPL-2.0

//! Video timing, as a PixelValve or an encoder is programmed.

use crate::registers::bits;
use std::fmt;

/// A line in pixels, or a field in lines.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Axis {
    pub active: u32,
    pub front: u32,
    pub sync: u32,
    pub back: u32,
}

impl Axis {
    pub fn total(&self) -> u32 {
        self.active + self.front + self.sync + self.back
    }

    pub fn times(self, factor: u32) -> Self {
        Self {
            active: self.active * factor,
            front: self.front * factor,
            sync: self.sync * factor,
            back: self.back * factor,
        }
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{}+{}+{}+{}",
            self.active, self.front, self.sync, self.back
        )
    }
}

/// What a running PixelValve sends.
#[derive(Clone, Copy, PartialEq)]
pub struct Timing {
    /// Pixels a second.
    pub clock: f64,
    pub horizontal: Axis,
    /// The frame, or the odd field.
    pub vertical: Axis,
    /// Present when interlaced.
    pub even_field: Option<Axis>,
    /// Both fields carry the same lines, as on BCM2712 at one pixel a clock.
    pub loses_a_field: bool,
    /// How many times the PixelValve itself sends each of the compositor's pixels.
    pub repeat: u32,
    /// The PixelValve's `CONTROL` and `V_CONTROL`, for the bits that only one encoder minds.
    pub control: u32,
    pub v_control: u32,
}

impl Timing {
    pub fn width(&self) -> u32 {
        self.horizontal.active / self.repeat
    }

    pub fn height(&self) -> u32 {
        self.vertical.active + self.even_field.map_or(0, |field| field.active)
    }

    /// The PixelValve's clock input, and so the encoder that it feeds.
    pub fn clock_select(&self) -> usize {
        bits(self.control, 3, 2) as usize
    }

    /// The PixelValve's code for the way in which it packs pixels.
    pub fn format(&self) -> u32 {
        bits(self.control, 23, 21)
    }

    pub fn feeds_dsi(&self) -> bool {
        self.v_control & (1 << 3) != 0
    }

    pub fn odd_field_first(&self) -> bool {
        self.v_control & (1 << 5) != 0
    }

    pub fn lines(&self) -> u32 {
        self.vertical.total() + self.even_field.map_or(0, |field| field.total())
    }

    /// Frames a second, or fields if interlaced.
    pub fn refresh(&self) -> f64 {
        let fields = if self.even_field.is_some() { 2.0 } else { 1.0 };
        fields * self.clock / f64::from(self.horizontal.total()) / f64::from(self.lines())
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scan = if self.even_field.is_some() { 'i' } else { 'p' };
        write!(
            out,
            "{}x{}{scan} {:.3}",
            self.width(),
            self.height(),
            self.refresh()
        )
    }
}
