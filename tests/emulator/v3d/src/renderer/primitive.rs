// SPDX-License-Identifier: GPL-2.0

//! A primitive in one tile: the quads that it covers, and how values vary across it.

use crate::binner::clip::Piece;
use crate::shape::Shape;
use crate::state::{Rectangle, State};
use std::array::from_fn;

/// In sixteenths of a pixel.
const CENTRE: [i64; 2] = [8, 8];
const SAMPLES: [[i64; 2]; 4] = [[6, 2], [14, 6], [2, 10], [10, 14]];
pub const DEEPEST: u32 = 0xff_ffff;

/// Two by two pixels.
#[derive(Clone, Copy)]
pub struct Quad {
    pub x: i32,
    pub y: i32,
    /// For each pixel, a bit for each of four samples.
    pub masks: [u8; 4],
}

/// A value at the first corner, and what each of the primitive's two parameters adds to it.
pub type Plane = [f32; 3];

#[derive(Default)]
pub struct Primitive {
    pub quads: Vec<Quad>,
    pub is_reversed: bool,
    /// The pixel where both parameters are zero, and how each changes with x and y.
    pub origin: [f32; 2],
    pub slopes: [[f32; 2]; 2],
    pub z: Plane,
    pub inverse_w: Plane,
    /// All but the value at the first corner is still to be multiplied by W.
    pub varyings: Vec<Plane>,
}

impl Primitive {
    pub fn rasterise(&mut self, shape: &Shape, tile: &Rectangle, oversamples: bool) {
        let area = shape.bounds.within(tile);
        let places = if oversamples { &SAMPLES[..] } else { &[CENTRE] };
        self.quads.clear();
        self.is_reversed = shape.is_reversed;
        if area.is_empty() {
            return;
        }
        // A bit for each pixel of a row of the tile.
        let covered = |y: i32, place: [i64; 2]| match shape.span(&area.x, y, place) {
            span if span.is_empty() || !area.y.contains(&y) => 0,
            span => (u64::MAX >> (64 - span.len())) << (span.start - tile.x.start),
        };
        for y in (area.y.start & !1..area.y.end).step_by(2) {
            let mut rows = [[0; 2]; 4];
            for (rows, &place) in rows.iter_mut().zip(places) {
                *rows = [covered(y, place), covered(y + 1, place)];
            }
            let mut left = rows.as_flattened().iter().fold(0, |all, row| all | row);
            while left != 0 {
                let x = left.trailing_zeros() & !1;
                left &= !(3 << x);
                let masks = from_fn(|pixel| {
                    let has = |sample: usize| {
                        (rows[sample][pixel / 2] >> (x as usize + pixel % 2)) as u8 & 1
                    };
                    match oversamples {
                        true => (0..4).map(|sample| has(sample) << sample).sum(),
                        false => has(0) * 0xf,
                    }
                });
                self.quads.push(Quad {
                    x: tile.x.start + x as i32,
                    y,
                    masks,
                });
            }
        }
    }

    /// `varyings` are those of the vertices, before clipping.
    pub fn set_up(&mut self, state: &State, piece: &[Piece], varyings: &[&[u32]], point_size: f32) {
        // A point or a line repeats its first corner, so that it adds nothing.
        let corners: [&Piece; 3] = from_fn(|at| piece.get(at).unwrap_or(&piece[0]));
        let places = corners.map(|piece| piece.corner.on_screen(state).map(|at| at as f32 / 16.0));
        let [first, second] =
            [1, 2].map(|at| [0, 1].map(|axis| f64::from(places[at][axis] - places[0][axis])));
        let inverse_w = corners.map(|piece| piece.corner.inverse_w);
        self.origin = places[0].map(|at| at - 0.5);
        self.varyings.clear();
        // The hardware gives a point's shader its coordinates first, and a line's its progress.
        let slopes = match piece.len() {
            1 => {
                self.varyings
                    .extend([[0.5, inverse_w[0], 0.0], [0.5, 0.0, -inverse_w[0]]]);
                let slope = f64::from(point_size).recip();
                [[slope, 0.0], [0.0, slope]]
            }
            2 => {
                self.varyings.push([0.0, inverse_w[1], 0.0]);
                [
                    first.map(|side| side / (first[0].powi(2) + first[1].powi(2))),
                    [0.0; 2],
                ]
            }
            _ => {
                let area = first[0] * second[1] - second[0] * first[1];
                [
                    [second[1] / area, -second[0] / area],
                    [-first[1] / area, first[0] / area],
                ]
            }
        };
        self.slopes = slopes.map(|slopes| slopes.map(|slope| slope as f32));

        let plane = |[a, b, c]: [f32; 3]| [a, b - a, c - a];
        self.inverse_w = plane(inverse_w);
        self.z = plane(corners.map(|piece| piece.corner.z));
        if piece.len() == 3 && state.offsets_depth() {
            let steepness = |axis: usize| {
                (self.z[1] * self.slopes[0][axis] + self.z[2] * self.slopes[1][axis]).abs()
            };
            let [factor, units] = state.depth_offset;
            self.z[0] += factor * steepness(0).max(steepness(1)) + units / DEEPEST as f32;
        }

        for index in 0..varyings[0].len() {
            let of = |vertex: usize| f32::from_bits(varyings[vertex][index]);
            if state
                .flat_varyings
                .checked_shr(index as u32)
                .is_some_and(|flags| flags & 1 != 0)
            {
                self.varyings.push([of(varyings.len() - 1), 0.0, 0.0]);
                continue;
            }
            let [a, b, c] = plane(corners.map(|piece| {
                let weights = piece.weights.iter().enumerate().take(varyings.len());
                weights
                    .filter(|(_, weight)| **weight != 0.0)
                    .map(|(vertex, weight)| weight * of(vertex))
                    .sum()
            }));
            self.varyings.push([a, b * inverse_w[1], c * inverse_w[2]]);
        }
    }
}
