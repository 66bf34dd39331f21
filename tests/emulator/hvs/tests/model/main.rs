// SPDX-License-Identifier: GPL-2.0

//! The model, driven through its registers as a driver would drive it.

mod bcm2712;
mod bench;
mod device;
mod pixels;
mod strictness;
mod writeback;
