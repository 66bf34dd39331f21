// SPDX-License-Identifier: GPL-2.0

//! One plane's entry in a display list.

mod parts;
mod scaled_crop;

use super::{
    chip::{
        self,
        Chip,
        Header,
        Word,
        PALETTE_WORD, //
    },
    clip::{
        clip,
        Stretch, //
    },
    format::{
        Code,
        Format, //
    },
    layer::{
        Blend,
        Filter,
        Framebuffer,
        Layer,
        Margins,
        Screen,
        MAX_PLANES, //
    },
    loan::Block,
    prefetch,
    rect::Rect,
    refusal::Refusal,
    scaler::{
        kernel_address,
        Axis,
        Chroma,
        Pass, //
    },
    view::View, //
};

/// The length of the longest element.
pub(crate) const MAX_WORDS: usize = 32;

/// Stands for a word that the HVS uses as scratch space, and that need not be written.
///
/// No other word of a list has this value, unless its element [says so](Element::may_look_unset).
pub(crate) const SCRATCH: u32 = u32::MAX;

/// What the C driver writes to such a word.
pub(super) const SCRATCH_FILLER: u32 = 0xc0c0_c0c0;

/// What an element's scalers do.
pub(super) struct Scaling {
    pub(super) filter: Filter,
    pub(super) across: Axis,
    pub(super) down: Axis,
}

/// A visible plane, ready to be written to list RAM once it has its line buffer and palette.
///
/// # Invariants
///
/// `window` is a non-empty part of the image in `view`, and is all that `words` have the HVS
/// read. If `unity`, it is as large as `rect`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Element {
    pub(super) words: [u32; MAX_WORDS],
    pub(super) len: u8,
    /// Indices into `words`. That of the line buffer's address is zero if there is none.
    pub(super) image_at: u8,
    line_buffer_at: u8,
    line_buffer_words: u32,
    /// Where the pointers point, from the start of each color plane.
    pub(super) offsets: [u32; MAX_PLANES],
    pub(super) chip: &'static Chip,
    pub(super) view: View,
    pub(super) window: Rect,
    /// The crop's size, rounded down. `window` also has the pixels that it covers in part.
    pub(super) crop_size: [u16; 2],
    /// Each [`Axis::step`].
    steps: [u32; 2],
    pub(super) rect: Rect,
    pub(super) flip_x: bool,
    pub(super) flip_y: bool,
    unity: bool,
    opaque: bool,
    transparent: bool,
}

