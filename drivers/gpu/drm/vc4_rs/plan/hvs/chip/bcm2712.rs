// SPDX-License-Identifier: GPL-2.0

//! The display lists of BCM2712, in its steppings C1 and D0.
//!
//! An element opens as on BCM2711, with each size less one. Its image words are three for each color
//! plane: its prefetch memory with the top of its address, the rest of that, and its pitch. A closing
//! word ends it. YUV is converted by one of six matrices that are kept in registers.

use core::fmt;

use super::{
    Bits,
    Chip,
    Dialect,
    Field,
    Header,
    Word,
    END,
    LENGTH,
    ORDER, //
};
use crate::plan::hvs::{
    color::yuv_slot,
    element::{
        Element,
        Scaling,
        SCRATCH, //
    },
    format::Code,
    layer::{
        Blend,
        Layer,
        MAX_PLANES, //
    },
    loan::Block,
    rect::Rect,
    scaler::Pass,
    tiling::{
        Tiling,
        WIDE_COLUMN_MODIFIERS, //
    },
    view::View,
    visibility::Piece, //
};

/// BCM2712 C1: the first Raspberry Pi 5s.
pub(crate) static BCM2712_C1: Chip = C1;

/// BCM2712 D0: later ones, and the Pi 500.
pub(crate) static BCM2712_D0: Chip = Chip {
    dialect: &Bcm2712 {
        converts: Field::new(Word::Blend, 19, 19),
        matrix: Field::new(Word::Blend, 22, 20),
        always_premultiplied: true,
    },
    alpha_mode: Field::new(Word::Control, 19, 18),
    fixed_alpha: 3,
    ..C1
};

const C1: Chip = Chip {
    dialect: &Bcm2712 {
        converts: Field::new(Word::Blend, 25, 25),
        matrix: Field::new(Word::Blend, 18, 16),
        always_premultiplied: false,
    },
    address_bits: 40,
    format: Field::new(Word::Control, 4, 0),
    // How this chip reads a palette is not public.
    codes: !(1 << Code::Palette as u32),
    modifiers: &WIDE_COLUMN_MODIFIERS,
    max_row_step: 0x1_ffff,
    unity: Field::new(Word::Control, 15, 15),
    flip_x: Field::new(Word::Position, 15, 15),
    flip_y: Field::ABSENT,
    x: Field::new(Word::Position, 12, 0),
    y: Field::new(Word::Position, 28, 16),
    alpha: Field::new(Word::Blend, 15, 4),
    alpha_mode: Field::new(Word::Blend, 31, 30),
    fixed_alpha: 1,
    premultiplied: Field::new(Word::Blend, 29, 29),
    alpha_mix: Field::new(Word::Blend, 28, 28),
    scaled_width: Field::new(Word::ScaledSize, 12, 0),
    scaled_height: Field::new(Word::ScaledSize, 28, 16),
    source_width: Field::new(Word::SourceSize, 12, 0),
    source_height: Field::new(Word::SourceSize, 28, 16),
    size_bias: 1,
    has_blend_word: true,
    swaps_red_and_blue: false,
    line_buffer_words: 1024,
    line_buffer_alignment: 1,
    prefetches: true,
    line_buffer_packing: 128,
    fifo_pixels: 4 * 3840,
    // Raspberry Pi's driver sets no limit, and none is public.
    transposed_width: u32::MAX,
};

/// Linear, or in columns of 128 or 256 bytes.
const TILING: Field = Field::new(Word::Control, 22, 20);

const WORDS_PER_PLANE: usize = 3;

// In a color plane's first word.
const UPWARDS: Bits = Bits::new(31, 31);
const BLOCK_START: Bits = Bits::new(28, 16);
const BLOCK_HANDLE: Bits = Bits::new(14, 10);
const HIGH_ADDRESS: Bits = Bits::new(7, 0);

// In its third, if it is in columns.
const COLUMN_SKIP: Bits = Bits::new(31, 29);
const BURSTS_LESS_ONE: Bits = Bits::new(26, 16);

/// The samples in a 32-byte burst.
const EIGHT_BIT_GROUP: u32 = 32;
const TEN_BIT_GROUP: u32 = 24;

