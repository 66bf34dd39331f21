// SPDX-License-Identifier: GPL-2.0

//! The gamma tables, the color matrix and dither, which follow composition.

use super::{
    screen::Channels,
    Hvs, //
};
use crate::{
    abstractions::kms::ColorEntry,
    output::Ditherer,
    plan::{
        hvs::routing::Channel,
        output::dpi::Depth, //
    }, //
};

/// The color matrix, and the one channel that has it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ColorMatrix {
    pub(crate) channel: Channel,
    pub(crate) words: [u32; 3],
}

impl Channels {
    /// The color matrix, if `channel` has it.
    pub(super) fn matrix_on(&self, channel: Channel) -> Option<ColorMatrix> {
        self.matrix?.filter(|matrix| matrix.channel == channel)
    }
}

impl Hvs {
    /// Fills the gamma table of `channel`. The channels share the registers, hence the lock.
    pub(super) fn load_gamma(
        &self,
        _locked: &mut Channels,
        channel: Channel,
        table: &[ColorEntry],
    ) {
        self.access(|io| self.hal.load_gamma(io, channel, table));
    }

    /// Gives a running channel another gamma table, or none.
    pub(crate) fn set_gamma(&self, channel: Channel, table: Option<&[ColorEntry]>) {
        let screens = &mut *self.screens.lock();
        if let Some(table) = table {
            self.load_gamma(screens, channel, table);
        }
        screens.channels[channel.index()].bypasses_gamma = table.is_none();
        self.with_lock(|hw| self.hal.switch_gamma(hw, channel, table.is_some()));
    }

    /// Gives the color matrix to a channel, or to none.
    pub(crate) fn set_color_matrix(&self, matrix: Option<ColorMatrix>) {
        let mut screens = self.screens.lock();
        if screens.matrix.replace(matrix) != Some(matrix) || !self.optimize {
            self.access(|io| self.hal.set_matrix(io, matrix));
        }
    }
}

impl Ditherer for Hvs {
    fn set_dither(&self, depth: Option<Depth>) {
        self.with_lock(|hw| self.hal.set_dither(hw, depth));
    }
}
