// SPDX-License-Identifier: GPL-2.0

//! A port's registers, and the guard through which alone they are reached.
//!
//! Touching the block while its state machine clock is stopped hangs the CPU. [`Powered`] has the
//! only accessors, and the clock and the power domain are on exactly while one exists.

use kernel::{
    clk::{
        Clk,
        Hertz, //
    },
    device::{
        Bound,
        Device, //
    },
    io::{
        mem::DevresIoMem,
        poll::read_poll_timeout,
        Io, //
    },
    new_condvar,
    new_mutex,
    platform,
    prelude::*,
    sync::{
        aref::ARef,
        Arc,
        CondVar,
        Mutex, //
    },
    time::Delta, //
};

use super::{
    hal::{
        Hal,
        Lookup,
        Variant, //
    },
    map::{
        Fixed,
        Location,
        Range,
        Reg, //
    },
    regs::{
        CecControl,
        MaiThresholds,
        Packets,
        RegisterLayout, //
    }, //
};
use crate::{
    abstractions::{
        clk::{
            set_min_rate,
            ClkGuard, //
        },
        gpio,
        registers::bits,
        reset::Reset,
        runtime_pm::{
            Active,
            RuntimePm, //
        }, //
    },
    node,
    plan::output::hdmi::link::{
        ClockLimits,
        Link, //
    }, //
};

/// The rate of CEC's bit timer.
pub(super) const CEC_TICK_HZ: u32 = 40_000;

/// The CEC address of a device that has none.
pub(super) const CEC_UNREGISTERED: u8 = 15;

struct Clocks {
    hsm: Arc<Clk>,
    audio: Arc<Clk>,
    cec: Arc<Clk>,
    pixel: Option<Arc<Clk>>,
    pixel_bus: Option<Arc<Clk>>,
}

/// A request for a shared clock's least rate, which is withdrawn when this is dropped.
struct Floor(Arc<Clk>);

impl Floor {
    fn set(&self, hz: u64) -> Result {
        set_min_rate(&self.0, Hertz(hz.try_into()?))
    }
}

impl Drop for Floor {
    fn drop(&mut self) {
        // A failure only leaves the clock faster than it need be.
        let _ = self.set(0);
    }
}

/// The clocks that only video needs, in the order in which they stop.
pub(super) struct VideoClocks {
    _pixel_bus: Option<(Floor, ClkGuard)>,
    _pixel: Option<ClkGuard>,
}

/// What must be given back at unbind, for the next binding to take.
struct Exclusive {
    pm: RuntimePm,
    reset: Option<Reset>,
    hotplug: Option<gpio::Input>,
}

struct Supply {
    /// `None` once the device is being unbound.
    exclusive: Option<Exclusive>,
    /// How many [`Powered`] there are.
    users: usize,
    /// Outlasts the video that asked for it, since BCM2835's audio and CEC count this clock.
    hsm_floor: Option<Floor>,
    /// Held while there are any: the audio clock, the state machine's, and the power domain.
    on: Option<(ClkGuard, ClkGuard, Active)>,
}

/// A port that may be switched off.
#[pin_data]
pub(super) struct Hardware {
    pub(super) dev: ARef<Device>,
    pub(super) variant: &'static Variant,
    /// The variant's, as this stepping takes them.
    mai_thresholds: MaiThresholds,
    ranges: [Option<DevresIoMem>; Range::COUNT],
    clocks: Clocks,
    #[pin]
    supply: Mutex<Supply>,
    #[pin]
    idle: CondVar,
}

