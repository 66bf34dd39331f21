// SPDX-License-Identifier: GPL-2.0

//! `record-job FILE PROGRAM [ARGUMENT...]` runs a program, and saves the largest of its small
//! jobs as a seed for the fuzzer. In the file, all little-endian, are:
//!
//! - `struct drm_vc4_submit_cl`, with its pointers zeroed;
//! - the bin list, the shader records and the uniforms;
//! - for each buffer: its size, the size of its code if it is a shader or else zero, and the code.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{Error, Result};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{env, mem};

const LARGEST: usize = 16 * 1024;
const PAGE_SIZE: u32 = 4096;

const SUBMIT_CL: u32 = 0xc0b0_6440;
const CREATE_BO: u32 = 0xc010_6443;
const CREATE_SHADER_BO: u32 = 0xc018_6445;
const CREATE_DUMB: u32 = 0xc020_64b2;

struct Recorder {
    memory: File,
    /// By descriptor and handle, as the file has them.
    buffers: HashMap<(u64, u32), Vec<u8>>,
    best: Vec<u8>,
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}

impl Recorder {
    fn read(&self, address: u64, length: u32) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length as usize];
        self.memory.read_exact_at(&mut bytes, address)?;
        Ok(bytes)
    }

    /// What the pointer at `at` in an ioctl's argument points to.
    fn follow(&self, argument: &[u8], at: usize, length: u32) -> Result<Vec<u8>> {
        let address = u64::from(word(argument, at)) | (u64::from(word(argument, at + 4)) << 32);
        self.read(address, length)
    }

    /// Sees an ioctl that has succeeded.
    fn observe(&mut self, [file, request, address, ..]: [u64; 6]) -> Result<()> {
        let request = request as u32;
        if ![SUBMIT_CL, CREATE_BO, CREATE_SHADER_BO, CREATE_DUMB].contains(&request) {
            return Ok(());
        }
        let argument = self.read(address, (request >> 16) & 0x3fff)?;
        let field = |at| word(&argument, at);
        let (handle, size, code) = match request {
            CREATE_BO => (field(8), field(0), Vec::new()),
            CREATE_SHADER_BO => (field(16), field(0), self.follow(&argument, 8, field(0))?),
            CREATE_DUMB => (field(16), field(24), Vec::new()),
            _ => return self.consider(file, &argument),
        };
        let sizes = [size.next_multiple_of(PAGE_SIZE), code.len() as u32].map(u32::to_le_bytes);
        self.buffers
            .insert((file, handle), [sizes.as_flattened(), &code].concat());
        Ok(())
    }

    fn consider(&mut self, file: u64, submission: &[u8]) -> Result<()> {
        let mut job = submission.to_vec();
        job[..32].fill(0);
        for (pointer, size) in [(0, 32), (8, 36), (16, 44)] {
            job.extend(self.follow(submission, pointer, word(submission, size))?);
        }
        for handle in self
            .follow(submission, 24, 4 * word(submission, 48))?
            .chunks(4)
        {
            // The size of an imported buffer is not known.
            let Some(buffer) = self.buffers.get(&(file, word(handle, 0))) else {
                return Ok(());
            };
            job.extend(buffer);
        }
        if (self.best.len()..=LARGEST).contains(&job.len()) {
            self.best = job;
        }
        Ok(())
    }
}

fn ptrace(request: libc::c_uint, pid: libc::pid_t, number: libc::c_int) -> Result<()> {
    // SAFETY: No request that is made here takes a pointer.
    match unsafe { libc::ptrace(request, pid, 0usize, number as usize) } {
        -1 => Err(Error::last_os_error()),
        _ => Ok(()),
    }
}

/// The signal that next stops the process, unless it ends.
fn next_stop(pid: libc::pid_t) -> Option<libc::c_int> {
    let mut status = 0;
    // SAFETY: `status` is valid for the write.
    let waited = unsafe { libc::waitpid(pid, &mut status, 0) };
    (waited == pid && libc::WIFSTOPPED(status)).then(|| libc::WSTOPSIG(status))
}

enum Call {
    Ioctl([u64; 6]),
    Succeeded,
    Other,
}

fn current_call(pid: libc::pid_t) -> Call {
    // SAFETY: The structure is all integers, the kernel writes no more than the size that it is
    // given, and `op` says which member of the union it wrote.
    unsafe {
        let mut info: libc::ptrace_syscall_info = mem::zeroed();
        libc::ptrace(
            libc::PTRACE_GET_SYSCALL_INFO,
            pid,
            size_of_val(&info),
            &raw mut info,
        );
        match info.op {
            libc::PTRACE_SYSCALL_INFO_ENTRY if info.u.entry.nr == libc::SYS_ioctl as u64 => {
                Call::Ioctl(info.u.entry.args)
            }
            libc::PTRACE_SYSCALL_INFO_EXIT if info.u.exit.is_error == 0 => Call::Succeeded,
            _ => Call::Other,
        }
    }
}

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [path, program, arguments @ ..] = &arguments[..] else {
        return Err(Error::other("usage: record-job FILE PROGRAM [ARGUMENT...]"));
    };
    let mut command = Command::new(program);
    // SAFETY: The closure makes one system call, and allocates nothing.
    unsafe { command.pre_exec(|| ptrace(libc::PTRACE_TRACEME, 0, 0)) };
    let pid = command.args(arguments).spawn()?.id() as libc::pid_t;
    next_stop(pid);
    ptrace(libc::PTRACE_SETOPTIONS, pid, libc::PTRACE_O_TRACESYSGOOD)?;

    let mut recorder = Recorder {
        memory: File::open(format!("/proc/{pid}/mem"))?,
        buffers: HashMap::new(),
        best: Vec::new(),
    };
    let (mut before, mut signal) = (Call::Other, 0);
    loop {
        ptrace(libc::PTRACE_SYSCALL, pid, mem::take(&mut signal))?;
        match next_stop(pid) {
            None => break,
            Some(stop) if stop != libc::SIGTRAP | 0x80 => signal = stop,
            Some(_) => {
                let call = current_call(pid);
                if let (Call::Ioctl(arguments), Call::Succeeded) = (before, &call) {
                    recorder.observe(arguments)?;
                }
                before = call;
            }
        }
    }
    if recorder.best.is_empty() {
        return Err(Error::other("the program submitted no small job"));
    }
    fs::write(path, recorder.best)
}
