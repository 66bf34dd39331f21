// SPDX-License-Identifier: GPL-2.0

//! Compares the state in which the two drivers leave the hardware.
//!
//! The same test runs twice. On the C driver, it records the emulator's state in
//! `/out/differential`. On ours, it compares with the record in `/share/differential`, and allows
//! only the differences in `intended.rs`, and those in `mainline.rs` or `vendor.rs`, by the kernel.
//! `scripts/guest-tests` passes the records along.

mod intended;
mod mainline;
mod vendor;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use anyhow::{ensure, Result};

use crate::kernel::{self, Driver};
use crate::runner::skip;
use crate::vmctl::{self, mark};

/// A report stops growing after this many lines.
const REPORTED_LINES: usize = 80;

/// The lines of `vmctl state`, by name.
pub type State = BTreeMap<String, String>;

/// The C driver suspends idle blocks, and the kernel their power domains, from work queues.
fn let_work_run() {
    (0..10).for_each(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
}

/// Several states, compared in turn. Each needs a name that no other test uses.
#[derive(Default)]
#[must_use]
pub struct Comparison {
    report: Vec<String>,
}

impl Comparison {
    pub fn begin() -> Result<Self> {
        let_work_run();
        mark().map(|()| Self::default())
    }

    /// Registers, lists, clocks, and the steps since the last state or [`mark`].
    pub fn state(&mut self, name: &str) -> Result<()> {
        let_work_run();
        let state = vmctl::table("state")?;
        mark()?;
        self.add(name, state, "")
    }

    /// Only the lists, with more of each pointer: buffers must be aligned to `alignment`.
    pub fn lists(&mut self, name: &str, alignment: u32, scene: &str) -> Result<()> {
        let mut state = vmctl::table("state")?;
        state.retain(|key, _| key.starts_with("list."));
        ensure!(!state.is_empty(), "the emulator reports no list");
        for (_, value) in state.iter_mut().filter(|(key, _)| key.contains(".plane")) {
            if let Some((fields, pointer)) = value.split_once(" # ") {
                *value = format!(
                    "{fields} offset={:x}",
                    u64::from_str_radix(pointer, 16)? % u64::from(alignment)
                );
            }
        }
        self.add(name, state, scene)
    }

    /// A state that the caller has narrowed or added to. `context` is shown if it differs.
    pub fn add(&mut self, name: &str, mut ours: State, context: &str) -> Result<()> {
        for value in ours.values_mut() {
            // What follows is where an allocator happened to put things.
            value.truncate(value.find('#').unwrap_or(value.len()));
        }
        let text: String = ours
            .iter()
            .flat_map(|(key, value)| [key, " ", value, "\n"])
            .collect();
        fs::create_dir_all("/out/differential")?;
        fs::write(format!("/out/differential/{name}"), text)?;
        if Driver::current() == Driver::C {
            return Ok(());
        }
        let record = fs::read_to_string(format!("/share/differential/{name}"))
            .map_err(|_| skip("no record from the C driver in /share/differential"))?;
        let pairs = record.lines().filter_map(|line| line.split_once(' '));
        let found = differences(
            pairs
                .map(|(key, value)| (key.into(), value.into()))
                .collect(),
            ours,
        );
        if !found.is_empty() {
            self.report.push(format!("{name} differs: {context}"));
            self.report.extend(found);
        }
        Ok(())
    }

    /// Fails if any state differed.
    pub fn finish(mut self) -> Result<()> {
        self.report.truncate(REPORTED_LINES);
        ensure!(self.report.is_empty(), "{}", self.report.join("\n"));
        Ok(())
    }
}

/// What one driver did.
struct Record {
    state: State,
    /// The enables, disables and clock changes, in order.
    steps: Vec<String>,
}

impl Record {
    fn new(mut state: State) -> Self {
        let steps = vmctl::take_steps(&mut state);
        Self { state, steps }
    }

    fn ignore_bits(&mut self, register: &str, bits: u64) {
        if let Some(text) = self.state.get_mut(register) {
            if let Ok(value) = vmctl::number(text) {
                *text = format!("{:#010x}", value & !bits);
            }
        }
    }

    /// Drops each step for which `unwanted` holds, given it and the next.
    fn ignore_steps(&mut self, unwanted: impl Fn(&str, &str) -> bool) {
        let mut following = self.steps.clone().into_iter().skip(1);
        self.steps
            .retain(|step| !unwanted(step, &following.next().unwrap_or_default()));
    }
}

fn differences(theirs: State, ours: State) -> Vec<String> {
    let (mut theirs, mut ours) = (Record::new(theirs), Record::new(ours));
    match kernel::is_raspberry_pis() {
        true => vendor::reconcile(&mut theirs, &mut ours),
        false => mainline::reconcile(&mut theirs, &mut ours),
    }
    intended::reconcile(&mut theirs, &mut ours);
    let keys: BTreeSet<&String> = theirs.state.keys().chain(ours.state.keys()).collect();
    let mut found = Vec::new();
    for key in keys {
        let [c, rust] =
            [&theirs, &ours].map(|record| record.state.get(key).map_or("nothing", |v| v));
        if c != rust {
            found.push(format!("  {key}: C {c}; Rust {rust}"));
        }
    }
    if theirs.steps != ours.steps {
        found.push(format!("  C steps:    {}", theirs.steps.join(", ")));
        found.push(format!("  Rust steps: {}", ours.steps.join(", ")));
    }
    found
}
