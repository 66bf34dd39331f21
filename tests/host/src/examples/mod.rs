// SPDX-License-Identifier: GPL-2.0

//! Particular requests, and the values that they must give.

mod boards;
mod colors;
mod jobs;
mod limits;
mod loads;
mod outputs;
mod pi5;
mod shaders;
mod writeback;
