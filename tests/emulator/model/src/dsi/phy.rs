// SPDX-License-Identifier: GPL-2.0

//! The D-PHY: its lanes, their low-power states, and its timing.

use super::registers::*;
use super::Dsi;
use crate::board::Board;
use crate::registers::{flag, Register};

/// A name, a field, and a time as nanoseconds plus bit times.
type Minimum = (&'static str, Register, (u32, u32), f64, f64);

/// The least that the D-PHY specification allows.
const MINIMA: [Minimum; 11] = [
    ("CLK-PREPARE", HS_CLT0, (8, 0), 38.0, 0.0),
    ("CLK-PRE", HS_CLT0, (17, 9), 0.0, 8.0),
    ("CLK-ZERO", HS_CLT0, (26, 18), 205.0, 0.0),
    ("CLK-POST", HS_CLT1, (8, 0), 60.0, 52.0),
    ("CLK-TRAIL", HS_CLT1, (17, 9), 60.0, 0.0),
    ("WAKEUP", HS_CLT2, (23, 0), 1e6, 0.0),
    ("HS-PREPARE", HS_DLT3, (8, 0), 40.0, 4.0),
    ("HS-ZERO", HS_DLT3, (17, 9), 60.0, 4.0),
    ("HS-EXIT", HS_DLT3, (26, 18), 100.0, 0.0),
    ("HS-TRAIL", HS_DLT4, (17, 9), 60.0, 4.0),
    ("INIT", HS_DLT5, (23, 0), 1e5, 0.0),
];
const MIN_LOW_POWER_NS: f64 = 50.0;

/// In `PHYC`, for lane 0. Each lane has four bits.
const LANE_ENABLE: u32 = 1 << 0;
const LANE_ULPS: u32 = 1 << 1;

impl Dsi {
    fn lane_has(&self, lane: usize, bit: u32) -> bool {
        self.registers.has(PHYC, bit << (4 * lane))
    }

    /// How many data lanes, from the first, are enabled and powered.
    pub(super) fn lanes(&self) -> u32 {
        let works = |&(lane, &off): &(usize, &u32)| {
            self.lane_has(lane, LANE_ENABLE) && self.registers.get(PHY_AFEC0) & off == 0
        };
        self.port
            .lanes_off
            .iter()
            .enumerate()
            .take_while(works)
            .count() as u32
    }

    pub(super) fn in_ulps(&self) -> bool {
        self.lane_has(0, LANE_ULPS) || self.registers.has(PHY_AFEC0, self.port.ulps_latch)
    }

    /// The bits a second on each lane, if the PHY runs.
    pub(super) fn bit_rate(&self, board: &Board) -> Option<f64> {
        let on = self.registers.has(CTRL, ENABLE)
            && self.registers.get(PHY_AFEC0) & self.port.analogue_off == 0;
        board
            .clocks
            .cprman
            .channel_rate(self.port.bit_clock)
            .filter(|_| on)
    }

    /// Whether a panel can follow what the PHY sends, or else why not.
    pub(super) fn check_link(&self, board: &Board) -> Result<(), String> {
        let bit_ns = 1e9 / self.bit_rate(board).ok_or("the PHY or its PLL is off")?;
        let escape_rate = board.clocks.cprman.rate(self.port.escape_clock);
        let escape_ns = 1e9 / escape_rate.ok_or("the escape clock is off")?;
        if self.lanes() == 0 || !self.registers.has(PHYC, self.port.clock_lane) || self.in_ulps() {
            return Err("the lanes are off or in ULPS".into());
        }
        for (name, register, (high, low), nanoseconds, bits) in MINIMA {
            // The reference driver takes a bit to last at least a nanosecond.
            if (f64::from(self.registers.field(register, high, low)) - bits) * bit_ns.max(1.0)
                < nanoseconds
            {
                return Err(format!("the PHY's {name} time is too short"));
            }
        }
        if f64::from(self.registers.field(HS_DLT6, 7, 0)) * escape_ns < MIN_LOW_POWER_NS {
            return Err("the PHY's LPX time is too short".into());
        }
        Ok(())
    }

    /// Reports the lanes that a write to `PHYC` has sent into ULPS, or back to the stop state.
    pub(super) fn follow_lanes(&mut self, board: &mut Board, before: u32) {
        if self.bit_rate(board).is_none()
            || board.clocks.cprman.rate(self.port.escape_clock).is_none()
        {
            return;
        }
        let now = self.registers.get(PHYC);
        // While the front end's latch holds the lanes, the panel sees no wake-up.
        if (now ^ before) & LANE_ULPS != 0 {
            self.panel.in_ulps = self.in_ulps();
        }
        let event = |request: u32, stop, ulps| {
            flag(
                (now ^ before) & request != 0,
                if now & request != 0 { ulps } else { stop },
            )
        };
        let clock = event(
            self.port.clock_lane << 1,
            self.port.clock_stop,
            self.port.clock_ulps,
        );
        let lanes = self.port.lane_states.iter().enumerate();
        let data = lanes.fold(0, |all, (lane, &(stop, ulps))| {
            all | event(LANE_ULPS << (4 * lane), stop, ulps)
        });
        self.raise(clock | data);
        if self.port.number == 1 {
            // `STAT` has the same events, a little higher up.
            self.registers
                .set(STAT, self.registers.get(STAT) | (clock << 2) | (data << 1));
        }
    }
}
