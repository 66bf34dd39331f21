// SPDX-License-Identifier: GPL-2.0

//! Shader records, and the way of vertices through the vertex pipe memory (VPM).

use crate::counters::Event;
use crate::qpu::{Input, Lanes, Output, Shader, Stage, LANES};
use crate::{bit, bits, word_at, Core, Memory, Result};

const ARRAYS: usize = 8;
const FIRST_ARRAY: usize = 36;
const ARRAY_SIZE: usize = 8;
const VPM_ROWS: usize = 64;
/// The bits of a VPM set-up that are not its count, stride or address; and their one modelled
/// value, for rows of 32-bit words.
const SETUP_MODE: u32 = 0xc000_0b00;
const ROWS_OF_WORDS: u32 = 0xa00;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// The vertex shader's.
    Render,
    /// The coordinate shader's.
    Bin,
}

#[derive(Clone, Copy)]
pub struct ShaderRecord {
    pub bytes: [u8; FIRST_ARRAY + ARRAYS * ARRAY_SIZE],
    pub arrays: usize,
}

impl ShaderRecord {
    /// `state` is the word of a shader state record.
    pub fn read(memory: &Memory, state: u32) -> Result<Self> {
        if bit(state, 3) {
            violation!("extended shader records are not modelled");
        }
        let mut record = Self {
            bytes: [0; FIRST_ARRAY + ARRAYS * ARRAY_SIZE],
            arrays: (state.wrapping_sub(1) & 7) as usize + 1,
        };
        let size = FIRST_ARRAY + record.arrays * ARRAY_SIZE;
        record.bytes[..size].copy_from_slice(memory.read(
            "a shader record",
            state & !15,
            0,
            size,
        )?);
        Ok(record)
    }

    pub fn has_point_size(&self) -> bool {
        self.bytes[0] & 2 != 0
    }

    pub fn clips(&self) -> bool {
        self.bytes[0] & 4 != 0
    }

    pub fn varyings(&self) -> usize {
        self.bytes[3].into()
    }

    pub fn fragment_shader(&self) -> Shader {
        Shader {
            is_threaded: self.bytes[0] & 1 == 0,
            ..self.shader_at(4)
        }
    }

    pub fn shader(&self, pass: Pass) -> Shader {
        self.shader_at(16 + 12 * pass as usize)
    }

    fn shader_at(&self, at: usize) -> Shader {
        Shader {
            code: word_at(&self.bytes, at),
            uniforms: word_at(&self.bytes, at + 4),
            is_threaded: false,
        }
    }

    /// Its address, and four bytes: the size less one, the stride, and each pass's place in VPM.
    pub fn array(&self, index: usize) -> (u32, [u8; 4]) {
        let at = FIRST_ARRAY + index * ARRAY_SIZE;
        (
            word_at(&self.bytes, at),
            word_at(&self.bytes, at + 4).to_le_bytes(),
        )
    }

    /// How many words a vertex has once it is shaded.
    pub fn words(&self, pass: Pass) -> usize {
        usize::from(self.has_point_size())
            + match pass {
                Pass::Render => 3 + self.varyings(),
                Pass::Bin => 7,
            }
    }

    /// Returns the shaded vertices, one after another.
    pub fn shade(&self, core: &mut Core, pass: Pass, indices: &[u32]) -> Result<Vec<u32>> {
        let words = self.words(pass);
        let mut shaded = Vec::with_capacity(indices.len() * words);
        for batch in indices.chunks(LANES) {
            let mut vpm = Vpm::default();
            self.fetch(core.memory, pass, batch, &mut vpm)?;
            let count = core
                .qpu
                .run(self.shader(pass), &mut vpm, core.memory, core.tally)?;
            core.tally.count_instructions(Event::VertexCycles, count);
            core.tally.work += 4 * LANES as u32;
            if (vpm.written.trailing_ones() as usize) < words {
                violation!("a shader wrote fewer than its vertices' {words} words");
            }
            for lane in 0..batch.len() {
                shaded.extend(vpm.outputs[..words].iter().map(|row| row[lane]));
            }
        }
        Ok(shaded)
    }

    /// Spare lanes repeat the last vertex. On a board they hold whatever was there.
    fn fetch(&self, memory: &Memory, pass: Pass, batch: &[u32], vpm: &mut Vpm) -> Result<()> {
        let selected = u32::from(self.bytes[14 + 12 * pass as usize]);
        if selected >> self.arrays != 0 {
            violation!(
                "a shader record selects more than its {} arrays",
                self.arrays
            );
        }
        for array in (0..self.arrays).filter(|&array| bit(selected, array as u32)) {
            let (address, [last_byte, stride, places @ ..]) = self.array(array);
            let (size, place) = (
                usize::from(last_byte) + 1,
                usize::from(places[pass as usize]),
            );
            if place + size > 4 * VPM_ROWS {
                violation!("an attribute of {size} bytes at {place} leaves the VPM");
            }
            for lane in 0..LANES {
                let offset = i64::from(batch[lane.min(batch.len() - 1)]) * i64::from(stride);
                for (at, &byte) in
                    (place..).zip(memory.read("an attribute", address, offset, size)?)
                {
                    vpm.inputs[at / 4][lane] |= u32::from(byte) << (at % 4 * 8);
                }
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Cursor {
    row: u32,
    stride: u32,
    left: u32,
}

impl Cursor {
    fn new(setup: u32, left: u32) -> Result<Self> {
        if setup & SETUP_MODE != ROWS_OF_WORDS {
            violation!("the VPM set-up {setup:#x} is not modelled");
        }
        Ok(Self {
            row: setup,
            stride: bits(setup, 17, 12),
            left,
        })
    }

    fn next(&mut self) -> Result<usize> {
        if self.left == 0 {
            violation!("a shader used more of the VPM than it set up");
        }
        let row = self.row % VPM_ROWS as u32;
        (self.row, self.left) = (row + self.stride, self.left - 1);
        Ok(row as usize)
    }
}

struct Vpm {
    inputs: [Lanes; VPM_ROWS],
    outputs: [Lanes; VPM_ROWS],
    /// A bit for each row.
    written: u64,
    reader: Cursor,
    writer: Cursor,
}

impl Default for Vpm {
    fn default() -> Self {
        Self {
            inputs: [[0; LANES]; VPM_ROWS],
            outputs: [[0; LANES]; VPM_ROWS],
            written: 0,
            reader: Cursor::default(),
            writer: Cursor::default(),
        }
    }
}

impl Stage for Vpm {
    fn read(&mut self, input: Input) -> Result<Lanes> {
        match input {
            Input::Vpm => Ok(self.inputs[self.reader.next()?]),
            _ => violation!("a vertex or coordinate shader read {input:?}"),
        }
    }

    fn write(&mut self, output: Output, value: &Lanes, _: &Lanes) -> Result<()> {
        match output {
            Output::Vpm => {
                let row = self.writer.next()?;
                self.outputs[row] = *value;
                self.written |= 1 << row;
            }
            Output::VpmReadSetup => {
                let count = (bits(value[0], 23, 20) + 15) % 16 + 1;
                self.reader = Cursor::new(value[0], count)?;
            }
            Output::VpmWriteSetup => self.writer = Cursor::new(value[0], u32::MAX)?,
            _ => violation!("a vertex or coordinate shader wrote {output:?}"),
        }
        Ok(())
    }
}
