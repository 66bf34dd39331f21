// SPDX-License-Identifier: GPL-2.0

//! BCM2712's elements: sizes less one, three words for each plane, and a closing word.

use super::{Blending, Element, Reader, Role};
use crate::colour::Conversion;
use crate::format::{Format, Samples};
use crate::layout::Window;
use crate::list::END;
use crate::prefetch::{Prefetch, WORD_BYTES};
use crate::registers::Registers;
use crate::scaler::Filter;
use crate::{bit, bits, Chip, Stepping};

/// The bits of the first control word, and of the position, that no C driver sets.
const UNKNOWN_CONTROL: u32 = 0x0083_1800;
const UNKNOWN_POSITION: u32 = 0xe000_6000;

pub(super) fn decode(
    stepping: Stepping,
    registers: &dyn Registers,
    start: usize,
    reader: &mut Reader,
) -> Result<Element, String> {
    let control = reader.take(Role::Control)?;
    let position = reader.take(Role::Position)?;
    let control2 = reader.take(Role::Blending)?;
    let unity = bit(control, 15);
    let scaled = (!unity)
        .then(|| reader.take(Role::ScaledSize))
        .transpose()?;
    let source = reader.take(Role::SourceSize)?;
    reader.take(Role::Context)?;

    let (mode, slot) = alpha_mode_and_slot(stepping, control, control2)?;
    let sizes = source | scaled.unwrap_or(0);
    if control & UNKNOWN_CONTROL | position & UNKNOWN_POSITION | sizes & 0xe000_e000 != 0 {
        return Err("it sets bits that are not modelled, or a field has overflowed".into());
    }
    let format = Format::decode(
        Chip::Bcm2712(stepping),
        bits(control, 4, 0),
        bits(control, 14, 13),
    )?;
    let conversion = match (format, slot) {
        (Format::Yuv(_), Some(slot)) => {
            let matrix = registers.yuv_matrix(slot);
            let matrix = matrix.ok_or_else(|| format!("matrix slot {slot} is not set up"))?;
            Some(Conversion::Slot(slot, matrix))
        }
        (Format::Rgb { .. }, None) => None,
        _ => return Err("a matrix for RGB, or YUV without one, is not modelled".into()),
    };
    let mut planes = Vec::new();
    for _ in 0..format.planes() {
        planes.push([
            reader.take(Role::Prefetch)?,
            reader.take(Role::Pointer)?,
            reader.take(Role::Pitch)?,
        ]);
    }

    let size_in = |word| (bits(word, 12, 0) + 1, bits(word, 28, 16) + 1);
    let mut element = Element {
        start,
        words: Vec::new(),
        format,
        repeat_bits: (true, true),
        unity,
        position: (bits(position, 12, 0), bits(position, 28, 16)),
        size: size_in(scaled.unwrap_or(source)),
        source_size: size_in(source),
        h_flip: bit(position, 15),
        v_flip: bit(planes[0][0], 31),
        blending: Blending {
            alpha: bits(control2, 15, 4) as u16,
            mode,
            premultiplied: bit(control2, 29),
            mix: bit(control2, 28),
        },
        windows: Vec::new(),
        prefetch: Vec::new(),
        palette: None,
        conversion,
        line_buffer: None,
        scalers: Default::default(),
        invisible: false,
    };
    element.decode_scalers(control, reader)?;
    if reader.take(Role::Closing)? != END {
        return Err("it does not close with an end word".into());
    }
    for (plane, words) in planes.into_iter().enumerate() {
        let (window, fetch_words) = window(&element, plane, bits(control, 22, 20), words)?;
        element.windows.push(window);
        element.prefetch.push(Prefetch::new(words[0], fetch_words));
    }
    element.invisible = lacks_a_scaler(&element);
    Ok(element)
}

