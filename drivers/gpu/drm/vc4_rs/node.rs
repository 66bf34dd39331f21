// SPDX-License-Identifier: GPL-2.0

//! Getting a block's resources from its device-tree node. A failure names the property at fault.

use kernel::{
    clk::Clk,
    device::{
        Bound,
        Device, //
    },
    io::mem::DevresIoMem,
    of,
    platform,
    prelude::*,
    sync::Arc, //
};

use crate::abstractions::component::Membership;

/// A block's platform driver. The value lives from its device's probe to its removal.
pub(crate) trait Driver: Send + Sync + Sized + 'static {
    /// What the match table says about each variant.
    type IdInfo: 'static;

    /// The C driver's name for it.
    const NAME: &'static CStr;
    /// The device-tree nodes that it takes.
    const OF_ID_TABLE: of::IdTable<Self::IdInfo>;
    /// Whether the block is ready once probed. If not, it calls [`Membership::join`] when it is.
    const JOINS_AT_PROBE: bool = true;

    /// Called when the device is found.
    fn probe(
        device: &platform::Device<Bound>,
        info: &Self::IdInfo,
        membership: &Arc<Membership>,
    ) -> Result<Self>;
}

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
