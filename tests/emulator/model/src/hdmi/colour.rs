// SPDX-License-Identifier: GPL-2.0

//! The colour space converter, and the wiring of its outputs to the TMDS channels.

use super::layout::*;
use super::Hdmi;
use crate::board::Chip;
use crate::monitor::colours::{Format, Matrix};

const BCM2835_ENABLE: u32 = 1 << 0;
const BCM2835_ORDER_BGR: u32 = 1;
const BCM2711_ENABLE: u32 = 1 << 2;
const MODE_CUSTOM: u32 = 3;

const TO_422: u32 = 1 << 6;
const LAYOUT_422: u32 = 2;
const CROSSBAR_RGB: u32 = 0x35_4021;
const CROSSBAR_STRAIGHT: u32 = 0x54_3210;

impl Hdmi {
    /// What is on the wire, and the matrix from the compositor's RGB to it.
    pub(super) fn colour(&self) -> Result<(Format, Matrix), &'static str> {
        match self.chip {
            Chip::Bcm2835 => Ok((Format::Rgb, self.bcm2835_matrix()?)),
            _ => self.bcm2711_colour(),
        }
    }

    /// `one` and `step` are the values of a unit coefficient and of an offset of one 8-bit code.
    fn matrix(&self, mode: u32, one: f32, step: f32) -> Result<Matrix, &'static str> {
        if mode != MODE_CUSTOM {
            return Err("the converter is in a mode that the model does not know");
        }
        let rows = [
            [CSC_12_11, CSC_14_13],
            [CSC_22_21, CSC_24_23],
            [CSC_32_31, CSC_34_33],
        ];
        Ok(Matrix(rows.map(|row| {
            let [first, second] = row.map(|register| self.registers.get(register));
            let [a, b, c, offset] =
                [first, first >> 16, second, second >> 16].map(|half| f32::from(half as i16));
            [a / one, b / one, c / one, offset / step]
        })))
    }

    fn bcm2835_matrix(&self) -> Result<Matrix, &'static str> {
        if self.registers.field(CSC_CTL, 7, 5) != BCM2835_ORDER_BGR {
            return Err("the colour components are in the wrong order");
        }
        if !self.registers.has(CSC_CTL, BCM2835_ENABLE) {
            return Ok(Matrix::IDENTITY);
        }
        let Matrix(rows) = self.matrix(self.registers.field(CSC_CTL, 3, 2), 2048.0, 16.0)?;
        Ok(Matrix(rows.map(|[blue, green, red, offset]| {
            [red, green, blue, offset]
        })))
    }

    fn bcm2711_colour(&self) -> Result<(Format, Matrix), &'static str> {
        let registers = &self.registers;
        let matrix = match registers.has(CSC_CTL, BCM2711_ENABLE) {
            true => self.matrix(registers.field(CSC_CTL, 1, 0), 8192.0, 64.0)?,
            false => Matrix::IDENTITY,
        };
        let subsampling = (
            registers.has(CSC_CTL, TO_422),
            registers.field(CSC_CHANNEL_CTL, 7, 6),
            registers.field(VEC_INTERFACE_CFG, 3, 2),
        );
        match (registers.get(VEC_INTERFACE_XBAR), subsampling) {
            (CROSSBAR_RGB, (false, 0, 0)) => Ok((Format::Rgb, matrix)),
            (CROSSBAR_STRAIGHT, (false, 0, 0)) => {
                let [blue, red, luma] = matrix.0;
                Ok((Format::Ycc444, Matrix([luma, blue, red])))
            }
            (CROSSBAR_STRAIGHT, (true, LAYOUT_422, LAYOUT_422)) => Ok((Format::Ycc422, matrix)),
            _ => Err("the colour components are in the wrong order"),
        }
    }
}
