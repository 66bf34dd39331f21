// SPDX-License-Identifier: GPL-2.0

//! CRTCs and their states.
//!
//! C header: `include/drm/drm_crtc.h`

use core::{
    ops::Deref,
    ptr, //
};

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    types::Opaque, //
};

use super::{
    crc,
    driver::Allocation,
    plane::PlaneData,
    state::{
        blob_contents,
        Extended, //
    },
    vblank::{
        self,
        PendingFlip, //
    },
    writeback::Jobs,
    ColorEntry,
    Commit,
    CrtcChange,
    Device,
    Driver,
    Handle,
    Mode,
    ModeStatus,
    Plane,
    PlaneState,
    ScanoutPosition,
    Setup,
    Tail,
    VblankUse, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

/// How many CRTCs a device may have.
pub(super) const MAX_CRTCS: usize = 8;

type RawState = bindings::drm_crtc_state;
pub(super) type CrtcData<T> = <<T as Driver>::Crtc as DriverCrtc<T>>::State;
pub(super) type ExtendedCrtcState<T> = Extended<bindings::drm_crtc_state, CrtcData<T>>;

/// A driver's CRTC.
pub(crate) trait DriverCrtc<T: Driver>: Send + Sync + 'static {
    /// The driver's part of the state. Each commit starts from a clone.
    type State: Clone + Default + Send + Sync + 'static;

    /// Whether the CRTC can make `mode`.
    fn mode_valid(crtc: &Crtc<T>, mode: &Mode) -> ModeStatus;

    /// Checks a new state, once its `planes` have been checked. They come in index order.
    fn check<'a>(
        driver: &T,
        commit: &Commit,
        change: CrtcChange<'_, T, &mut Self::State>,
        planes: impl Iterator<Item = (&'a Plane, &'a PlaneState, &'a PlaneData<T>)> + Clone,
    ) -> Result;

    /// Turns the CRTC off. Its vblank handling is off already.
    fn disable(tail: &Tail<'_, T>, change: CrtcChange<'_, T, &Self::State>);

    /// Shows the planes of a CRTC that is on and stays on.
    ///
    /// The commit's event is sent at once, unless [`Tail::arm_event`] takes it.
    fn flush(tail: &Tail<'_, T>, change: CrtcChange<'_, T, &Self::State>);

    /// Turns the CRTC on and shows its planes. The event is treated as in a flush.
    fn enable(tail: &Tail<'_, T>, change: CrtcChange<'_, T, &Self::State>);

    /// Starts the writeback job that `state` was checked with. See [`Crtc::finish_writeback`].
    fn write_back(crtc: &Crtc<T>, state: &Self::State);

    /// Called when an armed event has waited too long, just before it is sent anyway.
    fn flip_timed_out(crtc: &Crtc<T>);

    /// Called, where sleeping is allowed, once a commit's event has been sent and the driver's part
    /// of its old states is dropped.
    fn flip_done(crtc: &Crtc<T>);

    /// Starts or stops giving [`Crtc::add_crc`] a CRC after each vblank.
    fn switch_crcs(crtc: &Crtc<T>, on: bool) -> Result;

    /// Turns the vblank interrupt on or off. This must not sleep.
    fn set_vblank_interrupt(crtc: &Crtc<T>, enabled: bool);

    /// Where the beam is now, if that is known. This must not sleep.
    fn scanout_position(crtc: &Crtc<T>, mode: &Mode, in_vblank: bool) -> Option<ScanoutPosition>;
}

view! {
    /// The core's part of a CRTC's state.
    ///
    /// # Invariants
    ///
    /// It belongs to a [`Commit`]. While it is borrowed, only its event and its commit change.
    CrtcState(bindings::drm_crtc_state)
}

