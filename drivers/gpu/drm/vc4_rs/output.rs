// SPDX-License-Identifier: GPL-2.0

//! Outputs: the encoder blocks, as the rest of the driver sees them.

use kernel::{
    clk::Hertz,
    prelude::*,
    sync::Arc, //
};

use crate::{
    abstractions::kms::{
        ConnectorState,
        Device,
        DriverEncoder,
        Encoder,
        EncoderType,
        Handle,
        Mode,
        ModeStatus,
        Modeset,
        Unregistered, //
    },
    plan::output::{
        dpi::Depth,
        timing, //
    }, //
};

/// The parts of `mode` that planning needs.
pub(crate) fn timing_of(mode: &Mode) -> timing::Mode {
    timing::Mode {
        horizontal: mode.horizontal(),
        vertical: mode.vertical(),
        interlaced: mode.is_interlaced(),
        double_clocked: mode.is_double_clocked(),
    }
}

/// Which block an output is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OutputKind {
    Hdmi0,
    Hdmi1,
    Dsi0,
    Dsi1,
    Dpi,
    Vec,
    Transposer,
    /// BCM2712's second, lesser transposer.
    Moplet,
}

impl OutputKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Hdmi0 => "HDMI0",
            Self::Hdmi1 => "HDMI1",
            Self::Dsi0 => "DSI0",
            Self::Dsi1 => "DSI1",
            Self::Dpi => "DPI",
            Self::Vec => "VEC",
            Self::Transposer | Self::Moplet => "writeback",
        }
    }

    pub(crate) fn encoder_type(self) -> EncoderType {
        match self {
            Self::Hdmi0 | Self::Hdmi1 => EncoderType::Tmds,
            Self::Dsi0 | Self::Dsi1 => EncoderType::Dsi,
            Self::Dpi => EncoderType::Dpi,
            Self::Vec => EncoderType::TvDac,
            Self::Transposer | Self::Moplet => EncoderType::Virtual,
        }
    }
}

/// An encoder block. It takes part in those steps of a modeset that it has a use for.
///
/// The steps are declared in the order in which they run. An output lives as long as the DRM
/// device, but none of its steps runs after the device is unbound.
pub(crate) trait Output: Send + Sync {
    /// Whether the block can send `mode`.
    fn mode_valid(&self, _mode: &Mode) -> ModeStatus {
        ModeStatus::Ok
    }

    /// Checks a new state. The PixelValve makes `mode` as this leaves it.
    fn check(&self, _device: &Device, _mode: &mut Mode, _connector: &ConnectorState) -> Result {
        Ok(())
    }

    /// The HVS channel runs; the PixelValve is not programmed yet.
    fn power_up(&self, _modeset: Modeset<'_>) {}

    /// What must run in each vertical blanking, even while the DRM core has no use for vblanks.
    fn vblank_handler(&self) -> Option<Arc<dyn VblankHandler>> {
        None
    }

    /// The PixelValve is programmed and enabled, but makes no video yet.
    fn before_video(&self, _modeset: Modeset<'_>) {}

    /// The PixelValve has just started its video.
    fn after_video(&self, _modeset: Modeset<'_>) {}

    /// All CRTCs of the commit run, and bridges and panels are prepared.
    fn enable(&self, _modeset: Modeset<'_>) {}

    /// Bridges and panels are off; the PixelValve still runs.
    fn disable(&self) {}

    /// The PixelValve has stopped its video. This and [`Output::power_down`] are also called,
    /// without the earlier steps, on an HDMI port that the firmware left running.
    fn after_video_stop(&self) {}

    /// The HVS channel has stopped.
    fn power_down(&self) {}

    /// The system is going to sleep, and all video is off.
    fn suspend(&self) {}

    /// The system has woken, and video is about to come back.
    fn resume(&self) {}
}

/// The display device, as an encoder block sees it during its bind.
pub(crate) trait OutputHost {
    /// The DRM device, for connectors and debugfs files.
    fn drm(&self) -> &Unregistered;

    /// Adds an encoder for `output`, to which the block then attaches a connector or a bridge.
    fn add_output(&mut self, kind: OutputKind, output: Arc<dyn Output>) -> Result<Handle<Encoder>>;

    /// The fastest that the core clock may run, or 0 where it is fixed.
    fn max_core_rate(&self) -> Result<Hertz>;

    /// Whether the HDMI ports are of the stepping that has deeper audio FIFOs.
    fn has_deep_audio_fifos(&self) -> Result<bool>;

    /// What dithers DPI's pixels, if the chip is known to be able to.
    fn ditherer(&self) -> Result<Option<Arc<dyn Ditherer>>>;
}

/// Hides the steps between the few colors of a shallow panel.
pub(crate) trait Ditherer: Send + Sync {
    /// Dithers down to `depth`, or stops dithering.
    fn set_dither(&self, depth: Option<Depth>);
}

/// An output's work in the vertical blanking.
pub(crate) trait VblankHandler: Send + Sync {
    /// Runs in the PixelValve's interrupt.
    fn vblank(&self);
}

/// The DRM encoder of an output.
#[derive(Clone)]
pub(crate) struct OutputEncoder {
    pub(crate) kind: OutputKind,
    pub(crate) output: Arc<dyn Output>,
}

impl DriverEncoder for OutputEncoder {
    fn mode_valid(&self, mode: &Mode) -> ModeStatus {
        self.output.mode_valid(mode)
    }

    fn check(&self, device: &Device, mode: &mut Mode, connector: &ConnectorState) -> Result {
        self.output.check(device, mode, connector)
    }

    fn enable(&self, modeset: Modeset<'_>) {
        self.output.enable(modeset);
    }

    fn disable(&self) {
        self.output.disable();
    }
}

/// An output whose bridge does all of its work.
pub(crate) struct Bridged;

impl Output for Bridged {}
