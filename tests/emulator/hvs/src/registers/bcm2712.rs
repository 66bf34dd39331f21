// SPDX-License-Identifier: GPL-2.0

//! BCM2712's registers. The two steppings have much the same ones, at different offsets.
//!
//! The fixed values are those of a D0 board's dump. No dump of a C1 is known.

use super::{Channels, RegisterValue, Registers, Settings};
use crate::channel::{fifo_range, Mode};
use crate::colour::SlotMatrix;
use crate::format::widen;
use crate::{bit, bits, Chip, Output, Stepping, CHANNELS};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

const CONTROL: u32 = 0x20;
/// A read of anything else raises a bus error.
const READABLE: [Range<u32>; 2] = [0..0x800, 0x4000..0x8e00];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// It keeps what is written, and starts with this.
    Setting(u32),
    /// It always reads as this, and ignores writes.
    Fixed(u32),
    Control(usize),
    NextList,
    Status(usize),
    ActiveList(usize),
}

/// The offsets of one channel's registers.
struct ChannelMap {
    control: u32,
    options: u32,
    background: u32,
    next_list: u32,
    fifo: u32,
}

impl ChannelMap {
    fn new(stepping: Stepping, channel: usize) -> Self {
        let (control, backgrounds) = match stepping {
            Stepping::C1 => (0x30 + 0x20 * channel as u32, 1),
            Stepping::D0 => (0x100 + 0x40 * channel as u32, 2),
        };
        let next_list = control + 8 + 4 * backgrounds;
        Self {
            control,
            options: control + 4,
            background: control + 8,
            next_list,
            fifo: next_list + 4,
        }
    }
}

/// Where a slot's matrix starts.
fn slot_offset(stepping: Stepping, slot: u32) -> u32 {
    match stepping {
        Stepping::C1 => 0xa000 + 0x3000 * slot,
        Stepping::D0 => 0x200 + 0x40 * slot,
    }
}

/// Names and kinds, by offset.
#[derive(Default)]
struct Map(BTreeMap<u32, (String, Kind)>);

