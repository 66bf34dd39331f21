// SPDX-License-Identifier: GPL-2.0

//! The display lists of BCM2835, BCM2836 and BCM2837.
//!
//! An element's image words are a pointer for each color plane, then a word of the HVS's own for
//! each, and then their pitches. A palette's word, or the three that convert YUV, come next.

use core::fmt;

use super::{
    Bits,
    Chip,
    Dialect,
    Field,
    Header,
    Word,
    LENGTH,
    ORDER,
    PALETTE_DEPTH,
    PALETTE_FIRST_PIXEL,
    PALETTE_START,
    PALETTE_WORD, //
};
use crate::plan::hvs::{
    color::yuv_words,
    element::{
        Element,
        Scaling,
        SCRATCH, //
    },
    format::Code,
    layer::{
        Layer,
        MAX_PLANES, //
    },
    rect::Rect,
    scaler::Pass,
    tiling::{
        Tiling,
        ALL_MODIFIERS, //
    },
    view::View,
    visibility::Piece, //
};

/// BCM2835, BCM2836 and BCM2837: Raspberry Pi 0 to 3.
pub(crate) static BCM2835: Chip = Chip {
    dialect: &Bcm2835,
    address_bits: 32,
    format: Field::new(Word::Control, 3, 0),
    codes: (1 << 16) - 1,
    modifiers: &ALL_MODIFIERS,
    max_row_step: 0xfffe,
    unity: Field::new(Word::Control, 4, 4),
    flip_x: Field::new(Word::Control, 16, 16),
    flip_y: Field::new(Word::Control, 15, 15),
    x: Field::new(Word::Position, 11, 0),
    y: Field::new(Word::Position, 23, 12),
    alpha: Field::new(Word::Position, 31, 24),
    alpha_mode: Field::new(Word::SourceSize, 31, 30),
    fixed_alpha: 1,
    premultiplied: Field::new(Word::SourceSize, 29, 29),
    alpha_mix: Field::new(Word::SourceSize, 28, 28),
    scaled_width: Field::new(Word::ScaledSize, 11, 0),
    scaled_height: Field::new(Word::ScaledSize, 27, 16),
    source_width: Field::new(Word::SourceSize, 11, 0),
    source_height: Field::new(Word::SourceSize, 27, 16),
    size_bias: 0,
    has_blend_word: false,
    swaps_red_and_blue: true,
    line_buffer_words: 48 * 1024,
    line_buffer_alignment: 32,
    prefetches: false,
    line_buffer_packing: 2,
    fifo_pixels: 3 * 2048,
    transposed_width: crate::plan::hvs::writeback::TRANSPOSED_WIDTH,
};

/// How pixels are laid out in memory.
const TILING: Field = Field::new(Word::Control, 21, 20);
/// How components widen to 12 bits. All ones repeats their bits.
const EXPAND: Field = Field::new(Word::Control, 12, 11);
/// In the pitch word of SAND columns: the rows to pass over after each that is read.
const COLUMN_SKIP: Bits = Bits::new(18, 16);
/// Ten-bit samples in the 128-bit word that a pointer names.
const TEN_BIT_GROUP: u32 = 12;

#[derive(Debug)]
pub(super) struct Bcm2835;

