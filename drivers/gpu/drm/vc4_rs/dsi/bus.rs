// SPDX-License-Identifier: GPL-2.0

//! Reading and writing a DSI controller's registers, wherever they are and however they are reached.

use kernel::{
    device::{
        Bound,
        Device, //
    },
    io::{
        mem::DevresIoMem,
        Io, //
    },
    new_mutex,
    platform,
    prelude::*,
    sync::{
        aref::ARef,
        Arc,
        Mutex, //
    }, //
};

use super::{
    regs::Shared,
    variant::Variant, //
};
use crate::{
    abstractions::dmaengine::RegisterWriter,
    node, //
};

/// The size of the smaller controller, DSI0.
const MIN_SIZE: usize = 0x78;

/// Writes may sleep.
#[pin_data]
pub(super) struct Bus {
    pub(super) device: ARef<Device>,
    pub(super) variant: &'static Variant,
    registers: DevresIoMem<MIN_SIZE>,
    #[pin]
    dma: Mutex<Option<RegisterWriter>>,
}

impl Bus {
    pub(super) fn new(
        platform: &platform::Device<Bound>,
        variant: &'static Variant,
    ) -> Result<Arc<Self>> {
        let device = platform.as_ref();
        let registers = node::map_registers(platform)?;
        let dma = variant.writes_by_dma.then(|| RegisterWriter::new(device));
        let dma = dma.transpose().inspect_err(|&error| {
            if error != EPROBE_DEFER {
                dev_err!(
                    device,
                    "no DMA channel can write the registers: {error:?}\n"
                );
            }
        })?;
        Arc::pin_init(
            pin_init!(Self {
                device: device.into(),
                variant,
                registers,
                dma <- new_mutex!(dma),
            }),
            GFP_KERNEL,
        )
    }

    /// Fails with `EINVAL` beyond the range that the device tree gives.
    pub(super) fn read_at(&self, offset: usize) -> Result<u32> {
        self.registers
            .try_access()
            .ok_or(ENODEV)?
            .try_read32(offset)
    }

    pub(super) fn write_at(&self, offset: usize, value: u32) -> Result {
        match &mut *self.dma.lock() {
            Some(dma) => dma.write(offset, value),
            None => self.write_by_cpu(offset, value),
        }
    }

    fn write_by_cpu(&self, offset: usize, value: u32) -> Result {
        let registers = self.registers.try_access().ok_or(ENODEV)?;
        registers.try_write32(value, offset)
    }

    /// Never sleeps, and so is no use on a port that takes only DMA.
    pub(super) fn set_bits_by_cpu<R: Shared>(&self, bits: u32) -> Result {
        let offset = R::OFFSETS[self.variant.index];
        self.write_by_cpu(offset, self.read_at(offset)? | bits)
    }

    pub(super) fn read<R: Shared>(&self) -> Result<R> {
        self.read_at(R::OFFSETS[self.variant.index]).map(R::from)
    }

    pub(super) fn write<R: Shared>(&self, value: R) -> Result {
        self.write_at(R::OFFSETS[self.variant.index], value.into())
    }

    pub(super) fn update<R: Shared>(&self, change: impl FnOnce(R) -> R) -> Result {
        self.write(change(self.read()?))
    }

    /// Sets or clears bits whose place depends on the port.
    pub(super) fn set_bits<R: Shared>(&self, bits: u32, set: bool) -> Result {
        self.update(|value: R| {
            let others = Into::<u32>::into(value) & !bits;
            R::from(if set { others | bits } else { others })
        })
    }
}
