// SPDX-License-Identifier: GPL-2.0

//! DSI arithmetic: the link's rate, the porch that makes up for it, D-PHY timing, and how a
//! payload is shared between the FIFOs.

use core::fmt;

/// The rate of the escape clock, which times low-power signalling.
pub(crate) const ESCAPE_HZ: u32 = 100_000_000;
const ESCAPE_NS: u32 = 1_000_000_000 / ESCAPE_HZ;

/// The largest divider between the PLL and the PHY.
const MAX_PLL_DIVIDER: u64 = 255;

/// The pixel formats, numbered as the controller has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DsiFormat {
    Rgb565 = 0,
    Rgb666Packed = 1,
    Rgb666 = 2,
    Rgb888 = 3,
}

/// How pixels travel to the peripheral.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DsiLink {
    format: DsiFormat,
    lanes: u8,
}

/// The pixel rate of a mode, and where in a line the picture ends, the sync starts and ends, and
/// the line ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    pub(crate) clock_khz: u32,
    pub(crate) edges: [u16; 4],
}

/// Why a mode cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    TooFast,
    TooSlow,
    Malformed,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFast => "it needs more bits a second than the PLL gives",
            Self::TooSlow => "no porch makes up for the slowest rate of the link",
            Self::Malformed => "its horizontal timings are out of order",
        })
    }
}

impl DsiLink {
    /// The link for commands to a peripheral that has not yet described itself.
    pub(crate) const MINIMAL: Self = Self {
        format: DsiFormat::Rgb888,
        lanes: 1,
    };

    /// `None` unless there are one to `max_lanes` lanes; no controller has more than four.
    pub(crate) fn new(format: DsiFormat, lanes: u32, max_lanes: u8) -> Option<Self> {
        let lanes = u8::try_from(lanes).ok()?;
        (1..=max_lanes.min(4))
            .contains(&lanes)
            .then_some(Self { format, lanes })
    }

    pub(crate) fn format(self) -> DsiFormat {
        self.format
    }

    pub(crate) fn lanes(self) -> u8 {
        self.lanes
    }

    /// Bit times per pixel, from 4 to 24. The controller has no fractions, so this rounds down.
    pub(crate) fn pixel_divider(self) -> u8 {
        let bits = match self.format {
            DsiFormat::Rgb565 => 16,
            DsiFormat::Rgb666Packed => 18,
            DsiFormat::Rgb666 | DsiFormat::Rgb888 => 24,
        };
        bits / self.lanes
    }

    /// What is really sent for `line`.
    ///
    /// The PLL is shared and fixed, and divides only by integers. So the link runs at the next
    /// rate up, and the front porch grows to keep the refresh rate.
    pub(crate) fn fit(self, line: Line, pll_hz: u64) -> Result<Line, Refusal> {
        let [active, sync_start, sync_end, total] = line.edges;
        if !line.edges.is_sorted() {
            return Err(Refusal::Malformed);
        }
        let bits_per_pixel = u64::from(self.pixel_divider());
        let wanted_hz = u64::from(line.clock_khz) * 1000 * bits_per_pixel;
        let divider = match pll_hz.checked_div(wanted_hz) {
            None => return Err(Refusal::TooSlow),
            Some(0) => return Err(Refusal::TooFast),
            Some(divider) => divider.min(MAX_PLL_DIVIDER),
        };

        let clock_khz = u32::try_from(pll_hz / divider / bits_per_pixel / 1000)
            .map_err(|_| Refusal::TooFast)?;
        let longer = u64::from(total) * u64::from(clock_khz) / u64::from(line.clock_khz);
        let longer = u16::try_from(longer).map_err(|_| Refusal::TooSlow)?;
        let growth = longer - total;
        Ok(Line {
            clock_khz,
            edges: [active, sync_start + growth, sync_end + growth, longer],
        })
    }

    /// The rate to ask of the PHY's clock for a line from [`Self::fit`].
    ///
    /// Its clock was rounded down to a kHz, and the divider never goes above the rate
    /// asked for, so this asks for one kHz more.
    pub(crate) fn bit_rate_request(self, clock_khz: u32) -> u64 {
        (u64::from(clock_khz) + 1) * 1000 * u64::from(self.pixel_divider())
    }
}

/// More back porch for the original 7-inch display's mode, as a line and the lines of a frame.
/// `None` for any other mode.
///
/// Raspberry Pi's driver found that its bridge, on DSI0, otherwise moves the picture off the screen.
pub(crate) fn pad_7_inch_mode(line: Line, vertical: [u16; 4]) -> Option<(Line, u16)> {
    match (line.clock_khz, line.edges, vertical) {
        (clock_khz @ 30_000, [800, sync_start, sync_end, 906], [480, _, _, 511]) => {
            let edges = [800, sync_start, sync_end, 908];
            Some((Line { clock_khz, edges }, 534))
        }
        _ => None,
    }
}

