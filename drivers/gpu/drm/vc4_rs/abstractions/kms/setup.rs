// SPDX-License-Identifier: GPL-2.0

//! Building a device, up to its registration.
//!
//! C header: `include/drm/drm_mode_config.h`

use core::{
    marker::PhantomData,
    ops::Deref,
    ptr::NonNull, //
};

use kernel::{
    device::Bound,
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*,
    sync::{
        aref::ARef,
        atomic::Atomic,
        new_mutex,
        SetOnce, //
    },
    types::NotThreadSafe, //
};

use super::{
    atomic,
    buffer::{
        self,
        BufferList, //
    },
    connector,
    driver::{
        Allocation,
        Contents,
        Objects, //
    },
    shared,
    Device,
    Driver,
    Handle,
    Interface,
    Registration,
    Unregistered, //
};
use crate::abstractions::{
    bindings,
    dma_device,
    operations::no_operations,
    raw_device, //
};

/// A device of driver `T` that is being built.
///
/// # Invariants
///
/// `device` is an `Allocation<T>` that meets the invariants of [`Unregistered`], and `objects` lists all
/// of its planes, CRTCs and encoders unless `broken` is set.
pub(crate) struct Setup<T: Driver> {
    device: ARef<Device>,
    pub(super) objects: Objects<T>,
    /// An object was left half made, so the device must not be registered.
    broken: bool,
    thread: NotThreadSafe,
}

impl<T: Driver> Deref for Setup<T> {
    type Target = Unregistered;

    fn deref(&self) -> &Unregistered {
        // SAFETY: The device meets the invariants of `Unregistered` for as long as `self` exists.
        unsafe { Unregistered::from_raw(self.device.as_raw()) }
    }
}

