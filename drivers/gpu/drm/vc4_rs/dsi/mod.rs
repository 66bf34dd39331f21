// SPDX-License-Identifier: GPL-2.0

//! DSI0 and DSI1: MIPI DSI hosts to their panels, and bridges to the DRM core.
//!
//! A port joins the DRM device only once its peripheral has attached, and leaves when that does.

mod bus;
mod command;
mod controller;
mod interrupts;
mod phy;
mod regs;
mod variant;
mod video_fifo;

use kernel::{
    device::{
        Bound,
        Device, //
    },
    new_mutex,
    of,
    platform,
    prelude::*,
    sync::{
        aref::ARef,
        Arc,
        Mutex, //
    }, //
};

use self::{
    command::Command,
    controller::{
        Controller,
        Settings, //
    },
    variant::Variant,
    video_fifo::VideoFifo, //
};
use crate::{
    abstractions::{
        component::Membership,
        kms::{
            self,
            drm_dbg,
            BusInfo,
            DriverBridge,
            Mode,
            ModeStatus,
            PanelOrBridge, //
        },
        mipi_dsi::{
            self,
            Packet,
            Peripheral,
            PixelFormat, //
        }, //
    },
    node,
    output::{
        Output,
        OutputHost,
        OutputKind,
        VblankHandler, //
    },
    plan::output::dsi::{
        pad_7_inch_mode,
        DsiFormat,
        DsiLink,
        Line,
        Refusal, //
    }, //
};

kernel::of_device_table!(
    OF_TABLE,
    &'static Variant,
    [
        (of::DeviceId::new(c"brcm,bcm2835-dsi0"), &variant::DSI0),
        (
            of::DeviceId::new(c"brcm,bcm2835-dsi1"),
            &variant::BCM2835_DSI1
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-dsi1"),
            &variant::BCM2711_DSI1
        ),
    ]
);

/// For commands that come before any mode: one lane, at a rate that every D-PHY can take.
const IDLE_SETTINGS: Settings = Settings {
    link: DsiLink::MINIMAL,
    continuous_clock: true,
    bit_rate_request: 250_000_000,
};

struct State {
    /// Gone once the device is removed, which the DRM device may outlast.
    controller: Option<Controller>,
    /// The virtual channel of the attached peripheral.
    attached: Option<u32>,
    /// The peripheral's lanes and format, and the rate of its last mode.
    settings: Settings,
}

/// One port.
#[pin_data]
struct Dsi {
    device: ARef<Device>,
    variant: &'static Variant,
    membership: Arc<Membership>,
    #[pin]
    state: Mutex<State>,
}

impl Dsi {
    fn link_for(&self, peripheral: &Peripheral) -> Result<DsiLink> {
        let format = match peripheral.format {
            PixelFormat::Rgb888 => DsiFormat::Rgb888,
            PixelFormat::Rgb666 => DsiFormat::Rgb666,
            PixelFormat::Rgb666Packed => DsiFormat::Rgb666Packed,
            PixelFormat::Rgb565 => DsiFormat::Rgb565,
            PixelFormat::Other(code) => {
                dev_err!(self.device, "pixel format {code} is not supported\n");
                return Err(EINVAL);
            }
        };
        if !peripheral.video_mode {
            dev_err!(self.device, "only video-mode peripherals are supported\n");
            return Err(EOPNOTSUPP);
        }
        let (lanes, most) = (peripheral.lanes, self.variant.max_lanes);
        DsiLink::new(format, lanes, most).ok_or_else(|| {
            dev_err!(
                self.device,
                "the peripheral's \"data-lanes\" are {lanes}, not 1 to {most}\n"
            );
            EINVAL
        })
    }

    /// Runs a step of a commit, which has nobody to return an error to.
    fn step(&self, what: &str, step: impl FnOnce(&mut Controller) -> Result) {
        if let Some(Err(error)) = self.state.lock().controller.as_mut().map(step) {
            dev_err!(self.device, "cannot {what}: {error:?}\n");
        }
    }

