// SPDX-License-Identifier: GPL-2.0

//! Vblank interrupts, their timestamps, and the events that tell of finished flips.
//!
//! C header: `include/drm/drm_vblank.h`

use core::{
    ptr,
    sync::atomic::{
        AtomicBool,
        AtomicPtr,
        Ordering, //
    },
};

use kernel::{
    prelude::*,
    sync::SpinLockIrq, //
};

use super::{
    Crtc,
    CrtcState,
    Driver,
    DriverCrtc,
    Mode,
    Tail, //
};
use crate::abstractions::bindings;

type Event = bindings::drm_pending_vblank_event;

/// Where a CRTC's beam is.
pub(crate) struct ScanoutPosition {
    /// Lines since the top of the picture; negative in the blanking before it.
    pub(crate) line: i32,
    pub(crate) pixel: i32,
}

/// A CRTC's unfinished flip.
///
/// # Invariants
///
/// `event` is null, or owns an event that has not been sent. `holds_vblank` is true only while the
/// CRTC has a vblank reference that is this flip's to put.
pub(super) struct Flip {
    event: AtomicPtr<Event>,
    holds_vblank: AtomicBool,
}

impl Flip {
    pub(super) const fn new() -> Self {
        Self {
            event: AtomicPtr::new(ptr::null_mut()),
            holds_vblank: AtomicBool::new(false),
        }
    }
}

impl<T: Driver> Tail<'_, T> {
    /// Keeps the commit's event for CRTC `index` until [`Crtc::send_armed_event`].
    pub(crate) fn arm_event(&self, index: usize) {
        if let Some(change) = self.crtc(index).filter(|change| change.new.is_committed()) {
            // SAFETY: The state has been swapped in, so the tail owns its event. The exchange
            // hands over any earlier event, which timed out.
            unsafe {
                let event = change.new.take_event();
                change
                    .crtc
                    .send(change.crtc.flip.event.swap(event, Ordering::AcqRel));
            }
        }
    }
}

impl CrtcState {
    fn is_committed(&self) -> bool {
        // SAFETY: The state is valid. The helpers clear this pointer when they swap it in.
        unsafe { (*self.as_raw()).state.is_null() }
    }

    /// # Safety
    ///
    /// The state must be a new one of a commit that is in its tail.
    unsafe fn take_event(&self) -> *mut Event {
        // SAFETY: Only the tail uses the event of a state that has been swapped in.
        unsafe { (&raw mut (*self.as_raw()).event).replace(ptr::null_mut()) }
    }
}

impl<T: Driver> Crtc<T> {
    /// Vblank support is set up just before the device gets its contents.
    fn has_vblank(&self) -> bool {
        self.card().contents.as_ref().is_some()
    }

    /// Counts a vblank. Call this from the interrupt.
    pub(crate) fn handle_vblank(&self) {
        if self.has_vblank() {
            // SAFETY: The CRTC is valid, and has vblank support.
            unsafe { bindings::drm_crtc_handle_vblank(self.as_raw()) };
        }
    }

    /// Keeps the vblank interrupt on, or lets it go off. Turning the CRTC off lets go too.
    pub(crate) fn hold_vblank(&self, hold: bool) {
        let holds = &self.flip.holds_vblank;
        if !self.has_vblank() || holds.load(Ordering::Acquire) == hold {
            return;
        }
        // SAFETY: The CRTC has vblank support. The exchange returns true only for a reference
        // that is now this call's to put: the one let go of, or a second one.
        unsafe {
            if hold && bindings::drm_crtc_vblank_get(self.as_raw()) != 0 {
                return;
            }
            if holds.swap(hold, Ordering::AcqRel) {
                bindings::drm_crtc_vblank_put(self.as_raw());
            }
        }
    }

    /// Sends the event that [`Tail::arm_event`] kept, if there is one.
    pub(crate) fn send_armed_event(&self) {
        // SAFETY: The exchange hands over the event.
        unsafe { self.send(self.flip.event.swap(ptr::null_mut(), Ordering::AcqRel)) };
    }

    /// # Safety
    ///
    /// `state` must be this CRTC's new state, in a commit that is in its tail.
    pub(super) unsafe fn send_event_of(&self, state: &CrtcState) {
        // SAFETY: By the caller's promise.
        unsafe { self.send(state.take_event()) };
    }

    /// # Safety
    ///
    /// `event` must be null, or an event of this CRTC that the caller owns.
    unsafe fn send(&self, event: *mut Event) {
        if event.is_null() {
            return;
        }
        // SAFETY: The device's event lock is initialised, and is held as the core requires.
        unsafe {
            let lock = &raw mut (*self.device().as_raw()).event_lock;
            let _held = SpinLockIrq::<()>::from_raw(lock).lock();
            bindings::drm_crtc_send_vblank_event(self.as_raw(), event);
        }
    }
}

/// # Safety
///
/// `crtc` must belong to a `Card<T>`.
pub(super) unsafe extern "C" fn enable<T: Driver>(crtc: *mut bindings::drm_crtc) -> c_int {
    // SAFETY: By the caller's promise.
    T::Crtc::set_vblank_interrupt(unsafe { Crtc::from_raw(crtc) }, true);
    0
}

/// # Safety
///
/// `crtc` must belong to a `Card<T>`.
pub(super) unsafe extern "C" fn disable<T: Driver>(crtc: *mut bindings::drm_crtc) {
    // SAFETY: By the caller's promise.
    T::Crtc::set_vblank_interrupt(unsafe { Crtc::from_raw(crtc) }, false);
}

/// # Safety
///
/// Only the DRM core may call this, as `get_scanout_position` of a `Card<T>`'s CRTC.
pub(super) unsafe extern "C" fn scanout_position<T: Driver>(
    crtc: *mut bindings::drm_crtc,
    in_vblank: bool,
    line: *mut c_int,
    pixel: *mut c_int,
    before: *mut bindings::ktime_t,
    after: *mut bindings::ktime_t,
    mode: *const bindings::drm_display_mode,
) -> bool {
    let stamp = |time: *mut bindings::ktime_t| {
        // SAFETY: The core passes null, or a place to write to.
        if let Some(time) = unsafe { time.as_mut() } {
            // SAFETY: It may be called in any context.
            *time = unsafe { bindings::ktime_get() };
        }
    };
    // SAFETY: The mode is valid. Each commit writes it again with no lock, so the driver gets a
    // copy, which at worst mixes two modes, as the core's own reads do.
    let copy = unsafe { mode.read_volatile() };
    // SAFETY: The copy is this function's own.
    let mode = unsafe { Mode::from_raw(&copy) };
    // SAFETY: By the caller's promise.
    let crtc = unsafe { Crtc::from_raw(crtc) };
    stamp(before);
    let found = T::Crtc::scanout_position(crtc, mode, in_vblank);
    stamp(after);
    let Some(position) = found else {
        return false;
    };
    // SAFETY: The core passes places to write to.
    unsafe { (*line, *pixel) = (position.line, position.pixel) };
    true
}
