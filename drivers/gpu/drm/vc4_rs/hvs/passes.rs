// SPDX-License-Identifier: GPL-2.0

//! Passes: single frames that the driver has a spare channel compose for the transposer.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    hal::{
        Backdrop,
        Canvas, //
    },
    screen::Channels,
    Frame,
    Hvs,
    Placed,
    Stack, //
};
use crate::plan::hvs::{
    layer::Layer,
    load::Scan,
    refusal::Refusal,
    routing::Channel,
    writeback::Part, //
};

/// What to compose, and which part of an image that becomes.
///
/// Passes run one at a time, so they may share list RAM and reserved memory with each other. They
/// run beside the screens, so they share neither with those.
pub(crate) struct Pass {
    pub(super) frame: Arc<Frame>,
    pub(crate) part: Part,
}

impl Pass {
    /// Plans to compose `planes`, bottom first, in the list RAM of `previous` if that suits them.
    pub(super) fn plan(
        hvs: &Hvs,
        planes: &[Arc<Placed>],
        part: Part,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Self> {
        let mut stack = Stack::default();
        for (depth, placed) in (0..).zip(planes) {
            stack.put(depth, false, Some(placed)).map_err(refuse)?;
        }
        let previous = previous.map(|pass| &*pass.frame);
        let frame = Frame::plan(hvs, &Scan::on_demand(part.width), &stack, previous, refuse)?;
        Ok(Self { frame, part })
    }

    /// Plans to compose again some `planes` that a screen shows, each as the layer beside it.
    pub(super) fn of_copies(
        hvs: &Hvs,
        planes: &mut dyn Iterator<Item = (&Arc<Placed>, Layer)>,
        part: Part,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Self> {
        let mut old = previous.into_iter().flat_map(|pass| &pass.frame.planes);
        let mut copies = KVec::new();
        for (placed, layer) in planes {
            if let Some(copy) = placed.copy(hvs, &layer, old.next().map(|old| &**old), refuse)? {
                copies.push(copy, GFP_KERNEL)?;
            }
        }
        Self::plan(hvs, &copies, part, previous, refuse)
    }
}

impl Hvs {
    /// The channel for passes: the transposer's own, or else one that feeds nothing.
    fn spare_channel(&self, screens: &Channels) -> Option<Channel> {
        (self.soc.transposer_outlet).spare_channel(|channel| screens.outlets[channel.index()])
    }

    pub(crate) fn has_spare_channel(&self) -> bool {
        self.spare_channel(&self.screens.lock()).is_some()
    }

    /// Has a channel stand ready with `pass` while `write` runs the transposer, and then leaves it
    /// as it was. Nothing may be routed meanwhile, nor the transposer's own CRTC be written.
    pub(crate) fn compose(
        &self,
        pass: &Pass,
        background: u64,
        write: impl FnOnce(Channel) -> Result,
    ) -> Result {
        let channel = self.begin_pass(pass, background)?;
        let outcome = write(channel);
        self.end_pass(channel);
        outcome
    }

    fn begin_pass(&self, pass: &Pass, color: u64) -> Result<Channel> {
        let screens = &mut *self.screens.lock();
        let channel = self.spare_channel(screens).ok_or(EBUSY)?;
        self.call_in_loans(screens);
        let start = self.write_single_list(screens, &pass.frame);
        let canvas = Canvas {
            width: pass.part.width,
            height: pass.part.height,
            interlaced: false,
            one_shot: true,
            backdrop: Backdrop {
                color,
                shows: pass.frame.shows_background(),
            },
        };
        let lit = self.with_lock(|hw| {
            self.hal
                .route(hw, self.soc.transposer_outlet, Some(channel));
            self.hal.point(hw.io, channel, start);
            self.hal.start(hw, channel, &canvas);
            if self.soc.has_color_stages {
                self.hal.switch_gamma(hw, channel, false);
            }
            if screens.matrix_on(channel).is_some() {
                self.hal.set_matrix(hw.io, None);
            }
        });
        lit.map(|()| channel).ok_or(ENODEV)
    }

    fn end_pass(&self, channel: Channel) {
        let screens = self.screens.lock();
        let (own, backdrop) = (
            &screens.channels[channel.index()],
            self.newest_backdrop(channel),
        );
        self.with_lock(|hw| {
            self.hal.stop(hw, channel);
            if screens.outlets[channel.index()].is_none() {
                self.hal.route(hw, self.soc.transposer_outlet, None);
            }
            if let (Some(newest), Some(canvas)) = (&own.lists.newest, own.canvas) {
                self.hal.point(hw.io, channel, newest.start);
                self.hal.start(hw, channel, &Canvas { backdrop, ..canvas });
                if self.soc.has_color_stages {
                    self.hal.switch_gamma(hw, channel, !own.bypasses_gamma);
                }
            }
            if let Some(matrix) = screens.matrix_on(channel) {
                self.hal.set_matrix(hw.io, Some(matrix));
            }
        });
    }
}
