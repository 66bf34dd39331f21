// SPDX-License-Identifier: GPL-2.0

//! A quarter turn of a plane, which the HVS cannot make as it scans.
//!
//! The transposer copies the crop, pixel for pixel, into an image with its rows and columns
//! exchanged. That image is then shown as any other plane is: flipped, scaled and blended.

use super::{
    format::{
        fourcc,
        Format, //
    },
    layer::{
        Blend,
        Destination,
        Layer,
        Layout,
        Screen,
        Source, //
    },
    rect::Rect,
    refusal::Refusal,
    tiling::LINEAR,
    writeback::{
        own_layout,
        Bytes,
        Part,
        MAX_HEIGHT,
        TRANSPOSED_WIDTH, //
    }, //
};

/// One pixel, in 16.16 fixed point.
const ONE: u32 = 1 << 16;

/// Formats with a byte of alpha, each with the format that has red in that byte.
const ALPHA_AS_RED: [(&[u8; 4], &[u8; 4]); 4] = [
    (b"AR24", b"RX24"),
    (b"AB24", b"RX24"),
    (b"RA24", b"XB24"),
    (b"BA24", b"XB24"),
];

/// One pass of a turn.
pub(crate) struct Step {
    /// The format that the plane's framebuffer is read as.
    pub(crate) fourcc: u32,
    pub(crate) layer: Layer,
    pub(crate) part: Part,
}

/// The plan for a turned plane.
pub(crate) struct Turn {
    /// The image that the steps make.
    pub(crate) layout: Layout,
    /// How it is shown.
    pub(crate) shown: Layer,
    /// The whole pixels of the crop.
    window: Rect,
    fourcc: u32,
    /// Composing loses alpha, so a second pass copies it as if it were red.
    alpha_as: Option<u32>,
}

impl Turn {
    /// Plans to show `layer`, flipped as it says and then transposed. An empty crop needs no plan.
    pub(crate) fn plan(source: &Layout, layer: &Layer) -> Result<Option<Self>, Refusal> {
        let crop = &layer.source;
        let end = |start: u32, length: u32, limit: u32| {
            let end = (u64::from(start) + u64::from(length)).div_ceil(ONE.into());
            u32::try_from(end).ok().filter(|&end| end <= limit)
        };
        let window = Rect {
            left: crop.x / ONE,
            top: crop.y / ONE,
            right: end(crop.x, crop.width, source.width).ok_or(Refusal::SourceOutside)?,
            bottom: end(crop.y, crop.height, source.height).ok_or(Refusal::SourceOutside)?,
        };
        if crop.width == 0 || crop.height == 0 {
            return Ok(None);
        }
        if window.height() > MAX_HEIGHT {
            let (width, height) = (window.width(), window.height());
            return Err(Refusal::Transpose { width, height });
        }

        let format = Format::named(source.fourcc).ok_or(Refusal::Format(source.fourcc))?;
        let alpha_as = (format.has_alpha && layer.blend != Blend::None).then(|| {
            let mut views = ALPHA_AS_RED.iter().filter(|_| source.modifier == LINEAR);
            let view = views.find(|(name, _)| fourcc(name) == source.fourcc);
            view.map(|(_, red)| fourcc(red)).ok_or(Refusal::TurnedAlpha)
        });
        let alpha_as = alpha_as.transpose()?;
        Ok(Some(Self {
            layout: own_layout(window.height(), window.width(), alpha_as.is_some()),
            shown: Layer {
                source: Source {
                    x: crop.y % ONE,
                    y: crop.x % ONE,
                    width: crop.height,
                    height: crop.width,
                },
                flip_x: layer.flip_y,
                flip_y: layer.flip_x,
                ..*layer
            },
            window,
            fourcc: source.fourcc,
            alpha_as,
        }))
    }

    /// The passes that make the image: one for each strip of columns, and as many again for alpha.
    pub(crate) fn steps(&self) -> impl Iterator<Item = Step> + '_ {
        let width = self.window.width();
        // Strips of one size leave no sliver, and an even one keeps the phase of chroma.
        let strip = width
            .div_ceil(width.div_ceil(TRANSPOSED_WIDTH))
            .next_multiple_of(2);
        let color = match self.alpha_as {
            Some(_) => Bytes::Color,
            None => Bytes::All,
        };
        let alpha = self.alpha_as.map(|view| (view, Bytes::Alpha));
        let readings = [(self.fourcc, color)].into_iter().chain(alpha);
        readings.flat_map(move |(fourcc, bytes)| {
            let starts = (0..width).step_by(strip as usize);
            starts.map(move |start| self.step(fourcc, bytes, start, strip.min(width - start)))
        })
    }

    fn step(&self, fourcc: u32, bytes: Bytes, start: u32, width: u32) -> Step {
        let height = self.window.height();
        Step {
            fourcc,
            layer: Layer {
                source: Source {
                    x: (self.window.left + start).saturating_mul(ONE),
                    y: self.window.top.saturating_mul(ONE),
                    width: width * ONE,
                    height: height * ONE,
                },
                destination: Destination {
                    width,
                    height,
                    ..Destination::default()
                },
                screen: Screen {
                    width,
                    height,
                    ..Screen::default()
                },
                flip_x: false,
                flip_y: false,
                alpha: u16::MAX,
                blend: Blend::None,
                ..self.shown
            },
            part: Part {
                width: width as u16,
                height: height as u16,
                first_row: start,
                transposed: true,
                bytes,
            },
        }
    }
}
