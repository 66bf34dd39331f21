// SPDX-License-Identifier: GPL-2.0

//! Each violation, from a job that is otherwise sound.

use crate::bench::*;
use crate::drawing::{textured, FOUR_BY_FOUR};
use crate::shaders::{self, ended};

#[track_caller]
fn refuses(text: &str, spoil: impl FnOnce(&mut Bench)) {
    let mut bench = Bench::new();
    spoil(&mut bench);
    bench.bin().render().expect_violation(text);
}

#[track_caller]
fn refuses_draw(text: &str, draw: impl FnOnce(&mut Bench) -> Draw) {
    refuses(text, |bench| {
        let draw = draw(bench);
        bench.draw(&draw);
    });
}

#[track_caller]
fn refuses_render_list(text: &str, records: impl FnOnce(&mut Bench) -> Vec<Vec<u8>>) {
    let mut bench = Bench::new();
    let list = [bench.bin().render_start(0x04), records(&mut bench).concat()].concat();
    bench.start(1, &list).settle().expect_violation(text);
}

#[test]
fn a_missing_cache_clear() {
    let caches = [
        ("L2", 0),
        ("first texture", 16),
        ("second texture", 24),
        ("uniform", 8),
        ("instruction", 0),
    ];
    for (thread, caches) in [(0, &caches[..]), (1, &caches[..3])] {
        for &(name, shift) in caches {
            let mut bench = Bench::new();
            // An earlier start has used up its clears.
            bench.start(1 - thread, &[1]);
            match name {
                "L2" => bench.write("SLCACTL", 0x0f0f_0f0f),
                _ => {
                    bench.write("L2CACTL", 4);
                    bench.write("SLCACTL", 0x0f0f_0f0f & !(4 << shift));
                }
            }
            bench.start_without_clears(thread, &[1]);
            bench.expect_violation(&format!("without clearing the {name} cache"));
        }
    }
}

#[test]
fn a_vertex_outside_its_buffer() {
    refuses("an attribute leaves its buffer", |bench| {
        bench.prepare(&Draw::new(&FULL_FRAME, 1));
        bench.draw_arrays(4, 3, PAGE / 28 - 2);
    });
    refuses("an index leaves its buffer", |bench| {
        bench.prepare(&Draw::new(&FULL_FRAME, 1));
        let indices = bench.allocate(PAGE);
        bench.draw_indexed(indices + PAGE - 4, 3, 2);
    });
    refuses("selects more than its 2 arrays", |bench| {
        let record = bench.draw(&Draw::new(&FULL_FRAME, 1)).shader_record;
        bench.put(record + 26, &[0b101u8]);
    });
}

#[test]
fn a_lookup_outside_its_buffer() {
    let one_page = (32 << 20) | (32 << 8);
    for (first, second) in [(0, one_page + (1 << 20)), (1, FOUR_BY_FOUR | 0x20)] {
        refuses_draw("a texture leaves its buffer", |bench| {
            textured([bench.allocate(PAGE) | first, second], 0.0)
        });
    }
    for offset in [PAGE, 4u32.wrapping_neg()] {
        refuses_draw("a direct lookup leaves its buffer", |bench| {
            Draw::shaded(shaders::show_word(), &[offset, bench.allocate(PAGE)])
        });
    }
    refuses_draw("a uniform leaves its buffer", |_| {
        Draw::shaded(ended(&[shaders::copy(32, 32); 1 + PAGE as usize / 4]), &[])
    });
}

#[test]
fn code_outside_its_shader() {
    refuses_draw("a shader leaves its buffer", |_| {
        Draw::shaded(vec![shaders::copy(32, 39); 512], &[])
    });
    refuses_draw("skips its shader's end", |_| {
        Draw::shaded(shaders::branch(5), &[])
    });
    refuses_draw("a shader's end overlap", |_| {
        Draw::shaded(ended(&shaders::branch(0)[..1]), &[])
    });
    for by in [-1, 7] {
        refuses_draw("a branch leaves its shader", |_| {
            Draw::shaded(shaders::branch(by), &[])
        });
    }
}

#[test]
fn a_store_outside_its_buffer() {
    refuses("a surface leaves its buffer", |bench| {
        bench.frame = bench.allocate(4 * SIZE * SIZE - PAGE)
    });
    refuses("is in no buffer", |bench| bench.buffers[0] = 0..0);
    refuses("is in no buffer", |bench| bench.frame &= 0x3fff_ffff);
    refuses_render_list("a full-resolution tile leaves its buffer", |bench| {
        let [dump, _] = [(); 2].map(|()| bench.allocate(4 * PAGE));
        let store = |address: u32| [vec![115, 0, 0], record(26, &[address])].concat();
        vec![store(dump | 0b0010), store((dump + 4 * PAGE) | 0b1010)]
    });
    refuses_render_list("outside the frame", |_| vec![vec![115, 2, 0, 25]]);
}

