// SPDX-License-Identifier: GPL-2.0

//! The differential test over the CTA-861 and DMT modes, depths, formats and audio rates.

use std::fs;

use anyhow::{ensure, Context, Result};
use drm::control::{Mode, ModeFlags};

use super::colour::{hdr10, FORMATS};
use super::edid::{seal, BLOCK};
use super::player::{Sound, RATES, STEREO};
use super::tv::{mode_name, ports, Tv};
use crate::card::Card;
use crate::differential::Comparison;
use crate::kernel::{Board, Driver};
use crate::runner::{only_from, scaled, skip};
use crate::{mode, vmctl};

crate::tests![modes, depths_and_formats, audio_rates];

const MODE_LIST: &str = "differential/hdmi-modes";
const SUPPLIES: [&str; 7] = [
    "clock.core",
    "clock.hsm",
    "clock.pixel",
    "clock.bvb",
    "clock.audio",
    "clock.hdmi",
    "power.hdmi",
];
const AUDIO_KEYS: [&str; 5] = [".MAI_", ".AUDIO_", ".CRP_", ".CTS_", ".packet4"];

/// The 4K television, with every video code, and a range that lets Linux infer every DMT mode.
pub fn all_modes_edid(mut edid: Vec<u8>) -> Vec<u8> {
    const FEATURES: usize = 24;
    const GTF: u8 = 1;
    const RANGE: usize = 77;
    edid[FEATURES] |= GTF;
    edid[RANGE..][..5].copy_from_slice(&[20, 255, 10, 255, 60]);
    let codes: Vec<u8> = (1..=127).collect();
    for codes in codes.chunks(93) {
        let lists: Vec<u8> = codes
            .chunks(31)
            .flat_map(|list| [&[0x40 | list.len() as u8], list].concat())
            .collect();
        edid.extend([0x02, 0x03, 4 + lists.len() as u8, 0xf0]);
        edid.extend(lists);
        edid.resize(edid.len().next_multiple_of(BLOCK), 0);
    }
    seal(edid)
}

/// The C driver offers modes that overflow the encoder's counters, and warns when they are set.
fn fits_the_counters(mode: Mode) -> bool {
    let repeat = 1 + u16::from(mode.flags().contains(ModeFlags::DBLCLK));
    let parts = |active: u16, (start, end, total): (u16, u16, u16)| {
        [start - active, end - start, total - end]
    };
    let horizontal = parts(mode.size().0, mode.hsync()).map(|pixels| pixels * repeat);
    let limits = if Board::current() == Board::Pi3 {
        [1024; 3]
    } else {
        [8192, 2048, 2048]
    };
    let mut counters = horizontal.into_iter().zip(limits).chain(
        parts(mode.size().1, mode.vsync())
            .into_iter()
            .zip([128, 32, 512]),
    );
    counters.all(|(value, limit)| value < limit)
}

pub fn describe(mode: Mode) -> String {
    // The raw flags, since they include the aspect ratio.
    let (name, flags) = (
        mode_name(mode),
        drm_ffi::drm_mode_modeinfo::from(mode).flags,
    );
    format!(
        "{name} {} kHz {:?} {:?} flags {flags:#x}",
        mode.clock(),
        mode.hsync(),
        mode.vsync()
    )
}

/// The modes that the C driver offers, each of which ours must offer too.
fn modes_of_the_c_driver(tv: &Tv) -> Result<Vec<Mode>> {
    let offered = tv.modes()?;
    let file = format!("{MODE_LIST}-{}", tv.port);
    if Driver::current() == Driver::C {
        let modes: Vec<_> = offered
            .into_iter()
            .filter(|&mode| fits_the_counters(mode))
            .collect();
        fs::create_dir_all("/out/differential")?;
        fs::write(
            format!("/out/{file}"),
            modes
                .iter()
                .map(|&mode| describe(mode) + "\n")
                .collect::<String>(),
        )?;
        return Ok(modes);
    }
    let list = fs::read_to_string(format!("/share/{file}"))
        .map_err(|_| skip("no list from the C driver"))?;
    let offered: Vec<_> = offered
        .into_iter()
        .map(|mode| (describe(mode), mode))
        .collect();
    let find = |line| {
        offered
            .iter()
            .find(|(text, _)| text == line)
            .map(|&(_, mode)| mode)
    };
    list.lines()
        .map(|line| find(line).with_context(|| format!("{line} is not offered")))
        .collect()
}