    fn power_down(&self) {
        self.step("take the link down", Controller::power_down);
    }
}

impl mipi_dsi::Host for Dsi {
    fn attach(&self, peripheral: Peripheral) -> Result {
        let link = self.link_for(&peripheral)?;
        {
            let mut state = self.state.lock();
            if state.attached.is_some() {
                dev_err!(self.device, "a port takes only one peripheral\n");
                return Err(EBUSY);
            }
            state.attached = Some(peripheral.channel);
            state.settings.link = link;
            state.settings.continuous_clock = peripheral.continuous_clock;
        }
        // This may light the console, and so call back into the port.
        let joined = self.membership.join();
        joined.inspect_err(|_| self.state.lock().attached = None)
    }

    fn detach(&self, peripheral: Peripheral) {
        if self.state.lock().attached == Some(peripheral.channel) {
            self.membership.leave();
            self.power_down();
            self.state.lock().attached = None;
        }
    }

    fn transfer(&self, packet: &Packet<'_>, reply: &mut [u8]) -> Result<usize> {
        let send = |command| {
            let state = &mut *self.state.lock();
            let controller = state.controller.as_mut().ok_or(ENODEV)?;
            controller.send(&command, reply, state.settings)
        };
        Command::new(packet, self.variant.word)
            .and_then(send)
            .inspect_err(|error| {
                let (id, parameters) = (packet.data_id, packet.parameters);
                dev_err!(
                    self.device,
                    "packet {id:#04x} {parameters:#06x} failed: {error:?}\n"
                );
            })
    }
}

/// A port in one DRM device. It holds what checks need, so that they never wait for a command.
struct Bridge {
    dsi: Arc<Dsi>,
    link: DsiLink,
    continuous_clock: bool,
    pll_hz: u64,
    video_fifo: Arc<VideoFifo>,
}

impl Bridge {
    /// The line that is sent for `mode`, and the lines in a frame.
    fn fit(&self, device: &kms::Device, mode: &Mode) -> Result<(Line, u16), Refusal> {
        let line = Line {
            clock_khz: mode.clock_khz(),
            edges: mode.horizontal(),
        };
        let (line, lines) = pad_7_inch_mode(line, mode.vertical())
            .filter(|_| self.dsi.variant.pads_7_inch_mode)
            .unwrap_or((line, mode.vtotal()));
        let sent = self.link.fit(line, self.pll_hz).inspect_err(|refusal| {
            drm_dbg!(
                device,
                "DSI cannot send a mode of {} kHz: {refusal}",
                line.clock_khz
            );
        })?;
        Ok((sent, lines))
    }

    fn settings(&self, clock_khz: u32) -> Settings {
        Settings {
            link: self.link,
            continuous_clock: self.continuous_clock,
            bit_rate_request: self.link.bit_rate_request(clock_khz),
        }
    }
}

/// A panel that does not ask for its host to go first is prepared before [`Bridge::pre_enable`],
/// and unprepared after [`Bridge::post_disable`]. The CRTC's steps enclose both.
impl Output for Bridge {
    fn power_up(&self, modeset: kms::Modeset<'_>) {
        // So that its commands bring the link up at the rate that the video will need.
        self.dsi.state.lock().settings = self.settings(modeset.mode.clock_khz());
    }

    fn vblank_handler(&self) -> Option<Arc<dyn VblankHandler>> {
        self.dsi.variant.clear_each_frame?;
        Some(self.video_fifo.clone())
    }

    fn power_down(&self) {
        self.dsi.power_down();
    }

    fn suspend(&self) {
        self.dsi.power_down();
    }
}

impl DriverBridge for Bridge {
    type Plan = Settings;

