// SPDX-License-Identifier: GPL-2.0

//! Takes a 3D job through planning as `v3d/submit.rs` does, and then runs it on the emulator's V3D.

use std::ops::Range;

use v3d::{Memory, V3d, UNCACHED};

use crate::client::job::{vertex, words, Job};
use crate::client::qpu;
use crate::plan::v3d::{
    job::{self, Drawing, Lists},
    pool::{self, Pool, Slot},
    refusal::Refusal,
    request::Request,
    shader::{self, Patch, Shader, Summary},
    view::{self, Buffers, Output},
};

const PAGE: u32 = 4096;
/// The pool comes first, then the lists, and then the buffers. A page lies between each two.
pub(crate) const LISTS: u32 = UNCACHED + pool::SIZE + PAGE;
const FIRST_BUFFER: u32 = LISTS + (1 << 20);
/// The buffer of a texture, or of indices.
pub(crate) const EXTRA: u32 = 5;

pub(crate) fn check_shader(code: &[u8]) -> Result<(Summary, Vec<Patch>), Refusal> {
    let (mut marks, mut patches) = (vec![false; shader::length(code)], Vec::new());
    let note = |patch| {
        patches.push(patch);
        Ok::<_, Refusal>(())
    };
    Ok((shader::check(code, &mut marks, note)?, patches))
}

#[derive(Clone)]
pub(crate) struct Buffer {
    pub(crate) address: u64,
    pub(crate) size: u32,
    /// What it starts with. The rest is noise.
    pub(crate) contents: Vec<u8>,
    checked: Option<(Summary, Vec<Patch>)>,
}

impl Buffer {
    pub(crate) fn data(size: u32) -> Self {
        Self {
            address: 0,
            size,
            contents: Vec::new(),
            checked: None,
        }
    }

    pub(crate) fn shader(code: Vec<u8>) -> Result<Self, Refusal> {
        let checked = Some(check_shader(&code)?);
        Ok(Self {
            address: 0,
            size: code.len() as u32,
            contents: code,
            checked,
        })
    }

    fn range(&self) -> Range<u32> {
        self.address as u32..self.address as u32 + self.size
    }
}

impl view::Buffer for Buffer {
    fn extent(&self) -> (u64, u64) {
        (self.address, self.size.into())
    }

    fn shader(&self) -> Option<Shader<'_>> {
        self.checked
            .as_ref()
            .map(|(summary, patches)| Shader { summary, patches })
    }
}

/// All that a client sends.
#[derive(Clone)]
pub(crate) struct Submission {
    pub(crate) arguments: [u8; Request::SIZE],
    /// The bin list, the records and the uniforms.
    pub(crate) parts: [Vec<u8>; 3],
    pub(crate) buffers: Vec<Buffer>,
}

/// What planning has made of one.
pub(crate) struct Planned {
    pub(crate) lists: Lists,
    pub(crate) memory: Vec<u8>,
    #[cfg_attr(not(test), expect(dead_code, reason = "only the examples look at it"))]
    pub(crate) usage: Vec<u8>,
}

/// A target, a triangle over the first few pixels, the plain shaders, and one more buffer.
pub(crate) fn plain_buffers(size: u32) -> Vec<Buffer> {
    let contents = words(&[vertex(0, 0), vertex(4, 0), vertex(0, 4)]);
    let shaders = [
        qpu::fragment_shader(),
        qpu::vertex_shader(),
        qpu::coordinate_shader(),
    ];
    let mut buffers = vec![
        Buffer::data(size),
        Buffer {
            contents,
            ..Buffer::data(size)
        },
    ];
    buffers.extend(shaders.map(|code| Buffer::shader(qpu::bytes(&code)).unwrap()));
    buffers.push(Buffer::data(size));
    buffers
}

fn word(bytes: &mut &[u8]) -> Option<u32> {
    let (word, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u32::from_le_bytes(*word))
}

fn take(bytes: &mut &[u8], length: usize) -> Option<Vec<u8>> {
    let (taken, rest) = bytes.split_at_checked(length)?;
    *bytes = rest;
    Some(taken.into())
}

impl Submission {
    pub(crate) fn new(job: &Job, buffers: Vec<Buffer>) -> Self {
        let arguments = job.arguments(&vec![0; buffers.len()]);
        let parts = [&job.bin_list, &job.records, &job.uniforms].map(Vec::clone);
        Self {
            arguments,
            parts,
            buffers,
        }
        .laid_out()
    }

    /// Reads the arguments, the three parts, and for each buffer its size, its code's, and that code.
    pub(crate) fn recorded(mut bytes: &[u8]) -> Option<Self> {
        let bytes = &mut bytes;
        let arguments = take(bytes, Request::SIZE)?.try_into().ok()?;
        let request = Request::parse(&arguments).ok()?;
        let [list, records, uniforms] = [request.bin_list, request.records, request.uniforms]
            .map(|part| take(bytes, part.size));
        let mut buffer = |_| match (word(bytes)?, word(bytes)?) {
            (size, 0) => Some(Buffer::data(size.min(16 << 20))),
            (_, length) => Buffer::shader(take(bytes, length as usize)?).ok(),
        };
        let count = Some(request.handles.size / 4).filter(|&count| count <= 32)?;
        let buffers = (0..count).map(&mut buffer).collect::<Option<_>>()?;
        Some(
            Self {
                arguments,
                parts: [list?, records?, uniforms?],
                buffers,
            }
            .laid_out(),
        )
    }

