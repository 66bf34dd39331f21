// SPDX-License-Identifier: GPL-2.0

//! Formats, layouts, scaling, blending and colour.

use crate::bench::*;
use hvs::Chip;

const KERNEL: u32 = 32;
/// Passes luma through, as grey.
const LUMA_ONLY: [u32; 3] = [0, 0x400, 0];

/// The nearest-neighbour kernel.
fn load_kernel(bench: &mut Bench) {
    let word = |a: u32, b: u32, c: u32| a | (b << 9) | (c << 18);
    let half = [
        0,
        0,
        word(0, 0, 1),
        word(1, 1, 1),
        word(255, 255, 255),
        word(255, 255, 0),
    ];
    bench.write_list(KERNEL, &half);
    bench.write_list(KERNEL + 6, &[half[4], half[3], half[2], 0, 0]);
}

/// Unscaled 4:2:0 in two planes.
fn semi_planar(bench: &mut Bench, size: (u32, u32), matrix: [u32; 3]) -> Plane {
    load_kernel(bench);
    let scaler = [
        0,
        0xc080_0000,
        0xc080_0000,
        0,
        KERNEL,
        KERNEL,
        KERNEL,
        KERNEL,
    ];
    Plane {
        format: 9,
        order: Some(0),
        tail: [&matrix[..], &scaler].concat(),
        ..Plane::new(size)
    }
}

fn greys(levels: impl IntoIterator<Item = u32>) -> Vec<u32> {
    levels.into_iter().map(|level| level * 0x010101).collect()
}

#[test]
fn rgb_formats_and_orders() {
    // Format, order on BCM2835 and on BCM2711, and a pixel of full red with a third of blue.
    for (format, orders, pixel, expected) in [
        (0, [2, 2], 0xe1, 0xff0055),
        (0, [3, 3], 0x47, 0xff0055),
        (1, [3, 2], 0x0f05, 0xff0055),
        (1, [2, 3], 0x050f, 0xff0055),
        (1, [1, 0], 0xf050, 0xff0055),
        (1, [0, 1], 0x50f0, 0xff0055),
        (3, [3, 2], 0x7c0a, 0xff0052),
        (4, [2, 2], 0xf80a, 0xff0052),
        (4, [3, 3], 0x501f, 0xff0052),
        (5, [2, 2], 0xff0055, 0xff0055),
        (5, [3, 3], 0x5500ff, 0xff0055),
        (7, [2, 3], 0x0055_00ff, 0xff0055),
        (7, [1, 0], 0xff00_5500, 0xff0055),
        (16, [0, 2], 0x3ff0_0155, 0xff0055),
    ] {
        for (chip, order) in CHIPS.into_iter().zip(orders) {
            if format == 16 && chip == Chip::Bcm2835 {
                continue;
            }
            let mut bench = Bench::new(chip, (1, 1));
            bench.store_words(SOURCE, &[pixel]);
            let plane = Plane {
                format,
                order: Some(order),
                ..Plane::new((1, 1))
            };
            assert_eq!(
                bench.show(&[plane]),
                [expected],
                "{chip:?} {format} {order}"
            );
        }
    }
}

#[test]
fn flips() {
    for chip in CHIPS {
        let mut bench = Bench::new(chip, (2, 2));
        bench.store_words(SOURCE, &[1, 2, 3, 4]);
        let plane = |flips, pointer| Plane {
            flips,
            planes: vec![(pointer, 8)],
            ..Plane::new((2, 2))
        };
        assert_eq!(bench.show(&[plane((true, false), SOURCE)]), [2, 1, 4, 3]);
        assert_eq!(
            bench.show(&[plane((false, true), SOURCE + 8)]),
            [3, 4, 1, 2]
        );
    }
}

#[test]
fn blending() {
    // Half-transparent 0x80 grey over a blue fill.
    for (blending, alpha, expected) in [
        (0b0100, 0xff, 0x808080),
        (0b0100, 0x80, 0x4040bf),
        (0b0000, 0xff, 0x4040bf),
        (0b0010, 0xff, 0x8080ff),
        (0b0001, 0x80, 0x2020df),
        (0b0101, 0x80, 0x2020df),
    ] {
        for chip in CHIPS {
            let mut bench = Bench::new(chip, (2, 1));
            bench.hvs.write(0x44, FILL | 0x0000ff);
            bench.store_words(SOURCE, &[0x8080_8080]);
            let plane = Plane {
                blending,
                alpha,
                ..Plane::new((1, 1))
            };
            assert_eq!(
                bench.show(&[plane]),
                [expected, 0x0000ff],
                "{blending:#06b}"
            );
        }
    }
}

#[test]
fn palettes() {
    let mut bench = Bench::new(Chip::Bcm2835, (3, 1));
    bench.write_list(
        1024,
        &(0..256)
            .map(|index| 0xff00_0000 | index)
            .collect::<Vec<_>>(),
    );
    bench.store(SOURCE, &[0b1001_1100, 0x27, 0xee]);
    for (fields, expected) in [
        (0x0000_0000, [1, 0, 0]),
        (0x1000_0000, [0, 1, 1]),
        (0x4000_0000, [2, 1, 3]),
        (0x4400_0000, [0, 3, 1]),
        (0x8800_0000, [0xc, 2, 7]),
        (0xc000_0000, [0x9c, 0x27, 0xee]),
    ] {
        let plane = Plane {
            format: 13,
            order: Some(3),
            tail: vec![fields | 4096],
            ..Plane::new((3, 1))
        };
        assert_eq!(bench.show(&[plane]), expected, "{fields:#x}");
    }
}

