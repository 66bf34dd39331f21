// SPDX-License-Identifier: GPL-2.0

//! BCM2712, and a bench for it whose RAM is above 4 GiB.

mod board;
mod pixels;
mod strictness;

use crate::bench::{END, SCREEN};
use hvs::{Chip, Hvs, Memory, Stepping};

const STEPPINGS: [Stepping; 2] = [Stepping::C1, Stepping::D0];
/// Where the board's console was.
const RAM: u64 = 0xa_7fc0_0000;
const LIST: u32 = 64;
const KERNEL: u32 = 32;
/// A slot that holds BT.601 with the full range.
const SLOT: u32 = 3;

struct HighRam(Vec<u8>);

impl Memory for HighRam {
    fn holds(&self, address: u64, length: u64) -> bool {
        address >= RAM && self.0.holds(address - RAM, length)
    }

    fn read(&self, address: u64, bytes: &mut [u8]) {
        self.0.read(address - RAM, bytes);
    }

    fn write(&mut self, address: u64, bytes: &[u8]) {
        self.0.write(address - RAM, bytes);
    }
}

struct Bench {
    stepping: Stepping,
    hvs: Hvs,
    ram: HighRam,
}

impl Bench {
    /// Channel 0 is enabled, with a black fill. The filter kernel takes the nearest sample.
    fn new(stepping: Stepping, size: (u32, u32)) -> Self {
        let mut bench = Self {
            stepping,
            hvs: Hvs::new(Chip::Bcm2712(stepping)),
            ram: HighRam(vec![0; 1 << 25]),
        };
        bench.set("CONTROL", 0x8020_00f0);
        bench.enable(0, size);
        let (one, most) = (0x4_0201, 0x4_0201 * 255);
        let half = [0, 0, 1 << 18, one, most, most & 0x3_ffff];
        let kernel: Vec<_> = half.iter().chain(half[..5].iter().rev()).copied().collect();
        bench.write_list(KERNEL, &kernel);
        bench.load_matrix();
        bench
    }

    fn load_matrix(&mut self) {
        let (start, words): (u32, &[u32]) = match self.stepping {
            Stepping::C1 => (0xa000 + 0x3000 * SLOT, &[1 << 15]),
            Stepping::D0 => (0x200 + 0x40 * SLOT, &[0x2000, 0x2cdd, 0xfff0_0000, 1]),
        };
        self.write(start, words);
        if self.stepping == Stepping::C1 {
            self.write(start + 8, &[0x40_0000, 0, 0x59_ba5e, 0, 0xffa6_45a1]);
            self.write(
                start + 28,
                &[0x40_0000, 0xffe9_f9ac, 0xffd2_4b97, 0, 0x43_babb],
            );
            self.write(start + 48, &[0x40_0000, 0x71_6872, 0, 0, 0xff8e_978d]);
        } else {
            self.write(start + 0x10, &[0x1800_2000, 0xf4fd_e926, 0xfff0_0000]);
            self.write(start + 0x20, &[0x1800_2000, 0x38b4_0000, 0xfff0_0000]);
        }
    }

    fn offset(&self, name: &str) -> u32 {
        let chip = Chip::Bcm2712(self.stepping);
        let offset = (0..0x800).find(|&offset| chip.register_name(offset) == Some(name));
        offset.expect(name)
    }

    fn get(&mut self, name: &str) -> u32 {
        self.hvs.read(self.offset(name))
    }

    fn set(&mut self, name: &str, value: u32) {
        self.hvs.write(self.offset(name), value);
    }

    fn write(&mut self, offset: u32, words: &[u32]) {
        for (index, &word) in (0..).zip(words) {
            self.hvs.write(offset + 4 * index, word);
        }
    }

    fn write_list(&mut self, start: u32, words: &[u32]) {
        self.write(0x4000 + 4 * start, words);
    }

    fn enable(&mut self, channel: usize, size: (u32, u32)) {
        let fifo = [0x8700_4b10, 0x4b00_0f10, 0x0f00_0000][channel];
        self.set(&format!("DISP{channel}_COB"), fifo);
        self.set(&format!("DISP{channel}_CTRL1"), 1 << 8);
        let control = (1 << 31) | less_one((size.1, size.0));
        self.set(&format!("DISP{channel}_CTRL0"), control);
    }

    fn store(&mut self, offset: u32, bytes: &[u8]) {
        self.ram.0.write(offset.into(), bytes);
    }

    fn queue(&mut self, channel: u32, planes: &[Plane]) {
        let words = planes.iter().flat_map(|plane| plane.words(self.stepping));
        let words: Vec<_> = words.chain([END]).collect();
        let start = LIST + 1000 * channel;
        self.write_list(start, &words);
        self.set(&format!("DISP{channel}_LPTRS"), start);
    }

    fn start(&mut self, planes: &[Plane]) {
        self.hvs.end_frame(SCREEN);
        self.queue(0, planes);
        assert!(self.hvs.start_frame(SCREEN, &self.ram));
    }

