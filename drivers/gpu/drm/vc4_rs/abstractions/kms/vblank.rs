// SPDX-License-Identifier: GPL-2.0

//! Vblank interrupts, their timestamps, and the events that tell of finished flips.
//!
//! C header: `include/drm/drm_vblank.h`

use core::ptr;

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Acquire,
            Atomic,
            Full,
            Relaxed, //
        },
        SpinLockIrq, //
    }, //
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

/// Why the vblank interrupt is kept on.
#[derive(Clone, Copy)]
pub(crate) enum VblankUse {
    /// A flip is not done yet. Turning the CRTC off ends this.
    Flip,
    /// The driver has work in each frame.
    EachFrame,
    /// Somebody is reading CRCs.
    Crcs,
}

/// A CRTC's unfinished flip, and its other uses of vblanks.
///
/// # Invariants
///
/// `event` is null, or owns an event that has not been sent. Each of `holds` is true only while the
/// CRTC has a vblank reference that is that [`VblankUse`]'s to put.
pub(super) struct PendingFlip {
    event: Atomic<*mut Event>,
    holds: [Atomic<bool>; 3],
    /// When the picture after the last vblank interrupt began, or 0 while that interrupt is off.
    frame_start: Atomic<i64>,
}

impl PendingFlip {
    pub(super) const fn new() -> Self {
        // INVARIANT: There is no event, and no vblank reference.
        Self {
            event: Atomic::new(ptr::null_mut()),
            holds: [const { Atomic::new(false) }; 3],
            frame_start: Atomic::new(0),
        }
    }
}

impl<T: Driver> Tail<'_, T> {
    /// Keeps the commit's event for CRTC `index` until [`Crtc::send_armed_event`].
    pub(crate) fn arm_event(&self, index: usize) {
        if let Some(change) = self.crtc(index).filter(|change| change.new.is_committed()) {
            // SAFETY: The state has been swapped in, so its commit is in its tail.
            let event = unsafe { change.new.take_event() };
            // INVARIANT: The event is null or unsent, and the state has given it up.
            let earlier = change.crtc.flip.event.xchg(event, Full);
            // SAFETY: The exchange handed over any earlier event of this CRTC, which timed out.
            unsafe { change.crtc.send(earlier) };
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
        self.allocation().contents.as_ref().is_some()
    }

    /// Counts a vblank. Call this from the interrupt.
    pub(crate) fn handle_vblank(&self) {
        if self.has_vblank() {
            // SAFETY: The CRTC is valid, and has vblank support.
            unsafe { bindings::drm_crtc_handle_vblank(self.as_raw()) };
        }
    }

    /// The number of the frame that is being shown.
    pub(crate) fn vblank_count(&self) -> u32 {
        if !self.has_vblank() {
            return 0;
        }
        // SAFETY: The CRTC is valid, and has vblank support.
        unsafe { bindings::drm_crtc_vblank_count(self.as_raw()) as u32 }
    }

    #[inline]
    pub(crate) fn holds_vblank(&self, why: VblankUse) -> bool {
        self.flip.holds[why as usize].load(Acquire)
    }

    /// Keeps the vblank interrupt on, if the CRTC is lit, or lets it go off.
    #[inline]
    pub(crate) fn hold_vblank(&self, why: VblankUse, hold: bool) {
        let holds = &self.flip.holds[why as usize];
        if holds.load(Acquire) == hold || !self.has_vblank() {
            return;
        }
        // SAFETY: The CRTC is valid, and has vblank support.
        if hold && unsafe { bindings::drm_crtc_vblank_get(self.as_raw()) } != 0 {
            return;
        }
        // INVARIANT: The flag is only set with the reference that was just taken.
        if holds.xchg(hold, Full) {
            // SAFETY: The exchange handed over a reference: the one let go of, or a second one.
            unsafe { bindings::drm_crtc_vblank_put(self.as_raw()) };
        }
    }

    /// Sends the event that [`Tail::arm_event`] kept, if there is one.
    pub(crate) fn send_armed_event(&self) {
        // SAFETY: The exchange hands over the event.
        unsafe { self.send(self.flip.event.xchg(ptr::null_mut(), Full)) };
    }

    /// # Safety
    ///
    /// `state` must be this CRTC's new state, in a commit that is in its tail.
    pub(super) unsafe fn send_event_of(&self, state: &CrtcState) {
        // SAFETY: The state is a new one of a commit that is in its tail.
        let event = unsafe { state.take_event() };
        // SAFETY: The event is null, or this CRTC's and now ours.
        unsafe { self.send(event) };
    }

    /// # Safety
    ///
    /// `event` must be null, or an event of this CRTC that the caller owns.
    unsafe fn send(&self, event: *mut Event) {
        if event.is_null() {
            return;
        }
        // SAFETY: The CRTC's device is valid.
        let lock = unsafe { &raw mut (*self.device().as_raw()).event_lock };
        // SAFETY: The lock is initialised with the device, which outlives this call.
        let _held = unsafe { SpinLockIrq::<()>::from_raw(lock) }.lock();
        // SAFETY: The event is ours to give away, and the event lock is held as the core requires.
        unsafe { bindings::drm_crtc_send_vblank_event(self.as_raw(), event) };
    }
}