impl Element {
    /// Plans a plane. There is no element for one that has no pixel on the screen.
    pub(crate) fn plan(
        chip: &'static Chip,
        framebuffer: &Framebuffer,
        layer: &Layer,
    ) -> Result<Option<Self>, Refusal> {
        let mut view = View::new(chip, framebuffer)?;
        let layout = &framebuffer.layout;
        let Some([x, y]) = clip(layer, layout)? else {
            return Ok(None);
        };
        let rect = screen_rect(chip, &x, &y)?;

        let format = view.format;
        let chroma = |halved, siting| format.is_yuv().then_some(Chroma { halved, siting });
        let chroma_x = chroma(format.subsampled[0], layer.siting.horizontal);
        let chroma_y = chroma(format.subsampled[1], layer.siting.vertical);
        let filter = choose_filter(format, layer, [&x, &y]);
        let is_sliver = |halved, stretch: &Stretch| halved && stretch.source_length < 2 << 16;
        if chip.prefetches
            && (is_sliver(format.subsampled[0], &x) || is_sliver(format.subsampled[1], &y))
        {
            return Err(Refusal::NoChromaSample);
        }
        if y.is_scaled() {
            // On BCM2712, enlarging takes twice the line buffer that Raspberry Pi's driver counts.
            let spare_chroma = chip.prefetches && format.subsampled[1];
            view.skip_rows(chip, Axis::row_step(&y, spare_chroma));
        }
        // A vertical flip reads rows backwards; a horizontal one mirrors the scaled result.
        let mut across = Axis::new(&x, layout.width, false, 1, chroma_x, filter)?;
        let mut down = Axis::new(
            &y,
            layout.height,
            layer.flip_y,
            view.row_step(),
            chroma_y,
            filter,
        )?;
        let window = Rect {
            left: across.fetch.start,
            top: down.fetch.start,
            right: across.fetch.end,
            bottom: down.fetch.end,
        };
        if format.is_yuv444() {
            let (width, height) = (2 * window.width(), window.height());
            if width > chip.max_size() {
                return Err(Refusal::TooLarge { width, height });
            }
            view.cover_doubled(&window, framebuffer)?;
            // Only a scaler stops at the width on the screen. Without one, the HVS would draw
            // all of the doubled width.
            across.filter_luma();
            // BCM2712 shows nothing without the other one too.
            if chip.prefetches {
                down.filter_luma();
            }
        }

        let mut element = Self {
            words: [SCRATCH; MAX_WORDS],
            len: 0,
            image_at: 0,
            line_buffer_at: 0,
            line_buffer_words: 0,
            offsets: [0; MAX_PLANES],
            chip,
            view,
            window,
            crop_size: [x, y].map(|stretch| (stretch.source_length >> 16) as u16),
            steps: [across.step, down.step],
            rect,
            flip_x: layer.flip_x,
            flip_y: layer.flip_y,
            unity: across.luma == Pass::None && down.luma == Pass::None,
            opaque: layer.alpha == u16::MAX && !uses_pixel_alpha(format, layer),
            transparent: layer.alpha == 0,
        };
        let scaling = Scaling {
            filter,
            across,
            down,
        };
        chip.dialect.encode(&mut element, layer, &scaling);
        element.words[0] = chip::LENGTH.replace(element.words[0], element.len.into());
        Ok(Some(element))
    }

    /// The list words, with [`SCRATCH`] for those that are the hardware's.
    pub(crate) fn words(&self) -> &[u32] {
        &self.words[..usize::from(self.len).min(MAX_WORDS)]
    }

    /// The pixels of the screen that it draws.
    pub(crate) fn rect(&self) -> Rect {
        self.rect
    }

    /// Whether nothing below it shows through.
    pub(crate) fn is_opaque(&self) -> bool {
        self.opaque
    }

    /// Whether it draws every pixel of `screen`, in a format that has no alpha.
    pub(crate) fn fills(&self, screen: &Screen) -> bool {
        let size = (self.rect.width(), self.rect.height());
        self.opaque && !self.view.format.has_alpha && size == (screen.width, screen.height)
    }

    /// The words of line-buffer memory that it needs to itself, if any.
    pub(crate) fn line_buffer_words(&self) -> Option<u32> {
        (self.line_buffer_at != 0).then_some(self.line_buffer_words)
    }

    /// Sets the address of the line buffer, if it needs one.
    pub(crate) fn set_line_buffer(&mut self, start: u32) {
        if self.line_buffer_at != 0 {
            self.words[usize::from(self.line_buffer_at)] = start & 0xffff;
        }
    }

