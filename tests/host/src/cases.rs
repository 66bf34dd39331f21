// SPDX-License-Identifier: GPL-2.0

//! Draws requests from a string of bytes: mostly sensible ones, with a wild value now and then.

use crate::plan::hvs::{
    chip::{Chip, BCM2711, BCM2712_C1, BCM2712_D0, BCM2835},
    format::{formats, fourcc},
    layer::*,
    tiling::supports,
};
use crate::reader::Hvs;
use arbitrary::{Result, Unstructured};

pub fn chip(hvs: Hvs) -> &'static Chip {
    match hvs {
        Hvs::Pi3 => &BCM2835,
        Hvs::Pi4 => &BCM2711,
        Hvs::C1 => &BCM2712_C1,
        Hvs::D0 => &BCM2712_D0,
    }
}

pub fn hvs(u: &mut Unstructured) -> Result<Hvs> {
    u.choose(&[Hvs::Pi3, Hvs::Pi4, Hvs::C1, Hvs::D0]).copied()
}

/// The address of a page. On a chip that can, the buffer there often lies across a multiple of 4 GiB.
pub fn address(u: &mut Unstructured, chip: &Chip) -> Result<u64> {
    if !chip.has_wide_addresses() {
        return Ok(u.int_in_range(0..=0xe_0000)? * 4096);
    }
    let below = *u.choose(&[3, 0xe_0000])?;
    Ok((u.int_in_range(1..=15u64)? << 32) - u.int_in_range(0..=below)? * 4096)
}

/// A format as `drm_fourcc.h` defines it.
pub struct Definition {
    /// Bits per position of each color plane, taking P030's as 8 and 16.
    pub bits: &'static [u32],
    /// Chroma subsampling, across and down.
    pub subsampling: [u32; 2],
    pub ten_bit: bool,
}

impl Definition {
    pub fn new(code: u32) -> Self {
        let (bits, subsampling): (&[u32], _) = match &code.to_le_bytes() {
            b"NV12" | b"NV21" | b"P030" => (&[8, 16], [2, 2]),
            [b'P', ..] => (&[16, 32], [2, 2]),
            [b'S', ..] => (&[16, 16, 16], [2, 2]),
            b"NV16" | b"NV61" => (&[8, 16], [2, 1]),
            [b'Y', _, b'1', b'2'] => (&[8, 8, 8], [2, 2]),
            [b'Y', _, b'1', b'6'] => (&[8, 8, 8], [2, 1]),
            [b'Y', ..] => (&[8, 8, 8], [1, 1]),
            b"C1  " => (&[1], [1, 1]),
            b"C2  " => (&[2], [1, 1]),
            b"C4  " => (&[4], [1, 1]),
            b"C8  " | b"RGB8" | b"BGR8" => (&[8], [1, 1]),
            b"RG24" | b"BG24" => (&[24], [1, 1]),
            [_, _, b'1', _] => (&[16], [1, 1]),
            _ => (&[32], [1, 1]),
        };
        Self {
            bits,
            subsampling,
            ten_bit: code == fourcc(b"P030"),
        }
    }

    pub fn divisors(&self, plane: usize) -> [u32; 2] {
        if plane == 0 {
            [1, 1]
        } else {
            self.subsampling
        }
    }

    /// The bytes in a row of a color plane, and its rows.
    pub fn plane_size(&self, plane: usize, width: u32, height: u32) -> (u32, u32) {
        let [across, down] = self.divisors(plane);
        let bytes = (width.div_ceil(across) * self.bits[plane]).div_ceil(8);
        let bytes = if self.ten_bit {
            bytes.div_ceil(3) * 4
        } else {
            bytes
        };
        (bytes, height.div_ceil(down))
    }
}

/// The width in bytes of a SAND modifier's columns.
pub fn column_bytes(modifier: u64) -> Option<u32> {
    (modifier & 0xff >= 3).then(|| 8 << (modifier & 0xff))
}

/// The lines from one column of a color plane to the next, in what [`framebuffer`] makes.
pub fn column_lines(layout: &Layout, plane: usize) -> u32 {
    match (layout.modifier >> 8) as u16 {
        0 if layout.pitches[0] != layout.pitches[1] => layout.pitches[plane],
        0 => layout.height.div_ceil(1 << plane),
        1 => layout.height,
        lines => lines.into(),
    }
}

