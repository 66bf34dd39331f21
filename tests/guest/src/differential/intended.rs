// SPDX-License-Identifier: GPL-2.0

//! The ways in which our driver may leave the hardware unlike the C driver.
//! `Documentation/differences.rst` has the evidence for each.

use super::Record;
use crate::kernel::Board;

/// Removes the intended differences from the C driver's record and from ours.
pub fn reconcile(theirs: &mut Record, ours: &mut Record) {
    for record in [&mut *theirs, &mut *ours] {
        filter_phase(record);
        underrun_interrupts(record);
        unused_colour_matrix(record);
        dsi1_channel(record);
        dsi_power_sequence(record);
    }
    dsi0_long_commands(theirs, ours);
    needless_fill(theirs, ours);
    computed_matrices(theirs, ours);
    if Board::current() >= Board::Pi4 {
        idle_hdmi_clock(theirs, ours);
        unpowered_pixel_stop(theirs, ours);
        overflowed_core_clock(theirs, ours);
        late_suspend(theirs);
        late_suspend(ours);
    } else {
        power_cycle_in_a_modeset(theirs, ours);
        unused_vec_domain(theirs, ours);
        writeback_priority(theirs);
    }
    withdrawn_hdmi_rates(theirs, ours);
}

/// As in Raspberry Pi's driver, channel 2 has the lowest priority while it feeds the transposer.
fn writeback_priority(theirs: &mut Record) {
    // Enabled, for one frame at a time.
    let control = theirs.state.get("hvs.DISPCTRL2");
    if control.is_some_and(|word| word.starts_with("0xa")) {
        theirs.ignore_bits("hvs.DISPCTRL", 0x3000_0000);
    }
}

/// A port of ours withdraws its least clock rates when it stops, and asks again before it starts.
/// So a clock may be slower than the C driver's, if that is just what the running links need.
fn withdrawn_hdmi_rates(theirs: &mut Record, ours: &mut Record) {
    let rate = |record: &Record, clock: &str| record.state.get(clock)?.parse::<u64>().ok();
    let links = ["clock.hdmi0", "clock.hdmi1"].map(|clock| rate(ours, clock));
    let link = links.into_iter().flatten().max().unwrap_or(0);
    let bus = [75_000_000, 150_000_000]
        .into_iter()
        .find(|bus| link <= bus / 100 * 198);
    for (clock, needed) in [
        ("clock.hsm", (link / 100 * 101).max(120_000_000)),
        ("clock.bvb", bus.unwrap_or(300_000_000)),
    ] {
        if let (Some(c), Some(rust)) = (rate(theirs, clock), rate(ours, clock)) {
            // The PHY's rate is rounded.
            if rust < c && rust.abs_diff(needed) < 1000 {
                theirs.state.insert(clock.into(), rust.to_string());
            }
        }
    }
    // A change of rate still counts if it comes after a PHY has started, with none stopped since.
    for record in [theirs, ours] {
        let mut started = false;
        record.steps.retain(|step| {
            let (what, value) = step.split_once(' ').unwrap_or_default();
            if what.starts_with("hdmi") && what.ends_with(".phy") {
                started = value != "off";
            }
            started || value == "off" || !["clock.hsm", "clock.bvb"].contains(&what)
        });
    }
}

/// In a modeset, the C driver asks whether a plane covers the old mode, and so has BCM2712 draw a
/// background that nothing shows. The emulator shows where one is missing.
fn needless_fill(theirs: &mut Record, ours: &Record) {
    for key in (0..3).map(|channel| format!("hvs.DISP{channel}_CTRL1")) {
        if ours
            .state
            .get(&key)
            .is_some_and(|word| word.starts_with("0x000000"))
        {
            theirs.ignore_bits(&key, 1 << 8);
        }
    }
}

