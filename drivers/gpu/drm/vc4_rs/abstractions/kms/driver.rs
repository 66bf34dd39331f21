// SPDX-License-Identifier: GPL-2.0

//! A DRM device with its driver's data, and its registration.
//!
//! C header: `include/drm/drm_drv.h`

use core::ptr::NonNull;

use kernel::{
    error::to_result,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Mutex,
        SetOnce, //
    },
    types::Opaque,
    ModuleMetadata, //
};

use super::{
    buffer::{
        self,
        BufferList, //
    },
    encoder::DriverEncoderObject,
    ioctl,
    Buffer,
    Check,
    Crtc,
    Device,
    DriverBuffer,
    DriverCrtc,
    DriverEncoder,
    DriverPlane,
    File,
    Handle,
    IoctlEntry,
    Plane,
    Tail, //
};
use crate::abstractions::{
    aggregate::Frozen,
    bindings,
    operations::no_operations, //
};

/// What `DRM_IOCTL_VERSION` reports.
pub(crate) struct DriverInfo {
    pub(crate) name: &'static CStr,
    pub(crate) description: &'static CStr,
}

/// What a device offers besides mode setting.
#[derive(Clone, Copy)]
pub(crate) enum Interface {
    Display,
    /// The driver's own ioctls, and sync objects.
    Ioctls,
    /// Those, and a render node.
    Render,
}

