// SPDX-License-Identifier: GPL-2.0

//! An HVS with some memory, and a way to write elements for BCM2835 and BCM2711.

use hvs::{Chip, Frame, Hvs, Output};

pub const CHIPS: [Chip; 2] = [Chip::Bcm2835, Chip::Bcm2711];
pub const SCREEN: Output = Output::PixelValve(0);
pub const RAM_SIZE: u32 = 1 << 20;
/// Where tests keep their source pixels.
pub const SOURCE: u32 = 0x1_0000;
pub const LIST: u32 = 100;
pub const END: u32 = 1 << 31;
pub const FILL: u32 = 1 << 24;

pub struct Bench {
    pub chip: Chip,
    pub hvs: Hvs,
    pub ram: Vec<u8>,
}

impl Bench {
    /// Channel 0 is enabled, with a black fill.
    pub fn new(chip: Chip, size: (u32, u32)) -> Self {
        let mut bench = Self {
            chip,
            hvs: Hvs::new(chip),
            ram: vec![0; RAM_SIZE as usize],
        };
        bench.hvs.write(0x00, (1 << 31) | (2 << 18));
        bench.enable(0, size);
        bench
    }

    /// Each channel gets 4096 pixels of FIFO.
    pub fn enable(&mut self, channel: u32, (width, height): (u32, u32)) {
        let width_shift = if self.chip == Chip::Bcm2835 { 12 } else { 16 };
        self.hvs
            .write(0x4c + 16 * channel, channel * 0x1000_1000 + 0x0fff_0000);
        self.hvs.write(0x44 + 16 * channel, FILL);
        self.hvs.write(
            0x40 + 16 * channel,
            (1 << 31) | (width << width_shift) | height,
        );
    }

    pub fn store(&mut self, address: u32, bytes: &[u8]) {
        self.ram[address as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    pub fn store_words(&mut self, address: u32, words: &[u32]) {
        self.store(
            address,
            &words
                .iter()
                .flat_map(|word| word.to_le_bytes())
                .collect::<Vec<_>>(),
        );
    }

    pub fn write_list(&mut self, start: u32, words: &[u32]) {
        for (index, &word) in (start..).zip(words) {
            self.hvs
                .write(self.chip.list_ram_offset() + 4 * index, word);
        }
    }

    /// Writes a list at word `start`, and makes it the channel's next.
    pub fn queue(&mut self, channel: u32, start: u32, planes: &[Plane]) {
        let words: Vec<_> = planes
            .iter()
            .flat_map(|plane| plane.words(self.chip))
            .chain([END])
            .collect();
        self.write_list(start, &words);
        self.hvs.write(0x20 + 4 * channel, start);
    }

    pub fn start(&mut self, planes: &[Plane]) {
        self.hvs.end_frame(SCREEN);
        self.queue(0, LIST, planes);
        assert!(self.hvs.start_frame(SCREEN, &self.ram));
    }

    pub fn look(&mut self) -> Frame {
        let frame = self
            .hvs
            .compose(SCREEN, &self.ram)
            .expect("the channel runs");
        self.expect_no_violation();
        frame
    }

    /// Every pixel of the picture, as 0xRRGGBB.
    pub fn show(&mut self, planes: &[Plane]) -> Vec<u32> {
        self.start(planes);
        let frame = self.look();
        (0..frame.width * frame.height)
            .map(|i| frame.pixel(i % frame.width, i / frame.width))
            .collect()
    }

    #[track_caller]
    pub fn expect_no_violation(&mut self) {
        assert_eq!(self.hvs.take_violations(), [""; 0]);
    }

    #[track_caller]
    pub fn expect_violation(&mut self, text: &str) {
        let violations = self.hvs.take_violations();
        assert!(
            violations.iter().any(|found| found.contains(text)),
            "no {text:?} in {violations:?}"
        );
    }
}

/// The fields of an element.
#[derive(Clone)]
pub struct Plane {
    pub format: u32,
    /// By default, whatever gives ARGB on the chip.
    pub order: Option<u32>,
    pub tiling: u32,
    pub at: (u32, u32),
    pub source: (u32, u32),
    pub scaled: Option<(u32, u32)>,
    pub scalers: [u32; 2],
    pub flips: (bool, bool),
    pub alpha: u8,
    /// Alpha mode, premultiplied and mix, as the top four bits of their word.
    pub blending: u32,
    /// Pointer and pitch.
    pub planes: Vec<(u32, u32)>,
    /// The words after the pitches.
    pub tail: Vec<u32>,
}

impl Plane {
    /// Opaque 32-bit pixels at [`SOURCE`].
    pub fn new(source: (u32, u32)) -> Self {
        Self {
            format: 7,
            order: None,
            tiling: 0,
            at: (0, 0),
            source,
            scaled: None,
            scalers: [0; 2],
            flips: (false, false),
            alpha: 0xff,
            blending: 0b0100,
            planes: vec![(SOURCE, 4 * source.0)],
            tail: Vec::new(),
        }
    }

    /// Halved in height by TPZ, with its line buffer at the given word.
    pub fn squashed(width: u32, line_buffer: u32) -> Self {
        Self {
            scaled: Some((width, 1)),
            scalers: [6; 2],
            tail: vec![line_buffer, 2 << 24, 0x7fff, 0],
            ..Self::new((width, 2))
        }
    }

    pub fn words(&self, chip: Chip) -> Vec<u32> {
        let size = |(width, height): (u32, u32)| (height << 16) | width;
        let [unity, h_flip, v_flip] =
            [self.scaled.is_none(), self.flips.0, self.flips.1].map(u32::from);
        let order = self
            .order
            .unwrap_or(if chip == Chip::Bcm2835 { 3 } else { 2 });
        let control = 0x4000_1800
            | (self.tiling << 20)
            | (order << 13)
            | (self.scalers[1] << 8)
            | (self.scalers[0] << 5)
            | self.format;
        let (alpha, blending) = (u32::from(self.alpha), self.blending << 28);
        let mut words = match chip {
            Chip::Bcm2835 => vec![
                control | (h_flip << 16) | (v_flip << 15) | (unity << 4),
                (alpha << 24) | (self.at.1 << 12) | self.at.0,
            ],
            _ => vec![
                control | (unity << 15),
                (v_flip << 31) | (h_flip << 15) | size(self.at),
                blending | ((alpha * 0x101) & 0xfff0),
            ],
        };
        words.extend(self.scaled.map(size));
        words.extend([
            size(self.source) | if chip == Chip::Bcm2835 { blending } else { 0 },
            0,
        ]);
        words.extend(self.planes.iter().map(|plane| 0xc000_0000 | plane.0));
        words.extend(self.planes.iter().map(|_| 0));
        words.extend(self.planes.iter().map(|plane| plane.1));
        words.extend(&self.tail);
        words[0] |= (words.len() as u32) << 24;
        words
    }
}
