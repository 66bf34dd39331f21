// SPDX-License-Identifier: GPL-2.0

//! The atomic state of an HDMI connector: the format that the core chose, and its infoframes.

use core::slice;

use kernel::{
    error::{
        from_err_ptr,
        from_result,
        to_result, //
    },
    prelude::*, //
};

use super::{
    driver_of,
    Connector,
    Video, //
};
use crate::abstractions::{
    bindings,
    kms::{
        ConnectorState,
        Modeset, //
    }, //
};

/// The kinds of infoframe, with their packet types.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Infoframe {
    Vendor = 0x81,
    Avi = 0x82,
    Product = 0x83,
    Audio = 0x84,
    Hdr = 0x87,
}

impl Infoframe {
    fn of_type(packet_type: bindings::hdmi_infoframe_type) -> Result<Self> {
        [
            Self::Vendor,
            Self::Avi,
            Self::Product,
            Self::Audio,
            Self::Hdr,
        ]
        .into_iter()
        .find(|&kind| kind as u32 == packet_type)
        .ok_or(EINVAL)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum PixelFormat {
    Rgb,
    Ycbcr444,
    Ycbcr422,
}

/// The YCbCr matrix that goes with the `Colorspace` property.
#[derive(Clone, Copy)]
pub(crate) enum Colorimetry {
    Bt601,
    Bt709,
    Bt2020,
}

impl ConnectorState {
    getters! {
        hdmi_bits -> u32 = hdmi.output_bpc;
        hdmi_limited_range -> bool = hdmi.is_limited_range;
    }

    pub(crate) fn hdmi_format(&self) -> PixelFormat {
        // SAFETY: By the invariants, the state is valid and is not being written.
        match unsafe { (*self.as_raw()).hdmi.output_format } {
            bindings::drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_YCBCR444 => {
                PixelFormat::Ycbcr444
            }
            bindings::drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_YCBCR422 => {
                PixelFormat::Ycbcr422
            }
            _ => PixelFormat::Rgb,
        }
    }

    pub(crate) fn colorimetry(&self) -> Colorimetry {
        // SAFETY: By the invariants, the state is valid and is not being written.
        match unsafe { (*self.as_raw()).colorspace } {
            bindings::drm_colorspace_DRM_MODE_COLORIMETRY_SMPTE_170M_YCC
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_XVYCC_601
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_SYCC_601
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_OPYCC_601
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_BT601_YCC => Colorimetry::Bt601,
            bindings::drm_colorspace_DRM_MODE_COLORIMETRY_BT2020_CYCC
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_BT2020_RGB
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_BT2020_YCC
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_DCI_P3_RGB_D65
            | bindings::drm_colorspace_DRM_MODE_COLORIMETRY_DCI_P3_RGB_THEATER => {
                Colorimetry::Bt2020
            }
            _ => Colorimetry::Bt709,
        }
    }
}

impl Connector {
    /// Has the driver write the infoframes of a commit, and the audio infoframe if there is one.
    pub(crate) fn update_infoframes(&self, modeset: Modeset<'_>) -> Result {
        let (raw, commit) = (self.as_raw(), modeset.commit.as_raw());
        // SAFETY: The commit and the connector are valid, and their devices do not change.
        if unsafe { (*commit).dev != (*raw).dev } {
            return Err(EINVAL);
        }
        // SAFETY: The commit is of the connector's device, and the lookup checks the index.
        if unsafe { bindings::rust_shim_drm_atomic_get_new_connector_state(commit, raw) }.is_null()
        {
            return Err(EINVAL);
        }
        // SAFETY: This is an HDMI connector, and the commit holds its states, as the helper
        // expects.
        to_result(unsafe {
            bindings::drm_atomic_helper_connector_hdmi_update_infoframes(raw, commit)
        })
    }
}

/// # Safety
///
/// The DRM core must be resetting `raw`, which must be of this type.
#[cfg(not(has_create_state))]
pub(super) unsafe extern "C" fn reset(raw: *mut bindings::drm_connector) {
    // SAFETY: The core is resetting an initialised connector, for which this makes a state or an
    // error.
    unsafe { bindings::reset_connector(raw, create(raw)) }
}

/// # Safety
///
/// `raw` must be an initialised connector.
pub(super) unsafe extern "C" fn create(
    raw: *mut bindings::drm_connector,
) -> *mut bindings::drm_connector_state {
    // SAFETY: The connector is initialised.
    let state = unsafe { bindings::drm_atomic_helper_connector_create_state(raw) };
    if from_err_ptr(state).is_ok() {
        // SAFETY: The state is the connector's, and nobody else has it yet.
        unsafe { bindings::__drm_atomic_helper_connector_hdmi_state_init(raw, state) };
        // SAFETY: The state is still ours, and the connector's command line does not change.
        unsafe { (*state).tv.margins = (*raw).cmdline_mode.tv_margins };
    }
    state
}

/// # Safety
///
/// `raw` must be an HDMI connector, and `commit` one that is being checked and has its states.
pub(super) unsafe extern "C" fn check(
    raw: *mut bindings::drm_connector,
    commit: *mut bindings::drm_atomic_commit,
) -> c_int {
    from_result(|| {
        // SAFETY: The commit and the connector are valid, and of one device.
        let old = unsafe { bindings::rust_shim_drm_atomic_get_old_connector_state(commit, raw) };
        // SAFETY: The commit and the connector are valid, and of one device.
        let new = unsafe { bindings::rust_shim_drm_atomic_get_new_connector_state(commit, raw) };
        // SAFETY: The commit has the connector's states, and the check owns the new one.
        let crtc = unsafe { (*new).crtc };
        if crtc.is_null() {
            return Ok(0);
        }
        // This also gives the helper the CRTC state that it takes for granted.
        // SAFETY: A commit under check can take locks, and the CRTC is its device's.
        let crtc = from_err_ptr(unsafe { bindings::drm_atomic_get_crtc_state(commit, crtc) })?;
        // Infoframes are written only in a modeset, and the helper overlooks these two.
        // SAFETY: Both states are valid, and hold references to their blobs.
        let same_metadata = unsafe { bindings::drm_connector_atomic_hdr_metadata_equal(old, new) };
        // SAFETY: Both states are valid, and no other task writes them.
        if unsafe { (*old).colorspace != (*new).colorspace } || !same_metadata {
            // SAFETY: The check owns the CRTC's new state.
            unsafe { bindings::drm_crtc_state::set_mode_changed_raw(crtc, true) };
        }
        // SAFETY: This is an HDMI connector, and the commit has its states and its CRTC's.
        Ok(unsafe { bindings::drm_atomic_helper_connector_hdmi_check(raw, commit) })
    })
}

/// # Safety
///
/// `raw` must be a connector made for `T`, and `packet` must point to `length` bytes.
pub(super) unsafe extern "C" fn write_infoframe<T: Video>(
    raw: *mut bindings::drm_connector,
    packet_type: bindings::hdmi_infoframe_type,
    packet: *const u8,
    length: usize,
) -> c_int {
    // SAFETY: The connector was made for `T`.
    let driver = unsafe { driver_of::<T>(raw) };
    // SAFETY: The packet has that many bytes.
    let packet = unsafe { slice::from_raw_parts(packet, length) };
    from_result(|| {
        driver
            .write_infoframe(Infoframe::of_type(packet_type)?, packet)
            .map(|()| 0)
    })
}

/// # Safety
///
/// `raw` must be a connector made for `T`.
pub(super) unsafe extern "C" fn clear_infoframe<T: Video>(
    raw: *mut bindings::drm_connector,
    packet_type: bindings::hdmi_infoframe_type,
) -> c_int {
    // SAFETY: The connector was made for `T`.
    let driver = unsafe { driver_of::<T>(raw) };
    from_result(|| {
        driver
            .clear_infoframe(Infoframe::of_type(packet_type)?)
            .map(|()| 0)
    })
}

/// The operations for the infoframe whose packet type is `TYPE`, where each kind has its own.
#[cfg(has_infoframe_funcs)]
pub(super) const fn infoframe<T: Video, const TYPE: u8>() -> bindings::drm_connector_infoframe_funcs
{
    /// # Safety
    ///
    /// As for [`write_infoframe`].
    unsafe extern "C" fn write<T: Video, const TYPE: u8>(
        raw: *mut bindings::drm_connector,
        packet: *const u8,
        length: usize,
    ) -> c_int {
        // SAFETY: The connector was made for `T`, and `packet` points to `length` bytes.
        unsafe { write_infoframe::<T>(raw, TYPE.into(), packet, length) }
    }

    /// # Safety
    ///
    /// As for [`clear_infoframe`].
    unsafe extern "C" fn clear<T: Video, const TYPE: u8>(
        raw: *mut bindings::drm_connector,
    ) -> c_int {
        // SAFETY: The connector was made for `T`.
        unsafe { clear_infoframe::<T>(raw, TYPE.into()) }
    }

    bindings::drm_connector_infoframe_funcs {
        write_infoframe: Some(write::<T, TYPE>),
        clear_infoframe: Some(clear::<T, TYPE>),
    }
}
