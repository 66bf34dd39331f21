// SPDX-License-Identifier: GPL-2.0

//! The pixel formats that the HVS reads.

use core::fmt::{
    self,
    Write, //
};

use super::chip::Chip;

/// The DRM code of the format with this name.
pub(crate) const fn fourcc(name: &[u8; 4]) -> u32 {
    u32::from_le_bytes(*name)
}

/// Shows a DRM format code by its name.
pub(super) struct Fourcc(pub(super) u32);

impl fmt::Display for Fourcc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = self.0.to_le_bytes();
        bytes.trim_ascii_end().iter().try_for_each(|&byte| {
            f.write_char(match byte.is_ascii_graphic() {
                true => byte.into(),
                false => '?',
            })
        })
    }
}

/// The HVS's own format codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Code {
    Rgb332 = 0,
    Rgba4444 = 1,
    Rgba5551 = 3,
    Rgb565 = 4,
    Rgb888 = 5,
    Rgba8888 = 7,
    Yuv420Planar = 8,
    Yuv420Paired = 9,
    Yuv422Planar = 10,
    Yuv422Paired = 11,
    /// `Yuv420Paired` in SAND columns.
    Yuv420Columns = 12,
    Palette = 13,
    Rgba1010102 = 16,
    Yuv420TenBit = 17,
    /// Samples of 16 bits, of which the ten from the named bit down are used.
    Yuv420PairedFrom15 = 24,
    Yuv420PlanarFrom15 = 25,
    Yuv420PlanarFrom11 = 29,
    Yuv420PlanarFrom9 = 31,
}

/// Each format code, with its name and its number of color planes.
const CODES: [(Code, &str, usize); 18] = [
    (Code::Rgb332, "RGB332", 1),
    (Code::Rgba4444, "RGBA4444", 1),
    (Code::Rgba5551, "RGBA5551", 1),
    (Code::Rgb565, "RGB565", 1),
    (Code::Rgb888, "RGB888", 1),
    (Code::Rgba8888, "RGBA8888", 1),
    (Code::Yuv420Planar, "YUV420", 3),
    (Code::Yuv420Paired, "YUV420", 2),
    (Code::Yuv422Planar, "YUV422", 3),
    (Code::Yuv422Paired, "YUV422", 2),
    (Code::Yuv420Columns, "YUV420", 2),
    (Code::Palette, "palette", 1),
    (Code::Rgba1010102, "RGBA1010102", 1),
    (Code::Yuv420TenBit, "YUV420-10", 2),
    (Code::Yuv420PairedFrom15, "YUV420-16", 2),
    (Code::Yuv420PlanarFrom15, "YUV420-16", 3),
    (Code::Yuv420PlanarFrom11, "YUV420-12-in-16", 3),
    (Code::Yuv420PlanarFrom9, "YUV420-10-in-16", 3),
];

impl Code {
    /// The code that a list word gives, with its name and its number of color planes.
    pub(super) fn with_number(number: u32) -> Option<(Self, &'static str, usize)> {
        CODES.into_iter().find(|(code, ..)| *code as u32 == number)
    }
}

// Order codes, named as BCM2711 reads them. The low bit exchanges red and blue, or Cb and Cr.
const RGBA: u8 = 0;
const BGRA: u8 = 1;
const ARGB: u8 = 2;
const ABGR: u8 = 3;
const CBCR: u8 = 0;
const CRCB: u8 = 1;

/// A DRM format, and how the HVS reads it.
#[derive(Debug)]
pub(super) struct Format {
    pub(super) fourcc: u32,
    pub(super) code: Code,
    order: u8,
    /// Bits in a pixel of the first color plane.
    pub(super) bits: u8,
    pub(super) has_alpha: bool,
    /// The number of color planes. More than one means YUV.
    pub(super) planes: u8,
    /// Chroma is subsampled by two across, and down.
    pub(super) subsampled: [bool; 2],
    /// It may be T-tiled.
    pub(super) tileable: bool,
}

impl Format {
    const fn rgb(name: &[u8; 4], code: Code, order: u8, bits: u8) -> Self {
        Self {
            fourcc: fourcc(name),
            code,
            order,
            bits,
            has_alpha: false,
            planes: 1,
            subsampled: [false; 2],
            tileable: false,
        }
    }