impl Hardware {
    pub(super) fn new(
        pdev: &platform::Device<Bound>,
        variant: &'static Variant,
        has_deep_audio_fifo: bool,
    ) -> Result<Arc<Self>> {
        let dev = pdev.as_ref();
        let mut ranges = [const { None }; Range::COUNT];
        for &(range, lookup, size) in variant.ranges {
            let request = match lookup {
                Lookup::Index(index) => pdev.io_request_by_index(index),
                Lookup::Name(name) => pdev.io_request_by_name(name),
            };
            // Not claimed, since the ports of a chip have one range in common.
            let mapping = request.map(|request| request.iomap()).transpose()?;
            let Some(mapping) = mapping.filter(|mapping| mapping.size() >= size) else {
                dev_err!(
                    dev,
                    "the {range:?} registers are missing from the device tree\n"
                );
                return Err(ENODEV);
            };
            ranges[range as usize] = Some(mapping.into_devres()?);
        }

        let clock = |name| node::clock(dev, Some(name));
        let names = &variant.clocks;
        let clocks = Clocks {
            hsm: clock(c"hdmi")?,
            audio: clock(names.audio)?,
            cec: clock(names.cec)?,
            pixel: names.pixel.map(clock).transpose()?,
            pixel_bus: names.pixel_bus.map(clock).transpose()?,
        };

        let reset = variant.reset_line.then(|| Reset::get(dev)).transpose();
        let reset = reset.inspect_err(|&error| node::report(dev, "resets", error))?;
        let hotplug = gpio::Input::get_optional(dev, c"hpd")
            .inspect_err(|&error| node::report(dev, "hpd-gpios", error))?;
        let supply = Supply {
            exclusive: Some(Exclusive {
                reset,
                hotplug,
                pm: RuntimePm::enable(dev),
            }),
            users: 0,
            hsm_floor: None,
            on: None,
        };
        let this = pin_init!(Self {
                    dev: dev.into(),
                    variant,
                    mai_thresholds: match has_deep_audio_fifo {
         true => variant.mai_thresholds.widened(),
         false => variant.mai_thresholds,
        },
                    ranges,
                    clocks,
                    supply <- new_mutex!(supply),
                    idle <- new_condvar!(),
                });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Refuses new users, waits for the last one, and gives the device's resources back.
    pub(super) fn retire(&self) {
        let mut supply = self.supply.lock();
        let exclusive = supply.exclusive.take();
        while supply.users > 0 {
            self.idle.wait(&mut supply);
        }
        drop((supply, exclusive));
    }
}

/// Keeps a port powered and clocked. Making and dropping one may sleep; using one does not.
pub(super) struct Powered(Arc<Hardware>);

impl Powered {
    pub(super) fn new(hardware: &Arc<Hardware>) -> Result<Self> {
        let mut supply = hardware.supply.lock();
        let exclusive = supply.exclusive.as_ref().ok_or(ENODEV)?;
        let first = supply.users == 0;
        if first {
            let domain = exclusive.pm.get()?;
            let hsm = ClkGuard::new(&hardware.clocks.hsm)?;
            // Firmware that saw no monitor at boot may have left the clock at 0 Hz.
            if hardware.clocks.hsm.rate().as_hz() == 0 {
                return Err(EIO);
            }
            let audio = ClkGuard::new(&hardware.clocks.audio)?;
            match exclusive.reset.as_ref().map(Reset::pulse) {
                // The reset controller knows no pulse length, and the port does without.
                Some(Err(error)) if error != ENOTSUPP => return Err(error),
                _ => {}
            }
            supply.on = Some((audio, hsm, domain));
        }
        supply.users += 1;

        let this = Self(hardware.clone());
        if first {
            let layout = this.layout();
            this.hal().reset(&this);
            let cec_hz = this.cec_hz();
            this.update(layout.cec, |r| {
                with_cec_clock(r, cec_hz).with_address(bits::<4>(CEC_UNREGISTERED))
            });
            this.write(layout.packets, Packets::zeroed().with_ram_enable(true));
        }
        Ok(this)
    }

    pub(super) fn variant(&self) -> &'static Variant {
        self.0.variant
    }

