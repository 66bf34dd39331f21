// SPDX-License-Identifier: GPL-2.0

//! Dumb buffers, and framebuffers that remember what was drawn in them.

use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};

use anyhow::{Context, Result};
use memmap2::{MmapMut, MmapOptions};

use crate::card::Card;
use crate::format::{Format, XR24};
use crate::image::Image;
use crate::layout::Layout;
use crate::pattern::Pattern;

/// A mapped buffer object.
pub struct Dumb {
    card: Card,
    pub handle: u32,
    pub memory: MmapMut,
}

impl Dumb {
    /// At least `size` bytes, rounded up to pages.
    pub fn new(card: &Card, size: u32) -> io::Result<Self> {
        let fd = card.as_fd();
        let made = drm_ffi::mode::dumbbuffer::create(fd, 1024, size.div_ceil(4096), 32, 0)?;
        let offset = drm_ffi::mode::dumbbuffer::map(fd, made.handle, 0, 0)?.offset;
        let mut options = MmapOptions::new();
        // SAFETY: The buffer keeps its size. Only writeback changes it, and readers wait for that.
        let memory = unsafe { options.offset(offset).len(made.size as usize).map_mut(&fd) }?;
        Ok(Self {
            card: card.clone(),
            handle: made.handle,
            memory,
        })
    }

    /// Exports the buffer as a dma-buf.
    pub fn export(&self) -> io::Result<OwnedFd> {
        let fd = drm_ffi::gem::handle_to_fd(self.card.as_fd(), self.handle, drm::RDWR)?.fd;
        // SAFETY: The ioctl returned a new descriptor.
        Ok(unsafe { OwnedFd::from_raw_fd(fd.as_raw_fd()) })
    }
}

impl Drop for Dumb {
    fn drop(&mut self) {
        // Fails only once the device has gone.
        let _ = drm_ffi::gem::close(self.card.as_fd(), self.handle);
    }
}

/// A KMS framebuffer. Dropping it switches off the planes that show it.
pub struct Framebuffer {
    card: Card,
    pub id: u32,
    pub layout: Layout,
    pub pattern: Pattern,
    pub buffers: Vec<Dumb>,
}

impl Framebuffer {
    /// A linear framebuffer that shows `pattern`.
    pub fn new(card: &Card, format: Format, size: (u32, u32), pattern: &Pattern) -> Result<Self> {
        Self::with_layout(card, Layout::new(format, size.0, size.1), pattern)
    }

    /// A linear XR24 framebuffer of one colour, `0xRRGGBB`.
    pub fn solid(card: &Card, size: (u32, u32), rgb: u32) -> Result<Self> {
        Self::new(card, XR24, size, &Pattern::solid(0xff00_0000 | rgb))
    }

    /// Two linear XR24 framebuffers of different noise, to flip between.
    pub fn pair(card: &Card, size: (u32, u32)) -> Result<[Self; 2]> {
        let buffer = |seed| Self::new(card, XR24, size, &Pattern::noise(seed));
        Ok([buffer(1)?, buffer(2)?])
    }

    pub fn with_layout(card: &Card, layout: Layout, pattern: &Pattern) -> Result<Self> {
        let mut framebuffer =
            Self::blank(card, layout.clone()).with_context(|| format!("creating {layout:?}"))?;
        framebuffer.draw(pattern);
        Ok(framebuffer)
    }

    /// A framebuffer of zeroes. The layout need not be valid.
    pub fn blank(card: &Card, layout: Layout) -> io::Result<Self> {
        let buffers = layout.sizes.iter().map(|&size| Dumb::new(card, size));
        let buffers = buffers.collect::<io::Result<Vec<_>>>()?;
        let handles: Vec<u32> = buffers.iter().map(|buffer| buffer.handle).collect();
        let mut framebuffer = Self::over(card, layout, &handles)?;
        framebuffer.buffers = buffers;
        Ok(framebuffer)
    }

    /// A framebuffer on buffer objects that the caller owns: one for all planes, or one each.
    pub fn over(card: &Card, layout: Layout, objects: &[u32]) -> io::Result<Self> {
        let (mut handles, mut modifiers) = ([0; 4], [0; 4]);
        for plane in 0..layout.format.planes() {
            handles[plane] = objects[plane % objects.len()];
            modifiers[plane] = layout.modifier;
        }
        let made = drm_ffi::mode::add_fb2(
            card.as_fd(),
            layout.width,
            layout.height,
            layout.format.fourcc(),
            &handles,
            &layout.pitches,
            &layout.offsets,
            &modifiers,
            drm_ffi::DRM_MODE_FB_MODIFIERS,
        )?;
        let pattern = Pattern::solid(0);
        Ok(Self {
            card: card.clone(),
            id: made.fb_id,
            layout,
            pattern,
            buffers: Vec::new(),
        })
    }

    pub fn size(&self) -> (u32, u32) {
        (self.layout.width, self.layout.height)
    }

    pub fn draw(&mut self, pattern: &Pattern) {
        let count = self.buffers.len();
        for plane in 0..self.layout.format.planes() {
            paint(
                &self.layout,
                plane,
                pattern,
                &mut self.buffers[plane % count].memory,
            );
        }
        self.pattern = pattern.clone();
    }

    /// Reads back a linear framebuffer of 8-bit RGB.
    pub fn read(&self) -> Image {
        let Layout {
            format,
            width,
            height,
            ..
        } = self.layout;
        let [r, g, b, _] = format.fields().map(|(shift, _)| shift as usize / 8);
        let (size, length) = (format.line_bytes(0, 1), format.line_bytes(0, width));
        let mut pixels = Vec::with_capacity((width * height) as usize);
        for y in 0..height {
            let line = &self.buffers[0].memory[self.layout.locate(0, 0, y)..][..length as usize];
            pixels.extend(line.chunks_exact(size as usize).map(|p| [p[r], p[g], p[b]]));
        }
        Image {
            width,
            height,
            pixels,
        }
    }
}

impl Drop for Framebuffer {
    fn drop(&mut self) {
        // Fails only once the device has gone.
        let _ = drm_ffi::mode::rm_fb(self.card.as_fd(), self.id);
    }
}

/// Draws one plane of `pattern` into the memory of its buffer.
pub fn paint(layout: &Layout, plane: usize, pattern: &Pattern, memory: &mut [u8]) {
    let step = layout.format.subsampling(plane)[1];
    let distinct: Vec<Vec<u8>> = (0..pattern.height.min(layout.lines(plane)))
        .map(|y| {
            layout
                .format
                .pack(plane, &pattern.line(y * step, layout.width))
        })
        .collect();
    for (y, line) in (0..layout.lines(plane)).zip(distinct.iter().cycle()) {
        for (index, run) in line.chunks(layout.run()).enumerate() {
            let at = layout.locate(plane, (index * layout.run()) as u32, y);
            memory[at..at + run.len()].copy_from_slice(run);
        }
    }
}
