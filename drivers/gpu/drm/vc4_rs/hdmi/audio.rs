// SPDX-License-Identifier: GPL-2.0

//! Sending a stream of IEC 60958 subframes, which the DMA engine feeds in over the MAI bus.

use kernel::prelude::*;

use super::{
    packets::Slot,
    power::Powered,
    regs::{
        AudioPacket,
        ClockPacket,
        MaiConfig,
        MaiControl,
        MaiFormat,
        MaiPeriod, //
    },
    Port,
    State, //
};
use crate::{
    abstractions::{
        hdmi::{
            Audio,
            AudioInfoframe,
            AudioParams,
            Infoframe, //
        },
        registers::bits, //
    },
    plan::output::hdmi::{
        audio::Stream,
        link::Link, //
    }, //
};

/// The preamble that alsa-lib gives the first subframe of a block.
const BLOCK_PREAMBLE: u32 = 8;

/// An open PCM device. It outlasts modesets and replugs.
pub(super) struct Playback {
    /// `None` while the system is suspended.
    pub(super) hw: Option<Powered>,
    stream: Option<(Stream, AudioInfoframe)>,
}

fn errors_cleared() -> MaiControl {
    MaiControl::zeroed()
        .with_clear_late(true)
        .with_clear_underflow(true)
        .with_clear_overflow(true)
}

fn open(hw: &Powered) {
    hw.write(
        hw.layout().mai,
        errors_cleared().with_reset(true).with_flush(true),
    );
    hw.hal().set_noise(hw, true);
}

fn close(hw: &Powered) {
    let mai = hw.layout().mai;
    hw.write(mai, errors_cleared());
    hw.hal().set_noise(hw, false);
    Slot::from(Infoframe::Audio).switch(hw, false);
    hw.write(mai, MaiControl::zeroed().with_reset(true));
    hw.write(mai, MaiControl::zeroed().with_clear_overflow(true));
    hw.write(mai, MaiControl::zeroed().with_flush(true));
}

/// Programs what depends on the clocks, which a modeset changes.
fn set_pace(hw: &Powered, stream: &Stream, link: Option<&Link>) {
    let layout = hw.layout();
    let period = stream.period(hw.audio_hz());
    hw.write(
        layout.mai_period,
        MaiPeriod::zeroed()
            .with_cycles(bits::<24>(period.cycles))
            .with_samples_less_one(bits::<8>(period.samples - 1)),
    );

    if let Some(link) = link {
        let clock = stream.regeneration(link.mode.clock_khz);
        let packet = ClockPacket::zeroed().with_external_cts(true);
        hw.write(layout.clock_packet, packet.with_n(bits::<20>(clock.n)));
        hw.write(layout.cts, clock.cts);
        hw.write(layout.cts.nth(1), clock.cts);
    }
}

fn start(hw: &Powered, stream: &Stream, link: Option<&Link>) {
    let (variant, layout) = (hw.variant(), hw.layout());
    set_pace(hw, stream, link);
    hw.write(
        layout.mai,
        MaiControl::zeroed()
            .with_channels(bits::<4>(stream.channels()))
            .with_whole_samples(true)
            .with_align_channels(true)
            .with_enable(true),
    );
    let coding = match stream.high_bit_rate() {
        true => MaiFormat::HIGH_BIT_RATE,
        false => MaiFormat::PCM,
    };
    let format = MaiFormat::zeroed().with_rate(stream.rate_code());
    hw.write(layout.mai_format, format.with_coding(coding));
    hw.write(layout.mai_thresholds, hw.mai_thresholds());
    hw.write(
        layout.mai_config,
        MaiConfig::zeroed()
            .with_reverse_bits(true)
            .with_reverse_format(true)
            .with_channel_mask(stream.channel_mask()),
    );
    hw.write(
        layout.mai_channel_map,
        stream.channel_map(variant.channel_map_stride),
    );
    hw.write(
        layout.audio_packet,
        AudioPacket::zeroed()
            .with_zero_flat_samples(true)
            .with_zero_unused_channels(true)
            .with_const_block_preamble::<BLOCK_PREAMBLE>()
            .with_channel_mask(stream.channel_mask()),
    );
}

impl State {
    /// The infoframe of the stream that has been prepared.
    pub(super) fn audio_infoframe(&self) -> Option<&AudioInfoframe> {
        Some(&self.playback.as_ref()?.stream.as_ref()?.1)
    }

    /// Carries an open stream over to a link that has just started.
    pub(super) fn restart_audio(&self) {
        let (Some(playback), Some(running)) = (&self.playback, &self.running) else {
            return;
        };
        running.hw.hal().set_noise(&running.hw, true);
        if let Some((stream, _)) = &playback.stream {
            set_pace(&running.hw, stream, Some(&running.link));
        }
    }
}

impl Port {
    pub(super) fn suspend_audio(&self) {
        // The DMA engine has to stop before the FIFO loses its clock.
        if let Some(card) = &mut *self.card.lock() {
            card.suspend();
        }
        let mut state = self.state.lock();
        if let Some(hw) = state
            .playback
            .as_mut()
            .and_then(|playback| playback.hw.take())
        {
            close(&hw);
        }
    }

    pub(super) fn resume_audio(&self) -> Result {
        let result = self.reopen_audio();
        if let Some(card) = &mut *self.card.lock() {
            card.resume();
        }
        result
    }

    fn reopen_audio(&self) -> Result {
        if let Some(playback @ Playback { hw: None, .. }) = &mut self.state.lock().playback {
            // The player prepares its stream again.
            open(playback.hw.insert(Powered::new(&self.hardware)?));
        }
        Ok(())
    }
}

impl Audio for Port {
    fn open(&self) -> Result {
        let mut state = self.state.lock();
        if !state.sink.is_some_and(|sink| sink.hdmi) {
            // Sound servers try every card, and ASoC logs any other error.
            return Err(ENOTSUPP);
        }
        let hw = Powered::new(&self.hardware)?;
        open(&hw);
        state.playback = Some(Playback {
            hw: Some(hw),
            stream: None,
        });
        Ok(())
    }

    fn prepare(&self, params: AudioParams) -> Result {
        let stream = Stream::new(params.rate, params.channels, params.compressed).ok_or(EINVAL)?;
        let connector = self.connector().ok_or(ENODEV)?;

        let mut state = self.state.lock();
        let link = state.running.as_ref().map(|running| running.link);
        let playback = state.playback.as_mut().ok_or(EINVAL)?;
        start(playback.hw.as_ref().ok_or(EIO)?, &stream, link.as_ref());
        playback.stream = Some((stream, params.infoframe.clone()));
        state.audio_described = false;
        drop(state);
        connector.set_audio_infoframe(params.infoframe)
    }

    fn close(&self) {
        let mut state = self.state.lock();
        if let Some(hw) = state.playback.take().and_then(|playback| playback.hw) {
            close(&hw);
        }
        drop(state);
        if let Some(connector) = self.connector() {
            connector.clear_audio_infoframe();
        }
    }
}
