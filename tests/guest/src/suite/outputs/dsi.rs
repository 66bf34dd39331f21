// SPDX-License-Identifier: GPL-2.0

//! DSI video: the kernel's own panel driver, each pixel format, and the clocks.

use std::fs;

use anyhow::{ensure, Context, Result};
use drm::control::ModeFlags;

use super::aid::{reload_driver, DsiLink, TestPanels, CLOCK_PAUSES, VIDEO};
use super::sink::{attached, Sink};
use crate::card::Card;
use crate::differential::Comparison;
use crate::kernel::{Board, Driver};
use crate::runner::{only_on, scaled};
use crate::{mode, vmctl};

crate::tests![
    in_tree_panel,
    formats,
    phy_clocks_are_offered,
    lanes_rest_in_ulps,
    panel_driver_comes_late,
    driver_reloads_under_its_panels,
    o5_porch_fix_up,
];

pub const PORTS: [&str; 2] = ["dsi0", "dsi1"];

fn in_tree_panel() -> Result<()> {
    let card = Card::open()?;
    let mut comparison = Comparison::begin()?;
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
    let mut comparison = Comparison::default();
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

fn lanes_rest_in_ulps() -> Result<()> {
    let card = Card::open()?;
    for output in attached(&PORTS)? {
        let mut sink = Sink::new(&card, output)?;
        sink.light()?;
        vmctl::mark()?;
        sink.off()?;
        let mut steps = vmctl::steps()?;
        steps.retain(|step| step.starts_with(&format!("{output}.ulps")));
        ensure!(
            steps == [format!("{output}.ulps on")],
            "it does not stay in ULPS: {steps:?}"
        );
        sink.light()?;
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
fn o5_porch_fix_up() -> Result<()> {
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
