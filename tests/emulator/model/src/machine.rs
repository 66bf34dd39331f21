// SPDX-License-Identifier: GPL-2.0

//! The bus: it routes accesses to the blocks, checks them, and keeps the blocks in step.

use crate::block::{Block, Window, INTERRUPT_BANKS};
use crate::board::Board;
use crate::control::Recording;
use crate::faults::Faults;
use crate::text::number;
use crate::{firmware, soc};

pub struct Slot {
    pub block: Box<dyn Block>,
    pub faults: Faults,
    lines: u128,
}

/// A block, by its index, and an offset in it.
#[derive(Clone, Copy)]
pub struct Address {
    pub slot: usize,
    pub offset: u32,
}

pub struct Machine {
    pub board: Board,
    pub slots: Vec<Slot>,
    /// Smallest first.
    routes: Vec<(Window, usize)>,
    deadline: Option<u64>,
    pub reads: u64,
    pub writes: u64,
    pub recordings: Vec<Recording>,
}

impl Machine {
    /// The machine as Linux finds it.
    pub fn boot(board: Board) -> Self {
        let blocks = soc::blocks(&board);
        let mut routes = Vec::new();
        for (slot, block) in blocks.iter().enumerate() {
            routes.extend(block.windows().into_iter().map(|window| (window, slot)));
        }
        routes.sort_by_key(|(window, _)| window.size);
        let slots = blocks.into_iter().map(|block| Slot {
            block,
            faults: Faults::default(),
            lines: 0,
        });
        let mut machine = Self {
            board,
            slots: slots.collect(),
            routes,
            deadline: None,
            reads: 0,
            writes: 0,
            recordings: Vec::new(),
        };
        firmware::boot::light_monitors(&mut machine);
        machine.board.log.steps.clear();
        machine.board.log.set_tracing(true);
        machine
    }

