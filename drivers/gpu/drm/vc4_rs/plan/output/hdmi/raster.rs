// SPDX-License-Identifier: GPL-2.0

//! A display mode as the HDMI scheduler counts it: in pixels on the wire, and lines of a field.

use super::{
    super::timing::Spans,
    link::Refusal, //
};

/// The edges of one direction of a mode, counted from its first active pixel or line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edges {
    pub(crate) active: u16,
    pub(crate) sync_start: u16,
    pub(crate) sync_end: u16,
    pub(crate) total: u16,
}

impl Edges {
    pub(crate) const fn new([active, sync_start, sync_end, total]: [u16; 4]) -> Self {
        Self {
            active,
            sync_start,
            sync_end,
            total,
        }
    }

    pub(crate) const fn to_array(self) -> [u16; 4] {
        [self.active, self.sync_start, self.sync_end, self.total]
    }

    pub(crate) fn all_even(self) -> bool {
        self.to_array().iter().all(|edge| edge % 2 == 0)
    }

    /// The lengths between the edges, once `scale` has moved each edge.
    fn spans(self, scale: impl Fn(u32) -> u32) -> Option<Spans> {
        Spans::between(self.to_array().map(|edge| scale(edge.into())))
    }
}

/// How the pictures for two eyes are sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stereo {
    /// There is one picture, or both are squeezed into its place.
    Flat,
    /// One below the other, with the mode's blanking between them.
    FramePacked,
    /// Any other way that needs more room than the mode has.
    Other,
}

/// The parts of a display mode that matter to HDMI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mode {
    /// The pixel rate, before any doubling.
    pub(crate) clock_khz: u32,
    pub(crate) h: Edges,
    /// Lines of a whole frame.
    pub(crate) v: Edges,
    pub(crate) interlaced: bool,
    /// Every pixel is sent twice.
    pub(crate) doubled: bool,
    pub(crate) stereo: Stereo,
    pub(crate) hsync_positive: bool,
    pub(crate) vsync_positive: bool,
}

impl Mode {
    /// A progressive mode with positive syncs.
    pub(crate) const fn progressive(clock_khz: u32, h: [u16; 4], v: [u16; 4]) -> Self {
        Self {
            clock_khz,
            h: Edges::new(h),
            v: Edges::new(v),
            interlaced: false,
            doubled: false,
            stereo: Stereo::Flat,
            hsync_positive: true,
            vsync_positive: true,
        }
    }

    /// How many times each pixel is sent.
    pub(crate) fn repeats(&self) -> u32 {
        1 + u32::from(self.doubled)
    }

    /// Fields a second, to the nearest; 0 for an empty mode.
    pub(crate) fn field_rate(&self) -> u64 {
        let pixels = u64::from(self.h.total) * u64::from(self.v.total);
        let rate = u64::from(self.clock_khz) * 1000 * (1 + u64::from(self.interlaced));
        (rate + pixels / 2).checked_div(pixels).unwrap_or(0)
    }

    /// Pixels a second that have to be made, averaged over a line.
    pub(crate) fn active_hz(&self) -> u64 {
        let pixels = u64::from(self.clock_khz) * 1000 * u64::from(self.h.active);
        pixels.checked_div(self.h.total.into()).unwrap_or(0)
    }

    /// The flat mode that has room for both eyes. Interlaced frames are packed in a way that
    /// needs four pictures, which no framebuffer of such a mode has.
    pub(crate) fn unpacked(&self) -> Option<Self> {
        match self.stereo {
            Stereo::Flat => Some(*self),
            Stereo::FramePacked if !self.interlaced => {
                let below = |edge: u16| edge.checked_add(self.v.total);
                let [active, sync_start, sync_end, total] = self.v.to_array().map(below);
                Some(Self {
                    clock_khz: self.clock_khz.checked_mul(2)?,
                    v: Edges::new([active?, sync_start?, sync_end?, total?]),
                    stereo: Stereo::Flat,
                    ..*self
                })
            }
            _ => None,
        }
    }

    /// The nearest mode of the same size and rate whose horizontal edges are all even.
    ///
    /// An odd sync edge comes one pixel earlier. An odd line grows by one pixel, and the clock
    /// with it. There is no such mode for an odd width.
    pub(crate) fn evened(&self) -> Option<Self> {
        let total = self.h.total.checked_next_multiple_of(2)?;
        let sync_start = self.h.sync_start & !1;
        // A sync pulse of one pixel must not vanish.
        let sync_end = (self.h.sync_end & !1).max(sync_start.checked_add(2)?);
        let clock = u64::from(self.clock_khz) * u64::from(total);
        let h = Edges::new([self.h.active, sync_start, sync_end, total]);
        (h.all_even() && sync_end <= total).then_some(Self {
            clock_khz: clock.checked_div(self.h.total.into())?.try_into().ok()?,
            h,
            ..*self
        })
    }
}

/// What the scheduler's counters are loaded with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Raster {
    pub(crate) line: Spans,
    /// The even field, and the odd field of an interlaced mode, which has the spare line.
    pub(crate) fields: [Spans; 2],
}

impl Raster {
    pub(crate) fn new(mode: &Mode) -> Result<Self, Refusal> {
        let spare = u32::from(mode.interlaced);
        let line = mode.h.spans(|edge| edge * mode.repeats());
        let even = mode.v.spans(|edge| edge >> spare).ok_or(Refusal::Lines)?;
        let odd = Spans {
            back: even.back + spare,
            ..even
        };
        Ok(Self {
            line: line.ok_or(Refusal::Columns)?,
            fields: [even, odd],
        })
    }
}
