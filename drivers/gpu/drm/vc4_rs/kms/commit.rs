// SPDX-License-Identifier: GPL-2.0

//! The check and commit of what CRTCs share: channels, bandwidth, the core clock and the matrix.
//!
//! A commit that only changes buffers touches none of it, and so waits for no other screen. One
//! that raises a load waits for all earlier ones, which may be what makes the room for it.

use core::fmt;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    composer::Composer,
    crtc::{
        scan,
        Pipe,
        Planning, //
    },
    plane::Planes, //
};
use crate::{
    abstractions::kms::{
        self,
        drm_dbg,
        Device,
        DriverInfo, //
    },
    hvs::{
        ClockBoost,
        ColorMatrix,
        Hvs, //
    },
    output::OutputEncoder,
    plan::hvs::{
        color,
        load::{
            self,
            Bound,
            Load,
            Peaks, //
        },
        refusal::{
            Errno,
            Refusal, //
        },
        routing::{
            Channel,
            Outlet,
            Routes,
            MAX_CRTCS, //
        },
        writeback::Writeback, //
    },
    soc::Clocking,
    v3d::{
        self,
        V3d, //
    }, //
};

type Check<'a> = kms::Check<'a, Vc4>;
pub(crate) type Tail<'a> = kms::Tail<'a, Vc4>;

/// Logs why `subject` is refused, and returns the error for it.
#[cold]
pub(crate) fn refuse(device: &Device, subject: impl fmt::Display, refusal: Refusal) -> Error {
    drm_dbg!(device, "{subject}: {refusal}");
    match refusal.errno() {
        Errno::Invalid => EINVAL,
        Errno::NoSpace => ENOSPC,
    }
}

/// What the CRTC on one channel asks of the HVS.
#[derive(Clone, Copy, Default)]
struct Claim {
    /// It counts even while the CRTC is dark, so that lighting it again cannot be refused.
    load: Load,
    lit: bool,
    /// Its frame needs the transposer, and so a channel for that.
    needs_passes: bool,
    matrix: Option<[u32; 3]>,
}

/// Settings that belong to no one CRTC.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Settings {
    core_rate: u64,
    matrix: Option<ColorMatrix>,
}

/// The atomic state that the CRTCs share.
#[derive(Clone, Default)]
pub(crate) struct Shared {
    routes: Routes,
    claims: [Option<Claim>; Channel::COUNT],
    settings: Settings,
}

impl Shared {
    /// The loads of all channels but `own`.
    #[inline]
    fn loads_beside(&self, own: Option<Channel>) -> impl Iterator<Item = &Load> + Clone {
        let claims = Channel::ALL.into_iter().zip(&self.claims);
        let others = claims.filter(move |&(channel, _)| Some(channel) != own);
        others.filter_map(|(_, claim)| Some(&claim.as_ref()?.load))
    }
}

/// The DRM device's data.
pub(crate) struct Vc4 {
    pub(crate) hvs: Arc<Hvs>,
    composer: Arc<Composer>,
    pub(super) v3d: Option<Arc<V3d>>,
    outlets: [Option<Outlet>; MAX_CRTCS],
}

impl Vc4 {
    /// `outlets` has, by CRTC, the outlet of each that has an output.
    pub(crate) fn new(
        composer: Arc<Composer>,
        v3d: Option<Arc<V3d>>,
        outlets: [Option<Outlet>; MAX_CRTCS],
    ) -> Self {
        Self {
            hvs: composer.hvs.clone(),
            composer,
            v3d,
            outlets,
        }
    }

    /// The channel that passes have with these `routes`.
    fn channel_for_passes(&self, routes: &Routes) -> Result<Channel, Refusal> {
        let channel = routes.spare_for(&self.outlets, self.hvs.soc.transposer_outlet);
        channel
            .filter(|_| self.composer.has_transposer())
            .ok_or(Refusal::NoChannel)
    }

