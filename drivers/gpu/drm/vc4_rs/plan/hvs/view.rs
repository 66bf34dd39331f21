// SPDX-License-Identifier: GPL-2.0

//! A framebuffer that is known to lie inside its buffers: the only source of DMA addresses.

use super::{
    chip::Chip,
    format::Format,
    layer::{
        Buffer,
        Framebuffer,
        Layout,
        MAX_PLANES, //
    },
    rect::Rect,
    refusal::Refusal,
    tiling::{
        is_among,
        Start,
        Tiling, //
    }, //
};

/// The address of `extent` bytes at the start of a color plane, if its buffer holds them and
/// `address_bits` reach them. `alignment` must be a power of two.
///
/// None of those bytes is at the last address, so no 32-bit pointer looks like a scratch word.
#[inline]
pub(super) fn checked_address(
    buffer: &Buffer,
    plane: usize,
    extent: u32,
    alignment: u32,
    address_bits: u8,
) -> Result<u64, Refusal> {
    let Buffer { address, size, .. } = *buffer;
    let need = u64::from(buffer.offset) + u64::from(extent);
    if need > size {
        return Err(Refusal::BufferTooSmall { plane, need, size });
    }
    let end = address.saturating_add(need);
    if end.wrapping_shr(address_bits.into()) != 0 {
        return Err(Refusal::Unreachable {
            plane,
            address,
            address_bits,
        });
    }
    let start = end - u64::from(extent);
    if start & u64::from(alignment - 1) != 0 {
        return Err(Refusal::Alignment { plane, alignment });
    }
    Ok(start)
}

/// A checked framebuffer.
///
/// # Invariants
///
/// For each color plane, the `extents` bytes from `bases` lie in its buffer and hold all of
/// its pixels.
#[derive(Clone, Copy, Debug)]
pub(super) struct View {
    pub(super) format: &'static Format,
    pub(super) tiling: Tiling,
    layout: Layout,
    extents: [u32; MAX_PLANES],
    bases: [u64; MAX_PLANES],
    address_bits: u8,
    /// One row in this many is read.
    row_step: u8,
}

impl View {
    /// Checks the whole framebuffer, so that the verdict does not depend on the crop. It relies on
    /// no check of the DRM core's: Raspberry Pi's skips those of pitches and sizes unless linear.
    pub(super) fn new(chip: &Chip, framebuffer: &Framebuffer) -> Result<Self, Refusal> {
        let layout = framebuffer.layout;
        let Layout {
            fourcc,
            modifier,
            width,
            height,
            ..
        } = layout;
        let format = Format::find(chip, fourcc).ok_or(Refusal::Format(fourcc))?;
        let sizes = 1..=chip.max_size();
        if !sizes.contains(&width) || !sizes.contains(&height) {
            return Err(Refusal::FramebufferSize { width, height });
        }
        let tiling = Tiling::of(format, framebuffer)
            .filter(|_| is_among(chip.modifiers, modifier))
            .ok_or(Refusal::Modifier { fourcc, modifier })?;

        let mut view = Self {
            format,
            tiling,
            layout,
            extents: [0; MAX_PLANES],
            bases: [0; MAX_PLANES],
            address_bits: chip.address_bits,
            row_step: 1,
        };
        for plane in 0..view.planes() {
            view.extents[plane] = tiling.extent(format, &layout, plane)?;
        }
        view.bind(framebuffer)?;
        Ok(view)
    }

    /// The number of color planes.
    pub(super) fn planes(&self) -> usize {
        usize::from(self.format.planes).min(MAX_PLANES)
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.layout
    }

    #[inline]
    pub(super) fn row_step(&self) -> u32 {
        self.row_step.into()
    }

    /// Reads one row in `wanted`, or as few as the layout allows.
    pub(super) fn skip_rows(&mut self, chip: &Chip, wanted: u32) {
        let most = self.tiling.max_row_step(&self.layout, chip.max_row_step);
        self.row_step = wanted.min(most).clamp(1, u8::MAX.into()) as u8;
    }

    /// Whether a color plane has a byte at the last address below a multiple of 4 GiB.
    pub(super) fn reaches_last_word(&self) -> bool {
        let mut planes = self.bases.iter().zip(self.extents);
        planes.any(|(&base, extent)| (base as u32).checked_add(extent).is_none())
    }

    /// Moves to another framebuffer of the same layout, or changes nothing.
    pub(super) fn rebase(&mut self, framebuffer: &Framebuffer) -> Result<(), Refusal> {
        let other_columns = || {
            matches!(self.tiling, Tiling::Columns { .. })
                && Tiling::of(self.format, framebuffer) != Some(self.tiling)
        };
        if framebuffer.layout != self.layout || other_columns() {
            return Err(Refusal::LayoutChanged);
        }
        self.bind(framebuffer)
    }

    /// Also checks the luma beyond `window` that the HVS reads when told twice its width.
    pub(super) fn cover_doubled(
        &mut self,
        window: &Rect,
        framebuffer: &Framebuffer,
    ) -> Result<(), Refusal> {
        let last_row = (window.bottom - 1) * self.layout.pitches[0];
        self.extents[0] = self.extents[0].max(last_row + window.right + window.width());
        self.bind(framebuffer)
    }

    fn bind(&mut self, framebuffer: &Framebuffer) -> Result<(), Refusal> {
        let mut bases = [0; MAX_PLANES];
        let alignment = self.tiling.alignment();
        for (plane, base) in bases.iter_mut().enumerate().take(self.planes()) {
            let buffer = &framebuffer.buffers[plane];
            *base = checked_address(
                buffer,
                plane,
                self.extents[plane],
                alignment,
                self.address_bits,
            )?;
        }
        self.bases = bases;
        Ok(())
    }

    /// Where to start a color plane to read `window`, a non-empty part of the image, from its
    /// top or `upwards` from its bottom.
    #[inline]
    pub(super) fn start(
        &self,
        plane: usize,
        window: &Rect,
        upwards: bool,
        ten_bit_group: u32,
    ) -> Start {
        let y = if upwards {
            window.bottom - 1
        } else {
            window.top
        };
        let pitch = self.layout.pitches[plane];
        self.tiling.start(
            self.format,
            pitch,
            plane,
            [window.left, y],
            upwards,
            ten_bit_group,
        )
    }

    /// The address in each color plane, for offsets that came from [`start`](Self::start).
    #[inline]
    pub(super) fn addresses<'a>(
        &'a self,
        offsets: &'a [u32; MAX_PLANES],
    ) -> impl Iterator<Item = u64> + 'a {
        let pairs = self.bases.iter().zip(offsets).take(self.planes());
        pairs.map(|(base, &offset)| base.wrapping_add(offset.into()))
    }
}
