// SPDX-License-Identifier: GPL-2.0

//! Fuzzes the checks of 3D jobs, starting from Mesa's own in `seeds/v3d`.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    vc4_plan::properties::recorded_job_stays_in_its_buffers(bytes);
});
