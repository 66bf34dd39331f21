// SPDX-License-Identifier: GPL-2.0

//! Planes whose pixels are made by [passes](super::passes), in memory of the driver's own.
//!
//! A check only plans them, since it may be a test. A real commit then [stages](Frame::stage) its
//! frame, which gives each a buffer that no list is reading.

use kernel::{
    prelude::*,
    sync::{
        new_mutex,
        Arc,
        Mutex, //
    }, //
};

use super::{
    describe,
    placed::{
        Colors,
        Hold, //
    },
    Frame,
    Hvs,
    Pass,
    Placed,
    Request, //
};
use crate::{
    abstractions::kms::{
        Device,
        DmaMemory, //
    },
    plan::hvs::{
        layer::{
            Framebuffer,
            Layer,
            Layout, //
        },
        refusal::Refusal,
        turn::Turn,
        writeback::own_image, //
    }, //
};

/// How to make an image.
pub(super) struct Recipe {
    layout: Layout,
    pub(super) passes: KVec<Pass>,
}

impl Recipe {
    /// The image, as planning takes it before it has memory.
    pub(super) fn placeholder(&self) -> Framebuffer {
        own_image(self.layout, 0)
    }
}

/// Buffers that a screen's lists have left, each with the size that it was asked for in. Only
/// those still in use keep them, so they go with the last.
type Spares = Mutex<KVec<(u64, DmaMemory)>>;

/// An image with its memory.
pub(crate) struct Made {
    recipe: Arc<Recipe>,
    /// What fills it, in order: the recipe's passes, with memory for the images that they read.
    pub(crate) passes: KVec<Pass>,
    pub(crate) image: Framebuffer,
    /// Only `None` while this is dropped.
    memory: Option<DmaMemory>,
    spares: Arc<Spares>,
}

impl Made {
    /// `below` are the staged planes under it, whose images are made first.
    fn new(
        drm: &Device,
        recipe: &Arc<Recipe>,
        below: &[Arc<Placed>],
        spares: &Arc<Spares>,
    ) -> Result<Self> {
        let mut passes = KVec::with_capacity(recipe.passes.len(), GFP_KERNEL)?;
        for &Pass { ref frame, part } in &recipe.passes {
            let frame = frame.with_planes(|placed, _| placed.reading_from(below))?;
            passes.push_within_capacity(Pass { frame, part })?;
        }
        let size = recipe.placeholder().buffers[0].size;
        let spare = {
            let mut spares = spares.lock();
            let found = spares.iter().position(|&(own, _)| own == size);
            let found = found.and_then(|index| spares.remove(index).ok());
            if found.is_none() {
                // The scene has changed, and the rest are unlikely to be wanted again.
                spares.clear();
            }
            found
        };
        let memory = match spare {
            Some((_, memory)) => memory,
            None => DmaMemory::new(drm, size.try_into()?)?,
        };
        Ok(Self {
            recipe: recipe.clone(),
            passes,
            image: own_image(recipe.layout, memory.address()),
            memory: Some(memory),
            spares: spares.clone(),
        })
    }

    pub(super) fn follows(&self, recipe: &Arc<Recipe>) -> bool {
        Arc::ptr_eq(&self.recipe, recipe)
    }
}

impl Drop for Made {
    fn drop(&mut self) {
        if let Some(memory) = self.memory.take() {
            // What cannot be kept is freed.
            let spare = (self.image.buffers[0].size, memory);
            let _ = self.spares.lock().push(spare, GFP_KERNEL);
        }
    }
}

impl Placed {
    /// Plans to show as `layer` what `passes` make, for a plane that showed `previous`.
    pub(super) fn of_passes(
        hvs: &Hvs,
        (layout, passes): (Layout, KVec<Pass>),
        layer: &Layer,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        let recipe = Arc::new(Recipe { layout, passes }, GFP_KERNEL)?;
        let (image, hold) = (recipe.placeholder(), Hold::Planned(recipe));
        let colors = Colors::default();
        Self::of_image(hvs, (&image, hold), layer, &colors, previous, refuse)
    }

    /// Plans `request` with a quarter turn, for a plane that showed `previous`.
    #[inline(never)]
    pub(super) fn turned(
        hvs: &Hvs,
        request: &Request<'_>,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Option<Arc<Self>>> {
        let mut image = describe(request.framebuffer);
        let Some(turn) = Turn::plan(&image.layout, &request.layer).map_err(refuse)? else {
            return Ok(None);
        };
        let old = previous.and_then(Self::recipe);
        let mut passes = KVec::<Pass>::new();
        for step in turn.steps() {
            let last = passes.last().or(old.and_then(|old| old.passes.first()));
            image.layout.fourcc = step.fourcc;
            let source = Self::of_image(
                hvs,
                (&image, Hold::Own(request.framebuffer.into())),
                &step.layer,
                &request.colors,
                last.and_then(|last| last.frame.planes.first().map(|old| &**old)),
                refuse,
            )?;
            let pass = Pass::plan(hvs, source.as_slice(), step.part, last, refuse)?;
            passes.push(pass, GFP_KERNEL)?;
        }
        Self::of_passes(hvs, (turn.layout, passes), &turn.shown, previous, refuse)
    }
}

impl Frame {
    /// This frame with memory for what passes make. `previous` is the screen's last staged frame.
    pub(crate) fn stage(&self, drm: &Device, previous: Option<&Self>) -> Result<Arc<Self>> {
        let mut old = previous.into_iter().flat_map(|frame| &frame.planes);
        let spares = match old.find_map(|placed| placed.made()) {
            Some(made) => made.spares.clone(),
            None => Arc::pin_init(new_mutex!(KVec::new()), GFP_KERNEL)?,
        };
        self.with_planes(|placed, below| match placed.recipe() {
            Some(recipe) => placed.with_memory(Made::new(drm, recipe, below, &spares)?),
            None => Ok(placed.clone()),
        })
    }

    /// The same scene, with what `replace` gives for each plane and the new ones below it.
    fn with_planes(
        &self,
        replace: impl Fn(&Arc<Placed>, &[Arc<Placed>]) -> Result<Arc<Placed>>,
    ) -> Result<Arc<Self>> {
        let mut planes = KVec::with_capacity(self.planes.len(), GFP_KERNEL)?;
        for placed in &self.planes {
            let new = replace(placed, &planes)?;
            planes.push_within_capacity(new)?;
        }
        let scene = self.scene.clone();
        Ok(Arc::new(Self { scene, planes }, GFP_KERNEL)?)
    }
}