impl Dialect for Bcm2835 {
    fn encode(&self, element: &mut Element, layer: &Layer, scaling: &Scaling) {
        let format = element.view.format;
        let palette = format.code == Code::Palette;
        let (tiling, code) = match (element.view.tiling, format.code) {
            (Tiling::Linear, code) => (0, code),
            (Tiling::T, code) => (3, code),
            (Tiling::Columns { bytes, .. }, Code::Yuv420Paired) => {
                (bytes.trailing_zeros() - 5, Code::Yuv420Columns)
            }
            (Tiling::Columns { .. }, code) => (2, code),
        };
        let mut header = element.header(layer, scaling);
        TILING.set(&mut header, tiling);
        EXPAND.set(&mut header, u32::MAX);
        ORDER.set(&mut header, format.order(element.chip));
        element.chip.format.set(&mut header, code as u32);
        element.push_header(&header);

        element.image_at = element.len;
        element.len += 3 * format.planes + u8::from(palette);
        let image = &mut element.words[usize::from(element.image_at)..];
        if palette {
            image[PALETTE_WORD] = 0;
        }
        element.offsets = self.aim(&element.view, &element.window, element.flip_y, image);

        if format.is_yuv() {
            element.extend(&yuv_words(layer.encoding, layer.range));
        }
        element.push_scalers(scaling, |element| line_buffer_size(element, scaling));
    }

    fn aim(
        &self,
        view: &View,
        window: &Rect,
        upwards: bool,
        image: &mut [u32],
    ) -> [u32; MAX_PLANES] {
        let planes = view.planes();
        let mut offsets = [0; MAX_PLANES];
        for plane in 0..planes {
            let start = view.start(plane, window, upwards, TEN_BIT_GROUP);
            offsets[plane] = start.offset;
            image[2 * planes + plane] = match view.tiling {
                Tiling::Columns { .. } => start.pitch_word | COLUMN_SKIP.place(view.row_step() - 1),
                _ => start.pitch_word * view.row_step(),
            };
        }
        self.point(view, &offsets, image);

        if view.format.code == Code::Palette {
            let (bits, word) = (u32::from(view.format.bits), &mut image[PALETTE_WORD]);
            *word = PALETTE_DEPTH.replace(*word, bits.trailing_zeros());
            *word = PALETTE_FIRST_PIXEL.replace(*word, window.left % (8 / bits));
        }
        offsets
    }

    #[inline]
    fn point(&self, view: &View, offsets: &[u32; MAX_PLANES], image: &mut [u32]) {
        for (pointer, address) in image.iter_mut().zip(view.addresses(offsets)) {
            // The view has checked that the chip can reach it.
            *pointer = address as u32;
        }
    }

    fn write_pieces(&self, element: &Element, pieces: &[Piece], words: &mut [u32]) {
        if element.is_direct() && element.view.tiling == Tiling::Linear {
            if let Ok(own) = <[u32; 8]>::try_from(element.words()) {
                return write_linear(element, own, pieces, words);
            }
            if let Ok(own) = <[u32; 7]>::try_from(element.words()) {
                return write_linear(element, own, pieces, words);
            }
        }
        element.write_cropped(pieces, words);
    }

    fn rebase_pieces(&self, old: &Element, new: &Element, words: &mut [u32]) {
        let (first, len) = (usize::from(new.image_at), new.words().len());
        let pointers = new.words().iter().zip(old.words()).enumerate().skip(first);
        for (index, (new, old)) in pointers.take_while(|(_, (&new, _))| new != SCRATCH) {
            for pointer in words.iter_mut().skip(index).step_by(len) {
                *pointer = pointer.wrapping_add(new.wrapping_sub(*old));
            }
        }
    }

    fn differ_only_in_pointers(&self, old: &[u32], new: &[u32]) -> bool {
        let (mut left, mut scratches) = (0, 0);
        let mut is_harmless = |old: u32, new: u32| {
            if left == 0 {
                (left, scratches) = (LENGTH.get(&[old, 0, 0, 0, 0]).max(1), 0);
            }
            left -= 1;
            scratches += u32::from(old == SCRATCH);
            // An element's pointers are all that lies between its first two scratch words.
            old == new || (scratches == 1 && old != SCRATCH && new != SCRATCH)
        };
        old.len() == new.len()
            && old
                .iter()
                .zip(new)
                .all(|(&old, &new)| is_harmless(old, new))
    }

