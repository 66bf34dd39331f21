// SPDX-License-Identifier: GPL-2.0

//! The first pass: it finds where each primitive is, and adds it to the lists of those tiles.

pub mod clip;
mod draw;
mod lists;
mod pool;

use crate::counters::Event;
use crate::record::{self, *};
use crate::shape::{Corner, Shape};
use crate::state::State;
use crate::thread::{Activity, Pipeline, Place, Progress};
use crate::transcript::Transcript;
use crate::vertices::{Pass, ShaderRecord};
use crate::{float_at, Core, Result};
use clip::{Clipper, Piece, Verdict, Vertex};
use draw::Draw;
use lists::{StateRecords, TileLists};
use pool::Pool;
use std::array::from_fn;
use std::mem::take;

const PRIMITIVES_AT_ONCE: u32 = 64;

#[derive(Default)]
pub struct Binner {
    pub pool: Pool,
    pub flushed: bool,
    pub saw_bad_index: bool,
    job: Job,
}

#[derive(Default)]
struct Job {
    state: State,
    state_records: StateRecords,
    clipper: Clipper,
    lists: Option<TileLists>,
    has_started: bool,
    /// The semaphore rises with the flush that follows.
    will_increment: bool,
    /// Of the draw that is under way.
    primitives_done: u32,
    transcript: Option<Transcript>,
}

impl Binner {
    pub fn begin(&mut self, transcribe: bool) {
        self.job = Job {
            transcript: transcribe.then(Transcript::default),
            ..Job::default()
        };
    }

    fn flush(&mut self, core: &mut Core) -> Result<()> {
        let job = &mut self.job;
        let Some(lists) = job.lists.take().filter(|_| job.has_started) else {
            violation!("a flush comes before binning has started");
        };
        let mut frame = lists.flush(core)?;
        (frame.memory, frame.transcript) = (self.pool.end(), job.transcript.take());
        if take(&mut job.will_increment) {
            core.frames.binned.push_back(frame);
        }
        self.flushed = true;
        Ok(())
    }

    fn draw(&mut self, core: &mut Core, draw: &Draw) -> Result<Progress> {
        let job = &mut self.job;
        let (true, Some(lists), Some(state)) = (job.has_started, &mut job.lists, job.state.shaders)
        else {
            violation!("a draw comes outside binning, or before any shader state");
        };
        if job.state.is_for_openvg() {
            violation!(
                "the configuration {:#x} is not modelled",
                job.state.configuration
            );
        }
        let (shaders, corners) = (ShaderRecord::read(core.memory, state)?, draw.corners());
        let end = draw
            .primitives()
            .min(job.primitives_done.saturating_add(PRIMITIVES_AT_ONCE));
        let mut primitives = Vec::new();
        for number in job.primitives_done..end {
            match draw.vertices(core.memory, number)? {
                Some(vertices) => primitives.extend(&vertices[..corners]),
                None => self.saw_bad_index = true,
            }
            core.tally.work += 8;
        }
        let mut indices = primitives.clone();
        indices.sort_unstable();
        indices.dedup();
        let shaded = shaders.shade(core, Pass::Bin, &indices)?;
        let words_of = |index: u32| {
            let words = shaders.words(Pass::Bin);
            &shaded[indices.partition_point(|&other| other < index) * words..][..words]
        };

        let mut sorter = Sorter {
            core,
            lists,
            state: &job.state,
            state_records: &job.state_records,
        };
        let mut binned = Vec::new();
        for primitive in primitives.chunks(corners) {
            let index = |corner: usize| primitive[corner % corners];
            let vertices: [Vertex; 3] = from_fn(|corner| {
                let words = words_of(index(corner));
                Vertex {
                    clip: from_fn(|axis| f32::from_bits(words[axis]).into()),
                    piece: Piece::whole(Corner::from_words(&words[4..]), corner),
                }
            });
            let own_size = words_of(index(0)).get(7).copied().map(f32::from_bits);
            let verdict = match shaders.clips() {
                true => job.clipper.clip(&vertices[..corners]),
                false => Verdict::Inside,
            };
            // Tile lists have indices of 16 bits.
            let short = &from_fn::<u16, 3, _>(|corner| index(corner) as u16)[..corners];
            let point_size = own_size.unwrap_or(job.state.point_size);
            if sorter.sort(
                verdict,
                vertices.map(|vertex| vertex.piece),
                short,
                point_size,
            ) {
                binned.extend(short);
            }
        }
        lists
            .frame
            .vertices
            .entry(state)
            .or_default()
            .append(&mut binned);

        let is_done = end == draw.primitives();
        job.primitives_done = if is_done { 0 } else { end };
        Ok(if is_done {
            Progress::Done
        } else {
            Progress::More
        })
    }
}

