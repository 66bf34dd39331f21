// SPDX-License-Identifier: GPL-2.0

//! Fuzzes the properties of 3D jobs.

#![no_main]

use vc4_plan::properties::{fuzz, jobs};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fuzz(jobs(), bytes));
