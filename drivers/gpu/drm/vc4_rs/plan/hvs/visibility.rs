// SPDX-License-Identifier: GPL-2.0

//! Finds the parts of a CRTC's planes that show, so that the HVS fetches nothing else.
//!
//! The planes' edges cut the screen into a grid, and a row of the grid fits in one word. Going
//! down from the top plane, each plane is compared with the cells that are already covered. That
//! is one step for each plane and row, and one for each piece.

mod filtered;

use super::{
    element::Element,
    rect::Rect,
    refusal::Refusal, //
};

/// The most planes on a screen: its primary, 16 overlays and its cursor.
pub(crate) const SCREEN_PLANES: usize = 18;

/// The most layers in its list: those, and the image of its [heavy lines](super::heavy).
pub(crate) const MAX_LAYERS: usize = SCREEN_PLANES + 1;

/// The most on a writeback engine, which may have 32 overlays more. They are too many for the grid.
pub(crate) const MAX_WRITEBACK_LAYERS: usize = SCREEN_PLANES + 32;

/// The most pieces worth making. They take about a quarter of list RAM.
pub(crate) const MAX_PIECES: usize = 128;

/// The most lines that the grid has along one axis.
pub(super) const MAX_EDGES: usize = 2 * MAX_LAYERS;

/// A plane stays whole if no more than one pixel is hidden for this many that show. Each piece
/// costs list memory, and a register write when the plane is flipped.
const WORTHWHILE: u32 = 32;

/// One element of a display list: all or part of a plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(4))]
pub(crate) struct Piece {
    /// Left, top, right and bottom.
    sides: [u16; 4],
    /// The indices of the grid's lines at its top and bottom; if it is scaled or YUV, its plane's.
    pub(super) rows: [u8; 2],
    layer: u8,
    /// In a layer's first piece: how many it has.
    count: u8,
}

impl Piece {
    #[inline]
    fn new(layer: usize, rect: Rect, rows: [usize; 2]) -> Self {
        Self {
            sides: [
                rect.left as u16,
                rect.top as u16,
                rect.right as u16,
                rect.bottom as u16,
            ],
            rows: [rows[0] as u8, rows[1] as u8],
            layer: layer as u8,
            count: 1,
        }
    }

    /// The index of its plane among the layers that it was planned from.
    pub(crate) fn layer(&self) -> usize {
        self.layer.into()
    }

    #[inline]
    pub(super) fn rect(&self) -> Rect {
        let [left, top, right, bottom] = self.sides;
        Rect {
            left: left.into(),
            top: top.into(),
            right: right.into(),
            bottom: bottom.into(),
        }
    }
}

/// The index of each layer that has pieces, with those pieces.
#[inline]
pub(super) fn by_layer(mut pieces: &[Piece]) -> impl Iterator<Item = (usize, &[Piece])> {
    core::iter::from_fn(move || {
        let first = pieces.first()?;
        let run;
        (run, pieces) = pieces.split_at_checked(first.count.max(1).into())?;
        Some((first.layer(), run))
    })
}

/// Whether any layer that is `chosen` has more than one of `pieces`.
#[inline]
pub(crate) fn is_split(pieces: &[Piece], chosen: impl Fn(usize) -> bool) -> bool {
    by_layer(pieces).any(|(layer, run)| run.len() > 1 && chosen(layer))
}

/// Joins the pieces of each layer that is `chosen` into one, which takes in the hidden pixels
/// between them. Returns how many pieces are left.
pub(crate) fn join(pieces: &mut [Piece], chosen: &dyn Fn(usize) -> bool) -> usize {
    let (mut from, mut to) = (0, 0);
    while let Some(&first) = pieces.get(from) {
        let len = usize::from(first.count.max(1)).min(pieces.len() - from);
        let join = |whole: Piece, part: &Piece| Piece {
            sides: core::array::from_fn(|side| match side {
                0 | 1 => whole.sides[side].min(part.sides[side]),
                _ => whole.sides[side].max(part.sides[side]),
            }),
            rows: [
                whole.rows[0].min(part.rows[0]),
                whole.rows[1].max(part.rows[1]),
            ],
            count: 1,
            ..whole
        };
        if chosen(first.layer()) {
            pieces[to] = pieces[from..from + len].iter().fold(first, join);
            to += 1;
        } else {
            pieces.copy_within(from..from + len, to);
            to += len;
        }
        from += len;
    }
    to
}

