// SPDX-License-Identifier: GPL-2.0

//! What a whole list needs of an element: drawing only parts of it.

use super::{
    super::{
        format::{
            Code,
            Format, //
        },
        rect::Rect,
        tiling::Tiling, //
    },
    aim,
    Element,
    SCRATCH, //
};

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

    /// The size of [`window_of`](Self::window_of), without pixels that it covers only in part.
    pub(in super::super) fn crop_size_of(&self, part: &Rect) -> [u32; 2] {
        match self.unity {
            true => [part.width(), part.height()],
            false => self.crop_size.map(u32::from),
        }
    }

    /// Fills `words` with an element, as long as this one, for each of `parts` of its rectangle.
    /// A rectangle that is no such part is drawn as the whole.
    #[inline]
    pub(in super::super) fn write_parts(
        &self,
        parts: impl Iterator<Item = Rect>,
        words: &mut [u32],
    ) {
        if self.is_direct() && self.view.tiling == Tiling::Linear {
            if let Ok(own) = <[u32; 8]>::try_from(self.words()) {
                return self.write_linear(own, parts, words);
            }
            if let Ok(own) = <[u32; 7]>::try_from(self.words()) {
                return self.write_linear(own, parts, words);
            }
        }
        for (part, slot) in parts.zip(words.chunks_exact_mut(self.words().len().max(1))) {
            slot.copy_from_slice(self.words());
            if self.unity && self.rect.holds(&part) {
                self.crop(&part, slot);
            }
        }
    }

    fn crop(&self, part: &Rect, words: &mut [u32]) {
        let (chip, window) = (self.chip, self.window_of(part));
        let (header, image) = words.split_at_mut(self.pointers_at.into());
        if let [_, position, .., size, _] = header {
            *position = self.position_word(part.left, part.top);
            *size = chip.source_width.replace(*size, window.width());
            *size = chip.source_height.replace(*size, window.height());
        }
        aim(&self.view, &window, self.flip_y, image);
    }

    /// The same for a linear RGB element, which ends in its size, its pointer and its pitch, with
    /// scratch words between. A desktop under windows has dozens of such parts.
    #[inline]
    fn write_linear<const N: usize>(
        &self,
        own: [u32; N],
        parts: impl Iterator<Item = Rect>,
        words: &mut [u32],
    ) {
        let (chip, whole) = (self.chip, self.rect);
        let (y_unit, height_unit) = (chip.y.unit(), chip.source_height.unit());
        let pixel_step = u32::from(self.view.format.bits / 8);
        let row_step = if self.flip_y {
            own[N - 1].wrapping_neg()
        } else {
            own[N - 1]
        };

        // The x and width fields start at bit 0. Wrapping adds negative amounts.
        let shift = |word: u32, (x, x_unit): (u32, u32), (y, y_unit): (u32, u32)| {
            word.wrapping_add(x.wrapping_mul(x_unit))
                .wrapping_add(y.wrapping_mul(y_unit))
        };
        for (part, slot) in parts.zip(words.chunks_exact_mut(N)) {
            slot.copy_from_slice(&own);
            if !whole.holds(&part) {
                continue;
            }
            let (left, right) = (part.left - whole.left, whole.right - part.right);
            let (top, bottom) = (part.top - whole.top, whole.bottom - part.bottom);
            let skipped = if self.flip_x { right } else { left };
            let narrower = left.wrapping_add(right).wrapping_neg();
            let shorter = top.wrapping_add(bottom).wrapping_neg();
            slot[1] = shift(own[1], (left, 1), (top, y_unit));
            slot[N - 5] = shift(own[N - 5], (narrower, 1), (shorter, height_unit));
            slot[N - 3] = shift(own[N - 3], (skipped, pixel_step), (top, row_step));
        }
    }

    /// Moves `words`, which are parts of `old`, to the buffers that this was rebased onto from it.
    #[inline]
    pub(in super::super) fn rebase_parts(&self, old: &Self, words: &mut [u32]) {
        let first = usize::from(self.pointers_at);
        let pointers = self.words().iter().zip(old.words()).enumerate().skip(first);
        for (index, (new, old)) in pointers.take_while(|(_, (&new, _))| new != SCRATCH) {
            for pointer in words.iter_mut().skip(index).step_by(self.words().len()) {
                *pointer = pointer.wrapping_add(new.wrapping_sub(*old));
            }
        }
    }
}