#[test]
fn binner_memory_that_is_not_its_own() {
    refuses("the tile lists' memory leaves its buffer", |bench| {
        bench.pool.1 += 1
    });
    refuses("no room for the first blocks", |bench| {
        bench.pool.1 = 3 * 32
    });
    refuses("overlaps", |bench| bench.tile_state = bench.pool.0);
    refuses(
        "overlaps memory of a frame that is not yet rendered",
        |bench| {
            bench.bin().tile_state = bench.allocate(PAGE);
        },
    );
    refuses("was not zeroed", |bench| {
        bench.run();
    });
    refuses("the overflow memory leaves its buffer", |bench| {
        let spare = bench.allocate(PAGE);
        bench.pool.1 = 4 * 32;
        bench
            .draw(&Draw::new(&FULL_FRAME.repeat(9), 1))
            .write("BPOA", spare);
        bench.write("BPOS", 2 * PAGE);
    });
}

#[test]
fn binner_memory_in_two_windows() {
    let mut bench = Bench::new();
    bench.pool.0 = bench.allocate_at(0xd000_0000, POOL_SIZE);
    bench.bin().expect_violation("256 MB window");
}

#[test]
fn a_render_list_out_of_order() {
    let call = |bench: &Bench, tile: u32| record(17, &[bench.pool.0 + 32 * tile]);
    let load = |bench: &Bench| [&[29, 1], &record(0, &[bench.frame])[..]].concat();
    refuses_render_list("before the wait", |bench| {
        vec![vec![115, 0, 0], call(bench, 0), vec![25]]
    });
    refuses_render_list("no tile list of this frame", |bench| {
        vec![vec![115, 0, 0, 8], call(bench, 4), vec![25]]
    });
    refuses_render_list("a load follows another", |bench| {
        vec![load(bench), load(bench), vec![25]]
    });
    refuses_render_list("without tile coordinates", |_| {
        vec![vec![115, 0, 0, 24, 25]]
    });
    refuses_render_list("the frame ends before its list", |_| {
        vec![vec![115, 0, 0, 25, 1]]
    });
    refuses_render_list("the list ends before its frame", |_| {
        vec![vec![115, 0, 0, 24]]
    });
    refuses_render_list("runs past the end", |_| vec![vec![115, 0]]);
}

#[test]
fn a_shader_that_breaks_the_rules() {
    let hazard = [shaders::copy(3, 39), shaders::copy(32, 3)];
    refuses_draw("is being written", |_| Draw::shaded(ended(&hazard), &[]));
    refuses_draw("more than its 0 varyings", |_| {
        Draw::shaded(shaders::show_varying(), &[])
    });
    refuses_draw("read 0 of its 1 varyings", |_| Draw {
        varyings: vec![vec![0.0]; 3],
        ..Draw::new(&FULL_FRAME, 1)
    });
    refuses_draw("not threaded", |_| {
        Draw::shaded(ended(&[shaders::THREAD_SWITCH]), &[])
    });
    refuses("the other thread's registers", |bench| {
        let record = bench
            .draw(&Draw::shaded(ended(&[shaders::copy(16, 39)]), &[]))
            .shader_record;
        bench.put(record, &[0b100u8]);
    });
}

#[test]
fn what_is_not_modelled() {
    let count_zeros = shaders::add(shaders::COUNT_ZEROS, 32, [0; 2], [39; 2]);
    for instruction in [count_zeros, shaders::copy(60, 39), shaders::copy(50, 39)] {
        refuses_draw("is not modelled", |_| {
            Draw::shaded(ended(&[instruction]), &[])
        });
    }
    refuses_draw("type 10 is not modelled", |bench| {
        textured([bench.allocate(PAGE) | 0xa0, FOUR_BY_FOUR], 0.0)
    });
    refuses("record 65 is not modelled", |bench| {
        bench.draws = record(65, &[0])
    });
    refuses("SRQPC is not modelled", |bench| bench.write("SRQPC", 0));
}

#[test]
fn a_list_replaced_while_it_runs() {
    let mut bench = Bench::new();
    bench.render().write("CT1CA", 0);
    bench.expect_violation("while its thread ran");
}
