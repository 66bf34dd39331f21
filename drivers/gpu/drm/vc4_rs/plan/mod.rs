// SPDX-License-Identifier: GPL-2.0

//! Planning: pure arithmetic that turns a request into the values to write to the hardware.
//!
//! Nothing here uses the kernel, allocates or panics, so the same files build under cargo, in
//! `tests/host`. [`hvs`] plans what is composed, and [`output`] how it is sent to a screen.
//! [`v3d`] checks what the 3D engine is asked to draw.

pub(crate) mod hvs;
pub(crate) mod output;
pub(crate) mod v3d;
