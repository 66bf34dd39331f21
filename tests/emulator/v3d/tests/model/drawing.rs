// SPDX-License-Identifier: GPL-2.0

//! Pictures, against what arithmetic says of each pixel.

use crate::bench::*;
use crate::shaders;

const SQUARE: [[f32; 2]; 4] = [[10.5, 20.5], [90.5, 20.5], [10.5, 70.5], [90.5, 70.5]];

fn flat(places: &[[f32; 2]], z: f32) -> Vec<Vertex> {
    places.iter().map(|&[x, y]| [x, y, z, 1.0]).collect()
}

fn in_square(x: u32, y: u32) -> u32 {
    ((10..90).contains(&x) && (20..70).contains(&y)).into()
}

fn square(configuration: u32, z: f32, colour: u32) -> Draw {
    Draw {
        configuration,
        mode: 5,
        ..Draw::new(&flat(&SQUARE, z), colour)
    }
}

#[test]
fn a_shared_edge_is_drawn_once() {
    Bench::new()
        .draw(&square(PLAIN, 0.5, 1))
        .run()
        .expect_picture(|x, y| BACKGROUND + in_square(x, y));
}

#[test]
fn faces_are_culled() {
    let mut bench = Bench::new();
    // Forward only, reversed only, and then each with clockwise as forward.
    for (index, faces) in [0b001, 0b010, 0b101, 0b110].into_iter().enumerate() {
        bench.draw(&square(0x7000 | faces, 0.5, 1 << index));
    }
    bench
        .run()
        .expect_picture(|x, y| BACKGROUND + 0b1001 * in_square(x, y));
}

#[test]
fn the_nearer_surface_wins() {
    let mut bench = Bench::new();
    for (z, colour) in [(0.5, 1), (0.75, 2), (0.5, 4), (0.25, 8)] {
        bench.draw(&square(0x9003, z, colour));
    }
    bench
        .run()
        .expect_picture(|x, y| BACKGROUND + 0b1001 * in_square(x, y));
}

#[test]
fn the_near_plane_and_the_guard_band_clip() {
    let depth = |x: f32| (x - 30.0) / 10_000.0;
    let corners =
        [[0.0, -10.0], [9000.0, -10.0], [0.0, 9000.0]].map(|[x, y]| [x, y, depth(x), 1.0]);
    Bench::new()
        .draw(&Draw::new(&corners, 1))
        .run()
        .expect_picture(|x, _| BACKGROUND + u32::from(x >= 30));
}

#[test]
fn varyings_follow_perspective() {
    let mut bench = Bench::new();
    let mut draw = Draw::shaded(shaders::show_varying(), &[]);
    (draw.vertices[1][3], draw.varyings) = (4.0, vec![vec![2.0], vec![3.0], vec![2.0]]);
    bench.draw(&draw).run();
    for x in 0..SIZE {
        let part = (x as f32 + 0.5) / 200.0;
        let wanted = 2.0 + (part / 4.0) / (1.0 - part + part / 4.0);
        assert!(
            (f32::from_bits(bench.pixel(x, 7)) - wanted).abs() < 1e-5,
            "at {x}"
        );
    }
}

#[test]
fn four_samples_are_averaged() {
    let mut bench = Bench::new();
    bench.multisamples = true;
    bench.draw(&square(PLAIN | 0x40, 0.5, 200)).run();
    let row = [9, 10, 11, 89, 90, 91].map(|x| bench.pixel(x, 40) - BACKGROUND);
    assert_eq!(row, [0, 100, 200, 200, 100, 0]);
}

/// Pixels, and their offsets in an image four tiles wide, from the guide's figures 14 and 15.
const T_FORMAT: [(u32, u32, u32); 9] = [
    (1, 1, 20),
    (4, 4, 5 * 64),
    (0, 16, 1024),
    (16, 16, 2048),
    (16, 0, 3072),
    (32, 0, 4096),
    (0, 32, 7 * 4096 + 2048),
    (16, 48, 7 * 4096),
    (96, 48, 4 * 4096 + 3072),
];

