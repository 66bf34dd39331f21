// SPDX-License-Identifier: GPL-2.0

//! Captured frames.

use anyhow::{bail, ensure, Context, Result};

/// A frame of 8-bit RGB.
#[derive(Clone, PartialEq, Eq)]
pub struct Image {
    pub width: u32,
    pub height: u32,
    pub pixels: Vec<[u8; 3]>,
}

impl Image {
    /// Reads a binary PPM file of 8 bits.
    pub fn from_ppm(file: &[u8]) -> Result<Self> {
        let mut header = file.split(u8::is_ascii_whitespace);
        ensure!(header.next() == Some(b"P6"), "it is no PPM file");
        let mut side = || String::from_utf8_lossy(header.next().unwrap_or_default()).parse::<u32>();
        let (width, height) = (side()?, side()?);
        let mut pixels = vec![[0; 3]; (width * height) as usize];
        let start = file.len().checked_sub(pixels.len() * 3);
        let start = start.context("the picture is cut short")?;
        pixels.as_flattened_mut().copy_from_slice(&file[start..]);
        Ok(Self {
            width,
            height,
            pixels,
        })
    }

    pub fn at(&self, x: u32, y: u32) -> [u8; 3] {
        self.pixels[(y * self.width + x) as usize]
    }

    /// Fails unless the pixel is within `tolerance` of `0xRRGGBB`.
    pub fn expect_pixel(&self, x: u32, y: u32, rgb: u32, tolerance: u8) -> Result<()> {
        let (got, wanted) = (self.at(x, y), rgb.to_be_bytes());
        let close = got
            .iter()
            .zip(&wanted[1..])
            .all(|(a, b)| a.abs_diff(*b) <= tolerance);
        ensure!(close, "pixel {x},{y} is {got:02x?}, not {rgb:06x}");
        Ok(())
    }

    /// Fails unless the two frames are identical.
    pub fn expect_same(&self, other: &Image) -> Result<()> {
        ensure!(
            (self.width, self.height) == (other.width, other.height),
            "the sizes differ"
        );
        if self.pixels.as_flattened() == other.pixels.as_flattened() {
            return Ok(());
        }
        let at = self
            .pixels
            .iter()
            .zip(&other.pixels)
            .take_while(|(a, b)| a == b)
            .count();
        let (x, y) = (at as u32 % self.width, at as u32 / self.width);
        bail!(
            "pixel {x},{y} is {:?} in one frame and {:?} in the other",
            self.at(x, y),
            other.at(x, y)
        )
    }
}
