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
    load::Scan,
    refusal::Refusal,
    writeback::Part, //
};

impl Frame {
    /// This frame, or if it is too heavy in some lines only, one that shows the same.
    ///
    /// What this cannot mend is left for the check of all screens' loads to refuse.
    #[inline]
    pub(crate) fn lighten(
        self: Arc<Self>,
        hvs: &Hvs,
        scan: &Scan,
        previous: Option<&Self>,
        refuse: &dyn Fn(Refusal) -> Error,
    ) -> Result<Arc<Self>> {
        if !hvs.optimize || !hvs.limits_load() {
            return Ok(self);
        }
        let (mut lighter, mut band) = (self.clone(), None);
        // The band grows each time, to an edge of one of the planes.
        while let Some(lines) = lighter.load().impossible_band(hvs.turbo_rate) {
            // The cursor must stay free to move.
            let under = self.under_cursor();
            let Some(screen) = under.first().map(|bottom| bottom.layer.screen) else {
                break;
            };
            let layers = under.iter().map(|placed| (&placed.element, &placed.layer));
            let wider = Ahead::around(screen, lines, band, layers);
            let is_turned = |placed: &Arc<Placed>| placed.recipe().is_some();
            let mut met = under.iter().filter(|placed| wider.meets(&placed.element));
            if band.replace(wider) == Some(wider) || met.any(is_turned) {
                break;
            }
            lighter = self.with_band(hvs, scan, &wider, previous, refuse)?;
        }
        Ok(lighter)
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
        let under = self.under_cursor();
        let old_pass =
            previous.and_then(|previous| previous.under_cursor().last()?.recipe()?.passes.first());
        let met = under.iter().filter(|placed| band.meets(&placed.element));
        let mut copies = met.map(|placed| (placed, band.within(&placed.layer)));
        let (layout, mut passes) = (band.layout(), KVec::new());
        let pass = Pass::of_copies(hvs, &mut copies, Part::whole(&layout), old_pass, refuse)?;
        passes.push(pass, GFP_KERNEL)?;
        let image = Placed::of_passes(hvs, (layout, passes), &band.shown(), None, refuse)?;

        let left = under.iter().filter(|placed| !band.holds(&placed.element));
        let (mut stack, mut depth) = (Stack::default(), 0..);
        let mut put = |is_cursor, placed| {
            let depth = depth.next().unwrap_or(u32::MAX);
            stack.put(depth, is_cursor, placed).map_err(refuse)
        };
        for placed in Iterator::chain(left, &image) {
            put(false, Some(placed))?;
        }
        if self.scene.cursor.is_some() {
            put(true, self.cursor())?;
            for placed in self.over_cursor() {
                put(false, Some(placed))?;
            }
        }
        Self::plan(hvs, scan, &stack, previous.or(Some(self)), refuse)
    }
}
