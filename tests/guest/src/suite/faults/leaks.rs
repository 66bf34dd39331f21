// SPDX-License-Identifier: GPL-2.0

//! Asks kmemleak about everything that ran before.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{bail, Result};

use crate::kernel::Driver;
use crate::runner::skip;
use crate::vmctl;

crate::tests![none_after_unloading];

const KMEMLEAK: &str = "/sys/kernel/debug/kmemleak";
/// kmemleak ignores younger objects.
const MINIMUM_AGE: Duration = Duration::from_secs(5);

/// Each of these names a device, and forgets the name if an allocation in `device_add()` fails.
const LEAK_A_NAME: [&str; 2] = ["cec_register_adapter", "mipi_dsi_device_register_full"];

fn is_the_kernels_own(leak: &str) -> bool {
    let functions = leak
        .lines()
        .filter_map(|line| Some(line.trim().split_once('+')?.0));
    let caller = functions.skip_while(|&name| name != "dev_set_name").nth(1);
    caller.is_some_and(|caller| LEAK_A_NAME.contains(&caller))
}

fn none_after_unloading() -> Result<()> {
    vmctl::require()?;
    fs::metadata(KMEMLEAK).map_err(|_| skip("the kernel has no kmemleak"))?;
    let driver = Driver::current();
    driver.unload()?;
    // An object is reported once two scans have found it unreferenced and unchanged.
    fs::write(KMEMLEAK, "scan")?;
    sleep(MINIMUM_AGE);
    fs::write(KMEMLEAK, "scan")?;
    let report = fs::read_to_string(KMEMLEAK)?;
    driver.load(&[])?;
    let mut leaks = report.split("unreferenced object ").skip(1);
    if let Some(leak) = leaks.find(|leak| !is_the_kernels_own(leak)) {
        bail!("leaked {leak}");
    }
    Ok(())
}