#[test]
fn a_frame_is_stored_in_t_format() {
    let mut bench = Bench::new();
    for (colour, (x, y, _)) in (1..).zip(T_FORMAT) {
        let [x, y] = [x as f32, y as f32];
        bench.draw(&Draw::new(
            &flat(&[[x, y], [x + 1.5, y], [x, y + 1.5]], 0.5),
            colour,
        ));
    }
    let list = bench.bin().render_list(0x44);
    bench.start(1, &list).settle().expect_done();
    for (colour, (_, _, offset)) in (1..).zip(T_FORMAT) {
        assert_eq!(bench.word(bench.frame + offset), BACKGROUND + colour);
    }
}

/// Each pixel of the frame is `step` of the texture's width and height.
pub fn textured(parameters: [u32; 2], step: f32) -> Draw {
    Draw {
        varyings: FULL_FRAME
            .map(|[x, y, ..]| vec![y * step, x * step])
            .to_vec(),
        ..Draw::shaded(shaders::show_texture(), &parameters)
    }
}

pub const FOUR_BY_FOUR: u32 = (4 << 20) | (4 << 8);

#[test]
fn textures_repeat_clamp_and_mirror() {
    let wraps: [fn(u32) -> u32; 3] = [|at| at % 4, |at| at.min(3), |at| (at % 8).min(7 - at % 8)];
    for (code, wrap) in (0..).zip(wraps) {
        let mut bench = Bench::new();
        let texture = bench.buffer(&Vec::from_iter(0..16u32));
        bench.draw(&textured([texture, FOUR_BY_FOUR | 0x90 | code], 0.25));
        bench.run().expect_picture(|x, y| 4 * (y % 4) + wrap(x));
    }
}

#[test]
fn a_texture_is_filtered() {
    let mut bench = Bench::new();
    let texture = bench.buffer(&[0u32, 80, 160, 240].repeat(4));
    bench
        .draw(&textured([texture, FOUR_BY_FOUR | 0b0101], 0.125))
        .run();
    assert_eq!(
        [0, 1, 2, 3, 6, 7].map(|x| bench.pixel(x, 3)),
        [0, 20, 60, 100, 220, 240]
    );
}

#[test]
fn smaller_levels_lie_before_a_texture() {
    for (step, level) in [(0.25, 0), (0.5, 1), (1.0, 2), (4.0, 2)] {
        let mut bench = Bench::new();
        let base = bench.allocate(2 * PAGE) + PAGE;
        bench.put(base - 128, &[[2u32; 16], [1; 16], [0; 16]]);
        bench.draw(&textured([base | 2, FOUR_BY_FOUR | 0xa0], step));
        bench.run().expect_picture(|_, _| level);
    }
}

#[test]
fn etc1_blocks_are_decoded() {
    // Two colours side by side; and one above another, of which the second is a difference.
    for (block, colours) in [
        (
            [0x84, 0x26, 0xf0, 0x04, 0, 2, 0, 2],
            [0xff248a, 0xf71a80, 0x056b49, 0xff248a],
        ),
        (
            [0x87, 0x21, 0xf8, 0x07, 0, 0, 0, 0],
            [0xff2386, 0xff2386, 0xff2386, 0xff2e80],
        ),
    ] {
        let mut bench = Bench::new();
        let texture = bench.buffer::<u8>(&block);
        bench
            .draw(&textured([texture | 0x80, FOUR_BY_FOUR | 0x8_0090], 0.25))
            .run();
        let found = [(0, 0), (0, 1), (2, 0), (0, 2)].map(|(x, y)| bench.pixel(x, y));
        assert_eq!(found, colours.map(|colour| colour | 0xff00_0000));
    }
}

#[test]
fn a_direct_lookup_reads_a_word() {
    let mut bench = Bench::new();
    let table = bench.allocate(PAGE);
    bench.put(table + PAGE - 4, &[0x1234u32]);
    bench.draw(&Draw::shaded(shaders::show_word(), &[PAGE - 4, table]));
    bench.run().expect_picture(|_, _| 0x1234);
}
