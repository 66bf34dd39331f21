// SPDX-License-Identifier: GPL-2.0

//! Pixel formats, as `drm_fourcc.h` defines them.

use std::fmt;

/// A pixel format. Components are R, G, B, A, or Y, Cb, Cr, or an index.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub name: &'static str,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// One little-endian word a pixel. `order` and `bits` run from its top bit down.
    Rgb { order: &'static str, bits: [u32; 4] },
    Yuv {
        planes: usize,
        subsampling: [u32; 2],
        cr_first: bool,
        bits: u32,
        /// If each sample has 16 bits to itself: how far up in them it lies.
        shift: Option<u32>,
    },
    /// The leftmost pixel is in a byte's top bits.
    Indexed { bits: u32 },
}

const fn rgb(name: &'static str, order: &'static str, bits: [u32; 4]) -> Format {
    Format {
        name,
        kind: Kind::Rgb { order, bits },
    }
}

const fn yuv(name: &'static str, planes: usize, subsampling: [u32; 2], cr_first: bool) -> Format {
    Format {
        name,
        kind: Kind::Yuv {
            planes,
            subsampling,
            cr_first,
            bits: 8,
            shift: None,
        },
    }
}

const fn wide(name: &'static str, planes: usize, bits: u32, shift: u32) -> Format {
    Format {
        name,
        kind: Kind::Yuv {
            planes,
            subsampling: [2, 2],
            cr_first: false,
            bits,
            shift: Some(shift),
        },
    }
}

const fn indexed(name: &'static str, bits: u32) -> Format {
    Format {
        name,
        kind: Kind::Indexed { bits },
    }
}

pub const XR24: Format = rgb("XR24", "XRGB", [8; 4]);
pub const AR24: Format = rgb("AR24", "ARGB", [8; 4]);
pub const RG16: Format = rgb("RG16", "RGB", [5, 6, 5, 0]);
pub const YU12: Format = yuv("YU12", 3, [2, 2], false);
pub const YV12: Format = yuv("YV12", 3, [2, 2], true);
pub const YU16: Format = yuv("YU16", 3, [2, 1], false);
pub const YU24: Format = yuv("YU24", 3, [1, 1], false);
pub const NV12: Format = yuv("NV12", 2, [2, 2], false);
pub const NV21: Format = yuv("NV21", 2, [2, 2], true);
pub const C8: Format = indexed("C8  ", 8);
pub const P030: Format = Format {
    name: "P030",
    kind: Kind::Yuv {
        planes: 2,
        subsampling: [2, 2],
        cr_first: false,
        bits: 10,
        shift: None,
    },
};

/// RGB that may also be T-tiled.
pub const TILEABLE: &[Format] = &[
    XR24,
    AR24,
    rgb("XB24", "XBGR", [8; 4]),
    rgb("AB24", "ABGR", [8; 4]),
    RG16,
    rgb("BG16", "BGR", [5, 6, 5, 0]),
    rgb("XR15", "XRGB", [1, 5, 5, 5]),
    rgb("AR15", "ARGB", [1, 5, 5, 5]),
];

/// Three bytes a pixel.
pub const RGB_24: &[Format] = &[
    rgb("RG24", "RGB", [8, 8, 8, 0]),
    rgb("BG24", "BGR", [8, 8, 8, 0]),
];

/// At most four bits a component.
pub const RGB_SHALLOW: &[Format] = &[
    rgb("RGB8", "RGB", [3, 3, 2, 0]),
    rgb("BGR8", "BGR", [2, 3, 3, 0]),
    rgb("XR12", "XRGB", [4; 4]),
    rgb("AR12", "ARGB", [4; 4]),
    rgb("XB12", "XBGR", [4; 4]),
    rgb("AB12", "ABGR", [4; 4]),
    rgb("RX12", "RGBX", [4; 4]),
    rgb("RA12", "RGBA", [4; 4]),
    rgb("BX12", "BGRX", [4; 4]),
    rgb("BA12", "BGRA", [4; 4]),
];

/// Ten bits a component, from the Pi 4 on.
pub const RGB_DEEP: &[Format] = &[
    rgb("XR30", "XRGB", [2, 10, 10, 10]),
    rgb("AR30", "ARGB", [2, 10, 10, 10]),
    rgb("XB30", "XBGR", [2, 10, 10, 10]),
    rgb("AB30", "ABGR", [2, 10, 10, 10]),
];

/// 8888 with the alpha or padding in the low byte.
pub const RGB_ALPHA_LAST: &[Format] = &[
    rgb("RX24", "RGBX", [8; 4]),
    rgb("RA24", "RGBA", [8; 4]),
    rgb("BX24", "BGRX", [8; 4]),
    rgb("BA24", "BGRA", [8; 4]),
];

/// Eight-bit YCbCr.
pub const YUV: &[Format] = &[
    YU12,
    YV12,
    YU16,
    yuv("YV16", 3, [2, 1], true),
    YU24,
    yuv("YV24", 3, [1, 1], true),
    NV12,
    NV21,
    yuv("NV16", 2, [2, 1], false),
    yuv("NV61", 2, [2, 1], true),
];

