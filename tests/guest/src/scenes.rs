// SPDX-License-Identifier: GPL-2.0

//! Seeded random scenes.

use anyhow::Result;
use fastrand::Rng;

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::format::{self, Format, AR24, NV12, NV21, P030, RG16, XR24, YU24};
use crate::kernel::{is_raspberry_pis, Board};
use crate::layer::{Blend, Encoding, Layer, ROTATIONS};
use crate::layout::{Layout, Tiling};
use crate::pattern::Pattern;

/// The size of every framebuffer in a [`Pool`].
pub const SOURCE: [u32; 2] = [256, 96];
/// Each is a buffer of this size, which the kernel aligns to its size.
pub const BUFFER_BYTES: u32 = 128 << 10;

/// Which layers a [`Pool`] makes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variety {
    /// Leaves out what `suite::c_driver` lists as drawn wrongly by the C driver: 4:4:4, blend
    /// mode None with plane alpha, and fractions of a pixel on a flipped or unscaled axis or at the
    /// image's edge. On a Pi 5, also what only Raspberry Pi's version of that driver gets right.
    BothDrivers,
    /// Everything, with opaque unscaled layers the most common, since they hide others.
    Everything,
}

/// Framebuffers of many kinds, from which to make layers.
pub struct Pool {
    pub framebuffers: Vec<Framebuffer>,
    variety: Variety,
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn has_mainlines_pi5_faults() -> bool {
    Board::current() == Board::Pi5 && !is_raspberry_pis()
}

impl Pool {
    pub fn new(card: &Card, variety: Variety) -> Result<Self> {
        let mut linear = [
            format::TILEABLE,
            format::RGB_24,
            format::RGB_SHALLOW,
            format::YUV,
        ]
        .concat();
        let mut tiled = vec![(XR24, Tiling::T), (AR24, Tiling::T), (RG16, Tiling::T)];
        tiled.extend([(NV12, 64), (NV21, 128), (NV12, 256)].map(|(f, n)| (f, Tiling::Sand(n))));
        if Board::current() >= Board::Pi4 {
            linear.extend(format::RGB_DEEP);
            tiled.push((P030, Tiling::Sand(128)));
        }
        tiled.retain(|(_, tiling)| tiling.is_shown());
        let is_444 = |format: &Format| format.is_yuv() && format.subsampling(1) == [1, 1];
        linear.retain(|format| !is_444(format));
        if variety == Variety::BothDrivers && has_mainlines_pi5_faults() {
            linear.retain(|format| !format.name.starts_with("YV"));
            tiled.retain(|&(format, _)| format != P030);
        }
        if variety == Variety::Everything {
            // Fewer kinds, so that planes often keep theirs from one scene to the next.
            linear = linear
                .into_iter()
                .step_by(4)
                .chain([XR24; 4])
                .chain([AR24, YU24])
                .collect();
            let optional = [
                format::C8,
                format::INDEXED[1],
                format::YUV_WIDE[0],
                format::YUV_WIDE[3],
            ]
            .into_iter();
            linear.extend(optional.filter(|f| card.planes[0].formats.contains(&f.fourcc())));
        }
        let kinds = linear
            .into_iter()
            .map(|format| (format, Tiling::Linear))
            .chain(tiled);
        let framebuffers = kinds.zip(0..).map(|((format, tiling), seed)| {
            let layout = Layout::tiled(format, SOURCE[0], SOURCE[1], tiling);
            let layout = Layout {
                sizes: vec![BUFFER_BYTES],
                ..layout
            };
            Framebuffer::with_layout(card, layout, &Pattern::noise(seed))
        });
        Ok(Self {
            framebuffers: framebuffers.collect::<Result<_>>()?,
            variety,
        })
    }

    /// One layer, mostly on a screen of this size.
    pub fn layer(&self, random: &mut Rng, screen: (u32, u32)) -> Layer {
        let mut layer = Layer::new(&self.framebuffers[random.usize(..self.framebuffers.len())]);
        let shared = self.variety == Variety::BothDrivers;
        let spare = if shared { 2 } else { 1 };
        let scales = random.u8(..if shared { 2 } else { 4 }) == 0;
        if random.bool() {
            layer.rotation = pick(random, &ROTATIONS);
        }
        for (axis, screen) in [screen.0, screen.1].into_iter().enumerate() {
            let span = random.u32(8..SOURCE[axis] - 2);
            let size = if scales {
                random.u32(span / 4 + 1..=span * 3).min(screen)
            } else {
                span
            };
            layer.source_origin[axis] = random.u32(..=SOURCE[axis] - span - spare) << 16;
            layer.source_size[axis] = span << 16;
            layer.size[axis] = size;
            let is_short =
                layer.framebuffer.layout.tiling != Tiling::Linear && has_mainlines_pi5_faults();
            let plain = shared && (size == span || layer.mirrored()[axis] || is_short);
            if !plain && scales && random.bool() {
                layer.source_origin[axis] += random.u32(..1 << 16);
            }
            let room = screen as i32 - size as i32;
            // Clipping a scaled layer makes fractions.
            let overhang = if shared && scales { 0 } else { size as i32 / 2 };
            let (first, last) = (room.min(0) - overhang, room.max(0) + overhang);
            layer.origin[axis] = random.i32(first..=last);
        }
        layer.blend = pick(
            random,
            &[Blend::None, Blend::Premultiplied, Blend::Coverage],
        );
        if random.u8(..4) == 0 && !(shared && layer.blend == Blend::None) {
            layer.alpha = random.u16(0x100..);
        }
        layer.encoding = pick(
            random,
            &[Encoding::Bt601, Encoding::Bt709, Encoding::Bt2020],
        );
        layer.full_range = random.bool();
        layer
    }

    /// From one to `most` layers.
    pub fn scene(&self, random: &mut Rng, screen: (u32, u32), most: usize) -> Vec<Layer> {
        let mut layers: Vec<_> = (0..random.usize(1..=most))
            .map(|_| self.layer(random, screen))
            .collect();
        if self.variety == Variety::BothDrivers && has_mainlines_pi5_faults() {
            // Its line buffers are too small, and so would overlap.
            let mut has_one = false;
            layers.retain(|layer| {
                let is_scaled = layer.source_size[1] != layer.size[1] << 16;
                !(is_scaled || layer.framebuffer.layout.format.is_yuv())
                    || !std::mem::replace(&mut has_one, true)
            });
        }
        layers
    }

    /// A framebuffer laid out like `like`, which may be `like` itself.
    pub fn twin(&self, random: &mut Rng, like: &Framebuffer) -> &Framebuffer {
        let kind =
            |framebuffer: &Framebuffer| (framebuffer.layout.format, framebuffer.layout.tiling);
        let twins: Vec<_> = self
            .framebuffers
            .iter()
            .filter(|f| kind(f) == kind(like))
            .collect();
        pick(random, &twins)
    }
}