/// Makes one piece of each of `layers`, and returns how many that is.
pub(crate) fn plain(layers: &[&Element], pieces: &mut [Piece]) -> Result<usize, Refusal> {
    if layers.len() > MAX_WRITEBACK_LAYERS.min(pieces.len()) {
        return Err(Refusal::TooManyLayers);
    }
    // Only a screen's load goes by rows.
    let mut rows = Cuts::EMPTY;
    if layers.len() <= MAX_LAYERS {
        rows.cut(layers, |rect| [rect.top, rect.bottom]);
    }
    for (index, (layer, piece)) in layers.iter().zip(pieces).enumerate() {
        *piece = Piece::new(index, layer.rect(), rows.span(index));
    }
    Ok(layers.len())
}

/// Makes pieces that give exactly the picture of `layers`, bottom first, and returns how many.
///
/// Layers whose bit is set in `pinned` stay whole and hide nothing, so they can be moved without
/// planning the others again. With fewer `pieces` to fill, more hidden pixels are left in.
pub(crate) fn visible(
    layers: &[&Element],
    pinned: u64,
    pieces: &mut [Piece],
) -> Result<usize, Refusal> {
    let hides = |index: usize| pinned & (1 << index) == 0 && layers[index].is_opaque();
    if layers.len() > MAX_LAYERS.min(pieces.len())
        || !((1..layers.len()).any(hides) || layers.iter().any(|layer| layer.is_transparent()))
    {
        return plain(layers, pieces);
    }

    let mut grid = Grid {
        columns: Cuts::EMPTY,
        rows: Cuts::EMPTY,
        covered: [0; MAX_EDGES],
        tops: [0; 64],
    };
    grid.columns.cut(layers, |rect| [rect.left, rect.right]);
    grid.rows.cut(layers, |rect| [rect.top, rect.bottom]);
    let limit = pieces.len().min(MAX_PIECES);
    let mut count = 0;
    for (index, layer) in layers.iter().enumerate().rev() {
        let [left, right] = grid.columns.span(index);
        let cells = Cells {
            layer: index,
            mask: run(left as u32, right as u32),
            rows: grid.rows.span(index),
        };
        // Each layer below keeps room for one piece.
        let room = &mut pieces[count..limit - index];
        if pinned & (1 << index) != 0 {
            room[0] = Piece::new(index, layer.rect(), cells.rows);
            count += 1;
        } else if !layer.is_transparent() {
            count += grid.pieces(layer, &cells, room);
            if layer.is_opaque() && index > 0 {
                let rows = &mut grid.covered[cells.rows[0]..cells.rows[1]];
                rows.iter_mut().for_each(|row| *row |= cells.mask);
            }
        }
    }
    pieces[..count].reverse();
    Ok(count)
}

/// The bits from `start` up to `end`.
#[inline]
fn run(start: u32, end: u32) -> u64 {
    u64::MAX.wrapping_shl(start) ^ u64::MAX.wrapping_shl(end)
}

/// The grid's lines along one axis.
#[derive(Clone, Copy)]
struct Cuts {
    /// Their distinct positions, rising. There is one for any bit of a row.
    edges: [u16; 64],
    /// For each layer, the indices of its two edges.
    ranks: [u8; 64],
}

impl Cuts {
    const EMPTY: Self = Self {
        edges: [0; 64],
        ranks: [0; 64],
    };

    #[inline]
    fn cut(&mut self, layers: &[&Element], sides: impl Fn(Rect) -> [u32; 2]) {
        // Each key is a position, and the place in `ranks` that wants its index.
        let mut keys = [[0u32; 2]; MAX_LAYERS];
        for (index, (pair, layer)) in keys.iter_mut().zip(layers).enumerate() {
            let ([near, far], slot) = (sides(layer.rect()), (index as u32) << 1);
            *pair = [(near << 8) | slot, (far << 8) | slot | 1];
        }
        let keys = keys[..layers.len().min(MAX_LAYERS)].as_flattened_mut();
        keys.sort_unstable();

        let (mut rank, mut previous) = (u8::MAX, u32::MAX);
        for key in keys {
            rank = rank.wrapping_add(u8::from(*key >> 8 != previous));
            previous = *key >> 8;
            self.edges[usize::from(rank) % 64] = previous as u16;
            self.ranks[*key as usize % 64] = rank;
        }
    }

    #[inline]
    fn edge(&self, index: usize) -> u32 {
        self.edges[index % 64].into()
    }

