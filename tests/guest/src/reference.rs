// SPDX-License-Identifier: GPL-2.0

//! What a scene should look like, from the DRM definitions alone.
//!
//! DRM does not define the scaling filter. So each output pixel gets a range: the values that the
//! source takes over that pixel's footprint. Unscaled, that is a single value. Scaled layers must
//! hold smooth patterns, on which sound filters agree. The tolerances, in 255ths, are on top.

use anyhow::{bail, Result};

use crate::format::Kind;
use crate::image::Image;
use crate::layer::{Blend, Encoding, Layer};

/// The output may be truncated rather than rounded.
const ROUNDING: f32 = 1.0;
/// Each blend rounds again, and plane alpha may have only eight bits.
const PER_BLEND: f32 = 1.0;
/// A four-tap filter bends the waves a little, most where it repeats an edge.
const FILTERING: f32 = 1.0;
/// The matrix has 8-bit fractions, and chroma errors are amplified about twofold.
const CONVERSION: f32 = 2.0;

/// Frames with more pixels than this are sampled, with every layer's edges.
const CHECKED_PIXELS: u32 = 12_000;

#[derive(Clone, Copy, Debug)]
struct Range {
    low: f32,
    high: f32,
}

impl Range {
    fn exactly(value: f32) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    fn including(self, value: f32) -> Self {
        Self {
            low: self.low.min(value),
            high: self.high.max(value),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            low: self.low + other.low,
            high: self.high + other.high,
        }
    }

    /// Under a monotonic function.
    fn map(self, function: impl Fn(f32) -> f32) -> Self {
        Self::exactly(function(self.low)).including(function(self.high))
    }

    /// For ranges with no negative values.
    fn times(self, other: Self) -> Self {
        Self {
            low: self.low * other.low,
            high: self.high * other.high,
        }
    }

    fn clamped(self) -> Self {
        self.map(|value| value.clamp(0.0, 1.0))
    }

    fn probes(self) -> impl Iterator<Item = f32> {
        let count = if self.low == self.high { 1 } else { 3 };
        [self.low, self.high, (self.low + self.high) / 2.0]
            .into_iter()
            .take(count)
    }
}

/// The source positions that output position `at` may draw on along an axis, in samples of `plane`.
fn footprint(layer: &Layer, plane: usize, axis: usize, at: [u32; 2], screen: [u32; 2]) -> Range {
    let along = layer.screen_axis(axis);
    let (at, screen) = (at[along], screen[along]);
    let subsampling = f64::from(layer.framebuffer.layout.format.subsampling(plane)[axis]);
    let (origin, size) = (f64::from(layer.origin[along]), f64::from(layer.size[along]));
    let start = f64::from(layer.source_origin[axis]) / 65536.0;
    let scale = f64::from(layer.source_size[axis]) / 65536.0 / size;
    let mirrored = layer.mirrored()[axis];
    let source = |x: f64| {
        start
            + scale
                * if mirrored {
                    origin + size - x
                } else {
                    x - origin
                }
    };

    let centre = source(f64::from(at) + 0.5);
    if layer.nearest {
        // Chroma changes half a luma sample either side of a boundary, depending on its siting.
        let doubt = (subsampling - 1.0) / 2.0;
        let sample = |at: f64| (at / subsampling).floor() as f32;
        return Range::exactly(sample(centre - doubt)).including(sample(centre + doubt));
    }
    if plane == 0 && scale == 1.0 && start.fract() == 0.0 {
        return Range::exactly(centre as f32 - 0.5);
    }
    let siting = if subsampling > 1.0 {
        f64::from(layer.siting[axis]) / 65536.0
    } else {
        0.0
    };
    let position = (centre - 0.5 - siting) / subsampling;
    let reach = scale / subsampling / 2.0;

    let ends = [origin.max(0.0), (origin + size).min(screen.into())].map(source);
    let (first, last) = (
        ends[0].min(ends[1]) / subsampling,
        ends[0].max(ends[1]) / subsampling,
    );
    // A box filter, or none, can start only on a whole sample.
    let lag = if scale >= subsampling {
        first.fract()
    } else {
        0.0
    };
    // A filter may repeat the last sample that is wholly visible rather than read past it.
    let inside = position.min(last.floor() - 1.0).max(first.ceil());
    Range::exactly((position - reach - lag) as f32)
        .including((position + reach) as f32)
        .including(inside as f32)
}

