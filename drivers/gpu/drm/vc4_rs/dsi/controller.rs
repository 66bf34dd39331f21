// SPDX-License-Identifier: GPL-2.0

//! A DSI controller's resources, and the order in which its link goes up and down.

use core::fmt::Write;

use kernel::{
    clk::{
        Clk,
        Hertz, //
    },
    device::Bound,
    irq::Flags,
    platform,
    prelude::*,
    sync::Arc,
    time::{
        delay::fsleep,
        Delta, //
    }, //
};

use super::{
    bus::Bus,
    command::Command,
    interrupts::Interrupts,
    phy::Phy,
    regs::{
        DISP0_CTRL,
        DUMPED,
        ID,
        IDENTITY,
        STAT, //
    },
    variant::Variant,
    video_fifo::VideoFifo, //
};
use crate::{
    abstractions::{
        clk::ClkGuard,
        clk_provider,
        interrupt::{
            self,
            IrqLine, //
        },
        runtime_pm::{
            Active,
            RuntimePm, //
        }, //
    },
    node,
    plan::output::dsi::{
        DsiLink,
        ESCAPE_HZ, //
    }, //
};

/// How long video runs, and then rests, to free a controller that is stuck.
const VIDEO_PULSE: Delta = Delta::from_millis(30);

/// How to run the link.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Settings {
    pub(super) link: DsiLink,
    pub(super) continuous_clock: bool,
    pub(super) bit_rate_request: u64,
}

/// A link that is up. The fields are released in this order.
struct Running {
    _phy: ClkGuard,
    _escape: ClkGuard,
    _pixel: ClkGuard,
    _power: Active,
    settings: Settings,
}

pub(super) struct Controller {
    running: Option<Running>,
    bus: Arc<Bus>,
    interrupts: Arc<Interrupts>,
    pub(super) video_fifo: Arc<VideoFifo>,
    /// The bit clock, divided from a PLL.
    phy_clock: Arc<Clk>,
    escape_clock: Arc<Clk>,
    /// The PixelValve's clock, which the clock manager takes from the PHY.
    pixel_clock: Arc<Clk>,
    power: RuntimePm,
}

impl Controller {
    pub(super) fn new(
        platform: &platform::Device<Bound>,
        variant: &'static Variant,
    ) -> Result<Self> {
        let device = platform.as_ref();
        let clock = |name| node::clock(device, Some(name));
        let (phy_clock, escape_clock) = (clock(c"phy")?, clock(c"escape")?);
        let pixel_clock = clock(c"pixel")?;
        let bus = Bus::new(platform, variant)?;

        escape_clock.set_rate(Hertz(ESCAPE_HZ as usize))?;
        // Before runtime PM is enabled, or each look at these clocks would power the block up.
        clk_provider::offer_divided(device, c"phy", &variant.clocks)?;
        let power = RuntimePm::enable(device);

        let interrupts = Arc::pin_init(Interrupts::new(bus.clone()), GFP_KERNEL)?;
        {
            let _powered = power.get()?;
            // The usual device trees end DSI1's range just short of this register.
            if bus.read::<ID>().is_ok_and(|id| id.into_raw() != IDENTITY) {
                dev_err!(device, "there is no DSI controller at \"reg\"\n");
                return Err(ENODEV);
            }
            interrupts.mask()?;
        }
        let handler = super::interrupts::Handler(interrupts.clone());
        interrupt::request_threaded(
            platform,
            IrqLine::Index(0),
            Flags::ONESHOT,
            c"vc4 dsi",
            handler,
        )
        .inspect_err(|&error| node::report(device, "interrupts", error))?;

        Ok(Self {
            running: None,
            video_fifo: Arc::pin_init(VideoFifo::new(bus.clone()), GFP_KERNEL)?,
            bus,
            interrupts,
            phy_clock,
            escape_clock,
            pixel_clock,
            power,
        })
    }

