// SPDX-License-Identifier: GPL-2.0

//! Sound, from `aplay` to the monitor's WAV file.

use std::fs;

use anyhow::{ensure, Context, Result};

use super::player::{require_audio, Sound, RATES, STEREO};
use super::tv::{ports, state, Tv};
use crate::card::Card;
use crate::kernel::eventually;
use crate::runner::scaled;
use crate::{mode, vmctl};

crate::tests![
    each_port_has_a_card,
    rates,
    surround,
    pass_through,
    eld_and_jack_follow_the_cable,
    dvi_has_no_sound,
    stream_outlasts_a_modeset,
    prepared_before_video,
];

const MAI_ENABLE: u64 = 1 << 3;

fn lit_tv() -> Result<Tv> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::hd())?;
    Ok(tv)
}

fn each_port_has_a_card() -> Result<()> {
    require_audio()?;
    vmctl::require()?;
    let card = Card::open()?;
    for connector in ports() {
        let mut tv = Tv::on(&card, connector, "1080p")?;
        let (cards, names) = (
            fs::read_to_string("/proc/asound/cards")?,
            format!(": vc4-hdmi - {}\n", tv.product_name()),
        );
        ensure!(cards.contains(&names), "no card for {connector} in {cards}");
        tv.light(mode::hd())?;
        tv.play_and_compare(STEREO).context(*connector)?;
    }
    Ok(())
}

fn rates() -> Result<()> {
    let tv = lit_tv()?;
    for rate in RATES.into_iter().step_by(scaled(3, 1)) {
        tv.play_and_compare(Sound { rate, ..STEREO })
            .context(rate)?;
    }
    Ok(())
}

fn surround() -> Result<()> {
    let tv = lit_tv()?;
    // With the speaker allocations of CTA-861 for 5.1 and 7.1.
    for (channels, rate, allocation) in [(6, 44_100, 0x0b), (8, 192_000, 0x13)] {
        let sound = Sound {
            rate,
            channels,
            ..STEREO
        };
        tv.play_and_compare(sound).context(channels)?;
        let _player = tv.start_playing(sound)?;
        tv.expect_sound()?;
        let infoframe = tv.infoframe("audio")?;
        ensure!(
            infoframe.get(3) == Some(&allocation),
            "{channels} channels are announced as {infoframe:02x?}"
        );
        let map = tv.control("PCM", "Playback Channel Map")?;
        ensure!(
            map.split(',').filter(|&place| place != "0").count() == channels,
            "the channel map is {map}"
        );
    }
    Ok(())
}

fn pass_through() -> Result<()> {
    let tv = lit_tv()?;
    for (rate, channels, packets) in [(48_000, 2, "samples"), (192_000, 8, "high-bit-rate")] {
        tv.play_and_compare(Sound {
            rate,
            channels,
            compressed: true,
        })
        .context(packets)?;
        tv.expect(&[("audio.packets", packets)])?;
        let status = tv.get("audio.status")?;
        ensure!(status.starts_with("06:"), "the channel status is {status}");
    }
    Ok(())
}

fn eld_and_jack_follow_the_cable() -> Result<()> {
    require_audio()?;
    let tv = Tv::open("1080p")?;
    let jack_is = |wanted: &str| {
        eventually("the jack changes", || {
            Ok(tv.control("CARD", "HDMI Jack")? == wanted)
        })
    };
    for (monitor, name) in [("1080p", "Emu 1080p"), ("4k", "Emu 4K")] {
        tv.unplug()?;
        jack_is("off")?;
        tv.swap(monitor)?;
        jack_is("on")?;
        let spelled: Vec<_> = name.bytes().map(|byte| format!("{byte:#04x}")).collect();
        let eld = tv.control("PCM", "ELD")?;
        ensure!(
            eld.contains(&spelled.join(",")),
            "the ELD does not name {name}: {eld}"
        );
    }
    Ok(())
}

fn dvi_has_no_sound() -> Result<()> {
    require_audio()?;
    let mut tv = Tv::open("dvi")?;
    tv.light(mode::hd())?;
    let mut player = tv.start_playing(STEREO)?;
    eventually("aplay gives up", || Ok(!player.is_running()?))?;
    tv.expect(&[("picture", "on")])
}

/// On BCM2835 the sample clock comes from one that changes with the mode.
fn stream_outlasts_a_modeset() -> Result<()> {
    let mut tv = lit_tv()?;
    let _player = tv.start_playing(STEREO)?;
    tv.expect_sound()?;
    tv.light(mode::full_hd())?;
    tv.expect_sound()
}

fn prepared_before_video() -> Result<()> {
    require_audio()?;
    let mut tv = lit_tv()?;
    tv.unplug()?;
    tv.screen.off()?;
    tv.swap("1080p")?;
    let mut player = tv.start_playing(STEREO)?;
    eventually("the stream is prepared", || {
        ensure!(player.is_running()?, "aplay gave up");
        Ok(vmctl::number(&state("hdmi0.MAI_CTL")?)? & MAI_ENABLE != 0)
    })?;
    tv.light(mode::full_hd())?;
    tv.expect_sound()
}
