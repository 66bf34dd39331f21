// SPDX-License-Identifier: GPL-2.0

//! Plane states, and the callbacks that check and update them.
//!
//! C header: `include/drm/drm_plane.h`

use core::{
    marker::PhantomData,
    ptr, //
};

use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*, //
};

use super::{
    crtc::CrtcData,
    plane_setup::{
        properties,
        MAX_PROPERTIES,
        SITING_PROPERTIES, //
    },
    state::{
        blob_contents,
        Extended, //
    },
    ColorEntry,
    Commit,
    Crtc,
    CrtcChange,
    Driver,
    Framebuffer,
    Plane,
    PlaneProperty,
    Tail, //
};
use crate::abstractions::{
    bindings,
    operations::no_operations, //
};

pub(super) type PlaneData<T> = <<T as Driver>::Plane as DriverPlane<T>>::State;

/// A driver's planes.
pub(crate) trait DriverPlane<T: Driver>: 'static {
    /// The driver's part of the state. Each commit starts from a clone.
    type State: Clone + Default + Send + Sync + 'static;

    /// Where a subsampled plane's chroma lies at first: see [`PlaneState::chroma_siting`].
    const CHROMA_SITING: (u16, u16);

    /// The driver's own properties, at most two. [`PlaneState`] gives their values by index.
    const PROPERTIES: &'static [PlaneProperty];

    /// Whether a plane that advertises `modifiers` takes one of its formats with `modifier`.
    fn supports(modifiers: &[u64], format: u32, modifier: u64) -> bool;

    /// Checks a new state. `crtc` is the one that it puts the plane on.
    fn check(
        driver: &T,
        commit: &Commit,
        state: &PlaneState,
        data: &mut Self::State,
        crtc: Option<CrtcChange<'_, T, &CrtcData<T>>>,
    ) -> Result;

    /// Whether a checked change of `crtc`'s cursor can overtake the commits that are under way.
    fn can_move_cursor(crtc: CrtcChange<'_, T, &CrtcData<T>>) -> bool;

    /// Shows a cursor that [`DriverPlane::can_move_cursor`] agreed to. Only the plane's state
    /// changes: the rest of the commit is discarded.
    fn move_cursor(crtc: &Crtc<T>, data: &Self::State);
}

/// How a plane's own alpha channel is used.
#[derive(Clone, Copy)]
pub(crate) enum BlendMode {
    None,
    Premultiplied,
    Coverage,
}

/// Which YCbCr matrix a plane's pixels use.
#[derive(Clone, Copy)]
pub(crate) enum ColorEncoding {
    Bt601,
    Bt709,
    Bt2020,
}

/// The core's state, and the values of the driver's properties.
#[repr(C)]
struct Base {
    core: bindings::drm_plane_state,
    values: [u64; MAX_PROPERTIES],
    /// For a blob property: null, or a reference to the blob whose ID is in `values`.
    blobs: [*mut bindings::drm_property_blob; MAX_PROPERTIES],
}

type ExtendedState<T> = Extended<Base, PlaneData<T>>;

/// The driver's part of a plane state of an `Allocation<T>`.
#[inline]
pub(super) fn data<T: Driver>(state: *const bindings::drm_plane_state) -> *mut PlaneData<T> {
    ExtendedState::<T>::data(state.cast())
}

view! {
    /// What userspace asks of a plane.
    ///
    /// # Invariants
    ///
    /// It is the start of a [`Base`]. While it is borrowed, only its fence and its commit change.
    PlaneState(bindings::drm_plane_state)
}

/// Copies a field of a [`PlaneState`]'s [`Base`]. A reference to the whole would cover the fence,
/// which an earlier commit may be clearing.
macro_rules! field {
    ($state:ident, $($field:ident).+) => {
        // SAFETY: By the invariants, the field is valid and is not being written.
        unsafe { (*$state.as_raw().cast::<Base>())$(.$field)+ }
    };
}

impl PlaneState {
    getters! {
        crtc_x -> i32 = crtc_x;
        crtc_y -> i32 = crtc_y;
        crtc_width -> u32 = crtc_w;
        crtc_height -> u32 = crtc_h;
        /// The source rectangle is in 16.16 pixels.
        source_x -> u32 = src_x;
        source_y -> u32 = src_y;
        source_width -> u32 = src_w;
        source_height -> u32 = src_h;
        alpha -> u16 = alpha;
        /// Its place among its CRTC's planes, from 0 at the bottom.
        depth -> u32 = normalized_zpos;
    }

