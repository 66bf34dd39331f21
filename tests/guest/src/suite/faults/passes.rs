// SPDX-License-Identifier: GPL-2.0

//! Passes through the transposer that get no memory, never end, or lose their device.

use std::fs;
use std::thread::{scope, sleep};
use std::time::Duration;

use anyhow::{ensure, Context, Result};

use super::allocation::fail_each;
use super::injector::Injector;
use super::{expect_working_display, Binding};
use crate::buffer::{Dumb, Framebuffer};
use crate::card::Card;
use crate::format::{AR24, XR24};
use crate::kernel;
use crate::layer::{Layer, ROTATE_90};
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::runner::expect_errno;
use crate::suite::passes::{queue_clone, screenshot, screenshot_path, small};
use crate::{reference, vmctl};

crate::tests![
    each_allocation_of_a_turn_and_a_clone,
    each_allocation_of_a_screenshot,
    no_room_for_the_image,
    pass_never_ends,
    lost_interrupt,
    unbind_during_a_pass,
];

fn source(card: &Card) -> Result<Framebuffer> {
    Framebuffer::new(card, AR24, (48, 32), &Pattern::noise(1).premultiplied())
}

fn each_allocation_of_a_turn_and_a_clone() -> Result<()> {
    let (card, mut screen) = small()?;
    let source = source(&card)?;
    let layers = [Layer::new(&source).turned(ROTATE_90)];
    let target = Framebuffer::blank(&card, Layout::new(XR24, 256, 96))?;
    screen.show(&[])?;
    let mut request = screen.request(&layers);
    let job = queue_clone(&screen, &mut request, &target)?;
    fail_each(&card, &request, || job.take()?.wait().and(screen.show(&[])))?;
    job.take()?.wait()?;
    reference::check(&target.read(), &layers)?;
    reference::check(&screen.frame()?, &layers)
}

fn each_allocation_of_a_screenshot() -> Result<()> {
    let ((card, mut screen), injector) = (small()?, Injector::open()?);
    let source = source(&card)?;
    screen.show(&[Layer::new(&source).scaled(96, 64)])?;
    let path = screenshot_path(&screen)?;
    for nth in 1.. {
        match injector.fail(nth, || fs::File::open(&path))? {
            (_, false) => break,
            (Ok(_), true) => {}
            (refused, true) => expect_errno(refused, libc::ENOMEM).context(nth)?,
        }
    }
    screenshot(&screen)?.expect_same(&screen.frame()?)
}

fn no_room_for_the_image() -> Result<()> {
    let (card, mut screen) = small()?;
    let source = Framebuffer::solid(&card, (1500, 1500), 0x336699)?;
    let (upright, turned) = (
        [Layer::new(&source)],
        [Layer::new(&source).turned(ROTATE_90)],
    );
    screen.show(&upright)?;
    // Larger than the page allocator could give, so only CMA is used up.
    let hoard: Vec<_> = std::iter::from_fn(|| Dumb::new(&card, 8 << 20).ok())
        .take(200)
        .collect();
    let before = card.snapshot()?;
    screen.request(&turned).test()?;
    expect_errno(screen.request(&turned).commit(), libc::ENOMEM)?;
    ensure!(card.snapshot()? == before, "a property changed");
    reference::check(&screen.frame()?, &upright)?;
    drop(hoard);
    screen.check(&turned)
}

fn pass_never_ends() -> Result<()> {
    let (card, mut screen) = small()?;
    let source = source(&card)?;
    let layers = [Layer::new(&source).turned(ROTATE_90)];
    let target = Framebuffer::blank(&card, Layout::new(XR24, 256, 96))?;
    screen.show(&[])?;
    let fault = vmctl::fault("writeback-hang")?;
    expect_errno(fs::read(screenshot_path(&screen)?), libc::ETIMEDOUT)?;
    let mut request = screen.request(&layers);
    let job = queue_clone(&screen, &mut request, &target)?;
    request.flip()?;
    job.take()?.wait()?;
    card.event()?;
    drop(fault);
    kernel::eventually("the picture mends", || {
        Ok(reference::check(&screen.frame()?, &layers).is_ok())
    })
}

fn lost_interrupt() -> Result<()> {
    let (card, mut screen) = small()?;
    let source = source(&card)?;
    let _fault = vmctl::fault("lose-irq txp 1")?;
    screen.check(&[Layer::new(&source).turned(ROTATE_90)])
}

/// With the fault, some pass is always under way: the refresh of a turned plane, or a screenshot.
fn unbind_during_a_pass() -> Result<()> {
    vmctl::require()?;
    let blocks = Binding::blocks()?;
    for driver in ["platform:vc4_txp", "platform:vc4_hvs"] {
        let block = blocks.iter().find(|block| block.driver.ends_with(driver));
        let block = block.context(driver)?;
        let (card, mut screen) = small()?;
        Card::release();
        let source = source(&card)?;
        screen.check(&[Layer::new(&source).turned(ROTATE_90)])?;
        let path = screenshot_path(&screen)?;
        let kept = fs::File::open(&path)?;
        let fault = vmctl::fault("writeback-hang")?;
        scope(|threads| {
            let reader = threads.spawn(|| fs::read(&path));
            sleep(Duration::from_millis(200));
            block.unbind()?;
            ensure!(
                reader.join().unwrap().is_err(),
                "a pass that hung gave a picture"
            );
            Ok(())
        })?;
        let state = vmctl::table("state")?;
        let control = state.get("txp.DST_CTRL").context("no txp.DST_CTRL")?;
        ensure!(
            vmctl::number(control)? & 2 == 0,
            "the transposer is still busy"
        );
        drop((fault, kept, source, screen, card));
        block.bind()?;
        kernel::wait_for_device()?;
        expect_working_display()?;
    }
    Ok(())
}
