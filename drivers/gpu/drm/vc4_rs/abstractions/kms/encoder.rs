// SPDX-License-Identifier: GPL-2.0

//! Encoders.
//!
//! C header: `include/drm/drm_encoder.h`

use core::ptr;

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    types::Opaque,
};

use super::{
    Commit,
    ConnectorState,
    Crtc,
    CrtcState,
    Device,
    Driver,
    Handle,
    Mode,
    ModeStatus,
    Setup, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

/// What an encoder is to send, and where to.
#[derive(Clone, Copy)]
pub(crate) struct Link<'a> {
    pub(crate) commit: &'a Commit,
    /// The new state of the encoder's connector.
    pub(crate) connector: &'a ConnectorState,
    /// The adjusted mode.
    pub(crate) mode: &'a Mode,
}

/// A driver's encoder.
pub(crate) trait DriverEncoder: Send + Sync + 'static {
    /// Whether the encoder can send `mode`.
    fn mode_valid(&self, mode: &Mode) -> ModeStatus;

    /// Checks a modeset, after any bridges. It may adjust `mode`.
    fn check(&self, device: &Device, mode: &mut Mode, connector: &ConnectorState) -> Result;

    /// Starts the encoder, once its CRTC runs.
    fn enable(&self, link: Link<'_>);

    /// Stops the encoder, before its CRTC.
    fn disable(&self);
}

/// What kind of signal an encoder makes.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum EncoderType {
    Tmds = bindings::DRM_MODE_ENCODER_TMDS,
    TvDac = bindings::DRM_MODE_ENCODER_TVDAC,
    Virtual = bindings::DRM_MODE_ENCODER_VIRTUAL,
    Dsi = bindings::DRM_MODE_ENCODER_DSI,
    Dpi = bindings::DRM_MODE_ENCODER_DPI,
}

/// An encoder, whatever its driver. It is only reached through a [`Handle`].
///
/// # Invariants
///
/// It is initialised.
#[repr(transparent)]
pub(crate) struct Encoder(Opaque<bindings::drm_encoder>);

impl Encoder {
    pub(in crate::abstractions) fn as_raw(&self) -> *mut bindings::drm_encoder {
        self.0.get()
    }
}

// SAFETY: An `Encoder` gives access to nothing by itself.
unsafe impl Sync for Encoder {}

/// An encoder with its driver's data. Only the DRM core calls its callbacks, on such encoders.
#[repr(C)]
pub(super) struct DriverEncoderObject<E> {
    raw: Opaque<bindings::drm_encoder>,
    pub(super) data: E,
}

// SAFETY: The C part may be cleaned up by any thread.
unsafe impl<E: Send> Send for DriverEncoderObject<E> {}

impl<T: Driver> Setup<T> {
    /// Adds an encoder, which no CRTC can feed until [`Setup::connect`].
    pub(crate) fn add_encoder(
        &mut self,
        kind: EncoderType,
        data: T::Encoder,
    ) -> Result<Handle<Encoder>> {
        self.add(|setup| {
            let raw = Opaque::zeroed();
            let encoder = setup.manage(DriverEncoderObject { raw, data })?;
            let raw = encoder.cast().as_ptr();
            // SAFETY: The encoder is zeroed and managed, and its operations are static.
            unsafe {
                let (device, kind) = (setup.as_raw(), kind as c_int);
                to_result(bindings::drmm_encoder_init(
                    device,
                    raw,
                    ptr::null(),
                    kind,
                    ptr::null(),
                ))?;
                (*raw).helper_private = DriverEncoderObject::<T::Encoder>::HELPERS;
            }
            setup.objects.encoders.push(encoder, GFP_KERNEL)?;
            // SAFETY: The encoder is managed by this device, and the C part is its first field.
            Ok(unsafe { Handle::new(setup, encoder.cast()) })
        })
    }

    /// Lets `crtc` feed `encoder`.
    pub(crate) fn connect(&mut self, crtc: &Handle<Crtc<T>>, encoder: &Handle<Encoder>) -> Result {
        let (index, encoder) = (crtc.on(self)?.index(), encoder.on(self)?.as_raw());
        // SAFETY: The encoder belongs to this device, which nothing commits to yet.
        unsafe { (*encoder).possible_crtcs |= 1 << index };
        Ok(())
    }
}

impl<E: DriverEncoder> DriverEncoderObject<E> {
    const HELPERS: &'static bindings::drm_encoder_helper_funcs =
        &bindings::drm_encoder_helper_funcs {
            mode_valid: Some(Self::mode_valid),
            atomic_check: Some(Self::check),
            atomic_enable: Some(Self::enable),
            atomic_disable: Some(Self::disable),
            ..no_operations()
        };

    /// # Safety
    ///
    /// `raw` must be an encoder of this type throughout `'a`.
    unsafe fn data<'a>(raw: *mut bindings::drm_encoder) -> &'a E {
        // SAFETY: The C part is the first field.
        unsafe { &(*raw.cast::<Self>()).data }
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and `mode` valid.
    unsafe extern "C" fn mode_valid(
        raw: *mut bindings::drm_encoder,
        mode: *const bindings::drm_display_mode,
    ) -> bindings::drm_mode_status {
        // SAFETY: By the caller's promise.
        unsafe { Self::data(raw).mode_valid(Mode::from_raw(mode)) }.into_raw()
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and the states must be new ones of a commit under check.
    unsafe extern "C" fn check(
        raw: *mut bindings::drm_encoder,
        crtc: *mut bindings::drm_crtc_state,
        connector: *mut bindings::drm_connector_state,
    ) -> c_int {
        // SAFETY: The check owns both states, and the driver gets no other way to the mode.
        from_result(|| unsafe {
            let device = Device::from_raw((*raw).dev);
            let connector = ConnectorState::from_raw(connector);
            Mode::adjust(crtc, |mode| Self::data(raw).check(device, mode, connector))?;
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and `commit` must be in its tail.
    unsafe extern "C" fn enable(
        raw: *mut bindings::drm_encoder,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: By the caller's promise. The CRTC is null or in the commit.
        unsafe {
            let crtc = bindings::drm_atomic_get_new_crtc_for_encoder(commit, raw);
            let commit = Commit::from_raw(commit);
            let states = (!crtc.is_null())
                .then(|| commit.raw_crtc_states((*crtc).index as usize))
                .flatten();
            if let Some(link) = states.and_then(|(_, new)| commit.link(CrtcState::from_raw(new))) {
                Self::data(raw).enable(link);
            }
        }
    }

    /// # Safety
    ///
    /// `raw` must be of this type.
    unsafe extern "C" fn disable(
        raw: *mut bindings::drm_encoder,
        _: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: By the caller's promise.
        unsafe { Self::data(raw) }.disable();
    }
}
