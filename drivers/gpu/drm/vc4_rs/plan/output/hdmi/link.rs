// SPDX-License-Identifier: GPL-2.0

//! Which modes a port can send, and the clocks that a link needs.

use core::ops::RangeInclusive;

use super::{
    super::timing::Spans,
    csc::Color,
    phy,
    raster::{
        Mode,
        Raster,
        Stereo, //
    }, //
};

/// Above this character rate, a link is scrambled and its clock lane runs at a quarter speed.
pub(crate) const MAX_UNSCRAMBLED_HZ: u64 = 340_000_000;

/// Pixel clocks whose bit rate, ten times higher, lies on Wi-Fi channel 1.
const JAMMING_KHZ: RangeInclusive<u32> = 240_000..=242_200;
/// A clock clear of the channel, and still close enough for 2560x1440 monitors.
const QUIET_KHZ: u32 = 238_560;

/// The slowest state machine clock that is asked for.
const MIN_HSM_HZ: u64 = 120_000_000;

/// The core clock that the firmware must allow for links above 340 MHz.
const CORE_FOR_HDMI_2_0_HZ: u64 = 550_000_000;
/// Likewise for 4096x2160 at 50 Hz and more.
const CORE_FOR_DCI_4K_50_HZ: u64 = 600_000_000;

/// Why a mode cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    TooSlow,
    TooFast,
    SinkRate,
    Unscrambled,
    CoreClock,
    EncoderClock,
    Stereo,
    OddColumns,
    Columns,
    Lines,
}

impl Refusal {
    pub(crate) const fn reason(self) -> &'static str {
        match self {
            Self::TooSlow => "the clock is too slow for the PHY",
            Self::TooFast => "the clock is too fast for this port",
            Self::CoreClock => "the firmware's core clock limit is too low",
            Self::SinkRate => "the clock is too fast for the sink",
            Self::Unscrambled => "the link needs scrambling, which the sink lacks",
            Self::EncoderClock => "the firmware's limit for one of the port's clocks is too low",
            Self::Stereo => "the frame for both eyes is too tall, or of an unsupported layout",
            Self::OddColumns => "this chip needs an even width for the mode",
            Self::Columns => "a horizontal timing does not fit the encoder's counters",
            Self::Lines => "a vertical timing does not fit the encoder's counters",
        }
    }
}

/// The fastest that each clock behind a link may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ClockLimits {
    pub(crate) core_hz: u64,
    pub(crate) hsm_hz: u64,
    pub(crate) pixel_hz: u64,
    pub(crate) pixel_bus_hz: u64,
}

impl ClockLimits {
    /// Whether the core clock is enough for links above [`MAX_UNSCRAMBLED_HZ`].
    pub(crate) fn has_hdmi_2_0(&self) -> bool {
        self.core_hz >= CORE_FOR_HDMI_2_0_HZ
    }

    fn check(&self, sent: &Mode, tmds_hz: u64) -> Result<(), Refusal> {
        let dci_4k_50 = sent.h.active > 3840 && sent.v.active >= 2160 && sent.field_rate() >= 50;
        if (tmds_hz > MAX_UNSCRAMBLED_HZ && !self.has_hdmi_2_0())
            || (dci_4k_50 && self.core_hz < CORE_FOR_DCI_4K_50_HZ)
            || sent.active_hz() > self.core_hz
        {
            Err(Refusal::CoreClock)
        } else if tmds_hz >= self.hsm_hz
            || tmds_hz > self.pixel_hz
            || pixel_bus_hz(tmds_hz) > self.pixel_bus_hz
        {
            Err(Refusal::EncoderClock)
        } else {
            Ok(())
        }
    }
}

/// What a sink's EDID says of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Receiver {
    pub(crate) max_tmds_hz: Option<u64>,
    pub(crate) scrambling: bool,
}

impl Receiver {
    fn check(&self, tmds_hz: u64) -> Result<(), Refusal> {
        if self.max_tmds_hz.is_some_and(|max| tmds_hz > max) {
            Err(Refusal::SinkRate)
        } else if tmds_hz > MAX_UNSCRAMBLED_HZ && !self.scrambling {
            Err(Refusal::Unscrambled)
        } else {
            Ok(())
        }
    }
}

/// The character rate of `sent`, given the DRM core's figure for the mode that was `asked` for.
///
/// The figure tells the depth. Some kernels double it for frame packing and some do not, but no
/// depth takes twice the characters.
pub(crate) fn sent_tmds_hz(asked: &Mode, figure_hz: u64, sent: &Mode) -> u64 {
    let per_bit = |mode: &Mode| u64::from(mode.clock_khz) * u64::from(mode.repeats()) * 1000 / 8;
    let bits = match figure_hz.checked_div(per_bit(asked)).unwrap_or(0) {
        bits @ 16.. if asked.stereo == Stereo::FramePacked => bits / 2,
        bits => bits,
    };
    per_bit(sent).saturating_mul(bits)
}

fn pixel_bus_hz(tmds_hz: u64) -> u64 {
    match tmds_hz {
        ..=148_500_000 => 75_000_000,
        148_500_001..=297_000_000 => 150_000_000,
        _ => 300_000_000,
    }
}

/// The modes in which a port's pixels arrive in pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pairing {
    Never,
    Interlaced,
    Always,
}

