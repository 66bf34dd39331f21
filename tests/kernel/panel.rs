// SPDX-License-Identifier: GPL-2.0

//! Drivers that stand in for those of the emulator's panels, wired as a test asks.
//!
//! Panels 0 and 1 are on DSI, and 2 on DPI.

use kernel::{
    error::{
        from_err_ptr,
        from_result,
        to_result, //
    },
    prelude::*,
    sync::atomic::{
        Atomic,
        Relaxed, //
    },
    types::Opaque, //
};

use crate::bindings::{
    self,
    drm_connector,
    drm_panel,
    mipi_dsi_device,
    platform_device, //
};

/// For DSI, read at probe: the lanes with the pixel format above them in bits 15:8, and the mode
/// flags. Until they are set there is no panel. For DPI, read with the modes: the bus format
/// or 0 for none, and the bus flags.
pub(crate) type Wiring = [u32; 2];

const DPI: usize = 2;

static WIRING: [[Atomic<u32>; 2]; 3] = [const { [const { Atomic::new(0) }; 2] }; 3];

kernel::sync::global_lock! {
    /// The address of each DSI device that is bound, or 0.
    // SAFETY: `Drivers::register` initialises it before anything else can run.
    unsafe(uninit) static BOUND: Mutex<[usize; 2]> = [0; 2];
}

pub(crate) fn rewire(panel: u8, wiring: Wiring) -> Result {
    let words = WIRING.get(usize::from(panel)).ok_or(EINVAL)?;
    words
        .iter()
        .zip(wiring)
        .for_each(|(word, value)| word.store(value, Relaxed));
    Ok(())
}

fn wiring(panel: usize) -> Wiring {
    WIRING[panel].each_ref().map(|word| word.load(Relaxed))
}

pub(crate) fn transfer(panel: u8, kind: u8, flags: u8, payload: &[u8], reply: &mut [u8]) -> Result {
    let bound = BOUND.lock();
    let address = bound
        .get(usize::from(panel))
        .filter(|&&address| address != 0);
    let dsi = *address.ok_or(ENODEV)? as *mut mipi_dsi_device;
    let message = bindings::mipi_dsi_msg {
        channel: 0,
        type_: kind,
        flags: flags.into(),
        tx_len: payload.len(),
        tx_buf: payload.as_ptr().cast(),
        rx_len: reply.len(),
        rx_buf: reply.as_mut_ptr().cast(),
    };
    // SAFETY: The lock keeps the device bound, and so its host registered.
    let result = unsafe { (*(*(*dsi).host).ops).transfer.ok_or(ENOTSUPP)?((*dsi).host, &message) };
    to_result(result as c_int)
}

/// # Safety
///
/// Only the DRM core may call it.
unsafe extern "C" fn get_modes(panel: *mut drm_panel, connector: *mut drm_connector) -> c_int {
    let mut mode = bindings::drm_display_mode {
        clock: 9000,
        flags: bindings::DRM_MODE_FLAG_NHSYNC | bindings::DRM_MODE_FLAG_NVSYNC,
        ..Default::default()
    };
    [mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal] = [320, 340, 350, 400];
    [mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal] = [96, 100, 102, 125];
    // SAFETY: The DRM core passes our panel, and a connector that it has locked.
    unsafe {
        if (*panel).connector_type == bindings::DRM_MODE_CONNECTOR_DPI as c_int {
            let ([format, flags], info) = (wiring(DPI), &raw mut (*connector).display_info);
            bindings::drm_display_info_set_bus_formats(info, &format, (format != 0).into());
            (*info).bus_flags = flags;
        }
        bindings::drm_connector_helper_get_modes_fixed(connector, &mode)
    }
}

static FUNCTIONS: bindings::drm_panel_funcs = bindings::drm_panel_funcs {
    get_modes: Some(get_modes),
    // SAFETY: The other fields are optional functions.
    ..unsafe { core::mem::zeroed() }
};

/// # Safety
///
/// `device` is being probed. Its driver must call [`remove_panel`] if this succeeds.
unsafe fn add_panel(device: *mut bindings::device, connector_type: u32) -> Result {
    // SAFETY: The panel lasts as long as the binding, by the caller's promise.
    unsafe {
        let size = size_of::<drm_panel>();
        let panel =
            bindings::__devm_drm_panel_alloc(device, size, 0, &FUNCTIONS, connector_type as c_int);
        (*device).driver_data = from_err_ptr(panel)?;
        bindings::drm_panel_add(panel.cast());
    }
    Ok(())
}

/// # Safety
///
/// [`add_panel`] has succeeded for `device`.
unsafe fn remove_panel(device: *mut bindings::device) {
    // SAFETY: The driver data is the panel.
    unsafe { bindings::drm_panel_remove((*device).driver_data.cast()) }
}

