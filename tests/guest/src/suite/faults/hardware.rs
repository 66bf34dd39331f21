// SPDX-License-Identifier: GPL-2.0

//! Hardware that misbehaves. Waits must end, fences must signal, and a modeset must recover.

use anyhow::{ensure, Context, Result};

use crate::buffer::Framebuffer;
use crate::card::Card;
use crate::kernel::Board;
use crate::layer::Layer;
use crate::patience::Patience;
use crate::screen::Screen;
use crate::trace::writes_during;
use crate::{hvs, mode, vmctl};

crate::tests![
    one_lost_interrupt,
    no_interrupts,
    stalled_channel,
    stuck_status_bits,
    lost_writeback_interrupt,
    endless_writeback,
    busy_writeback_is_aborted,
];

/// Flips during a fault, switches off with the fault still there, and then expects a picture.
fn survive(mut screen: Screen, fault: impl FnOnce() -> Result<String>) -> Result<()> {
    let card = screen.card.clone();
    let buffers = Framebuffer::pair(&card, (48, 32))?;
    screen.check(&[Layer::new(&buffers[0])])?;

    let name = fault()?;
    let fault = vmctl::fault(&name)?;
    let mut request = screen.request(&[Layer::new(&buffers[1]).at(1, 1)]);
    let mut fences = vec![request.out_fence(screen.crtc, "OUT_FENCE_PTR")];
    fences.extend(
        screen
            .target
            .as_ref()
            .map(|target| screen.queue_job(&mut request, target)),
    );
    request.flip()?;
    for fence in fences {
        fence.take()?.wait().with_context(|| name.clone())?;
    }
    card.event().with_context(|| name.clone())?;

    let patience = Patience::start();
    screen.off()?;
    if screen.target.is_none() {
        screen.show(&[Layer::new(&buffers[0])])?;
        screen.off()?;
    }
    ensure!(patience.lasts(), "with {name}, modesets hung");
    drop(fault);
    screen.check(&[Layer::new(&buffers[0])])?;
    screen
        .check(&[Layer::new(&buffers[1])])
        .with_context(|| format!("after {name}"))
}

fn on_hdmi(fault: impl FnOnce() -> Result<String>) -> Result<()> {
    survive(Screen::hdmi(&Card::open()?, mode::small())?, fault)
}

fn on_writeback(fault: &str) -> Result<()> {
    survive(Screen::writeback(&Card::open()?, 48, 32)?, || {
        Ok(fault.into())
    })
}

fn one_lost_interrupt() -> Result<()> {
    on_hdmi(|| Ok(format!("lose-irq {} 1", Board::pixelvalve(0))))
}

fn no_interrupts() -> Result<()> {
    on_hdmi(|| Ok(format!("lose-irq {} 1000000", Board::pixelvalve(0))))
}

fn stalled_channel() -> Result<()> {
    on_hdmi(|| Ok(format!("stall {}", hvs::channel()?)))
}

fn stuck_status_bits() -> Result<()> {
    // The channel's mode reads as running, then as disabled.
    let shift = if Board::current() == Board::Pi5 {
        13
    } else {
        30
    };
    for mode in [2u32 << shift, 0] {
        on_hdmi(|| {
            Ok(format!(
                "stuck hvs {} {} {mode}",
                hvs::Register::Status.name(hvs::channel()?),
                3u32 << shift
            ))
        })?;
    }
    // The PixelValve's video enable never clears.
    on_hdmi(|| Ok(format!("stuck {} 4 1 1", Board::pixelvalve(0))))?;
    // The writeback block stays busy.
    on_writeback("stuck txp 0xc 2 2")
}

fn lost_writeback_interrupt() -> Result<()> {
    on_writeback("lose-irq txp 1")
}

fn endless_writeback() -> Result<()> {
    on_writeback("writeback-hang")
}

/// It must not be powered down while it may still write to a buffer that is about to be freed.
fn busy_writeback_is_aborted() -> Result<()> {
    const ABORT: u64 = 1 << 14;
    let card = Card::open()?;
    let mut screen = Screen::writeback(&card, 48, 32)?;
    screen.capture(&[])?;
    let _busy = vmctl::fault("stuck txp 0xc 2 2")?;
    let writes = writes_during(|| Ok(screen.off()?))?;
    let first = writes.iter().find(|write| write.register == "txp.DST_CTRL");
    ensure!(
        first.is_some_and(|write| write.value & ABORT != 0),
        "it began with {first:x?}"
    );
    Ok(())
}
