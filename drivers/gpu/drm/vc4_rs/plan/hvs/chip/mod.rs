// SPDX-License-Identifier: GPL-2.0

//! What differs from one chip's display lists to another's.
//!
//! Limits, and the places of the fields that all chips have, are data: a [`Chip`]. Words that differ
//! in kind are left to its [`Dialect`].

mod bcm2711;
mod bcm2712;
mod bcm2835;

use core::fmt;

use super::{
    element::{
        Element,
        Scaling, //
    },
    format::Code,
    layer::{
        Layer,
        MAX_PLANES, //
    },
    loan::Block,
    rect::Rect,
    view::View,
    visibility::Piece, //
};

pub(crate) use self::{
    bcm2711::BCM2711,
    bcm2712::{
        BCM2712_C1,
        BCM2712_D0, //
    },
    bcm2835::BCM2835, //
};

/// The words that open an element, in list order. A chip or an element may lack some.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Control,
    Position,
    /// Only where [`Chip::has_blend_word`].
    Blend,
    /// Only in elements that are scaled.
    ScaledSize,
    SourceSize,
}

/// The values of the opening words, indexed by [`Word`].
pub(super) type Header = [u32; 5];

/// A bit field of a word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bits {
    shift: u8,
    mask: u32,
}

impl Bits {
    pub(super) const fn new(high: u8, low: u8) -> Self {
        Self {
            shift: low,
            mask: u32::MAX >> (31 - (high - low)),
        }
    }

    /// A word that has `value` in this field, and is otherwise zero.
    pub(super) fn place(self, value: u32) -> u32 {
        (value & self.mask).wrapping_shl(self.shift.into())
    }

    /// `word`, with this field changed to `value`.
    pub(super) fn replace(self, word: u32, value: u32) -> u32 {
        (word & !self.place(u32::MAX)) | self.place(value)
    }

    pub(super) fn get(self, word: u32) -> u32 {
        word.wrapping_shr(self.shift.into()) & self.mask
    }
}

/// A bit field in one of the opening words.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    word: Word,
    bits: Bits,
}

impl Field {
    /// Stands for a field that the chip has elsewhere, or not at all.
    const ABSENT: Self = Self {
        word: Word::Control,
        bits: Bits { shift: 0, mask: 0 },
    };

    const fn new(word: Word, high: u8, low: u8) -> Self {
        let bits = Bits::new(high, low);
        Self { word, bits }
    }

    /// The largest value that fits.
    pub(super) fn max(self) -> u32 {
        self.bits.mask
    }

    /// What adds one to this field.
    pub(super) fn unit(self) -> u32 {
        self.bits.place(1)
    }

    /// `word`, with this field changed to `value`.
    pub(super) fn replace(self, word: u32, value: u32) -> u32 {
        self.bits.replace(word, value)
    }

    /// Fills in this field, which must still be zero.
    pub(super) fn set(self, header: &mut Header, value: u32) {
        header[self.word as usize] |= self.bits.place(value);
    }

    pub(super) fn get(self, header: &Header) -> u32 {
        self.bits.get(header[self.word as usize])
    }
}

/// Ends a list, in place of a control word.
pub(crate) const END: u32 = 1 << 31;
/// Marks a control word as an element's.
pub(super) const VALID: Field = Field::new(Word::Control, 30, 30);
/// The number of words in the element.
pub(super) const LENGTH: Field = Field::new(Word::Control, 29, 24);
/// The order of a pixel's components.
pub(super) const ORDER: Field = Field::new(Word::Control, 14, 13);
/// The filters for luma.
pub(super) const LUMA_SCALER: Field = Field::new(Word::Control, 10, 8);
/// The filters for chroma. RGB needs both scalers set alike.
pub(super) const CHROMA_SCALER: Field = Field::new(Word::Control, 7, 5);

/// Where a palette element has the word with these fields, among its image words.
pub(super) const PALETTE_WORD: usize = 3;
/// The base-2 logarithm of the bits in a pixel.
pub(super) const PALETTE_DEPTH: Bits = Bits::new(31, 30);
/// Which pixel of the first byte comes first.
pub(super) const PALETTE_FIRST_PIXEL: Bits = Bits::new(29, 27);
/// The word of list RAM at which the table starts.
pub(super) const PALETTE_START: Bits = Bits::new(13, 2);

/// How a chip spells an element. Its *image words* are those that say where the pixels are.
pub(super) trait Dialect: fmt::Debug + Sync {
    /// Gives an element its words, and says how large a line buffer they need.
    fn encode(&self, element: &mut Element, layer: &Layer, scaling: &Scaling);

