// SPDX-License-Identifier: GPL-2.0

//! A commit: how it is checked, and the order in which it is written.
//!
//! C headers: `include/drm/drm_atomic.h`, `include/drm/drm_atomic_helper.h`

use core::ops::Deref;

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    sync::atomic::Relaxed,
    time::msecs_to_jiffies, //
};

use super::{
    crtc::{
        CrtcData,
        ExtendedCrtcState, //
    },
    driver::{
        Allocation,
        Contents, //
    },
    drm_dbg,
    drm_err_ratelimited,
    plane::{
        self,
        PlaneData, //
    },
    shared,
    state::indices,
    writeback_state::WritebackRequest,
    ConnectorState,
    Crtc,
    CrtcState,
    Device,
    Driver,
    DriverCrtc,
    Modeset,
    Plane,
    PlaneState, //
};
use crate::abstractions::bindings;

type RawCrtcState = *mut bindings::drm_crtc_state;

view! {
    /// A set of old and new states.
    ///
    /// # Invariants
    ///
    /// It is being checked, or is in its tail and not yet done with the hardware. So its old and
    /// new CRTC, plane and connector states are valid, and no other thread writes them. C may write
    /// the commit's other fields at any time, so no reference to the structure is ever made.
    Commit(bindings::drm_atomic_commit)
}

impl Commit {
    /// The device that this is a commit of.
    pub(crate) fn device(&self) -> &Device {
        // SAFETY: A commit holds a reference to its device.
        unsafe { Device::from_raw((*self.as_raw()).dev) }
    }

    /// Whether this is a legacy cursor update, which nobody waits to see on screen.
    pub(crate) fn is_cursor_update(&self) -> bool {
        // SAFETY: The flag is settled before the check. The plain accessor would borrow the whole
        // commit, whose reference count other tasks change.
        unsafe { bindings::drm_atomic_commit::legacy_cursor_update_raw(self.as_raw()) }
    }

    #[inline]
    fn crtc_count(&self) -> usize {
        // SAFETY: A commit holds a reference to its device, whose objects are all there.
        unsafe { (*(*self.as_raw()).dev).mode_config.num_crtc as usize }
    }

    /// The indices of the CRTCs in the commit.
    #[inline]
    pub(crate) fn crtcs(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let present = |index| u64::from(self.raw_crtc_states(index).is_some());
        indices(
            (0..self.crtc_count())
                .rev()
                .fold(0, |mask, index| mask << 1 | present(index)),
        )
    }

    #[inline]
    pub(super) fn raw_crtc_states(&self, index: usize) -> Option<(RawCrtcState, RawCrtcState)> {
        if index >= self.crtc_count() {
            return None;
        }
        // SAFETY: A commit has a slot for each CRTC of its device.
        let slot = unsafe { (*self.as_raw()).crtcs.add(index) };
        // SAFETY: These fields are written only by this task. The slot is not borrowed, since C
        // writes its others while the commit is lent.
        unsafe { (!(*slot).ptr.is_null()).then(|| ((*slot).old_state, (*slot).new_state)) }
    }

    /// The old and new states of the connectors in the commit.
    #[inline]
    pub(super) fn connectors(&self) -> impl Iterator<Item = [&ConnectorState; 2]> + Clone {
        let raw = self.as_raw();
        // SAFETY: Only the task that the commit is lent to adds connectors to it.
        let count = unsafe { (*raw).num_connector } as usize;
        (0..count)
            // SAFETY: The commit has `num_connector` slots.
            .map(move |index| unsafe { (*raw).connectors.add(index) })
            // SAFETY: These fields are written only by this task.
            .map(|slot| unsafe { [(*slot).old_state, (*slot).new_state] })
            .filter(|[old, new]| !old.is_null() && !new.is_null())
            // SAFETY: No other thread writes the states while the commit is borrowed.
            .map(|states| states.map(|state| unsafe { ConnectorState::from_raw(state) }))
    }

    /// The new states of the connectors in the commit that `crtc` will feed.
    #[inline]
    fn connectors_of(&self, crtc: &CrtcState) -> impl Iterator<Item = &ConnectorState> {
        // SAFETY: The state is valid, and its CRTC does not change.
        let crtc = unsafe { (*crtc.as_raw()).crtc };
        let states = self.connectors().map(|[_, new]| new);
        // SAFETY: The state is valid, and does not change while it is borrowed.
        states.filter(move |state| unsafe { (*state.as_raw()).crtc } == crtc)
    }

