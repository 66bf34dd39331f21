// SPDX-License-Identifier: GPL-2.0

//! The second pass: it loads, draws and stores one tile after another.

mod fragments;
mod primitive;
mod stencil;
mod tile_buffer;

use crate::binner::clip::Piece;
use crate::counters::Event;
use crate::record::{self, *};
use crate::shape::{Corner, Shape};
use crate::state::{Rectangle, State};
use crate::thread::{Activity, Pipeline, Place, Progress};
use crate::transcript::Transcript;
use crate::vertices::{Pass, ShaderRecord};
use crate::{half_at, word_at, Core, Result};
use fragments::Fragments;
use primitive::Primitive;
use std::array::from_fn;
use std::collections::btree_map::{BTreeMap, Entry};
use tile_buffer::{Mode, TileBuffer};

/// How much work a primitive gets before the thread is asked whether its turn is over.
const STEP: u32 = 4096;

#[derive(Default)]
pub struct Renderer {
    pub ended: bool,
    pub transcript: Option<Transcript>,
    tile_buffer: TileBuffer,
    mode: Mode,
    state: State,
    /// The column and row, from their record until a store.
    tile: Option<[i32; 2]>,
    /// It takes place with the next coordinates.
    pending_load: Option<Vec<u8>>,
    /// By shader state.
    shaded: BTreeMap<u32, Shaded>,
    last_index: u16,
    primitive: Primitive,
    /// How many of the primitive's quads are shaded. It is zero between primitives.
    quads_done: usize,
}

/// The vertices that the frame draws with one shader record.
struct Shaded {
    shaders: ShaderRecord,
    indices: Vec<u32>,
    words: Vec<u32>,
}

impl Shaded {
    fn new(core: &mut Core, state: u32) -> Result<Self> {
        let frame = core.frames.rendering.as_ref();
        let binned = frame
            .and_then(|frame| frame.vertices.get(&state))
            .into_iter()
            .flatten();
        let mut indices: Vec<u32> = binned.map(|&index| index.into()).collect();
        indices.sort_unstable();
        indices.dedup();
        let shaders = ShaderRecord::read(core.memory, state)?;
        let words = shaders.shade(core, Pass::Render, &indices)?;
        Ok(Self {
            shaders,
            indices,
            words,
        })
    }

    fn vertex(&self, index: u16) -> Result<&[u32]> {
        let size = self.shaders.words(Pass::Render);
        match self.indices.binary_search(&index.into()) {
            Ok(at) => Ok(&self.words[at * size..][..size]),
            Err(_) => violation!("a tile list was changed after binning"),
        }
    }
}

impl Renderer {
    pub fn begin(&mut self, transcribe: bool) {
        self.transcript = transcribe.then(Transcript::default);
        self.tile_buffer.first_dumps = Default::default();
        (self.tile, self.pending_load, self.quads_done) = (None, None, 0);
        self.shaded.clear();
    }

    fn area(&self, record: &[u8]) -> Result<Rectangle> {
        match self.tile {
            Some([column, row]) => Ok(Rectangle::tile(column, row, self.mode.tile_size())),
            None => violation!("{} comes without tile coordinates", record::name(record[0])),
        }
    }

    fn execute_frame_record(&mut self, core: &mut Core, record: &[u8], place: Place) -> Result<()> {
        match record[0] {
            RENDERING_MODE => self.mode = Mode::new(record)?,
            CLEAR_COLOURS => self.tile_buffer.set_clear_values(record),
            LOAD_GENERAL | LOAD_FULL if self.pending_load.is_some() || self.tile.is_some() => {
                violation!("a load follows another, or tile coordinates, with no store between");
            }
            LOAD_GENERAL | LOAD_FULL => self.pending_load = Some(record.to_vec()),
            TILE_COORDINATES => {
                self.tile = Some([record[1].into(), record[2].into()]);
                if let Some(load) = self.pending_load.take() {
                    self.tile_buffer
                        .load(core, &self.mode, &self.area(record)?, &load)?;
                }
            }
            WAIT_ON_SEMAPHORE if core.frames.rendering.is_none() => {
                core.frames.rendering = core.frames.binned.pop_front();
            }
            CALL => {
                let address = word_at(record, 1);
                let Some(frame) = &core.frames.rendering else {
                    violation!("a tile list is called before the wait for the binner");
                };
                if frame.tile_at(address).is_none() {
                    violation!("no tile list of this frame starts at {address:#x}");
                }
                (self.state, self.last_index) = (State::default(), 0);
            }
            STORE_RESOLVED | STORE_RESOLVED_AND_END | STORE_FULL | STORE_GENERAL => {
                let area = self.area(record)?;
                self.tile = None;
                let ends_frame = self.tile_buffer.store(core, &self.mode, &area, record)?;
                if ends_frame && !place.is_last {
                    violation!("the frame ends before its list does");
                }
                self.ended = ends_frame;
            }
            code => violation!("{} is out of place", record::name(code)),
        }
        if place.is_last && !self.ended {
            violation!("the list ends before its frame does");
        }
        Ok(())
    }

