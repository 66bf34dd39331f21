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
        configure()?;
        let injector = Self(control);
        injector.count_caches(|_| true)?;
        Ok(injector)
    }

    /// Counts only the allocations from the slab caches whose names are `wanted`.
    pub fn count_caches(&self, wanted: impl Fn(&str) -> bool) -> Result<()> {
        for cache in fs::read_dir("/sys/kernel/slab")? {
            let cache = cache?;
            let name = cache.file_name().to_string_lossy().into_owned();
            // The debugging tools keep records of their own, and have reserves for when those fail.
            let is_tools = name.starts_with("kmemleak") || name.starts_with("debug_objects");
            let flag = if wanted(&name) && !is_tools { "1" } else { "0" };
            fs::write(cache.path().join("failslab"), flag).context(name)?;
        }
        Ok(())
    }

    /// Counts only the allocations of the kernel's `function`.
    pub fn count_only(&self, function: &str) -> Result<()> {
        set_range(SLAB_FAULTS, "require", addresses_of(function)?)?;
        set_range(PAGE_FAULTS, "require", addresses_of(function)?)
    }

    /// Passes over the slab allocations of the kernel's `functions`. The kernel takes one range of
    /// addresses, so any code that lies between them is spared too.
    pub fn spare(&self, functions: &[&str]) -> Result<()> {
        let (mut start, mut end) = (u64::MAX, 0);
        for function in functions {
            let range = addresses_of(function)?;
            (start, end) = (start.min(range.start), end.max(range.end));
        }
        set_range(SLAB_FAULTS, "reject", start..end)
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
    for allocator in [SLAB_FAULTS, PAGE_FAULTS] {
        // The depth reaches through dev_set_name() and the like to their caller.
        for (setting, value) in [
            ("ignore-gfp-wait", "N"),
            ("verbose", "0"),
            ("stacktrace-depth", "9"),
        ] {
            fs::write(format!("{allocator}/{setting}"), value)?;
        }
        set_range(allocator, "require", 0..u64::MAX)?;
    }
    set_range(SLAB_FAULTS, "reject", 0..0)?;
    // A cache refills at no fixed point. Counting that would shift the allocations after it from one
    // trial to the next, and a sweep would miss some.
    set_range(PAGE_FAULTS, "reject", addresses_of("new_slab")?)?;
    Ok(fs::write(format!("{SLAB_FAULTS}/cache-filter"), "Y")?)
}

fn set_range(allocator: &str, filter: &str, range: Range<u64>) -> Result<()> {
    for (bound, address) in [("start", range.start), ("end", range.end)] {
        fs::write(
            format!("{allocator}/{filter}-{bound}"),
            format!("{address:#x}"),
        )?;
    }
    Ok(())
}

fn addresses_of(function: &str) -> Result<Range<u64>> {
    static SYMBOLS: OnceLock<String> = OnceLock::new();
    let symbols = SYMBOLS.get_or_init(|| fs::read_to_string("/proc/kallsyms").unwrap_or_default());
    // Those of modules are not in order.
    let symbols = symbols.lines().filter_map(|line| {
        let mut words = line.split_whitespace();
        Some((u64::from_str_radix(words.next()?, 16).ok()?, words.nth(1)?))
    });
    let symbol = symbols.clone().find(|&(_, name)| name == function);
    let (start, _) = symbol.with_context(|| format!("the kernel has no {function}"))?;
    let later = symbols.map(|(address, _)| address).filter(|&it| it > start);
    Ok(start..later.min().unwrap_or(u64::MAX))
}
