// SPDX-License-Identifier: GPL-2.0

//! Which modes are offered, and what reaches the monitor.

use anyhow::{ensure, Context, Result};
use drm::control::{Mode, ModeFlags};

use super::tv::{mode_name, ports, state, Tv};
use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI1};
use crate::format::{AR24, XR24};
use crate::kernel::{eventually, Board, Driver};
use crate::layer::Layer;
use crate::layout::Layout;
use crate::runner::{expect_errno, only_from, only_on};
use crate::{hvs, mode, vmctl};

crate::tests![
    each_port_names_its_mode,
    dvi_gets_no_packets,
    scrambling_follows_the_rate,
    second_port_stops_at_340_mhz,
    wifi_channel_is_avoided,
    link_rests_between_modes,
    core_clock_covers_both_states,
    core_clock_outlasts_a_heavy_scene,
    widest_mode_needs_a_fast_core,
    odd_timings_never_reach_the_pixelvalve,
    pixel_doubled_fields,
    both_ports_at_2160p60,
    odd_widths_and_fields,
];

fn each_port_names_its_mode() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    for connector in ports() {
        let mut tv = Tv::on(&card, connector, "1080p")?;
        ensure!(
            mode_name(tv.modes()?[0]) == "1920x1080p60",
            "the native mode is not first"
        );
        tv.light(tv.mode("720x576p50")?)?;
        tv.expect(&[("protocol", "HDMI"), ("code", "17"), ("syncs", "--")])?;
        tv.check_picture()?;
        tv.light(tv.mode("1920x1080i50")?)?;
        tv.expect(&[("code", "20"), ("syncs", "++"), ("lines", "1125")])?;
        ensure!(
            tv.infoframe("spd")?.starts_with(b"Broadcom"),
            "the source does not name itself"
        );
    }
    Ok(())
}

fn dvi_gets_no_packets() -> Result<()> {
    let mut tv = Tv::open("dvi")?;
    tv.light_with(mode::hd(), 12, &[("Broadcast RGB", "Automatic")])?;
    tv.expect(&[("protocol", "DVI"), ("depth", "8"), ("white", "255")])
}

