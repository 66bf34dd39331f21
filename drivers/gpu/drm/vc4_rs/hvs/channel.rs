// SPDX-License-Identifier: GPL-2.0

//! Starting and stopping a channel, and telling where it is in its frame.

use kernel::{
    io::{
        register::Array,
        Io, //
    },
    prelude::*, //
};

use super::{
    regs::{
        DISPCTRLX,
        DISPSTATX, //
    },
    Hvs,
    Registers, //
};
use crate::{
    abstractions::kms::{
        ColorEntry,
        Mode,
        ScanoutPosition, //
    },
    plan::hvs::routing::Channel, //
};

#[inline]
fn reset(registers: &Registers<'_>, channel: Channel) {
    let control = || DISPCTRLX::at(channel.index());
    registers.write(control(), DISPCTRLX::zeroed().with_reset(true));
    registers.write(control(), DISPCTRLX::zeroed());
}

impl Hvs {
    /// Starts `channel` on the list that it has just been [shown](Hvs::show).
    ///
    /// `label` names its CRTC and its output, for debugfs.
    pub(crate) fn start(
        &self,
        channel: Channel,
        label: (&'static str, &'static str),
        mode: &Mode,
        one_shot: bool,
        gamma: Option<&[ColorEntry]>,
    ) {
        let layout = &self.soc.hvs;
        let (width, height) = (mode.hdisplay(), mode.vdisplay());
        let shape = (u32::from(width) << layout.width_shift)
            | u32::from(height)
            | if one_shot { layout.one_shot } else { 0 };

        let mut screens = self.screens.lock();
        let screen = &mut screens.channels[channel.index()];
        (screen.label, screen.size) = (label, (width, height));
        self.access(|registers| {
            let control = || DISPCTRLX::at(channel.index());
            registers.write(control(), DISPCTRLX::zeroed());
            reset(registers, channel);
            registers.write(control(), DISPCTRLX::from_raw(shape).with_enable(true));
        });
        self.change_background(channel, true, |background| {
            background
                .with_auto_line_start(layout.has_auto_line_start)
                .with_interlaced(mode.is_interlaced())
                .with_gamma(self.soc.has_color_stages)
        });
        if self.soc.has_color_stages {
            self.load_gamma(&mut screens, channel, gamma.unwrap_or_default());
        }
    }

    /// Stops `channel`, and frees all that it was showing.
    pub(crate) fn stop(&self, channel: Channel) {
        let _left;
        let mut screens = self.screens.lock();
        self.forget_flips(channel);
        self.access(|registers| reset(registers, channel));
        _left = core::mem::take(&mut screens.channels[channel.index()]);
    }

    /// Where the beam of the screen that `channel` feeds is.
    ///
    /// The HVS runs ahead of it by as many lines as the FIFO holds. Until it has filled the FIFO,
    /// all that is known is that the screen is in its blanking.
    pub(crate) fn scanout_position(
        &self,
        channel: Channel,
        mode: &Mode,
        in_vblank: bool,
    ) -> Option<ScanoutPosition> {
        let layout = &self.soc.hvs;
        let (first, last) = layout.fifos[channel.index()];
        let fifo_pixels = (last & !3) - (first & !3) + 4;
        let lead = i32::from(
            fifo_pixels
                .checked_div(mode.hdisplay())
                .filter(|&lead| lead > 0)?,
        );

        let (counter, shift) = layout.frame_count[channel.index()];
        let (line, odd_field) = self.access(|registers| {
            let status = |channel: Channel| registers.read(DISPSTATX::at(channel.index()));
            let line = status(channel).line().get() as i32;
            (
                line,
                mode.is_interlaced() && (status(counter).into_raw() >> shift) & 1 != 0,
            )
        })?;

        let fields = if mode.is_interlaced() { 2 } else { 1 };
        let blanking = i32::from(mode.vtotal()) - i32::from(mode.vdisplay());
        Some(ScanoutPosition {
            line: match line / fields - lead - 1 {
                visible @ 0.. => visible,
                _ if in_vblank => -blanking / fields,
                _ => 0,
            },
            pixel: if odd_field {
                i32::from(mode.htotal() / 2)
            } else {
                0
            },
        })
    }
}