/// Compares the port, its PixelValve and the clocks. What is not in use keeps older values.
fn compare(
    comparison: &mut Comparison,
    tv: &Tv,
    name: &str,
    audio: bool,
    what: &str,
) -> Result<()> {
    let mut state = vmctl::table("state")?;
    let blocks = [&[tv.port, Board::pixelvalve(tv.number())], &SUPPLIES[..]].concat();
    state.retain(|key, _| {
        let is_audio = AUDIO_KEYS.iter().any(|part| key.contains(part));
        blocks.iter().any(|block| key.starts_with(block)) && (audio || !is_audio)
    });
    comparison.add(&format!("hdmi-{}-{name}", tv.port), state, what)
}

fn modes() -> Result<()> {
    vmctl::require()?;
    let (card, mut comparison) = (Card::open()?, Comparison::default());
    for connector in ports() {
        let mut tv = Tv::on(&card, connector, "4k")?;
        tv.swap_to_edid(&all_modes_edid(tv.edid()?))?;
        let modes = modes_of_the_c_driver(&tv)?;
        ensure!(modes.len() > 100, "only {} modes are offered", modes.len());
        let step = scaled(modes.len() / [12, 4][tv.number()], 1);
        for (index, &mode) in modes.iter().enumerate().step_by(step) {
            tv.light_with(mode, 8, &[("Broadcast RGB", "Automatic")])?;
            compare(
                &mut comparison,
                &tv,
                &format!("mode-{index}"),
                false,
                &describe(mode),
            )?;
        }
    }
    comparison.finish()
}

fn depths_and_formats() -> Result<()> {
    only_from(Board::Pi4)?;
    let (mut tv, mut comparison) = (Tv::open("4k")?, Comparison::default());
    let names = ["1920x1080p60", "720x480i60", "3840x2160p30", "3840x2160p60"];
    let chooses = super::tv::can_choose_format()?;
    for name in &names[..scaled(1, names.len())] {
        let mode = tv.mode(name)?;
        for ((choice, format), depth) in FORMATS
            .into_iter()
            .filter(|&(choice, _)| chooses || choice == "RGB")
            .flat_map(|format| [8, 10, 12].map(|depth| (format, depth)))
        {
            tv.light_with(
                mode,
                depth,
                &[("color format", choice), ("Colorspace", "BT709_YCC")],
            )?;
            compare(
                &mut comparison,
                &tv,
                &format!("{name}-{format}-{depth}"),
                false,
                "",
            )?;
        }
    }
    let (mut request, connector) = (tv.request(mode::full_hd()), tv.screen.connector);
    if chooses {
        request.set_enum(connector, "color format", "RGB");
    }
    request.set_enum(connector, "Colorspace", "BT2020_RGB");
    request
        .set_blob(connector, "HDR_OUTPUT_METADATA", &hdr10(1000).0)
        .commit()?;
    compare(&mut comparison, &tv, "hdr", false, "")?;
    comparison.finish()
}

fn audio_rates() -> Result<()> {
    let (mut tv, mut comparison) = (Tv::open("1080p")?, Comparison::default());
    tv.light(mode::full_hd())?;
    let others = [
        Sound {
            channels: 6,
            ..STEREO
        },
        Sound {
            rate: 192_000,
            channels: 8,
            compressed: true,
        },
    ];
    for sound in RATES
        .map(|rate| Sound { rate, ..STEREO })
        .into_iter()
        .chain(others)
    {
        let _player = tv.start_playing(sound)?;
        tv.expect_sound().with_context(|| format!("{sound:?}"))?;
        compare(
            &mut comparison,
            &tv,
            &format!("audio-{}-{}", sound.rate, sound.channels),
            true,
            "",
        )?;
    }
    comparison.finish()
}
