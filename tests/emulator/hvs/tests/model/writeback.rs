// SPDX-License-Identifier: GPL-2.0

//! The TXP.

use crate::bench::*;
use hvs::{Chip, Output, Txp};

const TARGET: u32 = 0x8000;
const CONTROL: u32 = 0x0c;
/// Go, with the interrupt, all bytes and opaque padding.
const GO: u32 = 0x000f_1005;
const ARGB: u32 = 13 << 8;

struct Writeback {
    bench: Bench,
    txp: Txp,
}

impl Writeback {
    /// Ready to write one pixel on each of two lines.
    fn new() -> Self {
        let mut bench = Bench::new(Chip::Bcm2711, (1, 2));
        bench.enable(2, (1, 2));
        bench.queue(2, LIST, &[]);
        bench.hvs.write(0x64, FILL | 0x1234c8);
        let mut writeback = Self {
            bench,
            txp: Txp::new(Chip::Bcm2711, Output::Txp),
        };
        for (offset, value) in [(0, TARGET), (4, 16), (8, 0x2_0001)] {
            writeback.write(offset, value);
        }
        writeback
    }

    /// Returns whether a frame has started.
    fn write(&mut self, offset: u32, value: u32) -> bool {
        self.txp
            .write(offset, value, &mut self.bench.hvs, &self.bench.ram)
            .is_some()
    }

    /// Returns the first word of the second line.
    fn finish(&mut self) -> u32 {
        self.txp.finish(&mut self.bench.hvs, &mut self.bench.ram);
        u32::from_le_bytes(
            self.bench.ram[TARGET as usize + 16..][..4]
                .try_into()
                .unwrap(),
        )
    }
}

#[test]
fn formats() {
    for (format, expected) in [
        (0, 0xfc31),
        (1, 0xf13c),
        (2, 0xc31f),
        (3, 0x13cf),
        (6, 0xc9a2),
        (7, 0x11b9),
        (8, 0x00c8_3412),
        (9, 0x0012_34c8),
        (12, 0xffc8_3412),
        (13, 0xff12_34c8),
        (14, 0xc834_12ff),
        (15, 0x1234_c8ff),
    ] {
        let mut writeback = Writeback::new();
        assert!(writeback.write(CONTROL, GO | (format << 8)));
        assert!(writeback.txp.busy() && !writeback.txp.interrupt());
        assert_eq!(writeback.finish(), expected, "format {format}");
        assert!(!writeback.txp.busy() && writeback.txp.interrupt());
        writeback.bench.expect_no_violation();
    }
}

#[test]
fn a_hung_frame_ends_only_by_abort() {
    let mut writeback = Writeback::new();
    writeback.txp.set_never_ends(true);
    assert!(!writeback.write(CONTROL, GO | ARGB));
    assert_eq!((writeback.finish(), writeback.txp.busy()), (0, true));
    writeback.write(CONTROL, 1 << 14);
    assert_eq!((writeback.finish(), writeback.txp.busy()), (0, false));

    writeback.txp.set_never_ends(false);
    assert!(writeback.write(CONTROL, GO | ARGB));
    assert_eq!(writeback.finish(), 0xff12_34c8);
    writeback.bench.expect_no_violation();
}

#[test]
fn bad_jobs_write_nothing() {
    for (offset, value, why) in [
        (0, RAM_SIZE - 16, "DMA outside RAM"),
        (4, 20, "misaligned"),
        (8, 0x3_0001, "its channel composes"),
    ] {
        let mut writeback = Writeback::new();
        writeback.write(offset, value);
        writeback.write(CONTROL, GO | ARGB);
        writeback.finish();
        writeback.bench.expect_violation(why);
        assert!(writeback.bench.ram.iter().all(|&byte| byte == 0));
    }
}

#[test]
fn alpha_comes_only_from_the_start_of_fifo_ram() {
    const STORE_ALPHA: u32 = 1 << 20;
    for (fifo, keeps_alpha) in [(0x3000_0000, true), (0xad80_6020, false)] {
        let mut writeback = Writeback::new();
        writeback.bench.hvs.write(0x6c, fifo);
        let started = writeback.write(CONTROL, GO | ARGB | STORE_ALPHA);
        assert_eq!(started, keeps_alpha);
        match keeps_alpha {
            true => writeback.bench.expect_no_violation(),
            false => writeback.bench.expect_violation("stores alpha"),
        }
    }
}

#[test]
fn registers_are_known_and_still_while_busy() {
    let mut writeback = Writeback::new();
    writeback.write(0x1c, 0);
    writeback.bench.expect_violation("unknown register 0x1c");
    writeback.write(CONTROL, GO | ARGB);
    writeback.write(0, 0);
    writeback
        .bench
        .expect_violation("DST_PTR written while a frame is under way");
}

#[test]
fn transposing_exchanges_the_axes() {
    const TRANSPOSE: u32 = 1 << 6;
    let mut writeback = Writeback::new();
    writeback.bench.store_words(SOURCE, &[0x11, 0x22]);
    writeback.bench.queue(2, LIST, &[Plane::new((1, 2))]);
    assert!(writeback.write(CONTROL, GO | ARGB | TRANSPOSE));
    assert_eq!(writeback.finish(), 0);
    let line = &writeback.bench.ram[TARGET as usize..][..8];
    assert_eq!(line, [0x11, 0, 0, 0xff, 0x22, 0, 0, 0xff]);
    writeback.bench.expect_no_violation();

    for (width, format) in [(1, 9 << 8), (1921, ARGB)] {
        let mut writeback = Writeback::new();
        writeback.bench.enable(2, (width, 2));
        writeback.write(8, 0x2_0000 | width);
        assert!(!writeback.write(CONTROL, GO | format | TRANSPOSE));
        writeback.bench.expect_violation("cannot transpose");
    }
}
