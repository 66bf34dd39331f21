// SPDX-License-Identifier: GPL-2.0

//! The Raspberry Pi's display driver, for BCM2835-7, BCM2711 and BCM2712.
//!
//! The atomic check turns a request into a plan, and the commit only writes that plan.
//!
//! Each row may use the rows below it, and no block uses another.
//! `Documentation/architecture.rst` explains the terms, and follows a flip through the code.
//!
//! | Module | Job |
//! |---|---|
//! | [`kms`] | The DRM driver: assembly, planes, CRTCs, the commit and ioctls |
//! | [`hvs`], [`pixelvalve`], [`txp`], [`v3d`] | The blocks that compose and draw |
//! | [`hdmi`], [`dsi`], [`dpi`], [`vec`] | The encoder blocks, in the same row as those |
//! | [`soc`] | What differs between chips, as data |
//! | [`output`], [`node`] | The traits that [`kms`] drives blocks through, and their resources |
//! | [`plan`] | Pure arithmetic, with no kernel in it |
//! | [`abstractions`] | Safe Rust over C. No other module may use `unsafe` |

mod abstractions;
#[forbid(unsafe_code)]
mod dpi;
#[forbid(unsafe_code)]
mod dsi;
#[forbid(unsafe_code)]
mod hdmi;
#[forbid(unsafe_code)]
mod hvs;
#[forbid(unsafe_code)]
mod kms;
#[forbid(unsafe_code)]
mod node;
#[forbid(unsafe_code)]
mod output;
#[forbid(unsafe_code)]
mod pixelvalve;
#[forbid(unsafe_code)]
mod plan;
#[forbid(unsafe_code)]
mod soc;
#[cfg(CONFIG_KUNIT)]
mod tests;
#[forbid(unsafe_code)]
mod txp;
#[forbid(unsafe_code)]
mod v3d;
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
    TV_NORM: (plan::output::tv::Standard, plan::output::tv::Lines),
    "vc4_rs",
    "tv_norm",
    plan::output::tv::NORMS,
    "Composite standard: NTSC (default), NTSC-J, NTSC-443, PAL, PAL-M, PAL-N, PAL60, SECAM or Mono"
);

/// The platform drivers. They have the C driver's names, so the two cannot both be loaded.
#[pin_data]
struct Vc4Module {
    #[pin]
    _card: aggregate::Registration<kms::Assembled>,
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
    #[pin]
    _v3d: component::Registration<v3d::Block>,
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
            _v3d <- component::register(module),
            _card <- aggregate::Registration::new(kms::Assembled::NAME, module),
        })
    }
}
