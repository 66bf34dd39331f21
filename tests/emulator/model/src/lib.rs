// SPDX-License-Identifier: GPL-2.0

//! The Raspberry Pi's display hardware, its firmware and its monitors, for QEMU.
//!
//! A [`machine::Machine`] is a list of [`block::Block`]s on a bus. Blocks do not call each
//! other: what passes between them on a real board is in [`board::Board`]. To add a block,
//! implement the trait and list it in [`soc`].

#![deny(unsafe_code)]

mod block;
mod board;
mod clocks;
mod compositor;
mod control;
mod cprman;
mod ddc;
mod dma;
mod dpi;
mod dsi;
mod dvp;
mod faults;
mod firmware;
mod hdmi;
mod iommu;
mod l2;
mod log;
mod machine;
mod monitor;
mod picture;
mod pixelvalve;
#[allow(unsafe_code)]
mod qemu;
mod ram;
mod registers;
mod soc;
mod text;
mod timing;
mod v3d;
mod vec;