    pub fn windows(&self) -> impl Iterator<Item = Window> + '_ {
        self.routes.iter().map(|(window, _)| *window)
    }

    pub fn find_block(&self, name: &str) -> Result<usize, String> {
        let slot = self.slots.iter().position(|slot| slot.block.name() == name);
        slot.ok_or_else(|| format!("this board has no block '{name}'"))
    }

    /// `register` is a name or an offset.
    pub fn find_register(&self, block: &str, register: &str) -> Result<Address, String> {
        let slot = self.find_block(block)?;
        let (found, numbered) = (&self.slots[slot].block, number(register).ok());
        let windows = found.windows().into_iter();
        let mut offsets =
            windows.flat_map(|window| (window.offset..window.offset + window.size).step_by(4));
        let offset = offsets.find(|&offset| {
            Some(offset) == numbered || found.register_name(offset) == Some(register)
        });
        Ok(Address {
            slot,
            offset: offset.ok_or_else(|| format!("{block} has no register '{register}'"))?,
        })
    }

    fn route(&mut self, address: u32, size: u32) -> Option<Address> {
        let holds = |window: &Window| address.wrapping_sub(window.address) < window.size;
        let route = self.routes.iter().find(|(window, _)| holds(window));
        let Some(&(window, slot)) = route.filter(|_| size == 4 && address % 4 == 0) else {
            let what = format!("bus: unknown register: {size} bytes at {address:#x}");
            self.board.log.violation(what);
            return None;
        };
        Some(Address {
            slot,
            offset: window.offset + (address - window.address),
        })
    }

    /// A read by a CPU.
    pub fn load(&mut self, address: u32, size: u32) -> u32 {
        let Some(address) = self.route(address, size) else {
            return 0;
        };
        let value = self.read(address);
        self.reads += u64::from(self.trace('R', address, value));
        value
    }

    /// A write by a CPU.
    pub fn store(&mut self, address: u32, size: u32, value: u32) {
        if let Some(address) = self.route(address, size) {
            self.writes += u64::from(self.trace('W', address, value));
            self.write(address, value);
        }
    }

    /// Returns whether the access was to a display block.
    fn trace(&mut self, direction: char, address: Address, value: u32) -> bool {
        let is_display = self.slots[address.slot].block.is_display();
        if is_display && self.board.log.is_tracing() {
            let (microseconds, name) = (self.board.now / 1000, self.describe(address));
            self.board.log.trace(format_args!(
                "{microseconds} {direction} {name} {value:#010x}"
            ));
        }
        is_display
    }

    fn describe(&self, Address { slot, offset }: Address) -> String {
        let block = &self.slots[slot].block;
        match block.register_name(offset) {
            Some(register) => format!("{}.{register}", block.name()),
            None => format!("{}+{offset:#x}", block.name()),
        }
    }

    fn access<T>(
        &mut self,
        address: Address,
        verb: &str,
        action: impl FnOnce(&mut dyn Block, &mut Board) -> Option<T>,
    ) -> Option<T> {
        let block = self.slots[address.slot].block.as_mut();
        let gate = block.gate(&self.board);
        let result = if gate.is_none() {
            action(block, &mut self.board)
        } else {
            None
        };
        if result.is_none() {
            let (name, why) = (self.describe(address), gate.unwrap_or("unknown register"));
            self.board
                .log
                .violation(format_args!("{verb} {name}: {why}"));
        }
        result
    }

    pub fn read(&mut self, address: Address) -> u32 {
        let value = self.access(address, "read of", |block, board| {
            block.read(board, address.offset)
        });
        self.sample_interrupts(address.slot);
        self.board.collect_violations();
        self.slots[address.slot]
            .faults
            .distort(address.offset, value.unwrap_or(0))
    }

    pub fn write(&mut self, address: Address, value: u32) {
        self.write_quietly(address, value);
        self.update();
    }

    fn write_quietly(&mut self, address: Address, value: u32) {
        self.access(address, "write to", |block, board| {
            block.write(board, address.offset, value)
        });
    }

    /// Moves to the guest's present time.
    pub fn advance(&mut self, now: u64) {
        self.board.now = self.board.now.max(now);
        if self.deadline.is_some_and(|deadline| deadline <= now) {
            self.update();
        }
    }

    /// Lets every block follow what has just changed.
    pub fn update(&mut self) {
        self.update_blocks();
        if self.run_bus_masters() {
            self.update_blocks();
        }
        for slot in 0..self.slots.len() {
            self.sample_interrupts(slot);
        }
        self.deadline = self
            .slots
            .iter()
            .filter_map(|slot| slot.block.deadline())
            .min();
        self.record_frames();
        self.board.collect_violations();
    }

    fn update_blocks(&mut self) {
        for Slot { block, faults, .. } in &mut self.slots {
            block.update(&mut self.board);
            let edges = block.take_display_edges(&mut self.board);
            if edges != 0 && !faults.swallows_interrupt() {
                self.board.display_edges |= edges;
            }
            if let Some(encoder) = block.encoder() {
                let (source, clock) = (encoder.source(), encoder.pixel_clock(&self.board));
                self.board.pixel_clocks[source.pixelvalve][source.clock_select] = clock;
            }
        }
    }

    /// Returns whether any of them wrote to a peripheral.
    fn run_bus_masters(&mut self) -> bool {
        let mut wrote = false;
        self.board.dma_is_writing = true;
        for slot in 0..self.slots.len() {
            while let Some((address, value)) =
                self.slots[slot].block.next_bus_write(&mut self.board)
            {
                if let Some(address) = self.route(address, 4) {
                    self.write_quietly(address, value);
                }
                wrote = true;
            }
        }
        self.board.dma_is_writing = false;
        wrote
    }

    fn sample_interrupts(&mut self, slot: usize) {
        let Slot {
            block,
            faults,
            lines,
        } = &mut self.slots[slot];
        let mut raised = block.interrupts(&self.board);
        if raised & !*lines != 0 && faults.swallows_interrupt() {
            block.lose_interrupt(&mut self.board);
            raised = block.interrupts(&self.board);
        }
        *lines = raised;
    }

    pub fn interrupts(&self) -> [u128; INTERRUPT_BANKS] {
        let mut banks = [0; INTERRUPT_BANKS];
        for slot in self.slots.iter().filter(|slot| slot.lines != 0) {
            banks[slot.block.interrupt_bank()] |= slot.lines;
        }
        banks
    }

    pub fn deadline(&self) -> Option<u64> {
        self.deadline
    }
}
