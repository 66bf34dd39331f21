// SPDX-License-Identifier: GPL-2.0

//! What differs between chips, as data.

use crate::{
    output::OutputKind::{
        self,
        Dpi,
        Dsi0,
        Dsi1,
        Hdmi0,
        Hdmi1,
        Vec, //
    },
    plan::{
        hvs::{
            chip::{
                self,
                Chip, //
            },
            routing::{
                Channel,
                Port, //
            }, //
        },
        output::timing::Valve, //
    }, //
};

/// One chip's display hardware.
pub(crate) struct Soc {
    /// Its display-list dialect.
    pub(crate) chip: &'static Chip,
    /// The most pixels on a side of a mode or a framebuffer.
    pub(crate) max_size: u16,
    /// Whether channels have gamma tables, and one of them the colour matrix.
    pub(crate) has_color_stages: bool,
    /// Whether channel 0 is known to dither.
    pub(crate) has_dither: bool,
    /// The core clock follows the load. Otherwise it is fixed, and limits the load.
    pub(crate) scales_core_clock: bool,
    /// Whether the C driver, which has its 3D engine too, has private ioctls on it.
    pub(crate) has_ioctls: bool,
    pub(crate) transposer_port: Port,
    pub(crate) hvs: HvsLayout,
}

/// Where a chip's HVS keeps what all of them have. Arrays are by channel.
pub(crate) struct HvsLayout {
    /// The byte offset of list RAM.
    pub(crate) list_ram: usize,
    /// The first and last pixel of each channel's share of FIFO RAM.
    pub(crate) fifos: [(u16, u16); Channel::COUNT],
    /// In `DISPCTRL`: all interrupt sources.
    pub(crate) interrupt_sources: u32,
    /// In `DISPCTRL`: the underrun interrupt.
    pub(crate) underrun_source: [u32; Channel::COUNT],
    /// In `DISPCTRLn`: where the width starts.
    pub(crate) width_shift: u32,
    /// In `DISPCTRLn`: compose one frame when asked, rather than frame after frame.
    pub(crate) one_shot: u32,
    /// Whether `DISPBKGNDn` has the bit that starts each line unasked.
    pub(crate) has_auto_line_start: bool,
    /// The `DISPSTATn` that has the frame count, and its lowest bit.
    pub(crate) frame_count: [(Channel, u32); Channel::COUNT],
}

/// BCM2835, BCM2836 and BCM2837.
pub(crate) static BCM2835: Soc = Soc {
    chip: &chip::BCM2835,
    max_size: 2048,
    has_color_stages: true,
    has_dither: true,
    scales_core_clock: false,
    transposer_port: Port::WiredTransposer,
    has_ioctls: true,
    hvs: HvsLayout {
        list_ram: 0x2000,
        fifos: [(12288, 20735), (6144, 12287), (0, 6143)],
        interrupt_sources: 0xfff1,
        underrun_source: [1 << 13, 1 << 14, 1 << 15],
        width_shift: 12,
        one_shot: 1 << 29,
        has_auto_line_start: true,
        frame_count: [(Channel::One, 18), (Channel::One, 12), (Channel::Two, 12)],
    },
};

/// BCM2711.
pub(crate) static BCM2711: Soc = Soc {
    chip: &chip::BCM2711,
    max_size: 7680,
    has_color_stages: false,
    has_dither: false,
    scales_core_clock: true,
    has_ioctls: false,
    transposer_port: Port::Mux2,
    hvs: HvsLayout {
        list_ram: 0x4000,
        fifos: [(24608, 44416), (12304, 24592), (0, 12288)],
        interrupt_sources: 0x3_bbb1,
        underrun_source: [1 << 9, 1 << 13, 1 << 17],
        width_shift: 16,
        one_shot: 1 << 15,
        has_auto_line_start: false,
        frame_count: [(Channel::One, 20), (Channel::One, 14), (Channel::Two, 14)],
    },
};

/// One of a chip's PixelValves.
#[derive(Clone, Copy)]
pub(crate) struct PixelValveModel {
    /// Its number on the chip.
    pub(crate) number: usize,
    pub(crate) port: Port,
    /// The outputs that it can feed, each with the code that selects its clock.
    pub(crate) outputs: &'static [(OutputKind, u8)],
    pub(crate) valve: Valve,
    /// Whether it has the register that can reorder colour components.
    pub(crate) has_pixel_mux: bool,
    /// Whether it must be stopped in good order if the firmware left it running.
    pub(crate) needs_take_over: bool,
}

const fn bcm2835(
    number: usize,
    port: Port,
    outputs: &'static [(OutputKind, u8)],
) -> PixelValveModel {
    PixelValveModel {
        number,
        port,
        outputs,
        valve: Valve::BCM2835,
        has_pixel_mux: false,
        needs_take_over: false,
    }
}

const fn bcm2711(
    number: usize,
    port: Port,
    outputs: &'static [(OutputKind, u8)],
    valve: Valve,
) -> PixelValveModel {
    PixelValveModel {
        number,
        port,
        outputs,
        valve,
        has_pixel_mux: true,
        needs_take_over: matches!(outputs, [(Hdmi0 | Hdmi1, _)]),
    }
}

pub(crate) const BCM2835_PIXELVALVES: [PixelValveModel; 3] = [
    bcm2835(0, Port::Wired(Channel::Zero), &[(Dsi0, 0), (Dpi, 1)]),
    bcm2835(1, Port::Mux3, &[(Dsi1, 0)]),
    bcm2835(2, Port::Wired(Channel::One), &[(Hdmi0, 1), (Vec, 2)]),
];

pub(crate) const BCM2711_PIXELVALVES: [PixelValveModel; 5] = [
    bcm2711(
        0,
        Port::Wired(Channel::Zero),
        &[(Dsi0, 0), (Dpi, 1)],
        Valve::BCM2711,
    ),
    bcm2711(1, Port::Mux3, &[(Dsi1, 0)], Valve::BCM2711),
    bcm2711(2, Port::Mux4, &[(Hdmi0, 0)], Valve::BCM2711_HDMI0),
    bcm2711(3, Port::Wired(Channel::One), &[(Vec, 2)], Valve::BCM2711),
    bcm2711(4, Port::Mux5, &[(Hdmi1, 0)], Valve::BCM2711_HDMI1),
];