    const fn yuv(name: &[u8; 4], code: Code, order: u8, planes: u8, subsampled: [bool; 2]) -> Self {
        Self {
            planes,
            subsampled,
            ..Self::rgb(name, code, order, 8)
        }
    }

    const fn deep_yuv(name: &[u8; 4], code: Code, planes: u8) -> Self {
        Self {
            bits: 16,
            ..Self::yuv(name, code, CBCR, planes, YUV420)
        }
    }

    const fn with_alpha(mut self) -> Self {
        self.has_alpha = true;
        self
    }

    const fn tileable(mut self) -> Self {
        self.tileable = true;
        self
    }

    /// Looks up a DRM format code among the chip's formats.
    pub(super) fn find(chip: &Chip, fourcc: u32) -> Option<&'static Self> {
        Self::named(fourcc).filter(|format| format.exists_on(chip))
    }

    /// Looks up a DRM format code among the formats of all chips.
    #[inline]
    pub(super) fn named(fourcc: u32) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.fourcc == fourcc)
    }

    fn exists_on(&self, chip: &Chip) -> bool {
        chip.codes & (1 << self.code as u32) != 0
    }

    /// The chip's code for the order of components.
    pub(super) fn order(&self, chip: &Chip) -> u32 {
        let affected = matches!(self.code, Code::Rgba4444 | Code::Rgba5551 | Code::Rgba8888);
        u32::from(self.order) ^ u32::from(affected && chip.swaps_red_and_blue)
    }

    /// Whether it has three color planes, of which the second is Cr.
    pub(super) fn has_cr_plane_first(&self) -> bool {
        self.planes == 3 && self.order == CRCB
    }

    pub(super) fn is_yuv(&self) -> bool {
        self.planes > 1
    }

    /// The HVS has no 4:4:4 format. It is given 4:2:2 of twice the width, so that it reads
    /// whole rows of chroma.
    pub(super) fn is_yuv444(&self) -> bool {
        self.is_yuv() && !self.subsampled[0]
    }

    /// The base-2 logarithms of a color plane's subsampling, across and down.
    pub(super) fn shifts(&self, plane: usize) -> [u32; 2] {
        self.subsampled.map(|halved| u32::from(halved && plane > 0))
    }

    /// The rows that a color plane has in an image of this height.
    pub(super) fn rows(&self, plane: usize, height: u32) -> u32 {
        height.div_ceil(1 << self.shifts(plane)[1])
    }

    /// The bits in one position of a color plane, with a pair of Cb and Cr counted as one.
    pub(super) fn sample_bits(&self, plane: usize) -> u32 {
        u32::from(self.bits) << u32::from(plane > 0 && self.planes == 2)
    }

    /// The bytes that a color plane has in a row of this width, which must be below 65536.
    pub(super) fn row_bytes(&self, plane: usize, width: u32) -> u32 {
        let samples = width.div_ceil(1 << self.shifts(plane)[0]);
        let bytes = (samples * self.sample_bits(plane)).div_ceil(8);
        match self.code {
            // Three samples fill a 32-bit word.
            Code::Yuv420TenBit => bytes.div_ceil(3) * 4,
            _ => bytes,
        }
    }
}

const YUV420: [bool; 2] = [true, true];
const YUV422: [bool; 2] = [true, false];
const YUV444: [bool; 2] = [false, false];