/// We compute BCM2712 C1's conversions from the standards. The C driver's table has fewer digits,
/// the fewest for BT.2020, and in slot 2 it has BT.709's share of Cr in green.
fn computed_matrices(theirs: &mut Record, ours: &Record) {
    let number = |word: &str| crate::vmctl::number(word).map_or(0, |word| word as i32);
    for (key, word) in theirs.state.iter_mut().filter(|_| Board::is_c1()) {
        let allowed = match key.strip_prefix("hvs.CSC").unwrap_or("none") {
            "2_C12" | "2_C14" => 1 << 19,
            "2_C02" | "2_C04" | "5_C02" | "5_C04" | "5_C12" | "5_C14" => 10_000,
            factor if factor.get(1..3) == Some("_C") && !factor.ends_with("CTRL") => 40,
            _ => 0,
        };
        if let Some(own) = ours
            .state
            .get(key)
            .filter(|own| number(own).abs_diff(number(word)) < allowed)
        {
            word.clone_from(own);
        }
    }
}

/// The C driver's phase lags by half an output pixel. `scaling::samples_*` checks ours.
fn filter_phase(record: &mut Record) {
    let scalers = record.state.iter_mut();
    for (_, value) in scalers.filter(|(key, _)| key.contains(".scaler")) {
        let fields = value
            .split(' ')
            .filter(|field| !field.starts_with("phase="));
        *value = fields.collect::<Vec<_>>().join(" ");
    }
}

/// The C driver masks them from each commit until its list is live. `debugfs::underruns` checks
/// that both drivers count an underrun.
fn underrun_interrupts(record: &mut Record) {
    let bits = match Board::current() {
        Board::Pi3 => 0x0000_e000,
        Board::Pi4 => 0x0002_2200,
        Board::Pi5 => return,
    };
    record.ignore_bits("hvs.DISPCTRL", bits);
}

/// BCM2835's HDMI converter keeps its last matrix while it is off, unless the port lost power in
/// between. That depends on when runtime power management runs.
fn unused_colour_matrix(record: &mut Record) {
    let control = record.state.get("hdmi0.CSC_CTL");
    if Board::current() == Board::Pi3 && control.is_some_and(|word| word == "0x00000020") {
        record
            .state
            .retain(|key, _| !key.starts_with("hdmi0.CSC_") || key.ends_with("CTL"));
    }
}

/// At 4096x2160 and 60 Hz, the C driver's formula overflows and it falls back on its floor.
fn overflowed_core_clock(theirs: &mut Record, ours: &Record) {
    const FLOOR_AND_FORMULA: [[&str; 2]; 2] =
        [["534600000", "560960000"], ["534066000", "560407000"]];
    let is_that_mode = ours
        .state
        .get("pv2.HORZB")
        .is_some_and(|word| word == "0x002c0800");
    for [floor, formula] in FLOOR_AND_FORMULA {
        if let Some(rate) = theirs
            .state
            .get_mut("clock.core")
            .filter(|rate| is_that_mode && *rate == floor)
        {
            *rate = formula.into();
        }
    }
}

/// The C driver never drops the reference that it takes for a port that the firmware lit. We stop
/// the state machine's clock with the last port, and start it again just before a port's own.
fn idle_hdmi_clock(theirs: &mut Record, ours: &mut Record) {
    let is_off = |clock: &str| ours.state.get(clock).is_some_and(|rate| rate == "off");
    if ["clock.hsm", "clock.audio0", "clock.audio1"]
        .into_iter()
        .all(is_off)
    {
        theirs.state.insert("clock.hsm".into(), "off".into());
    }
    for record in [theirs, ours] {
        record.ignore_steps(|step, next| {
            let resumes = next.starts_with("clock.audio") && next.ends_with(" on");
            step == "clock.hsm off" || step.starts_with("clock.hsm") && resumes
        });
    }
}

/// In both drivers, powering a port up sets this bit and a modeset clears it. So on a port that is
/// off, it only tells whether a hotplug poll has come since the last picture.
fn unpowered_pixel_stop(theirs: &mut Record, ours: &mut Record) {
    for port in 0..2 {
        let clock = ours.state.get(&format!("clock.audio{port}"));
        if clock.is_some_and(|rate| rate == "off") {
            for record in [&mut *theirs, &mut *ours] {
                record.ignore_bits(&format!("hdmi{port}.CLOCK_STOP"), 1 << 1);
            }
        }
    }
}

