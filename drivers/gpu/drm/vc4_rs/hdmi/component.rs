// SPDX-License-Identifier: GPL-2.0

//! Binding a port's device tree node into the DRM device.

use kernel::{
    clk::Hertz,
    device::Bound,
    devres,
    irq::Flags,
    of,
    platform,
    prelude::*,
    sync::Arc, //
};

use super::{
    bcm2711,
    bcm2712,
    bcm2835,
    card,
    cec,
    hal::Variant,
    hotplug,
    power::Hardware,
    Attached,
    Port, //
};
use crate::{
    abstractions::{
        component::Membership,
        delayed_work::Worker,
        firmware::{
            HdmiClock,
            Mailbox, //
        },
        hdmi::{
            CecAdapter,
            Config,
            Connector, //
        },
        i2c,
        interrupt::{
            request_threaded,
            IrqLine, //
        }, //
    },
    node,
    output::OutputHost,
    plan::output::hdmi::{
        audio::MAX_CHANNELS,
        link::ClockLimits, //
    }, //
};

kernel::of_device_table!(
    OF_TABLE,
    &'static Variant,
    [
        (of::DeviceId::new(c"brcm,bcm2835-hdmi"), &bcm2835::HDMI),
        (of::DeviceId::new(c"brcm,bcm2711-hdmi0"), &bcm2711::HDMI0),
        (of::DeviceId::new(c"brcm,bcm2711-hdmi1"), &bcm2711::HDMI1),
        (of::DeviceId::new(c"brcm,bcm2712-hdmi0"), &bcm2712::HDMI0),
        (of::DeviceId::new(c"brcm,bcm2712-hdmi1"), &bcm2712::HDMI1),
    ]
);

/// The driver of the HDMI nodes.
pub(crate) struct Block(&'static Variant);

/// Retires a port when its device is unbound.
struct Binding(Arc<Port>);

impl Drop for Binding {
    fn drop(&mut self) {
        self.0.retire();
    }
}

impl node::Driver for Block {
    type IdInfo = &'static Variant;

    const NAME: &'static CStr = c"vc4_hdmi";
    const OF_ID_TABLE: of::IdTable<Self::IdInfo> = &OF_TABLE;

    fn probe(
        _: &platform::Device<Bound>,
        variant: &Self::IdInfo,
        _: &Arc<Membership>,
    ) -> Result<Self> {
        Ok(Self(variant))
    }
}

impl Block {
    /// Unbinding undoes this from the end: interrupts, sound, CEC, the port, its mappings.
    pub(crate) fn bind(
        &self,
        pdev: &platform::Device<Bound>,
        host: &mut impl OutputHost,
    ) -> Result {
        let (variant, dev) = (self.0, pdev.as_ref());
        let fwnode = dev.fwnode().ok_or(ENODEV)?;
        let ddc = i2c::Adapter::from_property(dev, c"ddc")
            .inspect_err(|&error| node::report(dev, "ddc", error))?;
        let clock_limits = clock_limits(variant, host.max_core_rate()?)?;

        let hardware = Hardware::new(pdev, variant, host.has_deep_audio_fifos()?)?;
        let spare_wifi = fwnode.property_read_bool(c"wifi-2.4ghz-coexistence");
        let port = Port::new(hardware, clock_limits, spare_wifi)?;
        devres::register(dev, Binding(port.clone()), GFP_KERNEL)?;

        let encoder = host.add_output(variant.kind, port.clone())?;
        let config = Config {
            vendor: c"Broadcom",
            product: c"Videocore",
            parent: dev,
            encoder: &encoder,
            ddc,
            max_bits: if variant.rich_color { 12 } else { 8 },
            ycbcr: variant.rich_color,
            polled: !variant.separate_interrupts,
            audio_channels: card::is_wanted(dev).then_some(MAX_CHANNELS),
            cec_name: fwnode
                .property_present(c"interrupts")
                .then_some(variant.name),
        };
        let parts = Connector::add(host.drm(), port.clone(), config)?;
        *port.attached.lock() = Some(Attached {
            watcher: Worker::new(hotplug::Watcher(port.clone()))?,
            connector: parts.connector,
        });

        let shown = port.clone();
        host.drm()
            .add_debugfs_file(variant.debugfs_name, move |out| shown.write_registers(out))?;
        if let Some(codec) = parts.codec {
            devres::register(
                dev,
                card::Registrar::start(port.clone(), codec)?,
                GFP_KERNEL,
            )?;
        }
        if variant.separate_interrupts {
            for (line, name) in [
                (c"hpd-connected", c"vc4 hdmi hpd connected"),
                (c"hpd-removed", c"vc4 hdmi hpd disconnected"),
            ] {
                let handler = hotplug::Interrupt(port.clone());
                request_threaded(pdev, IrqLine::Named(line), Flags::ONESHOT, name, handler)?;
            }
        }
        parts.cec.map_or(Ok(()), |adapter| {
            request_cec_interrupts(pdev, &port, &adapter)
        })
    }
}

/// Asks the firmware for its limits. A clock that it does not limit, or the port lacks, has none.
fn clock_limits(variant: &Variant, core: Hertz) -> Result<ClockLimits> {
    let mailbox = Mailbox::find()?;
    let limit = |rate: Option<Hertz>| match rate {
        None | Some(Hertz(0)) => u64::MAX,
        Some(rate) => rate.as_hz() as u64,
    };
    let ask = |clock| mailbox.as_ref().map(|mailbox| mailbox.max_hdmi_rate(clock));
    let names = &variant.clocks;
    Ok(ClockLimits {
        core_hz: limit(Some(core)),
        hsm_hz: limit(ask(HdmiClock::StateMachine)),
        pixel_hz: limit(names.pixel.and_then(|_| ask(HdmiClock::Pixel))),
        pixel_bus_hz: limit(names.pixel_bus.and_then(|_| ask(HdmiClock::PixelBus))),
    })
}

fn request_cec_interrupts(
    pdev: &platform::Device<Bound>,
    port: &Arc<Port>,
    adapter: &CecAdapter,
) -> Result {
    let request = |line, name, cause| {
        let handler = cec::Interrupt {
            port: port.clone(),
            adapter: adapter.clone(),
            cause,
        };
        request_threaded(pdev, line, Flags::TRIGGER_NONE, name, handler)
    };
    if port.hardware.variant.separate_interrupts {
        request(
            IrqLine::Named(c"cec-rx"),
            c"vc4 hdmi cec rx",
            cec::Cause::Receiver,
        )?;
        request(
            IrqLine::Named(c"cec-tx"),
            c"vc4 hdmi cec tx",
            cec::Cause::Transmitter,
        )
    } else {
        request(IrqLine::Index(0), c"vc4 hdmi cec", cec::Cause::Shared)
    }
}
