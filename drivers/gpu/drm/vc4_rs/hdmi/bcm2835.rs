// SPDX-License-Identifier: GPL-2.0

//! The HDMI port of BCM2835, BCM2836 and BCM2837.

use kernel::{
    io::register,
    prelude::*,
    time::{
        delay::udelay,
        Delta, //
    }, //
};

use super::{
    hal::{
        write_matrix,
        ClockNames,
        Hal,
        Lookup,
        Variant, //
    },
    map::{
        place,
        Range::{
            Core,
            Hd, //
        }, //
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
        csc::Color,
        link::{
            Limits,
            Link, //
        }, //
    }, //
};

register! {
    /// Resets and enables all that is in the `Hd` range.
    M_CTL(u32) @ 0x0c {
        2:2 reset => bool;
        0:0 enable => bool;
    }

    CSC_CTL(u32) @ 0x40 {
        /// The order of the input's components, with or without the matrix.
        7:5 order;
        3:2 matrix;
        1:1 convert => bool;
        0:0 enable => bool;
    }

    CORE_REV(u32) @ 0x000 {}

    SW_RESET_CONTROL(u32) @ 0x004 {
        1:1 format_detector => bool;
        0:0 core => bool;
    }

    HOTPLUG_INT(u32) @ 0x008 {}

    MAI_FORMAT(u32) @ 0x098 {}

    HORZA(u32) @ 0x0c4 {
        14:14 vsync_positive => bool;
        13:13 hsync_positive => bool;
        12:0 active;
    }

    HORZB(u32) @ 0x0c8 {
        29:20 back;
        19:10 sync;
        9:0 front;
    }

    /// The even field. The odd field's two registers follow.
    VERTA0(u32) @ 0x0cc {
        24:20 sync;
        19:13 front;
        12:0 active;
    }

    VERTB0(u32) @ 0x0d0 {
        8:0 back;
    }

    VERTA1(u32) @ 0x0d4 {}

    VERTB1(u32) @ 0x0d8 {}

    TX_PHY_RESET_CTL(u32) @ 0x2c0 {
        /// Holds each of the four lanes in reset.
        19:16 lanes;
    }

    TX_PHY_CTL_0(u32) @ 0x2c4 {
        25:25 noise_off => bool;
    }

    /// The pending interrupts. The registers after it have the same bits.
    CEC_CPU_STATUS(u32) @ 0x340 {
        6:6 cec => bool;
    }

    CEC_CPU_CLEAR(u32) @ 0x348 {}

    CEC_CPU_MASK_STATUS(u32) @ 0x34c {}

    CEC_CPU_MASK_SET(u32) @ 0x350 {}

    CEC_CPU_MASK_CLEAR(u32) @ 0x354 {}
}

place! {
    Hd: M_CTL, CSC_CTL;
    Core: CORE_REV, SW_RESET_CONTROL, HOTPLUG_INT, MAI_FORMAT, HORZA, HORZB, VERTA0, VERTB0,
        VERTA1, VERTB1, TX_PHY_RESET_CTL, TX_PHY_CTL_0, CEC_CPU_STATUS, CEC_CPU_CLEAR,
        CEC_CPU_MASK_STATUS, CEC_CPU_MASK_SET, CEC_CPU_MASK_CLEAR;
}

const ORDER_BGR: u32 = 1;
const MATRIX_CUSTOM: u32 = 3;

pub(super) const HDMI: Variant = Variant {
    index: 0,
    kind: OutputKind::Hdmi0,
    name: c"vc4-hdmi",
    debugfs_name: c"hdmi_regs",
    limits: Limits::BCM2835,
    rich_color: false,
    reset_line: false,
    separate_interrupts: false,
    input_stays_enabled: false,
    ranges: &[
        (Core, Lookup::Index(0), 0x600),
        (Hd, Lookup::Index(1), 0x100),
    ],
    clocks: ClockNames {
        pixel: Some(c"pixel"),
        pixel_bus: None,
        audio: c"hdmi",
        cec: c"hdmi",
    },
    layout: RegisterLayout {
        mai: Hd.at(0x14),
        mai_thresholds: Hd.at(0x18),
        mai_format: Hd.at(0x1c),
        mai_data: Hd.at(0x20),
        mai_period: Hd.at(0x2c),
        video: Hd.at(0x38),
        matrix: Hd.at(0x44),
        frame_count: Hd.at(0x68),
        hotplug: Core.at(0x00c),
        fifo: Core.at(0x05c),
        mai_channel_map: Core.at(0x090),
        mai_config: Core.at(0x094),
        audio_packet: Core.at(0x09c),
        packets: Core.at(0x0a0),
        packets_sent: Core.at(0x0a4),
        clock_packet: Core.at(0x0a8),
        cts: Core.at(0x0ac),
        scheduler: Core.at(0x0c0),
        misc: Core.at(0x0e4),
        cec: Core.at(0x0e8),
        cec_short_times: Core.at(0x0ec),
        cec_bit_times: Core.at(0x0f0),
        cec_start_times: Core.at(0x0f4),
        cec_reset: Core.at(0x0f8),
        cec_tx: Core.at(0x0fc),
        cec_rx: Core.at(0x10c),
        packet_ram: Core.at(0x400),
    },
    named: &[NAMED],
    mai_thresholds: MaiThresholds::from_raw(0)
        .with_const_panic_high::<8>()
        .with_const_panic_low::<8>()
        .with_const_request_high::<6>()
        .with_const_request_low::<8>(),
    channel_map_stride: 3,
    hal: &Bcm2835,
};

