// SPDX-License-Identifier: GPL-2.0

//! What must hold for every input. Each property panics if it does not, and otherwise says
//! whether its case was one that it could test.

mod hdmi;
mod jobs;
mod memory;
mod outputs;
mod passes;
mod planes;
mod queue;
mod scenes;

use arbitrary::{Result, Unstructured};

pub use jobs::recorded_job_stays_in_its_buffers;

/// A property.
pub type Property = fn(&mut Unstructured) -> Result<bool>;

macro_rules! properties {
    ($($group:ident { $($name:ident: $cases:literal,)* })*) => {
        $(
            #[doc = concat!("The properties of ", stringify!($group), ".")]
            pub fn $group() -> &'static [Property] {
                &[$($group::$name),*]
            }
        )*
        $($(
            #[test]
            fn $name() {
                run($group::$name, $cases);
            }
        )*)*
    };
}

// Each group has a target of its name in `fuzz/`.
properties! {
    planes {
        accepted_planes_read_only_their_buffers: 40_000,
        valid_planes_are_accepted: 10_000,
        unscaled_planes_show_their_crop: 10_000,
        filters_sample_pixel_centres: 40_000,
        rebasing_equals_planning_afresh: 20_000,
        moving_equals_planning_afresh: 10_000,
        any_words_can_be_decoded: 10_000,
    }
    scenes {
        visible_pieces_give_the_plain_picture: 3_000,
        filtered_pieces_give_the_plain_picture: 1_000,
        opaque_scenes_fetch_what_shows: 2_000,
        half_hidden_scaled_planes_fetch_half: 500,
        flipped_lists_equal_new_ones: 1_000,
        the_tightest_band_is_found: 1_000,
    }
    passes {
        turns_fill_their_image_once: 3_000,
        a_band_cuts_only_what_stays_the_same: 5_000,
    }
    hdmi {
        hdmi_modes_fit_or_are_refused: 20_000,
        hdmi_stand_ins_keep_size_and_rate: 10_000,
        hdmi_plls_make_the_bit_rate: 10_000,
        hdmi_matrices_follow_the_standards: 10_000,
        hdmi_audio_keeps_its_rate: 5_000,
    }
    outputs {
        routes_are_found_and_kept: 2_000,
        timings_add_up_to_the_mode: 10_000,
    }
    jobs {
        surfaces_stay_in_their_buffers: 300,
        vertices_stay_in_their_buffers: 1_000,
        textures_stay_in_their_buffers: 3_000,
        shaders_stay_in_their_buffers: 5_000,
        changed_real_jobs_stay_in_their_buffers: 300,
    }
    queue {
        jobs_end_in_order_and_share_no_slot: 2_000,
    }
    memory {
        writeback_stays_in_its_buffer: 20_000,
        heaps_hand_out_the_lowest_free_run: 200,
        loans_overlap_nothing_in_use: 4_000,
        updated_regions_hold_the_new_list: 2_000,
    }
}

/// Gives a fuzzer's bytes to one of `properties`.
pub fn fuzz(properties: &[Property], bytes: &[u8]) {
    let mut u = Unstructured::new(bytes);
    if let Ok(property) = u.choose(properties) {
        let _ = property(&mut u);
    }
}

/// Tries seeded cases: `cases` of them, or fifty times as many with `VC4_SCALE=full`.
#[cfg(test)]
fn run(property: Property, cases: u64) {
    let full = std::env::var("VC4_SCALE").is_ok_and(|scale| scale == "full");
    let cases = if full { 50 * cases } else { cases };
    let mut bytes = [0; 2048];
    let mut tested = 0;
    for seed in 0..cases {
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        match std::panic::catch_unwind(|| property(&mut Unstructured::new(&bytes))) {
            Ok(result) => tested += u64::from(result.unwrap()),
            Err(_) => panic!("seed {seed} fails"),
        }
    }
    assert!(tested * 20 >= cases, "only {tested} cases counted");
}