impl CrtcState {
    getters! {
        /// Whether the CRTC has a mode, and so its share of the hardware.
        enabled -> bool = enable;
        /// Whether the CRTC is lit.
        active -> bool = active;
        /// Whether the flip should not wait for vblank.
        async_flip -> bool = async_flip;
        plane_mask -> u64 = plane_mask;
        connector_mask -> u32 = connector_mask;
        encoder_mask -> u32 = encoder_mask;
    }

    /// The color under all planes, as ARGB with 16 bits each. Without the property, it is black.
    #[inline]
    pub(crate) fn background(&self) -> u64 {
        #[cfg(has_background_color)]
        // SAFETY: By the invariants, the field is valid and is not being written.
        return unsafe { (*self.as_raw()).background_color };
        #[cfg(not(has_background_color))]
        return 0xffff << 48;
    }

    /// Whether the commit turns the CRTC on or off, or changes its mode or its connectors.
    #[inline]
    pub(crate) fn needs_modeset(&self) -> bool {
        let state = self.as_raw();
        // SAFETY: The state is valid. Only the flags are read, since a tail may take its event.
        unsafe {
            RawState::mode_changed_raw(state)
                || RawState::active_changed_raw(state)
                || RawState::connectors_changed_raw(state)
        }
    }

    /// Whether the commit changes the gamma table or the color matrix.
    #[inline]
    pub(crate) fn color_changed(&self) -> bool {
        // SAFETY: The state is valid. Only the flag is read, since a tail may take its event.
        unsafe { RawState::color_mgmt_changed_raw(self.as_raw()) }
    }

    /// The mode that the hardware is to make.
    #[inline]
    pub(crate) fn adjusted_mode(&self) -> &Mode {
        // SAFETY: The mode is part of the state.
        unsafe { Mode::from_raw(&raw const (*self.as_raw()).adjusted_mode) }
    }

    /// The gamma table, of any length.
    pub(crate) fn gamma(&self) -> Option<&[ColorEntry]> {
        // SAFETY: The state holds a reference to its blob.
        unsafe { blob_contents((*self.as_raw()).gamma_lut) }
    }

    /// The color matrix by rows, in sign and magnitude with 32 fractional bits.
    pub(crate) fn color_matrix(&self) -> Option<&[u64; 9]> {
        // SAFETY: The state holds a reference to its blob.
        unsafe { blob_contents((*self.as_raw()).ctm) }?.first()
    }
}

/// What a new CRTC has.
pub(crate) struct CrtcConfig<'a> {
    pub(crate) name: &'a CStr,
    pub(crate) primary: &'a Handle<Plane>,
    /// Entries in its gamma table. If there are any, it has a color matrix too.
    pub(crate) gamma_size: u16,
}

/// A CRTC of driver `T`. It dereferences to the driver's data.
///
/// # Invariants
///
/// It belongs to an `Allocation<T>`, and its states are [`ExtendedCrtcState`]s.
#[repr(C)]
pub(crate) struct Crtc<T: Driver> {
    raw: Opaque<bindings::drm_crtc>,
    pub(super) flip: PendingFlip,
    pub(super) jobs: Jobs,
    data: T::Crtc,
}

// SAFETY: The DRM core locks the C part, and the other fields are `Send` and `Sync`.
unsafe impl<T: Driver> Send for Crtc<T> {}
// SAFETY: Sharing gives the `Sync` fields, and of the C part only what is constant or locked.
unsafe impl<T: Driver> Sync for Crtc<T> {}

impl<T: Driver> Deref for Crtc<T> {
    type Target = T::Crtc;

    fn deref(&self) -> &T::Crtc {
        &self.data
    }
}

