// SPDX-License-Identifier: GPL-2.0

//! The modes that an HDMI connector offers.

use core::iter;

use kernel::{
    container_of,
    prelude::*, //
};

use super::{
    driver_of,
    Video, //
};
use crate::abstractions::{
    bindings,
    kms::{
        Device,
        Mode, //
    }, //
};

/// The arguments of [`Mode::retime`].
pub(crate) type Retiming = (i32, [u16; 3]);

const PREFERRED: u8 = bindings::DRM_MODE_TYPE_PREFERRED as u8;

/// How a mode carries a picture for each eye.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum StereoLayout {
    /// Side by side or one above the other, in the room of one.
    Halved,
    FramePacked,
    Other,
}

impl Mode {
    pub(crate) fn stereo_layout(&self) -> Option<StereoLayout> {
        match self.flags() & bindings::DRM_MODE_FLAG_3D_MASK {
            bindings::DRM_MODE_FLAG_3D_NONE => None,
            bindings::DRM_MODE_FLAG_3D_FRAME_PACKING => Some(StereoLayout::FramePacked),
            bindings::DRM_MODE_FLAG_3D_TOP_AND_BOTTOM
            | bindings::DRM_MODE_FLAG_3D_SIDE_BY_SIDE_HALF => Some(StereoLayout::Halved),
            _ => Some(StereoLayout::Other),
        }
    }

    /// Makes this a mode with one picture and these lines. [`Mode::retime`] has to follow.
    pub(crate) fn flatten(&mut self, vertical: [u16; 4]) {
        // SAFETY: The mode is valid, and the borrow is exclusive.
        let mode = unsafe { &mut *self.as_raw() };
        [mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal] = vertical;
        mode.flags &= !bindings::DRM_MODE_FLAG_3D_MASK;
    }

    fn is_preferred(&self) -> bool {
        // SAFETY: The mode is valid, and nobody changes it while it is borrowed.
        unsafe { (*self.as_raw()).type_ & PREFERRED != 0 }
    }

    fn set_preferred(&mut self, preferred: bool) {
        // SAFETY: The mode is valid, and the borrow is exclusive.
        let kind = unsafe { &mut (*self.as_raw()).type_ };
        *kind = (*kind & !PREFERRED) | if preferred { PREFERRED } else { 0 };
    }

    /// The DRM core's order, except that interlaced modes come last.
    fn merit(&self) -> (bool, bool, u32, u32) {
        let area = u32::from(self.hdisplay()) * u32::from(self.vdisplay());
        (
            self.is_preferred(),
            !self.is_interlaced(),
            area,
            self.refresh(),
        )
    }
}

/// # Safety
///
/// `raw` must be a valid connector, whose probed modes nobody else uses throughout `'a`.
unsafe fn probed_modes<'a>(
    raw: *mut bindings::drm_connector,
) -> impl Iterator<Item = &'a mut Mode> {
    // SAFETY: The connector is valid.
    let head = unsafe { &raw mut (*raw).probed_modes };
    // SAFETY: The head is valid.
    let mut entry = unsafe { (*head).next };
    iter::from_fn(move || {
        if entry == head {
            return None;
        }
        // SAFETY: Each entry of this list but its head is part of a mode.
        let mode = unsafe { container_of!(entry, bindings::drm_display_mode, head) };
        // SAFETY: The entry is valid, and has not been lent yet.
        entry = unsafe { (*entry).next };
        // SAFETY: `Mode` is transparent over the C type, and each is lent once.
        Some(unsafe { &mut *mode.cast::<Mode>() })
    })
}

/// Lists the modes of the EDID that the last probe read, with the driver's changes.
///
/// A sink may refuse a changed mode, so one that is as the sink gave it is preferred to them all.
///
/// # Safety
///
/// `raw` must be a connector made for `T`, and the caller must hold `mode_config.mutex` and
/// `connection_mutex`.
pub(super) unsafe extern "C" fn list<T: Video>(raw: *mut bindings::drm_connector) -> c_int {
    // SAFETY: The connector is valid, and `mode_config.mutex` guards its EDID and its probed modes.
    let count = unsafe { bindings::drm_edid_connector_add_modes(raw) };
    // SAFETY: The connector was made for `T`, and outlasts its probe.
    let driver = unsafe { driver_of::<T>(raw) };
    let is_exact = |mode: &Mode| {
        // SAFETY: The connector and the mode are valid, and the locks are held.
        let status = unsafe { bindings::drm_hdmi_connector_mode_valid(raw, mode.as_raw()) };
        let usable = status == bindings::drm_mode_status_MODE_OK && mode.stereo_layout().is_none();
        usable && driver.retime(mode).is_none()
    };

    // SAFETY: `mode_config.mutex` guards the list, and each walk below ends before the next.
    let modes = || unsafe { probed_modes(raw) };
    if modes().all(|mode| driver.retime(mode).is_none()) {
        return count;
    }
    let exact = modes().filter(|mode| is_exact(mode));
    let best = exact.max_by_key(|mode| mode.merit());
    let has_exact = best.map(|best| best.set_preferred(true)).is_some();
    for mode in modes() {
        if let Some((clock, line)) = driver.retime(mode) {
            mode.retime(clock, line);
            mode.set_preferred(mode.is_preferred() && !has_exact);
        }
    }
    count
}

/// # Safety
///
/// `raw` must be a connector made for `T`, and nobody may change `mode` during the call.
pub(super) unsafe extern "C" fn rate_valid<T: Video>(
    raw: *const bindings::drm_connector,
    mode: *const bindings::drm_display_mode,
    tmds_hz: c_ulonglong,
) -> bindings::drm_mode_status {
    // SAFETY: The connector was made for `T`, and outlasts the call.
    let driver = unsafe { driver_of::<T>(raw) };
    // SAFETY: A connector does not outlive its device.
    let device = unsafe { Device::from_raw((*raw).dev) };
    // SAFETY: The core lends the mode, and nobody changes it during the call.
    let mode = unsafe { Mode::from_raw(mode) };
    driver.rate_valid(device, mode, tmds_hz).into_raw()
}
