// SPDX-License-Identifier: GPL-2.0

//! Planes with `rotate-90` and `rotate-270`, and writeback with `transpose`.

use anyhow::{ensure, Context, Result};

use super::{small, transposer_runs};
use crate::buffer::Framebuffer;
use crate::card::{Card, HDMI1};
use crate::fence::Rendering;
use crate::format::{self, AR24, C8, NV12, RG16, XR24, YU12};
use crate::kernel::{self, Board};
use crate::layer::{Blend, Layer, Palette, REFLECT_X, ROTATE_0, ROTATE_270, ROTATE_90};
use crate::layout::{Layout, Tiling};
use crate::pattern::{colour, Pattern};
use crate::request::Request;
use crate::runner::{expect_errno, only_up_to};
use crate::screen::Screen;
use crate::suite::refusals::expect_refusal;
use crate::{mode, reference, vmctl};

crate::tests![
    anticlockwise,
    formats_and_reflections,
    cropped_scaled_and_clipped,
    alpha_is_kept,
    alpha_that_would_be_lost,
    longer_than_the_transposer,
    palette,
    cursor,
    drawing_on_screen_appears,
    flips_wait_for_fences_and_never_tear,
    free_while_unused,
    beside_a_client_s_writeback,
    needs_a_channel,
    transposed_writeback,
];

const TURNS: [u32; 4] = [
    ROTATE_90,
    ROTATE_270,
    ROTATE_90 | REFLECT_X,
    ROTATE_270 | REFLECT_X,
];
const TRANSPOSE: u32 = ROTATE_0 | (1 << 6);

/// This holds the reference to DRM's definition too.
fn anticlockwise() -> Result<()> {
    let (card, mut screen) = small()?;
    let marked = |x, y| {
        colour(if (x, y) == (0, 0) {
            0xffff_0000
        } else {
            0xff00_00ff
        })
    };
    let source = Framebuffer::new(&card, XR24, (30, 20), &Pattern::new(30, 20, marked))?;
    for (rotation, [x, y]) in TURNS.into_iter().zip([[0, 29], [19, 0], [0, 0], [19, 29]]) {
        let layers = [Layer::new(&source).turned(rotation)];
        let frame = screen.capture(&layers)?;
        frame.expect_pixel(x, y, 0xff0000, 0)?;
        reference::check(&frame, &layers)?;
    }
    Ok(())
}

fn formats_and_reflections() -> Result<()> {
    let (card, mut screen) = small()?;
    for (layout, pattern) in [
        (Layout::new(XR24, 71, 45), Pattern::noise(1)),
        (Layout::new(RG16, 33, 64), Pattern::noise(2)),
        (
            Layout::tiled(XR24, 70, 40, Tiling::T.or_linear()),
            Pattern::noise(3),
        ),
        (Layout::new(YU12, 64, 48), Pattern::video()),
        (
            Layout::tiled(NV12, 80, 48, Tiling::Sand(128)),
            Pattern::video(),
        ),
    ] {
        let source = Framebuffer::with_layout(&card, layout, &pattern)?;
        for rotation in TURNS {
            screen.check(&[Layer::new(&source).turned(rotation).at(5, 3)])?;
        }
    }
    Ok(())
}

fn cropped_scaled_and_clipped() -> Result<()> {
    let (card, mut screen) = small()?;
    let noise = Framebuffer::new(&card, XR24, (120, 90), &Pattern::noise(1))?;
    let waves = Framebuffer::new(&card, XR24, (160, 128), &Pattern::waves())?;
    for rotation in TURNS {
        let part = Layer::new(&noise)
            .crop(7.0, 11.0, 60.0, 41.0)
            .turned(rotation);
        let smooth = Layer::new(&waves)
            .crop(8.5, 4.25, 40.0, 50.0)
            .turned(rotation);
        screen.check(&[
            part.at(-9, -20),
            part.at(230, 70),
            smooth.scaled(100, 80).at(40, 4),
            Layer::new(&waves)
                .turned(rotation)
                .scaled(64, 80)
                .at(150, 8),
        ])?;
    }
    Ok(())
}

fn alpha_is_kept() -> Result<()> {
    let (card, mut screen) = small()?;
    let below = Framebuffer::new(&card, XR24, (256, 96), &Pattern::noise(1))?;
    let formats = [&format::TILEABLE[..4], format::RGB_ALPHA_LAST].concat();
    for format in formats {
        let glass = Framebuffer::new(&card, format, (50, 70), &Pattern::noise(2).premultiplied())?;
        let turned = Layer::new(&glass).turned(ROTATE_90);
        screen.check(&[
            Layer::new(&below),
            turned.at(3, 9),
            turned.at(80, 9).blended(Blend::Coverage, 0x8000),
            turned.at(160, 9).blended(Blend::None, 0xc000),
        ])?;
    }
    Ok(())
}

