// SPDX-License-Identifier: GPL-2.0

//! Counts what the loaded driver costs, for `scripts/bench`. Needs `--count-instructions`.
//!
//! Each line is a name, a count and a goal, separated by tabs. A goal is a limit, or a multiple
//! of the C driver's count if it ends in `x`.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::FromRawFd;

use anyhow::{ensure, Context, Result};
use drm::control::AtomicCommitFlags as Flags;
use vc4_guest::buffer::Framebuffer;
use vc4_guest::card::Card;
use vc4_guest::format::NV12;
use vc4_guest::kernel::Board;
use vc4_guest::layer::Layer;
use vc4_guest::layout::Layout;
use vc4_guest::request::Request;
use vc4_guest::screen::Screen;
use vc4_guest::v3d::{self, canvas::Canvas, Gpu};
use vc4_guest::{mode, vmctl};

const SAMPLES: usize = 21;
const SCREEN_BYTES: u64 = 1920 * 1080 * 4;

/// Every instruction that the one CPU runs: client, kernel, interrupts and workers.
struct Instructions(File);

impl Instructions {
    fn open() -> Result<Self> {
        // A `perf_event_attr` of the first version: a hardware event, instructions.
        let attributes: [u32; 16] = [0, 64, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        let (any_task, cpu, no_group) = (-1, 0, -1);
        // SAFETY: The attributes are as long as their size field says.
        let fd = unsafe {
            libc::syscall(
                libc::SYS_perf_event_open,
                &attributes,
                any_task,
                cpu,
                no_group,
                0,
            )
        };
        ensure!(
            fd >= 0,
            "no instruction counter: {}",
            io::Error::last_os_error()
        );
        // SAFETY: The call returned a new descriptor.
        Ok(Self(unsafe { File::from_raw_fd(fd as i32) }))
    }

    fn read(&self) -> Result<u64> {
        let mut count = [0; 8];
        (&self.0).read_exact(&mut count)?;
        Ok(u64::from_ne_bytes(count))
    }
}

/// The median rise in `counter` over a run of `action`.
fn median(
    counter: impl Fn() -> Result<u64>,
    mut action: impl FnMut(usize) -> Result<()>,
) -> Result<u64> {
    let mut rises = Vec::new();
    for sample in 0..SAMPLES {
        let before = counter()?;
        action(sample)?;
        rises.push(counter()? - before);
    }
    rises.sort();
    Ok(rises[SAMPLES / 2])
}

struct Bench {
    screen: Screen,
    desktops: [Framebuffer; 2],
    windows: [Framebuffer; 2],
    instructions: Instructions,
}

/// A desktop under a cascade of opaque windows.
fn scene<'a>(desktop: &'a Framebuffer, window: &'a Framebuffer, planes: usize) -> Vec<Layer<'a>> {
    let windows = (1..planes as i32).map(|n| Layer::new(window).at(100 * n, 55 * n));
    [Layer::new(desktop)].into_iter().chain(windows).collect()
}

impl Bench {
    fn show(&mut self, planes: usize) -> Result<()> {
        self.screen
            .show(&scene(&self.desktops[0], &self.windows[0], planes))
    }

    /// Two requests that alternate the buffer of the plane at `index`.
    fn flips(&self, index: usize) -> [Request; 2] {
        let buffers = if index == 0 {
            &self.desktops
        } else {
            &self.windows
        };
        [1, 0].map(|next| {
            let mut request = Request::new(&self.screen.card);
            request.set(self.screen.plane(index), "FB_ID", buffers[next].id);
            request
        })
    }

    /// Two requests that move every plane to and fro.
    fn moves(&self, planes: usize) -> [Request; 2] {
        [1, 2].map(|shift| {
            let mut request = Request::new(&self.screen.card);
            for (index, layer) in scene(&self.desktops[0], &self.windows[0], planes)
                .iter()
                .enumerate()
            {
                let x = layer.origin[0] + shift * if index % 2 == 0 { 1 } else { 3 };
                request.set_signed(self.screen.plane(index), "CRTC_X", x);
            }
            request
        })
    }

    fn measure(
        &self,
        counter: impl Fn() -> Result<u64>,
        requests: &[Request; 2],
        real: bool,
    ) -> Result<u64> {
        let mut prepared = [requests[0].prepare()?, requests[1].prepare()?];
        median(counter, |sample| match real {
            false => Ok(prepared[sample % 2].submit(Flags::TEST_ONLY)?),
            true => {
                prepared[sample % 2].submit(Flags::NONBLOCK | Flags::PAGE_FLIP_EVENT)?;
                self.screen.card.event().map(drop)
            }
        })
    }

    fn cost(&self, requests: &[Request; 2], real: bool) -> Result<u64> {
        let idle = median(|| self.instructions.read(), |_| Ok(()))?;
        Ok(self.measure(|| self.instructions.read(), requests, real)? - idle)
    }

    fn accesses(&mut self) -> Result<()> {
        for (planes, index) in [(1, 0), (8, 7), (16, 15), (16, 0)] {
            self.show(planes)?;
            let which = match (planes, index) {
                (1, _) => "the only plane".into(),
                (_, 0) => format!("bottom of {planes}"),
                _ => format!("top of {planes}"),
            };
            let writes =
                self.measure(|| Ok(vmctl::counters()?.writes), &self.flips(index), true)?;
            let reads = self.measure(|| Ok(vmctl::counters()?.reads), &self.flips(index), true)?;
            println!("Writes to flip {which}\t{writes}\t8");
            println!("Reads to flip {which}\t{reads}\t3");
        }
        Ok(())
    }

