// SPDX-License-Identifier: GPL-2.0

//! Whether a buffer's memory may be taken away.

use kernel::sync::atomic::{
    Acquire,
    Atomic,
    Full,
    Relaxed,
    Release, //
};

/// It has been shown or exported. Those uses have no end that the driver sees.
const KEPT: u32 = 1 << 31;
/// Its owner does not need what it holds.
const UNNEEDED: u32 = 1 << 30;
const PURGED: u32 = 1 << 29;
/// The rest counts the uses that do end.
const USES: u32 = PURGED - 1;

/// Who needs a buffer's memory.
pub(super) struct Claims(Atomic<u32>);

fn is_usable(state: u32) -> bool {
    state & KEPT != 0 || state & (UNNEEDED | PURGED) == 0
}

impl Claims {
    pub(super) fn new() -> Self {
        Self(Atomic::new(0))
    }

    /// Replaces the state with what `change` makes of it, and returns whether it made anything.
    #[inline]
    fn update(&self, change: impl Fn(u32) -> Option<u32>) -> bool {
        let mut state = self.0.load(Relaxed);
        while let Some(changed) = change(state) {
            match self.0.cmpxchg(state, changed, Full) {
                Ok(_) => return true,
                Err(current) => state = current,
            }
        }
        false
    }

    pub(super) fn is_usable(&self) -> bool {
        is_usable(self.0.load(Relaxed))
    }

    #[inline]
    pub(super) fn is_kept(&self) -> bool {
        self.0.load(Acquire) & KEPT != 0
    }

    pub(super) fn is_purged(&self) -> bool {
        self.0.load(Relaxed) & PURGED != 0
    }

    pub(super) fn is_purgeable(&self) -> bool {
        self.0.load(Relaxed) == UNNEEDED
    }

    /// Claims the memory for good, if it is usable.
    pub(super) fn keep(&self) -> bool {
        self.update(|state| is_usable(state).then_some(state | KEPT))
    }

    /// Claims the memory until [`Claims::release`], if it is usable.
    #[inline]
    pub(super) fn acquire(&self) -> bool {
        self.update(|state| (is_usable(state) && state & USES < USES).then(|| state + 1))
    }

    #[inline]
    pub(super) fn release(&self) {
        self.0.fetch_add(1u32.wrapping_neg(), Release);
    }

    /// Notes the owner's wish, and returns whether the memory is still there.
    pub(super) fn advise(&self, is_needed: bool) -> bool {
        let wish = if is_needed { 0 } else { UNNEEDED };
        self.update(|state| (state & PURGED == 0).then_some((state & !UNNEEDED) | wish))
    }

    /// Returns whether nobody needs the memory. If so, nobody can claim it again.
    pub(super) fn purge(&self) -> bool {
        self.0.cmpxchg(UNNEEDED, PURGED, Full).is_ok()
    }
}
