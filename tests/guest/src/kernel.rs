// SPDX-License-Identifier: GPL-2.0

//! The running system: which board and driver, the kernel's log, debugfs and modules.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{ensure, Context, Result};

use crate::card::{Card, Node};
use crate::patience::Patience;

const DRM_DEBUG: &str = "/sys/module/drm/parameters/debug";

/// The `optimize` parameter with which our driver was last loaded.
static OPTIMIZE: AtomicBool = AtomicBool::new(true);

/// The display hardware's generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Board {
    /// BCM2835 to BCM2837.
    Pi3,
    /// BCM2711.
    Pi4,
    /// BCM2712.
    Pi5,
}

impl Board {
    pub fn current() -> Self {
        let compatible = fs::read_to_string("/sys/firmware/devicetree/base/compatible");
        match compatible.unwrap_or_default() {
            names if names.contains("bcm2712") => Self::Pi5,
            names if names.contains("bcm2711") => Self::Pi4,
            _ => Self::Pi3,
        }
    }

    pub fn name(self) -> &'static str {
        ["pi3", "pi4", "pi5"][self as usize]
    }

    /// Whether this is the emulator's Pi 5 of the first stepping.
    pub fn is_c1() -> bool {
        std::env::var("VC4_BOARD").is_ok_and(|board| board == "pi5-c1")
    }

    /// The emulator's name for the PixelValve of HDMI port `port`.
    pub fn pixelvalve(port: usize) -> &'static str {
        match Self::current() {
            Self::Pi3 | Self::Pi4 => ["pv2", "pv4"][port],
            Self::Pi5 => ["pv0", "pv1"][port],
        }
    }
}

/// The driver under test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Driver {
    C,
    Rust,
}

impl Driver {
    pub fn current() -> Self {
        if Path::new("/sys/module/vc4_rs").exists() {
            Self::Rust
        } else {
            Self::C
        }
    }

    pub fn name(self) -> &'static str {
        ["c", "rust"][self as usize]
    }

    pub fn module(self) -> &'static str {
        ["vc4", "vc4_rs"][self as usize]
    }

    /// Has our driver use its optimised or its plain lists. Every `Card` must have been dropped.
    pub fn set_optimize(wanted: bool) -> Result<()> {
        if OPTIMIZE.swap(wanted, Ordering::Relaxed) != wanted {
            Self::Rust.unload()?;
            Self::Rust.load(&[if wanted { "optimize=1" } else { "optimize=0" }])?;
        }
        Ok(())
    }

    /// Every `Card` must have been dropped.
    pub fn unload(self) -> Result<()> {
        Card::release();
        if self == Self::C {
            // Its sound cards hold the module until it is unbound.
            fs::write("/sys/bus/platform/drivers/vc4-drm/unbind", gpu_device()?)?;
        }
        run("rmmod", &[self.module()])
    }

    /// Loads the module, and waits for its device.
    pub fn load(self, parameters: &[&str]) -> Result<()> {
        run("modprobe", &[&[self.module()], parameters].concat())?;
        wait_for_device()
    }
}

/// The first two numbers of the kernel's release.
pub fn series() -> Result<(u32, u32)> {
    let version = fs::read_to_string("/proc/version")?;
    let release = version.trim_start_matches("Linux version ");
    let mut numbers = release.split(|c: char| !c.is_ascii_digit());
    let mut next = || numbers.next().unwrap_or_default().parse();
    Ok((next()?, next()?))
}

/// Whether this is Raspberry Pi's kernel, whose device trees alone have parameters.
pub fn is_raspberry_pis() -> bool {
    Path::new("/sys/firmware/devicetree/base/__overrides__").exists()
}

/// The name of the platform device that the DRM device belongs to.
pub fn gpu_device() -> Result<String> {
    let entries = fs::read_dir("/sys/bus/platform/drivers/vc4-drm")?.flatten();
    let mut names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    names
        .find(|name| name.ends_with("gpu"))
        .context("no driver is bound")
}

/// Runs a program, which must succeed.
pub fn run(program: &str, arguments: &[&str]) -> Result<()> {
    output(program, arguments).map(drop)
}

