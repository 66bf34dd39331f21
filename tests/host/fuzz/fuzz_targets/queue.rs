// SPDX-License-Identifier: GPL-2.0

//! Fuzzes the properties of the queue of 3D jobs.

#![no_main]

use vc4_plan::properties::{fuzz, queue};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fuzz(queue(), bytes));
