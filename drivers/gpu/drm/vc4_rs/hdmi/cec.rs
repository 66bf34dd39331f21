// SPDX-License-Identifier: GPL-2.0

//! The CEC controller, which sends and receives whole messages for one logical address.

use kernel::{
    irq::{
        IrqReturn,
        ThreadedHandler,
        ThreadedIrqReturn, //
    },
    prelude::*,
    sync::Arc, //
};

use super::{
    power::{
        with_cec_clock,
        Powered,
        CEC_TICK_HZ,
        CEC_UNREGISTERED, //
    },
    regs::{
        CecBitTimes,
        CecShortTimes,
        CecStartTimes, //
    },
    Port, //
};
use crate::abstractions::{
    hdmi::{
        Cec,
        CecAdapter,
        CEC_MAX_LENGTH, //
    },
    registers::bits, //
};

/// The controller tries once more by itself when a message is not acknowledged.
const ATTEMPTS: u8 = 2;

const fn ticks(microseconds: u32) -> u32 {
    microseconds / (1_000_000 / CEC_TICK_HZ)
}

/// The controller's state. Its lock also covers its registers.
#[derive(Default)]
pub(super) struct CecController {
    /// The CEC core wants the controller on.
    enabled: bool,
    address: Option<u8>,
    /// Held while it is on, which it is not while the system is suspended.
    hw: Option<Powered>,
    /// What the interrupt handler has for its thread: whether a message was acknowledged.
    sent: Option<bool>,
    /// Likewise a message, and its length.
    received: Option<([u8; CEC_MAX_LENGTH], usize)>,
}

impl CecController {
    fn write_address(&self) {
        if let Some(hw) = &self.hw {
            let address = self.address.unwrap_or(CEC_UNREGISTERED);
            hw.update(hw.layout().cec, |r| r.with_address(bits::<4>(address)));
        }
    }
}

fn start(hw: &Powered) {
    let layout = hw.layout();
    let released = hw
        .read(layout.cec_reset)
        .with_transmitter(false)
        .with_receiver(false)
        .with_const_us_4500::<{ ticks(4500) }>()
        .with_const_us_4700::<{ ticks(4700) }>();
    hw.write(
        layout.cec_reset,
        released.with_transmitter(true).with_receiver(true),
    );
    hw.write(layout.cec_reset, released);
    hw.write(
        layout.cec_short_times,
        CecShortTimes::zeroed()
            .with_const_us_400::<{ ticks(400) }>()
            .with_const_us_600::<{ ticks(600) }>()
            .with_const_us_800::<{ ticks(800) }>()
            .with_const_us_1300::<{ ticks(1300) }>()
            .with_const_us_1500::<{ ticks(1500) }>(),
    );
    hw.write(
        layout.cec_bit_times,
        CecBitTimes::zeroed()
            .with_const_us_1700::<{ ticks(1700) }>()
            .with_const_us_2050::<{ ticks(2050) }>()
            .with_const_us_2400::<{ ticks(2400) }>()
            .with_const_us_2750::<{ ticks(2750) }>(),
    );
    hw.write(
        layout.cec_start_times,
        CecStartTimes::zeroed()
            .with_const_us_3500::<{ ticks(3500) }>()
            .with_const_us_3600::<{ ticks(3600) }>()
            .with_const_us_3900::<{ ticks(3900) }>()
            .with_const_us_4300::<{ ticks(4300) }>(),
    );
    hw.hal().unmask_cec(hw, true);
}

/// Takes the message out of the receiver, and lets it take the next.
fn fetch(hw: &Powered) -> ([u8; CEC_MAX_LENGTH], usize) {
    let layout = hw.layout();
    let control = hw.read(layout.cec);
    let length = control.received_less_one().get() as usize + 1;
    let mut bytes = [0; CEC_MAX_LENGTH];
    for (index, word) in bytes
        .chunks_exact_mut(4)
        .take(length.div_ceil(4))
        .enumerate()
    {
        word.copy_from_slice(&hw.read(layout.cec_rx.nth(index)).to_le_bytes());
    }
    hw.write(layout.cec, control.with_rearm_receiver(true));
    hw.write(layout.cec, control.with_rearm_receiver(false));
    (bytes, length)
}

