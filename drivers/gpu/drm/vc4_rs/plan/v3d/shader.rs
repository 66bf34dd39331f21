// SPDX-License-Identifier: GPL-2.0

//! Proves that a shader reaches memory only through uniforms that the driver will check.
//!
//! A shader has a stream of *uniforms*, which it reads in order. It can reach memory in three
//! ways, and each takes its address from that stream:
//!
//! - A texture lookup takes a parameter from the stream with each coordinate that it writes.
//! - A direct lookup reads the word at `min(max(x, 0), limit) + base`, where `limit` and `base`
//!   are uniforms.
//! - The stream's own address is set to `base + constant`, where `base` is a uniform.
//!
//! So the check follows the code from top to bottom, knowing which *slot* of the stream comes next
//! and a little about each register. It notes a [`Patch`] for each such use.
//!
//! Where paths meet, all that is forgotten, and the next uniform must be the `base` that sets the
//! stream to this place in the code. Whichever path came there left the stream at some such
//! `base`, and all of those hold the same address.

use super::{
    qpu::{
        read,
        write,
        File,
        Instruction,
        Operation,
        Signal,
        Source,
        Write, //
    },
    refusal::{
        require,
        Flaw,
        Part,
        Refusal, //
    }, //
};

/// Slots of a shader's uniforms that a job must check and fill in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Patch {
    /// Gets the address of the uniforms.
    Stream { base: u32 },
    /// `base` gets an address that is followed by `limit` bytes, and a word.
    Direct { base: u32, limit: u32 },
    /// The parameters, of which the first gets an address. Unused ones are [`Patch::NO_SLOT`].
    Texture { slots: [u32; 4] },
}

impl Patch {
    pub(crate) const NO_SLOT: u32 = u32::MAX;
}

/// What a job needs to know of a shader, besides its patches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    pub(crate) uniforms: u32,
    pub(crate) lookups: u32,
    /// It shares its QPU with a second thread.
    pub(crate) is_threaded: bool,
    /// It has a backward branch, and so may never end.
    pub(crate) loops: bool,
}

/// A shader that has been checked.
#[derive(Clone, Copy)]
pub(crate) struct Shader<'a> {
    pub(crate) summary: &'a Summary,
    /// Its lookups are in the order in which a job names their buffers.
    pub(crate) patches: &'a [Patch],
}

/// What is known of a value, in all lanes.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    Unknown,
    Constant(u32),
    NotNegative,
    /// From zero to the uniform in this slot, if that is not negative.
    AtMost(u32),
    /// The uniform that this very instruction reads.
    Uniform,
}

const REGISTERS_PER_FILE: u8 = 32;
const ACCUMULATORS: usize = 2 * REGISTERS_PER_FILE as usize;

/// The place of a register or an accumulator among [`Walk::values`].
fn place(file: File, address: u8) -> Option<usize> {
    match address {
        0..REGISTERS_PER_FILE => Some(usize::from(file as u8 * REGISTERS_PER_FILE + address)),
        write::FIRST_ACCUMULATOR..=write::LAST_ACCUMULATOR => {
            Some(ACCUMULATORS + usize::from(address - write::FIRST_ACCUMULATOR))
        }
        _ => None,
    }
}

/// A texture lookup whose last coordinate is still to come.
#[derive(Clone, Copy)]
struct Lookup {
    /// A bit for each coordinate that has been written.
    written: u8,
    slots: [u32; 4],
}

impl Lookup {
    const NONE: Self = Self {
        written: 0,
        slots: [Patch::NO_SLOT; 4],
    };
}

fn unless(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
    holds.then_some(()).ok_or(flaw)
}

