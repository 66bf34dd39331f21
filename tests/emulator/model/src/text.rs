// SPDX-License-Identifier: GPL-2.0

//! Values as `vmctl` reads and prints them.

use std::fmt::Display;

/// Decimal, or hexadecimal after `0x`.
pub fn number(text: &str) -> Result<u32, String> {
    let parsed = match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.parse(),
    };
    parsed.map_err(|_| format!("'{text}' is not a number"))
}

pub fn on_off(on: bool) -> &'static str {
    if on {
        "on"
    } else {
        "off"
    }
}

/// Lines of "name value", as `vmctl` prints them.
#[derive(Default)]
pub struct Report(pub String);

impl Report {
    pub fn add(&mut self, name: impl Display, value: impl Display) {
        self.0 += &format!("{name} {value}\n");
    }
}

pub fn hex(bytes: &[u8]) -> String {
    let pairs: Vec<_> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    pairs.join(":")
}

/// A rate in whole hertz, or "off".
pub fn rate_text(rate: Option<impl Into<f64>>) -> String {
    rate.map_or("off".into(), |rate| format!("{:.0}", rate.into()))
}