    fn laid_out(mut self) -> Self {
        let mut address = u64::from(FIRST_BUFFER);
        for buffer in &mut self.buffers {
            buffer.address = address;
            address += u64::from(buffer.size).next_multiple_of(PAGE.into()) + u64::from(PAGE);
        }
        self
    }

    pub(crate) fn plan(&self) -> Result<Planned, Refusal> {
        let request = Request::parse(&self.arguments)?;
        let [bin_list, records, uniforms] = &self.parts;
        let [records, uniforms] = &[records, uniforms].map(|part| {
            let mut rest = &part[..];
            std::iter::from_fn(|| word(&mut rest)).collect::<Vec<_>>()
        });
        let drawing = Drawing {
            bin_list,
            records,
            record_count: request.record_count,
            uniforms,
        };
        let mut usage = vec![0; self.buffers.len()];
        let mut buffers = Buffers::new(&self.buffers, &mut usage);
        let job = job::Job::new(drawing, &request.frame, &mut buffers)?;
        let (mut start, mut rest) = (vec![u32::MAX; job.size().0], vec![0xff; job.size().1]);
        let slot = Pool::at(UNCACHED.into()).zip(Slot::first_of(1));
        let out = Output::new(&mut start, &mut rest, LISTS.into()).unwrap();
        let lists = job.write(&mut buffers, slot, out)?;
        let memory = [words(&start), rest].concat();
        Ok(Planned {
            lists,
            memory,
            usage,
        })
    }

    /// Makes each buffer of data as small as is accepted, to the byte.
    fn tighten(&mut self) {
        for index in 0..self.buffers.len() {
            let (mut least, mut enough) = (0, self.buffers[index].size);
            while least < enough && self.buffers[index].checked.is_none() {
                self.buffers[index].size = (least + enough) / 2;
                match self.plan() {
                    Ok(_) => enough = self.buffers[index].size,
                    Err(_) => least = self.buffers[index].size + 1,
                }
            }
            self.buffers[index].size = enough;
        }
    }

    fn fill(&self, planned: &Planned) -> (Vec<u8>, Vec<Range<u32>>) {
        let mut ranges = vec![
            UNCACHED..UNCACHED + pool::SIZE,
            LISTS..LISTS + planned.memory.len() as u32,
        ];
        ranges.extend(self.buffers.iter().map(Buffer::range));
        let mut ram = vec![0; (ranges[ranges.len() - 1].end - UNCACHED) as usize];
        part(&mut ram, &ranges[1]).copy_from_slice(&planned.memory);
        for buffer in &self.buffers {
            let place = part(&mut ram, &buffer.range());
            // Numbers from -1 to 1, which as vertices are mostly on the screen.
            let noise =
                (1u32..4096).map(|n| (n.wrapping_mul(0x9e37_79b9) as i32 as f32) / 2f32.powi(31));
            let bytes = buffer
                .contents
                .iter()
                .copied()
                .chain(noise.flat_map(f32::to_le_bytes));
            place
                .iter_mut()
                .zip(bytes)
                .for_each(|(to, byte)| *to = byte);
        }
        (ram, ranges)
    }

    /// If it is accepted, runs it for a while in the least buffers that are. Panics if it reaches
    /// outside them, or writes to what has been checked. Returns what else the model objects to.
    pub(crate) fn run(mut self) -> Option<Vec<String>> {
        self.plan()
            .ok()
            .filter(|planned| planned.memory.len() as u32 + PAGE < FIRST_BUFFER - LISTS)?;
        self.tighten();
        let planned = self.plan().unwrap();
        let (mut ram, ranges) = self.fill(&planned);
        let mut engine = V3d::default();
        let mut objections = Vec::new();
        let threads = [
            (0x110, planned.lists.bin),
            (0x114, Some(planned.lists.render)),
        ];
        for (current, list) in threads
            .into_iter()
            .filter_map(|(at, list)| Some((at, list?)))
        {
            // Clears the caches, and starts the thread.
            for (register, value) in [
                (0x20, 4),
                (0x24, 0x0f0f_0f0f),
                (current, list.start),
                (current - 8, list.end),
            ] {
                engine.write(register, value);
            }
            engine.run(&mut Memory::new(&mut ram, &ranges), 100_000);
            objections.extend(engine.take_violations());
        }
        let strays =
            |text: &String| text.contains("leaves its buffer") || text.contains("is in no buffer");
        assert!(!objections.iter().any(strays), "{objections:?}");
        assert!(
            part(&mut ram, &ranges[1]) == planned.memory,
            "the lists have changed"
        );
        for shader in self
            .buffers
            .iter()
            .filter(|buffer| buffer.checked.is_some())
        {
            assert!(
                part(&mut ram, &shader.range()) == shader.contents,
                "a shader has changed"
            );
        }
        Some(objections)
    }
}

fn part<'a>(ram: &'a mut [u8], range: &Range<u32>) -> &'a mut [u8] {
    &mut ram[(range.start - UNCACHED) as usize..(range.end - UNCACHED) as usize]
}
