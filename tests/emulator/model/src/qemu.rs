// SPDX-License-Identifier: GPL-2.0

//! The interface to QEMU. The other side is `qemu/vc4emu.c`.

use crate::block::INTERRUPT_BANKS;
use crate::board::{Board, Chip, Cpus, Stepping};
use crate::control::ControlPage;
use crate::log::Log;
use crate::machine::Machine;
use crate::ram::Ram;
use std::ffi::c_int;
use std::sync::Mutex;
use std::{env, process, slice};

const CONTROL_PAGE: u64 = 0xf000_0000;
const PAGE_SIZE: u64 = 4096;
/// By the glue's number: each chip, and what its CPUs add to the address of a block's window.
const CHIPS: [(Chip, i64); 4] = [
    (Chip::Bcm2835, 0x3f00_0000 - 0x7e00_0000),
    (Chip::Bcm2711, 0xfe00_0000 - 0x7e00_0000),
    (Chip::Bcm2712(Stepping::C1), 0x10_0000_0000),
    (Chip::Bcm2712(Stepping::D0), 0x10_0000_0000),
];

/// What QEMU offers.
#[repr(C)]
pub struct Host {
    ram: *mut u8,
    ram_size: u64,
    chip: c_int,
    map: extern "C" fn(address: u64, size: u64),
    set_irq: extern "C" fn(line: u32, level: bool),
    set_timer: extern "C" fn(deadline: i64),
    exit: extern "C" fn(status: c_int),
    cpus: Cpus,
}

struct Emulator {
    machine: Machine,
    control: ControlPage,
    peripherals: i64,
    /// The interrupt levels and the deadline that QEMU last heard.
    lines: [u128; INTERRUPT_BANKS],
    deadline: Option<u64>,
    set_irq: extern "C" fn(u32, bool),
    set_timer: extern "C" fn(i64),
    exit: extern "C" fn(c_int),
}

static EMULATOR: Mutex<Option<Emulator>> = Mutex::new(None);

impl Emulator {
    fn bus_address(&self, address: u64) -> u32 {
        (address as i64 - self.peripherals) as u32
    }

    fn tell_qemu(&mut self) {
        let banks = self.lines.iter_mut().zip(self.machine.interrupts());
        for (bank, (heard, lines)) in (0..).zip(banks) {
            while *heard != lines {
                let line = (*heard ^ lines).trailing_zeros();
                *heard ^= 1 << line;
                (self.set_irq)(bank * u128::BITS + line, (lines >> line) & 1 != 0);
            }
        }
        let deadline = self.machine.deadline();
        if self.deadline != deadline {
            self.deadline = deadline;
            (self.set_timer)(deadline.map_or(i64::MAX, |deadline| deadline as i64));
        }
        if let Some(status) = self.control.take_exit_status() {
            (self.exit)(status);
        }
    }
}

fn enter<T>(now: i64, action: impl FnOnce(&mut Emulator) -> T) -> T {
    let mut guard = EMULATOR.lock().expect("a panic aborts");
    let emulator = guard.as_mut().expect("the glue starts the model first");
    emulator.machine.advance(now as u64);
    let result = action(emulator);
    emulator.tell_qemu();
    result
}

fn control_offset(address: u64) -> Option<u64> {
    address
        .checked_sub(CONTROL_PAGE)
        .filter(|&offset| offset < PAGE_SIZE)
}

fn build(chip: Chip, ram: Ram, cpus: Cpus) -> Result<Machine, String> {
    let out = env::var_os("VC4EMU_OUT").ok_or("VC4EMU_OUT is not set")?;
    let attach = env::var("VC4EMU_ATTACH").unwrap_or_default();
    let mut board = Board::new(chip, ram, cpus, Log::create(out.into())?, &attach)?;
    if let Ok(rate) = env::var("VC4EMU_CORE_MHZ") {
        board.clocks.limit_core(&rate)?;
    }
    Ok(Machine::boot(board))
}

/// Builds the machine.
///
/// # Safety
///
/// `host.ram` must stay valid for `host.ram_size` bytes until the process ends.
#[no_mangle]
pub unsafe extern "C" fn vc4emu_start(host: &Host) {
    let (chip, peripherals) = CHIPS[host.chip as usize];
    // SAFETY: the caller vouches for the range. The guest's CPUs write to it meanwhile, as
    // they do under real DMA; the model only copies bytes, and any value is a valid byte.
    let ram = unsafe { slice::from_raw_parts_mut(host.ram, host.ram_size as usize) };
    let machine = build(chip, Ram::new(chip, ram), host.cpus).unwrap_or_else(|error| {
        eprintln!("emulator: {error}");
        process::exit(1)
    });
    for window in machine.windows() {
        let address = i64::from(window.address) + peripherals;
        (host.map)(address as u64, window.size.into());
    }
    (host.map)(CONTROL_PAGE, PAGE_SIZE);
    *EMULATOR.lock().expect("a panic aborts") = Some(Emulator {
        machine,
        control: ControlPage::default(),
        peripherals,
        lines: Default::default(),
        deadline: None,
        set_irq: host.set_irq,
        set_timer: host.set_timer,
        exit: host.exit,
    });
    enter(0, |_| ());
}

/// A load by a CPU.
#[no_mangle]
pub extern "C" fn vc4emu_read(now: i64, address: u64, size: u32) -> u32 {
    enter(now, |emulator| match control_offset(address) {
        Some(offset) => emulator.control.read(&mut emulator.machine, offset),
        None => emulator.machine.load(emulator.bus_address(address), size),
    })
}

/// A store by a CPU.
#[no_mangle]
pub extern "C" fn vc4emu_write(now: i64, address: u64, size: u32, value: u32) {
    enter(now, |emulator| match control_offset(address) {
        Some(offset) => emulator.control.write(offset, value),
        None => emulator
            .machine
            .store(emulator.bus_address(address), size, value),
    });
}

/// The deadline has come.
#[no_mangle]
pub extern "C" fn vc4emu_tick(now: i64) {
    enter(now, |emulator| emulator.deadline = None);
}

/// QEMU is ending.
#[no_mangle]
pub extern "C" fn vc4emu_stop() {
    if let Ok(Some(emulator)) = EMULATOR.try_lock().as_deref_mut() {
        emulator.machine.board.flush();
    }
}
