// SPDX-License-Identifier: GPL-2.0

//! Finding out what is attached to an HDMI connector.

use core::{
    marker::PhantomData,
    slice, //
};

use kernel::{
    error::to_result,
    prelude::*,
    sync::Mutex,
    types::NotThreadSafe, //
};

use super::{
    driver_of,
    Connector,
    Video, //
};
use crate::abstractions::{
    bindings,
    kms::Device, //
};

const EDID_ADDRESS: u16 = 0x50;
const EDID_BLOCK: usize = 128;
const EDID_HEADER: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
const EDID_VERSION: usize = 18;
const EDID_EXTENSIONS: usize = 126;

/// What a sink answers when asked for its EDID.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Glance {
    Silence,
    Garbage,
    /// A digest of the first block, and of the second if that is sound.
    Edid(u64),
}

/// FNV-1a.
fn digest(bytes: &[u8]) -> u64 {
    let mix = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix)
}

/// What an attached sink says of itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sink {
    /// A digest that tells EDIDs apart, if one could be read.
    pub(crate) edid: Option<u64>,
    /// It takes data islands, which a DVI sink does not.
    pub(crate) hdmi: bool,
    pub(crate) scrambling: bool,
    pub(crate) max_tmds_hz: Option<u64>,
}

/// One look at a connector. Its status is unknown unless it is reported, or the probe is postponed.
///
/// # Invariants
///
/// The current task holds the device's `mode_config.mutex` and `connection_mutex`.
pub(crate) struct Probe<'a> {
    connector: &'a Connector,
    status: bindings::drm_connector_status,
    requested: bool,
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
        // SAFETY: The connector is valid. Debugfs stores this word with no lock, so it is read
        // once.
        match unsafe { (&raw const (*self.connector.as_raw()).force).read_volatile() } {
            bindings::drm_connector_force_DRM_FORCE_UNSPECIFIED => None,
            force => Some(force != bindings::drm_connector_force_DRM_FORCE_OFF),
        }
    }

    /// Whether a client asked for this probe, rather than the driver or the DRM core's poll.
    pub(crate) fn is_requested(&self) -> bool {
        self.requested
    }

    /// Whether a commit that includes the connector has yet to reach the hardware. If not, none
    /// starts during this probe.
    pub(crate) fn is_committing(&self) -> bool {
        // SAFETY: The connector is valid, and by the type invariant its state is not replaced.
        let state = unsafe { (*self.connector.as_raw()).state };
        if state.is_null() {
            return false;
        }
        // SAFETY: The state is valid, and this field was set before it was swapped in.
        let commit = unsafe { (*state).commit };
        // SAFETY: The state holds a reference to its commit.
        !commit.is_null() && !unsafe { bindings::completion_done(&raw mut (*commit).hw_done) }
    }

    /// Leaves the status as it was.
    pub(crate) fn postpone(&mut self) {
        // SAFETY: By the type invariant, we hold the lock under which it is changed.
        self.status = unsafe { (*self.connector.as_raw()).status };
    }

    /// Whether the connector has an EDID from earlier.
    pub(crate) fn has_edid(&self) -> bool {
        self.edid_digest().is_some()
    }

    /// Looks at the sink's EDID, but neither takes it in nor logs what is wrong with it.
    pub(crate) fn glance(&self) -> Glance {
        let is_sound = |block: &[u8; EDID_BLOCK]| {
            block.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)) == 0
        };
        let Some(base) = self.edid_block(0) else {
            return Glance::Silence;
        };
        if !is_sound(&base) || !base.starts_with(&EDID_HEADER) || base[EDID_VERSION] != 1 {
            return Glance::Garbage;
        }
        let extension = (base[EDID_EXTENSIONS] > 0).then(|| self.edid_block(EDID_BLOCK as u8));
        let extension = extension.flatten().filter(is_sound);
        Glance::Edid(digest(&base) ^ extension.map_or(0, |block| digest(&block)))
    }

    fn edid_block(&self, mut offset: u8) -> Option<[u8; EDID_BLOCK]> {
        let mut block = [0; EDID_BLOCK];
        let message = |flags: u32, bytes: &mut [u8]| bindings::i2c_msg {
            addr: EDID_ADDRESS,
            flags: flags as u16,
            len: bytes.len() as u16,
            buf: bytes.as_mut_ptr(),
        };
        let mut messages = [
            message(0, slice::from_mut(&mut offset)),
            message(bindings::I2C_M_RD, &mut block),
        ];
        // SAFETY: The connector is valid, and its DDC adapter is set for good.
        let adapter = unsafe { (*self.connector.as_raw()).ddc };
        // SAFETY: The connector keeps the adapter alive, and both buffers outlast the call.
        let done = unsafe { bindings::i2c_transfer(adapter, messages.as_mut_ptr(), 2) };
        (done == 2).then_some(block)
    }

    /// Replaces the connector's EDID with the sink's, or with none if that cannot be read.
    pub(crate) fn read_edid(&mut self) {
        let (raw, is_first) = (self.connector.as_raw(), !self.has_edid());
        // SAFETY: The connector is valid, and has a DDC adapter.
        let edid = unsafe { bindings::drm_edid_read(raw) };
        // SAFETY: By the type invariant we hold the locks. The EDID is valid or null.
        unsafe { bindings::drm_edid_connector_update(raw, edid) };
        // SAFETY: The EDID is ours or null, and the connector has taken a copy.
        unsafe { bindings::drm_edid_free(edid) };

        // The core counts a changed EDID as a change of sink, but not a first one.
        if is_first && self.has_edid() {
            // SAFETY: By the type invariant, we hold the lock under which this is changed.
            let epoch = unsafe { &mut (*raw).epoch_counter };
            *epoch = epoch.wrapping_add(1);
        }
    }

    /// Every sink with audio takes stereo, but the codec refuses it if the ELD lists speakers and
    /// the front pair is not among them.
    fn add_front_speakers(&mut self) {
        let raw = self.connector.as_raw();
        // SAFETY: The mutex is initialised with the connector, which outlives this call.
        let lock = unsafe { Mutex::<()>::from_raw((&raw mut (*raw).eld_mutex).cast()) };
        let _guard = lock.lock();
        // SAFETY: We hold the lock that guards the ELD.
        let speakers = unsafe { &mut (*raw).eld[bindings::DRM_ELD_SPEAKER as usize] };
        if *speakers != 0 {
            *speakers |= bindings::DRM_ELD_SPEAKER_FLR as u8;
        }
    }

    /// Sets the status, and passes the connector's EDID on to audio and CEC.
    pub(crate) fn report_connected(&mut self) -> Sink {
        self.status = bindings::drm_connector_status_connector_status_connected;
        // The codec copies the ELD when it is told, so the core's hotplug helper would be too soon.
        self.add_front_speakers();
        let raw = self.connector.as_raw();
        // SAFETY: This is a valid HDMI connector.
        unsafe { bindings::drm_connector_hdmi_audio_plugged_notify(raw, true) };
        // SAFETY: The connector is valid, and by the type invariant its address does not change.
        unsafe { bindings::drm_connector_cec_phys_addr_set(raw) };

        // SAFETY: By the type invariant, we hold the lock under which this is changed.
        let info = unsafe { &(*raw).display_info };
        let scdc = &info.hdmi.scdc;
        let max_khz = u64::try_from(info.max_tmds_clock).ok();
        Sink {
            edid: self.edid_digest(),
            hdmi: info.is_hdmi,
            scrambling: info.is_hdmi && scdc.supported && scdc.scrambling.supported,
            max_tmds_hz: max_khz.filter(|&khz| khz > 0).map(|khz| khz * 1000),
        }
    }

    /// Sets the status, drops the EDID, and tells audio and CEC.
    pub(crate) fn report_disconnected(&mut self) {
        self.status = bindings::drm_connector_status_connector_status_disconnected;
        let raw = self.connector.as_raw();
        // SAFETY: This is an HDMI connector, and by the type invariant we hold the locks.
        unsafe { bindings::drm_atomic_helper_connector_hdmi_hotplug(raw, self.status) };
    }

    /// Has the connector's CRTC, if it is on, switched off and on again after this probe.
    ///
    /// This has no effect when userspace probes a forced connector.
    pub(crate) fn restart_link(&mut self) {
        self.restart = true;
    }

    fn edid_digest(&self) -> Option<u64> {
        // SAFETY: The connector is valid, and by the type invariant nobody replaces its blob.
        let blob = unsafe { (*self.connector.as_raw()).edid_blob_ptr };
        if blob.is_null() {
            return None;
        }
        // SAFETY: The connector holds a reference to the blob, whose `length` bytes never change.
        let bytes = unsafe { slice::from_raw_parts((*blob).data.cast::<u8>(), (*blob).length) };
        Some(digest(bytes))
    }
}

