// SPDX-License-Identifier: GPL-2.0

//! Planning for the HVS, from a plane's state to the words of a display list, in four steps:
//!
//! | Step | From | To |
//! |---|---|---|
//! | [`element`] | a plane's [`layer`] and framebuffer, on a [`chip`] | its list words |
//! | [`visibility`] | a CRTC's elements, bottom first | the pieces of them that show |
//! | [`list`] | the pieces | a display list, and the writes that install it |
//! | [`load`] | the pieces and the mode | a verdict, and a core clock rate |
//!
//! Any step may end in a [`refusal`]. Lists, palettes and line buffers get their place from a
//! [`heap`], and on BCM2712 so does [`prefetch`] memory. Further pieces get a [`loan`] of them.
//! [`color`] and [`writeback`] plan registers, and [`decode`] is for debugfs.
//! [`routing`] gives each CRTC a channel, and [`handover`] follows it from list to list.
//! [`turn`] and [`heavy`] plan what is composed into memory before it is shown.
//!
//! Behind an element are [`mod@format`], [`tiling`], `clip`, [`scaler`] and `view`, which checks every
//! address that the hardware is given.

mod bands;
pub(crate) mod chip;
mod clip;
pub(crate) mod color;
mod cost;
pub(crate) mod decode;
pub(crate) mod element;
pub(crate) mod format;
pub(crate) mod handover;
pub(crate) mod heap;
pub(crate) mod heavy;
pub(crate) mod layer;
pub(crate) mod list;
pub(crate) mod load;
pub(crate) mod loan;
pub(crate) mod prefetch;
pub(crate) mod rect;
pub(crate) mod refusal;
pub(crate) mod routing;
pub(crate) mod scaler;
pub(crate) mod tiling;
pub(crate) mod turn;
mod view;
pub(crate) mod visibility;
pub(crate) mod writeback;
