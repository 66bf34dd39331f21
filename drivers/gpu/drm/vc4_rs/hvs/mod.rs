// SPDX-License-Identifier: GPL-2.0

//! The HVS, which composes each channel's display list into a FIFO, a line at a time.
//!
//! A check makes a [`Placed`] of each plane and a [`Frame`] of each CRTC's planes. They own all
//! that the hardware will read: framebuffers, list RAM and line buffers. A channel keeps its frames
//! until it is seen to have left them.

mod channel;
mod clock;
mod color;
mod control;
mod debugfs;
mod flip;
mod frame;
mod memory;
mod placed;
mod pointer_probe;
mod regs;
mod screen;

use core::sync::atomic::{
    AtomicBool,
    AtomicU32,
    Ordering, //
};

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
        new_mutex,
        new_spinlock_irq,
        Arc,
        Mutex,
        SpinLockIrq, //
    }, //
};

use crate::{
    abstractions::{
        component::Membership,
        interrupt::{
            self,
            Line, //
        },
        kms::Unregistered, //
    },
    node,
    plan::hvs::{
        heap::{
            Heap,
            LIST_RAM_WORDS, //
        },
        routing::Channel, //
    },
    soc::{
        self,
        Soc, //
    }, //
};

pub(crate) use self::{
    clock::ClockBoost,
    color::ColorMatrix,
    frame::{
        Frame,
        Stack, //
    },
    placed::{
        describe,
        Placed,
        Request, //
    },
    screen::Flip, //
};

type Registers<'a> = IoMem<'a, { regs::SIZE }>;

kernel::of_device_table!(
    COMPOSITORS,
    &'static Soc,
    [
        (of::DeviceId::new(c"brcm,bcm2835-hvs"), &soc::BCM2835),
        (of::DeviceId::new(c"brcm,bcm2711-hvs"), &soc::BCM2711),
    ]
);

/// A bound HVS. Its registers are out of reach once it is unbound.
#[pin_data]
pub(crate) struct Hvs {
    pub(crate) soc: &'static Soc,
    registers: DevresIoMem<{ regs::SIZE }>,
    list_ram: Arc<memory::Memory>,
    line_buffers: Arc<memory::Memory>,
    /// Whether to take the shortcuts that the C driver does not. `planes.rst` lists them.
    pub(crate) optimize: bool,
    limits_load: Arc<AtomicBool>,
    /// Where the core clock does not follow the load: the most that the firmware runs it at, or 0.
    pub(crate) turbo_rate: u32,
    underruns: AtomicU32,
    /// The muxes of outputs 4 and 5, as the firmware left them.
    firmware_muxes: [Option<Channel>; 2],
    #[pin]
    clock: Mutex<Option<clock::CoreClock>>,
    #[pin]
    screens: Mutex<screen::Screens>,
    /// Taken after `screens`, and in interrupts.
    #[pin]
    live: SpinLockIrq<flip::Live>,
}

impl Hvs {
    fn new(device: &platform::Device<Bound>, soc: &'static Soc) -> Result<Arc<Self>> {
        let registers = node::map_registers(device)?;
        let mapped = registers.access(device.as_ref())?;
        if mapped.size() < soc.hvs.list_ram + 4 * LIST_RAM_WORDS as usize {
            dev_err!(device, "\"reg\" does not cover list RAM\n");
            return Err(EINVAL);
        }
        let firmware_muxes = control::read_muxes(mapped);
        let clock = soc
            .scales_core_clock
            .then(|| clock::CoreClock::new(device))
            .transpose()?;
        let turbo_rate = match clock {
            Some(_) => 0,
            None => clock::turbo_rate()?,
        };
        let screens = screen::Screens::new()?;

        let hvs = try_pin_init!(Self {
            soc,
            firmware_muxes,
            registers,
            list_ram: memory::Memory::new(Heap::list_ram())?,
            line_buffers: memory::Memory::new(Heap::line_buffers(soc.chip))?,
            optimize: crate::module_parameters::optimize.value(),
            limits_load: Arc::new(AtomicBool::new(!soc.scales_core_clock), GFP_KERNEL)?,
            turbo_rate,
            underruns: AtomicU32::new(0),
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
        self.initialize_control();
        self.initialize_list_ram();
        self.set_color_matrix(None);
    }

    /// Whether scenes past the chip's known limits are refused.
    pub(crate) fn limits_load(&self) -> bool {
        self.limits_load.load(Ordering::Relaxed)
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
pub(crate) struct Block(&'static Soc);

impl node::Driver for Block {
    type IdInfo = &'static Soc;

    const NAME: &'static CStr = c"vc4_hvs";
    const OF_ID_TABLE: of::IdTable<&'static Soc> = &COMPOSITORS;

    fn probe(_: &platform::Device<Bound>, soc: &&'static Soc, _: &Arc<Membership>) -> Result<Self> {
        Ok(Self(soc))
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
        if !core::ptr::eq(self.0, soc) {
            dev_err!(
                device,
                "\"compatible\" names another chip than the GPU's node does\n"
            );
            return Err(EINVAL);
        }
        let hvs = Hvs::new(device, self.0)?;
        kernel::devres::register(device.as_ref(), Running(hvs.clone()), GFP_KERNEL)?;
        hvs.initialize();

        let handler = control::Underruns::new(hvs.clone(), drm);
        interrupt::request_threaded(
            device,
            Line::Index(0),
            Flags::TRIGGER_NONE,
            c"vc4 hvs",
            handler,
        )?;
        debugfs::add_files(drm, &hvs)?;
        pointer_probe::add_files(drm, &hvs)?;
        Ok(hvs)
    }
}
