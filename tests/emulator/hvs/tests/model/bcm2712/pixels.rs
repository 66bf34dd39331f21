// SPDX-License-Identifier: GPL-2.0

//! What BCM2712 draws differently from the older chips.

use super::*;
use hvs::{Output, Txp, UNDRAWN};

/// BT.601's Y, Cb and Cr for it are 124, 86 and 182.
const ORANGE: u32 = 0xc86432;

#[track_caller]
fn assert_near(found: u32, expected: u32) {
    let pairs = found.to_be_bytes().into_iter().zip(expected.to_be_bytes());
    let worst = pairs.map(|(a, b)| a.abs_diff(b)).max();
    assert!(worst <= Some(2), "{found:06x} is not {expected:06x}");
}

#[test]
fn the_fill_has_the_background_colour_and_acts_at_once() {
    for stepping in STEPPINGS {
        let mut bench = Bench::new(stepping, (1, 1));
        match stepping {
            Stepping::C1 => bench.write(0x38, &[0xff12_3456]),
            Stepping::D0 => bench.write(0x108, &[0x3400_5600, 0xfff0_1200]),
        }
        assert_eq!(bench.show(&[]), [0x123456]);
        bench.set("DISP0_CTRL1", 0);
        assert_eq!(bench.look(), [UNDRAWN]);
    }
}

#[test]
fn pixel_alpha_can_be_ignored() {
    for stepping in STEPPINGS {
        let mut bench = Bench::new(stepping, (1, 1));
        bench.store(0, &[0xff, 0, 0, 0x80]);
        let mut plane = Plane::rgb((1, 1));
        assert_eq!(bench.show(&[plane.clone()]), [0xff]);
        plane.pixel_alpha = true;
        assert_eq!(bench.show(&[plane]), [0x80]);
    }
}

#[test]
fn three_planes_have_cb_first_whatever_the_order() {
    for (stepping, order) in STEPPINGS.into_iter().zip([0, 1 << 13]) {
        let mut bench = Bench::new(stepping, (1, 1));
        for (plane, value) in (0..).zip([124, 86, 182]) {
            bench.store(plane << 16, &[value; 4]);
        }
        let shown = bench.show(&[Plane::yuv420(8 | order, (2, 2), &[2, 1, 1])]);
        assert_near(shown[0], ORANGE);
    }
}

#[test]
fn wide_formats_take_ten_bits_of_each_sample() {
    for (format, low) in (24..32).zip([6, 6, 4, 4, 2, 2, 0, 0]) {
        let mut bench = Bench::new(Stepping::D0, (1, 1));
        let sample = |value: u16| ((value << (2 + low)) | !(0x3ff << low)).to_le_bytes();
        bench.store(0, &sample(124).repeat(4));
        bench.store(1 << 16, &[sample(86), sample(182)].concat());
        bench.store(2 << 16, &sample(182));
        let pitches = &[4; 3][..2 + format as usize % 2];
        assert_near(
            bench.show(&[Plane::yuv420(format, (2, 2), pitches)])[0],
            ORANGE,
        );
    }
}

#[test]
fn yuv444_needs_its_luma_scaled() {
    let mut bench = Bench::new(Stepping::D0, (1, 1));
    for (plane, value) in (0..).zip([124, 86, 182]) {
        bench.store(plane << 16, &[value; 16]);
    }
    let mut plane = Plane::new(10, (8, 2), &[4; 3]);
    let same = ppf(1 << 16, 1 << 16);
    plane.tail = [&[0][..], &same, &[KERNEL; 4]].concat();
    assert_eq!(bench.show(&[plane.clone()]), [0]);
    plane.scaled = Some((4, 2));
    plane.tail = [&[0][..], &same, &same, &[KERNEL; 4]].concat();
    assert_near(bench.show(&[plane])[0], ORANGE);
}

#[test]
fn columns_start_within_a_word_and_skip_lines() {
    let mut bench = Bench::new(Stepping::D0, (2, 2));
    // Every third line of columns of 8 lines, from sample 23 of a column's last word.
    let pitch = (2 << 29) | (1 << 16) | 8;
    let mut plane = Plane::yuv420((1 << 20) | 17, (2, 2), &[pitch; 2]);
    plane.sources[0].offset += 96 + 23;
    bench.store(1 << 16, &0x2008_0200_u32.to_le_bytes());
    for (offset, word) in [
        (124, 0x40_u32 << 20),
        (8 * 128, 0x80),
        (3 * 128 + 124, 0xc0 << 20),
        (11 * 128, 0x100),
    ] {
        bench.store(offset, &word.to_le_bytes());
    }
    for (pixel, n) in bench.show(&[plane]).into_iter().zip(1..) {
        assert_near(pixel, n * 0x101010);
    }
}

#[test]
fn both_writeback_blocks_reach_high_memory() {
    const TARGET: u64 = RAM + 0x1000;
    for (output, channel, high, byte_enables) in
        [(Output::Txp, 2, 0x24, 0xf), (Output::Moplet, 1, 0x1c, 0)]
    {
        let mut bench = Bench::new(Stepping::D0, (1, 1));
        bench.set("CONTROL", 0x8020_20f0);
        assert_eq!(bench.hvs.channel_of(Output::PixelValve(1)), None);
        bench.enable(channel, (1, 1));
        bench.store(0, &[1, 2, 3]);
        bench.queue(channel as u32, &[Plane::rgb((1, 1))]);

        let mut txp = Txp::new(Chip::Bcm2712(Stepping::D0), output);
        for (offset, value) in [
            (0, TARGET as u32),
            (high, (TARGET >> 32) as u32),
            (4, 16),
            (8, 0),
            (12, (byte_enables << 16) | 0x1d05),
        ] {
            txp.write(offset, value, &mut bench.hvs, &bench.ram);
        }
        assert!(!bench.hvs.take_end_of_frame(channel));
        txp.finish(&mut bench.hvs, &mut bench.ram);
        assert_eq!(bench.ram.0[0x1000..][..4], [1, 2, 3, 0xff]);
        assert!(txp.interrupt() && bench.hvs.take_end_of_frame(channel));
        bench.expect(None);

        txp.write(12, 1 << 21, &mut bench.hvs, &bench.ram);
        bench.expect(Some("no power-down"));
    }
}
