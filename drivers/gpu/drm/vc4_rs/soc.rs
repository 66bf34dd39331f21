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

/// What the core clock, on which the HVS runs, has to do with the load.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Clocking {
    /// The firmware sets it, and it limits the load.
    Fixed,
    /// It is raised to meet the load.
    FollowsLoad,
    /// No load is known to need more of it, or to be too much. The HVS has a second clock.
    Ample,
}

/// One chip's display hardware.
pub(crate) struct Soc {
    /// The most pixels on a side of a mode or a framebuffer.
    pub(crate) max_size: u16,
    /// The width of the bus addresses that buffers may have.
    pub(crate) dma_bits: u32,
    /// Whether channels have gamma tables, and one of them the color matrix.
    pub(crate) has_color_stages: bool,
    /// Whether channel 0 is known to dither.
    pub(crate) has_dither: bool,
    pub(crate) reports_underruns: bool,
    pub(crate) clocking: Clocking,
    /// Whether it has the private ioctls, which are for its 3D engine and for buffers.
    pub(crate) has_ioctls: bool,
    /// Where the first transposer takes its pixels.
    pub(crate) transposer_outlet: Outlet,
}

/// BCM2835, BCM2836 and BCM2837.
pub(crate) static BCM2835: Soc = Soc {
    max_size: 2048,
    dma_bits: 32,
    has_color_stages: true,
    has_dither: true,
    reports_underruns: true,
    clocking: Clocking::Fixed,
    has_ioctls: true,
    transposer_outlet: Outlet::WiredTransposer,
};

/// BCM2711.
pub(crate) static BCM2711: Soc = Soc {
    max_size: 7680,
    dma_bits: 32,
    has_color_stages: false,
    has_dither: false,
    reports_underruns: true,
    clocking: Clocking::FollowsLoad,
    has_ioctls: false,
    transposer_outlet: Outlet::Mux2,
};

/// BCM2712, in both of its steppings.
pub(crate) static BCM2712: Soc = Soc {
    max_size: 8192,
    dma_bits: 36,
    has_color_stages: false,
    has_dither: false,
    reports_underruns: false,
    clocking: Clocking::Ample,
    has_ioctls: false,
    transposer_outlet: Outlet::WiredTransposer,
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
    /// Whether it sends the pipeline a pulse for each frame.
    pub(crate) has_pipe_init: bool,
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
        has_pipe_init: false,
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
        has_pipe_init: false,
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

const fn bcm2712(
    number: usize,
    outlet: Outlet,
    outputs: &'static [(OutputKind, u8)],
) -> PixelValveModel {
    PixelValveModel {
        has_pipe_init: true,
        ..bcm2711(number, outlet, outputs, Valve::BCM2712)
    }
}

pub(crate) const BCM2712_PIXELVALVES: [PixelValveModel; 2] = [
    bcm2712(0, Outlet::Wired(Channel::Zero), &[(Hdmi0, 0)]),
    bcm2712(1, Outlet::ScreenFork, &[(Hdmi1, 0)]),
];
