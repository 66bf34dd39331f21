// SPDX-License-Identifier: GPL-2.0

//! Planning: pure arithmetic that turns a request into the values to write to the hardware.
//!
//! Nothing here uses the kernel, allocates or panics, so the same files build under cargo, in
//! `tests/host`. A plan for the HVS takes four steps:
//!
//! | Step | From | To |
//! |---|---|---|
//! | [`element`] | a plane's [`layer`] and framebuffer, on a [`chip`] | its list words |
//! | [`visibility`] | a CRTC's elements, bottom first | the pieces of them that show |
//! | [`list`] | the pieces | a display list, and the writes that install it |
//! | [`load`] | the pieces and the mode | a verdict, and a core clock rate |
//!
//! Any step may end in a [`refusal`]. Lists, palettes and line buffers get their place from a
//! [`heap`]. [`color`] and [`writeback`] plan registers, and [`decode`] is for debugfs.
//! [`routing`] gives each CRTC a channel, and [`timing`] plans its PixelValve.
//! [`hdmi`], [`dsi`], [`dpi`] and [`tv`] plan the outputs.
//!
//! Behind an element are [`mod@format`], [`tiling`], `clip`, [`scaler`] and `view`, which checks every
//! address that the hardware is given.

mod bands;
pub(crate) mod chip;
mod clip;
pub(crate) mod color;
mod cost;
pub(crate) mod decode;
pub(crate) mod dpi;
pub(crate) mod dsi;
pub(crate) mod element;
pub(crate) mod format;
pub(crate) mod hdmi;
pub(crate) mod heap;
pub(crate) mod layer;
pub(crate) mod list;
pub(crate) mod load;
pub(crate) mod rect;
pub(crate) mod refusal;
pub(crate) mod routing;
pub(crate) mod scaler;
pub(crate) mod tiling;
pub(crate) mod timing;
pub(crate) mod tv;
mod view;
pub(crate) mod visibility;
pub(crate) mod writeback;
