// SPDX-License-Identifier: GPL-2.0

//! Just enough of an assembler for the QPUs, and a few shaders. The host's tests use it too.

/// An operand or a destination.
#[derive(Clone, Copy)]
pub enum Place {
    Accumulator(u8),
    /// An address in one of the two register files.
    A(u8),
    B(u8),
    /// An integer from 0 to 15.
    Small(u8),
}
use Place::{Accumulator, Small, A, B};

pub const R0: Place = Accumulator(0);
pub const R1: Place = Accumulator(1);
pub const UNIFORM: Place = A(32);
pub const UNIFORM_ADDRESS: Place = A(40);
pub const TEXTURE_S: Place = A(56);
pub const TEXTURE_T: Place = A(57);
pub const TEXTURE_R: Place = A(58);
const COLOUR: Place = A(46);
const VERTEX: Place = A(48);

pub const ADD: u8 = 12;
pub const MIN: u8 = 18;
pub const MAX: u8 = 19;
const OR: u8 = 21;

pub const NOP: u64 = 0x1000_09e7_009e_7000;
pub const SWITCH_THREAD: u64 = signal(NOP, 2);
pub const END: [u64; 3] = [signal(NOP, 3), NOP, NOP];

/// `instruction`, with `value` in the `width` bits from `low` up.
pub const fn with(instruction: u64, low: u32, width: u32, value: u8) -> u64 {
    (instruction & !(((1 << width) - 1) << low)) | ((value as u64) << low)
}

pub const fn signal(instruction: u64, code: u8) -> u64 {
    with(instruction, 60, 4, code)
}

fn writing(instruction: u64, to: Place) -> u64 {
    let (address, is_b) = match to {
        Accumulator(number) => (32 + number, 0),
        A(address) => (address, 0),
        B(address) => (address, 1),
        Small(_) => panic!("a constant cannot be written"),
    };
    with(
        with(with(instruction, 38, 6, address), 44, 1, is_b),
        49,
        3,
        1,
    )
}

/// An operation of the adder's.
pub fn compute(operation: u8, to: Place, first: Place, second: Place) -> u64 {
    let read = |instruction, low, from| match from {
        Accumulator(number) => with(instruction, low, 3, number),
        A(address) => with(with(instruction, low, 3, 6), 18, 6, address),
        B(address) => with(with(instruction, low, 3, 7), 12, 6, address),
        Small(value) => signal(with(with(instruction, low, 3, 7), 12, 6, value), 13),
    };
    read(
        read(writing(with(NOP, 24, 5, operation), to), 9, first),
        6,
        second,
    )
}

pub fn copy(to: Place, from: Place) -> u64 {
    compute(OR, to, from, from)
}

pub fn load(to: Place, value: u32) -> u64 {
    (writing(signal(NOP, 14), to) & !0xffff_ffff) | u64::from(value)
}

/// Always skips so many instructions, after the three that follow it.
pub fn branch(skipped: i32) -> [u64; 4] {
    [
        0xf0f8_09e7_0000_0000 | u64::from((8 * skipped) as u32),
        NOP,
        NOP,
        NOP,
    ]
}

/// Paints with its one uniform.
pub fn fragment_shader() -> Vec<u64> {
    vec![
        copy(R0, UNIFORM),
        NOP,
        copy(COLOUR, R0),
        NOP,
        END[0],
        NOP,
        signal(NOP, 5),
    ]
}

/// Writes `before`, and then places the vertex where its one word says, halfway deep.
fn placing(before: &[f32]) -> Vec<u64> {
    let constant = |value: &f32| load(VERTEX, value.to_bits());
    let mut code = vec![
        load(A(49), 0x10_1a00),
        load(B(49), 0x1a00),
        NOP,
        NOP,
        copy(R0, VERTEX),
    ];
    code.extend(before.iter().map(constant));
    code.push(copy(VERTEX, R0));
    code.extend([0.5, 1.0].iter().map(constant));
    code.extend(END);
    code
}

pub fn vertex_shader() -> Vec<u64> {
    placing(&[])
}

/// It tells the clipper that each vertex is in the middle.
pub fn coordinate_shader() -> Vec<u64> {
    placing(&[0.0, 0.0, 0.0, 1.0])
}

/// Never ends. It has one uniform, as each shader with a loop must.
pub fn endless_shader() -> Vec<u64> {
    [&branch(-4)[..], &END].concat()
}

pub fn bytes(code: &[u64]) -> Vec<u8> {
    code.iter().flat_map(|word| word.to_le_bytes()).collect()
}
