// SPDX-License-Identifier: GPL-2.0

//! Which HVS channel feeds which CRTC.
//!
//! A CRTC keeps its channel for as long as it is enabled. So a CRTC that has a choice takes the
//! channel that the board's other outputs will miss least.

/// The most CRTCs that a chip has.
pub(crate) const MAX_CRTCS: usize = 6;

/// One of the HVS's channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    Zero,
    One,
    Two,
}

impl Channel {
    pub(crate) const COUNT: usize = 3;
    pub(crate) const ALL: [Self; Self::COUNT] = [Self::Zero, Self::One, Self::Two];

    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        self as usize
    }
}

/// One of the HVS's outlets, by how it is wired to the channels. Each leads to one CRTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outlet {
    /// Straight to one channel.
    Wired(Channel),
    /// BCM2835's transposer, or BCM2712's first: straight to channel 2.
    WiredTransposer,
    /// BCM2711's transposer: channel 2, or else channel 0.
    Mux2,
    /// Outlets that can take any channel. BCM2835 has only the first.
    Mux3,
    Mux4,
    Mux5,
    /// The two ways that BCM2712's channel 1 can go: to HDMI1, or to the second transposer.
    ScreenFork,
    MemoryFork,
}

impl Outlet {
    /// The channels that can feed the outlet.
    pub(crate) fn channels(self) -> &'static [Channel] {
        match self {
            Self::Wired(Channel::Zero) => &[Channel::Zero],
            Self::Wired(Channel::One) | Self::ScreenFork | Self::MemoryFork => &[Channel::One],
            Self::Wired(Channel::Two) | Self::WiredTransposer => &[Channel::Two],
            Self::Mux2 => &[Channel::Two, Channel::Zero],
            Self::Mux3 | Self::Mux4 | Self::Mux5 => &Channel::ALL,
        }
    }

    /// The channel that feeds it, or else the first that is free to. `feeds` tells what each does.
    pub(crate) fn spare_channel(self, feeds: impl Fn(Channel) -> Option<Self>) -> Option<Channel> {
        let feeding = |wanted| (self.channels().iter().copied()).find(|&own| feeds(own) == wanted);
        feeding(Some(self)).or_else(|| feeding(None))
    }

    /// How bad it is that the outlet has `channel`, or could not get any. A screen counts for more
    /// than writeback.
    fn regret(self, channel: Option<Channel>) -> u32 {
        match (self, channel) {
            (Self::Mux2, Some(Channel::Zero)) => 1,
            (_, Some(_)) => 0,
            (Self::Mux2 | Self::WiredTransposer | Self::MemoryFork, None) => 2,
            (_, None) => 4,
        }
    }
}

/// The CRTC that each channel feeds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Routes([Option<u8>; Channel::COUNT]);

impl Routes {
    /// The channel that feeds CRTC `crtc`.
    pub(crate) fn channel_of(&self, crtc: usize) -> Option<Channel> {
        let feeds = |channel: &Channel| self.0[channel.index()].map(usize::from) == Some(crtc);
        Channel::ALL.into_iter().find(feeds)
    }

    pub(crate) fn is_free(&self, channel: Channel) -> bool {
        self.0[channel.index()].is_none()
    }

    /// The channel that feeds `outlet`, or else the first that is free to.
    pub(crate) fn spare_for(
        &self,
        outlets: &[Option<Outlet>; MAX_CRTCS],
        outlet: Outlet,
    ) -> Option<Channel> {
        outlet.spare_channel(|channel| *outlets.get(usize::from(self.0[channel.index()]?))?)
    }

    /// Frees the channel of CRTC `crtc`, if it has one.
    pub(crate) fn release(&mut self, crtc: usize) {
        if let Some(channel) = self.channel_of(crtc) {
            self.0[channel.index()] = None;
        }
    }

    /// These routes, with a channel for each CRTC whose bit is set in `wanted`, or `None` if
    /// there are not enough. `outlets` has, by CRTC, the outlet of each that has an output.
    pub(crate) fn with(self, outlets: &[Option<Outlet>; MAX_CRTCS], wanted: u32) -> Option<Self> {
        self.cheapest(outlets, wanted, &|routes| routes.regret(outlets))
    }

    /// The same, as the C driver chooses: each takes the lowest channel that it can, and the
    /// transposer only channel 2.
    pub(crate) fn with_lowest(
        self,
        outlets: &[Option<Outlet>; MAX_CRTCS],
        wanted: u32,
    ) -> Option<Self> {
        let outlets = outlets.map(|outlet| match outlet {
            Some(Outlet::Mux2) => Some(Outlet::WiredTransposer),
            other => other,
        });
        self.cheapest(&outlets, wanted, &|_| 0)
    }

    /// Of the ways to serve `wanted`, the first of those that cost least.
    fn cheapest(
        self,
        outlets: &[Option<Outlet>; MAX_CRTCS],
        wanted: u32,
        cost: &dyn Fn(&Self) -> u32,
    ) -> Option<Self> {
        let lacks = |&crtc: &usize| wanted & (1 << crtc) != 0 && self.channel_of(crtc).is_none();
        let Some(crtc) = (0..MAX_CRTCS).find(lacks) else {
            return Some(self);
        };
        // Each level of the recursion takes a channel, so there are at most three.
        self.free_channels(outlets[crtc]?)
            .filter_map(|channel| {
                let mut routes = self;
                routes.0[channel.index()] = Some(crtc as u8);
                routes.cheapest(outlets, wanted, cost)
            })
            .min_by_key(cost)
    }

    fn free_channels(&self, outlet: Outlet) -> impl Iterator<Item = Channel> + '_ {
        let channels = outlet.channels().iter().copied();
        channels.filter(|&channel| self.is_free(channel))
    }

    fn regret(&self, outlets: &[Option<Outlet>]) -> u32 {
        let outlets = outlets.iter().enumerate();
        outlets
            .filter_map(|(crtc, &outlet)| {
                let outlet = outlet?;
                let channel = self.channel_of(crtc);
                Some(outlet.regret(channel.or_else(|| self.free_channels(outlet).next())))
            })
            .sum()
    }
}
