// SPDX-License-Identifier: GPL-2.0

//! A CRTC's part in passes: the images in its frames, its CRCs, and a writeback that clones it.

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        new_mutex,
        Arc,
        Mutex, //
    }, //
};

use super::{
    capture::Film,
    commit::{
        refuse,
        Vc4, //
    },
    composer::Composer,
    crtc::{
        Change,
        Crtc,
        Pipe,
        PipeState, //
    }, //
};
use crate::{
    abstractions::kms::{
        self,
        drm_dbg,
        CrtcState,
        Device,
        VblankUse, //
    },
    hvs::{
        Frame,
        Pass,
        Picture, //
    },
    plan::hvs::writeback::Writeback, //
};

type Slot<T> = Pin<KBox<Mutex<Option<T>>>>;

/// What a CRTC keeps for its passes.
pub(super) struct Passes {
    pub(super) composer: Arc<Composer>,
    /// A commit has made the images since the last vblank.
    fresh: Atomic<bool>,
    /// Where CRCs are taken, while they are.
    film: Slot<Film>,
}

impl Passes {
    pub(super) fn new(composer: Arc<Composer>) -> Result<Self> {
        Ok(Self {
            composer,
            fresh: Atomic::new(false),
            film: KBox::pin_init(new_mutex!(None), GFP_KERNEL)?,
        })
    }
}

/// What a commit that is not a test adds to a CRTC's state.
pub(crate) struct Staged {
    /// The state's frame, with memory for its images.
    pub(super) frame: Arc<Frame>,
    /// The pass for a writeback that clones the screen, and its background. The commit takes it, so
    /// that the state keeps nothing reserved.
    clone: Option<Slot<(Pass, u64)>>,
}

fn picture(frame: &Arc<Frame>, state: &CrtcState) -> Picture {
    let mode = state.adjusted_mode();
    Picture::new(
        frame,
        (mode.hdisplay(), mode.vdisplay()),
        state.background(),
    )
}

impl Pipe {
    /// Whether only a whole commit can move the cursor, before or after this `change`.
    #[inline]
    pub(super) fn has_fixed_cursor(change: &Change<'_>) -> bool {
        let mut frames = Iterator::chain(change.old_data.frame.iter(), &change.data.frame);
        frames.any(|frame| frame.has_fixed_cursor())
    }

    /// Plans the pass by which `job` copies `frame`.
    pub(super) fn plan_clone(
        &self,
        drm: &Device,
        (frame, state): (&Arc<Frame>, &CrtcState),
        job: &Writeback,
    ) -> Result<Pass> {
        let refuse = |why| refuse(drm, format_args!("{self}, for writeback"), why);
        picture(frame, state).copy(&self.hvs, job.transposed, &refuse)
    }

    /// Allocates what the passes of a checked commit need.
    #[inline]
    pub(super) fn stage(drm: &Device, change: kms::CrtcChange<'_, Vc4, &mut PipeState>) -> Result {
        let (pipe, state) = (&**change.crtc, change.data);
        let Some(frame) = state.frame.as_ref().filter(|_| state.needs_passes(pipe)) else {
            return Ok(());
        };
        if !change.new.active() {
            return Ok(());
        }
        let previous = change.old_data.staged.as_ref().map(|old| &*old.frame);
        let frame = frame.stage(drm, previous).inspect_err(|error| {
            drm_dbg!(drm, "{pipe}: no buffer for the transposer: {error:?}");
        })?;
        let clone = state.writeback.filter(|_| pipe.is_screen()).map(|job| {
            let pass = pipe.plan_clone(drm, (&frame, change.new), &job)?;
            let errand = Some((pass, change.new.background()));
            KBox::pin_init(new_mutex!(errand), GFP_KERNEL)
        });
        let clone = clone.transpose()?;
        state.staged = Some(Arc::new(Staged { frame, clone }, GFP_KERNEL)?);
        Ok(())
    }

    /// Makes the images of a commit's frame, and has them kept up to date while they show.
    #[inline]
    pub(super) fn make_images(change: &Change<'_>) {
        let crtc = change.crtc;
        let frame = change.data.staged.as_ref().map(|staged| &staged.frame);
        let frame = frame.filter(|frame| frame.needs_passes());
        if let Some(frame) = frame {
            let passes = &crtc.passes;
            passes.fresh.store(true, Relaxed);
            (passes.composer).make_images(crtc.device(), &picture(frame, change.new));
        }
        crtc.hold_vblank(VblankUse::EachFrame, frame.is_some() && crtc.is_screen());
    }

    /// Runs the writeback that clones a screen.
    pub(super) fn write_clone(&self, state: &PipeState) -> Result {
        let errand =
            (state.staged.as_ref()).and_then(|staged| staged.clone.as_ref()?.lock().take());
        let ((pass, background), job) = errand.zip(state.writeback).ok_or(EINVAL)?;
        self.passes.composer.run(&pass, background, &job)
    }

    /// Gets ready to take CRCs, or frees what that needed.
    pub(super) fn prepare_crcs(crtc: &Crtc, on: bool) -> Result {
        *crtc.passes.film.lock() = None;
        if on && !crtc.is_screen() {
            drm_dbg!(crtc.device(), "{}: only screens have CRCs", **crtc);
            return Err(EINVAL);
        }
        match on {
            true => crtc.passes.composer.check(crtc.device(), "CRCs"),
            false => Ok(()),
        }
    }

    /// Does what is due in a frame that has begun. This sleeps, and may take several frames.
    pub(super) fn follow_frame(crtc: &Crtc) {
        let (passes, Some(channel)) = (&crtc.passes, crtc.channel()) else {
            return;
        };
        // A client may draw into a buffer that is on screen, and tell nobody.
        if crtc.holds_vblank(VblankUse::EachFrame) && !passes.fresh.xchg(false, Relaxed) {
            if let Some(picture) = crtc.hvs.newest_picture(channel) {
                passes.composer.make_images(crtc.device(), &picture);
            }
        }

        let film = &mut *passes.film.lock();
        if !crtc.holds_vblank(VblankUse::Crcs) {
            return;
        }
        // The number is read first, so that no CRC is of an earlier frame than it says.
        let number = crtc.vblank_count();
        let Some(picture) = crtc.hvs.active_picture(channel) else {
            return;
        };
        *film = Film::reusing(film.take(), crtc.device(), picture.size).ok();
        if let Some(film) = film {
            if (film.expose(crtc.device(), &passes.composer, &picture)).is_ok()
                && crtc.hvs.still_shows(channel, &picture)
            {
                crtc.add_crc(number, film.bytes());
            }
        }
    }
}