    /// The plane that this is a state of.
    #[inline]
    pub(crate) fn plane(&self) -> &Plane {
        let plane = field!(self, core.plane);
        // SAFETY: A state does not outlive its plane.
        unsafe { Plane::from_raw(plane) }
    }

    #[inline]
    pub(crate) fn framebuffer(&self) -> Option<&Framebuffer> {
        let framebuffer = field!(self, core.fb);
        // SAFETY: The state holds a reference to its framebuffer.
        (!framebuffer.is_null()).then(|| unsafe { Framebuffer::from_raw(framebuffer) })
    }

    /// Whether the picture is mirrored left to right, and top to bottom, before it is
    /// [transposed](Self::is_transposed). A half turn does both, and a quarter turn one.
    #[inline]
    pub(crate) fn flips(&self) -> (bool, bool) {
        let has = |bits| field!(self, core.rotation) & bits != 0;
        let turned = |quarter| has(quarter | bindings::DRM_MODE_ROTATE_180);
        (
            has(bindings::DRM_MODE_REFLECT_X) != turned(bindings::DRM_MODE_ROTATE_90),
            has(bindings::DRM_MODE_REFLECT_Y) != turned(bindings::DRM_MODE_ROTATE_270),
        )
    }

    /// Whether the picture's rows become columns, as in a quarter turn.
    #[inline]
    pub(crate) fn is_transposed(&self) -> bool {
        let quarters = bindings::DRM_MODE_ROTATE_90 | bindings::DRM_MODE_ROTATE_270;
        field!(self, core.rotation) & quarters != 0
    }

    #[inline]
    pub(crate) fn blend_mode(&self) -> BlendMode {
        match u32::from(field!(self, core.pixel_blend_mode)) {
            bindings::DRM_MODE_BLEND_PIXEL_NONE => BlendMode::None,
            bindings::DRM_MODE_BLEND_COVERAGE => BlendMode::Coverage,
            _ => BlendMode::Premultiplied,
        }
    }

    #[inline]
    pub(crate) fn color_encoding(&self) -> ColorEncoding {
        match field!(self, core.color_encoding) {
            bindings::drm_color_encoding_DRM_COLOR_YCBCR_BT601 => ColorEncoding::Bt601,
            bindings::drm_color_encoding_DRM_COLOR_YCBCR_BT2020 => ColorEncoding::Bt2020,
            _ => ColorEncoding::Bt709,
        }
    }

    #[inline]
    pub(crate) fn is_full_range(&self) -> bool {
        field!(self, core.color_range) == bindings::drm_color_range_DRM_COLOR_YCBCR_FULL_RANGE
    }

    #[inline]
    pub(crate) fn scales_to_nearest(&self) -> bool {
        field!(self, core.scaling_filter)
            == bindings::drm_scaling_filter_DRM_SCALING_FILTER_NEAREST_NEIGHBOR
    }

    /// How far right of and below the first luma sample the chroma lies, where 65536 is a sample.
    #[inline]
    pub(crate) fn chroma_siting(&self) -> (u32, u32) {
        #[cfg(has_chroma_siting)]
        let (right, down) = (
            field!(self, core.chroma_siting_h),
            field!(self, core.chroma_siting_v),
        );
        #[cfg(not(has_chroma_siting))]
        let [right, down, ..] = field!(self, values);
        (right as u32, down as u32)
    }

    /// The value of the driver's property `index`. A blob's is its ID.
    #[inline]
    pub(crate) fn property(&self, index: usize) -> u64 {
        field!(self, values)
            .get(SITING_PROPERTIES + index)
            .copied()
            .unwrap_or(0)
    }

    /// The contents of the driver's property `index`, if it is a color table and is set.
    pub(crate) fn color_table(&self, index: usize) -> Option<&[ColorEntry]> {
        let blob = *field!(self, blobs).get(SITING_PROPERTIES + index)?;
        // SAFETY: The state holds a reference to each of its blobs.
        unsafe { blob_contents(blob) }
    }
}

