// SPDX-License-Identifier: GPL-2.0

//! Display lists as text, for people and for comparing two drivers.

use crate::bits;
use crate::colour::Conversion;
use crate::element::{Element, Role};
use crate::list::List;
use crate::scaler::{coefficients, Filter};

pub(crate) fn channel(
    number: usize,
    list: &List,
    list_ram: &[u32],
    gamma: Option<&[u8]>,
) -> String {
    let mut lines = vec![format!("elements {}", list.elements.len())];
    if list.end.is_none() {
        lines.push("malformed 1".into());
    }
    // A table that changes nothing is the same as none.
    if let Some(tables) = gamma.filter(|tables| {
        tables
            .iter()
            .enumerate()
            .any(|(i, &entry)| entry != i as u8)
    }) {
        lines.push(format!(
            "gamma digest={:08x}",
            digest(tables.iter().map(|&entry| entry.into()))
        ));
    }
    for (index, element) in list.elements.iter().enumerate() {
        lines.extend(
            fields(element, list_ram)
                .iter()
                .map(|line| format!("{index}.{line}")),
        );
    }
    let prefix = format!("list.{number}.");
    lines
        .iter()
        .flat_map(|line| [&prefix, line.as_str(), "\n"])
        .collect()
}

fn fields(element: &Element, list_ram: &[u32]) -> Vec<String> {
    let control = element.words[0].1;
    let blending = element.blending;
    let pair = |(a, b), between| format!("{a}{between}{b}");
    let mut lines = vec![
        format!(
            "control {control:08x} words={} order={} tiling={} unity={} # at {}",
            element.words.len(),
            bits(control, 14, 13),
            bits(control, 21, 20),
            u8::from(element.unity),
            element.start
        ),
        format!(
            "geometry at={} size={} source={} h-flip={} v-flip={}",
            pair(element.position, ','),
            pair(element.size, 'x'),
            pair(element.source_size, 'x'),
            u8::from(element.h_flip),
            u8::from(element.v_flip)
        ),
        format!(
            "blending mode={} alpha={:03x} premultiplied={} mix={}",
            blending.mode,
            blending.alpha,
            u8::from(blending.premultiplied),
            u8::from(blending.mix)
        ),
    ];
    // Buffers start on a page, so the offset within one does not depend on the allocator.
    for (plane, (pointer, pitch)) in element
        .all(Role::Pointer)
        .zip(element.all(Role::Pitch))
        .enumerate()
    {
        lines.push(format!(
            "plane{plane} pitch={pitch:08x} page-offset={:03x} # {pointer:08x}",
            pointer % 4096
        ));
    }
    for (plane, block) in element.prefetch.iter().enumerate() {
        lines.push(format!(
            "prefetch{plane} lines={} bytes={} # handle {} at {}",
            block.lines, block.bytes, block.handle, block.start
        ));
    }
    if let Some(Conversion::Slot(slot, _)) = element.conversion {
        lines.push(format!("colour-space slot={slot}"));
    }
    if let Some(palette) = element.palette {
        lines.push(format!(
            "palette bits={} skip={} low-first={} digest={:08x} # at {}",
            palette.depth,
            palette.skip,
            u8::from(palette.low_bits_first),
            digest(list_ram[palette.table()].iter().copied()),
            palette.start
        ));
    }
    if element.all(Role::ColourSpace).next().is_some() {
        lines.push(format!(
            "colour-space {}",
            hexadecimal(element.all(Role::ColourSpace))
        ));
    }
    if let Some(start) = element.line_buffer {
        lines.push(format!("line-buffer # at {start}"));
    }
    for (number, scaler) in element.scalers.iter().enumerate() {
        for (axis, filter) in [('h', scaler.horizontal), ('v', scaler.vertical)] {
            lines.extend(
                filter_fields(filter, list_ram).map(|text| format!("scaler{number}-{axis} {text}")),
            );
        }
    }
    lines.push(format!(
        "raw # {}",
        hexadecimal(element.words.iter().map(|word| word.1))
    ));
    lines
}

fn filter_fields(filter: Filter, list_ram: &[u32]) -> Option<String> {
    match filter {
        Filter::Off => None,
        Filter::Trapezoid { step, reciprocal } => Some(format!("tpz step={step:#x} reciprocal={reciprocal:#x}")),
        Filter::Polyphase { step, phase, interpolate, normalise, kernel } => Some(format!(
            "ppf step={step:#x} phase={phase} interpolate={} normalise={} kernel={:08x} # at {kernel}",
            u8::from(interpolate),
            u8::from(normalise),
            digest(coefficients(list_ram, kernel).into_iter().map(|k| k as u32))
        )),
    }
}

fn hexadecimal(words: impl Iterator<Item = u32>) -> String {
    words
        .map(|word| format!("{word:08x}"))
        .collect::<Vec<_>>()
        .join(" ")
}

/// FNV-1a, which is enough to tell two tables apart.
fn digest(words: impl Iterator<Item = u32>) -> u32 {
    let bytes = words.flat_map(u32::to_le_bytes);
    bytes.fold(0x811c_9dc5, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    })
}
