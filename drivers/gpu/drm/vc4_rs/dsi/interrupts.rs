// SPDX-License-Identifier: GPL-2.0

//! A DSI controller's interrupt: the end of a command, and errors on the link.
//!
//! It is handled in a thread, since acknowledging it by DMA sleeps.

use kernel::{
    irq::{
        IrqReturn,
        ThreadedHandler, //
    },
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex, //
    },
    time::Msecs, //
};

use super::{
    bus::Bus,
    regs::{
        INT_EN,
        INT_STAT, //
    },
    variant::ERRORS, //
};
use crate::abstractions::event::Event;

const COMMAND_TIMEOUT: Msecs = 500;

#[derive(Default)]
struct State {
    /// A copy of `INT_EN`. While it is zero the controller may be without power.
    enabled: u32,
    /// The events that end the present wait.
    awaited: u32,
    /// Those of them that have happened.
    seen: u32,
}

#[pin_data]
pub(super) struct Interrupts {
    bus: Arc<Bus>,
    #[pin]
    state: Mutex<State>,
    #[pin]
    ended: Event,
}

impl Interrupts {
    pub(super) fn new(bus: Arc<Bus>) -> impl PinInit<Self> {
        pin_init!(Self {
            bus,
            state <- new_mutex!(State::default()),
            ended <- Event::new(),
        })
    }

    /// Starts reporting errors, from a clean slate.
    pub(super) fn unmask(&self) -> Result {
        let mut state = self.state.lock();
        self.bus.write(self.bus.read::<INT_STAT>()?)?;
        self.enable(&mut state, self.bus.variant.events.errors())
    }

    /// After this, the handler leaves the controller alone.
    pub(super) fn mask(&self) -> Result {
        self.enable(&mut self.state.lock(), 0)
    }

    fn enable(&self, state: &mut State, events: u32) -> Result {
        state.enabled = events;
        self.bus.write(INT_EN::from(events))
    }

    /// Calls `start`, and waits for `event`. The caller keeps other waiters out.
    pub(super) fn await_event(&self, event: u32, start: impl FnOnce() -> Result) -> Result {
        let events = &self.bus.variant.events;
        {
            let mut state = self.state.lock();
            let stale = events.sent | events.sent_repeats | events.replied | events.time_outs();
            self.bus.write(INT_STAT::from(stale))?;
            (state.awaited, state.seen) = (event | events.time_outs(), 0);
            self.enable(&mut state, events.errors() | event)?;
        }

        let started = start();
        if started.is_ok() {
            let has_ended = || self.state.lock().seen != 0;
            self.ended.wait_until(COMMAND_TIMEOUT, has_ended);
        }

        let mut state = self.state.lock();
        if state.seen == 0 {
            // It may be only the interrupt that is lost or late.
            self.service(&mut state)?;
        }
        state.awaited = 0;
        let errors = state.enabled & !event;
        self.enable(&mut state, errors)?;
        started?;
        if state.seen & event == 0 {
            return Err(ETIMEDOUT);
        }
        Ok(())
    }

    /// Acknowledges what has happened, and says whether any of it was enabled.
    fn service(&self, state: &mut State) -> Result<bool> {
        let events = &self.bus.variant.events;
        let status = self.bus.read::<INT_STAT>()?;
        self.bus.write(status)?;
        let happened = status.into_raw() & state.enabled;

        if happened & state.awaited != 0 {
            state.seen |= happened & state.awaited;
            self.ended.signal();
        }
        if happened & events.errors() != 0 {
            for (index, error) in ERRORS.iter().enumerate() {
                if happened & events.error(index) != 0 {
                    dev_err!(self.bus.device, "link error: {error}\n");
                }
            }
            // A bad cable would raise it without end. The next command enables it again.
            self.enable(state, state.enabled & !(happened & events.errors()))?;
        }
        Ok(happened != 0)
    }
}

pub(super) struct Handler(pub(super) Arc<Interrupts>);

impl ThreadedHandler for Handler {
    fn handle_threaded(&self) -> IrqReturn {
        let mut state = self.0.state.lock();
        if state.enabled != 0 && self.0.service(&mut state) == Ok(true) {
            IrqReturn::Handled
        } else {
            IrqReturn::None
        }
    }
}
