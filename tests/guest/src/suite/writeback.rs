// SPDX-License-Identifier: GPL-2.0

//! The writeback connector.

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{self, RG16, XR24};
use crate::kernel::Board;
use crate::layer::Layer;
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::reference;
use crate::runner::expect_errno;
use crate::screen::{Screen, UNTOUCHED};

crate::tests![
    every_format,
    stays_within_its_lines,
    jobs_in_a_row,
    sizes,
    all_overlays_at_once,
    reference_notices_errors,
    unusable_targets,
    wrong_size_is_refused,
];

fn every_format() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 70, 40)?;
    let source = Framebuffer::new(&card, XR24, (70, 40), &Pattern::noise(1))?;
    let listed = card.get_blob(screen.connector, "WRITEBACK_PIXEL_FORMATS")?;
    for &format in [
        &format::TILEABLE[..4],
        format::RGB_24,
        format::RGB_ALPHA_LAST,
    ]
    .concat()
    .iter()
    {
        ensure!(
            listed.chunks(4).any(|code| code == format.name.as_bytes()),
            "no {format:?}"
        );
        // The DRM core makes framebuffers only in formats that some plane has.
        if card.planes[0].formats.contains(&format.fourcc()) {
            screen.target = Some(Framebuffer::blank(&card, Layout::new(format, 70, 40))?);
            screen
                .check(&[Layer::new(&source)])
                .with_context(|| format!("into {format:?}"))?;
        }
    }
    Ok(())
}

fn all_overlays_at_once() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 240, 120)?;
    // A Pi 5 has prefetch handles for 32 planes.
    if Board::current() == Board::Pi5 {
        screen
            .overlays
            .drain(..screen.overlays.len().saturating_sub(31));
    }
    let tile = Framebuffer::new(&card, XR24, (40, 20), &Pattern::noise(1))?;
    let depths = 0..=screen.overlays.len() as i32;
    let layers: Vec<_> = depths.map(|n| Layer::new(&tile).at(4 * n, 2 * n)).collect();
    screen.check(&layers)
}

fn stays_within_its_lines() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 50, 20)?;
    let layout = Layout::padded(XR24, 50, 20, 256, 512);
    screen.target = Some(Framebuffer::blank(&card, layout.clone())?);
    let source = Framebuffer::new(&card, XR24, (50, 20), &Pattern::noise(2))?;
    screen.check(&[Layer::new(&source)])?;

    let mut memory = screen.target.as_ref().context("no target")?.buffers[0]
        .memory
        .to_vec();
    for y in 0..20 {
        memory[layout.locate(0, 0, y)..][..50 * 4].fill(UNTOUCHED);
    }
    let stray = memory.iter().position(|&byte| byte != UNTOUCHED);
    ensure!(
        stray.is_none(),
        "byte {stray:?} was written, outside the picture"
    );
    Ok(())
}

fn jobs_in_a_row() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 32, 32)?;
    let mut jobs = Vec::new();
    for seed in 0..4 {
        let source = Framebuffer::new(&card, XR24, (32, 32), &Pattern::noise(seed))?;
        let target = Framebuffer::blank(&card, Layout::new(XR24, 32, 32))?;
        let mut request = screen.request(&[Layer::new(&source)]);
        let job = screen.queue_job(&mut request, &target);
        screen.commit(&request)?;
        jobs.push((job.take()?, source, target));
    }
    for (fence, source, target) in &jobs {
        fence.wait()?;
        reference::check(&target.read(), &[Layer::new(source)])?;
    }
    Ok(())
}

fn sizes() -> Result<()> {
    let card = Card::open()?;
    for (width, height) in [(1, 1), (33, 7), (2048, 4), (4, 2048), (640, 480)] {
        let source = Framebuffer::new(&card, XR24, (width, height), &Pattern::noise(3))?;
        let mut screen = Screen::writeback(&card, width, height)?;
        screen.check(&[Layer::new(&source)])?;
        screen.off()?;
    }
    Ok(())
}

/// The tolerances must not hide a misplaced, mirrored or miscoloured picture.
fn reference_notices_errors() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 96, 64)?;
    let rgb = Framebuffer::new(&card, XR24, (160, 128), &Pattern::waves())?;
    let yuv = Framebuffer::new(&card, format::NV12, (160, 128), &Pattern::video())?;
    for source in [&rgb, &yuv] {
        for (width, height) in [(96.0, 64.0), (48.0, 32.0)] {
            let from = |x, y| Layer::new(source).crop(x, y, width, height).scaled(96, 64);
            let image = screen.capture(&[from(8.0, 8.0)])?;
            let mut wrong = vec![from(10.0, 8.0), from(8.0, 6.0)];
            wrong.push(Layer {
                alpha: 0xf000,
                ..from(8.0, 8.0)
            });
            if source.layout.format.is_yuv() {
                wrong.push(Layer {
                    encoding: crate::layer::Encoding::Bt601,
                    ..from(8.0, 8.0)
                });
            } else {
                wrong.extend([from(7.0, 8.0), from(8.0, 9.0)]);
            }
            for layer in wrong {
                ensure!(
                    reference::check(&image, &[layer]).is_err(),
                    "passed for {layer:?}"
                );
            }
        }
    }
    Ok(())
}

/// The job must get EINVAL, its buffer must stay as it was, and the next job must work.
fn expect_refusal(screen: &mut Screen, source: &Framebuffer, layout: Layout) -> Result<()> {
    let mut target = Framebuffer::blank(&screen.card, layout.clone())?;
    target.buffers[0].memory.fill(UNTOUCHED);
    let mut request = screen.request(&[Layer::new(source)]);
    screen.queue_job(&mut request, &target);
    expect_errno(request.commit(), libc::EINVAL).with_context(|| format!("{layout:?}"))?;
    screen.check(&[Layer::new(source)])?;
    ensure!(
        target.buffers[0]
            .memory
            .iter()
            .all(|&byte| byte == UNTOUCHED),
        "it was written"
    );
    Ok(())
}

fn unusable_targets() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 33, 16)?;
    let source = Framebuffer::new(&card, XR24, (33, 16), &Pattern::noise(4))?;
    expect_refusal(&mut screen, &source, Layout::new(RG16, 33, 16))?;
    expect_refusal(&mut screen, &source, Layout::padded(XR24, 33, 16, 4, 0))
}

fn wrong_size_is_refused() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 1920, 1080)?;
    let source = Framebuffer::new(&card, XR24, (1920, 1080), &Pattern::noise(5))?;
    expect_refusal(&mut screen, &source, Layout::new(XR24, 1920, 16))?;
    expect_refusal(&mut screen, &source, Layout::new(XR24, 16, 1080))
}
