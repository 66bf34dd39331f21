// SPDX-License-Identifier: GPL-2.0

//! What a list costs the HVS in clock cycles and memory traffic, and whether that can be met.
//!
//! Each CRTC's list is summed up in a [`Load`]. The channels are not in step with each other, so
//! their tightest bands are taken to coincide.

use core::fmt;

use super::{
    bands::{
        Band,
        Bands, //
    },
    chip::Chip,
    cost::Cost,
    element::Element,
    refusal::Refusal,
    visibility::{
        by_layer,
        Piece, //
    },
    writeback::Part, //
};

/// The C driver's limits on BCM2835, each second. They leave some room for the rest of the system.
const AVERAGE: Budget = Budget {
    peak: false,
    bytes: 3 << 29,
    cycles: 240_000_000,
};

/// What the C driver takes the hardware to manage. A band beyond this may underrun.
const ASSURED: Budget = Budget {
    peak: true,
    bytes: 2_000_000_000,
    cycles: 250_000_000,
};

/// The fastest Pi 3 at its best: 32 bits of DRAM on both edges of 500 MHz, and its core clock.
const UTMOST: Budget = Budget {
    peak: true,
    bytes: 4_000_000_000,
    cycles: 400_000_000,
};

/// Rates that all channels together stay within.
#[derive(Clone, Copy)]
struct Budget {
    /// They are for the tightest bands, not for the averages.
    peak: bool,
    bytes: u32,
    cycles: u32,
}

/// What takes a channel's pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Consumer {
    /// The first HDMI port, which drains its FIFO more evenly than the others.
    Hdmi0,
    /// Any other screen.
    Screen,
    /// The transposer. It waits for its pixels, so it makes no demand.
    Writeback,
}

/// The timing of a CRTC's adjusted mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scan {
    pub(crate) consumer: Consumer,
    pub(crate) clock_khz: u32,
    pub(crate) hdisplay: u16,
    pub(crate) htotal: u16,
    /// As `drm_mode_vrefresh()` gives it.
    pub(crate) refresh: u32,
}

impl Scan {
    /// That of single frames for the transposer.
    pub(crate) fn on_demand(width: u16) -> Self {
        Self {
            consumer: Consumer::Writeback,
            clock_khz: 0,
            hdisplay: width,
            htotal: width,
            refresh: 0,
        }
    }

    fn lines_per_second(&self) -> u64 {
        match self.consumer {
            Consumer::Writeback => 0,
            _ => u64::from(self.clock_khz) * 1000 / u64::from(self.htotal.max(1)),
        }
    }

    fn frames_per_second(&self) -> u64 {
        match self.consumer {
            Consumer::Writeback => 0,
            _ => self.refresh.into(),
        }
    }

    /// The core clock that moves the pixels out of the channel's FIFO in time.
    fn output_rate(&self) -> u64 {
        let clock = u64::from(self.clock_khz);
        let active = clock * u64::from(self.hdisplay) / u64::from(self.htotal.max(1));
        1000 * match self.consumer {
            Consumer::Hdmi0 => (active + 8000).max(clock * 9 / 10),
            Consumer::Screen => clock,
            Consumer::Writeback => 0,
        }
    }
}

/// The demand for one resource, each second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Demand {
    average: u64,
    /// The rate that gets the tightest band out in time.
    peak: u64,
    /// The first and last line of that band.
    lines: [u16; 2],
}

impl Demand {
    /// `per_frame` and the band's amount are in units of `1 / parts`.
    fn new(per_frame: u64, band: Band, parts: u64, scan: &Scan) -> Self {
        Self {
            average: per_frame.saturating_mul(scan.frames_per_second()) / parts,
            peak: band.amount.saturating_mul(scan.lines_per_second()) / band.time / parts,
            lines: band.lines,
        }
    }
}

/// The most that some planes of unscaled RGB could cost, however they overlap.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bound {
    /// Pixels and bytes, in a line through all of them and in a frame.
    line: [u32; 2],
    frame: [u32; 2],
}

impl Bound {
    /// This with `element` too, if that is such a plane.
    #[inline]
    pub(crate) fn with(self, element: &Element) -> Option<Self> {
        let (rect, pixel_bytes) = (element.rect(), u32::from(element.format().bits / 8));
        let add = |[pixels, bytes]: [u32; 2], more: u32| {
            [
                pixels.saturating_add(more),
                bytes.saturating_add(more.wrapping_mul(pixel_bytes)),
            ]
        };
        element.is_direct().then(|| Self {
            line: add(self.line, rect.width()),
            frame: add(self.frame, rect.width().wrapping_mul(rect.height())),
        })
    }