#[derive(Debug)]
struct Bcm2712 {
    /// Switches the conversion from YUV on.
    converts: Field,
    matrix: Field,
    /// The blend mode is written even if pixels have no alpha.
    always_premultiplied: bool,
}

/// The words of one color plane. The hardware takes three planes as Y, Cb and Cr, whatever the order
/// code says.
#[inline]
fn words_of<'a>(view: &View, plane: usize, image: &'a mut [u32]) -> &'a mut [u32] {
    let slot = match plane {
        1 | 2 if view.format.has_cr_plane_first() => 3 - plane,
        _ => plane,
    };
    &mut image[slot * WORDS_PER_PLANE..][..WORDS_PER_PLANE]
}

#[inline]
fn address(words: &[u32]) -> u64 {
    (u64::from(HIGH_ADDRESS.get(words[0])) << 32) | u64::from(words[1])
}

#[inline]
fn set_address(words: &mut [u32], address: u64) {
    words[0] = HIGH_ADDRESS.replace(words[0], (address >> 32) as u32);
    words[1] = address as u32;
}

impl Dialect for Bcm2712 {
    fn encode(&self, element: &mut Element, layer: &Layer, scaling: &Scaling) {
        let (chip, format) = (element.chip, element.view.format);
        let mut header = element.header(layer, scaling);
        let h = &mut header;
        if let Tiling::Columns { bytes, .. } = element.view.tiling {
            TILING.set(h, bytes / 128);
        }
        chip.format.set(h, format.code as u32);
        if !format.has_cr_plane_first() {
            ORDER.set(h, format.order(chip));
        }
        if format.is_yuv() {
            self.converts.set(h, 1);
            self.matrix.set(h, yuv_slot(layer.encoding, layer.range));
        }
        if self.always_premultiplied && layer.blend == Blend::Premultiplied {
            chip.premultiplied.set(h, 1);
        }
        element.push_header(&header);

        element.image_at = element.len;
        for _ in 0..format.planes {
            element.extend(&[UPWARDS.place(element.flip_y.into()), 0, 0]);
        }
        let image = &mut element.words[usize::from(element.image_at)..];
        element.offsets = self.aim(&element.view, &element.window, element.flip_y, image);
        element.push_scalers(scaling, |element| line_buffer_size(element, layer, scaling));
        element.extend(&[END]);
    }

    fn aim(
        &self,
        view: &View,
        window: &Rect,
        upwards: bool,
        image: &mut [u32],
    ) -> [u32; MAX_PLANES] {
        let group = match view.format.code {
            Code::Yuv420TenBit => TEN_BIT_GROUP,
            _ => EIGHT_BIT_GROUP,
        };
        let mut offsets = [0; MAX_PLANES];
        for (plane, offset) in offsets.iter_mut().enumerate().take(view.planes()) {
            let start = view.start(plane, window, upwards, TEN_BIT_GROUP);
            *offset = start.offset;
            words_of(view, plane, image)[2] = match view.tiling {
                // With one burst too few, the HVS would wait for it for ever.
                Tiling::Columns { .. } => {
                    let bursts = (window.left % group + window.width()).div_ceil(group);
                    start.pitch_word
                        | BURSTS_LESS_ONE.place(bursts - 1)
                        | COLUMN_SKIP.place(view.row_step() - 1)
                }
                _ => start.pitch_word * view.row_step(),
            };
        }
        self.point(view, &offsets, image);
        offsets
    }

    fn point(&self, view: &View, offsets: &[u32; MAX_PLANES], image: &mut [u32]) {
        for (plane, address) in view.addresses(offsets).enumerate() {
            set_address(words_of(view, plane, image), address);
        }
    }

    fn write_pieces(&self, element: &Element, pieces: &[Piece], words: &mut [u32]) {
        element.write_cropped(pieces, words);
    }

