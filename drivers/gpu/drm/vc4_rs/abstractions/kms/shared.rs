// SPDX-License-Identifier: GPL-2.0

//! The private object that holds a device's [`Driver::Shared`] state.
//!
//! The helpers order commits only by the CRTCs, planes and connectors that they have in common.
//! So this state also remembers, for each CRTC, the last commit that changed it.

use core::ptr::{
    self,
    NonNull, //
};

use kernel::{
    error::from_err_ptr,
    prelude::*,
    types::Opaque, //
};

use super::{
    atomic::Commit,
    crtc::MAX_CRTCS,
    driver::Allocation,
    state::Extended,
    Driver,
    Unregistered, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

/// A reference to one CRTC's part in a commit.
struct CrtcCommit(NonNull<bindings::drm_crtc_commit>);

impl CrtcCommit {
    /// # Safety
    ///
    /// `commit` must have a reference.
    unsafe fn new(commit: NonNull<bindings::drm_crtc_commit>) -> Self {
        // SAFETY: The commit has a reference already, so another may be taken.
        unsafe { bindings::rust_shim_drm_crtc_commit_get(commit.as_ptr()) };
        Self(commit)
    }
}

impl Clone for CrtcCommit {
    fn clone(&self) -> Self {
        // SAFETY: `self` is a reference.
        unsafe { Self::new(self.0) }
    }
}

impl Drop for CrtcCommit {
    fn drop(&mut self) {
        // SAFETY: `new` took this reference.
        unsafe { bindings::rust_shim_drm_crtc_commit_put(self.0.as_ptr()) };
    }
}

#[derive(Clone, Default)]
struct Data<Shared> {
    shared: Shared,
    last_commits: [Option<CrtcCommit>; MAX_CRTCS],
}

type State<T> = Extended<bindings::drm_private_state, Data<<T as Driver>::Shared>>;

/// The private object. Its callbacks are only called by the DRM core, on its own states.
#[repr(transparent)]
struct Object<T>(
    Opaque<bindings::drm_private_obj>,
    core::marker::PhantomData<T>,
);

// SAFETY: The DRM core locks the object, and its states are `Send`.
unsafe impl<T: Driver> Send for Object<T> {}

impl<T: Driver> Object<T> {
    const OPERATIONS: &'static bindings::drm_private_state_funcs =
        &bindings::drm_private_state_funcs {
            #[cfg(has_private_create_state)]
            atomic_create_state: Some(Self::create_state),
            atomic_duplicate_state: Some(Self::duplicate_state),
            atomic_destroy_state: Some(Self::destroy_state),
            ..no_operations()
        };

    /// # Safety
    ///
    /// `object` must be of this type.
    #[cfg(has_private_create_state)]
    unsafe extern "C" fn create_state(
        object: *mut bindings::drm_private_obj,
    ) -> *mut bindings::drm_private_state {
        State::<T>::allocate(Data::default()).map_or_else(Error::to_ptr, |state| {
            // SAFETY: The object is valid, and the state is new.
            unsafe { bindings::__drm_atomic_helper_private_obj_create_state(object, state) };
            state
        })
    }

    /// # Safety
    ///
    /// `object` must be of this type, and locked.
    unsafe extern "C" fn duplicate_state(
        object: *mut bindings::drm_private_obj,
    ) -> *mut bindings::drm_private_state {
        // SAFETY: The lock keeps the current state, which nobody changes.
        let data = unsafe { &*State::<T>::data((*object).state) }.clone();
        State::<T>::allocate(data).map_or(ptr::null_mut(), |state| {
            // SAFETY: The object is locked, and the state is new.
            unsafe { bindings::__drm_atomic_helper_private_obj_duplicate_state(object, state) };
            state
        })
    }

    /// # Safety
    ///
    /// `state` must be null, or one of this type's that is not used again.
    unsafe extern "C" fn destroy_state(
        _object: *mut bindings::drm_private_obj,
        state: *mut bindings::drm_private_state,
    ) {
        if !state.is_null() {
            // SAFETY: This type's states all come from `allocate`, and the core is done with this
            // one.
            unsafe { State::<T>::free(state) };
        }
    }
}

impl<T> Drop for Object<T> {
    fn drop(&mut self) {
        // SAFETY: The object is zeroed or initialised, and nothing else uses it any more.
        if !unsafe { (*self.0.get()).funcs }.is_null() {
            // SAFETY: It has operations, so it has been through `drm_atomic_private_obj_init()`.
            unsafe { bindings::drm_atomic_private_obj_fini(self.0.get()) };
        }
    }
}

/// Gives `device` its private object.
pub(super) fn add<T: Driver>(device: &Unregistered) -> Result<NonNull<bindings::drm_private_obj>> {
    let object = Object::<T>(Opaque::zeroed(), core::marker::PhantomData);
    let object = device.manage(object)?.cast();
    let (device, operations) = (device.as_raw(), Object::<T>::OPERATIONS);
    #[cfg(has_private_create_state)]
    // SAFETY: The object stays in place until it is dropped, before the mode configuration.
    kernel::error::to_result(unsafe {
        bindings::drm_atomic_private_obj_init(device, object.as_ptr(), operations)
    })?;
    #[cfg(not(has_private_create_state))]
    {
        let state = State::<T>::allocate(Data::default())?;
        // SAFETY: The object stays in place until it is dropped, before the mode configuration. It
        // takes over the new state, and so this cannot fail.
        unsafe {
            bindings::drm_atomic_private_obj_init(device, object.as_ptr(), state, operations)
        };
    }
    Ok(object)
}

/// Adds the shared state to `commit` unless it is there, and returns its new value.
///
/// # Safety
///
/// `commit` must be under check, and `object` must be its device's, from `add::<T>`.
pub(super) unsafe fn lock<T: Driver>(
    commit: &Commit,
    object: NonNull<bindings::drm_private_obj>,
) -> Result<*mut T::Shared> {
    let (commit, object) = (commit.as_raw(), object.as_ptr());
    // SAFETY: The commit is valid, and the object is its device's.
    let mut state = unsafe { bindings::drm_atomic_get_new_private_obj_state(commit, object) };
    if state.is_null() {
        // SAFETY: A commit under check can take locks, and the object is its device's.
        let locked = unsafe { bindings::drm_atomic_get_private_obj_state(commit, object) };
        state = from_err_ptr(locked)?;
    }
    // SAFETY: The state is valid, and this object's states are all of this type.
    Ok(unsafe { &raw mut (*State::<T>::data(state)).shared })
}

/// Waits until the commits that changed the shared state before `commit` did are on screen.
///
/// # Safety
///
/// `object` must be that of `commit`'s device, from `add::<T>`.
pub(super) unsafe fn wait_for_earlier<T: Driver>(
    commit: &Commit,
    object: NonNull<bindings::drm_private_obj>,
) {
    // SAFETY: The commit and the object are valid, and of one device.
    let old =
        unsafe { bindings::drm_atomic_get_old_private_obj_state(commit.as_raw(), object.as_ptr()) };
    if !old.is_null() {
        // SAFETY: A check holds the lock that keeps the old state, and a tail owns it. (A later
        // commit may free the new one.)
        let last_commits = unsafe { &(*State::<T>::data(old)).last_commits };
        for earlier in last_commits.iter().flatten() {
            // The wait is bounded, and logs its own time-out.
            // SAFETY: `earlier` is a reference to the commit.
            unsafe { bindings::drm_crtc_commit_wait(earlier.0.as_ptr()) };
        }
    }
}

/// # Safety
///
/// Only the helpers may call this, as `atomic_commit_setup` of an `Allocation<T>`.
pub(super) unsafe extern "C" fn record_commit<T: Driver>(
    raw: *mut bindings::drm_atomic_commit,
) -> c_int {
    // SAFETY: The helpers pass a valid commit, which only this task uses yet.
    if unsafe { (*raw).num_private_objs } == 0 {
        return 0;
    }
    // SAFETY: The commit's device is an `Allocation<T>`, and the commit holds a reference to it.
    let allocation = unsafe { Allocation::<T>::from_raw((*raw).dev) };
    let Some(contents) = allocation.contents.as_ref() else {
        return ENODEV.to_errno();
    };
    let object = contents.objects.shared.as_ptr();
    // SAFETY: The commit and the object are valid, and of one device.
    let new = unsafe { bindings::drm_atomic_get_new_private_obj_state(raw, object) };
    if new.is_null() {
        return 0;
    }
    // SAFETY: The commit still holds the locks of its check, so no other thread writes its states.
    let commit = unsafe { Commit::from_raw(raw) };
    // SAFETY: The commit has not been swapped in, so the new state is still its alone.
    let last_commits = unsafe { &mut (*State::<T>::data(new)).last_commits };
    for (index, last) in last_commits.iter_mut().enumerate() {
        if let Some((_, state)) = commit.raw_crtc_states(index) {
            // SAFETY: The CRTC's new state is the commit's.
            let own = NonNull::new(unsafe { (*state).commit });
            // SAFETY: The state holds a reference to the commit that the helpers have just given
            // it.
            *last = own.map(|commit| unsafe { CrtcCommit::new(commit) });
        }
    }
    0
}
