// SPDX-License-Identifier: GPL-2.0

//! The driver's `plan/` directory, built for the host, and the properties that it must have.
//!
//! A property draws its case from a string of bytes. `cargo test` gives it seeded random ones,
//! and the targets in `fuzz/` give it the fuzzer's.

#[expect(
    dead_code,
    reason = "the driver calls more of it than the tests do, and the module's build finds what is dead"
)]
#[path = "../../../drivers/gpu/drm/vc4_rs/plan/mod.rs"]
mod plan;

mod cases;
mod client;
#[cfg(test)]
mod examples;
mod fixtures;
#[cfg(test)]
mod interleavings;
mod jobs;
pub mod properties;
mod reader;
