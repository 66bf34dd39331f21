// SPDX-License-Identifier: GPL-2.0

//! The transposer of BCM2835 to BCM2837, which BCM2711 has too.

use kernel::{
    io::Io,
    prelude::*, //
};

use super::{
    hal::{
        Hal,
        Registers, //
    },
    regs::{
        DIM,
        DST_CTRL,
        DST_PITCH,
        DST_PTR, //
    }, //
};
use crate::{
    abstractions::registers::bits,
    plan::hvs::writeback::Writeback, //
};

pub(super) const TXP: &dyn Hal = &Bcm2835;

struct Bcm2835;

impl Hal for Bcm2835 {
    fn start(&self, io: &Registers<'_>, job: &Writeback) {
        // Planning has checked that the chip can reach it.
        io.write_reg(DST_PTR::from_raw(job.address as u32));
        io.write_reg(DST_PITCH::from_raw(job.pitch));
        io.write_reg(DIM::zeroed().with_width(job.width).with_height(job.height));
        io.write_reg(
            DST_CTRL::zeroed()
                .with_const_bytes::<0b1111>()
                .with_format(bits::<4>(job.format))
                .with_store_alpha(job.has_alpha)
                .with_invert_alpha(!job.has_alpha)
                .with_interrupt(true)
                .with_go(true),
        );
    }

    fn rest(&self, io: &Registers<'_>) {
        io.write_reg(DST_CTRL::zeroed().with_power_down(true));
    }
}
