// SPDX-License-Identifier: GPL-2.0

//! Atomic kernel mode setting, on the DRM core's helpers and with DMA GEM buffers.
//!
//! A driver implements [`Driver`] and names one type each for its planes, CRTCs and encoders.
//! It makes its objects on a [`Setup`], and then registers it.
//!
//! Objects live as long as their [`Device`]. States are only ever lent to a callback: mutably
//! while a commit is checked, and immutably until it has been written to the hardware.

mod atomic;
mod bridge;
mod buffer;
pub(in crate::abstractions) mod connector;
mod crc;
mod crtc;
mod debugfs;
mod device;
mod driver;
mod encoder;
mod file;
mod framebuffer;
mod ioctl;
mod mapping;
mod memory;
mod mode;
mod panel_or_bridge;
mod plane;
mod plane_setup;
mod purge;
mod reservation;
mod setup;
mod shared;
mod snapshot;
mod state;
mod tv;
mod vblank;
mod writeback;
mod writeback_state;

pub(crate) use self::{
    atomic::{
        Check,
        Commit,
        CrtcChange,
        Tail, //
    },
    bridge::{
        BusInfo,
        DriverBridge, //
    },
    buffer::{
        Buffer,
        BufferRef,
        DriverBuffer, //
    },
    connector::{
        ConnectorState,
        Margins, //
    },
    crtc::{
        Crtc,
        CrtcConfig,
        CrtcState,
        DriverCrtc, //
    },
    debugfs::BufferWalk,
    device::{
        drm_dbg,
        drm_err_ratelimited,
        Device,
        Handle,
        Unregistered, //
    },
    driver::{
        Driver,
        DriverInfo,
        Interface,
        Registration, //
    },
    encoder::{
        DriverEncoder,
        Encoder,
        EncoderType,
        Modeset, //
    },
    file::{
        File,
        SyncObject, //
    },
    framebuffer::Framebuffer,
    ioctl::{
        Caller,
        Ioctl,
        IoctlEntry, //
    },
    memory::DmaMemory,
    mode::{
        Mode,
        ModeStatus,
        Polarity, //
    },
    panel_or_bridge::PanelOrBridge,
    plane::{
        BlendMode,
        ColorEncoding,
        DriverPlane,
        PlaneState, //
    },
    plane_setup::{
        Plane,
        PlaneConfig,
        PlaneProperty,
        PlaneType, //
    },
    reservation::BufferSet,
    setup::Setup,
    state::ColorEntry,
    tv::{
        ProgressiveMode,
        TvConfig,
        TvMode, //
    },
    vblank::{
        ScanoutPosition,
        VblankUse, //
    }, //
};
