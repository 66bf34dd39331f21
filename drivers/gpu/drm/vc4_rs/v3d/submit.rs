// SPDX-License-Identifier: GPL-2.0

//! From a client's request to a job in the queue. All that can fail comes before the job's number.

use kernel::{
    prelude::*,
    sync::{
        atomic::Relaxed,
        Arc, //
    },
    uaccess::{
        UserPtr,
        UserSlice, //
    }, //
};

use super::{
    engine::Ticket,
    job::Job,
    monitor::Monitor,
    power::PERIOD,
    Client,
    File,
    Refused,
    V3d, //
};
use crate::{
    abstractions::{
        fence::BlankFence,
        kms::{
            drm_dbg,
            BufferSet,
            SyncObject, //
        }, //
    },
    plan::v3d::{
        job::{
            self,
            Drawing, //
        },
        queue::Needs,
        request::Request,
        view::{
            usage,
            Buffers,
            Output, //
        }, //
    }, //
};

/// Lists get memory in few sizes, so that one job's fits the next.
fn rounded(size: usize) -> usize {
    size.next_power_of_two()
        .min(size.next_multiple_of(256 << 10))
}

/// The four parts of `request` one after another, with the words first, and then a zero for each handle.
fn copy_in(file: &File, request: &Request) -> Result<KVVec<u8>> {
    let parts = [
        request.handles,
        request.records,
        request.uniforms,
        request.bin_list,
    ];
    let (size, count) = (
        parts.iter().map(|part| part.size).sum::<usize>(),
        request.handles.size / 4,
    );
    let mut copy = KVVec::with_capacity((size + count).max(4), GFP_KERNEL_ACCOUNT)?;
    for part in parts.iter().filter(|part| part.size > 0) {
        let sent = UserSlice::new(UserPtr::from_addr(part.pointer as usize), part.size);
        sent.read_all(&mut copy, GFP_KERNEL_ACCOUNT)
            .inspect_err(|_| drm_dbg!(file.device(), "job: a part cannot be read"))?;
    }
    copy.extend_with(count, 0, GFP_KERNEL_ACCOUNT)?;
    Ok(copy)
}

/// The first `count` words of an allocation, and its other bytes.
fn split_words(bytes: &mut [u8], count: usize) -> Result<(&mut [u32], &mut [u8])> {
    <[u32]>::mut_from_prefix_with_elems(bytes, count).map_err(|_| ENOMEM)
}

/// Tells of each buffer whether the job draws into it.
fn written_in(usages: &[u8]) -> impl Fn(usize) -> bool + '_ {
    |index| {
        usages
            .get(index)
            .is_some_and(|bits| bits & usage::WRITTEN != 0)
    }
}

impl V3d {
    /// Checks and queues a job, and returns its number.
    pub(crate) fn submit(
        &self,
        client: &Client,
        file: &File,
        arguments: &[u8; Request::SIZE],
    ) -> Result<u64> {
        let outcome = Request::parse(arguments).map_err(Refused::from);
        let outcome = outcome.and_then(|request| self.try_submit(client, file, &request));
        outcome.map_err(|refused| refused.explain(file, "job"))
    }

    /// Finds the monitor and the sync objects that `request` names, and waits for the one.
    fn companions(
        &self,
        client: &Client,
        file: &File,
        request: &Request,
    ) -> Result<(Option<Arc<Monitor>>, Option<SyncObject>)> {
        let missing = |what: &str, error: Error| {
            drm_dbg!(file.device(), "job: there is no such {what}");
            error
        };
        let monitor = (request.monitor != 0).then(|| {
            let found = client.monitors.lock().get(request.monitor);
            found.ok_or_else(|| missing("monitor", ENOENT))
        });
        let signals = (request.signals != 0).then(|| {
            file.sync_object(request.signals)
                .ok_or_else(|| missing("sync object", EINVAL))
        });
        let found = (monitor.transpose()?, signals.transpose()?);
        if request.after != 0 {
            let fence = file
                .fence(request.after)
                .map_err(|error| missing("fence", error))?;
            self.timeline.wait_if_foreign(&fence)?;
        }
        Ok(found)
    }

