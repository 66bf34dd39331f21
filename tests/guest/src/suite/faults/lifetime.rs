// SPDX-License-Identifier: GPL-2.0

//! Clients, blocks and suppliers that come and go.

use std::convert::Infallible;
use std::io::{BufRead, BufReader};
use std::os::fd::OwnedFd;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{scope, sleep};
use std::time::Duration;
use std::{env, io, mem};

use anyhow::{ensure, Context, Result};
use memmap2::MmapMut;

use super::{expect_working_display, Binding};
use crate::buffer::Framebuffer;
use crate::card::{Card, Node, HDMI0};
use crate::fence::Rendering;
use crate::kernel::{self, Driver};
use crate::layer::Layer;
use crate::runner::{expect_errno, scaled};
use crate::screen::Screen;
use crate::{mode, vmctl};

crate::tests![
    clients_killed,
    client_leaves_during_an_unbind,
    reload,
    unbind_each_block,
    panel_driver_removed
];

/// The option that makes `vc4-test` a [`Victim`].
pub const VICTIM_OPTION: &str = "--client-to-kill";

/// A client process that is killed when this is dropped, with buffers and events outstanding.
pub struct Victim(Child);

impl Victim {
    pub fn start() -> Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        let mut victim = Self(command.arg(VICTIM_OPTION).stdout(Stdio::piped()).spawn()?);
        let mut line = String::new();
        BufReader::new(victim.0.stdout.take().context("no pipe")?).read_line(&mut line)?;
        ensure!(line == "ready\n", "the client did not start");
        Ok(victim)
    }

    /// The process itself. It flips if it is the master, and otherwise only waits for vblanks.
    pub fn main() -> Result<Infallible> {
        let card = Card::open_as_found()?;
        let mut screen = Screen::new(&card, HDMI0, mode::small())?;
        let buffer = Framebuffer::solid(&card, screen.size(), 0x804020)?;
        let is_master = screen.show(&[Layer::new(&buffer)]).is_ok();
        // Refused while the CRTC is off.
        let _ = card.queue_vblank(screen.crtc, 1 << 20);
        println!("ready");
        loop {
            if is_master {
                screen.page_flip(&buffer)?;
            }
            card.events(Duration::from_secs(1))?;
        }
    }
}

impl Drop for Victim {
    fn drop(&mut self) {
        self.0
            .kill()
            .and_then(|()| self.0.wait())
            .expect("the client cannot be killed");
    }
}

fn clients_killed() -> Result<()> {
    vmctl::require()?;
    drop(Card::open()?);
    for round in 0..scaled(3, 50) {
        let victim = Victim::start()?;
        ensure!(vmctl::checksum("hdmi0").is_ok(), "the client lit nothing");
        sleep(Duration::from_millis(round * 3));
        drop(victim);
    }
    expect_working_display()
}

/// Each framebuffer that goes is a commit on a CRTC that is still lit, and the core warns if one
/// fails. A fence holds the first of them, and so the unbind, until both are under way.
fn client_leaves_during_an_unbind() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    Card::release();
    let mut screen = Screen::new(&card, HDMI0, mode::small())?;
    let buffers = (0..8).map(|index| Framebuffer::solid(&card, (16, 16), index));
    let mut buffers = buffers.collect::<Result<Vec<_>, _>>()?;
    let layers: Vec<_> = (0..)
        .zip(&buffers)
        .map(|(x, buffer)| Layer::new(buffer).at(16 * x, 0))
        .collect();
    screen.show(&layers)?;
    let rendering = Rendering::begin(&buffers[0].buffers[0])?;
    screen.request(&layers).flip()?;
    let overlays = buffers.split_off(1);
    let blocks = Binding::blocks()?;
    let block = blocks.first().context("the device has no block")?;
    scope(|threads| {
        threads.spawn(|| drop(overlays));
        sleep(Duration::from_millis(200));
        let unbound = threads.spawn(|| block.unbind());
        sleep(Duration::from_millis(200));
        rendering.finish()?;
        unbound.join().unwrap()
    })?;
    drop((buffers, screen, card));
    block.bind()?;
    kernel::wait_for_device()?;
    expect_working_display()
}