    /// Whether BCM2835 would show such planes beside `others` with no doubt at all.
    pub(crate) fn is_assured<'a>(
        &self,
        scan: &Scan,
        others: impl Iterator<Item = &'a Load>,
    ) -> bool {
        let rates = |[pixels, bytes]: [u32; 2], rate: u64| {
            [
                u64::from(pixels).saturating_mul(rate) / 4,
                u64::from(bytes).saturating_mul(rate),
            ]
        };
        let mut peak = rates(self.line, scan.lines_per_second());
        let mut average = rates(self.frame, scan.frames_per_second());
        for other in others {
            for (index, demand) in [other.cycles, other.bytes].into_iter().enumerate() {
                peak[index] = peak[index].saturating_add(demand.peak);
                average[index] = average[index].saturating_add(demand.average);
            }
        }
        let fits = |[cycles, bytes]: [u64; 2], budget: Budget| {
            cycles <= budget.cycles.into() && bytes <= budget.bytes.into()
        };
        fits(peak, ASSURED) && fits(average, AVERAGE)
    }
}

/// The summary of one CRTC's list. Its `Display` form is for debugfs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Load {
    cycles: Demand,
    bytes: Demand,
    /// The average cycles if every plane that shows at all were drawn whole.
    uncropped_cycles: u64,
    output_rate: u64,
    /// The rest are for one frame. Cycles are in quarters.
    drawn_cycles: u64,
    fetched_bytes: u64,
    saved_bytes: u64,
}

impl Load {
    /// Sums up the `pieces` that were made from `layers`.
    pub(crate) fn new(chip: &Chip, scan: &Scan, layers: &[&Element], pieces: &[Piece]) -> Self {
        let mut bands = Bands::new();
        let (mut drawn, mut plain_bytes, mut uncropped_cycles) = (Cost::default(), 0, 0u64);
        let mut runs = by_layer(pieces).peekable();
        for (index, element) in layers.iter().enumerate() {
            let whole = Cost::whole(element);
            plain_bytes += whole.bytes;
            if let Some((_, run)) = runs.next_if(|&(layer, _)| layer == index) {
                uncropped_cycles += whole.cycles;
                drawn.add_pieces(element, run, &mut bands);
            }
        }

        // The HVS can work ahead by all the lines of its FIFO but the one being shown.
        let slack = (chip.fifo_pixels / u32::from(scan.hdisplay.max(1))).saturating_sub(1);
        let [cycles, bytes] = bands.tightest(slack);
        Self {
            cycles: Demand::new(drawn.cycles, cycles, 4, scan),
            bytes: Demand::new(drawn.weighted_bytes, bytes, 1, scan),
            uncropped_cycles: uncropped_cycles.saturating_mul(scan.frames_per_second()) / 4,
            output_rate: scan.output_rate(),
            drawn_cycles: drawn.cycles,
            fetched_bytes: drawn.bytes,
            saved_bytes: u64::saturating_sub(plain_bytes, drawn.bytes),
        }
    }

    /// Adds a `pass` that writes `part` once in each frame. It has no deadline but the frame's.
    pub(crate) fn add_pass(&mut self, pass: &Self, part: &Part, scan: &Scan) {
        let written = 4 * u64::from(part.width) * u64::from(part.height);
        let each_second = |amount: u64| amount.saturating_mul(scan.frames_per_second());
        let cycles = each_second(pass.drawn_cycles) / 4;
        for (sum, more) in [
            (
                &mut self.bytes.average,
                each_second(pass.fetched_bytes + written),
            ),
            (&mut self.cycles.average, cycles),
            (&mut self.uncropped_cycles, cycles),
            (&mut self.fetched_bytes, pass.fetched_bytes),
        ] {
            *sum = sum.saturating_add(more);
        }
    }

    /// The first and last line of a band that BCM2835 cannot show `beside` those of other screens, if
    /// the frame as a whole is within its limits.
    #[inline]
    pub(crate) fn impossible_band(&self, max_core_rate: u32, beside: Peaks) -> Option<[u16; 2]> {
        let alone = || core::iter::once(self);
        let mut left = Budget::utmost(max_core_rate);
        left.bytes = left.bytes.saturating_sub(beside.bytes);
        left.cycles = left.cycles.saturating_sub(beside.cycles);
        let band = left.excess(alone())?;
        AVERAGE.excess(alone()).is_none().then_some(band.lines)
    }

    /// A measure of its tightest band, by which screens can be compared.
    pub(crate) fn tightness(&self) -> u64 {
        let bytes_per_cycle = u64::from(UTMOST.bytes / UTMOST.cycles);
        (self.bytes.peak).max(self.cycles.peak.saturating_mul(bytes_per_cycle))
    }

    /// The load as the C driver sees it, which knows only averages.
    pub(crate) fn without_bands(mut self) -> Self {
        (self.cycles.peak, self.bytes.peak) = (0, 0);
        self
    }

    /// Whether it asks for more of anything than `other` does.
    pub(crate) fn exceeds(&self, other: &Self) -> bool {
        let more = |new: &Demand, old: &Demand| new.average > old.average || new.peak > old.peak;
        more(&self.cycles, &other.cycles)
            || more(&self.bytes, &other.bytes)
            || self.uncropped_cycles > other.uncropped_cycles
    }
}

/// The rates that the tightest bands of some screens ask for together.
#[derive(Clone, Copy, Default)]
pub(crate) struct Peaks {
    bytes: u32,
    cycles: u32,
}

