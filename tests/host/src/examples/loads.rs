// SPDX-License-Identifier: GPL-2.0

//! What scenes cost at 1080p60, and which of them a Pi 3 refuses.

use crate::{
    cases::chip,
    fixtures::{framebuffer, layer, list_of, window},
    plan::hvs::{
        element::Element,
        layer::Layer,
        load::{check, core_rate, Consumer, Load, Scan},
        refusal::Errno,
        visibility::{plain, visible},
    },
    reader::Hvs,
};

const HDMI: Scan = Scan {
    consumer: Consumer::Hdmi0,
    clock_khz: 148_500,
    hdisplay: 1920,
    htotal: 2200,
    refresh: 60,
};

fn load(scan: Scan, optimize: bool, elements: &[Element]) -> Load {
    let layers: Vec<_> = elements.iter().collect();
    let (pieces, _) = list_of(&layers, |pieces| match optimize {
        true => visible(&layers, 0, pieces),
        false => plain(&layers, pieces),
    });
    Load::new(chip(Hvs::Pi3), &scan, &layers, &pieces)
}

fn verdict(loads: &[Load]) -> Result<(), String> {
    check(loads.iter(), 0).map(drop).map_err(|refusal| {
        assert_eq!(refusal.errno(), Errno::NoSpace);
        refusal.to_string()
    })
}

fn full(format: &[u8; 4]) -> Element {
    window(Hvs::Pi3, format, [0, 0], [1920, 1080])
}

fn strip(y: i32, height: u32) -> Element {
    window(Hvs::Pi3, b"AR24", [0, y], [1920, height])
}

#[test]
fn hidden_pixels_are_saved() {
    let desktop = [
        full(b"XR24"),
        window(Hvs::Pi3, b"XR24", [160, 90], [1600, 900]),
    ];
    assert_eq!(
        load(HDMI, true, &desktop).to_string(),
        "  core clock load: 31.2 MHz on average; tightest band 32.4 MHz, lines 0-1079
  memory load: 497.7 MB/s on average; tightest band 517.5 MB/s, lines 0-1079
  each frame: 8294400 bytes fetched, 5760000 bytes saved
"
    );
    let stack = load(HDMI, true, &[full(b"XR24"); 8]).to_string();
    assert!(stack.contains("8294400 bytes fetched, 58060800 bytes saved"));
}

#[test]
fn video_over_a_hidden_desktop_fits() {
    let cursor = window(Hvs::Pi3, b"AR24", [500, 500], [64, 64]);
    let scene = [full(b"XR24"), full(b"YU12"), full(b"AR24"), cursor];
    assert_eq!(verdict(&[load(HDMI, true, &scene)]), Ok(()));
    assert!(verdict(&[load(HDMI, false, &scene)]).is_err());
}

#[test]
fn strips_fit_only_on_different_lines() {
    let spread: Vec<_> = (0..9).map(|index| strip(120 * index, 120)).collect();
    assert_eq!(verdict(&[load(HDMI, true, &spread)]), Ok(()));
    assert_eq!(
        verdict(&[load(HDMI, true, &[strip(300, 120); 16])]).unwrap_err(),
        "peak memory load is 8158.5 MB/s, 4158.5 over the limit of 4000.0; \
         tightest at lines 300-419"
    );
}

#[test]
fn a_band_is_refused_only_beyond_the_fastest_board() {
    let tight = |scene: &[Element], turbo| {
        let found = check([load(HDMI, true, scene)].iter(), turbo);
        found.map(|band| band.is_some()).ok()
    };
    let by_bytes = [3, 4, 7, 8].map(|count| tight(&vec![strip(300, 120); count], 0));
    assert_eq!(by_bytes, [Some(false), Some(true), Some(true), None]);

    // The video takes 194 million cycles a second on its lines, and each strip of glass 32.
    let video = window(Hvs::Pi3, b"YU12", [0, 300], [1920, 120]);
    let glass = window(Hvs::Pi3, b"AR12", [0, 300], [1920, 120]);
    let under = |count| [vec![video], vec![glass; count]].concat();
    let by_cycles = [1, 2, 6, 7].map(|count| tight(&under(count), 250_000_000));
    assert_eq!(by_cycles, [Some(false), Some(true), Some(true), None]);
    assert_eq!(tight(&under(7), 500_000_000), Some(true));

    let plain = load(HDMI, false, &under(7)).without_bands();
    assert_eq!(check([plain].iter(), 0), Ok(None));
}

#[test]
fn the_average_counts_as_the_c_driver_does() {
    let average = |format, crop: fn(&mut Layer)| {
        let fb = framebuffer(format, [1920, 1080]);
        let mut layer = layer(&fb, [0, 0], [1000, 1000]);
        crop(&mut layer);
        let element = Element::plan(chip(Hvs::Pi3), &fb, &layer).unwrap().unwrap();
        load(HDMI, true, &[element]).to_string()
    };
    // Luma has two rows to a line, and one of the two planes of chroma counts.
    assert!(average(b"YU12", |_| {}).contains("memory load: 280.0 MB/s on"));
    // The row that is covered in part does not make it two to a line.
    let fraction = average(b"XR24", |layer| {
        (layer.source.y, layer.source.height) = (0x8000, (999 << 16) | 0xc000);
    });
    assert!(
        fraction.contains("memory load: 460.4 MB/s on"),
        "{fraction}"
    );
}

#[test]
fn the_fifo_absorbs_a_short_burst() {
    assert_eq!(verdict(&[load(HDMI, true, &[strip(300, 1); 16])]), Ok(()));
    assert!(verdict(&[load(HDMI, true, &[strip(300, 4); 16])]).is_err());
}

#[test]
fn channels_add_up() {
    let [top, bottom] = [0, 900].map(|y| load(HDMI, true, &[strip(y, 120); 6]));
    assert_eq!(verdict(&[top]), Ok(()));
    assert!(verdict(&[top, bottom])
        .unwrap_err()
        .starts_with("peak memory"));
}

#[test]
fn a_load_rises_with_its_average_or_its_band() {
    let apart = load(HDMI, true, &[strip(0, 120), strip(500, 120)]);
    let together = load(HDMI, true, &[strip(0, 120); 2]);
    let taller = load(HDMI, true, &[strip(0, 120), strip(500, 121)]);
    assert!(together.exceeds(&apart) && taller.exceeds(&together));
    assert!(!apart.exceeds(&together) && !apart.exceeds(&apart));
}

#[test]
fn writeback_makes_no_demand() {
    let scan = Scan {
        consumer: Consumer::Writeback,
        ..HDMI
    };
    let heavy = load(scan, true, &[full(b"AR24"); 16]);
    assert_eq!(check([heavy].iter(), 0), Ok(None));
    assert_eq!(core_rate([heavy].iter()), 0);
}

#[test]
fn the_core_clock_follows_the_output_the_average_or_the_band() {
    let rate = |scene: &[Element]| core_rate([load(HDMI, true, scene)].iter());
    assert_eq!(rate(&[full(b"XR24")]), 137_600_000);
    assert_eq!(
        rate(&[strip(0, 120); 16]),
        16 * 480 * 67_500 * 120 / 122 * 6 / 10
    );

    // Each shows one more column than the one above, and counts whole, as with the C driver.
    let fanned: Vec<_> = (0..10)
        .map(|x| window(Hvs::Pi3, b"XR24", [x, 0], [1900, 1080]))
        .collect();
    assert_eq!(rate(&fanned), 10 * 1900 * 1080 * 60 / 4 * 6 / 10);
}
