// SPDX-License-Identifier: GPL-2.0

//! The HDMI 2.0 encoder that BCM2711 and BCM2712 share, up to its PHY.

mod regs;

use kernel::prelude::*;

pub(super) use self::regs::Places;
use self::regs::*;
use super::{
    hal::{
        write_matrix,
        Hal, //
    },
    map::Named,
    power::Powered, //
};
use crate::{
    abstractions::registers::bits,
    plan::output::hdmi::{
        csc::{
            Color,
            OutputFormat, //
        },
        link::Link, //
    }, //
};

/// The registers that both chips have in one place.
pub(super) const SHARED: &[Named] = NAMED;

const MATRIX_CUSTOM: u32 = 3;
const FILTER_STANDARD: u32 = 3;
/// The packing of 4:2:2 that HDMI has always used.
const PACKING_LEGACY: u32 = 2;
const CROSSBAR_YCBCR: u32 = 0x543210;
const CROSSBAR_RGB: u32 = 0x354021;
const CLEAR_AVMUTE: u32 = 0x10;

/// A chip's PHY.
pub(super) trait Phy: Sync {
    fn start(&self, hw: &Powered, tmds_hz: u64);

    fn stop(&self, hw: &Powered);

    /// As [`Hal::set_noise`].
    fn set_noise(&self, _hw: &Powered, _on: bool) {}
}

pub(super) struct Encoder<P> {
    pub(super) places: &'static Places,
    pub(super) phy: P,
}

impl<P: Phy> Hal for Encoder<P> {
    fn reset(&self, hw: &Powered) {
        hw.set(DVP_CTL::zeroed());
        hw.update(CLOCK_STOP, |r| r.with_pixel(true));
    }

    fn start_phy(&self, hw: &Powered, link: &Link) {
        self.phy.start(hw, link.tmds_hz());
    }

    fn stop_phy(&self, hw: &Powered) {
        self.phy.stop(hw);
    }

    fn set_noise(&self, hw: &Powered, on: bool) {
        self.phy.set_noise(hw, on);
    }

    fn set_timing(&self, hw: &Powered, link: &Link) {
        let (at, line, [even, odd]) = (self.places, &link.raster.line, &link.raster.fields);
        hw.write(
            at.line.0,
            LineStart::zeroed()
                .with_vsync_positive(link.mode.vsync_positive)
                .with_hsync_positive(link.mode.hsync_positive)
                .with_active(bits::<14>(line.active))
                .with_front(bits::<13>(line.front)),
        );
        hw.write(
            at.line.1,
            LineEnd::zeroed()
                .with_sync(bits::<11>(line.sync))
                .with_back(bits::<11>(line.back)),
        );

        let start = FieldStart::zeroed()
            .with_active(bits::<13>(even.active))
            .with_front(bits::<7>(even.front))
            .with_sync(bits::<5>(even.sync));
        hw.write(at.fields[0].0, start);
        hw.write(at.fields[1].0, start);
        hw.write(
            at.fields[0].1,
            FieldEnd::zeroed().with_back(bits::<9>(even.back)),
        );
        hw.write(
            at.fields[1].1,
            FieldEnd::zeroed()
                .with_sync_offset(bits::<14>(line.total() / 2))
                .with_back(bits::<9>(odd.back)),
        );

        let depth = link.color.depth_code();
        hw.update(at.deep_color, |r| {
            r.with_const_first_phase::<2>().with_depth(bits::<4>(depth))
        });
        // Sent at 8 bits too: the firmware may have left the sink muted.
        hw.update(at.control_packet.1, |r| {
            r.with_depth(depth).with_const_mute::<CLEAR_AVMUTE>()
        });
        hw.update(at.control_packet.0, |r| r.with_enable(true));

        hw.set(CLOCK_STOP::zeroed());
    }

    fn set_color(&self, hw: &Powered, color: &Color) {
        let mut matrix = color.matrix();
        let mut crossbar = CROSSBAR_YCBCR;
        let mut packing = 0;
        let mut control = CSC_CTL::zeroed()
            .with_enable(true)
            .with_const_matrix::<MATRIX_CUSTOM>();
        match color.format {
            OutputFormat::Rgb => crossbar = CROSSBAR_RGB,
            // The converter's outputs are then Cb, Cr and Y.
            OutputFormat::Ycbcr444(_) => matrix.rotate_left(1),
            OutputFormat::Ycbcr422(_) => {
                packing = PACKING_LEGACY;
                control = control
                    .with_subsample(true)
                    .with_const_subsample_filter::<FILTER_STANDARD>()
                    .with_suppress_ringing(true);
            }
        }

        write_matrix(hw, &matrix);
        hw.write(
            self.places.pixel_bus,
            PixelBus::zeroed().with_packing(bits::<2>(packing)),
        );
        hw.write(self.places.crossbar, crossbar);
        hw.set(CSC_CHANNEL_CTL::zeroed().with_packing(bits::<2>(packing)));
        hw.set(control);
    }

    fn set_scrambling(&self, hw: &Powered, on: bool) {
        hw.update(self.places.scrambler, |r| r.with_enable(on));
    }
}
