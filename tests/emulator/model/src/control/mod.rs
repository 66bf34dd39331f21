// SPDX-License-Identifier: GPL-2.0

//! The control page, through which `vmctl` sends a command line and reads the answer.

mod commands;
mod host;
mod pictures;

use crate::machine::Machine;
use crate::text::number;
pub use pictures::Recording;

const BEGIN: u64 = 0x00;
const REQUEST: u64 = 0x04;
const RUN: u64 = 0x08;
const REPLY_LENGTH: u64 = 0x0c;
const REPLY: u64 = 0x10;

#[derive(Default)]
pub struct ControlPage {
    request: Vec<u8>,
    reply: std::vec::IntoIter<u8>,
    exit_status: Option<i32>,
}

impl ControlPage {
    pub fn write(&mut self, offset: u64, value: u32) {
        match offset {
            BEGIN => self.request.clear(),
            REQUEST => self.request.push(value as u8),
            _ => {}
        }
    }

    pub fn read(&mut self, machine: &mut Machine, offset: u64) -> u32 {
        match offset {
            RUN => {
                let result = self.run(machine);
                let failed = result.is_err();
                self.reply = result
                    .unwrap_or_else(|error| error)
                    .into_bytes()
                    .into_iter();
                failed.into()
            }
            REPLY_LENGTH => self.reply.len() as u32,
            REPLY => u32::from_le_bytes([(); 4].map(|()| self.reply.next().unwrap_or(0))),
            _ => 0,
        }
    }

    fn run(&mut self, machine: &mut Machine) -> Result<String, String> {
        let request = String::from_utf8_lossy(&self.request);
        let words: Vec<_> = request.split_terminator('\0').collect();
        machine.board.flush();
        match words[..] {
            ["exit"] => self.exit_status = Some(0),
            ["exit", status] => self.exit_status = Some(number(status)? as i32),
            _ => {
                let result = machine.command(&words);
                machine.update();
                return result;
            }
        }
        Ok(String::new())
    }

    pub fn take_exit_status(&mut self) -> Option<i32> {
        self.exit_status.take()
    }
}

/// Keeps the guest's file names inside the output directory.
pub fn file_name(name: &str) -> Result<&str, String> {
    if name.is_empty() || name.contains('/') {
        return Err(format!(
            "'{name}' must be the name of a file, without a directory"
        ));
    }
    Ok(name)
}
