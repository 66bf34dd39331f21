// SPDX-License-Identifier: GPL-2.0

//! A quad processor (QPU). It runs one shader to its end, on 16 vertices or pixels at once.

mod alu;
pub mod decode;

use crate::counters::Tally;
use crate::texture::TextureUnit;
use crate::{bit, word_at, Memory, Result, Stop};
use decode::*;
use std::array::from_fn;
use std::collections::btree_map::{BTreeMap, Entry};

pub const LANES: usize = 16;
pub type Lanes = [u32; LANES];

/// A shader that has run this many instructions is taken to be endless.
const PATIENCE: u32 = 1 << 21;
const ALL: Lanes = [u32::MAX; LANES];
/// Where a fragment shader finds W in register file A, and Z in B.
const PAYLOAD: u8 = 15;

#[derive(Clone, Copy)]
pub struct Shader {
    pub code: u32,
    pub uniforms: u32,
    pub is_threaded: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Input {
    Vpm,
    Varying,
    /// What is left to add to the varying that was read last.
    VaryingConstant,
    X,
    Y,
    SampleMask,
    IsReversed,
    Colour,
}

#[derive(Clone, Copy, Debug)]
pub enum Output {
    Vpm,
    VpmReadSetup,
    VpmWriteSetup,
    SampleMask,
    StencilSetup,
    Depth,
    SampleColour,
    Colour,
}

/// The hardware that serves one kind of shader.
pub trait Stage {
    fn read(&mut self, input: Input) -> Result<Lanes>;
    /// `enabled` is all ones in the lanes whose condition holds.
    fn write(&mut self, output: Output, value: &Lanes, enabled: &Lanes) -> Result<()>;
}

#[repr(align(64))]
struct Registers {
    /// There is one for every byte, so that no index needs a check.
    slots: [Lanes; 256],
    /// All ones where set.
    flags: [Lanes; 3],
    /// Those of the operation that is about to set the flags.
    carries: Lanes,
}

impl Default for Registers {
    fn default() -> Self {
        Self {
            slots: [[0; LANES]; 256],
            flags: [[0; LANES]; 3],
            carries: [0; LANES],
        }
    }
}

impl Registers {
    #[inline(always)]
    fn at(&mut self, slot: u8) -> &mut Lanes {
        &mut self.slots[usize::from(slot)]
    }

    #[inline(always)]
    fn passing(&self, (flag, wanted): Test) -> Lanes {
        alu::mask(&self.flags[flag as usize], |set| (set != 0) == wanted)
    }

    #[inline(always)]
    fn compute(&mut self, operation: &Operation) -> Lanes {
        let [a, b] = operation
            .operands
            .map(|slot| &self.slots[usize::from(slot)]);
        let value = operation.operator.apply(a, b);
        if operation.sets_flags {
            self.carries = operation.operator.carries(a, b);
        }
        match operation.rotation {
            None => value,
            Some(Rotation::By(lanes)) => alu::rotate(&value, lanes),
            Some(Rotation::ByR5) => alu::rotate(&value, self.slots[usize::from(R5)][0]),
        }
    }

    fn takes(&self, branch: &Branch) -> bool {
        branch.test.is_none_or(|test| match branch.of_any_lane {
            true => self.passing(test) != [0; LANES],
            false => self.passing(test) == ALL,
        })
    }
}

#[derive(Default)]
pub struct Qpu {
    registers: Box<Registers>,
    programs: BTreeMap<u32, Program>,
    texture_unit: TextureUnit,
}

impl Qpu {
    /// Drops what was worked out from memory.
    pub fn forget(&mut self) {
        self.programs.clear();
        self.texture_unit = TextureUnit::default();
    }

    pub fn set_payload(&mut self, w: Lanes, z: Lanes) {
        *self.registers.at(PAYLOAD) = w;
        *self.registers.at(FILE_B + PAYLOAD) = z;
    }

