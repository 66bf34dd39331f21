// SPDX-License-Identifier: GPL-2.0

//! Ordinary framebuffers, planes and lists, for tests to start from.

use crate::{
    cases::{chip, Definition},
    plan::hvs::{
        element::Element,
        format::fourcc,
        layer::*,
        list,
        refusal::Refusal,
        visibility::{Piece, MAX_PIECES},
    },
    reader::Hvs,
};

/// The bus address of every fixture's buffer.
pub const ADDRESS: u32 = 0xc100_0000;

/// A linear framebuffer whose color planes follow each other in one buffer.
pub fn framebuffer(format: &[u8; 4], [width, height]: [u32; 2]) -> Framebuffer {
    let mut fb = Framebuffer::default();
    (fb.layout.fourcc, fb.layout.width, fb.layout.height) = (fourcc(format), width, height);
    let definition = Definition::new(fb.layout.fourcc);
    let mut size = 0;
    for plane in 0..definition.bits.len() {
        let (row, rows) = definition.plane_size(plane, width, height);
        (fb.layout.pitches[plane], fb.buffers[plane].offset) = (row, size);
        size += row * rows;
    }
    for buffer in &mut fb.buffers {
        (buffer.address, buffer.size) = (ADDRESS.into(), size.into());
    }
    fb
}

/// All of `fb`, at some place and size on a screen of 1920x1080.
pub fn layer(fb: &Framebuffer, [x, y]: [i32; 2], [width, height]: [u32; 2]) -> Layer {
    Layer {
        source: Source {
            width: fb.layout.width << 16,
            height: fb.layout.height << 16,
            ..Source::default()
        },
        destination: Destination {
            x,
            y,
            width,
            height,
        },
        screen: Screen {
            width: 1920,
            height: 1080,
            margins: Margins::default(),
        },
        alpha: u16::MAX,
        ..Layer::default()
    }
}

/// The element of an unscaled plane.
pub fn window(hvs: Hvs, format: &[u8; 4], position: [i32; 2], size: [u32; 2]) -> Element {
    let fb = framebuffer(format, size);
    let element = Element::plan(chip(hvs), &fb, &layer(&fb, position, size));
    element.unwrap().unwrap()
}

/// The pieces that `choose` makes of `layers`, and their list.
pub fn list_of(
    layers: &[&Element],
    choose: impl Fn(&mut [Piece]) -> Result<usize, Refusal>,
) -> (Vec<Piece>, Vec<u32>) {
    let mut pieces = vec![Piece::default(); MAX_PIECES];
    let count = choose(&mut pieces).unwrap();
    pieces.truncate(count);
    let mut words = vec![0; list::len(layers, &pieces)];
    assert_eq!(list::write(layers, &pieces, &mut words), Some(words.len()));
    (pieces, words)
}
