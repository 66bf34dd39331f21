// SPDX-License-Identifier: GPL-2.0

//! The CEC adapter of an HDMI connector, for a controller with one logical address.
//!
//! The DRM core's hotplug helper gives the adapter its physical address. It is not registered
//! through `drmm_connector_hdmi_cec_register()`, which keeps it until the last DRM file closes:
//! `CEC_ADAP_G_CAPS` on an adapter whose parent has been unbound follows a null pointer.
//!
//! C header: `include/media/cec.h`

use core::{
    mem::zeroed,
    ptr::{
        self,
        NonNull, //
    }, //
};

use kernel::{
    device::{
        Bound,
        Device, //
    },
    devres,
    error::{
        from_err_ptr,
        from_result,
        to_result, //
    },
    prelude::*,
    sync::aref::ARef, //
};

use super::{
    driver_of,
    Connector, //
};
use crate::abstractions::{
    bindings,
    kms::Handle,
    operations::no_operations,
    raw_device, //
};

/// The bytes in the longest message.
pub(crate) const CEC_MAX_LENGTH: usize = bindings::CEC_MAX_MSG_SIZE as usize;

/// What a driver does for the CEC core. Each call may sleep.
pub(crate) trait Cec: Send + Sync + 'static {
    fn enable(&self) -> Result;

    fn disable(&self);

    /// Sets the logical address that the controller acknowledges.
    fn set_address(&self, address: Option<u8>);

    /// Starts to send a message. The outcome is to be reported through [`CecAdapter`].
    fn transmit(&self, message: &[u8]) -> Result;
}

/// Reports events to the CEC core, which ignores them once the adapter has been unregistered.
/// Each call may sleep.
///
/// # Invariants
///
/// `_node` is the device of the adapter `raw`, which is freed with it.
#[derive(Clone)]
pub(crate) struct CecAdapter {
    raw: NonNull<bindings::cec_adapter>,
    _node: ARef<Device>,
}

// SAFETY: The CEC core locks the adapter, and any task may drop the last reference.
unsafe impl Send for CecAdapter {}
// SAFETY: Each method is a call that takes the adapter's own lock.
unsafe impl Sync for CecAdapter {}

/// Unregisters an adapter. Once that is done, the CEC core calls none of its operations.
///
/// # Invariants
///
/// The adapter is registered, and its private data is the connector.
struct Registration {
    adapter: CecAdapter,
    connector: Handle<Connector>,
}

impl Connector {
    /// Has the DRM core pass the sink's physical address to `adapter`, or to nobody.
    ///
    /// # Safety
    ///
    /// The adapter must stay valid until it is replaced by another call.
    unsafe fn set_cec_adapter(&self, adapter: Option<NonNull<bindings::cec_adapter>>) {
        const OPERATIONS: &bindings::drm_connector_cec_funcs = &bindings::drm_connector_cec_funcs {
            phys_addr_invalidate: Some(clear_physical_address),
            phys_addr_set: Some(set_physical_address),
        };
        // SAFETY: The connector is valid.
        let cec = unsafe { &raw mut (*self.as_raw()).cec };
        // SAFETY: The mutex is initialised with the connector.
        unsafe { bindings::mutex_lock(&raw mut (*cec).mutex) };
        // SAFETY: The core uses these fields only under the lock that we hold.
        unsafe {
            (*cec).funcs = adapter.map_or(ptr::null(), |_| OPERATIONS);
            (*cec).data = adapter.map_or(ptr::null_mut(), |adapter| adapter.as_ptr().cast());
        }
        // SAFETY: This task took the lock above.
        unsafe { bindings::mutex_unlock(&raw mut (*cec).mutex) };
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: No adapter is set, so none has to stay valid.
        unsafe { self.connector.set_cec_adapter(None) };
        // SAFETY: The adapter is registered by the type invariant, and only this unregisters it.
        unsafe { bindings::cec_unregister_adapter(self.adapter.raw.as_ptr()) };
    }
}

impl CecAdapter {
    /// Registers an adapter, until `parent` or its component is unbound.
    ///
    /// # Safety
    ///
    /// `connector` must have been made for `T`.
    pub(super) unsafe fn new<T: Cec>(
        connector: &Handle<Connector>,
        parent: &Device<Bound>,
        name: &CStr,
    ) -> Result<Self> {
        let operations = &const {
            bindings::cec_adap_ops {
                adap_enable: Some(enable::<T>),
                adap_log_addr: Some(set_logical_address::<T>),
                adap_transmit: Some(transmit::<T>),
                ..no_operations()
            }
        };
        let capabilities = bindings::CEC_CAP_DEFAULTS | bindings::CEC_CAP_CONNECTOR_INFO;
        let (data, name) = (connector.as_raw().cast(), name.as_char_ptr());
        // SAFETY: The table is static and the name is copied. No operation is called yet.
        let raw = from_err_ptr(unsafe {
            bindings::cec_allocate_adapter(operations, data, name, capabilities, 1)
        })?;
        let adapter = NonNull::new(raw).ok_or(ENOMEM)?;

        // SAFETY: All zeros is a valid `cec_connector_info`.
        let mut info = unsafe { zeroed() };
        // SAFETY: The connector is initialised, and `info` is a local.
        unsafe { bindings::cec_fill_conn_info_from_drm(&mut info, connector.as_raw()) };
        // SAFETY: The adapter is ours, and copies `info`.
        unsafe { bindings::cec_s_conn_info(raw, &info) };
        // SAFETY: The adapter is new. The parent has a driver, as the CEC core needs until
        // `Registration` is dropped at its unbind.
        to_result(unsafe { bindings::cec_register_adapter(raw, raw_device(parent)) })
            // SAFETY: An adapter that failed to register is still ours to delete.
            .inspect_err(|_| unsafe { bindings::cec_delete_adapter(raw) })?;
        // SAFETY: The adapter is registered, so its node has a reference.
        let node = unsafe { Device::get_device(&raw mut (*raw).devnode.dev) };
        // INVARIANT: `node` is the adapter's device, whose release frees it.
        let this = Self {
            raw: adapter,
            _node: node,
        };
        // INVARIANT: The adapter was registered above, with the connector as its private data.
        let registration = Registration {
            adapter: this.clone(),
            connector: connector.clone(),
        };
        // SAFETY: The registration keeps the adapter valid, and takes it away again.
        unsafe { connector.set_cec_adapter(Some(adapter)) };
        devres::register(parent, registration, GFP_KERNEL).map(|()| this)
    }

