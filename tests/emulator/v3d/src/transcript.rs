// SPDX-License-Identifier: GPL-2.0

//! A list as text, so that two drivers can be compared.
//!
//! An address in a client's buffer becomes `@N+OFFSET`, where N counts the buffers in the order
//! that the list names them. An address in the driver's own memory gives way to what is there.

use crate::qpu::decode::{Program, Read, Target};
use crate::qpu::Shader;
use crate::record::{self, *};
use crate::texture::S;
use crate::vertices::{Pass, ShaderRecord};
use crate::{word_at, Core, Memory, Result};

#[derive(Default)]
pub struct Transcript {
    pub text: String,
    buffers: Vec<u32>,
}

fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .map(|byte| format!(" {byte:02x}"))
        .collect::<Vec<_>>()
        .concat()
}

impl Transcript {
    pub fn add(&mut self, core: &Core, record: &[u8]) -> Result<()> {
        let memory = &*core.memory;
        let mut with_address = |at: usize| {
            let address = self.address(memory, word_at(record, at));
            format!(
                "{} {address}{}",
                hex(&record[1..at]),
                hex(&record[at + 4..])
            )
        };
        let fields = match record[0] {
            RENDERING_MODE | STORE_FULL | LOAD_FULL => with_address(1),
            STORE_GENERAL | LOAD_GENERAL => with_address(3),
            DRAW_INDEXED => with_address(6),
            BINNING_MODE => format!(
                "{} with {:#x} bytes",
                hex(&record[13..]),
                word_at(record, 5)
            ),
            CALL => {
                let frame = core.frames.rendering.as_ref();
                let tile = frame.and_then(|frame| frame.tile_at(word_at(record, 1)));
                tile.map(|tile| format!(" tile {tile}")).unwrap_or_default()
            }
            SHADER_STATE => {
                self.shaders(memory, &ShaderRecord::read(memory, word_at(record, 1))?)?
            }
            _ => hex(&record[1..]),
        };
        self.text += &format!("{}{fields}\n", record::name(record[0]));
        Ok(())
    }

    /// The flags in an address's low bits stay in the offset.
    fn address(&mut self, memory: &Memory, address: u32) -> String {
        let Ok(buffer) = memory.buffer("an address", address) else {
            return format!("{address:#x}");
        };
        let known = self.buffers.iter().position(|&start| start == buffer.start);
        let number = known.unwrap_or_else(|| {
            self.buffers.push(buffer.start);
            self.buffers.len() - 1
        });
        format!("@{number}+{:#x}", address - buffer.start)
    }

    fn shaders(&mut self, memory: &Memory, record: &ShaderRecord) -> Result<String> {
        let mut text = String::new();
        for (name, at, shader) in [
            ("fragment", 0, record.fragment_shader()),
            ("vertex", 12, record.shader(Pass::Render)),
            ("coordinate", 24, record.shader(Pass::Bin)),
        ] {
            text += &format!(
                "\n  {name}{} {}",
                hex(&record.bytes[at..at + 4]),
                self.shader(memory, shader)?
            );
        }
        for (address, fields) in (0..record.arrays).map(|index| record.array(index)) {
            text += &format!(
                "\n  array {}{}",
                self.address(memory, address),
                hex(&fields)
            );
        }
        Ok(text)
    }

    /// A checksum of the code, and the uniforms in the order of the instructions that take them.
    fn shader(&mut self, memory: &Memory, shader: Shader) -> Result<String> {
        let code = memory.rest("a shader", shader.code)?;
        let instructions = Program::decode(code)?.instructions;
        let mut text = format!(
            "code {:08x} uniforms",
            crc32fast::hash(&code[..8 * instructions.len()])
        );
        let (mut offset, mut parameters) = (0, 0);
        for instruction in instructions {
            let (mut takes_one, mut is_address, mut restarts) =
                (instruction.reads.contains(&Read::Uniform), false, false);
            for target in instruction.targets() {
                match target {
                    Target::Texture(coordinate) => {
                        (takes_one, is_address) = (true, parameters == 0);
                        parameters = if coordinate == S { 0 } else { parameters + 1 };
                    }
                    Target::UniformAddress => restarts = true,
                    _ => {}
                }
            }
            if takes_one {
                let uniform = word_at(memory.read("a uniform", shader.uniforms, offset, 4)?, 0);
                offset += 4;
                text += &match (is_address, restarts) {
                    (true, _) => format!(" {}", self.address(memory, uniform)),
                    (_, true) => {
                        format!(" start{:+}", uniform.wrapping_sub(shader.uniforms) as i32)
                    }
                    _ => format!(" {uniform:x}"),
                };
            }
        }
        Ok(text)
    }
}
