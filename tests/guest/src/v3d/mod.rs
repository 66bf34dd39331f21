// SPDX-License-Identifier: GPL-2.0

//! A client of the 3D engine, on its render node.

pub mod canvas;
pub mod job;
pub mod qpu;

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{ensure, Context, Result};
use memmap2::{MmapMut, MmapOptions};

use crate::card::Node;
use crate::patience::patiently;
use crate::runner::skip;
use crate::vmctl;

pub const SUBMIT: u32 = 0;
pub const WAIT_FOR_JOB: u32 = 1;
pub const WAIT_FOR_BUFFER: u32 = 2;
pub const CREATE_BUFFER: u32 = 3;
pub const MAP_BUFFER: u32 = 4;
pub const CREATE_SHADER: u32 = 5;
pub const GET_HANG: u32 = 6;
pub const GET_PARAMETER: u32 = 7;
pub const LABEL: u32 = 10;
pub const ADVISE: u32 = 11;
pub const CREATE_MONITOR: u32 = 12;
pub const DESTROY_MONITOR: u32 = 13;
pub const READ_MONITOR: u32 = 14;

/// Whether the driver has a V3D block.
pub fn is_present() -> bool {
    let devices = fs::read_dir("/sys/bus/platform/drivers/vc4_v3d");
    let mut devices = devices.into_iter().flatten().flatten();
    devices.any(|entry| entry.path().join("modalias").exists())
}

/// The display device's render node, if it has one.
pub fn render_node() -> Result<Option<PathBuf>> {
    let (_, card) = Node::open("vc4")?;
    let class = PathBuf::from("/sys/class/drm").join(card.strip_prefix("/dev/dri")?);
    let mut names = fs::read_dir(class.join("device/drm"))?
        .flatten()
        .map(|it| it.file_name());
    let name = names.find(|name| name.to_string_lossy().starts_with("render"));
    Ok(name.map(|name| PathBuf::from("/dev/dri").join(name)))
}

/// One line of what the emulator says of V3D.
pub fn status(name: &str) -> Result<String> {
    vmctl::table("v3d")?
        .remove(name)
        .with_context(|| format!("V3D has no {name}"))
}

pub fn count(name: &str) -> Result<u64> {
    vmctl::number(&status(name)?)
}

/// Stops the `binner` or the `renderer` until the result is dropped. A second of that is a hang.
pub fn hold(thread: &str) -> Result<vmctl::Undo> {
    vmctl::Undo::after(&format!("v3d hold {thread}"), "v3d release")
}

