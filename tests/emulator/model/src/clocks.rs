// SPDX-License-Identifier: GPL-2.0

//! The clocks and power domains that the firmware, CPRMAN and DVP control.

use crate::board::Chip;
use crate::cprman::ClockTree;
use crate::log::Log;
use crate::text::{on_off, rate_text, Report};

pub const MHZ: u32 = 1_000_000;

/// The firmware's clocks, by their numbers in the mailbox.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    Arm = 3,
    Core = 4,
    V3d = 5,
    Pixel = 9,
    /// The HDMI state machine's, which both ports share.
    Hsm = 13,
    PixelBvb = 14,
    Vec = 15,
    Display = 16,
}

/// The firmware's power domains, likewise.
#[derive(Clone, Copy)]
pub enum Domain {
    Hdmi = 6,
    Vec = 8,
    V3d = 11,
    Dsi0 = 18,
    Dsi1 = 19,
}

/// Those of the display.
const DOMAINS: [(Domain, &str); 4] = [
    (Domain::Hdmi, "hdmi"),
    (Domain::Vec, "vec"),
    (Domain::Dsi0, "dsi0"),
    (Domain::Dsi1, "dsi1"),
];

pub struct FirmwareClock {
    pub id: Clock,
    name: &'static str,
    pub min: u32,
    pub max: u32,
    pub rate: u32,
    pub on: bool,
}

impl FirmwareClock {
    /// The clock starts at its minimum, and runs if that is a rate.
    fn new(id: Clock, name: &'static str, min_mhz: u32, max_mhz: u32) -> Self {
        let (min, max) = (min_mhz * MHZ, max_mhz * MHZ);
        Self {
            id,
            name,
            min,
            max,
            rate: min,
            on: min > 0,
        }
    }

    fn is_display(&self) -> bool {
        !matches!(self.id, Clock::Arm | Clock::V3d)
    }

    fn output(&self) -> Option<u32> {
        (self.on && self.rate > 0).then_some(self.rate)
    }

    pub fn set(&mut self, log: &mut Log, on: bool, rate: u32) {
        let before = self.output();
        (self.on, self.rate) = (on, rate.clamp(self.min, self.max));
        if self.output() != before && self.is_display() {
            log.step(format_args!(
                "clock.{} {}",
                self.name,
                rate_text(self.output())
            ));
        }
    }
}

pub struct Clocks {
    pub firmware: Vec<FirmwareClock>,
    domains: u32,
    pub cprman: ClockTree,
    /// The 108 MHz clock of each HDMI port, from BCM2711 on.
    pub dvp: [bool; 2],
}

impl Clocks {
    pub fn new(chip: Chip) -> Self {
        let arm = chip.choose(1200, 1500, 2400);
        // A Pi 4 has a maximum of 550 MHz with `hdmi_enable_4kp60`.
        let (core_min, core_max) = chip.choose((250, 400), (200, 550), (500, 910));
        let mut firmware = vec![
            FirmwareClock::new(Clock::Arm, "arm", arm, arm),
            FirmwareClock::new(Clock::Core, "core", core_min, core_max),
            FirmwareClock::new(Clock::Hsm, "hsm", 0, chip.choose(600, 600, 648)),
        ];
        match chip {
            Chip::Bcm2835 => firmware.extend([
                FirmwareClock::new(Clock::V3d, "v3d", 250, 300),
                FirmwareClock::new(Clock::Pixel, "pixel", 0, 2400),
                FirmwareClock::new(Clock::Vec, "vec", 108, 108),
            ]),
            Chip::Bcm2711 => firmware.push(FirmwareClock::new(Clock::PixelBvb, "bvb", 75, 600)),
            Chip::Bcm2712(_) => firmware.extend([
                FirmwareClock::new(Clock::PixelBvb, "bvb", 75, 324),
                // A real board shows it at 0 Hz.
                FirmwareClock::new(Clock::Display, "disp", 0, 0),
            ]),
        }
        Self {
            firmware,
            domains: 0,
            cprman: ClockTree::new(chip),
            dvp: [true; 2],
        }
    }

    pub fn by_number(&mut self, number: u32) -> Option<&mut FirmwareClock> {
        self.firmware
            .iter_mut()
            .find(|clock| clock.id as u32 == number)
    }

    /// The clock's rate in Hz, if it runs.
    pub fn rate(&self, id: Clock) -> Option<f64> {
        let clock = self.firmware.iter().find(|clock| clock.id == id)?;
        clock.output().map(f64::from)
    }

    pub fn core(&mut self) -> &mut FirmwareClock {
        self.by_number(Clock::Core as u32)
            .expect("every chip has a core clock")
    }

    /// Sets the core clock's maximum, as `core_freq` does in the firmware's configuration.
    pub fn limit_core(&mut self, mhz: &str) -> Result<(), String> {
        let mhz = mhz
            .parse::<u32>()
            .ok()
            .filter(|mhz| (250..=1000).contains(mhz));
        let mhz = mhz.ok_or("the core clock's maximum must be 250 to 1000 MHz")?;
        let core = self.core();
        core.max = mhz * MHZ;
        core.rate = core.rate.min(core.max);
        Ok(())
    }

    pub fn is_powered(&self, domain: Domain) -> bool {
        self.domain_state(domain as u32)
    }

    pub fn domain_state(&self, number: u32) -> bool {
        self.domains
            .checked_shr(number)
            .is_some_and(|bits| bits & 1 != 0)
    }

    pub fn set_domain(&mut self, log: &mut Log, number: u32, on: bool) {
        if number < u32::BITS && self.domain_state(number) != on {
            self.domains ^= 1 << number;
            if let Some((_, name)) = DOMAINS.iter().find(|(domain, _)| *domain as u32 == number) {
                log.step(format_args!("power.{name} {}", on_off(on)));
            }
        }
    }

    pub fn report(&self, report: &mut Report) {
        for clock in self.firmware.iter().filter(|clock| clock.is_display()) {
            report.add(
                format_args!("clock.{}", clock.name),
                rate_text(clock.output()),
            );
        }
        for (domain, name) in DOMAINS {
            report.add(
                format_args!("power.{name}"),
                on_off(self.is_powered(domain)),
            );
        }
    }
}
