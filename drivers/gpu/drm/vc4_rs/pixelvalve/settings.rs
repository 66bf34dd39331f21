// SPDX-License-Identifier: GPL-2.0

//! The values of a PixelValve's registers for a planned [`Timing`].

use kernel::prelude::*;

use super::regs::{
    CONTROL,
    HORZ,
    V_CONTROL, //
};
use crate::{
    abstractions::registers::bits,
    plan::output::timing::{
        Spans,
        Timing, //
    }, //
};

const FORMAT_DSI1: u32 = 4;

/// `CONTROL`, without the bits that start it.
pub(crate) fn control(timing: &Timing) -> CONTROL {
    CONTROL::zeroed()
        .with_fifo_level_high(bits::<2>(timing.fifo_level >> 6))
        .with_fifo_level_low(bits::<6>(timing.fifo_level))
        .with_format(bits::<3>(if timing.is_for_dsi1 { FORMAT_DSI1 } else { 0 }))
        .with_clear_each_frame(true)
        .with_flag_underflows(true)
        .with_wait_for_line(true)
        .with_repeats(bits::<2>(timing.doubles_pixels))
        .with_clock_select(bits::<2>(timing.clock_select))
}

/// `V_CONTROL`, without the bit that starts it, and `VSYNCD_EVEN`.
pub(crate) fn video_control(timing: &Timing) -> (V_CONTROL, u32) {
    let control = V_CONTROL::zeroed()
        .with_continuous(true)
        .with_odd_timing(timing.odd_timing)
        .with_dsi(timing.dsi_width.is_some())
        .with_interlaced(timing.interlace.is_some());
    match timing.interlace {
        None => (control, 0),
        Some(fields) if fields.odd_field_first => {
            (control.with_odd_field_first(true), fields.sync_delay)
        }
        Some(fields) => (
            control.with_odd_sync_delay(bits::<17>(fields.sync_delay)),
            0,
        ),
    }
}

/// The two words of `HORZ`, `VERT` or `VERT_EVEN`.
pub(crate) fn axis(spans: &Spans) -> [u32; 2] {
    [(spans.back, spans.sync), (spans.front, spans.active)].map(|(porch, length)| {
        let word = HORZ::zeroed().with_porch(bits::<16>(porch));
        word.with_length(bits::<16>(length)).into_raw()
    })
}
