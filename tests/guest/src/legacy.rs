// SPDX-License-Identifier: GPL-2.0

//! The ioctls that came before atomic commits.

use std::io;
use std::os::fd::AsFd;

use drm::control::{from_u32, Device as _, PageFlipFlags};

use crate::buffer::Framebuffer;
use crate::layer::Layer;
use crate::screen::Screen;

impl Screen {
    /// SETCRTC, showing `framebuffer` from `x`, `y`.
    pub fn set_crtc(&mut self, framebuffer: &Framebuffer, x: u32, y: u32) -> io::Result<()> {
        let (fd, mode) = (self.card.as_fd(), Some(self.mode.into()));
        drm_ffi::mode::set_crtc(fd, self.crtc, framebuffer.id, x, y, &[self.connector], mode)?;
        self.lit = true;
        Ok(())
    }

    /// SETPLANE, with the position and size of `layer`; or none, to disable the plane.
    pub fn set_plane(&self, plane: u32, layer: Option<&Layer>) -> io::Result<()> {
        let id = layer.map_or(0, |layer| layer.framebuffer.id);
        let ([x, y], [w, h], [sx, sy], [sw, sh]) = layer
            .map(|layer| {
                (
                    layer.origin,
                    layer.size,
                    layer.source_origin,
                    layer.source_size,
                )
            })
            .unwrap_or_default();
        let fd = self.card.as_fd();
        drm_ffi::mode::set_plane(fd, plane, self.crtc, id, 0, x, y, w, h, sx, sy, sw, sh).map(drop)
    }

    /// PAGE_FLIP at the next vblank, with an event.
    pub fn page_flip(&self, framebuffer: &Framebuffer) -> io::Result<()> {
        self.flip_with(framebuffer, PageFlipFlags::EVENT)
    }

    /// PAGE_FLIP at once, with an event.
    pub fn async_flip(&self, framebuffer: &Framebuffer) -> io::Result<()> {
        self.flip_with(framebuffer, PageFlipFlags::EVENT | PageFlipFlags::ASYNC)
    }

    fn flip_with(&self, framebuffer: &Framebuffer, flags: PageFlipFlags) -> io::Result<()> {
        let handles = from_u32(self.crtc).zip(from_u32(framebuffer.id));
        let (crtc, framebuffer) = handles.ok_or(io::ErrorKind::InvalidInput)?;
        self.card.node.page_flip(crtc, framebuffer, flags, None)
    }

    /// CURSOR, with the memory of an unpadded AR24 framebuffer; or none, to hide it.
    #[allow(deprecated)]
    pub fn set_cursor(&self, image: Option<&Framebuffer>) -> io::Result<()> {
        let (handle, (width, height)) = image
            .map(|image| (image.buffers[0].handle, image.size()))
            .unwrap_or_default();
        drm_ffi::mode::set_cursor(self.card.as_fd(), self.crtc, handle, width, height).map(drop)
    }

    #[allow(deprecated)]
    pub fn move_cursor(&self, x: i32, y: i32) -> io::Result<()> {
        drm_ffi::mode::move_cursor(self.card.as_fd(), self.crtc, x, y).map(drop)
    }

    /// Sets one property outside any atomic request.
    pub fn set_property(&self, object: u32, name: &str, value: u64) -> io::Result<()> {
        let property = self
            .card
            .property(object, name)
            .ok_or(io::ErrorKind::NotFound)?;
        drm_ffi::mode::set_property(self.card.as_fd(), property.id, object, 0, value)
    }
}
