// SPDX-License-Identifier: GPL-2.0

//! Connectors for analogue television.
//!
//! C header: `include/drm/drm_connector.h`

use core::ptr;

use kernel::{
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*,
    types::Opaque, //
};

use super::{
    connector,
    ConnectorState,
    Encoder,
    Handle,
    Mode,
    ModeStatus,
    Unregistered, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

/// A value of the `TV mode` property.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub(crate) enum TvMode {
    Ntsc = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_NTSC,
    Ntsc443 = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_NTSC_443,
    NtscJ = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_NTSC_J,
    Pal = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_PAL,
    PalM = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_PAL_M,
    PalN = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_PAL_N,
    Secam = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_SECAM,
    Monochrome = bindings::drm_connector_tv_mode_DRM_MODE_TV_MODE_MONOCHROME,
}

impl TvMode {
    const ALL: [Self; 8] = [
        Self::Ntsc,
        Self::Ntsc443,
        Self::NtscJ,
        Self::Pal,
        Self::PalM,
        Self::PalN,
        Self::Secam,
        Self::Monochrome,
    ];

    fn from_raw(raw: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|mode| *mode as u32 == raw)
    }

    fn has_525_lines(self) -> bool {
        matches!(self, Self::Ntsc | Self::Ntsc443 | Self::NtscJ | Self::PalM)
    }
}

impl ConnectorState {
    /// The `TV mode` property. Other kinds of connector read as NTSC.
    pub(crate) fn tv_mode(&self) -> Option<TvMode> {
        // SAFETY: The state is valid, and does not change while it is borrowed.
        TvMode::from_raw(unsafe { (*self.as_raw()).tv.mode })
    }
}

/// A progressive mode: its clock, and its edges across and down, from the first active pixel.
pub(crate) struct ProgressiveMode {
    pub(crate) clock_khz: u16,
    pub(crate) horizontal: [u16; 4],
    pub(crate) vertical: [u16; 4],
}

/// What a composite connector offers. The kernel's command line overrides its defaults.
pub(crate) struct TvConfig {
    pub(crate) default: TvMode,
    /// Whether 480i is preferred to 576i.
    pub(crate) prefer_525_lines: bool,
    /// Whether a 50 Hz mode on the command line, with no `tv_mode`, stands for PAL.
    pub(crate) guesses_pal: bool,
    /// Which modes may be listed.
    pub(crate) mode_valid: fn(&Mode) -> ModeStatus,
    /// The modes to list after those two.
    pub(crate) progressive: &'static [ProgressiveMode],
    /// The name, number and meaning of each value of the `mode` property, an older spelling of
    /// `TV mode`. Of two with one meaning, the first is what reads back.
    pub(crate) legacy_modes: &'static [(&'static CStr, u16, TvMode)],
}

/// A composite connector. Only the DRM core calls its callbacks, on such connectors.
#[repr(C)]
struct Composite {
    raw: Opaque<bindings::drm_connector>,
    config: TvConfig,
    legacy_property: *const bindings::drm_property,
}

// SAFETY: The C part may be cleaned up by any thread, and the pointer is only compared.
unsafe impl Send for Composite {}

impl Unregistered {
    /// Gives `encoder` a composite connector, with every `TV mode` and with margins.
    pub(crate) fn add_composite_connector(
        &self,
        encoder: &Handle<Encoder>,
        config: TvConfig,
    ) -> Result {
        let (device, encoder) = (self.as_raw(), encoder.on(self)?.as_raw());
        let supported = TvMode::ALL
            .iter()
            .fold(0, |set, mode| set | (1 << *mode as u32));
        // SAFETY: The device is not registered.
        to_result(unsafe { bindings::drm_mode_create_tv_properties(device, supported) })?;
        let legacy_property = self.legacy_property(&config)?;

        let (default, legacy_default) = (config.default, config.legacy_number(config.default));
        let raw = self
            .manage(Composite {
                raw: Opaque::zeroed(),
                config,
                legacy_property,
            })?
            .cast()
            .as_ptr();
        // SAFETY: The connector is zeroed and managed by this unregistered device, and its
        // operations are static.
        to_result(unsafe {
            bindings::drmm_connector_init(
                device,
                raw,
                Composite::OPERATIONS,
                bindings::DRM_MODE_CONNECTOR_Composite as c_int,
                ptr::null_mut(),
            )
        })?;
        // SAFETY: Nobody else uses the connector yet, and the helpers are static.
        unsafe {
            (*raw).helper_private = Composite::HELPERS;
            (*raw).interlace_allowed = true;
        }
        // SAFETY: The connector and its device are valid, and only this thread adds to them.
        let (object, property) =
            unsafe { (&raw mut (*raw).base, (*device).mode_config.tv_mode_property) };
        // SAFETY: The `TV mode` property was made above, on the connector's unregistered device.
        unsafe { bindings::drm_object_attach_property(object, property, default as u64) };
        // SAFETY: The legacy property was made above, on the same device.
        unsafe {
            bindings::drm_object_attach_property(
                object,
                legacy_property,
                legacy_default.unwrap_or(0),
            )
        };
        // SAFETY: `drm_mode_create_tv_properties()` made the margin properties too.
        unsafe { bindings::drm_connector_attach_tv_margin_properties(raw) };
        // SAFETY: The connector and the encoder are of one device, which is not registered.
        to_result(unsafe { bindings::drm_connector_attach_encoder(raw, encoder) })
    }

