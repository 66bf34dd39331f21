// SPDX-License-Identifier: GPL-2.0

//! A texture as its parameters describe it: its levels, and how they are wrapped and filtered.

use super::format::Format;
use crate::qpu::{Lanes, LANES};
use crate::tiling::Layout;
use crate::{bit, bits, Memory, Result};
use std::array::from_fn;

const CUBE_STRIDE: u32 = 1;
const FACES: u32 = 6;
/// Positions and weights have eight bits of fraction.
const ONE: u32 = 256;

#[derive(Clone, Copy)]
enum Wrap {
    Repeat,
    Clamp,
    Mirror,
    Border,
}

impl Wrap {
    /// `None` is the border.
    #[inline(always)]
    fn apply(self, texel: i32, size: i32) -> Option<u32> {
        Some(match self {
            _ if (texel as u32) < size as u32 => texel,
            Self::Repeat => texel.rem_euclid(size),
            Self::Clamp => texel.clamp(0, size - 1),
            Self::Mirror => {
                let texel = texel.rem_euclid(2 * size);
                texel.min(2 * size - 1 - texel)
            }
            Self::Border => return None,
        } as u32)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mipmaps {
    Unused,
    Nearest,
    Blended,
}

struct Level {
    /// From the start of the smallest.
    offset: usize,
    size: [i32; 2],
    layout: Layout,
}

pub struct Sampler {
    base: u32,
    format: Format,
    levels: Vec<Level>,
    cube_stride: Option<usize>,
    wraps: [Wrap; 2],
    magnifies_smoothly: bool,
    minifies_smoothly: bool,
    mipmaps: Mipmaps,
    level_is_given: bool,
}

impl Sampler {
    pub fn new([first, second, others @ ..]: [u32; 4]) -> Result<Self> {
        let code = bits(first, 7, 4) | (bits(second, 31, 31) << 4);
        let Some(format) = Format::from_code(code) else {
            violation!("texture type {code} is not modelled");
        };
        let is_flipped = bit(first, 8) || (format == Format::Etc1 && !bit(second, 19));
        if is_flipped || others.iter().any(|other| other >> 30 > CUBE_STRIDE) {
            violation!("flipped textures and child images are not modelled");
        }
        let mipmaps = match bits(second, 6, 4) {
            0 | 1 => Mipmaps::Unused,
            2 | 4 => Mipmaps::Nearest,
            3 | 5 => Mipmaps::Blended,
            filter => violation!("there is no texture filter {filter}"),
        };
        let extra = others
            .into_iter()
            .rfind(|other| other >> 30 == CUBE_STRIDE)
            .unwrap_or(0);
        let size = [bits(second, 18, 8), bits(second, 30, 20)].map(|size| (size + 2047) % 2048 + 1);
        let last_level = if mipmaps == Mipmaps::Unused {
            0
        } else {
            bits(first, 3, 0)
        };
        let wraps = [Wrap::Repeat, Wrap::Clamp, Wrap::Mirror, Wrap::Border];
        Ok(Self {
            base: first & !0xfff,
            format,
            levels: levels(format, size, last_level),
            cube_stride: bit(first, 9).then_some((bits(extra, 29, 12) << 12) as usize),
            wraps: [bits(second, 1, 0), bits(second, 3, 2)].map(|code| wraps[code as usize]),
            magnifies_smoothly: !bit(second, 7),
            minifies_smoothly: matches!(bits(second, 6, 4), 0 | 4 | 5),
            mipmaps,
            level_is_given: bit(extra, 0),
        })
    }

    /// All that any lookup could read, whether or not this one does.
    fn bytes<'a>(&self, memory: &'a Memory) -> Result<&'a [u8]> {
        let Level { offset, layout, .. } = &self.levels[0];
        let other_faces = self.cube_stride.unwrap_or(0) * (FACES as usize - 1);
        let length = offset + layout.size as usize + other_faces;
        memory.read("a texture", self.base, -(*offset as i64), length)
    }

    /// Takes S, T, R and the bias.
    pub fn sample(&self, memory: &Memory, coordinates: &[Lanes; 4]) -> Result<Lanes> {
        let bytes = self.bytes(memory)?;
        let [s, t, r, bias]: &[[f32; LANES]; 4] = bytemuck::cast_ref(coordinates);
        let border = coordinates[2][0];
        let needs_level =
            self.levels.len() > 1 || self.magnifies_smoothly != self.minifies_smoothly;
        let face_of = |lane: usize| self.cube_stride.map(|_| face([s[lane], t[lane], r[lane]]));
        let place = |lane: usize, face: Option<usize>| match face {
            Some(face) => on_face(face, [s[lane], t[lane], r[lane]]),
            None => [s[lane], t[lane]],
        };

        let (mut colours, mut detail) = ([0; LANES], 0.0);
        for lane in 0..LANES {
            // A quad can span faces, and each of its pixels sees it on its own.
            let (quad, face) = (lane & !3, face_of(lane));
            if needs_level && !self.level_is_given && (lane == quad || face != face_of(lane - 1)) {
                detail = self.level_of_detail(from_fn(|pixel| place(quad + pixel, face)));
            }
            let bytes = &bytes[face.unwrap_or(0) * self.cube_stride.unwrap_or(0)..];
            colours[lane] = self.filter(bytes, place(lane, face), detail + bias[lane], border);
        }
        Ok(colours)
    }

