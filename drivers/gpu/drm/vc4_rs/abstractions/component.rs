// SPDX-License-Identifier: GPL-2.0

//! Platform drivers for the parts of an [`Aggregate`] device.
//!
//! C header: `include/linux/component.h`

use core::marker::PhantomData;

use kernel::{
    device::{
        Bound,
        Core,
        Device, //
    },
    driver,
    error::{
        from_result,
        to_result, //
    },
    of,
    platform,
    prelude::*,
    sync::{
        aref::ARef,
        new_mutex,
        Arc,
        Mutex,
        SetOnce, //
    }, //
};

use super::{
    aggregate::{
        self,
        Aggregate, //
    },
    attachment,
    bindings,
    raw_device, //
};

/// A registered component driver.
pub(crate) type Registration<T> = driver::Registration<platform::Adapter<Driver<T>>>;

/// Registers the driver of `T`.
pub(crate) fn register<T: Component>(
    module: &'static ThisModule,
) -> impl PinInit<Registration<T>, Error> {
    Registration::new(T::NAME, module)
}

/// One part of an aggregate device. The value lives from its device's probe to its removal.
pub(crate) trait Component: Send + Sync + Sized + 'static {
    /// The device that this is a part of.
    type Aggregate: Aggregate;
    /// What the match table says about each variant.
    type IdInfo: 'static;

    /// The driver's name, as listed in [`Aggregate::COMPONENTS`].
    const NAME: &'static CStr;
    /// The device-tree nodes that the driver takes.
    const OF_ID_TABLE: of::IdTable<Self::IdInfo>;
    /// Whether the part is ready once probed. If not, it calls [`Membership::join`] when it is.
    const JOINS_AT_PROBE: bool = true;

    /// Called when the device is found.
    fn probe(
        device: &platform::Device<Bound>,
        info: &Self::IdInfo,
        membership: &Arc<Membership>,
    ) -> Result<Self>;

    /// Called each time that all parts are present.
    ///
    /// Device resources made here ([`kernel::devres`], [`super::interrupt`]) are released, last
    /// first, after the aggregate has been dropped.
    fn bind(
        &self,
        device: &platform::Device<Bound>,
        assembly: &mut <Self::Aggregate as Aggregate>::Assembly,
    ) -> Result;
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Probing { joined: bool },
    Outside,
    Inside,
    Removed,
}

/// Whether a component is offered to its aggregate.
///
/// # Invariants
///
/// The component framework knows `device` exactly while the standing is `Inside`. The device is
/// bound, and has its [`Part`] attached, while it is `Inside` or `Outside`.
#[pin_data]
pub(crate) struct Membership {
    device: ARef<Device>,
    operations: &'static bindings::component_ops,
    #[pin]
    standing: Mutex<Standing>,
}

impl Membership {
    /// Offers the component, and binds the aggregate if it was the last one missing.
    ///
    /// During the probe this takes effect at the probe's end. It must not be called from a bind.
    pub(crate) fn join(&self) -> Result {
        let mut standing = self.standing.lock();
        match *standing {
            Standing::Probing { .. } => *standing = Standing::Probing { joined: true },
            Standing::Outside => self.add(&mut standing)?,
            Standing::Inside => (),
            Standing::Removed => return Err(ENODEV),
        }
        Ok(())
    }

    /// Withdraws the component, which unbinds the aggregate.
    pub(crate) fn leave(&self) {
        let mut standing = self.standing.lock();
        match *standing {
            Standing::Probing { .. } => *standing = Standing::Probing { joined: false },
            Standing::Inside => self.delete(&mut standing),
            Standing::Outside | Standing::Removed => (),
        }
    }

    fn add(&self, standing: &mut Standing) -> Result {
        // SAFETY: The device is valid and the operations are static.
        to_result(unsafe { bindings::component_add(raw_device(&self.device), self.operations) })?;
        *standing = Standing::Inside;
        Ok(())
    }

    fn delete(&self, standing: &mut Standing) {
        // SAFETY: The callers saw `Inside`, so this device was added with these operations.
        unsafe { bindings::component_del(raw_device(&self.device), self.operations) };
        *standing = Standing::Outside;
    }

    fn finish_probe(&self) -> Result {
        let mut standing = self.standing.lock();
        match core::mem::replace(&mut *standing, Standing::Outside) {
            Standing::Probing { joined: true } => self
                .add(&mut standing)
                .inspect_err(|_| *standing = Standing::Removed),
            _ => Ok(()),
        }
    }

    fn remove(&self) {
        let mut standing = self.standing.lock();
        if *standing == Standing::Inside {
            self.delete(&mut standing);
        }
        *standing = Standing::Removed;
    }
}

/// What is attached to a component's device.
struct Part<T> {
    membership: Arc<Membership>,
    component: SetOnce<T>,
}

/// The platform driver of component `T`.
pub(crate) struct Driver<T>(PhantomData<T>);

impl<T: Component> Driver<T> {
    const OPERATIONS: &'static bindings::component_ops = &bindings::component_ops {
        bind: Some(Self::bind),
        unbind: None,
    };

    fn start(device: &platform::Device<Bound>, info: &T::IdInfo) -> Result {
        let generic: &Device<Bound> = device.as_ref();
        let membership = Arc::pin_init(
            pin_init!(Membership {
                device: generic.into(),
                operations: Self::OPERATIONS,
                standing <- new_mutex!(Standing::Probing { joined: T::JOINS_AT_PROBE }),
            }),
            GFP_KERNEL,
        )?;
        let component = SetOnce::new();
        let part = Arc::new(
            Part {
                membership,
                component,
            },
            GFP_KERNEL,
        )?;
        // Attached after the probe, so that the component is dropped before its resources.
        part.component
            .populate(T::probe(device, info, &part.membership)?);
        attachment::attach(generic, part.clone())?;
        attachment::attach(generic, part.membership.clone())?;
        part.membership.finish_probe()
    }

    /// # Safety
    ///
    /// Only the component framework may call this, as an operation of a [`Membership`].
    unsafe extern "C" fn bind(
        device: *mut bindings::device,
        master: *mut bindings::device,
        data: *mut c_void,
    ) -> c_int {
        from_result(|| {
            // SAFETY: The framework's lock keeps both devices from being removed.
            let (part, assembly) = unsafe {
                (
                    attachment::find::<Part<T>>(device),
                    aggregate::assembly::<T::Aggregate>(master, data),
                )
            };
            let (part, assembly) = part.zip(assembly).ok_or(ENODEV)?;
            // SAFETY: Members are bound platform devices, by the invariants of `Membership`.
            let device = unsafe {
                kernel::device::AsBusDevice::from_device(Device::<Bound>::from_raw(device))
            };
            let component = part.component.as_ref().ok_or(ENODEV)?;
            component.bind(device, assembly).map(|()| 0)
        })
    }
}

impl<T: Component> platform::Driver for Driver<T> {
    type IdInfo = T::IdInfo;
    type Data<'bound> = ();
    const OF_ID_TABLE: Option<of::IdTable<T::IdInfo>> = Some(T::OF_ID_TABLE);

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        info: Option<&'bound T::IdInfo>,
    ) -> impl PinInit<(), Error> + 'bound {
        info.ok_or(ENODEV)
            .and_then(|info| Self::start(device, info))
    }

    fn unbind<'bound>(device: &'bound platform::Device<Core<'_>>, _data: Pin<&()>) {
        // SAFETY: Resources are released only after this callback.
        if let Some(part) = unsafe { attachment::find::<Part<T>>(raw_device(device.as_ref())) } {
            part.membership.remove();
        }
    }
}
