// SPDX-License-Identifier: GPL-2.0

//! The HDMI ports: video, hotplug, audio and CEC.
//!
//! Locks nest in this order: [`Port::card`], those of ALSA and the DRM core, [`Port::state`], the
//! one behind [`Powered`], and last [`Port::attached`] or [`Port::cec`].

mod audio;
mod bcm2711;
mod bcm2712;
mod bcm2835;
mod card;
mod cec;
mod component;
mod hal;
mod hotplug;
mod map;
mod output;
mod packets;
mod power;
mod regs;
mod vc5;
mod video;

pub(crate) use component::Block;

use core::fmt::Write;

use kernel::{
    new_mutex,
    new_spinlock_irq,
    prelude::*,
    sync::{
        atomic::Atomic,
        Arc,
        Mutex,
        SpinLockIrq, //
    },
    time::Msecs, //
};

use self::power::{
    Hardware,
    Powered, //
};
use crate::{
    abstractions::{
        delayed_work::Worker,
        hdmi::{
            Connector,
            Glance,
            Sink, //
        },
        kms::Handle,
        sound::Card, //
    },
    plan::output::hdmi::link::{
        ClockLimits,
        MAX_UNSCRAMBLED_HZ, //
    }, //
};

/// Video and audio. Its lock also covers their registers.
#[derive(Default)]
struct State {
    /// What the last probe found.
    sink: Option<Sink>,
    /// What a connected sink answered at the last probe.
    glance: Option<Glance>,
    /// How long until a connected sink's missing EDID is read again.
    edid_retry: Option<Msecs>,
    running: Option<video::Running>,
    /// Keeps the firmware's picture clocked until its PixelValve has been stopped.
    inherited: Option<Powered>,
    /// We or the firmware may have told the sink to descramble.
    may_be_scrambled: bool,
    playback: Option<audio::Playback>,
    /// The DRM core has the infoframe of the stream that is prepared.
    audio_described: bool,
}

/// What refers back to the DRM device or the port, and so has to go at unbind.
struct Attached {
    watcher: Pin<KBox<Worker<hotplug::Watcher>>>,
    connector: Handle<Connector>,
}

/// A port, for as long as its DRM device lives.
#[pin_data]
struct Port {
    hardware: Arc<Hardware>,
    clock_limits: ClockLimits,
    /// Keep the link off Wi-Fi channel 1.
    spare_wifi: bool,
    /// The hotplug line has moved since the driver last looked of its own accord.
    sink_changed: Atomic<bool>,
    /// The user has been told how to get 4K at 60 Hz.
    advised: Atomic<bool>,
    #[pin]
    state: Mutex<State>,
    #[pin]
    card: Mutex<Option<Card>>,
    #[pin]
    attached: Mutex<Option<Attached>>,
    #[pin]
    cec: SpinLockIrq<cec::CecController>,
}

impl Port {
    /// Resets the port, which also masks its interrupts.
    fn new(
        hardware: Arc<Hardware>,
        clock_limits: ClockLimits,
        spare_wifi: bool,
    ) -> Result<Arc<Self>> {
        let hw = Powered::new(&hardware)?;
        let input = hw.read(hw.layout().video);
        let is_lit = input.enable() && !(hardware.variant.input_stays_enabled && input.blank());
        let state = State {
            may_be_scrambled: hardware.variant.limits.max_tmds_hz > MAX_UNSCRAMBLED_HZ,
            inherited: is_lit.then_some(hw),
            ..State::default()
        };
        let port = pin_init!(Self {
            hardware,
            clock_limits,
            spare_wifi,
            sink_changed: Atomic::new(false),
            advised: Atomic::new(false),
            state <- new_mutex!(state),
            card <- new_mutex!(None),
            attached <- new_mutex!(None),
            cec <- new_spinlock_irq!(cec::CecController::default()),
        });
        Arc::pin_init(port, GFP_KERNEL)
    }

    /// Calls `f`, unless the port has been unbound.
    fn with_attached<R>(&self, f: impl FnOnce(&Attached) -> R) -> Option<R> {
        self.attached.lock().as_ref().map(f)
    }

    fn connector(&self) -> Option<Handle<Connector>> {
        self.with_attached(|attached| attached.connector.clone())
    }

    /// Lets go of the hardware and the DRM device. Later calls find nothing to do, or fail.
    fn retire(&self) {
        // The watcher takes the lock, so it is waited for outside it.
        let attached = self.attached.lock().take();
        drop(attached);
        *self.state.lock() = State::default();
        self.hardware.retire();
    }

    fn write_registers(&self, out: &mut dyn Write) -> Result {
        let hw = Powered::new(&self.hardware)?;
        let own = hw.variant().named.iter().copied().flatten().copied();
        for (name, reg) in Iterator::chain(hw.layout().named(), own) {
            writeln!(out, "HDMI_{name} = {:#010x}", hw.read(reg))?;
        }
        Ok(())
    }
}
