// SPDX-License-Identifier: GPL-2.0

//! System suspend and shutdown.

use std::fs;

use anyhow::{ensure, Context, Result};

use super::aid::{reload_driver, Aid};
use super::sink::{is_lit, Sink};
use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::NV12;
use crate::layer::{Layer, ROTATE_90};
use crate::pattern::Pattern;
use crate::screen::Screen;
use crate::suite::hdmi::cec::Adapter;
use crate::suite::hdmi::player::STEREO;
use crate::suite::hdmi::tv::{ports, Tv};
use crate::v3d::canvas::{Canvas, RECTANGLE};
use crate::{hvs, mode, reference, vmctl};

crate::tests![
    suspend_restores_pictures,
    suspend_lets_jobs_end,
    suspend_forgets_list_memory,
    suspend_restores_audio,
    suspend_restores_video_on_each_port,
    shutdown_darkens_everything
];

/// Takes every device through all of its suspend callbacks, which cuts the power domains, and back.
/// Fails unless each of `pixelvalves` stopped on the way.
fn suspend(pixelvalves: usize) -> Result<()> {
    let aid = Aid::load()?;
    aid.keep_shares()?;
    vmctl::mark()?;
    fs::write("/sys/module/suspend/parameters/pm_test_delay", "0")?;
    fs::write("/sys/power/sync_on_suspend", "0")?;
    fs::write("/sys/power/pm_test", "platform")?;
    fs::write("/sys/power/state", "freeze").context("suspending")?;
    let state = vmctl::run("state")?;
    let stopped = (0..5)
        .filter(|number| state.contains(&format!("pv{number}.video off")))
        .count();
    ensure!(
        stopped == pixelvalves,
        "{stopped} of {pixelvalves} PixelValves stopped"
    );
    Ok(())
}

fn lit(card: &Card, outputs: [&'static str; 3]) -> Result<Vec<Sink>> {
    let light = |output| {
        let mut sink = Sink::new(card, output)?;
        sink.light().map(|()| sink)
    };
    outputs.into_iter().map(light).collect()
}

fn suspend_restores_pictures() -> Result<()> {
    for outputs in [["dpi", "hdmi0", "dsi1"], ["dsi0", "vec", "dsi1"]] {
        let card = Card::open()?;
        let mut sinks = lit(&card, outputs)?;
        suspend(outputs.len())?;
        sinks.iter().try_for_each(Sink::expect_picture)?;
        // A further commit needs the vblank interrupts back.
        sinks.iter_mut().try_for_each(Sink::light)?;
    }
    Ok(())
}

/// A job is under way as the system goes to sleep.
fn suspend_lets_jobs_end() -> Result<()> {
    let (canvas, _card) = (Canvas::open()?, Card::open()?);
    canvas.submit(&canvas.job(1))?;
    suspend(0)?;
    canvas.expect(RECTANGLE, 1)?;
    canvas.check(2)
}

/// The emulator keeps list RAM through a suspend, which a board need not.
fn suspend_forgets_list_memory() -> Result<()> {
    // Before list RAM is spoilt, since only a suspend would mend it.
    drop(Aid::load()?);
    let mut tv = Tv::open("1080p")?;
    let layers = [Layer::new(&tv.picture).scaled(200, 150)];
    let checksum = |screen: &mut Screen| -> Result<_> {
        screen.show(&layers)?;
        screen.settle()?;
        vmctl::checksum("hdmi0")
    };
    let before = checksum(&mut tv.screen)?;
    tv.screen.off()?;
    for index in 0..1024 {
        vmctl::run(&format!(
            "poke hvs {} {}",
            hvs::list_offset(index),
            hvs::END_OF_LIST
        ))?;
    }
    suspend(0)?;
    ensure!(checksum(&mut tv.screen)? == before, "the picture changed");
    Ok(())
}

fn suspend_restores_video_on_each_port() -> Result<()> {
    let card = Card::open()?;
    let video = Framebuffer::new(&card, NV12, (64, 48), &Pattern::video())?;
    let layers = [Layer::new(&video).rotated(ROTATE_90).scaled(200, 150)];
    let mut tvs = Vec::new();
    for port in ports() {
        let mut tv = Tv::on(&card, port, "1080p")?;
        tv.screen.show(&layers)?;
        tvs.push(tv);
    }
    suspend(tvs.len())?;
    for tv in &mut tvs {
        reference::check(&tv.screen.frame()?, &layers)?;
        tv.check_picture()?;
    }
    Ok(())
}

fn suspend_restores_audio() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::hd())?;
    let mut player = tv.start_playing(STEREO)?;
    tv.expect_sound()?;
    let adapter = Adapter::of(&tv)?;
    adapter.run(&["--playback"])?;
    suspend(1)?;
    adapter.expect_answer()?;
    tv.expect_sound()?;
    ensure!(player.is_running()?, "aplay gave up");
    drop(player);
    tv.play_and_compare(STEREO)
}

fn shutdown_darkens_everything() -> Result<()> {
    let aid = Aid::load()?;
    let card = Card::open()?;
    let sinks = lit(&card, ["dpi", "hdmi0", "dsi1"])?;
    aid.shut_down(&crate::kernel::gpu_device()?)?;
    for sink in &sinks {
        ensure!(!is_lit(sink.output)?, "{} is still lit", sink.output);
    }
    ensure!(
        vmctl::counters()?.fetched == 0,
        "a channel still reads memory"
    );
    sinks[2].expect_signal(&[("panel", "off")])?;
    drop((sinks, card, aid));
    reload_driver(&[])
}
