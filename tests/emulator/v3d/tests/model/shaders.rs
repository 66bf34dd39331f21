// SPDX-License-Identifier: GPL-2.0

//! A few shaders.

const UNIFORM: u64 = 32;
const VARYING: u64 = 35;
const NOTHING: u64 = 39;
const DEPTH: u64 = 44;
const COLOUR: u64 = 46;
const VPM: u64 = 48;
const TEXTURE_S: u64 = 56;
const TEXTURE_T: u64 = 57;
const WRITE_R0: u64 = 32;
const WRITE_R1: u64 = 33;

// The inputs of an ALU.
const R0: u64 = 0;
const R1: u64 = 1;
const R4: u64 = 4;
const R5: u64 = 5;
const A: u64 = 6;
const B: u64 = 7;

const FLOAT_ADD: u64 = 1;
const ADD: u64 = 12;
pub const COUNT_ZEROS: u64 = 24;
const OR: u64 = 21;
const BYTES_ADD: u64 = 30;

const NOP: u64 = 0x1000_09e7_009e_7000;
const END: [u64; 3] = [signal(3), NOP, NOP];
const LOAD_COLOUR: u64 = signal(8);
pub const LOAD_TEXTURE: u64 = signal(10);
pub const THREAD_SWITCH: u64 = signal(2);

const fn signal(number: u64) -> u64 {
    (NOP & !(0xf << 60)) | (number << 60)
}

/// An instruction for the adder, which reads those addresses of the two register files.
pub fn add(operator: u64, target: u64, [a, b]: [u64; 2], [from_a, from_b]: [u64; 2]) -> u64 {
    let upper = 0x1002_0000 | (target << 6) | NOTHING;
    (upper << 32) | (operator << 24) | (from_a << 18) | (from_b << 12) | (a << 9) | (b << 6)
}

pub fn copy(target: u64, from_a: u64) -> u64 {
    add(OR, target, [A, A], [from_a, NOTHING])
}

fn copy_accumulator(target: u64, input: u64) -> u64 {
    add(OR, target, [input; 2], [NOTHING; 2])
}

pub fn ended(body: &[u64]) -> Vec<u64> {
    [body, &END].concat()
}

/// For vertices that are already shaded.
pub fn pass_through(words: usize) -> Vec<u64> {
    let read_setup = 0xe002_0c67_0000_1a00 | ((words as u64) << 20);
    let write_setup = 0xe002_1c67_0000_1a00;
    ended(&[vec![read_setup, write_setup], vec![copy(VPM, VPM); words]].concat())
}

/// Tests the depth, and adds a uniform to the colour.
pub fn add_colour() -> Vec<u64> {
    ended(&[
        NOP,
        NOP,
        add(OR, DEPTH, [B, B], [NOTHING, 15]),
        LOAD_COLOUR,
        add(BYTES_ADD, COLOUR, [R4, A], [UNIFORM, NOTHING]),
    ])
}

fn interpolate(target: u64) -> [u64; 2] {
    let upper = 0x1000_4000 | (NOTHING << 6) | WRITE_R0;
    let times_w = (upper << 32) | (1 << 29) | (15 << 18) | (VARYING << 12) | (A << 3) | B;
    [times_w, add(FLOAT_ADD, target, [R0, R5], [NOTHING; 2])]
}

/// The colour is the bits of one varying.
pub fn show_varying() -> Vec<u64> {
    ended(&interpolate(COLOUR))
}

/// The varyings are T and S.
pub fn show_texture() -> Vec<u64> {
    let lookup = [interpolate(TEXTURE_T), interpolate(TEXTURE_S)].concat();
    ended(&[lookup, vec![LOAD_TEXTURE, copy_accumulator(COLOUR, R4)]].concat())
}

/// The uniforms are an offset, and an address.
pub fn show_word() -> Vec<u64> {
    ended(&[
        copy(WRITE_R1, UNIFORM),
        add(ADD, TEXTURE_S, [R1, A], [UNIFORM, NOTHING]),
        LOAD_TEXTURE,
        copy_accumulator(COLOUR, R4),
    ])
}

/// Branches that many instructions from itself.
pub fn branch(by: i32) -> Vec<u64> {
    ended(&[
        0xf0f8_09e7_0000_0000 | u64::from(((by - 4) * 8) as u32),
        NOP,
        NOP,
        NOP,
    ])
}
