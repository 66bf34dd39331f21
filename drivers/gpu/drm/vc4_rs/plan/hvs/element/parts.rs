// SPDX-License-Identifier: GPL-2.0

//! What a whole list needs of an element: drawing only parts of it.

use core::ops::Range;

use super::{
    super::{
        format::{
            Code,
            Format, //
        },
        rect::Rect, //
    },
    scaled_crop::Run,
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

    /// Whether it is scaled or YUV, so that a pixel depends on those around it.
    pub(crate) fn is_filtered(&self) -> bool {
        !self.unity || self.view.format.is_yuv()
    }

    /// Whether it is RGB that needs no scaler, which is by far the most common kind.
    pub(in super::super) fn is_direct(&self) -> bool {
        !self.is_filtered() && self.view.format.code != Code::Palette
    }

    /// Whether it changes no pixel.
    pub(in super::super) fn is_transparent(&self) -> bool {
        self.transparent
    }

    /// Whether it can be drawn in part. A scaled one's must be what [`around`](Self::around) gives.
    fn has_part(&self, part: &Rect) -> bool {
        self.rect.holds(part) && (self.unity || (*part != self.rect && self.has_plain_steps()))
    }

    /// Whether its scalers step over its samples as they lie in memory.
    fn has_plain_steps(&self) -> bool {
        self.row_step() == 1 && !self.view.format.is_yuv444()
    }

    /// For each axis, its scaler's run, and the pixels of that which are `part` of its rectangle.
    ///
    /// A horizontal flip reverses the pixels, and a vertical one the samples.
    fn runs(&self, part: &Rect) -> [(Run, Range<u32>); 2] {
        let run = |step, samples, pixels, can_stop_short| Run {
            step,
            samples,
            pixels,
            can_stop_short,
        };
        let (whole, [across, down]) = (&self.rect, self.steps);
        [
            (
                run(across, self.window.width(), whole.width(), true),
                within(whole.left..whole.right, part.left..part.right, self.flip_x),
            ),
            (
                run(down, self.window.height(), whole.height(), false),
                within(whole.top..whole.bottom, part.top..part.bottom, false),
            ),
        ]
    }

    /// The least part of a scaled element that draws `shown` exactly as the whole does.
    pub(in super::super) fn around(&self, shown: &Rect) -> Rect {
        if !self.has_part(shown) {
            return self.rect;
        }
        let [x, y] = (self.runs(shown)).map(|(run, pixels)| run.pixels_for(pixels));
        let whole = &self.rect;
        rect_of(
            placed_in(whole.left..whole.right, x, self.flip_x),
            placed_in(whole.top..whole.bottom, y, false),
        )
    }

    /// The source pixels behind `part` of its rectangle.
    pub(in super::super) fn window_of(&self, part: &Rect) -> Rect {
        if !self.has_part(part) {
            return self.window;
        }
        if !self.unity {
            let [x, y] = self.runs(part).map(|(run, pixels)| run.samples_for(pixels));
            let whole = &self.window;
            return rect_of(
                placed_in(whole.left..whole.right, x, false),
                placed_in(whole.top..whole.bottom, y, self.flip_y),
            );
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
        let [width, height] = self.crop_size.map(u32::from);
        match self.unity {
            true => [part.width(), part.height()],
            false => [
                width * part.width() / self.rect.width(),
                height * part.height() / self.rect.height(),
            ],
        }
    }

    /// Fills `words` with an element, as long as this one, for each of `pieces`. One that is no
    /// part of its rectangle is drawn as the whole.
    pub(in super::super) fn write_cropped(&self, pieces: &[Piece], words: &mut [u32]) {
        let parts = pieces.iter().map(Piece::rect);
        for (part, slot) in parts.zip(words.chunks_exact_mut(self.words().len().max(1))) {
            slot.copy_from_slice(self.words());
            if self.has_part(&part) {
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
        if let ([.., size, _, _], false) = (header, self.unity) {
            *size = (chip.scaled_width).replace(*size, part.width() - chip.size_bias);
            *size = (chip.scaled_height).replace(*size, part.height() - chip.size_bias);
        }
        chip.dialect.aim(&self.view, &window, self.flip_y, image);
    }
}

/// A `part` of `whole`, counted from its start, or `backwards` from its end.
fn within(whole: Range<u32>, part: Range<u32>, backwards: bool) -> Range<u32> {
    match backwards {
        false => part.start - whole.start..part.end - whole.start,
        true => whole.end - part.end..whole.end - part.start,
    }
}

/// The reverse of [`within`].
fn placed_in(whole: Range<u32>, part: Range<u32>, backwards: bool) -> Range<u32> {
    match backwards {
        false => whole.start + part.start..whole.start + part.end,
        true => whole.end - part.end..whole.end - part.start,
    }
}

fn rect_of(across: Range<u32>, down: Range<u32>) -> Rect {
    Rect {
        left: across.start,
        top: down.start,
        right: across.end,
        bottom: down.end,
    }
}
