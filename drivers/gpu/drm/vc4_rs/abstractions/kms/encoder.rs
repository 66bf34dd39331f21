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
    types::Opaque, //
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
pub(crate) struct Modeset<'a> {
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
    fn enable(&self, modeset: Modeset<'_>);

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
            let (device, kind) = (setup.as_raw(), kind as c_int);
            // SAFETY: The encoder is zeroed, and managed by this unregistered device.
            to_result(unsafe {
                bindings::drmm_encoder_init(device, raw, ptr::null(), kind, ptr::null())
            })?;
            // SAFETY: Nobody else uses the encoder yet, and the helpers are static.
            unsafe { (*raw).helper_private = DriverEncoderObject::<T::Encoder>::HELPERS };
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
        // SAFETY: The encoder is of this type, and its device is in use.
        let data = unsafe { Self::data(raw) };
        // SAFETY: The core lends the mode for the call.
        data.mode_valid(unsafe { Mode::from_raw(mode) }).into_raw()
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and the states must be new ones of a commit under check.
    unsafe extern "C" fn check(
        raw: *mut bindings::drm_encoder,
        crtc: *mut bindings::drm_crtc_state,
        connector: *mut bindings::drm_connector_state,
    ) -> c_int {
        from_result(|| {
            // SAFETY: The commit holds a reference to the encoder's device.
            let device = unsafe { Device::from_raw((*raw).dev) };
            // SAFETY: The check owns the connector's state, and does not write it meanwhile.
            let connector = unsafe { ConnectorState::from_raw(connector) };
            // SAFETY: The encoder is of this type, and lasts as long as its device.
            let data = unsafe { Self::data(raw) };
            // SAFETY: The check owns the CRTC's state, and the driver gets no other way to the
            // mode.
            unsafe { Mode::adjust(crtc, |mode| data.check(device, mode, connector)) }?;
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
        // SAFETY: The commit and the encoder are valid, and of one device.
        let crtc = unsafe { bindings::drm_atomic_get_new_crtc_for_encoder(commit, raw) };
        // SAFETY: The commit is in its tail, and not yet done with the hardware.
        let commit = unsafe { Commit::from_raw(commit) };
        // SAFETY: The CRTC is one of the device's, whose index does not change.
        let index = (!crtc.is_null()).then(|| unsafe { (*crtc).index } as usize);
        let states = index.and_then(|index| commit.raw_crtc_states(index));
        // SAFETY: The new state is the commit's.
        let state = states.map(|(_, new)| unsafe { CrtcState::from_raw(new) });
        if let Some(modeset) = state.and_then(|state| commit.modeset(state)) {
            // SAFETY: The encoder is of this type, and the commit keeps its device.
            unsafe { Self::data(raw) }.enable(modeset);
        }
    }

    /// # Safety
    ///
    /// `raw` must be of this type.
    unsafe extern "C" fn disable(
        raw: *mut bindings::drm_encoder,
        _: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: The encoder is of this type, and the commit keeps its device.
        unsafe { Self::data(raw) }.disable();
    }
}
