// SPDX-License-Identifier: GPL-2.0

//! The platform driver of a device that is assembled from [components](super::component).
//!
//! C header: `include/linux/component.h`

use core::{
    marker::PhantomData,
    ptr, //
};

use kernel::{
    device::{
        AsBusDevice,
        Bound,
        Core,
        Device, //
    },
    driver::{
        self,
        DriverLayout,
        RegistrationOps, //
    },
    error::{
        from_err_ptr,
        from_result,
        to_result, //
    },
    of,
    platform,
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    },
    types::{
        NotThreadSafe,
        Opaque, //
    }, //
};

use super::{
    attachment,
    bindings,
    component::Membership,
    raw_device, //
};

/// A registered aggregate driver. Register its components' drivers first.
pub(crate) type Registration<T> = driver::Registration<Driver<T>>;

/// An assembled device. The value is dropped, before any component is unbound, when one leaves.
pub(crate) trait Aggregate: Send + Unpin + Sized + 'static {
    /// What the match table says about each variant.
    type IdInfo: Copy + Send + Sync + 'static;
    /// What each component adds itself to.
    type Assembly: 'static;

    /// The driver's name.
    const NAME: &'static CStr;
    /// The device-tree nodes that the driver takes.
    const OF_ID_TABLE: of::IdTable<Self::IdInfo>;
    /// The component drivers, in binding order. Every device that one of them matches is awaited.
    const COMPONENTS: &'static [&'static CStr];

    /// Called when all components are present.
    fn bind(
        device: &platform::Device<Bound>,
        info: Self::IdInfo,
        components: Components<'_, Self>,
    ) -> Result<Self>;

    /// Called before system sleep, while all other devices still run.
    fn suspend(&mut self) -> Result;

    /// Called after system sleep, once all other devices run.
    fn resume(&mut self, frozen: &Frozen);

    /// Called before the system halts or reboots.
    fn shutdown(&mut self);
}

/// Proof that userspace is frozen for system sleep.
pub(crate) struct Frozen(NotThreadSafe);

/// The right to bind an aggregate's components, once.
pub(crate) struct Components<'a, T> {
    master: *mut bindings::device,
    bound: &'a mut bool,
    aggregate: PhantomData<T>,
}

impl<T: Aggregate> Components<'_, T> {
    /// Whether any of them belongs to the driver called `name`.
    pub(crate) fn include(&self, name: &CStr) -> bool {
        if !T::COMPONENTS.contains(&name) {
            return false;
        }
        // SAFETY: The name is a C string, and the bus is static.
        let driver = unsafe {
            bindings::driver_find(name.as_char_ptr(), &raw const bindings::platform_bus_type)
        };
        if driver.is_null() {
            return false;
        }
        // SAFETY: `driver` belongs to this module, which is not being unloaded during a bind.
        let found = unsafe { bindings::platform_find_device_by_driver(ptr::null_mut(), driver) };
        // SAFETY: `found` is null or holds the reference that the search took.
        unsafe { bindings::put_device(found) };
        !found.is_null()
    }

    /// Binds each component to `assembly`.
    pub(crate) fn bind(self, assembly: &mut T::Assembly) -> Result {
        let data = ptr::from_mut(assembly).cast();
        // SAFETY: This runs inside the master's bind callback, as the framework requires.
        to_result(unsafe { bindings::component_bind_all(self.master, data) })?;
        *self.bound = true;
        Ok(())
    }
}

/// The assembly behind `data`, if `master` is an aggregate of type `T`.
///
/// # Safety
///
/// The arguments must be those of a component's bind callback, which `'a` must not outlast.
pub(super) unsafe fn assembly<'a, T: Aggregate>(
    master: *mut bindings::device,
    data: *mut c_void,
) -> Option<&'a mut T::Assembly> {
    // SAFETY: The master cannot be removed while it binds. If it is a `Master<T>`, then
    // `Components::bind` made `data` from an exclusive borrow of a `T::Assembly`.
    unsafe {
        attachment::find::<Master<T>>(master)?;
        data.cast::<T::Assembly>().as_mut()
    }
}

