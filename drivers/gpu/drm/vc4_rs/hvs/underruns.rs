// SPDX-License-Identifier: GPL-2.0

//! Counting and reporting underruns: lines that a channel did not compose in time.

use kernel::{
    irq::{
        IrqReturn,
        ThreadedHandler,
        ThreadedIrqReturn, //
    },
    sync::{
        aref::ARef,
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    }, //
};

use super::Hvs;
use crate::{
    abstractions::kms::{
        drm_err_ratelimited,
        Device, //
    },
    plan::hvs::routing::Channel, //
};

/// The interrupt. Each underrun is followed by silence until the channel's next flip.
pub(super) struct Underruns {
    hvs: Arc<Hvs>,
    device: ARef<Device>,
    unreported: [Atomic<bool>; Channel::COUNT],
}

impl Underruns {
    pub(super) fn new(hvs: Arc<Hvs>, device: &Device) -> Self {
        Self {
            hvs,
            device: device.into(),
            unreported: Channel::ALL.map(|_| Atomic::new(false)),
        }
    }
}

impl ThreadedHandler for Underruns {
    fn handle(&self) -> ThreadedIrqReturn {
        let hvs = &*self.hvs;
        let Some(underruns) = hvs.with_lock(|hw| hvs.hal.take_underruns(hw)).flatten() else {
            return ThreadedIrqReturn::None;
        };
        let mut outcome = ThreadedIrqReturn::Handled;
        for (underran, unreported) in underruns.into_iter().zip(&self.unreported) {
            if underran {
                hvs.underruns.fetch_add(1, Relaxed);
                unreported.store(true, Relaxed);
                outcome = ThreadedIrqReturn::WakeThread;
            }
        }
        outcome
    }

    /// A serial console takes milliseconds over a line, so this is not done with interrupts off.
    fn handle_threaded(&self) -> IrqReturn {
        for (channel, unreported) in self.unreported.iter().enumerate() {
            if unreported.xchg(false, Relaxed) {
                drm_err_ratelimited!(self.device, "HVS underrun on channel {channel}");
            }
        }
        IrqReturn::Handled
    }
}
