// SPDX-License-Identifier: GPL-2.0

//! The register values that make the transposer (TXP) write one frame to memory.

use super::{
    format::fourcc,
    layer::Framebuffer,
    refusal::Refusal,
    routing::Channel,
    tiling::LINEAR,
    view::checked_address, //
};

const GO: u32 = 1 << 0;
const INTERRUPT_WHEN_IDLE: u32 = 1 << 2;
/// Without `STORE_ALPHA`, fills the padding byte with ones.
const INVERT_ALPHA: u32 = 1 << 12;
const STORE_ALL_BYTES: u32 = 0xf << 16;
const STORE_ALPHA: u32 = 1 << 20;

const ADDRESS_ALIGNMENT: u32 = 4;
const PITCH_ALIGNMENT: u32 = 16;

/// Each format's name, the TXP's code for it, its bytes per pixel, and what becomes of alpha.
const FORMATS: [(&[u8; 4], u32, u32, u32); 10] = [
    (b"RG24", 9, 3, INVERT_ALPHA),
    (b"BG24", 8, 3, INVERT_ALPHA),
    (b"XR24", 13, 4, INVERT_ALPHA),
    (b"XB24", 12, 4, INVERT_ALPHA),
    (b"AR24", 13, 4, STORE_ALPHA),
    (b"AB24", 12, 4, STORE_ALPHA),
    (b"RX24", 15, 4, INVERT_ALPHA),
    (b"BX24", 14, 4, INVERT_ALPHA),
    (b"RA24", 15, 4, STORE_ALPHA),
    (b"BA24", 14, 4, STORE_ALPHA),
];

/// The DRM codes of the formats that the TXP writes.
pub(crate) fn formats() -> [u32; FORMATS.len()] {
    FORMATS.map(|(name, ..)| fourcc(name))
}

/// One frame's writeback, which stays inside its buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Writeback {
    /// `TXP_DST_PTR`.
    pub(crate) address: u32,
    /// `TXP_DST_PITCH`.
    pub(crate) pitch: u32,
    /// `TXP_DIM`.
    pub(crate) dimensions: u32,
    /// `TXP_DST_CTRL`. Writing it starts the frame, so it goes last.
    pub(crate) control: u32,
}

impl Writeback {
    /// Plans to write a mode of `width` by `height` into `framebuffer`.
    pub(crate) fn plan(
        framebuffer: &Framebuffer,
        width: u16,
        height: u16,
    ) -> Result<Self, Refusal> {
        let layout = &framebuffer.layout;
        let (width, height) = (u32::from(width), u32::from(height));
        if (layout.width, layout.height) != (width, height) || width == 0 || height == 0 {
            return Err(Refusal::WritebackSize { width, height });
        }
        let &(_, code, pixel_bytes, alpha) = FORMATS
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
            address: checked_address(&framebuffer.buffers[0], 0, extent, ADDRESS_ALIGNMENT)?,
            pitch,
            dimensions: (height << 16) | width,
            control: GO | INTERRUPT_WHEN_IDLE | STORE_ALL_BYTES | alpha | (code << 8),
        })
    }

    /// This job, if `channel` can feed it. Only the start of FIFO RAM, which is channel 2's, has
    /// room for alpha.
    pub(crate) fn fed_by(self, channel: Channel) -> Result<Self, Refusal> {
        match self.control & STORE_ALPHA != 0 && channel != Channel::Two {
            true => Err(Refusal::WritebackAlpha),
            false => Ok(self),
        }
    }
}
