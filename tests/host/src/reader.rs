// SPDX-License-Identifier: GPL-2.0

//! Reads list words as the hardware would, to find the memory behind each pixel.
//!
//! It shares nothing with `plan/`: layouts follow `drm_fourcc.h`, and are written the other way
//! round, from a pointer to the addresses that follow it.

use std::ops::Range;

/// Whose words they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hvs {
    Pi3,
    Pi4,
    C1,
    D0,
}

impl Hvs {
    pub fn is_pi5(self) -> bool {
        matches!(self, Self::C1 | Self::D0)
    }

    /// The first address that it cannot reach.
    pub fn reach(self) -> u64 {
        1 << if self.is_pi5() { 40 } else { 32 }
    }
}

fn bits(word: u32, high: u32, low: u32) -> i64 {
    (i64::from(word) >> low) & ((1 << (high - low + 1)) - 1)
}

/// One scaler along one axis. Steps and positions are in 1/65536 of a sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    None,
    Polyphase { step: i64, first: i64 },
    Trapezoid { step: i64 },
}

/// An element, by field.
#[derive(Debug, Default)]
pub struct Parsed {
    pub position: [i64; 2],
    /// On the screen.
    pub size: [i64; 2],
    pub source: [i64; 2],
    pub flips: [bool; 2],
    /// Nothing below shows through, or nothing of it shows.
    pub opaque: bool,
    pub clear: bool,
    /// The indices of the words that the hardware writes to.
    pub scratch: Vec<usize>,
    /// For each color plane, across and down.
    pub scaling: Vec<[Scaling; 2]>,
    /// For each color plane on a Pi 5: its prefetch handle, and where that memory starts.
    pub prefetch: Vec<[i64; 2]>,
    /// Where its line buffer starts.
    pub line_buffer: Option<i64>,
    is_pi5: bool,
    format: i64,
    tiling: i64,
    pointers: Vec<i64>,
    pitches: Vec<u32>,
    palette: u32,
}

/// Splits a list into its elements.
pub fn parse_list(hvs: Hvs, mut words: &[u32]) -> Vec<Parsed> {
    let mut elements = Vec::new();
    while words[0] != 1 << 31 {
        let (element, rest) = words.split_at(bits(words[0], 29, 24) as usize);
        elements.push(parse(hvs, element));
        words = rest;
    }
    assert_eq!(words.len(), 1, "words follow the end of the list");
    elements
}

struct Cursor<'a> {
    words: &'a [u32],
    at: usize,
    scratch: Vec<usize>,
}

impl Cursor<'_> {
    fn next(&mut self) -> u32 {
        self.at += 1;
        self.words[self.at - 1]
    }

    fn skip_scratch(&mut self) {
        self.scratch.push(self.at);
        self.at += 1;
    }

    fn image(&mut self, planes: usize, parsed: &mut Parsed) {
        parsed.pointers = (0..planes).map(|_| self.next().into()).collect();
        (0..planes).for_each(|_| self.skip_scratch());
        parsed.pitches = (0..planes).map(|_| self.next()).collect();
        if parsed.format == 13 {
            parsed.palette = self.next();
        }
        if planes > 1 {
            self.at += 3;
        }
    }

    fn pi5_image(&mut self, planes: usize, parsed: &mut Parsed) {
        for _ in 0..planes {
            let first = self.next();
            parsed.flips[1] = bits(first, 31, 31) == 1;
            parsed
                .prefetch
                .push([bits(first, 14, 10), bits(first, 28, 16)]);
            parsed
                .pointers
                .push((bits(first, 7, 0) << 32) | i64::from(self.next()));
            parsed.pitches.push(self.next());
        }
    }

    fn scaler(&mut self, filters: &str) -> [Scaling; 2] {
        let mut passes = [Scaling::None; 2];
        for (kind, axis) in [(b'p', 0), (b'p', 1), (b't', 0), (b't', 1)] {
            if filters.as_bytes()[axis] != kind {
                continue;
            }
            let word = self.next();
            passes[axis] = if kind == b'p' {
                let first = (bits(word, 5, 0) - 64 * bits(word, 6, 6)) * 1024;
                assert_eq!(bits(word, 29, 25), 0, "the step overflows its field");
                let step = bits(word, 24, 8);
                Scaling::Polyphase { step, first }
            } else {
                let step = bits(word, 31, 8);
                assert!(step < 1 << 21, "the step overflows its field");
                assert_eq!(bits(self.next(), 15, 0), 0xffff_ffff / step);
                Scaling::Trapezoid { step }
            };
            if axis == 1 {
                self.skip_scratch();
            }
        }
        passes
    }
}

