// SPDX-License-Identifier: GPL-2.0

//! A port as KMS sees it: an output for the PixelValve, and the driver of a connector.

use kernel::{
    prelude::*,
    sync::atomic::Relaxed, //
};

use super::{
    packets::Slot,
    Port, //
};
use crate::{
    abstractions::{
        hdmi::{
            Colorimetry,
            Infoframe,
            PixelFormat,
            Probe,
            Retiming,
            StereoLayout,
            Video, //
        },
        kms::{
            self,
            drm_dbg,
            drm_err_ratelimited,
            ConnectorState,
            Device,
            ModeStatus,
            Polarity, //
        }, //
    },
    output::Output,
    plan::output::hdmi::{
        csc::{
            Color,
            Luma,
            OutputFormat, //
        },
        link::{
            sent_tmds_hz,
            Link,
            Receiver,
            Refusal,
            MAX_UNSCRAMBLED_HZ, //
        },
        raster::{
            Mode,
            Stereo, //
        }, //
    }, //
};

fn plain(mode: &kms::Mode) -> Mode {
    Mode {
        interlaced: mode.is_interlaced(),
        doubled: mode.is_double_clocked(),
        stereo: match mode.stereo_layout() {
            None | Some(StereoLayout::Halved) => Stereo::Flat,
            Some(StereoLayout::FramePacked) => Stereo::FramePacked,
            Some(StereoLayout::Other) => Stereo::Other,
        },
        hsync_positive: matches!(mode.hsync(), Some(Polarity::Positive)),
        vsync_positive: matches!(mode.vsync(), Some(Polarity::Positive)),
        ..Mode::progressive(mode.clock_khz(), mode.horizontal(), mode.vertical())
    }
}

fn retiming(mode: &Mode) -> Option<Retiming> {
    let [_, line @ ..] = mode.h.to_array();
    Some((mode.clock_khz.try_into().ok()?, line))
}

fn color(state: &ConnectorState) -> Color {
    let luma = match state.colorimetry() {
        Colorimetry::Bt601 => Luma::Bt601,
        Colorimetry::Bt709 => Luma::Bt709,
        Colorimetry::Bt2020 => Luma::Bt2020,
    };
    Color {
        format: match state.hdmi_format() {
            PixelFormat::Rgb => OutputFormat::Rgb,
            PixelFormat::Ycbcr444 => OutputFormat::Ycbcr444(luma),
            PixelFormat::Ycbcr422 => OutputFormat::Ycbcr422(luma),
        },
        bits: state.hdmi_bits().clamp(8, 12) as u8,
        limited: state.hdmi_limited_range(),
    }
}

fn status(refusal: Refusal) -> ModeStatus {
    match refusal {
        Refusal::TooSlow => ModeStatus::ClockLow,
        Refusal::TooFast
        | Refusal::SinkRate
        | Refusal::Unscrambled
        | Refusal::CoreClock
        | Refusal::EncoderClock => ModeStatus::ClockHigh,
        Refusal::OddColumns | Refusal::Columns => ModeStatus::BadHorizontal,
        Refusal::Lines | Refusal::Stereo => ModeStatus::BadVertical,
    }
}

impl Port {
    fn adjust(&self, mode: &kms::Mode) -> Result<Mode, Refusal> {
        self.hardware
            .variant
            .limits
            .adjust(&plain(mode), self.spare_wifi)
    }

    /// `figure_hz` is what the DRM core takes the character rate to be.
    fn check_rate(&self, mode: &kms::Mode, figure_hz: u64) -> Result<(), Refusal> {
        let sent = self.adjust(mode)?;
        let tmds_hz = sent_tmds_hz(&plain(mode), figure_hz, &sent);
        let sink = self.state.lock().sink.filter(|sink| sink.edid.is_some());
        let receiver = sink.map(|sink| Receiver {
            max_tmds_hz: sink.max_tmds_hz,
            scrambling: sink.scrambling,
        });
        let limits = &self.hardware.variant.limits;
        limits.check_rate(&self.clock_limits, receiver, &sent, tmds_hz)
    }
}

impl Output for Port {
    fn mode_valid(&self, mode: &kms::Mode) -> ModeStatus {
        if mode.repeats_lines() {
            return ModeStatus::NoDoubleScan;
        }
        self.adjust(mode).map_or_else(status, |_| ModeStatus::Ok)
    }

