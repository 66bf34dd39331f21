// SPDX-License-Identifier: GPL-2.0

//! The threads, the interrupts, overflow and the counters.

use crate::bench::*;
use crate::shaders;
use v3d::{Activity, Role};

const FLUSH_DONE: u32 = 2;
const OUT_OF_MEMORY: u32 = 4;

#[test]
fn the_renderer_waits_for_the_binner() {
    let mut bench = Bench::new();
    bench.draw(&Draw::new(&FULL_FRAME, 1)).render();
    assert_eq!(bench.v3d.activity(Role::Renderer), Activity::Waiting);
    bench
        .bin()
        .expect_done()
        .expect_picture(|_, _| BACKGROUND + 1);
}

#[test]
fn an_interrupt_is_latched_and_masked() {
    let mut bench = Bench::new();
    assert!(!bench.bin().v3d.interrupt());
    bench.write("INTENA", FLUSH_DONE);
    assert!(bench.v3d.interrupt());
    bench.write("INTCTL", FLUSH_DONE);
    assert!(!bench.v3d.interrupt());
}

#[test]
fn the_binner_stalls_until_it_gets_memory() {
    let mut bench = Bench::new();
    bench.pool.1 = 4 * 32;
    bench.draw(&Draw::new(&FULL_FRAME.repeat(40), 1)).bin();
    let spare = bench.allocate(PAGE);
    for block in 0..4 {
        assert_eq!(bench.v3d.activity(Role::Binner), Activity::Starved);
        bench.write("INTCTL", OUT_OF_MEMORY);
        assert_eq!(
            bench.read("INTCTL") & (OUT_OF_MEMORY | FLUSH_DONE),
            OUT_OF_MEMORY
        );
        bench.write("BPOA", spare + 256 * block);
        bench.write("BPOS", 256);
        assert_eq!(bench.settle().read("BPOS"), 0);
    }
    bench
        .render()
        .expect_done()
        .expect_picture(|_, _| BACKGROUND + 40);
}

#[test]
fn an_endless_shader_hangs_until_the_power_goes() {
    for shader in [shaders::branch(0), shaders::ended(&[shaders::LOAD_TEXTURE])] {
        let mut bench = Bench::new();
        bench.draw(&Draw::shaded(shader, &[])).bin().render();
        assert_eq!(bench.v3d.activity(Role::Renderer), Activity::Hung);
        assert_eq!(
            (bench.read("CT1CS") & 0x20, bench.read("INTCTL") & 1),
            (0x20, 0)
        );
        bench.v3d.power_off();
        bench.draws.clear();
        bench.put(bench.tile_state, &[0u8; PAGE as usize]);
        bench.run().expect_picture(|_, _| BACKGROUND);
    }
}

#[test]
fn an_index_above_the_maximum_is_not_fetched() {
    let mut bench = Bench::new();
    bench.prepare(&Draw::new(&FULL_FRAME, 1));
    let indices = bench.buffer(&[0u16, 1, 60_000, 0, 1, 2]);
    bench.draw_indexed(indices, 6, 2);
    bench.run().expect_picture(|_, _| BACKGROUND + 1);
    assert_eq!(bench.read("ERRSTAT"), 1 << 14);
}

#[test]
fn counters_need_the_master_enable() {
    const QUADS_WRITTEN: u32 = 9;
    for (enables, count) in [(0x8000_0002, SIZE * SIZE / 4), (2, 0), (0x8000_0001, 0)] {
        let mut bench = Bench::new();
        bench.v3d.write(0x68c, QUADS_WRITTEN);
        bench.write("PCTRE", enables);
        bench.draw(&Draw::new(&FULL_FRAME, 1)).run();
        assert_eq!(bench.v3d.read(0x688), Some(count));
    }
}

#[test]
fn a_transcript_has_all_but_addresses() {
    let transcript = |gap: u32, offset: u32, uniform: u32| {
        let mut bench = Bench::new();
        bench.allocate(gap);
        let table = bench.allocate(PAGE);
        bench.v3d.transcribe(true);
        bench
            .draw(&Draw::shaded(
                shaders::show_word(),
                &[uniform, table + offset],
            ))
            .run();
        bench.v3d.take_transcript()
    };
    let first = transcript(PAGE, 0, 0);
    assert_eq!(first, transcript(3 * PAGE, 0, 0));
    assert_ne!(first, transcript(PAGE, 4, 0));
    assert_ne!(first, transcript(PAGE, 0, 4));
}
