// SPDX-License-Identifier: GPL-2.0

//! Clips a plane to the screen and shrinks it into the margins, one axis at a time.

use super::{
    layer::{
        Layer,
        Layout, //
    },
    refusal::Refusal, //
};

/// What is left of a plane along one axis. Neither length is zero.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// In 16.16 fixed point, and inside the framebuffer.
    pub(super) source_start: u32,
    pub(super) source_length: u32,
    /// In pixels, and inside the margins.
    pub(super) start: u32,
    pub(super) length: u32,
}

impl Stretch {
    /// Whether the source has another number of whole pixels than the screen.
    pub(super) fn is_scaled(&self) -> bool {
        self.source_length >> 16 != self.length
    }
}

/// The request along one axis.
struct AxisRequest {
    source: (u32, u32),
    image: u32,
    destination: (i32, u32),
    screen: u32,
    margins: [u32; 2],
    flipped: bool,
}

/// The horizontal and vertical stretch of a layer, unless none of it is on the screen.
pub(super) fn clip(layer: &Layer, layout: &Layout) -> Result<Option<[Stretch; 2]>, Refusal> {
    let (source, destination, screen) = (&layer.source, &layer.destination, &layer.screen);
    let across = AxisRequest {
        source: (source.x, source.width),
        image: layout.width,
        destination: (destination.x, destination.width),
        screen: screen.width,
        margins: [screen.margins.left, screen.margins.right],
        flipped: layer.flip_x,
    }
    .clip()?;
    let down = AxisRequest {
        source: (source.y, source.height),
        image: layout.height,
        destination: (destination.y, destination.height),
        screen: screen.height,
        margins: [screen.margins.top, screen.margins.bottom],
        flipped: layer.flip_y,
    }
    .clip()?;
    Ok(across.zip(down).map(<[Stretch; 2]>::from))
}

impl AxisRequest {
    #[inline]
    fn clip(&self) -> Result<Option<Stretch>, Refusal> {
        let (start, length) = self.source;
        if u64::from(start) + u64::from(length) > u64::from(self.image) << 16 {
            return Err(Refusal::SourceOutside);
        }
        let [near, far] = self.margins;
        if self.screen > 0 && near.saturating_add(far) >= self.screen {
            return Err(Refusal::Margins);
        }
        Ok(self.on_screen().and_then(|shown| self.in_margins(shown)))
    }

    fn on_screen(&self) -> Option<Stretch> {
        let (mut source_start, mut source_length) = self.source;
        let (start, mut length) = self.destination;
        let near_cut = start.min(0).unsigned_abs();
        let end = i64::from(start) + i64::from(length);
        let far_cut = u32::try_from((end - i64::from(self.screen)).max(0)).ok()?;

        for (cut, at_source_start) in [(near_cut, !self.flipped), (far_cut, self.flipped)] {
            if cut >= length {
                return None;
            }
            if cut > 0 {
                let kept = source_share(source_length, length, length - cut);
                if at_source_start {
                    source_start += source_length - kept;
                }
                source_length = kept;
                length -= cut;
            }
        }
        (source_length > 0).then_some(Stretch {
            source_start,
            source_length,
            start: start.max(0).unsigned_abs(),
            length,
        })
    }

    fn in_margins(&self, shown: Stretch) -> Option<Stretch> {
        let [near, far] = self.margins;
        if near == 0 && far == 0 {
            return Some(shown);
        }
        let inner = self.screen - near - far;
        let screen = u64::from(self.screen);
        let shrink = |pixels| ((u64::from(pixels) * u64::from(inner) + screen / 2) / screen) as u32;

        // Rounding both up must not push the plane into the far margin.
        let start = shrink(shown.start);
        let length = shrink(shown.length).min(inner - start);
        (length > 0).then_some(Stretch {
            start: near + start,
            length,
            ..shown
        })
    }
}

/// The source that goes with `kept` of `pixels`, rounded towards a scale of one as the DRM core
/// does, so that clipping never turns enlarging into shrinking.
fn source_share(source: u32, pixels: u32, kept: u32) -> u32 {
    let (source, pixels) = (u64::from(source), u64::from(pixels));
    let product = source * u64::from(kept);
    let share = if source < pixels << 16 {
        product.div_ceil(pixels)
    } else {
        product / pixels
    };
    share as u32
}
