// SPDX-License-Identifier: GPL-2.0

//! What a real D0 board has shown: a dump of its console, and the memory that planes were given.

use super::*;
use hvs::Output;

const CONSOLE: [u32; 10] = [
    0x490c_c004,
    0,
    0xfff0,
    0x0437_077f,
    0x8000_00e8,
    0xa,
    0x7fc0_0000,
    0xf00,
    END,
    END,
];

#[test]
fn the_console_is_shown_and_the_registers_are_the_dumps() {
    let mut bench = Bench::new(Stepping::D0, (1920, 1080));
    bench.enable(1, (640, 480));
    bench.write_list(0, &[END]);
    for _ in 0..12 {
        assert!(bench.hvs.start_frame(Output::PixelValve(1), &bench.ram));
    }
    bench.hvs.write(0x140, 0x027f_01df);

    bench.store(1079 * 3840 + 3838, &0xf800_u16.to_le_bytes());
    bench.write_list(LIST, &CONSOLE);
    bench.hvs.write(0x110, LIST);
    for _ in 0..2 {
        assert!(bench.hvs.start_frame(SCREEN, &bench.ram));
    }
    assert_eq!(bench.look().last(), Some(&0xff0000));

    // The HVS is a FIFO's depth ahead of the screen.
    bench.hvs.set_screen_line(SCREEN, Some(0xfd - 8));
    for (offset, value) in [
        (0x000, 0x2454),
        (0x004, 0x1000),
        (0x008, 0x400),
        (0x00c, 0x400),
        (0x010, 0x1000),
        (0x014, 0x1_0000),
        (0x024, 1),
        (0x028, 8),
        (0x034, 0xc000_1049),
        (0x0fc, 0x6464_7276),
        (0x100, 0x877f_0437),
        (0x114, 0x8700_4b10),
        (0x118, 0x0082_40fd),
        (0x11c, 0x40),
        (0x124, 0x100),
        (0x128, 0x7_fc00),
        (0x158, 0x004c_01e0),
        (0x198, 0x0040_0000),
    ] {
        assert_eq!(bench.hvs.read(offset), value, "{offset:#x}");
    }
    bench.expect(None);
}

#[test]
fn planes_need_the_memory_that_the_board_gave_them() {
    // Source, destination, list words, bytes of prefetch memory and lines of line buffer.
    for (source, size, words, bytes, lines) in [
        ((960, 540), None, 9, 7936, 0),
        ((480, 270), Some((960, 540)), 18, 4096, 45),
        ((1920, 1080), Some((960, 540)), 16, 15616, 60),
        ((1920, 1080), None, 9, 15616, 0),
        ((960, 540), Some((1920, 1080)), 18, 7936, 90),
        ((3840, 2160), Some((1920, 1080)), 16, 30976, 120),
    ] {
        let plane =
            |line| size.map_or(Plane::rgb(source), |size| Plane::scaled(source, size, line));
        assert_eq!(plane(0).words(Stepping::D0).len(), words);
        let mut bench = Bench::new(Stepping::D0, (1920, 1080));
        bench.start(&[plane(0), plane(lines).second(bytes)]);
        bench.expect(None);
        bench.start(&[plane(0), plane(lines).second(bytes - 256)]);
        bench.expect(Some("prefetch block"));
        if lines > 0 {
            bench.start(&[plane(0), plane(lines - 1).second(bytes)]);
            bench.expect(Some("line buffer"));
        }
    }
}

#[test]
fn reads_abort_where_the_boards_do() {
    let mut bench = Bench::new(Stepping::D0, (1, 1));
    assert_eq!(
        [0x7ffc, 0x8dfc].map(|at| bench.hvs.read(at)),
        [0xb0b0_b0b0; 2]
    );
    bench.expect(None);
    for offset in [0x800, 0x3ffc, 0x8e00, 0xa000] {
        bench.hvs.read(offset);
        bench.expect(Some("aborts"));
    }
}

#[test]
fn an_empty_slot_is_stepped_over() {
    let mut bench = Bench::new(Stepping::D0, (1, 1));
    bench.store(0, &[1, 2, 3]);
    bench.queue(0, &[Plane::rgb((1, 1))]);
    bench.write_list(0, &[0x2000_0000]);
    bench.write_list(32, &[0x2000_0000]);
    bench.set("DISP0_LPTRS", 0);
    bench.hvs.start_frame(SCREEN, &bench.ram);
    assert_eq!(bench.look(), [0x030201]);
}
