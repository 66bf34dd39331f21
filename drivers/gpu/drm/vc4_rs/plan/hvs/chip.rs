// SPDX-License-Identifier: GPL-2.0

//! The display-list dialect and the limits of each chip's HVS, as data.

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

/// A bit field in one of the opening words.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    word: Word,
    shift: u8,
    mask: u32,
}

impl Field {
    const fn new(word: Word, high: u8, low: u8) -> Self {
        Self {
            word,
            shift: low,
            mask: u32::MAX >> (31 - (high - low)),
        }
    }

    /// The largest value that fits.
    pub(super) fn max(self) -> u32 {
        self.mask
    }

    /// What adds one to this field.
    pub(super) fn unit(self) -> u32 {
        self.place(1)
    }

    /// `word`, with this field changed to `value`.
    pub(super) fn replace(self, word: u32, value: u32) -> u32 {
        (word & !self.place(u32::MAX)) | self.place(value)
    }

    /// Fills in this field, which must still be zero.
    pub(super) fn set(self, header: &mut Header, value: u32) {
        header[self.word as usize] |= self.place(value);
    }

    /// Reads this field.
    pub(super) fn get(self, header: &Header) -> u32 {
        header[self.word as usize].wrapping_shr(self.shift.into()) & self.mask
    }

    fn place(self, value: u32) -> u32 {
        (value & self.mask).wrapping_shl(self.shift.into())
    }
}

/// Ends a list, in place of a control word.
pub(crate) const END: u32 = 1 << 31;
/// Marks a control word as an element's.
pub(super) const VALID: Field = Field::new(Word::Control, 30, 30);
/// The number of words in the element.
pub(super) const LENGTH: Field = Field::new(Word::Control, 29, 24);
/// How pixels are laid out in memory.
pub(super) const TILING: Field = Field::new(Word::Control, 21, 20);
/// The order of a pixel's components.
pub(super) const ORDER: Field = Field::new(Word::Control, 14, 13);
/// How components widen to 12 bits. All ones repeats their bits.
pub(super) const EXPAND: Field = Field::new(Word::Control, 12, 11);
/// The filters for luma.
pub(super) const LUMA_SCALER: Field = Field::new(Word::Control, 10, 8);
/// The filters for chroma. RGB needs both scalers set alike.
pub(super) const CHROMA_SCALER: Field = Field::new(Word::Control, 7, 5);

/// One chip's HVS: [`BCM2835`] or [`BCM2711`].
#[derive(Debug)]
pub(crate) struct Chip {
    pub(super) format: Field,
    /// Bypasses the luma or RGB scaler.
    pub(super) unity: Field,
    pub(super) flip_x: Field,
    pub(super) flip_y: Field,
    pub(super) x: Field,
    pub(super) y: Field,
    pub(super) alpha: Field,
    /// 0 takes alpha from each pixel, 1 from the `alpha` field.
    pub(super) alpha_mode: Field,
    pub(super) premultiplied: Field,
    /// Multiplies the chosen alpha by the `alpha` field.
    pub(super) alpha_mix: Field,
    pub(super) scaled_width: Field,
    pub(super) scaled_height: Field,
    pub(super) source_width: Field,
    pub(super) source_height: Field,
    pub(super) has_blend_word: bool,
    /// Red and blue trade places in the order codes of formats that have room for alpha.
    pub(super) swaps_red_and_blue: bool,
    /// The size of line-buffer memory, in its own words.
    pub(super) line_buffer_words: u32,
    /// Line buffers start and end on multiples of this many words.
    pub(super) line_buffer_alignment: u32,
    /// Samples that one word of a line buffer holds.
    pub(super) line_buffer_packing: u32,
    /// The size of the smallest channel's output FIFO.
    pub(super) fifo_pixels: u32,
}

/// BCM2835, BCM2836 and BCM2837: Raspberry Pi 0 to 3.
pub(crate) static BCM2835: Chip = Chip {
    format: Field::new(Word::Control, 3, 0),
    unity: Field::new(Word::Control, 4, 4),
    flip_x: Field::new(Word::Control, 16, 16),
    flip_y: Field::new(Word::Control, 15, 15),
    x: Field::new(Word::Position, 11, 0),
    y: Field::new(Word::Position, 23, 12),
    alpha: Field::new(Word::Position, 31, 24),
    alpha_mode: Field::new(Word::SourceSize, 31, 30),
    premultiplied: Field::new(Word::SourceSize, 29, 29),
    alpha_mix: Field::new(Word::SourceSize, 28, 28),
    scaled_width: Field::new(Word::ScaledSize, 11, 0),
    scaled_height: Field::new(Word::ScaledSize, 27, 16),
    source_width: Field::new(Word::SourceSize, 11, 0),
    source_height: Field::new(Word::SourceSize, 27, 16),
    has_blend_word: false,
    swaps_red_and_blue: true,
    line_buffer_words: 48 * 1024,
    line_buffer_alignment: 32,
    line_buffer_packing: 2,
    fifo_pixels: 3 * 2048,
};

/// BCM2711: Raspberry Pi 4.
pub(crate) static BCM2711: Chip = Chip {
    format: Field::new(Word::Control, 4, 0),
    unity: Field::new(Word::Control, 15, 15),
    flip_x: Field::new(Word::Position, 15, 15),
    flip_y: Field::new(Word::Position, 31, 31),
    x: Field::new(Word::Position, 13, 0),
    y: Field::new(Word::Position, 27, 16),
    alpha: Field::new(Word::Blend, 15, 4),
    alpha_mode: Field::new(Word::Blend, 31, 30),
    premultiplied: Field::new(Word::Blend, 29, 29),
    alpha_mix: Field::new(Word::Blend, 28, 28),
    scaled_width: Field::new(Word::ScaledSize, 12, 0),
    scaled_height: Field::new(Word::ScaledSize, 28, 16),
    source_width: Field::new(Word::SourceSize, 12, 0),
    source_height: Field::new(Word::SourceSize, 28, 16),
    has_blend_word: true,
    swaps_red_and_blue: false,
    line_buffer_words: 60 * 1024,
    line_buffer_alignment: 64,
    line_buffer_packing: 4,
    fifo_pixels: 3 * 4096,
};
