// SPDX-License-Identifier: GPL-2.0

//! Joins each hardware block to the DRM device, as a component of it.

use kernel::{
    device::Bound,
    of,
    platform,
    prelude::*,
    sync::Arc, //
};

use super::{
    crtc::Feed,
    device::{
        Assembled,
        Assembly, //
    }, //
};
use crate::{
    abstractions::component::{
        Component,
        Membership, //
    },
    dpi,
    dsi,
    hdmi,
    hvs,
    node,
    output::OutputHost,
    pixelvalve,
    plan::hvs::writeback,
    txp,
    v3d,
    vec, //
};

/// A block that has a place in the DRM device.
pub(crate) trait JoinsDevice: node::Driver {
    /// Binds the block, and adds what that builds to `assembly`.
    fn join(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result;
}

impl<T: JoinsDevice> Component for T {
    type Aggregate = Assembled;
    type IdInfo = <T as node::Driver>::IdInfo;

    const NAME: &'static CStr = <T as node::Driver>::NAME;
    const OF_ID_TABLE: of::IdTable<<T as node::Driver>::IdInfo> = <T as node::Driver>::OF_ID_TABLE;
    const JOINS_AT_PROBE: bool = <T as node::Driver>::JOINS_AT_PROBE;

    fn probe(
        device: &platform::Device<Bound>,
        info: &<T as node::Driver>::IdInfo,
        membership: &Arc<Membership>,
    ) -> Result<Self> {
        <T as node::Driver>::probe(device, info, membership)
    }

    fn bind(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
        self.join(device, assembly)
    }
}

impl JoinsDevice for hvs::Block {
    fn join(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
        let hvs = self.bind(device, assembly.soc, assembly.drm())?;
        assembly
            .setup
            .address_memory_as(device.as_ref(), assembly.soc.dma_bits)?;
        assembly.set_hvs(hvs)
    }
}

impl JoinsDevice for txp::Block {
    fn join(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
        let transposer = self.bind(device)?;
        let encoder = assembly.add_output(transposer.variant.kind, transposer.clone())?;
        let crtc = assembly.add_crtc(
            transposer.variant.name,
            Feed::Transposer(transposer.clone()),
        )?;
        let transposes = transposer.variant.transposes;
        assembly
            .setup
            .add_writeback(&crtc, &encoder, &writeback::formats(), transposes)?;
        if transposes {
            assembly.composer()?.adopt(transposer.clone());
        }
        transposer.attach(device, assembly.drm(), crtc)
    }
}

impl JoinsDevice for pixelvalve::Block {
    fn join(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
        let valve = self.bind(device)?;
        let (name, _) = valve.names()?;
        let crtc = assembly.add_crtc(name, Feed::PixelValve(valve.clone()))?;
        valve.silence();
        // The picture that the firmware left is stopped as a modeset would stop it.
        let output = valve.left_running().and_then(|kind| assembly.output(kind));
        if let (Some(output), Some(channel)) = (output, crtc.hvs.firmware_channel(valve.outlet())) {
            valve.stop(output);
            crtc.hvs.stop(channel);
            output.power_down();
        }
        valve.attach(device, assembly.drm(), crtc)
    }
}

impl JoinsDevice for v3d::Block {
    fn join(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
        if assembly.v3d.is_some() {
            dev_err!(device, "the device tree has a second V3D node\n");
            return Err(EINVAL);
        }
        let running = assembly.v3d.insert(self.bind(device)?);
        running.0.add_debugfs_files(&assembly.setup)
    }
}

/// An encoder block adds its own connector, between the steps of its bind.
macro_rules! encoders {
    ($($block:ty),*) => {$(
        impl JoinsDevice for $block {
            fn join(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
                <$block>::bind(self, device, assembly)
            }
        }
    )*};
}

encoders!(hdmi::Block, vec::Block, dpi::Block, dsi::Block);
