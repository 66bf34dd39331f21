// SPDX-License-Identifier: GPL-2.0

//! One frame that the transposer (TXP) is to write to memory.

use super::{
    chip::Chip,
    format::fourcc,
    layer::{
        Buffer,
        Framebuffer,
        Layout, //
    },
    refusal::Refusal,
    routing::Channel,
    tiling::LINEAR,
    view::checked_address, //
};

const ADDRESS_ALIGNMENT: u32 = 4;
const PITCH_ALIGNMENT: u32 = 16;

/// The limits that the C driver's description of `DIM` gives.
pub(super) const TRANSPOSED_WIDTH: u32 = 1920;
pub(super) const MAX_HEIGHT: u32 = 4088;

/// Each format's name, the TXP's code for it, its bytes per pixel, and whether it has alpha.
const FORMATS: [(&[u8; 4], u8, u32, bool); 10] = [
    (b"RG24", 9, 3, false),
    (b"BG24", 8, 3, false),
    (b"XR24", 13, 4, false),
    (b"XB24", 12, 4, false),
    (b"AR24", 13, 4, true),
    (b"AB24", 12, 4, true),
    (b"RX24", 15, 4, false),
    (b"BX24", 14, 4, false),
    (b"RA24", 15, 4, true),
    (b"BA24", 14, 4, true),
];

/// The DRM codes of the formats that the TXP writes.
pub(crate) fn formats() -> [u32; FORMATS.len()] {
    FORMATS.map(|(name, ..)| fourcc(name))
}

/// Which bytes of each four are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bytes {
    All = 0b1111,
    /// The low three.
    Color = 0b0111,
    /// The top one, which gets the picture's red.
    Alpha = 0b1000,
}

/// The layout of an image in the driver's own memory.
pub(crate) fn own_layout(width: u32, height: u32, has_alpha: bool) -> Layout {
    Layout {
        fourcc: fourcc(if has_alpha { b"AR24" } else { b"XR24" }),
        modifier: LINEAR,
        width,
        height,
        pitches: [(4 * width).next_multiple_of(PITCH_ALIGNMENT), 0, 0],
    }
}

/// Such an image, at the bus address of a buffer that is just large enough.
pub(crate) fn own_image(layout: Layout, address: u64) -> Framebuffer {
    let size = u64::from(layout.pitches[0]) * u64::from(layout.height);
    let mut buffers: [Buffer; 3] = Default::default();
    (buffers[0].address, buffers[0].size) = (address, size);
    Framebuffer { layout, buffers }
}

/// The part of such an image that one frame fills.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    /// The frame's size, before it is transposed.
    pub(crate) width: u16,
    pub(crate) height: u16,
    pub(crate) first_row: u32,
    pub(crate) transposed: bool,
    pub(crate) bytes: Bytes,
}

impl Part {
    pub(crate) fn of_size((width, height): (u16, u16), transposed: bool) -> Self {
        Self {
            width,
            height,
            first_row: 0,
            transposed,
            bytes: Bytes::All,
        }
    }

    pub(crate) fn whole(layout: &Layout) -> Self {
        Self::of_size((layout.width as u16, layout.height as u16), false)
    }

    /// The job that writes it to `image`.
    pub(crate) fn job(&self, chip: &Chip, image: &Framebuffer) -> Result<Writeback, Refusal> {
        let mut rows = *image;
        rows.layout.height = if self.transposed {
            self.width
        } else {
            self.height
        }
        .into();
        rows.layout.fourcc = fourcc(match self.bytes {
            Bytes::Alpha => b"RX24",
            Bytes::All | Bytes::Color => b"XR24",
        });
        rows.buffers[0].offset = self.first_row.saturating_mul(rows.layout.pitches[0]);
        let job = Writeback::plan(chip, &rows, self.width, self.height, self.transposed)?;
        let bytes = self.bytes;
        Ok(Writeback { bytes, ..job })
    }
}

/// One frame's writeback, which stays inside its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Writeback {
    pub(crate) address: u64,
    pub(crate) pitch: u32,
    /// The frame's size, before it is transposed.
    pub(crate) width: u16,
    pub(crate) height: u16,
    /// The transposer's code for the order and size of a pixel.
    pub(crate) format: u8,
    pub(crate) has_alpha: bool,
    pub(crate) transposed: bool,
    pub(crate) bytes: Bytes,
}

impl Writeback {
    /// Plans to write a mode of `width` by `height` into `framebuffer`.
    pub(crate) fn plan(
        chip: &Chip,
        framebuffer: &Framebuffer,
        width: u16,
        height: u16,
        transposed: bool,
    ) -> Result<Self, Refusal> {
        let layout = &framebuffer.layout;
        let size = (width, height);
        let (mut width, mut height) = (u32::from(width), u32::from(height));
        if transposed {
            if width > chip.transposed_width {
                return Err(Refusal::Transpose { width, height });
            }
            (width, height) = (height, width);
        }
        if (layout.width, layout.height) != (width, height) || width == 0 || height == 0 {
            return Err(Refusal::WritebackSize { width, height });
        }
        let &(_, format, pixel_bytes, has_alpha) = FORMATS
            .iter()
            .find(|(name, ..)| fourcc(name) == layout.fourcc)
            .ok_or(Refusal::Format(layout.fourcc))?;
        if transposed && pixel_bytes != 4 {
            return Err(Refusal::TransposedFormat(layout.fourcc));
        }
        if layout.modifier != LINEAR {
            return Err(Refusal::Modifier {
                fourcc: layout.fourcc,
                modifier: layout.modifier,
            });
        }

        let (pitch, row) = (layout.pitches[0], width * pixel_bytes);
        let extent = (pitch.checked_mul(height - 1))
            .and_then(|last_row| last_row.checked_add(row))
            .filter(|_| pitch >= row && pitch % PITCH_ALIGNMENT == 0)
            .ok_or(Refusal::Pitch { plane: 0, pitch })?;
        Ok(Self {
            address: checked_address(
                &framebuffer.buffers[0],
                0,
                extent,
                ADDRESS_ALIGNMENT,
                chip.address_bits,
            )?,
            pitch,
            width: size.0,
            height: size.1,
            format,
            has_alpha,
            transposed,
            bytes: Bytes::All,
        })
    }

    /// This job, if `channel` can feed it. Only the start of FIFO RAM, which is channel 2's, has
    /// room for alpha. The C driver lets BCM2712's channel 1 write it all the same.
    pub(crate) fn fed_by(self, channel: Channel) -> Result<Self, Refusal> {
        match self.has_alpha && channel == Channel::Zero {
            true => Err(Refusal::WritebackAlpha),
            false => Ok(self),
        }
    }
}
