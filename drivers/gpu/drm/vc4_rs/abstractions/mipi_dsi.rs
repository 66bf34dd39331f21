// SPDX-License-Identifier: GPL-2.0

//! MIPI DSI hosts.
//!
//! C header: `include/drm/drm_mipi_dsi.h`

use core::{
    ptr,
    slice, //
};

use kernel::{
    container_of,
    device::{
        Bound,
        Device, //
    },
    error::{
        from_result,
        to_result, //
    },
    prelude::*,
    sync::{
        aref::ARef,
        Arc, //
    },
    types::Opaque, //
};

use super::bindings;

/// How a peripheral wants its pixels on the link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PixelFormat {
    Rgb888,
    /// Six bits of each color, one byte each.
    Rgb666,
    Rgb666Packed,
    Rgb565,
    /// Any other `enum mipi_dsi_pixel_format`.
    Other(u32),
}

/// What a panel or bridge asks of its host.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peripheral {
    /// The virtual channel, which tells the peripherals of one host apart.
    pub(crate) channel: u32,
    pub(crate) lanes: u32,
    pub(crate) format: PixelFormat,
    /// Whether it takes a stream of video, rather than commands that write its own memory.
    pub(crate) video_mode: bool,
    /// Whether the clock lane must run between transmissions.
    pub(crate) continuous_clock: bool,
}

impl Peripheral {
    /// # Safety
    ///
    /// `device` must be valid, and its settings must not change during the call.
    unsafe fn from_raw(device: *const bindings::mipi_dsi_device) -> Self {
        // SAFETY: By the function's requirements.
        let (channel, lanes, format, flags) = unsafe {
            (
                (*device).channel,
                (*device).lanes,
                (*device).format,
                (*device).mode_flags,
            )
        };
        Self {
            channel,
            lanes,
            format: match format {
                bindings::mipi_dsi_pixel_format_MIPI_DSI_FMT_RGB888 => PixelFormat::Rgb888,
                bindings::mipi_dsi_pixel_format_MIPI_DSI_FMT_RGB666 => PixelFormat::Rgb666,
                bindings::mipi_dsi_pixel_format_MIPI_DSI_FMT_RGB666_PACKED => {
                    PixelFormat::Rgb666Packed
                }
                bindings::mipi_dsi_pixel_format_MIPI_DSI_FMT_RGB565 => PixelFormat::Rgb565,
                other => PixelFormat::Other(other),
            },
            video_mode: flags & bindings::RUST_SHIM_MIPI_DSI_MODE_VIDEO != 0,
            continuous_clock: flags & bindings::RUST_SHIM_MIPI_DSI_CLOCK_NON_CONTINUOUS == 0,
        }
    }
}

/// A packet to send.
pub(crate) struct Packet<'a> {
    /// The virtual channel and the data type.
    pub(crate) data_id: u8,
    /// A short packet's two parameters, low byte first, or a long packet's length.
    pub(crate) parameters: u16,
    /// A long packet's payload.
    pub(crate) payload: Option<&'a [u8]>,
    /// Whether to send it in low-power mode.
    pub(crate) low_power: bool,
}

/// A DSI host controller. Its methods may sleep, and may be called at the same time.
pub(crate) trait Host: Send + Sync + 'static {
    /// A peripheral's driver is ready.
    fn attach(&self, peripheral: Peripheral) -> Result;

    /// An attached peripheral's driver is leaving.
    fn detach(&self, peripheral: Peripheral);

    /// Sends `packet` and, unless `reply` is empty, reads the answer into it.
    ///
    /// Returns the number of bytes read.
    fn transfer(&self, packet: &Packet<'_>, reply: &mut [u8]) -> Result<usize>;
}

#[pin_data]
struct Inner<T> {
    #[pin]
    raw: Opaque<bindings::mipi_dsi_host>,
    host: Arc<T>,
    device: ARef<Device>,
}

/// A registered host, whose device's children are its peripherals.
///
/// # Invariants
///
/// `raw` is registered, with the operations for `T`.
pub(crate) struct Registration<T: Host>(Pin<KBox<Inner<T>>>);

// SAFETY: A host may be unregistered from any thread, and `T` is `Send + Sync`.
unsafe impl<T: Host> Send for Registration<T> {}
// SAFETY: A shared reference to it gives access to nothing.
unsafe impl<T: Host> Sync for Registration<T> {}

