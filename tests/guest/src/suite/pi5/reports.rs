// SPDX-License-Identifier: GPL-2.0

//! Owners' reports, as scenes. `Documentation/pi5.rst` names the tests of those that are not here.

use anyhow::{ensure, Context, Result};

use super::board::in_use;
use super::{full_hd, second_screen};
use crate::buffer::Framebuffer;
use crate::format::{NV12, RGB_24, XR24, YU12, YU24};
use crate::kernel::Driver;
use crate::layer::{Blend, Encoding, Layer};
use crate::layout::Layout;
use crate::pattern::Pattern;
use crate::runner::skip;
use crate::{hvs, mode, vmctl};

crate::tests![
    async_flips_keep_prefetch_memory,
    async_flips_across_4_gib,
    each_colour_setting_counts,
    translucent_video_on_both_ports,
    two_shrunken_rgb888_planes,
    unscaled_444_under_another_plane,
    nearest_neighbour_video,
    very_large_downscale,
];

/// The first and second word of the one element's colour plane.
fn pointer_words() -> Result<[u32; 2]> {
    let element = hvs::elements()?.pop().context("the list is empty")?;
    Ok([element[5], element[6]])
}

/// Flips between two buffers that have so many bytes to spare. Returns their addresses' top bits.
fn flip_asynchronously(spare_bytes: [u32; 2]) -> Result<[u32; 2]> {
    let (card, mut screen) = full_hd()?;
    screen.change_mode(mode::quick());
    let make = |index: usize| {
        let mut layout = Layout::new(XR24, 32, 32);
        layout.sizes[0] += spare_bytes[index];
        Framebuffer::with_layout(&card, layout, &Pattern::noise(index as u64))
    };
    let buffers = [make(0)?, make(1)?];
    let (mut checksums, mut words) = (Vec::new(), Vec::new());
    for buffer in &buffers {
        screen.check(&[Layer::new(buffer)])?;
        checksums.push(vmctl::checksum("hdmi0")?);
        words.push(pointer_words()?);
    }
    for index in [0, 1, 0, 1, 0] {
        screen.async_flip(&buffers[index])?;
        card.event()?;
        screen.settle()?;
        let found = pointer_words()?;
        ensure!(
            found == words[index],
            "the pointer is {found:08x?}, not {:08x?}",
            words[index]
        );
        ensure!(
            vmctl::checksum("hdmi0")? == checksums[index],
            "the picture is wrong"
        );
    }
    Ok([words[0][0] & 0xff, words[1][0] & 0xff])
}

fn async_flips_keep_prefetch_memory() -> Result<()> {
    flip_asynchronously([0; 2]).map(drop)
}

/// The kernel takes a single page from its highest memory, and anything larger from CMA.
fn async_flips_across_4_gib() -> Result<()> {
    if !std::path::Path::new("/sys/firmware/devicetree/base/high-memory@3c0000000").exists() {
        return Err(skip("only for pi5 with high-memory.dtso"));
    }
    vmctl::require_boot_with("cma=")?;
    let tops = flip_asynchronously([0, 1 << 16])?;
    ensure!(tops == [3, 0], "the buffers' addresses start with {tops:?}");
    Ok(())
}

fn each_colour_setting_counts() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    screen.change_mode(mode::quick());
    let video = Framebuffer::new(&card, NV12, screen.size(), &Pattern::video())?;
    let mut checksums = std::collections::BTreeSet::new();
    for full_range in [false, true] {
        for encoding in [Encoding::Bt601, Encoding::Bt709, Encoding::Bt2020] {
            screen.check(&[Layer {
                encoding,
                full_range,
                ..Layer::new(&video)
            }])?;
            checksums.insert(vmctl::checksum("hdmi0")?);
        }
    }
    ensure!(checksums.len() == 6, "two settings give one picture");
    Ok(())
}

/// Fails unless our driver has so much of a memory in use. The C driver does not say.
fn expect_in_use(card: &crate::card::Card, memory: &str, wanted: u64) -> Result<()> {
    if Driver::current() == Driver::Rust {
        let found = in_use(card, memory)?;
        ensure!(
            found == wanted,
            "{found} of {memory} are in use, not {wanted}"
        );
    }
    Ok(())
}

fn translucent_video_on_both_ports() -> Result<()> {
    let (card, mut first) = full_hd()?;
    let (_cable, mut second) = second_screen(&mut first, 0)?;
    let video = Framebuffer::new(&card, YU12, (560, 320), &Pattern::video())?;
    let layers = [Layer::new(&video)
        .scaled(1870, 1060)
        .at(25, 10)
        .blended(Blend::Coverage, 0x8000)];
    first.check(&layers)?;
    let alone = vmctl::checksum("hdmi0")?;
    second.show(&layers)?;
    for port in ["hdmi0", "hdmi1"] {
        ensure!(
            vmctl::checksum(port)? == alone,
            "{port} has another picture"
        );
    }
    expect_in_use(&card, "line-buffer memory", 2 * 35)?;
    Ok(second.off()?)
}

fn two_shrunken_rgb888_planes() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let source = Framebuffer::new(&card, RGB_24[0], (1920, 1080), &Pattern::waves())?;
    let half = Layer::new(&source).scaled(960, 540);
    screen.check(&[half, half.at(960, 100)])?;
    expect_in_use(&card, "line-buffer memory", 2 * 60)
}

fn unscaled_444_under_another_plane() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let video = Framebuffer::new(&card, YU24, (1280, 720), &Pattern::sharp_video())?;
    let window = Framebuffer::new(&card, XR24, (64, 64), &Pattern::noise(1))?;
    screen.check(&[Layer::new(&video), Layer::new(&window).at(600, 300)])?;
    expect_in_use(&card, "prefetch memory", (5376 + 2 * 2816 + 768) / 256)
}

fn nearest_neighbour_video() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    screen.change_mode(mode::vga());
    let video = Framebuffer::new(&card, YU12, (560, 320), &Pattern::sharp_video())?;
    for layer in [
        Layer::new(&video),
        Layer::new(&video)
            .crop(0.0, 0.0, 320.0, 240.0)
            .scaled(640, 480),
    ] {
        screen.check(&[Layer {
            nearest: true,
            ..layer
        }])?;
    }
    Ok(())
}

fn very_large_downscale() -> Result<()> {
    let (card, mut screen) = full_hd()?;
    let source = Framebuffer::solid(&card, (3840, 2160), 0xc86420)?;
    screen.check(&[Layer::new(&source).scaled(192, 108)])?;
    screen.settle()?;
    let fetched = vmctl::counters()?.fetched;
    ensure!(
        fetched == 2160 / 7 * 3840 * 4,
        "{fetched} bytes are fetched"
    );
    Ok(())
}
