// SPDX-License-Identifier: GPL-2.0

//! Getting a block's resources from its device-tree node. A failure names the property at fault.

use kernel::{
    clk::Clk,
    device::{Bound, Device},
    io::mem::DevresIoMem,
    platform,
    prelude::*,
    sync::Arc,
};

/// Logs that `property` is no use, unless its supplier is only late.
pub(crate) fn report(device: &Device, property: &str, error: Error) {
    if error != EPROBE_DEFER {
        dev_err!(device, "\"{property}\" is missing or wrong: {error:?}\n");
    }
}

/// The clock called `name`, or the first one.
pub(crate) fn clock(device: &Device, name: Option<&CStr>) -> Result<Arc<Clk>> {
    let clock = Clk::get(device, name).inspect_err(|&error| match name {
        Some(name) if error != EPROBE_DEFER => {
            dev_err!(
                device,
                "\"clocks\" and \"clock-names\" give no {name:?}: {error:?}\n"
            );
        }
        _ => report(device, "clocks", error),
    })?;
    Ok(Arc::new(clock, GFP_KERNEL)?)
}

/// Maps the first range of a block's registers, until the block is unbound.
pub(crate) fn map_registers<const SIZE: usize>(
    device: &platform::Device<Bound>,
) -> Result<DevresIoMem<SIZE>> {
    let range = device.io_request_by_index(0).ok_or(EINVAL);
    range
        .and_then(|range| range.iomap_sized()?.into_devres())
        .inspect_err(|_| {
            dev_err!(
                device,
                "cannot map {SIZE:#x} bytes of registers from \"reg\"\n"
            )
        })
}