    /// Refuses a writeback that clones a screen, if the channel that it needs is not there.
    #[inline(never)]
    fn check_clone(&self, check: &mut Check<'_>, job: Writeback) -> Result {
        let channel = self.channel_for_passes(&check.shared()?.routes);
        let job = channel.and_then(|channel| job.fed_by(channel));
        job.map(drop)
            .map_err(|why| refuse(check.device(), "writeback", why))
    }

    /// Frees the channels of the CRTCs that are disabled, and finds some for those enabled.
    fn route(&self, check: &mut Check<'_>) -> Result {
        let (mut routes, mut wanted) = (check.shared()?.routes, 0);
        for index in check.crtcs() {
            match check.crtc(index) {
                Some(change) if change.new.enabled() => wanted |= 1 << index,
                _ => routes.release(index),
            }
        }
        let routes = match self.hvs.optimize {
            true => routes.with(&self.outlets, wanted),
            false => routes.with_lowest(&self.outlets, wanted),
        };
        let Some(routes) = routes else {
            drm_dbg!(
                check.device(),
                "no HVS channel is free for these outputs together"
            );
            return Err(EINVAL);
        };
        for index in check.crtcs() {
            if let Some(change) = check.crtc_mut(index) {
                change.data.channel = routes.channel_of(index);
            }
        }

        let shared = check.shared()?;
        shared.routes = routes;
        for channel in Channel::ALL
            .into_iter()
            .filter(|&channel| routes.is_free(channel))
        {
            shared.claims[channel.index()] = None;
        }
        Ok(())
    }

    /// Whether a commit whose one CRTC has put its plan off is sure to be accepted.
    #[inline]
    fn is_assured(&self, check: &mut Check<'_>, index: usize, bound: Bound) -> Result<bool> {
        let change = check.crtc(index).ok_or(EINVAL)?;
        if change.new.color_changed() || check.crtcs().nth(1).is_some() {
            return Ok(false);
        }
        if !self.hvs.limits_load() {
            // Only a check may lock what the plan will need.
            return check.shared().map(|_| true);
        }
        let (own, scan) = (change.data.channel, scan(change.new, change.data));
        Ok(bound.is_assured(&scan, check.shared()?.loads_beside(own)))
    }

    /// Plans the frames that have been put off, and then judges the commit by them.
    fn plan_and_judge(&self, check: &mut Check<'_>) -> Result {
        for index in check.crtcs() {
            let planning = &mut check.crtc_mut(index).ok_or(EINVAL)?.data.planning;
            if let Planning::PutOff(_) = planning {
                *planning = Planning::Due(Peaks::default());
                check.check_crtc_again(index)?;
            }
        }
        self.judge(check)
    }

    /// Checks what the planned frames ask for together, and works out the settings for them.
    fn judge(&self, check: &mut Check<'_>) -> Result {
        // Each commit of the C driver's waits for the earlier ones, and writes the settings.
        let (mut any_claim, mut ordered) = (false, !self.hvs.optimize);
        for index in check.crtcs() {
            let change = check.crtc_mut(index).ok_or(EINVAL)?;
            change.data.settings = None;
            let modeset = change.new.needs_modeset();
            let claims = modeset
                || matches!(change.data.planning, Planning::Done)
                || change.new.color_changed();
            if let Some(job) = change.data.writeback.filter(|_| change.crtc.is_screen()) {
                self.check_clone(check, job)?;
                (any_claim, ordered) = (true, true);
            }
            if claims {
                ordered |= self.claim(check, index)?;
                any_claim = true;
            }
            ordered |= modeset;
        }
        if !any_claim {
            return Ok(());
        }
        if self.hvs.limits_load() && check.shared()?.loads_beside(None).count() > 1 {
            ordered |= self.lighten_together(check)?;
        }
        for index in check.crtcs() {
            // Otherwise the list would get the last one's cursor, wherever that has moved to.
            if Pipe::has_fixed_cursor(&check.crtc(index).ok_or(EINVAL)?) {
                check.add_planes(index)?;
            }
        }

        let device = check.drm();
        let shared = check.shared()?;
        let settings = self.settle(device, shared)?;
        if core::mem::replace(&mut shared.settings, settings) != settings || ordered {
            // A later commit may free the shared state before this one is written.
            let first = check.crtcs().next().and_then(|index| check.crtc_mut(index));
            first.ok_or(EINVAL)?.data.settings = Some(settings);
        }
        Ok(())
    }

