// SPDX-License-Identifier: GPL-2.0

//! Bringing a DSI controller and its D-PHY up and down.
//!
//! The order of the writes is that of Raspberry Pi's `vc4_dsi.c`. Like it, this never uses the
//! ultra-low-power state: the latch that would hold the lanes there goes with the power.

use kernel::{
    prelude::*,
    time::{
        delay::fsleep,
        Delta, //
    }, //
};

use super::{
    bus::Bus,
    regs::*, //
};
use crate::plan::output::dsi::{
    DsiLink,
    PhyTiming,
    LOW_POWER_STATE,
    LOW_POWER_WAKE_UP, //
};

const RESET_HOLD: Delta = Delta::from_millis(1);

/// The PHY of a controller whose clocks run.
pub(super) struct Phy<'a> {
    pub(super) bus: &'a Bus,
    pub(super) link: DsiLink,
    pub(super) continuous_clock: bool,
}

impl Phy<'_> {
    /// Resets the controller and wakes the analogue front end, which makes the byte clock.
    pub(super) fn reset(&self) -> Result {
        let (bus, variant) = (self.bus, self.bus.variant);

        self.reset_controller()?;
        bus.write(
            CTRL::zeroed()
                .with_no_high_speed_eot(true)
                .with_no_reply_eot(true)
                .with_enable(true),
        )?;
        bus.write(bus.read::<STAT>()?)?;

        let front_end = &variant.front_end;
        let unused = front_end.power_down.iter().skip(self.link.lanes().into());
        let bits = unused.fold(front_end.drive[0] | front_end.reset, |all, lane| all | lane);
        bus.write(
            PHY_AFEC0::from(bits)
                .with_const_ptat_trim::<7>()
                .with_const_ctat_trim::<7>(),
        )?;
        // DSI0 needs this time before the next write, and DSI1 after it.
        fsleep(RESET_HOLD);
        bus.write(PHY_AFEC1::from(front_end.drive[1]))?;
        fsleep(RESET_HOLD);
        Ok(())
    }

    /// Leaves the link ready for commands, with video set up but not started.
    pub(super) fn start(&self, bit_rate_hz: u64) -> Result {
        let (bus, variant) = (self.bus, self.bus.variant);

        self.write_timing(&PhyTiming::new(bit_rate_hz))?;
        let used = variant.lanes.data.iter().take(self.link.lanes().into());
        let mut lanes = used.fold(variant.lanes.clock, |all, lane| all | lane)
            | ((LOW_POWER_STATE - 1) << variant.lanes.escape_divider_shift);
        if self.continuous_clock {
            lanes |= variant.lanes.continuous_clock;
        }
        bus.write(PHYC::from(lanes))?;
        bus.update(|control: CTRL| control.with_calibrate_byte_clock(true))?;

        bus.write(HSTX_TO_CNT::from(0))?;
        bus.write(LPRX_TO_CNT::from(0xff_ffff))?;
        bus.write(TA_TO_CNT::from(100_000))?;
        bus.write(PR_TO_CNT::from(100_000))?;
        bus.write(
            DISP1_CTRL::zeroed()
                .with_whole_words(true)
                .with_enable(true),
        )?;

        bus.set_bits::<PHY_AFEC0>(variant.front_end.reset, false)?;

        bus.write(
            DISP0_CTRL::zeroed()
                .with_pixel_divider(self.link.pixel_divider())
                .try_with_format(self.link.format() as u32)?
                .with_stop_each_frame(true)
                .with_sync_ends(true),
        )
    }

    /// Resets the controller, and takes the front end's power away.
    pub(super) fn stop(&self) -> Result {
        self.reset_controller()?;
        self.bus
            .write(PHY_AFEC0::from(self.bus.variant.front_end.off))
    }

    fn reset_controller(&self) -> Result {
        let control = CTRL::from(self.bus.variant.clear_fifos);
        self.bus.write(control.with_reset_configuration(true))
    }

    fn write_timing(&self, timing: &PhyTiming) -> Result {
        let bus = self.bus;
        bus.write(
            HS_CLT0::zeroed()
                .try_with_zero(timing.clock_zero)?
                .try_with_pre(timing.clock_pre)?
                .try_with_prepare(timing.clock_prepare)?,
        )?;
        bus.write(
            HS_CLT1::zeroed()
                .try_with_trail(timing.clock_trail)?
                .try_with_post(timing.clock_post)?,
        )?;
        bus.write(HS_CLT2::zeroed().try_with_wake_up(timing.wake_up)?)?;
        bus.write(
            HS_DLT3::zeroed()
                .try_with_exit(timing.data_exit)?
                .try_with_zero(timing.data_zero)?
                .try_with_prepare(timing.data_prepare)?,
        )?;
        bus.write(
            HS_DLT4::zeroed()
                .try_with_trail(timing.data_trail)?
                .try_with_low_power_state(timing.low_power_state)?,
        )?;
        bus.write(HS_DLT5::zeroed().try_with_init(timing.init)?)?;
        bus.write(
            HS_DLT6::zeroed()
                .with_const_get::<{ 5 * LOW_POWER_STATE }>()
                .with_const_sure::<LOW_POWER_STATE>()
                .with_const_go::<{ 4 * LOW_POWER_STATE }>()
                .with_const_low_power_state::<LOW_POWER_STATE>(),
        )?;
        bus.write(HS_DLT7::zeroed().with_const_wake_up::<LOW_POWER_WAKE_UP>())
    }
}
