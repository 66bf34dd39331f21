// SPDX-License-Identifier: GPL-2.0

//! What a whole list needs of an element: drawing only parts of it.

use super::{
    super::{
        format::{
            Code,
            Format, //
        },
        rect::Rect, //
    },
    Element, //
};
use crate::plan::hvs::visibility::Piece;

impl Element {
    pub(in super::super) fn format(&self) -> &'static Format {
        self.view.format
    }

    /// Whether luma or RGB goes to the screen pixel for pixel.
    pub(in super::super) fn is_unity(&self) -> bool {
        self.unity
    }

    /// Whether it is RGB that needs no scaler, which is by far the most common kind.
    pub(in super::super) fn is_direct(&self) -> bool {
        self.unity && !self.view.format.is_yuv() && self.view.format.code != Code::Palette
    }

    /// Whether it changes no pixel.
    pub(in super::super) fn is_transparent(&self) -> bool {
        self.transparent
    }

    /// The source pixels behind `part` of its rectangle. Only an unscaled element has parts.
    pub(in super::super) fn window_of(&self, part: &Rect) -> Rect {
        if !self.unity || !self.rect.holds(part) {
            return self.window;
        }
        let left = match self.flip_x {
            false => self.window.left + (part.left - self.rect.left),
            true => self.window.left + (self.rect.right - part.right),
        };
        let top = match self.flip_y {
            false => self.window.top + (part.top - self.rect.top),
            true => self.window.top + (self.rect.bottom - part.bottom),
        };
        Rect {
            left,
            top,
            right: left + part.width(),
            bottom: top + part.height(),
        }
    }

    /// One source row in this many is read.
    pub(in super::super) fn row_step(&self) -> u32 {
        self.view.row_step()
    }

    /// The size of [`window_of`](Self::window_of), without pixels that it covers only in part.
    pub(in super::super) fn crop_size_of(&self, part: &Rect) -> [u32; 2] {
        match self.unity {
            true => [part.width(), part.height()],
            false => self.crop_size.map(u32::from),
        }
    }

    /// Fills `words` with an element, as long as this one, for each of `pieces`. One that is no
    /// part of its rectangle is drawn as the whole.
    pub(in super::super) fn write_cropped(&self, pieces: &[Piece], words: &mut [u32]) {
        let parts = pieces.iter().map(Piece::rect);
        for (part, slot) in parts.zip(words.chunks_exact_mut(self.words().len().max(1))) {
            slot.copy_from_slice(self.words());
            if self.unity && self.rect.holds(&part) {
                self.crop(&part, slot);
            }
        }
    }

    fn crop(&self, part: &Rect, words: &mut [u32]) {
        let (chip, window) = (self.chip, self.window_of(part));
        let (header, image) = words.split_at_mut(self.image_at.into());
        if let [_, position, .., size, _] = header {
            *position = self.position_word(part.left, part.top);
            *size = chip
                .source_width
                .replace(*size, window.width() - chip.size_bias);
            *size = chip
                .source_height
                .replace(*size, window.height() - chip.size_bias);
        }
        chip.dialect.aim(&self.view, &window, self.flip_y, image);
    }
}
