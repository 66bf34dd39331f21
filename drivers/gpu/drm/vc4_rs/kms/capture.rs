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

/// A screenshot is taken again if a flip came during it. A client that flips faster than a pass can
/// copy gets the last.
const SCREENSHOT_TRIES: u32 = 4;

/// Memory for a copy of a screen, in XRGB8888.
pub(super) struct Film {
    memory: DmaMemory,
    image: Framebuffer,
}

impl Film {
    /// `old` if that has this size, or else a new one.
    pub(super) fn reusing(
        old: Option<Self>,
        drm: &Device,
        (width, height): (u16, u16),
    ) -> Result<Self> {
        let layout = own_layout(width.into(), height.into(), false);
        if let Some(old) = old.filter(|old| old.image.layout == layout) {
            return Ok(old);
        }
        let memory = DmaMemory::new(drm, own_image(layout, 0).buffers[0].size.try_into()?)?;
        let image = own_image(layout, memory.address());
        Ok(Self { memory, image })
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
        screenshot(drm, &composer, output)?.develop()
    })
}

fn screenshot(drm: &Device, composer: &Composer, output: OutputKind) -> Result<Film> {
    let (hvs, mut tries) = (&composer.hvs, SCREENSHOT_TRIES);
    let mut last = None;
    loop {
        let lit = hvs.channel_named(output.name());
        let shown = lit.and_then(|channel| Some((channel, hvs.active_picture(channel)?)));
        let Some((channel, picture)) = shown else {
            drm_dbg!(drm, "screenshot: {} is dark", output.name());
            return Err(ENODATA);
        };
        composer.check(drm, "screenshot")?;
        let mut film = Film::reusing(last.take(), drm, picture.size)?;
        film.expose(drm, composer, &picture)?;
        tries -= 1;
        if tries == 0 || hvs.still_shows(channel, &picture) {
            return Ok(film);
        }
        last = Some(film);
    }
}
