// SPDX-License-Identifier: GPL-2.0

//! A PixelValve: it makes the timing, and so paces the compositor and the vblank interrupt.

use crate::block::{line, Block, Window};
use crate::board::{Board, Chip};
use crate::compositor::Beam;
use crate::registers::{registers, Register, Registers, Switch, ABSENT};
use crate::timing::{Axis, Timing};

registers! {
    Setting CONTROL = 0x00;
    Setting V_CONTROL = 0x04;
    Setting VSYNCD_EVEN = 0x08;
    Setting HORZA = 0x0c;
    Setting HORZB = 0x10;
    Setting VERTA = 0x14;
    Setting VERTB = 0x18;
    Setting VERTA_EVEN = 0x1c;
    Setting VERTB_EVEN = 0x20;
    Status INTEN = 0x24;
    Status INTSTAT = 0x28;
    Status STAT = 0x2c;
    Setting HACT_ACT = 0x30;
    Setting MUX_CFG = ABSENT, 0x34;
    Setting PIPE_INIT_CTRL = ABSENT, ABSENT, 0x94;
}

const ENABLE: u32 = 1 << 0;
const FIFO_CLEAR: u32 = 1 << 1;
const VIDEO_ENABLE: u32 = 1 << 0;
const INTERLACE: u32 = 1 << 4;
/// Makes BCM2712 take one pixel a clock, not two.
const ODD_TIMING: u32 = 1 << 29;
const FRONT_PORCH_START: u32 = 1 << 7;

const SWITCHES: &[Switch] = &[
    Switch(CONTROL, ENABLE, "enable"),
    Switch(V_CONTROL, VIDEO_ENABLE, "video"),
];

/// Faster than this, the host would do nothing but end frames.
const SHORTEST_FIELD_NS: f64 = 500_000.0;

struct Wiring {
    address: u32,
    line: u32,
    pixels_per_clock: u32,
}

const fn wiring(address: u32, line: u32, pixels_per_clock: u32) -> Wiring {
    Wiring {
        address,
        line,
        pixels_per_clock,
    }
}

const BCM2835: &[Wiring] = &[
    wiring(0x7e20_6000, 45, 1),
    wiring(0x7e20_7000, 46, 1),
    wiring(0x7e80_7000, 42, 1),
];

const BCM2711: &[Wiring] = &[
    wiring(0x7e20_6000, 109, 1),
    wiring(0x7e20_7000, 110, 1),
    wiring(0x7e20_a000, 101, 2),
    wiring(0x7ec1_2000, 106, 1),
    wiring(0x7e21_6000, 110, 2),
];

const BCM2712: &[Wiring] = &[wiring(0x7c41_0000, 101, 2), wiring(0x7c41_1000, 110, 2)];

/// The field that is being sent.
#[derive(Clone, Copy)]
struct Scan {
    timing: Timing,
    even: bool,
    /// The time of its vertical sync.
    start: f64,
}

impl Scan {
    fn lines(&self) -> Axis {
        self.timing
            .even_field
            .filter(|_| self.even)
            .unwrap_or(self.timing.vertical)
    }

    fn line_time(&self) -> f64 {
        f64::from(self.timing.horizontal.total()) * 1e9 / self.timing.clock
    }

    fn time_of(&self, line: u32) -> f64 {
        self.start + f64::from(line) * self.line_time()
    }

    fn front_porch(&self) -> u64 {
        self.time_of(self.lines().total() - self.lines().front) as u64
    }

    fn next(self) -> Self {
        let even = self.timing.even_field.is_some() && !self.even;
        Self {
            even,
            start: self.time_of(self.lines().total()),
            ..self
        }
    }

    fn beam(&self) -> Beam {
        Beam {
            first_line: self.time_of(self.lines().sync + self.lines().back),
            line_time: self.line_time(),
            interlaced: self.timing.even_field.is_some(),
        }
    }
}

pub struct PixelValve {
    chip: Chip,
    number: usize,
    wiring: &'static Wiring,
    registers: Registers,
    scan: Option<Scan>,
}

const NAMES: [&str; 5] = ["pv0", "pv1", "pv2", "pv3", "pv4"];

