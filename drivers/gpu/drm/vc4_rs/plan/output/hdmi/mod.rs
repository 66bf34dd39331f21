// SPDX-License-Identifier: GPL-2.0

//! The arithmetic of an HDMI link: which modes fit, and the numbers that carry one.

pub(crate) mod audio;
pub(crate) mod csc;
pub(crate) mod link;
pub(crate) mod packet;
pub(crate) mod phy;
pub(crate) mod raster;
