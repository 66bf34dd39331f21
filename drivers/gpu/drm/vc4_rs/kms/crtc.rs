// SPDX-License-Identifier: GPL-2.0

//! CRTCs: an HVS channel, and the PixelValve or transposer that it feeds.

use core::fmt;

use kernel::{
    prelude::*,
    sync::{
        atomic::{
            Acquire,
            Atomic,
            Release, //
        },
        Arc, //
    }, //
};

use super::{
    commit::{
        refuse,
        Settings,
        Tail,
        Vc4, //
    },
    composer::Composer,
    passes::{
        Passes,
        Staged, //
    }, //
};
use crate::{
    abstractions::kms::{
        self,
        drm_dbg,
        Check,
        Commit,
        CrtcState,
        DriverCrtc,
        Margins,
        Mode,
        ModeStatus,
        Plane,
        PlaneState,
        ScanoutPosition,
        VblankUse, //
    },
    hvs::{
        describe,
        Flip,
        Frame,
        Hvs,
        Placed,
        Stack, //
    },
    output::OutputKind,
    pixelvalve::{
        PixelValve,
        VblankListener, //
    },
    plan::{
        hvs::{
            handover::{
                FlipListener,
                Pace, //
            },
            load::{
                Bound,
                Consumer,
                Peaks,
                Scan, //
            },
            routing::{
                Channel,
                Outlet, //
            },
            writeback::Writeback, //
        },
        output::timing::Timing, //
    },
    txp::{
        Transposer,
        Turn,
        WritebackListener, //
    }, //
};

pub(crate) type Crtc = kms::Crtc<Vc4>;
pub(crate) type Change<'a> = kms::CrtcChange<'a, Vc4, &'a PipeState>;

/// What a CRTC's channel feeds.
pub(crate) enum Feed {
    PixelValve(PixelValve),
    Transposer(Arc<Transposer>),
}

/// How a commit's frame came about.
#[derive(Clone, Copy, Default)]
pub(crate) enum Planning {
    /// It is the last one, with other buffers at most.
    #[default]
    Kept,
    Done,
    /// The commit is accepted if this bound on its load is, and so only a real one need plan.
    /// Until then, the frame is the last one.
    PutOff(Bound),
    /// The next check of the CRTC is to plan it afresh, with room for these other screens.
    Due(Peaks),
}

/// The driver's part of a CRTC's state. A CRTC that is enabled has all of the first four.
#[derive(Clone, Default)]
pub(crate) struct PipeState {
    pub(crate) channel: Option<Channel>,
    output: Option<OutputKind>,
    timing: Timing,
    pub(crate) frame: Option<Arc<Frame>>,
    pub(crate) margins: Margins,

    // The rest is about the commit that made this state.
    pub(crate) planning: Planning,
    /// In the commit's first CRTC: the device's new settings, if they are to be written.
    pub(crate) settings: Option<Settings>,
    pub(super) writeback: Option<Writeback>,
    pub(super) staged: Option<Arc<Staged>>,
}

impl PipeState {
    /// Whether passes make a part of its frame, or the writeback that clones it.
    #[inline]
    pub(super) fn needs_passes(&self, pipe: &Pipe) -> bool {
        self.frame
            .as_ref()
            .is_some_and(|frame| frame.needs_passes())
            || (self.writeback.is_some() && pipe.is_screen())
    }
}

/// The driver's part of a CRTC.
pub(crate) struct Pipe {
    name: &'static CStr,
    pub(crate) hvs: Arc<Hvs>,
    pub(crate) feed: Feed,
    pub(super) passes: Passes,
    /// The index of the channel that runs for it, or [`Channel::COUNT`].
    channel: Atomic<usize>,
}

impl fmt::Display for Pipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Pipe {
    pub(crate) fn new(name: &'static CStr, composer: Arc<Composer>, feed: Feed) -> Result<Self> {
        Ok(Self {
            name,
            hvs: composer.hvs.clone(),
            feed,
            passes: Passes::new(composer)?,
            channel: Atomic::new(Channel::COUNT),
        })
    }