    /// Returns how many instructions it took.
    pub fn run(
        &mut self,
        shader: Shader,
        stage: &mut impl Stage,
        memory: &Memory,
        tally: &mut Tally,
    ) -> Result<u32> {
        let code = memory.rest("a shader", shader.code)?;
        let program = match self.programs.entry(shader.code) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Program::decode(code)?),
        };
        if shader.is_threaded && program.uses_upper_registers {
            violation!("a threaded shader uses the other thread's registers");
        }
        if !shader.is_threaded && program.switches_threads {
            violation!("a shader that is not threaded switches threads");
        }
        self.texture_unit.begin();
        let mut run = Run {
            registers: &mut self.registers,
            texture_unit: &mut self.texture_unit,
            uniforms: Uniforms {
                base: shader.uniforms,
                ahead: &[],
                next: shader.uniforms,
            },
            stage,
            memory,
            tally,
        };

        let (mut index, mut count, mut jump) = (0, 0, None);
        let mut has_ended = false;
        while let Some(instruction) = program.instructions.get(index) {
            (index, count) = (index + 1, count + 1);
            has_ended |= instruction.signal == Signal::End;
            match &instruction.branch {
                _ if has_ended && (jump.is_some() || instruction.branch.is_some()) => {
                    violation!("a branch and a shader's end overlap");
                }
                None => run.execute(instruction)?,
                Some(_) if jump.is_some() => violation!("a branch is in another's delay slots"),
                Some(_) if count > PATIENCE => return Err(Stop::Hang),
                Some(branch) if run.registers.takes(branch) => {
                    jump = Some((index + BRANCH_DELAY, branch.target));
                }
                Some(_) => {}
            }
            if let Some((_, target)) = jump.take_if(|(from, _)| *from == index) {
                index = target;
            }
        }
        if !has_ended {
            violation!("a branch skips its shader's end");
        }
        Ok(count)
    }
}

struct Uniforms<'a> {
    base: u32,
    next: u32,
    /// From `next` to the end of the buffer, once that has been looked up.
    ahead: &'a [u8],
}

impl<'a> Uniforms<'a> {
    #[inline(always)]
    fn take(&mut self, memory: &'a Memory) -> Result<u32> {
        if self.ahead.len() < 4 {
            memory.read(
                "a uniform",
                self.base,
                i64::from(self.next) - i64::from(self.base),
                4,
            )?;
            self.ahead = memory.rest("a uniform", self.next)?;
        }
        let uniform = word_at(self.ahead, 0);
        (self.next, self.ahead) = (self.next + 4, &self.ahead[4..]);
        Ok(uniform)
    }
}

struct Run<'a, 'm, S> {
    registers: &'a mut Registers,
    texture_unit: &'a mut TextureUnit,
    uniforms: Uniforms<'a>,
    stage: &'a mut S,
    memory: &'a Memory<'m>,
    tally: &'a mut Tally,
}

