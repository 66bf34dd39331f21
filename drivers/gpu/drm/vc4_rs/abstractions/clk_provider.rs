// SPDX-License-Identifier: GPL-2.0

//! Offering clocks to the common clock framework.
//!
//! C header: `include/linux/clk-provider.h`

use core::{
    num::NonZeroU32,
    ptr, //
};

use kernel::{
    clk::{
        Clk,
        Hertz, //
    },
    device::{
        Bound,
        Device, //
    },
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*, //
};

use super::bindings;

/// One output of a provider: its parent's rate, divided by a constant.
pub(crate) struct DividedClock {
    pub(crate) name: &'static CStr,
    pub(crate) divisor: NonZeroU32,
}

/// Offers `outputs`, as the clocks 0, 1, … of `device`'s node, until `device` is unbound.
///
/// `parent` is one of the node's own `clock-names`.
pub(crate) fn offer_divided(
    device: &Device<Bound>,
    parent: &'static CStr,
    outputs: &[DividedClock],
) -> Result {
    let device = super::raw_device(device);
    let count = u32::try_from(outputs.len())?;
    let size = size_of::<bindings::clk_hw_onecell_data>()
        + outputs.len() * size_of::<*mut bindings::clk_hw>();

    // Managed resources go in reverse order: the provider, then the clocks, then this table.
    //
    // SAFETY: `device` is valid and bound.
    let table = unsafe { bindings::devm_kmalloc(device, size, bindings::GFP_KERNEL) }
        .cast::<bindings::clk_hw_onecell_data>();
    if table.is_null() {
        return Err(ENOMEM);
    }
    // SAFETY: `table` has room for the header and `count` pointers.
    let slots = unsafe {
        (&raw mut (*table).num).write(count);
        (&raw mut (*table).hws).cast::<*mut bindings::clk_hw>()
    };

    for (index, output) in outputs.iter().enumerate() {
        // SAFETY: `device` is valid and bound, both names are C strings, the node is unused when
        // there is a device, and the divisor is not zero.
        let clock = from_err_ptr(unsafe {
            bindings::devm_clk_hw_register_fixed_factor_fwname(
                device,
                ptr::null_mut(),
                output.name.as_char_ptr(),
                parent.as_char_ptr(),
                0,
                1,
                output.divisor.get(),
            )
        })?;
        // SAFETY: `index` is less than `count`.
        unsafe { slots.add(index).write(clock) };
    }

    // SAFETY: `table` is complete, and it and its clocks outlive the provider.
    to_result(unsafe {
        bindings::devm_of_clk_add_hw_provider(
            device,
            Some(bindings::of_clk_hw_onecell_get),
            table.cast(),
        )
    })
}

/// The rate of the clock that feeds `clock`; zero if there is none.
pub(crate) fn parent_rate(clock: &Clk) -> Hertz {
    // SAFETY: `clock` is valid. `clk_get_parent()` lends the parent's own handle, or returns null,
    // which `clk_get_rate()` accepts; the handle lasts while the parent's provider is bound, which
    // a consumer of its child relies on throughout.
    Hertz(unsafe { bindings::clk_get_rate(bindings::clk_get_parent(clock.as_raw())) })
}
