// SPDX-License-Identifier: GPL-2.0

//! Several threads make seeded random commits, valid and not, while much else goes on.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::mpsc::{channel, sync_channel, Receiver, SyncSender};
use std::thread::{scope, sleep};
use std::time::Duration;

use anyhow::{ensure, Context, Result};
use drm::control::AtomicCommitFlags as Flags;
use fastrand::Rng;

use super::expect_working_display;
use super::lifetime::Victim;
use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI0};
use crate::format::AR24;
use crate::layer::{Layer, ROTATE_180, ROTATE_90};
use crate::patience::patiently;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{scaled, seed};
use crate::scenes::{Pool, Variety};
use crate::screen::Screen;
use crate::{mode, vmctl};

crate::tests![random_commits];

/// Something that another thread does while commits go on.
type Meddling<'a> = &'a (dyn Fn(&mut Rng) -> Result<()> + Sync);

#[derive(Default)]
struct Progress {
    commits: AtomicU32,
    refused: AtomicU32,
    failed: AtomicBool,
}

impl Progress {
    fn wants_commits(&self) -> bool {
        self.commits.load(SeqCst) < scaled(300, 100_000) && !self.failed.load(SeqCst)
    }

    /// Has the other threads stop if `result` is a failure.
    fn watch<T>(&self, result: Result<T>) -> Result<T> {
        result.inspect_err(|_| self.failed.store(true, SeqCst))
    }
}

/// Makes a layer one that the driver or the DRM core must refuse, at least when it is visible.
fn spoil(layer: &mut Layer, random: &mut Rng) {
    match random.u8(..4) {
        0 => layer.size[random.usize(..2)] = 1,
        1 => layer.source_origin[random.usize(..2)] = 300 << 16,
        2 => layer.origin[0] = i32::MAX,
        _ => layer.rotation = ROTATE_90 | ROTATE_180,
    }
}

/// Commits to one screen, and is the only thread that asks for its events.
struct Committer<'a> {
    screen: Screen,
    pool: &'a Pool,
    progress: &'a Progress,
    events: Receiver<()>,
    /// Each meddler, and how many commits lie between its turns. Pacing them by the clock would
    /// starve the commits on a slow host.
    meddlers: Vec<(u32, SyncSender<()>)>,
    random: Rng,
    /// The buffer on the primary plane, if an async flip may replace it.
    shown: Option<&'a Framebuffer>,
}

impl Committer<'_> {
    /// The values of all that a scene of `layers` may set.
    fn own_properties(&self, layers: usize) -> io::Result<Vec<Vec<(u32, u64)>>> {
        let planes = (0..layers).map(|index| self.screen.plane(index));
        let objects = planes.chain([self.screen.crtc]);
        objects.map(|id| self.screen.card.values(id)).collect()
    }

    fn run(mut self) -> Result<()> {
        while self.progress.wants_commits() {
            let count = self.progress.commits.fetch_add(1, SeqCst) + 1;
            for (_, meddler) in self
                .meddlers
                .iter()
                .filter(|(period, _)| count % period == 0)
            {
                // A meddler that is still busy misses its turn.
                let _ = meddler.try_send(());
            }
            if count % 5000 == 0 {
                println!("# {count} commits");
            }
            self.step().with_context(|| format!("commit {count}"))?;
        }
        sleep(Duration::from_millis(100));
        ensure!(self.events.try_recv().is_err(), "an event too many");
        Ok(())
    }

    fn expect_one_event(&self) -> Result<()> {
        let came = patiently(|slice| Ok(self.events.recv_timeout(slice).is_ok()))?;
        ensure!(came, "an accepted commit got no event");
        Ok(())
    }

    fn step(&mut self) -> Result<()> {
        ensure!(
            self.events.try_recv().is_err(),
            "an event came that no commit asked for"
        );
        let is_monitor = self.screen.target.is_none();
        match (self.random.u8(..50), self.shown) {
            (0, Some(_)) => {
                self.shown = None;
                Ok(self.screen.set_active(false)?)
            }
            (1..=5, Some(shown)) if is_monitor => {
                match self
                    .screen
                    .async_flip(self.pool.twin(&mut self.random, shown))
                {
                    Err(error) if error.raw_os_error() == Some(libc::EBUSY) => self.commit(),
                    flipped => flipped
                        .context("async flip")
                        .and_then(|()| self.expect_one_event()),
                }
            }
            _ => self.commit(),
        }
    }

    fn commit(&mut self) -> Result<()> {
        let mut layers = self.pool.scene(&mut self.random, self.screen.size(), 5);
        let spoilt = self.random.u8(..4) == 0;
        if spoilt {
            let index = self.random.usize(..layers.len());
            spoil(&mut layers[index], &mut self.random);
        }
        let mut request = self.screen.request(&layers);
        request.allow_modeset();
        let errno = |result: &io::Result<()>| result.as_ref().err().map(io::Error::raw_os_error);
        let checked = request.test();
        let before = checked
            .is_err()
            .then(|| self.own_properties(layers.len()))
            .transpose()?;

        let job = self
            .screen
            .target
            .as_ref()
            .map(|target| self.screen.queue_job(&mut request, target));
        let mut committed = if self.random.bool() {
            request.flip()
        } else {
            request.submit(Flags::PAGE_FLIP_EVENT)
        };
        if errno(&committed) == Some(Some(libc::EBUSY)) {
            committed = request.submit(Flags::PAGE_FLIP_EVENT);
        }
        ensure!(
            errno(&checked) == errno(&committed),
            "{checked:?}, then {committed:?}: {layers:#?}"
        );
        if let Some(before) = before {
            ensure!(spoilt, "{committed:?} for {layers:#?}");
            ensure!(
                self.own_properties(layers.len())? == before,
                "a refused commit changed a property"
            );
            self.progress.refused.fetch_add(1, SeqCst);
            return Ok(());
        }
        self.screen.lit = true;
        self.shown = Some(layers[0].framebuffer);
        self.expect_one_event()?;
        job.map_or(Ok(()), |job| job.take()?.wait())
    }
}

