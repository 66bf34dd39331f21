// SPDX-License-Identifier: GPL-2.0

//! Whatever the C driver accepts, we accept, unless the chip could not show it.
//!
//! Both drivers judge the same seeded scenes of video, interfaces and windows in `TEST_ONLY`
//! commits. The C driver's verdicts reach our run as the records of `differential` do.

use std::fs;

use anyhow::{ensure, Result};
use drm::control::Mode;
use fastrand::Rng;

use crate::buffer::{Dumb, Framebuffer};
use crate::card::Card;
use crate::format::{Format, AR24, NV12, P030, RG16, XR24, YU12, YU24, YV12};
use crate::kernel::{is_raspberry_pis, Board, Driver};
use crate::layer::{Layer, ROTATIONS};
use crate::layout::{Layout, Tiling};
use crate::runner::{scaled, seed, skip};
use crate::screen::Screen;
use crate::{mode, vmctl};

crate::tests![scenes_of_the_c_driver];

/// A Pi 3 B+: its core clock, and 32 bits of DRAM on both edges of 500 MHz.
const MOST_CYCLES: f64 = 400e6;
const MOST_BYTES: f64 = 4e9;
/// For the pixels that a crop covers only in part, which [`Scene::overloads_any_pi3`] leaves out.
const ROUNDING: f64 = 1.02;
const FIFO_PIXELS: u32 = 3 * 2048;

/// Framebuffers that are never shown, and so can all lie in one buffer.
struct Sources {
    videos: Vec<Framebuffer>,
    interfaces: Vec<Framebuffer>,
    windows: Vec<Framebuffer>,
    pointer: Framebuffer,
    _memory: Dumb,
}

fn pick<'a, T>(random: &mut Rng, choices: &'a [T]) -> &'a T {
    &choices[random.usize(..choices.len())]
}

impl Sources {
    fn new(card: &Card) -> Result<Self> {
        let memory = Dumb::new(card, 17 << 20)?;
        let each = |kinds: &[(Format, Tiling)], sizes: &[(u32, u32)]| {
            let pairs = kinds
                .iter()
                .flat_map(|kind| sizes.iter().map(move |size| (kind, size)));
            let make = |(&(format, tiling), &(width, height))| {
                let layout = Layout::tiled(format, width, height, tiling);
                Framebuffer::over(card, layout, &[memory.handle])
            };
            pairs.map(make).collect::<Result<Vec<_>, _>>()
        };
        let linear = |format| (format, Tiling::Linear);

        let decoded = [linear(YU12), linear(YV12), (NV12, Tiling::Sand(128))];
        let films = [(720, 576), (1280, 720), (1920, 800), (1920, 1080)];
        let mut videos = each(&decoded, &films)?;
        videos.extend(each(
            &[linear(NV12), linear(YU24)],
            &[(853, 481), (1920, 1080)],
        )?);
        if Board::current() >= Board::Pi4 {
            let ten_bit = (P030, Tiling::Sand(128));
            videos.extend(each(&[decoded[2], ten_bit], &[(3840, 2160)])?);
        }
        let drawn = [
            linear(XR24),
            linear(AR24),
            linear(RG16),
            (AR24, Tiling::T.or_linear()),
        ];
        let windows = [(1, 1), (200, 150), (640, 480), (1024, 768), (1920, 60)];
        Ok(Self {
            videos,
            interfaces: each(&drawn, &[(1280, 720), (1920, 1080), (2048, 1152)])?,
            windows: each(&drawn, &windows)?,
            pointer: each(&[linear(AR24)], &[(64, 64)])?.remove(0),
            _memory: memory,
        })
    }

