// SPDX-License-Identifier: GPL-2.0

//! The state of a writeback connector, with the `rotation` property of Raspberry Pi's kernel.
//!
//! C header: `include/drm/drm_connector.h`

use core::ptr;

use kernel::prelude::*;

use super::{
    connector,
    state::Extended,
    ConnectorState,
    Device,
    Framebuffer,
    Unregistered, //
};
use crate::abstractions::bindings;

const TRANSPOSE_BIT: u8 = 6;
const UPRIGHT: u64 = bindings::DRM_MODE_ROTATE_0 as u64;
const TRANSPOSE: u64 = 1 << TRANSPOSE_BIT;

/// The driver's part says whether the picture is transposed.
type State = Extended<bindings::drm_connector_state, bool>;

pub(super) const OPERATIONS: bindings::drm_connector_funcs = bindings::drm_connector_funcs {
    #[cfg(has_create_state)]
    atomic_create_state: Some(create),
    #[cfg(not(has_create_state))]
    reset: Some(reset),
    atomic_duplicate_state: Some(duplicate),
    atomic_destroy_state: Some(destroy),
    atomic_set_property: Some(set_rotation),
    atomic_get_property: Some(get_rotation),
    ..connector::OPERATIONS
};

/// The frame that a commit asks a writeback connector for.
pub(crate) struct WritebackRequest<'a> {
    pub(crate) target: &'a Framebuffer,
    /// Its rows are to be the picture's columns.
    pub(crate) transposed: bool,
}

impl ConnectorState {
    pub(super) fn is_writeback(&self) -> bool {
        // SAFETY: A state does not outlive its connector, whose type does not change.
        let kind = unsafe { (*(*self.as_raw()).connector).connector_type };
        kind == bindings::DRM_MODE_CONNECTOR_WRITEBACK as c_int
    }

    pub(super) fn writeback_request(&self) -> Option<WritebackRequest<'_>> {
        // SAFETY: The state is valid, and does not change while it is borrowed.
        let job = unsafe { (*self.as_raw()).writeback_job };
        // SAFETY: The state owns its job.
        let target = (self.is_writeback() && !job.is_null()).then(|| unsafe { (*job).fb })?;
        (!target.is_null()).then(|| WritebackRequest {
            // SAFETY: The job holds a reference to its framebuffer.
            target: unsafe { Framebuffer::from_raw(target) },
            // SAFETY: All writeback connectors have `OPERATIONS`, whose states are `State`s.
            transposed: unsafe { *State::data(self.as_raw()) },
        })
    }
}

/// Gives `connector` the `rotation` property, which is the only one of the driver's that it has.
///
/// # Safety
///
/// `connector` must be one of `device`'s, with [`OPERATIONS`].
pub(super) unsafe fn add_rotation(
    device: &Unregistered,
    connector: *mut bindings::drm_connector,
) -> Result {
    let names = [(0, c"rotate-0"), (TRANSPOSE_BIT, c"transpose")];
    let names = names.map(|(bit, name)| bindings::drm_prop_enum_list {
        type_: bit.into(),
        name: name.as_char_ptr(),
    });
    // SAFETY: The device is not registered, and the names are copied.
    let property = unsafe {
        bindings::drm_property_create_bitmask(
            device.as_raw(),
            0,
            c"rotation".as_char_ptr(),
            names.as_ptr(),
            names.len() as c_int,
            UPRIGHT | TRANSPOSE,
        )
    };
    if property.is_null() {
        return Err(ENOMEM);
    }
    // SAFETY: Both are of this device, which is not registered.
    unsafe { bindings::drm_object_attach_property(&raw mut (*connector).base, property, UPRIGHT) };
    Ok(())
}

/// # Safety
///
/// The DRM core must be resetting `raw`, which must have [`OPERATIONS`].
#[cfg(not(has_create_state))]
unsafe extern "C" fn reset(raw: *mut bindings::drm_connector) {
    // SAFETY: The core is resetting a connector for which this makes a state or an error.
    unsafe { bindings::reset_connector(raw, create(raw)) }
}

/// # Safety
///
/// `raw` must be valid.
unsafe extern "C" fn create(
    raw: *mut bindings::drm_connector,
) -> *mut bindings::drm_connector_state {
    State::allocate(false).map_or_else(Error::to_ptr, |state| {
        // SAFETY: The connector is valid, and the state is new.
        unsafe { bindings::__drm_atomic_helper_connector_state_init(state, raw) };
        state
    })
}

/// # Safety
///
/// `raw` must have [`OPERATIONS`], and be locked.
unsafe extern "C" fn duplicate(
    raw: *mut bindings::drm_connector,
) -> *mut bindings::drm_connector_state {
    // SAFETY: The lock keeps the current state, which is a `State`.
    let transposed = unsafe { *State::data((*raw).state) };
    State::allocate(transposed).map_or(ptr::null_mut(), |state| {
        // SAFETY: The connector is locked, and the state is new.
        unsafe { bindings::__drm_atomic_helper_connector_duplicate_state(raw, state) };
        state
    })
}

/// # Safety
///
/// `state` must be a [`State`], and must not be used again.
unsafe extern "C" fn destroy(
    _: *mut bindings::drm_connector,
    state: *mut bindings::drm_connector_state,
) {
    // SAFETY: The state is valid, and the references in its C part are put only here.
    unsafe { bindings::__drm_atomic_helper_connector_destroy_state(state) };
    // SAFETY: The state came from `allocate`, and the core is done with it.
    unsafe { State::free(state) };
}

/// # Safety
///
/// `state` must be a new [`State`] of `raw`.
unsafe extern "C" fn set_rotation(
    raw: *mut bindings::drm_connector,
    state: *mut bindings::drm_connector_state,
    _: *mut bindings::drm_property,
    value: u64,
) -> c_int {
    if value & UPRIGHT == 0 {
        // SAFETY: The commit holds a reference to the connector's device.
        let device = unsafe { Device::from_raw((*raw).dev) };
        super::drm_dbg!(device, "writeback: rotation {value:#x} lacks rotate-0");
        return EINVAL.to_errno();
    }
    // SAFETY: The state belongs to the commit that this task builds.
    unsafe { *State::data(state) = value & TRANSPOSE != 0 };
    0
}

/// # Safety
///
/// `state` must be a [`State`], and `value` writable.
unsafe extern "C" fn get_rotation(
    _: *mut bindings::drm_connector,
    state: *const bindings::drm_connector_state,
    _: *mut bindings::drm_property,
    value: *mut u64,
) -> c_int {
    // SAFETY: The core keeps the state for the call.
    let transposed = unsafe { *State::data(state) };
    // SAFETY: The core passes a place to write to.
    unsafe { *value = UPRIGHT | (u64::from(transposed) << TRANSPOSE_BIT) };
    0
}
