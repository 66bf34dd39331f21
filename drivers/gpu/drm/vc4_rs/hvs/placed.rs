// SPDX-License-Identifier: GPL-2.0

//! A plane's element, with everything that it makes the hardware use.

use kernel::{
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc,
        UniqueArc, //
    }, //
};

use super::{
    memory::Region,
    Hvs, //
};
use crate::{
    abstractions::kms::{
        self,
        ColorEntry, //
    },
    plan::hvs::{
        color,
        element::Element,
        layer::{
            Buffer,
            Framebuffer,
            Layer,
            MAX_PLANES, //
        },
        refusal::Refusal, //
    }, //
};

/// What a plane is asked to show.
pub(crate) struct Request<'a> {
    pub(crate) layer: Layer,
    pub(crate) framebuffer: &'a kms::Framebuffer,
    /// The ID of the palette's blob, or 0.
    pub(crate) palette_id: u64,
    pub(crate) palette: Option<&'a [ColorEntry]>,
}

/// A color table in list RAM.
pub(super) struct Palette {
    pub(super) region: Region,
    pub(super) words: KVec<u32>,
    /// The generation of list RAM that it was last written to, or 0.
    pub(super) written: Atomic<u32>,
}

/// What keeps a plane's framebuffer alive.
enum Hold {
    Own(ARef<kms::Framebuffer>),
    /// A plane that has only moved leans on its first place, which is cheaper than a reference
    /// of the DRM core's. That one has its own.
    Through(Arc<Placed>),
}

/// A visible plane, ready for a display list.
pub(crate) struct Placed {
    pub(super) element: Element,
    /// Two that have the same shape differ only in their framebuffers' addresses.
    pub(super) shape: u64,
    pub(super) palette: Option<Arc<Palette>>,
    line_buffer: Option<Arc<Region>>,
    framebuffer: Hold,
    layer: Layer,
    palette_id: u64,
}

impl AsRef<Element> for Arc<Placed> {
    #[inline]
    fn as_ref(&self) -> &Element {
        &self.element
    }
}

/// A framebuffer, as planning takes it.
#[inline]
pub(crate) fn describe(framebuffer: &kms::Framebuffer) -> Framebuffer {
    let mut described = Framebuffer::default();
    described.layout.fourcc = framebuffer.format();
    described.layout.modifier = framebuffer.modifier();
    described.layout.width = framebuffer.width();
    described.layout.height = framebuffer.height();
    for (index, plane) in (0..MAX_PLANES).map_while(|i| Some((i, framebuffer.color_plane(i)?))) {
        described.layout.pitches[index] = plane.pitch;
        described.buffers[index] = Buffer {
            address: plane.address,
            size: plane.size as u64,
            offset: plane.offset,
        };
    }
    described
}

fn new_shape() -> u64 {
    static SHAPES: Atomic<u64> = Atomic::new(0);
    SHAPES.fetch_add(1, Relaxed)
}

impl Placed {
    /// Plans `request` for a plane that showed `previous`, and keeps as much of that as it can.
    pub(crate) fn plan(
        hvs: &Hvs,
        request: &Request<'_>,
        previous: Option<Arc<Self>>,
        refuse: impl Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        // Most changes are a flip or a move, for which the old element need only be touched up.
        let alike = |old: &&Arc<Self>| {
            hvs.optimize
                && old.palette_id == request.palette_id
                && old.layer.is_like(&request.layer)
        };
        if let Some(old) = previous.as_ref().filter(alike) {
            let same_place = old.layer.destination == request.layer.destination;
            let holder = match &old.framebuffer {
                Hold::Own(_) => old,
                Hold::Through(holder) => holder,
            };
            let same_buffer = matches!(&holder.framebuffer,
                Hold::Own(held) if core::ptr::eq(&**held, request.framebuffer));
            if same_place && same_buffer {
                return Ok(previous);
            }
            let shape = if same_place { old.shape } else { new_shape() };
            let (palette, line_buffer) = (old.palette.clone(), old.line_buffer.clone());
            let hold = match same_buffer {
                true => Hold::Through(holder.clone()),
                false => Hold::Own(request.framebuffer.into()),
            };
            let mut new = Self::new(request, &old.element, shape, hold, palette, line_buffer)?;
            if (same_place || new.element.move_to(&request.layer))
                && (same_buffer || new.element.rebase(&describe(request.framebuffer)).is_ok())
            {
                return Ok(Some(new.into()));
            }
        }
        Self::plan_afresh(hvs, request, previous.as_deref(), refuse)
    }

