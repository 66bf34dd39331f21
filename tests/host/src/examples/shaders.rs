// SPDX-License-Identifier: GPL-2.0

//! Each rule for a shader's code, with something that keeps it and something that breaks it.

use crate::client::qpu::{Place::*, *};
use crate::jobs::check_shader;
use crate::plan::v3d::refusal::{Flaw, Part, Refusal};
use crate::plan::v3d::shader::{Patch, Summary};

const NOT_NEGATIVE: fn(Place) -> u64 = |place| compute(MAX, place, place, Small(0));
const AT_MOST: fn(Place) -> u64 = |place| compute(MIN, place, place, B(32));
const LOOK_UP: fn(Place) -> u64 = |place| compute(ADD, TEXTURE_S, place, B(32));

fn check(parts: &[&[u64]]) -> Result<(Summary, Vec<Patch>), Refusal> {
    check_shader(&bytes(&[&parts.concat()[..], &END].concat()))
}

fn patches(parts: &[&[u64]]) -> Vec<Patch> {
    check(parts).unwrap().1
}

#[track_caller]
fn refused(parts: &[&[u64]], at: u32, flaw: Flaw) {
    assert_eq!(check(parts).err(), Some(Refusal::Instruction(at, flaw)));
}

/// Sets the stream to follow its uniform in `slot`.
fn rewind(slot: u32) -> [u64; 4] {
    [
        load(R1, 4 * (slot + 1)),
        compute(ADD, UNIFORM_ADDRESS, R1, UNIFORM),
        NOP,
        NOP,
    ]
}

#[test]
fn a_shader_ends_within_its_code() {
    let whole = bytes(&END);
    assert!(check_shader(&whole).is_ok());
    for code in [
        &[][..],
        &whole[..16],
        &whole[8..],
        &[&whole[..], &[0]].concat(),
    ] {
        assert_eq!(
            check_shader(code).err(),
            Some(Refusal::CutShort(Part::Shader))
        );
    }
    assert_eq!(
        check_shader(&vec![0; (4 << 20) + 8]).err(),
        Some(Refusal::TooLarge(Part::Shader))
    );
}

#[test]
fn signals_and_registers_that_reach_further_are_refused() {
    for code in [0, 7, 9, 12] {
        refused(&[&[signal(NOP, code)]], 0, Flaw::Signal);
    }
    let semaphore = with(load(R0, 0), 57, 3, 4);
    refused(&[&[semaphore]], 0, Flaw::Signal);
    // No swapping of units, the host's interrupt, the alpha mask, DMA, and the mutex.
    for address in [36, 38, 47, 50, 51] {
        refused(&[&[copy(A(address), R0)]], 0, Flaw::Register);
        refused(&[&[load(B(address), 0)]], 0, Flaw::Register);
        refused(&[&[with(NOP, 32, 6, address)]], 0, Flaw::Register);
    }
    refused(&[&[copy(R0, A(51))]], 0, Flaw::Register);
}

#[test]
fn branches_are_relative_and_stay_inside() {
    let changed = |change: fn(u64) -> u64| [change(branch(0)[0]), NOP, NOP, NOP];
    refused(&[&changed(|it| with(it, 51, 1, 0))], 0, Flaw::BranchKind);
    refused(&[&changed(|it| with(it, 50, 1, 1))], 0, Flaw::BranchKind);
    refused(&[&changed(|it| with(it, 38, 6, 32))], 0, Flaw::BranchKind);
    refused(&[&changed(|it| it | 4)], 0, Flaw::BranchTarget);
    assert!(check(&[&branch(0)]).is_ok() && check(&[&branch(-4)]).is_ok());
    // To before the code, and to just after the signal that ends it.
    refused(&[&branch(-5)], 0, Flaw::BranchTarget);
    refused(&[&branch(1)], 0, Flaw::BranchTarget);
    refused(&[&branch(-4)[..3]], 0, Flaw::BranchTarget);
}

#[test]
fn the_flow_changes_once_at_a_time() {
    refused(&[&branch(0)[..3], &branch(0)], 3, Flaw::InDelaySlot);
    refused(&[&[SWITCH_THREAD, NOP], &branch(0)], 2, Flaw::InDelaySlot);
    refused(&[&[SWITCH_THREAD, NOP]], 2, Flaw::InDelaySlot);
    let ending = check_shader(&bytes(&[END[0], NOP, branch(-4)[0], NOP, NOP, NOP]));
    assert_eq!(
        ending.err(),
        Some(Refusal::Instruction(2, Flaw::InDelaySlot))
    );
}

