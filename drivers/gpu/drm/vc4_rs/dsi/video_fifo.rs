// SPDX-License-Identifier: GPL-2.0

//! The FIFO that turns pixels into bytes.
//!
//! DSI0's does not always start a frame empty, which shifts the picture or its colors. As in
//! Raspberry Pi's driver, it is emptied in each vertical blanking.

use kernel::{
    new_spinlock_irq,
    prelude::*,
    sync::{
        Arc,
        SpinLockIrq, //
    }, //
};

use super::{
    bus::Bus,
    regs::CTRL, //
};
use crate::output::VblankHandler;

#[pin_data]
pub(super) struct VideoFifo {
    bus: Arc<Bus>,
    /// While this is false, the controller may be without power.
    #[pin]
    streaming: SpinLockIrq<bool>,
}

impl VideoFifo {
    pub(super) fn new(bus: Arc<Bus>) -> impl PinInit<Self> {
        pin_init!(Self {
            bus,
            streaming <- new_spinlock_irq!(false),
        })
    }

    pub(super) fn set_streaming(&self, streaming: bool) {
        *self.streaming.lock() = streaming;
    }
}

impl VblankHandler for VideoFifo {
    fn vblank(&self) {
        let streaming = self.streaming.lock();
        if let (true, Some(clear)) = (*streaming, self.bus.variant.clear_each_frame) {
            // It fails only once the device has gone.
            let _ = self.bus.set_bits_by_cpu::<CTRL>(clear);
        }
    }
}