    /// Plans the commit's screens again, the tightest first, while their bands are too much beside
    /// the others'. Returns whether that raised a load.
    #[inline(never)]
    fn lighten_together(&self, check: &mut Check<'_>) -> Result<bool> {
        let (mut tried, mut rises) = (0, false);
        loop {
            let shared = check.shared()?.clone();
            let untried = check.crtcs().filter(|index| tried & (1 << index) == 0);
            let crowded = untried.filter_map(|index| {
                let channel = check.crtc(index)?.data.channel?;
                let load = &shared.claims[channel.index()].as_ref()?.load;
                let beside = Peaks::of(shared.loads_beside(Some(channel)));
                load.impossible_band(self.hvs.turbo_rate, beside)?;
                Some((load.tightness(), index, beside))
            });
            let Some((_, index, beside)) = crowded.max_by_key(|&(tightness, ..)| tightness) else {
                return Ok(rises);
            };
            tried |= 1 << index;
            let change = check.crtc_mut(index).ok_or(EINVAL)?;
            // It is the frame on screen whose memory the new one can take over.
            change.data.frame = change.old_data.frame.clone();
            change.data.planning = Planning::Due(beside);
            check.check_crtc_again(index)?;
            rises |= self.claim(check, index)?;
        }
    }

    /// Records what CRTC `index` now asks for. Returns whether its load has risen.
    fn claim(&self, check: &mut Check<'_>, index: usize) -> Result<bool> {
        let change = check.crtc(index).ok_or(EINVAL)?;
        let matrix = change
            .new
            .color_matrix()
            .map(color::matrix_words)
            .transpose();
        let matrix = matrix.map_err(|why| refuse(check.device(), &**change.crtc, why))?;
        let (Some(channel), Some(frame)) = (change.data.channel, &change.data.frame) else {
            return Ok(false);
        };
        let load = match self.hvs.optimize {
            true => *frame.load(),
            false => frame.load().without_bands(),
        };
        let (lit, needs_passes) = (change.new.active(), frame.needs_passes());
        let claim = &mut check.shared()?.claims[channel.index()];
        let rises = (claim.as_ref())
            .is_none_or(|old| load.exceeds(&old.load) || (needs_passes && !old.needs_passes));
        *claim = Some(Claim {
            load,
            lit,
            needs_passes,
            matrix,
        });
        Ok(rises)
    }

    /// The settings that meet all `claims`, if any do.
    fn settle(&self, device: &Device, Shared { routes, claims, .. }: &Shared) -> Result<Settings> {
        if claims.iter().flatten().any(|claim| claim.needs_passes) {
            let channel = self.channel_for_passes(routes);
            channel.map_err(|why| refuse(device, "turned planes and heavy lines", why))?;
        }
        if self.hvs.limits_load() {
            let loads = claims.iter().flatten().map(|claim| &claim.load);
            let verdict = load::check(loads, self.hvs.turbo_rate);
            if let Some(band) = verdict.map_err(|why| refuse(device, "HVS", why))? {
                drm_dbg!(device, "HVS: accepted, but may underrun: {band}");
            }
        }

        let mut matrices = Channel::ALL.into_iter().filter_map(|channel| {
            let words = claims[channel.index()].as_ref()?.matrix?;
            Some(ColorMatrix { channel, words })
        });
        let matrix = matrices.next();
        if matrices.next().is_some() {
            drm_dbg!(device, "only one CRTC at a time can have a color matrix");
            return Err(EINVAL);
        }

        let dark = Load::default();
        let loads = claims.iter().flatten();
        let loads = loads.map(|claim| if claim.lit { &claim.load } else { &dark });
        let core_rate = match self.hvs.soc.clocking {
            Clocking::FollowsLoad => load::core_rate(loads),
            Clocking::Fixed | Clocking::Ample => 0,
        };
        Ok(Settings { core_rate, matrix })
    }
}

