// SPDX-License-Identifier: GPL-2.0

//! What differs between the DSI controllers.

use core::num::NonZeroU32;

use kernel::{
    io::register::Register,
    prelude::*, //
};

use super::regs::RXPKT_FIFO;
use crate::{
    abstractions::clk_provider::DividedClock,
    plan::output::dsi::FifoWord, //
};

/// Bits of `INT_STAT` and `INT_EN`.
pub(super) struct Events {
    /// A command has gone.
    pub(super) sent: u32,
    /// Set with `sent`, and never waited for.
    pub(super) sent_repeats: u32,
    /// The peripheral has given the bus back.
    pub(super) replied: u32,
    /// The lowest of the bits for [`ERRORS`].
    first_error: u32,
}

/// The link's errors, in the order of their bits.
pub(super) const ERRORS: [&str; 8] = [
    "low-power data that is not whole bytes",
    "a bad sequence of states on lane 0",
    "contention while driving low",
    "contention while driving high",
    "a high-speed transmission timed out",
    "a reply timed out",
    "turning the bus round timed out",
    "the peripheral's reset timed out",
];

impl Events {
    pub(super) fn error(&self, index: usize) -> u32 {
        self.first_error << index
    }

    pub(super) fn errors(&self) -> u32 {
        self.first_error * 0xff
    }

    /// The errors after which a command will never end.
    pub(super) fn time_outs(&self) -> u32 {
        self.error(4) | self.error(5) | self.error(6)
    }
}

/// Bits of `PHYC`.
pub(super) struct PhyBits {
    pub(super) clock: u32,
    /// Zero where there is no such lane.
    pub(super) data: [u32; 4],
    pub(super) continuous_clock: u32,
    /// Where the low-power bit time goes, in escape clocks less one.
    pub(super) escape_divider_shift: u32,
}

/// Bits of `PHY_AFEC0`, and the value of `PHY_AFEC1`.
pub(super) struct FrontEnd {
    /// The lanes' drive strengths, which are in one register or the other.
    pub(super) drive: [u32; 2],
    pub(super) power_down: [u32; 4],
    /// The reset that is held while the controller is set up, if it needs one.
    pub(super) reset: u32,
    /// In reset, with the band gap and every lane powered down.
    pub(super) off: u32,
}

pub(crate) struct Variant {
    /// 0 or 1.
    pub(super) index: usize,
    pub(super) max_lanes: u8,
    /// The controller ignores the CPU's writes, and takes only the DMA engine's.
    pub(super) writes_by_dma: bool,
    /// Bits of `CTRL` that empty the FIFOs. On DSI0 they work only with the enable, which is one.
    pub(super) clear_fifos: u32,
    /// The bit of `CTRL` that empties the video's FIFO, if each frame needs that.
    pub(super) clear_each_frame: Option<u32>,
    /// The original 7-inch display needs more blanking from this port.
    pub(super) pads_7_inch_mode: bool,
    pub(super) word: FifoWord,
    /// The bit of `STAT` for contention while driving high.
    pub(super) contention: u32,
    /// The offset of the FIFO for long replies.
    pub(super) reply_fifo: Option<usize>,
    pub(super) events: Events,
    pub(super) lanes: PhyBits,
    pub(super) front_end: FrontEnd,
    /// What the PHY makes of the bit clock, for the clock manager.
    pub(super) clocks: [DividedClock; 3],
}

const fn bit(number: u32) -> u32 {
    1 << number
}

const fn clocks([byte, ddr2, ddr]: [&'static CStr; 3]) -> [DividedClock; 3] {
    const fn clock(name: &'static CStr, divisor: u32) -> DividedClock {
        let divisor = NonZeroU32::new(divisor).unwrap();
        DividedClock { name, divisor }
    }
    [clock(byte, 8), clock(ddr2, 4), clock(ddr, 2)]
}

const DRIVE_STRENGTH: u32 = 6;

pub(super) const DSI0: Variant = Variant {
    index: 0,
    max_lanes: 2,
    writes_by_dma: false,
    clear_fifos: (0x1f << 3) | bit(0),
    clear_each_frame: Some(bit(6)),
    pads_7_inch_mode: true,
    word: FifoWord::BigEndian24,
    contention: bit(6),
    reply_fifo: None,
    events: Events {
        sent: bit(23),
        sent_repeats: bit(24),
        replied: bit(22),
        first_error: bit(3),
    },
    lanes: PhyBits {
        clock: bit(8),
        data: [bit(0), bit(4), 0, 0],
        continuous_clock: bit(10),
        escape_divider_shift: 12,
    },
    front_end: FrontEnd {
        drive: [0, DRIVE_STRENGTH * (bit(0) | bit(4) | bit(8))],
        power_down: [0, bit(8), 0, 0],
        reset: 0,
        off: 0xf << 8,
    },
    clocks: clocks([c"dsi0_byte", c"dsi0_ddr2", c"dsi0_ddr"]),
};

pub(super) const BCM2711_DSI1: Variant = Variant {
    index: 1,
    max_lanes: 4,
    writes_by_dma: false,
    clear_fifos: 0xf << 4,
    clear_each_frame: None,
    pads_7_inch_mode: false,
    word: FifoWord::LittleEndian32,
    contention: bit(11),
    reply_fifo: Some(RXPKT_FIFO::OFFSET),
    events: Events {
        sent: bit(1),
        sent_repeats: 0,
        replied: bit(21),
        first_error: bit(6),
    },
    lanes: PhyBits {
        clock: bit(16),
        data: [bit(0), bit(4), bit(8), bit(12)],
        continuous_clock: bit(18),
        escape_divider_shift: 20,
    },
    front_end: FrontEnd {
        drive: [
            DRIVE_STRENGTH * (bit(17) | bit(20) | bit(23) | bit(26) | bit(29)),
            0,
        ],
        power_down: [0, bit(10), bit(9), bit(8)],
        reset: bit(13),
        off: 0x3f << 8,
    },
    clocks: clocks([c"dsi1_byte", c"dsi1_ddr2", c"dsi1_ddr"]),
};

pub(super) const BCM2835_DSI1: Variant = Variant {
    writes_by_dma: true,
    ..BCM2711_DSI1
};
