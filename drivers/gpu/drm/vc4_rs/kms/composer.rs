// SPDX-License-Identifier: GPL-2.0

//! The driver's own use of the transposer: passes that compose into memory, between clients' jobs.

use kernel::{
    prelude::*,
    sync::{
        Arc,
        SetOnce, //
    }, //
};

use crate::{
    abstractions::kms::{
        drm_dbg,
        drm_err_ratelimited,
        Device, //
    },
    hvs::{
        Hvs,
        Pass,
        Picture, //
    },
    plan::hvs::{
        refusal::Refusal,
        writeback::Writeback, //
    },
    txp::{
        Transposer,
        Turn, //
    }, //
};

pub(crate) struct Composer {
    pub(super) hvs: Arc<Hvs>,
    transposer: SetOnce<Arc<Transposer>>,
}

impl Composer {
    pub(super) fn new(hvs: Arc<Hvs>) -> Result<Arc<Self>> {
        let transposer = SetOnce::new();
        Ok(Arc::new(Self { hvs, transposer }, GFP_KERNEL)?)
    }

    /// Runs passes on `transposer`, unless it has one already.
    pub(super) fn adopt(&self, transposer: Arc<Transposer>) {
        self.transposer.populate(transposer);
    }

    pub(super) fn has_transposer(&self) -> bool {
        self.transposer.as_ref().is_some()
    }

    /// Whether a pass could run now. If not, the cause is logged.
    pub(super) fn check(&self, drm: &Device, subject: &str) -> Result {
        if self.has_transposer() && self.hvs.has_spare_channel() {
            return Ok(());
        }
        drm_dbg!(drm, "{subject}: {}", Refusal::NoChannel);
        Err(EBUSY)
    }

    /// Waits for the pass that is running, and keeps others back until the result is dropped.
    pub(super) fn pause(&self) -> Option<Turn<'_>> {
        Some(self.transposer.as_ref()?.take_turn())
    }

    /// Composes `pass` over `background`, has `job` write it, and waits for that.
    pub(super) fn run(&self, pass: &Pass, background: u64, job: &Writeback) -> Result {
        let turn = self.pause().ok_or(ENODEV)?;
        turn.await_client()?;
        self.hvs.compose(pass, background, |channel| {
            turn.write(&job.fed_by(channel).map_err(|_| EINVAL)?)
        })
    }

    /// Makes the images in `picture` afresh, bottom first. One whose pass fails keeps its old pixels.
    pub(super) fn make_images(&self, drm: &Device, picture: &Picture) {
        let outcome = picture.made().try_for_each(|made| {
            made.passes.iter().try_for_each(|pass| {
                let job = pass.part.job(self.hvs.chip, &made.image);
                self.run(pass, picture.background, &job.map_err(|_| EINVAL)?)
            })
        });
        if let Err(error) = outcome {
            drm_err_ratelimited!(drm, "a pass through the transposer failed: {error:?}");
        }
    }
}
