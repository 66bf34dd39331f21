// SPDX-License-Identifier: GPL-2.0

//! Buffers for data and for shaders, and finding memory for them.

use kernel::{
    page::page_align,
    prelude::*,
    sync::{
        atomic::Atomic,
        new_mutex,
        Arc,
        Mutex, //
    },
    uaccess::{
        UserPtr,
        UserSlice, //
    }, //
};

use super::{
    cache::Cache,
    Client,
    Engine,
    File,
    Refused,
    V3d, //
};
use crate::{
    abstractions::kms::{
        drm_dbg,
        Buffer,
        DmaMemory,
        DriverBuffer, //
    },
    plan::v3d::{
        refusal::Part,
        shader::{
            self,
            Patch,
            Shader,
            Summary, //
        },
        view, //
    }, //
};

/// What was found in a shader's code.
struct Checked {
    summary: Summary,
    patches: KVVec<Patch>,
}

/// What the driver keeps with each buffer.
#[pin_data]
pub(crate) struct BufferData {
    /// Where its memory goes when it is freed.
    cache: Option<Arc<Cache>>,
    shader: Option<Checked>,
    /// The number of the last job to draw into it.
    pub(super) last_writer: Atomic<u64>,
    /// What its owner calls it, for debugfs.
    #[pin]
    pub(crate) label: Mutex<KVec<u8>>,
}

impl BufferData {
    fn new(cache: Option<Arc<Cache>>, shader: Option<Checked>) -> impl PinInit<Self> {
        pin_init!(Self { cache, shader, last_writer: Atomic::new(0), label <- new_mutex!(KVec::new()) })
    }

    /// What it is called if it has no label.
    pub(super) fn kind(&self) -> &'static str {
        match (&self.shader, &self.cache) {
            (Some(_), _) => "V3D shader",
            (None, Some(_)) => "V3D",
            (None, None) => "dumb",
        }
    }
}

impl DriverBuffer for BufferData {
    fn plain() -> impl PinInit<Self> {
        Self::new(None, None)
    }

    fn recycle(&self, memory: DmaMemory) {
        if let Some(cache) = &self.cache {
            cache.put(memory);
        }
    }
}

impl view::Buffer for &Buffer<BufferData> {
    #[inline]
    fn extent(&self) -> (u64, u64) {
        (self.address(), self.size() as u64)
    }

    #[inline]
    fn shader(&self) -> Option<Shader<'_>> {
        let Checked { summary, patches } = self.shader.as_ref()?;
        Some(Shader { summary, patches })
    }
}

impl Engine {
    /// Frees memory that nothing uses.
    pub(super) fn drop_caches(&self) {
        self.reap();
        self.cache.empty();
    }

    /// Also frees what clients have said that they can do without, and the record of a hang.
    pub(super) fn purge(&self, file: &File) {
        file.for_each_buffer(Buffer::purge);
        self.reap();
        drop(self.take_hang(usize::MAX));
        self.cache.empty();
    }

    /// At least `size` bytes. Those from `filled` on are zero, and the rest may hold anything.
    pub(super) fn allocate(&self, file: &File, size: usize, filled: usize) -> Result<DmaMemory> {
        let size = page_align(size).ok_or(ENOMEM)?;
        if let Some(mut memory) = self.cache.take(size) {
            memory.zero(filled..size);
            return Ok(memory);
        }
        let fresh = || DmaMemory::new(file.device(), size);
        let memory = fresh().or_else(|_| {
            self.drop_caches();
            fresh()
        });
        let memory = memory.or_else(|_| {
            self.purge(file);
            fresh()
        });
        memory.inspect_err(|_| drm_dbg!(file.device(), "there are no {size} contiguous bytes"))
    }
}

impl V3d {
    /// Frees all memory that can be spared.
    pub(crate) fn reclaim(&self, file: &File) {
        self.engine.purge(file);
    }

    /// Makes a zeroed buffer, and returns its handle.
    pub(crate) fn create_buffer(&self, client: &Client, file: &File, size: usize) -> Result<u32> {
        // The pool is easier to find before a client's buffers have filled the memory.
        client.pool(&self.engine, file)?;
        let memory = self.engine.allocate(file, size, 0)?;
        let data = BufferData::new(Some(self.engine.cache.clone()), None);
        file.add_handle(&file.new_buffer(memory, false, data)?)
    }

    /// Checks a copy of the `size` bytes at `code`, and returns the handle of a buffer of them.
    pub(crate) fn create_shader(
        &self,
        client: &Client,
        file: &File,
        code: UserPtr,
        size: u32,
    ) -> Result<u32> {
        let explain = |refused: Refused| refused.explain(file, "shader");
        let size = Part::Shader
            .admit(size.into())
            .map_err(|refusal| explain(refusal.into()))?;
        let mut copy = KVVec::new();
        UserSlice::new(code, size).read_all(&mut copy, GFP_KERNEL_ACCOUNT)?;
        let mut marks = KVVec::from_elem(false, shader::length(&copy), GFP_KERNEL_ACCOUNT)?;
        let mut patches = KVVec::new();
        let note = |patch| {
            patches
                .push(patch, GFP_KERNEL_ACCOUNT)
                .map_err(|_| Refused::Failed(ENOMEM))
        };
        let summary = shader::check(&copy, &mut marks, note).map_err(explain)?;

        client.pool(&self.engine, file)?;
        let mut memory = self.engine.allocate(file, size, size)?;
        memory
            .bytes()
            .get_mut(..size)
            .ok_or(ENOMEM)?
            .copy_from_slice(&copy);
        let data = BufferData::new(
            Some(self.engine.cache.clone()),
            Some(Checked { summary, patches }),
        );
        file.add_handle(&file.new_buffer(memory, true, data)?)
    }
}