impl Peaks {
    pub(crate) fn of<'a>(loads: impl Iterator<Item = &'a Load> + Clone) -> Self {
        let sum = |resource: Resource| {
            let sum = total(loads.clone(), |load| resource.of(load).peak);
            sum.try_into().unwrap_or(u32::MAX)
        };
        Self {
            bytes: sum(Resource::Bytes),
            cycles: sum(Resource::Cycles),
        }
    }
}

/// A rate in millions, to one decimal place.
struct Mega(u64);

impl fmt::Display for Mega {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tenths = self.0.div_ceil(100_000);
        write!(f, "{}.{}", tenths / 10, tenths % 10)
    }
}

impl fmt::Display for Load {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (resource, demand) in [
            (Resource::Cycles, self.cycles),
            (Resource::Bytes, self.bytes),
        ] {
            let (name, unit) = resource.name_and_unit();
            let [first, last] = demand.lines;
            writeln!(
                f,
                "  {name} load: {} {unit} on average; tightest band {} {unit}, lines {first}-{last}",
                Mega(demand.average),
                Mega(demand.peak),
            )?;
        }
        writeln!(
            f,
            "  each frame: {} bytes fetched, {} bytes saved",
            self.fetched_bytes, self.saved_bytes
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Resource {
    Cycles,
    Bytes,
}

impl Resource {
    fn name_and_unit(self) -> (&'static str, &'static str) {
        match self {
            Self::Cycles => ("core clock", "MHz"),
            Self::Bytes => ("memory", "MB/s"),
        }
    }

    fn of(self, load: &Load) -> &Demand {
        match self {
            Self::Cycles => &load.cycles,
            Self::Bytes => &load.bytes,
        }
    }
}

/// A limit that the lists exceed together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Overload {
    resource: Resource,
    /// It is a limit on a band, not the one on the average.
    peak: bool,
    need: u64,
    limit: u32,
    /// The tightest band of the busiest screen.
    lines: [u16; 2],
}

impl fmt::Display for Overload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, unit) = self.resource.name_and_unit();
        let kind = if self.peak { "peak" } else { "average" };
        let [first, last] = self.lines;
        write!(
            f,
            "{kind} {name} load is {} {unit}, {} over the limit of {}; tightest at lines {first}-{last}",
            Mega(self.need),
            Mega(self.need - u64::from(self.limit)),
            Mega(self.limit.into()),
        )
    }
}

fn total<'a>(loads: impl Iterator<Item = &'a Load>, of: impl Fn(&Load) -> u64) -> u64 {
    loads.fold(0, |sum, load| sum.saturating_add(of(load)))
}

impl Budget {
    #[inline]
    fn utmost(max_core_rate: u32) -> Self {
        Self {
            cycles: UTMOST.cycles.max(max_core_rate),
            ..UTMOST
        }
    }

    #[inline]
    fn excess<'a>(self, loads: impl Iterator<Item = &'a Load> + Clone) -> Option<Overload> {
        for (resource, limit) in [
            (Resource::Bytes, self.bytes),
            (Resource::Cycles, self.cycles),
        ] {
            let rate = |load: &Load| match self.peak {
                true => resource.of(load).peak,
                false => resource.of(load).average,
            };
            let need = total(loads.clone(), rate);
            if need > limit.into() {
                let busiest = loads.max_by_key(|load| rate(load));
                return Some(Overload {
                    resource,
                    peak: self.peak,
                    need,
                    limit,
                    lines: busiest.map_or([0; 2], |load| resource.of(load).lines),
                });
            }
        }
        None
    }
}

/// Checks the loads of all enabled CRTCs against BCM2835's limits. None are known for BCM2711.
///
/// A band is refused only if no such chip could show it, even with a core clock that the firmware
/// takes up to `max_core_rate`. One that is merely tight is returned.
pub(crate) fn check<'a>(
    loads: impl Iterator<Item = &'a Load> + Clone,
    max_core_rate: u32,
) -> Result<Option<Overload>, Refusal> {
    let tight = ASSURED.excess(loads.clone());
    let impossible = tight.and_then(|_| Budget::utmost(max_core_rate).excess(loads.clone()));
    match impossible.or_else(|| AVERAGE.excess(loads)) {
        Some(overload) => Err(Refusal::Overload(overload)),
        None => Ok(tight),
    }
}

/// The core clock, in Hz, that BCM2711 needs for the loads of all enabled CRTCs.
///
/// A CRTC that is enabled but not lit counts with the default [`Load`].
pub(crate) fn core_rate<'a>(loads: impl Iterator<Item = &'a Load> + Clone) -> u64 {
    let average = total(loads.clone(), |load| load.uncropped_cycles);
    let peak = total(loads.clone(), |load| load.cycles.peak);
    // The cycle counts are BCM2835's. These are the shares of them that BCM2711 is run at.
    let percent = if loads.clone().count() > 1 { 40 } else { 60 };
    let composing = average.max(peak).saturating_mul(percent) / 100;
    loads.fold(composing, |rate, load| rate.max(load.output_rate))
}