    /// Every pixel of the picture, as 0xRRGGBB.
    fn look(&mut self) -> Vec<u32> {
        let frame = self.hvs.compose(SCREEN, &self.ram).expect("it runs");
        self.expect(None);
        let pixel = |i| frame.pixel(i % frame.width, i / frame.width);
        (0..frame.width * frame.height).map(pixel).collect()
    }

    fn show(&mut self, planes: &[Plane]) -> Vec<u32> {
        self.start(planes);
        self.look()
    }

    /// There is a violation with this text in it, or there is none at all.
    #[track_caller]
    fn expect(&mut self, text: Option<&str>) {
        let found = self.hvs.take_violations();
        let matches = |text| found.iter().any(|violation| violation.contains(text));
        let right = text.map_or(found.is_empty(), matches);
        assert!(right, "{:?}: {text:?}, but {found:?}", self.stepping);
    }
}

fn less_one((low, high): (u32, u32)) -> u32 {
    ((high - 1) << 16) | (low - 1)
}

/// One plane of memory: its offset in RAM, its pitch word, and its prefetch handle and address.
#[derive(Clone, Copy)]
struct Source {
    offset: u32,
    pitch: u32,
    handle: u32,
    prefetch: u32,
}

/// The fields of an element.
#[derive(Clone)]
struct Plane {
    /// The address mode, order, scaler modes and format.
    control: u32,
    source: (u32, u32),
    scaled: Option<(u32, u32)>,
    pixel_alpha: bool,
    sources: Vec<Source>,
    /// The words between the planes and the closing word.
    tail: Vec<u32>,
}

impl Plane {
    /// Each of its planes is 64 KiB after the last, and has 32 KiB of prefetch memory.
    fn new(control: u32, source: (u32, u32), pitches: &[u32]) -> Self {
        let sources = (0..).zip(pitches).map(|(n, &pitch)| Source {
            offset: n << 16,
            pitch,
            handle: n,
            prefetch: n << 15,
        });
        Self {
            control,
            source,
            scaled: None,
            pixel_alpha: false,
            sources: sources.collect(),
            tail: Vec::new(),
        }
    }

    fn rgb(source: (u32, u32)) -> Self {
        Self::new(0x4007, source, &[4 * source.0])
    }

    /// Scaled by TPZ if it shrinks and by PPF if it grows, with its line buffer at `line`.
    fn scaled(source: (u32, u32), size: (u32, u32), line: u32) -> Self {
        let step = (source.0 << 16) / size.0;
        let (modes, tail) = if step > 1 << 16 {
            let (first, second) = (step << 8, u32::MAX / step);
            (0x360, vec![line, first, second, first, second, 0])
        } else {
            (0, [&[line][..], &ppf(step, step), &[KERNEL; 4]].concat())
        };
        Self {
            control: 0x4007 | modes,
            scaled: Some(size),
            tail,
            ..Self::rgb(source)
        }
    }

    /// Unscaled, with chroma of half the size.
    fn yuv420(control: u32, source: (u32, u32), pitches: &[u32]) -> Self {
        Self {
            tail: [&[0][..], &ppf(0x8000, 0x8000), &[KERNEL; 4]].concat(),
            ..Self::new(control, source, pitches)
        }
    }

    /// With its prefetch memory at `address`, under the next handle.
    fn second(mut self, address: u32) -> Self {
        self.sources[0].handle = 1;
        self.sources[0].prefetch = address;
        self
    }

    fn words(&self, stepping: Stepping) -> Vec<u32> {
        let (fixed, yuv) = (u32::from(!self.pixel_alpha), self.sources.len() > 1);
        let (mask, control2) = match stepping {
            Stepping::C1 => (
                0,
                (fixed << 30) | (u32::from(yuv) * ((1 << 25) | (SLOT << 16))),
            ),
            Stepping::D0 => (
                fixed * (3 << 18),
                u32::from(yuv) * ((1 << 19) | (SLOT << 20)),
            ),
        };
        let unity = u32::from(self.scaled.is_none()) << 15;
        let mut words = vec![
            (1 << 30) | mask | unity | self.control,
            0,
            control2 | 0xfff0,
        ];
        words.extend(self.scaled.map(less_one));
        words.extend([less_one(self.source), 0]);
        for source in &self.sources {
            let address = RAM + u64::from(source.offset);
            let prefetch = ((source.prefetch / 256) << 16) | (source.handle << 10);
            words.extend([
                prefetch | (address >> 32) as u32,
                address as u32,
                source.pitch,
            ]);
        }
        words.extend(&self.tail);
        words.push(END);
        words[0] |= (words.len() as u32) << 24;
        words
    }
}

/// The words of a scaler that has PPF along both axes, and does not interpolate.
fn ppf(across: u32, down: u32) -> [u32; 3] {
    [0xc000_0060 | (across << 8), 0xc000_0060 | (down << 8), 0]
}
