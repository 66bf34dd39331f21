// SPDX-License-Identifier: GPL-2.0

//! The core clock: raised before a heavier state is written, and lowered once a lighter one shows.

use kernel::{
    clk::Hertz,
    device::Bound,
    platform,
    prelude::*, //
};

use super::Hvs;
use crate::abstractions::{
    clk::{
        set_min_rate,
        ClkGuard, //
    },
    firmware::Mailbox, //
};
use crate::soc::Clocking;

/// The least that the clock runs at while outputs are stopped and started.
const MODESET_RATE: u64 = 500_000_000;

pub(super) struct CoreClock {
    clock: ClkGuard,
    /// The second clock that BCM2712 needs running.
    _display: Option<ClkGuard>,
    max: Hertz,
    /// The minimum that was last asked for.
    rate: Hertz,
    /// How many boosts have begun. Only the last may lower the clock.
    boosts: u64,
}

/// The promise to run the clock at a commit's own rate, once the commit is on screen.
pub(crate) struct ClockBoost {
    number: u64,
    rate: u64,
}

/// The fastest that the firmware runs a core clock that it sets by itself, or 0 without firmware.
pub(super) fn turbo_rate() -> Result<u32> {
    let rate = Mailbox::find()?.map_or(0, |mailbox| mailbox.max_core_rate().as_hz());
    Ok(rate.try_into().unwrap_or(u32::MAX))
}

impl CoreClock {
    pub(super) fn new(device: &platform::Device<Bound>, clocking: Clocking) -> Result<Self> {
        let mailbox = Mailbox::find()?.ok_or(ENODEV).inspect_err(|_| {
            dev_err!(
                device,
                "the device tree has no firmware node to ask for clock limits\n"
            );
        })?;
        let start = |name| ClkGuard::new(&crate::node::clock(device.as_ref(), name)?);
        let has_two = clocking == Clocking::Ample;
        Ok(Self {
            clock: start(has_two.then_some(c"core"))?,
            _display: has_two.then(|| start(Some(c"disp"))).transpose()?,
            max: mailbox.max_core_rate(),
            rate: Hertz(0),
            boosts: 0,
        })
    }

    fn request(&mut self, rate: u64) {
        let rate = Hertz(
            self.max
                .as_hz()
                .min(rate.try_into().unwrap_or(c_ulong::MAX)),
        );
        if rate == self.rate {
            return;
        }
        match set_min_rate(&self.clock, rate) {
            Ok(()) => self.rate = rate,
            Err(error) => pr_err!(
                "cannot run the core clock at {} Hz: {error:?}\n",
                rate.as_hz()
            ),
        }
    }
}

impl Hvs {
    /// The fastest that the core clock may run, or 0 where it is fixed.
    pub(crate) fn max_core_rate(&self) -> Hertz {
        (*self.clock.lock())
            .as_ref()
            .map_or(Hertz(0), |clock| clock.max)
    }

    /// The core clock that is asked for now, where it follows the load.
    pub(super) fn core_rate(&self) -> Option<Hertz> {
        let rate = (*self.clock.lock()).as_ref().map(|clock| clock.rate);
        rate.filter(|_| self.soc.clocking == Clocking::FollowsLoad)
    }

    /// Runs the clock fast enough for both what shows now and a state that needs `rate`.
    pub(crate) fn boost_clock(&self, rate: u64, modeset: bool) -> Option<ClockBoost> {
        if self.soc.clocking != Clocking::FollowsLoad {
            return None;
        }
        let mut locked = self.clock.lock();
        let clock = (*locked).as_mut()?;
        let floor = if modeset { MODESET_RATE } else { 0 };
        clock.request(rate.max(floor).max(clock.rate.as_hz() as u64));
        clock.boosts += 1;
        let number = clock.boosts;
        Some(ClockBoost { number, rate })
    }

    /// Lowers the clock to what the state now on screen needs, unless a later one is on its way.
    pub(crate) fn end_boost(&self, boost: ClockBoost) {
        let mut locked = self.clock.lock();
        if let Some(clock) = (*locked)
            .as_mut()
            .filter(|clock| clock.boosts == boost.number)
        {
            clock.request(boost.rate);
        }
    }
}
