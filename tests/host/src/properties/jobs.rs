// SPDX-License-Identifier: GPL-2.0

//! No 3D job that is accepted touches memory outside its own buffers. The emulator's V3D is the judge.

use std::{fs, sync::LazyLock};

use arbitrary::{Result, Unstructured};

use crate::client::job::{Job, Surface, ABSENT};
use crate::client::qpu::{self, compute, copy, load, signal, Place, *};
use crate::jobs::{check_shader, plain_buffers, Buffer, Submission, EXTRA};

const ROOMY: u32 = 64 << 20;

/// A small number, more often than not.
fn skewed(u: &mut Unstructured, bits: u32) -> Result<u32> {
    Ok(u.arbitrary::<u32>()? >> (32 - u.int_in_range(1..=bits)?))
}

pub(super) fn surfaces_stay_in_their_buffers(u: &mut Unstructured) -> Result<bool> {
    let mut job = Job::clearing([1 + skewed(u, 9)? as u16, 1 + skewed(u, 9)? as u16], 0);
    let multisample = *u.choose(&[0, 0x11])?;
    for axis in 0..2 {
        // The tiles at the far corner, and at times beyond it.
        let last = (job.size[axis] - 1) / if multisample == 0 { 64 } else { 32 }
            + u16::from(u.ratio(1, 9)?);
        (job.tiles[axis], job.tiles[axis + 2]) = (last.saturating_sub(1) as u8, last as u8);
    }
    let mut surfaces = [ABSENT; 6];
    for (index, surface) in (0..).zip(&mut surfaces) {
        let (order, holds_samples) = (u.int_in_range(0..=2)?, u.ratio(1, 3)?);
        let (bits, flags) = match index {
            0 => (
                multisample | (order << 6) | (u.int_in_range(1..=2)? << 2),
                0,
            ),
            1 | 2 if holds_samples => (0, 1),
            1 => (*u.choose(&[0x001, 0x201])? | (order << 4), 0),
            2 | 3 => (2 | (order << 4), 0),
            _ => (0, 0),
        };
        if index == 0 || u.arbitrary()? {
            *surface = Surface {
                index,
                offset: 16 * skewed(u, 10)?,
                bits,
                flags,
            };
        }
    }
    [
        job.store_colour,
        job.load_colour,
        job.load_depth,
        job.store_depth,
        job.store_samples[0],
        job.store_samples[1],
    ] = surfaces;
    job.flags = u.int_in_range(0..=15)?;
    Ok(Submission::new(&job, vec![Buffer::data(ROOMY); 6])
        .run()
        .is_some())
}

pub(super) fn vertices_stay_in_their_buffers(u: &mut Unstructured) -> Result<bool> {
    let (mut job, mut buffers) = (Job::drawing([8, 8], 0), plain_buffers(ROOMY));
    job.record(&[0]);
    let attribute = job.records.len() - 8;
    job.records[attribute..][..4].copy_from_slice(&skewed(u, 16)?.to_le_bytes());
    job.records[attribute + 4] = u.int_in_range(0..=3)?;
    job.records[attribute + 5] = skewed(u, 8)? as u8;
    let (first, count) = (skewed(u, 17)?, 3 * u.int_in_range(0..=9)?);
    if u.arbitrary()? {
        job.triangles(first, count);
    } else {
        let index = first.min(0xfffe) as u16 + u16::from(u.ratio(1, 4)?);
        buffers[EXTRA as usize].contents = index.to_le_bytes().repeat(300);
        job.indexed_triangles(EXTRA, 2 * skewed(u, 8)?, count, first);
    }
    Ok(Submission::new(&job, buffers).run().is_some())
}

/// Draws one small triangle with `code`, and then paints.
fn with_fragment_shader(code: &[u64], uniforms: &[u32]) -> Option<Vec<String>> {
    let (mut job, mut buffers) = (Job::drawing([8, 8], 0), plain_buffers(ROOMY));
    buffers[2] = Buffer::shader(qpu::bytes(code)).ok()?;
    job.record(uniforms);
    job.triangles(0, 3);
    Submission::new(&job, buffers).run()
}

const TAKE_RESULT: u64 = signal(NOP, 10);