/// Reads one element, which must have just the words that its control word calls for.
pub fn parse(hvs: Hvs, words: &[u32]) -> Parsed {
    let (pi4, pi5) = (hvs != Hvs::Pi3, hvs.is_pi5());
    let mut cursor = Cursor {
        words,
        at: 0,
        scratch: Vec::new(),
    };
    let (control, position) = (cursor.next(), cursor.next());
    assert_eq!(bits(control, 31, 24), 0x40 + words.len() as i64);
    let blend = pi4.then(|| cursor.next());
    let unity = control & if pi4 { 1 << 15 } else { 1 << 4 } != 0;
    let scaled = (!unity).then(|| cursor.next());
    let source = cursor.next();
    cursor.skip_scratch();

    let top = if pi4 { 12 } else { 11 };
    let size =
        |word| [bits(word, top, 0), bits(word, top + 16, 16)].map(|size| size + i64::from(pi5));
    let mut parsed = Parsed {
        size: size(scaled.unwrap_or(source)),
        source: size(source),
        format: bits(control, if pi4 { 4 } else { 3 }, 0),
        tiling: bits(control, 21, 20),
        is_pi5: pi5,
        ..Parsed::default()
    };
    let (alpha, full) = if let Some(blend) = blend {
        parsed.position = [bits(position, 13, 0), bits(position, 28, 16)];
        parsed.flips = [15, 31].map(|bit| (position >> bit) & 1 != 0);
        (bits(blend, 15, 4), 0xfff)
    } else {
        parsed.position = [bits(position, 11, 0), bits(position, 23, 12)];
        parsed.flips = [16, 15].map(|bit| (control >> bit) & 1 != 0);
        (bits(position, 31, 24), 0xff)
    };
    parsed.opaque = alpha == full
        && match hvs {
            Hvs::D0 => bits(control, 19, 18) == 3,
            _ => bits(blend.unwrap_or(source), 31, 30) == 1,
        };
    parsed.clear = alpha == 0;

    let planes = match parsed.format {
        8 | 10 => 3,
        9 | 11 | 12 | 17 => 2,
        24.. => 2 + parsed.format as usize % 2,
        _ => 1,
    };
    if pi5 {
        cursor.pi5_image(planes, &mut parsed);
    } else {
        cursor.image(planes, &mut parsed);
    }

    let filters = |used: bool, low| match used {
        true => {
            ["pp", "tp", "pt", "tt", "p-", "-p", "-t", "t-"][bits(control, low + 2, low) as usize]
        }
        false => "--",
    };
    let (chroma, luma) = (filters(planes > 1, 5), filters(!unity, 8));
    let scales_vertically = !chroma.ends_with('-') || !luma.ends_with('-');
    parsed.line_buffer = scales_vertically.then(|| cursor.next().into());
    parsed.scaling = vec![cursor.scaler(chroma); planes];
    parsed.scaling[0] = cursor.scaler(luma);
    cursor.at += 4 * usize::from(chroma.contains('p') || luma.contains('p'));
    assert!(!pi5 || cursor.next() == 1 << 31, "no closing word");
    assert_eq!(cursor.at, words.len(), "wrong length: {words:08x?}");
    parsed.scratch = cursor.scratch;
    parsed
}

/// The offset of a byte of a T-tiled image that is `across` tiles wide.
pub fn t_tiled_offset(across: i64, byte: i64, y: i64) -> i64 {
    let (tile_row, y) = (y.div_euclid(32), y.rem_euclid(32));
    let (right, upper) = (byte / 64 % 2, y / 16);
    let (tile, quarters) = match tile_row.rem_euclid(2) {
        0 => (byte / 128, [[0, 1], [3, 2]]),
        _ => (across - 1 - byte / 128, [[2, 3], [1, 0]]),
    };
    let micro_tile = y / 4 % 4 * 4 + byte / 16 % 4;
    (tile_row * across + tile) * 4096
        + quarters[right as usize][upper as usize] * 1024
        + micro_tile * 64
        + y % 4 * 16
        + byte % 16
}

