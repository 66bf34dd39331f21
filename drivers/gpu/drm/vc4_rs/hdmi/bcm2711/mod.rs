// SPDX-License-Identifier: GPL-2.0

//! The two HDMI ports of BCM2711.

mod phy;
mod regs;

use kernel::prelude::*;

use self::regs::*;
use super::{
    hal::{
        write_matrix,
        ClockNames,
        Hal,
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
    power::Powered,
    regs::{
        MaiThresholds,
        RegisterLayout, //
    }, //
};
use crate::{
    abstractions::registers::bits,
    output::OutputKind,
    plan::output::hdmi::{
        csc::{
            Color,
            OutputFormat, //
        },
        link::{
            Limits,
            Link, //
        },
        phy::LaneUse::{
            Clock,
            Data0,
            Data1,
            Data2, //
        }, //
    }, //
};

const MATRIX_CUSTOM: u32 = 3;
const FILTER_STANDARD: u32 = 3;
/// The packing of 4:2:2 that HDMI has always used.
const PACKING_LEGACY: u32 = 2;
const CROSSBAR_YCBCR: u32 = 0x543210;
const CROSSBAR_RGB: u32 = 0x354021;
const CLEAR_AVMUTE: u32 = 0x10;

const RANGES: &[(Range, Lookup, usize)] = &[
    (Core, Lookup::Name(c"hdmi"), 0x200),
    (Hd, Lookup::Name(c"hd"), 0x80),
    (Cec, Lookup::Name(c"cec"), 0x80),
    (Csc, Lookup::Name(c"csc"), 0x80),
    (Dvp, Lookup::Name(c"dvp"), 0x100),
    (Phy, Lookup::Name(c"phy"), 0x80),
    (Packet, Lookup::Name(c"packet"), 0x200),
    (Rate, Lookup::Name(c"rm"), 0x80),
];

const fn layout(port: usize) -> RegisterLayout {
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
    ranges: RANGES,
    clocks: ClockNames {
        pixel: None,
        pixel_bus: Some(c"bvb"),
        audio: c"audio",
        cec: c"cec",
    },
    layout: layout(0),
    named: NAMED,
    mai_thresholds: MaiThresholds::from_raw(0)
        .with_const_panic_high::<0x10>()
        .with_const_panic_low::<0x10>()
        .with_const_request_high::<0x1c>()
        .with_const_request_low::<0x1c>(),
    channel_map_stride: 4,
    hal: &Bcm2711([Data0, Data1, Data2, Clock]),
};

pub(super) const HDMI1: Variant = Variant {
    index: 1,
    kind: OutputKind::Hdmi1,
    name: c"vc4-hdmi-1",
    debugfs_name: c"hdmi1_regs",
    limits: Limits::BCM2711_HDMI1,
    layout: layout(1),
    hal: &Bcm2711([Data1, Data0, Clock, Data2]),
    ..HDMI0
};

struct Bcm2711(phy::Lanes);

impl Hal for Bcm2711 {
    fn reset(&self, hw: &Powered) {
        hw.set(DVP_CTL::zeroed());
        hw.update(CLOCK_STOP, |r| r.with_pixel(true));
    }

    fn start_phy(&self, hw: &Powered, link: &Link) {
        phy::start(hw, self.0, link.tmds_hz());
    }

    fn stop_phy(&self, hw: &Powered) {
        phy::stop(hw);
    }

    fn set_noise(&self, hw: &Powered, on: bool) {
        hw.update(TX_PHY_POWERDOWN_CTL, |r| r.with_noise_off(!on));
    }

    fn set_timing(&self, hw: &Powered, link: &Link) {
        let (line, [even, odd]) = (&link.raster.line, &link.raster.fields);
        hw.set(
            HORZA::zeroed()
                .with_vsync_positive(link.mode.vsync_positive)
                .with_hsync_positive(link.mode.hsync_positive)
                .with_active(bits::<14>(line.active))
                .with_front(bits::<13>(line.front)),
        );
        hw.set(
            HORZB::zeroed()
                .with_sync(bits::<11>(line.sync))
                .with_back(bits::<11>(line.back)),
        );

        let start = VERTA0::zeroed()
            .with_active(bits::<13>(even.active))
            .with_front(bits::<7>(even.front))
            .with_sync(bits::<5>(even.sync));
        hw.set(start);
        hw.set(VERTA1::from_raw(start.into()));
        hw.set(VERTB0::zeroed().with_back(bits::<9>(even.back)));
        hw.set(
            VERTB1::zeroed()
                .with_sync_offset(bits::<14>(line.total() / 2))
                .with_back(bits::<9>(odd.back)),
        );

        let depth = link.color.depth_code();
        hw.update(DEEP_COLOR_CONFIG_1, |r| {
            r.with_const_first_phase::<2>().with_depth(bits::<4>(depth))
        });
        // Sent at 8 bits too: the firmware may have left the sink muted.
        hw.update(GCP_WORD_1, |r| {
            r.with_depth(depth).with_const_mute::<CLEAR_AVMUTE>()
        });
        hw.update(GCP_CONFIG, |r| r.with_enable(true));

        hw.set(CLOCK_STOP::zeroed());
    }

    fn set_color(&self, hw: &Powered, color: &Color) {
        let mut matrix = color.matrix();
        let mut crossbar = CROSSBAR_YCBCR;
        let mut packing = 0;
        let mut control = CSC_CTL::zeroed()
            .with_enable(true)
            .with_const_matrix::<MATRIX_CUSTOM>();
        match color.format {
            OutputFormat::Rgb => crossbar = CROSSBAR_RGB,
            // The converter's outputs are then Cb, Cr and Y.
            OutputFormat::Ycbcr444(_) => matrix.rotate_left(1),
            OutputFormat::Ycbcr422(_) => {
                packing = PACKING_LEGACY;
                control = control
                    .with_subsample(true)
                    .with_const_subsample_filter::<FILTER_STANDARD>()
                    .with_suppress_ringing(true);
            }
        }

        write_matrix(hw, &matrix);
        hw.set(VEC_INTERFACE_CFG::zeroed().with_packing(bits::<2>(packing)));
        hw.set(VEC_INTERFACE_XBAR::from_raw(crossbar));
        hw.set(CSC_CHANNEL_CTL::zeroed().with_packing(bits::<2>(packing)));
        hw.set(control);
    }

    fn set_scrambling(&self, hw: &Powered, on: bool) {
        hw.update(SCRAMBLER_CTL, |r| r.with_enable(on));
    }
}