    /// The new state of the connector that `crtc` will feed, if that is in the commit. A writeback
    /// connector that clones it does not count.
    #[inline]
    pub(crate) fn connector_of(&self, crtc: &CrtcState) -> Option<&ConnectorState> {
        let is_alone = crtc.connector_mask().is_power_of_two();
        self.connectors_of(crtc)
            .find(|state| is_alone || !state.is_writeback())
    }

    /// Whether the commit has a writeback connector that `crtc` will feed along with another.
    pub(crate) fn is_cloned(&self, crtc: &CrtcState) -> bool {
        !crtc.connector_mask().is_power_of_two()
            && self.connectors_of(crtc).any(ConnectorState::is_writeback)
    }

    /// What the commit asks `crtc` to write to memory.
    #[inline]
    pub(crate) fn writeback_request(&self, crtc: &CrtcState) -> Option<WritebackRequest<'_>> {
        self.connectors_of(crtc)
            .find_map(ConnectorState::writeback_request)
    }

    /// Whether the commit has a new state for `plane`.
    #[inline]
    pub(crate) fn has_plane(&self, plane: &Plane) -> bool {
        let (commit, plane) = (self.as_raw(), plane.as_raw());
        // SAFETY: A plane's device and index do not change, and a commit has a slot for each plane
        // of its own device.
        unsafe {
            (*plane).dev == (*commit).dev
                && !(*(*commit).planes.add((*plane).index as usize))
                    .ptr
                    .is_null()
        }
    }

    /// What a CRTC's encoder is to do in the CRTC's new `state`. Modesets have this.
    pub(crate) fn modeset<'b>(&'b self, state: &'b CrtcState) -> Option<Modeset<'b>> {
        Some(Modeset {
            commit: self,
            connector: self.connector_of(state)?,
            mode: state.adjusted_mode(),
        })
    }
}

/// One CRTC's part in a commit. `Data` is a borrow of the driver's part of the new state.
pub(crate) struct CrtcChange<'a, T: Driver, Data> {
    pub(crate) crtc: &'a Crtc<T>,
    pub(crate) old: &'a CrtcState,
    pub(crate) old_data: &'a CrtcData<T>,
    pub(crate) new: &'a CrtcState,
    pub(crate) data: Data,
}

/// A commit of a device of driver `T`, whose states can be read.
pub(crate) struct Tail<'a, T: Driver> {
    commit: &'a Commit,
    contents: &'a Contents<T>,
}

impl<T: Driver> Deref for Tail<'_, T> {
    type Target = Commit;

    fn deref(&self) -> &Commit {
        self.commit
    }
}

impl<'a, T: Driver> Tail<'a, T> {
    /// # Safety
    ///
    /// `raw` must be a [`Commit`] of an `Allocation<T>` throughout `'a`.
    #[inline]
    pub(super) unsafe fn from_raw(raw: *mut bindings::drm_atomic_commit) -> Option<Self> {
        // SAFETY: `raw` meets the invariants of `Commit` throughout `'a`.
        let commit = unsafe { Commit::from_raw(raw) };
        // SAFETY: The commit's device is an `Allocation<T>`, and the commit holds a reference to it.
        let allocation = unsafe { Allocation::<T>::from_raw((*raw).dev) };
        let contents = allocation.contents.as_ref()?;
        Some(Self { commit, contents })
    }

