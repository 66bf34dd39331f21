// SPDX-License-Identifier: GPL-2.0

//! A strict, functional model of V3D 2.1, after Broadcom's VideoCore IV 3D Architecture Reference
//! Guide.
//!
//! Two threads each read a control list. The [`binner`] runs coordinate shaders, and writes a list
//! of primitives for each tile of the frame. The [`renderer`] calls those lists, runs vertex and
//! fragment shaders, and stores each tile. Shaders run on a [`qpu`], 16 lanes at a time.
//!
//! The model has no clock. Its owner calls [`V3d::run`] with an amount of work to do.

#![forbid(unsafe_code)]

/// Stops the thread, and fails the run.
macro_rules! violation {
    ($($text:tt)*) => {
        return Err($crate::Stop::Violation(format!($($text)*)))
    };
}

mod binner;
mod counters;
mod device;
mod frame;
mod memory;
mod qpu;
mod record;
mod renderer;
mod shape;
mod state;
mod texture;
mod thread;
mod tiling;
mod transcript;
mod vertices;

pub use device::{register_name, Totals, V3d};
pub use memory::{Memory, UNCACHED};
pub use thread::{Activity, Role};

/// Why a thread cannot go on.
enum Stop {
    Violation(String),
    /// What a program may ask for, and the hardware never finishes.
    Hang,
}

type Result<T> = std::result::Result<T, Stop>;

/// What both pipelines work with.
struct Core<'a, 'm> {
    memory: &'a mut Memory<'m>,
    qpu: &'a mut qpu::Qpu,
    tally: &'a mut counters::Tally,
    frames: &'a mut frame::Frames,
}

const fn bits(word: u32, high: u32, low: u32) -> u32 {
    (word >> low) & (u32::MAX >> (31 - (high - low)))
}

const fn bit(word: u32, number: u32) -> bool {
    bits(word, number, number) != 0
}

fn half_at(bytes: &[u8], at: usize) -> u16 {
    bytemuck::pod_read_unaligned::<u16>(&bytes[at..at + 2]).to_le()
}

fn word_at(bytes: &[u8], at: usize) -> u32 {
    bytemuck::pod_read_unaligned::<u32>(&bytes[at..at + 4]).to_le()
}

fn float_at(bytes: &[u8], at: usize) -> f32 {
    f32::from_bits(word_at(bytes, at))
}
