// SPDX-License-Identifier: GPL-2.0

//! Writeback connectors, each fed by a CRTC of its own.
//!
//! C header: `include/drm/drm_writeback.h`

use core::{
    marker::PhantomData,
    ptr,
    sync::atomic::{
        AtomicPtr,
        AtomicUsize,
        Ordering, //
    },
};

use kernel::{
    error::to_result,
    prelude::*,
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
    connector: AtomicPtr<bindings::drm_writeback_connector>,
    queued: AtomicUsize,
}

impl Jobs {
    pub(super) const fn new() -> Self {
        Self {
            connector: AtomicPtr::new(ptr::null_mut()),
            queued: AtomicUsize::new(0),
        }
    }
}

impl<T: Driver> Crtc<T> {
    /// Ends the oldest unfinished job, if there is one, and signals its fence with `outcome`.
    pub(crate) fn finish_writeback(&self, outcome: Result) {
        let take = |queued: usize| queued.checked_sub(1);
        let queued = &self.jobs.queued;
        if queued
            .fetch_update(Ordering::Acquire, Ordering::Relaxed, take)
            .is_ok()
        {
            let connector = self.jobs.connector.load(Ordering::Relaxed);
            let status = outcome.err().map_or(0, Error::to_errno);
            // SAFETY: The connector has a job that is this call's to end, by the invariant.
            unsafe { bindings::drm_writeback_signal_completion(connector, status) };
        }
    }
}

#[repr(transparent)]
struct Writeback<T>(Opaque<bindings::drm_writeback_connector>, PhantomData<T>);

// SAFETY: The C part may be cleaned up by any thread.
unsafe impl<T: Driver> Send for Writeback<T> {}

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
            let connector = setup.manage(Writeback::<T>(Opaque::zeroed(), PhantomData))?;
            let raw = connector
                .cast::<bindings::drm_writeback_connector>()
                .as_ptr();
            // SAFETY: The connector is zeroed and managed, the encoder is of the same
            // unregistered device, the operations are static, and the formats are copied.
            unsafe {
                (*raw).base.helper_private = Writeback::<T>::HELPERS;
                to_result(bindings::drmm_writeback_connector_init(
                    setup.as_raw(),
                    raw,
                    Writeback::<T>::OPERATIONS,
                    encoder,
                    formats.as_ptr(),
                    formats.len().try_into()?,
                ))?;
            }
            jobs.connector.store(raw, Ordering::Relaxed);
            Ok(())
        })
    }
}

impl<T: Driver> Writeback<T> {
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
        // SAFETY: The helpers hold the lock that adding modes needs.
        unsafe {
            let config = &raw const (*(*connector).dev).mode_config;
            let (width, height) = ((*config).max_width, (*config).max_height);
            bindings::drm_add_modes_noedid(connector, width as c_uint, height as c_uint)
        }
    }

    /// # Safety
    ///
    /// `raw` must be a connector of this type, with a job in `commit`, which is in its tail.
    unsafe extern "C" fn start_job(
        raw: *mut bindings::drm_connector,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: By the caller's promise. The core checked that a job has a CRTC, and no borrow
        // of the connector's state is alive. The job is queued before it can finish.
        unsafe {
            let state = (*(*commit).connectors.add((*raw).index as usize)).new_state;
            let crtc = Crtc::<T>::from_raw((*state).crtc);
            if crtc.jobs.connector.load(Ordering::Relaxed) != raw.cast() {
                return;
            }
            bindings::drm_writeback_queue_job(raw.cast(), state);
            crtc.jobs.queued.fetch_add(1, Ordering::Release);
            let tail = Tail::<T>::from_raw(commit);
            if let Some(change) = tail.as_ref().and_then(|tail| tail.crtc(crtc.index())) {
                T::Crtc::write_back(crtc, change.data);
            }
        }
    }
}
