// SPDX-License-Identifier: GPL-2.0

//! The ASoC codec of an HDMI connector, which brings the ELD, channel maps and jack reports.

use core::ptr::{
    self,
    NonNull, //
};

use kernel::{
    device::Device,
    error::{
        from_result,
        to_result, //
    },
    prelude::*, //
};

use super::{
    driver_of,
    Connector, //
};
use crate::abstractions::{
    bindings,
    kms::Handle,
    raw_device, //
};

/// An audio infoframe that the codec has filled in.
pub(crate) struct AudioInfoframe(bindings::hdmi_audio_infoframe);

impl Clone for AudioInfoframe {
    fn clone(&self) -> Self {
        // SAFETY: The structure is plain data, which owns nothing.
        unsafe { ptr::read(self) }
    }
}

pub(crate) struct AudioParams {
    pub(crate) rate: u32,
    pub(crate) channels: u32,
    /// The samples are an IEC 61937 bit stream, not PCM.
    pub(crate) compressed: bool,
    pub(crate) infoframe: AudioInfoframe,
}

/// What a driver does for a playback stream. Each call may sleep.
pub(crate) trait Audio: Send + Sync + 'static {
    fn open(&self) -> Result;

    /// Called before the stream starts, and again after an underrun.
    fn prepare(&self, params: AudioParams) -> Result;

    fn close(&self);
}

/// A connector's codec device. Dropping it takes down any card that uses it.
///
/// # Invariants
///
/// `pdev` is registered, and nothing else will unregister it.
pub(crate) struct Codec {
    pdev: NonNull<bindings::platform_device>,
    /// The codec calls back with this.
    _connector: Handle<Connector>,
}

// SAFETY: A platform device may be unregistered from any task.
unsafe impl Send for Codec {}
// SAFETY: A shared `Codec` only gives a `&Device`, which is `Sync`.
unsafe impl Sync for Codec {}

impl Codec {
    /// The name of the codec's interface.
    pub(crate) const DAI: &'static CStr = c"i2s-hifi";

    /// # Safety
    ///
    /// `connector` must have been made for `T`, have no codec yet, and not be probed meanwhile.
    pub(super) unsafe fn new<T: Audio>(
        connector: &Handle<Connector>,
        parent: &Device,
        channels: u32,
    ) -> Result<Self> {
        let funcs = &const {
            bindings::drm_connector_hdmi_audio_funcs {
                startup: Some(startup::<T>),
                prepare: Some(prepare::<T>),
                shutdown: Some(shutdown::<T>),
                mute_stream: None,
            }
        };
        let (raw, parent) = (connector.as_raw(), raw_device(parent));
        // SAFETY: The connector and the parent are valid, and the table is static.
        to_result(unsafe {
            bindings::drm_connector_hdmi_audio_init(raw, parent, funcs, channels, 0, false, -1)
        })?;
        // SAFETY: Nobody probes the connector meanwhile, so the field is ours to change. The core
        // reads it only to unregister the device when the last file closes, which is too late.
        let pdev = unsafe { (&raw mut (*raw).hdmi_audio.codec_pdev).replace(ptr::null_mut()) };
        // INVARIANT: The helper registered the device, and the core no longer knows it.
        Ok(Self {
            pdev: NonNull::new(pdev).ok_or(ENODEV)?,
            _connector: connector.clone(),
        })
    }

    pub(crate) fn device(&self) -> &Device {
        // SAFETY: The device is registered by the type invariant, for as long as `self` lives.
        unsafe { Device::from_raw(&raw mut (*self.pdev.as_ptr()).dev) }
    }
}

impl Drop for Codec {
    fn drop(&mut self) {
        // SAFETY: The device is registered, and nothing else unregisters it.
        unsafe { bindings::platform_device_unregister(self.pdev.as_ptr()) };
    }
}

impl Connector {
    /// Has `frame` written now and after every modeset, unless the sink is not HDMI.
    pub(crate) fn set_audio_infoframe(&self, mut frame: AudioInfoframe) -> Result {
        let raw = self.as_raw();
        // SAFETY: This is a valid HDMI connector, and the frame is copied under the core's lock.
        to_result(unsafe {
            bindings::drm_atomic_helper_connector_hdmi_update_audio_infoframe(raw, &mut frame.0)
        })
    }

    /// Undoes [`Connector::set_audio_infoframe`], unless the sink is not HDMI.
    pub(crate) fn clear_audio_infoframe(&self) {
        // SAFETY: This is a valid HDMI connector. The frame is forgotten even if the driver fails.
        unsafe { bindings::drm_atomic_helper_connector_hdmi_clear_audio_infoframe(self.as_raw()) };
    }
}

/// # Safety
///
/// `raw` must be a connector made for `T`.
unsafe extern "C" fn startup<T: Audio>(raw: *mut bindings::drm_connector) -> c_int {
    // SAFETY: The connector was made for `T`, and the `Codec` that calls back keeps it.
    from_result(|| unsafe { driver_of::<T>(raw) }.open().map(|()| 0))
}

/// # Safety
///
/// `raw` must be a connector made for `T`, and `params` valid for reading.
unsafe extern "C" fn prepare<T: Audio>(
    raw: *mut bindings::drm_connector,
    _format: *mut bindings::hdmi_codec_daifmt,
    params: *mut bindings::hdmi_codec_params,
) -> c_int {
    // SAFETY: The connector was made for `T`, and the `Codec` that calls back keeps it.
    let driver = unsafe { driver_of::<T>(raw) };
    // SAFETY: The codec lends its parameters, which are plain data.
    let params = unsafe { params.read() };
    from_result(|| {
        driver.prepare(AudioParams {
            rate: params.sample_rate.try_into()?,
            channels: params.channels.try_into()?,
            compressed: u32::from(params.iec.status[0]) & bindings::IEC958_AES0_NONAUDIO != 0,
            infoframe: AudioInfoframe(params.cea),
        })?;
        Ok(0)
    })
}

/// # Safety
///
/// `raw` must be a connector made for `T`.
unsafe extern "C" fn shutdown<T: Audio>(raw: *mut bindings::drm_connector) {
    // SAFETY: The connector was made for `T`, and the `Codec` that calls back keeps it.
    unsafe { driver_of::<T>(raw) }.close();
}