    fn try_submit(&self, client: &Client, file: &File, request: &Request) -> Result<u64, Refused> {
        let engine = &self.engine;
        let (monitor, signals) = self.companions(client, file, request)?;
        let mut copy = copy_in(file, request)?;
        let [handles, records, uniforms] =
            [request.handles, request.records, request.uniforms].map(|it| it.size / 4);
        let (words, bytes) = split_words(&mut copy, handles + records + uniforms)?;
        let (handles, words) = words.split_at(handles);
        let (records, uniforms) = words.split_at(records);
        let (bin_list, usages) = bytes.split_at_mut(request.bin_list.size);
        let set = BufferSet::new(file, handles.iter().copied())?;

        let mut buffers = Buffers::new(set.all(), usages);
        let drawing = Drawing {
            bin_list,
            records,
            record_count: request.record_count,
            uniforms,
        };
        let planned = job::Job::new(drawing, &request.frame, &mut buffers)?;
        // This wait may be long, so it comes before the job takes a place from others.
        set.for_each_shared_fence(written_in(buffers.usage()), |fence| {
            self.timeline.wait_if_foreign(fence)
        })?;
        let pool = client.pool(engine, file)?;
        let grid = planned.grid();
        let ticket = engine.admit(grid.is_some())?;
        let slot = ticket.slot();
        let (words, bytes) = planned.size();
        let mut memory = engine.allocate(file, rounded(4 * words + bytes), usize::MAX)?;
        let address = memory.address();
        let (words, bytes) = split_words(memory.bytes(), words)?;
        let space = Output::new(words, bytes, address).ok_or(ENOMEM)?;
        let lists = match planned.write(&mut buffers, slot.map(|slot| (pool, slot)), space) {
            Ok(lists) => lists,
            Err(refusal) => {
                engine.cache.put(memory);
                return Err(refusal.into());
            }
        };

        let tile_state = grid
            .zip(slot)
            .map_or(0..0, |(grid, slot)| grid.state_in(slot));
        if !tile_state.is_empty() {
            engine.pool.lock().zero(tile_state.clone());
        }
        let job = Job {
            lists,
            memory,
            buffers: set,
            tile_state,
            monitor,
            promise: None,
            hang: None,
        };
        let job = KBox::new(job, GFP_KERNEL).map_err(Error::from)?;
        Ok(self.enqueue(file, ticket, job, usages, signals)?)
    }

    fn enqueue<'a>(
        &'a self,
        file: &File,
        ticket: Ticket<'a>,
        mut job: KBox<Job>,
        usages: &[u8],
        signals: Option<SyncObject>,
    ) -> Result<u64> {
        let engine = &self.engine;
        if !ticket.found_awake {
            engine.wake(&mut engine.power.lock())?;
            self.watchdog.run_after(PERIOD);
        }

        let blank = BlankFence::new()?;
        let mut numbering = engine.numbering.lock();
        let number = numbering.ok_or(ENODEV)? + 1;
        let promise = job.buffers.reserve(|reserved| {
            let promise = self.timeline.start(blank, number);
            reserved.add(&promise, written_in(usages));
            Ok(promise)
        });
        let promise = promise.inspect_err(|&error| {
            if error == EALREADY {
                drm_dbg!(file.device(), "job: a buffer is listed twice");
            }
        })?;
        if let Some(object) = &signals {
            object.set(promise.fence());
        }
        job.promise = Some(promise);

        let mut after = 0;
        for (buffer, bits) in job.buffers.all().iter().zip(usages) {
            if bits & usage::BINNED != 0 {
                after = buffer.last_writer.load(Relaxed).max(after);
            }
            if bits & usage::WRITTEN != 0 {
                buffer.last_writer.store(number, Relaxed);
            }
        }
        let monitor = job
            .monitor
            .as_ref()
            .map_or(0, |monitor| Arc::as_ptr(monitor).addr());
        let needs = Needs {
            after,
            monitor,
            binner_loops: job.lists.binner_loops,
        };
        ticket.redeem(job, needs);
        *numbering = Some(number);
        Ok(number)
    }
}
