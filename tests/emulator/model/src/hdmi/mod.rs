// SPDX-License-Identifier: GPL-2.0

//! An HDMI port of any of the chips.

mod audio;
mod cec;
mod colour;
mod layout;
mod packets;
mod phy;
mod video;

use crate::block::{line, Block, Encoder, Source, Window};
use crate::board::{Board, Chip};
use crate::clocks::{Clock, Domain};
use crate::l2::Latch;
use crate::picture::Picture;
use crate::registers::{flag, Registers};
use crate::text::{hex, rate_text, Report};
use crate::timing::Timing;
use layout::*;
pub use phy::BCM2712_PLL_TUNING;

const HDMI_ACTIVE: u32 = 1 << 1;
const RECENTER: u32 = 1 << 6;
const RECENTER_DONE: u32 = 1 << 14;
const BCM2835_LINE: u32 = 40;
const NAMES: [&str; 2] = ["hdmi0", "hdmi1"];

#[derive(Clone, Copy)]
enum Event {
    CecSent,
    CecReceived,
    Connected,
    Removed,
}

pub struct Hdmi {
    chip: Chip,
    port: usize,
    registers: Registers,
    packets: packets::PacketRam,
    mai: audio::Mai,
    cec: cec::Cec,
    latch: Latch,
    /// As of the last update.
    hotplug: bool,
    character_rate: Option<f64>,
    /// When the PHY last stopped.
    stopped_at: u64,
    /// Since video last ran. A PLL that is being set up may start and stop again.
    longest_stop: u64,
    in_reset: bool,
}

impl Hdmi {
    pub fn new(board: &Board, port: usize) -> Self {
        let mut hdmi = Self {
            chip: board.chip,
            port,
            registers: Registers::new(NAMES[port], board.chip, REGISTERS).with_switches(SWITCHES),
            packets: Default::default(),
            mai: Default::default(),
            cec: Default::default(),
            latch: Latch::new(),
            hotplug: board.monitors[port].hotplug,
            character_rate: None,
            stopped_at: 0,
            longest_stop: 0,
            in_reset: false,
        };
        hdmi.reset();
        hdmi
    }

    fn reset(&mut self) {
        self.registers.clear();
        self.registers
            .set(TX_PHY_RESET_CTL, phy::lanes_in_reset(self.chip));
        (self.packets, self.mai, self.cec) = Default::default();
        self.latch = Latch::new();
    }

    fn is_held_in_reset(&self, board: &Board) -> bool {
        match self.chip {
            Chip::Bcm2835 => !board.clocks.is_powered(Domain::Hdmi),
            _ => (board.dvp_resets >> self.port) & 1 != 0,
        }
    }

    fn raise(&mut self, board: &mut Board, event: Event) {
        match self.chip {
            Chip::Bcm2835 => self.latch.status |= 1 << [6, 6, 0, 0][event as usize],
            Chip::Bcm2711 => {
                board.l2_edges |= 1 << [[0, 1, 4, 5], [8, 7, 10, 11]][self.port][event as usize];
            }
            Chip::Bcm2712(_) => {
                board.l2_edges |= 1 << [[1, 2, 7, 8], [11, 12, 14, 15]][self.port][event as usize];
            }
        }
    }

    fn sends_packets(&self) -> bool {
        self.registers.has(SCHEDULER_CONTROL, MODE_HDMI)
            && self.registers.has(VID_CTL, VIDEO_ENABLE)
    }

    fn timing(&self, board: &Board) -> Option<Timing> {
        self.source().timing(board)
    }

    /// Tells the monitor what it keeps track of without being looked at.
    fn update_link(&mut self, board: &mut Board) {
        let rate = self.phy_rate(board).ok();
        let before = std::mem::replace(&mut self.character_rate, rate);
        if rate != before {
            if before.is_some() {
                self.stopped_at = board.now;
            }
            if rate.is_some() {
                self.longest_stop = self.longest_stop.max(board.now - self.stopped_at);
                board.monitors[self.port].rest = self.longest_stop;
            }
            board
                .log
                .step(format_args!("{}.phy {}", self.name(), rate_text(rate)));
        }
        let running = self.timing(board).is_some();
        if running {
            self.longest_stop = 0;
        }
        let monitor = &mut board.monitors[self.port];
        monitor.hears_scrambling = running && self.registers.has(SCRAMBLER_CTL, SCRAMBLE);
        if let Some(packet) = self.control_packet().filter(|_| running) {
            monitor.take_control_packet(packet);
        }
        let hotplug = monitor.hotplug;
        if hotplug != std::mem::replace(&mut self.hotplug, hotplug) {
            self.raise(
                board,
                if hotplug {
                    Event::Connected
                } else {
                    Event::Removed
                },
            );
        }
    }