pub(super) fn textures_stay_in_their_buffers(u: &mut Unstructured) -> Result<bool> {
    let (kind, is_cube) = (*u.choose(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 16])?, u.ratio(1, 4)?);
    let (levels, sides) = (skewed(u, 4)?, [skewed(u, 11)?, skewed(u, 11)?]);
    let (wraps, filters) = (
        u.int_in_range(0..=15)?,
        (u.int_in_range(0..=5)? << 4) | (u.int_in_range(0..=1)? << 7),
    );
    let second = ((kind >> 4) << 31) | (sides[1] << 20) | (sides[0] << 8) | filters | wraps;
    // The level is the one that the shader names.
    let third = (1 << 30) | ((1 + skewed(u, 8)?) << 12) | 1;
    let mut code = Vec::new();
    for (place, values) in [
        (TEXTURE_R, [-2.0f32, 0.0, 0.9999, 2.0]),
        (TEXTURE_T, [-1.0, 0.0, 0.9999, 1.0]),
        (Place::A(59), [0.0, 1.0, 3.0, 15.0]),
        (TEXTURE_S, [-1.0, 0.0, 0.9999, 1.0]),
    ] {
        code.extend([load(R0, u.choose(&values)?.to_bits()), copy(place, R0)]);
    }
    code.push(TAKE_RESULT);
    code.extend(fragment_shader());
    // The first offset to be accepted leaves the least room for the smaller levels.
    let settings = (u32::from(is_cube) << 9) | ((kind & 15) << 4) | levels;
    let uniforms = |page: u32| [EXTRA, (page << 12) | settings, second, third, 0, 0];
    let accepts = |page| {
        let (mut job, mut buffers) = (Job::drawing([8, 8], 0), plain_buffers(ROOMY));
        buffers[2] = Buffer::shader(qpu::bytes(&code)).unwrap();
        job.record(&uniforms(page));
        Submission::new(&job, buffers).plan().is_ok()
    };
    let pages: Vec<u32> = (0..2048).collect();
    let page = pages.partition_point(|&page| !accepts(page));
    Ok(with_fragment_shader(&code, &uniforms(page as u32)).is_some())
}

/// Strings sound fragments of code together, and then damages a few instructions.
pub(super) fn shaders_stay_in_their_buffers(u: &mut Unstructured) -> Result<bool> {
    let (mut code, mut uniforms) = (Vec::new(), 0);
    for _ in 0..u.int_in_range(1..=4)? {
        let register = *u.choose(&[R0, R1, Place::A(1)])?;
        if u.ratio(1, 3)? {
            code.extend(branch(*u.choose(&[0, 1, 2, 4, -5, -8])?));
            uniforms += 1;
            code.extend([
                load(R1, 4 * uniforms),
                compute(ADD, UNIFORM_ADDRESS, R1, UNIFORM),
                NOP,
                NOP,
            ]);
        }
        let uniform = Place::B(32);
        code.extend([
            load(
                register,
                *u.choose(&[0x7fff_0000, 0x8000_0000, 0xffff_fffc, 8])?,
            ),
            NOP,
            compute(MAX, register, register, Place::Small(0)),
            NOP,
            compute(MIN, register, register, uniform),
            NOP,
            compute(ADD, TEXTURE_S, register, uniform),
            TAKE_RESULT,
        ]);
        uniforms += 2;
    }
    for _ in 0..u.int_in_range(0..=2)? {
        let (at, other) = (u.choose_index(code.len())?, u.choose_index(code.len())?);
        match u.int_in_range(0..=4)? {
            0 => drop(code.remove(at)),
            1 => code.swap(at, other),
            2 => code.insert(at, code[other]),
            _ => code[at] ^= 1 << u.int_in_range(0..=63)?,
        }
    }
    code.extend(fragment_shader());
    let Ok((summary, _)) = check_shader(&qpu::bytes(&code)) else {
        return Ok(false);
    };
    let mut given = vec![EXTRA; summary.lookups as usize];
    for _ in 0..summary.uniforms {
        given.push(if u.ratio(1, 20)? {
            u.arbitrary()?
        } else {
            skewed(u, 14)?
        });
    }
    Ok(with_fragment_shader(&code, &given).is_some())
}

/// Returns whether `bytes` record a job that is accepted.
pub fn recorded_job_stays_in_its_buffers(bytes: &[u8]) -> bool {
    Submission::recorded(bytes)
        .and_then(Submission::run)
        .is_some()
}

static REAL_JOBS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fuzz/seeds/v3d")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
});

pub(super) fn changed_real_jobs_stay_in_their_buffers(u: &mut Unstructured) -> Result<bool> {
    let mut bytes = u.choose(&REAL_JOBS)?.clone();
    for _ in 0..u.int_in_range(1..=3)? {
        let at = u.choose_index(bytes.len())?;
        bytes[at] ^= 1 << u.int_in_range(0..=7)?;
    }
    Ok(recorded_job_stays_in_its_buffers(&bytes))
}

#[test]
fn real_jobs_are_accepted() {
    assert!(!REAL_JOBS.is_empty());
    for (index, bytes) in REAL_JOBS.iter().enumerate() {
        let refusal = Submission::recorded(bytes).map(|job| job.plan().err());
        assert_eq!(refusal, Some(None), "job {index}");
    }
}
