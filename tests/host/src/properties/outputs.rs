// SPDX-License-Identifier: GPL-2.0

//! Properties of channel routing and of PixelValve timings.

use crate::plan::{
    hvs::routing::{Channel, Port, Routes, MAX_CRTCS},
    output::timing::{Mode, Signal, Timing, Valve},
};
use arbitrary::{Result, Unstructured};

const PORTS: [Option<Port>; 9] = [
    None,
    Some(Port::Wired(Channel::Zero)),
    Some(Port::Wired(Channel::One)),
    Some(Port::Wired(Channel::Two)),
    Some(Port::WiredTransposer),
    Some(Port::Mux2),
    Some(Port::Mux3),
    Some(Port::Mux4),
    Some(Port::Mux5),
];

/// Whether each of `waiting` can have one of the `free` channels to itself.
fn can_seat(waiting: &[Option<Port>], free: &[Channel]) -> bool {
    let [port, others @ ..] = waiting else {
        return true;
    };
    let usable = port.map_or(&[][..], Port::channels);
    free.iter().filter(|c| usable.contains(c)).any(|taken| {
        let left: Vec<_> = free.iter().copied().filter(|c| c != taken).collect();
        can_seat(others, &left)
    })
}

pub fn routes_are_found_and_kept(u: &mut Unstructured) -> Result<bool> {
    let mut ports = [None; MAX_CRTCS];
    for port in &mut ports {
        *port = *u.choose(&PORTS)?;
    }
    let mut routes = Routes::default();
    for _ in 0..20 {
        let wanted = u.int_in_range(0..=63)? & u.int_in_range(0..=63)?;
        let (on, off): (Vec<_>, _) = (0..MAX_CRTCS).partition(|crtc| wanted & (1 << crtc) != 0);
        off.iter().for_each(|&crtc| routes.release(crtc));
        let waiting = on.iter().filter(|&&crtc| routes.channel_of(crtc).is_none());
        let waiting: Vec<_> = waiting.map(|&crtc| ports[crtc]).collect();
        let free: Vec<_> = Channel::ALL
            .into_iter()
            .filter(|&c| routes.is_free(c))
            .collect();

        let found = routes.with(&ports, wanted);
        assert_eq!(found.is_some(), can_seat(&waiting, &free));
        let Some(found) = found else { continue };
        for crtc in on {
            let channel = found.channel_of(crtc).unwrap();
            assert!(ports[crtc].unwrap().channels().contains(&channel));
            assert!(routes.channel_of(crtc).is_none_or(|old| old == channel));
        }
        assert!(off.iter().all(|&crtc| found.channel_of(crtc).is_none()));
        routes = found;
    }
    Ok(true)
}

pub fn timings_add_up_to_the_mode(u: &mut Unstructured) -> Result<bool> {
    let (valve, per_clock) = *u.choose(&[(Valve::BCM2835, 1), (Valve::BCM2711_HDMI0, 2)])?;
    let signal = *u.choose(&[
        Signal::Hdmi,
        Signal::Parallel,
        Signal::Dsi1,
        Signal::Composite,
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
    let Ok(timing) = Timing::plan(valve, signal, u.arbitrary()?, &mode) else {
        return Ok(false);
    };

    let total = |words: [u32; 2]| words.iter().map(|w| (w >> 16) + (w & 0xffff)).sum::<u32>();
    let repeats = 1 + ((timing.control >> 4) & 3);
    let [width, .., line] = mode.horizontal.map(|x| u32::from(x) * repeats);
    assert_eq!((timing.horizontal[1] & 0xffff) * per_clock, width);
    assert_eq!(total(timing.horizontal) * per_clock, line);
    // Two fields always make an odd number of lines.
    let lines = total(timing.vertical) + timing.even_field.map_or(0, total);
    assert_eq!(
        lines,
        u32::from(mode.vertical[3]) | u32::from(mode.interlaced)
    );
    Ok(true)
}
