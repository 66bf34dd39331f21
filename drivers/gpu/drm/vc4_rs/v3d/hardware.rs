// SPDX-License-Identifier: GPL-2.0

//! Each sequence of register accesses. The engine's spinlock is held, and V3D has power.

use kernel::{
    io::{
        mem::DevresIoMem,
        register::Array,
        Io, //
    },
    prelude::*, //
};

use super::{
    job::Job,
    monitor::Monitor,
    regs::*, //
};
use crate::{
    abstractions::registers::bits,
    plan::v3d::{
        pool::{
            Pool,
            Slot,
            SLOT_SIZE, //
        },
        queue::{
            self,
            Failure, //
        }, //
    }, //
};

pub(super) type Registers = DevresIoMem<SIZE>;
/// The values of [`DUMP`].
pub(super) type Snapshot = [u32; DUMP.len()];

const ALL_SLICES: u32 = 0xf;

/// What is remembered of V3D while it has power.
pub(super) struct Awake {
    pool: Pool,
    is_counting: bool,
}

/// V3D, while it has power.
pub(super) struct Hardware<'a> {
    pub(super) registers: &'a Registers,
    pub(super) awake: &'a mut Awake,
}

/// Readies V3D for jobs, once it has power.
pub(super) fn wake(registers: &Registers, pool: Pool) -> Awake {
    registers.try_access_with(|io| {
        io.write_reg(VPMBASE::zeroed());
        io.write_reg(INTCTL::from_raw(INTERRUPTS));
        io.write_reg(INTENA::from_raw(INTERRUPTS));
    });
    Awake {
        pool,
        is_counting: false,
    }
}

/// Has V3D forget the pool and raise no interrupt, in case that it keeps its power.
pub(super) fn quieten(registers: &Registers) {
    registers.try_access_with(|io| {
        io.write_reg(INTDIS::from_raw(INTERRUPTS));
        io.write_reg(INTCTL::from_raw(INTERRUPTS));
        io.write_reg(BPOA::zeroed());
        io.write_reg(BPOS::zeroed());
    });
}

fn texture_caches() -> SLCACTL {
    SLCACTL::zeroed()
        .with_textures(bits::<4>(ALL_SLICES))
        .with_second_textures(bits::<4>(ALL_SLICES))
}

impl Hardware<'_> {
    /// Acknowledges the interrupts that are raised, and returns them.
    pub(super) fn take_interrupts(&self) -> u32 {
        let taken = self.registers.try_access_with(|io| {
            let raised = io.read(INTCTL).into_raw();
            io.write_reg(INTCTL::from_raw(raised));
            if raised & OUT_OF_MEMORY != 0 {
                io.write_reg(INTDIS::from_raw(OUT_OF_MEMORY));
            }
            raised
        });
        taken.unwrap_or(0) & INTERRUPTS
    }

    /// Where the two threads are in their lists.
    pub(super) fn positions(&self) -> [u32; 2] {
        let read = self
            .registers
            .try_access_with(|io| [io.read(CT0CA).into_raw(), io.read(CT1CA).into_raw()]);
        read.unwrap_or_default()
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let read = self
            .registers
            .try_access_with(|io| DUMP.map(|(_, offset)| io.try_read32(offset).unwrap_or(0)));
        read.unwrap_or_default()
    }

    fn start_counting(&mut self, monitor: &Monitor) {
        self.registers.try_access_with(|io| {
            for (index, &event) in monitor.events().iter().enumerate() {
                if let Some(place) = PCTRS::try_at(index) {
                    io.write(place, PCTRS::from_raw(event.into()));
                }
            }
            let used = (1 << monitor.events().len()) - 1;
            io.write_reg(PCTRC::from_raw(used));
            io.write_reg(
                PCTRE::zeroed()
                    .with_enable(true)
                    .with_counters(bits::<16>(used)),
            );
        });
        self.awake.is_counting = true;
    }

    fn stop_counting(&mut self, monitor: &Monitor) {
        self.registers.try_access_with(|io| {
            monitor.add(|index| PCTR::try_at(index).map_or(0, |place| io.read(place).into_raw()));
            io.write_reg(PCTRE::zeroed());
        });
        self.awake.is_counting = false;
    }
}

impl queue::Hardware<KBox<Job>> for Hardware<'_> {
    fn begin(&mut self, job: &KBox<Job>) {
        if let (Some(monitor), false) = (&job.monitor, self.awake.is_counting) {
            self.start_counting(monitor);
        }
        self.registers.try_access_with(|io| {
            io.write_reg(L2CACTL::zeroed().with_clear(true));
            let all = bits::<4>(ALL_SLICES);
            io.write_reg(texture_caches().with_uniforms(all).with_instructions(all));
            if let Some(list) = job.lists.bin {
                io.write_reg(CT0CA::from_raw(list.start));
                io.write_reg(CT0EA::from_raw(list.end));
            }
        });
    }

    fn render(&mut self, job: &KBox<Job>) {
        self.registers.try_access_with(|io| {
            // An earlier job may have drawn a texture since this one began.
            io.write_reg(L2CACTL::zeroed().with_clear(true));
            io.write_reg(texture_caches());
            io.write_reg(CT1CA::from_raw(job.lists.render.start));
            io.write_reg(CT1EA::from_raw(job.lists.render.end));
        });
    }

    fn supply(&mut self, slot: Slot) {
        self.registers.try_access_with(|io| {
            io.write_reg(BPOA::from_raw(self.awake.pool.address_of(slot)));
            io.write_reg(BPOS::from_raw(SLOT_SIZE));
            io.write_reg(INTCTL::from_raw(OUT_OF_MEMORY));
            io.write_reg(INTENA::from_raw(OUT_OF_MEMORY));
        });
    }

    fn finish(&mut self, job: &mut KBox<Job>, failure: Option<Failure>, is_alone: bool) {
        if let (Some(monitor), true) = (&job.monitor, is_alone && self.awake.is_counting) {
            self.stop_counting(monitor);
        }
        job.end(failure);
    }
}
