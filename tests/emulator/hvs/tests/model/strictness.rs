// SPDX-License-Identifier: GPL-2.0

//! Each thing that the model objects to, and its nearest innocent neighbour.

use crate::bench::*;
use hvs::{Chip, Output, UNDRAWN};

fn each_chip(test: impl Fn(Bench)) {
    CHIPS
        .into_iter()
        .for_each(|chip| test(Bench::new(chip, (4, 2))));
}

#[test]
fn a_scanned_list_may_not_be_reused() {
    each_chip(|mut bench| {
        bench.start(&[Plane::new((4, 2))]);
        bench.queue(0, LIST, &[Plane::new((4, 2))]);
        bench.expect_violation("(a Control word) written while channel 0 scans it");

        bench.start(&[]);
        bench.write_list(LIST, &[0]);
        bench.expect_violation("the end word");
    });
}

#[test]
fn a_list_is_free_only_once_the_next_frame_starts() {
    each_chip(|mut bench| {
        bench.start(&[Plane::new((4, 2))]);
        bench.queue(0, 200, &[]);
        bench.expect_no_violation();
        bench.write_list(LIST + 6, &[0]);
        bench.expect_violation("while channel 0 scans it");

        bench.hvs.start_frame(SCREEN, &bench.ram);
        bench.write_list(LIST, &[0; 9]);
        bench.expect_no_violation();
    });
}

#[test]
fn position_size_and_pointer_may_change_in_place() {
    each_chip(|mut bench| {
        bench.store_words(SOURCE + 64, &[0x123456]);
        let before = Plane::new((2, 2));
        let after = Plane {
            at: (3, 1),
            source: (1, 1),
            planes: vec![(SOURCE + 64, 8)],
            ..before.clone()
        };
        let pairs = before
            .words(bench.chip)
            .into_iter()
            .zip(after.words(bench.chip));
        bench.start(&[before]);
        for (index, (_, word)) in (LIST..).zip(pairs).filter(|(_, (old, new))| old != new) {
            bench.write_list(index, &[word]);
        }
        assert_eq!(bench.look().pixel(3, 1), 0x123456);
    });
}

#[test]
fn a_scanned_palette_may_not_change() {
    each_chip(|mut bench| {
        bench.write_list(500, &[1, 2]);
        bench.start(&[Plane {
            format: 13,
            order: Some(3),
            tail: vec![4 * 500],
            ..Plane::new((4, 2))
        }]);
        bench.write_list(500, &[1, 2, 3]);
        bench.expect_no_violation();
        bench.write_list(501, &[9]);
        bench.expect_violation("a palette or filter kernel");
    });
}

#[test]
fn dma_stays_in_ram() {
    each_chip(|mut bench| {
        let at = |pointer, v_flip| Plane {
            planes: vec![(pointer, 16)],
            flips: (false, v_flip),
            ..Plane::new((4, 2))
        };
        bench.start(&[at(RAM_SIZE - 32, false), at(16, true)]);
        bench.expect_no_violation();
        for plane in [at(RAM_SIZE - 31, false), at(15, true)] {
            bench.start(&[plane]);
            bench.expect_violation("DMA outside RAM");
            assert!(bench.hvs.compose(SCREEN, &bench.ram).is_some());
        }
    });
}

#[test]
fn line_buffers_stay_apart() {
    for (chip, words, capacity) in [
        (Chip::Bcm2835, 256, 48 << 10),
        (Chip::Bcm2711, 128, 60 << 10),
    ] {
        let mut bench = Bench::new(chip, (64, 2));
        let plane = |start| Plane::squashed(64, start);
        bench.start(&[plane(0), plane(words), plane(capacity - words)]);
        bench.expect_no_violation();
        bench.start(&[plane(capacity - words + 1)]);
        bench.expect_violation("outside line buffer memory");
        bench.start(&[plane(0), plane(words - 1)]);
        bench.expect_violation("overlaps");

        bench.enable(2, (64, 2));
        bench.queue(2, 300, &[plane(1)]);
        bench.hvs.start_frame(Output::PixelValve(1), &bench.ram);
        bench.expect_violation("of channel 0");
    }
}

