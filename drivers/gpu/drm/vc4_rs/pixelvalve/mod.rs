// SPDX-License-Identifier: GPL-2.0

//! PixelValves: each makes a screen's timing, and passes a channel's pixels to an encoder.

mod regs;
pub(crate) mod settings;

use kernel::{
    device::Bound,
    io::{
        mem::DevresIoMem,
        poll::read_poll_timeout,
        register::Array,
        Io, //
    },
    irq::{
        Flags,
        IrqReturn,
        ThreadedHandler,
        ThreadedIrqReturn, //
    },
    new_spinlock_irq,
    of,
    platform,
    prelude::*,
    sync::{
        Arc,
        SpinLockIrq, //
    },
    time::{
        delay::udelay,
        Delta,
        Msecs, //
    }, //
};

use self::regs::*;
use crate::{
    abstractions::{
        component::Membership,
        delayed_work::{
            Job,
            Worker, //
        },
        interrupt::{
            self,
            IrqLine, //
        },
        kms::{
            Handle,
            Mode,
            Modeset,
            Unregistered, //
        },
        registers::dump_registers, //
    },
    node,
    output::{
        timing_of,
        Output,
        OutputKind,
        VblankHandler, //
    },
    plan::{
        hvs::routing::Outlet,
        output::timing::{
            BadTiming,
            Interface,
            Timing, //
        }, //
    },
    soc::{
        PixelValveModel,
        BCM2711_PIXELVALVES,
        BCM2712_PIXELVALVES,
        BCM2835_PIXELVALVES, //
    }, //
};

/// By number: a PixelValve's name, and that of its register dump.
const NAMES: [(&CStr, &CStr); 5] = [
    (c"pixelvalve-0", c"crtc0_regs"),
    (c"pixelvalve-1", c"crtc1_regs"),
    (c"pixelvalve-2", c"crtc2_regs"),
    (c"pixelvalve-3", c"crtc3_regs"),
    (c"pixelvalve-4", c"crtc4_regs"),
];

/// How long the last pixels take to drain once video stops. With less, one can stick between
/// BCM2711's PixelValve and its HDMI block, and shift the next mode's picture.
const DRAIN_MILLISECONDS: u32 = 20;

kernel::of_device_table!(
    PIXELVALVES,
    PixelValveModel,
    [
        (
            of::DeviceId::new(c"brcm,bcm2835-pixelvalve0"),
            BCM2835_PIXELVALVES[0]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2835-pixelvalve1"),
            BCM2835_PIXELVALVES[1]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2835-pixelvalve2"),
            BCM2835_PIXELVALVES[2]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-pixelvalve0"),
            BCM2711_PIXELVALVES[0]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-pixelvalve1"),
            BCM2711_PIXELVALVES[1]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-pixelvalve2"),
            BCM2711_PIXELVALVES[2]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-pixelvalve3"),
            BCM2711_PIXELVALVES[3]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-pixelvalve4"),
            BCM2711_PIXELVALVES[4]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2712-pixelvalve0"),
            BCM2712_PIXELVALVES[0]
        ),
        (
            of::DeviceId::new(c"brcm,bcm2712-pixelvalve1"),
            BCM2712_PIXELVALVES[1]
        ),
    ]
);

/// A bound PixelValve.
#[derive(Clone)]
pub(crate) struct PixelValve {
    model: PixelValveModel,
    registers: Arc<DevresIoMem<SIZE>>,
    /// That of the output that it feeds now, which keeps the vblank interrupt on.
    handler: Arc<SpinLockIrq<Option<Arc<dyn VblankHandler>>>>,
}

impl PixelValve {
    pub(crate) fn outlet(&self) -> Outlet {
        self.model.outlet
    }

    /// The code that selects the clock of `output`, if this can feed it.
    pub(crate) fn clock_select(&self, output: OutputKind) -> Option<u8> {
        let mut outputs = self.model.outputs.iter();
        outputs.find_map(|&(kind, code)| (kind == output).then_some(code))
    }