/// A valid framebuffer of up to `largest` pixels a side, with each color plane in a buffer of
/// its own that has not a byte to spare.
pub fn framebuffer(u: &mut Unstructured, chip: &Chip, largest: u32) -> Result<Framebuffer> {
    let pairs: Vec<_> = formats(chip)
        .flat_map(|code| chip.modifiers.iter().map(move |&modifier| (code, modifier)))
        .filter(|&(code, modifier)| supports(chip.modifiers, code, modifier))
        .collect();
    let (fourcc, modifier) = *u.choose(&pairs)?;
    let (width, height) = (u.int_in_range(1..=largest)?, u.int_in_range(1..=largest)?);
    let layout = Layout {
        fourcc,
        modifier,
        width,
        height,
        pitches: [0; 3],
    };
    let buffers = Default::default();
    let mut fb = Framebuffer { layout, buffers };

    let definition = Definition::new(fourcc);
    if let Some(bytes) = column_bytes(modifier) {
        let lines = height + u.int_in_range(0..=9)?;
        let row = definition.plane_size(1, width, height).0;
        let rows = [row.next_multiple_of(bytes); 2];
        let heights = [lines + 1, lines.div_ceil(2)];
        let (parameter, pitches) =
            *u.choose(&[(lines, rows), (0, heights), (0, rows), (1, rows)])?;
        fb.layout.modifier |= u64::from(parameter) << 8;
        fb.layout.pitches[..2].copy_from_slice(&pitches);
    }
    for plane in 0..definition.bits.len() {
        let (row, rows) = definition.plane_size(plane, width, height);
        let padded = row + u.int_in_range(0..=40)?;
        let (pitch, size, alignment) = if let Some(bytes) = column_bytes(modifier) {
            let before_last = (row - 1) / bytes * column_lines(&fb.layout, plane);
            (
                fb.layout.pitches[plane],
                (before_last + rows) * bytes,
                bytes,
            )
        } else if modifier != 0 {
            let pitch = padded.next_multiple_of(128);
            (pitch, pitch * rows.next_multiple_of(32), 4096)
        } else {
            let doubled =
                plane == 0 && definition.bits.len() == 3 && definition.subsampling[0] == 1;
            let sample = if definition.bits[0] == 16 && definition.bits.len() > 1 {
                2
            } else {
                1
            };
            let padded = padded.next_multiple_of(sample);
            (
                padded,
                padded * (rows - 1) + (row << u32::from(doubled)),
                sample,
            )
        };
        let offset = alignment * u.int_in_range(0..=3)?;
        fb.layout.pitches[plane] = pitch;
        fb.buffers[plane] = Buffer {
            address: address(u, chip)?,
            size: (offset + size).into(),
            offset,
        };
    }
    Ok(fb)
}

/// A start and a length, in 16.16, within `pixels`.
fn crop(u: &mut Unstructured, pixels: u32) -> Result<(u32, u32)> {
    if u.ratio(1, 4)? {
        let start = u.int_in_range(0..=(pixels << 16) - 1)?;
        return Ok((start, u.int_in_range(1..=(pixels << 16) - start)?));
    }
    let start = u.int_in_range(0..=pixels - 1)? / u.int_in_range(1..=8)?;
    let length =
        pixels - start - u.int_in_range(0..=pixels - start - 1)? / u.int_in_range(1..=8)?;
    Ok((start << 16, length << 16))
}

/// A screen of up to `largest` pixels a side.
pub fn screen(u: &mut Unstructured, largest: u32) -> Result<Screen> {
    let (width, height) = (u.int_in_range(8..=largest)?, u.int_in_range(8..=largest)?);
    let mut margins = Margins::default();
    if u.ratio(1, 6)? {
        margins = Margins {
            left: u.int_in_range(0..=width / 3)?,
            right: u.int_in_range(0..=width / 3)?,
            top: u.int_in_range(0..=height / 3)?,
            bottom: u.int_in_range(0..=height / 3)?,
        };
    }
    Ok(Screen {
        width,
        height,
        margins,
    })
}