/// The same, and returns what it prints.
pub fn output(program: &str, arguments: &[&str]) -> Result<String> {
    let output = Command::new(program)
        .args(arguments)
        .output()
        .context(program.to_owned())?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{program} {arguments:?}: {}",
        complaint.trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Runs an ioctl whose argument is `N` words.
///
/// # Safety
///
/// The ioctl must take no word as a pointer, nor touch more than `N` words.
pub(crate) unsafe fn word_ioctl<const N: usize>(
    fd: BorrowedFd<'_>,
    request: u32,
    mut words: [u32; N],
) -> io::Result<[u32; N]> {
    // SAFETY: By the caller's promise.
    match unsafe { libc::ioctl(fd.as_raw_fd(), request as _, words.as_mut_ptr()) } {
        ..0 => Err(io::Error::last_os_error()),
        _ => Ok(words),
    }
}

/// Polls until `condition` holds.
pub fn eventually(what: &str, mut condition: impl FnMut() -> Result<bool>) -> Result<()> {
    let patience = Patience::start();
    while !condition()? {
        ensure!(patience.lasts(), "timed out waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}

pub fn wait_for_device() -> Result<()> {
    eventually("the DRM device appears", || Ok(Node::open("vc4").is_ok()))
}

/// The path of one of the card's debugfs files.
pub fn debugfs_path(card: &Card, name: &str) -> Result<PathBuf> {
    let minor = libc::minor(fs::metadata(&card.path)?.rdev());
    Ok(format!("/sys/kernel/debug/dri/{minor}/{name}").into())
}

/// Reads one of the card's debugfs files.
pub fn debugfs(card: &Card, name: &str) -> Result<String> {
    fs::read_to_string(debugfs_path(card, name)?).with_context(|| format!("reading {name}"))
}

/// Writes to one of them.
pub fn set_debugfs(card: &Card, name: &str, value: &str) -> Result<()> {
    fs::write(debugfs_path(card, name)?, value).with_context(|| format!("writing {name}"))
}

/// Runs `action` with the driver's check of the load switched off.
pub fn without_load_tracker<T>(card: &Card, action: impl FnOnce() -> Result<T>) -> Result<T> {
    let tracker = debugfs_path(card, "hvs_load_tracker")?;
    fs::write(&tracker, "N")?;
    let result = action();
    fs::write(&tracker, "Y")?;
    result
}

/// A figure from /proc/meminfo, in KiB.
pub fn meminfo(name: &str) -> Result<u64> {
    let text = fs::read_to_string("/proc/meminfo")?;
    let value = text
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
    Ok(value
        .with_context(|| format!("no {name}"))?
        .trim_end_matches("kB")
        .trim()
        .parse()?)
}

/// The kernel's messages from now on.
pub struct Log(File);

impl Log {
    pub fn follow() -> Result<Self> {
        let mut file = File::options()
            .read(true)
            .custom_flags(libc::O_NONBLOCK)
            .open("/dev/kmsg")?;
        file.seek(SeekFrom::End(0))?;
        Ok(Self(file))
    }

    /// The messages since the last call.
    pub fn lines(&mut self) -> Vec<String> {
        let (mut lines, mut record) = (Vec::new(), [0; 2048]);
        while let Ok(length @ 1..) = self.0.read(&mut record) {
            let text = String::from_utf8_lossy(&record[..length]);
            let message = text.lines().next().and_then(|line| line.split_once(';'));
            lines.extend(message.map(|(_, message)| message.to_owned()));
        }
        lines
    }
}

/// Runs `action` with DRM's driver, KMS and atomic debugging on, and returns what was logged.
pub fn with_debug_log<T>(action: impl FnOnce() -> T) -> Result<(T, Vec<String>)> {
    let before = fs::read_to_string(DRM_DEBUG)?;
    let mut log = Log::follow()?;
    fs::write(DRM_DEBUG, "0x16")?;
    let result = action();
    fs::write(DRM_DEBUG, before)?;
    Ok((result, log.lines()))
}