/// # Safety
///
/// `raw` must be a connector made for `T`, and the caller must hold the locks that [`Probe`] names.
unsafe fn run<'a, T: Video>(raw: *mut bindings::drm_connector, requested: bool) -> Probe<'a> {
    // INVARIANT: This task holds both locks, and the probe cannot leave it.
    let mut probe = Probe {
        // SAFETY: The connector is an `Object<T>`, which `Connector::add` initialised.
        connector: unsafe { Connector::from_raw(raw) },
        status: bindings::drm_connector_status_connector_status_unknown,
        requested,
        restart: false,
        task: PhantomData,
    };
    // SAFETY: The connector was made for `T`, and outlasts its probe.
    unsafe { driver_of::<T>(raw) }.probe(&mut probe);
    probe
}

/// # Safety
///
/// As for [`run`].
pub(super) unsafe extern "C" fn force<T: Video>(raw: *mut bindings::drm_connector) {
    // SAFETY: The connector was made for `T`, and the probe helper calls this with both locks held.
    unsafe { run::<T>(raw, true) };
}

/// # Safety
///
/// As for [`run`], and `connection_mutex` must have been taken through `context`.
pub(super) unsafe extern "C" fn detect<T: Video>(
    raw: *mut bindings::drm_connector,
    context: *mut bindings::drm_modeset_acquire_ctx,
    requested: bool,
) -> c_int {
    // SAFETY: The connector was made for `T`, and the probe helpers call this with both locks held.
    let probe = unsafe { run::<T>(raw, requested) };
    // SAFETY: The connector is valid, and the helpers took `connection_mutex` through `context`.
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
    // SAFETY: `connection_mutex` keeps the connector's state in place.
    let state = unsafe { (*raw).state };
    if state.is_null() {
        return Ok(());
    }
    // SAFETY: The state is valid, and a current state's CRTC does not change.
    let crtc = unsafe { (*state).crtc };
    if crtc.is_null() {
        return Ok(());
    }
    // SAFETY: A CRTC lasts as long as its device, and `context` is this task's.
    to_result(unsafe { bindings::drm_modeset_lock(&raw mut (*crtc).mutex, context) })?;
    // SAFETY: The CRTC's lock keeps its state, which it has had since before any commit.
    if !unsafe { (*(*crtc).state).active } {
        return Ok(());
    }
    // SAFETY: The CRTC is valid, and the helper takes its other locks through `context`.
    to_result(unsafe { bindings::drm_atomic_helper_reset_crtc(crtc, context) })
}

impl Connector {
    /// Probes the connector, and tells userspace if the sink has changed. May sleep.
    ///
    /// Does nothing unless the device is registered and awake.
    pub(crate) fn examine(&self) {
        // SAFETY: The connector is valid, and its device does not change.
        let raw = unsafe { (*self.as_raw()).dev };
        // SAFETY: A device outlives its connectors.
        let device = unsafe { crate::abstractions::kms::Device::from_raw(raw) };
        device.while_awake(|| {
            let mut index = 0;
            // SAFETY: The device is valid.
            if !unsafe { bindings::drm_dev_enter(raw, &mut index) } {
                return;
            }
            // SAFETY: The device is valid, and the flag is a single byte.
            if unsafe { (&raw const (*raw).registered).read_volatile() } {
                // SAFETY: The helper takes the locks that a probe needs. The device is neither
                // unregistered, having been entered, nor resumed.
                unsafe { bindings::drm_connector_helper_hpd_irq_event(self.as_raw()) };
            }
            // SAFETY: The index is that of the entry above.
            unsafe { bindings::drm_dev_exit(index) };
        });
    }
}
