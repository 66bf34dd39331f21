// SPDX-License-Identifier: GPL-2.0

//! How long to wait for what must happen.
//!
//! The emulated clock follows the host's, even while the emulator waits for a host CPU. That time
//! is taken off, so that a busy host slows a test and does not fail it.

use std::time::{Duration, Instant};

use anyhow::Result;

use crate::vmctl;

const LIMIT: Duration = Duration::from_secs(20);
const SLICE: Duration = Duration::from_secs(1);

/// Runs out once the guest has had [`LIMIT`] of its own.
pub struct Patience {
    start: Instant,
    queued: Duration,
}

/// How long the emulator has waited for a host CPU. A board has not.
fn queued() -> Duration {
    let milliseconds = vmctl::run("queued").ok();
    Duration::from_millis(
        milliseconds
            .and_then(|text| text.trim().parse().ok())
            .unwrap_or(0),
    )
}

impl Patience {
    pub fn start() -> Self {
        Self {
            start: Instant::now(),
            queued: queued(),
        }
    }

    pub fn lasts(&self) -> bool {
        let elapsed = self.start.elapsed();
        elapsed < LIMIT || elapsed < LIMIT + queued().saturating_sub(self.queued)
    }
}

/// Repeats `wait`, which gives up after the time that it is given, and returns whether it succeeded.
pub fn patiently(mut wait: impl FnMut(Duration) -> Result<bool>) -> Result<bool> {
    // The benchmark counts instructions in here, so a short wait asks the emulator nothing.
    let mut patience = None;
    while !wait(SLICE)? {
        if !patience.get_or_insert_with(Patience::start).lasts() {
            return Ok(false);
        }
    }
    Ok(true)
}