impl<S: Stage> Run<'_, '_, S> {
    #[inline(always)]
    fn execute(&mut self, instruction: &Instruction) -> Result<()> {
        let (mut uniform, mut took_varying) = (None, false);
        for (port, read) in PORTS.into_iter().zip(&instruction.reads) {
            *self.registers.at(port) = match *read {
                Read::Nothing => continue,
                Read::Constant(value) => [value; LANES],
                Read::PerLane(word, is_signed) => from_fn(|lane| {
                    let upper = u32::from(bit(word, 16 + lane as u32)) << 1;
                    let lower = u32::from(bit(word, lane as u32));
                    lower
                        | if is_signed {
                            upper.wrapping_neg()
                        } else {
                            upper
                        }
                }),
                Read::Uniform => [*uniform.insert(self.uniforms.take(self.memory)?); LANES],
                Read::Same => *self.registers.at(PORTS[0]),
                Read::LaneNumber => from_fn(|lane| lane as u32),
                Read::Stage(input) => {
                    took_varying |= input == Input::Varying;
                    self.stage.read(input)?
                }
            };
        }
        if let Some((slot, unpack)) = instruction.unpack {
            *self.registers.at(UNPACKED) = unpack.apply(self.registers.at(slot));
        }

        match &instruction.operations {
            [None, None] => {}
            [Some(operation), None] | [None, Some(operation)] => {
                let value = self.registers.compute(operation);
                self.write(operation, &value, uniform)?;
                self.set_flags(operation, &value);
            }
            [Some(adder), Some(multiplier)] => {
                let (sum, product) = (
                    self.registers.compute(adder),
                    self.registers.compute(multiplier),
                );
                self.write(adder, &sum, uniform)?;
                self.write(multiplier, &product, uniform)?;
                self.set_flags(adder, &sum);
                self.set_flags(multiplier, &product);
            }
        }

        if took_varying {
            *self.registers.at(R5) = self.stage.read(Input::VaryingConstant)?;
        }
        match instruction.signal {
            Signal::LoadColour => *self.registers.at(R4) = self.stage.read(Input::Colour)?,
            Signal::LoadTexture => *self.registers.at(R4) = self.texture_unit.take_result()?,
            Signal::Nothing | Signal::ThreadSwitch | Signal::End => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn set_flags(&mut self, operation: &Operation, value: &Lanes) {
        if operation.sets_flags {
            let enabled = operation
                .test
                .map_or(ALL, |test| self.registers.passing(test));
            let new = [
                alu::mask(value, |value| value == 0),
                alu::mask(value, |value| bit(value, 31)),
                self.registers.carries,
            ];
            for (flag, new) in self.registers.flags.iter_mut().zip(&new) {
                *flag = alu::select(&enabled, new, flag);
            }
        }
    }

    /// `uniform` is the one that the instruction has read.
    #[inline(always)]
    fn write(&mut self, operation: &Operation, value: &Lanes, uniform: Option<u32>) -> Result<()> {
        match (operation.target, operation.pack, operation.test) {
            (Target::Slot(slot), None, None) => *self.registers.at(slot) = *value,
            (Target::Slot(slot), pack, test) => {
                let old = *self.registers.at(slot);
                let mut new = pack.map_or(*value, |pack| pack.apply(value, &old));
                if let Some(test) = test {
                    new = alu::select(&self.registers.passing(test), &new, &old);
                }
                *self.registers.at(slot) = new;
            }
            (Target::Nothing, ..) => {}
            _ => return self.write_peripheral(operation, value, uniform),
        }
        Ok(())
    }

    #[inline(never)]
    fn write_peripheral(
        &mut self,
        operation: &Operation,
        value: &Lanes,
        uniform: Option<u32>,
    ) -> Result<()> {
        let value = &operation
            .pack
            .map_or(*value, |pack| pack.apply(value, value));
        match operation.target {
            Target::Nothing | Target::Slot(_) => {}
            Target::R5(group) => {
                *self.registers.at(R5) = from_fn(|lane| value[lane / group * group])
            }
            Target::UniformAddress => (self.uniforms.next, self.uniforms.ahead) = (value[0], &[]),
            Target::Function(function) => *self.registers.at(R4) = function.apply(value),
            Target::Texture(coordinate) if self.texture_unit.is_direct(coordinate) => {
                // Only the uniform in the sum says which buffer is meant.
                let Some(base) = uniform else {
                    violation!("a direct lookup's address does not come from a uniform");
                };
                self.texture_unit
                    .look_up_directly(self.memory, self.tally, base, value)?;
            }
            Target::Texture(_) if uniform.is_some() => {
                violation!("an instruction reads a uniform as it writes to the texture unit");
            }
            Target::Texture(coordinate) => {
                let parameter = self.uniforms.take(self.memory)?;
                self.texture_unit
                    .write(self.memory, self.tally, coordinate, value, parameter)?;
            }
            Target::Stage(output) => {
                let enabled = operation
                    .test
                    .map_or(ALL, |test| self.registers.passing(test));
                self.stage.write(output, value, &enabled)?;
            }
        }
        Ok(())
    }
}
