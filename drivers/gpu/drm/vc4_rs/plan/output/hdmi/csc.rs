// SPDX-License-Identifier: GPL-2.0

//! How pixels are encoded on the wire, and the matrix that takes full-range RGB there.

/// The standard that says how much of each primary is in luma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Luma {
    Bt601,
    Bt709,
    Bt2020,
}

impl Luma {
    /// The sum of a set of weights.
    const WHOLE: i64 = 10_000;

    fn weights(self) -> [i64; 3] {
        let (red, blue) = match self {
            Self::Bt601 => (2990, 1140),
            Self::Bt709 => (2126, 722),
            Self::Bt2020 => (2627, 593),
        };
        [red, Self::WHOLE - red - blue, blue]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutputFormat {
    Rgb,
    Ycbcr444(Luma),
    Ycbcr422(Luma),
}

/// The pixel format of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Color {
    pub(crate) format: OutputFormat,
    /// Bits per component: 8, 10 or 12.
    pub(crate) bits: u8,
    /// Black is 16 and white 235, of 255.
    pub(crate) limited: bool,
}

/// Three rows, each of the weights of red, green and blue in 1/8192, then an offset in 1/64 of
/// an 8-bit step.
pub(crate) type Matrix = [[i16; 4]; 3];

const UNITY: i64 = 8192;
const STEP: i16 = 64;

/// The weight `numerator / denominator`, scaled to span `steps` of the 256.
///
/// Negative weights are one step nearer zero than rounding gives, as in the matrices that
/// boards have always run with.
fn weight(numerator: i64, denominator: i64, steps: i64) -> i16 {
    let denominator = denominator * 256;
    let magnitude = (numerator.abs() * steps * UNITY + denominator / 2) / denominator;
    (if numerator < 0 {
        1 - magnitude
    } else {
        magnitude
    }) as i16
}

impl Color {
    /// The bits that each lane carries per pixel. 4:2:2 always takes the room of 8-bit RGB.
    pub(crate) fn packed_bits(&self) -> u8 {
        match self.format {
            OutputFormat::Ycbcr422(_) => 8,
            _ => self.bits,
        }
    }

    /// The color depth field of the general control packet; 0 is "not deep color".
    pub(crate) fn depth_code(&self) -> u8 {
        match self.packed_bits() {
            10 => 5,
            12 => 6,
            _ => 0,
        }
    }

    /// The rows for R, G and B, or for Y, Cb and Cr.
    pub(crate) fn matrix(&self) -> Matrix {
        let (black, luma_steps, chroma_steps) = match self.limited {
            true => (16 * STEP, 219, 224),
            false => (0, 256, 256),
        };
        let (OutputFormat::Ycbcr444(luma) | OutputFormat::Ycbcr422(luma)) = self.format else {
            // Limited RGB spans 220 steps, so that truncation still lets 255 reach 235.
            let gain = weight(1, 1, luma_steps + i64::from(self.limited));
            return [
                [gain, 0, 0, black],
                [0, gain, 0, black],
                [0, 0, gain, black],
            ];
        };

        let weights = luma.weights();
        let [r, g, b] = weights.map(|share| weight(share, Luma::WHOLE, luma_steps));
        // A chroma row is one primary less luma, scaled to reach a half.
        let chroma = |primary: usize| {
            let span = 2 * (Luma::WHOLE - weights[primary]);
            let [r, g, b] = [0, 1, 2].map(|column| {
                let own = if column == primary { Luma::WHOLE } else { 0 };
                weight(own - weights[column], span, chroma_steps)
            });
            [r, g, b, 128 * STEP]
        };
        [[r, g, b, black], chroma(2), chroma(0)]
    }
}
