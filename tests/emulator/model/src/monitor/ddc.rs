// SPDX-License-Identifier: GPL-2.0

//! The monitor's side of the DDC bus: its EDID memory and its SCDC registers.

use super::edid::BLOCK;
use super::Monitor;

const SEGMENT_POINTER: u8 = 0x30;
const EDID: u8 = 0x50;
const SCDC: u8 = 0x54;

const SINK_VERSION: u8 = 0x01;
const TMDS_CONFIG: u8 = 0x20;
const SCRAMBLER_STATUS: u8 = 0x21;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum EdidFault {
    #[default]
    None,
    /// The memory does not answer.
    Absent,
    /// A bit is wrong in the first block, or in the second.
    Corrupt,
    CorruptExtension,
    /// The memory ends after the first block.
    Truncated,
}

#[derive(Default)]
pub struct Scdc {
    tmds_config: u8,
}

impl Scdc {
    pub fn descrambles(&self) -> bool {
        self.tmds_config & 1 != 0
    }

    pub fn expects_slow_clock_lane(&self) -> bool {
        self.tmds_config & 2 != 0
    }
}

/// Where the transaction has got to.
#[derive(Default)]
pub struct Bus {
    device: u8,
    /// The first byte written to a device is an offset.
    has_offset: bool,
    segment: u8,
    offset: u8,
}

impl Monitor {
    /// Returns whether a device answers.
    pub fn ddc_start(&mut self, device: u8) -> bool {
        (self.bus.device, self.bus.has_offset) = (device, false);
        self.plugged
            && match device {
                SEGMENT_POINTER | EDID => self.edid_fault != EdidFault::Absent,
                SCDC => self.abilities.scdc,
                _ => false,
            }
    }

    pub fn ddc_stop(&mut self) {
        self.bus.segment = 0;
    }

    pub fn ddc_write(&mut self, byte: u8) {
        if self.bus.device == SEGMENT_POINTER {
            self.bus.segment = byte;
        } else if !std::mem::replace(&mut self.bus.has_offset, true) {
            self.bus.offset = byte;
        } else if (self.bus.device, self.take_offset()) == (SCDC, TMDS_CONFIG) {
            self.scdc.tmds_config = byte;
        }
    }

    pub fn ddc_read(&mut self) -> u8 {
        match (self.bus.device, self.take_offset()) {
            (EDID, offset) => {
                let index = (usize::from(self.bus.segment) << 8) | usize::from(offset);
                self.edid_reads += u64::from(index == BLOCK - 1);
                self.edid_byte(index)
            }
            (SCDC, SINK_VERSION) => 1,
            (SCDC, TMDS_CONFIG) => self.scdc.tmds_config,
            (SCDC, SCRAMBLER_STATUS) => (self.hears_scrambling && self.scdc.descrambles()).into(),
            _ => 0,
        }
    }

    fn take_offset(&mut self) -> u8 {
        let offset = self.bus.offset;
        self.bus.offset = offset.wrapping_add(1);
        offset
    }

    fn edid_byte(&self, index: usize) -> u8 {
        let byte = self.edid.get(index).copied().unwrap_or(0xff);
        match (self.edid_fault, index) {
            (EdidFault::Corrupt, 60) | (EdidFault::CorruptExtension, 133) => byte ^ 0x40,
            (EdidFault::Truncated, 128..) => 0xff,
            _ => byte,
        }
    }
}