    pub(crate) fn plan(&self, output: OutputKind, mode: &Mode) -> Result<Timing, BadTiming> {
        let interface = match output {
            OutputKind::Hdmi0 | OutputKind::Hdmi1 => Interface::Hdmi,
            OutputKind::Dsi0 => Interface::Dsi0,
            OutputKind::Dsi1 => Interface::Dsi1,
            OutputKind::Vec => Interface::Composite,
            OutputKind::Dpi | OutputKind::Transposer | OutputKind::Moplet => Interface::Parallel,
        };
        let mode = timing_of(mode);
        Timing::plan(
            self.model.valve,
            interface,
            self.clock_select(output).unwrap_or(0),
            &mode,
        )
    }

    /// Starts the video, taking `output` through its steps on the way.
    pub(crate) fn start(&self, timing: &Timing, output: &dyn Output, modeset: Modeset<'_>) {
        output.power_up(modeset);
        self.reset();
        self.program(timing);
        if let Some(handler) = output.vblank_handler() {
            *self.handler.lock() = Some(handler);
            self.set_vblank_interrupt(true);
        }
        output.before_video(modeset);
        self.set_video(true);
        output.after_video(modeset);
    }

    /// Stops the video, and tells `output`.
    pub(crate) fn stop(&self, output: &dyn Output) {
        let handler = self.handler.lock().take();
        if handler.is_some() {
            self.set_vblank_interrupt(false);
        }
        self.set_video(false);
        let is_running = || {
            self.registers
                .try_access_with(|io| io.read(V_CONTROL).video())
        };
        let (pause, patience) = (Delta::from_micros(10), Delta::from_millis(1));
        if read_poll_timeout(|| is_running().ok_or(ENODEV), |on| !on, pause, patience).is_err() {
            dev_err!(self.registers.device(), "the video does not stop\n");
        }
        // The delay is said to be sensitive, so it is not left to the scheduler.
        (0..DRAIN_MILLISECONDS).for_each(|_| udelay(Delta::from_millis(1)));
        output.after_video_stop();
        self.reset();
    }

    pub(crate) fn set_vblank_interrupt(&self, enabled: bool) {
        let handler = self.handler.lock();
        let enabled = enabled || handler.is_some();
        self.registers
            .try_access_with(|io| io.write_reg(INTEN::zeroed().with_vblank(enabled)));
    }

    fn set_video(&self, on: bool) {
        self.registers
            .try_access_with(|io| io.update(V_CONTROL, |control| control.with_video(on)));
    }

    fn is_running(&self) -> bool {
        let read = self
            .registers
            .try_access_with(|io| io.read(CONTROL).enable() && io.read(V_CONTROL).video());
        read.unwrap_or(false)
    }

    fn reset(&self) {
        self.registers.try_access_with(|io| {
            io.update(CONTROL, |control| control.with_enable(false));
            io.update(CONTROL, |control| control.with_clear_fifo(true));
        });
    }

    fn program(&self, timing: &Timing) {
        self.registers.try_access_with(|io| {
            let [a, b] = settings::axis(&timing.line);
            io.write(HORZ::at(0), HORZ::from_raw(a));
            io.write(HORZ::at(1), HORZ::from_raw(b));
            if let Some(interlace) = &timing.interlace {
                let [a, b] = settings::axis(&interlace.even_field);
                io.write(VERT_EVEN::at(0), VERT_EVEN::from_raw(a));
                io.write(VERT_EVEN::at(1), VERT_EVEN::from_raw(b));
            }
            let (video_control, even_sync_delay) = settings::video_control(timing);
            io.write_reg(video_control);
            io.write_reg(VSYNCD_EVEN::from_raw(even_sync_delay));
            let [a, b] = settings::axis(&timing.field);
            io.write(VERT::at(0), VERT::from_raw(a));
            io.write(VERT::at(1), VERT::from_raw(b));
            if let Some(width) = timing.dsi_width {
                io.write_reg(HACT_ACT::from_raw(width));
            }
            if self.model.has_pixel_mux {
                io.write_reg(MUX_CFG::zeroed().with_const_order::<8>());
            }
            if self.model.has_pipe_init {
                let pulse = PIPE_INIT_CTRL::zeroed()
                    .with_const_width::<1>()
                    .with_const_idle::<1>();
                io.write_reg(pulse.with_enable(true));
            }
            io.write_reg(settings::control(timing).with_clear_fifo(true));
            io.update(CONTROL, |control| control.with_enable(true));
        });
    }

