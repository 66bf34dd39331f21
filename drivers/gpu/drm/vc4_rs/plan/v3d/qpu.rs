// SPDX-License-Identifier: GPL-2.0

//! The instructions of a QPU, the processor that runs shaders.
//!
//! An instruction has a *signal*, and an operation for each of two units, the adder and the
//! multiplier. It reads one address of each of two register files, A and B, and the units take
//! their operands from those or from accumulators. One unit writes to A and the other to B.
//! Addresses from 32 up are accumulators and the rest of the chip.

/// The addresses that are read.
pub(super) mod read {
    pub(in super::super) const UNIFORM: u8 = 32;
    pub(in super::super) const MUTEX: u8 = 51;
}

/// The addresses that are written.
pub(super) mod write {
    pub(in super::super) const FIRST_ACCUMULATOR: u8 = 32;
    pub(in super::super) const LAST_ACCUMULATOR: u8 = 35;
    pub(in super::super) const TMU_NO_SWAP: u8 = 36;
    pub(in super::super) const HOST_INTERRUPT: u8 = 38;
    pub(in super::super) const NOTHING: u8 = 39;
    pub(in super::super) const UNIFORM_ADDRESS: u8 = 40;
    pub(in super::super) const ALPHA_MASK: u8 = 47;
    pub(in super::super) const DMA_ADDRESS: u8 = 50;
    pub(in super::super) const MUTEX: u8 = 51;
    /// Each of two texture units has four coordinates. Writing the first one starts the lookup.
    pub(in super::super) const FIRST_COORDINATE: u8 = 56;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Signal {
    /// None, or one that concerns only the tile buffer or the results of lookups.
    Plain,
    /// The address for file B is a constant instead.
    SmallConstant,
    /// The low half is a constant for all lanes, or else one of two bits for each lane.
    Constant(Option<u32>),
    SwitchThread,
    End,
    Branch,
    /// Breakpoints, semaphores, and the loads of OpenVG.
    Other,
}

/// Those of the adder's operations that can make a safe address. They are on signed integers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Add,
    Minimum,
    Maximum,
    Other,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum File {
    A,
    B,
}

/// Where an operand comes from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Accumulator(u8),
    File(File, u8),
    Constant(u32),
    /// A special accumulator, or a value that is changed on its way.
    Other,
}

/// What one unit writes.
#[derive(Clone, Copy)]
pub(super) struct Write {
    pub(super) file: File,
    pub(super) address: u8,
    /// It has a result, and all lanes take it.
    pub(super) is_certain: bool,
    /// The result is converted, or fills only a part of the word.
    pub(super) is_packed: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Instruction(pub(super) u64);

impl Instruction {
    pub(super) const SIZE: usize = 8;
    /// How many more instructions run before a branch takes effect.
    pub(super) const BRANCH_DELAY: u32 = 3;
    /// The same for the end, a switch of threads, and a new address for uniforms.
    pub(super) const DELAY: u32 = 2;

    fn field(self, low: u32, bits: u32) -> u8 {
        ((self.0 >> low) & ((1 << bits) - 1)) as u8
    }

    fn flag(self, bit: u32) -> bool {
        self.field(bit, 1) == 1
    }

    pub(super) fn signal(self) -> Signal {
        match (self.field(60, 4), self.field(57, 3)) {
            (1 | 4 | 5 | 8 | 10 | 11, _) => Signal::Plain,
            (2 | 6, _) => Signal::SwitchThread,
            (3, _) => Signal::End,
            (13, _) => Signal::SmallConstant,
            (14, 0) => Signal::Constant(Some(self.0 as u32)),
            (14, 1 | 3) => Signal::Constant(None),
            (15, _) => Signal::Branch,
            _ => Signal::Other,
        }
    }

    /// For a relative branch that uses no register, how many bytes it skips after its delay.
    pub(super) fn branch_offset(self) -> Option<i32> {
        let writes_nothing = [self.field(38, 6), self.field(32, 6)] == [write::NOTHING; 2];
        (self.flag(51) && !self.flag(50) && writes_nothing).then_some(self.0 as i32)
    }

    /// The addresses that are read in files A and B, whether a unit takes the values or not.
    pub(super) fn reads(self) -> [Option<u8>; 2] {
        match self.signal() {
            Signal::Constant(_) | Signal::Branch => [None; 2],
            Signal::SmallConstant => [Some(self.field(18, 6)), None],
            _ => [Some(self.field(18, 6)), Some(self.field(12, 6))],
        }
    }

    /// What the adder and the multiplier write.
    pub(super) fn writes(self) -> [Write; 2] {
        const ALWAYS: u8 = 1;
        let (swapped, packs, packs_product) =
            (self.flag(44), self.field(52, 4) != 0, self.flag(56));
        let is_constant = matches!(self.signal(), Signal::Constant(_));
        let adder = Write {
            file: if swapped { File::B } else { File::A },
            address: self.field(38, 6),
            is_certain: self.field(49, 3) == ALWAYS && (is_constant || self.field(24, 5) != 0),
            is_packed: packs && !packs_product && !swapped,
        };
        let multiplier = Write {
            file: if swapped { File::A } else { File::B },
            address: self.field(32, 6),
            is_certain: self.field(46, 3) == ALWAYS && (is_constant || self.field(29, 3) != 0),
            is_packed: packs && (packs_product || swapped),
        };
        [adder, multiplier]
    }

    /// The adder's operation.
    pub(super) fn operation(self) -> Operation {
        match (self.signal(), self.field(24, 5)) {
            (Signal::Constant(_) | Signal::Branch, _) => Operation::Other,
            (_, 12) => Operation::Add,
            (_, 18) => Operation::Minimum,
            (_, 19) => Operation::Maximum,
            _ => Operation::Other,
        }
    }

    /// The adder's operands.
    pub(super) fn operands(self) -> [Source; 2] {
        let unpacks_a = self.field(57, 3) != 0 && !self.flag(56);
        let [a, b] = self.reads();
        [9, 6].map(|low| match (self.field(low, 3), a, b) {
            (accumulator @ 0..=3, ..) => Source::Accumulator(accumulator),
            (6, Some(address), _) if !unpacks_a => Source::File(File::A, address),
            (7, _, Some(address)) => Source::File(File::B, address),
            (7, Some(_), None) if self.field(12, 6) < 16 => {
                Source::Constant(self.field(12, 6).into())
            }
            _ => Source::Other,
        })
    }
}