/// What is known on reaching an instruction.
struct Walk {
    summary: Summary,
    values: [Value; ACCUMULATORS + 4],
    /// What the last instruction wrote. A register, unlike an accumulator, does not have it yet.
    in_flight: [Option<usize>; 2],
    lookups: [Lookup; 2],
    /// Whether the stream is at slot `summary.uniforms`. If not, it is at some `base`.
    stream_is_known: bool,
    /// A backward branch has left the stream at a `base` that the code has yet to read.
    owes_base: bool,
    /// The first instructions that may again read a uniform, and change the flow.
    uniforms_from: u32,
    flow_from: u32,
    /// The instruction before which the other thread runs.
    switch_at: Option<u32>,
    /// The first instruction to use the half of a file that a second thread would have.
    upper_half_at: Option<u32>,
}

impl Walk {
    fn no_lookup_is_open(&self) -> Result<(), Flaw> {
        unless(
            self.lookups.iter().all(|lookup| lookup.written == 0),
            Flaw::LookupUnfinished,
        )
    }

    fn value(&self, source: Source) -> Value {
        let place = match source {
            Source::Constant(constant) => return Value::Constant(constant),
            Source::File(_, read::UNIFORM) => return Value::Uniform,
            Source::Accumulator(number) => Some(ACCUMULATORS + usize::from(number)),
            Source::File(file, address @ 0..REGISTERS_PER_FILE) => {
                place(file, address).filter(|&place| !self.in_flight.contains(&Some(place)))
            }
            _ => None,
        };
        place
            .and_then(|place| self.values.get(place).copied())
            .unwrap_or(Value::Unknown)
    }

    /// Takes the next uniform, and returns its slot.
    fn uniform(&mut self, at: u32) -> Result<u32, Flaw> {
        unless(at >= self.uniforms_from, Flaw::UniformTooSoon)?;
        unless(self.stream_is_known, Flaw::UniformLost)?;
        self.summary.uniforms += 1;
        Ok(self.summary.uniforms - 1)
    }

    /// Follows what an instruction's signal does to the flow.
    fn flow(&mut self, at: u32, instruction: Instruction) -> Result<(), Flaw> {
        let signal = instruction.signal();
        let delay = match signal {
            Signal::Other => return Err(Flaw::Signal),
            Signal::Plain | Signal::SmallConstant | Signal::Constant(_) => return Ok(()),
            Signal::Branch => Instruction::BRANCH_DELAY,
            Signal::SwitchThread | Signal::End => Instruction::DELAY,
        };
        unless(at >= self.flow_from, Flaw::InDelaySlot)?;
        self.flow_from = at + 1 + delay;
        if signal == Signal::SwitchThread {
            self.summary.is_threaded = true;
            self.switch_at = Some(self.flow_from);
        } else {
            self.uniforms_from = self.flow_from;
        }
        if signal == Signal::Branch && instruction.branch_offset() < Some(0) {
            (self.summary.loops, self.owes_base) = (true, true);
        }
        Ok(())
    }

    /// Follows a write of one coordinate. `sum` is what is added to the instruction's own uniform.
    fn coordinate(
        &mut self,
        at: u32,
        write: Write,
        uniform: Option<u32>,
        sum: Option<Value>,
    ) -> Result<Option<Patch>, Flaw> {
        let number = write.address - write::FIRST_COORDINATE;
        let (unit, bit) = (usize::from(number >= 4), 1 << (number % 4));
        let mut lookup = self.lookups[unit];
        // A conditional write moves the unit's queue all the same, with any value.
        unless(
            write.is_certain && lookup.written & bit == 0,
            Flaw::LookupWrite,
        )?;
        let is_last = bit == 1;
        self.summary.lookups += u32::from(is_last);
        if is_last && lookup.written == 0 {
            return match (uniform, sum) {
                (Some(base), Some(Value::AtMost(limit))) => Ok(Some(Patch::Direct { base, limit })),
                _ => Err(Flaw::LookupUnclamped),
            };
        }
        unless(uniform.is_none(), Flaw::TwoUniforms)?;
        lookup.slots[lookup.written.count_ones() as usize % 4] = self.uniform(at)?;
        lookup.written |= bit;
        self.lookups[unit] = if is_last { Lookup::NONE } else { lookup };
        Ok(is_last.then_some(Patch::Texture {
            slots: lookup.slots,
        }))
    }