    fn tiling_name(&self, header: &Header, planes: usize) -> &'static str {
        match TILING.get(header) {
            0 => "linear",
            1 => "SAND64",
            2 => "SAND128",
            _ if planes > 1 => "SAND256",
            _ => "T-tiled",
        }
    }

    fn decode_image(
        &self,
        _header: &Header,
        code: Code,
        planes: usize,
        words: &[u32],
        f: &mut fmt::Formatter<'_>,
    ) -> Result<usize, fmt::Error> {
        let word = |at: usize| words.get(at).copied().unwrap_or(0);
        for plane in 0..planes {
            let (pointer, pitch) = (word(plane), word(2 * planes + plane));
            writeln!(
                f,
                "    plane {plane}: address {pointer:#010x}, pitch {pitch:#x}"
            )?;
        }
        let next = 3 * planes;
        if code == Code::Palette {
            writeln!(
                f,
                "    palette: {} bits, at word {}, first pixel {}",
                1 << PALETTE_DEPTH.get(word(next)),
                PALETTE_START.get(word(next)),
                PALETTE_FIRST_PIXEL.get(word(next)),
            )?;
            Ok(next + 1)
        } else if planes > 1 {
            let [offsets, green, red_blue] = [next, next + 1, next + 2].map(word);
            writeln!(
                f,
                "    to RGB: {offsets:#010x} {green:#010x} {red_blue:#010x}"
            )?;
            Ok(next + 3)
        } else {
            Ok(next)
        }
    }
}

fn line_buffer_size(element: &Element, Scaling { across, down, .. }: &Scaling) -> u32 {
    // Rows are stored after a horizontal TPZ, and otherwise at up to the crop's width. As in the
    // C driver, pixels that it covers only in part get no room.
    let pixels = match across.luma {
        Pass::Tpz(_) => element.rect.width(),
        _ => element.crop_size[0].max(1).into(),
    };
    let samples = match down.luma {
        Pass::Tpz(_) if !element.view.format.is_yuv() => 8,
        _ => 16,
    };
    (pixels * samples / element.chip.line_buffer_packing)
        .next_multiple_of(element.chip.line_buffer_alignment)
}

/// Writes the pieces of a linear RGB element, which ends in its size, its pointer and its pitch,
/// with scratch words between. A desktop under windows has dozens of them.
#[inline]
fn write_linear<const N: usize>(
    element: &Element,
    own: [u32; N],
    pieces: &[Piece],
    words: &mut [u32],
) {
    let (chip, whole) = (element.chip, element.rect);
    let (y_unit, height_unit) = (chip.y.unit(), chip.source_height.unit());
    let pixel_step = u32::from(element.view.format.bits / 8);
    let row_step = if element.flip_y {
        own[N - 1].wrapping_neg()
    } else {
        own[N - 1]
    };

    // The x and width fields start at bit 0. Wrapping adds negative amounts.
    let shift = |word: u32, (x, x_unit): (u32, u32), (y, y_unit): (u32, u32)| {
        word.wrapping_add(x.wrapping_mul(x_unit))
            .wrapping_add(y.wrapping_mul(y_unit))
    };
    for (part, slot) in pieces
        .iter()
        .map(Piece::rect)
        .zip(words.chunks_exact_mut(N))
    {
        slot.copy_from_slice(&own);
        if !whole.holds(&part) {
            continue;
        }
        let (left, right) = (part.left - whole.left, whole.right - part.right);
        let (top, bottom) = (part.top - whole.top, whole.bottom - part.bottom);
        let skipped = if element.flip_x { right } else { left };
        let narrower = left.wrapping_add(right).wrapping_neg();
        let shorter = top.wrapping_add(bottom).wrapping_neg();
        slot[1] = shift(own[1], (left, 1), (top, y_unit));
        slot[N - 5] = shift(own[N - 5], (narrower, 1), (shorter, height_unit));
        slot[N - 3] = shift(own[N - 3], (skipped, pixel_step), (top, row_step));
    }
}
