// SPDX-License-Identifier: GPL-2.0

//! DSI, DPI and composite, alone and together.
//!
//! A test skips unless `scripts/vm --attach` has named the outputs that it needs.

pub mod composite;
pub mod dpi;
pub mod dsi;
pub mod dsi_commands;
pub mod modes;
pub mod modetest;
pub mod power;
pub mod routing;
pub mod touch;

mod aid;
mod sink;
