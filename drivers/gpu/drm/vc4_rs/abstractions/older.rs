// SPDX-License-Identifier: GPL-2.0

//! The C interfaces of the newest kernel, on those that lack them. `probes.mk` says which do.
//!
//! A stand-in has the name, the meaning and the safety requirements of the C function that it
//! replaces. All of this is part of [`super::bindings`].

#![allow(
    clippy::missing_safety_doc,
    non_camel_case_types,
    non_upper_case_globals,
    unreachable_pub
)]

#[allow(unused_imports)]
use kernel::prelude::*;

#[allow(unused_imports)]
use super::bindings as c;

#[cfg(not(has_atomic_commit))]
pub type drm_atomic_commit = c::drm_atomic_state;

#[cfg(not(has_output_color_format))]
pub use c::{
    hdmi_colorspace_HDMI_COLORSPACE_RGB as drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_RGB444,
    hdmi_colorspace_HDMI_COLORSPACE_YUV422 as drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_YCBCR422,
    hdmi_colorspace_HDMI_COLORSPACE_YUV444 as drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_YCBCR444, //
};

#[cfg(not(has_create_state))]
pub use c::{
    __drm_atomic_helper_connector_hdmi_reset as __drm_atomic_helper_connector_hdmi_state_init,
    __drm_atomic_helper_connector_state_reset as __drm_atomic_helper_connector_state_init,
    __drm_atomic_helper_crtc_state_reset as __drm_atomic_helper_crtc_state_init,
    __drm_atomic_helper_plane_state_reset as __drm_atomic_helper_plane_state_init, //
};

#[cfg(not(has_create_state))]
pub unsafe extern "C" fn drm_atomic_helper_connector_create_state(
    connector: *mut c::drm_connector,
) -> *mut c::drm_connector_state {
    let state = match KBox::<c::drm_connector_state>::new_uninit(GFP_KERNEL | __GFP_ZERO) {
        Ok(state) => KBox::into_raw(state).cast(),
        Err(_) => return ENOMEM.to_ptr(),
    };
    // SAFETY: The state is new and zeroed. It is from `kmalloc()`, as the core will `kfree()` it.
    unsafe { c::__drm_atomic_helper_connector_state_reset(state, connector) };
    state
}

#[cfg(not(has_bridge_create_state))]
pub unsafe fn __drm_atomic_helper_bridge_state_init(
    state: *mut c::drm_bridge_state,
    bridge: *mut c::drm_bridge,
) {
    // SAFETY: It is the same function, with its arguments the other way round.
    unsafe { c::__drm_atomic_helper_bridge_reset(bridge, state) }
}

#[cfg(not(has_find_and_get_bridge))]
pub unsafe fn of_drm_find_and_get_bridge(node: *mut c::device_node) -> *mut c::drm_bridge {
    // SAFETY: The node is valid, and is only compared.
    let bridge = unsafe { c::of_drm_find_bridge(node) };
    // SAFETY: The bridge is null, or was listed just now. Such a kernel offers no better.
    unsafe { c::drm_bridge_get(bridge) }
}

/// Defines `$name`, the body of a `reset` callback, for kernels that have those in place of
/// `atomic_create_state`. It cannot report a failure, so that leaves the old state, or none.
macro_rules! reset {
    ($name:ident, $object:ident, $state:ident, $install:ident) => {
        /// # Safety
        ///
        /// The DRM core must be resetting `object`. `new` must be an error, or a new state for it.
        #[cfg(not(has_create_state))]
        pub unsafe fn $name(object: *mut c::$object, new: *mut c::$state) {
            if kernel::error::from_err_ptr(new).is_err() {
                return;
            }
            // SAFETY: The object is valid, and nothing else uses its state during a reset.
            let (old, destroy) =
                unsafe { ((*object).state, (*(*object).funcs).atomic_destroy_state) };
            if let (false, Some(destroy)) = (old.is_null(), destroy) {
                // SAFETY: The state is the object's own, and is replaced at once.
                unsafe { destroy(object, old) };
            }
            // SAFETY: The object takes over the new state.
            unsafe { c::$install(object, new) };
        }
    };
}
reset!(
    reset_plane,
    drm_plane,
    drm_plane_state,
    __drm_atomic_helper_plane_reset
);
reset!(
    reset_crtc,
    drm_crtc,
    drm_crtc_state,
    __drm_atomic_helper_crtc_reset
);
reset!(
    reset_connector,
    drm_connector,
    drm_connector_state,
    __drm_atomic_helper_connector_reset
);
