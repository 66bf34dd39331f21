// SPDX-License-Identifier: GPL-2.0

//! Copies of what a screen shows, for screenshots and CRCs.

use kernel::{
    prelude::*,
    str::CString,
    sync::Arc, //
};

use super::{
    commit::{
        refuse,
        Vc4, //
    },
    composer::Composer, //
};
use crate::{
    abstractions::kms::{
        drm_dbg,
        Device,
        DmaMemory,
        Setup, //
    },
    hvs::Picture,
    output::OutputKind,
    plan::hvs::{
        layer::Framebuffer,
        writeback::{
            own_image,
            own_layout, //
        }, //
    }, //
};

/// Memory for a copy of a screen, in XRGB8888.
pub(super) struct Film {
    memory: DmaMemory,
    image: Framebuffer,
}

impl Film {
    pub(super) fn new(drm: &Device, (width, height): (u16, u16)) -> Result<Self> {
        let layout = own_layout(width.into(), height.into(), false);
        let memory = DmaMemory::new(drm, own_image(layout, 0).buffers[0].size.try_into()?)?;
        let image = own_image(layout, memory.address());
        Ok(Self { memory, image })
    }

    pub(super) fn has_size(&self, (width, height): (u16, u16)) -> bool {
        (self.image.layout.width, self.image.layout.height) == (width.into(), height.into())
    }

    /// Copies `picture`, which must have its size. What that reserves is free again on return.
    pub(super) fn expose(
        &mut self,
        drm: &Device,
        composer: &Composer,
        picture: &Picture,
    ) -> Result {
        let refuse = |why| refuse(drm, "copy of the screen", why);
        let pass = picture.copy(&composer.hvs, false, &refuse)?;
        let job = pass.part.job(composer.hvs.chip, &self.image);
        let outcome = composer.run(&pass, picture.background, &job.map_err(refuse)?);
        outcome.inspect_err(|error| drm_dbg!(drm, "copy of the screen: the pass failed: {error:?}"))
    }

    /// All of its rows, with the zeroes that pad them.
    pub(super) fn bytes(&mut self) -> &[u8] {
        &self.memory.bytes()[..self.image.buffers[0].size as usize]
    }

    /// It as a binary PPM file.
    fn develop(&mut self) -> Result<KVVec<u8>> {
        let layout = self.image.layout;
        let (width, height) = (layout.width as usize, layout.height as usize);
        let header = CString::try_from_fmt(fmt!("P6\n{width} {height}\n255\n"))?;
        let mut file =
            KVVec::with_capacity(header.to_bytes().len() + 3 * width * height, GFP_KERNEL)?;
        file.extend_from_slice(header.to_bytes(), GFP_KERNEL)?;
        // The memory is not cached, so it is read a row at a time.
        let mut copy = KVVec::from_elem(0, 4 * width, GFP_KERNEL)?;
        for row in self.bytes().chunks_exact(layout.pitches[0] as usize) {
            copy.copy_from_slice(&row[..4 * width]);
            for pixel in copy.chunks_exact(4) {
                file.extend_from_slice(&[pixel[2], pixel[1], pixel[0]], GFP_KERNEL)?;
            }
        }
        Ok(file)
    }
}

/// Adds the file from which root reads what `output` shows, if that is a screen.
pub(super) fn add_screenshot_file(
    setup: &Setup<Vc4>,
    composer: Arc<Composer>,
    output: OutputKind,
) -> Result {
    let name = match output {
        OutputKind::Hdmi0 => c"screenshot_hdmi0",
        OutputKind::Hdmi1 => c"screenshot_hdmi1",
        OutputKind::Dsi0 => c"screenshot_dsi0",
        OutputKind::Dsi1 => c"screenshot_dsi1",
        OutputKind::Dpi => c"screenshot_dpi",
        OutputKind::Vec => c"screenshot_vec",
        OutputKind::Transposer | OutputKind::Moplet => return Ok(()),
    };
    setup.add_debugfs_snapshot(name, move |drm| {
        let channel = composer.hvs.channel_named(output.name());
        let Some(picture) = channel.and_then(|channel| composer.hvs.active_picture(channel)) else {
            drm_dbg!(drm, "screenshot: {} is dark", output.name());
            return Err(ENODATA);
        };
        composer.check(drm, "screenshot")?;
        let mut film = Film::new(drm, picture.size)?;
        film.expose(drm, &composer, &picture)?;
        drop(picture);
        film.develop()
    })
}
