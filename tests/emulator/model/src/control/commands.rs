// SPDX-License-Identifier: GPL-2.0

//! `vmctl`'s commands. `Documentation/emulator.rst` describes them.

use super::file_name;
use crate::board::Board;
use crate::clocks::MHZ;
use crate::faults::Faults;
use crate::machine::Machine;
use crate::monitor::Monitor;
use crate::text::{number, Report};

const USAGE: &str = "usage: vmctl snap NAME | counters | plug PORT | unplug PORT | …\n\
    Documentation/emulator.rst lists every command";

impl Machine {
    pub(super) fn command(&mut self, words: &[&str]) -> Result<String, String> {
        match *words {
            ["outputs"] => Ok(self.describe_outputs()),
            ["checksum", output] => Ok(format!("{:08x}\n", self.picture(output)?.checksum())),
            ["recorded", output] => self.stop_recording(output),
            ["counters"] => Ok(self.counters()),
            ["queued"] => Ok(format!("{}\n", super::host::milliseconds_queued())),
            ["state"] => Ok(self.state()),
            ["core-limit"] => Ok(format!("{}\n", self.board.clocks.core().max / MHZ)),
            ["peek", block, register] => {
                let address = self.find_register(block, register)?;
                Ok(format!("{:#010x}\n", self.read(address)))
            }
            ["violations"] => {
                let violations = self
                    .board
                    .log
                    .forgive()
                    .map_err(|error| error.to_string())?;
                Ok(violations.into_iter().map(|line| line + "\n").collect())
            }
            ["monitor", output, ref words @ ..] => {
                let slot = self.find_block(output)?;
                self.slots[slot].block.command(&mut self.board, words)
            }
            ["v3d", ref words @ ..] => {
                let slot = self.find_block("v3d")?;
                self.slots[slot].block.command(&mut self.board, words)
            }
            _ => self.silent_command(words).map(|()| String::new()),
        }
    }

    fn silent_command(&mut self, words: &[&str]) -> Result<(), String> {
        match *words {
            ["snap", name] => self.snap(file_name(name)?)?,
            ["grab", output, name] => self.grab(output, file_name(name)?, None)?,
            ["grab", output, name, x, y, width, height] => {
                let part = [number(x)?, number(y)?, number(width)?, number(height)?];
                self.grab(output, file_name(name)?, Some(part))?;
            }
            ["record", output] => self.start_recording(output)?,
            ["mark"] => self.board.log.steps.clear(),
            ["trace", switch @ ("on" | "off")] => self.board.log.set_tracing(switch == "on"),
            ["poke", block, register, value] => {
                self.write(self.find_register(block, register)?, number(value)?);
            }
            ["plug", port, ref model @ ..] if model.len() <= 1 => {
                let model = model.first().copied().map(file_name).transpose()?;
                let directory = self.board.log.directory.clone();
                monitor(&mut self.board, port)?.plug(model, &directory)?;
                if !self.board.attached.iter().any(|output| output == port) {
                    self.board.attached.push(port.to_owned());
                }
            }
            ["unplug", port] => monitor(&mut self.board, port)?.unplug(),
            ["core-limit", mhz] => self.board.clocks.limit_core(mhz)?,
            ["fault", ref words @ ..] => self.fault(words)?,
            _ => return Err(USAGE.into()),
        }
        Ok(())
    }

    fn fault(&mut self, words: &[&str]) -> Result<(), String> {
        match *words {
            ["lose-irq", block, count, ref one_in @ ..] if one_in.len() <= 1 => {
                let one_in = one_in.first().map_or(Ok(1), |text| number(text))?;
                let slot = self.find_block(block)?;
                self.slots[slot]
                    .faults
                    .lose_interrupts(number(count)?, one_in);
            }
            ["stuck", block, register, mask, value] => {
                let address = self.find_register(block, register)?;
                self.slots[address.slot].faults.stick(
                    address.offset,
                    number(mask)?,
                    number(value)?,
                );
            }
            ["clear"] => {
                self.slots
                    .iter_mut()
                    .for_each(|slot| slot.faults = Faults::default());
                self.board.compositor.clear_faults();
            }
            _ => self.board.compositor.fault(words)?,
        }
        Ok(())
    }

    fn counters(&self) -> String {
        let mut report = Report::default();
        report.add("reads", self.reads);
        report.add("writes", self.writes);
        self.board.compositor.report_counters(&mut report);
        for (number, frames) in self
            .board
            .frames
            .iter()
            .enumerate()
            .take(self.board.chip.pixelvalves())
        {
            report.add(format_args!("frames.pv{number}"), frames);
        }
        report.0
    }

    fn state(&self) -> String {
        let mut report = Report::default();
        for slot in &self.slots {
            slot.block.report(&self.board, &mut report);
        }
        self.board.clocks.report(&mut report);
        for (index, step) in self.board.log.steps.iter().enumerate() {
            report.add(format_args!("step.{index}"), step);
        }
        report.0
    }
}

fn monitor<'a>(board: &'a mut Board, port: &str) -> Result<&'a mut Monitor, String> {
    let monitor = board
        .monitors
        .iter_mut()
        .find(|monitor| monitor.name == port);
    monitor.ok_or_else(|| format!("this board has no HDMI port '{port}'"))
}
