// SPDX-License-Identifier: GPL-2.0

//! The first bridge of an encoder: a driver's own, followed by a [`PanelOrBridge`].
//!
//! C header: `include/drm/drm_bridge.h`

use core::{
    mem::offset_of,
    ptr,
    slice, //
};

use kernel::{
    device::Bound,
    error::{
        from_err_ptr,
        from_result,
        to_result, //
    },
    prelude::*,
    sync::Arc,
    types::Opaque, //
};

use super::{
    state::Extended,
    Device,
    Encoder,
    Handle,
    Mode,
    ModeStatus,
    PanelOrBridge,
    Unregistered, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations,
    raw_device, //
};

/// The parallel bus that the display at the end of a chain expects.
pub(crate) struct BusInfo<'a> {
    /// `MEDIA_BUS_FMT_*` codes, best first.
    pub(crate) formats: &'a [u32],
    /// Pixels change on the clock's falling edge.
    pub(crate) driven_on_falling_edge: bool,
    /// Data enable is active low.
    pub(crate) enable_active_low: bool,
}

impl BusInfo<'_> {
    /// # Safety
    ///
    /// `display` must be valid, and neither it nor its formats may change while the result lives.
    unsafe fn from_raw(display: *const bindings::drm_display_info) -> Self {
        // SAFETY: `display` is valid, and does not change while the result lives.
        let display = unsafe { &*display };
        let flags = display.bus_flags;
        Self {
            formats: match display.num_bus_formats {
                0 => &[],
                // SAFETY: There are that many formats, which stay while the result lives.
                count => unsafe { slice::from_raw_parts(display.bus_formats, count as usize) },
            },
            driven_on_falling_edge: flags
                & bindings::drm_bus_flags_DRM_BUS_FLAG_PIXDATA_DRIVE_NEGEDGE
                != 0,
            enable_active_low: flags & bindings::drm_bus_flags_DRM_BUS_FLAG_DE_LOW != 0,
        }
    }
}