    /// The words of prefetch memory that each of its color planes needs to itself.
    pub(crate) fn prefetch_words(&self) -> impl Iterator<Item = u32> + '_ {
        let planes = if self.chip.prefetches {
            self.view.planes()
        } else {
            0
        };
        (0..planes).map(|plane| prefetch::words_for(&self.view, plane))
    }

    /// Gives a color plane the prefetch memory that it needs.
    pub(crate) fn set_prefetch(&mut self, plane: usize, block: Block) {
        let image = &mut self.words[usize::from(self.image_at)..];
        (self.chip.dialect).prefetch_through(&self.view, plane, block, image);
    }

    /// Gives the `words` of one of its pieces a borrowed block, for its line buffer if that has no
    /// handle, or else for color plane `plane`.
    pub(super) fn lend(&self, block: Block, plane: usize, words: &mut [u32]) {
        let image = &mut words[usize::from(self.image_at)..];
        match block.handle {
            Some(_) => (self.chip.dialect).prefetch_through(&self.view, plane, block, image),
            None => words[usize::from(self.line_buffer_at)] = block.start.into(),
        }
    }

    /// Whether the low word of one of its addresses could be taken for [`SCRATCH`].
    pub(crate) fn may_look_unset(&self) -> bool {
        self.view.reaches_last_word()
    }

    /// The words of list RAM that its palette needs, if it has one.
    pub(crate) fn palette_words(&self) -> Option<u32> {
        let format = self.view.format;
        (format.code == Code::Palette).then(|| 1 << format.bits)
    }

    /// Sets the word of list RAM at which its palette starts, if it has one.
    pub(crate) fn set_palette(&mut self, start: u32) {
        if self.view.format.code == Code::Palette {
            let word = &mut self.words[usize::from(self.image_at) + PALETTE_WORD];
            *word = chip::PALETTE_START.replace(*word, start);
        }
    }

    /// Shows another framebuffer of the same layout in the same way, or changes nothing.
    pub(crate) fn rebase(&mut self, framebuffer: &Framebuffer) -> Result<(), Refusal> {
        self.view.rebase(framebuffer)?;
        let image = &mut self.words[usize::from(self.image_at)..];
        self.chip.dialect.point(&self.view, &self.offsets, image);
        Ok(())
    }

    /// Goes to the place of `new`, which must [be like](Layer::is_like) its own layer. If it was
    /// clipped or would be, or has margins, it changes nothing and returns false.
    #[inline]
    pub(crate) fn move_to(&mut self, new: &Layer) -> bool {
        let (to, screen) = (&new.destination, &new.screen);
        let span = |start: i32, length: u32, limit: u32| {
            let start = u32::try_from(start).ok()?;
            Some((
                start,
                start.checked_add(length).filter(|&end| end <= limit)?,
            ))
        };
        let across = span(to.x, to.width, screen.width.min(self.chip.max_size()));
        let down = span(to.y, to.height, screen.height.min(self.chip.max_lines()));
        let (Some((left, right)), Some((top, bottom))) = (across, down) else {
            return false;
        };

        if (self.rect.width(), self.rect.height()) != (to.width, to.height)
            || screen.margins != Margins::default()
        {
            return false;
        }
        self.rect = Rect {
            left,
            top,
            right,
            bottom,
        };
        self.words[1] = self.position_word(left, top);
        true
    }

    /// Its position word, for another place on the screen.
    #[inline]
    fn position_word(&self, x: u32, y: u32) -> u32 {
        self.chip
            .y
            .replace(self.chip.x.replace(self.words[1], x), y)
    }

    pub(super) fn extend(&mut self, words: &[u32]) {
        for &word in words {
            if let Some(slot) = self.words.get_mut(usize::from(self.len)) {
                *slot = word;
                self.len += 1;
            }
        }
    }

    /// The rows of `window` that are fetched.
    fn rows_read(&self) -> u32 {
        self.window.height() / self.view.row_step()
    }

    /// The opening words, with the fields that mean the same on all chips.
    pub(super) fn header(&self, layer: &Layer, scaling: &Scaling) -> Header {
        let (chip, format) = (self.chip, self.view.format);
        let Scaling { across, down, .. } = scaling;
        let pixel_alpha = uses_pixel_alpha(format, layer);
        let mut header = Header::default();
        let h = &mut header;

        chip::VALID.set(h, 1);
        chip.unity.set(h, self.unity.into());
        if !self.unity {
            chip::LUMA_SCALER.set(h, Pass::mode([across.luma, down.luma]));
            chip.scaled_width.set(h, self.rect.width() - chip.size_bias);
            chip.scaled_height
                .set(h, self.rect.height() - chip.size_bias);
        }
        let chroma_mode = match format.is_yuv() {
            true => Pass::mode([across.chroma, down.chroma]),
            false => chip::LUMA_SCALER.get(h),
        };
        chip::CHROMA_SCALER.set(h, chroma_mode);

        chip.x.set(h, self.rect.left);
        chip.y.set(h, self.rect.top);
        chip.flip_x.set(h, self.flip_x.into());
        chip.flip_y.set(h, self.flip_y.into());
        let width = self.window.width() << u32::from(format.is_yuv444());
        chip.source_width.set(h, width - chip.size_bias);
        chip.source_height.set(h, self.rows_read() - chip.size_bias);

        let unused_bits = (chip.alpha.max() as u16).leading_zeros();
        chip.alpha.set(h, u32::from(layer.alpha) >> unused_bits);
        if pixel_alpha {
            let premultiplied = layer.blend == Blend::Premultiplied;
            chip.premultiplied.set(h, premultiplied.into());
            // Mixing in the other mode would apply the plane's alpha twice.
            chip.alpha_mix.set(h, (layer.alpha != u16::MAX).into());
        } else {
            chip.alpha_mode.set(h, chip.fixed_alpha);
        }

        header
    }

    /// Adds the opening words that this element has, and the HVS's own that follows them.
    pub(super) fn push_header(&mut self, header: &Header) {
        self.extend(&header[..=Word::Position as usize]);
        if self.chip.has_blend_word {
            self.extend(&[header[Word::Blend as usize]]);
        }
        if !self.unity {
            self.extend(&[header[Word::ScaledSize as usize]]);
        }
        self.extend(&[header[Word::SourceSize as usize], SCRATCH]);
    }

    /// Adds the scalers' words, if any are used. `line_buffer_size` is asked if they need one.
    pub(super) fn push_scalers(
        &mut self,
        scaling: &Scaling,
        line_buffer_size: impl FnOnce(&Self) -> u32,
    ) {
        let Scaling {
            filter,
            across,
            down,
        } = scaling;
        if down.luma != Pass::None || down.chroma != Pass::None {
            self.line_buffer_at = self.len;
            self.line_buffer_words = line_buffer_size(self);
            self.extend(&[0]);
        }

        let mut polyphase = false;
        for (horizontal, vertical) in [(across.chroma, down.chroma), (across.luma, down.luma)] {
            if let Pass::Ppf(word) = horizontal {
                self.extend(&[word]);
                polyphase = true;
            }
            if let Pass::Ppf(word) = vertical {
                self.extend(&[word, SCRATCH]);
                polyphase = true;
            }
            if let Pass::Tpz(words) = horizontal {
                self.extend(&words);
            }
            if let Pass::Tpz([step, reciprocal]) = vertical {
                self.extend(&[step, reciprocal, SCRATCH]);
            }
        }
        // One for each direction of each scaler, whichever of them are polyphase.
        if polyphase {
            self.extend(&[kernel_address(*filter); 4]);
        }
    }
}

impl AsRef<Self> for Element {
    fn as_ref(&self) -> &Self {
        self
    }
}

fn uses_pixel_alpha(format: &Format, layer: &Layer) -> bool {
    format.has_alpha && layer.blend != Blend::None
}

/// 4:4:4 at its own size passes through the scaler only as a formality, which must not blur it.
fn choose_filter(format: &Format, layer: &Layer, stretches: [&Stretch; 2]) -> Filter {
    match format.is_yuv444() && !stretches.iter().any(|stretch| stretch.is_scaled()) {
        true => Filter::Nearest,
        false => layer.filter,
    }
}

/// Joins the two stretches, if the position and size fields can hold any part of the result.
fn screen_rect(chip: &Chip, x: &Stretch, y: &Stretch) -> Result<Rect, Refusal> {
    let (width, height) = (x.start + x.length, y.start + y.length);
    if width > chip.max_size() || height > chip.max_lines() {
        return Err(Refusal::TooLarge { width, height });
    }
    Ok(Rect {
        left: x.start,
        top: y.start,
        right: width,
        bottom: height,
    })
}
