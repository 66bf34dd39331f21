// SPDX-License-Identifier: GPL-2.0

//! The gamma tables and the colour matrix, which follow composition.

use kernel::{
    io::{
        register::Array,
        Io, //
    },
    prelude::*, //
};

use super::{
    regs::{
        GAMADDR,
        GAMDATA,
        OLEDCOEF,
        OLEDOFFS, //
    },
    screen::Screens,
    Hvs, //
};
use crate::{
    abstractions::{
        kms::ColorEntry,
        registers::bits, //
    },
    plan::hvs::{
        color::{
            gamma_words,
            GAMMA_SIZE, //
        },
        routing::Channel, //
    }, //
};

/// The colour matrix, and the one channel that has it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ColorMatrix {
    pub(crate) channel: Channel,
    pub(crate) words: [u32; 3],
}

impl Hvs {
    /// Fills the gamma table of `channel`. The channels share the port, hence the lock.
    pub(super) fn load_gamma(&self, _locked: &mut Screens, channel: Channel, table: &[ColorEntry]) {
        let address = (channel.index() * 3 * GAMMA_SIZE) as u16;
        self.access(|registers| {
            registers.write_reg(
                GAMADDR::zeroed()
                    .with_auto_increment(true)
                    .with_address(address),
            );
            for level in gamma_words(|index| table.get(index).map(|&[r, g, b, _]| [r, g, b])) {
                registers.write_reg(GAMDATA::from_raw(level));
            }
        });
    }

    /// Gives a running channel another gamma table, or none.
    pub(crate) fn set_gamma(&self, channel: Channel, table: Option<&[ColorEntry]>) {
        if let Some(table) = table {
            self.load_gamma(&mut self.screens.lock(), channel, table);
        }
        self.change_background(channel, false, |background| {
            background.with_gamma(table.is_some())
        });
    }

    /// Gives the colour matrix to a channel, or to none.
    pub(crate) fn set_color_matrix(&self, matrix: Option<ColorMatrix>) {
        let mut screens = self.screens.lock();
        if screens.matrix.replace(matrix) == Some(matrix) && self.optimize {
            return;
        }
        self.access(|registers| {
            let mut owner = 0;
            if let Some(ColorMatrix { channel, words }) = matrix {
                registers.write(OLEDCOEF::at(0), OLEDCOEF::from_raw(words[0]));
                registers.write(OLEDCOEF::at(1), OLEDCOEF::from_raw(words[1]));
                registers.write(OLEDCOEF::at(2), OLEDCOEF::from_raw(words[2]));
                owner = channel.index() as u32 + 1;
            }
            registers.write_reg(OLEDOFFS::zeroed().with_channel(bits::<2>(owner)));
        });
    }
}
