// SPDX-License-Identifier: GPL-2.0

//! PixelValves: each makes a screen's timing, and passes a channel's pixels to an encoder.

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
    new_spinlock_irq, of, platform,
    prelude::*,
    sync::{
        Arc,
        SpinLockIrq, //
    },
    time::{
        delay::udelay,
        Delta, //
    },
};

use crate::{
    abstractions::{
        component::{
            Component,
            Membership, //
        },
        interrupt::{
            self,
            Line, //
        },
        kms::{
            Handle,
            Link,
            Mode, //
        },
        registers::dump_registers,
    },
    crtc::{
        Crtc,
        Feed, //
    },
    device::{
        Assembly,
        Card, //
    },
    node,
    output::{
        timing_of,
        Output,
        OutputKind,
        VblankHandler, //
    },
    plan::{
        routing::Port,
        timing::{
            BadTiming,
            Signal,
            Timing, //
        },
    },
    soc::{
        PixelValveModel,
        BCM2711_PIXELVALVES,
        BCM2835_PIXELVALVES, //
    },
};

/// The fields that [`Timing`] plans are described there.
mod regs {
    pub(super) const SIZE: usize = 0x38;

    kernel::io::register! {
        pub(super) CONTROL(u32) @ 0x00 {
            /// Empties the FIFO. The PixelValve must be disabled.
            1:1 clear_fifo => bool;
            0:0 enable => bool;
        }

        pub(super) V_CONTROL(u32) @ 0x04 {
            0:0 video => bool;
        }

        pub(super) VSYNCD_EVEN(u32) @ 0x08 {}
        pub(super) HORZ(u32)[2] @ 0x0c {}
        pub(super) VERT(u32)[2] @ 0x14 {}
        pub(super) VERT_EVEN(u32)[2] @ 0x1c {}

        pub(super) INTEN(u32) @ 0x24 {
            /// The vertical front porch starts.
            7:7 vblank => bool;
        }

        /// Writing a one clears that interrupt.
        pub(super) INTSTAT(u32) @ 0x28 {
            7:7 vblank => bool;
        }

        pub(super) HACT_ACT(u32) @ 0x30 {}

        pub(super) MUX_CFG(u32) @ 0x34 {
            /// The order of colour components. 8 leaves them as they are.
            5:2 order;
        }
    }

    /// What `crtcN_regs` in debugfs shows, under the C driver's names.
    pub(super) const DUMP: &[(&str, usize)] = &[
        ("PV_CONTROL", 0x00),
        ("PV_V_CONTROL", 0x04),
        ("PV_VSYNCD_EVEN", 0x08),
        ("PV_HORZA", 0x0c),
        ("PV_HORZB", 0x10),
        ("PV_VERTA", 0x14),
        ("PV_VERTB", 0x18),
        ("PV_VERTA_EVEN", 0x1c),
        ("PV_VERTB_EVEN", 0x20),
        ("PV_INTEN", 0x24),
        ("PV_INTSTAT", 0x28),
        ("PV_STAT", 0x2c),
        ("PV_HACT_ACT", 0x30),
    ];
}

use regs::*;

