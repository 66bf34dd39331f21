// SPDX-License-Identifier: GPL-2.0

//! An HDMI connector, on the DRM core's helpers for its state, infoframes, hotplug and audio.
//!
//! C header: `include/drm/display/drm_hdmi_state_helper.h`

mod audio;
mod cec;
mod modes;
mod probe;
mod scdc;
mod state;

pub(crate) use self::{
    audio::{
        Audio,
        AudioInfoframe,
        AudioParams,
        Codec, //
    },
    cec::{
        Cec,
        CecAdapter,
        CEC_MAX_LENGTH, //
    },
    modes::{
        Retiming,
        StereoLayout, //
    },
    probe::{
        Glance,
        Probe,
        Sink, //
    },
    state::{
        Colorimetry,
        Infoframe,
        PixelFormat, //
    }, //
};

use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::to_result,
    prelude::*,
    sync::Arc,
    types::Opaque, //
};

use super::{
    bindings,
    i2c,
    kms::{
        self,
        Encoder,
        Handle,
        Mode,
        ModeStatus,
        Unregistered, //
    },
    operations::no_operations, //
};

/// What a driver does for its connector. Each call may sleep.
pub(crate) trait Video: Send + Sync + 'static {
    fn probe(&self, probe: &mut Probe<'_>);

    /// A change to one of the sink's modes, which is then offered in its place.
    fn retime(&self, mode: &Mode) -> Option<Retiming>;

    /// Whether `mode` can be sent at this TMDS character rate.
    fn rate_valid(&self, device: &kms::Device, mode: &Mode, tmds_hz: u64) -> ModeStatus;

    /// Starts to send a packet, of a header and at most 28 bytes, in place of the last of its kind.
    fn write_infoframe(&self, kind: Infoframe, packet: &[u8]) -> Result;

    fn clear_infoframe(&self, kind: Infoframe) -> Result;
}

pub(crate) struct Config<'a> {
    /// For the source product description infoframe: at most 8 bytes, and 16 for the product.
    pub(crate) vendor: &'a CStr,
    pub(crate) product: &'a CStr,
    /// The device of the encoder, under which the codec and the CEC adapter appear.
    pub(crate) parent: &'a Device<Bound>,
    pub(crate) encoder: &'a Handle<Encoder>,
    pub(crate) ddc: i2c::Adapter,
    /// 8, 10 or 12. More than 8 brings HDR metadata too.
    pub(crate) max_bits: u32,
    /// YCbCr 4:4:4 and 4:2:2 besides RGB.
    pub(crate) ycbcr: bool,
    /// The driver gets no hotplug interrupt, so the DRM core has to ask.
    pub(crate) polled: bool,
    /// The most audio channels, if there is to be a codec.
    pub(crate) audio_channels: Option<u32>,
    /// The CEC adapter's name, if there is to be one.
    pub(crate) cec_name: Option<&'a CStr>,
}

/// What [`Connector::add`] makes.
pub(crate) struct Parts {
    pub(crate) connector: Handle<Connector>,
    pub(crate) codec: Option<Codec>,
    pub(crate) cec: Option<CecAdapter>,
}

view! {
    /// An HDMI connector.
    ///
    /// # Invariants
    ///
    /// It is the start of an [`Object`], and has been through `drmm_connector_hdmi_init()`.
    Connector(bindings::drm_connector)
}

// SAFETY: The methods only call DRM helpers that any task may call, and that take their own locks.
unsafe impl Sync for Connector {}

/// A connector with what it needs until its device is released.
#[repr(C)]
struct Object<T> {
    raw: Opaque<bindings::drm_connector>,
    driver: Arc<T>,
    ddc: i2c::Adapter,
}

// SAFETY: The C part may be cleaned up by any thread, and the rest is `Send`.
unsafe impl<T: Send + Sync> Send for Object<T> {}

/// # Safety
///
/// `raw` must be a connector made for `T`, that is, an `Object<T>`, throughout `'a`.
unsafe fn driver_of<'a, T>(raw: *const bindings::drm_connector) -> &'a T {
    // SAFETY: The C part is the first field.
    unsafe { &(*raw.cast::<Object<T>>()).driver }
}

