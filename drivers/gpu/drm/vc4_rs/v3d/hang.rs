// SPDX-License-Identifier: GPL-2.0

//! Hands root the job that hung, for Mesa's debugging tools.

use kernel::{
    prelude::*,
    uaccess::{
        UserPtr,
        UserSlice, //
    }, //
};

use super::{
    buffer::BufferData,
    hardware::Snapshot,
    job::Job,
    File,
    V3d, //
};
use crate::abstractions::kms::{
    BufferRef,
    DriverBuffer, //
};

/// `struct drm_vc4_get_hang_state`.
#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(crate) struct HangRecord {
    /// Where to describe each buffer: a handle, an address, a size and a zero.
    buffers: u64,
    buffer_count: u32,
    bin_list: u32,
    render_list: u32,
    registers: Snapshot,
    padding: [u32; 16],
}

impl V3d {
    /// Fills in `record`. If that has too little room for buffers, it only gets their number.
    pub(crate) fn report_hang(&self, file: &File, record: &mut HangRecord) -> Result {
        self.engine.reap();
        // The lists are one more buffer.
        let job = match self.engine.take_hang(record.buffer_count as usize) {
            Ok(job) => KBox::into_inner(job),
            Err(count) => {
                record.buffer_count = count.ok_or(ENOENT)? as u32 + 1;
                return Ok(());
            }
        };
        let Job {
            lists,
            memory,
            buffers,
            hang,
            ..
        } = job;
        let count = buffers.all().len() + 1;
        let place = UserPtr::from_addr(record.buffers as usize);
        let mut out = UserSlice::new(place, count * size_of::<[u32; 4]>()).writer();
        let mut handles = KVVec::with_capacity(count, GFP_KERNEL)?;
        let describe = |buffer: BufferRef<'_, BufferData>| -> Result {
            let handle = file.add_handle(&buffer)?;
            handles.push_within_capacity(handle)?;
            out.write_slice([handle, buffer.address() as u32, buffer.size() as u32, 0].as_bytes())
        };
        let own = file.new_buffer(memory, true, BufferData::plain())?;
        let described = Iterator::chain(buffers.references(), [own]).try_for_each(describe);
        described.inspect_err(|_| {
            handles
                .iter()
                .for_each(|&handle| file.remove_handle(handle))
        })?;

        record.buffer_count = count as u32;
        record.bin_list = lists.bin.map_or(0, |list| list.start);
        record.render_list = lists.render.start;
        record.registers = hang.unwrap_or_default();
        record.padding = [0; 16];
        Ok(())
    }
}
