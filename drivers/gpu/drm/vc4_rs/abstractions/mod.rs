// SPDX-License-Identifier: GPL-2.0

//! Safe Rust over the C subsystems that the `kernel` crate lacks. All `unsafe` code is here.

#[macro_use]
mod view;

pub(crate) mod aggregate;
mod attachment;
mod bindings;
pub(crate) mod choice_param;
pub(crate) mod clk;
pub(crate) mod clk_provider;
pub(crate) mod component;
pub(crate) mod delayed_work;
mod dma_device;
pub(crate) mod dmaengine;
pub(crate) mod event;
pub(crate) mod fence;
pub(crate) mod firmware;
pub(crate) mod gpio;
pub(crate) mod hdmi;
pub(crate) mod i2c;
pub(crate) mod interrupt;
pub(crate) mod kms;
mod line;
pub(crate) mod mipi_dsi;
mod older;
mod operations;
pub(crate) mod registers;
pub(crate) mod reset;
pub(crate) mod runtime_pm;
pub(crate) mod sound;
#[cfg(CONFIG_KUNIT)]
mod tests;

use kernel::device::{
    Device,
    DeviceContext, //
};

/// The `struct device` that `device` is a transparent wrapper of.
fn raw_device<Context: DeviceContext>(device: &Device<Context>) -> *mut bindings::device {
    core::ptr::from_ref(device).cast_mut().cast()
}
