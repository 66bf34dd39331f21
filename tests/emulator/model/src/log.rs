// SPDX-License-Identifier: GPL-2.0

//! What the emulator writes down: violations, steps and the register trace.

use std::collections::VecDeque;
use std::fmt::{Arguments, Display};
use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::PathBuf;

/// Limits that keep a long or broken run from filling the disk or the memory.
const MAX_VIOLATIONS: usize = 100;
const MAX_STEPS: usize = 4096;
const TRACE_LINES: usize = 200_000;

pub struct Log {
    pub directory: PathBuf,
    violations: Vec<String>,
    violations_file: File,
    pub steps: VecDeque<String>,
    trace: BufWriter<File>,
    trace_lines_left: usize,
}

impl Log {
    pub fn create(directory: PathBuf) -> Result<Self, String> {
        let create = |name| {
            let path = directory.join(name);
            File::create(&path).map_err(|error| format!("{}: {error}", path.display()))
        };
        Ok(Self {
            violations: Vec::new(),
            violations_file: create("violations.log")?,
            steps: VecDeque::new(),
            trace: BufWriter::with_capacity(1 << 16, create("trace.log")?),
            trace_lines_left: 0,
            directory,
        })
    }

    /// Records something that real hardware would not forgive. The run then fails.
    pub fn violation(&mut self, what: impl Display) {
        let what = what.to_string();
        if self.violations.len() < MAX_VIOLATIONS && !self.violations.contains(&what) {
            writeln!(self.violations_file, "{what}").expect("cannot write violations.log");
            self.trace(format_args!("violation: {what}"));
            self.violations.push(what);
        }
    }

    pub fn forgive(&mut self) -> std::io::Result<Vec<String>> {
        self.violations_file.set_len(0)?;
        self.violations_file.rewind()?;
        Ok(std::mem::take(&mut self.violations))
    }

    /// Records an enable, a disable, a reset or a clock change.
    pub fn step(&mut self, what: impl Display) {
        if self.steps.len() == MAX_STEPS {
            self.steps.pop_front();
        }
        self.steps.push_back(what.to_string());
        self.trace(format_args!("step: {what}"));
    }

    pub fn set_tracing(&mut self, on: bool) {
        self.trace_lines_left = if on { TRACE_LINES } else { 0 };
    }

    pub fn is_tracing(&self) -> bool {
        self.trace_lines_left > 0
    }

    pub fn trace(&mut self, line: Arguments) {
        if self.is_tracing() {
            self.trace_lines_left -= 1;
            writeln!(self.trace, "{line}").expect("cannot write trace.log");
        }
    }

    pub fn flush(&mut self) {
        self.trace.flush().expect("cannot write trace.log");
    }
}