/// A KMS driver. The value is the data of one device.
pub(crate) trait Driver: Send + Sync + Sized + 'static {
    /// The module that open files keep loaded.
    type Module: ModuleMetadata;
    type Plane: DriverPlane<Self>;
    type Crtc: DriverCrtc<Self>;
    type Encoder: DriverEncoder;
    /// Atomic state that belongs to no one object.
    type Shared: Clone + Default + Send + Sync + 'static;
    /// What [`Driver::begin_commit`] leaves for [`Driver::end_commit`].
    type Progress;
    type Buffer: DriverBuffer;
    /// What it keeps for each open file, on the devices that have its ioctls.
    type Client: Send + Sync + 'static;

    const INFO: DriverInfo;
    /// Its own ioctls, for the devices that are set up to have them.
    const IOCTLS: &'static [IoctlEntry<Self>];

    fn new_client() -> impl PinInit<Self::Client>;

    /// Frees what memory it can spare, for a dumb buffer. Returns whether it had any to look at.
    fn reclaim(&self, file: &File<Self::Buffer>) -> bool;

    /// How many rows a dumb buffer gets beyond those asked for.
    fn spare_rows(bits_per_pixel: u32) -> u32;

    /// Checks a commit once its modes and connectors are settled, before its planes.
    fn check_outputs(&self, check: &mut Check<'_, Self>) -> Result;

    /// Checks a commit as a whole, after its planes and CRTCs.
    fn check_totals(&self, check: &mut Check<'_, Self>) -> Result;

    /// Called for a checked commit that is not a test, while it can still be refused. It may use
    /// only the states that the check has locked.
    fn prepare(&self, check: &mut Check<'_, Self>) -> Result;

    /// Called before any of a commit is written.
    fn begin_commit(&self, tail: &Tail<'_, Self>) -> Self::Progress;

    /// Called once a commit's old outputs are off, before its planes and its new outputs.
    fn commit_shared(&self, tail: &Tail<'_, Self>);

    /// Called once a commit is on screen. Later commits may already be under way.
    fn end_commit(&self, progress: Self::Progress);
}

/// A device's objects, by index.
pub(super) struct Objects<T: Driver> {
    pub(super) planes: KVec<NonNull<Plane>>,
    pub(super) crtcs: KVec<NonNull<Crtc<T>>>,
    pub(super) encoders: KVec<NonNull<DriverEncoderObject<T::Encoder>>>,
    /// The private object that holds [`Driver::Shared`].
    pub(super) shared: NonNull<bindings::drm_private_obj>,
}

// SAFETY: These are shared references to objects that are `Sync`, or that the DRM core locks.
unsafe impl<T: Driver> Send for Objects<T> {}
// SAFETY: A shared `Objects` only gives shared references to those same objects.
unsafe impl<T: Driver> Sync for Objects<T> {}

/// What a device has from its registration on.
///
/// # Invariants
///
/// `objects` lists all planes, CRTCs and encoders of the device, which outlive every borrow of it.
pub(super) struct Contents<T: Driver> {
    pub(super) data: T,
    pub(super) objects: Objects<T>,
}

impl<T: Driver> Contents<T> {
    #[inline]
    pub(super) fn crtc(&self, index: usize) -> Option<&Crtc<T>> {
        // SAFETY: The objects outlive the borrow, by the invariant.
        Some(unsafe { self.objects.crtcs.get(index)?.as_ref() })
    }

    #[inline]
    pub(super) fn plane(&self, index: usize) -> Option<&Plane> {
        // SAFETY: The objects outlive the borrow, by the invariant.
        Some(unsafe { self.objects.planes.get(index)?.as_ref() })
    }

    #[inline]
    pub(super) fn encoder(&self, index: usize) -> Option<&DriverEncoderObject<T::Encoder>> {
        // SAFETY: The objects outlive the borrow, by the invariant.
        Some(unsafe { self.objects.encoders.get(index)?.as_ref() })
    }
}

/// What the devices of all drivers begin with.
#[repr(C)]
pub(super) struct Head {
    device: Opaque<bindings::drm_device>,
    /// Whether the device is between a suspend and the end of its resume.
    pub(super) asleep: Mutex<bool>,
    pub(super) buffers: BufferList,
}

impl Device {
    pub(super) fn buffers(&self) -> &BufferList {
        // SAFETY: Every `Device` is the start of an `Allocation`, and so of a `Head`.
        unsafe { &(*self.as_raw().cast::<Head>()).buffers }
    }

    /// Runs `action` unless the device is suspended. A suspend waits for it.
    pub(in crate::abstractions) fn while_awake(&self, action: impl FnOnce()) {
        // SAFETY: Every `Device` is the start of an `Allocation`, and so of a `Head`.
        let asleep = unsafe { &(*self.as_raw().cast::<Head>()).asleep }.lock();
        if !*asleep {
            action();
        }
    }
}

/// The allocation behind a device of driver `T`.
#[repr(C)]
pub(super) struct Allocation<T: Driver> {
    pub(super) head: Head,
    pub(super) contents: SetOnce<Contents<T>>,
    /// Set when the hardware is about to go: no commit may then light a CRTC.
    pub(super) closing: Atomic<bool>,
}

// SAFETY: `Device` is `Sync`, and so are the other fields.
unsafe impl<T: Driver> Sync for Allocation<T> {}

impl<T: Driver> Allocation<T> {
    const FILE_OPERATIONS: &'static bindings::file_operations = &bindings::file_operations {
        owner: T::Module::THIS_MODULE.as_ptr(),
        open: Some(bindings::drm_open),
        release: Some(bindings::drm_release),
        unlocked_ioctl: Some(bindings::drm_ioctl),
        #[cfg(CONFIG_COMPAT)]
        compat_ioctl: Some(bindings::drm_compat_ioctl),
        poll: Some(bindings::drm_poll),
        read: Some(bindings::drm_read),
        llseek: Some(bindings::noop_llseek),
        mmap: Some(bindings::drm_gem_mmap),
        fop_flags: bindings::RUST_SHIM_FOP_UNSIGNED_OFFSET,
        ..pin_init::zeroed()
    };

    const DISPLAY: bindings::drm_driver = bindings::drm_driver {
        driver_features: bindings::drm_driver_feature_DRIVER_MODESET
            | bindings::drm_driver_feature_DRIVER_ATOMIC
            | bindings::drm_driver_feature_DRIVER_GEM,
        name: kernel::str::as_char_ptr_in_const_context(T::INFO.name).cast_mut(),
        desc: kernel::str::as_char_ptr_in_const_context(T::INFO.description).cast_mut(),
        fops: Self::FILE_OPERATIONS,
        release: Some(Self::release),
        dumb_create: Some(buffer::create_dumb::<T>),
        gem_create_object: Some(Buffer::<T::Buffer>::for_helper),
        gem_prime_import_sg_table: Some(buffer::import),
        #[cfg(CONFIG_DRM_FBDEV_EMULATION)]
        fbdev_probe: Some(bindings::drm_fbdev_dma_driver_fbdev_probe),
        ..no_operations()
    };

    const WITH_IOCTLS: bindings::drm_driver = bindings::drm_driver {
        driver_features: Self::DISPLAY.driver_features
            | bindings::drm_driver_feature_DRIVER_SYNCOBJ,
        ioctls: T::IOCTLS.as_ptr().cast(),
        num_ioctls: T::IOCTLS.len() as c_int,
        open: Some(ioctl::open::<T>),
        postclose: Some(ioctl::close::<T>),
        ..Self::DISPLAY
    };

    const WITH_RENDER_NODE: bindings::drm_driver = bindings::drm_driver {
        driver_features: Self::WITH_IOCTLS.driver_features
            | bindings::drm_driver_feature_DRIVER_RENDER,
        ..Self::WITH_IOCTLS
    };

    pub(super) fn operations(interface: Interface) -> &'static bindings::drm_driver {
        match interface {
            Interface::Display => const { &Self::DISPLAY },
            Interface::Ioctls => const { &Self::WITH_IOCTLS },
            Interface::Render => const { &Self::WITH_RENDER_NODE },
        }
    }

    /// # Safety
    ///
    /// `device` must have been made by a `Setup<T>`, and must be referenced throughout `'a`.
    #[inline]
    pub(super) unsafe fn from_raw<'a>(device: *mut bindings::drm_device) -> &'a Self {
        // SAFETY: `Setup<T>` allocates an `Allocation<T>`, whose first field is the device.
        unsafe { &*device.cast() }
    }

    pub(super) fn device(&self) -> &Device {
        // SAFETY: A card is only borrowed while its device has a reference.
        unsafe { Device::from_raw(self.head.device.get()) }
    }

    /// Turns all outputs off for good.
    pub(super) fn shut_down(&self) {
        // The modeset locks that the shutdown takes order this against other commits.
        self.closing.store(true, Relaxed);
        if self.contents.as_ref().is_some() {
            // SAFETY: The device's objects all have states before it gets its contents.
            unsafe { bindings::drm_atomic_helper_shutdown(self.head.device.get()) };
        }
    }

    /// # Safety
    ///
    /// Only the DRM core may call this, when the last reference to an `Allocation<T>` has gone.
    unsafe extern "C" fn release(device: *mut bindings::drm_device) {
        // SAFETY: Nothing else can reach the card. Managed resources are released next, and some
        // look at `contents`, so it is left valid and empty.
        drop(unsafe { (&raw mut (*device.cast::<Self>()).contents).replace(SetOnce::new()) });
    }
}

/// A device that userspace can open. Dropping it unplugs the device and turns its outputs off.
pub(crate) struct Registration<T: Driver> {
    pub(super) allocation: Handle<Allocation<T>>,
    pub(super) suspended: bool,
}

impl<T: Driver> Registration<T> {
    fn as_raw(&self) -> *mut bindings::drm_device {
        self.allocation.device().as_raw()
    }

    /// Saves the state and turns all outputs off.
    pub(crate) fn suspend(&mut self) -> Result {
        if !self.suspended {
            *self.allocation.head.asleep.lock() = true;
            // SAFETY: The device is registered, and has no saved state.
            to_result(unsafe { bindings::drm_mode_config_helper_suspend(self.as_raw()) })
                .inspect_err(|_| *self.allocation.head.asleep.lock() = false)?;
            self.suspended = true;
        }
        Ok(())
    }

    /// Brings back the state that [`Registration::suspend`] saved.
    pub(crate) fn resume(&mut self, _: &Frozen) -> Result {
        if !core::mem::take(&mut self.suspended) {
            return Ok(());
        }
        // SAFETY: The device has a saved state. The helper frees the current states without their
        // locks, which is sound because userspace is frozen, and `asleep` keeps the driver's own
        // probes out.
        let status = unsafe { bindings::drm_mode_config_helper_resume(self.as_raw()) };
        *self.allocation.head.asleep.lock() = false;
        to_result(status)
    }

    /// Turns all outputs off for good.
    pub(crate) fn shut_down(&mut self) {
        self.allocation.shut_down();
    }
}

impl<T: Driver> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: The device is registered, and only this unplugs it.
        unsafe { bindings::drm_dev_unplug(self.as_raw()) };
        // SAFETY: Polling was set up before the device was registered.
        unsafe { bindings::drm_kms_helper_poll_fini(self.as_raw()) };
        self.shut_down();
    }
}