#[test]
fn malformed_elements_are_named() {
    each_chip(|mut bench| {
        let good = || Plane::new((4, 2));
        for (plane, why) in [
            (
                Plane {
                    tail: vec![0],
                    ..good()
                },
                "words but needs",
            ),
            (
                Plane {
                    scaled: Some((8, 8)),
                    ..good()
                },
                "end before its LineBuffer word",
            ),
            (Plane::new((0, 2)), "a size of 0"),
            (
                Plane {
                    format: 14,
                    ..good()
                },
                "format 14",
            ),
            (
                Plane {
                    tiling: 1,
                    ..good()
                },
                "tiling 1",
            ),
            (
                Plane {
                    planes: vec![(SOURCE, 0x1_0000)],
                    ..good()
                },
                "pitch word",
            ),
            (
                Plane {
                    scalers: [6, 3],
                    ..Plane::squashed(4, 0)
                },
                "scalers differ",
            ),
            (
                Plane {
                    tail: vec![0; 4],
                    ..Plane::squashed(4, 0)
                },
                "step of 0",
            ),
            (
                Plane {
                    format: 13,
                    order: Some(3),
                    tail: vec![0x3ffc],
                    ..good()
                },
                "its palette",
            ),
        ] {
            bench.start(&[plane]);
            bench.expect_violation(why);
        }
    });
}

#[test]
fn a_list_needs_an_end() {
    each_chip(|mut bench| {
        let words = Plane::new((4, 2)).words(bench.chip);
        let last = 4096 - words.len() as u32;
        for (start, why) in [
            (LIST, "neither valid nor an end"),
            (last, "past the end of list RAM"),
        ] {
            bench.write_list(start, &words);
            bench.hvs.write(0x20, start);
            bench.hvs.start_frame(SCREEN, &bench.ram);
            bench.expect_violation(why);
        }
    });
}

#[test]
fn no_list_makes_the_model_panic() {
    let mut state = 1u64;
    let mut random = move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize
    };
    for chip in CHIPS {
        let mut bench = Bench::new(chip, (4, 2));
        for _ in 0..2000 {
            let mut words = [Plane::squashed(4, 0), Plane::new((4, 2))][random() % 2].words(chip);
            for _ in 0..3 {
                let index = random() % words.len();
                words[index] ^= 1 << (random() % 32);
            }
            bench.write_list(LIST, &words);
            bench.hvs.write(0x20, LIST);
            bench.hvs.start_frame(SCREEN, &bench.ram);
            assert!(bench.hvs.compose(SCREEN, &bench.ram).is_some());
            bench.hvs.take_violations();
        }
    }
}

#[test]
fn unknown_registers() {
    each_chip(|mut bench| {
        bench.hvs.read(0x1c);
        bench.expect_violation("read of unknown register 0x1c");
        bench.hvs.write(bench.chip.window_size(), 0);
        bench.expect_violation("write to unknown register");
    });
}

#[test]
fn earlier_violations_hide_no_later_one() {
    each_chip(|mut bench| {
        for offset in [0x1c, 0x1c].into_iter().chain((0x100..0x1000).step_by(4)) {
            bench.hvs.read(offset);
            bench.hvs.read(offset);
            let expected = format!("HVS: read of unknown register {offset:#x}");
            assert_eq!(bench.hvs.take_violations(), [expected]);
        }
    });
}

#[test]
fn undrawn_pixels_are_loud() {
    each_chip(|mut bench| {
        bench.hvs.write(0x44, 0);
        assert_eq!(bench.show(&[Plane::new((3, 2))])[..4], [0, 0, 0, UNDRAWN]);
    });
}

#[test]
fn fifos_hold_a_line_and_stay_apart() {
    each_chip(|mut bench| {
        bench.start(&[]);
        bench.enable(2, (64, 2));
        bench.queue(2, 300, &[]);
        for (base, why) in [
            (0x2000_0ffc, "FIFO overlaps"),
            (0x2010_2000, "shorter than a line"),
        ] {
            bench.hvs.write(0x6c, base);
            bench.hvs.start_frame(Output::PixelValve(1), &bench.ram);
            bench.expect_violation(why);
        }
    });
}

#[test]
fn a_channel_feeds_one_output() {
    each_chip(|mut bench| {
        bench.start(&[]);
        bench.hvs.write(0x00, 1 << 31);
        bench.hvs.start_frame(Output::PixelValve(1), &bench.ram);
        bench.expect_violation("shared between PixelValve(0) and PixelValve(1)");
    });
}
