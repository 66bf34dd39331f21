// SPDX-License-Identifier: GPL-2.0

//! What the guest tests need inside the emulated kernel and no in-tree driver offers: panels of
//! any format, DSI transfers on request, and a way through suspend and shutdown.
//!
//! Each write to `/dev/vc4-test-aid` is a request, and a read returns the last one's reply.
//!
//! | Bytes | Request |
//! |---|---|
//! | `p`, panel, two 32-bit words | Sets a panel's [`panel::Wiring`] |
//! | `t`, panel, data type, flags, reply length, payload | A DSI transfer |
//! | `k` | Keeps the shares alive through suspend |
//! | `s`, a name | Shuts down that platform device |

mod panel;
mod power;

#[allow(clippy::all, clippy::pedantic, clippy::undocumented_unsafe_blocks)]
#[allow(
    dead_code,
    improper_ctypes,
    missing_docs,
    unreachable_pub,
    unsafe_op_in_unsafe_fn
)]
#[allow(non_camel_case_types, non_snake_case, non_upper_case_globals)]
mod bindings {
    use kernel::ffi;
    include!(env!("GENERATED_BINDINGS"));
}

use kernel::{
    fs::{
        File,
        Kiocb, //
    },
    iov::{
        IovIterDest,
        IovIterSource, //
    },
    miscdevice::{
        MiscDevice,
        MiscDeviceOptions,
        MiscDeviceRegistration, //
    },
    new_mutex,
    prelude::*,
    sync::Mutex, //
};

module! {
    type: TestAid,
    name: "vc4_test_aid",
    description: "Panels and power-management helpers for the display driver's tests",
    license: "GPL",
}

#[pin_data]
struct TestAid {
    #[pin]
    _device: MiscDeviceRegistration<Client>,
    _panels: panel::Drivers,
}

impl kernel::InPlaceModule for TestAid {
    fn init(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            // First, because a request takes the lock that this initialises.
            _panels: panel::Drivers::register(module)?,
            _device <- MiscDeviceRegistration::register(MiscDeviceOptions { name: c"vc4-test-aid" }),
        })
    }
}

#[pin_data]
struct Client {
    #[pin]
    reply: Mutex<KVec<u8>>,
}

#[vtable]
impl MiscDevice for Client {
    type Ptr = Pin<KBox<Self>>;

    fn open(_: &File, _: &MiscDeviceRegistration<Self>) -> Result<Self::Ptr> {
        KBox::pin_init(
            pin_init!(Self { reply <- new_mutex!(KVec::new()) }),
            GFP_KERNEL,
        )
    }

    fn read_iter(kiocb: Kiocb<'_, Self::Ptr>, to: &mut IovIterDest<'_>) -> Result<usize> {
        Ok(to.copy_to_iter(&core::mem::take(&mut *kiocb.file().reply.lock())))
    }

    fn write_iter(kiocb: Kiocb<'_, Self::Ptr>, from: &mut IovIterSource<'_>) -> Result<usize> {
        let mut request = KVec::new();
        from.copy_from_iter_vec(&mut request, GFP_KERNEL)?;
        match request[..] {
            [b'p', panel, a, b, c, d, e, f, g, h] => {
                panel::rewire(panel, [[a, b, c, d], [e, f, g, h]].map(u32::from_le_bytes))?
            }
            [b't', panel, kind, flags, length, ref payload @ ..] => {
                let mut reply = KVec::from_elem(0, length.into(), GFP_KERNEL)?;
                panel::transfer(panel, kind, flags, payload, &mut reply)?;
                *kiocb.file().reply.lock() = reply;
            }
            [b'k'] => power::keep_shares()?,
            [b's', ref name @ ..] => power::shut_down(name)?,
            _ => return Err(EINVAL),
        }
        Ok(request.len())
    }
}