    fn describe_signal(&self, board: &mut Board) -> String {
        let mut report = Report::default();
        let signal = self.timing(board).ok_or_else(|| "no video runs".to_owned());
        let signal = signal.and_then(|timing| self.signal(board, &timing));
        board.monitors[self.port].report(signal, &mut report);
        report.0
    }
}

impl Block for Hdmi {
    fn name(&self) -> &'static str {
        NAMES[self.port]
    }

    fn windows(&self) -> Vec<Window> {
        windows(self.chip, self.port)
    }

    fn gate(&self, board: &Board) -> Option<&'static str> {
        if self.is_held_in_reset(board) {
            return Some(self.chip.pick("its power is off", "it is held in reset"));
        }
        board
            .clocks
            .rate(Clock::Hsm)
            .is_none()
            .then_some("its clock is off")
    }

    fn registers(&self) -> Option<&Registers> {
        Some(&self.registers)
    }

    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32> {
        match offset {
            LATCH.. => return self.latch.read(offset - LATCH),
            _ if packets::holds(offset) => return Some(self.packets.word(offset)),
            _ => {}
        }
        let register = self.registers.at(offset)?;
        let status = match register {
            HOTPLUG => self.hotplug.into(),
            SCHEDULER_CONTROL => flag(self.sends_packets(), HDMI_ACTIVE),
            FIFO_CTL => flag(self.registers.has(FIFO_CTL, RECENTER), RECENTER_DONE),
            RAM_PACKET_STATUS => self.enabled_packets(),
            FRAME_COUNT => board.frames[self.source().pixelvalve] as u32,
            MAI_CTL => self.mai.status(),
            CEC_CNTRL_1 => self.cec.status,
            CEC_CNTRL_5 => self.cec.interrupt_cause(),
            _ => 0,
        };
        Some(self.registers.get(register) | status)
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        match offset {
            LATCH.. => return self.latch.write(offset - LATCH, value),
            _ if packets::holds(offset) => {
                self.write_packet_ram(offset, value);
                return Some(());
            }
            _ => {}
        }
        let register = self.registers.at(offset)?;
        let kept = match register {
            HOTPLUG | RAM_PACKET_STATUS | FRAME_COUNT => 0,
            SCHEDULER_CONTROL => value & !HDMI_ACTIVE,
            FIFO_CTL => value & !RECENTER_DONE,
            VID_CTL => self.write_video_control(board, value),
            MAI_CTL => self.write_mai_control(board, value),
            MAI_DATA => self.write_mai_data(board, value),
            CEC_CNTRL_1 => self.write_cec_command(value),
            CEC_CNTRL_5 => self.write_cec_reset(value),
            _ => value,
        };
        self.registers.write(&mut board.log, register, kept);
        Some(())
    }

    fn report(&self, _: &Board, report: &mut Report) {
        self.registers.report(report);
        for (slot, packet) in self.active_packets() {
            report.add(format_args!("{}.packet{slot}", self.name()), hex(&packet));
        }
        report.add(
            format_args!("clock.{}", self.name()),
            rate_text(self.character_rate),
        );
    }

    fn update(&mut self, board: &mut Board) {
        let in_reset = self.is_held_in_reset(board);
        if !std::mem::replace(&mut self.in_reset, in_reset) && in_reset {
            self.reset();
        }
        self.update_link(board);
        self.update_audio(board);
        self.update_cec(board);
    }

    fn deadline(&self) -> Option<u64> {
        [self.mai.deadline(), self.cec.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    fn interrupts(&self, _: &Board) -> u128 {
        line(BCM2835_LINE, self.latch.is_raised())
    }

    fn lose_interrupt(&mut self, _: &mut Board) {
        self.latch.status = 0;
    }

    fn encoder(&self) -> Option<&dyn Encoder> {
        Some(self)
    }

    fn command(&mut self, board: &mut Board, words: &[&str]) -> Result<String, String> {
        match words {
            [] => Ok(self.describe_signal(board)),
            _ => board.monitors[self.port]
                .command(words)
                .map(|()| String::new()),
        }
    }
}

impl Encoder for Hdmi {
    fn source(&self) -> Source {
        Source {
            pixelvalve: self.chip.choose([2, 4], [2, 4], [0, 1])[self.port],
            clock_select: self.chip.pick(1, 0),
        }
    }

    fn pixel_clock(&self, _: &Board) -> Option<f64> {
        self.pixel_rate()
    }

    fn check(&self, board: &Board, timing: &Timing) -> Result<(), String> {
        board.monitors[self.port]
            .accept(&self.signal(board, timing)?)
            .map(drop)
    }

    fn show(&self, board: &Board, timing: &Timing, mut picture: Picture) -> Picture {
        let signal = self.signal(board, timing);
        let colours = signal.and_then(|signal| board.monitors[self.port].accept(&signal));
        colours.expect("the check has passed").apply(&mut picture);
        if timing.loses_a_field {
            picture.double_even_lines();
        }
        picture
    }
}