    /// Passes on a message. One that is empty or too long is dropped.
    pub(crate) fn received(&self, bytes: &[u8]) {
        // SAFETY: The structure holds only integers.
        let mut message: bindings::cec_msg = unsafe { zeroed() };
        if let Some(room @ [_, ..]) = message.msg.get_mut(..bytes.len()) {
            room.copy_from_slice(bytes);
            message.len = bytes.len() as u32;
            // SAFETY: The adapter is valid by the type invariant, and the message is copied.
            unsafe {
                bindings::cec_received_msg_ts(
                    self.raw.as_ptr(),
                    &mut message,
                    bindings::ktime_get(),
                )
            };
        }
    }

    pub(crate) fn acknowledged(&self) {
        self.transmitted(bindings::CEC_TX_STATUS_OK as u8, 0);
    }

    pub(crate) fn unacknowledged(&self, attempts: u8) {
        self.transmitted(bindings::CEC_TX_STATUS_NACK as u8, attempts);
    }

    fn transmitted(&self, status: u8, nacks: u8) {
        let raw = self.raw.as_ptr();
        // SAFETY: The adapter is valid by the type invariant.
        unsafe {
            bindings::cec_transmit_done_ts(raw, status, 0, nacks, 0, 0, bindings::ktime_get())
        };
    }
}

/// # Safety
///
/// `raw` must be a connector that has an adapter, and the caller must hold its `cec.mutex`.
unsafe extern "C" fn set_physical_address(raw: *mut bindings::drm_connector, address: u16) {
    // SAFETY: `cec.data` is the connector's adapter, which stays valid while `cec.mutex` is held.
    unsafe { bindings::cec_s_phys_addr((*raw).cec.data.cast(), address, false) };
}

/// # Safety
///
/// As for [`set_physical_address`].
unsafe extern "C" fn clear_physical_address(raw: *mut bindings::drm_connector) {
    // SAFETY: The connector has an adapter, and the core holds its `cec.mutex`.
    unsafe { set_physical_address(raw, bindings::CEC_PHYS_ADDR_INVALID as u16) };
}

/// # Safety
///
/// `adapter` must have been made for `T`, and its [`Registration`] must last throughout `'a`.
unsafe fn driver<'a, T>(adapter: *mut bindings::cec_adapter) -> &'a T {
    // SAFETY: The private data is a connector made for `T`, which the registration keeps alive.
    unsafe { driver_of((*adapter).priv_.cast()) }
}

/// # Safety
///
/// As for [`driver`].
unsafe extern "C" fn enable<T: Cec>(adapter: *mut bindings::cec_adapter, on: bool) -> c_int {
    // SAFETY: The adapter was made for `T`, and the core calls this only until it is unregistered.
    let driver = unsafe { driver::<T>(adapter) };
    if on {
        return from_result(|| driver.enable().map(|()| 0));
    }
    driver.disable();
    0
}

/// # Safety
///
/// As for [`driver`].
unsafe extern "C" fn set_logical_address<T: Cec>(
    adapter: *mut bindings::cec_adapter,
    address: u8,
) -> c_int {
    let valid = u32::from(address) != bindings::CEC_LOG_ADDR_INVALID;
    // SAFETY: The adapter was made for `T`, and the core calls this only until it is unregistered.
    unsafe { driver::<T>(adapter) }.set_address(valid.then_some(address));
    0
}

/// # Safety
///
/// As for [`driver`], and `message` must be valid for reading.
unsafe extern "C" fn transmit<T: Cec>(
    adapter: *mut bindings::cec_adapter,
    _attempts: u8,
    _signal_free_time: u32,
    message: *mut bindings::cec_msg,
) -> c_int {
    // SAFETY: The adapter was made for `T`, and the core calls this only until it is unregistered.
    let driver = unsafe { driver::<T>(adapter) };
    // SAFETY: The core lends the message for the call, under the adapter's lock.
    let message = unsafe { &*message };
    from_result(|| {
        let bytes = message.msg.get(..message.len as usize).ok_or(EINVAL)?;
        driver.transmit(bytes).map(|()| 0)
    })
}