impl<T: Driver> Setup<T> {
    const OPERATIONS: &'static bindings::drm_mode_config_funcs = &bindings::drm_mode_config_funcs {
        fb_create: Some(buffer::create_framebuffer::<T>),
        atomic_check: Some(atomic::check::<T>),
        atomic_commit: Some(atomic::commit::<T>),
        ..no_operations()
    };

    const HELPERS: &'static bindings::drm_mode_config_helper_funcs =
        &bindings::drm_mode_config_helper_funcs {
            atomic_commit_tail: Some(atomic::commit_tail::<T>),
            atomic_commit_setup: Some(shared::record_commit::<T>),
        };

    /// A device under `parent`, whose framebuffers have at most `max_size` pixels a side.
    pub(crate) fn new(
        parent: &kernel::device::Device<Bound>,
        max_size: u16,
        interface: Interface,
    ) -> Result<Self> {
        let operations = Allocation::<T>::operations(interface);
        const_assert!(align_of::<Allocation<T>>() <= bindings::ARCH_KMALLOC_MINALIGN);
        // SAFETY: The operations are static, and the device is at offset 0 of an `Allocation`.
        let allocation = from_err_ptr(unsafe {
            bindings::__drm_dev_alloc(
                raw_device(parent),
                operations,
                size_of::<Allocation<T>>(),
                0,
            )
        })?
        .cast::<Allocation<T>>();
        // SAFETY: The allocation is a card's, and never moves.
        unsafe { pin_init::raw_init(&raw mut (*allocation).head.asleep, new_mutex!(false)) };
        // SAFETY: The allocation is a card's, and never moves.
        unsafe { pin_init::raw_init(&raw mut (*allocation).head.buffers, BufferList::new()) };
        // SAFETY: The allocation is a card's, and nobody else knows it.
        unsafe { (&raw mut (*allocation).contents).write(SetOnce::new()) };
        // SAFETY: The allocation is a card's, and nobody else knows it.
        unsafe { (&raw mut (*allocation).closing).write(Atomic::new(false)) };
        // INVARIANT: The device starts an `Allocation`, all of whose fields are now initialised.
        // SAFETY: The pointer is not null, and the device's first reference passes to the `ARef`.
        let device: ARef<Device> =
            unsafe { ARef::from_raw(NonNull::new_unchecked(allocation).cast()) };

        let raw = device.as_raw();
        // SAFETY: The device is initialised, and has no mode configuration yet.
        to_result(unsafe { bindings::drmm_mode_config_init(raw) })?;
        // SAFETY: Nobody else knows the device.
        unsafe { (*raw).vblank_disable_immediate = true };
        // SAFETY: Nobody else knows the device, and the borrow ends before C is called again.
        let config = unsafe { &mut (*raw).mode_config };
        config.max_width = max_size.into();
        config.max_height = max_size.into();
        config.preferred_depth = 24;
        config.async_page_flip = true;
        config.normalize_zpos = true;
        config.funcs = Self::OPERATIONS;
        config.helper_private = Self::HELPERS;
        // SAFETY: The mode configuration is initialised, and only this thread knows the device.
        let unregistered = unsafe { Unregistered::from_raw(raw) };
        let objects = Objects {
            planes: KVec::new(),
            crtcs: KVec::new(),
            encoders: KVec::new(),
            shared: shared::add::<T>(unregistered)?,
        };
        // INVARIANT: The device is an unregistered `Allocation<T>`, with no planes, CRTCs or encoders.
        Ok(Self {
            device,
            objects,
            broken: false,
            thread: PhantomData,
        })
    }

    /// Makes buffers for `device` to address, with so many `bits`, rather than for the parent.
    ///
    /// Buffers can outlast its binding: see [`dma_device`].
    pub(crate) fn address_memory_as(
        &mut self,
        device: &kernel::device::Device,
        bits: u32,
    ) -> Result {
        let stand_in = dma_device::lasting(device, bits)?;
        // The GEM helpers of Linux 6.18 allocate for the parent all the same.
        // SAFETY: A DRM device holds a reference to its parent.
        let parent = unsafe { kernel::device::Device::from_raw((*self.as_raw()).dev) };
        dma_device::set_reach(parent, bits)?;
        // SAFETY: There are no buffers yet, and the core takes a reference of its own.
        unsafe { bindings::drm_dev_set_dma_dev(self.as_raw(), raw_device(&stand_in)) };
        Ok(())
    }

    /// Runs `make`, which adds an object. If that fails, the device cannot be registered.
    pub(super) fn add<R>(&mut self, make: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        make(self).inspect_err(|_| self.broken = true)
    }

    /// Shows the device to userspace, and gives it a console in `console_format`.
    pub(crate) fn register(mut self, data: T, console_format: u32) -> Result<Registration<T>> {
        // SAFETY: Nobody else uses the device yet.
        let (parent, dma) = unsafe { ((*self.as_raw()).dev, (*self.as_raw()).dma_dev) };
        if dma.is_null() {
            // SAFETY: A DRM device holds a reference to its parent.
            self.address_memory_as(unsafe { kernel::device::Device::from_raw(parent) }, 32)?;
        }
        let Self {
            device,
            objects,
            broken,
            ..
        } = self;
        if broken {
            return Err(EINVAL);
        }
        let raw = device.as_raw();
        // SAFETY: The device is an `Allocation<T>`, by the invariant, and `device` keeps it.
        let allocation = NonNull::from(unsafe { Allocation::<T>::from_raw(raw) });
        // SAFETY: The card is the device's own allocation.
        let allocation = unsafe { Handle::new(&device, allocation) };
        let crtc_count = objects.crtcs.len().try_into()?;
        // SAFETY: The device has that many CRTCs, and no vblank support yet.
        to_result(unsafe { bindings::drm_vblank_init(raw, crtc_count) })?;
        // SAFETY: The device is not registered, so nothing else uses its states.
        unsafe { bindings::drm_mode_config_reset(raw) };
        #[cfg(has_create_state)]
        // SAFETY: The device is not registered, so nothing else uses its states.
        to_result(unsafe { bindings::drm_mode_config_create_initial_state(raw) })?;
        // An object may have only a `reset()`, which cannot report a failure.
        let mut planes = objects.planes.iter().map(|plane| {
            // SAFETY: The device keeps the plane, whose state nothing else uses yet.
            unsafe { (*plane.cast::<bindings::drm_plane>().as_ptr()).state }
        });
        let mut crtcs = objects.crtcs.iter().map(|crtc| {
            // SAFETY: The device keeps the CRTC, whose state nothing else uses yet.
            unsafe { (*crtc.cast::<bindings::drm_crtc>().as_ptr()).state }
        });
        if planes.any(|state| state.is_null())
        || crtcs.any(|state| state.is_null())
        // SAFETY: The device is valid, and nothing commits to it yet.
        || !unsafe { connector::all_have_states(raw) }
        {
            return Err(ENOMEM);
        }
        // INVARIANT: The setup was not broken, so `objects` lists all planes, CRTCs and encoders.
        allocation.contents.populate(Contents { data, objects });

        // SAFETY: The device has all of its connectors, and each has a state.
        unsafe { bindings::drm_kms_helper_poll_init(raw) };
        // SAFETY: The device is complete, and has not been registered before.
        if let Err(error) = to_result(unsafe { bindings::drm_dev_register(raw, 0) }) {
            // The core may leave the flag set, and would then warn of each object it frees.
            // SAFETY: `device` keeps the device, and only registering and unregistering write the
            // flag.
            unsafe { (*raw).registered = false };
            // SAFETY: Polling was set up above.
            unsafe { bindings::drm_kms_helper_poll_fini(raw) };
            // The device's node was there for a moment, so a client may have lit a CRTC.
            allocation.shut_down();
            return Err(error);
        }
        // SAFETY: The device is registered, and has no client yet.
        unsafe { bindings::rust_shim_drm_client_setup_with_fourcc(raw, console_format) };
        Ok(Registration {
            allocation,
            suspended: false,
        })
    }
}
