// SPDX-License-Identifier: GPL-2.0

//! Requests that must be refused: with the right errno, the cause logged, and nothing changed.

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{C8, NV12, XR24, YU12};
use crate::kernel::Board;
use crate::kernel::{self, Driver};
use crate::layer::{Blend, Layer, Palette};
use crate::layout::{Layout, Tiling};
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::expect_errno;
use crate::runner::only_up_to;
use crate::screen::Screen;
use crate::{hvs, mode};

crate::tests![
    invisible_planes_get_no_element,
    unknown_modifiers,
    impossible_scaling,
    impossible_layouts,
    impossible_margins,
    line_memory,
    list_memory,
];

/// Fails unless both a check and a commit of `request` get `errno` and change nothing.
/// Our driver must also log a line with one of `causes` in it.
pub fn expect_refusal(card: &Card, request: &Request, errno: i32, causes: &[&str]) -> Result<()> {
    let before = card.snapshot()?;
    let (checked, log) = kernel::with_debug_log(|| request.test())?;
    expect_errno(checked, errno)?;
    expect_errno(request.commit(), errno)?;
    ensure!(
        card.snapshot()? == before,
        "a refused commit changed a property"
    );
    let ours: Vec<_> = log.iter().filter(|line| line.contains("vc4_rs")).collect();
    let explains = |line: &&String| {
        causes
            .iter()
            .any(|cause| line.to_lowercase().contains(cause))
    };
    ensure!(
        Driver::current() == Driver::C || ours.iter().any(explains),
        "none of {causes:?} was logged, only {ours:#?}"
    );
    Ok(())
}

fn invisible_planes_get_no_element() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let source = Framebuffer::new(&card, XR24, (40, 40), &Pattern::noise(1))?;
    let plain = Layer::new(&source);
    let away = [
        (256, 0),
        (0, 96),
        (-40, 0),
        (0, -40),
        (i32::MAX - 40, 0),
        (0, i32::MIN),
    ];
    let mut invisible = away.map(|(x, y)| plain.at(x, y)).to_vec();
    invisible.extend([
        plain.crop(0.0, 0.0, 0.0, 0.0),
        plain.crop(4.0, 4.0, 20.0, 0.0),
    ]);
    for layer in invisible {
        screen.check(&[plain, layer])?;
        let count = hvs::elements()?.len();
        ensure!(count == 1, "{count} elements with {layer:?}");
    }
    Ok(())
}

/// The layout must get EINVAL, either as a framebuffer or on a plane.
fn expect_bad_layout(screen: &mut Screen, layout: Layout, causes: &[&str]) -> Result<()> {
    let refusal = match Framebuffer::blank(&screen.card, layout.clone()) {
        Ok(source) => {
            let request = screen.request(&[Layer::new(&source)]);
            expect_refusal(&screen.card, &request, libc::EINVAL, causes)
        }
        refused => expect_errno(refused, libc::EINVAL),
    };
    refusal.with_context(|| format!("{layout:?}"))
}

fn unknown_modifiers() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let sand = Layout::tiled(NV12, 256, 64, Tiling::Sand(128));
    let tiled = Layout::tiled(XR24, 256, 64, Tiling::T);
    let roomy = |layout: Layout, modifier| Layout {
        modifier,
        sizes: vec![1 << 17],
        ..layout
    };
    for layout in [
        roomy(Layout::new(XR24, 256, 64), sand.modifier),
        roomy(Layout::new(YU12, 256, 64), sand.modifier),
        roomy(Layout::new(NV12, 256, 64), tiled.modifier),
        roomy(tiled.clone(), (1 << 56) | 1),
        roomy(sand.clone(), (sand.modifier & !0xff) | 2),
    ] {
        expect_bad_layout(&mut screen, layout, &["modifier", "column"])?;
    }
    Ok(())
}

