// SPDX-License-Identifier: GPL-2.0

//! Assembles the DRM device from its blocks.

use kernel::{
    clk::Hertz,
    device::Bound,
    of,
    platform,
    prelude::*,
    sync::Arc, //
};

use super::{
    capture,
    commit::Vc4,
    composer::Composer,
    crtc::{
        Crtc,
        Feed,
        Pipe, //
    },
    plane, //
};
use crate::{
    abstractions::{
        aggregate::{
            Aggregate,
            Components,
            Frozen, //
        },
        component::Component,
        firmware::{
            self,
            Mailbox, //
        },
        kms::{
            self,
            CrtcConfig,
            Driver,
            Encoder,
            Handle,
            Interface,
            Setup,
            Unregistered, //
        }, //
    },
    dpi,
    dsi,
    hdmi,
    hvs::{
        self,
        Hvs, //
    },
    output::{
        Ditherer,
        Output,
        OutputEncoder,
        OutputHost,
        OutputKind, //
    },
    pixelvalve,
    plan::hvs::{
        color::GAMMA_SIZE,
        format::fourcc,
        routing::{
            Outlet,
            MAX_CRTCS, //
        }, //
    },
    soc::{
        self,
        Soc, //
    },
    txp,
    v3d,
    vec, //
};

/// The console's format. It is the C driver's, which programs that use fbdev expect.
const CONSOLE_FORMAT: u32 = fourcc(b"RG16");

kernel::of_device_table!(
    CARDS,
    &'static Soc,
    [
        (of::DeviceId::new(c"brcm,bcm2835-vc4"), &soc::BCM2835),
        (of::DeviceId::new(c"brcm,bcm2711-vc5"), &soc::BCM2711),
        (of::DeviceId::new(c"brcm,bcm2712-vc6"), &soc::BCM2712),
    ]
);

/// The device, while its blocks add themselves to it.
pub(crate) struct Assembly {
    pub(crate) soc: &'static Soc,
    pub(crate) setup: Setup<Vc4>,
    pub(super) v3d: Option<v3d::Running>,
    composer: Option<Arc<Composer>>,
    outputs: KVec<(OutputEncoder, Handle<Encoder>)>,
    crtcs: KVec<Handle<Crtc>>,
    /// By CRTC, the outlet of each that has an output.
    outlets: [Option<Outlet>; MAX_CRTCS],
}

impl Assembly {
    /// Adds the HVS, which is bound before all other blocks.
    pub(crate) fn set_hvs(&mut self, hvs: Arc<Hvs>) -> Result {
        self.composer = Some(Composer::new(hvs)?);
        Ok(())
    }

    pub(crate) fn hvs(&self) -> Result<&Arc<Hvs>> {
        Ok(&self.composer()?.hvs)
    }

    pub(super) fn composer(&self) -> Result<&Arc<Composer>> {
        self.composer.as_ref().ok_or(ENODEV).inspect_err(|_| {
            pr_err!("the device tree has no enabled HVS node\n");
        })
    }

    /// The output of `kind`, if the board has it.
    pub(crate) fn output(&self, kind: OutputKind) -> Option<&dyn Output> {
        let mut outputs = self.outputs.iter().map(|(output, _)| output);
        Some(&*outputs.find(|output| output.kind == kind)?.output)
    }

    /// Adds a CRTC with its primary plane, and connects it to the outputs that it can feed.
    pub(crate) fn add_crtc(&mut self, name: &'static CStr, feed: Feed) -> Result<Handle<Crtc>> {
        let pipe = Pipe::new(name, self.composer()?.clone(), feed)?;
        let gamma_size = if self.soc.has_color_stages {
            GAMMA_SIZE
        } else {
            0
        };
        let config = CrtcConfig {
            name,
            primary: &plane::add_primary(&mut self.setup, pipe.hvs.chip)?,
            gamma_size: gamma_size.try_into()?,
        };
        let crtc = self.setup.add_crtc(config, pipe)?;
        let outlet = self.outlets.get_mut(crtc.index()).ok_or(EINVAL)?;
        for (output, encoder) in &self.outputs {
            if crtc.can_feed(output.kind) {
                self.setup.connect(&crtc, encoder)?;
                *outlet = Some(crtc.outlet());
            }
        }
        self.crtcs.push(crtc.clone(), GFP_KERNEL)?;
        Ok(crtc)
    }

    /// Lets the first writeback connector clone each screen, and root take screenshots.
    fn offer_copies(&mut self) -> Result {
        let source = self
            .crtcs
            .iter()
            .find(|crtc| crtc.can_feed(OutputKind::Transposer));
        let mut outputs = self.outputs.iter();
        let writeback = outputs.find(|(output, _)| output.kind == OutputKind::Transposer);
        let (Some(source), Some((_, writeback))) = (source, writeback) else {
            return Ok(());
        };
        for crtc in self.crtcs.iter().filter(|crtc| crtc.is_screen()) {
            let outputs = self.outputs.iter();
            for (_, encoder) in outputs.filter(|(output, _)| crtc.can_feed(output.kind)) {
                self.setup.let_clone((source, writeback), (crtc, encoder))?;
            }
        }
        for (output, _) in &self.outputs {
            capture::add_screenshot_file(&self.setup, self.composer()?.clone(), output.kind)?;
        }
        Ok(())
    }
}

