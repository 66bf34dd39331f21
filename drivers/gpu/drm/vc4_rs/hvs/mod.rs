// SPDX-License-Identifier: GPL-2.0

//! The Hardware Video Scaler (HVS), which composes each channel's display list into a FIFO, a
//! line at a time. `Documentation/architecture.rst` has a glossary.
//!
//! A check makes a [`Placed`] of each plane and a [`Frame`] of each CRTC's planes. They own all
//! that the hardware will read: framebuffers, list RAM and line buffers. A channel keeps its frames
//! until it is seen to have left them.
//!
//! ```text
//! plane state --> Placed --> framebuffer, Reserved: line buffer, palette, prefetch memory
//!                   ^
//! CRTC state ---> Frame ---> Scene ---> Ring: three regions of list RAM
//!                   ^
//! channel ------> Shown      at most two: the newest list, and one that may still be active
//! ```
//!
//! A [`Stack`] is a CRTC's planes on their way into a frame, and a [`Flip`] is a frame on its way to
//! a channel. Frames that differ only in their buffers share a scene.
//!
//! [`Hvs`] has a file for each of its jobs:
//!
//! | Module | Job | Lock |
//! |---|---|---|
//! | [`placed`], [`stack`], [`frame`], [`reserved`], [`memory`] | The check: plan, and reserve memory | each memory's own |
//! | [`screen`], [`loans`] | The commit: write lists, and keep them alive | `screens` |
//! | [`flip`] | Point a channel at a list, and see it latch | `live` |
//! | [`channel`], [`color`] | Start and stop channels; gamma and the matrix | both |
//! | [`made`], [`heavy`], [`picture`] | Plan passes: turned planes, heavy lines, copies | none |
//! | [`passes`] | Have a spare channel compose one | both |
//! | [`clock`] | The core clock | `clock` |
//! | [`hal`], [`bcm2835`], [`bcm2711`], [`bcm2712`] | The registers, chip by chip | the caller's |

mod bcm2711;
mod bcm2712;
mod bcm2835;
mod channel;
mod clock;
mod color;
mod debugfs;
mod flip;
mod frame;
mod hal;
mod heavy;
mod loans;
mod made;
mod memory;
mod passes;
mod picture;
mod placed;
mod pointer_probe;
mod regs;
mod reserved;
mod screen;
mod stack;
mod underruns;

use kernel::{
    device::Bound,
    io::{
        mem::{
            DevresIoMem,
            IoMem, //
        },
        Io, //
    },
    irq::Flags,
    of,
    platform,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_mutex,
        new_spinlock_irq,
        Arc,
        Mutex,
        SpinLockIrq, //
    }, //
};

use self::hal::Hal;
use crate::{
    abstractions::{
        component::Membership,
        interrupt::{
            self,
            IrqLine, //
        },
        kms::Unregistered, //
    },
    node,
    plan::hvs::{
        chip::{
            self,
            Chip, //
        },
        heap::{
            Heap,
            LIST_RAM_WORDS, //
        },
        prefetch,
        routing::Channel, //
    },
    soc::{
        self,
        Clocking,
        Soc, //
    }, //
};

pub(crate) use self::{
    clock::ClockBoost,
    color::ColorMatrix,
    frame::Frame,
    made::Made,
    passes::Pass,
    picture::Picture,
    placed::{
        describe,
        Colors,
        Placed,
        Request, //
    },
    screen::Flip,
    stack::Stack, //
};

type Registers<'a> = IoMem<'a, { regs::SIZE }>;