    /// The device, for as long as the commit is lent.
    pub(crate) fn drm(&self) -> &'a Device {
        self.commit.device()
    }

    /// The device's data.
    pub(crate) fn driver(&self) -> &'a T {
        &self.contents.data
    }

    /// # Safety
    ///
    /// `borrow` must make no more of the driver's new state than the caller has a right to.
    #[inline]
    pub(super) unsafe fn change<Data>(
        &self,
        index: usize,
        borrow: impl FnOnce(*mut CrtcData<T>) -> Data,
    ) -> Option<CrtcChange<'_, T, Data>> {
        let (old, new) = self.raw_crtc_states(index)?;
        Some(CrtcChange {
            crtc: self.contents.crtc(index)?,
            // SAFETY: The old state is the commit's, and so is valid while that is borrowed.
            old: unsafe { CrtcState::from_raw(old) },
            // SAFETY: An `Allocation<T>`'s CRTC states are all of this type, and nobody writes an old one.
            old_data: unsafe { &*ExtendedCrtcState::<T>::data(old) },
            // SAFETY: The new state is the commit's too.
            new: unsafe { CrtcState::from_raw(new) },
            data: borrow(ExtendedCrtcState::<T>::data(new)),
        })
    }

    /// The part that CRTC `index` has in the commit.
    #[inline]
    pub(crate) fn crtc(&self, index: usize) -> Option<CrtcChange<'_, T, &CrtcData<T>>> {
        // SAFETY: Writing the state takes `&mut Check`, which excludes this borrow.
        unsafe { self.change(index, |data| &*data) }
    }

    /// The encoder that a CRTC feeds in `state`.
    pub(crate) fn encoder(&self, state: &CrtcState) -> Option<&'a T::Encoder> {
        let index = indices(state.encoder_mask().into()).next()?;
        Some(&self.contents.encoder(index)?.data)
    }

    /// Whether the commit has a new state for the cursor plane of `crtc`.
    pub(crate) fn has_cursor(&self, crtc: &Crtc<T>) -> bool {
        crtc.cursor_index()
            .is_some_and(|index| !self.raw_plane_state(index).is_null())
    }

    #[inline]
    fn raw_plane_state(&self, index: usize) -> *mut bindings::drm_plane_state {
        if index >= self.contents.objects.planes.len() {
            return core::ptr::null_mut();
        }
        // SAFETY: A commit has a slot for each plane of its device.
        unsafe { (*(*self.as_raw()).planes.add(index)).new_state }
    }

    /// Waits until earlier commits that changed [`Driver::Shared`] are on screen, if this one
    /// changes it too.
    pub(crate) fn wait_for_shared_state(&self) {
        // SAFETY: The object is this device's.
        unsafe { shared::wait_for_earlier::<T>(self.commit, self.contents.objects.shared) };
    }
}

/// A commit that is being checked. The driver's part of its new states can be written.
pub(crate) struct Check<'a, T: Driver>(pub(super) Tail<'a, T>);

impl<'a, T: Driver> Deref for Check<'a, T> {
    type Target = Tail<'a, T>;

    fn deref(&self) -> &Tail<'a, T> {
        &self.0
    }
}

impl<T: Driver> Check<'_, T> {
    /// The part that CRTC `index` has in the commit.
    #[inline]
    pub(crate) fn crtc_mut(&mut self, index: usize) -> Option<CrtcChange<'_, T, &mut CrtcData<T>>> {
        // SAFETY: New states belong to the check, which is borrowed exclusively.
        unsafe { self.0.change(index, |data| &mut *data) }
    }

    /// Adds the planes of CRTC `index`, which must be in the commit, so that they are checked.
    pub(crate) fn add_planes(&mut self, index: usize) -> Result {
        let crtc = self.crtc(index).ok_or(EINVAL)?.crtc.as_raw();
        // SAFETY: The commit is being checked, and has this CRTC.
        to_result(unsafe { bindings::drm_atomic_add_affected_planes(self.as_raw(), crtc) })
    }

    /// Runs [`DriverCrtc::check`] for CRTC `index`, which must be in the commit, once more.
    pub(crate) fn check_crtc_again(&mut self, index: usize) -> Result {
        let crtc = self.crtc(index).ok_or(EINVAL)?.crtc.as_raw();
        // SAFETY: The CRTC is in the commit, whose states the exclusive borrow keeps unborrowed.
        to_result(unsafe { Crtc::<T>::check(crtc, self.as_raw()) })
    }

    /// Locks the shared state, and returns its new value.
    pub(crate) fn shared(&mut self) -> Result<&mut T::Shared> {
        // SAFETY: The commit is being checked, and the object is its device's.
        let shared = unsafe { shared::lock::<T>(self.commit, self.contents.objects.shared) }?;
        // SAFETY: The new state belongs to the check, which is borrowed exclusively.
        Ok(unsafe { &mut *shared })
    }
}

