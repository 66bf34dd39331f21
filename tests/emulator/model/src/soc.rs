// SPDX-License-Identifier: GPL-2.0

//! The blocks of each chip.

use crate::block::Block;
use crate::board::{Board, Chip};
use crate::compositor;
use crate::cprman::Cprman;
use crate::ddc::{Bcm2711Ddc, Bcm2835I2c};
use crate::dma::Dma;
use crate::dpi::Dpi;
use crate::dsi::Dsi;
use crate::dvp::Dvp;
use crate::firmware::Mailbox;
use crate::hdmi::Hdmi;
use crate::iommu::Iommu;
use crate::l2::{LevelL2, L2};
use crate::pixelvalve::PixelValve;
use crate::v3d::Engine;
use crate::vec::Composite;

type Blocks = Vec<Box<dyn Block>>;

/// Blocks are updated in this order, so each comes after those whose wires it follows.
pub fn blocks(board: &Board) -> Blocks {
    let chip = board.chip;
    let mut blocks: Blocks = vec![Box::new(Mailbox::new(chip)), Box::new(Dma::new(chip))];
    add_hdmi(board, &mut blocks);
    if !chip.is_bcm2712() {
        add_other_outputs(board, &mut blocks);
    }
    for number in 0..chip.pixelvalves() {
        blocks.push(Box::new(PixelValve::new(chip, number)));
    }
    blocks.extend(compositor::blocks(chip));
    if chip.is_bcm2712() {
        blocks.push(Box::new(Iommu::new(chip)));
        blocks.push(Box::new(L2::of_display()));
    }
    if chip == Chip::Bcm2835 {
        blocks.push(Box::new(Engine::new()));
    }
    blocks
}

fn add_hdmi(board: &Board, blocks: &mut Blocks) {
    let chip = board.chip;
    for port in 0..chip.hdmi_ports() {
        blocks.push(Box::new(Hdmi::new(board, port)));
    }
    if chip == Chip::Bcm2835 {
        blocks.push(Box::new(Bcm2835I2c::ddc()));
        return;
    }
    blocks.push(Box::new(Bcm2711Ddc::new(chip, 0)));
    blocks.push(Box::new(Bcm2711Ddc::new(chip, 1)));
    blocks.push(Box::new(Dvp::new(chip)));
    blocks.push(Box::new(L2::of_hdmi(chip)));
    if chip.is_bcm2712() {
        blocks.push(Box::new(LevelL2::new()));
    }
}

/// On the Pi 5 these, and their clocks, are in RP1.
fn add_other_outputs(board: &Board, blocks: &mut Blocks) {
    blocks.push(Box::new(Cprman));
    for port in 0..2 {
        if board.supervisors[port].is_some() {
            blocks.push(Box::new(Bcm2835I2c::beside_dsi(port)));
        }
        blocks.push(Box::new(Dsi::new(board, port)));
    }
    blocks.push(Box::new(Dpi::new(board.chip)));
    blocks.push(Box::new(Composite::new(board.chip)));
}