    fn mode_valid(&self, device: &kms::Device, mode: &Mode, _: &BusInfo<'_>) -> ModeStatus {
        match self.fit(device, mode) {
            Ok(_) => ModeStatus::Ok,
            Err(Refusal::TooFast) => ModeStatus::ClockHigh,
            Err(Refusal::TooSlow) => ModeStatus::ClockLow,
            Err(Refusal::Malformed) => ModeStatus::BadHorizontal,
        }
    }

    fn check(&self, device: &kms::Device, mode: &mut Mode, _: &BusInfo<'_>) -> Result<Settings> {
        let (sent, lines) = self.fit(device, mode).map_err(|_| EINVAL)?;
        let [_, line @ ..] = sent.edges;
        mode.retime(sent.clock_khz.try_into()?, line);
        mode.set_vtotal(lines);
        Ok(self.settings(sent.clock_khz))
    }

    fn pre_enable(&self, settings: Settings) {
        self.dsi
            .step("bring the link up", |it| it.power_up(settings));
    }

    fn enable(&self, _: Settings) {
        self.dsi.step("start video", |it| it.set_video(true));
    }

    fn disable(&self) {
        self.dsi.step("stop video", |it| it.set_video(false));
    }

    fn post_disable(&self) {
        self.dsi.power_down();
    }
}

/// Releases a port's resources while its device is still bound.
struct Owner(Arc<Dsi>);

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.state.lock().controller = None;
    }
}

/// A port's device.
pub(crate) struct Block {
    // First, since a peripheral may send commands as it is removed.
    _host: mipi_dsi::Registration<Dsi>,
    dsi: Owner,
}

impl node::Driver for Block {
    type IdInfo = &'static Variant;

    const NAME: &'static CStr = c"vc4_dsi";
    const OF_ID_TABLE: of::IdTable<Self::IdInfo> = &OF_TABLE;
    const JOINS_AT_PROBE: bool = false;

    fn probe(
        platform: &platform::Device<Bound>,
        &variant: &Self::IdInfo,
        membership: &Arc<Membership>,
    ) -> Result<Self> {
        let device = platform.as_ref();
        let state = State {
            controller: Some(Controller::new(platform, variant)?),
            attached: None,
            settings: IDLE_SETTINGS,
        };
        let dsi = Owner(Arc::pin_init(
            pin_init!(Dsi {
                device: device.into(),
                variant,
                membership: membership.clone(),
                state <- new_mutex!(state),
            }),
            GFP_KERNEL,
        )?);
        Ok(Self {
            _host: mipi_dsi::Registration::new(device, dsi.0.clone())?,
            dsi,
        })
    }
}

impl Block {
    pub(crate) fn bind(
        &self,
        platform: &platform::Device<Bound>,
        host: &mut impl OutputHost,
    ) -> Result {
        let (device, dsi) = (platform.as_ref(), self.dsi.0.clone());
        let next = PanelOrBridge::find(device)?.ok_or_else(|| {
            dev_err!(device, "no \"port\" leads to the peripheral\n");
            ENODEV
        })?;
        next.depend_on(device)?;

        let (kind, dump) = match dsi.variant.index {
            0 => (OutputKind::Dsi0, c"dsi0_regs"),
            _ => (OutputKind::Dsi1, c"dsi1_regs"),
        };
        let bridge = {
            let state = dsi.state.lock();
            let controller = state.controller.as_ref().ok_or(ENODEV)?;
            Bridge {
                dsi: dsi.clone(),
                link: state.settings.link,
                continuous_clock: state.settings.continuous_clock,
                pll_hz: controller.pll_hz(),
                video_fifo: controller.video_fifo.clone(),
            }
        };
        let bridge = Arc::new(bridge, GFP_KERNEL)?;
        let encoder = host.add_output(kind, bridge.clone())?;
        let drm = host.drm();
        drm.add_bridges(device, &encoder, bridge, next)?;
        drm.add_debugfs_file(dump, move |out| {
            dsi.state
                .lock()
                .controller
                .as_ref()
                .ok_or(ENODEV)?
                .dump(out)
        })
    }
}
