// SPDX-License-Identifier: GPL-2.0

//! CEC, through Debian's `cec-ctl` and `cec-compliance`.

use std::fs;
use std::process::Command;

use anyhow::{bail, ensure, Result};

use super::tv::{ports, Tv};
use crate::card::Card;
use crate::differential::{Comparison, State};
use crate::kernel::{eventually, output};
use crate::runner::report;
use crate::{mode, vmctl};

crate::tests![
    each_port_talks_with_the_tv,
    topology_has_the_tv,
    address_follows_the_cable,
    compliance,
    forced_connector_has_an_address,
];

/// A port's adapter. It gives up its logical address when dropped.
pub struct Adapter(String);

impl Adapter {
    pub fn of(tv: &Tv) -> Result<Self> {
        for device in ["/dev/cec0", "/dev/cec1"] {
            let info = output("cec-ctl", &["--device", device]).unwrap_or_default();
            if field(&info, "Adapter Name") == tv.product_name() {
                return Ok(Self(device.into()));
            }
        }
        bail!("no CEC adapter is called {}", tv.product_name())
    }

    pub fn run(&self, arguments: &[&str]) -> Result<String> {
        output("cec-ctl", &[&["--device", &self.0], arguments].concat())
    }

    /// Fails unless the television answers. The adapter must have a logical address.
    pub fn expect_answer(&self) -> Result<()> {
        let answer = self.run(&["--to", "0", "--give-osd-name"])?;
        ensure!(answer.contains("Emulated TV"), "CEC is deaf: {answer}");
        Ok(())
    }

    pub fn expect_address(&self, wanted: &str) -> Result<()> {
        let has_it = || Ok(field(&self.run(&[])?, "Physical Address") == wanted);
        eventually(&format!("the physical address is {wanted}"), has_it)
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        report(self.run(&["--clear"]));
    }
}

/// The value on the first line of the form "NAME : VALUE".
fn field<'a>(text: &'a str, name: &str) -> &'a str {
    let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
    pairs
        .find(|(key, _)| key.trim() == name)
        .map_or("", |(_, value)| value.trim())
}

fn expect_heard(tv: &Tv, message: &str) -> Result<()> {
    eventually(&format!("the TV hears {message}"), || {
        Ok(tv.get("cec.heard")?.contains(message))
    })
}

fn each_port_talks_with_the_tv() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    for connector in ports() {
        let mut tv = Tv::on(&card, connector, "1080p")?;
        let adapter = Adapter::of(&tv)?;
        adapter.run(&[
            "--playback",
            "--osd-name",
            "Fourteen chars",
            "--to",
            "0",
            "--standby",
        ])?;
        expect_heard(&tv, &format!("4f:84:{}0:00:04", tv.number() + 1))?;
        tv.expect(&[("cec.power", "off")])?;
        // On BCM2835 this changes the clock that times the bits.
        tv.light(mode::full_hd())?;
        adapter.run(&["--to", "0", "--image-view-on"])?;
        tv.expect(&[("cec.power", "on")])?;
        // The answer to this question is as long as a message can be.
        tv.vmctl("monitor", "cec 04:46")?;
        expect_heard(&tv, "40:47:46:6f:75:72:74:65:65:6e:20:63:68:61:72:73")?;
    }
    Ok(())
}

fn topology_has_the_tv() -> Result<()> {
    let tv = Tv::open("1080p")?;
    let text = Adapter::of(&tv)?.run(&["--playback", "--show-topology"])?;
    for wanted in ["0.0.0.0: TV", "1.0.0.0: Playback Device 1", "Emulated TV"] {
        ensure!(text.contains(wanted), "no {wanted:?} in {text}");
    }
    ensure!(
        text.matches("System Information").count() == 1,
        "absent devices answer: {text}"
    );
    Ok(())
}

fn address_follows_the_cable() -> Result<()> {
    let tv = Tv::open("1080p")?;
    let adapter = Adapter::of(&tv)?;
    adapter.expect_address("1.0.0.0")?;
    tv.unplug()?;
    adapter.expect_address("f.f.f.f")?;
    tv.swap("4k")?;
    adapter.expect_address("1.0.0.0")
}

/// Each of the adapter's tests must end as it does on the C driver.
fn compliance() -> Result<()> {
    let tv = Tv::open("1080p")?;
    let adapter = Adapter::of(&tv)?;
    adapter.run(&["--playback"])?;
    let ran = Command::new("cec-compliance")
        .args(["--device", &adapter.0, "--test-adapter"])
        .output()?;
    fs::write("/out/cec-compliance.log", &ran.stdout)?;
    let text = String::from_utf8_lossy(&ran.stdout);
    let results = text
        .lines()
        .filter_map(|line| line.trim().rsplit_once(": "));
    let verdicts: State = results
        .filter(|(_, verdict)| ["OK", "FAIL"].iter().any(|word| verdict.starts_with(word)))
        .map(|(name, verdict)| (name.replace(' ', "_"), verdict.into()))
        .collect();
    ensure!(
        verdicts
            .values()
            .filter(|verdict| verdict.starts_with("OK"))
            .count()
            >= 10,
        "{text}"
    );
    let mut comparison = Comparison::default();
    comparison.add("hdmi-cec-compliance", verdicts, "cec-compliance -A")?;
    comparison.finish()
}

fn forced_connector_has_an_address() -> Result<()> {
    let tv = Tv::open("1080p")?;
    let adapter = Adapter::of(&tv)?;
    tv.vmctl("monitor", "hotplug low")?;
    tv.modes()?;
    adapter.expect_address("f.f.f.f")?;
    fs::write(tv.sysfs("status"), "on")?;
    let result = adapter.expect_address("1.0.0.0");
    fs::write(tv.sysfs("status"), "detect")?;
    result
}
