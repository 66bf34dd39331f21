// SPDX-License-Identifier: GPL-2.0

//! Which modes a port can send, and the clocks that a link needs.

use super::{
    super::timing::Spans,
    csc::Colour,
    phy,
    raster::{Mode, Raster},
};
use core::ops::RangeInclusive;

/// Above this character rate, a link is scrambled and its clock lane runs at a quarter speed.
pub(crate) const MAX_UNSCRAMBLED_HZ: u64 = 340_000_000;

/// Pixel clocks whose bit rate, ten times higher, lies on Wi-Fi channel 1.
const JAMMING_KHZ: RangeInclusive<u32> = 240_000..=242_200;
/// A clock clear of the channel, and still close enough for 2560x1440 monitors.
const QUIET_KHZ: u32 = 238_560;

/// The slowest state machine clock that is asked for.
const MIN_HSM_HZ: u64 = 120_000_000;

/// Why a mode cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    TooSlow,
    TooFast,
    CoreClock,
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
            Self::OddColumns => "this chip needs even horizontal timings",
            Self::Columns => "a horizontal timing does not fit the encoder's counters",
            Self::Lines => "a vertical timing does not fit the encoder's counters",
        }
    }
}

/// What the core clock is able to feed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Feed {
    /// Links above [`MAX_UNSCRAMBLED_HZ`].
    pub(crate) hdmi_2_0: bool,
    /// 4096x2160 at 50 Hz and more.
    pub(crate) dci_4k_50: bool,
}

/// What a port is able to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    pub(crate) min_tmds_hz: u64,
    pub(crate) max_tmds_hz: u64,
    /// Pixels arrive in pairs.
    pub(crate) even_columns: bool,
    pub(crate) line: Spans,
    pub(crate) field: Spans,
}

impl Limits {
    pub(crate) const BCM2835: Self = Self {
        min_tmds_hz: 1,
        max_tmds_hz: 162_000_000,
        even_columns: false,
        line: Spans::of_bits(13, 10, 10, 10),
        field: Spans::of_bits(13, 7, 5, 9),
    };

    pub(crate) const BCM2711_HDMI0: Self = Self {
        min_tmds_hz: phy::MIN_TMDS_HZ,
        max_tmds_hz: 600_000_000,
        even_columns: true,
        line: Spans::of_bits(14, 13, 11, 11),
        field: Spans::of_bits(13, 7, 5, 9),
    };

    pub(crate) const BCM2711_HDMI1: Self = Self {
        max_tmds_hz: MAX_UNSCRAMBLED_HZ,
        ..Self::BCM2711_HDMI0
    };

    /// Whether `mode` can be sent at the character rate `tmds_hz`.
    pub(crate) fn check_rate(&self, feed: Feed, mode: &Mode, tmds_hz: u64) -> Result<(), Refusal> {
        let dci_4k_50 = mode.h.active > 3840 && mode.v.active >= 2160 && mode.field_rate() >= 50;
        if tmds_hz < self.min_tmds_hz {
            Err(Refusal::TooSlow)
        } else if tmds_hz > self.max_tmds_hz {
            Err(Refusal::TooFast)
        } else if (tmds_hz > MAX_UNSCRAMBLED_HZ && !feed.hdmi_2_0) || (dci_4k_50 && !feed.dci_4k_50)
        {
            Err(Refusal::CoreClock)
        } else {
            Ok(())
        }
    }

    /// The mode that is really sent for `mode`. Adjusting that again changes nothing.
    pub(crate) fn adjust(&self, mode: &Mode, spare_wifi: bool) -> Result<Mode, Refusal> {
        let mut sent = *mode;
        if self.even_columns && !mode.h.all_even() {
            // Televisions accept 480i and 576i with a sync edge moved. Any other mode is sent
            // as asked or not at all.
            let movable = mode.doubled && mode.h.total % 2 == 0;
            sent = mode
                .evened()
                .filter(|_| movable)
                .ok_or(Refusal::OddColumns)?;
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

    /// A mode to offer in place of one that only its odd horizontal timings rule out.
    pub(crate) fn stand_in(&self, mode: &Mode) -> Option<Mode> {
        match self.adjust(mode, false) {
            Err(Refusal::OddColumns) => mode.evened(),
            _ => None,
        }
    }
}

/// Everything that a running link is programmed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub(crate) mode: Mode,
    pub(crate) raster: Raster,
    pub(crate) colour: Colour,
}

impl Link {
    /// Plans the link for a mode that [`Limits::adjust`] returned.
    pub(crate) fn new(mode: Mode, colour: Colour) -> Result<Self, Refusal> {
        Ok(Self {
            mode,
            raster: Raster::new(&mode)?,
            colour,
        })
    }

    /// The character rate of each data lane.
    pub(crate) fn tmds_hz(&self) -> u64 {
        let pixel_hz = u64::from(self.mode.clock_khz) * 1000 * u64::from(self.mode.repeats());
        pixel_hz * u64::from(self.colour.packed_bits()) / 8
    }

    pub(crate) fn needs_scrambling(&self) -> bool {
        self.tmds_hz() > MAX_UNSCRAMBLED_HZ
    }

    /// The state machine has to outrun the characters; 1% is known to be enough.
    pub(crate) fn hsm_hz(&self) -> u64 {
        (self.tmds_hz() / 100 * 101).max(MIN_HSM_HZ)
    }

    /// The clock of the bus from the PixelValve, on chips that have one.
    pub(crate) fn pixel_bus_hz(&self) -> u64 {
        match self.tmds_hz() {
            ..=148_500_000 => 75_000_000,
            148_500_001..=297_000_000 => 150_000_000,
            _ => 300_000_000,
        }
    }
}