/// A driver's bridge. It lives as long as the DRM device.
pub(crate) trait DriverBridge: Send + Sync + 'static {
    /// What the check leaves for the commit.
    type Plan: Copy + Send + Sync + 'static;

    /// Whether the bridge can send `mode`.
    fn mode_valid(&self, device: &Device, mode: &Mode, bus: &BusInfo<'_>) -> ModeStatus;

    /// Checks a new state, after the later bridges have. It may adjust `mode`.
    ///
    /// Outside a modeset it is given the mode that it adjusted before, and changes are ignored.
    fn check(&self, device: &Device, mode: &mut Mode, bus: &BusInfo<'_>) -> Result<Self::Plan>;

    /// Called before the next bridge is prepared, if that one asks for it, and otherwise after.
    fn pre_enable(&self, _plan: Self::Plan) {}

    /// The CRTC runs, and the next bridge is about to be enabled.
    fn enable(&self, plan: Self::Plan);

    /// The next bridge is disabled, and the CRTC still runs.
    fn disable(&self);

    /// The counterpart of [`DriverBridge::pre_enable`].
    fn post_disable(&self) {}
}

type State<B> = Extended<bindings::drm_bridge_state, Option<<B as DriverBridge>::Plan>>;

/// The allocation behind a bridge.
///
/// Only the DRM core calls the callbacks, on bridges of this type with states of type [`State`].
#[repr(C)]
struct Object<B> {
    raw: Opaque<bindings::drm_bridge>,
    /// From [`Arc::into_raw`]. It is null only if the allocation failed half-way.
    data: *const B,
}

impl Unregistered {
    /// Gives `encoder` the chain of `data` and `next`, which brings a connector.
    ///
    /// `source` is the device of the output.
    pub(crate) fn add_bridges<B: DriverBridge>(
        &self,
        source: &kernel::device::Device<Bound>,
        encoder: &Handle<Encoder>,
        data: Arc<B>,
        next: PanelOrBridge,
    ) -> Result {
        let (encoder, device) = (encoder.on(self)?.as_raw(), raw_device(source));
        // SAFETY: The device is bound, and the operations are static.
        let object = from_err_ptr(unsafe {
            bindings::__devm_drm_bridge_alloc(
                device,
                size_of::<Object<B>>(),
                offset_of!(Object<B>, raw),
                Object::<B>::OPERATIONS,
            )
        })?
        .cast::<Object<B>>();
        let bridge = object.cast();

        // SAFETY: The allocation is an object's. The bound device holds a reference to it, so no
        // callback runs yet.
        unsafe { (*object).data = Arc::into_raw(data) };
        // SAFETY: The bridge is complete and not listed, and the device is bound.
        to_result(unsafe { bindings::devm_drm_bridge_add(device, bridge) })?;
        // SAFETY: The encoder is this unregistered device's. It takes a reference to the bridge.
        to_result(unsafe { bindings::drm_bridge_attach(encoder, bridge, ptr::null_mut(), 0) })?;
        // SAFETY: The encoder is this device's, and the bridge is now attached to it.
        unsafe { next.attach(self, source, encoder, bridge) }
    }
}

impl<B: DriverBridge> Object<B> {
    const OPERATIONS: &'static bindings::drm_bridge_funcs = &bindings::drm_bridge_funcs {
        destroy: Some(Self::destroy),
        mode_valid: Some(Self::mode_valid),
        #[cfg(has_bridge_create_state)]
        atomic_create_state: Some(Self::create_state),
        #[cfg(not(has_bridge_create_state))]
        atomic_reset: Some(Self::create_state),
        atomic_duplicate_state: Some(Self::duplicate_state),
        atomic_destroy_state: Some(Self::destroy_state),
        atomic_check: Some(Self::check),
        atomic_pre_enable: Some(Self::pre_enable),
        atomic_enable: Some(Self::enable),
        atomic_disable: Some(Self::disable),
        atomic_post_disable: Some(Self::post_disable),
        ..no_operations()
    };

    /// # Safety
    ///
    /// `raw` must be a bridge of this type throughout `'a`.
    unsafe fn data<'a>(raw: *mut bindings::drm_bridge) -> &'a B {
        // SAFETY: The C part is the first field.
        unsafe { &*(*raw.cast::<Self>()).data }
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and have lost its last reference.
    unsafe extern "C" fn destroy(raw: *mut bindings::drm_bridge) {
        // SAFETY: The C part is the first field, and the core frees the object only afterwards.
        let data = unsafe { (*raw.cast::<Self>()).data };
        if !data.is_null() {
            // SAFETY: The pointer is from `Arc::into_raw`, and no callback follows this one.
            drop(unsafe { Arc::from_raw(data) });
        }
    }

    /// # Safety
    ///
    /// `raw` must be an attached bridge of this type, `mode` valid, and `connection_mutex` held,
    /// which keeps `display` as it is.
    unsafe extern "C" fn mode_valid(
        raw: *mut bindings::drm_bridge,
        display: *const bindings::drm_display_info,
        mode: *const bindings::drm_display_mode,
    ) -> bindings::drm_mode_status {
        // SAFETY: `connection_mutex` keeps `display` and its formats as they are.
        let bus = unsafe { BusInfo::from_raw(display) };
        // SAFETY: The bridge is of this type, and its encoder holds a reference to it.
        let data = unsafe { Self::data(raw) };
        // SAFETY: An attached bridge points to its encoder's device, which is in use.
        let device = unsafe { Device::from_raw((*raw).dev) };
        // SAFETY: The core lends the mode for the call.
        let mode = unsafe { Mode::from_raw(mode) };
        data.mode_valid(device, mode, &bus).into_raw()
    }

    /// # Safety
    ///
    /// `raw` must be an attached bridge of this type.
    unsafe extern "C" fn create_state(
        raw: *mut bindings::drm_bridge,
    ) -> *mut bindings::drm_bridge_state {
        State::<B>::allocate(None)
            // SAFETY: The state is new and zeroed.
            .inspect(|&state| unsafe {
                bindings::__drm_atomic_helper_bridge_state_init(state, raw)
            })
            .unwrap_or_else(Error::to_ptr)
    }

    /// # Safety
    ///
    /// `raw` must be of this type, have a state, and be locked.
    unsafe extern "C" fn duplicate_state(
        raw: *mut bindings::drm_bridge,
    ) -> *mut bindings::drm_bridge_state {
        // Raspberry Pi's core does not check a bridge that is only woken, so the plan must last.
        // SAFETY: The lock keeps the current state. That is a `State<B>`, which starts with its
        // `drm_private_state`, and whose plan no longer changes.
        let plan = unsafe { *State::<B>::data((*raw).base.state.cast()) };
        State::<B>::allocate(plan)
            // SAFETY: The state is new and zeroed, and the lock keeps the current one.
            .inspect(|&state| unsafe {
                bindings::__drm_atomic_helper_bridge_duplicate_state(raw, state);
            })
            .unwrap_or(ptr::null_mut())
    }

    /// # Safety
    ///
    /// `state` must be null, or a state of a bridge of this type that is not used again.
    unsafe extern "C" fn destroy_state(
        _raw: *mut bindings::drm_bridge,
        state: *mut bindings::drm_bridge_state,
    ) {
        if !state.is_null() {
            // SAFETY: This type's states all come from `allocate`, and the core is done with this
            // one.
            unsafe { State::<B>::free(state) };
        }
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and the states must be new ones of a commit under check.
    unsafe extern "C" fn check(
        raw: *mut bindings::drm_bridge,
        state: *mut bindings::drm_bridge_state,
        crtc: *mut bindings::drm_crtc_state,
        connector: *mut bindings::drm_connector_state,
    ) -> c_int {
        from_result(|| {
            // SAFETY: Having a connector's state, the check holds `connection_mutex`, which keeps
            // out the probing that replaces the display's formats.
            let bus =
                unsafe { BusInfo::from_raw(&raw const (*(*connector).connector).display_info) };
            // SAFETY: A bridge that is checked is attached, and the commit keeps its device.
            let device = unsafe { Device::from_raw((*raw).dev) };
            // SAFETY: The bridge is of this type, and its encoder holds a reference to it.
            let data = unsafe { Self::data(raw) };
            // SAFETY: The check owns the CRTC's new state, and nothing else borrows its mode.
            let plan = unsafe { Mode::adjust(crtc, |mode| data.check(device, mode, &bus)) }?;
            // SAFETY: The check owns the bridge's new state, which is of this type.
            unsafe { *State::<B>::data(state) = Some(plan) };
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// `raw` must be of this type, and `commit` must be in its tail.
    unsafe fn plan(
        raw: *mut bindings::drm_bridge,
        commit: *mut bindings::drm_atomic_commit,
    ) -> Option<B::Plan> {
        // SAFETY: The commit and the bridge are valid.
        let state = unsafe { bindings::drm_atomic_get_new_bridge_state(commit, raw) };
        // SAFETY: The state is of this type, and lasts until the hardware is done.
        (!state.is_null()).then(|| unsafe { *State::<B>::data(state) })?
    }

    /// # Safety
    ///
    /// As for [`Self::plan`].
    unsafe extern "C" fn pre_enable(
        raw: *mut bindings::drm_bridge,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: The bridge is of this type, and the helpers call this from the commit's tail.
        if let Some(plan) = unsafe { Self::plan(raw, commit) } {
            // SAFETY: The bridge's encoder holds a reference to it.
            unsafe { Self::data(raw) }.pre_enable(plan);
        }
    }

    /// # Safety
    ///
    /// As for [`Self::plan`].
    unsafe extern "C" fn enable(
        raw: *mut bindings::drm_bridge,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: The bridge is of this type, and the helpers call this from the commit's tail.
        if let Some(plan) = unsafe { Self::plan(raw, commit) } {
            // SAFETY: The bridge's encoder holds a reference to it.
            unsafe { Self::data(raw) }.enable(plan);
        }
    }

    /// # Safety
    ///
    /// `raw` must be of this type.
    unsafe extern "C" fn disable(
        raw: *mut bindings::drm_bridge,
        _: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: The bridge is of this type, and its encoder holds a reference to it.
        unsafe { Self::data(raw) }.disable();
    }

    /// # Safety
    ///
    /// `raw` must be of this type.
    unsafe extern "C" fn post_disable(
        raw: *mut bindings::drm_bridge,
        _: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: The bridge is of this type, and its encoder holds a reference to it.
        unsafe { Self::data(raw) }.post_disable();
    }
}
