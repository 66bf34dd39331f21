// SPDX-License-Identifier: GPL-2.0

//! The panel or bridge that the device tree's graph puts after an output.
//!
//! C headers: `include/drm/drm_panel.h`, `include/drm/drm_bridge.h`, `include/linux/of_graph.h`

use core::ptr::NonNull;

use kernel::{
    device::{
        Bound,
        Device, //
    },
    devres,
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*,
    sync::aref::ARef, //
};

use super::Unregistered;
use crate::abstractions::{
    bindings,
    raw_device, //
};

/// Declares an owner of one reference to a C object.
macro_rules! reference {
    ($name:ident($raw:ty), $put:path) => {
        /// # Invariants
        ///
        /// Owns a reference to the object.
        struct $name(NonNull<$raw>);

        // SAFETY: Any thread may give up the reference.
        unsafe impl Send for $name {}

        impl Drop for $name {
            fn drop(&mut self) {
                // SAFETY: `self` owns this reference, and is not used again.
                unsafe { $put(self.0.as_ptr()) };
            }
        }
    };
}
reference!(Node(bindings::device_node), bindings::rust_shim_of_node_put);
#[cfg(has_panel_references)]
reference!(PanelRef(bindings::drm_panel), bindings::drm_panel_put);
reference!(BridgeRef(bindings::drm_bridge), bindings::drm_bridge_put);

/// An older kernel hands out no references: a panel lasts as long as its driver is bound.
#[cfg(not(has_panel_references))]
struct PanelRef(NonNull<bindings::drm_panel>);

#[cfg(not(has_panel_references))]
// SAFETY: It owns nothing.
unsafe impl Send for PanelRef {}

/// Keeps a panel's bridge in the list of all bridges.
///
/// # Invariants
///
/// The bridge has been added, and only this removes it.
struct Listed(BridgeRef);

impl Drop for Listed {
    fn drop(&mut self) {
        // SAFETY: The bridge is listed, only this removes it, and `self.0` keeps it.
        unsafe { bindings::drm_bridge_remove(self.0 .0.as_ptr()) };
    }
}

enum Kind {
    Panel(PanelRef),
    Bridge(BridgeRef),
}

/// A panel or a bridge whose driver is ready.
pub(crate) struct PanelOrBridge {
    kind: Kind,
    device: Option<ARef<Device>>,
}

impl PanelOrBridge {
    /// The sink at the first endpoint of `source`'s first port.
    ///
    /// `None` if there is no such endpoint, or the sink is disabled; `EPROBE_DEFER` if its driver
    /// is not ready.
    pub(crate) fn find(source: &Device<Bound>) -> Result<Option<Self>> {
        let Some(remote) = remote_node(source)? else {
            return Ok(None);
        };
        let node = remote.0.as_ptr();
        // SAFETY: `remote` keeps the node.
        let panel = from_err_ptr(unsafe { bindings::of_drm_find_panel(node) }).ok();
        let kind = match panel.and_then(NonNull::new) {
            // INVARIANT: Where panels have references, the search took one for us.
            Some(panel) => Kind::Panel(PanelRef(panel)),
            // SAFETY: `remote` keeps the node.
            None => NonNull::new(unsafe { bindings::of_drm_find_and_get_bridge(node) })
                // INVARIANT: The search took a reference for us.
                .map(|bridge| Kind::Bridge(BridgeRef(bridge)))
                .ok_or(EPROBE_DEFER)?,
        };
        // SAFETY: `remote` keeps the node, and so its `fwnode`.
        let device = unsafe { bindings::get_dev_from_fwnode(&raw mut (*node).fwnode) };
        // SAFETY: The search took a reference for us, and `Device` is transparent over the C type.
        let device = NonNull::new(device).map(|device| unsafe { ARef::from_raw(device.cast()) });
        Ok(Some(Self { kind, device }))
    }

    /// Has the driver core unbind `drm`'s driver before the sink's, and bind it again afterwards.
    pub(crate) fn outlive(&self, drm: &Unregistered) -> Result {
        let Some(sink) = &self.device else {
            return Ok(());
        };
        // SAFETY: A DRM device holds a reference to its parent.
        link(unsafe { Device::from_raw((*drm.as_raw()).dev) }, sink)
    }

    /// Has the driver core unbind the sink's driver before `host`'s, and bind it again afterwards.
    pub(crate) fn depend_on(&self, host: &Device) -> Result {
        match &self.device {
            // SAFETY: The device is valid, and its parent was set before it was added.
            Some(sink) if unsafe { (*raw_device(sink)).parent } != raw_device(host) => {
                link(sink, host)
            }
            // A child goes with its parent anyway.
            _ => Ok(()),
        }
    }