    fn phy(&self, settings: Settings) -> Phy<'_> {
        Phy {
            bus: &self.bus,
            link: settings.link,
            continuous_clock: settings.continuous_clock,
        }
    }

    /// The rate of the PLL that the bit clock is divided from, which is the firmware's to set.
    pub(super) fn pll_hz(&self) -> u64 {
        clk_provider::parent_rate(&self.phy_clock).as_hz() as u64
    }

    /// Brings the link up, ready for commands, unless it already runs so. After a failure it is
    /// down.
    pub(super) fn power_up(&mut self, settings: Settings) -> Result {
        if self.running.as_ref().map(|it| it.settings) == Some(settings) {
            return Ok(());
        }
        self.power_down()?;
        let request = usize::try_from(settings.bit_rate_request)?;

        let power = self.power.get()?;
        self.phy_clock.set_rate(Hertz(request))?;
        let escape = ClkGuard::new(&self.escape_clock)?;
        let phy = ClkGuard::new(&self.phy_clock)?;
        self.phy(settings).reset()?;

        // The PixelValve runs on the byte clock, and the controller tells it when a pixel is due.
        self.pixel_clock.set_rate(Hertz(request / 8))?;
        let pixel = ClkGuard::new(&self.pixel_clock)?;
        self.phy(settings)
            .start(self.phy_clock.rate().as_hz() as u64)?;

        self.running = Some(Running {
            _phy: phy,
            _escape: escape,
            _pixel: pixel,
            _power: power,
            settings,
        });
        self.interrupts
            .unmask()
            .or_else(|error| self.power_down().and(Err(error)))
    }

    /// Takes the link down, if it is up. Even after a failure, it is down.
    pub(super) fn power_down(&mut self) -> Result {
        let Some(running) = self.running.take() else {
            return Ok(());
        };
        self.video_fifo.set_streaming(false);
        let masked = self.interrupts.mask();
        self.phy(running.settings).stop().and(masked)
    }

    /// Starts or stops the video stream, if the link is up.
    pub(super) fn set_video(&self, on: bool) -> Result {
        if self.running.is_none() {
            return Ok(());
        }
        self.video_fifo.set_streaming(on);
        self.bus.update(|video: DISP0_CTRL| video.with_enable(on))
    }

    /// Runs `command`. A link that is down comes up with `settings`, and stays up: more commands
    /// usually follow, and a peripheral may not survive the link's reset between them.
    pub(super) fn send(
        &mut self,
        command: &Command<'_>,
        reply: &mut [u8],
        settings: Settings,
    ) -> Result<usize> {
        if self.running.is_none() {
            self.power_up(settings)?;
        }
        match command.run(&self.bus, &self.interrupts, reply) {
            Err(ETIMEDOUT) if self.free_lanes()? => command.run(&self.bus, &self.interrupts, reply),
            result => result,
        }
    }

    /// The controller can start with its lanes stuck at high speed, where no command gets through.
    /// Raspberry Pi's driver found that a moment of video frees them.
    ///
    /// Returns false if video runs already, so that there is nothing to try.
    fn free_lanes(&self) -> Result<bool> {
        self.bus.write(STAT::from(self.bus.variant.contention))?;
        if self.bus.read::<DISP0_CTRL>()?.enable() {
            return Ok(false);
        }
        for on in [true, false] {
            self.set_video(on)?;
            fsleep(VIDEO_PULSE);
        }
        Ok(true)
    }

    pub(super) fn dump(&self, out: &mut dyn Write) -> Result {
        let _powered = self.power.get()?;
        let index = self.bus.variant.index;
        for (name, offsets) in DUMPED {
            if let Ok(value) = self.bus.read_at(offsets[index]) {
                writeln!(
                    out,
                    "{:pad$}DSI{index}_{name} = {value:#010x}",
                    "",
                    pad = 11 - name.len()
                )?;
            }
        }
        Ok(())
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        // Nobody is left to tell of a failure.
        let _ = self.power_down();
    }
}