    /// Follows the reads and writes of an instruction that is not a branch.
    fn compute(&mut self, at: u32, instruction: Instruction) -> Result<Option<Patch>, Flaw> {
        let (reads, writes) = (instruction.reads(), instruction.writes());
        let [adder, multiplier] = writes;
        unless(!reads.contains(&Some(read::MUTEX)), Flaw::Register)?;
        unless(reads != [Some(read::UNIFORM); 2], Flaw::TwoUniforms)?;
        let addresses = reads
            .into_iter()
            .flatten()
            .chain(writes.map(|write| write.address));
        for address in addresses {
            if (REGISTERS_PER_FILE / 2..REGISTERS_PER_FILE).contains(&address) {
                self.upper_half_at.get_or_insert(at);
            }
        }

        let sets_stream = adder.address == write::UNIFORM_ADDRESS;
        self.stream_is_known |= sets_stream;
        let uniform = reads
            .contains(&Some(read::UNIFORM))
            .then(|| self.uniform(at))
            .transpose()?;

        let is_exact = |write: Write| write.is_certain && !write.is_packed;
        let operation = if is_exact(adder) {
            instruction.operation()
        } else {
            Operation::Other
        };
        let operands = instruction.operands().map(|source| self.value(source));
        let beside = |wanted: Value| match operands {
            [first, other] | [other, first] if first == wanted => Some(other),
            _ => None,
        };
        let sum = beside(Value::Uniform).filter(|_| operation == Operation::Add);

        let mut patch = None;
        for (write, sum) in [(adder, sum), (multiplier, None)] {
            match write.address {
                write::TMU_NO_SWAP
                | write::HOST_INTERRUPT
                | write::ALPHA_MASK
                | write::DMA_ADDRESS
                | write::MUTEX => return Err(Flaw::Register),
                write::UNIFORM_ADDRESS => {
                    let is_next = sum == Some(Value::Constant(4 * self.summary.uniforms));
                    // In file B the same address would move the stream, and not set it.
                    let is_plain = write.file == File::A && instruction.signal() == Signal::Plain;
                    let base = uniform.filter(|_| is_next && is_plain);
                    patch = Some(Patch::Stream {
                        base: base.ok_or(Flaw::UniformAddress)?,
                    });
                    self.uniforms_from = at + 1 + Instruction::DELAY;
                    self.owes_base = false;
                }
                write::FIRST_COORDINATE.. => {
                    let both = adder.address.min(multiplier.address) >= write::FIRST_COORDINATE;
                    unless(!both, Flaw::LookupWrite)?;
                    patch = self.coordinate(at, write, uniform, sum)?;
                }
                _ => (),
            }
        }

        let constant = |write| match instruction.signal() {
            Signal::Constant(Some(constant)) if is_exact(write) => Value::Constant(constant),
            _ => Value::Unknown,
        };
        let result = match (operation, beside(Value::Uniform), uniform) {
            (Operation::Maximum, ..) if operands.contains(&Value::Constant(0)) => {
                Value::NotNegative
            }
            (Operation::Minimum, Some(Value::NotNegative), Some(limit)) => Value::AtMost(limit),
            _ => constant(adder),
        };
        let places = writes.map(|write| place(write.file, write.address));
        for (place, value) in places.into_iter().zip([result, constant(multiplier)]) {
            if let Some(known) = place.and_then(|place| self.values.get_mut(place)) {
                *known = if places[0] == places[1] {
                    Value::Unknown
                } else {
                    value
                };
            }
        }
        self.in_flight = places;
        Ok(patch)
    }

