// SPDX-License-Identifier: GPL-2.0

//! What runs the display before this driver does: the VideoCore firmware and its framebuffer.
//!
//! C headers: `include/soc/bcm2835/raspberrypi-firmware.h`, `include/linux/aperture.h`

use core::ptr::{
    self,
    NonNull, //
};

use kernel::{
    clk::Hertz,
    error::to_result,
    prelude::*, //
};

use super::bindings;

/// Whether `nomodeset` asks that the firmware's framebuffer be left alone.
pub(crate) fn keeps_display() -> bool {
    // SAFETY: This only reads a boot parameter.
    unsafe { bindings::video_firmware_drivers_only() }
}

/// Unbinds the drivers of all firmware framebuffers, such as simpledrm.
pub(crate) fn remove_framebuffers(successor: &CStr) -> Result {
    // SAFETY: The name is a C string, and any range may be given.
    to_result(unsafe {
        bindings::rust_shim_aperture_remove_all_conflicting_devices(successor.as_char_ptr())
    })
}

/// The firmware's clocks for HDMI.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum HdmiClock {
    Pixel = bindings::rpi_firmware_clk_id_RPI_FIRMWARE_PIXEL_CLK_ID,
    StateMachine = bindings::rpi_firmware_clk_id_RPI_FIRMWARE_M2MC_CLK_ID,
    PixelBus = bindings::rpi_firmware_clk_id_RPI_FIRMWARE_PIXEL_BVB_CLK_ID,
}

/// The firmware's property mailbox.
///
/// # Invariants
///
/// The pointer holds a reference.
pub(crate) struct Mailbox(NonNull<bindings::rpi_firmware>);

impl Mailbox {
    /// The mailbox, or `None` on a board without one. Defers the probe until its driver is there.
    pub(crate) fn find() -> Result<Option<Self>> {
        // SAFETY: It only searches the device tree.
        let node = unsafe { bindings::rpi_firmware_find_node() };
        if node.is_null() {
            return Ok(None);
        }
        // SAFETY: `node` holds a reference.
        let firmware = unsafe { bindings::rpi_firmware_get(node) };
        // SAFETY: That reference is ours, and the node is not used again.
        unsafe { bindings::rust_shim_of_node_put(node) };
        // INVARIANT: `rpi_firmware_get()` took a reference, unless it returned null.
        Ok(Some(Self(NonNull::new(firmware).ok_or(EPROBE_DEFER)?)))
    }

    /// Tells the firmware to stop driving the display.
    pub(crate) fn release_display(&self) -> Result {
        let tag = bindings::rpi_firmware_property_tag_RPI_FIRMWARE_NOTIFY_DISPLAY_DONE;
        // SAFETY: The firmware is referenced, and this tag has no data.
        to_result(unsafe {
            bindings::rpi_firmware_property(self.0.as_ptr(), tag, ptr::null_mut(), 0)
        })
    }

    /// The fastest that the firmware will run `clock`.
    pub(crate) fn max_hdmi_rate(&self, clock: HdmiClock) -> Hertz {
        // SAFETY: The firmware is referenced.
        let rate =
            unsafe { bindings::rpi_firmware_clk_get_max_rate(self.0.as_ptr(), clock as u32) };
        Hertz(rate as c_ulong)
    }

    /// The fastest that the firmware will run the core clock.
    pub(crate) fn max_core_rate(&self) -> Hertz {
        let clock = bindings::rpi_firmware_clk_id_RPI_FIRMWARE_CORE_CLK_ID;
        // SAFETY: The firmware is referenced.
        Hertz(unsafe { bindings::rpi_firmware_clk_get_max_rate(self.0.as_ptr(), clock) } as c_ulong)
    }
}

impl Drop for Mailbox {
    fn drop(&mut self) {
        // SAFETY: This gives up the reference that the invariant speaks of.
        unsafe { bindings::rpi_firmware_put(self.0.as_ptr()) };
    }
}