/// Whether `device` is the one `wanted`, and a component of ours. A component that was written in
/// C would take the assembly for a type of its own.
///
/// # Safety
///
/// `device` must be in the component framework's list, which the caller has locked.
unsafe extern "C" fn is_part(device: *mut bindings::device, wanted: *mut c_void) -> c_int {
    // SAFETY: A listed device is valid, and one of ours leaves the list before its resources go.
    let is_ours = || unsafe { attachment::find::<Membership>(device) }.is_some();
    (device == wanted.cast() && is_ours()).into()
}

/// What is attached to an aggregate's device.
#[pin_data]
struct Master<T: Aggregate> {
    info: T::IdInfo,
    #[pin]
    bound: Mutex<Option<T>>,
}

/// The platform driver of aggregate `T`.
///
/// The driver core and the component framework call its C callbacks only while the device is
/// bound, so its resources stay in place during each.
pub(crate) struct Driver<T>(PhantomData<T>);

impl<T: Aggregate> Driver<T> {
    const OPERATIONS: &'static bindings::component_master_ops = &bindings::component_master_ops {
        bind: Some(Self::assemble),
        unbind: Some(Self::disassemble),
    };

    // The components are not children of this device, so only the outermost sleep callbacks are
    // ordered against theirs.
    const SLEEP: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        prepare: Some(Self::suspend),
        complete: Some(Self::resume),
        ..pin_init::zeroed()
    };

    fn start(device: &Device<Bound>, info: T::IdInfo) -> Result {
        let master = pin_init!(Master::<T> { info, bound <- new_mutex!(None) });
        attachment::attach(device, Arc::pin_init(master, GFP_KERNEL)?)?;

        let mut matches = ptr::null_mut();
        for name in T::COMPONENTS {
            // SAFETY: The name is a C string, and the bus is static.
            let driver = unsafe {
                bindings::driver_find(name.as_char_ptr(), &raw const bindings::platform_bus_type)
            };
            if driver.is_null() {
                return Err(EPROBE_DEFER);
            }
            let mut previous = ptr::null_mut();
            loop {
                // SAFETY: `previous` is null or holds a reference. `driver` belongs to this module,
                // whose probes cannot run once it is being unloaded.
                let found = unsafe { bindings::platform_find_device_by_driver(previous, driver) };
                // SAFETY: `previous` is null or holds the reference that the last search took.
                unsafe { bindings::put_device(previous) };
                if found.is_null() {
                    break;
                }
                // SAFETY: `device` is being probed, and `is_part` only compares the address.
                unsafe {
                    bindings::component_match_add_release(
                        raw_device(device),
                        &mut matches,
                        None,
                        Some(is_part),
                        found.cast(),
                    )
                };
                previous = found;
            }
        }
        if from_err_ptr(matches)?.is_null() {
            dev_err!(device, "the device tree has none of this device's parts\n");
            return Err(ENODEV);
        }
        // SAFETY: `matches` is a resource of `device`, and `unbind` deletes the master first.
        to_result(unsafe {
            bindings::component_master_add_with_match(raw_device(device), Self::OPERATIONS, matches)
        })
    }

    /// Runs `action` on the aggregate, if it is assembled.
    ///
    /// # Safety
    ///
    /// `device` must be bound to this driver.
    unsafe fn with<R>(device: *mut bindings::device, action: fn(&mut T) -> R) -> Option<R> {
        // SAFETY: A bound device keeps its resources.
        let master = unsafe { attachment::find::<Master<T>>(device) }?;
        let mut bound = master.bound.lock();
        (*bound).as_mut().map(action)
    }

    /// # Safety
    ///
    /// Only the component framework may call this.
    unsafe extern "C" fn assemble(raw: *mut bindings::device) -> c_int {
        from_result(|| {
            // SAFETY: The framework passes the bound platform device that `start` added.
            let (master, device) = unsafe {
                (
                    attachment::find::<Master<T>>(raw).ok_or(ENODEV)?,
                    AsBusDevice::from_device(Device::<Bound>::from_raw(raw)),
                )
            };
            let mut bound = false;
            let components = Components {
                master: raw,
                bound: &mut bound,
                aggregate: PhantomData,
            };
            match T::bind(device, master.info, components) {
                Ok(aggregate) if bound => {
                    *master.bound.lock() = Some(aggregate);
                    Ok(0)
                }
                failed => {
                    let error = failed.err().unwrap_or(EINVAL);
                    if bound {
                        // SAFETY: The components are bound, and none has an unbind callback.
                        unsafe { bindings::component_unbind_all(raw, ptr::null_mut()) };
                    }
                    Err(error)
                }
            }
        })
    }

    /// # Safety
    ///
    /// Only the component framework may call this, after `assemble` succeeded.
    unsafe extern "C" fn disassemble(device: *mut bindings::device) {
        // SAFETY: The device is still bound.
        if let Some(master) = unsafe { attachment::find::<Master<T>>(device) } {
            let aggregate = master.bound.lock().take();
            drop(aggregate);
        }
        // SAFETY: The components are bound, and none has an unbind callback.
        unsafe { bindings::component_unbind_all(device, ptr::null_mut()) };
    }

    /// # Safety
    ///
    /// `device` must be bound to this driver.
    unsafe extern "C" fn suspend(device: *mut bindings::device) -> c_int {
        // SAFETY: The PM core calls this on a device that is bound to this driver.
        let outcome = unsafe { Self::with(device, T::suspend) };
        from_result(|| outcome.unwrap_or(Ok(())).map(|()| 0))
    }

    /// # Safety
    ///
    /// `device` must be bound to this driver, and userspace not yet thawed.
    unsafe extern "C" fn resume(device: *mut bindings::device) {
        // SAFETY: The PM core calls this on a device that is bound to this driver.
        unsafe { Self::with(device, |it| it.resume(&Frozen(PhantomData))) };
    }

    /// # Safety
    ///
    /// `device` must be bound to this driver.
    unsafe extern "C" fn shutdown(device: *mut bindings::platform_device) {
        // SAFETY: The driver core calls this on a valid device that is bound to this driver.
        unsafe { Self::with(&raw mut (*device).dev, T::shutdown) };
    }
}

