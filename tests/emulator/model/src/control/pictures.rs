// SPDX-License-Identifier: GPL-2.0

//! Looking at the screens. A frame is composed only when someone does.

use crate::block::Encoder;
use crate::machine::Machine;
use crate::picture::Picture;
use crate::text::Report;
use crate::timing::Timing;

/// The checksum of each of an output's frames.
pub struct Recording {
    output: String,
    pixelvalve: usize,
    last_frame: u64,
    lines: Report,
}

impl Machine {
    fn encoder(&self, output: &str) -> Result<&dyn Encoder, String> {
        let encoder = self
            .find_block(output)
            .ok()
            .and_then(|slot| self.slots[slot].block.encoder());
        encoder.ok_or_else(|| format!("this board has no output '{output}'"))
    }

    /// The timing of a lit output, and its PixelValve.
    fn lit(&self, output: &str) -> Result<(Timing, usize), String> {
        let encoder = self.encoder(output)?;
        let source = encoder.source();
        let timing =
            source
                .timing(&self.board)
                .ok_or_else(|| match encoder.pixel_clock(&self.board) {
                    Some(_) => "its PixelValve is not running",
                    None => "it has no pixel clock",
                })?;
        encoder.check(&self.board, &timing)?;
        self.board
            .compositor
            .check_feed(source.pixelvalve, &timing)?;
        Ok((timing, source.pixelvalve))
    }

    pub(super) fn picture(&mut self, output: &str) -> Result<Picture, String> {
        self.encoder(output)?;
        let dark = |why: &str| format!("{output} is dark: {why}");
        let (timing, pixelvalve) = self.lit(output).map_err(|why| dark(&why))?;
        let picture = self
            .board
            .compose(pixelvalve)
            .ok_or_else(|| dark("its channel has not started"))?;
        Ok(self.encoder(output)?.show(&self.board, &timing, picture))
    }

    pub(super) fn describe_outputs(&self) -> String {
        let mut report = Report::default();
        for output in &self.board.attached {
            match self.lit(output) {
                Ok((timing, _)) => report.add(output, timing),
                Err(why) => report.add(output, format_args!("dark: {why}")),
            }
        }
        report.0
    }

    pub(super) fn snap(&mut self, name: &str) -> Result<(), String> {
        for output in self.board.attached.clone() {
            if let Ok(picture) = self.picture(&output) {
                let file = format!("{name}-{output}.png");
                let saved = picture.save_png(&self.board.log.directory.join(&file));
                saved.map_err(|error| format!("{file}: {error}"))?;
            }
        }
        Ok(())
    }

    pub(super) fn grab(
        &mut self,
        output: &str,
        name: &str,
        part: Option<[u32; 4]>,
    ) -> Result<(), String> {
        let mut picture = self.picture(output)?;
        if let Some(part) = part {
            picture = picture
                .crop(part)
                .ok_or("that part is not inside the picture")?;
        }
        let file = format!("{name}.ppm");
        let saved = picture.save_ppm(&self.board.log.directory.join(&file));
        saved.map_err(|error| format!("{file}: {error}"))
    }

    pub(super) fn start_recording(&mut self, output: &str) -> Result<(), String> {
        let pixelvalve = self.encoder(output)?.source().pixelvalve;
        self.recordings
            .retain(|recording| recording.output != output);
        self.recordings.push(Recording {
            output: output.to_owned(),
            pixelvalve,
            last_frame: self.board.frames[pixelvalve],
            lines: Report::default(),
        });
        Ok(())
    }

    pub(super) fn stop_recording(&mut self, output: &str) -> Result<String, String> {
        let index = self
            .recordings
            .iter()
            .position(|recording| recording.output == output);
        let index = index.ok_or_else(|| format!("{output} is not being recorded"))?;
        Ok(self.recordings.remove(index).lines.0)
    }

    pub fn record_frames(&mut self) {
        let mut recordings = std::mem::take(&mut self.recordings);
        for recording in &mut recordings {
            let frame = self.board.frames[recording.pixelvalve];
            if frame != std::mem::replace(&mut recording.last_frame, frame) {
                // This can take longer than a frame, which would leave the guest no time at all.
                (self.board.cpus.hold_clock)(true);
                let checksum = self
                    .picture(&recording.output)
                    .map(|picture| picture.checksum());
                (self.board.cpus.hold_clock)(false);
                recording.lines.add(
                    frame,
                    checksum.map_or("dark".into(), |sum| format!("{sum:08x}")),
                );
            }
        }
        self.recordings = recordings;
    }
}
