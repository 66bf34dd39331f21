// SPDX-License-Identifier: GPL-2.0

//! Sweeps of the planning for DSI and composite video.

use crate::plan::output::{
    dsi::{pad_7_inch_mode, DsiFormat, DsiLink, FifoWord, Line, Payload, PhyTiming},
    timing::Mode,
    tv::{Lines, Signal, NORMS},
};

const FORMATS: [DsiFormat; 4] = [
    DsiFormat::Rgb565,
    DsiFormat::Rgb666Packed,
    DsiFormat::Rgb666,
    DsiFormat::Rgb888,
];

fn mode(horizontal: [u16; 4], vertical: [u16; 4], interlaced: bool) -> Mode {
    Mode {
        horizontal,
        vertical,
        interlaced,
        double_clocked: false,
    }
}

fn links() -> impl Iterator<Item = DsiLink> + Clone {
    FORMATS
        .into_iter()
        .flat_map(|format| (1..=4).map(move |lanes| DsiLink::new(format, lanes, 4).unwrap()))
}

#[test]
fn dsi_keeps_the_refresh_rate_and_gets_its_divider() {
    for link in links() {
        for pll_hz in [2_000_000_000, 2_000_000_061, 2_999_999_988, 3_000_000_000] {
            for clock_khz in (5_000..83_000).step_by(37) {
                let line = Line {
                    clock_khz,
                    edges: [800, 801, 803, 849],
                };
                let sent = link.fit(line, pll_hz).unwrap();
                let [active, sync_start, sync_end, total] = sent.edges;

                assert!(active == 800 && sync_start >= 801);
                assert_eq!(sync_end - sync_start, 2);
                assert_eq!(total - sync_end, 46);
                let exact = f64::from(sent.clock_khz) * 849.0 / f64::from(clock_khz);
                assert!((0.0..1.0).contains(&(exact - f64::from(total))));

                // The clock framework takes the fastest rate that is not above the request.
                let divider = pll_hz.div_ceil(link.bit_rate_request(sent.clock_khz));
                let pixel_hz = pll_hz / divider / u64::from(link.pixel_divider());
                assert_eq!(pixel_hz / 1000, u64::from(sent.clock_khz));
                assert_eq!(link.fit(sent, pll_hz), Ok(sent));
            }
        }
    }
}

#[test]
fn any_mode_is_planned_or_refused() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut number = |bits: u32| random.u64(..) >> random.u32(64 - bits..64);
    for link in links().cycle().take(200_000) {
        let mut edges = || [(); 4].map(|()| number(16) as u16);
        let (across, down) = (edges(), edges());
        let line = Line {
            clock_khz: number(32) as u32,
            edges: across,
        };
        if let Ok(sent) = link.fit(line, number(64)) {
            assert!(sent.clock_khz >= line.clock_khz && sent.edges.is_sorted());
        }
        let tv = [across[0], across[1], across[2], 858];
        if Lines::of(&mode(tv, down, number(1) == 0)).is_ok() {
            assert!(down.is_sorted() && down[3] <= 525);
        }
    }
}

#[test]
fn phy_timing_fits_its_fields_at_every_rate() {
    for rate in (0..64).map(|shift| u64::MAX >> shift).chain([0]) {
        let t = PhyTiming::new(rate);
        let clock = [
            t.clock_prepare,
            t.clock_zero,
            t.clock_pre,
            t.clock_post,
            t.clock_trail,
        ];
        let data = [
            t.data_prepare,
            t.data_zero,
            t.data_trail,
            t.data_exit,
            t.low_power_state,
        ];
        for count in clock.into_iter().chain(data) {
            assert!((8..512).contains(&count) && count % 8 == 0, "{rate}: {t:?}");
        }
        assert!(t.wake_up < t.init.max(9) && t.init < 1 << 24);
    }
}

#[test]
fn a_split_payload_is_the_same_bytes() {
    let data: Vec<u8> = (0..1024).map(|index| (index * 7) as u8).collect();
    for (word, longest) in [
        (FifoWord::BigEndian24, 767),
        (FifoWord::LittleEndian32, 1023),
    ] {
        for length in 0..=longest {
            let payload = Payload::split(&data[..length], word).unwrap();
            assert!(payload.bytes.len() <= 16 && payload.words().len() < 256);
            let words = payload.words().flat_map(|value| match word {
                FifoWord::BigEndian24 => value.to_be_bytes()[1..].to_vec(),
                FifoWord::LittleEndian32 => value.to_le_bytes().to_vec(),
            });
            let sent: Vec<u8> = payload.bytes.iter().copied().chain(words).collect();
            assert_eq!(sent, data[..length]);
        }
        assert_eq!(Payload::split(&data[..=longest], word), None);
    }
}

#[test]
fn only_the_7_inch_mode_is_padded() {
    let line = |clock_khz, total| Line {
        clock_khz,
        edges: [800, 859, 861, total],
    };
    let down = [480, 487, 489, 511];
    let padded = pad_7_inch_mode(line(30_000, 906), down);
    assert_eq!(padded, Some((line(30_000, 908), 534)));
    assert_eq!(pad_7_inch_mode(line(30_000, 978), down), None);
    assert_eq!(pad_7_inch_mode(line(29_999, 906), down), None);
    assert_eq!(
        pad_7_inch_mode(line(30_000, 906), [480, 487, 489, 534]),
        None
    );
}

#[test]
fn every_tv_norm_can_show_its_preferred_raster() {
    for (name, (standard, lines)) in NORMS {
        let mode = match lines {
            Lines::L525 => mode([720, 736, 800, 858], [480, 486, 492, 525], true),
            Lines::L625 => mode([720, 732, 796, 864], [576, 580, 586, 625], true),
        };
        let signal = Signal::new(*standard, &mode).unwrap();
        assert_eq!(signal.pedestal, *name == "NTSC");
        assert_eq!(signal.color, *name != "Mono");
    }
}
