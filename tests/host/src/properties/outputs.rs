// SPDX-License-Identifier: GPL-2.0

//! Properties of channel routing and of PixelValve timings.

use crate::plan::{
    hvs::routing::{Channel, Outlet, Routes, MAX_CRTCS},
    output::timing::{Interface, Mode, Timing, Valve},
};
use arbitrary::{Result, Unstructured};

const OUTLETS: [Option<Outlet>; 9] = [
    None,
    Some(Outlet::Wired(Channel::Zero)),
    Some(Outlet::Wired(Channel::One)),
    Some(Outlet::Wired(Channel::Two)),
    Some(Outlet::WiredTransposer),
    Some(Outlet::Mux2),
    Some(Outlet::Mux3),
    Some(Outlet::Mux4),
    Some(Outlet::Mux5),
];

/// Whether each of `waiting` can have one of the `free` channels to itself.
fn can_seat(waiting: &[Option<Outlet>], free: &[Channel]) -> bool {
    let [outlet, others @ ..] = waiting else {
        return true;
    };
    let usable = outlet.map_or(&[][..], Outlet::channels);
    free.iter().filter(|c| usable.contains(c)).any(|taken| {
        let left: Vec<_> = free.iter().copied().filter(|c| c != taken).collect();
        can_seat(others, &left)
    })
}

pub fn routes_are_found_and_kept(u: &mut Unstructured) -> Result<bool> {
    let mut outlets = [None; MAX_CRTCS];
    for outlet in &mut outlets {
        *outlet = *u.choose(&OUTLETS)?;
    }
    let mut routes = Routes::default();
    for _ in 0..20 {
        let wanted = u.int_in_range(0..=63)? & u.int_in_range(0..=63)?;
        let (on, off): (Vec<_>, _) = (0..MAX_CRTCS).partition(|crtc| wanted & (1 << crtc) != 0);
        off.iter().for_each(|&crtc| routes.release(crtc));
        let waiting = on.iter().filter(|&&crtc| routes.channel_of(crtc).is_none());
        let waiting: Vec<_> = waiting.map(|&crtc| outlets[crtc]).collect();
        let free: Vec<_> = Channel::ALL
            .into_iter()
            .filter(|&c| routes.is_free(c))
            .collect();

        let found = routes.with(&outlets, wanted);
        assert_eq!(found.is_some(), can_seat(&waiting, &free));
        let Some(found) = found else { continue };
        for crtc in on {
            let channel = found.channel_of(crtc).unwrap();
            assert!(outlets[crtc].unwrap().channels().contains(&channel));
            assert!(routes.channel_of(crtc).is_none_or(|old| old == channel));
        }
        assert!(off.iter().all(|&crtc| found.channel_of(crtc).is_none()));
        routes = found;
    }
    Ok(true)
}

pub fn timings_add_up_to_the_mode(u: &mut Unstructured) -> Result<bool> {
    let (valve, per_clock) = *u.choose(&[(Valve::BCM2835, 1), (Valve::BCM2711_HDMI0, 2)])?;
    let interface = *u.choose(&[
        Interface::Hdmi,
        Interface::Parallel,
        Interface::Dsi1,
        Interface::Composite,
    ])?;
    let mut mode = Mode {
        horizontal: u.arbitrary()?,
        vertical: u.arbitrary()?,
        interlaced: u.arbitrary()?,
        double_clocked: u.arbitrary()?,
    };
    if u.ratio(7, 8)? {
        mode.horizontal.sort();
        mode.vertical.sort();
    }
    let Ok(timing) = Timing::plan(valve, interface, u.arbitrary()?, &mode) else {
        return Ok(false);
    };

    let even_field = timing.interlace.map(|fields| fields.even_field);
    for spans in [timing.line, timing.field].into_iter().chain(even_field) {
        assert!(spans.active | spans.front | spans.sync | spans.back <= 0xffff);
    }
    let repeats = 1 + u32::from(timing.doubles_pixels);
    let [width, .., line] = mode.horizontal.map(|x| u32::from(x) * repeats);
    assert_eq!(timing.line.active * per_clock, width);
    assert_eq!(timing.line.total() * per_clock, line);
    // Two fields always make an odd number of lines.
    let lines = timing.field.total() + even_field.map_or(0, |field| field.total());
    assert_eq!(
        lines,
        u32::from(mode.vertical[3]) | u32::from(mode.interlaced)
    );
    Ok(true)
}
