// SPDX-License-Identifier: GPL-2.0

//! A thread of the control list executor: where it is, and what it is doing.

use crate::record::{self, BRANCH, CALL, HALT, LONGEST, NOP, RETURN};
use crate::{word_at, Core, Result};
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    Binner,
    Renderer,
}

impl Display for Role {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(["binner", "renderer"][*self as usize])
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Activity {
    #[default]
    Idle,
    Halted,
    Running,
    /// For the binner's semaphore.
    Waiting,
    /// For memory to put tile lists in.
    Starved,
    /// In an endless shader, or after a violation.
    Hung,
}

/// How far a pipeline got with a record. Unless it is done, it is given the record again.
#[derive(PartialEq, Eq)]
pub enum Progress {
    Done,
    More,
    Blocked(Activity),
}

/// Where a record is.
#[derive(Clone, Copy)]
pub struct Place {
    pub in_sub_list: bool,
    pub is_last: bool,
}

pub trait Pipeline {
    fn execute(&mut self, core: &mut Core, record: &[u8], place: Place) -> Result<Progress>;
}

#[derive(Default)]
pub struct Thread {
    pub activity: Activity,
    pub current: u32,
    pub end: u32,
    /// The start of the list, and the target of the last jump in a sub-list.
    origins: [u32; 2],
    pub return_address: Option<u32>,
    pub returns: u16,
}

impl Thread {
    pub fn is_stopped(&self) -> bool {
        matches!(self.activity, Activity::Idle | Activity::Halted)
    }

    pub fn move_to(&mut self, address: u32) {
        (self.current, self.origins[0]) = (address, address);
        (self.activity, self.return_address) = (Activity::Idle, None);
    }

    /// Does one record, or a part of it.
    pub fn step(&mut self, core: &mut Core, pipeline: &mut impl Pipeline) -> Result<()> {
        let in_sub_list = self.return_address.is_some();
        let origin = self.origins[usize::from(in_sub_list)];
        let offset = i64::from(self.current) - i64::from(origin);
        let code = core.memory.read("a list", origin, offset, 1)?[0];
        let Some((_, length)) = record::describe(code) else {
            violation!("record {code} is not modelled");
        };
        let record = &mut [0; LONGEST][..length];
        record.copy_from_slice(core.memory.read("a list", origin, offset, length)?);
        let mut next = self.current + length as u32;
        if !in_sub_list && next > self.end {
            violation!("{} runs past the end of the list", record::name(code));
        }
        core.tally.work += 4;
        self.activity = Activity::Running;

        match code {
            NOP => {}
            HALT => self.activity = Activity::Halted,
            BRANCH if in_sub_list => {
                next = word_at(record, 1);
                self.origins[1] = next;
            }
            RETURN if in_sub_list => {
                next = self.return_address.take().unwrap_or(next);
                self.returns = self.returns.wrapping_add(1);
            }
            _ => {
                let is_last = !in_sub_list && next == self.end;
                match pipeline.execute(
                    core,
                    record,
                    Place {
                        in_sub_list,
                        is_last,
                    },
                )? {
                    Progress::Done => {}
                    Progress::More => return Ok(()),
                    Progress::Blocked(activity) => {
                        self.activity = activity;
                        return Ok(());
                    }
                }
                if code == CALL {
                    self.return_address = Some(next);
                    next = word_at(record, 1);
                    self.origins[1] = next;
                }
            }
        }
        self.current = next;
        if next == self.end && self.return_address.is_none() && code != HALT {
            self.activity = Activity::Idle;
        }
        Ok(())
    }
}
