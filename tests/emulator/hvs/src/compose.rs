// SPDX-License-Identifier: GPL-2.0

//! Blends a list's elements into a picture.

use crate::element::Blending;
use crate::format::{widen, FULL};
use crate::list::List;
use crate::{bits, source, Memory};

/// The colour, as 0xRRGGBB, of a pixel that neither the background fill nor an element drew.
/// Real hardware shows whatever the FIFO held before.
pub const UNDRAWN: u32 = 0xff00ff;

/// A composed picture. For an interlaced channel it has both fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub width: u32,
    pub height: u32,
    /// Red, green and blue of 12 bits each, line by line.
    pub pixels: Vec<[u16; 3]>,
}

impl Frame {
    /// One pixel as 0xRRGGBB.
    pub fn pixel(&self, x: u32, y: u32) -> u32 {
        let components = self.pixels[(y * self.width + x) as usize];
        components.iter().fold(0, |pixel, &component| {
            (pixel << 8) | u32::from(component >> 4)
        })
    }
}

pub(crate) fn compose(
    (width, height): (u32, u32),
    fill: Option<[u16; 3]>,
    list: &List,
    list_ram: &[u32],
    memory: &dyn Memory,
) -> Frame {
    let undrawn = [16, 8, 0].map(|low| widen(bits(UNDRAWN, low + 7, low), 8));
    let mut pixels = vec![fill.unwrap_or(undrawn); (width * height) as usize];
    for element in list
        .elements
        .iter()
        .filter(|element| element.position.0 < width && !element.invisible)
    {
        let (left, top) = element.position;
        let mut lines = source::lines(element, list_ram, memory);
        let screen = pixels.chunks_exact_mut(width as usize).skip(top as usize);
        for (y, below) in (0..element.size.1).zip(screen) {
            let mut line = lines(y);
            if element.h_flip {
                line.reverse();
            }
            for (below, above) in below[left as usize..].iter_mut().zip(line) {
                blend(element.blending, above, below);
            }
        }
    }
    Frame {
        width,
        height,
        pixels,
    }
}

/// The product of two fractions of full scale.
fn times(a: u16, b: u16) -> u16 {
    ((u32::from(a) * u32::from(b) + 2047) / 4095) as u16
}

fn blend(blending: Blending, [red, green, blue, own_alpha]: [u16; 4], below: &mut [u16; 3]) {
    let mut alpha = match blending.mode {
        0 => own_alpha,
        2 if own_alpha == 0 => 0,
        3 if own_alpha >> 4 <= 7 => 0,
        _ => blending.alpha,
    };
    if blending.mix {
        alpha = times(alpha, blending.alpha);
    }
    let gain = if blending.premultiplied {
        blending.alpha
    } else {
        alpha
    };
    if alpha == FULL && gain == FULL {
        *below = [red, green, blue];
        return;
    }
    for (below, above) in below.iter_mut().zip([red, green, blue]) {
        *below = (times(above, gain) + times(*below, FULL - alpha)).min(FULL);
    }
}
