// SPDX-License-Identifier: GPL-2.0

//! Copies of a lit screen: screenshots, CRCs, and a writeback that clones it.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::thread::{scope, sleep};
use std::time::Duration;

use anyhow::{ensure, Result};

use super::{queue_clone, screenshot, screenshot_path, small, transposer_runs, Crcs};
use crate::buffer::Framebuffer;
use crate::card::{Card, WRITEBACK};
use crate::format::{AR24, NV12, XR24};
use crate::image::Image;
use crate::kernel::eventually;
use crate::layer::{Layer, ROTATE_90};
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::expect_errno;
use crate::screen::Screen;
use crate::suite::refusals::expect_refusal;
use crate::vmctl;

crate::tests![
    screenshot_is_the_monitor_s_picture,
    screenshot_is_for_root_and_lit_screens,
    screenshot_starts_again_after_a_flip,
    clone_does_not_disturb_the_screen,
    clone_needs_a_screen,
    crcs_are_of_the_pixels,
    crcs_outlast_a_modeset,
    crcs_are_not_of_returned_buffers,
];

/// A desktop, scaled video, a turned window and a cursor.
struct Scene([Framebuffer; 3]);

impl Scene {
    fn new(card: &Card) -> Result<Self> {
        Ok(Self([
            Framebuffer::new(card, XR24, (200, 96), &Pattern::noise(1))?,
            Framebuffer::new(card, NV12, (64, 48), &Pattern::video())?,
            Framebuffer::new(card, AR24, (32, 32), &Pattern::noise(2).premultiplied())?,
        ]))
    }

    fn show(&self, screen: &mut Screen) -> Result<()> {
        let [desktop, video, arrow] = self.0.each_ref().map(Layer::new);
        let mut request = screen.request(&[
            desktop,
            video.scaled(100, 70).at(20, 10),
            desktop
                .crop(0.0, 0.0, 50.0, 40.0)
                .turned(ROTATE_90)
                .at(150, 20),
            arrow.as_cursor(),
        ]);
        request.set_if_present(screen.crtc, "BACKGROUND_COLOR", 0xffff_2020_4040_8080);
        screen.commit(&request)?;
        screen.move_cursor(90, 50)?;
        screen.settle()
    }
}

fn screenshot_is_the_monitor_s_picture() -> Result<()> {
    let (card, mut screen) = small()?;
    let scene = Scene::new(&card)?;
    scene.show(&mut screen)?;
    let (shown, before) = (screen.frame()?, card.snapshot()?);
    vmctl::expect_only_frames("hdmi0", &[vmctl::checksum("hdmi0")?], || {
        (0..3).try_for_each(|_| {
            screenshot(&screen)?
                .expect_same(&shown)
                .and(screen.settle())
        })
    })?;
    ensure!(card.snapshot()? == before, "a property changed");
    Ok(())
}

fn screenshot_is_for_root_and_lit_screens() -> Result<()> {
    let (_card, mut screen) = small()?;
    let path = screenshot_path(&screen)?;
    let file = fs::metadata(&path)?;
    ensure!(
        (file.uid(), file.mode() & 0o777) == (0, 0o400),
        "others may read it"
    );
    expect_errno(fs::read(&path), libc::ENODATA)?;
    screen.show(&[])?;
    screenshot(&screen)?.expect_same(&screen.frame()?)?;
    screen.set_active(false)?;
    expect_errno(fs::read(&path), libc::ENODATA)
}

/// A lost interrupt draws the first pass out, so that a flip fits into it.
fn screenshot_starts_again_after_a_flip() -> Result<()> {
    const DST_CTRL: u32 = 0xc;
    const INTERRUPT_ENABLE: u32 = 1 << 2;
    let is_in_a_pass = || anyhow::Ok(vmctl::peek("txp", DST_CTRL)? & INTERRUPT_ENABLE != 0);
    let (card, mut screen) = small()?;
    let [old, new] = Framebuffer::pair(&card, screen.size())?;
    let path = screenshot_path(&screen)?;
    // On a busy host, the driver may give up on the interrupt before the flip.
    eventually("a flip comes during a pass", || {
        screen.show(&[Layer::new(&old)])?;
        let _fault = vmctl::fault("lose-irq txp 1")?;
        scope(|threads| {
            let reader = threads.spawn(|| fs::read(&path));
            eventually("a pass begins", || {
                Ok(is_in_a_pass()? || reader.is_finished())
            })?;
            screen.page_flip(&new)?;
            card.event()?;
            let in_time = is_in_a_pass()?;
            let shot = Image::from_ppm(&reader.join().unwrap()?)?;
            if in_time {
                shot.expect_same(&screen.frame()?)?;
            }
            Ok(in_time)
        })
    })
}