impl Parsed {
    pub fn high_addresses(&self) -> Vec<i64> {
        self.pointers.iter().map(|pointer| pointer >> 32).collect()
    }

    /// The number of samples that are fetched from a color plane, across and down.
    pub fn samples(&self, plane: usize) -> [i64; 2] {
        let [width, height] = self.source;
        match self.format {
            _ if plane == 0 => [width, height],
            10 | 11 => [(width + 1) / 2, height],
            _ => [(width + 1) / 2, (height + 1) / 2],
        }
    }

    /// The addresses, counted in bits, of the `x`th sample of the `y`th row to be fetched.
    pub fn fetch(&self, plane: usize, x: i64, y: i64) -> Range<i64> {
        let (pointer, pitch) = (self.pointers[plane], self.pitches[plane]);
        let y = if self.flips[1] { -y } else { y };
        let pair = if plane > 0 && self.pointers.len() == 2 {
            2
        } else {
            1
        };
        let size = match self.format {
            1..=4 => 16,
            5 => 24,
            7 | 16 => 32,
            13 => 1 << bits(self.palette, 31, 30),
            24.. => 16 * pair,
            _ => 8 * pair,
        };

        let start = if self.tiling == 0 {
            let skipped = bits(self.palette, 29, 27);
            (pointer + y * bits(pitch, 15 + u32::from(self.is_pi5), 0)) * 8 + (skipped + x) * size
        } else if self.pointers.len() == 1 {
            let (left, right) = (bits(pitch, 22, 16), bits(pitch, 6, 0));
            assert_eq!(bits(pitch, 15, 15) == 1, self.flips[1]);
            let first_row = bits(pitch, 13, 8) ^ if self.flips[1] { 63 } else { 0 };
            assert_eq!(bits(pitch, 14, 14), first_row / 32);
            let origin = pointer - t_tiled_offset(left + right, left * 128, first_row);
            assert_eq!(origin % 4096, 0, "the pointer and the pitch word disagree");
            let byte = left * 128 + (bits(pitch, 31, 26) + x) * size / 8;
            assert!(byte < (left + right) * 128, "reads past the last tile");
            (origin + t_tiled_offset(left + right, byte, first_row + y)) * 8
        } else {
            let width = 32 << (self.tiling + i64::from(self.is_pi5));
            let y = y
                * (1 + if self.is_pi5 {
                    bits(pitch, 31, 29)
                } else {
                    bits(pitch, 18, 16)
                });
            let (row, skipped) = (pointer / width * width + y * width, pointer % width);
            let column = |index: i64| (row + index * bits(pitch, 15, 0) * width) * 8;
            if self.format == 17 {
                // Three samples to a word; a pair may straddle two words.
                let group = if self.is_pi5 { 32 } else { 16 };
                assert!(skipped % group < group / 4 * 3);
                let at = |n: i64| column(n / 96) + n % 96 / 3 * 32 + n % 3 * 10;
                let sample = skipped / group * (group / 4 * 3) + skipped % group + x * pair;
                return at(sample)..at(sample + pair - 1) + 10;
            }
            let byte = skipped + x * pair;
            column(byte / width) + byte % width * 8
        };
        start..start + size
    }

    /// The samples that go into a pixel of the element along one axis, and the filter's phase.
    pub fn taps(&self, plane: usize, axis: usize, pixel: i64) -> (Vec<i64>, i64) {
        let mirrored = axis == 0 && self.flips[0];
        let pixel = if mirrored {
            self.size[0] - 1 - pixel
        } else {
            pixel
        };
        let (taps, phase) = match self.scaling[plane][axis] {
            Scaling::None => (pixel..=pixel, 0),
            Scaling::Polyphase { step, first } => {
                let at = first + pixel * step;
                ((at >> 16) - 1..=(at >> 16) + 2, at & 0xffff)
            }
            Scaling::Trapezoid { step } => {
                let at = pixel * step;
                (at >> 16..=(at + step - 1) >> 16, at & 0xffff)
            }
        };
        let last = self.samples(plane)[axis] - 1;
        (taps.map(|tap| tap.clamp(0, last)).collect(), phase)
    }
}