fn scrambling_follows_the_rate() -> Result<()> {
    only_from(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    tv.light(tv.mode("3840x2160p60")?)?;
    tv.expect(&[("tmds", "594000000"), ("scrambled", "on"), ("code", "97")])?;
    tv.screen.frame()?.expect_pixel(3839, 2159, 0, 0)?;
    tv.light(tv.mode("3840x2160p30")?)?;
    tv.expect(&[("tmds", "297000000"), ("scrambled", "off"), ("code", "95")])?;
    ensure!(
        !tv.infoframe("vendor")?.is_empty(),
        "2160p30 has no vendor infoframe"
    );
    Ok(())
}

fn second_port_stops_at_340_mhz() -> Result<()> {
    only_on(Board::Pi4)?;
    let first = Tv::open("4k")?;
    let mut second = Tv::on(&first.card, HDMI1, "4k")?;
    let fastest = second.modes()?.iter().map(Mode::clock).max();
    ensure!(
        fastest == Some(297_000),
        "the fastest mode is {fastest:?} kHz"
    );
    expect_errno(
        second.request(first.mode("3840x2160p60")?).test(),
        libc::EINVAL,
    )?;
    second.light(second.mode("3840x2160p30")?)
}

/// Ten times the 241.5 MHz of 2560x1440 is in Wi-Fi channel 1.
fn wifi_channel_is_avoided() -> Result<()> {
    only_on(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    let syncs = ModeFlags::PHSYNC | ModeFlags::NVSYNC;
    tv.light(mode::new(
        241_500,
        [2560, 2608, 2640, 2720],
        [1440, 1443, 1448, 1481],
        syncs,
    ))?;
    let rate = vmctl::number(&tv.get("tmds")?)?;
    ensure!(
        (238_000_000..240_000_000).contains(&rate),
        "the link runs at {rate} Hz"
    );
    Ok(())
}

/// Some switches lose the signal for good if the next one follows at once.
fn link_rests_between_modes() -> Result<()> {
    let mut tv = Tv::open("4k")?;
    let size = ["1920x1080", "3840x2160"][usize::from(Board::current() >= Board::Pi4)];
    let modes = [24, 25, 30].map(|rate| tv.mode(&format!("{size}p{rate}")));
    tv.light(mode::vga())?;
    for mode in modes {
        tv.light(mode?)?;
        let rest = vmctl::number(&tv.get("rest")?)?;
        ensure!(rest >= 20_000, "the link was off for {rest} microseconds");
    }
    Ok(())
}

fn core_clock() -> Result<u64> {
    vmctl::number(&state("clock.core")?)
}

/// The slowest core clock under the old mode, and under the new, during a change of mode.
fn slowest_core_clocks(tv: &mut Tv, name: &str, desktop: &Framebuffer) -> Result<[u64; 2]> {
    let (mut clock, mut phase) = (core_clock()?, Some(0));
    let mut slowest = [clock, u64::MAX];
    tv.screen.change_mode(tv.mode(name)?);
    vmctl::mark()?;
    tv.screen.show(&[Layer::new(desktop)])?;
    tv.expect(&[("picture", "on")])?;
    for step in vmctl::steps()? {
        match step.split(' ').collect::<Vec<_>>()[..] {
            ["clock.core", rate] => clock = vmctl::number(rate)?,
            ["pv2.video", "off"] => phase = None,
            ["pv2.video", "on"] => phase = Some(1),
            _ => {}
        }
        if let Some(phase) = phase {
            slowest[phase] = slowest[phase].min(clock);
        }
    }
    ensure!(phase == Some(1), "the PixelValve was not restarted");
    Ok(slowest)
}

fn core_clock_covers_both_states() -> Result<()> {
    only_on(Board::Pi4)?;
    let mut tv = Tv::open("4k")?;
    let desktop = Framebuffer::blank(&tv.card, Layout::new(XR24, 4096, 2160))?;
    slowest_core_clocks(&mut tv, "4096x2160p30", &desktop)?;
    let heavy = core_clock()?;

    let [leaving, _] = slowest_core_clocks(&mut tv, "1920x1080p60", &desktop)?;
    ensure!(
        leaving >= heavy,
        "the clock fell from {heavy} to {leaving} under 2160p"
    );
    ensure!(
        core_clock()? < heavy,
        "the clock stays at {heavy} for 1080p"
    );
    let [_, entering] = slowest_core_clocks(&mut tv, "4096x2160p30", &desktop)?;
    ensure!(
        entering >= heavy,
        "2160p started at {entering}, short of {heavy}"
    );
    tv.screen.off()?;
    let idle = core_clock()?;
    ensure!(idle < heavy, "the clock stays at {idle} with nothing lit");
    Ok(())
}

fn core_clock_outlasts_a_heavy_scene() -> Result<()> {
    only_on(Board::Pi4)?;
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::full_hd())?;
    let light = core_clock()?;
    let glass = Framebuffer::blank(&tv.card, Layout::new(AR24, 128, 72))?;
    tv.screen
        .show(&[Layer::new(&glass).scaled(1920, 1080); 8])?;
    let heavy = core_clock()?;
    ensure!(heavy > light, "eight planes run at {heavy}, as one does");

    let stall = vmctl::fault(&format!("stall {}", hvs::channel()?))?;
    hvs::flip_and_see_queued(&tv.screen.request(&[Layer::new(&tv.picture)]))?;
    let meanwhile = core_clock()?;
    drop(stall);
    tv.card.event()?;
    ensure!(
        meanwhile >= heavy,
        "it fell to {meanwhile} under the old scene"
    );
    eventually("the clock falls", || Ok(core_clock()? == light))
}

fn reload_with_core_limit(driver: Driver, mhz: u64) -> Result<()> {
    driver.unload()?;
    vmctl::run(&format!("core-limit {mhz}"))?;
    driver.load(&[])
}

fn widest_mode_needs_a_fast_core() -> Result<()> {
    only_on(Board::Pi4)?;
    let (driver, at_boot) = (
        Driver::current(),
        vmctl::number(&vmctl::run("core-limit")?)?,
    );
    let check = |mhz| -> Result<()> {
        reload_with_core_limit(driver, mhz)?;
        let mut tv = Tv::open("4k")?;
        for (name, needs) in [
            ("4096x2160p30", 500),
            ("3840x2160p60", 550),
            ("4096x2160p50", 600),
            ("4096x2160p60", 600),
        ] {
            let mode = tv.mode(name);
            ensure!(
                mode.is_ok() == (mhz >= needs),
                "{name} is wrongly offered or withheld"
            );
            if mhz == needs && mhz <= at_boot {
                tv.light(mode?)?;
            }
        }
        Ok(())
    };
    let result = [500, 550, 600]
        .into_iter()
        .try_for_each(|mhz| check(mhz).context(format!("at {mhz} MHz")));
    if result.is_err() || at_boot != 600 {
        reload_with_core_limit(driver, at_boot)?;
    }
    result
}

fn odd_timings_never_reach_the_pixelvalve() -> Result<()> {
    let mut tv = Tv::open("768p")?;
    if Board::current() != Board::Pi4 {
        tv.light(tv.modes()?[0])?;
        return tv.expect(&[("horizontal", "1366+70+143+213"), ("tmds", "85500000")]);
    }
    let (h, v) = ([1365, 1436, 1578, 1792], [768, 771, 774, 798]);
    let odd_width = mode::new(85_500, h, v, ModeFlags::PHSYNC | ModeFlags::PVSYNC);
    expect_errno(tv.request(odd_width).commit(), libc::EINVAL)?;
    for mode in tv.modes()? {
        let (start, end, total) = mode.hsync();
        ensure!(
            (mode.size().0 | start | end | total) % 2 == 0,
            "{mode:?} has an odd timing"
        );
    }
    tv.light(tv.mode("1366x768p60")?)?;
    tv.check_picture()
}

fn both_ports_at_2160p60() -> Result<()> {
    only_on(Board::Pi5)?;
    let first = Tv::open("4k")?;
    let second = Tv::on(&first.card, HDMI1, "4k")?;
    let mut both = [first, second];
    for tv in &mut both {
        tv.light(tv.mode("3840x2160p60")?)?;
    }
    both.iter_mut().try_for_each(|tv| {
        tv.expect(&[
            ("picture", "on"),
            ("tmds", "594000000"),
            ("scrambled", "on"),
        ])?;
        tv.check_picture()
    })
}

/// Progressive modes have one pixel a clock, and interlaced ones two.
fn odd_widths_and_fields() -> Result<()> {
    only_on(Board::Pi5)?;
    let mut tv = Tv::open("1080p")?;
    let (h, v) = ([1365, 1436, 1579, 1791], [768, 772, 776, 799]);
    let syncs = ModeFlags::PHSYNC | ModeFlags::PVSYNC;
    tv.light(mode::new(85_500, h, v, syncs))?;
    tv.expect(&[("horizontal", "1365+71+143+212")])?;
    tv.check_picture()?;
    let fields = mode::new(42_750, h, v, syncs | ModeFlags::INTERLACE);
    expect_errno(tv.request(fields).test(), libc::EINVAL)?;

    tv.light(tv.mode("720x480i60")?)?;
    let line = [state("pv0.HORZA")?, state("pv0.HORZB")?];
    ensure!(line == ["0x001d001f", "0x00090168"], "480i has {line:?}");
    Ok(())
}

fn pixel_doubled_fields() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    for (name, lines) in [("720x480i60", "525"), ("720x576i50", "625")] {
        tv.light(tv.mode(name)?)?;
        tv.expect(&[("lines", lines), ("repeat", "2")])?;
        let (odd, even) = (tv.get("vertical")?, tv.get("vertical.even")?);
        ensure!(
            !even.is_empty() && odd != even,
            "the fields of {name} are {odd:?} and {even:?}"
        );
        tv.check_picture()?;
    }
    Ok(())
}