/// A way to show `layout` on `screen`, often over an edge.
pub fn layer(u: &mut Unstructured, layout: &Layout, screen: Screen) -> Result<Layer> {
    let ((x, width), (y, height)) = (crop(u, layout.width)?, crop(u, layout.height)?);
    let scaled = u.ratio(1, 3)?;
    let mut place = |source: u32, pixels: u32| -> Result<(i32, u32)> {
        let length = match scaled && u.ratio(3, 4)? {
            true => u.int_in_range(1..=(source >> 14).max(1))?,
            false => source >> 16,
        };
        let start = u.int_in_range(-(length as i32) / 2..=pixels as i32)?;
        Ok((start, length))
    };
    let (across, down) = (place(width, screen.width)?, place(height, screen.height)?);
    let any_alpha = u.arbitrary()?;
    Ok(Layer {
        source: Source {
            x,
            y,
            width,
            height,
        },
        destination: Destination {
            x: across.0,
            y: down.0,
            width: across.1,
            height: down.1,
        },
        screen,
        flip_x: u.ratio(1, 3)?,
        flip_y: u.ratio(1, 3)?,
        alpha: *u.choose(&[0xffff, 0xffff, 0xffff, 0xffff, 0xffff, 0, any_alpha])?,
        blend: *u.choose(&[Blend::Premultiplied, Blend::Coverage, Blend::None])?,
        encoding: *u.choose(&[
            ColorEncoding::Bt601,
            ColorEncoding::Bt709,
            ColorEncoding::Bt2020,
        ])?,
        range: *u.choose(&[ColorRange::Limited, ColorRange::Full])?,
        filter: *u.choose(&[Filter::Smooth, Filter::Nearest])?,
        siting: Siting {
            horizontal: u.arbitrary()?,
            vertical: u.arbitrary()?,
        },
    })
}

/// Now and then, moves `value` a little or replaces it with anything.
fn disturb(u: &mut Unstructured, value: &mut u32) -> Result<()> {
    match u.int_in_range(0..=47)? {
        1 => *value = value.wrapping_add(u.int_in_range(1..=130)?),
        2 => *value = value.wrapping_sub(u.int_in_range(1..=130)?),
        3 => *value = u.arbitrary::<u32>()? >> u.int_in_range(0..=24)?,
        4 => *value = *u.choose(&[0, 1, 0xffff, i32::MAX as u32, 1 << 31, u32::MAX])?,
        _ => {}
    }
    Ok(())
}

fn disturb_wide(u: &mut Unstructured, value: &mut u64) -> Result<()> {
    let (mut high, mut low) = ((*value >> 32) as u32, *value as u32);
    if u.ratio(1, 4)? {
        disturb(u, &mut high)?;
    }
    disturb(u, &mut low)?;
    *value = (u64::from(high) << 32) | u64::from(low);
    Ok(())
}

/// May spoil any fields of a framebuffer.
pub fn spoil_framebuffer(u: &mut Unstructured, fb: &mut Framebuffer) -> Result<()> {
    let layout = &mut fb.layout;
    for field in [&mut layout.fourcc, &mut layout.width, &mut layout.height] {
        disturb(u, field)?;
    }
    disturb_wide(u, &mut layout.modifier)?;
    for (pitch, buffer) in layout.pitches.iter_mut().zip(&mut fb.buffers) {
        disturb(u, pitch)?;
        disturb(u, &mut buffer.offset)?;
        disturb_wide(u, &mut buffer.address)?;
        disturb_wide(u, &mut buffer.size)?;
    }
    Ok(())
}

/// May spoil any fields of a layer's geometry.
pub fn spoil_layer(u: &mut Unstructured, layer: &mut Layer) -> Result<()> {
    let (from, to, screen) = (&mut layer.source, &mut layer.destination, &mut layer.screen);
    let (mut x, mut y) = (to.x as u32, to.y as u32);
    let margins = &mut screen.margins;
    for pair in [
        [&mut from.x, &mut from.y],
        [&mut from.width, &mut from.height],
        [&mut x, &mut y],
        [&mut to.width, &mut to.height],
        [&mut screen.width, &mut screen.height],
        [&mut margins.left, &mut margins.top],
        [&mut margins.right, &mut margins.bottom],
    ] {
        pair.into_iter().try_for_each(|field| disturb(u, field))?;
    }
    (to.x, to.y) = (x as i32, y as i32);
    Ok(())
}