    /// Keeps passes back, if they may be borrowing this CRTC's channel.
    #[inline]
    fn pause_passes(&self) -> Option<Turn<'_>> {
        (!self.is_screen()).then(|| self.passes.composer.pause())?
    }

    fn name(&self) -> &'static str {
        self.name.to_str().unwrap_or_default()
    }

    pub(crate) fn outlet(&self) -> Outlet {
        match &self.feed {
            Feed::PixelValve(valve) => valve.outlet(),
            Feed::Transposer(engine) if engine.variant.kind == OutputKind::Moplet => {
                Outlet::MemoryFork
            }
            Feed::Transposer(_) => self.hvs.soc.transposer_outlet,
        }
    }

    pub(crate) fn can_feed(&self, output: OutputKind) -> bool {
        match &self.feed {
            Feed::PixelValve(valve) => valve.clock_select(output).is_some(),
            Feed::Transposer(engine) => output == engine.variant.kind,
        }
    }

    /// Whether the CRTC lights a screen, rather than writing to memory.
    pub(crate) fn is_screen(&self) -> bool {
        matches!(self.feed, Feed::PixelValve(_))
    }

    /// The channel that runs for this CRTC now.
    pub(crate) fn channel(&self) -> Option<Channel> {
        Channel::ALL.get(self.channel.load(Acquire)).copied()
    }

    fn set_channel(&self, channel: Option<Channel>) {
        let index = channel.map_or(Channel::COUNT, Channel::index);
        self.channel.store(index, Release);
    }

    /// Takes in what the encoder and connector of CRTC `index` ask, before its planes are checked.
    /// Returns whether the CRTC has a modeset.
    pub(crate) fn check_output(check: &mut Check<'_, Vc4>, index: usize) -> Result<bool> {
        let device = check.drm();
        let new = check.crtc(index).ok_or(EINVAL)?.new;
        let modeset = new.needs_modeset();
        let margins = check.connector_of(new).map(|connector| connector.margins());
        let cloned = modeset && check.is_cloned(new);
        let output = modeset.then(|| Some(check.encoder(new)?.kind));

        let change = check.crtc_mut(index).ok_or(EINVAL)?;
        let (pipe, state) = (&**change.crtc, change.data);
        if let Some(output) = output {
            if output.is_some_and(|output| !pipe.can_feed(output)) {
                drm_dbg!(
                    device,
                    "{pipe}: writeback can only clone another output here"
                );
                return Err(EINVAL);
            }
            if change.new.connector_mask().count_ones() > 1 + u32::from(cloned) {
                drm_dbg!(device, "{pipe}: it can feed only one output at a time");
                return Err(EINVAL);
            }
            state.output = output;
            if let (Feed::PixelValve(valve), Some(output)) = (&pipe.feed, output) {
                let timing = valve.plan(output, change.new.adjusted_mode());
                state.timing = timing.map_err(|why| {
                    drm_dbg!(device, "{pipe}: {why}");
                    EINVAL
                })?;
            }
        }
        if let Some(margins) = margins.filter(|&margins| margins != state.margins) {
            state.margins = margins;
            check.add_planes(index)?;
        }
        Ok(modeset)
    }

    /// Hands the new frame to the channel, and has the commit's event sent when it is due.
    fn show(tail: &Tail<'_>, change: &Change<'_>) {
        let (crtc, state) = (change.crtc, change.data);
        let staged = state.staged.as_ref().map(|staged| &staged.frame);
        let (Some(channel), Some(frame)) = (state.channel, staged.or(state.frame.as_ref())) else {
            return;
        };
        let pace = if !crtc.is_screen() {
            Pace::OnDemand
        } else if change.new.async_flip() {
            Pace::Tearing(tail)
        } else if tail.is_cursor_update() {
            Pace::Unattended
        } else {
            Pace::Awaited(tail)
        };
        let flip = Flip {
            frame,
            has_cursor: tail.has_cursor(crtc),
            background: change.new.background(),
            pace,
        };
        crtc.hvs.show(crtc, channel, flip);
        if state.writeback.is_some() && !crtc.is_screen() {
            crtc.hold_vblank(VblankUse::Flip, true);
            tail.arm_event(crtc.index());
        }
    }
}

impl FlipListener for Crtc {
    type Event<'a> = &'a Tail<'a>;

    #[inline]
    fn await_vblanks(&self, wanted: bool) {
        self.hold_vblank(VblankUse::Flip, wanted);
    }

    #[inline]
    fn keep_event(&self, tail: &Tail<'_>) {
        tail.arm_event(self.index());
    }