/// The C driver suspends a port from a work queue: at no fixed point, and not at all if it is lit
/// again at once. The state still shows whether its clock ended up off.
fn late_suspend(record: &mut Record) {
    for port in ["clock.audio0", "clock.audio1"] {
        let off = record
            .steps
            .iter()
            .position(|step| *step == format!("{port} off"));
        if let Some(off) = off {
            let later = record.steps.split_off(off);
            record
                .steps
                .extend(later.into_iter().filter(|step| !step.starts_with(port)));
        }
    }
}

/// As in `late_suspend`, BCM2835 may lose power between two modes. Its clock then stops and
/// starts, and the reset decides which of the last two steps have anything to change.
fn power_cycle_in_a_modeset(theirs: &mut Record, ours: &mut Record) {
    let mut cycled = false;
    for steps in [&mut theirs.steps, &mut ours.steps] {
        let find = |wanted: &str| steps.iter().position(|step| step == wanted);
        let ends = find("power.hdmi off").zip(find("power.hdmi on"));
        if let Some((off, on)) = ends.filter(|(off, on)| off < on) {
            steps.drain(on..(on + 2).min(steps.len()));
            steps.remove(off);
            cycled = true;
        }
    }
    for record in [theirs, ours].into_iter().filter(|_| cycled) {
        let unsure = ["clock.hsm off", "hdmi0.blank off", "hdmi0.islands on"];
        record.ignore_steps(|step, _| unsure.contains(&step));
    }
}

/// The kernel leaves this domain on from boot until the VEC is first used or unbound, as it is
/// when our driver is loaded again with `optimize=0`.
fn unused_vec_domain(theirs: &mut Record, ours: &Record) {
    let is_off = |record: &Record, key| record.state.get(key).is_some_and(|value| value == "off");
    if is_off(ours, "power.vec") && is_off(theirs, "clock.cprman-vec") {
        theirs.state.insert("power.vec".into(), "off".into());
    }
}

/// As Raspberry Pi's driver does, we start a DSI host's clocks before its reset, enable it at once,
/// and reset it again at the end. `outputs::dsi::power_sequence` checks those writes.
fn dsi_power_sequence(record: &mut Record) {
    let is = |step: &str, what| step.starts_with("dsi") && step.contains(what);
    record.ignore_steps(|step, _| is(step, ".link "));
    record.ignore_steps(|step, next| is(step, ".reset") && next.ends_with("-escape off"));
    let starts_clock = |step: &str| step.contains("-escape ") || step.contains("-phy ");
    for index in 1..record.steps.len() {
        let (earlier, step) = (&record.steps[index - 1], &record.steps[index]);
        if earlier.starts_with("dsi") && earlier.ends_with(".reset") && starts_clock(step) {
            record.steps.swap(index - 1, index);
        }
    }
}

/// The C driver loses a byte of each word in DSI0's FIFO. `outputs::dsi_commands::long_writes_*`
/// checks what we send.
fn dsi0_long_commands(theirs: &Record, ours: &mut Record) {
    for (key, packet) in &mut ours.state {
        let Some(lost) = theirs.state.get(key) else {
            continue;
        };
        let header = lost.strip_suffix("damaged");
        if header.is_some_and(|header| packet.starts_with(header)) {
            packet.clone_from(lost);
        }
    }
}

/// DSI1 can take any channel, and we avoid those that other outputs need. This applies to the
/// records of DSI1 alone.
fn dsi1_channel(record: &mut Record) {
    let has = |clock: &str| record.state.contains_key(clock);
    if !has("clock.dsi1-pixel") || has("clock.dsi0-pixel") {
        return;
    }
    for channel in 0..3 {
        let (list, name) = (format!("list.{channel}."), format!("hvs.channel{channel}"));
        let state = std::mem::take(&mut record.state).into_iter();
        record.state = state
            .map(|(key, value)| (key.replace(&list, "list.N."), value))
            .collect();
        record
            .steps
            .iter_mut()
            .for_each(|step| *step = step.replace(&name, "hvs.channelN"));
    }
}