/// The most used come first, since the search is linear.
#[rustfmt::skip]
static FORMATS: [Format; 49] = [
    Format::rgb(b"XR24", Code::Rgba8888, ARGB, 32).tileable(),
    Format::rgb(b"AR24", Code::Rgba8888, ARGB, 32).tileable().with_alpha(),
    Format::rgb(b"AB24", Code::Rgba8888, ABGR, 32).tileable().with_alpha(),
    Format::rgb(b"XB24", Code::Rgba8888, ABGR, 32).tileable(),
    Format::rgb(b"RG16", Code::Rgb565, ARGB, 16).tileable(),
    Format::rgb(b"BG16", Code::Rgb565, ABGR, 16).tileable(),
    Format::yuv(b"NV12", Code::Yuv420Paired, CBCR, 2, YUV420),
    Format::yuv(b"NV21", Code::Yuv420Paired, CRCB, 2, YUV420),
    Format::yuv(b"YU12", Code::Yuv420Planar, CBCR, 3, YUV420),
    Format::yuv(b"YV12", Code::Yuv420Planar, CRCB, 3, YUV420),
    Format::yuv(b"P030", Code::Yuv420TenBit, CBCR, 2, YUV420),
    Format::yuv(b"NV16", Code::Yuv422Paired, CBCR, 2, YUV422),
    Format::yuv(b"NV61", Code::Yuv422Paired, CRCB, 2, YUV422),
    Format::yuv(b"YU16", Code::Yuv422Planar, CBCR, 3, YUV422),
    Format::yuv(b"YV16", Code::Yuv422Planar, CRCB, 3, YUV422),
    Format::yuv(b"YU24", Code::Yuv422Planar, CBCR, 3, YUV444),
    Format::yuv(b"YV24", Code::Yuv422Planar, CRCB, 3, YUV444),
    Format::rgb(b"RG24", Code::Rgb888, ARGB, 24),
    Format::rgb(b"BG24", Code::Rgb888, ABGR, 24),
    Format::rgb(b"RX24", Code::Rgba8888, RGBA, 32),
    Format::rgb(b"RA24", Code::Rgba8888, RGBA, 32).with_alpha(),
    Format::rgb(b"BX24", Code::Rgba8888, BGRA, 32),
    Format::rgb(b"BA24", Code::Rgba8888, BGRA, 32).with_alpha(),
    Format::rgb(b"XR30", Code::Rgba1010102, ARGB, 32),
    Format::rgb(b"AR30", Code::Rgba1010102, ARGB, 32).with_alpha(),
    Format::rgb(b"XB30", Code::Rgba1010102, ABGR, 32),
    Format::rgb(b"AB30", Code::Rgba1010102, ABGR, 32).with_alpha(),
    Format::rgb(b"XR15", Code::Rgba5551, ARGB, 16).tileable(),
    Format::rgb(b"AR15", Code::Rgba5551, ARGB, 16).tileable().with_alpha(),
    Format::rgb(b"XR12", Code::Rgba4444, ARGB, 16),
    Format::rgb(b"AR12", Code::Rgba4444, ARGB, 16).with_alpha(),
    Format::rgb(b"XB12", Code::Rgba4444, ABGR, 16),
    Format::rgb(b"AB12", Code::Rgba4444, ABGR, 16).with_alpha(),
    Format::rgb(b"RX12", Code::Rgba4444, RGBA, 16),
    Format::rgb(b"RA12", Code::Rgba4444, RGBA, 16).with_alpha(),
    Format::rgb(b"BX12", Code::Rgba4444, BGRA, 16),
    Format::rgb(b"BA12", Code::Rgba4444, BGRA, 16).with_alpha(),
    Format::rgb(b"RGB8", Code::Rgb332, ARGB, 8),
    Format::rgb(b"BGR8", Code::Rgb332, ABGR, 8),
    Format::deep_yuv(b"P010", Code::Yuv420PairedFrom15, 2),
    Format::deep_yuv(b"P012", Code::Yuv420PairedFrom15, 2),
    Format::deep_yuv(b"P016", Code::Yuv420PairedFrom15, 2),
    Format::deep_yuv(b"S010", Code::Yuv420PlanarFrom9, 3),
    Format::deep_yuv(b"S012", Code::Yuv420PlanarFrom11, 3),
    Format::deep_yuv(b"S016", Code::Yuv420PlanarFrom15, 3),
    // With this order code, both chips read the table's entries as ARGB8888.
    Format::rgb(b"C8  ", Code::Palette, ABGR, 8),
    Format::rgb(b"C4  ", Code::Palette, ABGR, 4),
    Format::rgb(b"C2  ", Code::Palette, ABGR, 2),
    Format::rgb(b"C1  ", Code::Palette, ABGR, 1),
];

/// The DRM codes of the chip's formats. Every type of plane takes them all.
pub(crate) fn formats(chip: &Chip) -> impl Iterator<Item = u32> + '_ {
    FORMATS
        .iter()
        .filter(|format| format.exists_on(chip))
        .map(|format| format.fourcc)
}
