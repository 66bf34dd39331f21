// SPDX-License-Identifier: GPL-2.0

//! C tables of operations, of which a driver fills in a few entries.

use super::bindings;

/// A C table of operations with every entry absent.
pub(super) const fn no_operations<T: OperationTable>() -> T {
    // SAFETY: By the contract of `OperationTable`.
    unsafe { core::mem::zeroed() }
}

/// A C table of operations.
///
/// # Safety
///
/// All zeroes must be a valid value.
pub(super) unsafe trait OperationTable {}

macro_rules! operation_tables {
    ($($table:ident),*) => {
        // SAFETY: The table has only integers, raw pointers and optional function pointers.
        $(unsafe impl OperationTable for bindings::$table {})*
    };
}
operation_tables!(
    cec_adap_ops,
    drm_bridge_funcs,
    drm_connector_funcs,
    drm_connector_hdmi_funcs,
    drm_connector_helper_funcs,
    drm_crtc_funcs,
    drm_crtc_helper_funcs,
    drm_driver,
    drm_encoder_helper_funcs,
    drm_gem_object_funcs,
    drm_mode_config_funcs,
    drm_plane_funcs,
    drm_plane_helper_funcs,
    drm_private_state_funcs,
    snd_soc_dai_ops
);
