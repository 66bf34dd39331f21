// SPDX-License-Identifier: GPL-2.0

//! The CRTC's background, gamma table and colour matrix.

use anyhow::{ensure, Result};
use std::os::fd::AsFd;

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{AR24, C8, XR24};
use crate::image::Image;
use crate::kernel::Board;
use crate::layer::{Blend, Layer};
use crate::pattern::Pattern;
use crate::request::Request;
use crate::runner::{expect_errno, only_on};
use crate::screen::Screen;
use crate::{hvs, mode, reference, vmctl};

crate::tests![
    background,
    background_waits_for_its_planes,
    background_waits_for_a_late_flip,
    properties_match_the_chip,
    gamma,
    removed_gamma_stays_away,
    legacy_gamma,
    gamma_colours_a_palette,
    matrix,
    matrix_limits,
];

fn set_background(request: &mut Request, crtc: u32, rgb: u32) {
    let [r, g, b, _] = crate::pattern::colour(rgb).map(u64::from);
    request.set(
        crtc,
        "BACKGROUND_COLOR",
        (0xffff << 48) | (r << 32) | (g << 16) | b,
    );
}

fn background() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 48, 24)?;
    let glass = Framebuffer::new(&card, AR24, (30, 20), &Pattern::noise(1))?;
    let glass = Layer::new(&glass).at(5, 2).blended(Blend::Coverage, 0xffff);
    for (rgb, layers) in [(0x12_80_fe, &[glass][..]), (0xff_00_01, &[]), (0, &[glass])] {
        let mut request = screen.request(layers);
        set_background(&mut request, screen.crtc, rgb);
        reference::check_over(&screen.capture_request(request)?, layers, rgb)?;
    }
    Ok(())
}

/// The register acts at once and a list at the next frame, so the colour must wait for its list.
/// It may come late, by the time that an interrupt takes.
fn background_waits_for_its_planes() -> Result<()> {
    const OLD: u32 = 0x800000;
    const NEW: u32 = 0x000080;
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::vga())?;
    let window = Framebuffer::solid(&card, (100, 100), 0xffffff)?;
    let output = screen.output();
    let mut show = |rgb: u32, x: i32| {
        let layers = [Layer::new(&window).at(x, x)];
        let mut request = screen.request(&layers);
        set_background(&mut request, screen.crtc, rgb);
        reference::check_over(&screen.capture_request(request)?, &layers, rgb)?;
        screen.settle()?;
        vmctl::checksum(output)
    };
    let allowed = [show(NEW, 300)?, show(OLD, 300)?, show(OLD, 0)?];
    vmctl::expect_only_frames(output, &allowed, || show(NEW, 300).map(drop))
}

/// The register acts at once, so the driver must hold it back until the list is taken up.
fn background_waits_for_a_late_flip() -> Result<()> {
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::small())?;
    let window = Framebuffer::solid(&card, (16, 16), 0xffffff)?;
    let [old, new] = [0, 40].map(|x| [Layer::new(&window).at(x, x)]);
    screen.check(&old)?;
    let stall = vmctl::fault(&format!("stall {}", hvs::channel()?))?;
    let mut request = screen.request(&new);
    set_background(&mut request, screen.crtc, 0x000080);
    hvs::flip_and_see_queued(&request)?;
    screen.settle()?;
    reference::check(&screen.frame()?, &old)?;
    drop(stall);
    card.event()?;
    screen.settle()?;
    reference::check_over(&screen.frame()?, &new, 0x000080)
}

fn properties_match_the_chip() -> Result<()> {
    let card = Card::open()?;
    for &crtc in &card.crtcs {
        for name in ["GAMMA_LUT", "CTM"] {
            let present = card.property(crtc, name).is_some();
            ensure!(
                present == (Board::current() == Board::Pi3),
                "CRTC {crtc}: {name}: {present}"
            );
        }
    }
    Ok(())
}

/// A different curve for each component, none of them monotonic.
fn curves() -> Vec<[u16; 3]> {
    (0..256)
        .map(|level: u16| [255 - level, level * 7 % 256, level ^ 0x55].map(|v| v * 0x101))
        .collect()
}

/// Fails unless each pixel is within `tolerance` of `change` applied to that of `plain`.
fn expect_mapped(
    image: &Image,
    plain: &Image,
    tolerance: u8,
    change: impl Fn([u8; 3]) -> [u8; 3],
) -> Result<()> {
    (0..).zip(&plain.pixels).try_for_each(|(at, &pixel)| {
        let [r, g, b] = change(pixel);
        image.expect_pixel(
            at % plain.width,
            at / plain.width,
            u32::from_be_bytes([0, r, g, b]),
            tolerance,
        )
    })
}

fn expect_curves(image: &Image, plain: &Image) -> Result<()> {
    let curves = curves();
    expect_mapped(image, plain, 0, |pixel| {
        [0, 1, 2].map(|c| (curves[usize::from(pixel[c])][c] >> 8) as u8)
    })
}

