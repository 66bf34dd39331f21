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
    crtc::Pipe,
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
            Load, //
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
        }, //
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

/// The DRM device's data.
pub(crate) struct Vc4 {
    pub(crate) hvs: Arc<Hvs>,
    pub(super) v3d: Option<Arc<V3d>>,
    outlets: [Option<Outlet>; MAX_CRTCS],
}

impl Vc4 {
    /// `outlets` has, by CRTC, the outlet of each that has an output.
    pub(crate) fn new(
        hvs: Arc<Hvs>,
        v3d: Option<Arc<V3d>>,
        outlets: [Option<Outlet>; MAX_CRTCS],
    ) -> Self {
        Self { hvs, v3d, outlets }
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
        let lit = change.new.active();
        let claim = &mut check.shared()?.claims[channel.index()];
        let rises = claim.as_ref().is_none_or(|old| load.exceeds(&old.load));
        *claim = Some(Claim { load, lit, matrix });
        Ok(rises)
    }

    /// The settings that meet all `claims`, if any do.
    fn settle(
        &self,
        device: &Device,
        claims: &[Option<Claim>; Channel::COUNT],
    ) -> Result<Settings> {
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
        // Each commit of the C driver's waits for the earlier ones, and writes the settings.
        let (mut any_claim, mut ordered) = (false, !self.hvs.optimize);
        for index in check.crtcs() {
            let change = check.crtc_mut(index).ok_or(EINVAL)?;
            change.data.settings = None;
            let modeset = change.new.needs_modeset();
            if modeset || change.data.replanned || change.new.color_changed() {
                ordered |= self.claim(check, index)?;
                any_claim = true;
            }
            ordered |= modeset;
        }
        if !any_claim {
            return Ok(());
        }

        let device = check.drm();
        let shared = check.shared()?;
        let settings = self.settle(device, &shared.claims)?;
        if core::mem::replace(&mut shared.settings, settings) != settings || ordered {
            // A later commit may free the shared state before this one is written.
            let first = check.crtcs().next().and_then(|index| check.crtc_mut(index));
            first.ok_or(EINVAL)?.data.settings = Some(settings);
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
