// SPDX-License-Identifier: GPL-2.0

//! Raw bindings: those generated from `include/`, over those of the `kernel` crate.

#![allow(
    clippy::all,
    clippy::as_underscore,
    clippy::cast_lossless,
    clippy::ptr_as_ptr,
    clippy::ref_as_ptr,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    improper_ctypes,
    missing_docs,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unreachable_pub,
    unsafe_op_in_unsafe_fn
)]

#[allow(unused_imports)]
pub use super::older::*;
pub use kernel::bindings::*;
use kernel::ffi;

type __kernel_size_t = usize;

// Only ever pointed to. Binding them would take whole subsystems.
pub enum dma_fence_chain {}
pub enum drm_gpuvm {}
pub enum input_dev {}
pub enum rc_dev {}

include!(env!("GENERATED_BINDINGS"));
