// SPDX-License-Identifier: GPL-2.0

//! What the guest may ask about the host.

use std::fs;

/// The most milliseconds that one of the emulator's threads has been ready, but had no host CPU.
/// It is 0 on a host that does not keep count.
pub fn milliseconds_queued() -> u64 {
    let threads = fs::read_dir("/proc/self/task").into_iter().flatten();
    let nanoseconds = threads.filter_map(|thread| {
        let statistics = fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()?;
        statistics.split(' ').nth(1)?.parse::<u64>().ok()
    });
    nanoseconds.max().unwrap_or(0) / 1_000_000
}
