// SPDX-License-Identifier: GPL-2.0

//! The display lists of BCM2711, which are BCM2835's with wider fields and a word for blending.

use super::{
    bcm2835::Bcm2835,
    Chip,
    Field,
    Word, //
};
use crate::plan::hvs::tiling::ALL_MODIFIERS;

/// BCM2711: Raspberry Pi 4.
pub(crate) static BCM2711: Chip = Chip {
    dialect: &Bcm2835,
    address_bits: 32,
    format: Field::new(Word::Control, 4, 0),
    codes: (1 << 18) - 1,
    modifiers: &ALL_MODIFIERS,
    max_row_step: 0xfffe,
    unity: Field::new(Word::Control, 15, 15),
    flip_x: Field::new(Word::Position, 15, 15),
    flip_y: Field::new(Word::Position, 31, 31),
    x: Field::new(Word::Position, 13, 0),
    y: Field::new(Word::Position, 27, 16),
    alpha: Field::new(Word::Blend, 15, 4),
    alpha_mode: Field::new(Word::Blend, 31, 30),
    fixed_alpha: 1,
    premultiplied: Field::new(Word::Blend, 29, 29),
    alpha_mix: Field::new(Word::Blend, 28, 28),
    scaled_width: Field::new(Word::ScaledSize, 12, 0),
    scaled_height: Field::new(Word::ScaledSize, 28, 16),
    source_width: Field::new(Word::SourceSize, 12, 0),
    source_height: Field::new(Word::SourceSize, 28, 16),
    size_bias: 0,
    has_blend_word: true,
    swaps_red_and_blue: false,
    line_buffer_words: 60 * 1024,
    line_buffer_alignment: 64,
    prefetches: false,
    line_buffer_packing: 4,
    fifo_pixels: 3 * 4096,
    transposed_width: crate::plan::hvs::writeback::TRANSPOSED_WIDTH,
};
