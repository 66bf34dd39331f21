// SPDX-License-Identifier: GPL-2.0

//! The registers, the interrupt, and the turns of the two threads.

use crate::binner::Binner;
use crate::counters::{Counters, Tally, COUNTERS};
use crate::frame::Frames;
use crate::qpu::Qpu;
use crate::renderer::Renderer;
use crate::thread::{Activity, Role, Thread};
use crate::{bit, Core, Memory, Stop};
use std::mem::take;

macro_rules! registers {
    ($($name:ident = $offset:literal,)+) => {
        $(const $name: u32 = $offset;)+

        /// The guide's name for a register, unless it belongs to one performance counter.
        pub fn register_name(offset: u32) -> Option<&'static str> {
            match offset {
                $($name => Some(stringify!($name)),)+
                _ => None,
            }
        }
    };
}

registers! {
    IDENT0 = 0x000, IDENT1 = 0x004, IDENT2 = 0x008, SCRATCH = 0x010,
    L2CACTL = 0x020, SLCACTL = 0x024, INTCTL = 0x030, INTENA = 0x034, INTDIS = 0x038,
    CT0CS = 0x100, CT1CS = 0x104, CT0EA = 0x108, CT1EA = 0x10c, CT0CA = 0x110, CT1CA = 0x114,
    CT00RA0 = 0x118, CT01RA0 = 0x11c, CT0LC = 0x120, CT1LC = 0x124, CT0PC = 0x128, CT1PC = 0x12c,
    PCS = 0x130, BFC = 0x134, RFC = 0x138,
    BPCA = 0x300, BPCS = 0x304, BPOA = 0x308, BPOS = 0x30c, BXCF = 0x310,
    SQRSV0 = 0x410, SQRSV1 = 0x414, SQCNTL = 0x418,
    SRQPC = 0x430, SRQUA = 0x434, SRQUL = 0x438, SRQCS = 0x43c,
    VPACNTL = 0x500, VPMBASE = 0x504, PCTRC = 0x670, PCTRE = 0x674,
    DBGE = 0xf00, FDBGO = 0xf04, FDBGB = 0xf08, FDBGR = 0xf0c, FDBGS = 0xf10, ERRSTAT = 0xf20,
}

/// Each counter has its count, and then its source.
const FIRST_COUNTER: u32 = 0x680;
const LAST_SOURCE: u32 = FIRST_COUNTER + 8 * COUNTERS as u32 - 4;

const FRAME_DONE: u32 = 1 << 0;
const FLUSH_DONE: u32 = 1 << 1;
const OUT_OF_MEMORY: u32 = 1 << 2;
const OVERFLOW_USED: u32 = 1 << 3;
const INTERRUPTS: u32 = 0xf;

const THREAD_RESET: u32 = 1 << 15;
const BINNER_INDEX_ERROR: u32 = 1 << 14;

/// Each cache's name and its bits, for three slices, in SLCACTL; L2 has a spare one. The renderer
/// needs the first three cleared, since an earlier frame may have drawn its textures.
const L2: u32 = 1 << 31;
const CACHES: [(&str, u32); 5] = [
    ("L2", L2),
    ("first texture", 7 << 16),
    ("second texture", 7 << 24),
    ("uniform", 7 << 8),
    ("instruction", 7),
];

/// Counts that last through a loss of power.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub binned: u32,
    pub rendered: u32,
    /// Overflow blocks that the binner has taken.
    pub overflows: u32,
}

/// All that a loss of power forgets.
#[derive(Default)]
struct Hardware {
    threads: [Thread; 2],
    binner: Binner,
    renderer: Renderer,
    frames: Frames,
    qpu: Qpu,
    counters: Counters,
    /// Since either thread last started.
    cleared_caches: u32,
    pending: u32,
    enabled: u32,
    flushes: u8,
    rendered_frames: u8,
    scratch: u32,
}

#[derive(Default)]
pub struct V3d {
    hardware: Hardware,
    held: [bool; 2],
    totals: Totals,
    violations: Vec<String>,
    transcript: Option<String>,
}

