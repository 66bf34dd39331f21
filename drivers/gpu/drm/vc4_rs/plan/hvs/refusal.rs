// SPDX-License-Identifier: GPL-2.0

//! Why a request cannot be planned.

use core::fmt;

use super::{
    format::Fourcc,
    heap::Memory,
    load::Overload, //
};

/// The error that userspace gets for a [`Refusal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Errno {
    /// `EINVAL`: the hardware can never do this.
    Invalid,
    /// `ENOSPC`: it cannot do this along with everything else.
    NoSpace,
}

/// A reason to fail an atomic check. Its `Display` form is the line to log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Format(u32),
    Modifier {
        fourcc: u32,
        modifier: u64,
    },
    FramebufferSize {
        width: u32,
        height: u32,
    },
    Pitch {
        plane: usize,
        pitch: u32,
    },
    ColumnHeight {
        plane: usize,
        lines: u32,
        rows: u32,
    },
    Alignment {
        plane: usize,
        alignment: u32,
    },
    BufferTooSmall {
        plane: usize,
        need: u64,
        size: u64,
    },
    Unreachable {
        plane: usize,
        address: u64,
        address_bits: u8,
    },
    LayoutChanged,
    SourceOutside,
    Margins,
    TooLarge {
        width: u32,
        height: u32,
    },
    Scaling {
        source: u32,
        screen: u32,
    },
    NoChromaSample,
    WritebackSize {
        width: u32,
        height: u32,
    },
    WritebackAlpha,
    Transpose {
        width: u32,
        height: u32,
    },
    TransposedFormat(u32),
    TurnedAlpha,
    NoChannel,
    Matrix {
        index: usize,
    },
    TooManyLayers,
    Exhausted {
        memory: Memory,
        need: u32,
        free: u32,
    },
    Overload(Overload),
}

impl Refusal {
    /// The error to return.
    pub(crate) fn errno(&self) -> Errno {
        match self {
            Self::Exhausted { .. } | Self::Overload(_) | Self::TooManyLayers | Self::NoChannel => {
                Errno::NoSpace
            }
            _ => Errno::Invalid,
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Format(fourcc) => write!(f, "format {} is not supported", Fourcc(fourcc)),
            Self::Modifier { fourcc, modifier } => write!(
                f,
                "modifier {modifier:#x} is not supported with format {}",
                Fourcc(fourcc)
            ),
            Self::FramebufferSize { width, height } => {
                write!(f, "a framebuffer of {width}x{height} is not supported")
            }
            Self::Pitch { plane, pitch } => write!(
                f,
                "pitch {pitch} of color plane {plane} is too short, too long or misaligned"
            ),
            Self::ColumnHeight { plane, lines, rows } => write!(
                f,
                "SAND column height {lines} of color plane {plane} is not from {rows} to 65535"
            ),
            Self::Alignment { plane, alignment } => write!(
                f,
                "the offset of color plane {plane} is not a multiple of {alignment} bytes"
            ),
            Self::BufferTooSmall { plane, need, size } => write!(
                f,
                "color plane {plane} needs a buffer of {need} bytes, but has {size}"
            ),
            Self::Unreachable {
                plane,
                address,
                address_bits,
            } => write!(
                f,
                "color plane {plane} at {address:#x} is beyond {address_bits}-bit bus addresses"
            ),
            Self::LayoutChanged => f.write_str("the new framebuffer has another layout"),
            Self::SourceOutside => f.write_str("the source rectangle leaves the framebuffer"),
            Self::Margins => f.write_str("the margins leave nothing of the screen"),
            Self::TooLarge { width, height } => {
                write!(f, "{width}x{height} is too large for a display list")
            }
            Self::Scaling { source, screen } => write!(
                f,
                "scaling {}.{:04} pixels to {screen} is beyond the scaler's range",
                source >> 16,
                ((source & 0xffff) * 10_000) >> 16
            ),
            Self::NoChromaSample => {
                f.write_str("the source is less than one chroma sample wide or high")
            }
            Self::WritebackSize { width, height } => write!(
                f,
                "the writeback framebuffer is not the mode's size, {width}x{height}"
            ),
            Self::WritebackAlpha => {
                f.write_str("writing alpha back needs HVS channel 2, which a screen had taken")
            }
            Self::Transpose { width, height } => {
                write!(f, "{width}x{height} is too large for the transposer")
            }
            Self::TransposedFormat(fourcc) => {
                write!(f, "format {} cannot be transposed", Fourcc(fourcc))
            }
            Self::TurnedAlpha => f.write_str(
                "a quarter turn keeps alpha only of 8 bits in a linear buffer; try blend mode None",
            ),
            Self::NoChannel => f.write_str("no HVS channel is free for the transposer"),
            Self::Matrix { index } => {
                write!(f, "color matrix entry {index} is outside -1.0 to 1.0")
            }
            Self::TooManyLayers => f.write_str("too many planes for one display list"),
            Self::Exhausted {
                memory: Memory::Handles,
                ..
            } => f.write_str("all prefetch handles are in use"),
            Self::Exhausted { memory, need, free } => write!(
                f,
                "{memory} has no run of {need} words; {free} are free in all"
            ),
            Self::Overload(overload) => overload.fmt(f),
        }
    }
}
