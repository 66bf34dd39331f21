// SPDX-License-Identifier: GPL-2.0

//! The parts of a mode's lines and fields, and how a PixelValve makes them.

use core::fmt;

/// What differs between PixelValves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Valve {
    pixels_per_clock: u32,
    /// It can also make one pixel a clock, but not in an interlaced mode.
    has_odd_timing: bool,
    /// It takes pixels from the HVS while its FIFO holds fewer bytes than this.
    fifo_level: u32,
}

/// Six pixels of three bytes are on their way when the PixelValve stops asking.
const BYTES_IN_FLIGHT: u32 = 18;

impl Valve {
    /// With one byte less to spare, the FIFO can overflow and stall the channel.
    pub(crate) const BCM2835: Self = Self::new(1, 64 - BYTES_IN_FLIGHT - 1);
    pub(crate) const BCM2711: Self = Self::new(1, 64 - BYTES_IN_FLIGHT);
    pub(crate) const BCM2711_HDMI0: Self = Self::new(2, 256 - BYTES_IN_FLIGHT);
    /// No other level is known to work on this one.
    pub(crate) const BCM2711_HDMI1: Self = Self::new(2, 32);
    pub(crate) const BCM2712: Self = Self {
        has_odd_timing: true,
        ..Self::new(2, 64 - BYTES_IN_FLIGHT)
    };

    const fn new(pixels_per_clock: u32, fifo_level: u32) -> Self {
        Self {
            pixels_per_clock,
            has_odd_timing: false,
            fifo_level,
        }
    }
}

/// What the encoder needs of its PixelValve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interface {
    /// The encoder repeats pixels itself.
    Hdmi,
    Parallel,
    Dsi0,
    Dsi1,
    Composite,
}

/// A mode. Each axis gives where the picture ends, the sync starts and ends, and the total.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub(crate) horizontal: [u16; 4],
    /// In lines of both fields.
    pub(crate) vertical: [u16; 4],
    pub(crate) interlaced: bool,
    pub(crate) double_clocked: bool,
}

/// Why a PixelValve cannot make a mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadTiming {
    OutOfOrder,
    TooLong,
    /// It makes two pixels a clock.
    Odd,
}

impl fmt::Display for BadTiming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OutOfOrder => "the mode has no picture, or a negative porch or sync",
            Self::TooLong => "a part of the mode is too long for the PixelValve",
            Self::Odd => "this PixelValve cannot make odd horizontal timings",
        })
    }
}

/// The lengths of the four parts of a line or a field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spans {
    pub(crate) active: u32,
    pub(crate) front: u32,
    pub(crate) sync: u32,
    pub(crate) back: u32,
}

impl Spans {
    /// From where the picture ends, the sync starts and ends, and the total, if they are in order.
    pub(super) fn between([active, sync_start, sync_end, total]: [u32; 4]) -> Option<Self> {
        Some(Self {
            active,
            front: sync_start.checked_sub(active)?,
            sync: sync_end.checked_sub(sync_start)?,
            back: total.checked_sub(sync_end)?,
        })
    }

    /// The longest spans that counters of these widths hold.
    pub(crate) const fn of_bits(active: u32, front: u32, sync: u32, back: u32) -> Self {
        Self {
            active: (1 << active) - 1,
            front: (1 << front) - 1,
            sync: (1 << sync) - 1,
            back: (1 << back) - 1,
        }
    }

    pub(crate) fn total(&self) -> u32 {
        self.active + self.front + self.sync + self.back
    }

    pub(crate) fn within(&self, limit: &Self) -> bool {
        self.active <= limit.active
            && self.front <= limit.front
            && self.sync <= limit.sync
            && self.back <= limit.back
    }
}

/// The spans of an axis that has a picture.
fn spans(edges: [u32; 4]) -> Result<Spans, BadTiming> {
    let spans = Spans::between(edges).filter(|spans| spans.active > 0);
    spans.ok_or(BadTiming::OutOfOrder)
}

/// `spans`, if the PixelValve's counters hold them.
fn countable(spans: Spans) -> Result<Spans, BadTiming> {
    match spans.within(&Spans::of_bits(16, 16, 16, 16)) {
        true => Ok(spans),
        false => Err(BadTiming::TooLong),
    }
}

/// The pixels in a line of the 525-line TV standards, which start with the odd field.
const LINE_OF_525: u16 = 858;

/// The second field of an interlaced mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interlace {
    pub(crate) even_field: Spans,
    pub(crate) odd_field_first: bool,
    /// The clocks by which the second field's sync is late: half a line.
    pub(crate) sync_delay: u32,
}

/// All that a PixelValve is programmed from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Timing {
    pub(crate) fifo_level: u32,
    /// The code of the encoder's clock.
    pub(crate) clock_select: u8,
    pub(crate) doubles_pixels: bool,
    /// One pixel a clock, on a PixelValve that would otherwise make two.
    pub(crate) odd_timing: bool,
    /// In clocks.
    pub(crate) line: Spans,
    /// In lines: the whole frame, or its odd field.
    pub(crate) field: Spans,
    pub(crate) interlace: Option<Interlace>,
    /// The pixels in a line, if it goes to DSI.
    pub(crate) dsi_width: Option<u32>,
    /// DSI1 takes its pixels in a format of its own.
    pub(crate) is_for_dsi1: bool,
}

impl Timing {
    /// Plans `mode` for the encoder whose clock has the code `clock_select`.
    pub(crate) fn plan(
        valve: Valve,
        interface: Interface,
        clock_select: u8,
        mode: &Mode,
    ) -> Result<Self, BadTiming> {
        let doubles_pixels = mode.double_clocked && interface != Interface::Hdmi;
        let pixels = mode
            .horizontal
            .map(|x| u32::from(x) << u32::from(doubles_pixels));
        let odd_timing = valve.has_odd_timing && !mode.interlaced;
        let pixels_per_clock = if odd_timing {
            1
        } else {
            valve.pixels_per_clock
        };
        if pixels.iter().any(|x| x % pixels_per_clock != 0) {
            return Err(BadTiming::Odd);
        }
        let clocks = pixels.map(|x| x / pixels_per_clock);
        let lines = mode
            .vertical
            .map(|y| u32::from(y) >> u32::from(mode.interlaced));
        let mut field = spans(lines)?;
        let line = countable(spans(clocks)?)?;

        let mut interlace = None;
        if mode.interlaced {
            // The frame's odd line goes between the two fields.
            let composite = interface == Interface::Composite;
            let odd_field_first = composite && mode.horizontal[3] == LINE_OF_525;
            let mut even_field = field;
            match odd_field_first {
                true => even_field.front += 1,
                false => field.back += 1,
            }
            interlace = Some(Interlace {
                even_field: countable(even_field)?,
                odd_field_first,
                sync_delay: clocks[3] / 2 + u32::from(composite),
            });
        }

        Ok(Self {
            fifo_level: valve.fifo_level,
            clock_select,
            doubles_pixels,
            odd_timing,
            line,
            field: countable(field)?,
            interlace,
            dsi_width: matches!(interface, Interface::Dsi0 | Interface::Dsi1).then_some(pixels[0]),
            is_for_dsi1: interface == Interface::Dsi1,
        })
    }
}
