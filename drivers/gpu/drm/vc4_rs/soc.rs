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
        hvs::routing::{
            Channel,
            Outlet, //
        },
        output::timing::Valve, //
    }, //
};

/// One chip's display hardware.
pub(crate) struct Soc {
    /// The most pixels on a side of a mode or a framebuffer.
    pub(crate) max_size: u16,
    /// Whether channels have gamma tables, and one of them the color matrix.
    pub(crate) has_color_stages: bool,
    /// Whether channel 0 is known to dither.
    pub(crate) has_dither: bool,
    /// The core clock follows the load. Otherwise it is fixed, and limits the load.
    pub(crate) scales_core_clock: bool,
    /// Whether the C driver, which has its 3D engine too, has private ioctls on it.
    pub(crate) has_ioctls: bool,
    pub(crate) transposer_outlet: Outlet,
}

/// BCM2835, BCM2836 and BCM2837.
pub(crate) static BCM2835: Soc = Soc {
    max_size: 2048,
    has_color_stages: true,
    has_dither: true,
    scales_core_clock: false,
    transposer_outlet: Outlet::WiredTransposer,
    has_ioctls: true,
};

/// BCM2711.
pub(crate) static BCM2711: Soc = Soc {
    max_size: 7680,
    has_color_stages: false,
    has_dither: false,
    scales_core_clock: true,
    has_ioctls: false,
    transposer_outlet: Outlet::Mux2,
};

/// One of a chip's PixelValves.
#[derive(Clone, Copy)]
pub(crate) struct PixelValveModel {
    /// Its number on the chip.
    pub(crate) number: usize,
    pub(crate) outlet: Outlet,
    /// The outputs that it can feed, each with the code that selects its clock.
    pub(crate) outputs: &'static [(OutputKind, u8)],
    pub(crate) valve: Valve,
    /// Whether it has the register that can reorder color components.
    pub(crate) has_pixel_mux: bool,
    /// Whether it must be stopped in good order if the firmware left it running.
    pub(crate) needs_take_over: bool,
}

const fn bcm2835(
    number: usize,
    outlet: Outlet,
    outputs: &'static [(OutputKind, u8)],
) -> PixelValveModel {
    PixelValveModel {
        number,
        outlet,
        outputs,
        valve: Valve::BCM2835,
        has_pixel_mux: false,
        needs_take_over: false,
    }
}

const fn bcm2711(
    number: usize,
    outlet: Outlet,
    outputs: &'static [(OutputKind, u8)],
    valve: Valve,
) -> PixelValveModel {
    PixelValveModel {
        number,
        outlet,
        outputs,
        valve,
        has_pixel_mux: true,
        needs_take_over: matches!(outputs, [(Hdmi0 | Hdmi1, _)]),
    }
}

pub(crate) const BCM2835_PIXELVALVES: [PixelValveModel; 3] = [
    bcm2835(0, Outlet::Wired(Channel::Zero), &[(Dsi0, 0), (Dpi, 1)]),
    bcm2835(1, Outlet::Mux3, &[(Dsi1, 0)]),
    bcm2835(2, Outlet::Wired(Channel::One), &[(Hdmi0, 1), (Vec, 2)]),
];

pub(crate) const BCM2711_PIXELVALVES: [PixelValveModel; 5] = [
    bcm2711(
        0,
        Outlet::Wired(Channel::Zero),
        &[(Dsi0, 0), (Dpi, 1)],
        Valve::BCM2711,
    ),
    bcm2711(1, Outlet::Mux3, &[(Dsi1, 0)], Valve::BCM2711),
    bcm2711(2, Outlet::Mux4, &[(Hdmi0, 0)], Valve::BCM2711_HDMI0),
    bcm2711(3, Outlet::Wired(Channel::One), &[(Vec, 2)], Valve::BCM2711),
    bcm2711(4, Outlet::Mux5, &[(Hdmi1, 0)], Valve::BCM2711_HDMI1),
];
