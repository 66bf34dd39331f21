// SPDX-License-Identifier: GPL-2.0

//! The video formats of CTA-861 that the monitors list, and hold a source to.

use crate::timing::Axis;

#[derive(Clone, Copy)]
pub struct VideoFormat {
    pub code: u8,
    /// On the wire, so with repeated pixels.
    pub horizontal: Axis,
    /// The frame's active and total lines.
    pub lines: (u32, u32),
    /// Frames a second, or fields. Rates 1000/1001 of this are as good.
    pub refresh: u32,
}

impl VideoFormat {
    /// On the wire.
    pub fn pixel_clock(&self) -> f64 {
        let interlaced = [5, 6, 7, 20, 21, 22].contains(&self.code);
        let pixels = self.horizontal.total() * self.lines.1;
        f64::from(pixels) * f64::from(self.refresh) / if interlaced { 2.0 } else { 1.0 }
    }

    /// Both eyes in one frame, with the blanking of one between them.
    pub fn frame_packed(self) -> Self {
        let (active, total) = self.lines;
        Self {
            lines: (total + active, 2 * total),
            ..self
        }
    }
}

const fn format(code: u8, line: [u32; 4], lines: (u32, u32), refresh: u32) -> VideoFormat {
    let [active, front, sync, back] = line;
    VideoFormat {
        code,
        horizontal: Axis {
            active,
            front,
            sync,
            back,
        },
        lines,
        refresh,
    }
}

const FORMATS: &[VideoFormat] = &[
    format(1, [640, 16, 96, 48], (480, 525), 60),
    format(2, [720, 16, 62, 60], (480, 525), 60),
    format(3, [720, 16, 62, 60], (480, 525), 60),
    format(4, [1280, 110, 40, 220], (720, 750), 60),
    format(5, [1920, 88, 44, 148], (1080, 1125), 60),
    format(6, [1440, 38, 124, 114], (480, 525), 60),
    format(7, [1440, 38, 124, 114], (480, 525), 60),
    format(16, [1920, 88, 44, 148], (1080, 1125), 60),
    format(17, [720, 12, 64, 68], (576, 625), 50),
    format(18, [720, 12, 64, 68], (576, 625), 50),
    format(19, [1280, 440, 40, 220], (720, 750), 50),
    format(20, [1920, 528, 44, 148], (1080, 1125), 50),
    format(21, [1440, 24, 126, 138], (576, 625), 50),
    format(22, [1440, 24, 126, 138], (576, 625), 50),
    format(31, [1920, 528, 44, 148], (1080, 1125), 50),
    format(32, [1920, 638, 44, 148], (1080, 1125), 24),
    format(33, [1920, 528, 44, 148], (1080, 1125), 25),
    format(34, [1920, 88, 44, 148], (1080, 1125), 30),
    format(93, [3840, 1276, 88, 296], (2160, 2250), 24),
    format(94, [3840, 1056, 88, 296], (2160, 2250), 25),
    format(95, [3840, 176, 88, 296], (2160, 2250), 30),
    format(96, [3840, 1056, 88, 296], (2160, 2250), 50),
    format(97, [3840, 176, 88, 296], (2160, 2250), 60),
    format(98, [4096, 1020, 88, 296], (2160, 2250), 24),
    format(99, [4096, 968, 88, 128], (2160, 2250), 25),
    format(100, [4096, 88, 88, 128], (2160, 2250), 30),
    format(101, [4096, 968, 88, 128], (2160, 2250), 50),
    format(102, [4096, 88, 88, 128], (2160, 2250), 60),
];

pub fn find(code: u8) -> Option<VideoFormat> {
    FORMATS.iter().find(|format| format.code == code).copied()
}

/// The codes up to and including `last`.
pub fn codes(last: u8) -> impl Iterator<Item = u8> {
    FORMATS
        .iter()
        .map(|format| format.code)
        .take_while(move |&code| code <= last)
}
