// SPDX-License-Identifier: GPL-2.0

//! HDMI, judged by the emulated monitors.

pub mod audio;
pub mod boot;
pub mod cec;
pub mod colour;
pub mod edid;
pub mod hotplug;
pub mod modes;
pub mod power;
pub mod sinks;
pub mod stress;
pub mod survey;
pub mod sweep;

pub(super) mod description;
pub(super) mod player;
pub(super) mod tv;
