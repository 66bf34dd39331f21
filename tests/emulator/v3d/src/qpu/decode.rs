// SPDX-License-Identifier: GPL-2.0

//! From a shader's code to instructions that are quick to run.

use super::alu::{Function, Narrowing, Operator, Pack, Unpack};
use super::{Input, Output};
use crate::{bit, bits, word_at, Result};

// Operands are numbered slots: the two register files, the accumulators, and what an instruction
// has just read from elsewhere.
pub const FILE_B: u8 = 32;
const R0: u8 = 64;
pub const R4: u8 = R0 + 4;
pub const R5: u8 = R0 + 5;
pub const PORTS: [u8; 2] = [70, 71];
pub const UNPACKED: u8 = 72;

const NOTHING: u32 = 39;
const SMALL_IMMEDIATE: u32 = 13;
const LOAD_IMMEDIATE: u32 = 14;
const BRANCH: u32 = 15;
pub const BRANCH_DELAY: usize = 3;
const END_DELAY: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Read {
    Nothing,
    Constant(u32),
    /// Two bits for each lane, and whether the upper is a sign.
    PerLane(u32, bool),
    Uniform,
    /// What the other port has just taken from a FIFO.
    Same,
    LaneNumber,
    Stage(Input),
}

#[derive(Clone, Copy)]
pub enum Target {
    Nothing,
    Slot(u8),
    /// Each group of so many lanes takes the value of its first.
    R5(usize),
    UniformAddress,
    Function(Function),
    /// S, T, R or B.
    Texture(usize),
    Stage(Output),
}

#[derive(Clone, Copy)]
pub enum Flag {
    Zero,
    Negative,
    /// Only a sum or a difference of integers sets it here.
    Carry,
}

/// A flag, and the value that it must have.
pub type Test = (Flag, bool);

#[derive(Clone, Copy)]
pub enum Rotation {
    By(u32),
    ByR5,
}

#[derive(Clone, Copy)]
pub struct Operation {
    pub operator: Operator,
    pub operands: [u8; 2],
    pub rotation: Option<Rotation>,
    pub test: Option<Test>,
    pub pack: Option<Pack>,
    pub target: Target,
    pub sets_flags: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Nothing,
    ThreadSwitch,
    End,
    LoadColour,
    LoadTexture,
}

#[derive(Clone, Copy)]
pub struct Branch {
    pub test: Option<Test>,
    pub of_any_lane: bool,
    pub target: usize,
}

pub struct Instruction {
    pub reads: [Read; 2],
    pub unpack: Option<(u8, Unpack)>,
    /// The adder's and the multiplier's.
    pub operations: [Option<Operation>; 2],
    pub signal: Signal,
    pub branch: Option<Branch>,
}

impl Instruction {
    pub fn targets(&self) -> impl Iterator<Item = Target> + '_ {
        self.operations
            .iter()
            .flatten()
            .map(|operation| operation.target)
    }

    /// A bit for each register of the two files.
    fn registers_written(&self) -> u64 {
        self.targets().fold(0, |all, target| match target {
            Target::Slot(slot) => all | register(slot),
            _ => all,
        })
    }

    fn registers_read(&self) -> u64 {
        let operands = self
            .operations
            .iter()
            .flatten()
            .flat_map(|operation| operation.operands);
        let slots = operands.chain(self.unpack.map(|(slot, _)| slot));
        slots.fold(0, |all, slot| all | register(slot))
    }
}

fn register(slot: u8) -> u64 {
    1u64.checked_shl(slot.into()).unwrap_or(0)
}

pub struct Program {
    pub instructions: Vec<Instruction>,
    pub switches_threads: bool,
    /// Those registers belong to the other thread, if there is one.
    pub uses_upper_registers: bool,
}

