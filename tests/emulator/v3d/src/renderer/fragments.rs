// SPDX-License-Identifier: GPL-2.0

//! Four quads on their way through a fragment shader.

use super::primitive::{Plane, Primitive, Quad, DEEPEST};
use super::stencil::{passes, Stencil};
use super::tile_buffer::{Mode, TileBuffer, COLOUR, DEPTH, SAMPLE_STRIDE};
use crate::counters::Event;
use crate::qpu::{Input, Lanes, Output, Shader, Stage, LANES};
use crate::state::State;
use crate::{bit, Core, Result};
use std::array::from_fn;

pub struct Fragments<'a> {
    primitive: &'a Primitive,
    state: &'a State,
    tile: &'a mut TileBuffer,
    samples: usize,
    x: Lanes,
    y: Lanes,
    /// Where each quad is in the tile buffer.
    slots: [usize; 4],
    masks: Lanes,
    parameters: [[f32; LANES]; 2],
    varyings_read: usize,
    samples_read: usize,
    samples_written: usize,
    stencil: Stencil,
    /// A bit for each quad: it reached the tests, passed for stencil, passed both, and was drawn.
    tested: u32,
    passed_stencil: u32,
    passed: u32,
    written: u32,
}

impl<'a> Fragments<'a> {
    /// Spare lanes repeat the last quad, with no samples.
    pub fn new(
        primitive: &'a Primitive,
        quads: &[Quad],
        state: &'a State,
        mode: &Mode,
        tile: &'a mut TileBuffer,
    ) -> Self {
        let (mut x, mut y, mut masks, mut slots) = ([0; LANES], [0; LANES], [0; LANES], [0; 4]);
        for (index, slot) in slots.iter_mut().enumerate() {
            let quad = &quads[index.min(quads.len() - 1)];
            *slot = mode.slot(quad.x, quad.y);
            for (pixel, lane) in (4 * index..4 * index + 4).enumerate() {
                x[lane] = quad.x as u32 + pixel as u32 % 2;
                y[lane] = quad.y as u32 + pixel as u32 / 2;
                masks[lane] = if index < quads.len() {
                    quad.masks[pixel].into()
                } else {
                    0
                };
            }
        }
        let parameters = primitive.slopes.map(|[across, down]| {
            let [left, top] = primitive.origin;
            from_fn(|lane| {
                (x[lane] as i32 as f32 - left) * across + (y[lane] as i32 as f32 - top) * down
            })
        });
        Self {
            primitive,
            state,
            tile,
            samples: mode.samples(),
            x,
            y,
            slots,
            masks,
            parameters,
            varyings_read: 0,
            samples_read: 0,
            samples_written: 0,
            stencil: Stencil::default(),
            tested: 0,
            passed_stencil: 0,
            passed: 0,
            written: 0,
        }
    }

    #[inline(always)]
    fn change(&self, plane: &Plane) -> [f32; LANES] {
        let [first, second] = &self.parameters;
        from_fn(|lane| plane[1] * first[lane] + plane[2] * second[lane])
    }

    pub fn shade(mut self, core: &mut Core, shader: Shader) -> Result<()> {
        let Primitive {
            z,
            inverse_w,
            varyings,
            ..
        } = self.primitive;
        let (w_change, z_change) = (self.change(inverse_w), self.change(z));
        let depth =
            |lane: usize| (f64::from(z[0]) + f64::from(z_change[lane])) * f64::from(DEEPEST);
        core.qpu.set_payload(
            from_fn(|lane| (inverse_w[0] + w_change[lane]).recip().to_bits()),
            from_fn(|lane| (depth(lane) as i32).clamp(0, DEEPEST as i32) as u32),
        );
        let count = core.qpu.run(shader, &mut self, core.memory, core.tally)?;
        if self.varyings_read != varyings.len() {
            violation!(
                "a shader read {} of its {} varyings",
                self.varyings_read,
                varyings.len()
            );
        }
        core.tally.count_instructions(Event::FragmentCycles, count);
        core.tally.work += LANES as u32;
        for (event, quads) in [
            (
                Event::QuadsFailingStencil,
                self.tested & !self.passed_stencil,
            ),
            (Event::QuadsFailingTests, self.tested & !self.passed),
            (Event::QuadsPassingTests, self.passed),
            (Event::QuadsWritten, self.written),
        ] {
            core.tally.count(event, quads.count_ones());
        }
        Ok(())
    }

