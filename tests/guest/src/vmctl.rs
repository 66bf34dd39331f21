// SPDX-License-Identifier: GPL-2.0

//! The emulator's controls, as `Documentation/emulator.rst` lists them.
//! On a real board, each of these skips the test.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::sync::Mutex;

use ::vmctl::Control;
use anyhow::{ensure, Context, Result};

use crate::image::Image;
use crate::runner::{report, skip};

static CONTROL: Mutex<Option<Control>> = Mutex::new(None);

/// Runs a command, split at spaces, and returns what it prints.
pub fn run(command: &str) -> Result<String> {
    let mut slot = CONTROL.lock().unwrap();
    let control = match &mut *slot {
        Some(control) => control,
        None => match Control::open() {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                return Err(skip("needs the emulator"));
            }
            opened => slot.insert(opened?),
        },
    };
    let words: Vec<&str> = command.split_whitespace().collect();
    control
        .run(&words)
        .with_context(|| format!("vmctl {command}"))
}

/// Skips the test unless it is running on the emulator.
pub fn require() -> Result<()> {
    run("outputs").map(drop)
}

/// The same, and also unless the kernel's command line contains `argument`.
pub fn require_boot_with(argument: &str) -> Result<()> {
    require()?;
    if !fs::read_to_string("/proc/cmdline")?.contains(argument) {
        return Err(skip(format!("needs {argument}")));
    }
    Ok(())
}

/// Runs a command that prints lines of `name value`.
pub fn table(command: &str) -> Result<BTreeMap<String, String>> {
    let text = run(command)?;
    let pairs = text.lines().filter_map(|line| line.split_once(' '));
    Ok(pairs
        .map(|(name, value)| (name.into(), value.into()))
        .collect())
}

/// Starts the log of enables, disables and clock changes afresh.
pub fn mark() -> Result<()> {
    run("mark").map(drop)
}

/// Moves that log out of the table of `state`, in order.
pub fn take_steps(state: &mut BTreeMap<String, String>) -> Vec<String> {
    (0..)
        .map_while(|n| state.remove(&format!("step.{n}")))
        .collect()
}

/// The steps since the last [`mark`].
pub fn steps() -> Result<Vec<String>> {
    Ok(take_steps(&mut table("state")?))
}

/// What the monitor or panel on `output` says of its signal.
pub fn signal(output: &str) -> Result<BTreeMap<String, String>> {
    table(&format!("monitor {output}"))
}

/// Fails unless [`signal`] has these values. An empty one stands for a line that is absent.
pub fn expect_signal(output: &str, wanted: &[(&str, &str)]) -> Result<()> {
    let signal = signal(output)?;
    for &(name, value) in wanted {
        let found = signal.get(name).map_or("", String::as_str);
        ensure!(
            found == value,
            "{output}: {name} is {found:?}, not {value:?}, in {signal:?}"
        );
    }
    Ok(())
}

/// Parses decimal, or hexadecimal after `0x`.
pub fn number(text: &str) -> Result<u64> {
    let text = text.trim();
    let parsed = text
        .strip_prefix("0x")
        .map_or(text.parse(), |hex| u64::from_str_radix(hex, 16));
    parsed.with_context(|| format!("{text:?} is not a number"))
}

/// The emulator's name for the output behind a connector.
pub fn output_of(connector: &str) -> &'static str {
    let attached = |name| run("outputs").is_ok_and(|outputs| outputs.contains(name));
    match connector {
        "HDMI-A-1" => "hdmi0",
        "HDMI-A-2" => "hdmi1",
        "DPI-1" => "dpi",
        "Composite-1" => "vec",
        "DSI-1" if attached("dsi0") => "dsi0",
        "DSI-1" | "DSI-2" => "dsi1",
        _ => "txp",
    }
}

/// What the hardware has been asked to do.
#[derive(Clone, Copy, Debug)]
pub struct Counters {
    pub reads: u64,
    pub writes: u64,
    /// Framebuffer bytes in the last frame.
    pub fetched: u64,
}

pub fn counters() -> Result<Counters> {
    let table = table("counters")?;
    let get = |name: &str| {
        number(
            table
                .get(name)
                .with_context(|| format!("no counter {name}"))?,
        )
    };
    Ok(Counters {
        reads: get("reads")?,
        writes: get("writes")?,
        fetched: get("fetched")?,
    })
}

pub fn peek(block: &str, offset: u32) -> Result<u32> {
    Ok(number(&run(&format!("peek {block} {offset}"))?)? as u32)
}

/// The picture on `output`.
pub fn frame(output: &str) -> Result<Image> {
    run(&format!("grab {output} grabbed"))?;
    let file = fs::read("/out/grabbed.ppm")?;
    fs::remove_file("/out/grabbed.ppm")?;
    Image::from_ppm(&file)
}

/// A checksum of the picture on `output`.
pub fn checksum(output: &str) -> Result<String> {
    Ok(run(&format!("checksum {output}"))?.trim().into())
}

/// Fails unless every frame that `output` shows during `action` has one of the `allowed` checksums.
pub fn expect_only_frames(
    output: &str,
    allowed: &[String],
    action: impl FnOnce() -> Result<()>,
) -> Result<()> {
    run(&format!("record {output}"))?;
    let result = action();
    let record = run(&format!("recorded {output}"))?;
    result?;
    let frames: Vec<_> = record
        .lines()
        .filter_map(|line| line.split_once(' '))
        .collect();
    ensure!(frames.len() > 1, "too few frames were recorded");
    let strays = frames
        .iter()
        .filter(|(_, sum)| !allowed.iter().any(|state| state == sum))
        .count();
    ensure!(
        strays == 0,
        "{strays} of {} frames are no committed state",
        frames.len()
    );
    Ok(())
}

/// Fails if the emulator has seen a violation since the last call.
pub fn expect_no_violations() -> Result<()> {
    if require().is_ok() {
        let violations = run("violations")?;
        ensure!(
            violations.trim().is_empty(),
            "the emulator objects: {violations}"
        );
    }
    Ok(())
}

/// Runs a command now, and another when dropped.
#[must_use]
pub struct Undo(String);

impl Undo {
    pub fn after(command: &str, undo: &str) -> Result<Self> {
        run(command).map(|_| Self(undo.into()))
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        report(run(&self.0));
    }
}

/// Makes the hardware misbehave until the result is dropped.
pub fn fault(which: &str) -> Result<Undo> {
    Undo::after(&format!("fault {which}"), "fault clear")
}
