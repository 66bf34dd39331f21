// SPDX-License-Identifier: GPL-2.0

//! Sending a command and reading its reply.

use kernel::{
    prelude::*,
    time::{
        delay::udelay,
        Delta, //
    }, //
};

use super::{
    bus::Bus,
    interrupts::Interrupts,
    regs::*, //
};
use crate::{
    abstractions::mipi_dsi::Packet,
    plan::output::dsi::{
        FifoWord,
        Payload,
        Reply, //
    }, //
};

/// A packet that fits the controller.
pub(super) struct Command<'a> {
    packet: &'a Packet<'a>,
    payload: Payload<'a>,
}

impl<'a> Command<'a> {
    pub(super) fn new(packet: &'a Packet<'a>, word: FifoWord) -> Result<Self> {
        let payload = Payload::split(packet.payload.unwrap_or_default(), word).ok_or(EMSGSIZE)?;
        Ok(Self { packet, payload })
    }

    /// Sends it over a link that is up, and returns the length of the reply.
    ///
    /// After a failure the controller is ready for the next command.
    pub(super) fn run(
        &self,
        bus: &Bus,
        interrupts: &Interrupts,
        reply: &mut [u8],
    ) -> Result<usize> {
        let result = self.exchange(bus, interrupts, reply);
        if result.is_err() {
            abandon(bus)?;
        }
        result
    }

    fn exchange(&self, bus: &Bus, interrupts: &Interrupts, reply: &mut [u8]) -> Result<usize> {
        for byte in self.payload.bytes {
            bus.write(TXPKT_CMD_FIFO::zeroed().with_byte(*byte))?;
        }
        for word in self.payload.words() {
            bus.write(TXPKT_PIX_FIFO::from(word))?;
        }

        let read = !reply.is_empty();
        let header = TXPKT1H::zeroed()
            .with_data_id(self.packet.data_id)
            .with_parameters(self.packet.parameters)
            .with_bytes_queued(u8::try_from(self.payload.bytes.len())?);
        let control = TXPKT1C::zeroed()
            .with_const_count::<1>()
            .with_from_word_fifo(self.payload.words().len() > 0)
            .with_read(read)
            .with_low_power(self.packet.low_power)
            .with_long(self.packet.payload.is_some())
            .with_enable(true);

        let events = &bus.variant.events;
        interrupts.await_event(if read { events.replied } else { events.sent }, || {
            bus.write(header)?;
            bus.write(control)
        })?;
        if read {
            receive(bus, reply)
        } else {
            Ok(0)
        }
    }
}

fn receive(bus: &Bus, reply: &mut [u8]) -> Result<usize> {
    let header = bus.read::<RXPKT1H>()?;
    if header.checksum_error() || header.header_error() || header.incomplete() {
        dev_err!(bus.device, "damaged reply {:#010x}\n", header.into_raw());
        return Err(EBADMSG);
    }
    let parameters = header.parameters().get() as u16;

    if !header.long() {
        return match Reply::short(header.data_id().get() as u8, parameters) {
            Reply::Short(length) => {
                let length = length.min(reply.len());
                reply[..length].copy_from_slice(&parameters.to_le_bytes()[..length]);
                Ok(length)
            }
            Reply::ErrorReport(flags) => {
                dev_err!(bus.device, "the peripheral reports errors {flags:#06x}\n");
                Err(EPROTO)
            }
        };
    }

    let fifo = bus.variant.reply_fifo.ok_or(EOPNOTSUPP)?;
    let (offered, wanted) = (usize::from(parameters), reply.len());
    let Some(reply) = reply.get_mut(..offered) else {
        dev_err!(bus.device, "a reply has {offered} bytes, not {wanted}\n");
        return Err(ENXIO);
    };
    for byte in reply {
        *byte = RXPKT_FIFO::from(bus.read_at(fifo)?).byte().get() as u8;
    }
    Ok(offered)
}

/// Stops the command in progress, and empties the FIFOs of what is left of it.
fn abandon(bus: &Bus) -> Result {
    bus.update(|control: TXPKT1C| control.with_enable(false))?;
    udelay(Delta::from_micros(1));
    bus.set_bits::<CTRL>(bus.variant.clear_fifos, true)?;
    bus.write(TXPKT1C::zeroed())
}
