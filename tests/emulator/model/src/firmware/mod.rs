// SPDX-License-Identifier: GPL-2.0

//! The GPU's firmware: what it answers through the mailbox, and how it leaves the display.

pub mod boot;
mod properties;

use crate::block::{line, Block, Window};
use crate::board::{Board, Chip};
use crate::registers::flag;
use properties::Properties;
use std::collections::VecDeque;

const READ: u32 = 0x00;
const READ_STATUS: u32 = 0x18;
const CONFIG: u32 = 0x1c;
const WRITE: u32 = 0x20;
const WRITE_STATUS: u32 = 0x38;

const EMPTY: u32 = 1 << 30;
const INTERRUPT_ON_MAIL: u32 = 1 << 0;
const CHANNEL: u32 = 0xf;
const PROPERTY_CHANNEL: u32 = 8;

pub struct Mailbox {
    chip: Chip,
    replies: VecDeque<u32>,
    config: u32,
    properties: Properties,
}

impl Mailbox {
    pub fn new(chip: Chip) -> Self {
        Self {
            chip,
            replies: VecDeque::new(),
            config: 0,
            properties: Properties::default(),
        }
    }
}

impl Block for Mailbox {
    fn name(&self) -> &'static str {
        "mailbox"
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(
            self.chip.choose(0x7e00_b880, 0x7e00_b880, 0x7c01_3880),
            0x40,
        )]
    }

    fn is_display(&self) -> bool {
        false
    }

    fn read(&mut self, _: &mut Board, offset: u32) -> Option<u32> {
        Some(match offset {
            READ => self.replies.pop_front().unwrap_or(CHANNEL),
            READ_STATUS => flag(self.replies.is_empty(), EMPTY),
            CONFIG => self.config,
            WRITE_STATUS => EMPTY,
            _ => return None,
        })
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        match offset {
            CONFIG => self.config = value,
            WRITE if value & CHANNEL == PROPERTY_CHANNEL => {
                if self.properties.serve(board, value & !CHANNEL).is_none() {
                    board
                        .log
                        .violation(format_args!("mailbox: DMA outside RAM at {value:#x}"));
                }
                self.replies.push_back(value);
            }
            _ => return None,
        }
        Some(())
    }

    fn interrupts(&self, board: &Board) -> u128 {
        let raised = self.config & INTERRUPT_ON_MAIL != 0 && !self.replies.is_empty();
        line(board.chip.pick(65, 33), raised)
    }
}