    fn fetches(&mut self) -> Result<()> {
        let whole = Layer::new(&self.desktops[0]);
        let window = Layer::new(&self.desktops[1])
            .crop(0.0, 0.0, 1600.0, 900.0)
            .at(160, 90);
        let cascade = scene(&self.desktops[0], &self.windows[0], 16);
        for (name, layers) in [
            ("1600x900 window", &[whole, window][..]),
            ("8 full screens", &[whole; 8]),
            ("15 small windows", &cascade),
        ] {
            if self.screen.show(layers).is_err() {
                println!("Bytes a frame, {name}\trefused\t");
                continue;
            }
            self.screen.settle()?;
            let fetched = vmctl::counters()?.fetched;
            // Each piece takes one of a Pi 5's 32 prefetch handles: see performance.rst.
            let goal = match Board::current() == Board::Pi5 && layers.len() == 16 {
                true => "0.93x".into(),
                false => (SCREEN_BYTES * 21 / 20).to_string(),
            };
            println!("Bytes a frame, {name}\t{fetched}\t{goal}");
        }
        Ok(())
    }

    /// The cursor stays where the last commit did not have it, since tests change nothing.
    fn flip_after_a_cursor_move(&mut self) -> Result<u64> {
        let mut layers = scene(&self.desktops[0], &self.windows[0], 15);
        layers.push(Layer::new(&self.windows[0]).as_cursor());
        self.screen.show(&layers)?;
        self.screen.move_cursor(300, 200)?;
        self.screen.settle()?;
        self.cost(&self.flips(14), false)
    }

    /// The bytes of a scaled video whose right half is hidden. The goal is 5% above what shows.
    fn half_hidden_video(&mut self) -> Result<()> {
        let video = Framebuffer::blank(&self.screen.card, Layout::new(NV12, 1280, 720))?;
        let window = Layer::new(&self.desktops[0]).crop(0.0, 0.0, 960.0, 1080.0);
        let layers = [Layer::new(&video).scaled(1920, 1080), window.at(960, 0)];
        self.screen.show(&layers)?;
        self.screen.settle()?;
        let fetched = vmctl::counters()?.fetched - SCREEN_BYTES / 2;
        println!(
            "Bytes a frame, half-hidden scaled video\t{fetched}\t{}",
            640 * 720 * 3 / 2 * 21 / 20
        );
        Ok(())
    }

    fn instructions(&mut self) -> Result<()> {
        for planes in [1, 16] {
            for (kind, real) in [("test", false), ("make", true)] {
                self.show(planes)?;
                let cost = self.cost(&self.flips(planes - 1), real)?;
                println!("Instructions to {kind} a flip, 1 of {planes}\t{cost}\t1x");
            }
        }
        for planes in [4, 8, 16] {
            self.show(planes)?;
            println!(
                "Instructions to test moving {planes}\t{}\t1x",
                self.cost(&self.moves(planes), false)?
            );
        }
        println!(
            "Instructions to move 16\t{}\t1.25x",
            self.cost(&self.moves(16), true)?
        );
        let cost = self.flip_after_a_cursor_move()?;
        println!("Instructions to test, cursor just moved\t{cost}\t1x");
        Ok(())
    }
}

/// Each draw has a shader record of its own, and is one empty triangle, which the engine soon ends.
fn submissions(instructions: &Instructions) -> Result<()> {
    let gpu = Gpu::open()?;
    for (size, draws) in [
        ([64, 64], 1),
        ([1920, 1080], 1),
        ([1920, 1080], 1000),
        ([1920, 1080], 4000),
    ] {
        let canvas = Canvas::new(&gpu, size)?;
        let mut job = v3d::job::Job::drawing(size, 0);
        for colour in 0..draws {
            job.record(&[colour]);
            job.triangles(6, 3);
        }
        let handles = canvas.handles();
        let arguments = job.arguments(&handles);
        let cost = median(
            || instructions.read(),
            |_| {
                let returned = gpu.call(v3d::SUBMIT, arguments)?;
                gpu.wait(u64::from_le_bytes(returned[152..160].try_into()?))
            },
        )?;
        println!("Instructions for a {}p job of {draws}\t{cost}\t1x", size[1]);
    }
    Ok(())
}

fn main() -> Result<()> {
    vmctl::run("trace off").context("the benchmark runs on the emulator")?;
    let card = Card::open()?;
    let pair = |size| -> Result<_> {
        Ok([
            Framebuffer::solid(&card, size, 0x204060)?,
            Framebuffer::solid(&card, size, 0x604020)?,
        ])
    };
    let mut bench = Bench {
        screen: Screen::hdmi(&card, mode::full_hd())?,
        desktops: pair((1920, 1080))?,
        windows: pair((256, 160))?,
        instructions: Instructions::open()?,
    };
    bench.accesses()?;
    bench.fetches()?;
    bench.half_hidden_video()?;
    bench.instructions()?;
    if v3d::is_present() {
        // A dark screen has no interrupts to count.
        bench.screen.off()?;
        submissions(&bench.instructions)?;
    }
    Ok(())
}
