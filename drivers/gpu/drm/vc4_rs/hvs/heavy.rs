// SPDX-License-Identifier: GPL-2.0

//! Frames with lines that the HVS could not compose in time. A pass composes those beforehand.

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    Frame,
    Hvs,
    Pass,
    Placed,
    Stack, //
};
use crate::plan::hvs::{
    heavy::Ahead,
    load::{
        Peaks,
        Scan, //
    },
    refusal::Refusal,
    writeback::Part, //
};

impl Frame {
    /// This frame, or if it is too heavy in some lines only, one that shows the same. Other screens
    /// ask for what is `beside` it.
    ///
    /// What this cannot mend is left for the check of all screens' loads to refuse.
    #[inline]
    pub(crate) fn lighten(
        self: Arc<Self>,
        hvs: &Hvs,
        (scan, beside): (&Scan, Peaks),
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Arc<Self>> {
        if !hvs.optimize || !hvs.limits_load() {
            return Ok(self);
        }
        let (mut lighter, mut band) = (self.clone(), None);
        // The band grows each time, to an edge of one of the planes.
        while let Some(lines) = lighter.load().impossible_band(hvs.turbo_rate, beside) {
            let under = self.under_band();
            let Some(screen) = under.first().map(|bottom| bottom.layer.screen) else {
                break;
            };
            let layers = under.iter().map(|placed| (&placed.element, &placed.layer));
            let wider = Ahead::around(screen, lines, band, layers);
            if band.replace(wider) == Some(wider) {
                break;
            }
            lighter = self.with_band(hvs, scan, &wider, previous, refuse)?;
        }
        Ok(lighter)
    }

    /// The planes that a band stands in for. A cursor that is on top stays out, and free to move.
    fn under_band(&self) -> &[Arc<Placed>] {
        match self.over_cursor() {
            [] => self.under_cursor(),
            _ => &self.planes,
        }
    }

    #[inline(never)]
    fn with_band(
        &self,
        hvs: &Hvs,
        scan: &Scan,
        band: &Ahead,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Arc<Self>> {
        let under = self.under_band();
        let old_pass =
            previous.and_then(|previous| previous.under_cursor().last()?.recipe()?.passes.first());
        let met = under.iter().filter(|placed| band.meets(&placed.element));
        let mut copies = met.map(|placed| (placed, band.within(&placed.layer)));
        let (layout, mut passes) = (band.layout(), KVec::new());
        let pass = Pass::of_copies(hvs, &mut copies, Part::whole(&layout), old_pass, refuse)?;
        passes.push(pass, GFP_KERNEL)?;
        let image = Placed::of_passes(hvs, (layout, passes), &band.shown(), None, refuse)?;

        // A turned plane stays even if it is hidden, so that its image is made before the band's.
        let stays =
            |placed: &&Arc<Placed>| placed.recipe().is_some() || !band.holds(&placed.element);
        let (mut stack, mut depth) = (Stack::default(), 0);
        for placed in Iterator::chain(under.iter().filter(stays), &image) {
            stack.put(depth, false, Some(placed)).map_err(refuse)?;
            depth += 1;
        }
        stack.buries_cursor = !self.over_cursor().is_empty();
        if self.scene.cursor.is_some() && !stack.buries_cursor {
            stack.put(depth, true, self.cursor()).map_err(refuse)?;
        }
        Self::plan(hvs, scan, &stack, previous.or(Some(self)), refuse)
    }
}
