// SPDX-License-Identifier: GPL-2.0

//! Each rule for a 3D job, at its boundary, and the lists that a job must get.

use v3d::UNCACHED;

use crate::client::job::{words, Job, Surface, ABSENT, LOAD_RGBA};
use crate::client::qpu::{self, Place, *};
use crate::jobs::{plain_buffers, Buffer, Submission, EXTRA, LISTS};
use crate::plan::v3d::pool::{Grid, Pool, Slot};
use crate::plan::v3d::refusal::{Part, Refusal, Target};
use crate::plan::v3d::view::usage;

/// The size of each buffer of data. The frame fills its target.
const SIZE: u32 = 128 * 128 * 4;
// Where a record's parts are, after its four indices.
const FRAGMENT: usize = 16;
const VERTEX: usize = 28;
const ATTRIBUTE: usize = 52;

fn plain() -> Job {
    let mut job = Job::drawing([128, 128], 0);
    job.record(&[0]);
    job.triangles(0, 3);
    job
}

/// Why the plain job is refused after `change`, if it is.
fn verdict(change: impl FnOnce(&mut Job)) -> Option<Refusal> {
    let mut job = plain();
    change(&mut job);
    Submission::new(&job, plain_buffers(SIZE)).plan().err()
}

fn put(bytes: &mut [u8], at: usize, word: u32) {
    bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
}

/// The same, for one whose fragment shader starts with `code`, which takes `uniforms`.
fn verdict_with(code: &[u64], uniforms: &[u32], size: u32) -> Option<Refusal> {
    let (mut job, mut buffers) = (plain(), plain_buffers(SIZE));
    buffers[2] = Buffer::shader(qpu::bytes(&[code, &END].concat())).unwrap();
    buffers[EXTRA as usize].size = size;
    job.uniforms = words(uniforms);
    Submission::new(&job, buffers).plan().err()
}

#[test]
fn the_plain_job_runs_with_no_objection() {
    assert_eq!(
        Submission::new(&plain(), plain_buffers(SIZE)).run(),
        Some(vec![])
    );
}

#[test]
fn sizes_have_limits_and_never_wrap() {
    for (at, part, unit) in [
        (32, Part::BinList, 1),
        (36, Part::Records, 1),
        (44, Part::Uniforms, 1),
        (48, Part::Handles, 4),
    ] {
        let most = part.limit() / unit;
        for size in [most, most + 4, u32::MAX - 15, u32::MAX] {
            let mut submission = Submission::new(&plain(), plain_buffers(SIZE));
            put(&mut submission.arguments, at, size);
            assert_eq!(
                submission.plan().err(),
                (size > most).then_some(Refusal::TooLarge(part))
            );
        }
    }
    assert_eq!(verdict(|job| job.record_count = u32::MAX), None);
    assert_eq!(verdict(|job| job.flags = 16), Some(Refusal::Flags));
}

#[test]
fn a_bin_list_has_its_fixed_start_and_end() {
    let disorder = Some(Refusal::BinListOrder);
    assert_eq!(verdict(|job| job.bin_list[0] = 1), disorder);
    assert_eq!(verdict(|job| job.bin_list.push(1)), disorder);
    assert_eq!(
        verdict(|job| drop(job.bin_list.drain(16..job.bin_list.len() - 2))),
        disorder
    );
    assert_eq!(
        verdict(|job| job.bin_list[16] = 1),
        Some(Refusal::Packet(33))
    );
    // The end must not be a part of the last packet.
    assert_eq!(
        verdict(|job| job.packet(96, &[0])),
        Some(Refusal::CutShort(Part::BinList))
    );
    for mode in [2, 128] {
        assert_eq!(
            verdict(|job| job.bin_list[15] = mode),
            Some(Refusal::BinMode)
        );
    }
}

#[test]
fn only_known_packets_reach_the_binner() {
    let allowed = [
        1, 32, 33, 56, 64, 96, 97, 98, 99, 100, 101, 102, 103, 105, 106, 254,
    ];
    for code in 0..=255 {
        let is_barred = verdict(|job| job.packet(code, &[1; 13])) == Some(Refusal::Packet(code));
        assert_eq!(is_barred, !allowed.contains(&code), "packet {code}");
    }
    assert_eq!(
        verdict(|job| job.packet(56, &[0x32])),
        Some(Refusal::Primitive)
    );
    assert_eq!(
        verdict(|job| job.packet(33, &[7; 9])),
        Some(Refusal::Primitive)
    );
    assert_eq!(
        verdict(|job| job.packet(32, &[0x24; 13])),
        Some(Refusal::Primitive)
    );
}

