// SPDX-License-Identifier: GPL-2.0

//! Status, interrupts, muxes, faults and dumps.

use crate::bench::*;
use hvs::{Chip, Output};

#[test]
fn the_list_switches_when_a_frame_starts() {
    for chip in CHIPS {
        let mut bench = Bench::new(chip, (4, 2));
        assert_eq!(bench.hvs.read(0x48), 0x5000_0000);
        assert!(bench.hvs.compose(SCREEN, &bench.ram).is_none());
        bench.start(&[Plane::new((4, 2))]);
        bench.queue(0, 200, &[]);
        assert_eq!((bench.hvs.read(0x30), bench.hvs.fetched()), (LIST, 32));

        bench.hvs.set_stalled(0, true);
        assert!(!bench.hvs.start_frame(SCREEN, &bench.ram));
        assert_eq!(bench.hvs.read(0x30), LIST);
        bench.hvs.set_stalled(0, false);
        assert!(bench.hvs.start_frame(SCREEN, &bench.ram));
        assert_eq!((bench.hvs.read(0x30), bench.hvs.fetched()), (200, 0));

        let counter_shift = if chip == Chip::Bcm2835 { 18 } else { 20 };
        assert_eq!((bench.hvs.read(0x58) >> counter_shift) & 0x3f, 2);
        bench.hvs.write(0x40, 1 << 30);
        assert_eq!((bench.hvs.read(0x40), bench.hvs.read(0x48)), (0, 1 << 28));
    }
}

#[test]
fn the_line_runs_ahead_by_the_fifo() {
    let mut bench = Bench::new(Chip::Bcm2711, (1024, 768));
    bench.start(&[]);
    for (screen, expected) in [(None, 4), (Some(100), 105), (Some(767), 768)] {
        bench.hvs.set_screen_line(SCREEN, screen);
        assert_eq!(bench.hvs.read(0x48) & 0xfff, expected);
    }
}

#[test]
fn underruns_and_frame_ends_interrupt_when_enabled() {
    for (chip, underrun_enable) in [(Chip::Bcm2835, 1 << 13), (Chip::Bcm2711, 1 << 9)] {
        let mut bench = Bench::new(chip, (4, 2));
        assert!(!bench.hvs.inject_underrun(0));
        bench.start(&[]);
        assert!(bench.hvs.inject_underrun(0));
        bench.hvs.end_frame(SCREEN);
        for (enable, event) in [(underrun_enable, 1 << 9), (1 << 7, 1 << 8)] {
            assert!(!bench.hvs.interrupt());
            bench.hvs.write(0x00, 0x8000_0002 | enable);
            assert!(bench.hvs.interrupt());
            bench.hvs.write(0x04, event);
        }
        assert_eq!((bench.hvs.read(0x04), bench.hvs.underruns()), (0, 1));
    }
}

#[test]
fn muxes() {
    let routes =
        |bench: &Bench| [0, 1, 2, 3, 4].map(|n| bench.hvs.channel_of(Output::PixelValve(n)));
    assert_eq!(
        routes(&Bench::new(Chip::Bcm2835, (4, 2))),
        [Some(0), Some(2), Some(1), None, None]
    );
    let mut bench = Bench::new(Chip::Bcm2711, (4, 2));
    bench.hvs.write(0x18, 1 << 30);
    bench.hvs.write(0x14, 3 << 30);
    assert_eq!(routes(&bench), [Some(0), Some(2), Some(1), Some(1), None]);
}

#[test]
fn descriptions_set_allocations_apart() {
    let describe = |start, line_buffer, pointer, x| {
        let mut bench = Bench::new(Chip::Bcm2711, (4, 2));
        bench.queue(
            0,
            start,
            &[Plane {
                at: (x, 0),
                planes: vec![(pointer, 16)],
                ..Plane::squashed(4, line_buffer)
            }],
        );
        bench.hvs.start_frame(SCREEN, &bench.ram);
        let text = bench.hvs.describe_lists();
        text.lines()
            .filter_map(|line| line.split(" #").next())
            .collect::<Vec<_>>()
            .join("\n")
    };
    let text = describe(100, 0, 0x1010, 1);
    assert!(
        text.contains("list.0.0.geometry at=1,0 size=4x1 source=4x2"),
        "{text}"
    );
    assert_eq!(text, describe(900, 64, 0x7010, 1));
    assert_ne!(text, describe(100, 0, 0x1014, 1));
    assert_ne!(text, describe(100, 0, 0x1010, 2));
}
