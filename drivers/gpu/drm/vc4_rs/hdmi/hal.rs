// SPDX-License-Identifier: GPL-2.0

//! What differs from one HDMI port to another: a table of facts, and a trait for the steps.

use kernel::prelude::*;

use super::{
    map::{
        Named,
        Range, //
    },
    power::Powered,
    regs::{
        MaiThresholds,
        RegisterLayout, //
    }, //
};
use crate::{
    output::OutputKind,
    plan::output::hdmi::{
        csc::{
            Color,
            Matrix, //
        },
        link::{
            Limits,
            Link, //
        }, //
    }, //
};

/// How the device tree identifies an address range.
#[derive(Clone, Copy)]
pub(super) enum Lookup {
    Index(u32),
    Name(&'static CStr),
}

/// The names of a port's clocks, besides the state machine's.
pub(super) struct ClockNames {
    /// The clock that feeds the PHY, if it has no PLL of its own.
    pub(super) pixel: Option<&'static CStr>,
    pub(super) pixel_bus: Option<&'static CStr>,
    pub(super) audio: &'static CStr,
    pub(super) cec: &'static CStr,
}

/// One kind of port.
pub(crate) struct Variant {
    /// The port's number on its chip.
    pub(super) index: u32,
    pub(super) kind: OutputKind,
    /// The name of the sound card and of the CEC adapter.
    pub(super) name: &'static CStr,
    pub(super) debugfs_name: &'static CStr,
    pub(super) limits: Limits,
    /// Deep color, YCbCr and HDR metadata.
    pub(super) rich_color: bool,
    /// The device tree supplies a reset line.
    pub(super) reset_line: bool,
    /// Hotplug, and CEC's receiver and transmitter, have interrupts of their own.
    pub(super) separate_interrupts: bool,
    /// Disabling the video input locks the system up, so it is only blanked.
    pub(super) input_stays_enabled: bool,
    /// The ranges to map, each with the size that it must at least have.
    pub(super) ranges: &'static [(Range, Lookup, usize)],
    pub(super) clocks: ClockNames,
    pub(super) layout: RegisterLayout,
    /// The registers that are not in `layout`.
    pub(super) named: &'static [&'static [Named]],
    pub(super) mai_thresholds: MaiThresholds,
    /// Bits per channel in the channel map.
    pub(super) channel_map_stride: u32,
    pub(super) hal: &'static dyn Hal,
}

/// The steps that each chip does in its own way.
pub(super) trait Hal: Sync {
    /// Brings a block whose clocks have just started to a known state, with no interrupts.
    fn reset(&self, hw: &Powered);

    fn start_phy(&self, hw: &Powered, link: &Link);

    fn stop_phy(&self, hw: &Powered);

    /// Switches the PHY's random number generator, which runs while audio plays.
    fn set_noise(&self, hw: &Powered, on: bool);

    fn set_timing(&self, hw: &Powered, link: &Link);

    fn set_color(&self, hw: &Powered, color: &Color);

    /// Only called if the port's limits allow links that need it.
    fn set_scrambling(&self, _hw: &Powered, _on: bool) {}

    /// Lets CEC through to an interrupt line that it shares with the rest of the block.
    fn unmask_cec(&self, _hw: &Powered, _unmask: bool) {}

    /// Runs `handle` and acknowledges the shared interrupt, if CEC raised it.
    fn on_cec_interrupt(&self, _hw: &Powered, _handle: &mut dyn FnMut()) {}
}

/// Loads the color matrix, in the chip's own order and scale.
pub(super) fn write_matrix(hw: &Powered, matrix: &Matrix) {
    for (word, pair) in matrix.as_flattened().chunks_exact(2).enumerate() {
        let [low, high] = [pair[0], pair[1]].map(|entry| u32::from(entry as u16));
        hw.write(hw.layout().matrix.nth(word), (high << 16) | low);
    }
}
