// SPDX-License-Identifier: GPL-2.0

//! Planes and their properties.
//!
//! C headers: `include/drm/drm_plane.h`, `include/drm/drm_blend.h`

use core::ptr::{
    self,
    NonNull, //
};

use kernel::{
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*, //
};

use super::{
    plane::Callbacks,
    Driver,
    DriverPlane,
    Handle,
    Setup, //
};
use crate::abstractions::bindings;

/// How many properties it takes to offer chroma siting. Raspberry Pi's DRM core has them itself.
pub(super) const SITING_PROPERTIES: usize = if cfg!(has_chroma_siting) { 0 } else { 2 };

/// How many properties a plane may have that the DRM core does not know.
pub(super) const MAX_PROPERTIES: usize = SITING_PROPERTIES + 2;

/// `DRM_FORMAT_MOD_INVALID`, which ends a list of modifiers.
const END_OF_MODIFIERS: u64 = (1 << 56) - 1;

/// What the legacy ioctls use a plane for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PlaneType {
    Primary,
    Overlay,
    Cursor,
}

/// A property that the driver defines.
#[derive(Clone, Copy)]
pub(crate) enum PlaneProperty {
    /// A number from 0 to `max`.
    Range {
        name: &'static CStr,
        max: u64,
        initial: u64,
    },
    /// A blob of `struct drm_color_lut`.
    ColorTable {
        name: &'static CStr,
        max_entries: u32,
    },
}

impl PlaneProperty {
    pub(super) fn initial(&self) -> u64 {
        match *self {
            Self::Range { initial, .. } => initial,
            Self::ColorTable { .. } => 0,
        }
    }
}

/// The properties of driver `T`'s planes that the DRM core does not know.
pub(super) fn properties<T: Driver>() -> impl Iterator<Item = PlaneProperty> {
    let (right, down) = T::Plane::CHROMA_SITING;
    let siting = [(c"CHROMA_SITING_H", right), (c"CHROMA_SITING_V", down)]
        .into_iter()
        .take(SITING_PROPERTIES)
        .map(|(name, initial)| PlaneProperty::Range {
            name,
            max: 1 << 16,
            initial: initial.into(),
        });
    Iterator::chain(siting, T::Plane::PROPERTIES.iter().copied())
}

/// What a new plane can do, besides alpha, blend modes, flips, YCbCr and both scaling filters.
pub(crate) struct PlaneConfig<'a> {
    pub(crate) kind: PlaneType,
    /// A bit for each CRTC that can show it. A primary plane's may be left 0.
    pub(crate) crtcs: u32,
    pub(crate) formats: &'a [u32],
    pub(crate) modifiers: &'a [u64],
    pub(crate) zpos: u32,
    /// The lowest and highest zpos, or `None` if it is fixed.
    pub(crate) zpos_limits: Option<(u32, u32)>,
}

/// The allocation behind a plane.
#[repr(C)]
struct Allocation {
    plane: bindings::drm_plane,
    properties: [*mut bindings::drm_property; MAX_PROPERTIES],
}

view! {
    /// A plane.
    ///
    /// # Invariants
    ///
    /// It is the start of an [`Allocation`]. Its ID, type and properties do not change.
    Plane(bindings::drm_plane)
}

// SAFETY: Only fields that do not change are read through a `Plane`.
unsafe impl Sync for Plane {}

impl Plane {
    getters! {
        /// The ID by which userspace knows the plane.
        id -> u32 = base.id;
    }

    #[inline]
    pub(crate) fn is_cursor(&self) -> bool {
        // SAFETY: The plane is valid, and its type does not change.
        unsafe { (*self.as_raw()).type_ == bindings::drm_plane_type_DRM_PLANE_TYPE_CURSOR }
    }

    /// Which of the driver's properties `property` is. The index is below [`MAX_PROPERTIES`].
    pub(super) fn property_index(&self, property: *mut bindings::drm_property) -> Result<usize> {
        // SAFETY: The plane is the start of an `Allocation`, whose properties do not change.
        let properties = unsafe { &(*self.as_raw().cast::<Allocation>()).properties };
        properties
            .iter()
            .position(|&own| own == property)
            .ok_or(EINVAL)
    }
}

impl<T: Driver> Setup<T> {
    /// How many more planes the DRM core can tell apart. Mainline's has 32, and Raspberry Pi's 64.
    pub(crate) fn room_for_planes(&self) -> usize {
        fn bits_of<Mask>(_: fn(&bindings::drm_crtc_state) -> Mask) -> usize {
            8 * size_of::<Mask>()
        }
        bits_of(|state| state.plane_mask).saturating_sub(self.objects.planes.len())
    }

