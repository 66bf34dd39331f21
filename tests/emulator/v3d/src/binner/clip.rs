// SPDX-License-Identifier: GPL-2.0

//! Clipping to the near and far planes, and to the guard band that screen coordinates can reach.

use crate::record::CLIPPED_CORNER_SIZE;
use crate::shape::Corner;
use crate::word_at;
use std::array::from_fn;

/// In sixteenths of a pixel from the viewport's centre.
const GUARD_BAND: f64 = 32760.0;
const PLANES: usize = 7;
/// Keeps W above zero.
const SMALLEST_W: f64 = 1e-30;

/// A corner of what is left of a primitive, with the weights of the primitive's vertices in it.
#[derive(Clone, Copy, Default)]
pub struct Piece {
    pub corner: Corner,
    pub weights: [f32; 3],
}

impl Piece {
    pub fn whole(corner: Corner, vertex: usize) -> Self {
        Self {
            corner,
            weights: from_fn(|other| (other == vertex).into()),
        }
    }

    pub fn to_bytes(self) -> [u8; CLIPPED_CORNER_SIZE] {
        let Corner {
            position: [x, y],
            z,
            inverse_w,
        } = self.corner;
        let position = u32::from(x as u16) | (u32::from(y as u16) << 16);
        let [a, b, c] = self.weights.map(f32::to_bits);
        bytemuck::cast([position, z.to_bits(), inverse_w.to_bits(), a, b, c].map(u32::to_le_bytes))
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        let words: [u32; 6] = from_fn(|index| word_at(bytes, 4 * index));
        Self {
            corner: Corner::from_words(&words),
            weights: from_fn(|index| f32::from_bits(words[3 + index])),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Vertex {
    /// X, Y, Z and W.
    pub clip: [f64; 4],
    pub piece: Piece,
}

pub enum Verdict {
    Inside,
    Outside,
    /// A line's ends, or a polygon's corners.
    Clipped(Vec<Piece>),
}

#[derive(Default)]
pub struct Clipper {
    /// The viewport's half width and half height, in sixteenths of a pixel.
    pub scale: [f32; 2],
    /// The scale and the offset.
    pub depth: [f32; 2],
}

impl Clipper {
    /// How far inside each plane the vertex is.
    fn distances(&self, vertex: &Vertex) -> [f64; PLANES] {
        let [x, y, z, w] = vertex.clip;
        let (x, y, band) = (
            x * f64::from(self.scale[0]),
            y * f64::from(self.scale[1]),
            w * GUARD_BAND,
        );
        [
            w + z,
            w - z,
            band + x,
            band - x,
            band + y,
            band - y,
            w - SMALLEST_W,
        ]
    }

    pub fn clip(&self, vertices: &[Vertex]) -> Verdict {
        let (mut any, mut all) = (0, u32::MAX);
        for vertex in vertices {
            let distances = (0..).zip(self.distances(vertex));
            let outside: u32 = distances
                .map(|(plane, distance)| u32::from(distance < 0.0) << plane)
                .sum();
            (any, all) = (any | outside, all & outside);
        }
        if any == 0 {
            return Verdict::Inside;
        }
        if all != 0
            || vertices
                .iter()
                .any(|vertex| !vertex.clip.iter().all(|value| value.is_finite()))
        {
            return Verdict::Outside;
        }
        let mut polygon = vertices.to_vec();
        for plane in 0..PLANES {
            polygon = self.cut(&polygon, plane, vertices.len() > 2);
        }
        match polygon.len() < vertices.len() {
            true => Verdict::Outside,
            false => Verdict::Clipped(polygon.iter().map(|vertex| vertex.piece).collect()),
        }
    }

    fn cut(&self, polygon: &[Vertex], plane: usize, is_closed: bool) -> Vec<Vertex> {
        let mut kept = Vec::new();
        for (index, from) in polygon.iter().enumerate() {
            let to = &polygon[(index + 1) % polygon.len()];
            let [here, there] = [from, to].map(|vertex| self.distances(vertex)[plane]);
            if here >= 0.0 {
                kept.push(*from);
            }
            // Always from the inside, so that neighbours find the same point.
            match (here >= 0.0, there >= 0.0) {
                _ if !is_closed && index > 0 => {}
                (true, false) => kept.push(self.between(from, to, here / (here - there))),
                (false, true) => kept.push(self.between(to, from, there / (there - here))),
                _ => {}
            }
        }
        kept
    }

    fn between(&self, from: &Vertex, to: &Vertex, part: f64) -> Vertex {
        let mix = |from: f64, to: f64| from + (to - from) * part;
        let clip: [f64; 4] = from_fn(|axis| mix(from.clip[axis], to.clip[axis]));
        let projected = |axis: usize, scale: f32| clip[axis] / clip[3] * f64::from(scale);
        let weight =
            |at: usize| mix(from.piece.weights[at].into(), to.piece.weights[at].into()) as f32;
        let corner = Corner {
            position: from_fn(|axis| projected(axis, self.scale[axis]).round() as i16),
            z: projected(2, self.depth[0]) as f32 + self.depth[1],
            inverse_w: clip[3].recip() as f32,
        };
        Vertex {
            clip,
            piece: Piece {
                corner,
                weights: from_fn(weight),
            },
        }
    }
}