    fn slot(&self, lane: usize, sample: usize) -> usize {
        self.slots[lane / 4] + sample * SAMPLE_STRIDE + lane % 4
    }

    fn test_depth(&mut self, depths: &Lanes, enabled: &Lanes) {
        let (function, updates) = (self.state.depth_function(), self.state.updates_depth());
        for lane in 0..LANES {
            let (mask, quad, depth) = (
                self.masks[lane] & enabled[lane],
                1 << (lane / 4),
                depths[lane] & DEEPEST,
            );
            let mut survivors = 0;
            for sample in (0..self.samples).filter(|&sample| bit(mask, sample as u32)) {
                let slot = self.slot(lane, sample);
                let old = &mut self.tile.buffers[DEPTH][slot];
                let passes_depth = passes(function, depth, *old >> 8);
                let (passes_stencil, stencil) = self.stencil.test(*old & 0xff, passes_depth);
                let survives = passes_depth && passes_stencil;
                *old = stencil
                    | if survives && updates {
                        depth << 8
                    } else {
                        *old & !0xff
                    };
                survivors |= u32::from(survives) << sample;
                self.tested |= quad;
                self.passed_stencil |= quad * u32::from(passes_stencil);
                self.passed |= quad * u32::from(survives);
            }
            self.masks[lane] = if self.samples == 1 {
                survivors * 0xf
            } else {
                survivors
            };
        }
    }

    fn write_colour(&mut self, colours: &Lanes, enabled: &Lanes, sample: usize) {
        for quad in 0..4 {
            let slot = self.slot(4 * quad, sample);
            let mut any = 0;
            for (old, lane) in self.tile.buffers[COLOUR][slot..slot + 4]
                .iter_mut()
                .zip(4 * quad..)
            {
                let mask = ((self.masks[lane] >> sample) & 1).wrapping_neg() & enabled[lane];
                *old = (colours[lane] & mask) | (*old & !mask);
                any |= mask;
            }
            self.written |= any & (1 << quad);
        }
    }
}

impl Stage for Fragments<'_> {
    #[inline(always)]
    fn read(&mut self, input: Input) -> Result<Lanes> {
        let varyings = &self.primitive.varyings;
        Ok(match input {
            Input::Varying => {
                let Some(plane) = varyings.get(self.varyings_read) else {
                    violation!("a shader read more than its {} varyings", varyings.len());
                };
                self.varyings_read += 1;
                bytemuck::cast(self.change(plane))
            }
            Input::VaryingConstant => [varyings[self.varyings_read - 1][0].to_bits(); LANES],
            Input::X => self.x,
            Input::Y => self.y,
            Input::SampleMask => self.masks,
            Input::IsReversed => [self.primitive.is_reversed.into(); LANES],
            Input::Colour => {
                let sample = self.samples_read % self.samples;
                self.samples_read += 1;
                from_fn(|lane| self.tile.buffers[COLOUR][self.slot(lane, sample)])
            }
            Input::Vpm => violation!("a fragment shader read the VPM"),
        })
    }

    fn write(&mut self, output: Output, value: &Lanes, enabled: &Lanes) -> Result<()> {
        match output {
            Output::SampleMask => self.masks = from_fn(|lane| self.masks[lane] & value[lane]),
            Output::StencilSetup => self.stencil.set_up(value[0], self.primitive.is_reversed),
            Output::Depth => self.test_depth(value, enabled),
            Output::Colour => {
                (0..self.samples).for_each(|sample| self.write_colour(value, enabled, sample))
            }
            Output::SampleColour => {
                self.write_colour(value, enabled, self.samples_written % self.samples);
                self.samples_written += 1;
            }
            Output::Vpm | Output::VpmReadSetup | Output::VpmWriteSetup => {
                violation!("a fragment shader wrote to the VPM");
            }
        }
        Ok(())
    }
}
