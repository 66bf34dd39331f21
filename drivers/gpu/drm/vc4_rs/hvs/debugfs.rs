// SPDX-License-Identifier: GPL-2.0

//! The HVS's files in debugfs.

use core::fmt::Write;

use kernel::{
    io::Io,
    prelude::*,
    sync::{
        atomic::Relaxed,
        Arc, //
    }, //
};

use super::Hvs;
use crate::{
    abstractions::kms::Unregistered,
    plan::hvs::decode::Decoded,
    soc::Clocking, //
};

type Show = fn(&Hvs, &mut dyn Write) -> Result;

pub(super) fn add_files(drm: &Unregistered, hvs: &Arc<Hvs>) -> Result {
    let files: [(_, Show); 4] = [
        (c"hvs_regs", show_registers),
        (c"hvs_dlists", show_lists),
        (c"hvs_underrun", show_underruns),
        (c"pipeline", show_pipeline),
    ];
    for (name, show) in files {
        let hvs = hvs.clone();
        drm.add_debugfs_file(name, move |out| show(&hvs, out))?;
    }
    if hvs.soc.clocking == Clocking::Fixed {
        drm.add_debugfs_switch(c"hvs_load_tracker", hvs.limits_load.clone())?;
    }
    Ok(())
}

fn show_registers(hvs: &Hvs, out: &mut dyn Write) -> Result {
    hvs.hal.dump(out, &|offset| {
        hvs.access(|io| io.try_read32(offset)).ok_or(ENODEV)?
    })
}

fn show_underruns(hvs: &Hvs, out: &mut dyn Write) -> Result {
    Ok(writeln!(out, "{}", hvs.underruns.load(Relaxed))?)
}

/// The words of each channel's list as the hardware has them, in the C driver's form.
fn show_lists(hvs: &Hvs, out: &mut dyn Write) -> Result {
    for (channel, screen) in hvs.screens.lock().channels.iter().enumerate() {
        let Some(shown) = &screen.lists.newest else {
            writeln!(out, "HVS chan {channel} disabled")?;
            continue;
        };
        writeln!(out, "HVS chan {channel}:")?;
        for index in (shown.start as usize..).take(shown.len) {
            let offset = hvs.list_offset + 4 * index;
            let word = hvs.access(|io| io.try_read32(offset)).ok_or(ENODEV)??;
            writeln!(out, "dlist: {index:02}: {word:#010x}")?;
        }
    }
    Ok(())
}

fn show_pipeline(hvs: &Hvs, out: &mut dyn Write) -> Result {
    let screens = hvs.screens.lock();
    for (channel, screen) in screens.channels.iter().enumerate() {
        let (Some(shown), Some(canvas)) = (&screen.lists.newest, screen.canvas) else {
            continue;
        };
        let ((crtc, output), width, height) = (screen.label, canvas.width, canvas.height);
        writeln!(
            out,
            "channel {channel} -> {crtc} -> {output}, {width}x{height}"
        )?;
        writeln!(out, "  list of {} words at {}", shown.len, shown.start)?;
        let words = &screens.held[shown.start as usize..][..shown.len];
        let chip = hvs.chip;
        write!(out, "{}", Decoded { chip, words })?;
        if hvs.soc.clocking != Clocking::Ample {
            write!(out, "{}", shown.frame.load())?;
        }
    }
    drop(screens);

    writeln!(out, "{}\n{}", *hvs.list_ram, *hvs.line_buffers)?;
    for heap in hvs.prefetch.iter().flatten() {
        writeln!(out, "{}", **heap)?;
    }
    if let Some(rate) = hvs.core_rate() {
        writeln!(
            out,
            "core clock: at least {} MHz",
            rate.as_hz().div_ceil(1_000_000)
        )?;
    }
    if hvs.soc.reports_underruns {
        writeln!(out, "underruns: {}", hvs.underruns.load(Relaxed))?;
    }
    Ok(())
}
