// SPDX-License-Identifier: GPL-2.0

//! The numbers that pace an audio stream, and let the sink rebuild its clock.

/// The sample rates that the audio bus can name. The code of each is its position, from 1.
const RATES: [u32; 15] = [
    8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000, 128000,
    176400, 192000,
];

pub(crate) const MAX_CHANNELS: u32 = 8;

/// The sample period, as `cycles` of the audio clock for every `samples`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Period {
    /// At most 24 bits.
    pub(crate) cycles: u32,
    /// From 1 to 256.
    pub(crate) samples: u32,
}

/// The sink's audio clock, 128 times the sample rate, is its video clock times `n / cts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Regeneration {
    pub(crate) n: u32,
    pub(crate) cts: u32,
}

/// A stream that the hardware can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stream {
    rate: u32,
    rate_code: u8,
    channels: u32,
    compressed: bool,
}

impl Stream {
    pub(crate) fn new(rate: u32, channels: u32, compressed: bool) -> Option<Self> {
        let (_, rate_code) = RATES.into_iter().zip(1..).find(|known| known.0 == rate)?;
        (1..=MAX_CHANNELS).contains(&channels).then_some(Self {
            rate,
            rate_code,
            channels,
            compressed,
        })
    }

    pub(crate) fn rate_code(&self) -> u8 {
        self.rate_code
    }

    pub(crate) fn channels(&self) -> u32 {
        self.channels
    }

    /// A bit for each channel in use.
    pub(crate) fn channel_mask(&self) -> u8 {
        u8::MAX >> (MAX_CHANNELS - self.channels)
    }

    /// Sends each channel straight through, in a map with `stride` bits per channel.
    pub(crate) fn channel_map(&self, stride: u32) -> u32 {
        (0..self.channels).fold(0, |map, channel| map | (channel << (channel * stride)))
    }

    /// Compressed audio that fills all channels travels in high bit rate packets.
    pub(crate) fn high_bit_rate(&self) -> bool {
        self.compressed && self.channels == MAX_CHANNELS
    }

    /// The closest period that the divider holds, in lowest terms.
    pub(crate) fn period(&self, clock_hz: u32) -> Period {
        let (clock, rate) = (u64::from(clock_hz), u64::from(self.rate));
        let nearest = |samples: u64| (clock * samples + rate / 2) / rate;
        let miss = |samples: u64| (nearest(samples) * rate).abs_diff(clock * samples);
        let samples = (2..=256)
            .take_while(|&samples| nearest(samples) < 1 << 24)
            .fold(1, |best, samples| {
                let closer = miss(samples) * best < miss(best) * samples;
                if closer {
                    samples
                } else {
                    best
                }
            });
        Period {
            cycles: nearest(samples) as u32,
            samples: samples as u32,
        }
    }

    /// Makes the sink's clock packets come about once a millisecond.
    pub(crate) fn regeneration(&self, pixel_khz: u32) -> Regeneration {
        let audio_hz = 128 * u64::from(self.rate);
        let n = audio_hz / 1000;
        Regeneration {
            n: n as u32,
            cts: (u64::from(pixel_khz) * 1000 * n / audio_hz) as u32,
        }
    }
}
