// SPDX-License-Identifier: GPL-2.0

//! Debian's `aplay` and `amixer`, on a port's sound card.

use std::fs;
use std::process::{Child, Command, Stdio};

use anyhow::{ensure, Context, Result};
use fastrand::Rng;

use super::tv::Tv;
use crate::kernel::{eventually, output};
use crate::kernel::{is_raspberry_pis, Board};
use crate::runner::skip;

/// A clip is one period, so that no late interrupt on a slow host can cut it short.
const CLIP_FRAMES: usize = 3072;
const SILENT_FRAMES: usize = 1024;
const BUFFER: [&str; 2] = ["--buffer-size=8192", "--period-size=4096"];
/// Otherwise a slow host would restart the stream while a test looks at it.
const IGNORE_UNDERRUNS: &str = "--stop-delay=2000000000";
/// Channel status for consumer audio without copy protection, and its flag for other data.
const STATUS: u8 = 0x04;
const NOT_PCM: u8 = 0x02;

#[derive(Clone, Copy, Debug)]
pub struct Sound {
    pub rate: u32,
    pub channels: usize,
    pub compressed: bool,
}

pub const STEREO: Sound = Sound {
    rate: 48_000,
    channels: 2,
    compressed: false,
};
pub const RATES: [u32; 7] = [32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

/// Plays silence until it is dropped.
pub struct Player(Child);

impl Player {
    pub fn is_running(&mut self) -> Result<bool> {
        Ok(self.0.try_wait()?.is_none())
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        // These fail only if it has already ended.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Skips the test on a Pi 5 whose kernel has no DMA engine for audio, as mainline's has none.
pub fn require_audio() -> Result<()> {
    match Board::current() == Board::Pi5 && !is_raspberry_pis() {
        true => Err(skip("only for pi5 with Raspberry Pi's kernel")),
        false => Ok(()),
    }
}

impl Tv {
    pub fn sound_card(&self) -> String {
        self.product_name().replace('-', "")
    }

    /// Goes through the `hdmi` device of alsa-lib's own configuration for these cards.
    fn aplay(&self, sound: Sound, file: &str) -> Command {
        let status = STATUS | if sound.compressed { NOT_PCM } else { 0 };
        let mut command = Command::new("aplay");
        command
            .args(["--quiet", "--file-type=raw", "--format=S32_LE"])
            .args(BUFFER)
            .args([
                format!(
                    "--device=hdmi:CARD={},DEV=0,AES0={status}",
                    self.sound_card()
                ),
                format!("--rate={}", sound.rate),
                format!("--channels={}", sound.channels),
                file.into(),
            ]);
        command
    }

    pub fn start_playing(&self, sound: Sound) -> Result<Player> {
        require_audio()?;
        let mut aplay = self.aplay(sound, "/dev/zero");
        Ok(Player(
            aplay.arg(IGNORE_UNDERRUNS).stderr(Stdio::null()).spawn()?,
        ))
    }

    /// Plays two short files, between which the stream stays open and is prepared again.
    pub fn play_two_files(&self) -> Result<()> {
        require_audio()?;
        let mut aplay = self.aplay(STEREO, "/dev/zero");
        let status = aplay.args(["--samples=4096", "/dev/zero"]).status()?;
        ensure!(status.success(), "aplay ended with {status}");
        Ok(())
    }

    /// Waits until the monitor hears more than it has so far.
    pub fn expect_sound(&self) -> Result<()> {
        let heard = || -> Result<_> { Ok((self.get("audio.file")?, self.get("audio.frames")?)) };
        let before = heard()?;
        let result = eventually("there is sound", || Ok(heard()? != before));
        result.context(self.get("audio.silent")?)
    }

    /// Plays 24-bit noise, which must arrive bit for bit.
    pub fn play_and_compare(&self, sound: Sound) -> Result<()> {
        require_audio()?;
        let mut random = Rng::with_seed(sound.rate.into());
        let samples: Vec<[u8; 3]> = (0..CLIP_FRAMES * sound.channels)
            .map(|_| [(); 3].map(|()| random.u8(..)))
            .collect();
        let mut clip: Vec<u8> = samples
            .iter()
            .flat_map(|&[low, middle, high]| [0, low, middle, high])
            .collect();
        clip.resize(4 * sound.channels * (CLIP_FRAMES + SILENT_FRAMES), 0);
        fs::write("/tmp/clip.raw", clip)?;

        let earlier = self.get("audio.file")?;
        let ran = self.aplay(sound, "/tmp/clip.raw").output()?;
        ensure!(
            ran.status.success(),
            "{}",
            String::from_utf8_lossy(&ran.stderr)
        );
        let file = self.get("audio.file")?;
        ensure!(
            file != earlier,
            "nothing was heard: {}",
            self.get("audio.silent")?
        );
        self.expect(&[
            ("audio.rate", &sound.rate.to_string()),
            ("audio.channels", &sound.channels.to_string()),
        ])?;

        let wav = fs::read(format!("/out/{file}"))?;
        let chunk = wav
            .windows(4)
            .position(|name| name == b"data")
            .context("the WAV has no data")?;
        let mut heard = wav[chunk + 8..].chunks_exact(3);
        let wrong = samples
            .iter()
            .position(|sample| heard.next() != Some(sample));
        ensure!(wrong.is_none(), "{file} differs from sample {wrong:?}");
        Ok(())
    }

    /// The values of one of the card's controls.
    pub fn control(&self, interface: &str, name: &str) -> Result<String> {
        let text = output(
            "amixer",
            &[
                "-c",
                &self.sound_card(),
                "cget",
                &format!("iface={interface},name={name}"),
            ],
        )?;
        let values = text
            .lines()
            .find_map(|line| line.trim().strip_prefix(": values="));
        Ok(values
            .with_context(|| format!("{name} has no values"))?
            .into())
    }
}