/// # Safety
///
/// Only the driver core may call it.
unsafe extern "C" fn probe_dsi(dsi: *mut mipi_dsi_device) -> c_int {
    // SAFETY: The bus passes a device that matches our table.
    from_result(|| unsafe {
        let device = &raw mut (*dsi).dev;
        let panel = bindings::device_get_match_data(device) as usize;
        let [link, flags] = wiring(panel);
        if link == 0 {
            return Err(ENODEV);
        }
        ((*dsi).lanes, (*dsi).format, (*dsi).mode_flags) = (link & 0xff, link >> 8, flags as usize);
        add_panel(device, bindings::DRM_MODE_CONNECTOR_DSI)?;
        to_result(bindings::mipi_dsi_attach(dsi)).inspect_err(|_| remove_panel(device))?;
        BOUND.lock()[panel] = dsi as usize;
        Ok(0)
    })
}

/// # Safety
///
/// Only the driver core may call it.
unsafe extern "C" fn remove_dsi(dsi: *mut mipi_dsi_device) {
    // SAFETY: `probe_dsi` has succeeded for this device.
    unsafe {
        let device = &raw mut (*dsi).dev;
        BOUND.lock()[bindings::device_get_match_data(device) as usize] = 0;
        bindings::mipi_dsi_detach(dsi);
        remove_panel(device);
    }
}

/// # Safety
///
/// Only the driver core may call it.
unsafe extern "C" fn probe_dpi(platform: *mut platform_device) -> c_int {
    from_result(|| {
        // SAFETY: The device is being probed, and `remove_dpi` follows.
        unsafe { add_panel(&raw mut (*platform).dev, bindings::DRM_MODE_CONNECTOR_DPI) }.map(|()| 0)
    })
}

/// # Safety
///
/// Only the driver core may call it.
unsafe extern "C" fn remove_dpi(platform: *mut platform_device) {
    // SAFETY: `probe_dpi` has succeeded for this device.
    unsafe { remove_panel(&raw mut (*platform).dev) }
}

fn compatible(name: &str, panel: usize) -> bindings::of_device_id {
    let mut id = bindings::of_device_id {
        data: panel as *const c_void,
        ..Default::default()
    };
    id.compatible[..name.len()].copy_from_slice(name.as_bytes());
    id
}

struct Tables {
    dsi_ids: [bindings::of_device_id; 3],
    dpi_ids: [bindings::of_device_id; 2],
    dsi: bindings::mipi_dsi_driver,
    dpi: bindings::platform_driver,
}

/// The two drivers, for as long as they are registered.
pub(crate) struct Drivers(KBox<Opaque<Tables>>);

// SAFETY: After registration only the driver core touches the tables, under its own locks.
unsafe impl Send for Drivers {}
// SAFETY: As above.
unsafe impl Sync for Drivers {}

impl Drivers {
    pub(crate) fn register(module: &'static ThisModule) -> Result<Self> {
        let tables = Tables {
            dsi_ids: [
                compatible("gameforce,chi-panel", 0),
                compatible("anbernic,rg353v-panel-v2", 1),
                compatible("", 0),
            ],
            dpi_ids: [
                compatible("dataimage,scf0700c48ggu18", DPI),
                compatible("", 0),
            ],
            dsi: bindings::mipi_dsi_driver {
                probe: Some(probe_dsi),
                remove: Some(remove_dsi),
                ..Default::default()
            },
            dpi: bindings::platform_driver {
                probe: Some(probe_dpi),
                remove: Some(remove_dpi),
                ..Default::default()
            },
        };
        let tables = KBox::new(Opaque::new(tables), GFP_KERNEL)?;
        let (at, owner, name) = (
            tables.get(),
            module.as_ptr().cast(),
            c"vc4-test-panel".as_char_ptr(),
        );
        // SAFETY: This runs once, as the module loads. The tables stay in their box until both
        // drivers are unregistered.
        unsafe {
            BOUND.init();
            ((*at).dsi.driver.name, (*at).dsi.driver.of_match_table) =
                (name, (*at).dsi_ids.as_ptr());
            ((*at).dpi.driver.name, (*at).dpi.driver.of_match_table) =
                (name, (*at).dpi_ids.as_ptr());
            to_result(bindings::mipi_dsi_driver_register_full(
                &raw mut (*at).dsi,
                owner,
            ))?;
            to_result(bindings::__platform_driver_register(
                &raw mut (*at).dpi,
                owner,
                #[cfg(has_driver_module_name)]
                core::ptr::null_mut(),
            ))
            .inspect_err(|_| bindings::mipi_dsi_driver_unregister(&raw mut (*at).dsi))?;
        }
        Ok(Self(tables))
    }
}

impl Drop for Drivers {
    fn drop(&mut self) {
        // DSI goes first, and takes the DRM device down while the DPI panel is still there.
        // SAFETY: `register` registered both.
        unsafe {
            bindings::mipi_dsi_driver_unregister(&raw mut (*self.0.get()).dsi);
            bindings::platform_driver_unregister(&raw mut (*self.0.get()).dpi);
        }
    }
}
