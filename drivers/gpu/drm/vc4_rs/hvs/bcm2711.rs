// SPDX-License-Identifier: GPL-2.0

//! The HVS of BCM2711, which is BCM2835's with wider fields, more outlets and larger memories.

use super::{
    bcm2835::Layout,
    hal::Hal,
    Registers, //
};
use crate::plan::hvs::{
    chip,
    routing::Channel, //
};

static HVS: Layout = Layout {
    chip: &chip::BCM2711,
    starts_with_gamma: false,
    list_ram: 0x4000,
    fifos: [(24608, 44416), (12304, 24592), (0, 12288)],
    interrupt_sources: 0x3_bbb1,
    underrun_source: [1 << 9, 1 << 13, 1 << 17],
    width_shift: 16,
    one_shot: 1 << 15,
    has_auto_line_start: false,
    frame_count: [(Channel::One, 20), (Channel::One, 14), (Channel::Two, 14)],
};

pub(super) fn identify(_: &Registers<'_>) -> &'static dyn Hal {
    &HVS
}