impl OutputHost for Assembly {
    fn drm(&self) -> &Unregistered {
        &self.setup
    }

    /// Outputs are bound before the CRTCs that feed them.
    fn add_output(&mut self, kind: OutputKind, output: Arc<dyn Output>) -> Result<Handle<Encoder>> {
        let output = OutputEncoder { kind, output };
        let encoder = self
            .setup
            .add_encoder(kind.encoder_type(), output.clone())?;
        self.outputs.push((output, encoder.clone()), GFP_KERNEL)?;
        Ok(encoder)
    }

    fn max_core_rate(&self) -> Result<Hertz> {
        Ok(self.hvs()?.max_core_rate())
    }

    fn has_deep_audio_fifos(&self) -> Result<bool> {
        Ok(self.hvs()?.is_stepping_d0())
    }

    fn ditherer(&self) -> Result<Option<Arc<dyn Ditherer>>> {
        let hvs: Arc<dyn Ditherer> = self.hvs()?.clone();
        Ok(self.soc.has_dither.then_some(hvs))
    }
}

/// The assembled device.
pub(crate) struct Assembled {
    /// It goes first, so that turning the outputs off waits for no drawing.
    v3d: Option<v3d::Running>,
    drm: kms::Registration<Vc4>,
    hvs: Arc<Hvs>,
    outputs: KVec<Arc<dyn Output>>,
}

impl Aggregate for Assembled {
    type IdInfo = &'static Soc;
    type Assembly = Assembly;

    const NAME: &'static CStr = c"vc4-drm";
    const OF_ID_TABLE: of::IdTable<&'static Soc> = &CARDS;
    const COMPONENTS: &'static [&'static CStr] = &[
        hvs::Block::NAME,
        hdmi::Block::NAME,
        vec::Block::NAME,
        dpi::Block::NAME,
        dsi::Block::NAME,
        txp::Block::NAME,
        pixelvalve::Block::NAME,
        v3d::Block::NAME, //
    ];

    fn bind(
        device: &platform::Device<Bound>,
        soc: &'static Soc,
        components: Components<'_, Self>,
    ) -> Result<Self> {
        // Mesa and wlroots take a render node for a GPU, and then do not fall back to software.
        let interface = match soc.has_ioctls {
            true if components.include(v3d::Block::NAME) => Interface::Render,
            true => Interface::Ioctls,
            false => Interface::Display,
        };
        let mut assembly = Assembly {
            soc,
            setup: Setup::new(device.as_ref(), soc.max_size, interface)?,
            v3d: None,
            composer: None,
            outputs: KVec::new(),
            crtcs: KVec::new(),
            outlets: [None; MAX_CRTCS],
        };

        let mailbox = Mailbox::find()?;
        firmware::remove_framebuffers(Vc4::INFO.name)?;
        if let Some(Err(error)) = mailbox.map(|mailbox| mailbox.release_display()) {
            dev_warn!(
                device,
                "the firmware did not let go of the display: {error:?}\n"
            );
        }
        components.bind(&mut assembly)?;

        let (hvs, composer) = (assembly.hvs()?.clone(), assembly.composer()?.clone());
        // Only now is none of the firmware's lists being read.
        hvs.initialize_list_ram();
        plane::add_overlays_and_cursors(&mut assembly.setup, hvs.chip, &assembly.crtcs)?;
        assembly.offer_copies()?;
        let mut outputs = KVec::new();
        for (output, _) in assembly.outputs {
            outputs.push(output.output, GFP_KERNEL)?;
        }
        let v3d = assembly.v3d;
        let engine = v3d.as_ref().map(|running| running.0.clone());
        let driver = Vc4::new(composer, engine, assembly.outlets);
        let drm = assembly.setup.register(driver, CONSOLE_FORMAT)?;
        Ok(Self {
            v3d,
            drm,
            hvs,
            outputs,
        })
    }

    fn suspend(&mut self) -> Result {
        self.v3d.iter().try_for_each(v3d::Running::suspend)?;
        self.drm.suspend()?;
        self.outputs.iter().for_each(|output| output.suspend());
        Ok(())
    }

    fn resume(&mut self, frozen: &Frozen) {
        self.hvs.initialize();
        self.hvs.initialize_list_ram();
        self.outputs.iter().for_each(|output| output.resume());
        // The DRM core logs a failure, and nothing more can be done about it.
        let _ = self.drm.resume(frozen);
    }

    fn shutdown(&mut self) {
        self.v3d.iter().for_each(v3d::Running::shut_down);
        self.drm.shut_down();
    }
}
