// SPDX-License-Identifier: GPL-2.0

//! The modes that an HDMI connector offers.

use super::{driver_of, Video};
use crate::abstractions::{
    bindings,
    kms::{Device, Mode},
};
use kernel::{container_of, prelude::*};

/// The arguments of [`Mode::retime`].
pub(crate) type Retiming = (i32, [u16; 3]);

/// Lists the modes of the EDID that the last probe read, and the driver's variants of them.
///
/// # Safety
///
/// `raw` must be a connector made for `T`, and the caller must hold `mode_config.mutex`.
pub(super) unsafe extern "C" fn list<T: Video>(raw: *mut bindings::drm_connector) -> c_int {
    // SAFETY: By the safety requirements. The lock guards the list of probed modes, whose entries
    // are all modes. New ones go at the tail, beyond `last`. Nobody else sees a copy until then.
    unsafe {
        let mut count = bindings::drm_edid_connector_add_modes(raw);
        let mut entry = &raw mut (*raw).probed_modes;
        let last = (*entry).prev;
        while entry != last {
            entry = (*entry).next;
            let mode = container_of!(entry, bindings::drm_display_mode, head);
            let Some((clock, line)) = driver_of::<T>(raw).retime(Mode::from_raw(mode)) else {
                continue;
            };
            let copy = bindings::drm_mode_duplicate((*raw).dev, mode);
            if !copy.is_null() {
                (*copy.cast::<Mode>()).retime(clock, line);
                bindings::drm_mode_probed_add(raw, copy);
                count += 1;
            }
        }
        count
    }
}

/// # Safety
///
/// `raw` must be a connector made for `T`, and nobody may change `mode` during the call.
pub(super) unsafe extern "C" fn rate_valid<T: Video>(
    raw: *const bindings::drm_connector,
    mode: *const bindings::drm_display_mode,
    tmds_hz: c_ulonglong,
) -> bindings::drm_mode_status {
    // SAFETY: By the safety requirements.
    let (driver, device, mode) = unsafe {
        (
            driver_of::<T>(raw),
            Device::from_raw((*raw).dev),
            Mode::from_raw(mode),
        )
    };
    driver.rate_valid(device, mode, tmds_hz).into_raw()
}
