// SPDX-License-Identifier: GPL-2.0

//! What userspace asks of one plane. Nothing here has been checked.

/// The most color planes that a format has.
pub(crate) const MAX_PLANES: usize = 3;

/// The shape of a framebuffer, apart from where it lies in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) fourcc: u32,
    pub(crate) modifier: u64,
    pub(crate) width: u32,
    pub(crate) height: u32,
    /// Zero for color planes that the format lacks.
    pub(crate) pitches: [u32; MAX_PLANES],
}

/// The memory behind one color plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Buffer {
    /// The bus address of the buffer object.
    pub(crate) address: u64,
    /// The size of the buffer object.
    pub(crate) size: u64,
    /// Where the color plane starts in it.
    pub(crate) offset: u32,
}

/// A framebuffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Framebuffer {
    pub(crate) layout: Layout,
    pub(crate) buffers: [Buffer; MAX_PLANES],
}

/// The part of the framebuffer to show, in 16.16 fixed point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Source {
    pub(crate) x: u32,
    pub(crate) y: u32,
    pub(crate) width: u32,
    pub(crate) height: u32,
}

/// Where to show it, in pixels. It may lie partly or wholly off the screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Destination {
    pub(crate) x: i32,
    pub(crate) y: i32,
    pub(crate) width: u32,
    pub(crate) height: u32,
}

/// Borders that the whole picture is shrunk to stay out of, in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Margins {
    pub(crate) left: u32,
    pub(crate) right: u32,
    pub(crate) top: u32,
    pub(crate) bottom: u32,
}

/// The CRTC's active area. A disabled CRTC's is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Screen {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) margins: Margins,
}

/// The `pixel blend mode` property.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Blend {
    #[default]
    Premultiplied,
    Coverage,
    None,
}

/// The `COLOR_ENCODING` property.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ColorEncoding {
    Bt601,
    #[default]
    Bt709,
    Bt2020,
}

/// The `COLOR_RANGE` property.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ColorRange {
    #[default]
    Limited,
    Full,
}

/// The `SCALING_FILTER` property.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Filter {
    #[default]
    Smooth,
    Nearest,
}

/// The `CHROMA_SITING_H` and `CHROMA_SITING_V` properties: how far a chroma sample lies past
/// the first luma sample that it covers, in 1/65536 of a luma pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Siting {
    pub(crate) horizontal: u16,
    pub(crate) vertical: u16,
}

impl Siting {
    /// As in MPEG-2, H.264 and HEVC: on the left sample, between the rows.
    pub(crate) const DEFAULT: Self = Self {
        horizontal: 0,
        vertical: 0x8000,
    };
}

impl Default for Siting {
    fn default() -> Self {
        Self::DEFAULT
    }
}

/// How a plane is shown: all of its state but the framebuffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layer {
    pub(crate) source: Source,
    pub(crate) destination: Destination,
    pub(crate) screen: Screen,
    /// A half turn is both flips.
    pub(crate) flip_x: bool,
    pub(crate) flip_y: bool,
    /// [`u16::MAX`] is opaque.
    pub(crate) alpha: u16,
    pub(crate) blend: Blend,
    pub(crate) encoding: ColorEncoding,
    pub(crate) range: ColorRange,
    pub(crate) filter: Filter,
    pub(crate) siting: Siting,
}

impl Layer {
    /// Whether `new` is the same but for its place on the screen.
    #[inline]
    pub(crate) fn is_like(&self, new: &Self) -> bool {
        let mut moved = *self;
        (moved.destination.x, moved.destination.y) = (new.destination.x, new.destination.y);
        moved == *new
    }
}
