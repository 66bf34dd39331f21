// SPDX-License-Identifier: GPL-2.0

//! What a primitive covers. Each kind becomes a convex polygon, in sixteenths of a pixel.

use crate::state::{Rectangle, State};
use std::ops::Range;

/// Beyond any frame, and small enough that nothing overflows.
const LARGEST_SIZE: f32 = 8192.0;

/// A shaded vertex on the screen.
#[derive(Clone, Copy, Default)]
pub struct Corner {
    /// From the viewport's centre.
    pub position: [i16; 2],
    pub z: f32,
    pub inverse_w: f32,
}

impl Corner {
    pub fn from_words(words: &[u32]) -> Self {
        Self {
            position: [words[0] as i16, (words[0] >> 16) as i16],
            z: f32::from_bits(words[1]),
            inverse_w: f32::from_bits(words[2]),
        }
    }

    pub fn on_screen(&self, state: &State) -> [i32; 2] {
        [0, 1].map(|axis| i32::from(self.position[axis]) + state.centre[axis])
    }
}

/// Inside is where `x * across + y * down + constant` is not negative.
#[derive(Clone, Copy, Default)]
struct Edge {
    across: i64,
    down: i64,
    constant: i64,
}

pub struct Shape {
    edges: [Edge; 4],
    /// Within the clip window.
    pub bounds: Rectangle,
    pub is_reversed: bool,
}

fn twice_the_area([a, b, c]: [[i32; 2]; 3]) -> i64 {
    let side = |to: [i32; 2], axis: usize| i64::from(to[axis] - a[axis]);
    side(b, 0) * side(c, 1) - side(c, 0) * side(b, 1)
}

fn radius(size: f32) -> i32 {
    (size.min(LARGEST_SIZE) * 8.0 + 0.5) as i32
}

impl Shape {
    /// `None` if it has no area.
    pub fn new(corners: &[Corner], point_size: f32, state: &State) -> Option<Self> {
        let at = |index: usize| corners[index].on_screen(state);
        match corners.len() {
            1 => {
                let ([x, y], r) = (at(0), radius(point_size.max(0.0)));
                Self::polygon(
                    &mut [
                        [x - r, y - r],
                        [x + r, y - r],
                        [x + r, y + r],
                        [x - r, y + r],
                    ],
                    state,
                )
            }
            // As in OpenGL, a line is widened along its minor axis.
            2 => {
                let ([a, b], r) = ([at(0), at(1)], radius(state.line_width.max(1.0)));
                let is_flat = (b[0] - a[0]).abs() >= (b[1] - a[1]).abs();
                let moved = |[x, y]: [i32; 2], by| if is_flat { [x, y + by] } else { [x + by, y] };
                Self::polygon(
                    &mut [moved(a, -r), moved(b, -r), moved(b, r), moved(a, r)],
                    state,
                )
            }
            _ => {
                let mut points = [at(0), at(1), at(2)];
                let is_reversed = state.is_reversed(twice_the_area(points) < 0);
                Self::polygon(&mut points, state).map(|shape| Self {
                    is_reversed,
                    ..shape
                })
            }
        }
    }

    fn polygon(points: &mut [[i32; 2]], state: &State) -> Option<Self> {
        match twice_the_area([points[0], points[1], points[2]]) {
            0 => return None,
            ..0 => points.reverse(),
            _ => {}
        }
        let mut edges = [Edge::default(); 4];
        for (index, from) in points.iter().enumerate() {
            let to = points[(index + 1) % points.len()];
            let (across, down) = (i64::from(from[1] - to[1]), i64::from(to[0] - from[0]));
            // A sample on an edge belongs to the polygon at greater x, or else at greater y.
            let owns_samples = across > 0 || (across == 0 && down > 0);
            let constant = -across * i64::from(from[0]) - down * i64::from(from[1]);
            edges[index] = Edge {
                across,
                down,
                constant: constant - i64::from(!owns_samples),
            };
        }
        let extent = |axis: usize| {
            let pixels = points.iter().map(|point| point[axis] >> 4);
            pixels.clone().fold(i32::MAX, i32::min)..pixels.fold(i32::MIN, i32::max) + 1
        };
        let bounds = Rectangle {
            x: extent(0),
            y: extent(1),
        };
        Some(Self {
            edges,
            bounds: bounds.within(&state.window),
            is_reversed: false,
        })
    }

    pub fn may_touch(&self, area: &Rectangle) -> bool {
        let most = |slope: i64, pixels: &Range<i32>| {
            slope * 16 * i64::from(if slope > 0 { pixels.end } else { pixels.start })
        };
        let reaches = |edge: &Edge| {
            most(edge.across, &area.x) + most(edge.down, &area.y) + edge.constant >= 0
        };
        self.edges.iter().all(reaches)
    }

    /// Those of some pixels in a row that are covered at the sample's place in them.
    pub fn span(&self, pixels: &Range<i32>, y: i32, sample: [i64; 2]) -> Range<i32> {
        let (mut start, mut end) = (i64::from(pixels.start), i64::from(pixels.end));
        for edge in &self.edges {
            let at_zero = edge.across * sample[0]
                + edge.down * (16 * i64::from(y) + sample[1])
                + edge.constant;
            let step = 16 * edge.across;
            match (at_zero + step * start >= 0, at_zero + step * (end - 1) >= 0) {
                (true, true) => {}
                (false, false) => return 0..0,
                (false, true) if step > 0 => start = -at_zero.div_euclid(step),
                (true, false) if step < 0 => end = at_zero.div_euclid(-step) + 1,
                _ => return 0..0,
            }
        }
        start as i32..end as i32
    }
}
