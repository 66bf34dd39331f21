// SPDX-License-Identifier: GPL-2.0

//! The registers of BCM2712's HVS. Most have another place in each stepping.

use kernel::{
    bitfield,
    io::register, //
};

register! {
    pub(super) VERSION(u32) @ 0x00 {
        7:0 revision;
    }

    pub(super) CONTROL(u32) @ 0x20 {
        31:31 enable => bool;
        /// How many lines are fetched ahead.
        22:18 prefetch_lines;
        /// Where channel 1 goes: 0 is HDMI1, and 2 the second transposer.
        13:12 fork;
        /// How many reads may be outstanding.
        7:4 max_requests;
    }
}

bitfield! {
    pub(super) struct Shape(u32) {
        31:31 enable => bool;
        30:30 reset => bool;
        28:16 last_column;
        /// Composes one frame when asked, rather than frame after frame.
        15:15 one_shot => bool;
        12:0 last_line;
    }
}

bitfield! {
    pub(super) struct Options(u32) {
        /// Fills each line with the background before any element is drawn. It acts at once.
        8:8 fill => bool;
        0:0 interlaced => bool;
    }
}

bitfield! {
    pub(super) struct Status(u32) {
        21:16 frames;
        /// The line that is being composed.
        12:0 line;
    }
}

/// In `LPTRS` and `DL`: the first word of a list.
pub(super) const LIST_START: u32 = 0xfff;

/// A channel's registers, in their order. On D0, the background takes two words.
#[derive(Clone, Copy)]
pub(super) enum ChannelRegister {
    Shape,
    Options,
    Background,
    /// The list that it takes up when its next frame starts.
    NextList,
    /// Its share of FIFO RAM.
    Fifo,
    Status,
    /// The list that it is composing.
    ActiveList,
}

/// The lines of `hvs_regs` in debugfs, under the C driver's names. Each run is of adjacent words.
macro_rules! dump {
    ($prefix:literal; $($start:literal: $($name:literal)+;)+) => {
        &[$(($start, &[$(concat!($prefix, $name)),+])),+]
    };
}

pub(super) const C1_DUMP: &[(usize, &[&str])] = dump! {
    "SCALER6_";
    0x00: "VERSION" "CXM_SIZE" "LBM_SIZE" "UBM_SIZE" "COBA_SIZE" "COB_SIZE";
    0x20: "CONTROL" "FETCHER_STATUS" "FETCH_STATUS" "HANDLE_ERROR";
    0x30: "DISP0_CTRL0" "DISP0_CTRL1" "DISP0_BGND" "DISP0_LPTRS" "DISP0_COB" "DISP0_STATUS"
        "DISP0_DL" "DISP0_RUN";
    0x50: "DISP1_CTRL0" "DISP1_CTRL1" "DISP1_BGND" "DISP1_LPTRS" "DISP1_COB" "DISP1_STATUS"
        "DISP1_DL" "DISP1_RUN";
    0x70: "DISP2_CTRL0" "DISP2_CTRL1" "DISP2_BGND" "DISP2_LPTRS" "DISP2_COB" "DISP2_STATUS"
        "DISP2_DL" "DISP2_RUN";
    0x90: "EOLN" "DL_STATUS";
    0x9c: "BFG_MISC" "QOS0" "PROF0" "QOS1" "PROF1" "QOS2" "PROF2" "PRI_MAP0" "PRI_MAP1";
    0xc0: "HISTCTRL" "HISTBIN0" "HISTBIN1" "HISTBIN2" "HISTBIN3" "HISTBIN4" "HISTBIN5" "HISTBIN6"
        "HISTBIN7";
    0xf4: "HDR_CFG_REMAP" "COL_SPACE" "HVS_ID" "CFC1";
    0x200: "DISP_UPM_ISO0" "DISP_UPM_ISO1" "DISP_UPM_ISO2" "DISP_LBM_ISO0" "DISP_LBM_ISO1"
        "DISP_LBM_ISO2" "DISP_COB_ISO0" "DISP_COB_ISO1" "DISP_COB_ISO2" "BAD_COB" "BAD_LBM"
        "BAD_UPM" "BAD_AXI";
};

pub(super) const D0_DUMP: &[(usize, &[&str])] = dump! {
    "SCALER6D_";
    0x00: "VERSION" "CXM_SIZE" "LBM_SIZE" "UBM_SIZE" "COBA_SIZE" "COB_SIZE";
    0x20: "CONTROL" "FETCHER_STATUS" "FETCH_STATUS" "HANDLE_ERROR";
    0x100: "DISP0_CTRL0" "DISP0_CTRL1" "DISP0_BGND0" "DISP0_BGND1" "DISP0_LPTRS" "DISP0_COB"
        "DISP0_STATUS" "DISP0_DL" "DISP0_RUN";
    0x140: "DISP1_CTRL0" "DISP1_CTRL1" "DISP1_BGND0" "DISP1_BGND1" "DISP1_LPTRS" "DISP1_COB"
        "DISP1_STATUS" "DISP1_DL" "DISP1_RUN";
    0x180: "DISP2_CTRL0" "DISP2_CTRL1" "DISP2_BGND0" "DISP2_BGND1" "DISP2_LPTRS" "DISP2_COB"
        "DISP2_STATUS" "DISP2_DL" "DISP2_RUN";
    0x30: "EOLN" "DL_STATUS";
    0x124: "QOS0" "PROF0";
    0x164: "QOS1" "PROF1";
    0x1a4: "QOS2" "PROF2";
    0x38: "PRI_MAP0" "PRI_MAP1";
    0xd0: "HISTCTRL" "HISTBIN0" "HISTBIN1" "HISTBIN2" "HISTBIN3" "HISTBIN4" "HISTBIN5" "HISTBIN6"
        "HISTBIN7";
    0xfc: "HVS_ID";
};
