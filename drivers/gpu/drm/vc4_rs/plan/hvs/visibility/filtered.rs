// SPDX-License-Identifier: GPL-2.0

//! Cutting scaled and YUV planes, whose filters get the pixels beside a cut wrong.
//!
//! Each piece is therefore drawn with a margin, which must be hidden or be drawn over. Only a
//! horizontal scaler can stop with no margin, so a plane is cut into columns, and each column is
//! drawn over the margin of the next.

use super::{
    run,
    Cells,
    Element,
    Grid,
    Piece,
    Rect,
    MAX_EDGES,
    WORTHWHILE, //
};

/// Enough to go round one window. Each needs a line buffer as large as the whole plane's.
const MOST_PIECES: usize = 4;

/// The widest margin that may be drawn twice, which the load does not count.
const MOST_OVERLAP: u32 = 64;

/// Hidden pixels kept beside the visible part of a YUV plane, for its chroma filter to read.
const CHROMA_REACH: u32 = 8;

impl Grid {
    /// Does what [`pieces`](Self::pieces) does, for a layer whose cells that show lie in `bounds`.
    #[inline(never)]
    pub(super) fn filtered_pieces(
        &self,
        layer: &Element,
        cells: &Cells,
        bounds: &Rect,
        room: &mut [Piece],
    ) -> usize {
        let piece = |shown: &Rect| Piece::new(cells.layer, with_margin(layer, shown), cells.rows);
        room[0] = piece(bounds);

        let mut columns = [Rect::default(); MOST_PIECES];
        let count = self.columns_of(cells, &mut columns).unwrap_or(0);
        if !(2..=room.len()).contains(&count) {
            return 1;
        }
        let columns = &mut columns[..count];
        if layer.flip_x {
            columns.reverse();
        }
        let drawn: u64 = columns.iter().map(|shown| piece(shown).rect().area()).sum();
        if room[0].rect().area() <= drawn + drawn / u64::from(WORTHWHILE)
            || !margins_stay_unseen(layer, columns)
        {
            return 1;
        }
        for (slot, shown) in room.iter_mut().zip(&*columns) {
            *slot = piece(shown);
        }
        room[count - 1].count = count as u8;
        count
    }

    /// Tiles the cells that show with pieces as tall as can be, from the left. Returns how many,
    /// unless nothing is hidden or `columns` are too few.
    fn columns_of(&self, cells: &Cells, columns: &mut [Rect; MOST_PIECES]) -> Option<usize> {
        let [top, bottom] = cells.rows;
        let mut hidden = self.covered[top..bottom].iter();
        hidden.find(|&row| row & cells.mask != 0)?;

        let mut turned = Self {
            columns: self.rows,
            rows: self.columns,
            covered: [0; MAX_EDGES],
            tops: [0; 64],
        };
        let [left, right] = self.columns.span(cells.layer);
        for column in left..right {
            for row in top..bottom {
                turned.covered[column] |= ((self.covered[row] >> column) & 1) << row;
            }
        }
        let cells = Cells {
            layer: cells.layer,
            mask: run(top as u32, bottom as u32),
            rows: [left, right],
        };
        let mut pieces = [Piece::default(); MOST_PIECES];
        let (count, _) = turned.split(&cells, &mut pieces)?;
        *columns = pieces.map(|piece| piece.rect().transposed());
        Some(count)
    }
}

/// Whether each of the `shown` parts of `layer`, the last drawn first, ends up with its own pixels.
fn margins_stay_unseen(layer: &Element, shown: &[Rect]) -> bool {
    let most = if layer.is_opaque() { MOST_OVERLAP } else { 0 };
    let overlap = |drawn: &Rect, other: &Rect| {
        let common = with_margin(layer, drawn).intersection(other);
        common.width() * u32::from(common.height() > 0)
    };
    shown.iter().enumerate().all(|(index, upper)| {
        let mut lower = shown[index + 1..].iter();
        lower.all(|lower| overlap(upper, lower) == 0 && overlap(lower, upper) <= most)
    })
}

/// The least part of `layer` that draws `shown` exactly as the whole does.
fn with_margin(layer: &Element, shown: &Rect) -> Rect {
    if !layer.is_unity() {
        return layer.around(shown);
    }
    // An even cut keeps chroma's phase.
    let (whole, cut) = (layer.rect(), |hidden: u32| {
        hidden.saturating_sub(CHROMA_REACH) & !1
    });
    Rect {
        left: whole.left + cut(shown.left - whole.left),
        top: whole.top + cut(shown.top - whole.top),
        right: whole.right - cut(whole.right - shown.right),
        bottom: whole.bottom - cut(whole.bottom - shown.bottom),
    }
}