    fn step(
        &mut self,
        at: u32,
        instruction: Instruction,
        paths_meet: bool,
    ) -> Result<Option<Patch>, Flaw> {
        if paths_meet {
            self.no_lookup_is_open()?;
            self.values.fill(Value::Unknown);
            self.stream_is_known = false;
        }
        if self.switch_at == Some(at) {
            // Threads share the accumulators, and the queues of the texture units.
            self.no_lookup_is_open()?;
            self.values[ACCUMULATORS..].fill(Value::Unknown);
        }
        self.flow(at, instruction)?;
        match instruction.signal() {
            Signal::Branch => Ok(None),
            _ => self.compute(at, instruction),
        }
    }
}

fn instructions(code: &[u8]) -> impl Iterator<Item = (u32, Instruction)> + '_ {
    let words = code
        .chunks_exact(Instruction::SIZE)
        .filter_map(|bytes| bytes.try_into().ok());
    (0..).zip(words.map(|bytes| Instruction(u64::from_le_bytes(bytes))))
}

/// Marks both places where each branch before `end` may lead.
fn mark_branches(code: &[u8], end: u32, marks: &mut [bool]) -> Result<(), Refusal> {
    let branches = instructions(code).take(end as usize);
    for (at, branch) in branches.filter(|(_, instruction)| instruction.signal() == Signal::Branch) {
        let offset = branch
            .branch_offset()
            .ok_or(Refusal::Instruction(at, Flaw::BranchKind))?;
        let (next, size) = (at + 1 + Instruction::BRANCH_DELAY, Instruction::SIZE as i32);
        let taken = next
            .checked_add_signed(offset / size)
            .filter(|_| offset % size == 0);
        for target in [taken, Some(next)] {
            // What lands after the end's signal would run on past the code.
            let target = target.filter(|&target| target <= end);
            let mark = target.and_then(|target| marks.get_mut(target as usize));
            *mark.ok_or(Refusal::Instruction(at, Flaw::BranchTarget))? = true;
        }
    }
    Ok(())
}

/// How many marks [`check`] needs for `code`.
pub(crate) fn length(code: &[u8]) -> usize {
    code.len() / Instruction::SIZE
}

/// Checks `code`, and gives each of its patches to `note`. `marks` start out false.
pub(crate) fn check<E: From<Refusal>>(
    code: &[u8],
    marks: &mut [bool],
    mut note: impl FnMut(Patch) -> Result<(), E>,
) -> Result<Summary, E> {
    const CUT_SHORT: Refusal = Refusal::CutShort(Part::Shader);
    Part::Shader.admit(code.len() as u64)?;
    let end = instructions(code).find(|(_, instruction)| instruction.signal() == Signal::End);
    let (end, _) = end.ok_or(CUT_SHORT)?;
    let last = end + Instruction::DELAY;
    let is_whole = code.len() % Instruction::SIZE == 0;
    require(
        is_whole && (last as usize) < length(code).min(marks.len()),
        CUT_SHORT,
    )?;
    mark_branches(code, end, marks)?;

    let mut walk = Walk {
        summary: Summary::default(),
        values: [Value::Unknown; ACCUMULATORS + 4],
        in_flight: [None; 2],
        lookups: [Lookup::NONE; 2],
        stream_is_known: true,
        owes_base: false,
        uniforms_from: 0,
        flow_from: 0,
        switch_at: None,
        upper_half_at: None,
    };
    for ((at, instruction), &paths_meet) in instructions(code).zip(&*marks).take(last as usize + 1)
    {
        let patch = walk.step(at, instruction, paths_meet);
        if let Some(patch) = patch.map_err(|flaw| Refusal::Instruction(at, flaw))? {
            note(patch)?;
        }
    }
    walk.no_lookup_is_open()
        .map_err(|flaw| Refusal::Instruction(last, flaw))?;
    if let (true, Some(at)) = (walk.summary.is_threaded, walk.upper_half_at) {
        return Err(Refusal::Instruction(at, Flaw::SharedRegister).into());
    }
    if walk.owes_base {
        note(Patch::Stream {
            base: walk.summary.uniforms,
        })?;
        walk.summary.uniforms += 1;
    }
    Ok(walk.summary)
}
