// SPDX-License-Identifier: GPL-2.0

//! A draw record: which vertices make each of its primitives.

use crate::record::DRAW_INDEXED;
use crate::{half_at, word_at, Memory, Result};

#[derive(Clone, Copy)]
enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

enum Source {
    Array {
        first: u32,
    },
    Indices {
        address: u32,
        size: usize,
        maximum: u32,
    },
}

pub struct Draw {
    mode: Mode,
    length: u32,
    source: Source,
}

impl Draw {
    pub fn new(record: &[u8]) -> Result<Self> {
        use Mode::*;
        let modes = [
            Points,
            Lines,
            LineLoop,
            LineStrip,
            Triangles,
            TriangleStrip,
            TriangleFan,
        ];
        let (kind, is_indexed) = (usize::from(record[1]), record[0] == DRAW_INDEXED);
        let Some(&mode) = modes.get(if is_indexed { kind & !0x10 } else { kind }) else {
            violation!("there is no primitive mode {kind:#x}");
        };
        let source = match is_indexed {
            true => Source::Indices {
                address: word_at(record, 6),
                size: 1 + kind / 0x10,
                maximum: word_at(record, 10),
            },
            false => Source::Array {
                first: word_at(record, 6),
            },
        };
        Ok(Self {
            mode,
            length: word_at(record, 2),
            source,
        })
    }

    pub fn corners(&self) -> usize {
        match self.mode {
            Mode::Points => 1,
            Mode::Lines | Mode::LineLoop | Mode::LineStrip => 2,
            Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan => 3,
        }
    }

    pub fn primitives(&self) -> u32 {
        match self.mode {
            Mode::Points | Mode::Lines | Mode::Triangles => self.length / self.corners() as u32,
            Mode::LineLoop if self.length > 1 => self.length,
            _ => self.length.saturating_sub(self.corners() as u32 - 1),
        }
    }

    /// The vertices of primitive `n`, or `None` if one is beyond the record's maximum.
    pub fn vertices(&self, memory: &Memory, n: u32) -> Result<Option<[u32; 3]>> {
        let mut vertices = match self.mode {
            Mode::Points => [n, 0, 0],
            Mode::Lines => [2 * n, 2 * n + 1, 0],
            Mode::LineLoop | Mode::LineStrip => [n, (n + 1) % self.length, 0],
            Mode::Triangles => [3 * n, 3 * n + 1, 3 * n + 2],
            Mode::TriangleStrip => [n + n % 2, n + 1 - n % 2, n + 2],
            Mode::TriangleFan => [0, n + 1, n + 2],
        };
        for vertex in &mut vertices[..self.corners()] {
            match self.source {
                Source::Array { first } => *vertex = first.wrapping_add(*vertex),
                Source::Indices {
                    address,
                    size,
                    maximum,
                } => {
                    let bytes =
                        memory.read("an index", address, i64::from(*vertex) * size as i64, size)?;
                    *vertex = if size == 1 {
                        bytes[0].into()
                    } else {
                        half_at(bytes, 0).into()
                    };
                    if *vertex > maximum {
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(vertices))
    }
}
