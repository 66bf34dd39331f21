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
    made::{
        Made,
        Recipe, //
    },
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
    /// Rows and columns are exchanged, after the layer's flips.
    pub(crate) transposed: bool,
    pub(crate) colors: Colors<'a>,
}

/// A plane's `PALETTE`.
#[derive(Default)]
pub(crate) struct Colors<'a> {
    /// The ID of its blob, or 0.
    pub(crate) id: u64,
    pub(crate) table: Option<&'a [ColorEntry]>,
}

/// What keeps a plane's pixels alive.
pub(super) enum Hold {
    Own(ARef<kms::Framebuffer>),
    /// A plane that has only moved leans on its first place, which is cheaper than a reference
    /// of the DRM core's. So does a copy for a pass.
    Through(Arc<Placed>),
    /// Passes are to make them, and they have no memory yet. No list is written with this.
    Planned(Arc<Recipe>),
    Made(KBox<Made>),
}

/// A visible plane, ready for a display list.
pub(crate) struct Placed {
    pub(super) element: Element,
    /// Two that have the same shape differ only in their framebuffers' addresses.
    pub(super) shape: u64,
    pub(super) reserved: Option<Arc<Reserved>>,
    framebuffer: Hold,
    pub(super) layer: Layer,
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
        if request.transposed {
            return Self::turned(hvs, request, previous.as_deref(), &refuse);
        }
        // Most changes are a flip or a move, for which the old element need only be touched up.
        let alike = |old: &&Arc<Self>| {
            hvs.optimize
                && old.recipe().is_none()
                && old.palette_id == request.colors.id
                && old.layer.is_like(&request.layer)
        };
        if let Some(old) = previous.as_ref().filter(alike) {
            let same_place = old.layer.destination == request.layer.destination;
            let holder = match &old.framebuffer {
                Hold::Through(holder) => holder,
                _ => old,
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
            let mut new = Self::new(
                &request.layer,
                old.palette_id,
                &old.element,
                shape,
                hold,
                reserved,
            )?;
            if (same_place || new.element.move_to(&request.layer))
                && (same_buffer || new.element.rebase(&describe(request.framebuffer)).is_ok())
            {
                return Ok(Some(new.into()));
            }
        }
        let image = describe(request.framebuffer);
        Self::of_image(
            hvs,
            (&image, Hold::Own(request.framebuffer.into())),
            &request.layer,
            &request.colors,
            previous.as_deref(),
            &refuse,
        )
    }

    /// Plans afresh to show an image, with what suits it of the memory that `previous` reserved.
    #[inline(never)]
    pub(super) fn of_image(
        hvs: &Hvs,
        image: (&Framebuffer, Hold),
        layer: &Layer,
        colors: &Colors<'_>,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        let old = previous.and_then(|previous| previous.reserved.as_ref());
        Self::reserve(hvs, image, layer, colors, old, refuse)
    }

    #[inline]
    fn reserve(
        hvs: &Hvs,
        (image, hold): (&Framebuffer, Hold),
        layer: &Layer,
        colors: &Colors<'_>,
        old: Option<&Arc<Reserved>>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        let mut planned = Element::plan(hvs.chip, image, layer);
        let Some(element) = planned.as_mut().map_err(|why| refuse(*why))? else {
            return Ok(None);
        };
        let reserved = Reserved::for_element(hvs, element, colors, old, refuse)?;
        let new = Self::new(layer, colors.id, element, new_shape(), hold, reserved)?;
        Ok(Some(new.into()))
    }

    /// The same pixels as `layer`, for a pass that runs while this shows. It takes over from
    /// `previous`, which must be another such copy.
    pub(super) fn copy(
        self: &Arc<Self>,
        hvs: &Hvs,
        layer: &Layer,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        if self.reserved.is_none() && self.recipe().is_none() && *layer == self.layer {
            return Ok(Some(self.clone()));
        }
        let own = previous.and_then(|old| old.reserved.as_deref());
        let old = (self.reserved.as_ref()).map(|shown| shown.lend_palette(own));
        let colors = Colors {
            id: self.palette_id,
            table: None,
        };
        let image = (&self.image(), Hold::Through(self.clone()));
        Self::reserve(
            hvs,
            image,
            layer,
            &colors,
            old.transpose()?.as_ref(),
            refuse,
        )
    }

    /// This plane, which has a [recipe](Self::recipe), reading from `made`.
    pub(super) fn with_memory(&self, made: Made) -> Result<Arc<Self>> {
        self.held_by(Hold::Made(KBox::new(made, GFP_KERNEL)?))
    }

    /// This plane, or if it is a copy of one with a recipe, a copy of that one among the `staged`.
    pub(super) fn reading_from(self: &Arc<Self>, staged: &[Arc<Self>]) -> Result<Arc<Self>> {
        let Hold::Through(original) = &self.framebuffer else {
            return Ok(self.clone());
        };
        let Some(recipe) = original.recipe() else {
            return Ok(self.clone());
        };
        let is_made = |other: &&Arc<Self>| other.made().is_some_and(|made| made.follows(recipe));
        let source = staged.iter().find(is_made).ok_or(EINVAL)?;
        self.held_by(Hold::Through(source.clone()))
    }

    fn held_by(&self, hold: Hold) -> Result<Arc<Self>> {
        let reserved = self.reserved.clone();
        let mut new = Self::new(&self.layer, 0, &self.element, self.shape, hold, reserved)?;
        let image = new.image();
        new.element.rebase(&image).map_err(|_| ENOMEM)?;
        Ok(new.into())
    }

    #[inline]
    fn new(
        layer: &Layer,
        palette_id: u64,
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
            layer: *layer,
            palette_id,
        });
        UniqueArc::init(placed, GFP_KERNEL)
    }

    fn image(&self) -> Framebuffer {
        match &self.framebuffer {
            Hold::Own(framebuffer) => describe(framebuffer),
            Hold::Through(holder) => holder.image(),
            Hold::Planned(recipe) => recipe.placeholder(),
            Hold::Made(made) => made.image,
        }
    }

    /// How passes are to make its pixels, if it is waiting for memory to make them in.
    #[inline]
    pub(super) fn recipe(&self) -> Option<&Arc<Recipe>> {
        match &self.framebuffer {
            Hold::Planned(recipe) => Some(recipe),
            _ => None,
        }
    }

    pub(super) fn made(&self) -> Option<&Made> {
        match &self.framebuffer {
            Hold::Made(made) => Some(made),
            _ => None,
        }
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
