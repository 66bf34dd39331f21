// SPDX-License-Identifier: GPL-2.0

//! Arithmetic on 16 lanes.
//!
//! Floats have no denormals, no negative zero and no NaN here: such a result becomes zero or
//! infinity. They are rounded to nearest, and the special functions are exact.

use super::{Lanes, LANES};
use bytemuck::cast;
use std::array::from_fn;

const EXPONENT: u32 = 0x7f80_0000;
const SIGN: u32 = 1 << 31;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Move,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatMin,
    FloatMax,
    FloatMinAbs,
    FloatMaxAbs,
    FloatToInteger,
    IntegerToFloat,
    Add,
    Subtract,
    Multiply24,
    ShiftRight,
    ShiftRightSigned,
    ShiftLeft,
    Min,
    Max,
    And,
    Or,
    Xor,
    Not,
    BytesAdd,
    BytesSubtract,
    BytesMultiply,
    BytesMin,
    BytesMax,
}

#[inline(always)]
fn tidy(value: f32) -> u32 {
    let bits = value.to_bits();
    match bits & EXPONENT {
        0 => 0,
        _ if value.is_nan() => EXPONENT,
        _ => bits,
    }
}

#[inline(always)]
fn words(a: &Lanes, b: &Lanes, operate: impl Fn(u32, u32) -> u32) -> Lanes {
    let mut result = [0; LANES];
    for lane in 0..LANES {
        result[lane] = operate(a[lane], b[lane]);
    }
    result
}

#[inline(always)]
fn each(a: &Lanes, operate: impl Fn(u32) -> u32) -> Lanes {
    words(a, a, |a, _| operate(a))
}

#[inline(always)]
fn floats(a: &Lanes, b: &Lanes, operate: impl Fn(f32, f32) -> f32) -> Lanes {
    words(a, b, |a, b| {
        tidy(operate(f32::from_bits(a), f32::from_bits(b)))
    })
}

#[inline(always)]
fn bytes(a: &Lanes, b: &Lanes, operate: impl Fn(u8, u8) -> u8) -> Lanes {
    let [mut a, b]: [[u8; 4 * LANES]; 2] = [cast(*a), cast(*b)];
    for (a, b) in a.iter_mut().zip(b) {
        *a = operate(*a, b);
    }
    cast(a)
}

/// All ones in a lane selects `chosen`.
#[inline(always)]
pub fn select(mask: &Lanes, chosen: &Lanes, other: &Lanes) -> Lanes {
    let changes = words(&words(chosen, other, |a, b| a ^ b), mask, |a, b| a & b);
    words(&changes, other, |a, b| a ^ b)
}

#[inline(always)]
pub fn mask(a: &Lanes, test: impl Fn(u32) -> bool) -> Lanes {
    each(a, |a| u32::from(test(a)).wrapping_neg())
}

impl Operator {
    pub fn takes_floats(self) -> bool {
        (Self::FloatAdd as u8..=Self::FloatToInteger as u8).contains(&(self as u8))
    }

    /// All ones in each lane that carries or borrows.
    pub fn carries(self, a: &Lanes, b: &Lanes) -> Lanes {
        let carries = match self {
            Self::Add => words(a, b, |a, b| a.overflowing_add(b).1.into()),
            Self::Subtract => words(a, b, |a, b| (a < b).into()),
            _ => [0; LANES],
        };
        mask(&carries, |carry| carry != 0)
    }

    pub fn gives_floats(self) -> bool {
        self == Self::IntegerToFloat || (self.takes_floats() && self != Self::FloatToInteger)
    }

