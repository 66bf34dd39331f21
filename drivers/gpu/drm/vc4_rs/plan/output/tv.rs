// SPDX-License-Identifier: GPL-2.0

//! Composite video: the standards, how the VEC makes each, and the rasters that it can send.

use core::fmt;

use super::timing::Mode;

/// Every raster is sampled at this rate (ITU-R BT.601).
pub(crate) const PIXEL_KHZ: u16 = 13_500;

/// The values of the `TV mode` property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    Ntsc,
    Ntsc443,
    NtscJ,
    Pal,
    PalM,
    PalN,
    Secam,
    Monochrome,
}

/// The two families of raster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lines {
    /// 525 lines at 59.94 fields a second.
    L525,
    /// 625 lines at 50 fields a second.
    L625,
}

/// The words of the `tv_norm` parameter: the standard at start-up, and the preferred raster.
pub(crate) const NORMS: &[(&str, (Standard, Lines))] = &[
    ("NTSC", (Standard::Ntsc, Lines::L525)),
    ("NTSC-J", (Standard::NtscJ, Lines::L525)),
    ("NTSC-443", (Standard::Ntsc443, Lines::L525)),
    ("PAL", (Standard::Pal, Lines::L625)),
    ("PAL-M", (Standard::PalM, Lines::L525)),
    ("PAL-N", (Standard::PalN, Lines::L625)),
    ("PAL60", (Standard::Pal, Lines::L525)),
    ("PAL-60", (Standard::Pal, Lines::L525)),
    ("SECAM", (Standard::Secam, Lines::L625)),
    ("Mono", (Standard::Monochrome, Lines::L625)),
];

/// Why a mode cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    LineLength,
    Horizontal,
    Vertical,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LineLength => "a line is neither 858 nor 864 pixels in all",
            Self::Horizontal => "the width is no multiple of 4, or there is no horizontal sync",
            Self::Vertical => "a field is too tall, or lacks its porches or its 3 lines of sync",
        })
    }
}

impl Lines {
    /// The family of `mode`, if the VEC can send it.
    pub(crate) fn of(mode: &Mode) -> Result<Self, Refusal> {
        let [width, hsync_start, hsync_end, line_length] = mode.horizontal;
        let (lines, max_active, min_back_porch, max_total) = match line_length {
            858 => (Self::L525, 253, 4, 262),
            864 => (Self::L625, 305, 2, 312),
            _ => return Err(Refusal::LineLength),
        };
        if width % 4 != 0 || hsync_end <= hsync_start {
            return Err(Refusal::Horizontal);
        }

        let [active, sync_start, sync_end, total] = mode
            .vertical
            .map(|line| u32::from(line) >> u32::from(mode.interlaced));
        let fits = (1..=max_active).contains(&active)
            && sync_start > active
            && sync_end == sync_start + 3
            && (sync_end + min_back_porch..=max_total).contains(&total);
        fits.then_some(lines).ok_or(Refusal::Vertical)
    }
}

/// The VEC's built-in color encodings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorSystem {
    Ntsc,
    Pal,
    PalM,
    PalN,
    Secam,
}

/// How the VEC makes one standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Signal {
    pub(crate) system: ColorSystem,
    /// Black lies 7.5 IRE above blanking.
    pub(crate) pedestal: bool,
    /// Whether there are a burst and chroma.
    pub(crate) color: bool,
    /// The subcarrier's phase step, if it is not the encoding's own. For SECAM, that of Dr.
    pub(crate) subcarrier: Option<u32>,
}

/// A subcarrier's phase step: 2^32 is one turn per tick of a 27 MHz clock.
const fn phase_step(millihertz: u64) -> u32 {
    const TICK_MILLIHERTZ: u128 = 27_000_000_000;
    ((((millihertz as u128) << 32) + TICK_MILLIHERTZ / 2) / TICK_MILLIHERTZ) as u32
}

const PAL_SUBCARRIER: u32 = phase_step(4_433_618_750);
const SECAM_DR_SUBCARRIER: u32 = phase_step(4_406_250_000);

impl Standard {
    /// This standard if it has a form with `lines`, or else the usual one that has.
    ///
    /// Most programs know nothing of the property, and choose among the modes alone.
    fn with_lines(self, lines: Lines) -> Self {
        match (self, lines) {
            (Self::Ntsc | Self::Ntsc443 | Self::NtscJ | Self::PalM, Lines::L625) => Self::Pal,
            (Self::PalN | Self::Secam, Lines::L525) => Self::Ntsc,
            _ => self,
        }
    }
}

impl Signal {
    pub(crate) fn new(standard: Standard, mode: &Mode) -> Result<Self, Refusal> {
        use Lines::{L525, L625};

        let lines = Lines::of(mode)?;
        let standard = standard.with_lines(lines);
        let (system, subcarrier) = match (standard, lines) {
            (Standard::Ntsc | Standard::NtscJ, _) => (ColorSystem::Ntsc, None),
            (Standard::Ntsc443, _) => (ColorSystem::Ntsc, Some(PAL_SUBCARRIER)),
            (Standard::Pal | Standard::Monochrome, L625) => (ColorSystem::Pal, None),
            // PAL-60.
            (Standard::Pal, L525) => (ColorSystem::PalM, Some(PAL_SUBCARRIER)),
            (Standard::PalM, _) | (Standard::Monochrome, L525) => (ColorSystem::PalM, None),
            (Standard::PalN, _) => (ColorSystem::PalN, None),
            (Standard::Secam, _) => (ColorSystem::Secam, Some(SECAM_DR_SUBCARRIER)),
        };
        Ok(Self {
            system,
            pedestal: standard == Standard::Ntsc,
            color: standard != Standard::Monochrome,
            subcarrier,
        })
    }
}
