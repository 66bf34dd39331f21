// SPDX-License-Identifier: GPL-2.0

//! The self-test's measurements follow what the hardware does.

use std::fs;

use anyhow::{ensure, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::kernel::{self, debugfs, set_debugfs, Board};
use crate::layer::Layer;
use crate::measure::underruns::{self, Meanwhile};
use crate::measure::{self, pointer, Report};
use crate::runner::{only_on, only_up_to, scaled};
use crate::screen::Screen;
use crate::vmctl::{self, Undo};
use crate::{hvs, mode};

crate::tests![
    ladder_ends_where_underruns_begin,
    ladder_passes_the_load_limit,
    long_list_is_cut_up,
    masked_underruns_are_not_taken_for_none,
    pointer_follows_the_hardware,
    pointer_probe_changes_nothing_unasked,
    no_screen
];

type Measurement = fn(&mut Screen, Meanwhile, Report) -> Result<()>;

/// The report, from hardware that underruns in each frame of at least `limit` planes.
fn report_with_limit(screen: &mut Screen, measure: Measurement, limit: usize) -> Result<String> {
    let (card, mut text) = (screen.card.clone(), String::new());
    let mut underrun = |planes| {
        if planes < limit {
            return Ok(());
        }
        let before = debugfs(&card, "hvs_underrun")?;
        // The C driver starts to listen only after it has ended the flip.
        kernel::eventually("an underrun is counted", || {
            vmctl::run(&format!("fault underrun {}", hvs::channel()?))?;
            Ok(debugfs(&card, "hvs_underrun")? != before)
        })
    };
    measure(screen, &mut underrun, &mut |line| text += &(line + "\n"))?;
    Ok(text)
}

/// Fails unless a line starts with `start` and has `rest`.
fn expect_line(text: &str, start: &str, rest: &str) -> Result<()> {
    let mut lines = text.lines();
    let found = lines.any(|line| line.starts_with(start) && line.contains(rest));
    ensure!(found, "no \"{start}… {rest}\" in:\n{text}");
    Ok(())
}

fn in_every_frame() -> String {
    format!("underruns in {0} of {0} frames", scaled(10, 120))
}

fn ladder_ends_where_underruns_begin() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let mut screen = Screen::hdmi(&Card::open()?, mode::quick())?;
    let text = report_with_limit(&mut screen, underruns::ladders, 2)?;
    for ladder in ["full screens", "scaled videos", "strips"] {
        expect_line(&text, &format!("{ladder} x1,"), "underruns in 0 of")?;
        expect_line(&text, &format!("{ladder} x2,"), &in_every_frame())?;
    }
    ensure!(text.lines().count() == 6, "it climbed on:\n{text}");
    // 256 × 96 × 4 bytes, 250 times a second.
    expect_line(&text, "full screens x1,", " 25 MB/s")
}

fn ladder_passes_the_load_limit() -> Result<()> {
    only_on(Board::Pi3)?;
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::full_hd())?;
    let text = report_with_limit(&mut screen, underruns::ladders, 6)?;
    expect_line(&text, "full screens x1,", "498 MB/s: underruns in 0 of")?;
    let past = format!("past the driver's limit: {}", in_every_frame());
    expect_line(&text, "full screens x6,", &past)?;
    let tracker = debugfs(&card, "hvs_load_tracker")?;
    ensure!(tracker.trim() == "Y", "the limits were left off");
    Ok(())
}

fn long_list_is_cut_up() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let mut screen = Screen::hdmi(&Card::open()?, mode::vga())?;
    // The Pi 4's elements are a word longer, and list RAM has no room for three lists of 128.
    let list = match Board::current() {
        Board::Pi3 => "16 planes in 128 pieces",
        _ => "15 planes in 119 pieces",
    };
    for (limit, wanted) in [(usize::MAX, "underruns in 0 of"), (0, &in_every_frame())] {
        let text = report_with_limit(&mut screen, underruns::long_list, limit)?;
        expect_line(&text, list, wanted)?;
    }
    Ok(())
}

fn masked_underruns_are_not_taken_for_none() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let mut screen = Screen::hdmi(&Card::open()?, mode::quick())?;
    let sources = [0xe000, 0x2_2200][Board::current() as usize];
    let _masked = vmctl::fault(&format!("stuck hvs 0 {sources} 0"))?;
    let text = report_with_limit(&mut screen, underruns::ladders, usize::MAX)?;
    expect_line(&text, "full screens x1,", "unknown")
}

fn pointer_follows_the_hardware() -> Result<()> {
    only_up_to(Board::Pi4)?;
    // Ten frames a second leave an emulated CPU the time for its steps.
    let flags = mode::vga().flags();
    let slow = mode::new(
        25_200,
        [1920, 2008, 2052, 2400],
        [1000, 1010, 1012, 1050],
        flags,
    );
    let mut screen = Screen::hdmi(&Card::open()?, slow)?;
    let mut expect = |wanted| {
        let mut text = String::new();
        pointer::measure(&mut screen, &mut |line| text += &line)?;
        expect_line(&text, "pointer", wanted)
    };
    vmctl::require()?;
    expect("takes effect at once")?;
    let _latched = vmctl::fault("latch-pointers")?;
    expect("waits for the next frame")
}

fn pointer_probe_changes_nothing_unasked() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let buffers = Framebuffer::pair(&card, (64, 64))?;
    let [lower, upper] = buffers.each_ref().map(|buffer| Layer {
        alpha: 0x8000,
        ..Layer::new(buffer)
    });
    for (armed, layers, wanted) in [
        ("N", &[lower, upper][..], "not armed"),
        ("Y", &[lower, upper.at(1, 0)], "no list"),
        ("Y", &[lower], "no list"),
        ("Y", &[lower, upper], "traded"),
    ] {
        let before = screen.capture(layers)?;
        set_debugfs(&card, "pointer_probe_armed", armed)?;
        expect_line(&debugfs(&card, "pointer_probe")?, wanted, "")?;
        expect_line(&debugfs(&card, "pointer_probe")?, "not armed", "")?;
        let changed = screen.frame()? != before;
        ensure!(changed == (wanted == "traded"), "{wanted}: {changed}");
        // Whichever region of list RAM a later flip uses, it is right again.
        for _ in 0..3 {
            screen.capture(layers)?.expect_same(&before)?;
        }
    }
    Ok(())
}

fn no_screen() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let _unplugged = Undo::after("unplug hdmi0", "plug hdmi0")?;
    // Composite cannot tell that it has no television.
    let force_composite = |status: &str| {
        let connectors = fs::read_dir("/sys/class/drm")?.flatten().map(|c| c.path());
        connectors
            .filter(|path| path.to_string_lossy().contains("Composite"))
            .try_for_each(|path| fs::write(path.join("status"), status))
    };
    let mut text = String::new();
    force_composite("off")?;
    measure::all(&mut |line| text += &line);
    force_composite("detect")?;
    ensure!(text == "nothing: no screen is connected", "{text}");
    Ok(())
}