/// 4:2:0 in 16 bits a sample, from the Pi 5 on.
pub const YUV_WIDE: &[Format] = &[
    wide("P010", 2, 10, 6),
    wide("P012", 2, 12, 4),
    wide("P016", 2, 16, 0),
    wide("S010", 3, 10, 0),
    wide("S012", 3, 12, 0),
    wide("S016", 3, 16, 0),
];

/// Palette indices.
pub const INDEXED: &[Format] = &[
    indexed("C1  ", 1),
    indexed("C2  ", 2),
    indexed("C4  ", 4),
    C8,
];

impl Format {
    pub fn fourcc(self) -> u32 {
        self.name
            .bytes()
            .rev()
            .fold(0, |code, byte| (code << 8) | u32::from(byte))
    }

    pub fn is_yuv(self) -> bool {
        matches!(self.kind, Kind::Yuv { .. })
    }

    pub fn planes(self) -> usize {
        match self.kind {
            Kind::Yuv { planes, .. } => planes,
            _ => 1,
        }
    }

    /// How many pixels share a sample of `plane`, across and down.
    pub fn subsampling(self, plane: usize) -> [u32; 2] {
        match self.kind {
            Kind::Yuv { subsampling, .. } if plane > 0 => subsampling,
            _ => [1, 1],
        }
    }

    /// The bits in each component; zero where there is none.
    pub fn depths(self) -> [u32; 4] {
        match self.kind {
            Kind::Rgb { .. } => self.fields().map(|(_, bits)| bits),
            Kind::Yuv { bits, .. } => [bits, bits, bits, 0],
            Kind::Indexed { bits } => [bits, 0, 0, 0],
        }
    }

    /// The shift and width of R, G, B and A within a pixel.
    pub fn fields(self) -> [(u32, u32); 4] {
        let mut fields = [(0, 0); 4];
        if let Kind::Rgb { order, bits } = self.kind {
            let mut shift: u32 = bits.iter().sum();
            for (letter, width) in order.chars().zip(bits) {
                shift -= width;
                if let Some(component) = "RGBA".find(letter) {
                    fields[component] = (shift, width);
                }
            }
        }
        fields
    }

    /// The bytes in a line of `plane`, for an image `width` pixels wide.
    pub fn line_bytes(self, plane: usize, width: u32) -> u32 {
        let samples = width.div_ceil(self.subsampling(plane)[0]);
        let interleaved = if self.planes() == 2 && plane == 1 {
            2
        } else {
            1
        };
        match self.kind {
            Kind::Rgb { bits, .. } => width * bits.iter().sum::<u32>() / 8,
            Kind::Yuv { shift: Some(_), .. } => samples * 2 * interleaved,
            Kind::Yuv { bits: 10, .. } => samples.div_ceil(3) * 4 * interleaved,
            Kind::Yuv { .. } => samples * interleaved,
            Kind::Indexed { bits } => (width * bits).div_ceil(8),
        }
    }

    /// Packs a line of `plane` from 16-bit components. Padding bits get a changing value.
    pub fn pack(self, plane: usize, pixels: &[[u16; 4]]) -> Vec<u8> {
        let top = |value: u16, bits: u32| u32::from(value) >> (16 - bits);
        match self.kind {
            Kind::Rgb { bits, .. } => {
                let (fields, size) = (self.fields(), bits.iter().sum::<u32>() as usize / 8);
                let used: u32 = fields
                    .iter()
                    .map(|(at, bits)| ((1 << bits) - 1) << at)
                    .sum();
                let mut line = Vec::with_capacity(pixels.len() * size);
                for (x, pixel) in pixels.iter().enumerate() {
                    let mut word = (x as u32).wrapping_mul(0x9e37_79b9) & !used;
                    for (&(shift, bits), &value) in fields.iter().zip(pixel) {
                        word |= top(value, bits) << shift;
                    }
                    line.extend_from_slice(&word.to_le_bytes()[..size]);
                }
                line
            }
            Kind::Yuv {
                planes,
                cr_first,
                bits,
                shift,
                ..
            } => {
                let chroma = if cr_first { [2, 1] } else { [1, 2] };
                let components = match (plane, planes) {
                    (0, _) => &[0][..],
                    (_, 2) => &chroma[..],
                    _ => &chroma[plane - 1..plane],
                };
                let sited = pixels.iter().step_by(self.subsampling(plane)[0] as usize);
                let codes = sited.flat_map(|pixel| components.iter().map(|&c| top(pixel[c], bits)));
                if let Some(shift) = shift {
                    return codes
                        .flat_map(|code| ((code << shift) as u16).to_le_bytes())
                        .collect();
                }
                if bits == 8 {
                    return codes.map(|code| code as u8).collect();
                }
                let word =
                    |three: &[u32]| three.iter().rev().fold(0, |all, code| (all << 10) | code);
                codes
                    .collect::<Vec<_>>()
                    .chunks(3)
                    .map(word)
                    .flat_map(u32::to_le_bytes)
                    .collect()
            }
            Kind::Indexed { bits } => {
                let byte = |group: &[[u16; 4]]| {
                    let shifted = group
                        .iter()
                        .zip(1..)
                        .map(|(p, n)| top(p[0], bits) << (8 - n * bits));
                    shifted.sum::<u32>() as u8
                };
                pixels.chunks(8 / bits as usize).map(byte).collect()
            }
        }
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name.trim_end())
    }
}