    /// Has `image` words read `window`, from its top or `upwards` from its bottom. Returns where
    /// that starts in each color plane.
    fn aim(
        &self,
        view: &View,
        window: &Rect,
        upwards: bool,
        image: &mut [u32],
    ) -> [u32; MAX_PLANES];

    /// Changes only the addresses in `image` words, to `offsets` in `view`.
    fn point(&self, view: &View, offsets: &[u32; MAX_PLANES], image: &mut [u32]);

    /// Fills `words` with an element, as long as `element`, for each of its `pieces`.
    fn write_pieces(&self, element: &Element, pieces: &[Piece], words: &mut [u32]);

    /// Moves `words`, which are pieces of `old`, to the buffers of `new`, which was rebased from it.
    fn rebase_pieces(&self, old: &Element, new: &Element, words: &mut [u32]);

    /// Whether two lists are the same but for addresses, which may change during a scan.
    fn differ_only_in_pointers(&self, old: &[u32], new: &[u32]) -> bool;

    /// Has `image` words prefetch color plane `plane` of `view` through `block`.
    fn prefetch_through(&self, _view: &View, _plane: usize, _block: Block, _image: &mut [u32]) {}

    /// The name of the memory layout in `header`, for a format of so many color planes.
    fn tiling_name(&self, header: &Header, planes: usize) -> &'static str;

    /// Shows the words between an element's opening words and its scalers', and returns how many
    /// they are. Any words at all may be given.
    fn decode_image(
        &self,
        header: &Header,
        code: Code,
        planes: usize,
        words: &[u32],
        f: &mut fmt::Formatter<'_>,
    ) -> Result<usize, fmt::Error>;
}

/// One chip's HVS, as planning sees it.
#[derive(Debug)]
pub(crate) struct Chip {
    pub(super) dialect: &'static dyn Dialect,
    /// The width of the bus addresses that the HVS and the transposer can take.
    pub(super) address_bits: u8,
    pub(super) format: Field,
    /// A bit for each format code that it has.
    pub(super) codes: u32,
    /// The modifiers that planes advertise, best first.
    pub(crate) modifiers: &'static [u64],
    /// The longest step from one fetched row to the next, in bytes.
    pub(super) max_row_step: u32,
    /// Bypasses the luma or RGB scaler.
    pub(super) unity: Field,
    pub(super) flip_x: Field,
    pub(super) flip_y: Field,
    pub(super) x: Field,
    pub(super) y: Field,
    pub(super) alpha: Field,
    /// 0 takes alpha from each pixel, and `fixed_alpha` from the `alpha` field.
    pub(super) alpha_mode: Field,
    pub(super) fixed_alpha: u32,
    pub(super) premultiplied: Field,
    /// Multiplies the chosen alpha by the `alpha` field.
    pub(super) alpha_mix: Field,
    pub(super) scaled_width: Field,
    pub(super) scaled_height: Field,
    pub(super) source_width: Field,
    pub(super) source_height: Field,
    /// What the size fields hold less than the size.
    pub(super) size_bias: u32,
    pub(super) has_blend_word: bool,
    /// Red and blue trade places in the order codes of formats that have room for alpha.
    pub(super) swaps_red_and_blue: bool,
    /// The size of line-buffer memory, in its own words.
    pub(super) line_buffer_words: u32,
    /// Line buffers start and end on multiples of this many words.
    pub(super) line_buffer_alignment: u32,
    /// Prefetch memory is there, and with it the rules of its fetcher.
    pub(crate) prefetches: bool,
    /// Samples that one word of a line buffer holds.
    pub(super) line_buffer_packing: u32,
    /// The size of the smallest channel's output FIFO.
    pub(super) fifo_pixels: u32,
    /// The longest lines that a client may have the transposer turn into columns.
    pub(super) transposed_width: u32,
}

impl Chip {
    /// The most pixels on a side of an element, before or after scaling.
    #[inline]
    pub(super) fn max_size(&self) -> u32 {
        self.source_width.max() + self.size_bias
    }

    /// The most lines of a screen on which elements can be placed.
    #[inline]
    pub(super) fn max_lines(&self) -> u32 {
        self.y.max() + self.size_bias
    }

    /// Whether the low word of an address can have any value, even that of a scratch word.
    pub(crate) fn has_wide_addresses(&self) -> bool {
        self.address_bits > 32
    }
}
