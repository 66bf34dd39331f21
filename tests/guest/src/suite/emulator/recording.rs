// SPDX-License-Identifier: GPL-2.0

//! Recording a screen takes none of the guest's time.

use std::time::Duration;

use anyhow::{ensure, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::layer::Layer;
use crate::screen::Screen;
use crate::{mode, vmctl};

crate::tests![slow_frames_keep_their_pace];

/// The host needs several periods to compose this scene. A busy one drops frames, but not all.
fn slow_frames_keep_their_pace() -> Result<()> {
    vmctl::require()?;
    let card = Card::open()?;
    let mut screen = Screen::hdmi(&card, mode::full_hd())?;
    let source = Framebuffer::solid(&card, (128, 72), 0x204080)?;
    screen.show(&[Layer::new(&source).scaled(1920, 1080)])?;
    screen.settle()?;

    let (output, mut shortest) = (screen.output(), Duration::MAX);
    let limit = mode::period(screen.mode) * 3 / 2;
    vmctl::expect_only_frames(output, &[vmctl::checksum(output)?], || {
        let mut last = card.wait_vblanks(screen.crtc, 1)?.time;
        for _ in 0..100 {
            let next = card.wait_vblanks(screen.crtc, 1)?.time;
            shortest = shortest.min(next.saturating_sub(last));
            if shortest < limit {
                break;
            }
            last = next;
        }
        // Two vblanks may have the start of only one frame between them.
        screen.settle()
    })?;
    ensure!(shortest < limit, "vblanks are at least {shortest:?} apart");
    Ok(())
}
