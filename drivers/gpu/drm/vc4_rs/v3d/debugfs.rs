// SPDX-License-Identifier: GPL-2.0

//! V3D's files in debugfs, under the C driver's names.

use core::fmt::Write;

use kernel::{
    prelude::*,
    str::BStr,
    sync::Arc, //
};

use super::{
    buffer::BufferData,
    hardware::Hardware,
    regs::{
        DUMP,
        IDENT1, //
    },
    Engine,
    V3d, //
};
use crate::{
    abstractions::kms::{
        BufferWalk,
        Driver,
        Setup, //
    },
    plan::v3d::pool, //
};

/// The bytes and the buffers under each name.
#[derive(Default)]
struct Tally(KVVec<(KVec<u8>, usize, usize)>);

impl Tally {
    fn add(&mut self, name: &[u8], size: usize) -> Result {
        if let Some((_, bytes, count)) = self.0.iter_mut().find(|(known, ..)| known == name) {
            (*bytes, *count) = (*bytes + size, *count + 1);
            return Ok(());
        }
        let mut copy = KVec::new();
        copy.extend_from_slice(name, GFP_KERNEL)?;
        Ok(self.0.push((copy, size, 1), GFP_KERNEL)?)
    }
}

fn show_buffers(out: &mut dyn Write, engine: &Engine, walk: BufferWalk<'_, BufferData>) -> Result {
    let (mut tally, mut outcome) = (Tally::default(), Ok(()));
    let mut add = |name: &[u8], size| outcome = outcome.and_then(|()| tally.add(name, size));
    walk(&mut |buffer| {
        match &**buffer.label.lock() {
            _ if buffer.is_purged() => add(b"total purged BO", buffer.size()),
            [] if buffer.is_imported() => add(b"imported", buffer.size()),
            [] => add(buffer.kind().as_bytes(), buffer.size()),
            label => add(label, buffer.size()),
        }
        if buffer.is_purgeable() {
            add(b"userspace BO cache", buffer.size());
        }
    });
    engine
        .cache
        .for_each_size(|size| add(b"kernel BO cache", size));
    if engine.pool.lock().pool().is_some() {
        add(b"binner", pool::SIZE as usize);
    }
    outcome?;
    for (name, bytes, count) in &tally.0 {
        let (indent, name) = (30usize.saturating_sub(name.len()), BStr::from_bytes(name));
        write!(out, "{:indent$}", "")?;
        out.write_fmt(kernel::prelude::fmt!(
            "{}: {:6}kb BOs ({})\n",
            name,
            bytes >> 10,
            count
        ))?;
    }
    Ok(())
}

fn show_registers(out: &mut dyn Write, engine: &Engine) -> Result {
    let registers = &engine.registers;
    let values = engine
        .state
        .lock()
        .awake
        .as_mut()
        .map(|awake| Hardware { registers, awake }.snapshot());
    let Some(values) = values else {
        return Ok(writeln!(out, "powered off")?);
    };
    for ((name, _), value) in DUMP.iter().zip(values) {
        writeln!(out, "{name:>11} = {value:#010x}")?;
    }
    Ok(())
}

fn show_identity(out: &mut dyn Write, parts: IDENT1) -> Result {
    let slices = parts.slices().get();
    writeln!(out, "Revision:   {}", parts.revision().get())?;
    writeln!(out, "Slices:     {slices}")?;
    writeln!(
        out,
        "TMUs:       {}",
        slices * parts.texture_units_per_slice().get()
    )?;
    writeln!(out, "QPUs:       {}", slices * parts.qpus_per_slice().get())?;
    Ok(writeln!(out, "Semaphores: {}", parts.semaphores().get())?)
}

impl V3d {
    pub(crate) fn add_debugfs_files(
        &self,
        drm: &Setup<impl Driver<Buffer = BufferData>>,
    ) -> Result {
        let parts = IDENT1::from_raw(self.identity[1]);
        drm.add_debugfs_file(c"v3d_ident", move |out| show_identity(out, parts))?;
        let engine: Arc<Engine> = self.engine.clone();
        drm.add_debugfs_file(c"v3d_regs", move |out| show_registers(out, &engine))?;
        let engine = self.engine.clone();
        drm.add_debugfs_buffers(c"bo_stats", move |out, walk| {
            show_buffers(out, &engine, walk)
        })
    }
}
