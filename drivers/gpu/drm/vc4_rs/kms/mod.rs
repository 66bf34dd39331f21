// SPDX-License-Identifier: GPL-2.0

//! The DRM driver, which is made of the hardware blocks and is all that knows of their whole.
//!
//! | Module | Job |
//! |---|---|
//! | [`device`], [`blocks`] | Assemble the DRM device, and join each block to it |
//! | [`plane`], [`crtc`] | The KMS objects |
//! | [`commit`] | Checks and commits what CRTCs share: channels, bandwidth, the core clock |
//! | [`composer`], [`passes`], [`capture`] | Passes through the transposer, and what CRTCs use them for |
//! | [`ioctls`] | The C driver's private calls, for buffers and for 3D |

mod blocks;
mod capture;
pub(crate) mod commit;
mod composer;
mod crtc;
pub(crate) mod device;
mod ioctls;
mod passes;
mod plane;

pub(crate) use self::device::Assembled;
