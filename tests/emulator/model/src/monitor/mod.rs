// SPDX-License-Identifier: GPL-2.0

//! What is at the other end of an HDMI cable.

mod abilities;
pub mod colours;
mod ddc;
mod edid;
mod formats;
mod receiver;
pub mod signal;
pub mod speakers;
pub mod tv;

use crate::text::{hex, on_off, Report};
use abilities::Abilities;
use ddc::{EdidFault, Scdc};
use signal::*;
use speakers::Speakers;
use std::path::Path;

const SET_MUTE: u8 = 1 << 0;
const CLEAR_MUTE: u8 = 1 << 4;

#[derive(Default)]
pub struct Monitor {
    pub name: String,
    /// Which of the television's inputs this is, from 1.
    input: u8,
    pub plugged: bool,
    /// The level of the hotplug pin, which a monitor may drop with the cable in.
    pub hotplug: bool,
    pub muted: bool,
    pub hears_scrambling: bool,
    /// The longest that the link was off before its video last started, in nanoseconds.
    pub rest: u64,
    edid: Vec<u8>,
    /// How many times the end of the first block has been read.
    edid_reads: u64,
    edid_fault: EdidFault,
    abilities: Abilities,
    bus: ddc::Bus,
    scdc: Scdc,
    pub speakers: Speakers,
    pub tv: tv::Tv,
}

impl Monitor {
    pub fn new(port: usize) -> Self {
        let name = format!("hdmi{port}");
        Self {
            speakers: Speakers::new(&name),
            name,
            input: port as u8 + 1,
            ..Self::default()
        }
    }

    /// `model` is a built-in monitor, or an EDID file in `directory`.
    pub fn plug(&mut self, model: Option<&str>, directory: &Path) -> Result<(), String> {
        if let Some(model) = model.or(self.edid.is_empty().then_some("1080p")) {
            let from_file = || std::fs::read(directory.join(model));
            let edid = edid::built_in(model, self.input).map_or_else(from_file, Ok);
            self.edid =
                edid.map_err(|error| format!("'{model}' is not a monitor or a file: {error}"))?;
            self.abilities = Abilities::from_edid(&self.edid);
        }
        (self.plugged, self.hotplug) = (true, true);
        Ok(())
    }

    pub fn unplug(&mut self) {
        self.drop_hotplug();
        (self.plugged, self.muted) = (false, false);
        self.tv.outbox.clear();
    }

    fn drop_hotplug(&mut self) {
        (self.hotplug, self.scdc) = (false, Scdc::default());
    }

    pub fn take_control_packet(&mut self, packet: ControlPacket) {
        self.muted = packet.mute & SET_MUTE != 0 || self.muted && packet.mute & CLEAR_MUTE == 0;
    }

    pub fn command(&mut self, words: &[&str]) -> Result<(), String> {
        match words {
            ["edid", "good"] => self.edid_fault = EdidFault::None,
            ["edid", "absent"] => self.edid_fault = EdidFault::Absent,
            ["edid", "corrupt"] => self.edid_fault = EdidFault::Corrupt,
            ["edid", "corrupt-extension"] => self.edid_fault = EdidFault::CorruptExtension,
            ["edid", "truncated"] => self.edid_fault = EdidFault::Truncated,
            ["hotplug", "low"] => self.drop_hotplug(),
            ["hotplug", "high"] => self.hotplug = self.plugged,
            ["mute"] => self.muted = true,
            ["cec", bytes] => {
                let bytes = bytes
                    .split(':')
                    .map(|byte| u8::from_str_radix(byte, 16).ok());
                let message = bytes
                    .collect::<Option<Vec<_>>>()
                    .filter(|message| message.len() <= 16);
                self.tv
                    .outbox
                    .push_back(message.ok_or("a message is up to 16 bytes, such as 04:44:01")?);
            }
            _ => return Err(format!("a monitor cannot '{}'", words.join(" "))),
        }
        Ok(())
    }

    pub fn report(&self, signal: Result<Signal, String>, report: &mut Report) {
        report.add("cable", on_off(self.plugged));
        report.add("muted", on_off(self.muted));
        report.add("rest", self.rest / 1000);
        report.add("edid.reads", self.edid_reads);
        match signal
            .as_ref()
            .map_err(String::clone)
            .and_then(|signal| self.accept(signal))
        {
            Ok(_) => report.add("picture", "on"),
            Err(why) => report.add("picture", format_args!("off: {why}")),
        }
        if let Ok(signal) = &signal {
            report_signal(signal, report);
        }
        self.speakers.report(report);
        report.add("cec.power", on_off(!self.tv.standby));
        let heard: Vec<_> = self.tv.heard.iter().map(|message| hex(message)).collect();
        report.add("cec.heard", heard.join(" "));
    }
}

fn report_signal(signal: &Signal, report: &mut Report) {
    let (timing, colours) = (&signal.timing, signal.colours());
    report.add("mode", timing);
    report.add(
        "protocol",
        if signal.packets.is_some() {
            "HDMI"
        } else {
            "DVI"
        },
    );
    report.add("code", signal.video_code());
    report.add("horizontal", timing.horizontal);
    report.add("vertical", timing.vertical);
    if let Some(field) = timing.even_field {
        report.add("vertical.even", field);
    }
    report.add("lines", timing.lines());
    report.add(
        "syncs",
        String::from_iter(signal.positive_syncs.map(|up| if up { '+' } else { '-' })),
    );
    report.add("repeat", signal.repeat);
    report.add("tmds", format_args!("{:.0}", signal.character_rate));
    report.add("scrambled", on_off(signal.scrambled));
    report.add("format", signal.format);
    report.add("depth", signal.depth);
    report.add("range", if colours.limited { "limited" } else { "full" });
    report.add(
        "hues",
        if colours.hues_are_right() {
            "right"
        } else {
            "wrong"
        },
    );
    for (name, colour) in [("black", colours::BLACK), ("white", colours::WHITE)] {
        report.add(name, format_args!("{:.0}", signal.matrix.apply(colour)[0]));
    }
    let infoframes = [
        ("vendor", VENDOR_INFOFRAME),
        ("avi", AVI_INFOFRAME),
        ("spd", SPD_INFOFRAME),
        ("audio", AUDIO_INFOFRAME),
        ("hdr", HDR_INFOFRAME),
    ];
    for (name, kind) in infoframes {
        if let Some(bytes) = signal.infoframe(kind) {
            report.add(format_args!("infoframe.{name}"), hex(&bytes[1..]));
        }
    }
}