    #[inline(never)]
    fn plan_afresh(
        hvs: &Hvs,
        request: &Request<'_>,
        previous: Option<&Self>,
        refuse: impl Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        let framebuffer = describe(request.framebuffer);
        let mut planned = Element::plan(hvs.chip, &framebuffer, &request.layer);
        let Some(element) = planned.as_mut().map_err(|why| refuse(*why))? else {
            return Ok(None);
        };
        let mut line_buffer = None;
        if let Some(words) = element.line_buffer_words() {
            let region = Self::line_buffer(hvs, words, previous, &refuse)?;
            element.set_line_buffer(region.start());
            line_buffer = Some(region);
        }
        let mut palette = None;
        if let Some(words) = element.palette_words() {
            let table = Self::palette(hvs, words, request, previous, &refuse)?;
            element.set_palette(table.region.start());
            palette = Some(table);
        }
        let hold = Hold::Own(request.framebuffer.into());
        let new = Self::new(request, element, new_shape(), hold, palette, line_buffer)?;
        Ok(Some(new.into()))
    }

    #[inline]
    fn new(
        request: &Request<'_>,
        element: &Element,
        shape: u64,
        framebuffer: Hold,
        palette: Option<Arc<Palette>>,
        line_buffer: Option<Arc<Region>>,
    ) -> Result<UniqueArc<Self>> {
        let placed = init!(Self {
            element: *element,
            shape,
            palette,
            line_buffer,
            framebuffer,
            layer: request.layer,
            palette_id: request.palette_id,
        });
        UniqueArc::init(placed, GFP_KERNEL)
    }

    /// A plane's old and new lists are never composed at once, so they can share a line buffer.
    /// Raspberry Pi's driver does that only while the size stays the same.
    fn line_buffer(
        hvs: &Hvs,
        words: u32,
        previous: Option<&Self>,
        refuse: impl Fn(Refusal) -> Error,
    ) -> Result<Arc<Region>> {
        let old = previous.and_then(|previous| previous.line_buffer.as_ref());
        let old = old.filter(|old| old.size() == words || (hvs.optimize && old.size() > words));
        if let Some(snug) = old.filter(|old| old.size() - words <= old.size() / 4) {
            return Ok(snug.clone());
        }
        match hvs.line_buffers.allocate(words) {
            Ok(region) => Ok(Arc::new(region, GFP_KERNEL)?),
            Err(why) => old.cloned().ok_or_else(|| refuse(why)),
        }
    }

    fn palette(
        hvs: &Hvs,
        len: u32,
        request: &Request<'_>,
        previous: Option<&Self>,
        refuse: impl Fn(Refusal) -> Error,
    ) -> Result<Arc<Palette>> {
        let previous = previous.filter(|previous| previous.palette_id == request.palette_id);
        let old = previous.and_then(|previous| previous.palette.as_ref());
        if let Some(same) = old.filter(|old| old.region.size() == len) {
            return Ok(same.clone());
        }

        let colors = request
            .palette
            .map(|table| table.iter().map(|&[r, g, b, _]| [r, g, b]));
        let mut words = KVec::with_capacity(len as usize, GFP_KERNEL)?;
        for word in color::palette_words(len, colors) {
            words.push(word, GFP_KERNEL)?;
        }
        let palette = Palette {
            region: hvs.list_ram.allocate(len).map_err(refuse)?,
            words,
            written: Atomic::new(0),
        };
        Ok(Arc::new(palette, GFP_KERNEL)?)
    }
}
