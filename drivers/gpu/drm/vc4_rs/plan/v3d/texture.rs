// SPDX-License-Identifier: GPL-2.0

//! What a texture lookup can reach, whatever its coordinates.

use super::{
    image::{
        Order,
        Texel, //
    },
    refusal::{
        require,
        Refusal,
        Target, //
    },
    view::{
        Buffer,
        Buffers, //
    }, //
};

/// In the first parameter, the bits that are not the offset.
const SETTINGS: u32 = 0xfff;
const CACHE_SWIZZLE: u32 = 3 << 10;
const CUBE: u32 = 1 << 9;

const ETC1: u8 = 8;
const RASTER_RGBA: u8 = 16;

fn texel(kind: u8) -> Result<Texel, Refusal> {
    match kind {
        // RGBA8888 and RGBX8888.
        0 | 1 | RASTER_RGBA => Ok(Texel::BITS_32),
        // RGBA4444, RGBA5551, RGB565, luminance with alpha, and 16-bit floats and integers.
        2..=4 | 7 | 9 | 11 => Ok(Texel::BITS_16),
        // Luminance, alpha, and 8-bit integers.
        5 | 6 | 10 => Ok(Texel::BITS_8),
        ETC1 => Ok(Texel::BITS_64),
        _ => Err(Refusal::TextureType(kind)),
    }
}

/// The bytes from a cube's first face to its last, or 0 for a flat texture.
#[inline]
fn to_last_face(is_cube: bool, extras: [u32; 2]) -> Result<u64, Refusal> {
    const UNUSED: u32 = 0;
    const STRIDE: u32 = 1;
    let stride = match extras.map(|extra| extra >> 30) {
        [UNUSED | STRIDE, UNUSED | STRIDE] if !is_cube => return Ok(0),
        [STRIDE, UNUSED] => extras[0] & 0x3fff_f000,
        [UNUSED, STRIDE] => extras[1] & 0x3fff_f000,
        [UNUSED | STRIDE, UNUSED | STRIDE] => 0,
        _ => return Err(Refusal::TextureMode),
    };
    require(stride != 0, Refusal::CubeStride)?;
    Ok(5 * u64::from(stride))
}

/// The first of a lookup's `parameters`, with the address in `buffer` in place of the offset.
/// Parameters that the shader does not give are zero.
#[inline]
pub(super) fn locate(
    buffers: &mut Buffers<'_, impl Buffer>,
    buffer: (u32, u8),
    parameters: [u32; 4],
) -> Result<u32, Refusal> {
    let [first, second, extras @ ..] = parameters;
    require(first & CACHE_SWIZZLE == 0, Refusal::TextureMode)?;
    let kind = (((first >> 4) & 0xf) | ((second >> 31) << 4)) as u8;
    let texel = texel(kind)?;
    let side = |field: u32| {
        // A field of 0 means 2048.
        let pixels = (field.wrapping_sub(1) & 0x7ff) as u16 + 1;
        if kind == ETC1 {
            pixels.div_ceil(4)
        } else {
            pixels
        }
    };
    let (width, height) = (side(second >> 8), side(second >> 20));
    let size = |width: u16, height| match kind {
        // Erratum HW-2898: rows are addressed as if the width were a power of two.
        RASTER_RGBA => texel.size(Order::Raster, width.next_power_of_two(), height),
        _ => texel.size(texel.order(width, height), width, height),
    };

    // The smaller levels lie below the address. They halve a size that is a power of two.
    let (mut across, mut down) = (width.next_power_of_two(), height.next_power_of_two());
    let mut below = 0;
    for _ in 0..first & 0xf {
        (across, down) = (across.div_ceil(2), down.div_ceil(2));
        below += size(across, down);
    }
    let offset = u64::from(first & !SETTINGS);
    require(below <= offset, Refusal::Outside(Target::Texture, buffer.0))?;
    let above = to_last_face(first & CUBE != 0, extras)? + size(width, height);
    let address = buffers.address(buffer, Target::Texture, offset, above)?;
    Ok(address.word(first & SETTINGS))
}
