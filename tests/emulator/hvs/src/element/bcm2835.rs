// SPDX-License-Identifier: GPL-2.0

//! The elements of BCM2835 and BCM2711.

use super::{Blending, Element, Palette, Reader, Role};
use crate::colour::{Conversion, YuvToRgb};
use crate::format::{widen, Format, Samples};
use crate::layout::Window;
use crate::registers::LIST_WORDS;
use crate::{bit, bits, physical, Chip};

pub(super) fn decode(chip: Chip, start: usize, reader: &mut Reader) -> Result<Element, String> {
    let mut element = decode_head(chip, start, reader)?;
    let (control, planes) = (reader.available[0], element.format.planes());
    reader.take(Role::Context)?;
    let pointers = reader.take_many(Role::Pointer, planes)?;
    reader.take_many(Role::Context, planes)?;
    let pitches = reader.take_many(Role::Pitch, planes)?;
    match element.format {
        Format::Palette => element.palette = Some(decode_palette(reader.take(Role::Palette)?)?),
        Format::Yuv(_) => {
            let words = reader.take_many(Role::ColourSpace, 3)?;
            element.conversion = Some(Conversion::Own(YuvToRgb::new(&words)));
        }
        Format::Rgb { .. } => {}
    }
    element.decode_scalers(control, reader)?;
    element.windows = (0..planes)
        .map(|plane| window(&element, control, plane, pointers[plane], pitches[plane]))
        .collect::<Result<_, _>>()?;
    Ok(element)
}

/// The words that differ between the two chips.
fn decode_head(chip: Chip, start: usize, reader: &mut Reader) -> Result<Element, String> {
    let old = chip == Chip::Bcm2835;
    let control = reader.take(Role::Control)?;
    let position = reader.take(Role::Position)?;
    let unity = bit(control, if old { 4 } else { 15 });
    let control2 = if old {
        None
    } else {
        Some(reader.take(Role::Blending)?)
    };
    let scaled = if unity {
        None
    } else {
        Some(reader.take(Role::ScaledSize)?)
    };
    let source = reader.take(Role::SourceSize)?;

    if bits(control, 19, 17) != 0 || control2.is_some_and(|word| bits(word, 27, 16) != 0) {
        return Err("colour keys, alpha masks and plane gamma are not modelled".into());
    }
    let top = if old { 11 } else { 12 };
    let size_in = |word| (bits(word, top, 0), bits(word, top + 16, 16));
    let (size, source_size) = (size_in(scaled.unwrap_or(source)), size_in(source));
    if [size.0, size.1, source_size.0, source_size.1].contains(&0) {
        return Err("it has a size of 0".into());
    }
    let code = bits(control, if old { 3 } else { 4 }, 0);
    let modes = control2.unwrap_or(source);
    Ok(Element {
        start,
        words: Vec::new(),
        format: Format::decode(chip, code, bits(control, 14, 13))?,
        repeat_bits: (bit(control, if old { 12 } else { 11 }), bit(control, 12)),
        unity,
        position: match old {
            true => (bits(position, 11, 0), bits(position, 23, 12)),
            false => (bits(position, 13, 0), bits(position, 27, 16)),
        },
        size,
        source_size,
        h_flip: if old {
            bit(control, 16)
        } else {
            bit(position, 15)
        },
        v_flip: if old {
            bit(control, 15)
        } else {
            bit(position, 31)
        },
        blending: Blending {
            alpha: control2.map_or(widen(position >> 24, 8), |word| bits(word, 15, 4) as u16),
            mode: bits(modes, 31, 30),
            premultiplied: bit(modes, 29),
            mix: bit(modes, 28),
        },
        windows: Vec::new(),
        prefetch: Vec::new(),
        palette: None,
        conversion: None,
        line_buffer: None,
        scalers: Default::default(),
        invisible: false,
    })
}

fn window(
    element: &Element,
    control: u32,
    plane: usize,
    pointer: u32,
    pitch: u32,
) -> Result<Window, String> {
    let (samples, lines) = (element.line_samples(plane), element.plane_size(plane).1);
    let (address, upwards) = (physical(pointer), element.v_flip);
    let raster = |bytes| Window::raster(address, pitch, upwards, (bytes, lines));
    let in_columns = bits(control, 3, 0) == 12 || bits(control, 4, 0) == 17;
    let window = match (element.format, bits(control, 21, 20)) {
        (Format::Rgb { bytes, .. }, 0) => raster(samples * bytes),
        (Format::Rgb { bytes, .. }, 3) if matches!(bytes, 2 | 4) && bit(pitch, 15) == upwards => {
            return Window::tiles(pointer, pitch, bytes, (samples * bytes, lines));
        }
        (Format::Palette, 0) => {
            let palette = element.palette.unwrap_or_default();
            raster(((palette.skip + samples) * palette.depth).div_ceil(8))
        }
        (Format::Yuv(_), 0) if !in_columns => raster(samples),
        (Format::Yuv(yuv), tiling @ 1..) if in_columns => {
            // With 10 bits, the pointer's low four bits count samples within 16 bytes.
            let (skip, bytes) = match pointer % 16 {
                _ if yuv.samples == Samples::Bytes => (0, samples),
                skip @ 0..12 => (skip, (skip + samples).div_ceil(3) * 4),
                skip => return Err(format!("it starts at sample {skip} of a group of 12")),
            };
            let start = address - i64::from(skip);
            let size = (bytes, lines);
            Window::columns(start, bits(pitch, 15, 0), 32 << tiling, upwards, size)
                .every_nth_line(bits(pitch, 18, 16) + 1)
                .skipping(skip)
        }
        (_, tiling) => {
            return Err(format!(
                "tiling {tiling} does not suit its format or its flip"
            ))
        }
    };
    if pitch >> if in_columns { 19 } else { 16 } != 0 {
        return Err(format!("pitch word {pitch:#x} has more than a pitch in it"));
    }
    Ok(window)
}

fn decode_palette(word: u32) -> Result<Palette, String> {
    let address = bits(word, 25, 0) as usize;
    let palette = Palette {
        depth: 1 << bits(word, 31, 30),
        skip: bits(word, 29, 27),
        low_bits_first: bit(word, 26),
        start: address / 4,
    };
    if address % 4 != 0 || palette.table().end > LIST_WORDS {
        return Err(format!(
            "its palette at byte {address:#x} is misaligned or outside list RAM"
        ));
    }
    Ok(palette)
}