impl<T: Driver> Tail<'_, T> {
    /// The planes that a CRTC has in its new `state`, whether they are in the commit or not.
    ///
    /// # Safety
    ///
    /// The commit must be being checked, and `state` must be one of its new states. Its lock on
    /// the CRTC then keeps the current states of the CRTC's other planes.
    #[inline]
    pub(super) unsafe fn planes(
        &self,
        state: &CrtcState,
    ) -> impl Iterator<Item = (&Plane, &PlaneState, &PlaneData<T>)> + Clone {
        indices(state.plane_mask()).filter_map(|index| {
            let plane = self.contents.plane(index)?;
            let mut state = self.raw_plane_state(index);
            if state.is_null() {
                // SAFETY: The plane is on a CRTC that the check has locked, so no commit replaces
                // its state.
                state = unsafe { (*plane.as_raw()).state };
            }
            // SAFETY: The check keeps the state, whether it is the new or the current one.
            let core = unsafe { PlaneState::from_raw(state) };
            // SAFETY: An `Allocation<T>`'s plane states all have this part, and no plane's check is
            // writing it.
            let data = unsafe { &*plane::data::<T>(state) };
            Some((plane, core, data))
        })
    }
}

/// # Safety
///
/// Only the DRM core may call this, as `atomic_check` of an `Allocation<T>`.
pub(super) unsafe extern "C" fn check<T: Driver>(
    device: *mut bindings::drm_device,
    raw: *mut bindings::drm_atomic_commit,
) -> c_int {
    // These are the steps of `drm_atomic_helper_check`, in its order.
    from_result(|| {
        // SAFETY: The core passes a commit of an `Allocation<T>`, which this task is checking.
        let mut check = Check(unsafe { Tail::<T>::from_raw(raw) }.ok_or(ENODEV)?);
        let driver = check.driver();
        // SAFETY: The device is an `Allocation<T>`, and the commit holds a reference to it.
        if unsafe { Allocation::<T>::from_raw(device) }
            .closing
            .load(Relaxed)
        {
            let mut changes = check.crtcs().filter_map(|index| check.crtc(index));
            // What is lit already will be turned off, and meanwhile a client may still leave it.
            if changes.any(|change| change.new.active() && !change.old.active()) {
                drm_dbg!(check.device(), "the device is shutting down");
                return Err(ENODEV);
            }
        }
        // SAFETY: The commit is this device's and under check, and none of its states is borrowed.
        to_result(unsafe { bindings::drm_atomic_helper_check_modeset(device, raw) })?;
        // SAFETY: The commit is under check, and none of its states is borrowed.
        unsafe { check.spare_cloned_screens() };
        driver.check_outputs(&mut check)?;
        // SAFETY: The driver's borrows of the states ended with its call.
        to_result(unsafe { bindings::drm_atomic_normalize_zpos(device, raw) })?;
        // SAFETY: No state is borrowed, so the planes' and CRTCs' checks may write theirs.
        to_result(unsafe { bindings::drm_atomic_helper_check_planes(device, raw) })?;
        driver.check_totals(&mut check)?;
        if check.is_cursor_update() {
            // SAFETY: The commit has passed its other checks, and none of its states is borrowed.
            let in_place = unsafe { bindings::drm_atomic_helper_async_check(device, raw) } == 0;
            // SAFETY: Only this task uses the commit's flags during the check.
            unsafe { bindings::drm_atomic_commit::set_async_update_raw(raw, in_place) };
        }
        Ok(0)
    })
}

/// # Safety
///
/// Only the DRM core may call this, as `atomic_commit` of an `Allocation<T>`.
pub(super) unsafe extern "C" fn commit<T: Driver>(
    device: *mut bindings::drm_device,
    raw: *mut bindings::drm_atomic_commit,
    nonblocking: bool,
) -> c_int {
    from_result(|| {
        // SAFETY: Only this task uses the commit's flags until it is swapped in.
        if !unsafe { bindings::drm_atomic_commit::async_update_raw(raw) } {
            // SAFETY: This task has just checked the commit, and still has it and its locks.
            let mut check = Check(unsafe { Tail::<T>::from_raw(raw) }.ok_or(ENODEV)?);
            check.driver().prepare(&mut check)?;
        }
        // SAFETY: The commit is this device's and is checked, and none of its states is borrowed.
        Ok(unsafe { bindings::drm_atomic_helper_commit(device, raw, nonblocking) })
    })
}

