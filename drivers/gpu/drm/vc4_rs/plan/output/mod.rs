// SPDX-License-Identifier: GPL-2.0

//! Planning for the outputs: a PixelValve's [`timing`], and each encoder's signal.

pub(crate) mod dpi;
pub(crate) mod dsi;
pub(crate) mod hdmi;
pub(crate) mod timing;
pub(crate) mod tv;