/// The shortest low-power state (T-LPX), in escape clocks.
pub(crate) const LOW_POWER_STATE: u32 = 60_u32.div_ceil(ESCAPE_NS);
/// The wake-up from the ultra-low-power state (T-WAKEUP), in escape clocks.
pub(crate) const LOW_POWER_WAKE_UP: u32 = 1_000_000_u32.div_ceil(ESCAPE_NS);

/// The D-PHY's intervals at one bit rate, in the PHY's own units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PhyTiming {
    pub(crate) clock_prepare: u32,
    pub(crate) clock_zero: u32,
    pub(crate) clock_pre: u32,
    pub(crate) clock_post: u32,
    pub(crate) clock_trail: u32,
    pub(crate) data_prepare: u32,
    pub(crate) data_zero: u32,
    pub(crate) data_trail: u32,
    pub(crate) data_exit: u32,
    pub(crate) low_power_state: u32,
    pub(crate) wake_up: u32,
    /// How long the stop state lasts after power-up. The standard asks for 100 µs; this is the
    /// firmware's 5 ms.
    pub(crate) init: u32,
}

impl PhyTiming {
    pub(crate) fn new(bit_rate_hz: u64) -> Self {
        let unit_ns = 500_000_000_u64.div_ceil(bit_rate_hz.max(1)) as u32;
        // The counters run on the byte clock, and so in steps of eight.
        let at_least = |ns: u32, units: u32| (ns.div_ceil(unit_ns) + units).next_multiple_of(8);
        Self {
            clock_prepare: at_least(38, 0),
            clock_zero: at_least(262, 0),
            clock_pre: at_least(0, 8),
            clock_post: at_least(60, 52),
            clock_trail: at_least(60, 0),
            data_prepare: at_least(40, 4),
            data_zero: at_least(105, 6),
            data_trail: at_least(60, 4),
            data_exit: at_least(100, 0),
            low_power_state: at_least(LOW_POWER_STATE * ESCAPE_NS, 0),
            wake_up: at_least(1_000_000, 0),
            init: at_least(5_000_000, 0),
        }
    }
}

const BYTE_FIFO_DEPTH: usize = 16;
const WORD_FIFO_LIMIT: usize = 255;

/// How bytes go into a word of the FIFO.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FifoWord {
    BigEndian24,
    LittleEndian32,
}

impl FifoWord {
    fn bytes(self) -> usize {
        match self {
            Self::BigEndian24 => 3,
            Self::LittleEndian32 => 4,
        }
    }

    fn pack(self, bytes: &[u8]) -> u32 {
        let append = |word: u32, byte: &u8| (word << 8) | u32::from(*byte);
        match self {
            Self::BigEndian24 => bytes.iter().fold(0, append),
            Self::LittleEndian32 => bytes.iter().rfold(0, append),
        }
    }
}

/// A long packet's payload, as the controller takes it: some bytes, then whole words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Payload<'a> {
    pub(crate) bytes: &'a [u8],
    rest: &'a [u8],
    word: FifoWord,
}

impl<'a> Payload<'a> {
    /// `None` if it does not fit in the FIFOs.
    pub(crate) fn split(payload: &'a [u8], word: FifoWord) -> Option<Self> {
        let (bytes, rest) = payload.split_at(match payload.len() {
            length @ ..=BYTE_FIFO_DEPTH => length,
            length => length % word.bytes(),
        });
        (rest.len() / word.bytes() <= WORD_FIFO_LIMIT).then_some(Self { bytes, rest, word })
    }

    pub(crate) fn words(&self) -> impl ExactSizeIterator<Item = u32> + 'a {
        let word = self.word;
        let words = self.rest.chunks_exact(word.bytes());
        words.map(move |bytes| word.pack(bytes))
    }
}

/// What a peripheral's answer to a read holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    /// This many bytes, in the header.
    Short(usize),
    /// No data, but these error flags.
    ErrorReport(u16),
}

impl Reply {
    /// Reads a short packet's header.
    pub(crate) fn short(data_id: u8, parameters: u16) -> Self {
        const ERROR_REPORT: u8 = 0x02;
        const GENERIC_ONE_BYTE: u8 = 0x11;
        const DCS_ONE_BYTE: u8 = 0x21;
        match data_id & 0x3f {
            ERROR_REPORT => Self::ErrorReport(parameters),
            GENERIC_ONE_BYTE | DCS_ONE_BYTE => Self::Short(1),
            _ => Self::Short(2),
        }
    }
}