#[test]
fn the_stream_of_uniforms_is_always_known() {
    let read = copy(R0, UNIFORM);
    assert_eq!(
        patches(&[&[read], &branch(0), &rewind(1), &[read]]),
        [Patch::Stream { base: 1 }]
    );
    refused(&[&branch(0), &[read]], 4, Flaw::UniformLost);
    refused(&[&[branch(0)[0], read, NOP, NOP]], 1, Flaw::UniformTooSoon);
    refused(&[&rewind(0)[..3], &[read]], 3, Flaw::UniformTooSoon);
    refused(&[&[compute(ADD, R0, A(32), B(32))]], 0, Flaw::TwoUniforms);
    refused(&[&rewind(1)], 1, Flaw::UniformAddress);
    let [constant, set, ..] = rewind(0);
    // In file B, only perhaps, packed, and with another operation.
    for wrong in [
        with(set, 44, 1, 1),
        with(set, 49, 3, 2),
        with(set, 52, 4, 1),
        with(set, 24, 5, MAX),
    ] {
        refused(&[&[constant, wrong]], 1, Flaw::UniformAddress);
    }
    // A constant for each lane is not that number.
    refused(&[&[with(constant, 57, 3, 3), set]], 1, Flaw::UniformAddress);
}

#[test]
fn a_loop_finds_an_address_after_its_last_uniform() {
    let (summary, patches) = check(&[&rewind(0), &[copy(R0, UNIFORM)], &branch(-9)]).unwrap();
    assert_eq!(
        patches,
        [Patch::Stream { base: 0 }, Patch::Stream { base: 2 }]
    );
    assert!(summary.loops && summary.uniforms == 3);
}

#[test]
fn textures_take_a_parameter_with_each_coordinate() {
    let [s, t, r] = [TEXTURE_S, TEXTURE_T, TEXTURE_R].map(|place| copy(place, R0));
    let slots = [0, 2, 3, Patch::NO_SLOT];
    assert_eq!(
        patches(&[&[r, copy(R1, UNIFORM), t, s]]),
        [Patch::Texture { slots }]
    );
    refused(&[&[t, t]], 1, Flaw::LookupWrite);
    refused(&[&[with(t, 49, 3, 2)]], 0, Flaw::LookupWrite);
    refused(&[&[with(t, 32, 6, 56)]], 0, Flaw::LookupWrite);
    refused(&[&[copy(TEXTURE_T, UNIFORM)]], 0, Flaw::TwoUniforms);
    refused(&[&[t]], 3, Flaw::LookupUnfinished);
    refused(&[&[t], &branch(0), &[s]], 5, Flaw::LookupUnfinished);
    refused(
        &[&[t, SWITCH_THREAD, NOP, NOP, s]],
        4,
        Flaw::LookupUnfinished,
    );
}

#[test]
fn direct_lookups_are_clamped() {
    let (low, high, look) = (NOT_NEGATIVE(R0), AT_MOST(R0), LOOK_UP(R0));
    assert_eq!(
        patches(&[&[low, high, look]]),
        [Patch::Direct { base: 1, limit: 0 }]
    );
    let by_multiplier = with(with(with(NOP, 32, 6, 32), 46, 3, 1), 29, 3, 4);
    for code in [
        [NOP, high, NOP, look],
        [low, NOP, NOP, look],
        [high, low, NOP, look],
        [with(low, 12, 6, 16), high, NOP, look],
        [low, with(high, 49, 3, 2), NOP, look],
        [low, high, load(R0, 4), look],
        [low, high, by_multiplier, look],
        [low, high, NOP, with(look, 52, 4, 1)],
        [low, high, NOP, compute(MAX, TEXTURE_S, R0, B(32))],
    ] {
        refused(&[&code], 3, Flaw::LookupUnclamped);
    }
    refused(
        &[&[low, high], &branch(0), &rewind(1), &[look]],
        10,
        Flaw::LookupUnclamped,
    );
    refused(
        &[&[low, high, SWITCH_THREAD, NOP, NOP, look]],
        5,
        Flaw::LookupUnclamped,
    );
}

/// A register has its old value for one more instruction, and can be converted as it is read.
#[test]
fn a_clamp_in_a_register_must_arrive_whole() {
    let (low, high, look) = (NOT_NEGATIVE(A(1)), AT_MOST(A(1)), LOOK_UP(A(1)));
    assert!(check(&[&[low, NOP, high, NOP, look]]).is_ok());
    refused(&[&[low, NOP, high, look]], 3, Flaw::LookupUnclamped);
    refused(
        &[&[low, NOP, with(high, 52, 4, 1), NOP, look]],
        4,
        Flaw::LookupUnclamped,
    );
    refused(
        &[&[low, NOP, high, NOP, with(look, 57, 3, 1)]],
        4,
        Flaw::LookupUnclamped,
    );
}

#[test]
fn threads_keep_to_their_halves_of_the_registers() {
    let switch = [SWITCH_THREAD, NOP, NOP];
    assert!(
        check(&[&[copy(A(15), B(15))], &switch])
            .unwrap()
            .0
            .is_threaded
    );
    assert!(check(&[&[copy(A(16), B(31))]]).is_ok());
    refused(&[&[copy(A(16), R0)], &switch], 0, Flaw::SharedRegister);
    refused(&[&switch, &[copy(R0, B(31))]], 3, Flaw::SharedRegister);
}
