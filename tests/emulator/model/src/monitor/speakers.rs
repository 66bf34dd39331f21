// SPDX-License-Identifier: GPL-2.0

//! Records the sound that a monitor receives, as a 24-bit WAV file for each stream.

use crate::text::{hex, Report};
use hound::{SampleFormat, WavSpec, WavWriter};
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

/// About 50 MB, so that a long run does not fill the disk.
const MAX_SAMPLES: u64 = 1 << 24;
const FRAMES_PER_BLOCK: usize = 192;
const CHANNEL_STATUS_BIT: u32 = 1 << 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stream {
    pub rate: u32,
    pub channels: u16,
    pub high_bit_rate: bool,
    /// The preamble that marks the first frame of an IEC 60958 block.
    pub block_start: u32,
}

struct Recording {
    stream: Stream,
    name: String,
    /// Present until the stream ends.
    writer: Option<WavWriter<BufWriter<File>>>,
    frames: u64,
    /// The first channel's status bits, from the first whole block.
    status: Option<Vec<bool>>,
}

#[derive(Default)]
pub struct Speakers {
    monitor: String,
    directory: PathBuf,
    tuned: Option<Result<Stream, String>>,
    recording: Option<Recording>,
    files: u32,
    samples: u64,
}

impl Speakers {
    pub fn new(monitor: &str) -> Self {
        Self {
            monitor: monitor.to_owned(),
            ..Self::default()
        }
    }

    /// Says what the next frames are, or why they cannot be heard.
    pub fn tune(&mut self, stream: Result<Stream, String>, directory: &Path) {
        if self.tuned.as_ref() != Some(&stream) {
            self.end_stream();
            (self.tuned, self.directory) = (Some(stream), directory.to_owned());
        }
    }

    pub fn end_stream(&mut self) {
        if let Some(writer) = self
            .recording
            .as_mut()
            .and_then(|recording| recording.writer.take())
        {
            writer.finalize().expect("cannot write a WAV file");
        }
    }

    fn begin(&mut self, stream: Stream) -> Recording {
        self.files += 1;
        let name = format!("{}-audio-{}.wav", self.monitor, self.files);
        let spec = WavSpec {
            channels: stream.channels,
            sample_rate: stream.rate,
            bits_per_sample: 24,
            sample_format: SampleFormat::Int,
        };
        let writer =
            WavWriter::create(self.directory.join(&name), spec).expect("cannot create a WAV file");
        Recording {
            stream,
            name,
            writer: Some(writer),
            frames: 0,
            status: None,
        }
    }

    /// Takes an IEC 60958 subframe for each channel.
    pub fn play(&mut self, subframes: &[u32]) {
        let Some(Ok(stream)) = self.tuned else { return };
        if usize::from(stream.channels) != subframes.len() {
            return;
        }
        if self
            .recording
            .as_ref()
            .is_none_or(|recording| recording.writer.is_none())
        {
            self.recording = Some(self.begin(stream));
        }
        let Some(Recording {
            writer: Some(writer),
            frames,
            status,
            ..
        }) = &mut self.recording
        else {
            return;
        };
        *frames += 1;
        if subframes[0] & 0xf == stream.block_start {
            status.get_or_insert_default();
        }
        if let Some(status) = status
            .as_mut()
            .filter(|status| status.len() < FRAMES_PER_BLOCK)
        {
            // At a high bit rate, each pair of channels is a further frame of one stream.
            let pairs = if stream.high_bit_rate {
                subframes
            } else {
                &subframes[..1]
            };
            status.extend(
                pairs
                    .iter()
                    .step_by(2)
                    .map(|first| first & CHANNEL_STATUS_BIT != 0),
            );
        }
        if self.samples < MAX_SAMPLES {
            self.samples += subframes.len() as u64;
            for subframe in subframes {
                writer
                    .write_sample((subframe << 4) as i32 >> 8)
                    .expect("cannot write a WAV file");
            }
        }
    }

    pub fn flush(&mut self) {
        if let Some(Recording {
            writer: Some(writer),
            ..
        }) = &mut self.recording
        {
            writer.flush().expect("cannot write a WAV file");
        }
    }

    pub fn report(&self, report: &mut Report) {
        if let Some(Err(why)) = &self.tuned {
            report.add("audio.silent", why);
        }
        let Some(Recording {
            stream,
            name,
            frames,
            status,
            ..
        }) = &self.recording
        else {
            return;
        };
        report.add("audio.file", name);
        report.add("audio.rate", stream.rate);
        report.add("audio.channels", stream.channels);
        report.add(
            "audio.packets",
            if stream.high_bit_rate {
                "high-bit-rate"
            } else {
                "samples"
            },
        );
        report.add("audio.frames", frames);
        if let Some(status) = status {
            let byte = |bits: &[bool]| {
                bits.iter()
                    .rfold(0, |byte, &bit| (byte << 1) | u8::from(bit))
            };
            report.add(
                "audio.status",
                hex(&status.chunks(8).take(5).map(byte).collect::<Vec<_>>()),
            );
        }
    }
}
