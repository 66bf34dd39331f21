// SPDX-License-Identifier: GPL-2.0

//! The optimised lists must give exactly the frames that the plain ones give.

use anyhow::{bail, ensure, Context, Result};
use fastrand::Rng;

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, XR24};
use crate::kernel::Driver;
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{scaled, seed};
use crate::scenes::{Pool, Variety};
use crate::screen::Screen;
use crate::{mode, vmctl};

crate::tests![optimize_changes_no_frame];

const STEPS: usize = 6;

/// What one step did, and what came of it.
struct Outcome {
    action: String,
    checksum: String,
    fetched: u64,
}

/// A scene that changes a little at a time.
struct Sequence<'a> {
    screen: &'a mut Screen,
    pool: &'a Pool,
    desktops: &'a [Framebuffer; 2],
    pointer: &'a Framebuffer,
    layers: Vec<Layer<'a>>,
    random: Rng,
}

impl Sequence<'_> {
    fn show(&mut self) -> Result<()> {
        self.screen.show(&self.layers)?;
        Ok(self.screen.set_cursor(Some(self.pointer))?)
    }

    /// Makes one random change, and says which.
    fn step(&mut self) -> Result<&'static str> {
        let (random, screen) = (&mut self.random, &*self.screen);
        let index = random.usize(1..self.layers.len());
        let (layer, plane) = (&mut self.layers[index], screen.plane(index));
        let mut request = Request::new(&screen.card);
        Ok(match random.u8(..7) {
            0 => {
                screen.move_cursor(random.i32(-40..270), random.i32(-40..110))?;
                "cursor move"
            }
            1 => {
                let shown = self.layers[0].framebuffer.id;
                let next = &self.desktops[usize::from(shown == self.desktops[0].id)];
                self.layers[0].framebuffer = next;
                screen.async_flip(next)?;
                screen.card.event().map(|_| "async flip")?
            }
            2 => {
                layer.framebuffer = self.pool.twin(random, layer.framebuffer);
                request
                    .set(plane, "FB_ID", layer.framebuffer.id)
                    .commit()
                    .map(|()| "flip")?
            }
            3 => {
                layer.origin = layer.origin.map(|at| at + random.i32(-30..=30));
                screen.set_plane(plane, Some(layer)).map(|()| "move")?
            }
            4 => {
                let margins = [(); 4].map(|()| random.u32(..16) * random.u32(..2));
                request
                    .margins(screen.connector, margins)
                    .allow_modeset()
                    .commit()?;
                "margins"
            }
            5 => {
                *layer = self.pool.layer(random, screen.size());
                layer.apply(&mut request, plane, screen.crtc);
                request.commit().map(|()| "new layer")?
            }
            _ => {
                self.layers[1..].rotate_left(1);
                self.show().map(|()| "restack")?
            }
        })
    }
}

fn play() -> Result<Vec<Outcome>> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let (size, output) = (screen.size(), screen.output());
    let pool = Pool::new(&card, Variety::Everything)?;
    let desktop = |seed| Framebuffer::new(&card, XR24, size, &Pattern::noise(seed));
    let desktops = &[desktop(100)?, desktop(101)?];
    let pointer = &Framebuffer::new(&card, AR24, (32, 32), &Pattern::noise(102))?;

    screen.move_cursor(0, 0)?;
    let mut outcomes = Vec::new();
    for seed in (seed()..).take(scaled(30, 2000)) {
        let mut random = Rng::with_seed(seed);
        let layers = [
            vec![Layer::new(&desktops[0])],
            pool.scene(&mut random, size, 7),
        ]
        .concat();
        if screen.lit {
            Request::new(&card)
                .margins(screen.connector, [0; 4])
                .allow_modeset()
                .commit()?;
        }
        let mut sequence = Sequence {
            screen: &mut screen,
            pool: &pool,
            desktops,
            pointer,
            layers,
            random,
        };
        for step in 0..STEPS {
            let action = if step == 0 {
                sequence.show().map(|()| "start")
            } else {
                sequence.step()
            };
            let action = action.with_context(|| format!("seed {seed}, step {step}"))?;
            sequence.screen.settle()?;
            outcomes.push(Outcome {
                action: format!("seed {seed}, step {step} ({action})"),
                checksum: vmctl::checksum(output)?,
                fetched: vmctl::counters()?.fetched,
            });
        }
    }
    Ok(outcomes)
}

/// What `run` gives with `optimize=0`, and then with `optimize=1`.
pub fn plain_and_optimised<T>(run: impl Fn() -> Result<T>) -> Result<(T, T)> {
    vmctl::require()?;
    ensure!(
        Driver::current() == Driver::Rust,
        "only our driver has the parameter"
    );
    let [plain, optimised] = [false, true].map(|optimize| {
        Driver::set_optimize(optimize)?;
        run().with_context(|| format!("optimize {optimize}"))
    });
    Ok((plain?, optimised?))
}

fn optimize_changes_no_frame() -> Result<()> {
    let (plain, optimised) = plain_and_optimised(play)?;
    let pairs = || plain.iter().zip(&optimised);
    let wrong: Vec<_> = pairs().filter(|(a, b)| a.checksum != b.checksum).collect();
    if let Some((first, _)) = wrong.first() {
        bail!(
            "{} of {} frames differ, first at {}",
            wrong.len(),
            plain.len(),
            first.action
        );
    }
    let cheaper = pairs()
        .filter(|(plain, optimised)| optimised.fetched < plain.fetched)
        .count();
    println!(
        "# {} frames are identical; {cheaper} of them fetched less",
        plain.len()
    );
    ensure!(
        cheaper > plain.len() / 10,
        "the scenes gave the optimiser too little to do"
    );
    Ok(())
}