impl<T: Aggregate> platform::Driver for Driver<T> {
    type IdInfo = T::IdInfo;
    type Data<'bound> = ();
    const OF_ID_TABLE: Option<of::IdTable<T::IdInfo>> = Some(T::OF_ID_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        info: Option<&'bound T::IdInfo>,
    ) -> impl PinInit<(), Error> + 'bound {
        info.ok_or(ENODEV)
            .and_then(|info| Self::start(device.as_ref(), *info))
    }

    fn unbind<'bound>(device: &'bound platform::Device<Core<'_>>, _data: Pin<&()>) {
        // SAFETY: The probe added this master with these operations.
        unsafe { bindings::component_master_del(raw_device(device.as_ref()), Self::OPERATIONS) };
    }
}

// SAFETY: The layout is that of the platform adapter, which does the registering.
unsafe impl<T: Aggregate> DriverLayout for Driver<T> {
    type DriverType = bindings::platform_driver;
    type DriverData<'bound> = ();
    const DEVICE_DRIVER_OFFSET: usize = platform::Adapter::<Self>::DEVICE_DRIVER_OFFSET;
}

// SAFETY: Both calls go to the platform adapter, which gives the same guarantee.
unsafe impl<T: Aggregate> RegistrationOps for Driver<T> {
    unsafe fn register(
        driver: &Opaque<bindings::platform_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: The driver is valid and not registered yet, so nobody else reads these fields.
        unsafe {
            (*driver.get()).shutdown = Some(Self::shutdown);
            (*driver.get()).driver.pm = Self::SLEEP;
        }
        // SAFETY: The driver stays pinned and valid until `unregister`.
        unsafe { platform::Adapter::<Self>::register(driver, name, module) }
    }

    unsafe fn unregister(driver: &Opaque<bindings::platform_driver>) {
        // SAFETY: `register` succeeded, and registered the driver through this adapter.
        unsafe { platform::Adapter::<Self>::unregister(driver) };
    }
}