impl Map {
    fn of(stepping: Stepping) -> &'static Self {
        static C1: LazyLock<Map> = LazyLock::new(Map::c1);
        static D0: LazyLock<Map> = LazyLock::new(Map::d0);
        match stepping {
            Stepping::C1 => &C1,
            Stepping::D0 => &D0,
        }
    }

    fn add(&mut self, offset: u32, name: impl ToString, kind: Kind) {
        self.0.insert(offset, (name.to_string(), kind));
    }

    /// Consecutive registers, whose names end in 0, 1 and so on.
    fn add_row(&mut self, offset: u32, name: &str, count: u32, kind: Kind) {
        for n in 0..count {
            self.add(offset + 4 * n, format!("{name}{n}"), kind);
        }
    }

    fn common(stepping: Stepping) -> Self {
        let mut map = Self::default();
        // The offsets of EOLN, PRI_MAP0, HISTCTRL and QOS0, and the distance to QOS1.
        let (version, end_of_line, priorities, histogram, quality, quality_step) = match stepping {
            Stepping::C1 => (0x2453, 0x90, 0xb8, 0xc0, 0xa0, 8),
            Stepping::D0 => (0x2454, 0x30, 0x38, 0xd0, 0x124, 0x40),
        };
        for (offset, name, value) in [
            (0x00, "VERSION", version),
            (0x04, "CXM_SIZE", 0x1000),
            (0x08, "LBM_SIZE", 0x400),
            (0x0c, "UBM_SIZE", 0x400),
            (0x10, "COBA_SIZE", 0x1000),
            (0x14, "COB_SIZE", 0x1_0000),
            (0x24, "FETCHER_STATUS", 1),
            (0x28, "FETCH_STATUS", 8),
            (0x2c, "HANDLE_ERROR", 0),
            (end_of_line + 4, "DL_STATUS", 0xc000_1049),
            (0xfc, "HVS_ID", u32::from_be_bytes(*b"ddrv")),
        ] {
            map.add(offset, name, Kind::Fixed(value));
        }
        map.add(CONTROL, "CONTROL", Kind::Setting(0));
        map.add(end_of_line, "EOLN", Kind::Setting(0));
        map.add_row(priorities, "PRI_MAP", 2, Kind::Setting(0));
        map.add(histogram, "HISTCTRL", Kind::Setting(0));
        map.add_row(histogram + 4, "HISTBIN", 8, Kind::Fixed(0));

        for n in 0..CHANNELS {
            let channel = ChannelMap::new(stepping, n);
            for (offset, name, kind) in [
                (channel.control, "CTRL0", Kind::Control(n)),
                (channel.options, "CTRL1", Kind::Setting(0)),
                (channel.next_list, "LPTRS", Kind::NextList),
                (channel.fifo, "COB", Kind::Setting(0)),
                (channel.fifo + 4, "STATUS", Kind::Status(n)),
                (channel.fifo + 8, "DL", Kind::ActiveList(n)),
                (channel.fifo + 12, "RUN", Kind::Fixed(0)),
            ] {
                map.add(offset, format!("DISP{n}_{name}"), kind);
            }
            let name = format!("DISP{n}_BGND");
            match stepping {
                Stepping::C1 => map.add(channel.background, name, Kind::Setting(0)),
                Stepping::D0 => map.add_row(channel.background, &name, 2, Kind::Setting(0)),
            }
            let quality = quality + quality_step * n as u32;
            map.add(quality, format!("QOS{n}"), Kind::Setting(0x100));
            map.add(quality + 4, format!("PROF{n}"), Kind::Setting(0x7_fc00));
        }
        map
    }

    fn c1() -> Self {
        let mut map = Self::common(Stepping::C1);
        // The C driver only dumps these.
        for (offset, name) in [
            (0x9c, "BFG_MISC"),
            (0xf4, "HDR_CFG_REMAP"),
            (0xf8, "COL_SPACE"),
            (0x100, "CFC1"),
            (0x224, "BAD_COB"),
            (0x228, "BAD_LBM"),
            (0x22c, "BAD_UPM"),
            (0x230, "BAD_AXI"),
        ] {
            map.add(offset, name, Kind::Fixed(0));
        }
        for (offset, memory) in [(0x200, "UPM"), (0x20c, "LBM"), (0x218, "COB")] {
            map.add_row(offset, &format!("DISP_{memory}_ISO"), 3, Kind::Fixed(0));
        }
        for slot in 0..6 {
            let start = slot_offset(Stepping::C1, slot);
            map.add(start, format!("CSC{slot}_CTRL"), Kind::Setting(0));
            for row in 0..3 {
                let name = format!("CSC{slot}_C{row}");
                map.add_row(start + 8 + 20 * row, &name, 5, Kind::Setting(0));
            }
        }
        map
    }

    fn d0() -> Self {
        let mut map = Self::common(Stepping::D0);
        for slot in 0..8 {
            let start = slot_offset(Stepping::D0, slot);
            map.add(start + 0xc, format!("CSC{slot}_CFG"), Kind::Setting(0));
            for (row, colour) in [(0, "RED"), (0x10, "GREEN"), (0x20, "BLUE")] {
                let name = format!("CSC{slot}_{colour}");
                map.add_row(start + row, &name, 2, Kind::Setting(0));
                map.add(start + row + 8, name + "_CLAMP", Kind::Setting(0));
            }
        }
        map
    }
}

pub(super) fn name(stepping: Stepping, offset: u32) -> Option<&'static str> {
    Some(&Map::of(stepping).0.get(&offset)?.0)
}

pub(super) struct Bcm2712 {
    stepping: Stepping,
    written: BTreeMap<u32, u32>,
}

impl Bcm2712 {
    pub(super) fn new(stepping: Stepping) -> Self {
        Self {
            stepping,
            written: BTreeMap::new(),
        }
    }

    fn kind(&self, offset: u32) -> Option<Kind> {
        Some(Map::of(self.stepping).0.get(&offset)?.1)
    }

    /// What was written to a register that starts at 0.
    fn get(&self, offset: u32) -> u32 {
        self.written.get(&offset).copied().unwrap_or(0)
    }

    fn peek(&self, offset: u32, kind: Kind, channels: &Channels) -> u32 {
        match kind {
            Kind::Fixed(value) => value,
            Kind::Setting(first) => self.written.get(&offset).copied().unwrap_or(first),
            Kind::Control(_) | Kind::NextList => self.get(offset),
            Kind::ActiveList(channel) => channels[channel].list_start as u32,
            Kind::Status(channel) => self.status(channel, channels),
        }
    }

    fn status(&self, number: usize, channels: &Channels) -> u32 {
        /// Linux has no name for it. A board shows it on a running channel.
        const BUSY: u32 = 1 << 23;
        const EMPTY: u32 = 1 << 22;
        let (channel, settings) = (&channels[number], self.settings(number));
        let line = match channel.mode {
            // A stopped channel stays on the line after its last.
            Mode::Disabled if channel.frames > 0 => settings.size.1,
            _ => channel.line(settings.size.1, settings.lead()),
        };
        let running = channel.mode == Mode::Running;
        (if running { BUSY } else { EMPTY })
            | ((channel.frames & 0x3f) << 16)
            | ((channel.mode as u32) << 13)
            | line.min(0x1fff)
    }

