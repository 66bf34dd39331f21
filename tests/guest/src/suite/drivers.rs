// SPDX-License-Identifier: GPL-2.0

//! The same requests must leave the hardware in the same state with both drivers.

use anyhow::{ensure, Result};
use fastrand::Rng;

use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI1};
use crate::differential::Comparison;
use crate::format::{AR24, RG16, XR24};
use crate::kernel::{Board, Driver};
use crate::layer::{Blend, Layer};
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{only_from, scaled, seed};
use crate::scenes::{Pool, Variety, BUFFER_BYTES};
use crate::screen::Screen;
use crate::{hvs, mode, trace, vmctl};

crate::tests![
    modes,
    two_monitors,
    writeback,
    random_scenes,
    every_flip_writes_everything
];

/// Opens the card with our driver's plain lists, which are the ones that can be compared.
fn open_plain() -> Result<Card> {
    vmctl::require()?;
    if Driver::current() == Driver::Rust {
        Driver::set_optimize(false)?;
    }
    Card::open()
}

fn modes() -> Result<()> {
    let card = open_plain()?;
    let desktop = Framebuffer::new(&card, XR24, (1920, 1080), &Pattern::noise(1))?;
    let window = Framebuffer::new(&card, RG16, (300, 200), &Pattern::noise(2))?;
    let glass = Framebuffer::new(&card, AR24, (200, 300), &Pattern::noise(3))?;
    let layers = [
        Layer::new(&desktop),
        Layer::new(&window).at(-20, 100),
        Layer::new(&glass)
            .at(150, 50)
            .blended(Blend::Coverage, 0xc000),
    ];
    let mut screen = Screen::hdmi(&card, mode::vga())?;
    let mut comparison = Comparison::begin()?;
    for (name, mode) in [
        ("640x480", mode::vga()),
        ("1280x720", mode::hd()),
        ("1280x1024", mode::sxga()),
        ("1920x1080i", mode::full_hd_interlaced()),
        ("1920x1080", mode::full_hd()),
    ] {
        screen.mode = mode;
        screen.show(&layers)?;
        screen.settle()?;
        comparison.state(&format!("mode-{name}-on"))?;
        screen.off()?;
        comparison.state(&format!("mode-{name}-off"))?;
    }
    screen.show(&layers)?;
    vmctl::mark()?;
    screen.change_mode(mode::hd());
    screen.show(&layers)?;
    screen.settle()?;
    comparison.state("mode-changed-while-lit")?;
    comparison.finish()
}

fn two_monitors() -> Result<()> {
    only_from(Board::Pi4)?;
    let card = open_plain()?;
    let _cable = vmctl::Undo::after("plug hdmi1 1080p", "unplug hdmi1")?;
    card.preferred_mode(HDMI1)?;
    let desktop = Framebuffer::new(&card, XR24, (1280, 720), &Pattern::noise(1))?;
    let mut screens = [
        Screen::new(&card, HDMI1, mode::hd())?,
        Screen::hdmi(&card, mode::vga())?,
    ];
    let mut comparison = Comparison::begin()?;
    for screen in &mut screens {
        screen.show(&[Layer::new(&desktop)])?;
        screen.settle()?;
        comparison.state(&format!("two-{}-on", screen.output()))?;
    }
    for screen in &mut screens {
        screen.off()?;
        comparison.state(&format!("two-{}-off", screen.output()))?;
    }
    comparison.finish()
}

fn writeback() -> Result<()> {
    let card = open_plain()?;
    let mut screen = Screen::writeback(&card, 320, 200)?;
    let source = Framebuffer::new(&card, XR24, (100, 100), &Pattern::noise(1))?;
    let mut comparison = Comparison::begin()?;
    screen.capture(&[Layer::new(&source)])?;
    comparison.state("writeback-done")?;
    screen.off()?;
    comparison.state("writeback-off")?;
    comparison.finish()
}

fn random_scenes() -> Result<()> {
    let card = open_plain()?;
    let mut screen = Screen::hdmi(&card, mode::vga())?;
    let pool = Pool::new(&card, Variety::BothDrivers)?;
    let mut comparison = Comparison::begin()?;
    for seed in (seed()..).take(scaled(60, 2000)) {
        let layers = pool.scene(&mut Rng::with_seed(seed), screen.size(), 6);
        screen.show(&layers)?;
        comparison.lists(
            &format!("scene-{seed}"),
            BUFFER_BYTES,
            &format!("{layers:#?}"),
        )?;
    }
    comparison.finish()
}

/// More flips than there are places for lists, so that each place has held the same words before.
fn every_flip_writes_everything() -> Result<()> {
    const CONTEXT: u64 = 0xc0c0_c0c0;

    let card = open_plain()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let buffers = Framebuffer::pair(&card, (64, 48))?;
    let plain = Layer::new(&buffers[0]);
    screen.show(&[plain, plain.at(70, 0).scaled(90, 60)])?;
    let background = format!("hvs.DISPBKGND{}", hvs::channel()?);
    let (registers, context_words) = match Board::current() {
        Board::Pi5 => (&[][..], 3),
        _ => (&[&background, "hvs.DISPCTRL", "hvs.OLEDOFFS"][..], 5),
    };
    for next in buffers.iter().cycle().take(8) {
        let mut flip = Request::new(&card);
        flip.set(screen.primary, "FB_ID", next.id);
        let writes = trace::writes_during(|| Ok(flip.commit()?))?;
        let written = |name: &str| writes.iter().rfind(|write| write.register == name);

        let len = hvs::elements()?.concat().len() + 1;
        let mut contexts = 0;
        for index in (hvs::active_list()?..).take(len) {
            let write = written(&format!("hvs+{:#x}", hvs::list_offset(index)));
            ensure!(write.is_some(), "list word {index} was not written");
            contexts += usize::from(write.is_some_and(|write| write.value == CONTEXT));
        }
        ensure!(
            contexts == context_words,
            "{contexts} context words were written"
        );
        for register in registers {
            ensure!(written(register).is_some(), "{register} was not written");
        }
    }
    Ok(())
}
