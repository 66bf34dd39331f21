// SPDX-License-Identifier: GPL-2.0

//! What differs from one transposer to another.

use kernel::prelude::*;

use crate::output::OutputKind;

pub(crate) struct Variant {
    /// The name of its CRTC.
    pub(crate) name: &'static CStr,
    pub(super) debugfs_name: &'static CStr,
    pub(crate) kind: OutputKind,
    /// The offset of the register for bits 39 to 32 of the address.
    pub(super) high_address: Option<usize>,
    /// What `DIM` holds less than each size.
    pub(super) size_bias: u16,
    pub(super) has_byte_enables: bool,
    pub(super) powers_down: bool,
    /// Whether it is known to be able to. The driver's own passes run on the one that is.
    pub(crate) transposes: bool,
}

/// That of BCM2835 to BCM2837, which BCM2711 has too.
pub(super) const TXP: Variant = Variant {
    name: c"txp",
    debugfs_name: c"txp_regs",
    kind: OutputKind::Transposer,
    high_address: None,
    size_bias: 0,
    has_byte_enables: true,
    powers_down: true,
    transposes: true,
};

/// BCM2712's first.
pub(super) const MOP: Variant = Variant {
    name: c"mop",
    debugfs_name: c"mop_regs",
    high_address: Some(0x24),
    size_bias: 1,
    powers_down: false,
    ..TXP
};

/// BCM2712's second, which shares its channel with HDMI1.
pub(super) const MOPLET: Variant = Variant {
    name: c"moplet",
    debugfs_name: c"moplet_regs",
    kind: OutputKind::Moplet,
    high_address: Some(0x1c),
    has_byte_enables: false,
    transposes: false,
    ..MOP
};