/// A Pi 3's monitor showing noise, and that picture.
fn plain_picture(format: crate::format::Format) -> Result<(Screen, Framebuffer, Image)> {
    only_on(Board::Pi3)?;
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::quick())?;
    let source = Framebuffer::new(&card, format, screen.size(), &Pattern::noise(1))?;
    let plain = screen.capture(&[Layer::new(&source)])?;
    reference::check(&plain, &[Layer::new(&source)])?;
    Ok((screen, source, plain))
}

/// Loads a table that changes nothing, since the C driver brings the last one back at a modeset.
fn straighten(screen: &Screen) -> Result<()> {
    let table = screen
        .card
        .lut_blob(&(0..256).map(|level| [level * 0x101; 3]).collect::<Vec<_>>())?;
    Ok(screen.set_property(screen.crtc, "GAMMA_LUT", table.id.into())?)
}

fn gamma_on(format: crate::format::Format) -> Result<()> {
    let (screen, _source, plain) = plain_picture(format)?;
    let card = &screen.card;
    ensure!(
        card.get(screen.crtc, "GAMMA_LUT_SIZE")? == 256,
        "the table is not of 256"
    );
    let table = card.lut_blob(&curves())?;
    Request::new(card)
        .set(screen.crtc, "GAMMA_LUT", table.id)
        .commit()?;
    expect_curves(&screen.frame()?, &plain)?;
    screen.set_active(false)?;
    screen.set_active(true)?;
    expect_curves(&screen.frame()?, &plain)?;
    Request::new(card)
        .set(screen.crtc, "GAMMA_LUT", 0u32)
        .commit()?;
    let removed = screen.frame()?;
    straighten(&screen)?;
    removed.expect_same(&plain)
}

fn gamma() -> Result<()> {
    gamma_on(XR24)
}

fn gamma_colours_a_palette() -> Result<()> {
    gamma_on(C8)
}

fn removed_gamma_stays_away() -> Result<()> {
    let (screen, _source, plain) = plain_picture(XR24)?;
    let table = screen.card.lut_blob(&curves())?;
    for id in [table.id, 0] {
        screen.set_property(screen.crtc, "GAMMA_LUT", id.into())?;
    }
    screen.set_active(false)?;
    screen.set_active(true)?;
    let image = screen.frame()?;
    straighten(&screen)?;
    image.expect_same(&plain)
}

fn legacy_gamma() -> Result<()> {
    let (screen, _source, plain) = plain_picture(XR24)?;
    let [r, g, b] = [0, 1, 2].map(|c| curves().iter().map(|entry| entry[c]).collect::<Vec<_>>());
    drm_ffi::mode::set_gamma(screen.card.as_fd(), screen.crtc, 256, &r, &g, &b)?;
    let curved = screen.frame()?;
    straighten(&screen)?;
    expect_curves(&curved, &plain)
}

/// A `drm_color_ctm`, whose entries are sign and magnitude.
fn matrix_blob(rows: [[f64; 3]; 3]) -> Vec<u8> {
    let entry =
        |value: &f64| (u64::from(*value < 0.0) << 63) | (value.abs() * 2f64.powi(32)) as u64;
    rows.as_flattened()
        .iter()
        .map(entry)
        .flat_map(u64::to_ne_bytes)
        .collect()
}

const MATRIX: [[f64; 3]; 3] = [[0.5, 0.25, 0.125], [-0.25, 0.875, 0.0], [1.0, 0.0, 0.375]];

fn matrix() -> Result<()> {
    let (screen, _source, plain) = plain_picture(XR24)?;
    Request::new(&screen.card)
        .set_blob(screen.crtc, "CTM", &matrix_blob(MATRIX))
        .commit()?;
    // The coefficients have nine bits, and 1.0 is one step short.
    expect_mapped(&screen.frame()?, &plain, 2, |pixel| {
        MATRIX.map(|row| {
            row.iter()
                .zip(pixel)
                .map(|(k, v)| k * f64::from(v))
                .sum::<f64>()
                .round() as u8
        })
    })?;
    Request::new(&screen.card)
        .set(screen.crtc, "CTM", 0u32)
        .commit()?;
    screen.frame()?.expect_same(&plain)
}

fn matrix_limits() -> Result<()> {
    let (screen, source, _) = plain_picture(XR24)?;
    let with = |rows| {
        let mut request = Request::new(&screen.card);
        request.set_blob(screen.crtc, "CTM", &matrix_blob(rows));
        request
    };
    expect_errno(with([[1.5, 0.0, 0.0]; 3]).test(), libc::EINVAL)?;
    with(MATRIX).commit()?;

    let mut other = Screen::writeback(&screen.card, 32, 32)?;
    let mut second = other.request(&[Layer::new(&source)]);
    second.test()?;
    second.set_blob(other.crtc, "CTM", &matrix_blob(MATRIX));
    expect_errno(second.test(), libc::EINVAL)?;
    // It may move in one commit.
    Ok(second.set(screen.crtc, "CTM", 0u32).test()?)
}
