// SPDX-License-Identifier: GPL-2.0

//! A frame of 8-bit RGB, and its file formats.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub struct Picture {
    pub width: u32,
    pub height: u32,
    /// Row by row.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// What is left of an interlaced picture whose fields carry the same lines.
    pub fn double_even_lines(&mut self) {
        let width = self.width as usize;
        for pair in self.pixels.chunks_exact_mut(2 * width) {
            pair.copy_within(..width, width);
        }
    }

    pub fn crop(&self, [x, y, width, height]: [u32; 4]) -> Option<Self> {
        if x.checked_add(width)? > self.width || y.checked_add(height)? > self.height {
            return None;
        }
        let rows = self
            .pixels
            .chunks(self.width as usize)
            .skip(y as usize)
            .take(height as usize);
        let pixels = rows
            .flat_map(|row| &row[x as usize..][..width as usize])
            .copied()
            .collect();
        Some(Self {
            width,
            height,
            pixels,
        })
    }

    /// As a link with so many bits of red, green and blue shows it.
    pub fn with_depths(mut self, depths: [u32; 3]) -> Self {
        for pixel in &mut self.pixels {
            for (component, depth) in pixel.iter_mut().zip(depths) {
                let kept = u32::from(*component) & (0xff00 >> depth);
                *component = (kept | (kept >> depth)) as u8;
            }
        }
        self
    }

    pub fn checksum(&self) -> u32 {
        crc32fast::hash(self.pixels.as_flattened())
    }

    pub fn save_ppm(&self, path: &Path) -> io::Result<()> {
        let mut file = File::create(path)?;
        write!(file, "P6\n{} {}\n255\n", self.width, self.height)?;
        file.write_all(self.pixels.as_flattened())
    }

    pub fn save_png(&self, path: &Path) -> io::Result<()> {
        let file = BufWriter::new(File::create(path)?);
        let mut encoder = png::Encoder::new(file, self.width, self.height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
