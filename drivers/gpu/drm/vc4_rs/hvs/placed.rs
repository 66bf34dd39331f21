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
    reserved::{
        Palette,
        Reserved, //
    },
    Hvs, //
};
use crate::{
    abstractions::kms::{
        self,
        ColorEntry, //
    },
    plan::hvs::{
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
    pub(super) reserved: Option<Arc<Reserved>>,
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
            let reserved = old.reserved.clone();
            let hold = match same_buffer {
                true => Hold::Through(holder.clone()),
                false => Hold::Own(request.framebuffer.into()),
            };
            let mut new = Self::new(request, &old.element, shape, hold, reserved)?;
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
        let old = previous.and_then(|previous| previous.reserved.as_ref());
        let reserved = Reserved::for_element(hvs, element, request, old, &refuse)?;
        let hold = Hold::Own(request.framebuffer.into());
        let new = Self::new(request, element, new_shape(), hold, reserved)?;
        Ok(Some(new.into()))
    }

    #[inline]
    fn new(
        request: &Request<'_>,
        element: &Element,
        shape: u64,
        framebuffer: Hold,
        reserved: Option<Arc<Reserved>>,
    ) -> Result<UniqueArc<Self>> {
        let placed = init!(Self {
            element: *element,
            shape,
            reserved,
            framebuffer,
            layer: request.layer,
            palette_id: request.palette_id,
        });
        UniqueArc::init(placed, GFP_KERNEL)
    }

    #[inline]
    pub(super) fn palette(&self) -> Option<&Palette> {
        self.reserved.as_ref()?.palette.as_deref()
    }

    /// Whether it leaves none of the background to be seen.
    pub(super) fn fills_screen(&self) -> bool {
        self.element.fills(&self.layer.screen)
    }
}
