// SPDX-License-Identifier: GPL-2.0

//! Ways round the abstractions, which must be closed. `//~` marks a line's error. Each function is
//! one test.

use crate::abstractions::{
    aggregate::Frozen,
    kms::{Check, Mode, Tail},
};
use crate::kms::commit::Vc4;

fn the_bindings_are_private() {
    let _ = crate::abstractions::bindings::drm_dev_put; //~ E0603
}

fn a_view_hides_its_pointer(mode: &Mode) {
    let _ = mode.as_raw(); //~ E0624
}

fn a_view_cannot_be_forged() -> Mode {
    Mode(kernel::types::Opaque::zeroed()) //~ E0423
}

fn a_commit_cannot_pass_for_a_check(tail: Tail<'_, Vc4>) -> Check<'_, Vc4> {
    Check(tail) //~ E0423
}

fn frozen_userspace_cannot_be_claimed() -> Frozen {
    Frozen(core::marker::PhantomData) //~ E0423
}

fn buffers_cannot_belong_to_a_device_that_unbinds(
    setup: &mut crate::abstractions::kms::Setup<Vc4>,
    device: &kernel::device::Device,
) {
    setup.set_dma_device(device); //~ E0599
}
