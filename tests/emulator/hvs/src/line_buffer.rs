// SPDX-License-Identifier: GPL-2.0

//! Line buffer memory, where vertical scalers keep their source lines.

use crate::element::Element;
use crate::format::Format;
use crate::list::List;
use crate::scaler::{Filter, Scaling, ONE};
use crate::sharing::Pool;
use crate::Chip;

/// The pixels in each line that an element's vertical scaler stores.
fn stored_pixels(element: &Element) -> u32 {
    let yuv = matches!(element.format, Format::Yuv(_));
    let width = element.size.0;
    if element.unity {
        // 4:4:4 is given as 4:2:2 of twice the width, with chroma that is not stretched. A
        // fractional crop adds up to two pixels to the width, which need no room.
        let doubled = element.scalers[0].horizontal.step() >= ONE;
        return (width >> u32::from(doubled)).saturating_sub(2);
    }
    match element.scalers[usize::from(yuv)].horizontal {
        Filter::Polyphase { step, .. } => ((width * step) / ONE).min(element.source_size.0),
        _ => width,
    }
}

/// The words that an element uses on BCM2835 and BCM2711, which hold `per_word` pixels each.
fn words(element: &Element, per_word: u32) -> u32 {
    let short = !matches!(element.format, Format::Yuv(_))
        && matches!(element.scalers[0].vertical, Filter::Trapezoid { .. });
    let per_pixel = if short { 8 } else { 16 };
    stored_pixels(element).max(1) * per_pixel / per_word
}

/// The lines that one of an element's scalers uses on BCM2712, by Raspberry Pi's rule.
fn lines(element: &Element, scaler: usize) -> u32 {
    let Scaling {
        horizontal,
        vertical,
    } = element.scalers[scaler];
    let yuv = matches!(element.format, Format::Yuv(_));
    let chroma = yuv && scaler == 0;
    let doubling = 1 + u32::from(element.is_444());
    let subsampling = 1 + u32::from(yuv && !element.is_444());

    let source = element.source_size.0 / doubling;
    let width = match horizontal {
        _ if chroma && subsampling == 2 => source,
        Filter::Trapezoid { .. } => element.size.0,
        _ => source.min(element.size.0),
    };
    let width = (width * doubling).div_ceil(subsampling).next_multiple_of(4);

    let has_alpha = element.blending.mode != 1 && !element.blending.mix;
    let (rgb_components, depth) = match vertical {
        Filter::Off => return 0,
        Filter::Polyphase { .. } => (3 + u32::from(has_alpha), 4),
        Filter::Trapezoid { .. } => (4, 2),
    };
    let components = match yuv {
        true => 1 + u32::from(chroma),
        false => rgb_components,
    };
    (width * components * depth).div_ceil(128 / subsampling)
}

/// How much line buffer memory an element with a vertical scaler uses, in the chip's units.
fn size(chip: Chip, element: &Element) -> u32 {
    match chip {
        Chip::Bcm2835 => words(element, 2),
        Chip::Bcm2711 => words(element, 4),
        Chip::Bcm2712(_) => lines(element, 0).max(lines(element, 1)),
    }
}

/// What is wrong with the line buffers of `channel`, given the lists of all running channels.
pub(crate) fn faults(chip: Chip, channel: usize, lists: &[(usize, &List)]) -> Vec<String> {
    let capacity = match chip {
        Chip::Bcm2835 => 48 << 10,
        Chip::Bcm2711 => 60 << 10,
        Chip::Bcm2712(_) => 1024,
    };
    let mut pool = Pool::new("line buffer", "line buffer memory", capacity);
    for &(owner, list) in lists {
        for element in &list.elements {
            if let Some(start) = element.line_buffer {
                pool.claim(owner, start, size(chip, element));
            }
        }
    }
    pool.faults(channel)
}