/// What a node's "compatible" says. Steppings that share one are told apart by their registers.
#[derive(Clone, Copy)]
pub(crate) struct Variant {
    soc: &'static Soc,
    identify: fn(&Registers<'_>) -> &'static dyn Hal,
}

kernel::of_device_table!(
    COMPOSITORS,
    Variant,
    [
        (
            of::DeviceId::new(c"brcm,bcm2835-hvs"),
            Variant {
                soc: &soc::BCM2835,
                identify: bcm2835::identify
            }
        ),
        (
            of::DeviceId::new(c"brcm,bcm2711-hvs"),
            Variant {
                soc: &soc::BCM2711,
                identify: bcm2711::identify
            }
        ),
        (
            of::DeviceId::new(c"brcm,bcm2712-hvs"),
            Variant {
                soc: &soc::BCM2712,
                identify: bcm2712::identify
            }
        ),
    ]
);

/// A bound HVS. Its registers are out of reach once it is unbound.
#[pin_data]
pub(crate) struct Hvs {
    pub(crate) soc: &'static Soc,
    pub(crate) chip: &'static Chip,
    hal: &'static dyn Hal,
    /// The byte offset of list RAM.
    list_offset: usize,
    registers: DevresIoMem<{ regs::SIZE }>,
    list_ram: Arc<memory::SharedHeap>,
    line_buffers: Arc<memory::SharedHeap>,
    /// The handles and the words of prefetch memory, on a chip that has it.
    prefetch: Option<[Arc<memory::SharedHeap>; 2]>,
    /// Whether to take the shortcuts that the C driver does not. `planes.rst` lists them.
    pub(crate) optimize: bool,
    limits_load: Arc<Atomic<bool>>,
    /// Where the core clock does not follow the load: the most that the firmware runs it at, or 0.
    pub(crate) turbo_rate: u32,
    underruns: Atomic<u32>,
    /// What [`channel::HDMI_MUXES`] selected when the firmware let go.
    firmware_channels: [Option<Channel>; 2],
    #[pin]
    clock: Mutex<Option<clock::CoreClock>>,
    #[pin]
    screens: Mutex<screen::Channels>,
    /// Taken after `screens`, and in interrupts.
    #[pin]
    live: SpinLockIrq<flip::Live>,
}

impl Hvs {
    fn new(
        device: &platform::Device<Bound>,
        Variant { soc, identify }: Variant,
    ) -> Result<Arc<Self>> {
        let registers = node::map_registers(device)?;
        let mapped = registers.access(device.as_ref())?;
        let hal = identify(mapped);
        if mapped.size()
            < hal
                .extent()
                .max(hal.list_ram() + 4 * LIST_RAM_WORDS as usize)
        {
            dev_err!(
                device,
                "\"reg\" does not cover list RAM and all registers\n"
            );
            return Err(EINVAL);
        }
        let firmware_channels = channel::HDMI_MUXES.map(|mux| hal.channel_of(mapped, mux));
        let clock = (soc.clocking != Clocking::Fixed)
            .then(|| clock::CoreClock::new(device, soc.clocking))
            .transpose()?;
        let turbo_rate = match clock {
            Some(_) => 0,
            None => clock::turbo_rate()?,
        };
        let screens = screen::Channels::new()?;
        let prefetch = hal.chip().prefetches.then(|| {
            let [handles, words] = prefetch::heaps().map(memory::SharedHeap::new);
            Ok::<_, Error>([handles?, words?])
        });
        let prefetch = prefetch.transpose()?;

        let hvs = try_pin_init!(Self {
            soc,
            chip: hal.chip(),
            hal,
            list_offset: hal.list_ram(),
            firmware_channels,
            registers,
            list_ram: memory::SharedHeap::new(Heap::list_ram())?,
            line_buffers: memory::SharedHeap::new(Heap::line_buffers(hal.chip()))?,
            prefetch,
            optimize: crate::module_parameters::optimize.value(),
            limits_load: Arc::new(Atomic::new(soc.clocking == Clocking::Fixed), GFP_KERNEL)?,
            turbo_rate,
            underruns: Atomic::new(0),
            clock <- new_mutex!(clock),
            screens <- new_mutex!(screens),
            live <- new_spinlock_irq!(flip::Live::new()),
        });
        Arc::pin_init(hvs, GFP_KERNEL)
    }

    /// Runs `access`, which must not sleep, unless the HVS has been unbound.
    #[inline(always)]
    fn access<R>(&self, access: impl FnOnce(&Registers<'_>) -> R) -> Option<R> {
        self.registers.try_access_with(access)
    }

    /// Sets up what the channels share, at bind and after system sleep.
    pub(crate) fn initialize(&self) {
        self.with_lock(|hw| self.hal.initialize(hw));
        self.screens.lock().matrix = None;
        self.set_color_matrix(None);
    }

    /// Whether this is the stepping of BCM2712 that only the HVS can tell from the other.
    pub(crate) fn is_stepping_d0(&self) -> bool {
        core::ptr::eq(self.chip, &chip::BCM2712_D0)
    }

    /// Whether scenes past the chip's known limits are refused.
    pub(crate) fn limits_load(&self) -> bool {
        self.limits_load.load(Relaxed)
    }
}

/// Stops the HVS when it is unbound, even if the commit that turns all CRTCs off failed.
struct Running(Arc<Hvs>);

impl Drop for Running {
    fn drop(&mut self) {
        for channel in Channel::ALL {
            if self.0.is_showing(channel) {
                self.0.stop(channel);
            }
        }
        *self.0.clock.lock() = None;
    }
}

/// The HVS's platform driver.
pub(crate) struct Block(Variant);

impl node::Driver for Block {
    type IdInfo = Variant;

    const NAME: &'static CStr = c"vc4_hvs";
    const OF_ID_TABLE: of::IdTable<Variant> = &COMPOSITORS;

    fn probe(_: &platform::Device<Bound>, variant: &Variant, _: &Arc<Membership>) -> Result<Self> {
        Ok(Self(*variant))
    }
}

impl Block {
    /// Takes the HVS over, for the device `drm` of a `soc`.
    pub(crate) fn bind(
        &self,
        device: &platform::Device<Bound>,
        soc: &'static Soc,
        drm: &Unregistered,
    ) -> Result<Arc<Hvs>> {
        if !core::ptr::eq(self.0.soc, soc) {
            dev_err!(
                device,
                "\"compatible\" names another chip than the GPU's node does\n"
            );
            return Err(EINVAL);
        }
        let hvs = Hvs::new(device, self.0)?;
        kernel::devres::register(device.as_ref(), Running(hvs.clone()), GFP_KERNEL)?;
        hvs.initialize();

        if soc.reports_underruns {
            let handler = underruns::Underruns::new(hvs.clone(), drm);
            interrupt::request_threaded(
                device,
                IrqLine::Index(0),
                Flags::TRIGGER_NONE,
                c"vc4 hvs",
                handler,
            )?;
        }
        debugfs::add_files(drm, &hvs)?;
        pointer_probe::add_files(drm, &hvs)?;
        Ok(hvs)
    }
}