/// Legacy calls are refused while the CRTC is off, which another thread decides.
fn unless_off(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => Ok(()),
        result => Ok(result?),
    }
}

/// Shows a buffer, and frees it while it is being scanned out.
fn free_in_use(screen: &Screen, plane: u32) -> Result<()> {
    let doomed = Framebuffer::solid(&screen.card, (32, 32), 0x00ff00)?;
    unless_off(screen.set_plane(plane, Some(&Layer::new(&doomed).at(7, 7))))
}

fn replug(card: &Card) -> Result<()> {
    for command in ["unplug hdmi0", "plug hdmi0"] {
        vmctl::run(command)?;
        card.probe(HDMI0)?;
    }
    Ok(())
}

fn random_commits() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    let pool = Pool::new(&card, Variety::Everything)?;
    let pointer = Framebuffer::new(&card, AR24, (32, 32), &Pattern::noise(1))?;
    let bystander = Screen::hdmi(&card, mode::small())?;
    let mut screens = [
        Screen::hdmi(&card, mode::small())?,
        Screen::writeback(&card, 128, 48)?,
    ];
    screens[1].overlays.drain(..8);
    let mut first = Request::new(&card);
    first
        .enable(bystander.crtc, bystander.connector, bystander.mode)
        .commit()?;

    let meddlings: [(u32, Meddling); 5] = [
        (3, &|r| {
            unless_off(bystander.move_cursor(r.i32(-40..270), r.i32(-40..110)))
        }),
        (19, &|r| {
            unless_off(bystander.set_cursor(r.bool().then_some(&pointer)))
        }),
        (41, &|_| free_in_use(&bystander, bystander.overlays[7])),
        (scaled(97, 397), &|_| replug(&card)),
        (scaled(139, 997), &|_| Victim::start().map(drop)),
    ];
    let progress = &Progress::default();
    let listening = &AtomicBool::new(true);
    let result = scope(|threads| {
        let (mut senders, mut workers, mut meddlers) = (Vec::new(), Vec::new(), Vec::new());
        for (period, meddling) in meddlings {
            let (sender, turns) = sync_channel(1);
            meddlers.push((period, sender));
            let mut random = Rng::with_seed(seed() + u64::from(period));
            workers.push(threads.spawn(move || {
                progress.watch(turns.iter().try_for_each(|()| meddling(&mut random)))
            }));
        }
        for (screen, seed) in screens.into_iter().zip(2 * seed()..) {
            let (sender, events) = channel();
            senders.push((screen.crtc, sender));
            let random = Rng::with_seed(seed);
            let committer = Committer {
                screen,
                pool: &pool,
                progress,
                events,
                meddlers: meddlers.clone(),
                random,
                shown: None,
            };
            workers.push(threads.spawn(|| progress.watch(committer.run())));
        }
        drop(meddlers);
        let card = &card;
        let listener = threads.spawn(move || -> Result<()> {
            while listening.load(SeqCst) {
                for event in card.events(Duration::from_millis(200))? {
                    let owner = senders.iter().find(|(crtc, _)| *crtc == event.crtc);
                    owner.context("an event for another CRTC")?.1.send(())?;
                }
            }
            Ok(())
        });

        let results: Vec<_> = workers
            .into_iter()
            .map(|worker| worker.join().unwrap())
            .collect();
        listening.store(false, SeqCst);
        results
            .into_iter()
            .chain([listener.join().unwrap()])
            .collect::<Result<()>>()
    });
    let [commits, refused] = [&progress.commits, &progress.refused].map(|count| count.load(SeqCst));
    println!("# {commits} commits, of which {refused} were refused");
    result?;
    ensure!(
        refused > 0 && commits > 2 * refused,
        "the mix of commits is wrong"
    );
    drop((pool, pointer, bystander, first, card));
    expect_working_display()
}
