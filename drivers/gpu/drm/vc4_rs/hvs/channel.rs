// SPDX-License-Identifier: GPL-2.0

//! Connecting, starting and stopping a channel, and telling where it is in its frame.

use super::{
    hal::{
        Canvas,
        Position, //
    },
    Hvs, //
};
use crate::{
    abstractions::kms::{
        ColorEntry,
        Mode,
        ScanoutPosition, //
    },
    plan::hvs::routing::{
        Channel,
        Outlet, //
    }, //
};

/// The muxes that the firmware may have set, and that [`Hvs::initialize`] resets.
pub(super) const HDMI_MUXES: [Outlet; 2] = [Outlet::Mux4, Outlet::Mux5];

impl Hvs {
    /// Has `channel` feed `outlet`, or nothing feed it.
    pub(crate) fn route(&self, outlet: Outlet, channel: Option<Channel>) {
        let mut screens = self.screens.lock();
        for (own, fed) in Channel::ALL.into_iter().zip(&mut screens.outlets) {
            if channel == Some(own) {
                *fed = Some(outlet);
            } else if *fed == Some(outlet) {
                *fed = None;
            }
        }
        self.with_lock(|hw| self.hal.route(hw, outlet, channel));
    }

    /// The channel that fed `outlet` when the firmware let go.
    pub(crate) fn firmware_channel(&self, outlet: Outlet) -> Option<Channel> {
        let mut routes = HDMI_MUXES.into_iter().zip(self.firmware_channels);
        match outlet.channels() {
            &[only] => Some(only),
            _ => routes.find_map(|(mux, channel)| channel.filter(|_| mux == outlet)),
        }
    }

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
        let mut screens = self.screens.lock();
        let canvas = Canvas {
            width: mode.hdisplay(),
            height: mode.vdisplay(),
            interlaced: mode.is_interlaced(),
            one_shot,
            backdrop: self.newest_backdrop(channel),
        };
        let screen = &mut screens.channels[channel.index()];
        (screen.label, screen.canvas) = (label, Some(canvas));
        self.with_lock(|hw| self.hal.start(hw, channel, &canvas));
        if self.soc.has_color_stages {
            self.load_gamma(&mut screens, channel, gamma.unwrap_or_default());
        }
    }

    /// Stops `channel`, and frees all that it was showing.
    pub(crate) fn stop(&self, channel: Channel) {
        let _left;
        let mut screens = self.screens.lock();
        self.forget_flips(channel);
        self.with_lock(|hw| self.hal.stop(hw, channel));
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
        let lead = self.hal.fifo_pixels(channel).checked_div(mode.hdisplay());
        let lead = i32::from(lead.filter(|&lead| lead > 0)?);
        let Position { line, odd_field } =
            self.access(|io| self.hal.position(io, channel, mode.is_interlaced()))?;

        let fields = if mode.is_interlaced() { 2 } else { 1 };
        let blanking = i32::from(mode.vtotal()) - i32::from(mode.vdisplay());
        Some(ScanoutPosition {
            line: match line as i32 / fields - lead - 1 {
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