    /// From a quad's first pixel, and those beside and below it.
    fn level_of_detail(&self, [first, beside, below]: [[f32; 2]; 3]) -> f32 {
        let size = self.levels[0].size;
        let square = |to: [f32; 2]| -> f32 {
            (0..2)
                .map(|axis| ((to[axis] - first[axis]) * size[axis] as f32).powi(2))
                .sum()
        };
        square(beside).max(square(below)).log2() / 2.0
    }

    #[inline(always)]
    fn filter(&self, bytes: &[u8], place: [f32; 2], detail: f32, border: u32) -> u32 {
        let last = (self.levels.len() - 1) as u32 * ONE;
        let detail = (detail * ONE as f32 + 0.5) as u32;
        let smoothly = if detail == 0 {
            self.magnifies_smoothly
        } else {
            self.minifies_smoothly
        };
        let detail = match self.mipmaps {
            Mipmaps::Blended => detail.min(last),
            _ => (detail.min(last) + ONE / 2 - 1) / ONE * ONE,
        };
        let level = (detail / ONE) as usize;
        let finer = self.filter_level(bytes, &self.levels[level], place, smoothly, border);
        match detail % ONE {
            0 => finer,
            weight => {
                let coarser =
                    self.filter_level(bytes, &self.levels[level + 1], place, smoothly, border);
                blend(finer, coarser, weight)
            }
        }
    }

    #[inline(always)]
    fn filter_level(
        &self,
        bytes: &[u8],
        level: &Level,
        place: [f32; 2],
        smoothly: bool,
        border: u32,
    ) -> u32 {
        let fixed = |axis: usize| {
            let texels = place[axis] * level.size[axis] as f32;
            match smoothly {
                true => floor(texels * ONE as f32 - (ONE - 1) as f32 / 2.0),
                false => floor(texels * ONE as f32) & !(ONE as i32 - 1),
            }
        };
        let (x, y) = (fixed(0), fixed(1));
        let (across, down) = (x as u32 % ONE, y as u32 % ONE);
        let (x, y) = (x >> ONE.ilog2(), y >> ONE.ilog2());
        let first = self.texel(bytes, level, x, y, border);
        if across == 0 && down == 0 {
            return first;
        }
        let upper = blend(first, self.texel(bytes, level, x + 1, y, border), across);
        let lower = blend(
            self.texel(bytes, level, x, y + 1, border),
            self.texel(bytes, level, x + 1, y + 1, border),
            across,
        );
        blend(upper, lower, down)
    }

    #[inline(always)]
    fn texel(&self, bytes: &[u8], level: &Level, x: i32, y: i32, border: u32) -> u32 {
        let (Some(x), Some(y)) = (
            self.wraps[0].apply(x, level.size[0]),
            self.wraps[1].apply(y, level.size[1]),
        ) else {
            return border;
        };
        let shift = self.format.block_shift();
        let at = level.offset + level.layout.offset(x >> shift, y >> shift);
        self.format.decode(bytes, at, x, y)
    }
}

/// The smaller levels come first in memory, each padded as if the largest were a power of two.
fn levels(format: Format, size: [u32; 2], last: u32) -> Vec<Level> {
    let elements = size.map(|size| size.div_ceil(1 << format.block_shift()));
    let (mut levels, mut offset) = (Vec::new(), 0);
    for level in (0..=last).rev() {
        let [width, height] = match level {
            0 => elements,
            _ => elements.map(|count| (count.next_power_of_two() >> level).max(1)),
        };
        let layout = Layout::of_texture(width, height, format.element_size());
        let size = size.map(|size| (size >> level).max(1) as i32);
        levels.push(Level {
            offset,
            size,
            layout,
        });
        offset += layout.size as usize;
    }
    levels.reverse();
    levels
}

/// `f32::floor` is a call into the C library.
#[inline(always)]
fn floor(value: f32) -> i32 {
    let whole = value as i32;
    whole.saturating_sub(i32::from(whole as f32 > value))
}

/// Works on alternate channels together.
#[inline(always)]
fn blend(a: u32, b: u32, weight: u32) -> u32 {
    const ALTERNATE: u32 = 0x00ff_00ff;
    let mix =
        |a: u32, b: u32| (a & ALTERNATE) * (ONE - weight) + (b & ALTERNATE) * weight + 0x0080_0080;
    ((mix(a, b) >> 8) & ALTERNATE) | (mix(a >> 8, b >> 8) & !ALTERNATE)
}

/// In OpenGL's order: +X, -X, +Y, -Y, +Z, -Z.
fn face(direction: [f32; 3]) -> usize {
    let [x, y, z] = direction.map(f32::abs);
    let axis = if x >= y && x >= z {
        0
    } else {
        1 + usize::from(y < z)
    };
    2 * axis + usize::from(direction[axis] < 0.0)
}

fn on_face(face: usize, direction @ [x, y, z]: [f32; 3]) -> [f32; 2] {
    let place = [[-z, -y], [z, -y], [x, z], [x, -z], [x, -y], [-x, -y]][face];
    place.map(|place| (place / direction[face / 2].abs() + 1.0) / 2.0)
}
