// SPDX-License-Identifier: GPL-2.0

//! Display modes.
//!
//! C header: `include/drm/drm_modes.h`

use crate::abstractions::bindings;

/// Whether a mode can be used, and if not, why.
#[derive(Clone, Copy, PartialEq)]
#[repr(i32)]
pub(crate) enum ModeStatus {
    Ok = bindings::drm_mode_status_MODE_OK,
    Bad = bindings::drm_mode_status_MODE_BAD,
    NoInterlace = bindings::drm_mode_status_MODE_NO_INTERLACE,
    NoDoubleScan = bindings::drm_mode_status_MODE_NO_DBLESCAN,
    BadHorizontal = bindings::drm_mode_status_MODE_H_ILLEGAL,
    BadVertical = bindings::drm_mode_status_MODE_V_ILLEGAL,
    ClockLow = bindings::drm_mode_status_MODE_CLOCK_LOW,
    ClockHigh = bindings::drm_mode_status_MODE_CLOCK_HIGH,
}

impl ModeStatus {
    pub(in crate::abstractions) fn into_raw(self) -> bindings::drm_mode_status {
        self as bindings::drm_mode_status
    }
}

/// The level of a sync pulse.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Polarity {
    Positive,
    Negative,
}

view! {
    /// A display mode.
    ///
    /// # Invariants
    ///
    /// Nobody else changes it while it is borrowed.
    Mode(bindings::drm_display_mode)
}

impl Mode {
    getters! {
        hdisplay -> u16 = hdisplay;
        htotal -> u16 = htotal;
        /// Vertical values count the lines of both fields.
        vdisplay -> u16 = vdisplay;
        vtotal -> u16 = vtotal;
        flags -> u32 = flags;
    }

    /// The pixel clock. A negative one reads as 0.
    #[inline]
    pub(crate) fn clock_khz(&self) -> u32 {
        // SAFETY: The mode is valid, and nobody changes it while it is borrowed.
        unsafe { (*self.as_raw()).clock }.try_into().unwrap_or(0)
    }

    /// Where in a line the picture ends, the sync starts and ends, and the line ends.
    pub(crate) fn horizontal(&self) -> [u16; 4] {
        // SAFETY: The mode is valid, and nobody changes it while it is borrowed.
        let mode = unsafe { &*self.as_raw() };
        [mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal]
    }

    /// The same for the lines of a frame.
    pub(crate) fn vertical(&self) -> [u16; 4] {
        // SAFETY: The mode is valid, and nobody changes it while it is borrowed.
        let mode = unsafe { &*self.as_raw() };
        [mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal]
    }

    /// Frames, or fields, each second.
    pub(crate) fn refresh(&self) -> u32 {
        // SAFETY: The mode is valid.
        unsafe { bindings::drm_mode_vrefresh(self.as_raw()) }.unsigned_abs()
    }

    pub(crate) fn is_interlaced(&self) -> bool {
        self.flags() & bindings::DRM_MODE_FLAG_INTERLACE != 0
    }

    /// Whether each pixel is sent twice.
    pub(crate) fn is_double_clocked(&self) -> bool {
        self.flags() & bindings::DRM_MODE_FLAG_DBLCLK != 0
    }

    /// Whether each line is sent twice.
    pub(crate) fn is_double_scanned(&self) -> bool {
        self.flags() & bindings::DRM_MODE_FLAG_DBLSCAN != 0
    }

    /// Whether each line is sent more than once.
    pub(crate) fn repeats_lines(&self) -> bool {
        // SAFETY: The mode is valid, and nobody changes it while it is borrowed.
        self.is_double_scanned() || unsafe { (*self.as_raw()).vscan } > 1
    }

    /// The polarity of horizontal sync, if the mode has one.
    pub(crate) fn hsync(&self) -> Option<Polarity> {
        self.polarity(
            bindings::DRM_MODE_FLAG_NHSYNC,
            bindings::DRM_MODE_FLAG_PHSYNC,
        )
    }

    /// The polarity of vertical sync, if the mode has one.
    pub(crate) fn vsync(&self) -> Option<Polarity> {
        self.polarity(
            bindings::DRM_MODE_FLAG_NVSYNC,
            bindings::DRM_MODE_FLAG_PVSYNC,
        )
    }

    /// The polarity of composite sync, if the mode asks for it.
    pub(crate) fn composite_sync(&self) -> Option<Polarity> {
        self.polarity(
            bindings::DRM_MODE_FLAG_NCSYNC,
            bindings::DRM_MODE_FLAG_CSYNC,
        )
        .filter(|_| self.flags() & bindings::DRM_MODE_FLAG_CSYNC != 0)
    }

    fn polarity(&self, negative: u32, positive: u32) -> Option<Polarity> {
        match self.flags() {
            flags if flags & negative != 0 => Some(Polarity::Negative),
            flags if flags & positive != 0 => Some(Polarity::Positive),
            _ => None,
        }
    }

    /// Changes the clock, and the start of sync, the end of sync and the total of a line.
    pub(crate) fn retime(&mut self, clock_khz: i32, line: [u16; 3]) {
        let raw = self.as_raw();
        // SAFETY: The mode is valid, and the borrow is exclusive.
        let mode = unsafe { &mut *raw };
        mode.clock = clock_khz;
        [mode.hsync_start, mode.hsync_end, mode.htotal] = line;
        // Vblank timestamps are made from the `crtc_` fields.
        // SAFETY: The helper writes only the mode, which is borrowed exclusively.
        unsafe { bindings::drm_mode_set_crtcinfo(raw, bindings::CRTC_INTERLACE_HALVE_V as i32) };
    }

    /// Changes the lines of a frame, and with them the vertical back porch.
    pub(crate) fn set_vtotal(&mut self, lines: u16) {
        // SAFETY: The borrow is exclusive.
        unsafe { (*self.as_raw()).vtotal = lines };
        // SAFETY: The borrow is exclusive.
        unsafe {
            bindings::drm_mode_set_crtcinfo(self.as_raw(), bindings::CRTC_INTERLACE_HALVE_V as i32);
        }
    }

    /// Lends `check` the adjusted mode of `crtc`, or a copy if the commit must not change it.
    ///
    /// The helpers check encoders and bridges whenever their connector is in the commit, but start
    /// from a fresh copy of the mode only for a modeset.
    ///
    /// # Safety
    ///
    /// `crtc` must be a new state of a commit under check, with no other borrow of its mode.
    pub(super) unsafe fn adjust<R>(
        crtc: *mut bindings::drm_crtc_state,
        check: impl FnOnce(&mut Self) -> R,
    ) -> R {
        // SAFETY: The check owns the state, and a mode owns nothing that a copy could free.
        let mut unchanged = unsafe { (&raw const (*crtc).adjusted_mode).read() };
        // SAFETY: Nobody else writes the state's flags during the check.
        let mode = if unsafe { (*crtc).mode_changed() || (*crtc).connectors_changed() } {
            // SAFETY: The state is valid.
            unsafe { &raw mut (*crtc).adjusted_mode }
        } else {
            &raw mut unchanged
        };
        // SAFETY: `Self` is transparent over the C type, and neither mode has another borrow.
        check(unsafe { &mut *mode.cast() })
    }
}
