// SPDX-License-Identifier: GPL-2.0

//! The Pi 3's 3D engine on the board: its power, its time, and `vmctl v3d`.

mod buffers;

use crate::block::{line, Block, Window};
use crate::board::Board;
use crate::clocks::{Clock, Domain};
use crate::control::file_name;
use crate::text::{number, on_off, Report};
use std::fs::File;
use std::io::Write;
use v3d::{Activity, Memory, Role, V3d};

const INTERRUPT: u32 = 10;
/// The work of each thread in a turn, which takes the host about a millisecond.
const TURN: u32 = 1 << 16;
const NANOSECONDS_PER_UNIT: u64 = 4;
/// Between a thread's start and its first record.
const LATENCY: u64 = 20_000;
const ROLES: [Role; 2] = [Role::Binner, Role::Renderer];

#[derive(Clone, Copy)]
enum Pace {
    Idle,
    /// A turn has just been taken, at that time, and this long is to pass before the next. The
    /// guest's clock ran on during the turn, so the pause starts when it is next seen to move.
    Turned(u64, u64),
    Until(u64),
}

pub struct Engine {
    v3d: V3d,
    is_powered: bool,
    pace: Pace,
    slowness: u64,
    checks_bounds: bool,
    transcript: Option<File>,
    power_ons: u32,
    resets: u32,
    lost_writes: u32,
}

impl Engine {
    pub fn new() -> Self {
        Self {
            v3d: V3d::default(),
            is_powered: false,
            pace: Pace::Idle,
            slowness: 1,
            checks_bounds: true,
            transcript: None,
            power_ons: 0,
            resets: 0,
            lost_writes: 0,
        }
    }

    fn why_off(board: &Board) -> Option<&'static str> {
        if !board.clocks.is_powered(Domain::V3d) {
            return Some("its power is off");
        }
        board
            .clocks
            .rate(Clock::V3d)
            .is_none()
            .then_some("its clock is off")
    }

    fn follow_power(&mut self, board: &Board) {
        match (self.is_powered, board.clocks.is_powered(Domain::V3d)) {
            (false, true) => self.power_ons += 1,
            (true, false) => {
                let is_busy =
                    |role| !matches!(self.v3d.activity(role), Activity::Idle | Activity::Halted);
                self.resets += u32::from(ROLES.into_iter().any(is_busy));
                self.v3d.power_off();
            }
            _ => return,
        }
        self.is_powered ^= true;
    }

    /// Returns how long it took, in the guest's time.
    fn take_turn(&mut self, board: &mut Board) -> u64 {
        let buffers = match self.checks_bounds {
            true => buffers::find(&board.ram, (board.cpus.kernel_tables)()),
            false => Vec::from_iter(Some(
                v3d::UNCACHED..v3d::UNCACHED + board.ram.low().len() as u32,
            )),
        };
        let budget = (TURN / self.slowness as u32).max(1);
        let work = self
            .v3d
            .run(&mut Memory::new(board.ram.low(), &buffers), budget);
        if let Some(file) = &mut self.transcript {
            let text = self.v3d.take_transcript();
            file.write_all(text.as_bytes())
                .expect("cannot write the transcript");
        }
        u64::from(work) * NANOSECONDS_PER_UNIT * self.slowness
    }

    fn status(&self) -> String {
        let (mut report, totals) = (Report::default(), self.v3d.totals());
        report.add("power", on_off(self.is_powered));
        for role in ROLES {
            match self.v3d.activity(role) {
                Activity::Running if self.v3d.is_held(role) => report.add(role, "held"),
                activity => report.add(role, format!("{activity:?}").to_lowercase()),
            }
        }
        report.add("binned", totals.binned);
        report.add("rendered", totals.rendered);
        report.add("overflows", totals.overflows);
        report.add("power-ons", self.power_ons);
        report.add("resets", self.resets);
        report.add("lost-writes", self.lost_writes);
        report.0
    }
}

impl Block for Engine {
    fn name(&self) -> &'static str {
        "v3d"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(0x7ec0_0000, 0x1000)]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn register_name(&self, offset: u32) -> Option<&'static str> {
        v3d::register_name(offset)
    }

    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32> {
        let value = self.v3d.read(offset)?;
        if let Some(why) = Self::why_off(board) {
            board
                .log
                .violation(format_args!("read of v3d+{offset:#x}: {why}"));
        }
        Some(value)
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        match Self::why_off(board) {
            None => self.v3d.write(offset, value)?,
            // The C driver does this as it allocates the binner's memory, and as it unbinds.
            Some(_) if V3d::is_housekeeping(offset) => self.lost_writes += 1,
            Some(why) => board
                .log
                .violation(format_args!("write to v3d+{offset:#x}: {why}")),
        }
        Some(())
    }

    fn update(&mut self, board: &mut Board) {
        self.follow_power(board);
        let now = board.now;
        self.pace = match self.pace {
            _ if !self.v3d.has_work() || Self::why_off(board).is_some() => Pace::Idle,
            Pace::Idle => Pace::Until(now + LATENCY),
            Pace::Turned(at, pause) if now > at => Pace::Until(now + pause),
            Pace::Until(time) if now >= time => Pace::Turned(now, self.take_turn(board)),
            pace => pace,
        };
        for what in self.v3d.take_violations() {
            board.log.violation(format_args!("v3d: {what}"));
        }
    }

    fn deadline(&self) -> Option<u64> {
        match self.pace {
            Pace::Idle => None,
            Pace::Turned(at, _) => Some(at + 1),
            Pace::Until(time) => Some(time),
        }
    }

    fn interrupts(&self, _: &Board) -> u128 {
        line(INTERRUPT, self.v3d.interrupt())
    }

    fn lose_interrupt(&mut self, _: &mut Board) {
        self.v3d.lose_interrupt();
    }

    fn command(&mut self, board: &mut Board, words: &[&str]) -> Result<String, String> {
        match *words {
            [] => return Ok(self.status()),
            ["hold", "binner"] => self.v3d.hold(Role::Binner, true),
            ["hold", "renderer"] => self.v3d.hold(Role::Renderer, true),
            ["release"] => ROLES
                .into_iter()
                .for_each(|role| self.v3d.hold(role, false)),
            ["slow", factor] => match number(factor)? {
                factor @ 1..=1_000_000 => self.slowness = factor.into(),
                _ => return Err("the factor must be from 1 to 1000000".into()),
            },
            ["bounds", switch @ ("on" | "off")] => self.checks_bounds = switch == "on",
            ["transcript", name] => {
                let path = board.log.directory.join(file_name(name)?);
                let file = (name != "off").then(|| File::create(path)).transpose();
                self.transcript = file.map_err(|error| format!("{name}: {error}"))?;
                self.v3d.transcribe(self.transcript.is_some());
            }
            _ => return Err(USAGE.into()),
        }
        Ok(String::new())
    }
}

const USAGE: &str = "usage: vmctl v3d [hold binner|renderer | release | slow FACTOR | \
    bounds on|off | transcript NAME|off]";
