// SPDX-License-Identifier: GPL-2.0

//! Rectangles of whole pixels.

/// A rectangle on a screen or in a framebuffer. The right and bottom edges lie outside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rect {
    pub(crate) left: u32,
    pub(crate) top: u32,
    pub(crate) right: u32,
    pub(crate) bottom: u32,
}

impl Rect {
    /// Pixels in a row.
    pub(crate) fn width(&self) -> u32 {
        self.right.saturating_sub(self.left)
    }

    /// Rows.
    pub(crate) fn height(&self) -> u32 {
        self.bottom.saturating_sub(self.top)
    }

    /// Whether `part` is not empty, and lies inside.
    #[inline]
    pub(crate) fn holds(&self, part: &Self) -> bool {
        (self.left..part.right).contains(&part.left)
            && (self.top..part.bottom).contains(&part.top)
            && part.right <= self.right
            && part.bottom <= self.bottom
    }

    /// The pixels that `other` has too. Its width or height is zero if there are none.
    pub(crate) fn intersection(&self, other: &Self) -> Self {
        Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    /// This with rows and columns exchanged.
    pub(crate) fn transposed(&self) -> Self {
        Self {
            left: self.top,
            top: self.left,
            right: self.bottom,
            bottom: self.right,
        }
    }

    /// Pixels in all.
    pub(crate) fn area(&self) -> u64 {
        u64::from(self.width()) * u64::from(self.height())
    }
}