impl Program {
    /// `code` runs to the end of its buffer.
    pub fn decode(code: &[u8]) -> Result<Self> {
        let (mut instructions, mut length) = (Vec::<Instruction>::new(), usize::MAX);
        let (mut just_written, mut used) = (0, 0);
        while instructions.len() < length {
            let index = instructions.len();
            let Some(bytes) = code.get(8 * index..8 * index + 8) else {
                violation!("a shader leaves its buffer");
            };
            let instruction = decode(word_at(bytes, 4), word_at(bytes, 0), index)?;
            if instruction.signal == Signal::End {
                length = length.min(index + 1 + END_DELAY);
            }
            let falls_through = index.checked_sub(1 + BRANCH_DELAY).is_none_or(|index| {
                instructions[index]
                    .branch
                    .is_none_or(|branch| branch.test.is_some())
            });
            if falls_through && instruction.registers_read() & just_written != 0 {
                violation!(
                    "instruction {index} of a shader reads a register that is being written"
                );
            }
            just_written = instruction.registers_written();
            used |= just_written | instruction.registers_read();
            instructions.push(instruction);
        }
        let mut branches = instructions
            .iter()
            .filter_map(|instruction| instruction.branch);
        if branches.any(|branch| branch.target >= length) {
            violation!("a branch leaves its shader");
        }
        Ok(Self {
            switches_threads: instructions
                .iter()
                .any(|it| it.signal == Signal::ThreadSwitch),
            uses_upper_registers: used & 0xffff_0000_ffff_0000 != 0,
            instructions,
        })
    }
}

fn decode(high: u32, low: u32, index: usize) -> Result<Instruction> {
    let instruction = match bits(high, 31, 28) {
        BRANCH => branch(high, low, index),
        LOAD_IMMEDIATE => load_immediate(high, low),
        _ => arithmetic(high, low),
    };
    match instruction {
        Some(instruction) => Ok(instruction),
        None => violation!("the instruction {high:#010x}{low:08x} is not modelled"),
    }
}

const NO_OPERATION: Instruction = Instruction {
    reads: [Read::Nothing; 2],
    unpack: None,
    operations: [None; 2],
    signal: Signal::Nothing,
    branch: None,
};

/// Only relative branches, with no register and no link.
fn branch(high: u32, low: u32, index: usize) -> Option<Instruction> {
    let is_plain = bits(high, 19, 18) == 0b10 && !bit(high, 13) && low % 8 == 0;
    if !is_plain || bits(high, 11, 0) != (NOTHING << 6) | NOTHING {
        return None;
    }
    let condition = bits(high, 23, 20);
    let test = match condition {
        0..4 => Some((Flag::Zero, !bit(condition, 0))),
        4..8 => Some((Flag::Negative, !bit(condition, 0))),
        8..12 => Some((Flag::Carry, !bit(condition, 0))),
        15 => None,
        _ => return None,
    };
    Some(Instruction {
        branch: Some(Branch {
            test,
            of_any_lane: bit(condition, 1),
            target: (index + 1 + BRANCH_DELAY).wrapping_add_signed(low as i32 as isize / 8),
        }),
        ..NO_OPERATION
    })
}

fn load_immediate(high: u32, low: u32) -> Option<Instruction> {
    let read = match bits(high, 27, 25) {
        0 => Read::Constant(low),
        kind @ (1 | 3) => Read::PerLane(low, kind == 1),
        _ => return None,
    };
    Some(Instruction {
        reads: [read, Read::Nothing],
        operations: operations(high, [Some((Operator::Move, [PORTS[0]; 2])); 2])?,
        ..NO_OPERATION
    })
}

