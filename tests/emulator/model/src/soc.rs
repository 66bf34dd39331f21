// SPDX-License-Identifier: GPL-2.0

//! The blocks of each chip.

use crate::block::Block;
use crate::board::{Board, Chip};
use crate::compositor::{HvsBlock, TxpBlock};
use crate::cprman::Cprman;
use crate::ddc::{Bcm2711Ddc, Bcm2835I2c};
use crate::dma::Dma;
use crate::dpi::Dpi;
use crate::dsi::Dsi;
use crate::dvp::Dvp;
use crate::firmware::Mailbox;
use crate::hdmi::Hdmi;
use crate::l2::{Latch, L2};
use crate::pixelvalve::PixelValve;
use crate::vec::Composite;

/// Blocks are updated in this order, so each comes after those whose wires it follows.
pub fn blocks(board: &Board) -> Vec<Box<dyn Block>> {
    let chip = board.chip;
    let mut blocks: Vec<Box<dyn Block>> = vec![
        Box::new(Mailbox::default()),
        Box::new(Cprman),
        Box::new(Dma::new(chip)),
    ];
    for port in 0..chip.hdmi_ports() {
        blocks.push(Box::new(Hdmi::new(board, port)));
    }
    match chip {
        Chip::Bcm2835 => blocks.push(Box::new(Bcm2835I2c::ddc())),
        Chip::Bcm2711 => {
            blocks.push(Box::new(Bcm2711Ddc::new(0)));
            blocks.push(Box::new(Bcm2711Ddc::new(1)));
            blocks.push(Box::new(Dvp::new()));
            blocks.push(Box::new(L2(Latch::new())));
        }
    }
    for port in 0..2 {
        if board.supervisors[port].is_some() {
            blocks.push(Box::new(Bcm2835I2c::beside_dsi(port)));
        }
        blocks.push(Box::new(Dsi::new(board, port)));
    }
    blocks.push(Box::new(Dpi::new(chip)));
    blocks.push(Box::new(Composite::new(chip)));
    for number in 0..chip.pixelvalves() {
        blocks.push(Box::new(PixelValve::new(chip, number)));
    }
    blocks.push(Box::new(HvsBlock::new(chip)));
    blocks.push(Box::new(TxpBlock::default()));
    blocks
}
