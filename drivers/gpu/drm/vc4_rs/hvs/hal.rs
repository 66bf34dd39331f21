// SPDX-License-Identifier: GPL-2.0

//! The steps that each chip's HVS does in its own way. Nothing else touches its registers.

use core::fmt::Write;

use kernel::prelude::*;

use super::{
    color::ColorMatrix,
    Registers, //
};
use crate::{
    abstractions::kms::ColorEntry,
    plan::{
        hvs::{
            chip::Chip,
            routing::{
                Channel,
                Outlet, //
            }, //
        },
        output::dpi::Depth, //
    }, //
};

/// What was last written to the registers that change in an interrupt, to save reading them.
#[derive(Default)]
pub(super) struct Shadows {
    pub(super) control: u32,
    /// The register of each channel that has the switch for its fill.
    pub(super) options: [u32; Channel::COUNT],
    /// The background, where it has registers of its own.
    pub(super) colors: [Option<u64>; Channel::COUNT],
}

/// The registers, under the lock that covers their [`Shadows`].
pub(super) struct Locked<'a> {
    pub(super) io: &'a Registers<'a>,
    pub(super) shadows: &'a mut Shadows,
    /// If not, registers are read back and written again, as the C driver does.
    pub(super) trusts_shadows: bool,
}

/// What lies behind a list's elements.
#[derive(Clone, Copy, Default)]
pub(super) struct Backdrop {
    /// The `BACKGROUND_COLOR` property.
    pub(super) color: u64,
    /// Whether any of it may be seen.
    pub(super) shows: bool,
}

/// The frames that a channel is to compose.
#[derive(Clone, Copy)]
pub(super) struct Canvas {
    pub(super) width: u16,
    pub(super) height: u16,
    pub(super) interlaced: bool,
    /// One frame when the transposer asks, rather than frame after frame.
    pub(super) one_shot: bool,
    pub(super) backdrop: Backdrop,
}

/// How far a channel has come in its frame.
pub(super) struct Position {
    pub(super) line: u32,
    pub(super) odd_field: bool,
}

/// One chip's HVS. None of this may sleep, and steps that a chip lacks do nothing.
pub(super) trait Hal: Sync {
    /// What planning needs to know of it.
    fn chip(&self) -> &'static Chip;

    /// The byte offset of list RAM.
    fn list_ram(&self) -> usize;

    /// The bytes that must be mapped, if there are registers past list RAM.
    fn extent(&self) -> usize {
        0
    }

    /// Writes what `hvs_regs` in debugfs shows, of the registers that `read` gives. This may sleep.
    fn dump(&self, out: &mut dyn Write, read: &dyn Fn(usize) -> Result<u32>) -> Result;

    /// Switches the HVS on, shares its FIFO RAM out, and disconnects all outlets.
    fn initialize(&self, hw: &mut Locked<'_>);

    /// Has `channel` feed `outlet`, or nothing feed it.
    fn route(&self, hw: &mut Locked<'_>, outlet: Outlet, channel: Option<Channel>);

    /// The channel that one of [`HDMI_MUXES`](super::channel::HDMI_MUXES) selects, if it is there.
    fn channel_of(&self, _io: &Registers<'_>, _outlet: Outlet) -> Option<Channel> {
        None
    }

    fn start(&self, hw: &mut Locked<'_>, channel: Channel, canvas: &Canvas);

    fn stop(&self, hw: &mut Locked<'_>, channel: Channel);

    /// Has `channel` latch the list at word `start` when its next frame begins.
    fn point(&self, io: &Registers<'_>, channel: Channel, start: u32);

    /// The first word of the list that `channel` has latched.
    fn active_list(&self, io: &Registers<'_>, channel: Channel) -> u32;

    /// Changes the background at once, even in mid-frame.
    fn set_background(&self, hw: &mut Locked<'_>, channel: Channel, argb64: u64);

    /// Switches the drawing of the background at once, on a chip that does not always draw it.
    fn set_fill(&self, _hw: &mut Locked<'_>, _channel: Channel, _on: bool) {}

    /// The size of the FIFO behind `channel`.
    fn fifo_pixels(&self, channel: Channel) -> u16;

    fn position(&self, io: &Registers<'_>, channel: Channel, interlaced: bool) -> Position;

    /// Turns the underrun interrupt of `channel` on or off.
    fn watch_underruns(&self, _hw: &mut Locked<'_>, _channel: Channel, _watch: bool) {}

    /// Acknowledges the interrupt, if the HVS raised it. Returns whether each channel has underrun,
    /// and stops watching those that have.
    fn take_underruns(&self, _hw: &mut Locked<'_>) -> Option<[bool; Channel::COUNT]> {
        None
    }

    /// Fills the gamma table of `channel`. Only one can be filled at a time.
    fn load_gamma(&self, _io: &Registers<'_>, _channel: Channel, _table: &[ColorEntry]) {}

    fn switch_gamma(&self, _hw: &mut Locked<'_>, _channel: Channel, _on: bool) {}

    /// Gives the color matrix to a channel, or to none.
    fn set_matrix(&self, _io: &Registers<'_>, _matrix: Option<ColorMatrix>) {}

    /// Has channel 0 dither down to `depth`, or stop dithering.
    fn set_dither(&self, _hw: &mut Locked<'_>, _depth: Option<Depth>) {}
}