    /// The bridge that stands for the sink, valid until `drm` is released.
    fn bridge(
        self,
        drm: &Unregistered,
        source: &Device<Bound>,
    ) -> Result<NonNull<bindings::drm_bridge>> {
        let panel = match self.kind {
            Kind::Bridge(bridge) => {
                let raw = bridge.0;
                return drm.manage(bridge).map(|_| raw);
            }
            Kind::Panel(ref panel) => panel.0,
        };

        // `drmm_panel_bridge_add()` would do, but for a DRM device that outlasts the panel's
        // driver: it ends by removing a resource from the panel's device, which has none left.
        // SAFETY: `self.kind` keeps the panel. Where panels have no references, this relies on the
        // panel's driver having stayed bound since the search.
        let (kind, owner) = unsafe {
            (
                (*panel.as_ptr()).connector_type as u32,
                (*panel.as_ptr()).dev,
            )
        };
        // SAFETY: The panel is valid, and its driver has set its connector type.
        let bridge = unsafe { bindings::drm_panel_bridge_add_typed(panel.as_ptr(), kind) };
        let bridge = from_err_ptr(bridge)?;
        // SAFETY: The bridge is not null, and the list of bridges holds a reference to it.
        let get = || BridgeRef(unsafe { NonNull::new_unchecked(bindings::drm_bridge_get(bridge)) });
        // INVARIANT: The new bridge is listed. Where panels have references, it took one that only
        // `drm_panel_bridge_remove()` would give up, so that one is ours.
        let (panel, listed, kept) = (PanelRef(panel), Listed(get()), get());
        // SAFETY: The bridge is a resource of the panel's device. Our two references replace that
        // one.
        unsafe { bindings::devm_drm_put_bridge(owner, bridge) };
        let raw = kept.0;
        devres::register(source, listed, GFP_KERNEL)?;
        drm.manage((panel, kept))?;
        Ok(raw)
    }

    /// Puts the sink after `previous`, and sees that the chain has a connector.
    ///
    /// # Safety
    ///
    /// `encoder` must be one of `drm`'s, and `previous` a bridge that is attached to it.
    pub(super) unsafe fn attach(
        self,
        drm: &Unregistered,
        source: &Device<Bound>,
        encoder: *mut bindings::drm_encoder,
        previous: *mut bindings::drm_bridge,
    ) -> Result {
        let bridge = self.bridge(drm, source)?.as_ptr();
        let attach = |flags| {
            // SAFETY: All three are valid, and the device is not registered.
            unsafe { bindings::drm_bridge_attach(encoder, bridge, previous, flags) }
        };

        match to_result(attach(0)) {
            // This is how a bridge says that it cannot make its own connector.
            #[cfg(CONFIG_DRM_BRIDGE_CONNECTOR)]
            Err(EINVAL) => {
                to_result(attach(
                    bindings::drm_bridge_attach_flags_DRM_BRIDGE_ATTACH_NO_CONNECTOR,
                ))?;
                // SAFETY: The encoder is the device's, and its chain is complete.
                let connector = from_err_ptr(unsafe {
                    bindings::drm_bridge_connector_init(drm.as_raw(), encoder)
                })?;
                // SAFETY: Both are the device's. Newer kernels have done this, and twice is as
                // once.
                to_result(unsafe { bindings::drm_connector_attach_encoder(connector, encoder) })
            }
            result => result,
        }
    }
}

/// The enabled node at the far end of `source`'s first endpoint.
fn remote_node(source: &Device<Bound>) -> Result<Option<Node>> {
    let own = |node| NonNull::new(node).map(Node);
    // SAFETY: The device is valid, and keeps its node, which may be null.
    let node = unsafe { (*raw_device(source)).of_node };
    // SAFETY: The node is valid or null.
    if !unsafe { bindings::of_graph_is_present(node) } {
        return Ok(None);
    }
    // SAFETY: The node is valid. The result is null or a reference of ours.
    let Some(endpoint) = own(unsafe { bindings::of_graph_get_endpoint_by_regs(node, 0, 0) }) else {
        return Ok(None);
    };
    // SAFETY: `endpoint` keeps its node. The result is null or a reference of ours.
    let remote = own(unsafe { bindings::of_graph_get_remote_port_parent(endpoint.0.as_ptr()) });
    let Some(remote) = remote else {
        dev_err!(
            source,
            "\"remote-endpoint\" is missing, or names no endpoint\n"
        );
        return Err(EINVAL);
    };
    // SAFETY: `remote` keeps its node.
    Ok(unsafe { bindings::of_device_is_available(remote.0.as_ptr()) }.then_some(remote))
}

fn link(consumer: &Device, supplier: &Device) -> Result {
    // SAFETY: Both devices are valid. The driver core owns a link with these flags.
    let link = unsafe {
        bindings::device_link_add(
            raw_device(consumer),
            raw_device(supplier),
            bindings::RUST_SHIM_DL_FLAG_AUTOPROBE_CONSUMER,
        )
    };
    if link.is_null() {
        dev_err!(consumer, "cannot be linked to {}\n", supplier.name());
        return Err(EINVAL);
    }
    Ok(())
}