impl<T: Driver> Setup<T> {
    /// Adds a CRTC, with the `BACKGROUND_COLOR` property.
    pub(crate) fn add_crtc(
        &mut self,
        config: CrtcConfig<'_>,
        data: T::Crtc,
    ) -> Result<Handle<Crtc<T>>> {
        self.add(|setup| {
            if setup.objects.crtcs.len() == MAX_CRTCS {
                return Err(ENOSPC);
            }
            let primary = config.primary.on(setup)?.as_raw();
            // INVARIANT: The device is an `Allocation<T>`, and `OPERATIONS` makes all of the CRTC's
            // states.
            let crtc = setup.manage(Crtc::<T> {
                raw: Opaque::zeroed(),
                flip: PendingFlip::new(),
                jobs: Jobs::new(),
                data,
            })?;
            let raw = crtc.cast().as_ptr();
            // SAFETY: The CRTC is zeroed and managed, the plane is of the same unregistered device,
            // and the operations are static.
            to_result(unsafe {
                bindings::drmm_crtc_init_with_planes(
                    setup.as_raw(),
                    raw,
                    primary,
                    ptr::null_mut(),
                    Crtc::<T>::OPERATIONS,
                    c"%s".as_char_ptr(),
                    config.name.as_char_ptr(),
                )
            })
            .inspect_err(|_| {
                // One late failure leaves the CRTC listed, with nothing to take it off.
                // SAFETY: The device still manages the CRTC's memory.
                if !unsafe { (*raw).head.next }.is_null() {
                    // SAFETY: A CRTC that is listed can be cleaned up.
                    unsafe { bindings::drm_crtc_cleanup(raw) };
                }
            })?;
            // SAFETY: Nobody else uses the CRTC yet, and the helpers are static.
            unsafe { (*raw).helper_private = Crtc::<T>::HELPERS };
            #[cfg(has_background_color)]
            // SAFETY: The CRTC is initialised, and its device is not registered.
            unsafe {
                bindings::drm_crtc_attach_background_color_property(raw)
            };
            if config.gamma_size > 0 {
                let size = config.gamma_size;
                // SAFETY: The CRTC is initialised, and has no gamma table yet.
                to_result(unsafe { bindings::drm_mode_crtc_set_gamma_size(raw, size.into()) })?;
                // SAFETY: The CRTC is initialised, and its device is not registered.
                unsafe { bindings::drm_crtc_enable_color_mgmt(raw, 0, true, size.into()) };
            }
            setup.objects.crtcs.push(crtc, GFP_KERNEL)?;
            // SAFETY: The CRTC is managed by this device.
            Ok(unsafe { Handle::new(setup, crtc) })
        })
    }

    /// Makes `plane` the one that the legacy cursor ioctls of `crtc` use.
    pub(crate) fn set_cursor(&mut self, crtc: &Handle<Crtc<T>>, plane: &Handle<Plane>) -> Result {
        let (crtc, plane) = (crtc.on(self)?.as_raw(), plane.on(self)?.as_raw());
        // SAFETY: Both belong to this device, which nothing commits to yet.
        unsafe { (*crtc).cursor = plane };
        Ok(())
    }
}