    #[inline]
    fn flipped(&self) {
        self.send_armed_event();
    }
}

impl VblankListener for Crtc {
    #[inline]
    fn vblank(&self) -> bool {
        self.handle_vblank();
        self.channel()
            .is_some_and(|channel| self.hvs.notice_flip(self, channel))
    }

    fn tidy_up(&self) {
        if let Some(channel) = self.channel() {
            self.hvs.retire(channel);
        }
    }

    #[inline]
    fn follows_frames(&self) -> bool {
        self.holds_vblank(VblankUse::EachFrame) || self.holds_vblank(VblankUse::Crcs)
    }

    fn follow_frame(&self) {
        Pipe::follow_frame(self);
    }
}

impl WritebackListener for Crtc {
    /// Signals the job's fence, and sends the event of the commit that it came with.
    fn written(&self, outcome: Result) {
        self.handle_vblank();
        self.hold_vblank(VblankUse::Flip, false);
        // A client that is woken by the fence must not find this commit still busy.
        self.send_armed_event();
        self.finish_writeback(outcome);
    }
}

pub(super) fn scan(state: &CrtcState, PipeState { output, .. }: &PipeState) -> Scan {
    let mode = state.adjusted_mode();
    Scan {
        consumer: match output {
            Some(OutputKind::Hdmi0) => Consumer::Hdmi0,
            Some(OutputKind::Transposer | OutputKind::Moplet) => Consumer::Writeback,
            _ => Consumer::Screen,
        },
        clock_khz: mode.clock_khz(),
        hdisplay: mode.hdisplay(),
        htotal: mode.htotal(),
        refresh: mode.refresh(),
    }
}

impl DriverCrtc<Vc4> for Pipe {
    type State = PipeState;

    fn mode_valid(crtc: &Crtc, mode: &Mode) -> ModeStatus {
        if mode.is_double_scanned() {
            ModeStatus::NoDoubleScan
        } else if mode.hdisplay() > crtc.hvs.soc.max_size {
            ModeStatus::BadHorizontal
        } else if mode.vdisplay() > crtc.hvs.soc.max_size {
            ModeStatus::BadVertical
        } else {
            ModeStatus::Ok
        }
    }

    fn check<'a>(
        driver: &Vc4,
        commit: &Commit,
        change: kms::CrtcChange<'_, Vc4, &mut PipeState>,
        planes: impl Iterator<Item = (&'a Plane, &'a PlaneState, &'a Option<Arc<Placed>>)> + Clone,
    ) -> Result {
        let (pipe, new, state) = (&**change.crtc, change.new, change.data);
        let refuse = |why| refuse(commit.device(), pipe, why);
        let due = match core::mem::take(&mut state.planning) {
            Planning::Due(beside) => Some(beside),
            _ => None,
        };
        (state.writeback, state.staged) = (None, None);
        let previous = state.frame.take();
        if !new.enabled() {
            return Ok(());
        }

        let mut stack = Stack::default();
        let mut keeps_cursor = false;
        for (plane, asked, placed) in planes {
            keeps_cursor |= plane.is_cursor() && !commit.has_plane(plane);
            stack
                .put(asked.depth(), plane.is_cursor(), placed.as_ref())
                .map_err(refuse)?;
        }
        let request = commit.writeback_request(new);
        let reusable = driver.hvs.optimize && !new.needs_modeset() && due.is_none();
        if let Some(previous) = previous.as_ref().filter(|_| reusable) {
            // The list gets the cursor that shows when it is written, wherever that has moved to.
            let cursor = (keeps_cursor && request.is_none() && !previous.needs_passes())
                .then(|| stack.replace_cursor(previous.cursor()));
            state.frame = Frame::rebase(previous, &stack)?;
            if let Some(cursor) = cursor {
                stack.replace_cursor(cursor);
            }
        }
        if state.frame.is_none() {
            let last = previous.as_ref().filter(|_| reusable && request.is_none());
            if let Some(bound) = last.and_then(|last| stack.bound(&driver.hvs, last)) {
                (state.frame, state.planning) = (previous, Planning::PutOff(bound));
                return Ok(());
            }
            let scan = scan(new, state);
            let frame = Frame::plan(&driver.hvs, &scan, &stack, previous.as_deref(), refuse)?;
            let demands = (&scan, due.unwrap_or_default());
            state.frame =
                Some(frame.lighten(&driver.hvs, demands, previous.as_deref(), &refuse)?);
            state.planning = Planning::Done;
        }

        if let (Some(request), Some(frame)) = (request, &state.frame) {
            let (mode, target) = (new.adjusted_mode(), describe(request.target));
            let (width, height) = (mode.hdisplay(), mode.vdisplay());
            let job = Writeback::plan(driver.hvs.chip, &target, width, height, request.transposed);
            let job = state.writeback.insert(job.map_err(refuse)?);
            if pipe.is_screen() {
                // Only the verdict is wanted: the frame may have no memory yet.
                pipe.plan_clone(commit.device(), (frame, new), job)?;
            } else {
                job.fed_by(state.channel.ok_or(EINVAL)?).map_err(refuse)?;
            }
        }
        Ok(())
    }

