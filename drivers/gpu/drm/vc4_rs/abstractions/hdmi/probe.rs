// SPDX-License-Identifier: GPL-2.0

//! Finding out what is attached to an HDMI connector.

use super::{driver_of, Connector, Video};
use crate::abstractions::{bindings, kms::Device};
use core::{marker::PhantomData, slice};
use kernel::{error::to_result, prelude::*, types::NotThreadSafe};

/// What an attached sink says of itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sink {
    /// A digest that tells EDIDs apart, if one could be read.
    pub(crate) edid: Option<u64>,
    /// It takes data islands, which a DVI sink does not.
    pub(crate) hdmi: bool,
    pub(crate) scrambling: bool,
}

/// One look at a connector. Its status is unknown unless [`Probe::report`] is called.
///
/// # Invariants
///
/// The current task holds the device's `mode_config.mutex` and `connection_mutex`.
pub(crate) struct Probe<'a> {
    connector: &'a Connector,
    status: bindings::drm_connector_status,
    restart: bool,
    task: NotThreadSafe,
}

impl Probe<'_> {
    pub(crate) fn connector(&self) -> &Connector {
        self.connector
    }

    pub(crate) fn device(&self) -> &Device {
        // SAFETY: A connector does not outlive its device.
        unsafe { Device::from_raw((*self.connector.as_raw()).dev) }
    }

    /// Whether the user has forced the connector on or off.
    pub(crate) fn forced(&self) -> Option<bool> {
        // SAFETY: The connector is valid. Debugfs stores this word with no lock, so it is read once.
        match unsafe { (&raw const (*self.connector.as_raw()).force).read_volatile() } {
            bindings::drm_connector_force_DRM_FORCE_UNSPECIFIED => None,
            force => Some(force != bindings::drm_connector_force_DRM_FORCE_OFF),
        }
    }

    /// Sets the status, reads the EDID of a connected sink, and passes it on to audio and CEC.
    pub(crate) fn report(&mut self, connected: bool) -> Option<Sink> {
        self.status = match connected {
            true => bindings::drm_connector_status_connector_status_connected,
            false => bindings::drm_connector_status_connector_status_disconnected,
        };
        let raw = self.connector.as_raw();
        let before = self.edid_digest();
        // SAFETY: This is an HDMI connector, and by the type invariant we hold the locks.
        unsafe { bindings::drm_atomic_helper_connector_hdmi_hotplug(raw, self.status) };
        let edid = self.edid_digest();

        // SAFETY: By the type invariant, we hold the lock under which these are changed.
        unsafe {
            // The core counts a changed EDID as a change of sink, but not a first one.
            if before.is_none() && edid.is_some() {
                (*raw).epoch_counter = (*raw).epoch_counter.wrapping_add(1);
            }
            let hdmi = (*raw).display_info.is_hdmi;
            let scdc = &(*raw).display_info.hdmi.scdc;
            connected.then_some(Sink {
                edid,
                hdmi,
                scrambling: hdmi && scdc.supported && scdc.scrambling.supported,
            })
        }
    }

    /// Has the connector's CRTC, if it is on, switched off and on again after this probe.
    ///
    /// This has no effect when userspace probes a forced connector.
    pub(crate) fn restart_link(&mut self) {
        self.restart = true;
    }

    fn edid_digest(&self) -> Option<u64> {
        // SAFETY: The connector holds a reference to its blob, whose bytes never change. By the
        // type invariant, nobody can replace it meanwhile.
        let bytes = unsafe {
            let blob = (*self.connector.as_raw()).edid_blob_ptr;
            if blob.is_null() {
                return None;
            }
            slice::from_raw_parts((*blob).data.cast::<u8>(), (*blob).length)
        };
        // FNV-1a.
        let mix = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Some(bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix))
    }
}

/// # Safety
///
/// `raw` must be a connector made for `T`, and the caller must hold the locks that [`Probe`] names.
unsafe fn run<'a, T: Video>(raw: *mut bindings::drm_connector) -> Probe<'a> {
    // INVARIANT: By the safety requirements.
    let mut probe = Probe {
        // SAFETY: By the safety requirements.
        connector: unsafe { Connector::from_raw(raw) },
        status: bindings::drm_connector_status_connector_status_unknown,
        restart: false,
        task: PhantomData,
    };
    // SAFETY: By the safety requirements.
    unsafe { driver_of::<T>(raw) }.probe(&mut probe);
    probe
}

/// # Safety
///
/// As for [`run`].
pub(super) unsafe extern "C" fn force<T: Video>(raw: *mut bindings::drm_connector) {
    // SAFETY: By the safety requirements.
    unsafe { run::<T>(raw) };
}

/// # Safety
///
/// As for [`run`], and `connection_mutex` must have been taken through `context`.
pub(super) unsafe extern "C" fn detect<T: Video>(
    raw: *mut bindings::drm_connector,
    context: *mut bindings::drm_modeset_acquire_ctx,
    _force: bool,
) -> c_int {
    // SAFETY: By the safety requirements.
    let probe = unsafe { run::<T>(raw) };
    // SAFETY: By the safety requirements.
    if probe.restart && unsafe { restart(raw, context) } == Err(EDEADLK) {
        // The caller backs off and probes again. After any other error the link stays as it is,
        // for userspace to deal with when it hears of the new sink.
        return EDEADLK.to_errno();
    }
    probe.status as c_int
}

/// # Safety
///
/// `raw` must be a valid connector, and `connection_mutex` must be held through `context`.
unsafe fn restart(
    raw: *mut bindings::drm_connector,
    context: *mut bindings::drm_modeset_acquire_ctx,
) -> Result {
    // SAFETY: `connection_mutex` guards the connector's state, and the CRTC's lock is taken before
    // its own is read. A CRTC lasts as long as its device.
    unsafe {
        let state = (*raw).state;
        if state.is_null() || (*state).crtc.is_null() {
            return Ok(());
        }
        let crtc = (*state).crtc;
        to_result(bindings::drm_modeset_lock(&raw mut (*crtc).mutex, context))?;
        if !(*(*crtc).state).active {
            return Ok(());
        }
        to_result(bindings::drm_atomic_helper_reset_crtc(crtc, context))
    }
}

impl Connector {
    /// Probes the connector, and tells userspace if the sink has changed. May sleep.
    ///
    /// Does nothing unless the device is registered.
    pub(crate) fn examine(&self) {
        let mut index = 0;
        // SAFETY: The connector and its device are valid, and the helper takes the locks that a
        // probe needs. The device is not unregistered between entering and leaving it.
        unsafe {
            let device = (*self.as_raw()).dev;
            if bindings::drm_dev_enter(device, &mut index) {
                if (&raw const (*device).registered).read_volatile() {
                    bindings::drm_connector_helper_hpd_irq_event(self.as_raw());
                }
                bindings::drm_dev_exit(index);
            }
        }
    }
}
