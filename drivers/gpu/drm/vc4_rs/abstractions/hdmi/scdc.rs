// SPDX-License-Identifier: GPL-2.0

//! The sink's status and control data channel. Everything here may sleep.
//!
//! A sink may be gone at any time, so a failed write is only logged, by the DRM core.

use kernel::prelude::*;

use super::Connector;
use crate::abstractions::bindings;

impl Connector {
    /// Tells the sink that the link is scrambled, with a clock at a fortieth of the bit rate.
    pub(crate) fn start_scrambling(&self) {
        // SAFETY: The connector is valid, and keeps its DDC adapter alive.
        unsafe { bindings::drm_scdc_set_high_tmds_clock_ratio(self.as_raw(), true) };
        // SAFETY: The connector is valid, and keeps its DDC adapter alive.
        unsafe { bindings::drm_scdc_set_scrambling(self.as_raw(), true) };
    }

    pub(crate) fn stop_scrambling(&self) {
        // SAFETY: The connector is valid, and keeps its DDC adapter alive.
        unsafe { bindings::drm_scdc_set_scrambling(self.as_raw(), false) };
        // SAFETY: The connector is valid, and keeps its DDC adapter alive.
        unsafe { bindings::drm_scdc_set_high_tmds_clock_ratio(self.as_raw(), false) };
    }

    /// Whether the sink answers that it sees a scrambled link.
    pub(crate) fn sink_is_locked(&self) -> bool {
        // SAFETY: The connector is valid, and keeps its DDC adapter alive.
        unsafe { bindings::drm_scdc_get_scrambling_status(self.as_raw()) }
    }

    /// Whether the sink still has what [`Connector::start_scrambling`] told it.
    pub(crate) fn sink_descrambles(&self) -> Result<bool> {
        let (offset, mut config) = (bindings::SCDC_TMDS_CONFIG as u8, 0u8);
        // SAFETY: The connector keeps its DDC adapter alive, and `config` has room for one byte.
        let status = unsafe {
            bindings::drm_scdc_read((*self.as_raw()).ddc, offset, (&raw mut config).cast(), 1)
        };
        let wanted = bindings::SCDC_SCRAMBLING_ENABLE | bindings::SCDC_TMDS_BIT_CLOCK_RATIO_BY_40;
        kernel::error::to_result(status as c_int).map(|()| u32::from(config) & wanted == wanted)
    }
}