/// The C callbacks of driver `T`'s planes. Only the DRM core calls them, on such planes.
pub(super) struct Callbacks<T>(PhantomData<T>);

impl<T: Driver> Callbacks<T> {
    pub(super) const OPERATIONS: &'static bindings::drm_plane_funcs = &bindings::drm_plane_funcs {
        update_plane: Some(bindings::drm_atomic_helper_update_plane),
        disable_plane: Some(bindings::drm_atomic_helper_disable_plane),
        #[cfg(has_create_state)]
        atomic_create_state: Some(Self::create_state),
        #[cfg(not(has_create_state))]
        reset: Some(Self::reset),
        atomic_duplicate_state: Some(Self::duplicate_state),
        atomic_destroy_state: Some(Self::destroy_state),
        atomic_set_property: Some(Self::set_property),
        atomic_get_property: Some(Self::get_property),
        format_mod_supported: Some(Self::supports),
        ..no_operations()
    };

    pub(super) const HELPERS: &'static bindings::drm_plane_helper_funcs =
        &bindings::drm_plane_helper_funcs {
            atomic_check: Some(Self::check),
            atomic_update: Some(Self::update),
            atomic_async_check: Some(Self::async_check),
            atomic_async_update: Some(Self::async_update),
            get_scanout_buffer: Some(bindings::drm_fb_dma_get_scanout_buffer),
            ..no_operations()
        };

    /// # Safety
    ///
    /// Only the DRM core may call this, as `format_mod_supported`.
    unsafe extern "C" fn supports(
        plane: *mut bindings::drm_plane,
        format: u32,
        modifier: u64,
    ) -> bool {
        // SAFETY: The core copies a plane's modifiers to an array of its own before it first asks,
        // and never changes that. The array is not null, even if it is empty.
        let modifiers = unsafe {
            core::slice::from_raw_parts((*plane).modifiers, (*plane).modifier_count as usize)
        };
        T::Plane::supports(modifiers, format, modifier)
    }

    /// The CRTC's flush shows all planes together.
    extern "C" fn update(_: *mut bindings::drm_plane, _: *mut bindings::drm_atomic_commit) {}

    /// # Safety
    ///
    /// The DRM core must be resetting `raw`, which must be of this type.
    #[cfg(not(has_create_state))]
    unsafe extern "C" fn reset(raw: *mut bindings::drm_plane) {
        // SAFETY: The core is resetting a plane of this type, for which this makes a state or an
        // error.
        unsafe { bindings::reset_plane(raw, Self::create_state(raw)) }
    }

    /// # Safety
    ///
    /// `plane` must be valid.
    unsafe extern "C" fn create_state(
        plane: *mut bindings::drm_plane,
    ) -> *mut bindings::drm_plane_state {
        ExtendedState::<T>::allocate(Default::default()).map_or_else(Error::to_ptr, |state| {
            // SAFETY: The plane is valid, and the state is new and zeroed.
            unsafe { bindings::__drm_atomic_helper_plane_state_init(state.cast(), plane) };
            // SAFETY: Nobody else knows the state yet.
            let values = unsafe { &mut (*state).values };
            for (value, property) in values.iter_mut().zip(properties::<T>()) {
                *value = property.initial();
            }
            state.cast()
        })
    }

    /// # Safety
    ///
    /// `plane` must be locked.
    unsafe extern "C" fn duplicate_state(
        plane: *mut bindings::drm_plane,
    ) -> *mut bindings::drm_plane_state {
        // SAFETY: The plane's lock keeps its current state in place.
        let current = unsafe { (*plane).state }.cast::<Base>();
        // SAFETY: The state is one of this driver's, whose part is only written under that lock.
        let data = unsafe { &*data::<T>(current.cast()) }.clone();
        let Ok(state) = ExtendedState::<T>::allocate(data) else {
            return ptr::null_mut();
        };
        // SAFETY: The plane is locked and has a state, and the other state is new.
        unsafe { bindings::__drm_atomic_helper_plane_duplicate_state(plane, state.cast()) };
        // SAFETY: These fields do not change once a state is current.
        let (values, blobs) = unsafe { ((*current).values, (*current).blobs) };
        // SAFETY: Nobody else knows the new state yet.
        unsafe { ((*state).values, (*state).blobs) = (values, blobs) };
        for &blob in blobs.iter().filter(|blob| !blob.is_null()) {
            // SAFETY: The current state holds a reference to the blob. This one is the new state's.
            unsafe { bindings::drm_property_blob_get(blob) };
        }
        state.cast()
    }

    /// # Safety
    ///
    /// `state` must be one of this driver's, and must not be used again.
    unsafe extern "C" fn destroy_state(
        _plane: *mut bindings::drm_plane,
        state: *mut bindings::drm_plane_state,
    ) {
        let base = state.cast::<Base>();
        // SAFETY: Each of this driver's states is the start of a `Base`.
        let blobs = unsafe { (*base).blobs };
        for &blob in blobs.iter().filter(|blob| !blob.is_null()) {
            // SAFETY: The state holds a reference to each of its blobs, and is not used again.
            unsafe { bindings::drm_property_blob_put(blob) };
        }
        // SAFETY: The state is valid, and the references in its C part are put only here.
        unsafe { bindings::__drm_atomic_helper_plane_destroy_state(state) };
        // SAFETY: The state came from `allocate`, and the core is done with it.
        unsafe { ExtendedState::<T>::free(base) };
    }

    /// # Safety
    ///
    /// `state` must be a new state of `plane`, and the core must have checked `value`'s range.
    unsafe extern "C" fn set_property(
        plane: *mut bindings::drm_plane,
        state: *mut bindings::drm_plane_state,
        property: *mut bindings::drm_property,
        value: u64,
    ) -> c_int {
        from_result(|| {
            // SAFETY: The plane is one of this driver's, and so the start of an allocation of ours.
            let index = unsafe { Plane::from_raw(plane) }.property_index(property)?;
            // SAFETY: The state is the start of a `Base`, and belongs to the commit that this task
            // builds.
            let state = unsafe { &mut *state.cast::<Base>() };
            if let Some(PlaneProperty::ColorTable { max_entries, .. }) =
                properties::<T>().nth(index)
            {
                let entry = size_of::<ColorEntry>() as isize;
                let limit = isize::try_from(max_entries)? * entry;
                let blob = &mut state.blobs[index];
                // SAFETY: `blob` is null or a reference of the state's, which the helper swaps for
                // another.
                to_result(unsafe {
                    bindings::drm_property_replace_blob_from_id(
                        (*plane).dev,
                        blob,
                        value,
                        #[cfg(has_blob_max_size)]
                        limit,
                        -1,
                        entry,
                        &mut false,
                    )
                })?;
                #[cfg(not(has_blob_max_size))]
                // SAFETY: The state holds a reference to the blob, whose length does not change.
                if !blob.is_null() && unsafe { (**blob).length } > limit as usize {
                    // SAFETY: The commit holds a reference to the plane's device.
                    let device = unsafe { super::Device::from_raw((*plane).dev) };
                    super::drm_dbg!(device, "blob {value} has more than {max_entries} entries");
                    return Err(EINVAL);
                }
            }
            state.values[index] = value;
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// `state` must be a state of `plane`, and `value` writable.
    unsafe extern "C" fn get_property(
        plane: *mut bindings::drm_plane,
        state: *const bindings::drm_plane_state,
        property: *mut bindings::drm_property,
        value: *mut u64,
    ) -> c_int {
        from_result(|| {
            // SAFETY: The plane is one of this driver's, and so the start of an allocation of ours.
            let index = unsafe { Plane::from_raw(plane) }.property_index(property)?;
            // SAFETY: The state is the start of a `Base`, and the core keeps it for the call.
            let found = unsafe { PlaneState::from_raw(state) }.property(index);
            // SAFETY: The core passes a place to write to.
            unsafe { *value = found };
            Ok(0)
        })
    }

    /// The commit, the plane's new state, and the index of the CRTC that this puts it on.
    ///
    /// # Safety
    ///
    /// `plane` must be in `commit`, which must be a [`Commit`] throughout `'a`.
    #[inline]
    unsafe fn locate<'a>(
        plane: *mut bindings::drm_plane,
        commit: *mut bindings::drm_atomic_commit,
    ) -> Result<(Tail<'a, T>, *mut bindings::drm_plane_state, Option<usize>)> {
        // SAFETY: A commit has a slot for each plane of its device.
        let state = unsafe { (*(*commit).planes.add((*plane).index as usize)).new_state };
        // SAFETY: The plane is in the commit, so its slot has a new state.
        let crtc = unsafe { (*state).crtc };
        // SAFETY: A state's CRTC is one of the same device, whose index does not change.
        let index = (!crtc.is_null()).then(|| unsafe { (*crtc).index } as usize);
        // SAFETY: The commit is of this plane's `Allocation<T>`, and is a `Commit` throughout `'a`.
        let tail = unsafe { Tail::from_raw(commit) }.ok_or(ENODEV)?;
        Ok((tail, state, index))
    }

    /// # Safety
    ///
    /// `plane` must be in `commit`, which is being checked.
    unsafe extern "C" fn check(
        plane: *mut bindings::drm_plane,
        commit: *mut bindings::drm_atomic_commit,
    ) -> c_int {
        from_result(|| {
            // SAFETY: The plane is in the commit, which is under check throughout the call.
            let (tail, state, crtc) = unsafe { Self::locate(plane, commit) }?;
            let crtc = crtc.and_then(|index| tail.crtc(index));
            // SAFETY: The check owns the new state, and the driver gets no other way to its part.
            let data = unsafe { &mut *data::<T>(state) };
            // SAFETY: The state starts a `Base`, which `data` does not overlap.
            let state = unsafe { PlaneState::from_raw(state) };
            T::Plane::check(tail.driver(), &tail, state, data, crtc)?;
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// `plane` must be in `commit`, which is being built if `flip` is set and checked if not.
    unsafe extern "C" fn async_check(
        plane: *mut bindings::drm_plane,
        commit: *mut bindings::drm_atomic_commit,
        flip: bool,
    ) -> c_int {
        // Any plane can take part in an asynchronous flip, which is an ordinary commit.
        if flip {
            return 0;
        }
        from_result(|| {
            // SAFETY: The plane is in the commit, which is under check since `flip` is not set.
            let (tail, _, crtc) = unsafe { Self::locate(plane, commit) }?;
            let crtc = crtc.and_then(|index| tail.crtc(index)).ok_or(EINVAL)?;
            let moves = tail.has_cursor(crtc.crtc) && T::Plane::can_move_cursor(crtc);
            moves.then_some(0).ok_or(EINVAL)
        })
    }

    /// # Safety
    ///
    /// `plane` must be the only one in `commit`, which passed `async_check` and holds its locks.
    unsafe extern "C" fn async_update(
        plane: *mut bindings::drm_plane,
        commit: *mut bindings::drm_atomic_commit,
    ) {
        // SAFETY: A commit has a slot for each plane of its device.
        let new = unsafe { (*(*commit).planes.add((*plane).index as usize)).new_state };
        // SAFETY: The commit holds the plane's lock.
        let current = unsafe { (*plane).state };
        // The helpers expect the old framebuffer in the state that they discard.
        // SAFETY: The helpers checked that no tail still uses the current state, and the locks keep
        // other checks from it. Each framebuffer's reference moves with it.
        unsafe { ptr::swap(&raw mut (*current).fb, &raw mut (*new).fb) };
        // SAFETY: Both states are this driver's, and only this task uses them.
        unsafe { ptr::swap(data::<T>(current), data::<T>(new)) };
        // SAFETY: The states are distinct, and only this task uses them.
        let (current, new) = unsafe { (&mut *current, &*new) };
        // The legacy cursor ioctls change no other field.
        (current.crtc_x, current.crtc_y) = (new.crtc_x, new.crtc_y);
        (current.crtc_w, current.crtc_h) = (new.crtc_w, new.crtc_h);
        (current.src_x, current.src_y) = (new.src_x, new.src_y);
        (current.src_w, current.src_h) = (new.src_w, new.src_h);
        // SAFETY: `async_check` saw a CRTC in the new state, and the helpers that it is the current
        // one.
        let crtc = unsafe { Crtc::from_raw(current.crtc) };
        // SAFETY: The plane's lock keeps its state, which is not written again here.
        T::Plane::move_cursor(crtc, unsafe { &*data::<T>((*plane).state) });
    }
}
