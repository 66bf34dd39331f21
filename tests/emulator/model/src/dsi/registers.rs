// SPDX-License-Identifier: GPL-2.0

//! The two DSI ports have the same parts, in different places.

use crate::clocks::Domain;
use crate::cprman::{self, Channel, Generator};
use crate::registers::{registers, Switch, ABSENT};

// Here the two offsets are DSI0's and DSI1's.
registers! {
    Setting CTRL = 0x00;
    Status TXPKT1C = 0x04;
    Status TXPKT1H = 0x08;
    Status TXPKT2C = ABSENT, 0x0c;
    Status TXPKT2H = ABSENT, 0x10;
    Status RXPKT1H = 0x0c, 0x14;
    Status RXPKT2H = 0x10, 0x18;
    Status CMD_FIFO = 0x14, 0x1c;
    Status PIX_FIFO = 0x20;
    Status RX_FIFO = ABSENT, 0x24;
    Setting DISP0_CTRL = 0x18, 0x28;
    Setting DISP1_CTRL = 0x1c, 0x2c;
    Status INT_STAT = 0x24, 0x30;
    Setting INT_EN = 0x28, 0x34;
    Status STAT = 0x2c, 0x38;
    Setting HSTX_TO_CNT = 0x30, 0x3c;
    Setting LPRX_TO_CNT = 0x34, 0x40;
    Setting TA_TO_CNT = 0x38, 0x44;
    Setting PR_TO_CNT = 0x3c, 0x48;
    Setting PHYC = 0x40, 0x4c;
    Setting HS_CLT0 = 0x44, 0x50;
    Setting HS_CLT1 = 0x48, 0x54;
    Setting HS_CLT2 = 0x4c, 0x58;
    Setting HS_DLT3 = 0x50, 0x5c;
    Setting HS_DLT4 = 0x54, 0x60;
    Setting HS_DLT5 = 0x58, 0x64;
    Setting HS_DLT6 = 0x5c, 0x68;
    Setting HS_DLT7 = 0x60, 0x6c;
    Setting PHY_AFEC0 = 0x64, 0x70;
    Setting PHY_AFEC1 = 0x68, 0x74;
    Status ID = 0x74, 0x8c;
}

/// Bit 0 of `CTRL`, `TXPKT1C`, `DISP0_CTRL` and `DISP1_CTRL`.
pub const ENABLE: u32 = 1 << 0;
pub const CTRL_SOFT_RESET: u32 = 1 << 10;
/// Empties the FIFO that turns pixels into bytes.
pub const DSI0_CTRL_CLEAR_VIDEO: u32 = 1 << 6;
pub const DISP0_COMMAND_MODE: u32 = 1 << 1;

pub const SWITCHES: &[Switch] = &[
    Switch(CTRL, ENABLE, "link"),
    Switch(DISP0_CTRL, ENABLE, "video"),
];

/// What differs between the ports, apart from offsets.
pub struct Port {
    pub number: usize,
    pub name: &'static str,
    pub address: u32,
    pub interrupt: u32,
    pub domain: Domain,
    pub bit_clock: Channel,
    pub escape_clock: Generator,
    pub pixel_clock: Generator,
    /// The format field of the PixelValve's control register.
    pub pixelvalve_format: u32,

    /// In `CTRL`: the bit that empties the command FIFO. The next empties the pixel FIFO.
    pub clear_fifos: u32,
    /// In `PHYC`: the clock lane's enable. The next bit sends it to ULPS.
    pub clock_lane: u32,
    /// In `PHY_AFEC0`.
    pub analogue_off: u32,
    pub lanes_off: &'static [u32],
    pub ulps_latch: u32,

    /// In `INT_STAT`.
    pub sent: u32,
    pub received: u32,
    /// The first of the eight [`ERRORS`].
    pub first_error: u32,
    pub clock_ulps: u32,
    pub clock_stop: u32,
    /// Stop and ULPS, for each data lane.
    pub lane_states: &'static [(u32, u32)],
}

pub const CONTENTION_HIGH: u32 = 3;
pub const ERRORS: [&str; 8] = [
    "sync",
    "control",
    "contention-0",
    "contention-1",
    "hs-timeout",
    "lp-timeout",
    "turnaround",
    "reset",
];

pub const PORTS: [Port; 2] = [
    Port {
        number: 0,
        name: "dsi0",
        address: 0x7e20_9000,
        interrupt: 36,
        domain: Domain::Dsi0,
        bit_clock: cprman::PLLA_DSI0,
        escape_clock: cprman::DSI0_ESCAPE,
        pixel_clock: cprman::DSI0_PIXEL,
        pixelvalve_format: 0,
        clear_fifos: 1 << 3,
        clock_lane: 1 << 8,
        analogue_off: 7 << 9,
        lanes_off: &[0, 1 << 8],
        ulps_latch: 1 << 24,
        sent: 1 << 23,
        received: (1 << 22) | (1 << 1),
        first_error: 1 << 3,
        clock_ulps: 1 << 13,
        clock_stop: 1 << 11,
        lane_states: &[(1 << 14, 1 << 17), (1 << 20, 1 << 21)],
    },
    Port {
        number: 1,
        name: "dsi1",
        address: 0x7e70_0000,
        interrupt: 44,
        domain: Domain::Dsi1,
        bit_clock: cprman::PLLD_DSI1,
        escape_clock: cprman::DSI1_ESCAPE,
        pixel_clock: cprman::DSI1_PIXEL,
        pixelvalve_format: 4,
        clear_fifos: 1 << 4,
        clock_lane: 1 << 16,
        analogue_off: 7 << 11,
        lanes_off: &[0, 1 << 10, 1 << 9, 1 << 8],
        ulps_latch: 1 << 14,
        sent: 0b11,
        received: (1 << 21) | (1 << 4),
        first_error: 1 << 6,
        clock_ulps: 1 << 16,
        clock_stop: 1 << 14,
        lane_states: &[
            (1 << 23, 1 << 24),
            (1 << 25, 1 << 26),
            (1 << 27, 1 << 28),
            (1 << 29, 1 << 30),
        ],
    },
];
