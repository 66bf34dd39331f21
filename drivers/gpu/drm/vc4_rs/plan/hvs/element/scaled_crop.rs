// SPDX-License-Identifier: GPL-2.0

//! Cropping a scaled element, along one axis, without changing a pixel that shows.
//!
//! The scaler's words stay as they are. It may stop anywhere, but it can start later only where its
//! phase is the same again: a whole number of chroma samples on.

use core::ops::Range;

/// One sample, in 16.16 fixed point.
const ONE: u64 = 1 << 16;

/// The luma samples on each side of a pixel's own that are kept for the filters to read.
const REACH: u32 = 8;

/// A scaler's run along one axis. Pixels and samples count from where it starts.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// The samples from one pixel to the next, in 16.16 fixed point. It is not zero.
    pub(super) step: u32,
    pub(super) samples: u32,
    pub(super) pixels: u32,
}

impl Run {
    /// The fewest pixels that it can make, and still make `shown` as it does now.
    pub(super) fn pixels_for(&self, shown: Range<u32>) -> Range<u32> {
        let lead = (u64::from(REACH) * ONE).div_ceil(self.step.into()) as u32;
        // Each such stride is an even number of samples.
        let stride = (2 * ONE as u32) >> self.step.trailing_zeros().min(17);
        let start = shown.start.saturating_sub(lead) / stride * stride;
        match self.is_unscaled() {
            true => start..self.samples_end(shown.end).min(self.pixels),
            false => start..shown.end,
        }
    }

    /// With no scaler on an axis, the HVS draws each sample that it reads.
    fn is_unscaled(&self) -> bool {
        u64::from(self.step) == ONE
    }

    fn sample_at(&self, pixel: u32) -> u32 {
        (u64::from(pixel) * u64::from(self.step)).div_ceil(ONE) as u32
    }

    /// Where the samples for the pixels up to `end` stop. An even cut leaves chroma as it is.
    fn samples_end(&self, end: u32) -> u32 {
        self.samples - (self.samples.saturating_sub(self.sample_at(end) + REACH) & !1)
    }

    /// The samples that `pixels` need. They must come from [`pixels_for`](Self::pixels_for).
    pub(super) fn samples_for(&self, pixels: Range<u32>) -> Range<u32> {
        let end = match self.is_unscaled() {
            true => pixels.end.min(self.samples),
            false => self.samples_end(pixels.end),
        };
        self.sample_at(pixels.start).min(end - 1)..end
    }
}