    fn background(&self, offset: u32) -> [u16; 3] {
        let first = self.get(offset);
        match self.stepping {
            Stepping::C1 => [16, 8, 0].map(|low| widen(bits(first, low + 7, low), 8)),
            Stepping::D0 => [(self.get(offset + 4), 4), (first, 20), (first, 4)]
                .map(|(word, low)| bits(word, low + 11, low) as u16),
        }
    }
}

impl Registers for Bcm2712 {
    fn read(&self, offset: u32, channels: &Channels) -> Result<u32, String> {
        match self.kind(offset) {
            _ if !READABLE.iter().any(|range| range.contains(&offset)) => {
                Err(format!("read of {offset:#x} aborts"))
            }
            Some(kind) => Ok(self.peek(offset, kind, channels)),
            // RAM past the last word that a list can start at.
            None if READABLE[1].contains(&offset) => Ok(Chip::Bcm2712(self.stepping).unwritten()),
            None => Err(format!("read of unknown register {offset:#x}")),
        }
    }

    fn write(&mut self, offset: u32, value: u32, channels: &mut Channels) -> Result<(), String> {
        let value = match self.kind(offset) {
            None if READABLE[1].contains(&offset) => {
                return Err(format!("write to {offset:#x}, past the end of list RAM"))
            }
            None => return Err(format!("write to unknown register {offset:#x}")),
            Some(Kind::Fixed(_) | Kind::Status(_) | Kind::ActiveList(_)) => return Ok(()),
            Some(Kind::Setting(_)) => value,
            Some(Kind::NextList) => bits(value, 11, 0),
            Some(Kind::Control(channel)) => {
                channels[channel].control(value);
                value & !(1 << 30)
            }
        };
        self.written.insert(offset, value);
        Ok(())
    }

    fn dump(&self, channels: &Channels) -> Vec<RegisterValue> {
        let dump = |(&offset, (name, kind)): (&u32, &'static (String, Kind))| RegisterValue {
            name,
            value: self.peek(offset, *kind, channels),
            volatile: matches!(kind, Kind::NextList | Kind::Status(_) | Kind::ActiveList(_)),
        };
        Map::of(self.stepping).0.iter().map(dump).collect()
    }

    fn enabled(&self) -> bool {
        bit(self.get(CONTROL), 31)
    }

    fn channel_of(&self, output: Output) -> Option<usize> {
        match (output, bits(self.get(CONTROL), 13, 12)) {
            (Output::PixelValve(0), _) => Some(0),
            (Output::PixelValve(1), 0) | (Output::Moplet, 2) => Some(1),
            (Output::Txp, _) => Some(2),
            _ => None,
        }
    }

    fn settings(&self, channel: usize) -> Settings {
        let map = ChannelMap::new(self.stepping, channel);
        let (control, options) = (self.get(map.control), self.get(map.options));
        let unknown = options & !0x101 != 0 || bits(control, 14, 13) != 0;
        Settings {
            size: (bits(control, 28, 16) + 1, bits(control, 12, 0) + 1),
            interlaced: bit(options, 0),
            fifo: fifo_range(self.get(map.fifo)),
            list: self.get(map.next_list) as usize,
            fill: bit(options, 8).then(|| self.background(map.background)),
            not_modelled: unknown.then_some("control bits that the C driver never sets"),
        }
    }

    fn yuv_matrix(&self, slot: u32) -> Option<SlotMatrix> {
        let word = |offset| self.get(slot_offset(self.stepping, slot) + offset);
        match self.stepping {
            Stepping::C1 => {
                let rows = [8, 28, 48].map(|row| [0, 4, 8, 12, 16].map(|n| word(row + n)));
                let plain = word(0) == 1 << 15 && rows.iter().all(|row| row[3] == 0);
                plain.then(|| SlotMatrix::of_c1(rows))
            }
            Stepping::D0 => {
                let rows = [0, 0x10, 0x20];
                let plain = word(0xc) == 1 && rows.iter().all(|row| word(row + 8) == 0xfff0_0000);
                plain.then(|| SlotMatrix::of_d0(rows.map(|row| [word(row), word(row + 4)])))
            }
        }
    }
}
