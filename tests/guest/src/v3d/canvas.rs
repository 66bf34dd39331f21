// SPDX-License-Identifier: GPL-2.0

//! The buffers of a job that draws a rectangle, and what they must hold afterwards.

use std::io;

use anyhow::{ensure, Result};

use super::job::{vertex, words, Job};
use super::{qpu, Buffer, Gpu};

pub const BACKGROUND: u32 = 0xff10_2030;
/// Left, top, right and bottom. It has a corner in each of four tiles.
pub const RECTANGLE: [u32; 4] = [56, 58, 75, 69];

/// The six vertices of a rectangle.
pub fn corners([left, top, right, bottom]: [u32; 4]) -> Vec<u8> {
    let [a, b, c, d] =
        [(left, top), (right, top), (left, bottom), (right, bottom)].map(|(x, y)| vertex(x, y));
    words(&[a, b, c, c, b, d])
}

pub struct Canvas {
    pub gpu: Gpu,
    pub size: [u16; 2],
    pub target: Buffer,
    pub vertices: Buffer,
    pub shaders: [Buffer; 3],
}

impl Canvas {
    /// A small one, on a file of its own.
    pub fn open() -> Result<Self> {
        Ok(Self::new(&Gpu::open()?, [80, 72])?)
    }

    pub fn new(gpu: &Gpu, size: [u16; 2]) -> io::Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            size,
            target: gpu.buffer(4 * u32::from(size[0]) * u32::from(size[1]))?,
            vertices: gpu.buffer_of(&corners(RECTANGLE))?,
            shaders: [
                gpu.shader(&qpu::fragment_shader())?,
                gpu.shader(&qpu::vertex_shader())?,
                gpu.shader(&qpu::coordinate_shader())?,
            ],
        })
    }

    pub fn handles(&self) -> Vec<u32> {
        let buffers = [&self.target, &self.vertices]
            .into_iter()
            .chain(&self.shaders);
        buffers.map(|buffer| buffer.handle).collect()
    }

    /// A job that draws the rectangle.
    pub fn job(&self, colour: u32) -> Job {
        let mut job = Job::drawing(self.size, BACKGROUND);
        job.record(&[colour]);
        job.triangles(0, 6);
        job
    }

    pub fn submit(&self, job: &Job) -> io::Result<u64> {
        self.gpu.submit(job, &self.handles())
    }

    /// Fails unless the target has just `rectangle` in `colour`.
    pub fn expect(&self, [left, top, right, bottom]: [u32; 4], colour: u32) -> Result<()> {
        let width = u32::from(self.size[0]);
        for (at, pixel) in (0..).zip(self.target.map()?.chunks_exact(4)) {
            let (x, y, found) = (
                at % width,
                at / width,
                u32::from_le_bytes(pixel.try_into()?),
            );
            let is_inside = (left..right).contains(&x) && (top..bottom).contains(&y);
            let wanted = if is_inside { colour } else { BACKGROUND };
            ensure!(
                found == wanted,
                "({x}, {y}) is {found:#010x}, not {wanted:#010x}"
            );
        }
        Ok(())
    }

    /// Runs `job`, which must leave the rectangle in `colour`.
    pub fn check_job(&self, job: &Job, colour: u32) -> Result<()> {
        self.gpu.wait(self.submit(job)?)?;
        self.expect(RECTANGLE, colour)
    }

    /// Fails unless the rectangle can be drawn in `colour`.
    pub fn check(&self, colour: u32) -> Result<()> {
        self.check_job(&self.job(colour), colour)
    }
}
