// SPDX-License-Identifier: GPL-2.0

//! Turns an element's bytes into lines of 12-bit RGBA at their size on the screen.

use crate::element::Element;
use crate::format::{pack, widen, Field, Fields, Format, Samples, Yuv, FULL};
use crate::scaler::{Lines, Scaler};
use crate::{bits, Memory};

/// The lines of an element, after scaling and colour conversion and before any horizontal flip.
pub(crate) fn lines<'a>(
    element: &'a Element,
    list_ram: &[u32],
    memory: &'a dyn Memory,
) -> Lines<'a, 4> {
    let source = match element.format {
        Format::Rgb { bytes, fields } => rgb_lines(element, bytes, fields, memory),
        Format::Palette => palette_lines(element, list_ram, memory),
        Format::Yuv(yuv) => return yuv_lines(element, yuv, list_ram, memory),
    };
    let mut scaler = Scaler::new(
        source,
        element.source_size,
        element.size,
        element.scalers[0],
        list_ram,
    );
    Box::new(move |y| scaler.line(y))
}

/// Splits packed pixels into 12-bit components.
struct Unpacker {
    fields: Fields,
    /// For each component, its value by the low ten bits of its field and whatever lies above.
    values: [[u16; 1024]; 4],
}

impl Unpacker {
    fn new(fields: Fields, (repeat_colour, repeat_alpha): (bool, bool)) -> Box<Self> {
        let table = |Field { width, .. }, repeat| {
            std::array::from_fn(|index| match index as u32 % (1 << width) {
                _ if width == 0 => FULL,
                value if repeat => widen(value, width),
                value => (value << (12 - width)) as u16,
            })
        };
        let values = [0, 1, 2, 3]
            .map(|i| table(fields[i], if i == 3 { repeat_alpha } else { repeat_colour }));
        Box::new(Self { fields, values })
    }

    fn pixel(&self, packed: u32) -> [u16; 4] {
        std::array::from_fn(|i| self.values[i][(packed >> self.fields[i].shift) as usize % 1024])
    }

    fn line<const BYTES: usize>(&self, bytes: &[u8]) -> Vec<[u16; 4]> {
        bytes
            .chunks_exact(BYTES)
            .map(|pixel| self.pixel(little_endian(pixel)))
            .collect()
    }
}

fn little_endian(bytes: &[u8]) -> u32 {
    bytes
        .iter()
        .rev()
        .fold(0, |word, &byte| (word << 8) | u32::from(byte))
}

fn rgb_lines<'a>(
    element: &'a Element,
    pixel_bytes: u32,
    fields: Fields,
    memory: &'a dyn Memory,
) -> Lines<'a, 4> {
    let unpacker = Unpacker::new(fields, element.repeat_bits);
    let mut bytes = Vec::new();
    Box::new(move |y| {
        element.windows[0].read_line(y, memory, &mut bytes);
        match pixel_bytes {
            1 => unpacker.line::<1>(&bytes),
            2 => unpacker.line::<2>(&bytes),
            3 => unpacker.line::<3>(&bytes),
            _ => unpacker.line::<4>(&bytes),
        }
    })
}

fn palette_lines<'a>(
    element: &'a Element,
    list_ram: &[u32],
    memory: &'a dyn Memory,
) -> Lines<'a, 4> {
    let palette = element.palette.unwrap_or_default();
    let unpacker = Unpacker::new(pack("ARGB", [8; 4]), element.repeat_bits);
    let colours: Vec<_> = list_ram[palette.table()]
        .iter()
        .map(|&entry| unpacker.pixel(entry))
        .collect();
    let mut bytes = Vec::new();
    Box::new(move |y| {
        element.windows[0].read_line(y, memory, &mut bytes);
        let colour = |x| {
            let at = (palette.skip + x) * palette.depth;
            let low = if palette.low_bits_first {
                at % 8
            } else {
                8 - palette.depth - at % 8
            };
            colours[bits(bytes[at as usize / 8].into(), low + palette.depth - 1, low) as usize]
        };
        (0..element.source_size.0).map(colour).collect()
    })
}

/// One line of one YUV plane, as 12-bit samples in memory order.
fn samples(element: &Element, yuv: Yuv, plane: usize, y: u32, memory: &dyn Memory) -> Vec<u16> {
    let mut bytes = Vec::new();
    let window = &element.windows[plane];
    window.read_line(y, memory, &mut bytes);
    let ten_bits = |word, low| widen(bits(word, low + 9, low), 10);
    let words = |size| bytes.chunks_exact(size).map(little_endian);
    let mut samples: Vec<_> = match yuv.samples {
        Samples::Bytes => bytes.iter().map(|&byte| widen(byte.into(), 8)).collect(),
        Samples::Wide { low } => words(2).map(|word| ten_bits(word, low)).collect(),
        Samples::Packed => words(4)
            .flat_map(|word| [0, 10, 20].map(|low| ten_bits(word, low)))
            .collect(),
    };
    samples.drain(..window.skipped_samples as usize);
    samples
}

fn yuv_lines<'a>(
    element: &'a Element,
    yuv: Yuv,
    list_ram: &[u32],
    memory: &'a dyn Memory,
) -> Lines<'a, 4> {
    let plane = move |plane, y| samples(element, yuv, plane, y, memory);
    let luma: Lines<1> = Box::new(move |y| plane(0, y).into_iter().map(|luma| [luma]).collect());
    let chroma: Lines<2> = Box::new(move |y| match yuv.planes {
        2 => plane(1, y)
            .chunks_exact(2)
            .map(|pair| [pair[0], pair[1]])
            .collect(),
        _ => plane(1, y)
            .into_iter()
            .zip(plane(2, y))
            .map(Into::into)
            .collect(),
    });
    let mut luma = Scaler::new(
        luma,
        element.plane_size(0),
        element.size,
        element.scalers[1],
        list_ram,
    );
    let mut chroma = Scaler::new(
        chroma,
        element.plane_size(1),
        element.size,
        element.scalers[0],
        list_ram,
    );
    let matrix = element.conversion.expect("a YUV element has a matrix");
    let cb = usize::from(yuv.cr_first);
    Box::new(move |y| {
        let pixels = luma.line(y).into_iter().zip(chroma.line(y));
        pixels
            .map(|([luma], chroma)| matrix.convert(luma, chroma[cb], chroma[1 - cb]))
            .collect()
    })
}