    pub(super) fn layout(&self) -> &'static RegisterLayout {
        &self.0.variant.layout
    }

    pub(super) fn mai_thresholds(&self) -> MaiThresholds {
        self.0.mai_thresholds
    }

    pub(super) fn hal(&self) -> &'static dyn Hal {
        self.0.variant.hal
    }

    pub(super) fn read<T: From<u32>>(&self, location: impl Location<T>) -> T {
        let Reg { range, offset, .. } = location.reg();
        let range = self.0.ranges[range as usize].as_ref();
        // Cannot miss: sizes were checked at bind, and unbind waits for the last guard.
        let word = range.and_then(|range| range.try_access_with(|io| io.try_read32(offset).ok()));
        word.flatten().unwrap_or(0).into()
    }

    pub(super) fn write<T: Into<u32>>(&self, location: impl Location<T>, value: T) {
        let Reg { range, offset, .. } = location.reg();
        if let Some(range) = &self.0.ranges[range as usize] {
            range.try_access_with(|io| io.try_write32(value.into(), offset));
        }
    }

    /// Reads, changes and writes a register. The caller's lock must cover it.
    pub(super) fn update<T>(&self, location: impl Location<T>, change: impl FnOnce(T) -> T)
    where
        T: From<u32> + Into<u32> + Copy,
    {
        let reg = location.reg();
        self.write(reg, change(self.read(reg)));
    }

    /// Writes a register that has only one place.
    pub(super) fn set<T: Fixed + Into<u32>>(&self, value: T) {
        self.write(T::RANGE.at(T::OFFSET), value);
    }

    /// Sets the bits that are set in `value`, and leaves all others as the firmware had them.
    pub(super) fn set_bits<T: Fixed + Into<u32>>(&self, value: T) {
        self.update(T::RANGE.at(T::OFFSET), |word: u32| word | value.into());
    }

    /// Sleeps until `done` accepts a register's value, and logs `what` if time runs out first.
    pub(super) fn wait<T: From<u32> + Copy>(
        &self,
        reg: Reg<T>,
        timeout_ms: i64,
        what: &str,
        done: impl Fn(T) -> bool,
    ) -> Result {
        let (pause, timeout) = (Delta::from_micros(500), Delta::from_millis(timeout_ms));
        let polled = read_poll_timeout(|| Ok(done(self.read(reg))), |&done| done, pause, timeout);
        // The time may have run out while this task was not running.
        if polled.is_ok() || done(self.read(reg)) {
            return Ok(());
        }
        dev_err!(self.0.dev, "timed out waiting for {what}\n");
        Err(ETIMEDOUT)
    }

    /// Whether a sink is raising the hotplug line. May sleep.
    pub(super) fn sink_present(&self) -> Result<bool> {
        let supply = self.0.supply.lock();
        match &supply.exclusive.as_ref().ok_or(ENODEV)?.hotplug {
            Some(line) => line.is_active(),
            None => Ok(self.read(self.layout().hotplug).connected()),
        }
    }

    /// Raises the clocks to what `link` needs, and starts those that only video uses.
    pub(super) fn start_video_clocks(
        &self,
        link: &Link,
        clock_limits: &ClockLimits,
    ) -> Result<VideoClocks> {
        let clocks = &self.0.clocks;
        let mut supply = self.0.supply.lock();
        let hsm = supply
            .hsm_floor
            .get_or_insert_with(|| Floor(clocks.hsm.clone()));
        hsm.set(link.hsm_hz(clock_limits))?;
        drop(supply);

        let pixel = clocks.pixel.as_ref().map(|clock| {
            clock.set_rate(Hertz(link.tmds_hz().try_into()?))?;
            ClkGuard::new(clock)
        });
        let _pixel = pixel.transpose()?;
        let pixel_bus = clocks.pixel_bus.as_ref().map(|clock| {
            let floor = Floor(clock.clone());
            floor.set(link.pixel_bus_hz())?;
            ClkGuard::new(clock).map(|running| (floor, running))
        });
        Ok(VideoClocks {
            _pixel_bus: pixel_bus.transpose()?,
            _pixel,
        })
    }

    /// May sleep.
    pub(super) fn audio_hz(&self) -> u32 {
        rate_hz(&self.0.clocks.audio)
    }

    /// May sleep.
    pub(super) fn cec_hz(&self) -> u32 {
        rate_hz(&self.0.clocks.cec)
    }
}

fn rate_hz(clock: &Clk) -> u32 {
    clock.rate().as_hz().try_into().unwrap_or(u32::MAX)
}

/// Sets the divider that makes CEC's ticks from a clock of `cec_hz`.
pub(super) fn with_cec_clock(control: CecControl, cec_hz: u32) -> CecControl {
    control.with_divider(bits::<12>(
        (cec_hz / CEC_TICK_HZ).min(CecControl::DIVIDER_MASK),
    ))
}

impl Drop for Powered {
    fn drop(&mut self) {
        let mut supply = self.0.supply.lock();
        supply.users -= 1;
        if supply.users == 0 {
            self.write(self.layout().packets, Packets::zeroed());
            supply.hsm_floor = None;
            supply.on = None;
            self.0.idle.notify_all();
        }
    }
}