fn alpha_that_would_be_lost() -> Result<()> {
    let (card, mut screen) = small()?;
    let shallow = format::RGB_SHALLOW.iter().find(|it| it.name == "AR12");
    let source = Framebuffer::new(
        &card,
        *shallow.context("no AR12")?,
        (32, 32),
        &Pattern::noise(1),
    )?;
    let layer = Layer::new(&source).turned(ROTATE_90);
    expect_refusal(&card, &screen.request(&[layer]), libc::EINVAL, &["alpha"])?;
    screen.check(&[layer.blended(Blend::None, 0xffff)])
}

fn longer_than_the_transposer() -> Result<()> {
    let card = Card::open()?;
    let source = Framebuffer::new(&card, AR24, (2047, 5), &Pattern::noise(1).premultiplied())?;
    Screen::writeback(&card, 5, 2047)?.check(&[Layer::new(&source).turned(ROTATE_270)])
}

fn palette() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let (card, mut screen) = small()?;
    let source = Framebuffer::new(&card, C8, (40, 30), &Pattern::noise(1))?;
    for seed in 0..2 {
        let palette = Palette::random(&card, C8, seed)?;
        screen.check(&[Layer {
            palette: Some(&palette),
            ..Layer::new(&source).turned(ROTATE_90)
        }])?;
    }
    Ok(())
}

fn cursor() -> Result<()> {
    let (card, mut screen) = small()?;
    let below = Framebuffer::new(&card, XR24, (96, 256), &Pattern::noise(1))?;
    let arrow = Framebuffer::new(&card, AR24, (32, 32), &Pattern::noise(2).premultiplied())?;
    for rotation in [ROTATE_0, ROTATE_90] {
        let arrow = Layer::new(&arrow).rotated(rotation).as_cursor();
        let below = Layer::new(&below).turned(ROTATE_270);
        screen.show(&[below, arrow])?;
        for (x, y) in [(100, 40), (300, 0), (-5, 70)] {
            screen.move_cursor(x, y)?;
            screen.settle()?;
            reference::check(&screen.frame()?, &[below, arrow.at(x, y)])?;
        }
    }
    Ok(())
}

fn drawing_on_screen_appears() -> Result<()> {
    let (card, mut screen) = small()?;
    let mut source = Framebuffer::new(&card, XR24, (96, 256), &Pattern::noise(1))?;
    screen.check(&[Layer::new(&source).turned(ROTATE_90)])?;
    for seed in 2..4 {
        source.draw(&Pattern::noise(seed));
        let layers = [Layer::new(&source).turned(ROTATE_90)];
        kernel::eventually("the drawing appears", || {
            Ok(reference::check(&screen.frame()?, &layers).is_ok())
        })?;
        screen.set_active(false)?;
        screen.set_active(true)?;
    }
    Ok(())
}

fn flips_wait_for_fences_and_never_tear() -> Result<()> {
    let (card, mut screen) = small()?;
    let mut buffers = Framebuffer::pair(&card, (96, 256))?;
    let mut states = Vec::new();
    for buffer in &buffers {
        screen.show(&[Layer::new(buffer).turned(ROTATE_90)])?;
        states.push(vmctl::checksum("hdmi0")?);
    }
    vmctl::expect_only_frames("hdmi0", &states, || {
        for round in 0..6 {
            let next = &mut buffers[round % 2];
            let rendering = Rendering::begin(&next.buffers[0])?;
            let finished = next.pattern.clone();
            next.draw(&Pattern::solid(0xffff_00ff));
            screen.page_flip(next)?;
            screen.settle()?;
            next.draw(&finished);
            rendering.finish()?;
            card.event()?;
            ensure!(
                vmctl::checksum("hdmi0")? == states[round % 2],
                "the event came early"
            );
        }
        Ok(())
    })
}

