// SPDX-License-Identifier: GPL-2.0

//! Fuzzes the properties of HDMI links.

#![no_main]

use vc4_plan::properties::{fuzz, hdmi};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fuzz(hdmi(), bytes));
