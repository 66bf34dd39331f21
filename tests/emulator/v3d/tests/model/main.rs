// SPDX-License-Identifier: GPL-2.0

//! The model on its own, with jobs that are made by hand from the guide.

mod bench;
mod control;
mod drawing;
mod shaders;
mod strictness;
