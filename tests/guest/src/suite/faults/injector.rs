// SPDX-License-Identifier: GPL-2.0

//! The kernel's fault injector, which makes one chosen allocation fail.

use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::OnceLock;

use anyhow::{Context, Result};

use crate::runner::skip;
use crate::vmctl;

const SLAB_FAULTS: &str = "/sys/kernel/debug/failslab";
const PAGE_FAULTS: &str = "/sys/kernel/debug/fail_page_alloc";
const CACHE_FILTER: &str = "/sys/kernel/debug/failslab/cache-filter";

/// The injector of this thread.
pub struct Injector(File);

impl Injector {
    pub fn open() -> Result<Self> {
        vmctl::require()?;
        let control = File::options()
            .read(true)
            .write(true)
            .open("/proc/thread-self/fail-nth");
        let control = control.map_err(|_| skip("the kernel has no fault injection"))?;
        if fs::read_to_string(CACHE_FILTER)? != "Y\n" {
            configure()?;
        }
        set_range("require", 0..u64::MAX)?;
        set_range("reject", 0..0)?;
        Ok(Self(control))
    }

    /// Counts only the allocations of the kernel's `function`.
    pub fn count_only(&self, function: &str) -> Result<()> {
        set_range("require", addresses_of(function)?)
    }

    /// Passes over the allocations of the kernel's `function`. It can spare only one.
    pub fn spare(&self, function: &str) -> Result<()> {
        set_range("reject", addresses_of(function)?)
    }

    /// Runs `action` with its `nth` allocation failing. Also says if it made that many.
    pub fn fail<T>(&self, nth: usize, action: impl FnOnce() -> T) -> Result<(T, bool)> {
        self.0.write_all_at(nth.to_string().as_bytes(), 0)?;
        let result = action();
        let mut left = [0; 2];
        let read = self.0.read_exact_at(&mut left, 0);
        self.0.write_all_at(b"0", 0)?;
        // If the read failed, it was the one that got the fault.
        Ok((result, read.is_ok() && left == *b"0\n"))
    }
}

fn configure() -> Result<()> {
    // The debugging tools keep records of their own, and have reserves for when those fail.
    for cache in fs::read_dir("/sys/kernel/slab")? {
        let cache = cache?;
        let name = cache.file_name().to_string_lossy().into_owned();
        if !name.starts_with("kmemleak") && !name.starts_with("debug_objects") {
            fs::write(cache.path().join("failslab"), "1").context(name)?;
        }
    }
    for allocator in [SLAB_FAULTS, PAGE_FAULTS] {
        // The depth reaches through dev_set_name() and the like to their caller.
        for (setting, value) in [
            ("ignore-gfp-wait", "N"),
            ("verbose", "0"),
            ("stacktrace-depth", "9"),
        ] {
            fs::write(format!("{allocator}/{setting}"), value)?;
        }
    }
    Ok(fs::write(CACHE_FILTER, "Y")?)
}

fn set_range(filter: &str, range: Range<u64>) -> Result<()> {
    for allocator in [SLAB_FAULTS, PAGE_FAULTS] {
        for (bound, address) in [("start", range.start), ("end", range.end)] {
            fs::write(
                format!("{allocator}/{filter}-{bound}"),
                format!("{address:#x}"),
            )?;
        }
    }
    Ok(())
}

fn addresses_of(function: &str) -> Result<Range<u64>> {
    static SYMBOLS: OnceLock<String> = OnceLock::new();
    let symbols = SYMBOLS.get_or_init(|| fs::read_to_string("/proc/kallsyms").unwrap_or_default());
    let mut addresses = symbols
        .lines()
        .skip_while(|line| line.rsplit(' ').next() != Some(function))
        .filter_map(|line| u64::from_str_radix(line.split_once(' ')?.0, 16).ok());
    let (start, end) = addresses
        .next()
        .zip(addresses.next())
        .with_context(|| format!("the kernel has no {function}"))?;
    Ok(start..end)
}
