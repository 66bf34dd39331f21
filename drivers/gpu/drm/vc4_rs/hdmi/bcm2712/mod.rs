// SPDX-License-Identifier: GPL-2.0

//! The two HDMI ports of BCM2712: BCM2711's encoder with its registers moved, and another PHY.

mod phy;
mod regs;

use super::{
    bcm2711,
    hal::Variant,
    map::Range::{
        Core,
        Dvp, //
    },
    regs::RegisterLayout,
    vc5::{
        self,
        Encoder,
        Places, //
    }, //
};
use crate::{
    output::OutputKind,
    plan::output::hdmi::link::Limits, //
};

const PLACES: Places = Places {
    line: (Core.at(0x0ec), Core.at(0x0f0)),
    fields: [
        (Core.at(0x0f4), Core.at(0x0f8)),
        (Core.at(0x100), Core.at(0x104)),
    ],
    measured: [Core.at(0x148), Core.at(0x158)],
    deep_color: Core.at(0x18c),
    control_packet: (Core.at(0x194), Core.at(0x198)),
    scrambler: Core.at(0x1e4),
    pixel_bus: Dvp.at(0x0f0),
    crossbar: Dvp.at(0x0f4),
};

const fn layout(port: usize) -> RegisterLayout {
    RegisterLayout {
        fifo: Core.at(0x07c),
        mai_channel_map: Core.at(0x0a4),
        mai_config: Core.at(0x0a8),
        audio_packet: Core.at(0x0c0),
        packets: Core.at(0x0c4),
        packets_sent: Core.at(0x0cc),
        clock_packet: Core.at(0x0d0),
        cts: Core.at(0x0d4),
        scheduler: Core.at(0x0e8),
        misc: Core.at(0x114),
        hotplug: Core.at(0x1c8),
        ..bcm2711::layout(port)
    }
}

pub(super) const HDMI0: Variant = Variant {
    limits: Limits::BCM2712,
    input_stays_enabled: true,
    ranges: &bcm2711::ranges(0x198),
    layout: layout(0),
    named: &[vc5::SHARED, &PLACES.named(), regs::NAMED],
    hal: &Encoder {
        places: &PLACES,
        phy: phy::Bcm2712,
    },
    ..bcm2711::HDMI0
};

pub(super) const HDMI1: Variant = Variant {
    index: 1,
    kind: OutputKind::Hdmi1,
    name: bcm2711::HDMI1.name,
    debugfs_name: bcm2711::HDMI1.debugfs_name,
    layout: layout(1),
    ..HDMI0
};