/// A layer, with what does not change from pixel to pixel.
struct Sampler<'a> {
    layer: &'a Layer<'a>,
    depths: [u32; 4],
    screen: [u32; 2],
}

impl Sampler<'_> {
    fn covers(&self, at: [u32; 2]) -> bool {
        (0..2).all(|axis| {
            let offset = i64::from(at[axis]) - i64::from(self.layer.origin[axis]);
            (0..i64::from(self.layer.size[axis])).contains(&offset)
        })
    }

    /// A stored sample: 0 to 1 for RGBA, and in 8-bit codes for YCbCr.
    fn sample(&self, plane: usize, x: f32, y: f32) -> [f32; 4] {
        let framebuffer = self.layer.framebuffer;
        let layout = &framebuffer.layout;
        let [across, down] = layout.format.subsampling(plane);
        let x = (x as u32).min((layout.width - 1) / across) * across;
        let y = (y as u32).min((layout.height - 1) / down) * down;
        let pixel = framebuffer.pattern.at(x, y);
        let code = |c: usize| u32::from(pixel[c]) >> (16 - self.depths[c]);
        let unit = |c: usize| match self.depths[c] {
            0 => 1.0,
            bits => code(c) as f32 / ((1 << bits) - 1) as f32,
        };
        match (layout.format.kind, self.layer.palette) {
            (Kind::Rgb { .. }, _) => [0, 1, 2, 3].map(unit),
            (Kind::Yuv { bits, .. }, _) => {
                [0, 1, 2, 3].map(|c| code(c) as f32 / (1 << (bits - 8)) as f32)
            }
            (Kind::Indexed { .. }, None) => [0, 0, 0, 3].map(unit),
            (Kind::Indexed { .. }, Some(palette)) => {
                let [r, g, b] = palette.entries[code(0) as usize];
                [r, g, b, 0xffff].map(|value| f32::from(value) / 65535.0)
            }
        }
    }

    fn interpolate(&self, plane: usize, x: f32, y: f32) -> [f32; 4] {
        fn between(at: f32, value: impl Fn(f32) -> [f32; 4]) -> [f32; 4] {
            let at = at.max(0.0);
            let (before, weight) = (value(at), at - (at as u32) as f32);
            if weight == 0.0 {
                return before;
            }
            let after = value(at + 1.0);
            [0, 1, 2, 3].map(|c| before[c] + weight * (after[c] - before[c]))
        }
        between(y, |y| between(x, |x| self.sample(plane, x, y)))
    }

    fn components(&self, plane: usize, at: [u32; 2]) -> [Range; 4] {
        let [across, down] = [0, 1].map(|axis| footprint(self.layer, plane, axis, at, self.screen));
        let mut ranges = [Range {
            low: f32::MAX,
            high: f32::MIN,
        }; 4];
        for y in down.probes() {
            for x in across.probes() {
                for (range, value) in ranges.iter_mut().zip(self.interpolate(plane, x, y)) {
                    *range = range.including(value);
                }
            }
        }
        ranges
    }

    fn rgba(&self, at: [u32; 2]) -> [Range; 4] {
        let first = self.components(0, at);
        if !self.layer.framebuffer.layout.format.is_yuv() {
            return first;
        }
        let [_, cb, cr, _] = self.components(1, at);
        let (black, luma_span, chroma_span) = if self.layer.full_range {
            (0.0, 255.0, 255.0)
        } else {
            (16.0, 219.0, 224.0)
        };
        let (kr, kb) = match self.layer.encoding {
            Encoding::Bt601 => (0.299, 0.114),
            Encoding::Bt709 => (0.2126, 0.0722),
            Encoding::Bt2020 => (0.2627, 0.0593),
        };
        let kg = 1.0 - kr - kb;
        let y = first[0].map(|code| (code - black) / luma_span);
        let blue = cb.map(|code| (code - 128.0) / chroma_span * 2.0 * (1.0 - kb));
        let red = cr.map(|code| (code - 128.0) / chroma_span * 2.0 * (1.0 - kr));
        let green = red.map(|r| -r * kr / kg).plus(blue.map(|b| -b * kb / kg));
        [
            y.plus(red),
            y.plus(green),
            y.plus(blue),
            Range::exactly(1.0),
        ]
        .map(Range::clamped)
    }

    /// Blends the layer over `below`, and updates the tolerance to match.
    fn compose(&self, at: [u32; 2], below: &mut [Range; 3], tolerance: &mut f32) {
        let layer = self.layer;
        let source = self.rgba(at);
        let plane_alpha = Range::exactly(f32::from(layer.alpha) / 65535.0);
        let cover = if layer.blend == Blend::None {
            plane_alpha
        } else {
            plane_alpha.times(source[3])
        };
        let weight = if layer.blend == Blend::Premultiplied {
            plane_alpha
        } else {
            cover
        };
        for (under, over) in below.iter_mut().zip(source) {
            *under = over
                .times(weight)
                .plus(under.times(cover.map(|a| 1.0 - a)))
                .clamped();
        }

        let mut own = ROUNDING;
        if layer.source_size != [0, 1].map(|axis| layer.size[layer.screen_axis(axis)] << 16) {
            own += FILTERING;
        }
        if layer.framebuffer.layout.format.is_yuv() {
            own += CONVERSION;
        }
        *tolerance = if cover.low < 1.0 {
            own.max(*tolerance) + PER_BLEND
        } else {
            own
        };
    }
}

