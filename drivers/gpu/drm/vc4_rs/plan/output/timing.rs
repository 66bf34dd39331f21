// SPDX-License-Identifier: GPL-2.0

//! The parts of a mode's lines and fields, and a PixelValve's registers for them.

use core::fmt;

/// What differs between PixelValves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Valve {
    pixels_per_clock: u32,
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

    const fn new(pixels_per_clock: u32, fifo_level: u32) -> Self {
        Self {
            pixels_per_clock,
            fifo_level,
        }
    }
}

/// What the encoder needs of its PixelValve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// An axis's A and B registers.
fn words(spans: Spans) -> Result<[u32; 2], BadTiming> {
    let pair = |high: u32, low: u32| match high | low {
        ..=0xffff => Ok((high << 16) | low),
        _ => Err(BadTiming::TooLong),
    };
    Ok([
        pair(spans.back, spans.sync)?,
        pair(spans.front, spans.active)?,
    ])
}

/// In `CONTROL`: wait for each line's start, flag underflows, and clear the FIFO each frame.
const CONTROL_ALWAYS: u32 = 0b111 << 12;
const CONTROL_DSI_24_BITS: u32 = 4 << 21;
const VIDEO_CONTINUOUS: u32 = 1 << 1;
const VIDEO_DSI: u32 = 1 << 3;
const VIDEO_INTERLACED: u32 = 1 << 4;
const VIDEO_ODD_FIELD_FIRST: u32 = 1 << 5;
const VIDEO_ODD_DELAY_SHIFT: u32 = 6;

/// The pixels in a line of the 525-line TV standards, which start with the odd field.
const LINE_OF_525: u16 = 858;

/// A PixelValve's registers, without the bits that start it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Timing {
    pub(crate) control: u32,
    pub(crate) video_control: u32,
    /// `HORZA` and `HORZB`.
    pub(crate) horizontal: [u32; 2],
    /// `VERTA` and `VERTB`.
    pub(crate) vertical: [u32; 2],
    /// `VERTA_EVEN` and `VERTB_EVEN`, for an interlaced mode.
    pub(crate) even_field: Option<[u32; 2]>,
    /// `VSYNCD_EVEN`.
    pub(crate) even_sync_delay: u32,
    /// `HACT_ACT`, for DSI.
    pub(crate) dsi_width: Option<u32>,
}

impl Timing {
    /// Plans `mode` for the encoder whose clock has the code `clock_select`.
    pub(crate) fn plan(
        valve: Valve,
        signal: Signal,
        clock_select: u8,
        mode: &Mode,
    ) -> Result<Self, BadTiming> {
        let repeats = u32::from(mode.double_clocked && signal != Signal::Hdmi);
        let pixels = mode.horizontal.map(|x| u32::from(x) << repeats);
        if pixels.iter().any(|x| x % valve.pixels_per_clock != 0) {
            return Err(BadTiming::Odd);
        }
        let clocks = pixels.map(|x| x / valve.pixels_per_clock);
        let mut field = spans(
            mode.vertical
                .map(|y| u32::from(y) >> u32::from(mode.interlaced)),
        )?;

        let mut timing = Self {
            control: CONTROL_ALWAYS
                | ((valve.fifo_level >> 6) << 25)
                | ((valve.fifo_level & 0x3f) << 15)
                | (repeats << 4)
                | (u32::from(clock_select & 3) << 2),
            video_control: VIDEO_CONTINUOUS,
            horizontal: words(spans(clocks)?)?,
            ..Self::default()
        };
        if signal == Signal::Dsi1 {
            timing.control |= CONTROL_DSI_24_BITS;
        }
        if matches!(signal, Signal::Dsi0 | Signal::Dsi1) {
            timing.video_control |= VIDEO_DSI;
            timing.dsi_width = Some(pixels[0]);
        }
        if mode.interlaced {
            // The second field's sync is half a line late, and the frame's odd line goes between.
            let composite = signal == Signal::Composite;
            let delay = clocks[3] / 2 + u32::from(composite);
            let mut even = field;
            timing.video_control |= VIDEO_INTERLACED;
            if composite && mode.horizontal[3] == LINE_OF_525 {
                even.front += 1;
                timing.video_control |= VIDEO_ODD_FIELD_FIRST;
                timing.even_sync_delay = delay;
            } else {
                field.back += 1;
                timing.video_control |= delay << VIDEO_ODD_DELAY_SHIFT;
            }
            timing.even_field = Some(words(even)?);
        }
        timing.vertical = words(field)?;
        Ok(timing)
    }
}
