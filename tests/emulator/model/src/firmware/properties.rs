// SPDX-License-Identifier: GPL-2.0

//! The mailbox's property interface: clocks, power domains and the GPIO expander.

use crate::board::{Board, Chip};

const ANSWERED: u32 = 1 << 31;

const GET_REVISION: u32 = 0x0000_0001;
const GET_CLOCKS: u32 = 0x0001_0007;
const GET_CLOCK_STATE: u32 = 0x0003_0001;
const GET_CLOCK_RATE: u32 = 0x0003_0002;
const GET_MAX_CLOCK_RATE: u32 = 0x0003_0004;
const GET_MIN_CLOCK_RATE: u32 = 0x0003_0007;
const GET_DOMAIN_STATE: u32 = 0x0003_0030;
const GET_GPIO_STATE: u32 = 0x0003_0041;
const GET_GPIO_CONFIG: u32 = 0x0003_0043;
const GET_THROTTLED: u32 = 0x0003_0046;
const DISPLAY_DONE: u32 = 0x0003_0066;
const SET_CLOCK_STATE: u32 = 0x0003_8001;
const SET_CLOCK_RATE: u32 = 0x0003_8002;
const SET_DOMAIN_STATE: u32 = 0x0003_8030;
const SET_GPIO_STATE: u32 = 0x0003_8041;
const SET_GPIO_CONFIG: u32 = 0x0003_8043;

const NO_SUCH_CLOCK: u32 = 1 << 1;
const FIRST_EXPANDER_PIN: u32 = 128;
/// The Pi 3 B's hotplug pin, which is low with a cable.
const HOTPLUG_PIN: usize = 4;

#[derive(Clone, Copy, Default)]
struct Pin {
    output: u32,
    level: u32,
}

#[derive(Default)]
pub struct Properties {
    expander: [Pin; 8],
    display_done: bool,
}

impl Properties {
    /// Answers the message at `address` in place. Fails if it is not in RAM.
    pub fn serve(&mut self, board: &mut Board, address: u32) -> Option<()> {
        let end = address.checked_add(board.ram.word(address)?)?;
        let mut at = address + 8;
        while at < end && board.ram.word(at)? != 0 {
            let (tag, room) = (board.ram.word(at)?, board.ram.word(at + 4)?.div_ceil(4));
            let values = at + 12;
            board.ram.get(values, room as usize * 4)?;
            let slots = (0..room).map(|index| values + 4 * index);
            let request: Option<Vec<u32>> = slots.clone().map(|at| board.ram.word(at)).collect();
            // The firmware passes over a tag that it does not know.
            if let Some(answer) = self.answer(board, tag, &request?) {
                board
                    .ram
                    .set_word(at + 8, ANSWERED | (4 * answer.len() as u32))?;
                for (slot, value) in slots.zip(answer) {
                    board.ram.set_word(slot, value)?;
                }
            }
            at = values + 4 * room;
        }
        board.ram.set_word(address + 4, ANSWERED)
    }

    fn answer(&mut self, board: &mut Board, tag: u32, request: &[u32]) -> Option<Vec<u32>> {
        let Board { clocks, log, .. } = board;
        Some(match (tag, request) {
            (GET_REVISION | GET_THROTTLED, _) => vec![0],
            (GET_CLOCKS, _) => {
                // Linux takes the last clock's number for the highest.
                let mut numbers: Vec<_> = clocks.firmware.iter().map(|c| c.id as u32).collect();
                numbers.sort_unstable();
                numbers.into_iter().flat_map(|number| [0, number]).collect()
            }
            (GET_DOMAIN_STATE, &[domain, ..]) => vec![domain, clocks.domain_state(domain).into()],
            (SET_DOMAIN_STATE, &[domain, on, ..]) => {
                clocks.set_domain(log, domain, on != 0);
                vec![domain, on]
            }
            (DISPLAY_DONE, _) => {
                self.release_display(board);
                vec![]
            }
            (GET_GPIO_STATE | SET_GPIO_STATE | GET_GPIO_CONFIG | SET_GPIO_CONFIG, _) => {
                self.gpio(board, tag, request)?
            }
            (_, &[number, value, ..]) => vec![number, clock(board, tag, number, value)?],
            _ => return None,
        })
    }

    /// The Pi 4's firmware mutes the monitors that it lit as it hands them over. Nothing says
    /// that the Pi 5's does not.
    fn release_display(&mut self, board: &mut Board) {
        board.log.step("firmware.display done");
        if !std::mem::replace(&mut self.display_done, true) && board.chip != Chip::Bcm2835 {
            for monitor in board.monitors.iter_mut().filter(|monitor| monitor.plugged) {
                monitor.muted = true;
            }
        }
    }

    /// An answer starts with 0 for success.
    fn gpio(&mut self, board: &Board, tag: u32, request: &[u32]) -> Option<Vec<u32>> {
        let index = request.first()?.checked_sub(FIRST_EXPANDER_PIN)? as usize;
        let pin = self.expander.get_mut(index)?;
        if index == HOTPLUG_PIN && board.chip == Chip::Bcm2835 {
            pin.level = (!board.monitors[0].hotplug).into();
        }
        match (tag, request) {
            (GET_GPIO_CONFIG, _) => return Some(vec![0, pin.output, 0, 0, 0]),
            (SET_GPIO_CONFIG, &[_, output, _, _, _, level, ..]) => *pin = Pin { output, level },
            (SET_GPIO_STATE, &[_, level, ..]) => pin.level = level,
            _ => {}
        }
        Some(vec![0, pin.level])
    }
}

fn clock(board: &mut Board, tag: u32, number: u32, value: u32) -> Option<u32> {
    let Some(clock) = board.clocks.by_number(number) else {
        return match tag {
            GET_CLOCK_STATE | SET_CLOCK_STATE => Some(NO_SUCH_CLOCK),
            GET_CLOCK_RATE | SET_CLOCK_RATE | GET_MIN_CLOCK_RATE | GET_MAX_CLOCK_RATE => Some(0),
            _ => None,
        };
    };
    match tag {
        SET_CLOCK_STATE => clock.set(&mut board.log, value & 1 != 0, clock.rate),
        SET_CLOCK_RATE => clock.set(&mut board.log, clock.on, value),
        _ => {}
    }
    match tag {
        GET_CLOCK_STATE | SET_CLOCK_STATE => Some(clock.on.into()),
        GET_CLOCK_RATE | SET_CLOCK_RATE => Some(clock.rate),
        GET_MIN_CLOCK_RATE => Some(clock.min),
        GET_MAX_CLOCK_RATE => Some(clock.max),
        _ => None,
    }
}
