// SPDX-License-Identifier: GPL-2.0

//! The clock cycles and memory traffic that drawing an element takes.

use super::{
    bands::Bands,
    element::Element,
    format::Code,
    rect::Rect,
    visibility::Piece, //
};

/// What drawing some pixels costs, for a whole frame.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    /// In quarters of a cycle.
    pub(super) cycles: u64,
    pub(super) bytes: u64,
    /// The bytes that count towards the average, times the source rows that go into one line.
    pub(super) weighted_bytes: u64,
}

impl Cost {
    /// Of unscaled RGB, which is composed at four pixels a cycle.
    #[inline]
    fn direct(element: &Element, pixels: u32) -> Self {
        let bytes = u64::from(pixels) * u64::from(element.format().bits / 8);
        Self {
            cycles: pixels.into(),
            bytes,
            weighted_bytes: bytes,
        }
    }

    /// Of a part of any other element: a scaler takes two pixels of a color plane a cycle, and a
    /// palette one.
    fn filtered(element: &Element, part: &Rect) -> Self {
        let (format, window) = (element.format(), element.window_of(part));
        let pixel_cycles = match format.code {
            Code::Palette => 4,
            _ => 2 * u64::from(format.planes),
        };
        let mut cost = Self {
            cycles: part.area() * pixel_cycles,
            ..Self::default()
        };
        for plane in 0..usize::from(format.planes) {
            let rows = format.rows(plane, window.height() / element.row_step());
            cost.bytes += u64::from(format.row_bytes(plane, window.width()) * rows);
        }
        // The limit on the average is the C driver's, and so goes with its way of counting: whole
        // samples, and no third color plane.
        let [width, height] = element.crop_size_of(part);
        for plane in 0..usize::from(format.planes).min(2) {
            let [across, down] = format.shifts(plane);
            let rows = (height / element.row_step()) >> down;
            let bytes = u64::from(format.row_bytes(plane, width >> across << across) * rows);
            cost.weighted_bytes += bytes * u64::from(rows.div_ceil(part.height().max(1)));
        }
        cost
    }

    #[inline]
    pub(super) fn whole(element: &Element) -> Self {
        match element.is_direct() {
            true => Self::direct(element, element.rect().area() as u32),
            false => Self::filtered(element, &element.rect()),
        }
    }

    /// Adds the `pieces` of `element` to this and to `bands`.
    #[inline]
    pub(super) fn add_pieces(&mut self, element: &Element, pieces: &[Piece], bands: &mut Bands) {
        if element.is_direct() {
            let (pixel_bytes, mut pixels) = (u32::from(element.format().bits / 8), 0u32);
            for piece in pieces {
                let rect = piece.rect();
                pixels = pixels.wrapping_add(rect.width() * rect.height());
                bands.add(
                    &rect,
                    piece.rows,
                    [rect.width(), rect.width() * pixel_bytes],
                );
            }
            return self.add(Self::direct(element, pixels));
        }
        for piece in pieces {
            let rect = piece.rect();
            let cost = Self::filtered(element, &rect);
            let each_line = |cost: Self, rect: Rect| {
                [cost.cycles, cost.bytes]
                    .map(|sum| sum.div_ceil(rect.height().max(1).into()) as u32)
            };
            let own = each_line(cost, rect);
            if !element.is_filtered() {
                bands.add(&rect, piece.rows, own);
            } else {
                // Its crop does not end on the grid, so it counts on all of its plane's lines. The
                // rows that it reads beyond its own are no more than those lines would read.
                let most = each_line(Self::whole(element), element.rect());
                let amounts = [own[0].min(most[0]), own[1].min(most[1])];
                bands.add(&element.rect(), piece.rows, amounts);
            }
            self.add(cost);
        }
    }

    #[inline]
    fn add(&mut self, other: Self) {
        self.cycles += other.cycles;
        self.bytes += other.bytes;
        self.weighted_bytes += other.weighted_bytes;
    }
}