/// The two words of a number or a pointer.
pub fn halves(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

/// Makes one of the driver's own ioctls.
///
/// # Safety
///
/// A pointer in `arguments` at which the driver writes must be valid for that, or unmapped.
pub unsafe fn call<T>(fd: BorrowedFd<'_>, number: u32, mut arguments: T) -> io::Result<T> {
    let request = 0xc000_6440 + ((size_of::<T>() as u32) << 16) + number;
    // SAFETY: The request names the size of the arguments, and the caller answers for the rest.
    match unsafe { libc::ioctl(fd.as_raw_fd(), request as _, &raw mut arguments) } {
        ..0 => Err(io::Error::last_os_error()),
        _ => Ok(arguments),
    }
}

/// An open file. Clones share it.
#[derive(Clone)]
pub struct Gpu(Arc<OwnedFd>);

impl AsFd for Gpu {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl Gpu {
    /// Skips the test if there is no 3D engine.
    pub fn open() -> Result<Self> {
        if !is_present() {
            return Err(skip("needs the 3D engine"));
        }
        let path = render_node()?.context("there is no render node")?;
        Ok(Self(Arc::new(
            File::options().read(true).write(true).open(path)?.into(),
        )))
    }

    /// Shares the handles of a primary node.
    pub fn on(node: &impl AsFd) -> io::Result<Self> {
        Ok(Self(Arc::new(node.as_fd().try_clone_to_owned()?)))
    }

    /// Makes an ioctl that writes only to its arguments.
    pub fn call<T>(&self, number: u32, arguments: T) -> io::Result<T> {
        assert!(!matches!(number, GET_HANG | READ_MONITOR));
        // SAFETY: Only those two write through a pointer.
        unsafe { call(self.as_fd(), number, arguments) }
    }

    pub fn buffer(&self, size: u32) -> io::Result<Buffer> {
        let [_, _, handle, _] = self.call(CREATE_BUFFER, [size, 0, 0, 0])?;
        Ok(self.adopt(handle, size))
    }

    pub fn buffer_of(&self, bytes: &[u8]) -> io::Result<Buffer> {
        let buffer = self.buffer(bytes.len() as u32)?;
        buffer.map()?.copy_from_slice(bytes);
        Ok(buffer)
    }

    pub fn shader(&self, code: &[u64]) -> io::Result<Buffer> {
        let ([low, high], size) = (halves(code.as_ptr() as u64), size_of_val(code) as u32);
        let [.., handle, _] = self.call(CREATE_SHADER, [size, 0, low, high, 0, 0])?;
        Ok(self.adopt(handle, size))
    }

    pub fn adopt(&self, handle: u32, size: u32) -> Buffer {
        Buffer {
            gpu: self.clone(),
            handle,
            size,
        }
    }

    /// Returns the job's number.
    pub fn submit(&self, job: &job::Job, handles: &[u32]) -> io::Result<u64> {
        let returned = self.call(SUBMIT, job.arguments(handles))?;
        Ok(u64::from_le_bytes(returned[152..160].try_into().unwrap()))
    }

    /// Whether job `number` ends within `timeout`.
    pub fn ends_within(&self, number: u64, timeout: Duration) -> io::Result<bool> {
        in_time(self.call(WAIT_FOR_JOB, [number, timeout.as_nanos() as u64]))
    }

    pub fn wait(&self, number: u64) -> Result<()> {
        ensure!(
            patiently(|slice| Ok(self.ends_within(number, slice)?))?,
            "job {number} never ends"
        );
        Ok(())
    }
}

fn in_time<T>(wait: io::Result<T>) -> io::Result<bool> {
    match wait {
        Err(error) if error.raw_os_error() == Some(libc::ETIME) => Ok(false),
        other => other.map(|_| true),
    }
}

/// A handle, which is closed when this is dropped.
pub struct Buffer {
    gpu: Gpu,
    pub handle: u32,
    pub size: u32,
}

impl Buffer {
    /// How to map it.
    pub fn options(&self) -> io::Result<MmapOptions> {
        let [_, offset] = self.gpu.call(MAP_BUFFER, [u64::from(self.handle), 0])?;
        let mut options = MmapOptions::new();
        options.offset(offset).len(self.size as usize);
        Ok(options)
    }

    pub fn map(&self) -> io::Result<MmapMut> {
        // SAFETY: Only jobs change the buffer, and its readers wait for those.
        unsafe { self.options()?.map_mut(&self.gpu.as_fd()) }
    }

    pub fn is_idle(&self) -> io::Result<bool> {
        in_time(self.gpu.call(WAIT_FOR_BUFFER, [self.handle, 0, 0, 0]))
    }

    /// Says whether its contents are needed, and returns whether they are still there.
    pub fn advise(&self, is_needed: bool) -> io::Result<bool> {
        let [_, _, retained, _] = self
            .gpu
            .call(ADVISE, [self.handle, u32::from(!is_needed), 0, 0])?;
        Ok(retained == 1)
    }

    pub fn export(&self) -> io::Result<OwnedFd> {
        let fd = drm_ffi::gem::handle_to_fd(self.gpu.as_fd(), self.handle, drm::RDWR)?.fd;
        // SAFETY: The ioctl returned a new descriptor.
        Ok(unsafe { OwnedFd::from_raw_fd(fd) })
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // Fails only once the device has gone.
        let _ = drm_ffi::gem::close(self.gpu.as_fd(), self.handle);
    }
}
