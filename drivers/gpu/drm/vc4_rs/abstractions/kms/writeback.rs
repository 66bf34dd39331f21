// SPDX-License-Identifier: GPL-2.0

//! Writeback connectors, each fed by a CRTC of its own.
//!
//! C header: `include/drm/drm_writeback.h`

use core::{
    marker::PhantomData,
    ptr, //
};

use kernel::{
    error::to_result,
    prelude::*,
    sync::atomic::{
        Acquire,
        Atomic,
        Relaxed,
        Release, //
    },
    types::Opaque, //
};

use super::{
    connector,
    Crtc,
    Driver,
    DriverCrtc,
    Encoder,
    Handle,
    Setup,
    Tail, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

/// A CRTC's writeback jobs.
///
/// # Invariants
///
/// `connector` is null or a connector of the same device, with at least `queued` jobs queued.
pub(super) struct Jobs {
    connector: Atomic<*mut bindings::drm_writeback_connector>,
    queued: Atomic<usize>,
}

impl Jobs {
    pub(super) const fn new() -> Self {
        // INVARIANT: There is no connector, and no job.
        Self {
            connector: Atomic::new(ptr::null_mut()),
            queued: Atomic::new(0),
        }
    }

    /// Takes one job off the count, if there is one. It is then the caller's to end.
    fn take(&self) -> bool {
        let mut queued = self.queued.load(Relaxed);
        while let Some(fewer) = queued.checked_sub(1) {
            match self.queued.cmpxchg(queued, fewer, Acquire) {
                Ok(_) => return true,
                Err(now) => queued = now,
            }
        }
        false
    }
}

impl<T: Driver> Crtc<T> {
    /// Ends the oldest unfinished job, if there is one, and signals its fence with `outcome`.
    pub(crate) fn finish_writeback(&self, outcome: Result) {
        if self.jobs.take() {
            let connector = self.jobs.connector.load(Relaxed);
            let status = outcome.err().map_or(0, Error::to_errno);
            // SAFETY: The connector has a job that is this call's to end, by the invariant.
            unsafe { bindings::drm_writeback_signal_completion(connector, status) };
        }
    }
}

#[repr(transparent)]
struct WritebackConnector<T>(Opaque<bindings::drm_writeback_connector>, PhantomData<T>);

// SAFETY: The C part may be cleaned up by any thread.
unsafe impl<T: Driver> Send for WritebackConnector<T> {}

impl<T: Driver> Setup<T> {
    /// Adds a connector that writes what `crtc` composes to memory, in one of `formats`.
    pub(crate) fn add_writeback(
        &mut self,
        crtc: &Handle<Crtc<T>>,
        encoder: &Handle<Encoder>,
        formats: &[u32],
    ) -> Result {
        self.add(|setup| {
            setup.connect(crtc, encoder)?;
            let (jobs, encoder) = (&crtc.on(setup)?.jobs, encoder.on(setup)?.as_raw());
            let connector = setup.manage(WritebackConnector::<T>(Opaque::zeroed(), PhantomData))?;
            let raw = connector
                .cast::<bindings::drm_writeback_connector>()
                .as_ptr();
            // SAFETY: Nobody else knows the connector, and the helpers are static.
            unsafe { (*raw).base.helper_private = WritebackConnector::<T>::HELPERS };
            // SAFETY: The connector is new and managed, the encoder is of the same unregistered
            // device, the operations are static, and the formats are copied.
            to_result(unsafe {
                bindings::drmm_writeback_connector_init(
                    setup.as_raw(),
                    raw,
                    WritebackConnector::<T>::OPERATIONS,
                    encoder,
                    formats.as_ptr(),
                    formats.len().try_into()?,
                )
            })?;
            // INVARIANT: The connector is of the CRTC's device, which has had no job yet.
            jobs.connector.store(raw, Relaxed);
            Ok(())
        })
    }
}

impl<T: Driver> WritebackConnector<T> {
    const OPERATIONS: &'static bindings::drm_connector_funcs = &connector::OPERATIONS;

    const HELPERS: &'static bindings::drm_connector_helper_funcs =
        &bindings::drm_connector_helper_funcs {
            get_modes: Some(Self::add_modes),
            atomic_commit: Some(Self::start_job),
            ..no_operations()
        };

    /// # Safety
    ///
    /// Only the probe helpers may call this, as `get_modes`.
    unsafe extern "C" fn add_modes(connector: *mut bindings::drm_connector) -> c_int {
        // SAFETY: The connector is valid, and its device outlives it.
        let config = unsafe { &raw const (*(*connector).dev).mode_config };
        // SAFETY: The limits were set when the device was made.
        let (width, height) = unsafe { ((*config).max_width, (*config).max_height) };
        // SAFETY: The helpers hold the lock that adding modes needs.
        unsafe { bindings::drm_add_modes_noedid(connector, width as c_uint, height as c_uint) }
    }

    /// # Safety
    ///
    /// `raw` must be a connector of this type, with a job in `commit`, which is in its tail.
    unsafe extern "C" fn start_job(
        raw: *mut bindings::drm_connector,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: The connector is in the commit, which so has a slot at its index.
        let state = unsafe { (*(*commit).connectors.add((*raw).index as usize)).new_state };
        // SAFETY: The core checked that a state with a job has a CRTC, which is of this `Allocation<T>`.
        let crtc = unsafe { Crtc::<T>::from_raw((*state).crtc) };
        if crtc.jobs.connector.load(Relaxed) != raw.cast() {
            return;
        }
        // SAFETY: The connector is a writeback connector, and its state has a job and is not
        // borrowed.
        unsafe { bindings::drm_writeback_queue_job(raw.cast(), state) };
        // INVARIANT: The job is queued before it is counted.
        crtc.jobs.queued.fetch_add(1, Release);
        // SAFETY: The commit is an `Allocation<T>`'s, in its tail and not yet done with the hardware.
        let tail = unsafe { Tail::<T>::from_raw(commit) };
        if let Some(change) = tail.as_ref().and_then(|tail| tail.crtc(crtc.index())) {
            T::Crtc::write_back(crtc, change.data);
        }
    }
}