    #[inline(always)]
    pub fn apply(self, a: &Lanes, b: &Lanes) -> Lanes {
        let min = |a: f32, b: f32| if a < b { a } else { b };
        let max = |a: f32, b: f32| if a > b { a } else { b };
        match self {
            Self::Move => *a,
            Self::FloatAdd => floats(a, b, |a, b| a + b),
            Self::FloatSubtract => floats(a, b, |a, b| a - b),
            // Mesa's square root of zero needs zero times infinity to be zero.
            Self::FloatMultiply => {
                floats(a, b, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
            }
            Self::FloatMin => floats(a, b, min),
            Self::FloatMax => floats(a, b, max),
            Self::FloatMinAbs => floats(a, b, |a, b| min(a.abs(), b.abs())),
            Self::FloatMaxAbs => floats(a, b, |a, b| max(a.abs(), b.abs())),
            Self::FloatToInteger => each(a, |a| f32::from_bits(a) as i32 as u32),
            Self::IntegerToFloat => each(a, |a| (a as i32 as f32).to_bits()),
            Self::Add => words(a, b, u32::wrapping_add),
            Self::Subtract => words(a, b, u32::wrapping_sub),
            Self::Multiply24 => words(a, b, |a, b| (a & 0xff_ffff).wrapping_mul(b & 0xff_ffff)),
            Self::ShiftRight => words(a, b, u32::wrapping_shr),
            Self::ShiftRightSigned => words(a, b, |a, b| (a as i32).wrapping_shr(b) as u32),
            Self::ShiftLeft => words(a, b, u32::wrapping_shl),
            Self::Min => words(a, b, |a, b| (a as i32).min(b as i32) as u32),
            Self::Max => words(a, b, |a, b| (a as i32).max(b as i32) as u32),
            Self::And => words(a, b, |a, b| a & b),
            Self::Or => words(a, b, |a, b| a | b),
            Self::Xor => words(a, b, |a, b| a ^ b),
            Self::Not => each(a, |a| !a),
            Self::BytesAdd => bytes(a, b, u8::saturating_add),
            Self::BytesSubtract => bytes(a, b, u8::saturating_sub),
            Self::BytesMultiply => bytes(a, b, |a, b| {
                ((u16::from(a) * u16::from(b) + 127) / 255) as u8
            }),
            Self::BytesMin => bytes(a, b, u8::min),
            Self::BytesMax => bytes(a, b, u8::max),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Function {
    Reciprocal,
    ReciprocalRoot,
    Exp2,
    Log2,
}

impl Function {
    pub fn apply(self, a: &Lanes) -> Lanes {
        match self {
            Self::Reciprocal => floats(a, a, |a, _| a.recip()),
            Self::ReciprocalRoot => floats(a, a, |a, _| a.abs().sqrt().recip()),
            Self::Exp2 => floats(a, a, |a, _| a.exp2()),
            Self::Log2 => floats(a, a, |a, _| a.abs().log2()),
        }
    }
}

/// The numbers are shifts.
#[derive(Clone, Copy)]
pub enum Unpack {
    Half(u32),
    Byte(u32),
    Colour(u32),
    Alpha,
}

impl Unpack {
    #[inline(always)]
    pub fn apply(self, a: &Lanes) -> Lanes {
        match self {
            Self::Half(shift) => each(a, |a| (a >> shift) as i16 as u32),
            Self::Byte(shift) => each(a, |a| (a >> shift) & 0xff),
            Self::Colour(shift) => each(a, |a| {
                (((a >> shift) & 0xff) as i32 as f32 / 255.0).to_bits()
            }),
            Self::Alpha => each(a, |a| (a >> 24) * 0x0101_0101),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Narrowing {
    Truncate,
    Saturate,
    /// From a float of 0 to 1.
    Colour,
}

/// Narrows a result, and writes only some of the register's bits.
#[derive(Clone, Copy)]
pub struct Pack {
    pub narrowing: Narrowing,
    pub is_half: bool,
    pub written: u32,
}

impl Pack {
    #[inline(always)]
    pub fn apply(self, a: &Lanes, old: &Lanes) -> Lanes {
        /// Adding this leaves a small number, rounded, in a float's low bits.
        const ROUNDER: f32 = 8_388_608.0;
        let narrow = match (self.narrowing, self.is_half) {
            (Narrowing::Truncate, _) => *a,
            (Narrowing::Saturate, true) => each(a, |a| (a as i32).clamp(-0x8000, 0x7fff) as u32),
            (Narrowing::Saturate, false) => each(a, |a| (a as i32).clamp(0, 0xff) as u32),
            (Narrowing::Colour, _) => each(a, |a| {
                let level = if a & SIGN == 0 {
                    (a as i32).min(1f32.to_bits() as i32)
                } else {
                    0
                };
                (f32::from_bits(level as u32) * 255.0 + ROUNDER).to_bits()
            }),
        };
        let narrow = match self.is_half {
            true => narrow,
            false => each(&narrow, |a| (a & 0xff) | ((a & 0xff) << 8)),
        };
        let spread = each(&narrow, |a| (a & 0xffff) | (a << 16));
        select(&[self.written; LANES], &spread, old)
    }
}

/// Moves each lane up.
pub fn rotate(a: &Lanes, by: u32) -> Lanes {
    from_fn(|lane| a[lane.wrapping_sub(by as usize) % LANES])
}