fn impossible_scaling() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let source = Framebuffer::new(&card, XR24, (1024, 512), &Pattern::noise(1))?;
    let shown = screen.capture(&[Layer::new(&source)])?;
    for (width, height) in [(16, 90), (200, 4), (1, 1)] {
        let request = screen.request(&[Layer::new(&source).scaled(width, height)]);
        expect_refusal(&card, &request, libc::EINVAL, &["scal", "shrink"])?;
    }
    screen.settle()?;
    screen.frame()?.expect_same(&shown)
}

fn impossible_layouts() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let tiled = Layout::tiled(XR24, 64, 40, Tiling::T);
    let sand = Layout::tiled(NV12, 256, 64, Tiling::Sand(128));
    let with_column_lines = |lines: u64| (sand.modifier & !0xff_ff00) | (lines << 8);
    let pitch_bits = if Board::current() == Board::Pi5 {
        17
    } else {
        16
    };
    let outside: &[&str] = &["buffer", "outside", "column"];
    for (layout, causes) in [
        (
            Layout::padded(XR24, 64, 4, 1 << pitch_bits, 0),
            &["pitch"][..],
        ),
        (Layout::padded(NV12, 64, 4, 1 << 20, 0), &["pitch"]),
        (
            Layout {
                pitches: [272, 0, 0, 0],
                sizes: vec![1 << 16],
                ..tiled.clone()
            },
            &["pitch"],
        ),
        (
            Layout {
                offsets: [64, 0, 0, 0],
                sizes: vec![1 << 16],
                ..tiled.clone()
            },
            &["offset", "align"],
        ),
        // Enough for 40 lines, but not for two rows of tiles.
        (
            Layout {
                sizes: vec![256 * 40],
                ..tiled.clone()
            },
            outside,
        ),
        (
            Layout {
                modifier: with_column_lines(4000),
                ..sand.clone()
            },
            outside,
        ),
        (
            Layout {
                modifier: with_column_lines(8),
                ..sand.clone()
            },
            outside,
        ),
        // The pitch is a column height, which the core takes for a row's length.
        (
            Layout {
                pitches: [384, 272, 0, 0],
                ..Layout::separate_columns(NV12, (256, 64), 0, [128, 64])
            },
            outside,
        ),
        (
            Layout::separate_columns(NV12, (256, 64), 1, [64, 32]),
            outside,
        ),
        (
            Layout {
                modifier: with_column_lines((1 << 32) | 96),
                ..sand.clone()
            },
            &["column", "modifier"],
        ),
    ] {
        expect_bad_layout(&mut screen, layout, causes)?;
    }
    Ok(())
}

fn impossible_margins() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let source = Framebuffer::solid(&card, screen.size(), 0x808080)?;
    let mut request = screen.request(&[Layer::new(&source)]);
    request.margins(screen.connector, [0, 0, 48, 48]);
    expect_refusal(&card, &request, libc::EINVAL, &["margin"])
}

fn line_memory() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 2048, 64)?;
    let source = Framebuffer::new(&card, XR24, (2048, 2), &Pattern::solid(0xff40_80c0))?;
    let strips: Vec<_> = (0..16)
        .map(|n| Layer::new(&source).at(0, 4 * n).scaled(2048, 4))
        .collect();
    expect_refusal(
        &card,
        &screen.request(&strips),
        libc::ENOSPC,
        &["line", "lbm"],
    )?;
    screen.check(&strips[..1])
}

fn list_memory() -> Result<()> {
    only_up_to(Board::Pi4)?;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 170, 8)?;
    let source = Framebuffer::new(&card, C8, (10, 8), &Pattern::noise(1))?;
    let palettes = (0..17).map(|seed| Palette::random(&card, C8, seed));
    let palettes = palettes.collect::<Result<Vec<_>, _>>()?;
    let layer = |(palette, n): (_, i32)| {
        let layer = Layer::new(&source)
            .at(10 * n, 0)
            .blended(Blend::None, 0xffff);
        Layer {
            palette: Some(palette),
            ..layer
        }
    };
    let layers: Vec<_> = palettes.iter().zip(0..).map(layer).collect();
    expect_refusal(&card, &screen.request(&layers), libc::ENOSPC, &["list"])?;
    screen.check(&layers[..4])
}
