// SPDX-License-Identifier: GPL-2.0

//! Fuzzes the properties of passes.

#![no_main]

use vc4_plan::properties::{fuzz, passes};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fuzz(passes(), bytes));