/// No request here allows a modeset.
fn clone_does_not_disturb_the_screen() -> Result<()> {
    let (card, mut screen) = small()?;
    let scene = Scene::new(&card)?;
    scene.show(&mut screen)?;
    let shown = screen.frame()?;
    vmctl::expect_only_frames("hdmi0", &[vmctl::checksum("hdmi0")?], || {
        for _ in 0..2 {
            let target = Framebuffer::blank(&card, Layout::new(XR24, 256, 96))?;
            let mut request = Request::new(&card);
            let fence = queue_clone(&screen, &mut request, &target)?;
            request.commit()?;
            fence.take()?.wait()?;
            target.read().expect_same(&shown)?;
        }
        let connector = card.connector(WRITEBACK)?.id;
        Request::new(&card)
            .set(connector, "CRTC_ID", 0u32)
            .commit()?;
        screen.settle()
    })?;
    Screen::writeback(&card, 200, 96)?.check(&[Layer::new(&scene.0[0])])
}

fn clone_needs_a_screen() -> Result<()> {
    let (card, mut screen) = small()?;
    let writeback = card.connector(WRITEBACK)?.id;
    let mut alone = Request::new(&card);
    alone.enable(screen.crtc, writeback, screen.mode);
    expect_refusal(&card, &alone, libc::EINVAL, &["clone"])?;

    // It may join in the modeset itself, and leave with the screen.
    let source = Framebuffer::new(&card, XR24, (256, 96), &Pattern::noise(1))?;
    let target = Framebuffer::blank(&card, Layout::new(XR24, 256, 96))?;
    let mut request = screen.request(&[Layer::new(&source)]);
    let fence = queue_clone(&screen, &mut request, &target)?;
    screen.commit(&request)?;
    fence.take()?.wait()?;
    target.read().expect_same(&screen.frame()?)?;

    let small = Framebuffer::blank(&card, Layout::new(XR24, 256, 95))?;
    let mut request = Request::new(&card);
    let _fence = queue_clone(&screen, &mut request, &small)?;
    expect_refusal(&card, &request, libc::EINVAL, &["size"])
}

/// The CRC-32 of the pixels as XRGB8888, with ones for padding.
fn crc_of(image: &Image) -> u32 {
    let bytes = image.pixels.iter().flat_map(|&[r, g, b]| [b, g, r, 0xff]);
    !bytes.fold(!0, |crc, byte| {
        (0..8).fold(crc ^ u32::from(byte), |crc, _| {
            (crc >> 1) ^ ((crc & 1) * 0xedb8_8320)
        })
    })
}

fn crcs_are_of_the_pixels() -> Result<()> {
    let (card, mut screen) = small()?;
    let mut scene = Scene::new(&card)?;
    scene.show(&mut screen)?;
    expect_errno(
        fs::write(Crcs::path(&screen, "control")?, "plane1"),
        libc::EINVAL,
    )?;
    let mut crcs = Crcs::open(&screen)??;
    let first = crcs.current(&screen)?;
    ensure!(
        first == crc_of(&screen.frame()?),
        "the CRC is not the picture's"
    );

    screen.show(&[Layer::new(&scene.0[0])])?;
    scene.0[0].draw(&Pattern::noise(3));
    screen.settle()?;
    let second = crcs.current(&screen)?;
    ensure!(
        second != first && second == crc_of(&screen.frame()?),
        "the CRC is stale"
    );
    drop(crcs);
    ensure!(!transposer_runs(&screen)?, "passes go on");
    Ok(())
}

/// Each flip comes while a pass may be reading the buffer that it gives back.
fn crcs_are_not_of_returned_buffers() -> Result<()> {
    let (card, mut screen) = small()?;
    let grey = || Framebuffer::solid(&card, screen.size(), 0x808080);
    let mut buffers = [grey()?, grey()?];
    let pixel = buffers[0].buffers[0].memory[0];
    screen.show(&[Layer::new(&buffers[0])])?;
    let mut crcs = Crcs::open(&screen)??;
    let right = crcs.current(&screen)?;
    for round in 0..40 {
        card.wait_vblanks(screen.crtc, 1)?;
        sleep(Duration::from_micros(round * 100));
        buffers[1].buffers[0].memory[0] = pixel;
        screen.async_flip(&buffers[1])?;
        card.event()?;
        buffers.swap(0, 1);
        buffers[1].buffers[0].memory[0] = !pixel;
        let seen = crcs.until_current(&screen)?;
        ensure!(
            seen.iter().all(|&crc| crc == right),
            "round {round} has {seen:x?}"
        );
    }
    Ok(())
}

fn crcs_outlast_a_modeset() -> Result<()> {
    let (card, mut screen) = small()?;
    let source = Framebuffer::new(&card, XR24, (200, 96), &Pattern::noise(1))?;
    screen.show(&[])?;
    let mut crcs = Crcs::open(&screen)??;
    crcs.current(&screen)?;
    screen.off()?;
    screen.change_mode(crate::mode::vga());
    screen.show(&[Layer::new(&source)])?;
    ensure!(
        crcs.current(&screen)? == crc_of(&screen.frame()?),
        "the CRC is not the picture's"
    );
    Ok(screen.off()?)
}
