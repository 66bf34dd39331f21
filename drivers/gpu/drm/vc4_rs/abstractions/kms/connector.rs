// SPDX-License-Identifier: GPL-2.0

//! What connectors of all kinds have in common.
//!
//! C header: `include/drm/drm_connector.h`

use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

/// The operations of a connector that has the core's plain state.
pub(in crate::abstractions) const OPERATIONS: bindings::drm_connector_funcs =
    bindings::drm_connector_funcs {
        fill_modes: Some(bindings::drm_helper_probe_single_connector_modes),
        #[cfg(has_create_state)]
        atomic_create_state: Some(bindings::drm_atomic_helper_connector_create_state),
        #[cfg(not(has_create_state))]
        reset: Some(bindings::drm_atomic_helper_connector_reset),
        atomic_duplicate_state: Some(bindings::drm_atomic_helper_connector_duplicate_state),
        atomic_destroy_state: Some(bindings::drm_atomic_helper_connector_destroy_state),
        ..no_operations()
    };

/// # Safety
///
/// `device` must be valid, and no other task may change its connectors' states.
pub(super) unsafe fn all_have_states(device: *mut bindings::drm_device) -> bool {
    let mut walk = bindings::drm_connector_list_iter {
        dev: device,
        conn: core::ptr::null_mut(),
    };
    // SAFETY: The device is valid, and the walk is ended below.
    unsafe { bindings::drm_connector_list_iter_begin(device, &mut walk) };
    // SAFETY: The walk has begun.
    let next = || unsafe { bindings::drm_connector_list_iter_next(&mut walk) };
    let all = core::iter::repeat_with(next)
        .take_while(|connector| !connector.is_null())
        // SAFETY: The walk holds a reference to the connector, whose state no other task changes.
        .all(|connector| !unsafe { (*connector).state }.is_null());
    // SAFETY: The walk has begun, and is not used again.
    unsafe { bindings::drm_connector_list_iter_end(&mut walk) };
    all
}

/// How many pixels a TV hides at each edge.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Margins {
    pub(crate) left: u32,
    pub(crate) right: u32,
    pub(crate) top: u32,
    pub(crate) bottom: u32,
}

view! {
    /// A connector's state.
    ///
    /// # Invariants
    ///
    /// It is valid, and nobody changes it while it is borrowed.
    ConnectorState(bindings::drm_connector_state)
}

impl ConnectorState {
    /// The margin properties, or zeroes if the connector has none.
    pub(crate) fn margins(&self) -> Margins {
        // SAFETY: The state is valid, and does not change while it is borrowed.
        let margins = unsafe { &(*self.as_raw()).tv.margins };
        Margins {
            left: margins.left,
            right: margins.right,
            top: margins.top,
            bottom: margins.bottom,
        }
    }
}
