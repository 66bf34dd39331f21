// SPDX-License-Identifier: GPL-2.0

//! Splitting a plane must never cost a scene its prefetch memory. The emulator objects to any block
//! or handle that two elements use at once.

use anyhow::{ensure, Result};
use fastrand::Rng;

use super::board::in_use;
use super::{full_hd, second_screen};
use crate::buffer::Framebuffer;
use crate::format::XR24;
use crate::layer::Layer;
use crate::pattern::Pattern;
use crate::runner::{expect_errno, scaled, seed};
use crate::{hvs, mode, reference};

crate::tests![
    pieces_give_way_to_another_screen,
    pieces_take_what_the_last_scene_leaves,
    handles_run_out,
    random_scenes_on_two_screens
];

fn pieces_give_way_to_another_screen() -> Result<()> {
    let (card, mut first) = full_hd()?;
    let (_cable, mut second) = second_screen(&mut first, 14)?;
    let desktop = Framebuffer::new(&card, XR24, (1920, 1080), &Pattern::noise(1))?;
    let whole = Layer::new(&desktop);
    let layers = [whole, whole.crop(7.0, 7.0, 1600.0, 900.0).at(160, 90)];
    first.show(&layers)?;
    first.settle()?;
    let pieces = || hvs::elements_of(0).map(|elements| elements.len());
    ensure!(pieces()? == 5, "the desktop is in {} pieces", pieces()? - 1);

    // With these, sixteen planes fill the memory.
    let others: Vec<_> = (0..14).map(|n| whole.at(100 * n, 60 * n)).collect();
    second.check(&others)?;
    ensure!(pieces()? == 2, "the desktop is still split");
    ensure!(
        in_use(&card, "prefetch memory")? == 16 * 61,
        "a loan is counted as in use"
    );
    reference::check(&first.frame()?, &layers)?;

    second.off()?;
    first.check(&[layers[0], layers[1].at(150, 80)])?;
    first.settle()?;
    ensure!(pieces()? == 5, "the desktop is not split again");
    Ok(())
}

/// While the commit runs, the old scene's handles leave too few for the pieces.
fn pieces_take_what_the_last_scene_leaves() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let desktop = Framebuffer::new(&card, XR24, (1920, 1080), &Pattern::noise(1))?;
    let window = Framebuffer::new(&card, XR24, (256, 160), &Pattern::noise(2))?;
    screen.show(&[Layer::new(&desktop); 8])?;
    let mut layers = vec![Layer::new(&desktop)];
    layers.extend((1..16).map(|n| Layer::new(&window).at(100 * n, 55 * n)));
    screen.check(&layers)?;
    screen.settle()?;
    let elements = hvs::elements()?.len();
    ensure!(elements >= 29, "the list has {elements} elements");
    reference::check(&screen.frame()?, &layers)
}

fn handles_run_out() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let video = Framebuffer::new(&card, crate::format::YU12, (64, 64), &Pattern::video())?;
    let layers: Vec<_> = (0..11).map(|n| Layer::new(&video).at(70 * n, 0)).collect();
    screen.check(&layers[..10])?;
    expect_errno(screen.request(&layers).commit(), libc::ENOSPC)?;
    reference::check(&screen.frame()?, &layers[..10])
}

/// Every scene fits when nothing is split, so every one must be accepted, and be right on both.
fn random_scenes_on_two_screens() -> Result<()> {
    let (card, mut first) = full_hd()?;
    let (_cable, second) = second_screen(&mut first, 8)?;
    let wide = Framebuffer::new(&card, XR24, (1920, 120), &Pattern::noise(1))?;
    let mut screens = [first, second];
    let mut scenes = [Vec::new(), Vec::new()];
    for screen in &mut screens {
        screen.change_mode(mode::quick());
        screen.show(&[])?;
    }
    let mut random = Rng::with_seed(seed());
    for _ in 0..scaled(30, 1000) {
        let (width, height) = screens[0].size();
        let mut window = || {
            let (across, down) = (random.u32(16..width), random.u32(8..height));
            let (x, y) = (random.u32(..=width - across), random.u32(..=height - down));
            Layer::new(&wide)
                .crop(x.into(), 3.0, across.into(), down.into())
                .at(x as i32, y as i32)
        };
        let mut layers: Vec<_> = (0..8).map(|_| window()).collect();
        layers.truncate(random.usize(1..=8));
        let index = random.usize(..2);
        screens[index].show(&layers)?;
        scenes[index] = layers;
        for (screen, layers) in screens.iter().zip(&scenes) {
            reference::check(&screen.frame()?, layers)?;
        }
    }
    screens[1].off().map_err(Into::into)
}