/// By number: the CRTC's name, and that of its register dump.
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
    pub(crate) fn port(&self) -> Port {
        self.model.port
    }

    /// The code that selects the clock of `output`, if this can feed it.
    pub(crate) fn clock_select(&self, output: OutputKind) -> Option<u8> {
        let mut outputs = self.model.outputs.iter();
        outputs.find_map(|&(kind, code)| (kind == output).then_some(code))
    }

    pub(crate) fn plan(&self, output: OutputKind, mode: &Mode) -> Result<Timing, BadTiming> {
        let signal = match output {
            OutputKind::Hdmi0 | OutputKind::Hdmi1 => Signal::Hdmi,
            OutputKind::Dsi0 => Signal::Dsi0,
            OutputKind::Dsi1 => Signal::Dsi1,
            OutputKind::Vec => Signal::Composite,
            OutputKind::Dpi | OutputKind::Transposer => Signal::Parallel,
        };
        let mode = timing_of(mode);
        Timing::plan(
            self.model.valve,
            signal,
            self.clock_select(output).unwrap_or(0),
            &mode,
        )
    }

    /// Starts the video, taking `output` through its steps on the way.
    pub(crate) fn start(&self, timing: &Timing, output: &dyn Output, link: Link<'_>) {
        output.power_up(link);
        self.reset();
        self.program(timing);
        if let Some(handler) = output.vblank_handler() {
            *self.handler.lock() = Some(handler);
            self.set_vblank_interrupt(true);
        }
        output.before_video(link);
        self.set_video(true);
        output.after_video(link);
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
            io.write(HORZ::at(0), HORZ::from_raw(timing.horizontal[0]));
            io.write(HORZ::at(1), HORZ::from_raw(timing.horizontal[1]));
            if let Some([a, b]) = timing.even_field {
                io.write(VERT_EVEN::at(0), VERT_EVEN::from_raw(a));
                io.write(VERT_EVEN::at(1), VERT_EVEN::from_raw(b));
            }
            io.write_reg(V_CONTROL::from_raw(timing.video_control));
            io.write_reg(VSYNCD_EVEN::from_raw(timing.even_sync_delay));
            io.write(VERT::at(0), VERT::from_raw(timing.vertical[0]));
            io.write(VERT::at(1), VERT::from_raw(timing.vertical[1]));
            if let Some(width) = timing.dsi_width {
                io.write_reg(HACT_ACT::from_raw(width));
            }
            if self.model.has_pixel_mux {
                io.write_reg(MUX_CFG::zeroed().with_const_order::<8>());
            }
            io.write_reg(CONTROL::from_raw(timing.control).with_clear_fifo(true));
            io.update(CONTROL, |control| control.with_enable(true));
        });
    }

    /// Stops the picture that the firmware left, as a modeset would.
    fn take_over(&self, crtc: &Crtc, assembly: &Assembly) {
        let output = self
            .model
            .outputs
            .first()
            .and_then(|&(kind, _)| assembly.output(kind));
        if let (Some(output), Some(channel)) = (output, crtc.hvs.firmware_channel(self.port())) {
            self.stop(output);
            crtc.hvs.stop(channel);
            output.power_down();
        }
    }
}

/// The vblank interrupt. Two PixelValves may share its line.
struct Vblank {
    valve: PixelValve,
    crtc: Handle<Crtc>,
}

impl ThreadedHandler for Vblank {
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
        let crtc = &*self.crtc;
        crtc.handle_vblank();
        match crtc.channel() {
            Some(channel) if crtc.hvs.notice_flip(crtc, channel) => ThreadedIrqReturn::WakeThread,
            _ => ThreadedIrqReturn::Handled,
        }
    }

    fn handle_threaded(&self) -> IrqReturn {
        if let Some(channel) = self.crtc.channel() {
            self.crtc.hvs.retire(channel);
        }
        IrqReturn::Handled
    }
}

/// The PixelValves' platform driver.
pub(crate) struct Block(PixelValveModel);

impl Component for Block {
    type Aggregate = Card;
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

    fn bind(&self, device: &platform::Device<Bound>, assembly: &mut Assembly) -> Result {
        let valve = PixelValve {
            model: self.0,
            registers: Arc::new(node::map_registers(device)?, GFP_KERNEL)?,
            handler: Arc::pin_init(new_spinlock_irq!(None), GFP_KERNEL)?,
        };
        let &(name, dump) = NAMES.get(self.0.number).ok_or(EINVAL)?;
        let crtc = assembly.add_crtc(name, Feed::PixelValve(valve.clone()))?;

        valve.set_vblank_interrupt(false);
        valve
            .registers
            .try_access_with(|io| io.write_reg(INTSTAT::zeroed().with_vblank(true)));
        if self.0.needs_take_over && valve.is_running() {
            valve.take_over(&crtc, assembly);
        }

        let registers = valve.registers.clone();
        assembly
            .drm()
            .add_debugfs_file(dump, move |out| dump_registers(out, &registers, DUMP))?;
        let handler = Vblank { valve, crtc };
        interrupt::request_threaded(device, Line::Index(0), Flags::SHARED, c"vc4 crtc", handler)
    }
}
