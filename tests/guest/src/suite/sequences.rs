// SPDX-License-Identifier: GPL-2.0

//! The order of register writes and the delays between them, where the emulator's picture would
//! be right either way. The C driver passes these too, which is the evidence for them.

use anyhow::{ensure, Context, Result};

use super::hdmi::tv::Tv;
use crate::kernel::Board;
use crate::trace::{writes_during, Write};
use crate::{hvs, mode};

crate::tests![
    channel_is_reset_before_it_starts,
    encoder_is_ready_before_the_video,
    pixels_drain_before_the_encoder_stops,
    packets_are_not_rewritten_while_sent,
];

const CHANNEL_ENABLE: u64 = 1 << 31;
const CHANNEL_RESET: u64 = 1 << 30;
const VIDEO_ENABLE: u64 = 1 << 0;
const AUDIO_SLOT: u64 = 1 << 4;
const AUDIO_PACKET: &str = "hdmi0+0x5090";
const DRAIN_MICROSECONDS: u64 = 20_000;

/// The writes before the first that has `register & mask == value`, and those from it on.
fn split_at<'a>(
    writes: &'a [Write],
    register: &str,
    mask: u64,
    value: u64,
) -> Result<(&'a [Write], &'a [Write])> {
    let found = writes
        .iter()
        .position(|write| write.register == register && write.value & mask == value);
    let at = found.with_context(|| format!("{register} & {mask:#x} never became {value:#x}"))?;
    Ok(writes.split_at(at))
}

fn video_control() -> String {
    format!("{}.V_CONTROL", Board::pixelvalve(0))
}

fn channel_is_reset_before_it_starts() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    let writes = writes_during(|| tv.light(mode::vga()))?;
    let control = format!("hvs.{}", hvs::Register::Control.name(hvs::channel()?));
    let (before, _) = split_at(&writes, &control, CHANNEL_ENABLE, CHANNEL_ENABLE)?;
    split_at(before, &control, CHANNEL_RESET, CHANNEL_RESET).map(drop)
}

fn encoder_is_ready_before_the_video() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    let writes = writes_during(|| tv.light(mode::vga()))?;
    let (before, _) = split_at(&writes, &video_control(), VIDEO_ENABLE, VIDEO_ENABLE)?;
    for register in ["hdmi0.HORZA", "hdmi0.CSC_CTL", "hdmi0.FIFO_CTL"] {
        let written = before.iter().any(|write| write.register == register);
        ensure!(written, "the video started before {register} was written");
    }
    Ok(())
}

/// A slow host can only lengthen the delay.
fn pixels_drain_before_the_encoder_stops() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    let writes = writes_during(|| Ok(tv.screen.off()?))?;
    let (_, stopping) = split_at(&writes, &video_control(), VIDEO_ENABLE, 0)?;
    let (_, blanking) = split_at(stopping, "hdmi0.VID_CTL", 0, 0)?;
    let delay = blanking[0].microseconds - stopping[0].microseconds;
    ensure!(delay >= DRAIN_MICROSECONDS, "it waited {delay} µs");
    Ok(())
}

fn packets_are_not_rewritten_while_sent() -> Result<()> {
    let mut tv = Tv::open("1080p")?;
    tv.light(mode::vga())?;
    let (mut is_sent, mut packets) = (false, 0);
    for write in writes_during(|| tv.play_two_files())? {
        if write.register == "hdmi0.RAM_PACKET_CONFIG" {
            is_sent = write.value & AUDIO_SLOT != 0;
        } else if write.register == AUDIO_PACKET {
            ensure!(!is_sent, "the audio infoframe changed while it was sent");
            packets += 1;
        }
    }
    ensure!(packets >= 2, "it was written {packets} times");
    Ok(())
}
