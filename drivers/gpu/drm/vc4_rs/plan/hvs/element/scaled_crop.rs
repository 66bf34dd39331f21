// SPDX-License-Identifier: GPL-2.0

//! Cropping a scaled element, along one axis, without changing a pixel that shows.
//!
//! The scaler's words stay as they are. It may end anywhere, but it can start later only where its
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
    /// It may be given samples for its filter alone. The C driver does that across, for 4:4:4.
    /// Down, nothing shows that the HVS copes with rows left over, so all of them are drawn.
    pub(super) can_stop_short: bool,
}

impl Run {
    /// The fewest pixels that it can make, and still make `shown` as it does now.
    pub(super) fn pixels_for(&self, shown: Range<u32>) -> Range<u32> {
        let lead = (u64::from(REACH) * ONE).div_ceil(self.step.into()) as u32;
        // Each such stride is an even number of samples.
        let stride = (2 * ONE as u32) >> self.step.trailing_zeros().min(17);
        let start = shown.start.saturating_sub(lead) / stride * stride;
        let end = match self.can_stop_short {
            _ if self.is_unscaled() => self.even_end(shown.end + REACH),
            true => shown.end,
            false => shown.end + lead,
        };
        start..end.min(self.pixels)
    }

    /// With no scaler on an axis, the HVS draws each sample that it reads.
    fn is_unscaled(&self) -> bool {
        u64::from(self.step) == ONE
    }

    fn sample_at(&self, pixel: u32) -> u32 {
        (u64::from(pixel) * u64::from(self.step)).div_ceil(ONE) as u32
    }

    /// An end at or after `sample`, if there are so many. An even cut leaves chroma as it is.
    fn even_end(&self, sample: u32) -> u32 {
        self.samples - (self.samples.saturating_sub(sample) & !1)
    }

    /// The samples that `pixels` need. They must come from [`pixels_for`](Self::pixels_for).
    pub(super) fn samples_for(&self, pixels: Range<u32>) -> Range<u32> {
        let end = match self.can_stop_short {
            _ if self.is_unscaled() => pixels.end.min(self.samples),
            _ if pixels.end == self.pixels => self.samples,
            true => self.even_end(self.sample_at(pixels.end) + REACH),
            // The run may begin up to a sample in.
            false => self.even_end(self.sample_at(pixels.end) + 1),
        };
        self.sample_at(pixels.start).min(end - 1)..end
    }
}