impl<T: Video> Object<T> {
    const OPERATIONS: &'static bindings::drm_connector_funcs = &bindings::drm_connector_funcs {
        force: Some(probe::force::<T>),
        #[cfg(has_create_state)]
        atomic_create_state: Some(state::create),
        #[cfg(not(has_create_state))]
        reset: Some(state::reset),
        ..kms::connector::OPERATIONS
    };

    const HELPERS: &'static bindings::drm_connector_helper_funcs =
        &bindings::drm_connector_helper_funcs {
            detect_ctx: Some(probe::detect::<T>),
            get_modes: Some(modes::list::<T>),
            mode_valid: Some(bindings::drm_hdmi_connector_mode_valid),
            atomic_check: Some(state::check),
            ..no_operations()
        };

    const HDMI_OPERATIONS: &'static bindings::drm_connector_hdmi_funcs =
        &bindings::drm_connector_hdmi_funcs {
            tmds_char_rate_valid: Some(modes::rate_valid::<T>),
            #[cfg(has_infoframe_funcs)]
            avi: state::infoframe::<T, { Infoframe::Avi as u8 }>(),
            #[cfg(has_infoframe_funcs)]
            hdmi: state::infoframe::<T, { Infoframe::Vendor as u8 }>(),
            #[cfg(has_infoframe_funcs)]
            audio: state::infoframe::<T, { Infoframe::Audio as u8 }>(),
            #[cfg(has_infoframe_funcs)]
            hdr_drm: state::infoframe::<T, { Infoframe::Hdr as u8 }>(),
            #[cfg(has_infoframe_funcs)]
            spd: state::infoframe::<T, { Infoframe::Product as u8 }>(),
            #[cfg(not(has_infoframe_funcs))]
            write_infoframe: Some(state::write_infoframe::<T>),
            #[cfg(not(has_infoframe_funcs))]
            clear_infoframe: Some(state::clear_infoframe::<T>),
            ..no_operations()
        };
}

impl Connector {
    /// Adds a connector that takes interlaced and stereo modes, with all of HDMI's properties.
    pub(crate) fn add<T: Video + Audio + Cec>(
        device: &Unregistered,
        driver: Arc<T>,
        config: Config<'_>,
    ) -> Result<Parts> {
        let encoder = config.encoder.on(device)?.as_raw();
        let mut formats = 1 << bindings::drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_RGB444;
        if config.ycbcr {
            formats |= 1 << bindings::drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_YCBCR444;
            formats |= 1 << bindings::drm_output_color_format_DRM_OUTPUT_COLOR_FORMAT_YCBCR422;
        }
        let mut polled = bindings::DRM_CONNECTOR_POLL_HPD;
        if config.polled {
            polled |=
                bindings::DRM_CONNECTOR_POLL_CONNECT | bindings::DRM_CONNECTOR_POLL_DISCONNECT;
        }

        let ddc = config.ddc.as_raw();
        let object = device.manage(Object {
            raw: Opaque::zeroed(),
            driver,
            ddc: config.ddc,
        })?;
        let raw: *mut bindings::drm_connector = object.cast().as_ptr();
        // The tables are set first because a failure may leave the connector listed.
        // SAFETY: Nobody else knows the connector, and the tables are static.
        unsafe {
            (*raw).helper_private = Object::<T>::HELPERS;
            (*raw).hdmi.funcs = Object::<T>::HDMI_OPERATIONS;
        }
        // SAFETY: The connector is new, and the device keeps it and `ddc` until after its clean-up.
        // The tables are static and the strings are copied.
        to_result(unsafe {
            bindings::drmm_connector_hdmi_init(
                device.as_raw(),
                raw,
                config.vendor.as_char_ptr(),
                config.product.as_char_ptr(),
                Object::<T>::OPERATIONS,
                Object::<T>::HDMI_OPERATIONS,
                bindings::DRM_MODE_CONNECTOR_HDMIA as c_int,
                ddc,
                formats,
                config.max_bits,
            )
        })?;
        // SAFETY: The device is not registered, so nobody else uses the connector.
        unsafe {
            (*raw).polled = polled as u8;
            (*raw).interlace_allowed = true;
            (*raw).stereo_allowed = true;
        }

        // SAFETY: The device is not registered, and only this thread adds to it.
        to_result(unsafe { bindings::drm_mode_create_tv_margin_properties(device.as_raw()) })?;
        // SAFETY: The connector is initialised, and its device is not registered.
        to_result(unsafe { bindings::drm_mode_create_hdmi_colorspace_property(raw, 0) })?;
        // SAFETY: The connector's `Colorspace` property was just made.
        unsafe { bindings::drm_connector_attach_colorspace_property(raw) };
        // SAFETY: The device's margin properties were made above.
        unsafe { bindings::drm_connector_attach_tv_margin_properties(raw) };
        // SAFETY: The connector is initialised, and its device is not registered.
        to_result(unsafe { bindings::drm_connector_attach_broadcast_rgb_property(raw) })?;
        // SAFETY: The connector and the encoder are of one device, which is not registered.
        to_result(unsafe { bindings::drm_connector_attach_encoder(raw, encoder) })?;

        // SAFETY: The device manages the object, which is now an HDMI connector.
        let connector = unsafe { Handle::new(device, object.cast()) };
        let parent = config.parent;
        let cec = config.cec_name.map(|name| {
            // SAFETY: The connector was just made for `T`.
            unsafe { CecAdapter::new::<T>(&connector, parent, name) }
        });
        let cec = cec.transpose()?;
        let codec = config.audio_channels.map(|channels| {
            // SAFETY: The connector was just made for `T`, and its device is not registered.
            unsafe { Codec::new::<T>(&connector, parent, channels) }
        });
        Ok(Parts {
            codec: codec.transpose()?,
            cec,
            connector,
        })
    }
}
