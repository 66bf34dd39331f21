// SPDX-License-Identifier: GPL-2.0

//! Additions to [`kernel::clk`].

use kernel::{
    clk::{
        Clk,
        Hertz, //
    },
    error::to_result,
    prelude::*,
    sync::Arc, //
};

use super::bindings;

/// Asks that `clock` run at `rate` or faster, in place of this consumer's last such request.
pub(crate) fn set_min_rate(clock: &Clk, rate: Hertz) -> Result {
    // SAFETY: A `Clk` holds a valid clock.
    to_result(unsafe { bindings::clk_set_min_rate(clock.as_raw(), rate.as_hz()) })
}

/// Keeps a clock running until it is dropped.
pub(crate) struct ClkGuard(Arc<Clk>);

impl ClkGuard {
    /// Starts `clock`.
    pub(crate) fn new(clock: &Arc<Clk>) -> Result<Self> {
        clock.prepare_enable()?;
        Ok(Self(clock.clone()))
    }
}

impl core::ops::Deref for ClkGuard {
    type Target = Clk;

    fn deref(&self) -> &Clk {
        &self.0
    }
}

impl Drop for ClkGuard {
    fn drop(&mut self) {
        self.0.disable_unprepare();
    }
}
