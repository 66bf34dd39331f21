// SPDX-License-Identifier: GPL-2.0

//! V3D's registers, under the names in Broadcom's guide.
//!
//! *CT0* is the thread that runs the binner's list, and *CT1* the renderer's. A *slice* is a group
//! of four QPUs, the processors that run shaders, with their caches and texture units.

pub(super) const SIZE: usize = 0x1000;

/// "V3D", and the generation.
pub(super) const SIGNATURE: u32 = u32::from_le_bytes(*b"V3D\x02");

// The bits of the three interrupt registers.
pub(super) const RENDERED: u32 = 1 << 0;
pub(super) const BINNED: u32 = 1 << 1;
/// A level, which lasts until the binner is given memory.
pub(super) const OUT_OF_MEMORY: u32 = 1 << 2;
pub(super) const INTERRUPTS: u32 = RENDERED | BINNED | OUT_OF_MEMORY;

pub(super) const COUNTERS: usize = 16;

kernel::io::register! {
    pub(super) IDENT0(u32) @ 0x000 {}

    pub(super) IDENT1(u32) @ 0x004 {
        23:16 semaphores;
        15:12 texture_units_per_slice;
        11:8 qpus_per_slice;
        7:4 slices;
        3:0 revision;
    }

    pub(super) IDENT2(u32) @ 0x008 {}

    pub(super) L2CACTL(u32) @ 0x020 {
        2:2 clear => bool;
    }

    /// Each field has a bit for each slice, which clears that cache.
    pub(super) SLCACTL(u32) @ 0x024 {
        27:24 second_textures;
        19:16 textures;
        11:8 uniforms;
        3:0 instructions;
    }

    /// The interrupts that are raised. Writing a bit acknowledges it.
    pub(super) INTCTL(u32) @ 0x030 {}
    pub(super) INTENA(u32) @ 0x034 {}
    pub(super) INTDIS(u32) @ 0x038 {}

    /// The end of a thread's list. Writing it starts the thread.
    pub(super) CT0EA(u32) @ 0x108 {}
    pub(super) CT1EA(u32) @ 0x10c {}
    /// Where a thread is in its list.
    pub(super) CT0CA(u32) @ 0x110 {}
    pub(super) CT1CA(u32) @ 0x114 {}

    /// The address and the size of the memory that the binner takes next.
    pub(super) BPOA(u32) @ 0x308 {}
    pub(super) BPOS(u32) @ 0x30c {}

    /// How much vertex memory is set aside for programs that are not shaders.
    pub(super) VPMBASE(u32) @ 0x504 {}

    /// A bit for each counter to clear.
    pub(super) PCTRC(u32) @ 0x670 {}

    pub(super) PCTRE(u32) @ 0x674 {
        31:31 enable => bool;
        15:0 counters;
    }

    /// A counter, and the event that it counts.
    pub(super) PCTR(u32)[COUNTERS, stride = 8] @ 0x680 {}
    pub(super) PCTRS(u32)[COUNTERS, stride = 8] @ 0x684 {}
}

/// What a hang record has, in the order of `struct drm_vc4_get_hang_state`. `v3d_regs` in debugfs
/// shows the same.
pub(super) const DUMP: [(&str, usize); 19] = [
    ("V3D_CT0CA", 0x110),
    ("V3D_CT0EA", 0x108),
    ("V3D_CT1CA", 0x114),
    ("V3D_CT1EA", 0x10c),
    ("V3D_CT0CS", 0x100),
    ("V3D_CT1CS", 0x104),
    ("V3D_CT00RA0", 0x118),
    ("V3D_CT01RA0", 0x11c),
    ("V3D_BPCA", 0x300),
    ("V3D_BPCS", 0x304),
    ("V3D_BPOA", 0x308),
    ("V3D_BPOS", 0x30c),
    ("V3D_VPMBASE", 0x504),
    ("V3D_DBGE", 0xf00),
    ("V3D_FDBGO", 0xf04),
    ("V3D_FDBGB", 0xf08),
    ("V3D_FDBGR", 0xf0c),
    ("V3D_FDBGS", 0xf10),
    ("V3D_ERRSTAT", 0xf20),
];