/// What a port is able to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    pub(crate) min_tmds_hz: u64,
    pub(crate) max_tmds_hz: u64,
    pub(crate) pairing: Pairing,
    /// The most lines that planes can fill, of a frame for both eyes.
    pub(crate) packed_lines: u16,
    pub(crate) line: Spans,
    pub(crate) field: Spans,
}

impl Limits {
    pub(crate) const BCM2835: Self = Self {
        min_tmds_hz: 1,
        max_tmds_hz: 162_000_000,
        pairing: Pairing::Never,
        packed_lines: 2048,
        line: Spans::of_bits(13, 10, 10, 10),
        field: Spans::of_bits(13, 7, 5, 9),
    };

    pub(crate) const BCM2711_HDMI0: Self = Self {
        min_tmds_hz: phy::MIN_TMDS_HZ,
        max_tmds_hz: 600_000_000,
        pairing: Pairing::Always,
        packed_lines: 4096,
        line: Spans::of_bits(14, 13, 11, 11),
        field: Spans::of_bits(13, 7, 5, 9),
    };

    pub(crate) const BCM2711_HDMI1: Self = Self {
        max_tmds_hz: MAX_UNSCRAMBLED_HZ,
        ..Self::BCM2711_HDMI0
    };

    pub(crate) const BCM2712: Self = Self {
        min_tmds_hz: phy::FastPll::MIN_TMDS_HZ,
        pairing: Pairing::Interlaced,
        packed_lines: 8192,
        ..Self::BCM2711_HDMI0
    };

    /// Whether the horizontal edges of `mode` must be even.
    pub(crate) fn pairs_pixels(&self, mode: &Mode) -> bool {
        self.pairing == Pairing::Always || (self.pairing == Pairing::Interlaced && mode.interlaced)
    }

    /// Whether a mode from [`Limits::adjust`] can be sent at the character rate `tmds_hz`.
    ///
    /// With no `receiver`, as while the cable is out, the client is trusted to know its sink.
    pub(crate) fn check_rate(
        &self,
        clock_limits: &ClockLimits,
        receiver: Option<Receiver>,
        sent: &Mode,
        tmds_hz: u64,
    ) -> Result<(), Refusal> {
        if tmds_hz < self.min_tmds_hz {
            return Err(Refusal::TooSlow);
        } else if tmds_hz > self.max_tmds_hz {
            return Err(Refusal::TooFast);
        }
        receiver.map_or(Ok(()), |receiver| receiver.check(tmds_hz))?;
        clock_limits.check(sent, tmds_hz)
    }

    /// The mode that is really sent for `mode`. Adjusting that again changes nothing.
    pub(crate) fn adjust(&self, mode: &Mode, spare_wifi: bool) -> Result<Mode, Refusal> {
        let fits = |sent: &Mode| mode.stereo == Stereo::Flat || sent.v.active <= self.packed_lines;
        let mut sent = mode.unpacked().filter(fits).ok_or(Refusal::Stereo)?;
        if self.pairs_pixels(mode) && !sent.h.all_even() {
            sent = sent.evened().ok_or(Refusal::OddColumns)?;
        }
        if spare_wifi && JAMMING_KHZ.contains(&sent.clock_khz) {
            sent.clock_khz = QUIET_KHZ;
        }

        let raster = Raster::new(&sent)?;
        if !raster.line.within(&self.line) {
            Err(Refusal::Columns)
        } else if !raster.fields.iter().all(|field| field.within(&self.field)) {
            Err(Refusal::Lines)
        } else {
            Ok(sent)
        }
    }

    /// What to list in place of one of a sink's modes, if it cannot be sent as it is.
    pub(crate) fn stand_in(&self, mode: &Mode) -> Option<Mode> {
        // Televisions accept 480i and 576i with a sync edge moved, and know them by their names.
        let standard = mode.doubled && mode.h.total % 2 == 0;
        mode.evened()
            .filter(|_| self.pairs_pixels(mode) && !mode.h.all_even() && !standard)
    }
}

/// Everything that a running link is programmed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub(crate) mode: Mode,
    pub(crate) raster: Raster,
    pub(crate) color: Color,
}

impl Link {
    /// Plans the link for a mode that [`Limits::adjust`] returned.
    pub(crate) fn new(mode: Mode, color: Color) -> Result<Self, Refusal> {
        Ok(Self {
            mode,
            raster: Raster::new(&mode)?,
            color,
        })
    }

    /// The character rate of each data lane.
    pub(crate) fn tmds_hz(&self) -> u64 {
        let pixel_hz = u64::from(self.mode.clock_khz) * 1000 * u64::from(self.mode.repeats());
        pixel_hz * u64::from(self.color.packed_bits()) / 8
    }

    pub(crate) fn needs_scrambling(&self) -> bool {
        self.tmds_hz() > MAX_UNSCRAMBLED_HZ
    }

    /// The state machine has to outrun the characters. By 1% is usual, but any lead will do.
    pub(crate) fn hsm_hz(&self, clock_limits: &ClockLimits) -> u64 {
        let usual = (self.tmds_hz() / 100 * 101).max(MIN_HSM_HZ);
        usual.min(clock_limits.hsm_hz)
    }

    /// The clock of the bus from the PixelValve, on chips that have one.
    pub(crate) fn pixel_bus_hz(&self) -> u64 {
        pixel_bus_hz(self.tmds_hz())
    }
}