    #[inline]
    fn span(&self, layer: usize) -> [usize; 2] {
        let slot = layer % 32 * 2;
        [self.ranks[slot].into(), self.ranks[slot + 1].into()]
    }
}

/// The cells of the grid that one layer lies on.
struct Cells {
    layer: usize,
    /// Its columns.
    mask: u64,
    /// Its first row, and the one after its last.
    rows: [usize; 2],
}

struct Grid {
    columns: Cuts,
    rows: Cuts,
    /// For each row, the cells under the opaque layers so far.
    covered: [u64; MAX_EDGES],
    /// While a layer is split: for each open run, by its first column, the row that it began on.
    tops: [u8; 64],
}

impl Grid {
    /// Fills `room`, which is not empty, with the layer's pieces, and returns how many.
    #[inline]
    fn pieces(&mut self, layer: &Element, cells: &Cells, room: &mut [Piece]) -> usize {
        let whole = layer.rect();
        if !layer.is_filtered() {
            match self.split(cells, room) {
                Some((0, _)) => return 0,
                Some((count, shown)) => {
                    if count == 1 || whole.area() > u64::from(shown + shown / WORTHWHILE) {
                        // The order is reversed in the end.
                        room[count - 1].count = count as u8;
                        return count;
                    }
                    room[0] = Piece::new(cells.layer, whole, cells.rows);
                    return 1;
                }
                None => (),
            }
        }
        let Some(bounds) = self.bounds(cells) else {
            return 0;
        };
        room[0] = bounds;
        match layer.is_filtered() {
            true => self.filtered_pieces(layer, cells, &bounds.rect(), room),
            false => 1,
        }
    }

    #[inline]
    fn piece(&self, layer: usize, [left, right]: [usize; 2], [top, bottom]: [usize; 2]) -> Piece {
        let rect = Rect {
            left: self.columns.edge(left),
            top: self.rows.edge(top),
            right: self.columns.edge(right),
            bottom: self.rows.edge(bottom),
        };
        Piece::new(layer, rect, [top, bottom])
    }

    /// The smallest piece that has all the cells that show, if any do.
    fn bounds(&self, cells: &Cells) -> Option<Piece> {
        let [first, end] = cells.rows;
        let shown = self.covered[first..end].iter().map(|row| cells.mask & !row);
        let top = first + shown.clone().position(|row| row != 0)?;
        let bottom = first + shown.clone().rposition(|row| row != 0)? + 1;
        let any = shown.fold(0, |any, row| any | row);
        let columns = [any.trailing_zeros(), 64 - any.leading_zeros()];
        Some(self.piece(cells.layer, columns.map(|x| x as usize), [top, bottom]))
    }

    /// Tiles the cells that show, if `room` is enough, and returns the pieces and pixels in that.
    ///
    /// Pieces are as wide as can be, since memory is read in bursts along a row, and go on down
    /// for as long as their run stays the same.
    #[inline]
    fn split(&mut self, cells: &Cells, room: &mut [Piece]) -> Option<(usize, u32)> {
        let [first, end] = cells.rows;
        let (mut count, mut pixels, mut above) = (0, 0u32, 0);
        for row in first..MAX_EDGES.min(end + 1) {
            let here = if row < end {
                cells.mask & !self.covered[row]
            } else {
                0
            };
            let changed = here ^ above;
            if changed == 0 {
                continue;
            }

            // A run ends if a cell in it or beside it changes.
            let mut ended = above & (changed | (changed << 1) | (changed >> 1));
            let mut kept = above;
            while ended != 0 {
                let bit = ended.trailing_zeros();
                let left = 64 - (!above & run(0, bit)).leading_zeros();
                let right = (!above & u64::MAX.wrapping_shl(bit)).trailing_zeros();
                ended &= u64::MAX.wrapping_shl(right);
                kept ^= run(left, right);

                let rows = [self.tops[left as usize % 64].into(), row];
                let piece = self.piece(cells.layer, [left as usize, right as usize], rows);
                let Rect {
                    left,
                    top,
                    right,
                    bottom,
                } = piece.rect();
                let area = right
                    .wrapping_sub(left)
                    .wrapping_mul(bottom.wrapping_sub(top));
                pixels = pixels.wrapping_add(area);
                *room.get_mut(count)? = piece;
                count += 1;
            }

            let mut begun = here & !(here << 1) & !kept;
            while begun != 0 {
                self.tops[begun.trailing_zeros() as usize % 64] = row as u8;
                begun &= begun - 1;
            }
            above = here;
        }
        Some((count, pixels))
    }
}
