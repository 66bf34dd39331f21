// SPDX-License-Identifier: GPL-2.0

//! The guest tests' way of writing jobs and shaders, which knows nothing of the driver.

#![expect(dead_code, reason = "the guest's tests use the rest")]

#[path = "../../guest/src/v3d/job.rs"]
pub(crate) mod job;
#[path = "../../guest/src/v3d/qpu.rs"]
pub(crate) mod qpu;
