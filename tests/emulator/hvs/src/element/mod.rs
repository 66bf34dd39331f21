// SPDX-License-Identifier: GPL-2.0

//! Decodes one element of a display list.

mod bcm2712;
mod bcm2835;

use crate::colour::Conversion;
use crate::format::Format;
use crate::layout::Window;
use crate::prefetch::Prefetch;
use crate::registers::{Registers, LIST_WORDS};
use crate::scaler::{Filter, Scaling, KERNEL_WORDS};
use crate::{bit, bits, signed_bits, Chip};
use std::ops::Range;

/// What a word of an element is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Control,
    Position,
    Blending,
    ScaledSize,
    SourceSize,
    Context,
    /// The block of prefetch memory, and the top of the address.
    Prefetch,
    Pointer,
    Pitch,
    Palette,
    ColourSpace,
    LineBuffer,
    Scaler,
    Kernel,
    Closing,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Blending {
    pub(crate) alpha: u16,
    pub(crate) mode: u32,
    pub(crate) premultiplied: bool,
    pub(crate) mix: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Palette {
    /// Bits in an index.
    pub(crate) depth: u32,
    /// Indices to skip at the start of each line.
    pub(crate) skip: u32,
    pub(crate) low_bits_first: bool,
    /// The table's first word in list RAM.
    pub(crate) start: usize,
}

impl Palette {
    pub(crate) fn table(&self) -> Range<usize> {
        self.start..self.start + (1 << self.depth)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// Its first word in list RAM.
    pub(crate) start: usize,
    pub(crate) words: Vec<(Role, u32)>,
    pub(crate) format: Format,
    /// Whether colour and alpha widen by repeating their bits, rather than with zeros.
    pub(crate) repeat_bits: (bool, bool),
    pub(crate) unity: bool,
    pub(crate) position: (u32, u32),
    pub(crate) size: (u32, u32),
    pub(crate) source_size: (u32, u32),
    pub(crate) h_flip: bool,
    pub(crate) v_flip: bool,
    pub(crate) blending: Blending,
    pub(crate) windows: Vec<Window>,
    pub(crate) prefetch: Vec<Prefetch>,
    pub(crate) palette: Option<Palette>,
    pub(crate) conversion: Option<Conversion>,
    pub(crate) line_buffer: Option<u32>,
    /// For RGB or chroma, and for luma.
    pub(crate) scalers: [Scaling; 2],
    /// It is well formed, but the hardware draws nothing for it.
    pub(crate) invisible: bool,
}

/// Hands out an element's words in order, and notes what each was taken for.
struct Reader<'a> {
    available: &'a [u32],
    taken: Vec<(Role, u32)>,
}

impl Reader<'_> {
    fn take(&mut self, role: Role) -> Result<u32, String> {
        let Some(&word) = self.available.get(self.taken.len()) else {
            return Err(format!(
                "its {} words end before its {role:?} word",
                self.available.len()
            ));
        };
        self.taken.push((role, word));
        Ok(word)
    }

    fn take_many(&mut self, role: Role, count: usize) -> Result<Vec<u32>, String> {
        (0..count).map(|_| self.take(role)).collect()
    }

    fn ppf(&mut self) -> Result<Filter, String> {
        let word = self.take(Role::Scaler)?;
        Ok(Filter::Polyphase {
            step: bits(word, 24, 8),
            phase: signed_bits(word, 6, 0),
            interpolate: !bit(word, 31),
            normalise: bit(word, 30),
            kernel: 0,
        })
    }

    fn tpz(&mut self) -> Result<Filter, String> {
        let (first, second) = (self.take(Role::Scaler)?, self.take(Role::Scaler)?);
        if bits(first, 30, 29) != 0 {
            return Err("a TPZ step has overflowed its field".into());
        }
        if bits(first, 7, 0) != 0 {
            return Err("a TPZ phase other than 0 is not modelled".into());
        }
        Ok(Filter::Trapezoid {
            step: bits(first, 28, 8),
            reciprocal: bits(second, 15, 0),
        })
    }

    /// The words of one scaler: polyphase before trapezoid, and then horizontal before vertical.
    fn scaling(&mut self, (horizontal, vertical): (Kind, Kind)) -> Result<Scaling, String> {
        let mut scaling = Scaling::default();
        for kind in [Kind::Ppf, Kind::Tpz] {
            let take = if kind == Kind::Ppf {
                Self::ppf
            } else {
                Self::tpz
            };
            if horizontal == kind {
                scaling.horizontal = take(self)?;
            }
            if vertical == kind {
                scaling.vertical = take(self)?;
                self.take(Role::Context)?;
            }
        }
        Ok(scaling)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Off,
    Ppf,
    Tpz,
}

/// The horizontal and vertical filters that a scaler field selects.
const SCALER_MODES: [(Kind, Kind); 8] = {
    use Kind::*;
    [
        (Ppf, Ppf),
        (Tpz, Ppf),
        (Ppf, Tpz),
        (Tpz, Tpz),
        (Ppf, Off),
        (Off, Ppf),
        (Off, Tpz),
        (Tpz, Off),
    ]
};

impl Element {
    /// Decodes `words`, which are as many as the first of them says.
    pub(crate) fn decode(
        chip: Chip,
        registers: &dyn Registers,
        start: usize,
        words: &[u32],
    ) -> Result<Self, String> {
        let mut reader = Reader {
            available: words,
            taken: Vec::new(),
        };
        let mut element = match chip {
            Chip::Bcm2835 | Chip::Bcm2711 => bcm2835::decode(chip, start, &mut reader)?,
            Chip::Bcm2712(stepping) => bcm2712::decode(stepping, registers, start, &mut reader)?,
        };
        if reader.taken.len() != words.len() {
            return Err(format!(
                "it has {} words but needs {}",
                words.len(),
                reader.taken.len()
            ));
        }
        element.words = reader.taken;
        Ok(element)
    }

    fn decode_scalers(&mut self, control: u32, reader: &mut Reader) -> Result<(), String> {
        let fields = [bits(control, 7, 5), bits(control, 10, 8)];
        let yuv = matches!(self.format, Format::Yuv(_));
        if !yuv && !self.unity && fields[0] != fields[1] {
            return Err("its two scalers differ, though it is not YUV".into());
        }
        // The unity bit does not bypass the chroma scaler.
        let used = usize::from(yuv) + usize::from(!self.unity);
        let modes = &fields.map(|field| SCALER_MODES[field as usize])[..used];
        if modes.iter().any(|mode| mode.1 != Kind::Off) {
            self.line_buffer = Some(reader.take(Role::LineBuffer)?);
        }
        for (scaler, &mode) in self.scalers.iter_mut().zip(modes) {
            *scaler = reader.scaling(mode)?;
        }
        let any_ppf = modes
            .iter()
            .any(|mode| mode.0 == Kind::Ppf || mode.1 == Kind::Ppf);
        for filter in self
            .scalers
            .iter_mut()
            .flat_map(|s| [&mut s.horizontal, &mut s.vertical])
        {
            let pointer = if any_ppf {
                reader.take(Role::Kernel)?
            } else {
                0
            };
            if filter.step() == 0 {
                return Err("a scaler has a step of 0".into());
            }
            if let Filter::Polyphase { kernel, .. } = filter {
                *kernel = bits(pointer, 13, 0) as usize;
                if *kernel + KERNEL_WORDS > LIST_WORDS {
                    return Err("its filter kernel is outside list RAM".into());
                }
            }
        }
        Ok(())
    }

    /// The words that have the given role.
    pub(crate) fn all(&self, role: Role) -> impl Iterator<Item = u32> + '_ {
        self.words
            .iter()
            .filter(move |word| word.0 == role)
            .map(|word| word.1)
    }

    /// The size of a memory plane's source, in samples.
    pub(crate) fn plane_size(&self, plane: usize) -> (u32, u32) {
        let (width, height) = self.source_size;
        match self.format {
            Format::Yuv(yuv) if plane > 0 => (
                width.div_ceil(2),
                height.div_ceil(1 + u32::from(yuv.half_height)),
            ),
            _ => (width, height),
        }
    }

    /// How many samples each line of a memory plane has.
    fn line_samples(&self, plane: usize) -> u32 {
        let interleaved = plane > 0 && self.format.planes() == 2;
        self.plane_size(plane).0 << u32::from(interleaved)
    }

    /// 4:4:4 is given as three planes of 4:2:2 of twice the width, with chroma scaled like luma.
    /// The narrowest sources cannot be told apart, since their scalers' steps mean nothing.
    pub(crate) fn is_444(&self) -> bool {
        let [chroma, luma] = self.scalers.map(|scaler| scaler.horizontal.step());
        matches!(self.format, Format::Yuv(yuv) if yuv.planes == 3 && !yuv.half_height)
            && self.source_size.0 > 4
            && 4 * chroma > 3 * luma
    }

    /// The palette and filter kernels that it reads from list RAM.
    pub(crate) fn tables(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let filters = self
            .scalers
            .iter()
            .flat_map(|scaler| [scaler.horizontal, scaler.vertical]);
        let kernels = filters.filter_map(|filter| match filter {
            Filter::Polyphase { kernel, .. } => Some(kernel..kernel + KERNEL_WORDS),
            _ => None,
        });
        kernels.chain(self.palette.iter().map(Palette::table))
    }
}
