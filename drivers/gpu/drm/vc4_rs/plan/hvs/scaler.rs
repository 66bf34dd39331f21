// SPDX-License-Identifier: GPL-2.0

//! The scaler: which filter serves each axis, its step and phase, and the filter kernels.
//!
//! The polyphase filter (PPF) enlarges, and shrinks down to two thirds. The trapezoidal one (TPZ)
//! averages areas, for anything smaller.

use core::ops::Range;

use super::{
    clip::Stretch,
    layer::Filter,
    refusal::Refusal, //
};

/// One pixel, in 16.16 fixed point.
const ONE: u32 = 1 << 16;

/// A TPZ step has five integer bits.
const MAX_STEP: u32 = 32 * ONE - 1;

/// Uses the kernel's eight phases as they are.
pub(super) const PPF_NO_INTERPOLATION: u32 = 1 << 31;
/// Makes the four weights sum to one.
const PPF_NORMALISE: u32 = 1 << 30;

/// The smooth kernel's peak lies between two of its entries, which the HVS takes for a sixteenth
/// of a pixel further on.
const SMOOTH_KERNEL_LEAD: i32 = (ONE / 16) as i32;

const KERNEL_WORDS: usize = 11;

/// Where [`KERNELS`] go in list RAM. The words below are the firmware's boot-time list.
pub(crate) const KERNELS_START: u32 = 32;

/// The PPF kernels, in the order of [`Filter`], to be written once at [`KERNELS_START`].
pub(crate) const KERNELS: [[u32; KERNEL_WORDS]; 2] = [
    // Mitchell-Netravali, with B = C = 1/3.
    kernel([
        0, -2, -6, -8, -10, -8, -3, 2, 18, 50, 82, 119, 155, 187, 213, 227,
    ]),
    // One tap at each phase, which normalising brings to exactly one.
    kernel([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 255, 255]),
];

/// Packs the rising half of a symmetric kernel, three 9-bit weights to a word. The HVS reads the
/// words after the middle one backwards.
const fn kernel(rising: [i32; 16]) -> [u32; KERNEL_WORDS] {
    let mut words = [0; KERNEL_WORDS];
    let mut tap = 0;
    while tap <= rising.len() {
        let weight = rising[if tap < rising.len() { tap } else { tap - 1 }];
        words[tap / 3] |= (weight as u32 & 0x1ff) << (tap % 3 * 9);
        words[KERNEL_WORDS - 1 - tap / 3] = words[tap / 3];
        tap += 1;
    }
    words
}

/// The address in list RAM of a filter's kernel.
pub(super) fn kernel_address(filter: Filter) -> u32 {
    KERNELS_START + filter as u32 * KERNEL_WORDS as u32
}

/// What one scaler does along one axis, with its list words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    None,
    Ppf(u32),
    Tpz([u32; 2]),
}

/// The filters of each scaler code, across and down: polyphase, trapezoidal or none.
pub(super) const MODES: [[u8; 2]; 8] = [
    *b"PP", *b"TP", *b"PT", *b"TT", *b"P-", *b"-P", *b"-T", *b"T-",
];

impl Pass {
    /// The control word's code for a scaler with these passes.
    pub(super) fn mode(passes: [Self; 2]) -> u32 {
        let letters = passes.map(|pass| match pass {
            Self::None => b'-',
            Self::Ppf(_) => b'P',
            Self::Tpz(_) => b'T',
        });
        MODES.iter().position(|mode| *mode == letters).unwrap_or(0) as u32
    }
}

/// How a format's chroma is sampled along one axis.
#[derive(Clone, Copy)]
pub(super) struct Chroma {
    pub(super) halved: bool,
    pub(super) siting: u16,
}

/// The plan for one axis.
pub(super) struct Axis {
    /// The source pixels to fetch.
    pub(super) fetch: Range<u32>,
    /// The pass for luma or RGB.
    pub(super) luma: Pass,
    pub(super) chroma: Pass,
    /// The luma samples from one pixel to the next, in 16.16 fixed point. If it is even, chroma
    /// keeps exactly in step.
    pub(super) step: u32,
}

impl Axis {
    /// How many rows to step by, so that the trapezoidal filter averages no more than three.
    ///
    /// Below a ratio of four, that leaves halved chroma to be enlarged. With `spare_chroma`, no row
    /// is then skipped.
    pub(super) fn row_step(stretch: &Stretch, spare_chroma: bool) -> u32 {
        let step = stretch.source_length / stretch.length;
        let least = if spare_chroma { 4 * ONE } else { 3 * ONE + 1 };
        match (least..=MAX_STEP).contains(&step) {
            true => step / (3 * ONE) + 1,
            false => 1,
        }
    }