impl<T: Driver> Crtc<T> {
    const OPERATIONS: &'static bindings::drm_crtc_funcs = &bindings::drm_crtc_funcs {
        set_config: Some(bindings::drm_atomic_helper_set_config),
        page_flip: Some(bindings::drm_atomic_helper_page_flip),
        #[cfg(has_create_state)]
        atomic_create_state: Some(Self::create_state),
        #[cfg(not(has_create_state))]
        reset: Some(Self::reset),
        atomic_duplicate_state: Some(Self::duplicate_state),
        atomic_destroy_state: Some(Self::destroy_state),
        verify_crc_source: Some(crc::verify::<T>),
        set_crc_source: Some(crc::set_source::<T>),
        enable_vblank: Some(vblank::enable::<T>),
        disable_vblank: Some(vblank::disable::<T>),
        get_vblank_timestamp: Some(vblank::timestamp::<T>),
        ..no_operations()
    };

    const HELPERS: &'static bindings::drm_crtc_helper_funcs = &bindings::drm_crtc_helper_funcs {
        mode_valid: Some(Self::mode_valid),
        atomic_check: Some(Self::check),
        atomic_disable: Some(Self::disable),
        atomic_flush: Some(Self::flush),
        atomic_enable: Some(Self::enable),
        get_scanout_position: Some(vblank::scanout_position::<T>),
        ..no_operations()
    };

    /// # Safety
    ///
    /// `raw` must be a CRTC of an `Allocation<T>` that is referenced throughout `'a`.
    #[inline]
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::drm_crtc) -> &'a Self {
        // SAFETY: Such CRTCs all come from `add_crtc`, and the C part is the first field.
        unsafe { &*raw.cast() }
    }

    #[inline]
    pub(super) fn as_raw(&self) -> *mut bindings::drm_crtc {
        self.raw.get()
    }

    #[inline]
    pub(super) fn allocation(&self) -> &Allocation<T> {
        // SAFETY: The CRTC belongs to an `Allocation<T>`, which outlives it. The field does not change.
        unsafe { Allocation::from_raw((*self.as_raw()).dev) }
    }

    /// The device that the CRTC belongs to.
    pub(crate) fn device(&self) -> &Device {
        self.allocation().device()
    }

    /// Its place among the device's CRTCs.
    #[inline]
    pub(crate) fn index(&self) -> usize {
        // SAFETY: The field does not change.
        unsafe { (*self.as_raw()).index as usize }
    }

    pub(super) fn cursor_index(&self) -> Option<usize> {
        // SAFETY: The field does not change once there are commits.
        let cursor = unsafe { (*self.as_raw()).cursor };
        // SAFETY: The cursor is a plane of this device, whose index does not change.
        (!cursor.is_null()).then(|| unsafe { (*cursor).index } as usize)
    }

    /// # Safety
    ///
    /// The DRM core must be resetting `raw`, which must be of this type.
    #[cfg(not(has_create_state))]
    unsafe extern "C" fn reset(raw: *mut bindings::drm_crtc) {
        // SAFETY: The core is resetting a CRTC of this type, for which this makes a state or an
        // error.
        unsafe { bindings::reset_crtc(raw, Self::create_state(raw)) }
    }

    /// # Safety
    ///
    /// `raw` must be a CRTC of this type.
    unsafe extern "C" fn create_state(
        raw: *mut bindings::drm_crtc,
    ) -> *mut bindings::drm_crtc_state {
        ExtendedCrtcState::<T>::allocate(Default::default()).map_or_else(Error::to_ptr, |state| {
            // SAFETY: The CRTC is valid, and the state is new.
            unsafe { bindings::__drm_atomic_helper_crtc_state_init(state, raw) };
            state
        })
    }

    /// # Safety
    ///
    /// `raw` must be a CRTC of this type, and locked.
    unsafe extern "C" fn duplicate_state(
        raw: *mut bindings::drm_crtc,
    ) -> *mut bindings::drm_crtc_state {
        // SAFETY: The lock keeps the current state, whose driver part nobody changes.
        let data = unsafe { &*ExtendedCrtcState::<T>::data((*raw).state) }.clone();
        ExtendedCrtcState::<T>::allocate(data).map_or(ptr::null_mut(), |state| {
            // SAFETY: The CRTC is locked, and the state is new.
            unsafe { bindings::__drm_atomic_helper_crtc_duplicate_state(raw, state) };
            state
        })
    }

    /// # Safety
    ///
    /// `state` must be one of this type's, and must not be used again.
    unsafe extern "C" fn destroy_state(
        _raw: *mut bindings::drm_crtc,
        state: *mut bindings::drm_crtc_state,
    ) {
        // SAFETY: The state is valid, and the references in its C part are put only here.
        unsafe { bindings::__drm_atomic_helper_crtc_destroy_state(state) };
        // SAFETY: This type's states all come from `allocate`, and the core is done with this one.
        unsafe { ExtendedCrtcState::<T>::free(state) };
    }

    /// # Safety
    ///
    /// `raw` must be a CRTC of this type, and `mode` valid.
    unsafe extern "C" fn mode_valid(
        raw: *mut bindings::drm_crtc,
        mode: *const bindings::drm_display_mode,
    ) -> bindings::drm_mode_status {
        // SAFETY: The CRTC is of this type, and its device is in use.
        let crtc = unsafe { Self::from_raw(raw) };
        // SAFETY: The core lends the mode for the call.
        let mode = unsafe { Mode::from_raw(mode) };
        T::Crtc::mode_valid(crtc, mode).into_raw()
    }

    /// # Safety
    ///
    /// `raw` must be a CRTC of this type, in `commit`, which is being checked.
    pub(super) unsafe extern "C" fn check(
        raw: *mut bindings::drm_crtc,
        commit: *mut bindings::drm_atomic_commit,
    ) -> c_int {
        from_result(|| {
            // SAFETY: The commit is under check, and is of this CRTC's `Allocation<T>`.
            let tail = unsafe { Tail::<T>::from_raw(commit) }.ok_or(ENODEV)?;
            // SAFETY: The CRTC is of this type, and the commit keeps its device.
            let index = unsafe { Self::from_raw(raw) }.index();
            // SAFETY: The check owns the new state, and the driver gets no other way to it.
            let change = unsafe { tail.change(index, |data| &mut *data) }.ok_or(EINVAL)?;
            // SAFETY: The commit is under check, and `change.new` is one of its new states.
            let planes = unsafe { tail.planes(change.new) };
            T::Crtc::check(tail.driver(), &tail, change, planes).map(|()| 0)
        })
    }

    /// Runs `step` on this CRTC's part in `commit`.
    ///
    /// # Safety
    ///
    /// `raw` must be a CRTC of this type, and `commit` must be in its tail.
    #[inline]
    unsafe fn in_tail(
        raw: *mut bindings::drm_crtc,
        commit: *mut bindings::drm_atomic_commit,
        step: impl FnOnce(&Tail<'_, T>, CrtcChange<'_, T, &CrtcData<T>>),
    ) -> Option<()> {
        // SAFETY: The CRTC is of this type, and the commit keeps its device.
        let crtc = unsafe { Self::from_raw(raw) };
        // SAFETY: The commit is in its tail, and is of this CRTC's `Allocation<T>`.
        let tail = unsafe { Tail::from_raw(commit) }?;
        step(&tail, tail.crtc(crtc.index())?);
        Some(())
    }

    /// # Safety
    ///
    /// As for `in_tail`.
    unsafe extern "C" fn disable(
        raw: *mut bindings::drm_crtc,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: A device that has commits has vblank support.
        unsafe { bindings::drm_crtc_vblank_off(raw) };
        // SAFETY: The CRTC is of this type, and the helpers call this from the commit's tail.
        unsafe { Self::in_tail(raw, commit, T::Crtc::disable) };
        // SAFETY: The CRTC is of this type, and the commit keeps its device.
        let crtc = unsafe { Self::from_raw(raw) };
        crtc.send_armed_event();
        crtc.hold_vblank(VblankUse::Flip, false);
    }

    /// # Safety
    ///
    /// As for `in_tail`.
    unsafe extern "C" fn flush(
        raw: *mut bindings::drm_crtc,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        let step = |tail: &Tail<'_, T>, change: CrtcChange<'_, T, &CrtcData<T>>| {
            if !change.new.needs_modeset() {
                T::Crtc::flush(tail, change);
            }
        };
        // SAFETY: The CRTC is of this type, and the helpers call this from the commit's tail.
        unsafe { Self::in_tail(raw, commit, step) };
    }

    /// # Safety
    ///
    /// As for `in_tail`.
    unsafe extern "C" fn enable(
        raw: *mut bindings::drm_crtc,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: A device that has commits has vblank support.
        unsafe { bindings::drm_crtc_vblank_on(raw) };
        // SAFETY: The CRTC is of this type, and the helpers call this from the commit's tail.
        unsafe { Self::in_tail(raw, commit, T::Crtc::enable) };
    }
}
