// SPDX-License-Identifier: GPL-2.0

//! The choice of HVS channels, with each chip's own wiring.

use kernel::macros::kunit_tests;

use crate::{
    plan::hvs::routing::{
        Channel,
        Outlet,
        Routes,
        MAX_CRTCS, //
    },
    soc::{
        self,
        PixelValveModel,
        Soc, //
    }, //
};

type Ports = [Option<Outlet>; MAX_CRTCS];

// BCM2711's CRTCs, by their PixelValves' numbers.
const DPI: usize = 0;
const DSI1: usize = 1;
const HDMI0: usize = 2;
const VEC: usize = 3;
const HDMI1: usize = 4;
const WRITEBACK: usize = 5;

/// The ports of a board on which the CRTCs in `present` have an output.
fn outlets(soc: &Soc, valves: &[PixelValveModel], present: u32) -> Ports {
    core::array::from_fn(|crtc| {
        let outlet = match crtc {
            WRITEBACK => soc.transposer_outlet,
            _ => valves.get(crtc)?.outlet,
        };
        (present & (1 << crtc) != 0).then_some(outlet)
    })
}

fn pi3() -> Ports {
    outlets(&soc::BCM2835, &soc::BCM2835_PIXELVALVES, !0)
}

fn pi4(present: u32) -> Ports {
    outlets(&soc::BCM2711, &soc::BCM2711_PIXELVALVES, present)
}

fn mask(crtcs: &[usize]) -> u32 {
    crtcs.iter().fold(0, |mask, crtc| mask | (1 << crtc))
}

/// Whether `routes` give a channel that it can use to each CRTC in `wanted`, and to no other.
fn serves(routes: Routes, outlets: &Ports, wanted: u32) -> bool {
    (0..MAX_CRTCS).all(|crtc| match (routes.channel_of(crtc), outlets[crtc]) {
        (Some(channel), Some(outlet)) => {
            wanted & (1 << crtc) != 0 && outlet.channels().contains(&channel)
        }
        (channel, _) => channel.is_none() && wanted & (1 << crtc) == 0,
    })
}

/// By Hall's theorem: every subset of the CRTCs can reach as many channels as it has members.
fn is_possible(outlets: &Ports, wanted: u32) -> bool {
    (0..=wanted).filter(|set| set & !wanted == 0).all(|set| {
        let reaches = |channel: &&Channel| {
            let members = (0..MAX_CRTCS).filter(|crtc| set & (1 << crtc) != 0);
            let mut outlets = members.filter_map(|crtc| outlets[crtc]);
            outlets.any(|outlet| outlet.channels().contains(channel))
        };
        Channel::ALL.iter().filter(reaches).count() >= set.count_ones() as usize
    })
}

/// Enables the CRTCs one commit at a time. None may lose the channel that it has.
fn in_turn(outlets: &Ports, order: &[usize]) -> Option<Routes> {
    (1..=order.len()).try_fold(Routes::default(), |before, count| {
        let after = before.with(outlets, mask(&order[..count]))?;
        let kept = |&crtc: &usize| before.channel_of(crtc) == after.channel_of(crtc);
        order[..count - 1].iter().all(kept).then_some(after)
    })
}

fn works_in_every_order(outlets: &Ports, [a, b, c]: [usize; 3]) -> bool {
    let orders = [
        [a, b, c],
        [a, c, b],
        [b, a, c],
        [b, c, a],
        [c, a, b],
        [c, b, a],
    ];
    orders.iter().all(|order| {
        in_turn(outlets, order).is_some_and(|routes| serves(routes, outlets, mask(order)))
    })
}

#[kunit_tests(vc4_rs_routing)]
mod suite {
    use super::*;

    #[test]
    fn every_possible_set_is_routed_and_no_other() {
        for outlets in [pi3(), pi4(!0)] {
            for wanted in 0..1 << MAX_CRTCS {
                let routes = Routes::default().with(&outlets, wanted);
                assert_eq!(routes.is_some(), is_possible(&outlets, wanted));
                assert!(routes.is_none_or(|routes| serves(routes, &outlets, wanted)));
            }
        }
    }

    #[test]
    fn any_three_screens_of_a_board_light_in_every_order() {
        assert!(works_in_every_order(&pi3(), [0, 1, 2]));
        for third in [DPI, DSI1, VEC] {
            let screens = [HDMI0, HDMI1, third];
            let outlets = pi4(mask(&screens) | mask(&[WRITEBACK]));
            assert!(works_in_every_order(&outlets, screens));
        }
    }

    #[test]
    fn writeback_joins_both_hdmi_ports_in_every_order() {
        let outputs = [HDMI0, HDMI1, WRITEBACK];
        assert!(works_in_every_order(&pi4(mask(&outputs)), outputs));
    }

    #[test]
    fn a_shared_channel_passes_on_once_it_is_released() {
        let mut routes = in_turn(&pi3(), &[DSI1]).unwrap_or_default();
        assert_eq!(routes.with(&pi3(), mask(&[DSI1, WRITEBACK])), None);
        routes.release(DSI1);
        let routes = routes.with(&pi3(), mask(&[WRITEBACK])).unwrap_or_default();
        assert_eq!(routes.channel_of(WRITEBACK), Some(Channel::Two));
    }

    #[test]
    fn writeback_joins_dsi1_and_one_more_screen_on_bcm2835() {
        for other in [DPI, HDMI0] {
            let outputs = [DSI1, other, WRITEBACK];
            let outlets = outlets(&soc::BCM2835, &soc::BCM2835_PIXELVALVES, mask(&outputs));
            assert!(works_in_every_order(&outlets, outputs));
        }
    }

    #[test]
    fn the_plain_choice_is_the_c_drivers() {
        let lowest = |routes: Routes, crtcs: &[usize]| routes.with_lowest(&pi4(!0), mask(crtcs));
        let screens = lowest(Routes::default(), &[DSI1, HDMI0, HDMI1]);
        let mut routes = screens.unwrap_or_default();
        let channels = [DSI1, HDMI0, HDMI1].map(|crtc| routes.channel_of(crtc));
        assert_eq!(channels, Channel::ALL.map(Some));
        routes.release(DSI1);
        assert_eq!(lowest(routes, &[HDMI0, HDMI1, WRITEBACK]), None);
    }
}