    fn disable(tail: &Tail<'_>, change: Change<'_>) {
        let crtc = change.crtc;
        let (Some(channel), Some(encoder)) = (crtc.channel(), tail.encoder(change.old)) else {
            return;
        };
        match &crtc.feed {
            Feed::PixelValve(valve) => valve.stop(&*encoder.output),
            Feed::Transposer(_) => crtc.finish_writeback(Err(ECANCELED)),
        }
        crtc.hold_vblank(VblankUse::EachFrame, false);
        crtc.set_channel(None);
        let paused = crtc.pause_passes();
        crtc.hvs.stop(channel);
        drop(paused);
        encoder.output.power_down();
    }

    fn flush(tail: &Tail<'_>, change: Change<'_>) {
        Self::make_images(&change);
        let _paused = change.crtc.pause_passes();
        Self::show(tail, &change);
        if let Some(channel) = change.data.channel.filter(|_| change.new.color_changed()) {
            change.crtc.hvs.set_gamma(channel, change.new.gamma());
        }
    }

    fn enable(tail: &Tail<'_>, change: Change<'_>) {
        let (crtc, new) = (change.crtc, change.new);
        let (Some(channel), Some(encoder), Some(modeset)) =
            (change.data.channel, tail.encoder(new), tail.modeset(new))
        else {
            return;
        };
        Self::make_images(&change);
        let _paused = crtc.pause_passes();
        Self::show(tail, &change);
        let label = (crtc.name(), encoder.kind.name());
        crtc.hvs
            .start(channel, label, modeset.mode, !crtc.is_screen(), new.gamma());
        crtc.set_channel(Some(channel));
        if let Feed::PixelValve(valve) = &crtc.feed {
            valve.start(&change.data.timing, &*encoder.output, modeset);
        }
    }

    fn write_back(crtc: &Crtc, state: &PipeState) {
        match (&crtc.feed, &state.writeback) {
            (Feed::Transposer(transposer), Some(job)) => transposer.start(job),
            _ => crtc.finish_writeback(crtc.write_clone(state)),
        }
    }

    fn flip_timed_out(crtc: &Crtc) {
        match (&crtc.feed, crtc.channel()) {
            (Feed::Transposer(transposer), _) => crtc.written(transposer.give_up()),
            (Feed::PixelValve(_), Some(channel)) => crtc.hvs.give_up_flip(crtc, channel),
            (Feed::PixelValve(_), None) => (),
        }
    }

    fn flip_done(crtc: &Crtc) {
        if let Some(channel) = crtc.channel() {
            crtc.hvs.retire(channel);
            crtc.hvs.borrow_again(crtc, channel);
        }
    }

    fn switch_crcs(crtc: &Crtc, on: bool) -> Result {
        Self::prepare_crcs(crtc, on)
    }

    fn set_vblank_interrupt(crtc: &Crtc, enabled: bool) {
        if let Feed::PixelValve(valve) = &crtc.feed {
            valve.set_vblank_interrupt(enabled);
        }
    }

    fn scanout_position(crtc: &Crtc, mode: &Mode, in_vblank: bool) -> Option<ScanoutPosition> {
        match crtc.channel() {
            _ if !crtc.is_screen() => None,
            Some(channel) => crtc.hvs.scanout_position(channel, mode, in_vblank),
            // The core asks just before the channel starts. With no answer, it would count the
            // frames since boot as missed vblanks.
            None => Some(ScanoutPosition { line: 0, pixel: 0 }),
        }
    }
}
