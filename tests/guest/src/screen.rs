// SPDX-License-Identifier: GPL-2.0

//! A connector with its CRTC and planes: shows scenes, and captures what comes out.

use std::io;

use anyhow::{Context, Result};
use drm::control::Mode;

use crate::buffer::Framebuffer;
use crate::card::{Card, PlaneKind, HDMI0, WRITEBACK};
use crate::format::XR24;
use crate::image::Image;
use crate::layer::Layer;
use crate::layout::Layout;
use crate::request::{FenceSlot, Request};
use crate::{mode, reference, vmctl};

/// Above every overlay.
const CURSOR_ZPOS: u64 = 17;
/// What each byte of a writeback target holds before its job.
pub const UNTOUCHED: u8 = 0x5a;

/// One output. It stays dark until it is first given a scene.
pub struct Screen {
    pub card: Card,
    /// The connector's name.
    pub name: String,
    pub connector: u32,
    pub crtc: u32,
    pub mode: Mode,
    pub primary: u32,
    pub cursor: u32,
    /// The overlays that scenes may use. Screens that are lit together must share them out.
    pub overlays: Vec<u32>,
    /// Where a writeback screen's frames go.
    pub target: Option<Framebuffer>,
    /// Whether the mode is set.
    pub lit: bool,
    planes_used: usize,
}

impl Screen {
    /// The connector called `name`, in `mode`.
    pub fn new(card: &Card, name: &str, mode: Mode) -> Result<Self> {
        let connector = card.connector(name)?;
        let crtc = *connector
            .crtcs
            .first()
            .context("the connector has no CRTC")?;
        let only = |kind| {
            card.planes_of(crtc, kind)
                .pop()
                .context("the CRTC lacks a plane")
        };
        Ok(Self {
            card: card.clone(),
            name: name.into(),
            connector: connector.id,
            crtc,
            mode,
            primary: only(PlaneKind::Primary)?,
            cursor: only(PlaneKind::Cursor)?,
            overlays: card.planes_of(crtc, PlaneKind::Overlay),
            target: None,
            lit: false,
            planes_used: 0,
        })
    }

    /// The first HDMI port. Skips the test if no monitor is there.
    pub fn hdmi(card: &Card, mode: Mode) -> Result<Self> {
        card.preferred_mode(HDMI0)?;
        Self::new(card, HDMI0, mode)
    }

    /// The writeback connector, which needs no emulator.
    pub fn writeback(card: &Card, width: u32, height: u32) -> Result<Self> {
        Self::named_writeback(card, WRITEBACK, width, height)
    }

    pub fn named_writeback(card: &Card, name: &str, width: u32, height: u32) -> Result<Self> {
        let target = Framebuffer::blank(card, Layout::new(XR24, width, height))?;
        Ok(Self {
            target: Some(target),
            ..Self::new(card, name, mode::sized(width, height))?
        })
    }

    pub fn size(&self) -> (u32, u32) {
        mode::size(self.mode)
    }

    /// Has the next scene set `mode`, even if it is the present one.
    pub fn change_mode(&mut self, mode: Mode) {
        (self.mode, self.lit) = (mode, false);
    }

    /// The plane that the layer at `index` of a scene uses, unless it is a cursor.
    pub fn plane(&self, index: usize) -> u32 {
        index
            .checked_sub(1)
            .map_or(self.primary, |overlay| self.overlays[overlay])
    }

