// SPDX-License-Identifier: GPL-2.0

//! Clocks, resets, buses and the like that arrive after the driver.

use std::fs;
use std::path::Path;

use anyhow::{ensure, Context, Result};

use super::{expect_working_display, Binding};
use crate::card::Node;
use crate::kernel::{self, Driver};
use crate::runner::skip;
use crate::vmctl;

crate::tests![rebound, held_back];

/// The clock that `tests/faults/held-back.dtso` makes a supplier wait for.
const GATE: &str = "/sys/bus/platform/devices/gate";
/// The kernel would otherwise not even try to probe a device before its suppliers.
const EARLY_PROBES: &str = "fw_devlink=off";

/// The suppliers whose drivers can be unbound safely.
fn rebound() -> Result<()> {
    vmctl::require_boot_with(EARLY_PROBES)?;
    let driver = Driver::current();
    let mut deferred = Vec::new();
    for name in [
        "raspberrypi-clk",
        "brcmstb-i2c",
        "i2c-bcm2835",
        "raspberrypi-exp-gpio",
    ] {
        let path = Path::new("/sys/bus/platform/drivers").join(name);
        let suppliers = Binding::all_of(&path).unwrap_or_default();
        if suppliers.is_empty() {
            continue;
        }
        driver.unload()?;
        suppliers.iter().try_for_each(Binding::unbind)?;
        kernel::run("modprobe", &[driver.module()])?;
        let waited = Node::open("vc4").is_err();
        suppliers.iter().try_for_each(Binding::bind)?;
        kernel::wait_for_device()
            .and_then(|()| expect_working_display())
            .context(name)?;
        deferred.extend(waited.then_some(name));
    }
    println!("# the probe waited for {deferred:?}");
    ensure!(
        deferred.contains(&"raspberrypi-clk") && deferred.len() >= 2,
        "too few were needed"
    );
    Ok(())
}

/// Any other supplier, which the device tree has kept from probing since boot.
fn held_back() -> Result<()> {
    vmctl::require_boot_with(EARLY_PROBES)?;
    fs::metadata(GATE).map_err(|_| skip("no supplier is held back"))?;
    ensure!(Node::open("vc4").is_err(), "the driver did not wait");
    fs::write(Path::new(GATE).join("driver_override"), "of_fixed_clk")?;
    fs::write("/sys/bus/platform/drivers_probe", "gate")?;
    kernel::wait_for_device()?;
    expect_working_display()
}