fn arithmetic(high: u32, low: u32) -> Option<Instruction> {
    let (signal, addresses) = (bits(high, 31, 28), [bits(low, 23, 18), bits(low, 17, 12)]);
    let (slot_a, read_a) = source(addresses[0], 0)?;
    let (slot_b, mut read_b) = match signal {
        SMALL_IMMEDIATE => (PORTS[1], Read::Constant(small_immediate(addresses[1]))),
        _ => source(addresses[1], 1)?,
    };
    if read_b == read_a && read_a != Read::Nothing {
        read_b = Read::Same;
    }

    let (mode, of_r4) = (bits(high, 27, 25), bit(high, 24));
    let unpacked_input = (mode != 0).then_some(if of_r4 { 4 } else { 6 });
    let operands = |shift: u32| {
        [shift + 3, shift].map(|shift| match bits(low, shift + 2, shift) {
            input if Some(input) == unpacked_input => UNPACKED,
            6 => slot_a,
            7 => slot_b,
            accumulator => R0 + accumulator as u8,
        })
    };
    let units = [
        (add_operator(bits(low, 28, 24))?, operands(6)),
        (multiply_operator(bits(low, 31, 29)), operands(0)),
    ];
    let as_float = of_r4
        || units.iter().any(|(operator, operands)| {
            operator.is_some_and(Operator::takes_floats) && operands.contains(&UNPACKED)
        });
    let unpack = match mode {
        0 => None,
        1 | 2 if as_float => return None,
        1 | 2 => Some(Unpack::Half(16 * (mode - 1))),
        3 => Some(Unpack::Alpha),
        _ if as_float => Some(Unpack::Colour(8 * (mode - 4))),
        _ => Some(Unpack::Byte(8 * (mode - 4))),
    };

    let units = units.map(|(operator, operands)| match operator? {
        Operator::Or | Operator::BytesMin if operands[0] == operands[1] => {
            Some((Operator::Move, operands))
        }
        operator => Some((operator, operands)),
    });
    let mut operations = operations(high, units)?;
    if let (SMALL_IMMEDIATE, by @ 48.., Some(multiplier)) =
        (signal, addresses[1], &mut operations[1])
    {
        if !multiplier
            .operands
            .iter()
            .all(|slot| (R0..R4).contains(slot))
        {
            return None;
        }
        multiplier.rotation = Some(if by == 48 {
            Rotation::ByR5
        } else {
            Rotation::By(by - 48)
        });
    }
    Some(Instruction {
        reads: [read_a, read_b],
        unpack: unpack.map(|unpack| (if of_r4 { R4 } else { slot_a }, unpack)),
        operations,
        signal: match signal {
            // Batches run one after another, so the scoreboard has nothing to order.
            1 | 4 | 5 | SMALL_IMMEDIATE => Signal::Nothing,
            2 | 6 => Signal::ThreadSwitch,
            3 => Signal::End,
            8 => Signal::LoadColour,
            10 => Signal::LoadTexture,
            _ => return None,
        },
        branch: None,
    })
}

fn small_immediate(code: u32) -> u32 {
    match code {
        0..16 => code,
        16..32 => code.wrapping_sub(32),
        32..40 => (127 + code - 32) << 23,
        40..48 => (127 + code - 48) << 23,
        _ => code.wrapping_sub(64),
    }
}

fn source(address: u32, file: usize) -> Option<(u8, Read)> {
    let read = match (address, file) {
        (0..32, _) => return Some((address as u8 + FILE_B * file as u8, Read::Nothing)),
        (32, _) => Read::Uniform,
        (35, _) => Read::Stage(Input::Varying),
        (38, 0) => Read::LaneNumber,
        (NOTHING, _) => Read::Nothing,
        (41, _) => Read::Stage([Input::X, Input::Y][file]),
        (42, _) => Read::Stage([Input::SampleMask, Input::IsReversed][file]),
        (48, _) => Read::Stage(Input::Vpm),
        _ => return None,
    };
    Some((PORTS[file], read))
}

fn target(address: u32, file: usize) -> Option<Target> {
    Some(match (address, file) {
        (0..32, _) => Target::Slot(address as u8 + FILE_B * file as u8),
        (32..=35, _) => Target::Slot(R0 + address as u8 - 32),
        (37, _) => Target::R5([4, 16][file]),
        (NOTHING, _) => Target::Nothing,
        (40, _) => Target::UniformAddress,
        (42, 0) => Target::Stage(Output::SampleMask),
        (43, _) => Target::Stage(Output::StencilSetup),
        (44, _) => Target::Stage(Output::Depth),
        (45, _) => Target::Stage(Output::SampleColour),
        (46, _) => Target::Stage(Output::Colour),
        (48, _) => Target::Stage(Output::Vpm),
        (49, _) => Target::Stage([Output::VpmReadSetup, Output::VpmWriteSetup][file]),
        (52, _) => Target::Function(Function::Reciprocal),
        (53, _) => Target::Function(Function::ReciprocalRoot),
        (54, _) => Target::Function(Function::Exp2),
        (55, _) => Target::Function(Function::Log2),
        (56..60, _) => Target::Texture(address as usize - 56),
        _ => return None,
    })
}

