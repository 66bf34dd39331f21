// SPDX-License-Identifier: GPL-2.0

//! What a screen shows at one moment, held so that passes can read it.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    screen::Shown,
    Frame,
    Hvs,
    Made,
    Pass,
    Placed, //
};
use crate::plan::hvs::{
    refusal::Refusal,
    routing::Channel,
    writeback::Part, //
};

pub(crate) struct Picture {
    frame: Arc<Frame>,
    /// The cursor that it has in place of the frame's.
    cursor: Option<Arc<Placed>>,
    pub(crate) size: (u16, u16),
    /// The `BACKGROUND_COLOR` property.
    pub(crate) background: u64,
}

impl Picture {
    pub(crate) fn new(frame: &Arc<Frame>, size: (u16, u16), background: u64) -> Self {
        Self {
            frame: frame.clone(),
            cursor: frame.cursor().cloned(),
            size,
            background,
        }
    }

    /// Bottom first.
    fn planes(&self) -> impl Iterator<Item = &Arc<Placed>> {
        let (under, over) = (self.frame.under_cursor(), self.frame.over_cursor());
        [under, self.cursor.as_slice(), over].into_iter().flatten()
    }

    /// The images in it that passes make.
    pub(crate) fn made(&self) -> impl Iterator<Item = &Made> {
        self.planes().filter_map(|placed| placed.made())
    }

    /// Plans a pass that composes all of it again.
    pub(crate) fn copy(
        &self,
        hvs: &Hvs,
        transposed: bool,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Pass> {
        let mut planes = self.planes().map(|placed| (placed, placed.layer));
        let part = Part::of_size(self.size, transposed);
        Pass::of_copies(hvs, &mut planes, part, None, refuse)
    }
}

impl Hvs {
    /// The channel that feeds the output of this `name`, while that is lit.
    pub(crate) fn channel_named(&self, name: &str) -> Option<Channel> {
        let screens = self.screens.lock();
        let feeds = |channel: &Channel| screens.channels[channel.index()].label.1 == name;
        Channel::ALL.into_iter().find(feeds)
    }

    /// What `channel` was last given to show.
    pub(crate) fn newest_picture(&self, channel: Channel) -> Option<Picture> {
        self.picture(channel, true)
    }

    /// What `channel` was last seen to show.
    pub(crate) fn active_picture(&self, channel: Channel) -> Option<Picture> {
        self.picture(channel, false)
    }

    /// Whether `channel` has not been seen to leave `picture`. Once it has, the client may draw into
    /// the picture's buffers.
    pub(crate) fn still_shows(&self, channel: Channel, picture: &Picture) -> bool {
        (self.active_picture(channel)).is_some_and(|now| Arc::ptr_eq(&now.frame, &picture.frame))
    }

    fn picture(&self, channel: Channel, newest: bool) -> Option<Picture> {
        let screens = self.screens.lock();
        let screen = &screens.channels[channel.index()];
        let older =
            (screen.lists.older.as_ref()).filter(|_| !newest && !self.is_on_newest(channel));
        let shown: &Shown = older.or(screen.lists.newest.as_ref())?;
        Some(Picture {
            frame: shown.torn_to.as_ref().unwrap_or(&shown.frame).clone(),
            cursor: shown.cursor.clone(),
            size: screen.canvas.map(|canvas| (canvas.width, canvas.height))?,
            background: shown.background,
        })
    }
}