    /// The request that shows exactly `layers`, bottom first, and sets the mode if need be.
    ///
    /// HDMI is set to full-range RGB, so that the monitor sees the composed values.
    pub fn request(&mut self, layers: &[Layer]) -> Request {
        let mut request = Request::new(&self.card);
        request.set(self.crtc, "ACTIVE", true);
        if !self.lit {
            request.enable(self.crtc, self.connector, self.mode);
            if self
                .card
                .property(self.connector, "Broadcast RGB")
                .is_some()
            {
                request.set_enum(self.connector, "Broadcast RGB", "Full");
            }
        }
        request.disable_plane(self.cursor);
        for index in 0..self.planes_used {
            request.disable_plane(self.plane(index));
        }
        for (index, layer) in layers.iter().filter(|layer| !layer.cursor).enumerate() {
            layer.apply(&mut request, self.plane(index), self.crtc);
            request.set_if_present(self.plane(index), "zpos", index as u64);
            self.planes_used = self.planes_used.max(index + 1);
        }
        if let Some(layer) = layers.iter().find(|layer| layer.cursor) {
            layer.apply(&mut request, self.cursor, self.crtc);
            request.set(self.cursor, "zpos", CURSOR_ZPOS);
        }
        request
    }

    /// Commits a request from [`Screen::request`].
    pub fn commit(&mut self, request: &Request) -> io::Result<()> {
        request.commit()?;
        self.lit = true;
        Ok(())
    }

    /// Shows `layers`, and returns once they are on the screen.
    pub fn show(&mut self, layers: &[Layer]) -> Result<()> {
        let request = self.request(layers);
        self.commit(&request)
            .with_context(|| format!("showing {layers:#?}"))
    }

    /// Waits until an update that has no event has been on the screen for a whole frame.
    pub fn settle(&self) -> Result<()> {
        // The count comes from timestamps, so on a stalled host one interrupt can add several.
        (0..3).try_for_each(|_| self.card.wait_vblanks(self.crtc, 1).map(drop))
    }

    /// Adds a writeback job to `request`.
    pub fn queue_job(&self, request: &mut Request, target: &Framebuffer) -> FenceSlot {
        request.set(self.connector, "WRITEBACK_FB_ID", target.id);
        request.out_fence(self.connector, "WRITEBACK_OUT_FENCE_PTR")
    }

    /// Commits `request`, and returns the frame that results.
    pub fn capture_request(&mut self, mut request: Request) -> Result<Image> {
        if let Some(target) = &mut self.target {
            // So that a job that writes nothing cannot pass on the last one's pixels.
            target.buffers[0].memory.fill(UNTOUCHED);
        }
        let job = self
            .target
            .as_ref()
            .map(|target| self.queue_job(&mut request, target));
        self.commit(&request).context("committing")?;
        match job.zip(self.target.as_ref()) {
            Some((job, target)) => job.take()?.wait().map(|()| target.read()),
            None => self.frame(),
        }
    }

    /// Shows `layers`, and returns the frame that results.
    pub fn capture(&mut self, layers: &[Layer]) -> Result<Image> {
        let request = self.request(layers);
        self.capture_request(request)
            .with_context(|| format!("capturing {layers:#?}"))
    }

    /// Shows `layers`, and fails unless the frame matches the software reference.
    pub fn check(&mut self, layers: &[Layer]) -> Result<()> {
        reference::check(&self.capture(layers)?, layers)
    }

    /// The picture at the emulated monitor or panel.
    pub fn frame(&self) -> Result<Image> {
        vmctl::frame(self.output())
    }

    /// The emulator's name for this output.
    pub fn output(&self) -> &'static str {
        vmctl::output_of(&self.name)
    }

    /// Sets the CRTC's ACTIVE property, which keeps the mode and planes.
    pub fn set_active(&self, active: bool) -> io::Result<()> {
        Request::new(&self.card)
            .set(self.crtc, "ACTIVE", active)
            .allow_modeset()
            .commit()
    }

    /// Releases the CRTC and its planes.
    pub fn off(&mut self) -> io::Result<()> {
        let mut request = self.request(&[]);
        request
            .set(self.crtc, "ACTIVE", false)
            .set(self.crtc, "MODE_ID", 0u32);
        request
            .set(self.connector, "CRTC_ID", 0u32)
            .allow_modeset()
            .commit()?;
        self.lit = false;
        self.planes_used = 0;
        Ok(())
    }
}