/// # Safety
///
/// Only the helpers may call this, as `atomic_commit_tail` of an `Allocation<T>`.
pub(super) unsafe extern "C" fn commit_tail<T: Driver>(raw: *mut bindings::drm_atomic_commit) {
    // These are the steps of `drm_atomic_helper_commit_tail`.
    // SAFETY: The helpers keep the commit until its tail returns.
    let device = unsafe { (*raw).dev };
    // SAFETY: The commit is an `Allocation<T>`'s and has been swapped in. `tail` is not used once the
    // hardware is done.
    let Some(tail) = (unsafe { Tail::<T>::from_raw(raw) }) else {
        return;
    };
    let (contents, crtcs) = (tail.contents, tail.crtcs());

    let progress = contents.data.begin_commit(&tail);
    // SAFETY: The commit is this device's, and the helpers have waited for those that it depends
    // on.
    unsafe { bindings::drm_atomic_helper_commit_modeset_disables(device, raw) };
    contents.data.commit_shared(&tail);
    // SAFETY: The commit is in its tail, and none of its states is borrowed.
    unsafe { bindings::drm_atomic_helper_commit_planes(device, raw, ACTIVE_CRTCS_ONLY) };
    // SAFETY: The commit is in its tail, and its old outputs are off.
    unsafe { bindings::drm_atomic_helper_commit_modeset_enables(device, raw) };
    for change in crtcs.clone().filter_map(|index| tail.crtc(index)) {
        // SAFETY: `change.new` is this CRTC's new state, and the commit is in its tail.
        unsafe { change.crtc.send_event_of(change.new) };
    }

    let crtcs = crtcs.filter_map(|index| Some((index, contents.crtc(index)?)));
    // SAFETY: No new state is used after this, when a later commit may free it.
    unsafe { bindings::drm_atomic_helper_commit_hw_done(raw) };
    for (index, crtc) in crtcs.clone() {
        // SAFETY: The commit has a slot for each CRTC of its device.
        let commit = unsafe { (*(*raw).crtcs.add(index)).commit };
        let patience = msecs_to_jiffies(FLIP_TIMEOUT_MILLISECONDS);
        if !commit.is_null() {
            // SAFETY: The slot holds a reference to the CRTC's commit until after the tail.
            let flip_done = unsafe { &raw mut (*commit).flip_done };
            // SAFETY: The completion is initialised, and a tail may sleep.
            if unsafe { bindings::wait_for_completion_timeout(flip_done, patience) } == 0 {
                drm_err_ratelimited!(crtc.device(), "CRTC {index}: the flip timed out");
                T::Crtc::flip_timed_out(crtc);
                // SAFETY: The slot still keeps the completion.
                if !unsafe { bindings::completion_done(flip_done) } {
                    crtc.send_armed_event();
                }
            }
        }
    }
    // SAFETY: The helper uses only the old states, which the commit owns.
    unsafe { bindings::drm_atomic_helper_cleanup_planes(device, raw) };
    // SAFETY: The commit is an `Allocation<T>`'s, at the end of its tail.
    unsafe { forget_old_states::<T>(raw, contents) };
    crtcs.for_each(|(_, crtc)| T::Crtc::flip_done(crtc));
    contents.data.end_commit(progress);
}

/// Frees what the driver has in the old states, which the core keeps for as long as the commit.
///
/// # Safety
///
/// `raw` must be a commit of the device of `contents`, in whose tail nothing else is left to read
/// the driver's part of a state.
unsafe fn forget_old_states<T: Driver>(
    raw: *mut bindings::drm_atomic_commit,
    contents: &Contents<T>,
) {
    for index in 0..contents.objects.planes.len() {
        // SAFETY: A commit has a slot for each plane of its device.
        let old = unsafe { (*(*raw).planes.add(index)).old_state };
        if !old.is_null() {
            // SAFETY: The state is the commit's own since the swap. The commit that made it has let
            // go of it, as this one's tail has waited for that one's hardware to be done.
            unsafe { *plane::data::<T>(old) = Default::default() };
        }
    }
    for index in 0..contents.objects.crtcs.len() {
        // SAFETY: A commit has a slot for each CRTC of its device.
        let old = unsafe { (*(*raw).crtcs.add(index)).old_state };
        if !old.is_null() {
            // SAFETY: As for a plane's old state, nothing else can reach this one.
            unsafe { *ExtendedCrtcState::<T>::data(old) = Default::default() };
        }
    }
}

/// How long a flip may take before its event is sent anyway. The helpers would wait ten times as
/// long, and leave the event and its fence unsent.
const FLIP_TIMEOUT_MILLISECONDS: u32 = 1000;

const ACTIVE_CRTCS_ONLY: u32 = bindings::RUST_SHIM_DRM_PLANE_COMMIT_ACTIVE_ONLY;