    /// Turns off and clears the interrupt, which the firmware may have used.
    pub(crate) fn silence(&self) {
        self.set_vblank_interrupt(false);
        self.registers
            .try_access_with(|io| io.write_reg(INTSTAT::zeroed().with_vblank(true)));
    }

    /// The output on which the firmware left a picture that must be stopped in good order.
    pub(crate) fn left_running(&self) -> Option<OutputKind> {
        let running = self.model.needs_take_over && self.is_running();
        let &(kind, _) = self.model.outputs.first()?;
        running.then_some(kind)
    }

    /// Adds the debugfs file, and reports to `listener` until the block is unbound.
    pub(crate) fn attach(
        self,
        device: &platform::Device<Bound>,
        drm: &Unregistered,
        listener: Handle<impl VblankListener>,
    ) -> Result {
        let (registers, (_, dump)) = (self.registers.clone(), self.names()?);
        drm.add_debugfs_file(dump, move |out| dump_registers(out, &registers, DUMP))?;
        let handler = Vblank {
            valve: self,
            worker: Worker::new(FollowUp(listener))?,
        };
        interrupt::request_threaded(
            device,
            IrqLine::Index(0),
            Flags::SHARED,
            c"vc4 crtc",
            handler,
        )
    }

    /// Its own name, and that of its register dump.
    pub(crate) fn names(&self) -> Result<(&'static CStr, &'static CStr)> {
        NAMES.get(self.model.number).copied().ok_or(EINVAL)
    }
}

/// Whoever follows a PixelValve's frames.
pub(crate) trait VblankListener: Sync + 'static {
    /// The vertical blanking has begun. This runs in the interrupt, and returns whether there is
    /// work for [`tidy_up`](Self::tidy_up).
    fn vblank(&self) -> bool;

    /// Runs in the interrupt's thread, and so may sleep.
    fn tidy_up(&self);

    /// Whether [`follow_frame`](Self::follow_frame) is to run after this vblank.
    fn follows_frames(&self) -> bool;

    /// Runs in a worker, and may take long.
    fn follow_frame(&self);
}

struct FollowUp<L>(Handle<L>);

impl<L: VblankListener> Job for FollowUp<L> {
    fn run(&self) -> Option<Msecs> {
        self.0.follow_frame();
        None
    }
}

/// The vblank interrupt. Two PixelValves may share its line.
struct Vblank<L: VblankListener> {
    valve: PixelValve,
    worker: Pin<KBox<Worker<FollowUp<L>>>>,
}

impl<L: VblankListener> ThreadedHandler for Vblank<L> {
    fn handle(&self) -> ThreadedIrqReturn {
        let raised = self.valve.registers.try_access_with(|io| {
            let raised = io.read(INTSTAT).vblank();
            if raised {
                io.write_reg(INTSTAT::zeroed().with_vblank(true));
            }
            raised
        });
        if raised != Some(true) {
            return ThreadedIrqReturn::None;
        }
        if let Some(handler) = &*self.valve.handler.lock() {
            handler.vblank();
        }
        let listener = &self.worker.job().0;
        let is_untidy = listener.vblank();
        if listener.follows_frames() {
            self.worker.run_after(0);
        }
        match is_untidy {
            true => ThreadedIrqReturn::WakeThread,
            false => ThreadedIrqReturn::Handled,
        }
    }

    fn handle_threaded(&self) -> IrqReturn {
        self.worker.job().0.tidy_up();
        IrqReturn::Handled
    }
}

/// The PixelValves' platform driver.
pub(crate) struct Block(PixelValveModel);

impl node::Driver for Block {
    type IdInfo = PixelValveModel;

    const NAME: &'static CStr = c"vc4_crtc";
    const OF_ID_TABLE: of::IdTable<PixelValveModel> = &PIXELVALVES;

    fn probe(
        _: &platform::Device<Bound>,
        model: &PixelValveModel,
        _: &Arc<Membership>,
    ) -> Result<Self> {
        Ok(Self(*model))
    }
}

impl Block {
    pub(crate) fn bind(&self, device: &platform::Device<Bound>) -> Result<PixelValve> {
        Ok(PixelValve {
            model: self.0,
            registers: Arc::new(node::map_registers(device)?, GFP_KERNEL)?,
            handler: Arc::pin_init(new_spinlock_irq!(None), GFP_KERNEL)?,
        })
    }
}