impl<T: Host> Registration<T> {
    const OPS: &'static bindings::mipi_dsi_host_ops = &bindings::mipi_dsi_host_ops {
        attach: Some(Self::attach),
        detach: Some(Self::detach),
        transfer: Some(Self::transfer),
    };

    /// Registers `host`. Peripherals whose drivers are loaded attach before this returns.
    pub(crate) fn new(device: &Device<Bound>, host: Arc<T>) -> Result<Self> {
        let raw = bindings::mipi_dsi_host {
            dev: super::raw_device(device),
            ops: Self::OPS,
            list: Default::default(),
        };
        let inner = KBox::pin_init(
            pin_init!(Inner {
                raw: Opaque::new(raw),
                host,
                device: device.into(),
            }),
            GFP_KERNEL,
        )?;
        // SAFETY: `raw` is pinned, names a device that `inner` keeps alive, and has operations
        // that expect it to lie in an `Inner<T>`.
        to_result(unsafe { bindings::mipi_dsi_host_register(inner.raw.get()) })?;
        // INVARIANT: It has just been registered.
        Ok(Self(inner))
    }

    /// # Safety
    ///
    /// `raw` must lie in an `Inner<T>` that lives for `'a`.
    unsafe fn host<'a>(raw: *mut bindings::mipi_dsi_host) -> &'a T {
        // SAFETY: By the function's requirements.
        unsafe { &(*container_of!(Opaque::cast_from(raw), Inner<T>, raw)).host }
    }

    /// # Safety
    ///
    /// Only the DSI core may call this, as one of [`Self::OPS`].
    unsafe extern "C" fn attach(
        raw: *mut bindings::mipi_dsi_host,
        device: *mut bindings::mipi_dsi_device,
    ) -> c_int {
        // SAFETY: The core passes our registered host, and a device whose driver is the caller.
        let (host, peripheral) = unsafe { (Self::host(raw), Peripheral::from_raw(device)) };
        from_result(|| host.attach(peripheral).map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the DSI core may call this, as one of [`Self::OPS`].
    unsafe extern "C" fn detach(
        raw: *mut bindings::mipi_dsi_host,
        device: *mut bindings::mipi_dsi_device,
    ) -> c_int {
        // SAFETY: The core passes our registered host, and one of its devices.
        let (host, peripheral) = unsafe { (Self::host(raw), Peripheral::from_raw(device)) };
        host.detach(peripheral);
        0
    }

    /// # Safety
    ///
    /// Only the DSI core may call this, as one of [`Self::OPS`].
    unsafe extern "C" fn transfer(
        raw: *mut bindings::mipi_dsi_host,
        message: *const bindings::mipi_dsi_msg,
    ) -> isize {
        // SAFETY: The core passes our registered host, and a message that is valid for the call.
        let (host, message) = unsafe { (Self::host(raw), &*message) };
        from_result(|| {
            if message.tx_len > u16::MAX.into() || message.rx_len > u16::MAX.into() {
                return Err(EMSGSIZE);
            }
            if (message.tx_len > 0 && message.tx_buf.is_null())
                || (message.rx_len > 0 && message.rx_buf.is_null())
            {
                return Err(EINVAL);
            }

            let mut built = bindings::mipi_dsi_packet {
                size: 0,
                header: [0; 4],
                payload_length: 0,
                payload: ptr::null(),
            };
            // SAFETY: Both are valid, and `tx_buf` holds `tx_len` bytes.
            to_result(unsafe { bindings::mipi_dsi_create_packet(&mut built, message) })?;
            let bytes = match message.tx_len {
                0 => &[][..],
                // SAFETY: `tx_buf` holds `tx_len` bytes, which the sender leaves alone meanwhile.
                length => unsafe { slice::from_raw_parts(message.tx_buf.cast::<u8>(), length) },
            };
            // SAFETY: It only looks at its argument's value.
            let long = unsafe { bindings::mipi_dsi_packet_format_is_long(message.type_) };
            let packet = Packet {
                data_id: built.header[0],
                parameters: u16::from_le_bytes([built.header[1], built.header[2]]),
                payload: long.then_some(bytes),
                low_power: message.flags & bindings::RUST_SHIM_MIPI_DSI_MSG_USE_LPM != 0,
            };

            // The sender's buffer may be uninitialised, or be the one that it sends from.
            let mut reply = KVec::from_elem(0u8, message.rx_len, GFP_KERNEL)?;
            let received = host.transfer(&packet, &mut reply)?.min(reply.len());
            if reply.is_empty() {
                return Ok(message.tx_len as isize);
            }
            // SAFETY: `rx_buf` has room for `rx_len` bytes, and `reply` is our own allocation.
            unsafe { ptr::copy_nonoverlapping(reply.as_ptr(), message.rx_buf.cast(), received) };
            Ok(received as isize)
        })
    }
}

/// # Safety
///
/// `child` must be a valid device, whose lock the caller does not hold.
unsafe extern "C" fn release_driver(child: *mut bindings::device, _: *mut c_void) -> c_int {
    // SAFETY: By the function's requirements.
    unsafe { bindings::device_release_driver(child) };
    0
}

impl<T: Host> Drop for Registration<T> {
    fn drop(&mut self) {
        let device = super::raw_device(&self.0.device);
        // Let the peripherals' drivers detach themselves. The core would detach them first and
        // unbind them afterwards, and then warn of the second detach.
        //
        // SAFETY: `device` is valid, and the iteration holds a reference to each child.
        unsafe { bindings::device_for_each_child(device, ptr::null_mut(), Some(release_driver)) };
        // SAFETY: It is registered, by the type's invariant. This removes every peripheral, so no
        // operation is called afterwards.
        unsafe { bindings::mipi_dsi_host_unregister(self.0.raw.get()) };
    }
}