#[test]
fn tile_state_and_first_blocks_fit_in_a_slot() {
    let with_grid = |grid: [u8; 2]| verdict(|job| job.bin_list[13..15].copy_from_slice(&grid));
    assert_eq!(with_grid([80, 80]), None);
    for grid in [[0, 2], [81, 81], [255, 255]] {
        assert_eq!(with_grid(grid), Some(Refusal::BinTiles));
    }
    // The last tile to be rendered must have been binned.
    assert_eq!(with_grid([1, 2]), Some(Refusal::RenderTiles));
    assert_eq!(with_grid([2, 1]), Some(Refusal::RenderTiles));
    let slot = Slot::first_of(4).unwrap();
    assert_eq!(
        Grid::new(30, 17).unwrap().state_in(slot),
        0x10_0000..0x10_6000
    );
}

#[test]
fn the_pool_lies_in_one_window() {
    assert!(Pool::at(0xcf00_0000).is_some() && Pool::at(0xff00_0000).is_some());
    assert!([0xcf00_1000, 0xc000_0800, 1 << 32]
        .into_iter()
        .all(|at| Pool::at(at).is_none()));
}

#[test]
fn vertices_and_indices_lie_in_their_buffers() {
    let (last, beyond) = (SIZE / 4 - 1, Some(Refusal::VertexOutside));
    assert_eq!(verdict(|job| job.triangles(last - 2, 3)), None);
    assert_eq!(verdict(|job| job.triangles(last - 1, 3)), beyond);
    assert_eq!(verdict(|job| job.triangles(u32::MAX, 3)), beyond);
    assert_eq!(
        verdict(|job| job.indexed_triangles(EXTRA, SIZE - 6, 3, last)),
        None
    );
    assert_eq!(
        verdict(|job| job.indexed_triangles(EXTRA, 0, 3, last + 1)),
        beyond
    );
    for (offset, count) in [(SIZE - 4, 3), (0, 1 << 31), (u32::MAX, 3)] {
        let outside = Some(Refusal::Outside(Target::Indices, EXTRA));
        assert_eq!(
            verdict(|job| job.indexed_triangles(EXTRA, offset, count, 0)),
            outside
        );
    }
    let outside = Some(Refusal::Outside(Target::Vertices, 1));
    assert_eq!(
        verdict(|job| put(&mut job.records, ATTRIBUTE, SIZE - 3)),
        outside
    );
    let mut early = Job::drawing([8, 8], 0);
    early.triangles(0, 3);
    assert_eq!(verdict(|job| *job = early), Some(Refusal::NoShaderRecord));
}

#[test]
fn records_name_shaders_for_shaders_and_data_for_data() {
    assert_eq!(
        verdict(|job| job.records[0] = 6),
        Some(Refusal::NoSuchBuffer(6))
    );
    assert_eq!(
        verdict(|job| job.records[4] = 1),
        Some(Refusal::DataAsShader(1))
    );
    assert_eq!(
        verdict(|job| job.records[12] = 2),
        Some(Refusal::ShaderAsData(2))
    );
    assert_eq!(
        verdict(|job| job.store_colour.index = 2),
        Some(Refusal::ShaderAsData(2))
    );
    assert_eq!(
        verdict(|job| job.records[FRAGMENT + 4] = 8),
        Some(Refusal::ShaderOffset)
    );
    assert_eq!(
        verdict(|job| job.records[FRAGMENT] = 4),
        Some(Refusal::Threading)
    );
    assert_eq!(
        verdict(|job| job.records[FRAGMENT] = 13),
        Some(Refusal::RecordKind)
    );
    assert_eq!(
        verdict(|job| job.packet(64, &[9, 0, 0, 0])),
        Some(Refusal::RecordKind)
    );
    assert_eq!(
        verdict(|job| job.records[VERTEX + 2] = 3),
        Some(Refusal::MissingAttribute)
    );
    assert_eq!(
        verdict(|job| job.record_count = 0),
        Some(Refusal::RecordCount)
    );
    assert_eq!(
        verdict(|job| job.records.truncate(59)),
        Some(Refusal::CutShort(Part::Records))
    );
    for address in [1 << 32, 0xffff_f000, 0xd000_0010] {
        let mut submission = Submission::new(&plain(), plain_buffers(SIZE));
        submission.buffers[1].address = address;
        assert_eq!(submission.plan().err(), Some(Refusal::Unreachable(1)));
    }
}