/// Fails unless `image` shows `layers`, bottom first, over black.
pub fn check(image: &Image, layers: &[Layer]) -> Result<()> {
    check_over(image, layers, 0)
}

/// Fails unless `image` shows `layers`, bottom first, over the colour `0xRRGGBB`.
pub fn check_over(image: &Image, layers: &[Layer], background: u32) -> Result<()> {
    let screen = [image.width, image.height];
    let samplers: Vec<Sampler> = layers
        .iter()
        .map(|layer| Sampler {
            layer,
            depths: layer.framebuffer.layout.format.depths(),
            screen,
        })
        .collect();
    // Odd, so that it meets every phase of subsampling and tiling.
    let stride = ((image.width * image.height / CHECKED_PIXELS).isqrt() + 1) | 1;
    let [columns, rows] = [0, 1].map(|axis| positions(layers, axis, screen[axis], stride));
    for at in rows
        .iter()
        .flat_map(|&y| columns.iter().map(move |&x| [x, y]))
    {
        let mut wanted =
            [16, 8, 0].map(|s| Range::exactly(((background >> s) & 0xff) as f32 / 255.0));
        let mut tolerance = 0.0;
        for sampler in samplers.iter().filter(|sampler| sampler.covers(at)) {
            sampler.compose(at, &mut wanted, &mut tolerance);
        }
        let wanted = wanted.map(|range| [range.low, range.high].map(|v| (v * 255.0 + 0.5) as u8));
        let got = image.at(at[0], at[1]);
        let slack = tolerance as u8;
        let fits = |(&value, [low, high]): (&u8, [u8; 2])| {
            (low.saturating_sub(slack)..=high.saturating_add(slack)).contains(&value)
        };
        if !got.iter().zip(wanted).all(fits) {
            bail!("pixel {at:?} is {got:?}, not within {slack} of {wanted:?}, in {layers:#?}");
        }
    }
    Ok(())
}

/// The columns or rows to check: every `stride`th, and both sides of every edge.
fn positions(layers: &[Layer], axis: usize, screen: u32, stride: u32) -> Vec<u32> {
    let ends =
        |layer: &Layer| [0, layer.size[axis]].map(|d| i64::from(layer.origin[axis]) + i64::from(d));
    let edges: Vec<i64> = layers
        .iter()
        .flat_map(ends)
        .chain([screen.into()])
        .collect();
    let near_edge = |at: u32| {
        edges
            .iter()
            .any(|edge| (0..=1).contains(&(edge - i64::from(at))))
    };
    (0..screen)
        .filter(|&at| at % stride == 0 || near_edge(at))
        .collect()
}