/// The inner `None` is no operation.
fn add_operator(code: u32) -> Option<Option<Operator>> {
    use Operator::*;
    Some(Some(match code {
        0 => return Some(None),
        1 => FloatAdd,
        2 => FloatSubtract,
        3 => FloatMin,
        4 => FloatMax,
        5 => FloatMinAbs,
        6 => FloatMaxAbs,
        7 => FloatToInteger,
        8 => IntegerToFloat,
        12 => Add,
        13 => Subtract,
        14 => ShiftRight,
        15 => ShiftRightSigned,
        17 => ShiftLeft,
        18 => Min,
        19 => Max,
        20 => And,
        21 => Or,
        22 => Xor,
        23 => Not,
        30 => BytesAdd,
        31 => BytesSubtract,
        _ => return None,
    }))
}

fn multiply_operator(code: u32) -> Option<Operator> {
    use Operator::*;
    let operators = [
        FloatMultiply,
        Multiply24,
        BytesMultiply,
        BytesMin,
        BytesMax,
        BytesAdd,
        BytesSubtract,
    ];
    Some(operators[code.checked_sub(1)? as usize])
}

/// Adds what the upper word says of each unit's result.
fn operations(
    high: u32,
    units: [Option<(Operator, [u8; 2])>; 2],
) -> Option<[Option<Operation>; 2]> {
    let conditions = [bits(high, 19, 17), bits(high, 16, 14)];
    let addresses = [bits(high, 11, 6), bits(high, 5, 0)];
    let flag_setter = bit(high, 13).then_some(usize::from(units[0].is_none()));
    let mut operations = [None; 2];
    for unit in 0..2 {
        let file = unit ^ usize::from(bit(high, 12));
        let (target, sets_flags) = (target(addresses[unit], file)?, flag_setter == Some(unit));
        let test = match conditions[unit] {
            _ if matches!(target, Target::Nothing) && !sets_flags => continue,
            // A FIFO may move though nothing is written to it.
            0 if matches!(target, Target::Slot(_) | Target::Nothing) => continue,
            1 => None,
            condition @ (2 | 3) => Some((Flag::Zero, condition == 2)),
            condition @ (4 | 5) => Some((Flag::Negative, condition == 4)),
            condition @ (6 | 7) => Some((Flag::Carry, condition == 6)),
            _ => return None,
        };
        let takes_tests = matches!(
            target,
            Target::Nothing
                | Target::Slot(_)
                | Target::Stage(Output::Depth | Output::Colour | Output::SampleColour)
        );
        let (operator, operands) = units[unit].filter(|_| takes_tests || test.is_none())?;
        let pack = match (bits(high, 23, 20), bit(high, 24)) {
            (mode @ 1.., true) if unit == 1 => Some(colour_pack(mode)?),
            (mode @ 1.., false) if file == 0 && addresses[unit] < 32 => {
                Some(file_pack(mode, operator)?)
            }
            _ => None,
        };
        if pack.is_some_and(|pack| pack.written != u32::MAX)
            && !matches!(target, Target::Slot(_) | Target::Nothing)
        {
            return None;
        }
        operations[unit] = Some(Operation {
            operator,
            operands,
            rotation: None,
            test,
            pack,
            target,
            sets_flags,
        });
    }
    Some(operations)
}

fn byte_pack(mode: u32, narrowing: Narrowing) -> Option<Pack> {
    let written = match mode {
        3 => u32::MAX,
        4..8 => 0xff << (8 * (mode - 4)),
        _ => return None,
    };
    Some(Pack {
        narrowing,
        is_half: false,
        written,
    })
}

fn colour_pack(mode: u32) -> Option<Pack> {
    byte_pack(mode, Narrowing::Colour)
}

fn file_pack(mode: u32, operator: Operator) -> Option<Pack> {
    let narrowing = if bit(mode, 3) {
        Narrowing::Saturate
    } else {
        Narrowing::Truncate
    };
    match mode & 7 {
        1 | 2 if operator.gives_floats() => None,
        half @ (1 | 2) => Some(Pack {
            narrowing,
            is_half: true,
            written: 0xffff << (16 * (half - 1)),
        }),
        mode => byte_pack(mode, narrowing),
    }
}
