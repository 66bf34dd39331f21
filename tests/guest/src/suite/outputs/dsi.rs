// SPDX-License-Identifier: GPL-2.0

//! DSI video: the kernel's own panel driver, each pixel format, and the clocks.

use std::fs;

use anyhow::{ensure, Context, Result};
use drm::control::ModeFlags;

use super::aid::{reload_driver, DsiLink, TestPanels, CLOCK_PAUSES, VIDEO};
use super::sink::{attached, begin_comparison, Sink};
use crate::card::Card;
use crate::kernel::{eventually, Board, Driver};
use crate::runner::{only_on, scaled};
use crate::{mode, trace, vmctl};

crate::tests![
    in_tree_panel,
    formats,
    phy_clocks_are_offered,
    panel_that_keeps_its_power_comes_back,
    panel_stays_in_ulps_until_woken,
    power_sequence,
    dsi0_fifo_is_cleared_while_idle,
    dsi0_pads_the_7_inch_mode,
    panel_driver_comes_late,
    driver_reloads_under_its_panels,
    porch_follows_the_real_clock,
];

pub const PORTS: [&str; 2] = ["dsi0", "dsi1"];

fn in_tree_panel() -> Result<()> {
    let mut comparison = begin_comparison()?;
    let card = Card::open()?;
    for output in attached(&PORTS)? {
        let mut sink = Sink::new(&card, output)?;
        sink.monitor("packets")?;
        for round in 0..scaled(1, 2) {
            sink.light()?;
            sink.compare(&mut comparison, &format!("{round}-on"))?;
            sink.off()?;
            sink.expect_signal(&[("panel", "off")])?;
            sink.compare(&mut comparison, &format!("{round}-off"))?;
        }
    }
    comparison.finish()
}

fn formats() -> Result<()> {
    let mut comparison = begin_comparison()?;
    let link = DsiLink::new;
    let pausing = |link| DsiLink {
        flags: VIDEO | CLOCK_PAUSES,
        ..link
    };
    let links = [
        [link(1, "888"), pausing(link(2, "888"))],
        [link(1, "666"), link(1, "666")],
        [link(1, "666-packed"), link(3, "666-packed")],
        [pausing(link(1, "565")), link(4, "565")],
        [link(2, "565"), link(3, "888")],
        [link(2, "666-packed"), link(4, "666")],
        [link(2, "666"), link(1, "565")],
    ];
    let outputs = attached(&PORTS)?;
    let panels = TestPanels::fit(links[0])?;
    for (index, &pair) in links.iter().enumerate().take(scaled(4, links.len())) {
        if index > 0 {
            panels.refit(pair)?;
        }
        let card = Card::open()?;
        for (output, link) in PORTS
            .into_iter()
            .zip(pair)
            .filter(|(output, _)| outputs.contains(output))
        {
            let mut sink = Sink::new(&card, output)?;
            sink.depths = match link.format {
                "888" => [8; 3],
                "565" => [5, 6, 5],
                _ => [6; 3],
            };
            vmctl::mark()?;
            let request = sink.request();
            sink.screen.commit(&request)?;
            panels.wake(output)?;
            sink.expect_picture().with_context(|| format!("{link:?}"))?;
            sink.expect_signal(&[(
                "continuous-clock",
                if link.flags == VIDEO { "on" } else { "off" },
            )])?;
            sink.compare(&mut comparison, &format!("{}x{}", link.format, link.lanes))?;
            sink.off()?;
        }
    }
    comparison.finish()
}

fn phy_clocks_are_offered() -> Result<()> {
    let card = Card::open()?;
    for output in attached(&PORTS)? {
        let mut sink = Sink::new(&card, output)?;
        sink.light()?;
        let bit_rate = vmctl::number(&sink.signal()?["bit-rate"])?;
        for (clock, divisor) in [("_ddr", 2), ("_ddr2", 4), ("_byte", 8), ("p", 8)] {
            let path = format!("/sys/kernel/debug/clk/{output}{clock}/clk_rate");
            let rate = vmctl::number(&fs::read_to_string(&path).context(path)?)?;
            ensure!(
                rate.abs_diff(bit_rate / divisor) < 10,
                "{output}{clock} runs at {rate} of {bit_rate} Hz"
            );
        }
        sink.off()?;
    }
    Ok(())
}

fn panel_that_keeps_its_power_comes_back() -> Result<()> {
    let card = Card::open()?;
    for output in attached(&PORTS)? {
        let mut sink = Sink::new(&card, output)?;
        vmctl::mark()?;
        for _ in 0..2 {
            sink.light()?;
            sink.off()?;
        }
        let steps = vmctl::steps()?;
        ensure!(
            !steps.iter().any(|step| step.contains(".ulps")),
            "{output} used ULPS: {steps:?}"
        );
    }
    Ok(())
}

/// That the emulated panel is strict: a host that merely forgets ULPS has not woken it.
fn panel_stays_in_ulps_until_woken() -> Result<()> {
    const REQUEST: (u32, u32) = (0x40, 1 << 1);
    const LATCH: (u32, u32) = (0x64, 1 << 24);
    let toggle = |(offset, bit)| {
        let value = vmctl::peek("dsi0", offset)? ^ bit;
        vmctl::run(&format!("poke dsi0 {offset} {value}")).map(drop)
    };
    let mut sink = Sink::new(&Card::open()?, "dsi0")?;
    sink.light()?;
    [REQUEST, LATCH, REQUEST, LATCH]
        .into_iter()
        .try_for_each(toggle)?;
    let state = vmctl::table("outputs")?.remove("dsi0").unwrap_or_default();
    [REQUEST, REQUEST].into_iter().try_for_each(toggle)?;
    ensure!(state.contains("not been woken from ULPS"), "it is {state}");
    sink.expect_picture()
}

