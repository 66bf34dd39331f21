// SPDX-License-Identifier: GPL-2.0

//! The Raspberry Pi's display driver, for BCM2835-7 and BCM2711.
//!
//! The atomic check turns a request into a plan, and the commit only writes that plan.
//!
//! | Module | Job |
//! |---|---|
//! | [`device`] | Assembles the DRM device from the blocks |
//! | [`commit`] | Checks and commits what CRTCs share: channels, bandwidth, the core clock |
//! | [`plane`], [`crtc`], [`output`] | The KMS objects |
//! | [`hvs`] | The compositor: its memories, channels and display lists |
//! | [`pixelvalve`], [`txp`] | What a channel feeds: a timing generator, or writeback |
//! | [`hdmi`] | The HDMI ports: video, hotplug, audio and CEC |
//! | [`dsi`], [`dpi`], [`vec`] | The outputs for panels, and composite video |
//! | [`node`] | A block's resources, from its device-tree node |
//! | [`ioctls`] | The C driver's private calls for making buffers |
//! | [`soc`] | What differs between chips, as data |
//! | [`plan`] | Pure arithmetic, with no kernel in it |
//! | [`abstractions`] | Safe Rust over C. No other module may use `unsafe` |

mod abstractions;
#[forbid(unsafe_code)]
mod commit;
#[forbid(unsafe_code)]
mod crtc;
#[forbid(unsafe_code)]
mod device;
#[forbid(unsafe_code)]
mod dpi;
#[forbid(unsafe_code)]
mod dsi;
#[forbid(unsafe_code)]
mod hdmi;
#[forbid(unsafe_code)]
mod hvs;
#[forbid(unsafe_code)]
mod ioctls;
#[forbid(unsafe_code)]
mod node;
#[forbid(unsafe_code)]
mod output;
#[forbid(unsafe_code)]
mod pixelvalve;
#[forbid(unsafe_code)]
mod plan;
#[forbid(unsafe_code)]
mod plane;
#[forbid(unsafe_code)]
mod soc;
#[cfg(CONFIG_KUNIT)]
mod tests;
#[forbid(unsafe_code)]
mod txp;
#[forbid(unsafe_code)]
mod vec;

use kernel::prelude::*;

use abstractions::{
    aggregate::{
        self,
        Aggregate, //
    },
    component,
    firmware, //
};

module! {
    type: Vc4Module,
    name: "vc4_rs",
    description: "Raspberry Pi display driver",
    license: "GPL v2",
    params: {
        dpi_dither: bool {
            default: false,
            description: "Dither for 18-bit and 16-bit DPI panels, on BCM2835-7 (default: 0)",
        },
        force_hotplug: u32 {
            default: 0,
            description: "Treat HDMI ports as always connected: 1 for HDMI0, 2 for HDMI1",
        },
        optimize: bool {
            default: true,
            description: "Take shortcuts that the C driver does not, in lists and flips (default: 1)",
        },
    },
}

abstractions::choice_param::choice_param!(
    TV_NORM: (plan::tv::Standard, plan::tv::Lines),
    "vc4_rs",
    "tv_norm",
    plan::tv::NORMS,
    "Composite standard: NTSC (default), NTSC-J, NTSC-443, PAL, PAL-M, PAL-N, PAL60, SECAM or Mono"
);

/// The platform drivers. They have the C driver's names, so the two cannot both be loaded.
#[pin_data]
struct Vc4Module {
    #[pin]
    _card: aggregate::Registration<device::Card>,
    #[pin]
    _hvs: component::Registration<hvs::Block>,
    #[pin]
    _hdmi: component::Registration<hdmi::Block>,
    #[pin]
    _vec: component::Registration<vec::Block>,
    #[pin]
    _dpi: component::Registration<dpi::Block>,
    #[pin]
    _dsi: component::Registration<dsi::Block>,
    #[pin]
    _txp: component::Registration<txp::Block>,
    #[pin]
    _pixelvalve: component::Registration<pixelvalve::Block>,
}

impl kernel::InPlaceModule for Vc4Module {
    fn init(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            _: {
                if firmware::keeps_display() {
                    return Err(ENODEV);
                }
            },
            _hvs <- component::register(module),
            _hdmi <- component::register(module),
            _vec <- component::register(module),
            _dpi <- component::register(module),
            _dsi <- component::register(module),
            _txp <- component::register(module),
            _pixelvalve <- component::register(module),
            _card <- aggregate::Registration::new(device::Card::NAME, module),
        })
    }
}