#[test]
fn t_tiles() {
    // Two tiles by two, in which each pixel holds its own offset.
    let mut bench = Bench::new(Chip::Bcm2835, (64, 64));
    bench.store_words(
        SOURCE,
        &(0..4096).map(|index| 4 * index).collect::<Vec<_>>(),
    );
    let tiled = |size, offset, pitch| Plane {
        tiling: 3,
        planes: vec![(SOURCE + offset, pitch)],
        ..Plane::new(size)
    };
    let whole = bench.show(&[tiled((64, 64), 0, 2)]);
    for (x, y, offset) in [
        (1, 1, 20),
        (4, 0, 64),
        (0, 4, 256),
        (0, 16, 0x400),
        (16, 16, 0x800),
        (16, 0, 0xc00),
        (32, 0, 0x1000),
        (0, 32, 0x3800),
        (48, 48, 0x2000),
    ] {
        assert_eq!(whole[y * 64 + x], offset, "{x},{y}");
    }

    // From 37,41 upwards: one tile to the left, in an odd row.
    let pitch = (5 << 26) | (1 << 16) | 0xc000 | ((63 - 41) << 8) | 1;
    let part = bench.show(&[Plane {
        flips: (false, true),
        ..tiled((20, 20), whole[41 * 64 + 32], pitch)
    }]);
    for y in 0..20 {
        assert_eq!(part[y * 64..][..20], whole[(41 - y) * 64 + 37..][..20]);
    }
}

#[test]
fn columns() {
    for (tiling, width) in [(1, 64), (2, 128), (3, 256)] {
        let mut bench = Bench::new(Chip::Bcm2835, (4, 2));
        for (offset, pair) in [
            (width - 2, [1, 2]),
            (2 * width - 2, [5, 6]),
            (8 * width, [3, 4]),
            (9 * width, [7, 8]),
        ] {
            bench.store(SOURCE + offset, &pair);
        }
        let planes = vec![(SOURCE + width - 2, 8), (SOURCE + 5 * width - 2, 8)];
        let plane = Plane {
            format: 12,
            tiling,
            planes,
            ..semi_planar(&mut bench, (4, 2), LUMA_ONLY)
        };
        assert_eq!(bench.show(&[plane]), greys(1..=8));
    }
}

#[test]
fn ten_bit_columns() {
    let mut bench = Bench::new(Chip::Bcm2711, (4, 1));
    let triple = |first: u32| (first << 2) | ((first + 1) << 12) | ((first + 2) << 22);
    bench.store_words(SOURCE + 124, &[triple(93)]);
    bench.store_words(SOURCE + 8 * 128, &[triple(96)]);
    let planes = vec![(SOURCE + 112 + 10, 8), (SOURCE + 4 * 128, 8)];
    let plane = Plane {
        format: 17,
        tiling: 2,
        planes,
        ..semi_planar(&mut bench, (4, 1), LUMA_ONLY)
    };
    assert_eq!(bench.show(&[plane]), greys(94..98));
}

#[test]
fn chroma_order_and_conversion() {
    // BT.601 red, in limited range.
    let matrix = [0x00f0_0000, 0xe733_04a8, 0x0006_6604];
    for (order, chroma) in [(0, [90, 240]), (1, [240, 90])] {
        let mut bench = Bench::new(Chip::Bcm2711, (1, 1));
        bench.store(SOURCE, &[81, 0, chroma[0], chroma[1]]);
        let planes = vec![(SOURCE, 2), (SOURCE + 2, 2)];
        let plane = Plane {
            order: Some(order),
            planes,
            ..semi_planar(&mut bench, (1, 1), matrix)
        };
        assert_eq!(bench.show(&[plane]), [0xff0000]);
    }
}

#[test]
fn nearest_neighbour_makes_blocks() {
    for chip in CHIPS {
        let mut bench = Bench::new(chip, (8, 1));
        load_kernel(&mut bench);
        bench.store_words(SOURCE, &greys([0x33, 0x66]));
        let tail = vec![0xc040_0068, KERNEL, KERNEL, KERNEL, KERNEL];
        let plane = Plane {
            scaled: Some((8, 1)),
            scalers: [4; 2],
            tail,
            ..Plane::new((2, 1))
        };
        assert_eq!(
            bench.show(&[plane]),
            greys([0x33, 0x33, 0x33, 0x33, 0x66, 0x66, 0x66, 0x66])
        );
    }
}

#[test]
fn trapezoid_weighs_by_overlap() {
    for chip in CHIPS {
        let mut bench = Bench::new(chip, (2, 1));
        bench.store_words(SOURCE, &greys([0x00, 0x66, 0xcc]));
        let tail = vec![0x0180_0000, 0xaaaa];
        let plane = Plane {
            scaled: Some((2, 1)),
            scalers: [7; 2],
            tail,
            ..Plane::new((3, 1))
        };
        assert_eq!(bench.show(&[plane]), greys([0x22, 0xaa]));
    }
}

#[test]
fn gamma_comes_before_the_matrix() {
    let mut bench = Bench::new(Chip::Bcm2835, (1, 1));
    bench.hvs.write(0x78, 1 << 31);
    for entry in 0..768 {
        bench.hvs.write(0xe0, 255 - entry % 256);
    }
    bench.hvs.write(0x44, FILL | (1 << 29) | 0x00bfff);
    assert_eq!(bench.show(&[]), [0xff4000]);

    // Blue becomes half of red less half of green; the others become 0.
    bench.hvs.write(0x8c, 0x100);
    bench.hvs.write(0x88, 0x300);
    bench.hvs.write(0x80, 2 << 24);
    assert_eq!(bench.show(&[]), [0xff4000]);
    bench.hvs.write(0x80, 1 << 24);
    assert_eq!(bench.show(&[]), [0x00005f]);
}