    /// All or most of a framebuffer, over the screen, fitted to its width, or in a window.
    fn layer<'a>(random: &mut Rng, choices: &'a [Framebuffer], screen: [u32; 2]) -> Layer<'a> {
        let mut layer = Layer::new(pick(random, choices));
        if random.u8(..4) == 0 {
            let [width, height] = layer.size.map(f64::from);
            let (x, y) = (random.f64() * width / 8.0, random.f64() * height / 8.0);
            layer = layer.crop(x, y, width - 1.5 * x, height - 1.5 * y);
        }
        let source = layer.size.map(|side| side.max(1));
        let size = match random.u8(..6) {
            0 => screen,
            1 => [screen[0], source[1] * screen[0] / source[0]],
            2 => screen.map(|side| random.u32(side / 8..side / 2)),
            _ => source,
        };
        for axis in 0..2 {
            // The C driver warns of factors that overflow the scaler's fields.
            let size = size[axis].clamp(source[axis].div_ceil(8), screen[axis] * 2);
            let room = screen[axis] as i32 - size as i32;
            layer.size[axis] = size;
            layer.origin[axis] = match random.u8(..3) {
                0 => room / 2,
                _ => random.i32(room.min(0) - size as i32 / 4..=room.max(0) + size as i32 / 4),
            };
        }
        if random.u8(..6) == 0 {
            layer.rotation = *pick(random, &ROTATIONS);
            layer.alpha = random.u16(..);
        }
        layer
    }

    fn scene(&self, random: &mut Rng) -> Scene {
        let mut modes = vec![mode::full_hd(); 3];
        modes.extend([mode::hd(), mode::sxga(), mode::full_hd_interlaced()]);
        if Board::current() >= Board::Pi4 {
            // At 15 Hz, which any monitor's link can carry.
            let (across, down) = ([3840, 4016, 4104, 4400], [2160, 2168, 2178, 2250]);
            modes.push(mode::new(148_500, across, down, mode::hd().flags()));
        }
        let mode = *pick(random, &modes);
        let screen = mode::size(mode).into();

        let mut mixes = vec![[1, 1, 1], [2, 2, 3], [0, 1, 15], [9, 1, 6]];
        if Board::current() >= Board::Pi4 {
            // It has no limit on load, and only a wall of videos fills its line buffers.
            mixes.extend([[16, 0, 0]; 2]);
        }
        let most = *pick(random, &mixes);
        let kinds = [&self.videos, &self.interfaces, &self.windows];
        let mut layers = Vec::new();
        for (choices, most) in kinds.into_iter().zip(most) {
            for _ in 0..random.usize(..=most) {
                layers.push(Self::layer(random, choices, screen));
            }
        }
        if random.bool() {
            random.shuffle(&mut layers);
        }
        if random.bool() {
            let [x, y] = screen.map(|side| random.i32(0..side as i32 - 8));
            layers.push(Layer::new(&self.pointer).at(x, y).as_cursor());
        }
        let margin = *pick(random, &[0, 0, 0, 0, 16, 48]);
        Scene {
            mode,
            margin,
            layers,
        }
    }
}

struct Scene<'a> {
    mode: Mode,
    margin: u32,
    layers: Vec<Layer<'a>>,
}

