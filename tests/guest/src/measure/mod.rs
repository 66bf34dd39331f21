// SPDX-License-Identifier: GPL-2.0

//! What only a board can answer. These are measurements for the self-test's report, and have no
//! right or wrong result. They use the DRM uAPI and debugfs, and run on either driver.

pub mod pointer;
pub mod underruns;

use anyhow::{Context, Result};
use drm::control::connector::State;

use crate::card::Card;
use crate::kernel::{debugfs, eventually, Board};
use crate::screen::Screen;
use crate::vmctl::number;

/// Takes each line of the report as soon as it is known, in case a heavier load hangs the board.
pub type Report<'a> = &'a mut dyn FnMut(String);

/// Makes every measurement, on the first screen that is connected.
pub fn all(report: Report) {
    if Board::current() == Board::Pi5 {
        return report(
            "nothing: this chip reports no underruns, and its context words are not known".into(),
        );
    }
    let mut screen = match Card::open().and_then(|card| first_screen(&card)) {
        Ok(screen) => screen,
        Err(error) => return report(format!("nothing: {error:#}")),
    };
    let ((width, height), rate) = (screen.size(), refresh(&screen).round());
    let name = &screen.name;
    report(format!("screen: {name}, {width}x{height} at {rate} Hz"));

    type Measurement = fn(&mut Screen, Report) -> Result<()>;
    let measurements: [(_, Measurement); 3] = [
        ("pointer", pointer::measure),
        ("long list", |screen, report| {
            underruns::long_list(screen, &mut |_| Ok(()), report)
        }),
        ("loads", |screen, report| {
            underruns::ladders(screen, &mut |_| Ok(()), report)
        }),
    ];
    for (name, measure) in measurements {
        // A buffer that goes while it is shown may take the mode with it.
        screen.change_mode(screen.mode);
        if let Err(error) = measure(&mut screen, report) {
            report(format!("{name}: not measured: {}", error.root_cause()));
        }
    }
    // The console and legacy clients would inherit the planes' alpha.
    crate::runner::report(screen.card.reset().context("restoring the planes"));
}

fn first_screen(card: &Card) -> Result<Screen> {
    let outputs = card
        .connectors
        .iter()
        .filter(|c| !c.name.starts_with("Writeback"));
    let mut found = Vec::new();
    for connector in outputs {
        let info = card.probe(&connector.name)?;
        if let Some(&mode) = info.modes().first() {
            found.push((info.state() != State::Connected, &connector.name, mode));
        }
    }
    // Composite cannot tell whether it has a television, so it comes last.
    let best = found.into_iter().min_by_key(|&(unsure, ..)| unsure);
    let (_, name, mode) = best.context("no screen is connected")?;
    Screen::new(card, name, mode)
}

/// Whole frames a second.
fn refresh(screen: &Screen) -> f64 {
    crate::mode::period(screen.mode).as_secs_f64().recip()
}

/// The elements of the one list that is being composed, with what the HVS has written into them.
/// There are none while the C driver's channel is between frames.
fn read_list(card: &Card) -> Result<Vec<Vec<u32>>> {
    let text = debugfs(card, "hvs_dlists")?;
    let words = text.lines().filter(|line| line.starts_with("dlist:"));
    let words = words.map(|line| Ok(number(line.rsplit(' ').next().unwrap_or_default())? as u32));
    let words = words.collect::<Result<Vec<_>>>()?;
    let (mut elements, mut rest) = (Vec::new(), &words[..]);
    while let Some(control) = rest.first().filter(|&&word| word >> 31 == 0) {
        let length = ((control >> 24) & 0x3f).max(1) as usize;
        let (element, next) = rest
            .split_at_checked(length)
            .context("a list is cut short")?;
        elements.push(element.to_vec());
        rest = next;
    }
    Ok(elements)
}

/// How many elements that list has. It must have some.
fn count_pieces(card: &Card) -> Result<usize> {
    let mut count = 0;
    eventually("hvs_dlists shows a list", || {
        count = read_list(card)?.len();
        Ok(count > 0)
    })?;
    Ok(count)
}