    fn check(&self, device: &Device, mode: &mut kms::Mode, _connector: &ConnectorState) -> Result {
        let sent = self.adjust(mode).map_err(|refusal| {
            drm_dbg!(device, "HDMI cannot send the mode: {}", refusal.reason());
            EINVAL
        })?;
        let (clock, line) = retiming(&sent).ok_or(EINVAL)?;
        // The HVS and the PixelValve then make the frame for both eyes as they would any other.
        mode.flatten(sent.v.to_array());
        mode.retime(clock, line);
        Ok(())
    }

    fn power_up(&self, modeset: kms::Modeset<'_>) {
        let planned = Link::new(plain(modeset.mode), color(modeset.connector)).map_err(|_| EINVAL);
        if let Err(error) = planned.and_then(|planned| self.configure(planned)) {
            drm_err_ratelimited!(modeset.commit.device(), "HDMI cannot start: {error:?}");
        }
    }

    fn before_video(&self, _modeset: kms::Modeset<'_>) {
        self.open_input();
    }

    fn after_video(&self, modeset: kms::Modeset<'_>) {
        if let Some(connector) = self.connector() {
            self.light(&connector, || {
                if let Err(error) = connector.update_infoframes(modeset) {
                    drm_dbg!(modeset.commit.device(), "HDMI lacks infoframes: {error:?}");
                }
            });
        }
    }

    fn after_video_stop(&self) {
        if let Some(connector) = self.connector() {
            self.darken(&connector);
        }
    }

    fn power_down(&self) {
        self.switch_off();
    }

    fn suspend(&self) {
        self.state.lock().inherited = None;
        self.suspend_audio();
        self.suspend_cec();
    }

    fn resume(&self) {
        for result in [self.resume_cec(), self.resume_audio()] {
            if let Err(error) = result {
                dev_err!(
                    self.hardware.dev,
                    "cannot power up after suspend: {error:?}\n"
                );
            }
        }
        self.examine_soon();
    }
}

impl Video for Port {
    fn probe(&self, probe: &mut Probe<'_>) {
        if let Err(error) = self.examine(probe) {
            drm_dbg!(probe.device(), "HDMI probe failed: {error:?}");
        }
    }

    fn retime(&self, mode: &kms::Mode) -> Option<Retiming> {
        retiming(&self.hardware.variant.limits.stand_in(&plain(mode))?)
    }

    fn rate_valid(&self, device: &Device, mode: &kms::Mode, tmds_hz: u64) -> ModeStatus {
        let Err(refusal) = self.check_rate(mode, tmds_hz) else {
            return ModeStatus::Ok;
        };
        let mode = plain(mode);
        let (width, height, reason) = (mode.h.active, mode.v.active, refusal.reason());
        drm_dbg!(
            device,
            "HDMI cannot send {width}x{height} at {tmds_hz} Hz: {reason}"
        );

        let needs_hdmi_2_0 = u64::from(mode.clock_khz) * 1000 > MAX_UNSCRAMBLED_HZ;
        let held_back =
            refusal == Refusal::CoreClock && needs_hdmi_2_0 && !self.clock_limits.has_hdmi_2_0();
        if held_back && !self.advised.xchg(true, Relaxed) {
            dev_info!(
                self.hardware.dev,
                "4K at 60 Hz needs hdmi_enable_4kp60=1 in config.txt\n"
            );
        }
        status(refusal)
    }

    /// While no data islands are sent this does nothing. The DRM core calls again once they are.
    fn write_infoframe(&self, kind: Infoframe, packet: &[u8]) -> Result {
        let mut state = self.state.lock();
        match (kind, &mut state.running) {
            (Infoframe::Avi, Some(running)) => running.described = running.sink.hdmi,
            (Infoframe::Audio, _) => {
                // The core keeps that of a stream which was closed while the cable was out.
                if state.audio_infoframe().is_none() {
                    return Ok(());
                }
                state.audio_described = true;
            }
            _ => {}
        }
        state
            .islands()
            .map_or(Ok(()), |running| Slot::from(kind).send(&running.hw, packet))
    }

    fn clear_infoframe(&self, kind: Infoframe) -> Result {
        let state = self.state.lock();
        state.islands().map_or(Ok(()), |running| {
            Slot::from(kind).settle(&running.hw, false)
        })
    }
}