/// Ends a transmission, and says whether it was acknowledged.
fn finish(hw: &Powered) -> bool {
    let control = hw.read(hw.layout().cec);
    hw.write(hw.layout().cec, control.with_transmit(false));
    control.sent()
}

impl Port {
    /// Keeps the bit timing right when the clock behind it may have changed.
    pub(super) fn retune_cec(&self, hw: &Powered) {
        let cec_hz = hw.cec_hz();
        let _controller = self.cec.lock();
        hw.update(hw.layout().cec, |r| with_cec_clock(r, cec_hz));
    }

    /// Switches the controller on, if the CEC core wants it.
    pub(super) fn resume_cec(&self) -> Result {
        if !self.cec.lock().enabled {
            return Ok(());
        }
        let hw = Powered::new(&self.hardware)?;
        let mut controller = self.cec.lock();
        start(&hw);
        let previous = controller.hw.replace(hw);
        controller.write_address();
        // Dropping a guard may sleep.
        drop((controller, previous));
        Ok(())
    }

    pub(super) fn suspend_cec(&self) {
        let mut controller = self.cec.lock();
        let hw = controller.hw.take();
        if let Some(hw) = &hw {
            hw.hal().unmask_cec(hw, false);
            hw.update(hw.layout().cec_reset, |r| {
                r.with_transmitter(true).with_receiver(true)
            });
        }
        drop((controller, hw));
    }
}

impl Cec for Port {
    fn enable(&self) -> Result {
        self.cec.lock().enabled = true;
        self.resume_cec()
            .inspect_err(|_| self.cec.lock().enabled = false)
    }

    fn disable(&self) {
        self.cec.lock().enabled = false;
        self.suspend_cec();
    }

    fn set_address(&self, address: Option<u8>) {
        let mut controller = self.cec.lock();
        controller.address = address;
        controller.write_address();
    }

    fn transmit(&self, message: &[u8]) -> Result {
        let last = message.len().checked_sub(1).ok_or(EINVAL)?;
        let controller = self.cec.lock();
        let hw = controller.hw.as_ref().ok_or(ENODEV)?;
        let layout = hw.layout();
        for (index, bytes) in message.chunks(4).enumerate() {
            let word = bytes
                .iter()
                .rev()
                .fold(0, |word, &byte| (word << 8) | u32::from(byte));
            hw.write(layout.cec_tx.nth(index), word);
        }
        let idle = hw.read(layout.cec).with_transmit(false);
        hw.write(layout.cec, idle);
        let control = idle.with_length_less_one(bits::<4>(last as u32));
        hw.write(layout.cec, control.with_transmit(true));
        Ok(())
    }
}

/// What an interrupt line is for.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Receiver,
    Transmitter,
    /// The whole block.
    Shared,
}

pub(super) struct Interrupt {
    pub(super) port: Arc<Port>,
    pub(super) adapter: CecAdapter,
    pub(super) cause: Cause,
}

impl ThreadedHandler for Interrupt {
    fn handle(&self) -> ThreadedIrqReturn {
        let mut controller = self.port.cec.lock();
        let CecController {
            hw: Some(hw),
            sent,
            received,
            ..
        } = &mut *controller
        else {
            return ThreadedIrqReturn::None;
        };

        let mut outcome = ThreadedIrqReturn::None;
        let mut serve = |receiver: bool| {
            match receiver {
                true => *received = Some(fetch(hw)),
                false => *sent = Some(finish(hw)),
            }
            outcome = ThreadedIrqReturn::WakeThread;
        };
        match self.cause {
            Cause::Receiver => serve(true),
            Cause::Transmitter => serve(false),
            Cause::Shared => hw.hal().on_cec_interrupt(hw, &mut || {
                serve(hw.read(hw.layout().cec_reset).received());
            }),
        }
        outcome
    }

    fn handle_threaded(&self) -> IrqReturn {
        let mut controller = self.port.cec.lock();
        let (sent, received) = (controller.sent.take(), controller.received.take());
        drop(controller);

        // In this order, since the message may be the reply.
        match sent {
            Some(true) => self.adapter.acknowledged(),
            Some(false) => self.adapter.unacknowledged(ATTEMPTS),
            None => {}
        }
        if let Some((bytes, length)) = received {
            self.adapter.received(&bytes[..length]);
        }
        IrqReturn::Handled
    }
}