/// Puts primitives into tiles.
struct Sorter<'a, 'c, 'm> {
    core: &'a mut Core<'c, 'm>,
    lists: &'a mut TileLists,
    state: &'a State,
    state_records: &'a StateRecords,
}

impl Sorter<'_, '_, '_> {
    /// Returns whether any tile has a part of it.
    fn sort(
        &mut self,
        verdict: Verdict,
        whole: [Piece; 3],
        indices: &[u16],
        point_size: f32,
    ) -> bool {
        match verdict {
            Verdict::Inside => self.add(&whole, false, indices, point_size),
            Verdict::Outside => {
                self.core.tally.count(Event::PrimitivesOutside, 1);
                false
            }
            Verdict::Clipped(polygon) => {
                self.core.tally.count(Event::PrimitivesClipped, 1);
                let fan = (1..polygon.len().max(3) - 1).map(|at| [0, at, (at + 1) % polygon.len()]);
                fan.fold(false, |any, piece| {
                    self.add(&piece.map(|at| polygon[at]), true, indices, point_size) | any
                })
            }
        }
    }

    fn add(
        &mut self,
        piece: &[Piece; 3],
        is_clipped: bool,
        indices: &[u16],
        point_size: f32,
    ) -> bool {
        let corners = &piece.map(|piece| piece.corner)[..indices.len()];
        let Some(shape) = Shape::new(corners, point_size, self.state) else {
            return false;
        };
        if corners.len() == 3 && !self.state.draws(shape.is_reversed) {
            self.core.tally.count(Event::PrimitivesReversed, 1);
            return false;
        }
        let piece = is_clipped.then_some(&piece[..indices.len()]);
        let is_binned = self.lists.add(&shape, self.state_records, indices, piece);
        self.core
            .tally
            .count(Event::PrimitivesOutside, (!is_binned).into());
        is_binned
    }
}

impl Pipeline for Binner {
    fn execute(&mut self, core: &mut Core, record: &[u8], _: Place) -> Result<Progress> {
        let job = &mut self.job;
        if let Some(lists) = &mut job.lists {
            if !lists.write_queued(core, &mut self.pool)? {
                return Ok(Progress::Blocked(Activity::Starved));
            }
        }
        if let (Some(transcript), 0) = (&mut job.transcript, job.primitives_done) {
            transcript.add(core, record)?;
        }
        let pair = || [1, 5].map(|at| float_at(record, at));
        match record[0] {
            BINNING_MODE if job.lists.is_none() && !job.has_started => {
                job.lists = Some(TileLists::new(core, &mut self.pool, record)?);
            }
            START_BINNING if job.lists.is_some() => job.has_started = true,
            INCREMENT_SEMAPHORE if !job.will_increment => job.will_increment = true,
            FLUSH | FLUSH_ALL_STATE => self.flush(core)?,
            DRAW_INDEXED | DRAW_ARRAYS => return self.draw(core, &Draw::new(record)?),
            CLIPPER_XY => job.clipper.scale = pair(),
            CLIPPER_Z => job.clipper.depth = pair(),
            // These concern only records that the model's tile lists do without.
            LIST_FORMAT | RHT_BOUNDARY => {}
            _ if job.state.set(record) => job.state_records.set(record),
            code => violation!("{} is out of place", record::name(code)),
        }
        Ok(Progress::Done)
    }
}
