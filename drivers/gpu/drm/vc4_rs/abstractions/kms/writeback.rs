// SPDX-License-Identifier: GPL-2.0

//! Writeback connectors, each fed by a CRTC of its own or cloning another.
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
    writeback_state,
    Commit,
    ConnectorState,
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
    /// Adds a connector that writes what `crtc` composes to memory, in one of `formats`. If it
    /// `transposes`, it has the `rotation` property.
    pub(crate) fn add_writeback(
        &mut self,
        crtc: &Handle<Crtc<T>>,
        encoder: &Handle<Encoder>,
        formats: &[u32],
        transposes: bool,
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
            if transposes {
                // SAFETY: The connector is of this device, and has the operations for it.
                unsafe { writeback_state::add_rotation(setup, raw.cast()) }?;
            }
            Ok(())
        })
    }

    /// Lets the writeback connector of one CRTC and encoder join another CRTC and encoder.
    pub(crate) fn let_clone(
        &mut self,
        (own_crtc, own_encoder): (&Handle<Crtc<T>>, &Handle<Encoder>),
        (crtc, encoder): (&Handle<Crtc<T>>, &Handle<Encoder>),
    ) -> Result {
        self.connect(crtc, own_encoder)?;
        let connector = own_crtc.on(self)?.jobs.connector.load(Relaxed);
        // INVARIANT: The connector is null or of the same device, which has had no job yet.
        crtc.on(self)?.jobs.connector.store(connector, Relaxed);
        let pair = [own_encoder.on(self)?.as_raw(), encoder.on(self)?.as_raw()];
        // SAFETY: The encoders belong to this device, which nothing commits to yet.
        unsafe {
            let both = (1 << (*pair[0]).index) | (1 << (*pair[1]).index);
            pair.into_iter()
                .for_each(|encoder| (*encoder).possible_clones |= both);
        }
        Ok(())
    }
}

impl Commit {
    /// Takes back the modeset that the helpers ask of a CRTC which a writeback connector only joins
    /// or leaves. That would black the screen out.
    ///
    /// # Safety
    ///
    /// The commit must be being checked, and none of its states may be borrowed.
    #[inline]
    pub(super) unsafe fn spare_cloned_screens(&self) {
        let fields = |state: &ConnectorState| {
            // SAFETY: The state is valid, and does not outlive its connector.
            unsafe {
                (
                    (*(*state.as_raw()).connector).index,
                    (*state.as_raw()).link_status,
                )
            }
        };
        let mut writebacks = 0u32;
        for [old, new] in self.connectors() {
            // A link that is to be trained again does need the modeset.
            if fields(old) != fields(new) {
                return;
            }
            writebacks |= u32::from(new.is_writeback()).wrapping_shl(fields(new).0);
        }
        if writebacks == 0 {
            return;
        }
        for (old, new) in self.crtcs().filter_map(|index| self.raw_crtc_states(index)) {
            // SAFETY: Both states are the commit's.
            let (before, after) = unsafe { ((*old).connector_mask, (*new).connector_mask) };
            let screens = before & !writebacks;
            if before != after && screens != 0 && screens == after & !writebacks {
                // SAFETY: The check owns the new state. Another cause for a modeset has its own flag.
                unsafe { bindings::drm_crtc_state::set_connectors_changed_raw(new, false) };
            }
        }
    }
}

impl<T: Driver> WritebackConnector<T> {
    const OPERATIONS: &'static bindings::drm_connector_funcs = &writeback_state::OPERATIONS;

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