struct Bcm2835;

impl Hal for Bcm2835 {
    fn reset(&self, hw: &Powered) {
        hw.set(M_CTL::zeroed().with_reset(true));
        udelay(Delta::from_micros(1));
        hw.set(M_CTL::zeroed());
        hw.set(M_CTL::zeroed().with_enable(true));

        let held = SW_RESET_CONTROL::zeroed().with_core(true);
        hw.set(held.with_format_detector(true));
        hw.set(SW_RESET_CONTROL::zeroed());

        hw.set(CEC_CPU_MASK_SET::from_raw(u32::MAX));
    }

    fn start_phy(&self, hw: &Powered, _link: &Link) {
        self.stop_phy(hw);
        hw.set(TX_PHY_RESET_CTL::zeroed());
    }

    fn stop_phy(&self, hw: &Powered) {
        hw.set(TX_PHY_RESET_CTL::zeroed().with_const_lanes::<0xf>());
    }

    fn set_noise(&self, hw: &Powered, on: bool) {
        hw.update(TX_PHY_CTL_0, |r| r.with_noise_off(!on));
    }

    fn set_timing(&self, hw: &Powered, link: &Link) {
        let line = &link.raster.line;
        hw.set(
            HORZA::zeroed()
                .with_vsync_positive(link.mode.vsync_positive)
                .with_hsync_positive(link.mode.hsync_positive)
                .with_active(bits::<13>(line.active)),
        );
        hw.set(
            HORZB::zeroed()
                .with_front(bits::<10>(line.front))
                .with_sync(bits::<10>(line.sync))
                .with_back(bits::<10>(line.back)),
        );

        let [even, odd] = link.raster.fields.map(|field| {
            let start = VERTA0::zeroed()
                .with_active(bits::<13>(field.active))
                .with_front(bits::<7>(field.front))
                .with_sync(bits::<5>(field.sync));
            (start, VERTB0::zeroed().with_back(bits::<9>(field.back)))
        });
        hw.set(even.0);
        hw.set(even.1);
        hw.set(VERTA1::from_raw(odd.0.into()));
        hw.set(VERTB1::from_raw(odd.1.into()));
    }

    fn set_color(&self, hw: &Powered, color: &Color) {
        let mut control = CSC_CTL::zeroed().with_const_order::<ORDER_BGR>();
        if color.limited {
            // The columns follow the input's order, and entries have two bits fewer.
            let reorder = |[r, g, b, offset]: [i16; 4]| [b, g, r, offset].map(|entry| entry >> 2);
            write_matrix(hw, &color.matrix().map(reorder));
            control = control
                .with_const_matrix::<MATRIX_CUSTOM>()
                .with_convert(true)
                .with_enable(true);
        }
        hw.set(control);
    }

    fn unmask_cec(&self, hw: &Powered, unmask: bool) {
        if unmask {
            hw.set(CEC_CPU_MASK_CLEAR::from_raw(CEC_CPU_STATUS::CEC_MASK));
        } else {
            hw.set(CEC_CPU_MASK_SET::from_raw(CEC_CPU_STATUS::CEC_MASK));
        }
    }

    fn on_cec_interrupt(&self, hw: &Powered, handle: &mut dyn FnMut()) {
        if hw.read(CEC_CPU_STATUS).cec() {
            handle();
            hw.set(CEC_CPU_CLEAR::from_raw(CEC_CPU_STATUS::CEC_MASK));
        }
    }
}