#[test]
fn uniforms_are_charged_across_the_job() {
    assert_eq!(verdict(|job| job.record(&[0])), None);
    assert_eq!(
        verdict(|job| job.record(&[])),
        Some(Refusal::CutShort(Part::Uniforms))
    );
}

#[test]
fn direct_lookups_lie_in_their_buffers() {
    let code = [
        compute(MAX, R0, R0, Place::Small(0)),
        compute(MIN, R0, R0, UNIFORM),
        compute(ADD, TEXTURE_S, R0, UNIFORM),
    ];
    let verdict = |limit, offset| verdict_with(&code, &[EXTRA, limit, offset], 4096);
    assert_eq!(verdict(4088, 4), None);
    for (limit, offset) in [(4089, 4), (0, 4093), (u32::MAX - 3, 8), (8, u32::MAX - 3)] {
        assert_eq!(
            verdict(limit, offset),
            Some(Refusal::Outside(Target::Lookup, EXTRA))
        );
    }
}

#[test]
fn textures_lie_in_their_buffers() {
    const CUBE: u32 = 1 << 9;
    const STRIDE: u32 = 1 << 30;
    let code = [TEXTURE_R, TEXTURE_T, Place::A(59), TEXTURE_S].map(|place| copy(place, R0));
    let verdict = |first, second, extras: [u32; 2], size| {
        verdict_with(&code, &[EXTRA, first, second, extras[0], extras[1]], size)
    };
    let sides = |width: u32, height: u32| (height << 20) | (width << 8);
    let outside = Some(Refusal::Outside(Target::Texture, EXTRA));
    for (first, second, extra, size) in [
        // RGBA8888 in microtiles, in tiles, and at its largest.
        (0, sides(16, 33), 0, 16 * 36 * 4),
        (0, sides(17, 33), 0, 32 * 64 * 4),
        (0, 0, 0, 2048 * 2048 * 4),
        // RGB565, alpha, and ETC1.
        (4 << 4, sides(9, 1), 0, 16 * 4 * 2),
        (6 << 4, sides(9, 1), 0, 16 * 8),
        (8 << 4, sides(9, 1), 0, 4 * 4 * 8),
        // Rows are as long as a power of two.
        (0, (1 << 31) | sides(33, 3), 0, 64 * 3 * 4),
        (CUBE, sides(4, 4), STRIDE | 0x2000, 5 * 0x2000 + 64),
        // The level below is 64 by 64, and not 32 by 32.
        (0x4000 | 1, sides(65, 65), 0, 0x4000 + 96 * 96 * 4),
    ] {
        assert_eq!(
            verdict(first, second, [extra, 0], size),
            None,
            "{first:#x} {second:#x}"
        );
        assert_eq!(
            verdict(first, second, [extra, 0], size - 1),
            outside,
            "{first:#x} {second:#x}"
        );
    }
    let verdict = |first, extras| verdict(first, sides(65, 65), extras, 1 << 20);
    assert_eq!(verdict(0x3000 | 1, [0, 0]), outside);
    // Five of these wrap to a small number.
    assert_eq!(verdict(CUBE, [STRIDE | 0x3333_4000, 0]), outside);
    assert_eq!(verdict(CUBE, [0, 0]), Some(Refusal::CubeStride));
    assert_eq!(
        verdict(CUBE, [STRIDE | 0x9000; 2]),
        Some(Refusal::CubeStride)
    );
    assert_eq!(verdict(0, [2 << 30, 0]), Some(Refusal::TextureMode));
    assert_eq!(verdict(1 << 10, [0, 0]), Some(Refusal::TextureMode));
    for kind in 12..16 {
        assert_eq!(
            verdict(u32::from(kind) << 4, [0, 0]),
            Some(Refusal::TextureType(kind))
        );
    }
}

