// SPDX-License-Identifier: GPL-2.0

//! One frame that the transposer (TXP) is to write to memory.

use super::{
    chip::Chip,
    format::fourcc,
    layer::Framebuffer,
    refusal::Refusal,
    routing::Channel,
    tiling::LINEAR,
    view::checked_address, //
};

const ADDRESS_ALIGNMENT: u32 = 4;
const PITCH_ALIGNMENT: u32 = 16;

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

/// One frame's writeback, which stays inside its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Writeback {
    pub(crate) address: u64,
    pub(crate) pitch: u32,
    pub(crate) width: u16,
    pub(crate) height: u16,
    /// The transposer's code for the order and size of a pixel.
    pub(crate) format: u8,
    pub(crate) has_alpha: bool,
}

impl Writeback {
    /// Plans to write a mode of `width` by `height` into `framebuffer`.
    pub(crate) fn plan(
        chip: &Chip,
        framebuffer: &Framebuffer,
        width: u16,
        height: u16,
    ) -> Result<Self, Refusal> {
        let layout = &framebuffer.layout;
        let size = (width, height);
        let (width, height) = (u32::from(width), u32::from(height));
        if (layout.width, layout.height) != (width, height) || width == 0 || height == 0 {
            return Err(Refusal::WritebackSize { width, height });
        }
        let &(_, format, pixel_bytes, has_alpha) = FORMATS
            .iter()
            .find(|(name, ..)| fourcc(name) == layout.fourcc)
            .ok_or(Refusal::Format(layout.fourcc))?;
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
