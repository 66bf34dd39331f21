// SPDX-License-Identifier: GPL-2.0

//! One plane's share of a scene.

use std::{fmt, io};

use crate::buffer::Framebuffer;
use crate::card::{Blob, Card};
use crate::format::Format;
use crate::request::Request;

pub const ROTATE_0: u32 = 1 << 0;
pub const ROTATE_90: u32 = 1 << 1;
pub const ROTATE_180: u32 = 1 << 2;
pub const ROTATE_270: u32 = 1 << 3;
pub const REFLECT_X: u32 = 1 << 4;
pub const REFLECT_Y: u32 = 1 << 5;
/// Each distinct orientation that needs no quarter turn.
pub const ROTATIONS: [u32; 4] = [
    ROTATE_0,
    ROTATE_0 | REFLECT_X,
    ROTATE_0 | REFLECT_Y,
    ROTATE_180,
];

/// Chroma lies on the left luma sample, and between two lines.
pub const DEFAULT_SITING: [u32; 2] = [0, 0x8000];

/// The plane properties that the C driver lacks, and their defaults.
pub const OPTIONAL_PROPERTIES: [(&str, u32); 4] = [
    ("SCALING_FILTER", 0),
    ("CHROMA_SITING_H", DEFAULT_SITING[0]),
    ("CHROMA_SITING_V", DEFAULT_SITING[1]),
    ("PALETTE", 0),
];

/// The `pixel blend mode` property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blend {
    None,
    Premultiplied,
    Coverage,
}

/// The `COLOR_ENCODING` property.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Bt601,
    Bt709,
    Bt2020,
}

/// The `PALETTE` property.
pub struct Palette {
    pub entries: Vec<[u16; 3]>,
    pub blob: Blob,
}

impl Palette {
    /// An unrelated colour for each index of `format`.
    pub fn random(card: &Card, format: Format, seed: u64) -> io::Result<Self> {
        let mut random = fastrand::Rng::with_seed(seed);
        let entry = |_| [(); 3].map(|()| random.u16(..));
        let entries: Vec<_> = (0..1 << format.depths()[0]).map(entry).collect();
        Ok(Self {
            blob: card.lut_blob(&entries)?,
            entries,
        })
    }
}

/// The properties of a plane. Pairs are across, then down.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    pub framebuffer: &'a Framebuffer,
    /// In 16.16 fixed point.
    pub source_origin: [u32; 2],
    /// In 16.16 fixed point.
    pub source_size: [u32; 2],
    pub origin: [i32; 2],
    pub size: [u32; 2],
    pub rotation: u32,
    pub alpha: u16,
    pub blend: Blend,
    pub encoding: Encoding,
    pub full_range: bool,
    pub nearest: bool,
    /// How far chroma lies past its first luma sample, in 16.16 luma samples.
    pub siting: [u32; 2],
    pub palette: Option<&'a Palette>,
    /// Use the cursor plane, which is above the others.
    pub cursor: bool,
}

impl<'a> Layer<'a> {
    /// The whole framebuffer, unscaled, at the top left.
    pub fn new(framebuffer: &'a Framebuffer) -> Self {
        let size: [u32; 2] = framebuffer.size().into();
        Self {
            framebuffer,
            source_origin: [0; 2],
            source_size: size.map(|side| side << 16),
            origin: [0; 2],
            size,
            rotation: ROTATE_0,
            alpha: 0xffff,
            blend: Blend::Premultiplied,
            encoding: Encoding::Bt709,
            full_range: false,
            nearest: false,
            siting: DEFAULT_SITING,
            palette: None,
            cursor: false,
        }
    }

    pub fn at(self, x: i32, y: i32) -> Self {
        Self {
            origin: [x, y],
            ..self
        }
    }

    pub fn scaled(self, width: u32, height: u32) -> Self {
        Self {
            size: [width, height],
            ..self
        }
    }

    /// Shows only this part, unscaled until [`Layer::scaled`] says otherwise.
    pub fn crop(self, x: f64, y: f64, width: f64, height: f64) -> Self {
        let fixed = |value: f64| (value * 65536.0) as u32;
        Self {
            source_origin: [x, y].map(fixed),
            source_size: [width, height].map(fixed),
            size: [width as u32, height as u32],
            ..self
        }
    }