impl V3d {
    /// `None` means that there is no such register.
    pub fn read(&self, offset: u32) -> Option<u32> {
        let hardware = &self.hardware;
        let (thread, pool) = (&hardware.threads[thread_of(offset)], &hardware.binner.pool);
        Some(match offset {
            IDENT0 => 0x0244_3356,
            IDENT1 => 0xc110_2431,
            IDENT2 => 0x0000_0121,
            SCRATCH => hardware.scratch,
            INTCTL => hardware.pending(),
            INTENA | INTDIS => hardware.enabled,
            CT0CS => status(thread, 0),
            CT1CS => status(thread, hardware.frames.binned.len()),
            CT0EA | CT1EA => thread.end,
            CT0CA | CT1CA => thread.current,
            CT00RA0 | CT01RA0 => thread.return_address.unwrap_or(0),
            CT0LC | CT1LC => thread.returns.into(),
            PCS => {
                let [binner, renderer] = hardware.threads.each_ref().map(pipeline_status);
                let starved = hardware.threads[0].activity == Activity::Starved;
                (u32::from(starved) << 8) | (renderer << 2) | binner
            }
            BFC => hardware.flushes.into(),
            RFC => hardware.rendered_frames.into(),
            BPCA => pool.free.start,
            BPCS => pool.free.len() as u32,
            BPOA => pool.overflow_address,
            BPOS => pool.overflow_size,
            PCTRE => hardware.counters.enables,
            FIRST_COUNTER..=LAST_SOURCE if offset % 8 == 0 => {
                hardware.counters.counts[counter_of(offset)]
            }
            FIRST_COUNTER..=LAST_SOURCE => hardware.counters.sources[counter_of(offset)],
            ERRSTAT if hardware.binner.saw_bad_index => BINNER_INDEX_ERROR,
            _ => register_name(offset).map(|_| 0)?,
        })
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Option<()> {
        let hardware = &mut self.hardware;
        let thread = &mut hardware.threads[thread_of(offset)];
        match offset {
            SCRATCH => hardware.scratch = value,
            L2CACTL if bit(value, 2) => hardware.cleared_caches |= L2,
            SLCACTL => hardware.cleared_caches |= value & !L2,
            INTCTL => hardware.pending = hardware.pending() & !value,
            INTENA => hardware.enabled |= value & INTERRUPTS,
            INTDIS => hardware.enabled &= !value,
            CT0CS | CT1CS if value == THREAD_RESET => hardware.reset(ROLES[thread_of(offset)]),
            CT0CA | CT1CA | CT0EA | CT1EA if !thread.is_stopped() => {
                let name = register_name(offset)?;
                self.violations
                    .push(format!("{name} was written while its thread ran"));
            }
            CT0CA | CT1CA => thread.move_to(value),
            CT0EA | CT1EA => {
                thread.end = value;
                if thread.activity == Activity::Idle && thread.current != value {
                    self.start(ROLES[thread_of(offset)]);
                }
            }
            BFC if bit(value, 0) => hardware.flushes = 0,
            RFC if bit(value, 0) => hardware.rendered_frames = 0,
            BPOA => hardware.binner.pool.overflow_address = value,
            BPOS => {
                hardware.pending = hardware.pending();
                hardware.binner.pool.overflow_size = value;
            }
            VPMBASE if value == 0 => {}
            PCTRC => hardware.counters.clear(value),
            PCTRE => hardware.counters.enables = value,
            FIRST_COUNTER..=LAST_SOURCE if offset % 8 == 0 => {
                hardware.counters.counts[counter_of(offset)] = value;
            }
            FIRST_COUNTER..=LAST_SOURCE => {
                hardware.counters.sources[counter_of(offset)] = value & 0x1f;
            }
            _ => {
                let name = register_name(offset)?;
                self.violations
                    .push(format!("writing {value:#x} to {name} is not modelled"));
            }
        }
        Some(())
    }

    /// Whether a write to that register, if the power is off, loses nothing that a job needs.
    pub fn is_housekeeping(offset: u32) -> bool {
        matches!(offset, INTCTL | INTENA | INTDIS | BPOA | BPOS)
    }

    fn start(&mut self, role: Role) {
        let hardware = &mut self.hardware;
        let (cleared, transcribe) = (
            take(&mut hardware.cleared_caches),
            self.transcript.is_some(),
        );
        let needed = match role {
            Role::Binner => {
                hardware.binner.begin(transcribe);
                &CACHES[..]
            }
            Role::Renderer => {
                hardware.renderer.begin(transcribe);
                &CACHES[..3]
            }
        };
        for (name, _) in needed.iter().filter(|(_, bits)| cleared & bits != *bits) {
            self.violations
                .push(format!("{role}: started without clearing the {name} cache"));
        }
        hardware.qpu.forget();
        hardware.threads[role as usize].activity = Activity::Running;
    }

    pub fn interrupt(&self) -> bool {
        self.hardware.pending() & self.hardware.enabled != 0
    }

    /// Drops the interrupts that mark an event.
    pub fn lose_interrupt(&mut self) {
        self.hardware.pending = 0;
    }

    pub fn power_off(&mut self) {
        self.hardware = Hardware::default();
    }

    pub fn activity(&self, role: Role) -> Activity {
        self.hardware.threads[role as usize].activity
    }

    /// A thread that is held does no work.
    pub fn hold(&mut self, role: Role, held: bool) {
        self.held[role as usize] = held;
    }

    pub fn is_held(&self, role: Role) -> bool {
        self.held[role as usize]
    }

    fn can_run(&self, role: Role) -> bool {
        !self.is_held(role)
            && match self.activity(role) {
                Activity::Running => true,
                Activity::Waiting => !self.hardware.frames.binned.is_empty(),
                Activity::Starved => self.hardware.binner.pool.overflow_size != 0,
                Activity::Idle | Activity::Halted | Activity::Hung => false,
            }
    }

    pub fn has_work(&self) -> bool {
        ROLES.into_iter().any(|role| self.can_run(role))
    }

    /// Gives each thread about `budget` units of work, and returns how many were done. A unit is
    /// like one instruction of a QPU.
    pub fn run(&mut self, memory: &mut Memory, budget: u32) -> u32 {
        let mut tally = Tally::default();
        for role in ROLES {
            let limit = tally.work + budget;
            while tally.work < limit && self.can_run(role) {
                self.step(role, memory, &mut tally);
            }
        }
        self.hardware.counters.add(&tally);
        tally.work
    }

    fn step(&mut self, role: Role, memory: &mut Memory, tally: &mut Tally) {
        let hardware = &mut self.hardware;
        // Running out of memory is latched, though the binner may get some before a read.
        hardware.pending = hardware.pending();
        let thread = &mut hardware.threads[role as usize];
        let core = &mut Core {
            memory,
            qpu: &mut hardware.qpu,
            tally,
            frames: &mut hardware.frames,
        };
        let result = match role {
            Role::Binner => thread.step(core, &mut hardware.binner),
            Role::Renderer => thread.step(core, &mut hardware.renderer),
        };
        if let Err(stop) = result {
            thread.activity = Activity::Hung;
            if let Stop::Violation(what) = stop {
                self.violations.push(format!("{role}: {what}"));
            }
        }
        self.collect_events();
    }

    fn collect_events(&mut self) {
        let hardware = &mut self.hardware;
        if take(&mut hardware.binner.pool.took_overflow) {
            hardware.pending |= OVERFLOW_USED;
            self.totals.overflows += 1;
        }
        if take(&mut hardware.binner.flushed) {
            hardware.pending |= FLUSH_DONE;
            hardware.flushes = hardware.flushes.wrapping_add(1);
            self.totals.binned += 1;
        }
        if take(&mut hardware.renderer.ended) {
            hardware.pending |= FRAME_DONE;
            hardware.rendered_frames = hardware.rendered_frames.wrapping_add(1);
            self.totals.rendered += 1;
            let binned = hardware
                .frames
                .rendering
                .take()
                .and_then(|frame| frame.transcript);
            if let Some(text) = &mut self.transcript {
                *text += "job\n";
                let parts = [binned, hardware.renderer.transcript.take()];
                text.extend(parts.into_iter().flatten().map(|part| part.text));
            }
        }
    }

    pub fn totals(&self) -> Totals {
        self.totals
    }

    pub fn take_violations(&mut self) -> Vec<String> {
        take(&mut self.violations)
    }

    /// Starts or stops writing down the lists of each job, without their addresses.
    pub fn transcribe(&mut self, on: bool) {
        self.transcript = on.then(String::new);
    }

    /// That of the jobs that have ended since the last call.
    pub fn take_transcript(&mut self) -> String {
        self.transcript.as_mut().map(take).unwrap_or_default()
    }
}

const ROLES: [Role; 2] = [Role::Binner, Role::Renderer];

impl Hardware {
    fn pending(&self) -> u32 {
        match self.binner.pool.is_empty() {
            true => self.pending | OUT_OF_MEMORY,
            false => self.pending,
        }
    }

    fn reset(&mut self, role: Role) {
        self.threads[role as usize].activity = Activity::Idle;
        if role == Role::Renderer {
            self.frames = Frames::default();
        }
    }
}

/// The threads' registers alternate.
fn thread_of(offset: u32) -> usize {
    bit(offset, 2).into()
}

fn counter_of(offset: u32) -> usize {
    (offset - FIRST_COUNTER) as usize / 8
}

fn status(thread: &Thread, semaphore: usize) -> u32 {
    let run = match thread.activity {
        Activity::Idle => 0x00,
        Activity::Halted => 0x10,
        Activity::Waiting => 0x30,
        Activity::Running | Activity::Starved | Activity::Hung => 0x20,
    };
    ((semaphore.min(7) as u32) << 12) | (u32::from(thread.return_address.is_some()) << 8) | run
}

/// Whether the pipeline is busy, and whether it is in use.
fn pipeline_status(thread: &Thread) -> u32 {
    match thread.activity {
        Activity::Idle | Activity::Halted => 0b00,
        Activity::Waiting | Activity::Starved => 0b01,
        Activity::Running | Activity::Hung => 0b11,
    }
}