    /// Adds a plane.
    pub(crate) fn add_plane(&mut self, config: &PlaneConfig<'_>) -> Result<Handle<Plane>> {
        const_assert!(SITING_PROPERTIES + T::Plane::PROPERTIES.len() <= MAX_PROPERTIES);
        let mut modifiers = KVec::new();
        modifiers.extend_from_slice(config.modifiers, GFP_KERNEL)?;
        modifiers.push(END_OF_MODIFIERS, GFP_KERNEL)?;
        let kind = match config.kind {
            PlaneType::Primary => bindings::drm_plane_type_DRM_PLANE_TYPE_PRIMARY,
            PlaneType::Overlay => bindings::drm_plane_type_DRM_PLANE_TYPE_OVERLAY,
            PlaneType::Cursor => bindings::drm_plane_type_DRM_PLANE_TYPE_CURSOR,
        };

        self.add(|setup| {
            // SAFETY: The device is not registered. The core copies both lists, and manages the
            // zeroed allocation, whose first field is the plane.
            let raw = from_err_ptr(unsafe {
                bindings::__drmm_universal_plane_alloc(
                    setup.as_raw(),
                    size_of::<Allocation>(),
                    0,
                    config.crtcs,
                    Callbacks::<T>::OPERATIONS,
                    config.formats.as_ptr(),
                    config.formats.len().try_into()?,
                    modifiers.as_ptr(),
                    kind,
                    ptr::null(),
                )
            })?;
            // SAFETY: Nobody else uses the plane yet, and the helpers are static.
            unsafe {
                (*raw.cast::<bindings::drm_plane>()).helper_private = Callbacks::<T>::HELPERS
            };
            // SAFETY: The plane is initialised, and its device is not registered.
            unsafe { add_standard_properties(raw.cast(), config) }?;
            #[cfg(has_chroma_siting)]
            // SAFETY: The plane is initialised, and its device is not registered.
            to_result(unsafe {
                bindings::drm_plane_create_chroma_siting_properties(
                    raw.cast(),
                    T::Plane::CHROMA_SITING.0.into(),
                    T::Plane::CHROMA_SITING.1.into(),
                )
            })?;
            // SAFETY: `raw` is an `Allocation` with an initialised plane, of an unregistered
            // device.
            unsafe { add_driver_properties(raw.cast(), properties::<T>()) }?;
            // INVARIANT: The plane starts an `Allocation`, whose properties are now settled.
            let plane = NonNull::new(raw.cast()).ok_or(ENOMEM)?;
            setup.objects.planes.push(plane, GFP_KERNEL)?;
            // SAFETY: The plane is managed by this device.
            Ok(unsafe { Handle::new(setup, plane) })
        })
    }
}

/// # Safety
///
/// `plane` must be an initialised plane of an unregistered device.
unsafe fn add_standard_properties(
    plane: *mut bindings::drm_plane,
    config: &PlaneConfig<'_>,
) -> Result {
    use bindings::*;

    let all = |count: u32| (1 << count) - 1;
    // SAFETY: The plane is initialised, and its device is not registered.
    to_result(unsafe { drm_plane_create_alpha_property(plane) })?;
    // SAFETY: The plane is initialised, and its device is not registered.
    to_result(unsafe {
        drm_plane_create_blend_mode_property(
            plane,
            1 << DRM_MODE_BLEND_PIXEL_NONE
                | 1 << DRM_MODE_BLEND_PREMULTI
                | 1 << DRM_MODE_BLEND_COVERAGE,
        )
    })?;
    // SAFETY: The plane is initialised, and its device is not registered.
    to_result(unsafe {
        drm_plane_create_rotation_property(
            plane,
            DRM_MODE_ROTATE_0,
            DRM_MODE_ROTATE_MASK | DRM_MODE_REFLECT_MASK,
        )
    })?;
    // SAFETY: The plane is initialised, and its device is not registered.
    to_result(unsafe {
        drm_plane_create_color_properties(
            plane,
            all(drm_color_encoding_DRM_COLOR_ENCODING_MAX),
            all(drm_color_range_DRM_COLOR_RANGE_MAX),
            drm_color_encoding_DRM_COLOR_YCBCR_BT709,
            drm_color_range_DRM_COLOR_YCBCR_LIMITED_RANGE,
        )
    })?;
    // SAFETY: The plane is initialised, and its device is not registered.
    to_result(unsafe {
        drm_plane_create_scaling_filter_property(
            plane,
            1 << drm_scaling_filter_DRM_SCALING_FILTER_DEFAULT
                | 1 << drm_scaling_filter_DRM_SCALING_FILTER_NEAREST_NEIGHBOR,
        )
    })?;
    // SAFETY: The plane is initialised, and its device is not registered.
    to_result(unsafe {
        match config.zpos_limits {
            Some((min, max)) => drm_plane_create_zpos_property(plane, config.zpos, min, max),
            None => drm_plane_create_zpos_immutable_property(plane, config.zpos),
        }
    })
}

/// # Safety
///
/// `allocation` must hold an initialised plane of an unregistered device.
unsafe fn add_driver_properties(
    allocation: *mut Allocation,
    wanted: impl Iterator<Item = PlaneProperty>,
) -> Result {
    // SAFETY: The plane is initialised.
    let device = unsafe { (*allocation).plane.dev };
    // SAFETY: Nobody else uses the allocation yet, and C does not know this field.
    let slots = unsafe { &mut (*allocation).properties };
    for (slot, wanted) in slots.iter_mut().zip(wanted) {
        *slot = match wanted {
            PlaneProperty::Range { name, max, .. } => {
                // SAFETY: The device is not registered. It copies the name, and owns the property.
                unsafe {
                    bindings::drm_property_create_range(device, 0, name.as_char_ptr(), 0, max)
                }
            }
            PlaneProperty::ColorTable { name, .. } => {
                let flags = bindings::DRM_MODE_PROP_BLOB;
                // SAFETY: The device is not registered. It copies the name, and owns the property.
                unsafe { bindings::drm_property_create(device, flags, name.as_char_ptr(), 0) }
            }
        };
        if slot.is_null() {
            return Err(ENOMEM);
        }
        // SAFETY: The plane and the property are of one device, which is not registered.
        unsafe {
            bindings::drm_object_attach_property(
                &raw mut (*allocation).plane.base,
                *slot,
                wanted.initial(),
            )
        };
    }
    Ok(())
}