    fn draw(&mut self, core: &mut Core, record: &[u8]) -> Result<Progress> {
        let Some(state) = self.state.shaders else {
            violation!("a tile list was changed after binning");
        };
        if let Entry::Vacant(entry) = self.shaded.entry(state) {
            entry.insert(Shaded::new(core, state)?);
        }
        if self.quads_done == 0 {
            self.set_up(core, record, state)?;
        }
        let (shader, limit) = (
            self.shaded[&state].shaders.fragment_shader(),
            core.tally.work + STEP,
        );
        for quads in self.primitive.quads[self.quads_done..].chunks(4) {
            if core.tally.work > limit {
                return Ok(Progress::More);
            }
            Fragments::new(
                &self.primitive,
                quads,
                &self.state,
                &self.mode,
                &mut self.tile_buffer,
            )
            .shade(core, shader)?;
            self.quads_done += quads.len();
        }
        self.quads_done = 0;
        Ok(Progress::Done)
    }

    fn set_up(&mut self, core: &mut Core, record: &[u8], state: u32) -> Result<()> {
        let (shaded, area) = (&self.shaded[&state], self.area(record)?);
        let (kind, corners) = (record[0] & !3, usize::from(record[0] & 3));
        let (mut piece, mut vertices) = ([Piece::default(); 3], [&[][..]; 3]);
        let before = self.last_index;
        for corner in 0..corners {
            self.last_index = match kind {
                NEAR_PRIMITIVE => before.wrapping_add_signed((record[1 + corner] as i8).into()),
                _ => half_at(record, 1 + 2 * corner),
            };
            vertices[corner] = shaded.vertex(self.last_index)?;
            piece[corner] = match kind {
                CLIPPED_PRIMITIVE => {
                    Piece::from_bytes(&record[1 + 2 * corners + corner * CLIPPED_CORNER_SIZE..])
                }
                _ => Piece::whole(Corner::from_words(vertices[corner]), corner),
            };
        }
        let (point_size, first_varying) = match shaded.shaders.has_point_size() {
            true => (f32::from_bits(vertices[0][3]), 4),
            false => (self.state.point_size, 3),
        };

        let primitive = &mut self.primitive;
        match Shape::new(
            &piece.map(|piece| piece.corner)[..corners],
            point_size,
            &self.state,
        ) {
            Some(shape) => primitive.rasterise(
                &shape,
                &area,
                self.state.oversamples() && self.mode.samples() > 1,
            ),
            None => primitive.quads.clear(),
        }
        let quads = primitive.quads.len() as u32;
        if quads > 0 {
            let varyings: [_; 3] = from_fn(|corner| &vertices[corner % corners][first_varying..]);
            primitive.set_up(
                &self.state,
                &piece[..corners],
                &varyings[..corners],
                point_size,
            );
        }
        core.tally.work += 32;
        core.tally.count(Event::Primitives, 1);
        core.tally
            .count(Event::PrimitivesWithoutPixels, (quads == 0).into());
        core.tally.count(Event::Quads, quads);
        core.tally.count(Event::QuadsCovered, quads);
        Ok(())
    }
}

impl Pipeline for Renderer {
    fn execute(&mut self, core: &mut Core, record: &[u8], place: Place) -> Result<Progress> {
        match record[0] {
            NEAR_PRIMITIVE.. if place.in_sub_list => return self.draw(core, record),
            code if place.in_sub_list => {
                if !self.state.set(record) {
                    violation!("{} is in a tile list", record::name(code));
                }
            }
            WAIT_ON_SEMAPHORE if core.frames.binned.is_empty() => {
                return Ok(Progress::Blocked(Activity::Waiting));
            }
            _ => {
                self.execute_frame_record(core, record, place)?;
                if let Some(transcript) = &mut self.transcript {
                    transcript.add(core, record)?;
                }
            }
        }
        Ok(Progress::Done)
    }
}
