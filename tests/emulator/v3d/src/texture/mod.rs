// SPDX-License-Identifier: GPL-2.0

//! The texture and memory lookup unit (TMU).

pub mod format;
mod sampler;

use crate::counters::{Event, Tally};
use crate::qpu::{Lanes, LANES};
use crate::{word_at, Memory, Result, Stop};
use sampler::Sampler;
use std::collections::btree_map::{BTreeMap, Entry};
use std::collections::VecDeque;
use std::mem::take;

/// The coordinate that is written last.
pub const S: usize = 0;
const RESULTS: usize = 8;

#[derive(Default)]
struct Request {
    coordinates: [Lanes; 4],
    /// Each write of a coordinate brings the next one, from the uniforms.
    parameters: [u32; 4],
    writes: usize,
}

#[derive(Default)]
pub struct TextureUnit {
    request: Request,
    results: VecDeque<Lanes>,
    samplers: BTreeMap<[u32; 4], Sampler>,
}

impl TextureUnit {
    pub fn begin(&mut self) {
        if self.request.writes != 0 {
            self.request = Request::default();
        }
        self.results.clear();
    }

    /// S alone is an address.
    pub fn is_direct(&self, coordinate: usize) -> bool {
        coordinate == S && self.request.writes == 0
    }

    pub fn look_up_directly(
        &mut self,
        memory: &Memory,
        tally: &mut Tally,
        base: u32,
        addresses: &Lanes,
    ) -> Result<()> {
        let mut words = [0; LANES];
        for (word, address) in words.iter_mut().zip(addresses) {
            let offset = i64::from(address & !3) - i64::from(base);
            *word = word_at(memory.read("a direct lookup", base, offset, 4)?, 0);
        }
        self.push(tally, words)
    }

    pub fn write(
        &mut self,
        memory: &Memory,
        tally: &mut Tally,
        coordinate: usize,
        value: &Lanes,
        parameter: u32,
    ) -> Result<()> {
        let request = &mut self.request;
        let Some(slot) = request.parameters.get_mut(request.writes) else {
            violation!("a texture lookup has more than four parameters");
        };
        (*slot, request.coordinates[coordinate]) = (parameter, *value);
        request.writes += 1;
        if coordinate != S {
            return Ok(());
        }
        let request = take(request);
        let sampler = match self.samplers.entry(request.parameters) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Sampler::new(request.parameters)?),
        };
        let colours = sampler.sample(memory, &request.coordinates)?;
        self.push(tally, colours)
    }

    fn push(&mut self, tally: &mut Tally, result: Lanes) -> Result<()> {
        if self.results.len() == RESULTS {
            return Err(Stop::Hang);
        }
        self.results.push_back(result);
        tally.count(Event::TextureQuads, LANES as u32 / 4);
        tally.work += 2 * LANES as u32;
        Ok(())
    }

    pub fn take_result(&mut self) -> Result<Lanes> {
        self.results.pop_front().ok_or(Stop::Hang)
    }
}
