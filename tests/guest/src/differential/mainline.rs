// SPDX-License-Identifier: GPL-2.0

//! The ways in which we follow Raspberry Pi's version of the C driver, and so differ from mainline's.
//! `Documentation/vendor-planes.rst` and `pi5.rst` give the reason for each.

use super::Record;
use crate::kernel::Board;

/// Removes those differences from mainline's record and from ours.
pub fn reconcile(theirs: &mut Record, ours: &mut Record) {
    skipped_lines(theirs, ours);
    if Board::current() == Board::Pi5 {
        running_phys(theirs, ours);
        fields_at_one_pixel_a_clock(theirs, ours);
        for record in [theirs, ours] {
            one_matrix_in_all_slots(record);
            background_alpha(record);
        }
    }
}

/// Past a vertical step of three, it reads all lines, and we only every nth.
fn skipped_lines(theirs: &mut Record, ours: &mut Record) {
    let step = |scaler: &str| {
        let digits = scaler.strip_prefix("tpz step=0x")?.split(' ').next()?;
        u32::from_str_radix(digits, 16).ok()
    };
    let scalers = theirs.state.iter();
    let elements: Vec<String> = scalers
        .filter(|(_, scaler)| step(scaler).is_some_and(|step| step >= 3 << 16))
        .filter_map(|(key, _)| Some(key.strip_suffix("-v")?.split_once("scaler")?.0.into()))
        .collect();
    let counts_lines =
        |part: &str| part == "geometry" || part.starts_with("plane") || part.ends_with("-v");
    for element in &elements {
        filter_for_the_rest(element, theirs, ours);
    }
    for record in [theirs, ours] {
        record.state.retain(|key, _| {
            let mut parts = elements
                .iter()
                .filter_map(|element| key.strip_prefix(element));
            !parts.any(counts_lines)
        });
    }
}

/// The lines that are left of `element` may have too little chroma for the trapezoidal filter. The
/// other one has another code and number of words.
fn filter_for_the_rest(element: &str, theirs: &mut Record, ours: &mut Record) {
    const LENGTH_AND_FILTERS: u32 = 0x3f00_07e0;
    let uses = |record: &Record, scaler: u8, filter: &str| {
        let words = record.state.get(&format!("{element}scaler{scaler}-v"));
        words.is_some_and(|words| words.starts_with(filter))
    };
    if !(0..2).any(|scaler| uses(theirs, scaler, "tpz") && uses(ours, scaler, "ppf")) {
        return;
    }
    for record in [theirs, ours] {
        if let Some(control) = record.state.get_mut(&format!("{element}control")) {
            if let Some(Ok(word)) = control.get(..8).map(|word| u32::from_str_radix(word, 16)) {
                *control = format!("{:08x}", word & !LENGTH_AND_FILTERS);
            }
        }
    }
}

/// It never stops a PHY, and so retunes one that is running. `hdmi::modes::link_rests_*` checks ours.
fn running_phys(theirs: &mut Record, ours: &mut Record) {
    for port in ["hdmi0", "hdmi1"] {
        let (clock, phy) = (format!("clock.{port}"), format!("{port}.phy "));
        let switches = ["RESET_CTL", "POWERUP_CTL", "PLL_POST_KDIV"]
            .map(|name| format!("{port}.TX_PHY_{name}"));
        let is_off = ours.state.get(&clock).is_some_and(|rate| rate == "off");
        for record in [&mut *theirs, &mut *ours] {
            record
                .state
                .retain(|key, _| !is_off || (*key != clock && !switches.contains(key)));
            record.ignore_steps(|step, next| {
                step.starts_with(&phy) && (step.ends_with(" off") || next.starts_with(&phy))
            });
        }
    }
}

/// `hdmi::modes::odd_widths_and_fields` checks ours.
fn fields_at_one_pixel_a_clock(theirs: &mut Record, ours: &mut Record) {
    const INTERLACED: u64 = 1 << 4;
    for port in 0..2 {
        let keys = [
            "pv#.V_CONTROL",
            "pv#.HORZA",
            "pv#.HORZB",
            "hdmi#.HORZA",
            "hdmi#.HORZB",
        ];
        let keys = keys.map(|key| key.replace('#', &port.to_string()));
        let control = ours
            .state
            .get(&keys[0])
            .and_then(|word| crate::vmctl::number(word).ok());
        if control.is_some_and(|word| word & INTERLACED != 0) {
            theirs.state.retain(|key, _| !keys.contains(key));
            ours.state.retain(|key, _| !keys.contains(key));
        }
    }
}

/// On D0 it has BT.709 limited everywhere, which is right for slot 1 alone.
fn one_matrix_in_all_slots(record: &mut Record) {
    record.state.retain(|key, _| {
        Board::is_c1() || !key.starts_with("hvs.CSC") || key.starts_with("hvs.CSC1_")
    });
}

/// It has no `BACKGROUND_COLOR`, whose default is opaque.
fn background_alpha(record: &mut Record) {
    for channel in 0..3 {
        record.ignore_bits(&format!("hvs.DISP{channel}_BGND"), 0xff00_0000);
        record.ignore_bits(&format!("hvs.DISP{channel}_BGND1"), 0xfff0_0000);
    }
}