fn reload() -> Result<()> {
    vmctl::require()?;
    let driver = Driver::current();
    for _ in 0..scaled(1, 10) {
        driver.unload()?;
        ensure!(Node::open("vc4").is_err(), "the device outlived its module");
        driver.load(&[])?;
        expect_working_display()?;
    }
    Ok(())
}

/// Flips until told to stop or the device goes.
fn flip_until(stop: &AtomicBool, screen: &Screen, buffer: &Framebuffer) -> io::Result<()> {
    while !stop.load(SeqCst) {
        match screen.page_flip(buffer) {
            Err(error) if error.raw_os_error() == Some(libc::ENODEV) => break,
            // The CRTC is on its way down.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EBUSY | libc::EINVAL)) => {}
            result => result?,
        }
        screen.card.events(Duration::from_millis(100))?;
    }
    Ok(())
}

/// A client with a picture on screen, and with a file, a mapping and a dma-buf to hold on to.
struct Client {
    screen: Screen,
    buffer: Framebuffer,
    dma_buf: OwnedFd,
}

impl Client {
    fn start(connector: &str) -> Result<Self> {
        let card = Card::open()?;
        Card::release();
        let mode = match connector {
            HDMI0 => mode::small(),
            _ => card.preferred_mode(connector)?,
        };
        let mut screen = Screen::new(&card, connector, mode)?;
        let buffer = Framebuffer::solid(&card, screen.size(), 0x123456)?;
        screen.check(&[Layer::new(&buffer)])?;
        Ok(Self {
            dma_buf: buffer.buffers[0].export()?,
            screen,
            buffer,
        })
    }

    /// Flips while `binding` is unbound, and then binds it again.
    fn outlive(&self, binding: &Binding) -> Result<()> {
        let (screen, stop) = (&self.screen, AtomicBool::new(false));
        scope(|threads| {
            let client = threads.spawn(|| flip_until(&stop, screen, &self.buffer));
            let unbound = screen.settle().and_then(|()| binding.unbind());
            stop.store(true, SeqCst);
            unbound.and(client.join().unwrap().context("flipping"))
        })?;
        binding.bind()?;
        expect_errno(screen.set_active(true), libc::ENODEV).context("the old file")?;
        kernel::wait_for_device()
    }

    /// The DRM core has revoked the mapping, which is only now undone. The dma-buf lives on.
    fn finish(self) -> Result<()> {
        drop((self.buffer, self.screen));
        // SAFETY: Nothing else has the buffer any more.
        let memory = unsafe { MmapMut::map_mut(&self.dma_buf) }?;
        let pixel = &memory[..3];
        ensure!(
            pixel == [0x56, 0x34, 0x12],
            "the old buffer holds {pixel:x?}"
        );
        Ok(())
    }
}

/// Unbinds each device again and again. Each client stays until the next has its picture.
fn unbind_under_clients(bindings: &[Binding], connector: &str) -> Result<()> {
    let mut client = Client::start(connector)?;
    for binding in bindings {
        for round in 1..=scaled(1, 50) {
            let mut rebind = || {
                client.outlive(binding)?;
                mem::replace(&mut client, Client::start(connector)?).finish()
            };
            rebind().with_context(|| format!("{}, round {round}", binding.device))?;
        }
        println!("# {} came back", binding.device);
    }
    Ok(())
}

fn unbind_each_block() -> Result<()> {
    vmctl::require()?;
    let mut blocks = Binding::blocks()?;
    if scaled(true, false) {
        // One block of each kind.
        blocks.sort_by(|a, b| a.driver.cmp(&b.driver));
        blocks.dedup_by(|a, b| a.driver == b.driver);
    }
    unbind_under_clients(&blocks, HDMI0)
}

fn panel_driver_removed() -> Result<()> {
    Card::open()?.connector("DPI-1")?;
    let panels = Binding::all_of(Path::new("/sys/bus/platform/drivers/panel-simple"))?;
    ensure!(!panels.is_empty(), "panel-simple has no device");
    unbind_under_clients(&panels, "DPI-1")
}
