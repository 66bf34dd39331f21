// SPDX-License-Identifier: GPL-2.0

//! Shader records, which name three shaders, their uniforms, and the arrays of attributes.
//!
//! A client puts the indices of a record's buffers before the record, and those of a shader's
//! lookups before its uniforms. The addresses in both are offsets into those buffers.

use super::{
    refusal::{
        require,
        Part,
        Refusal,
        Target, //
    },
    shader::{
        Patch,
        Shader, //
    },
    texture,
    view::{
        usage,
        Address,
        Buffer,
        Buffers,
        Reader,
        Space, //
    }, //
};

/// A record starts at a multiple of this many words.
const ALIGNMENT: usize = 4;
/// The words that a record has for each shader, and for each attribute.
const PER_SHADER: usize = 3;
const PER_ATTRIBUTE: usize = 2;

/// Of a record's flags, those that exist, and the one that says its fragment shader runs alone.
const FLAGS: u32 = 7;
const SINGLE_THREADED: u32 = 1;

/// A record's shaders, in its order.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Fragment,
    Vertex,
    /// The part of the vertex shader that the binner runs.
    Coordinate,
}

/// A job's records and uniforms: those still to be read, and the room for them.
pub(super) struct Records<'a> {
    pub(super) count: u32,
    pub(super) records: Reader<'a, u32>,
    pub(super) uniforms: Reader<'a, u32>,
    pub(super) record_space: Space<'a, u32>,
    pub(super) uniform_space: Space<'a, u32>,
    /// Whether any shader that the binner runs has a loop.
    pub(super) binner_loops: bool,
}

/// A record that has been written.
pub(super) struct Record {
    pub(super) address: Address,
    /// The highest index of a vertex whose attributes all lie in their buffers.
    pub(super) last_vertex: u32,
}

