// SPDX-License-Identifier: GPL-2.0

//! A writeback CRTC with more planes than any screen has.

use crate::{
    cases::chip,
    fixtures::{list_of, window},
    plan::hvs::{
        load::{Load, Scan},
        refusal::Refusal,
        visibility::{visible, Piece, MAX_PIECES},
    },
    reader::{parse_list, Hvs},
};

#[test]
fn fifty_planes_are_listed_whole() {
    let windows: Vec<_> = (0..51)
        .map(|n| window(Hvs::Pi4, b"XR24", [4 * n, 2 * n], [40, 20]))
        .collect();
    let all: Vec<_> = windows.iter().collect();
    let (layers, cursor) = (&all[..50], 1 << 49);
    let (pieces, words) = list_of(layers, |pieces| visible(layers, cursor, pieces));
    let listed = parse_list(Hvs::Pi4, &words).into_iter();
    assert!(listed
        .map(|own| (own.position, own.size))
        .eq((0..50).map(|n| ([4 * n, 2 * n], [40, 20]))));

    let load = Load::new(chip(Hvs::Pi4), &Scan::on_demand(240), layers, &pieces);
    assert!(load.to_string().contains("160000 bytes fetched"));
    let too_many = visible(&all, 0, &mut [Piece::default(); MAX_PIECES]);
    assert_eq!(too_many, Err(Refusal::TooManyLayers));
}