    fn legacy_property(&self, config: &TvConfig) -> Result<*mut bindings::drm_property> {
        let mut values = KVec::new();
        for (name, number, _) in config.legacy_modes {
            let value = bindings::drm_prop_enum_list {
                type_: (*number).into(),
                name: name.as_char_ptr(),
            };
            values.push(value, GFP_KERNEL)?;
        }
        // SAFETY: The device is not registered. The core copies the list and its names.
        let property = unsafe {
            let (name, count) = (c"mode".as_char_ptr(), values.len().try_into()?);
            bindings::drm_property_create_enum(self.as_raw(), 0, name, values.as_ptr(), count)
        };
        (!property.is_null()).then_some(property).ok_or(ENOMEM)
    }
}

impl TvConfig {
    fn legacy_number(&self, mode: TvMode) -> Option<u64> {
        let value = self.legacy_modes.iter().find(|value| value.2 == mode)?;
        Some(value.1.into())
    }

    fn legacy_meaning(&self, number: u64) -> Option<TvMode> {
        let value = self
            .legacy_modes
            .iter()
            .find(|value| u64::from(value.1) == number)?;
        Some(value.2)
    }
}

impl Composite {
    const OPERATIONS: &'static bindings::drm_connector_funcs = &bindings::drm_connector_funcs {
        detect: Some(Self::detect),
        #[cfg(has_create_state)]
        atomic_create_state: Some(Self::create_state),
        #[cfg(not(has_create_state))]
        reset: Some(Self::reset),
        atomic_get_property: Some(Self::get_property),
        atomic_set_property: Some(Self::set_property),
        ..connector::OPERATIONS
    };

    const HELPERS: &'static bindings::drm_connector_helper_funcs =
        &bindings::drm_connector_helper_funcs {
            get_modes: Some(Self::get_modes),
            mode_valid: Some(Self::mode_valid),
            atomic_check: Some(bindings::drm_atomic_helper_connector_tv_check),
            ..no_operations()
        };

    /// The connector, and the `TV mode` that the kernel's command line gave it.
    ///
    /// # Safety
    ///
    /// `raw` must be a connector of this type throughout `'a`.
    unsafe fn from_raw<'a>(raw: *mut bindings::drm_connector) -> (&'a Self, Option<TvMode>) {
        // SAFETY: The C part is the first field. The command line is read when it is initialised.
        let (this, line) = unsafe { (&*raw.cast::<Self>(), &(*raw).cmdline_mode) };
        let looks_like_pal = match line.refresh_specified {
            true => matches!(line.refresh, 25 | 50),
            false => matches!(line.yres, 288 | 576),
        };
        let guess = (this.config.guesses_pal && looks_like_pal).then_some(TvMode::Pal);
        let named = TvMode::from_raw(line.tv_mode).filter(|_| line.tv_mode_specified);
        (this, named.or(guess))
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and `mode` valid.
    unsafe extern "C" fn mode_valid(
        raw: *mut bindings::drm_connector,
        mode: *const bindings::drm_display_mode,
    ) -> bindings::drm_mode_status {
        // SAFETY: The connector is of this type, and its device is in use.
        let (this, _) = unsafe { Self::from_raw(raw) };
        // SAFETY: It is valid, and probing holds the lock of its list.
        let mode = unsafe { Mode::from_raw(mode) };
        (this.config.mode_valid)(mode).into_raw()
    }

    /// Nothing tells whether a television is there.
    extern "C" fn detect(
        _: *mut bindings::drm_connector,
        _: bool,
    ) -> bindings::drm_connector_status {
        bindings::drm_connector_status_connector_status_unknown
    }

    /// # Safety
    ///
    /// The DRM core must be resetting `raw`, which must be of this type.
    #[cfg(not(has_create_state))]
    unsafe extern "C" fn reset(raw: *mut bindings::drm_connector) {
        // SAFETY: The core is resetting a connector of this type, for which this makes a state or
        // an error.
        unsafe { bindings::reset_connector(raw, Self::create_state(raw)) }
    }

    /// # Safety
    ///
    /// `raw` must be of this type.
    unsafe extern "C" fn create_state(
        raw: *mut bindings::drm_connector,
    ) -> *mut bindings::drm_connector_state {
        // SAFETY: The connector is initialised.
        let state = unsafe { bindings::drm_atomic_helper_connector_create_state(raw) };
        if from_err_ptr(state).is_ok() {
            // SAFETY: The connector is of this type, and outlasts the call.
            let (this, requested) = unsafe { Self::from_raw(raw) };
            // SAFETY: Nobody else knows the new state.
            let tv = unsafe { &mut (*state).tv };
            tv.mode = requested.unwrap_or(this.config.default) as u32;
            // SAFETY: The command line was read when the connector was initialised.
            tv.margins = unsafe { (*raw).cmdline_mode.tv_margins };
        }
        state
    }

    /// # Safety
    ///
    /// `raw` must be of this type, `state` one of its states, and `value` valid for writing.
    unsafe extern "C" fn get_property(
        raw: *mut bindings::drm_connector,
        state: *const bindings::drm_connector_state,
        property: *mut bindings::drm_property,
        value: *mut u64,
    ) -> c_int {
        // SAFETY: The connector is of this type, and its device is in use.
        let (this, _) = unsafe { Self::from_raw(raw) };
        // SAFETY: The core holds the lock that keeps the state.
        let state = unsafe { ConnectorState::from_raw(state) };
        match state
            .tv_mode()
            .and_then(|mode| this.config.legacy_number(mode))
        {
            Some(number) if ptr::eq(property, this.legacy_property) => {
                // SAFETY: The core passes a place to write to.
                unsafe { value.write(number) };
                0
            }
            _ => EINVAL.to_errno(),
        }
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and `state` its new state in a commit that is being built.
    unsafe extern "C" fn set_property(
        raw: *mut bindings::drm_connector,
        state: *mut bindings::drm_connector_state,
        property: *mut bindings::drm_property,
        value: u64,
    ) -> c_int {
        // SAFETY: The connector is of this type, and the commit keeps its device.
        let (this, _) = unsafe { Self::from_raw(raw) };
        match this.config.legacy_meaning(value) {
            Some(mode) if ptr::eq(property, this.legacy_property) => {
                // SAFETY: The commit owns the state.
                unsafe { (*state).tv.mode = mode as u32 };
                0
            }
            _ => EINVAL.to_errno(),
        }
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and be being probed.
    unsafe extern "C" fn get_modes(raw: *mut bindings::drm_connector) -> c_int {
        // SAFETY: The connector is of this type, and outlasts its probe.
        let (this, requested) = unsafe { Self::from_raw(raw) };
        // SAFETY: The connector is valid, and its device does not change.
        let device = unsafe { (*raw).dev };
        let prefer_525_lines =
            requested.map_or(this.config.prefer_525_lines, TvMode::has_525_lines);

        let interlaced = [(TvMode::Ntsc, 480), (TvMode::Pal, 576)].map(|(standard, height)| {
            // SAFETY: The device is valid. The result is null or a new mode of ours.
            let mode = unsafe {
                bindings::drm_analog_tv_mode(device, standard as u32, 13_500_000, 720, height, true)
            };
            if !mode.is_null() && standard.has_525_lines() == prefer_525_lines {
                // SAFETY: Nobody else knows the new mode.
                unsafe { (*mode).type_ |= bindings::DRM_MODE_TYPE_PREFERRED as u8 };
            }
            mode
        });
        let progressive = this.config.progressive.iter().map(|timing| {
            let mut mode = bindings::drm_display_mode {
                clock: timing.clock_khz.into(),
                type_: bindings::DRM_MODE_TYPE_DRIVER as u8,
                flags: bindings::DRM_MODE_FLAG_NHSYNC | bindings::DRM_MODE_FLAG_NVSYNC,
                // SAFETY: A mode has only integers and raw pointers.
                ..unsafe { core::mem::zeroed() }
            };
            [mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal] = timing.horizontal;
            [mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal] = timing.vertical;
            // SAFETY: The mode is a local, with room for its name.
            unsafe { bindings::drm_mode_set_name(&mut mode) };
            // SAFETY: The device and the mode are valid. The result is null or a new mode of ours.
            unsafe { bindings::drm_mode_duplicate(device, &mode) }
        });

        let mut count = 0;
        for mode in Iterator::chain(interlaced.into_iter(), progressive) {
            if !mode.is_null() {
                // SAFETY: Probing holds the lock of the list, which takes the mode over.
                unsafe { bindings::drm_mode_probed_add(raw, mode) };
                count += 1;
            }
        }
        count
    }
}