#[test]
fn surfaces_lie_in_their_buffers() {
    let outside = |index| Some(Refusal::Outside(Target::Surface, index));
    assert_eq!(verdict(|job| job.store_colour.offset = 16), outside(0));
    assert_eq!(
        verdict(|job| job.store_colour.offset = u32::MAX - 15),
        outside(0)
    );
    assert_eq!(verdict(|job| job.size[1] = 129), outside(0));
    assert_eq!(
        verdict(|job| job.load_depth = Surface {
            offset: 16,
            ..Surface::new(EXTRA, 2)
        }),
        outside(EXTRA)
    );
    // Four tiles of samples fit, and the last one counts.
    let samples = |tiles| {
        verdict(|job| {
            (
                job.tiles,
                job.store_colour.bits,
                job.bin_list,
                job.store_samples[0],
            ) = (tiles, 0x15, vec![], Surface::new(EXTRA, 0))
        })
    };
    assert_eq!(
        (samples([0, 0, 3, 0]), samples([0, 0, 0, 1])),
        (None, outside(EXTRA))
    );

    assert_eq!(
        verdict(|job| job.store_colour.offset = 8),
        Some(Refusal::SurfaceAlignment)
    );
    assert_eq!(
        verdict(|job| job.store_colour = ABSENT),
        Some(Refusal::NothingStored)
    );
    assert_eq!(verdict(|job| job.size[0] = 64), Some(Refusal::RenderTiles));
    assert_eq!(
        verdict(|job| job.tiles = [1, 0, 0, 0]),
        Some(Refusal::RenderTiles)
    );
    for width in [0, 4097] {
        assert_eq!(verdict(|job| job.size[0] = width), Some(Refusal::FrameSize));
    }
    // 64-bit colour, samples that are not averaged, and an unknown format and order.
    for bits in [0x06, 0x05, 0x0c, 0xc4] {
        assert_eq!(
            verdict(|job| job.store_colour.bits = bits),
            Some(Refusal::SurfaceKind)
        );
    }
    for bits in [0x003, 0x031, 0x301, 0x102] {
        assert_eq!(
            verdict(|job| job.store_depth = Surface::new(EXTRA, bits)),
            Some(Refusal::SurfaceKind)
        );
    }
}

#[test]
fn each_use_of_a_buffer_is_noted() {
    let mut job = plain();
    job.load_colour = Surface::new(EXTRA, LOAD_RGBA);
    let planned = Submission::new(&job, plain_buffers(SIZE)).plan().unwrap();
    assert_eq!(
        planned.usage,
        [usage::WRITTEN, usage::BINNED, 0, 0, 0, usage::READ]
    );
    assert!(!planned.lists.binner_loops);

    // The binner runs the third shader.
    let mut buffers = plain_buffers(SIZE);
    let code = [
        &[copy(TEXTURE_T, R0), copy(TEXTURE_S, R0)][..],
        &branch(-4),
        &END,
    ]
    .concat();
    buffers[4] = Buffer::shader(qpu::bytes(&code)).unwrap();
    let job = Job {
        uniforms: words(&[0, EXTRA, 0, 0x10_0100, 0]),
        ..plain()
    };
    let planned = Submission::new(&job, buffers).plan().unwrap();
    assert!(planned.usage[EXTRA as usize] == usage::BINNED && planned.lists.binner_loops);
}

#[test]
fn the_render_list_keeps_the_hardwares_rules() {
    let mut job = Job::drawing([65, 1], 0x0403_0201);
    (job.load_colour, job.load_depth) = (Surface::new(0, LOAD_RGBA), Surface::new(EXTRA, 2));
    job.store_depth = job.load_depth;
    let submission = Submission::new(&job, plain_buffers(SIZE));
    let [colour, depth] =
        [0, 5].map(|index| (submission.buffers[index].address as u32).to_le_bytes());
    let tile = |x: u8, wait: &[u8], store: u8| {
        let (select, list) = (
            [115, x, 0],
            (UNCACHED + 4096 + 32 * u32::from(x)).to_le_bytes(),
        );
        // An empty store lies between the two loads, and only the last store clears the tile.
        let loads = [
            &[29, 1, 0][..],
            &colour,
            &select,
            &[28, 0, 0xe0, 0, 0, 0, 0],
            &[29, 2, 0],
            &depth,
        ];
        let rest = [
            &select[..],
            wait,
            &[17],
            &list,
            &[28, 2, 0x20],
            &depth,
            &select,
            &[store],
        ];
        [loads.concat(), rest.concat()].concat()
    };
    let clear = [
        114, 1, 2, 3, 4, 1, 2, 3, 4, 0, 0, 0, 0, 0, 115, 0, 0, 28, 0, 0, 0, 0, 0, 0,
    ];
    let wanted = [
        &clear[..],
        &[113],
        &colour,
        &[65, 0, 1, 0, 4, 0],
        &tile(0, &[8], 24),
        &tile(1, &[], 25),
    ];
    let planned = submission.plan().unwrap();
    let list = planned.lists.render;
    assert_eq!(
        planned.memory[(list.start - LISTS) as usize..(list.end - LISTS) as usize],
        wanted.concat()
    );
}