/// Puts addresses in `written`, which is at `stream`, and is so far a copy of the `given` uniforms.
#[inline(never)]
fn patch(
    buffers: &mut Buffers<'_, impl Buffer>,
    (shader, usage): (Shader<'_>, u8),
    (indices, given): (&[u32], &[u32]),
    (stream, written): (Address, &mut [u32]),
) -> Result<(), Refusal> {
    const CUT_SHORT: Refusal = Refusal::CutShort(Part::Uniforms);
    let mut indices = indices.iter().copied();
    let uniform = |slot: u32| given.get(slot as usize).copied();
    for patch in shader.patches {
        let (slot, word) = match *patch {
            Patch::Stream { base } => (base, stream.word(0)),
            Patch::Direct { base, limit } => {
                let index = indices.next().ok_or(CUT_SHORT)?;
                let (offset, limit) = uniform(base).zip(uniform(limit)).ok_or(CUT_SHORT)?;
                // The shader's clamp is signed.
                require(limit as i32 >= 0, Refusal::Outside(Target::Lookup, index))?;
                let (offset, length) = (offset.into(), u64::from(limit) + 4);
                let address = buffers.address((index, usage), Target::Lookup, offset, length)?;
                (base, address.word(0))
            }
            Patch::Texture { slots } => {
                let buffer = (indices.next().ok_or(CUT_SHORT)?, usage);
                let parameters = slots.map(|slot| uniform(slot).unwrap_or(0));
                (slots[0], texture::locate(buffers, buffer, parameters)?)
            }
        };
        *written.get_mut(slot as usize).ok_or(CUT_SHORT)? = word;
    }
    Ok(())
}

impl Records<'_> {
    /// Writes the next uniforms, which are `shader`'s, and returns their address.
    #[inline(always)]
    fn uniforms(
        &mut self,
        buffers: &mut Buffers<'_, impl Buffer>,
        shader: Shader<'_>,
        usage: u8,
    ) -> Result<Address, Refusal> {
        let indices = self.uniforms.take(shader.summary.lookups as usize)?;
        let given = self.uniforms.take(shader.summary.uniforms as usize)?;
        let stream = self.uniform_space.address();
        let written = self.uniform_space.take(given.len());
        let written = written.ok_or(Refusal::CutShort(Part::Uniforms))?;
        written.copy_from_slice(given);
        if !shader.patches.is_empty() {
            patch(
                buffers,
                (shader, usage),
                (indices, given),
                (stream, written),
            )?;
        }
        Ok(stream)
    }

    /// A record's words for one shader, from those that were given and the index of its buffer.
    #[inline(always)]
    fn shader(
        &mut self,
        buffers: &mut Buffers<'_, impl Buffer>,
        (stage, index): (Stage, u32),
        [settings, offset, _]: [u32; PER_SHADER],
        attributes: u8,
    ) -> Result<[u32; PER_SHADER], Refusal> {
        let (shader, code) = buffers.shader(index)?;
        require(offset == 0, Refusal::ShaderOffset)?;
        if stage == Stage::Fragment {
            require(settings & 0xffff & !FLAGS == 0, Refusal::RecordKind)?;
        } else {
            // A bit for each array that is fetched. Others would be described by what follows.
            let fetched = (settings >> 16) & 0xff;
            require(fetched >> (attributes & 15) == 0, Refusal::MissingAttribute)?;
        }
        let is_threaded = stage == Stage::Fragment && settings & SINGLE_THREADED == 0;
        require(
            shader.summary.is_threaded == is_threaded,
            Refusal::Threading,
        )?;
        let is_binners = stage == Stage::Coordinate;
        self.binner_loops |= is_binners && shader.summary.loops;
        let usage = if is_binners {
            usage::BINNED
        } else {
            usage::READ
        };
        Ok([
            settings,
            code.word(0),
            self.uniforms(buffers, shader, usage)?.word(0),
        ])
    }

    /// Writes the next record, which has from 1 to 8 `attributes`.
    #[inline(never)]
    pub(super) fn next(
        &mut self,
        buffers: &mut Buffers<'_, impl Buffer>,
        attributes: u8,
    ) -> Result<Record, Refusal> {
        const CUT_SHORT: Refusal = Refusal::CutShort(Part::Records);
        self.count = self.count.checked_sub(1).ok_or(Refusal::RecordCount)?;
        let [fragment, vertex, coordinate] = self.records.array()?;
        let arrays = self.records.take(attributes.into())?;
        let size = 3 * PER_SHADER + arrays.len() * PER_ATTRIBUTE;
        let mut given = Reader::new(self.records.take(size)?, Part::Records);
        // The padding is smaller than the indices, so the records never outgrow what was sent.
        let mut out = self
            .record_space
            .split(size.next_multiple_of(ALIGNMENT))
            .ok_or(CUT_SHORT)?;
        let address = out.address();

        let words = self.shader(
            buffers,
            (Stage::Fragment, fragment),
            given.array()?,
            attributes,
        )?;
        out.put(words).ok_or(CUT_SHORT)?;
        let words = self.shader(buffers, (Stage::Vertex, vertex), given.array()?, attributes)?;
        out.put(words).ok_or(CUT_SHORT)?;
        let words = self.shader(
            buffers,
            (Stage::Coordinate, coordinate),
            given.array()?,
            attributes,
        )?;
        out.put(words).ok_or(CUT_SHORT)?;

        let mut last_vertex = u32::MAX;
        for &index in arrays {
            let [offset, settings] = given.array()?;
            let [size_less_one, stride, ..] = settings.to_le_bytes();
            let (offset, size) = (u64::from(offset), u64::from(size_less_one) + 1);
            let view = buffers.data(index, usage::BINNED)?;
            let found = view.at(offset, size).zip(view.after(offset + size));
            let (first, rest) = found.ok_or(Refusal::Outside(Target::Vertices, index))?;
            if let Some(further) = rest.checked_div(stride.into()) {
                last_vertex = last_vertex.min(further as u32);
            }
            out.put([first.word(0), settings]).ok_or(CUT_SHORT)?;
        }
        Ok(Record {
            address,
            last_vertex,
        })
    }
}