/// The settings of a commit that must follow all earlier ones, and whether it has a modeset.
fn new_settings(tail: &Tail<'_>) -> Option<(Settings, bool)> {
    let mut changes = tail.crtcs().filter_map(|index| tail.crtc(index));
    let settings = changes.clone().next()?.data.settings?;
    Some((settings, changes.any(|change| change.new.needs_modeset())))
}

impl kms::Driver for Vc4 {
    type Module = crate::LocalModule;
    type Plane = Planes;
    type Crtc = Pipe;
    type Encoder = OutputEncoder;
    type Shared = Shared;
    type Progress = Option<ClockBoost>;
    type Buffer = v3d::BufferData;
    type Client = v3d::Client;

    const INFO: DriverInfo = DriverInfo {
        name: c"vc4",
        description: c"Broadcom VC4 graphics",
    };

    const IOCTLS: &'static [kms::IoctlEntry<Self>] = &super::ioctls::TABLE;

    fn new_client() -> impl PinInit<v3d::Client> {
        v3d::Client::new()
    }

    fn reclaim(&self, file: &v3d::File) -> bool {
        self.v3d.as_ref().inspect(|v3d| v3d.reclaim(file)).is_some()
    }

    /// The HVS reads a row of 4:4:4 luma twice as wide as it is, so the last row needs room.
    fn spare_rows(bits_per_pixel: u32) -> u32 {
        u32::from(bits_per_pixel == 8)
    }

    fn check_outputs(&self, check: &mut Check<'_>) -> Result {
        let mut any_modeset = false;
        for index in check.crtcs() {
            any_modeset |= Pipe::check_output(check, index)?;
        }
        if any_modeset {
            self.route(check)?;
        }
        Ok(())
    }

    fn check_totals(&self, check: &mut Check<'_>) -> Result {
        for index in check.crtcs() {
            if let Planning::PutOff(bound) = check.crtc(index).ok_or(EINVAL)?.data.planning {
                return match self.is_assured(check, index, bound)? {
                    true => Ok(()),
                    false => self.plan_and_judge(check),
                };
            }
        }
        self.judge(check)
    }

    fn prepare(&self, check: &mut Check<'_>) -> Result {
        let device = check.drm();
        for index in check.crtcs() {
            if let Planning::PutOff(_) = check.crtc(index).ok_or(EINVAL)?.data.planning {
                self.plan_and_judge(check)?;
            }
            Pipe::stage(device, check.crtc_mut(index).ok_or(EINVAL)?)?;
        }
        Ok(())
    }

    fn begin_commit(&self, tail: &Tail<'_>) -> Option<ClockBoost> {
        let (settings, modeset) = new_settings(tail)?;
        tail.wait_for_shared_state();
        self.hvs.boost_clock(settings.core_rate, modeset)
    }

    fn commit_shared(&self, tail: &Tail<'_>) {
        let Some((settings, _)) = new_settings(tail) else {
            return;
        };
        let _paused = self.composer.pause();
        self.hvs.set_color_matrix(settings.matrix);
        // Channels are let go of first, since one may pass to another CRTC in this commit.
        for connecting in [false, true] {
            for change in tail.crtcs().filter_map(|index| tail.crtc(index)) {
                let (old, new) = (change.old_data.channel, change.data.channel);
                let repeats = change.new.needs_modeset() || !self.hvs.optimize;
                let changes = old != new || (repeats && change.new.active());
                if changes && new.is_some() == connecting {
                    self.hvs.route(change.crtc.outlet(), new);
                }
            }
        }
    }

    fn end_commit(&self, boost: Option<ClockBoost>) {
        if let Some(boost) = boost {
            self.hvs.end_boost(boost);
        }
    }
}