/// The alpha mode, numbered as on BCM2711, and the slot of the YUV matrix if one is enabled.
fn alpha_mode_and_slot(
    stepping: Stepping,
    control: u32,
    control2: u32,
) -> Result<(u32, Option<u32>), String> {
    let (known, enable, slot) = match stepping {
        Stepping::C1 => (0xf207_fff0, 25, bits(control2, 18, 16)),
        Stepping::D0 => (0x3078_fff0, 19, bits(control2, 22, 20)),
    };
    let mode = match (stepping, bits(control, 19, 18), control2 & !known) {
        (Stepping::C1, 0, 0) => bits(control2, 31, 30),
        (Stepping::D0, 0, 0) => 0,
        (Stepping::D0, 3, 0) => 1,
        _ => return Err(format!("its alpha or matrix bits are not {stepping:?}'s")),
    };
    Ok((mode, bit(control2, enable).then_some(slot)))
}

/// What a plane reads, and how many words of prefetch memory each of its lines takes.
fn window(
    element: &Element,
    plane: usize,
    address_mode: u32,
    [upper, lower, pitch]: [u32; 3],
) -> Result<(Window, u32), String> {
    let address = (i64::from(bits(upper, 7, 0)) << 32) | i64::from(lower);
    let upwards = bit(upper, 31);
    let (samples, lines) = (element.line_samples(plane), element.plane_size(plane).1);
    let raster = |sample_bytes: u32| {
        if pitch >> 17 != 0 {
            return Err(format!("pitch word {pitch:#x} has more than a pitch in it"));
        }
        let bytes = samples * sample_bytes;
        // A line may start at any byte of a word.
        let words = (bytes + WORD_BYTES - 1).div_ceil(WORD_BYTES);
        let window = Window::raster(address, pitch, upwards, (bytes, lines));
        Ok((window, words))
    };
    let (yuv, column_width) = match (element.format, address_mode) {
        (Format::Rgb { bytes, .. }, 0) => return raster(bytes),
        (Format::Yuv(yuv), 0) if yuv.samples == Samples::Bytes => return raster(1),
        (Format::Yuv(yuv), 0) if yuv.samples != Samples::Packed => return raster(2),
        (Format::Yuv(yuv), 1 | 2) if yuv.planes == 2 && yuv.half_height => {
            (yuv, 64 << address_mode)
        }
        _ => {
            return Err(format!(
                "address mode {address_mode} does not suit its format"
            ))
        }
    };
    let per_word = match yuv.samples {
        Samples::Bytes => 32,
        Samples::Packed if column_width == 128 => 24,
        _ => {
            return Err(format!(
                "address mode {address_mode} does not suit its format"
            ))
        }
    };

    // The pointer's low bits count samples within the first word.
    let (skip, words) = (lower % WORD_BYTES, bits(pitch, 26, 16) + 1);
    if skip >= per_word {
        return Err(format!(
            "it starts at sample {skip} of a word of {per_word}"
        ));
    }
    let needed = (skip + samples).div_ceil(per_word);
    if words < needed {
        return Err(format!(
            "it fetches {words} words of a line but needs {needed}, which locks the HVS"
        ));
    }
    let (start, size) = (address - i64::from(skip), (words * WORD_BYTES, lines));
    let window = Window::columns(start, bits(pitch, 15, 0), column_width, upwards, size);
    let window = window.every_nth_line(bits(pitch, 31, 29) + 1);
    Ok((window.skipping(skip), words))
}

/// YUV shows nothing unless chroma is scaled along both axes, and 4:4:4 unless luma is too.
fn lacks_a_scaler(element: &Element) -> bool {
    let needed = match element.format {
        Format::Yuv(_) => 1 + usize::from(element.is_444()),
        _ => 0,
    };
    let filters = element.scalers[..needed].iter();
    let mut filters = filters.flat_map(|scaler| [scaler.horizontal, scaler.vertical]);
    filters.any(|filter| matches!(filter, Filter::Off))
}
