// SPDX-License-Identifier: GPL-2.0

//! Planning for V3D, the 3D engine of BCM2835-7.
//!
//! V3D has no MMU, so these checks are all that keeps a program to its own buffers. They read a
//! copy of what the client sent, and write what the hardware runs.
//!
//! | Module | From | To |
//! |---|---|---|
//! | [`shader`] | a shader's code, once | which of its uniforms become addresses |
//! | [`request`] | the arguments of a submission | its parts and its frame |
//! | [`job`] | a copy of those parts | its lists, by way of the next four |
//! | `bin` | the binner's list | the same, with addresses |
//! | `record` | each shader record and its uniforms | the same, with addresses |
//! | `texture` | a lookup's parameters | the address of its texture |
//! | [`render`] | the surfaces to load and store | the renderer's list |
//!
//! Any step may end in a [`refusal`]. Every address comes from [`view`], which checks its bounds.
//! [`queue`] decides when each job runs, and shares out the binner's [`pool`].

mod bin;
mod image;
pub(crate) mod job;
pub(crate) mod pool;
mod qpu;
pub(crate) mod queue;
mod record;
pub(crate) mod refusal;
pub(crate) mod render;
pub(crate) mod request;
pub(crate) mod shader;
mod texture;
pub(crate) mod view;
