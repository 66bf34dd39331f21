// SPDX-License-Identifier: GPL-2.0

//! Collects what the driver did that real hardware would not have survived.

/// The reports that have not been taken yet, each once.
#[derive(Default)]
pub(crate) struct Violations(Vec<String>);

impl Violations {
    pub(crate) fn report(&mut self, message: String) {
        if !self.0.contains(&message) {
            self.0.push(message);
        }
    }

    pub(crate) fn take(&mut self) -> Vec<String> {
        std::mem::take(&mut self.0)
    }
}