    /// Plans a stretch of an image that is `image` pixels long, read `backwards` or not, one pixel
    /// in `stride`.
    #[inline]
    pub(super) fn new(
        stretch: &Stretch,
        image: u32,
        backwards: bool,
        stride: u32,
        chroma: Option<Chroma>,
        filter: Filter,
    ) -> Result<Self, Refusal> {
        let pixels = stretch.length;
        let scaled = stretch.is_scaled();
        // Without a filter there is no way to honour a fraction.
        let (start, length) = match scaled {
            true => (stretch.source_start, stretch.source_length),
            false => (stretch.source_start / ONE * ONE, pixels * ONE),
        };
        let end = start + length;

        // A partly covered pixel at either end is fetched too, as far as the image goes.
        let count = length / ONE + u32::from(start % ONE != 0) + u32::from(end % ONE != 0);
        let (fetch, edge) = if backwards {
            let last = end.div_ceil(ONE);
            (last.saturating_sub(count)..last, end.wrapping_neg())
        } else {
            (start / ONE..image.min(start / ONE + count), start)
        };

        let (length, edge) = (length / stride, if stride == 1 { edge } else { 0 });
        let luma = Samples {
            length,
            pixels,
            origin: (edge % ONE) as i32 - (ONE / 2) as i32,
            filter,
            are_thinned: stride > 1,
        };
        // An even step halves exactly for chroma, so the two cannot drift apart.
        let luma_pass = if scaled { luma.pass(!1)? } else { Pass::None };
        let is_odd_allowed = matches!(chroma, Some(Chroma { halved: false, .. }));
        let chroma = match chroma {
            None => Pass::None,
            Some(Chroma { halved: false, .. }) => luma.pass(!0)?,
            Some(Chroma { siting, .. }) => {
                let siting = match filter {
                    // Each pixel takes the chroma of its own pair, wherever that was sampled.
                    Filter::Nearest => ONE / 2,
                    Filter::Smooth if backwards => ONE - u32::from(siting),
                    Filter::Smooth => siting.into(),
                };
                Samples {
                    length: length / 2,
                    origin: ((edge % (2 * ONE)) as i32 - (ONE / 2 + siting) as i32) / 2,
                    ..luma
                }
                .pass(!0)?
            }
        };
        let step = match luma_pass {
            Pass::None => ONE,
            Pass::Ppf(_) if !is_odd_allowed => (length / pixels) & !1,
            Pass::Ppf(_) | Pass::Tpz(_) => length / pixels,
        };
        Ok(Self {
            step,
            fetch,
            luma: luma_pass,
            chroma,
        })
    }

    /// Sends unscaled luma through the same pass as chroma that is not subsampled.
    pub(super) fn filter_luma(&mut self) {
        if self.luma == Pass::None {
            self.luma = self.chroma;
        }
    }
}

/// A run of luma or chroma samples to be spread over `pixels` of the screen.
#[derive(Clone, Copy)]
struct Samples {
    /// In 16.16 samples.
    length: u32,
    pixels: u32,
    /// The leading edge of the picture, from the centre of the first fetched sample.
    origin: i32,
    filter: Filter,
    /// Others between them are skipped.
    are_thinned: bool,
}

impl Samples {
    /// Chroma always needs a pass, even at a scale of one: without it the HVS shows no color.
    fn pass(&self, step_mask: u32) -> Result<Pass, Refusal> {
        let step = self.length / self.pixels;
        if step & step_mask == 0 || step > MAX_STEP {
            return Err(Refusal::Scaling {
                source: self.length,
                screen: self.pixels,
            });
        }
        if 3 * self.pixels < 2 * (self.length / ONE) || (self.are_thinned && step >= ONE) {
            return Ok(Pass::Tpz([step << 8, u32::MAX / step]));
        }

        // Pixel r shows the source at (r + 1/2) steps. What the rounded step falls short by, over
        // the whole run, is shared between its two ends.
        let step = step & step_mask;
        let shortfall = self.length - step * self.pixels;
        let (flags, lead) = match self.filter {
            Filter::Smooth => (PPF_NORMALISE, SMOOTH_KERNEL_LEAD),
            Filter::Nearest => (PPF_NORMALISE | PPF_NO_INTERPOLATION, 0),
        };
        let first = self.origin + ((step + shortfall) / 2) as i32 - lead;
        let phase = ((first + (1 << 9)) >> 10).clamp(-64, 63);
        Ok(Pass::Ppf(flags | (step << 8) | (phase as u32 & 0x7f)))
    }
}