/// The resets and the front end's power, with the values that Raspberry Pi's driver writes.
fn power_sequence() -> Result<()> {
    let card = Card::open()?;
    for output in attached(&PORTS)? {
        let (reset, up, running, down) = match (output, Board::current()) {
            ("dsi0", _) => (0x4f9, 0x77, 0x77, 0xf00),
            (_, Board::Pi4) => (0x4f0, 0xdb6c_2077, 0xdb6c_0077, 0x3f00),
            // The trace lacks what DMA writes.
            _ => continue,
        };
        let wanted = [
            ("CTRL", reset),
            ("CTRL", 0x2801),
            ("PHY_AFEC0", up),
            ("CTRL", 0x2a01),
            ("PHY_AFEC0", running),
            ("CTRL", reset),
            ("PHY_AFEC0", down),
        ];
        let mut sink = Sink::new(&card, output)?;
        let writes = trace::writes_during(|| sink.light().and_then(|()| sink.off()))?;
        let got: Vec<_> = writes
            .iter()
            .filter_map(|write| Some((write.register.strip_prefix(output)?.get(1..)?, write.value)))
            .filter(|(name, _)| ["CTRL", "PHY_AFEC0"].contains(name))
            // DSI0's clearing of its FIFO in each frame.
            .filter(|&write| write != ("CTRL", 0x2a41))
            .collect();
        ensure!(got == wanted, "{output} got {got:x?}, not {wanted:x?}");
    }
    Ok(())
}

/// Nobody waits for a vblank here, so the DRM core has no use for the interrupt.
fn dsi0_fifo_is_cleared_while_idle() -> Result<()> {
    let frames = || vmctl::number(&vmctl::table("counters")?["frames.pv0"]);
    let mut sink = Sink::new(&Card::open()?, "dsi0")?;
    sink.light()?;
    let (right, start) = (vmctl::checksum("dsi0")?, frames()?);
    eventually("the screen is idle", || Ok(frames()? > start + 10))?;
    sink.monitor("slip")?;
    let (start, mut mended) = (frames()?, false);
    eventually("the picture is right, or many frames have passed", || {
        mended = vmctl::checksum("dsi0")? == right;
        Ok(mended || frames()? > start + 60)
    })?;
    ensure!(mended, "the picture stays shifted");
    sink.off()?;
    let interrupts = vmctl::peek("pv0", 0x24)?;
    ensure!(interrupts == 0, "the vblank interrupt stays on");
    Ok(())
}

fn dsi0_pads_the_7_inch_mode() -> Result<()> {
    let card = Card::open()?;
    let (across, down) = ([800, 859, 861, 906], [480, 487, 489, 511]);
    for output in attached(&PORTS)? {
        let mut sink = Sink::new(&card, output)?;
        let request = sink.request_mode(mode::new(30_000, across, down, ModeFlags::empty()));
        sink.commit(&request)?;
        let (line_end, frame) = match output {
            "dsi0" => ("+2+47", "480+7+2+45"),
            _ => ("+2+45", "480+7+2+22"),
        };
        sink.expect_signal(&[("vertical", frame)])?;
        let line = &sink.signal()?["horizontal"];
        ensure!(line.ends_with(line_end), "{output} sends lines of {line}");
        sink.off()?;
    }
    Ok(())
}

/// Every other test has the panel's driver loaded first.
fn panel_driver_comes_late() -> Result<()> {
    let outputs = attached(&PORTS)?;
    reload_driver(&[])?;
    let card = Card::open()?;
    outputs
        .into_iter()
        .try_for_each(|output| Sink::new(&card, output)?.light())
}

fn driver_reloads_under_its_panels() -> Result<()> {
    let (outputs, driver) = (attached(&PORTS)?, Driver::current());
    Sink::new(&Card::open()?, outputs[0])?.light()?;
    driver.unload()?;
    driver.load(&[])?;
    let card = Card::open()?;
    outputs
        .into_iter()
        .try_for_each(|output| Sink::new(&card, output)?.light())
}

/// BCM2711's PLL D runs at 3 GHz, of which a seventh is the nearest faster bit rate.
fn porch_follows_the_real_clock() -> Result<()> {
    only_on(Board::Pi4)?;
    let card = Card::open()?;
    let mut sink = Sink::new(&card, "dsi1")?;
    let mode = mode::new(
        70_858,
        [800, 845, 890, 894],
        [1280, 1290, 1315, 1321],
        ModeFlags::empty(),
    );
    for _ in 0..2 {
        let request = sink.request_mode(mode);
        (0..5).try_for_each(|_| request.test())?;
        sink.commit(&request)?;
        sink.screen.set_active(false)?;
        sink.screen.set_active(true)?;
        sink.expect_signal(&[("horizontal", "800+52+45+4"), ("vertical", "1280+10+25+6")])?;
        let refresh: f64 = sink.signal()?["refresh"].parse()?;
        ensure!(
            (refresh - 60.0).abs() < 0.1,
            "the refresh rate is {refresh} Hz"
        );
    }
    Ok(())
}