/// # Safety
///
/// `crtc` must belong to an `Allocation<T>`.
pub(super) unsafe extern "C" fn enable<T: Driver>(crtc: *mut bindings::drm_crtc) -> c_int {
    // SAFETY: The CRTC belongs to an `Allocation<T>`, which outlasts the call.
    T::Crtc::set_vblank_interrupt(unsafe { Crtc::from_raw(crtc) }, true);
    0
}

/// # Safety
///
/// `crtc` must belong to an `Allocation<T>`.
pub(super) unsafe extern "C" fn disable<T: Driver>(crtc: *mut bindings::drm_crtc) {
    // SAFETY: The CRTC belongs to an `Allocation<T>`, which outlasts the call.
    let crtc = unsafe { Crtc::<T>::from_raw(crtc) };
    crtc.flip.frame_start.store(0, Relaxed);
    T::Crtc::set_vblank_interrupt(crtc, false);
}

/// Gives the time of the last vblank. The helpers ask in every commit, and until the next vblank
/// begins, what the interrupt found saves reading the hardware.
///
/// # Safety
///
/// Only the DRM core may call this, as `get_vblank_timestamp` of an `Allocation<T>`'s CRTC.
pub(super) unsafe extern "C" fn timestamp<T: Driver>(
    raw: *mut bindings::drm_crtc,
    max_error: *mut c_int,
    time: *mut bindings::ktime_t,
    in_interrupt: bool,
) -> bool {
    // SAFETY: The CRTC belongs to an `Allocation<T>`, which outlasts the call.
    let frame_start = &unsafe { Crtc::<T>::from_raw(raw) }.flip.frame_start;
    let start = frame_start.load(Relaxed);
    if !in_interrupt && start != 0 {
        // SAFETY: The core asks only a CRTC that has vblank support. A commit may be writing these
        // fields with no lock, as it may during the core's own reads.
        let (period, shown, total) = unsafe {
            let vblank = bindings::drm_crtc_vblank_crtc(raw);
            let mode = &raw const (*vblank).hwmode;
            (
                (&raw const (*vblank).framedur_ns).read_volatile(),
                (&raw const (*mode).vdisplay).read_volatile(),
                (&raw const (*mode).vtotal).read_volatile(),
            )
        };
        let picture = i64::from(period) * i64::from(shown) / i64::from(total.max(1));
        // SAFETY: It may be called in any context.
        if unsafe { bindings::ktime_get() }.wrapping_sub(start) < picture {
            // SAFETY: The core passes a place to write to.
            unsafe { *time = start };
            return true;
        }
    }
    // SAFETY: These are the core's own arguments.
    let found = unsafe {
        bindings::drm_crtc_vblank_helper_get_vblank_timestamp(raw, max_error, time, in_interrupt)
    };
    if in_interrupt && found {
        // SAFETY: The helper has written the time.
        frame_start.store(unsafe { *time }, Relaxed);
    }
    found
}

/// # Safety
///
/// Only the DRM core may call this, as `get_scanout_position` of an `Allocation<T>`'s CRTC.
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
    // SAFETY: The CRTC belongs to an `Allocation<T>`, which outlasts the call.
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
