// SPDX-License-Identifier: GPL-2.0

//! Sync files, and a stand-in for a GPU that signals fences on request.

use std::io;
use std::os::fd::{AsFd, FromRawFd, OwnedFd};
use std::time::Duration;

use anyhow::{ensure, Result};

use crate::buffer::Dumb;
use crate::card::Node;
use crate::events::readable;
use crate::kernel::{self, word_ioctl};
use crate::patience::patiently;
use crate::runner::skip;

const VGEM_FENCE_ATTACH: u32 = 0xc010_6441;
const VGEM_FENCE_SIGNAL: u32 = 0x4008_6442;
const VGEM_FENCE_WRITE: u32 = 1;
const DMA_BUF_EXPORT_SYNC_FILE: u32 = 0xc008_6202;
const DMA_BUF_SYNC_READ: u32 = 1;

/// A sync file.
pub struct Fence(pub OwnedFd);

impl Fence {
    pub fn is_signalled(&self) -> io::Result<bool> {
        readable(self.0.as_fd(), Duration::ZERO)
    }

    pub fn wait(&self) -> Result<()> {
        ensure!(
            patiently(|slice| Ok(readable(self.0.as_fd(), slice)?))?,
            "the fence never signalled"
        );
        Ok(())
    }
}

/// Unfinished rendering into a buffer. The kernel ends it by itself after ten seconds.
pub struct Rendering {
    vgem: Node,
    dma_buf: OwnedFd,
    fence: u32,
}

impl Rendering {
    /// Opens vgem. Skips the test if the kernel has none.
    pub fn device() -> Result<Node> {
        let open = || Node::open("vgem").map(|(node, _)| node);
        let load = |_| kernel::run("modprobe", &["vgem"]).and_then(|()| open());
        open()
            .or_else(load)
            .map_err(|_| skip("the kernel has no vgem"))
    }

    /// Attaches an unsignalled write fence to `buffer`.
    pub fn begin(buffer: &Dumb) -> Result<Self> {
        let vgem = Self::device()?;
        let dma_buf = buffer.export()?;
        let handle = drm_ffi::gem::fd_to_handle(vgem.as_fd(), dma_buf.as_fd())?.handle;
        let attach = [handle, VGEM_FENCE_WRITE, 0, 0];
        // SAFETY: `drm_vgem_fence_attach` is four words.
        let [_, _, fence, _] = unsafe { word_ioctl(vgem.as_fd(), VGEM_FENCE_ATTACH, attach) }?;
        Ok(Self {
            vgem,
            dma_buf,
            fence,
        })
    }

    /// The same fence, to pass explicitly.
    pub fn sync_file(&self) -> io::Result<Fence> {
        let (fd, export) = (self.dma_buf.as_fd(), [DMA_BUF_SYNC_READ, 0]);
        // SAFETY: `dma_buf_export_sync_file` is two words.
        let [_, file] = unsafe { word_ioctl(fd, DMA_BUF_EXPORT_SYNC_FILE, export) }?;
        // SAFETY: The ioctl returned a new descriptor.
        Ok(Fence(unsafe { OwnedFd::from_raw_fd(file as i32) }))
    }

    pub fn finish(self) -> io::Result<()> {
        // SAFETY: `drm_vgem_fence_signal` is two words.
        unsafe { word_ioctl(self.vgem.as_fd(), VGEM_FENCE_SIGNAL, [self.fence, 0]) }.map(drop)
    }
}