    pub fn rotated(self, rotation: u32) -> Self {
        Self { rotation, ..self }
    }

    /// With a quarter turn, and so with its width and height on the screen exchanged.
    pub fn turned(self, rotation: u32) -> Self {
        self.rotated(rotation).scaled(self.size[1], self.size[0])
    }

    pub fn blended(self, blend: Blend, alpha: u16) -> Self {
        Self {
            blend,
            alpha,
            ..self
        }
    }

    pub fn as_cursor(self) -> Self {
        Self {
            cursor: true,
            ..self
        }
    }

    /// The axis of the screen along which an axis of the framebuffer runs.
    pub fn screen_axis(&self, axis: usize) -> usize {
        axis ^ usize::from(self.rotation & (ROTATE_90 | ROTATE_270) != 0)
    }

    /// Whether each axis of the framebuffer runs against that of the screen. Turns are anticlockwise.
    pub fn mirrored(&self) -> [bool; 2] {
        let has = |bits| self.rotation & bits != 0;
        [(REFLECT_X, ROTATE_90), (REFLECT_Y, ROTATE_270)]
            .map(|(reflect, quarter)| has(reflect) != has(quarter | ROTATE_180))
    }

    /// Puts the layer on `plane`. A property that not every driver has is needed only if used.
    pub fn apply(&self, request: &mut Request, plane: u32, crtc: u32) {
        request
            .set(plane, "FB_ID", self.framebuffer.id)
            .set(plane, "CRTC_ID", crtc);
        let names = [
            ["SRC_X", "SRC_W", "CRTC_X", "CRTC_W"],
            ["SRC_Y", "SRC_H", "CRTC_Y", "CRTC_H"],
        ];
        for (axis, [source_origin, source_size, origin, size]) in names.into_iter().enumerate() {
            request.set(plane, source_origin, self.source_origin[axis]);
            request.set(plane, source_size, self.source_size[axis]);
            request
                .set_signed(plane, origin, self.origin[axis])
                .set(plane, size, self.size[axis]);
        }
        let blend = match self.blend {
            Blend::None => "None",
            Blend::Premultiplied => "Pre-multiplied",
            Blend::Coverage => "Coverage",
        };
        request.set_enum(plane, "pixel blend mode", blend);
        request
            .set(plane, "alpha", self.alpha)
            .set(plane, "rotation", self.rotation);
        if self.framebuffer.layout.format.is_yuv() {
            let encoding = match self.encoding {
                Encoding::Bt601 => "ITU-R BT.601 YCbCr",
                Encoding::Bt709 => "ITU-R BT.709 YCbCr",
                Encoding::Bt2020 => "ITU-R BT.2020 YCbCr",
            };
            let range = if self.full_range {
                "YCbCr full range"
            } else {
                "YCbCr limited range"
            };
            request.set_enum(plane, "COLOR_ENCODING", encoding);
            request.set_enum(plane, "COLOR_RANGE", range);
        }
        let palette = self.palette.map_or(0, |palette| palette.blob.id);
        let values = [self.nearest.into(), self.siting[0], self.siting[1], palette];
        for ((name, default), value) in OPTIONAL_PROPERTIES.into_iter().zip(values) {
            if value == default {
                request.set_if_present(plane, name, value.into());
            } else {
                request.set(plane, name, value);
            }
        }
    }
}

impl fmt::Debug for Layer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let layout = &self.framebuffer.layout;
        let [x, y] = self.source_origin.map(|value| f64::from(value) / 65536.0);
        let [w, h] = self.source_size.map(|value| f64::from(value) / 65536.0);
        write!(
            f,
            "{:?} {:?} {}x{}",
            layout.format, layout.tiling, layout.width, layout.height
        )?;
        write!(
            f,
            " from {w}x{h}+{x}+{y} to {}x{}",
            self.size[0], self.size[1]
        )?;
        write!(
            f,
            "{:+}{:+} rotation {:#x}",
            self.origin[0], self.origin[1], self.rotation
        )?;
        write!(f, " {:?} alpha {:#x}", self.blend, self.alpha)?;
        if layout.format.is_yuv() {
            write!(
                f,
                " {:?} full range {} siting {:x?}",
                self.encoding, self.full_range, self.siting
            )?;
        }
        f.write_str(if self.nearest { " nearest" } else { "" })
    }
}