fn free_while_unused() -> Result<()> {
    let (card, mut screen) = small()?;
    let source = Framebuffer::new(&card, XR24, (1000, 1000), &Pattern::solid(0xff10_2030))?;
    let upright = [Layer::new(&source)];
    let turned = [upright[0].turned(ROTATE_90)];
    screen.show(&upright)?;
    screen.settle()?;
    // The DMA layer maps each buffer for the kernel. CMA's own count has other users in it.
    let images = || -> Result<usize> {
        let mappings = std::fs::read_to_string("/proc/vmallocinfo")?;
        let size = |line: &str| line.split_whitespace().nth(1)?.parse::<u32>().ok();
        let sizes = mappings
            .lines()
            .filter(|line| line.contains("dma-coherent"))
            .filter_map(size);
        Ok(sizes
            .filter(|size| (4_000_000..4_100_000).contains(size))
            .count())
    };
    let before = images()?;
    let is_free = || Ok(images()? == before);
    screen.request(&turned).test()?;
    ensure!(
        is_free()? && !transposer_runs(&screen)?,
        "a test cost something"
    );
    screen.show(&turned)?;
    ensure!(transposer_runs(&screen)?, "the image is not kept fresh");
    ensure!(!is_free()?, "no buffer was made");
    screen.show(&upright)?;
    kernel::eventually("the buffers are freed", is_free)?;
    screen.settle()?;
    ensure!(!transposer_runs(&screen)?, "passes go on");
    Ok(())
}

fn beside_a_client_s_writeback() -> Result<()> {
    let (card, mut screen) = small()?;
    let source = Framebuffer::new(&card, XR24, (96, 256), &Pattern::noise(1))?;
    let layers = [Layer::new(&source).turned(ROTATE_90)];
    screen.show(&layers)?;
    let mut client = Screen::writeback(&card, 70, 40)?;
    let video = Framebuffer::new(&card, NV12, (64, 48), &Pattern::video())?;
    for x in 0..20 {
        client.check(&[Layer::new(&video).at(x, 0)])?;
        if x % 5 == 0 {
            // A job that changes no plane still gets its own list.
            let again = client.capture_request(Request::new(&card))?;
            reference::check(&again, &[Layer::new(&video).at(x, 0)])?;
            screen.check(&layers)?;
        }
    }
    client.off()?;
    screen.check(&layers)
}

/// Only a Pi 4 has so many screens that they can take each channel that the transposer could have.
fn needs_a_channel() -> Result<()> {
    let (card, mut first) = small()?;
    let mut others = [
        Screen::new(&card, "DPI-1", card.preferred_mode("DPI-1")?)?,
        Screen::new(
            &card,
            HDMI1,
            card.preferred_mode(HDMI1).map(|_| mode::small())?,
        )?,
    ];
    let source = Framebuffer::new(&card, XR24, (40, 30), &Pattern::noise(1))?;
    let turned = [Layer::new(&source).turned(ROTATE_90)];
    others[0].show(&[])?;
    first.check(&turned)?;
    expect_refusal(&card, &others[1].request(&[]), libc::ENOSPC, &["channel"])?;
    first.show(&[])?;
    others[1].show(&[])?;
    expect_refusal(&card, &first.request(&turned), libc::ENOSPC, &["channel"])?;
    expect_errno(std::fs::read(super::screenshot_path(&first)?), libc::EBUSY)?;
    expect_errno(super::Crcs::open(&first)?, libc::EBUSY)?;
    others[0].off()?;
    first.check(&turned)
}

fn transposed_writeback() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 70, 40)?;
    let source = Framebuffer::new(&card, XR24, (70, 40), &Pattern::noise(1))?;
    let job = |screen: &mut Screen, rotation: u32, layout| -> Result<_> {
        let target = Framebuffer::blank(&card, layout)?;
        let mut request = screen.request(&[Layer::new(&source)]);
        request.set(screen.connector, "rotation", rotation);
        let fence = screen.queue_job(&mut request, &target);
        Ok((request, fence, target))
    };
    for (rotation, layout, cause) in [
        (TRANSPOSE, Layout::new(XR24, 70, 40), "size"),
        (
            TRANSPOSE,
            Layout::new(format::RGB_24[0], 40, 70),
            "transposed",
        ),
        (1 << 6, Layout::new(XR24, 40, 70), "rotate-0"),
    ] {
        let (request, _fence, _target) = job(&mut screen, rotation, layout)?;
        expect_refusal(&card, &request, libc::EINVAL, &[cause])?;
    }
    let (request, fence, target) = job(&mut screen, TRANSPOSE, Layout::new(XR24, 40, 70))?;
    screen.commit(&request)?;
    fence.take()?.wait()?;
    ensure!(
        card.get(screen.connector, "rotation")? == TRANSPOSE.into(),
        "it reads back wrong"
    );
    reference::check(
        &target.read(),
        &[Layer::new(&source).turned(ROTATE_90 | REFLECT_X)],
    )
}
