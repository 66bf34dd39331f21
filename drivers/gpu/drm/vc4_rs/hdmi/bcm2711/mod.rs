// SPDX-License-Identifier: GPL-2.0

//! The two HDMI ports of BCM2711.

mod phy;
mod regs;

use super::{
    hal::{
        ClockNames,
        Lookup,
        Variant, //
    },
    map::Range::{
        self,
        Cec,
        Core,
        Csc,
        Dvp,
        Hd,
        Packet,
        Phy,
        Rate, //
    },
    regs::{
        MaiThresholds,
        RegisterLayout, //
    },
    vc5::{
        self,
        Encoder,
        Places, //
    }, //
};
use crate::{
    output::OutputKind,
    plan::output::hdmi::{
        link::Limits,
        phy::LaneUse::{
            Clock,
            Data0,
            Data1,
            Data2, //
        }, //
    }, //
};

/// Both chips' ranges, given the size of the PHY's.
pub(super) const fn ranges(phy: usize) -> [(Range, Lookup, usize); Range::COUNT] {
    [
        (Core, Lookup::Name(c"hdmi"), 0x200),
        (Hd, Lookup::Name(c"hd"), 0x80),
        (Cec, Lookup::Name(c"cec"), 0x80),
        (Csc, Lookup::Name(c"csc"), 0x80),
        (Dvp, Lookup::Name(c"dvp"), 0x100),
        (Phy, Lookup::Name(c"phy"), phy),
        (Packet, Lookup::Name(c"packet"), 0x200),
        (Rate, Lookup::Name(c"rm"), 0x80),
    ]
}

const PLACES: Places = Places {
    line: (Core.at(0x0e4), Core.at(0x0e8)),
    fields: [
        (Core.at(0x0ec), Core.at(0x0f0)),
        (Core.at(0x0f4), Core.at(0x0f8)),
    ],
    measured: [Core.at(0x134), Core.at(0x140)],
    deep_color: Core.at(0x170),
    control_packet: (Core.at(0x178), Core.at(0x17c)),
    scrambler: Core.at(0x1c4),
    pixel_bus: Dvp.at(0x0ec),
    crossbar: Dvp.at(0x0f0),
};

pub(super) const fn layout(port: usize) -> RegisterLayout {
    let mai = 0x10 + 0x20 * port;
    RegisterLayout {
        mai: Hd.at(mai),
        mai_thresholds: Hd.at(mai + 0x04),
        mai_format: Hd.at(mai + 0x08),
        mai_data: Hd.at(mai + 0x0c),
        mai_period: Hd.at(mai + 0x10),
        video: Hd.at(0x44).nth(port),
        frame_count: Hd.at(0x60).nth(port),
        fifo: Core.at(0x074),
        mai_channel_map: Core.at(0x09c),
        mai_config: Core.at(0x0a0),
        audio_packet: Core.at(0x0b8),
        packets: Core.at(0x0bc),
        packets_sent: Core.at(0x0c4),
        clock_packet: Core.at(0x0c8),
        cts: Core.at(0x0cc),
        scheduler: Core.at(0x0e0),
        misc: Core.at(0x100),
        hotplug: Core.at(0x1a8),
        matrix: Csc.at(0x04),
        packet_ram: Packet.at(0),
        cec: Cec.at(0x10),
        cec_short_times: Cec.at(0x14),
        cec_bit_times: Cec.at(0x18),
        cec_start_times: Cec.at(0x1c),
        cec_reset: Cec.at(0x20),
        cec_tx: Cec.at(0x28),
        cec_rx: Cec.at(0x38),
    }
}

pub(super) const HDMI0: Variant = Variant {
    index: 0,
    kind: OutputKind::Hdmi0,
    name: c"vc4-hdmi-0",
    debugfs_name: c"hdmi0_regs",
    limits: Limits::BCM2711_HDMI0,
    rich_color: true,
    reset_line: true,
    separate_interrupts: true,
    input_stays_enabled: false,
    ranges: &ranges(0x80),
    clocks: ClockNames {
        pixel: None,
        pixel_bus: Some(c"bvb"),
        audio: c"audio",
        cec: c"cec",
    },
    layout: layout(0),
    named: &[vc5::SHARED, &PLACES.named(), regs::NAMED],
    mai_thresholds: MaiThresholds::from_raw(0)
        .with_const_panic_high::<0x10>()
        .with_const_panic_low::<0x10>()
        .with_const_request_high::<0x1c>()
        .with_const_request_low::<0x1c>(),
    channel_map_stride: 4,
    hal: &Encoder {
        places: &PLACES,
        phy: phy::Lanes([Data0, Data1, Data2, Clock]),
    },
};

pub(super) const HDMI1: Variant = Variant {
    index: 1,
    kind: OutputKind::Hdmi1,
    name: c"vc4-hdmi-1",
    debugfs_name: c"hdmi1_regs",
    limits: Limits::BCM2711_HDMI1,
    layout: layout(1),
    hal: &Encoder {
        places: &PLACES,
        phy: phy::Lanes([Data1, Data0, Clock, Data2]),
    },
    ..HDMI0
};
