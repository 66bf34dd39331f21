// SPDX-License-Identifier: GPL-2.0

//! KMS client tests for the Raspberry Pi's display drivers. They know only the DRM uAPI.
//!
//! A test opens a [`card::Card`], draws a [`pattern::Pattern`] in each [`buffer::Framebuffer`],
//! arranges them as [`layer::Layer`]s on a [`screen::Screen`], and compares the frame with the
//! software `reference`. Tests that use writeback also run on a real board; those that need
//! [`vmctl`] skip there. The tests themselves are in `suite`.

pub mod buffer;
pub mod card;
mod differential;
pub mod events;
mod fence;
pub mod format;
mod hvs;
pub mod image;
pub mod kernel;
pub mod layer;
pub mod layout;
mod legacy;
mod measure;
pub mod mode;
mod patience;
pub mod pattern;
mod reference;
pub mod request;
pub mod runner;
mod scenes;
pub mod screen;
mod suite;
mod trace;
pub mod v3d;
pub mod vmctl;