impl PixelValve {
    pub fn new(chip: Chip, number: usize) -> Self {
        Self {
            chip,
            number,
            wiring: &chip.choose(BCM2835, BCM2711, BCM2712)[number],
            registers: Registers::new(NAMES[number], chip, REGISTERS).with_switches(SWITCHES),
            scan: None,
        }
    }

    fn axis(&self, first: Register, second: Register) -> Axis {
        Axis {
            back: self.registers.field(first, 31, 16),
            sync: self.registers.field(first, 15, 0),
            front: self.registers.field(second, 31, 16),
            active: self.registers.field(second, 15, 0),
        }
    }

    fn timing(&self, board: &Board) -> Option<Timing> {
        let registers = &self.registers;
        if !registers.has(CONTROL, ENABLE) || !registers.has(V_CONTROL, VIDEO_ENABLE) {
            return None;
        }
        let interlaced = registers.has(V_CONTROL, INTERLACE);
        let single_pixels = self.chip.is_bcm2712() && registers.has(V_CONTROL, ODD_TIMING);
        let pixels_per_clock = if single_pixels {
            1
        } else {
            self.wiring.pixels_per_clock
        };
        let timing = Timing {
            clock: board.pixel_clocks[self.number][registers.field(CONTROL, 3, 2) as usize]?,
            horizontal: self.axis(HORZA, HORZB).times(pixels_per_clock),
            vertical: self.axis(VERTA, VERTB),
            even_field: interlaced.then(|| self.axis(VERTA_EVEN, VERTB_EVEN)),
            loses_a_field: interlaced && single_pixels,
            repeat: registers.field(CONTROL, 5, 4) + 1,
            control: registers.get(CONTROL),
            v_control: registers.get(V_CONTROL),
        };
        let has_pixels = timing.width() > 0 && timing.vertical.active > 0;
        (has_pixels && 1e9 / timing.refresh() >= SHORTEST_FIELD_NS).then_some(timing)
    }

    fn end_field(&mut self, board: &mut Board, mut scan: Scan) {
        // A busy host may be several fields late. Those are dropped, but the phase is kept.
        while scan.front_porch() <= board.now {
            scan = scan.next();
        }
        self.scan = Some(scan);
        board.frames[self.number] += 1;
        board.start_frame(self.number, scan.beam());
        let status = self.registers.get(INTSTAT) | self.registers.get(INTEN) & FRONT_PORCH_START;
        self.registers.set(INTSTAT, status);
    }
}

impl Block for PixelValve {
    fn name(&self) -> &'static str {
        NAMES[self.number]
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(self.wiring.address, 0x100)]
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.registers)
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(self.registers.get(self.registers.at(offset)?))
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        match self.registers.at(offset)? {
            CONTROL => self
                .registers
                .write(&mut board.log, CONTROL, value & !FIFO_CLEAR),
            INTSTAT => self
                .registers
                .set(INTSTAT, self.registers.get(INTSTAT) & !value),
            STAT => {}
            register => self.registers.write(&mut board.log, register, value),
        }
        Some(())
    }

    fn update(&mut self, board: &mut Board) {
        let timing = self.timing(board);
        if timing != board.timings[self.number] {
            board.timings[self.number] = timing;
            self.scan = timing.map(|timing| Scan {
                timing,
                even: false,
                start: board.now as f64,
            });
            match self.scan {
                Some(scan) => board.start_frame(self.number, scan.beam()),
                None => board.compositor.beams[self.number] = None,
            }
        }
        if let Some(scan) = self.scan.filter(|scan| scan.front_porch() <= board.now) {
            self.end_field(board, scan);
        }
    }

    fn deadline(&self) -> Option<u64> {
        self.scan.map(|scan| scan.front_porch())
    }

    fn interrupts(&self, _: &Board) -> u128 {
        line(
            self.wiring.line,
            self.registers.get(INTSTAT) & self.registers.get(INTEN) != 0,
        )
    }

    fn lose_interrupt(&mut self, _: &mut Board) {
        self.registers.set(INTSTAT, 0);
    }
}