    fn rebase_pieces(&self, old: &Element, new: &Element, words: &mut [u32]) {
        for slot in 0..new.view.planes() {
            let at = usize::from(new.image_at) + slot * WORDS_PER_PLANE;
            let shift = address(&new.words[at..]).wrapping_sub(address(&old.words[at..]));
            for piece in words.chunks_exact_mut(new.words().len()) {
                let own = &mut piece[at..];
                set_address(own, address(own).wrapping_add(shift));
            }
        }
    }

    /// Only the low word of an address may differ: between two writes, the HVS could follow half of
    /// each address.
    fn differ_only_in_pointers(&self, mut old: &[u32], mut new: &[u32]) -> bool {
        if old.len() != new.len() {
            return false;
        }
        while let Some(&control) = old.first() {
            let header = [control, 0, 0, 0, 0];
            let len = (LENGTH.get(&header) as usize).clamp(1, old.len());
            let image = if C1.unity.get(&header) == 0 { 6 } else { 5 };
            let planes = Code::with_number(C1.format.get(&header)).map_or(0, |(.., planes)| planes);
            let is_pointer =
                |at: usize| (0..planes).any(|plane| at == image + plane * WORDS_PER_PLANE + 1);
            if (0..len).any(|at| old[at] != new[at] && (!is_pointer(at) || new[at] == SCRATCH)) {
                return false;
            }
            (old, new) = (&old[len..], &new[len..]);
        }
        true
    }

    fn prefetch_through(&self, view: &View, plane: usize, block: Block, image: &mut [u32]) {
        let word = &mut words_of(view, plane, image)[0];
        *word = BLOCK_START.replace(*word, block.start.into());
        *word = BLOCK_HANDLE.replace(*word, block.handle.unwrap_or(0).into());
    }

    fn tiling_name(&self, header: &Header, _planes: usize) -> &'static str {
        match TILING.get(header) {
            0 => "linear",
            1 => "SAND128",
            2 => "SAND256",
            _ => "unknown tiling",
        }
    }

    fn decode_image(
        &self,
        header: &Header,
        _code: Code,
        planes: usize,
        words: &[u32],
        f: &mut fmt::Formatter<'_>,
    ) -> Result<usize, fmt::Error> {
        for (plane, own) in words.chunks_exact(WORDS_PER_PLANE).take(planes).enumerate() {
            writeln!(
                f,
                "    plane {plane}: address {:#012x}, pitch {:#x}{}, prefetch handle {} at word {}",
                address(own),
                own[2],
                if UPWARDS.get(own[0]) != 0 {
                    ", y flipped"
                } else {
                    ""
                },
                BLOCK_HANDLE.get(own[0]),
                BLOCK_START.get(own[0]),
            )?;
        }
        if self.converts.get(header) != 0 {
            writeln!(f, "    to RGB: matrix {}", self.matrix.get(header))?;
        }
        Ok(WORDS_PER_PLANE * planes)
    }
}

/// The lines of line-buffer memory for the hungrier of the two scalers, by the rule of Raspberry
/// Pi's 6.18 series. Mainline's gives too few.
fn line_buffer_size(
    element: &Element,
    layer: &Layer,
    Scaling { across, down, .. }: &Scaling,
) -> u32 {
    let format = element.view.format;
    let (fetched, shown) = (element.window.width(), element.rect.width());
    let halved = u32::from(format.subsampled[0]);
    let lines = |across: Pass, down: Pass, is_chroma: bool| {
        let pixels = match across {
            _ if is_chroma && halved == 1 => fetched,
            Pass::Tpz(_) => shown,
            _ => fetched.min(shown),
        };
        let pixels = (pixels << u32::from(format.is_yuv444())).div_ceil(1 << halved);
        let components = match down {
            _ if format.is_yuv() => 1 + u32::from(is_chroma),
            Pass::Tpz(_) => 4,
            _ => 3 + u32::from(format.has_alpha && layer.alpha == u16::MAX),
        };
        let rows = match down {
            Pass::None => 0,
            Pass::Tpz(_) => 2,
            Pass::Ppf(_) => 4,
        };
        (pixels.next_multiple_of(4) * components * rows)
            .div_ceil(element.chip.line_buffer_packing >> halved)
    };
    lines(across.luma, down.luma, false).max(lines(across.chroma, down.chroma, true))
}