impl Scene<'_> {
    /// The errno of a test of it, or 0.
    fn verdict(&self, screen: &mut Screen) -> Result<i32> {
        screen.change_mode(self.mode);
        let mut request = screen.request(&self.layers);
        match request.margins(screen.connector, [self.margin; 4]).test() {
            Ok(()) => Ok(0),
            Err(error) => error.raw_os_error().ok_or(error.into()),
        }
    }

    /// The first and last line of a layer, and its cycles and bytes on each of them.
    fn demand(&self, layer: &Layer) -> ([f64; 2], [f64; 2]) {
        let screen: [u32; 2] = mode::size(self.mode).into();
        let shrink = screen.map(|side| f64::from(side - 2 * self.margin) / f64::from(side));
        let span = |axis: usize| {
            let ends = [0, layer.size[axis] as i32].map(|end| layer.origin[axis] + end);
            ends.map(|end| f64::from(end.clamp(0, screen[axis] as i32)) * shrink[axis])
        };
        let step = |axis: usize| {
            f64::from(layer.source_size[axis])
                / 65536.0
                / f64::from(layer.size[axis])
                / shrink[axis]
        };
        let (format, pixels) = (layer.framebuffer.layout.format, span(0)[1] - span(0)[0]);
        let is_scaled = format.is_yuv() || (0..2).any(|axis| step(axis) != 1.0);
        let cycles = pixels * format.planes() as f64 / if is_scaled { 2.0 } else { 4.0 };
        let pixel_bytes = (0..format.planes())
            .map(|plane| {
                f64::from(format.line_bytes(plane, 12) / format.subsampling(plane)[1]) / 12.0
            })
            .sum::<f64>();
        (span(1), [cycles, pixels * step(0) * step(1) * pixel_bytes])
    }

    /// Whether mainline gives one of its layers less of a Pi 5's memories than Raspberry Pi's fixes do:
    /// one in 4:4:4, or one without alpha that shrinks by much.
    fn is_short_changed(&self) -> bool {
        let is_short = |layer: &Layer| {
            let format = layer.framebuffer.layout.format;
            let shrinks = 2 * (layer.source_size[1] >> 16) > 3 * layer.size[1];
            format == YU24 || (!format.is_yuv() && shrinks)
        };
        Board::current() == Board::Pi5 && !is_raspberry_pis() && self.layers.iter().any(is_short)
    }

    /// Whether some run of lines needs more than a Pi 3 has, even with a full FIFO at its start.
    fn overloads_any_pi3(&self) -> bool {
        let demands: Vec<_> = self.layers.iter().map(|layer| self.demand(layer)).collect();
        let line_rate = f64::from(self.mode.clock()) * 1e3 / f64::from(self.mode.hsync().2);
        let head_start = f64::from(FIFO_PIXELS / mode::size(self.mode).0 - 1);
        let is_overloaded = |top: f64, bottom: f64| {
            let work = |resource: usize| {
                let shares = demands.iter().map(|([first, last], amounts)| {
                    (last.min(bottom) - first.max(top)).max(0.0) * amounts[resource]
                });
                shares.sum::<f64>() * ROUNDING
            };
            let seconds = (bottom - top + head_start) / line_rate;
            top < bottom && (work(0) > MOST_CYCLES * seconds || work(1) > MOST_BYTES * seconds)
        };
        let edges = |end: usize| demands.iter().map(move |(lines, _)| lines[end]);
        edges(0).any(|top| edges(1).any(|bottom| is_overloaded(top, bottom)))
    }
}

/// Calls `judge` with each scene's seed, the scene and its verdict.
fn sweep(mut judge: impl FnMut(u64, &Scene, i32)) -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    // The console's planes would count, and have their own part of each memory.
    screen.show(&[])?;
    let sources = Sources::new(&card)?;
    for seed in (seed()..).take(scaled(200, 4000)) {
        let scene = sources.scene(&mut Rng::with_seed(seed));
        judge(seed, &scene, scene.verdict(&mut screen)?);
    }
    Ok(())
}

fn scenes_of_the_c_driver() -> Result<()> {
    vmctl::require()?;
    let name = format!("differential/accepted-{}-{}", seed(), scaled("few", "all"));
    if Driver::current() == Driver::C {
        let mut record = String::new();
        sweep(|_, _, verdict| record.push(if verdict == 0 { 'y' } else { 'n' }))?;
        let accepted = record.matches('y').count() * 100 / record.len();
        ensure!(
            (30..=98).contains(&accepted),
            "it accepts {accepted}% of the scenes, so they do not probe its limits"
        );
        fs::create_dir_all("/out/differential")?;
        return Ok(fs::write(format!("/out/{name}"), record)?);
    }

    let record = fs::read(format!("/share/{name}"))
        .map_err(|_| skip("no record from the C driver in /share/differential"))?;
    let accepted = record.iter().filter(|&&verdict| verdict == b'y').count();
    for optimize in [false, true] {
        Driver::set_optimize(optimize)?;
        let judges_bands = optimize && Board::current() == Board::Pi3;
        let (mut theirs, mut excused, mut wrong) = (record.iter(), 0, Vec::new());
        sweep(|seed, scene, verdict| {
            if theirs.next() != Some(&b'y') || verdict == 0 {
                return;
            }
            let is_too_much =
                (judges_bands && scene.overloads_any_pi3()) || scene.is_short_changed();
            match verdict == libc::ENOSPC && is_too_much {
                true => excused += 1,
                false => wrong.push(format!(
                    "seed {seed} gets errno {verdict} at {:?} with margins of {}: {:#?}",
                    scene.mode.name(),
                    scene.margin,
                    scene.layers
                )),
            }
        })?;
        println!(
            "# optimize {optimize}: the C driver accepts {accepted} of {} scenes; \
             we refuse {excused} that the chip could not show, and {} others",
            record.len(),
            wrong.len()
        );
        ensure!(wrong.is_empty(), "{}", wrong[0]);
    }
    Ok(())
}
