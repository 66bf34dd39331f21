// SPDX-License-Identifier: GPL-2.0

//! The registers of BCM2835's and BCM2711's HVS. Fields that move between the two are in
//! [`super::bcm2835::Layout`].

use kernel::io::register;

/// The bytes of the register file, before list RAM.
pub(super) const SIZE: usize = 0x100;

/// In a mux field: no channel.
pub(super) const UNROUTED: u32 = 3;

register! {
    pub(super) DISPCTRL(u32) @ 0x00 {
        /// Ungates the HVS's clock.
        31:31 enable => bool;
        /// A channel's AXI priority when its FIFO runs low.
        29:28 panic2;
        27:26 panic1;
        25:24 panic0;
        /// The channel that feeds outlet 3.
        19:18 mux3;
        /// For each channel: lets its interrupt sources through.
        3:1 channel_interrupts;
    }

    /// Writing ones clears interrupts. Each channel has a byte of them, from bit 8.
    pub(super) DISPSTAT(u32) @ 0x04 {
        31:8 channels;
    }

    pub(super) DISPECTRL(u32) @ 0x0c {
        /// Outlet 2 is fed by channel 0, rather than by channel 2.
        31:31 mux2 => bool;
    }

    pub(super) DISPDITHER(u32) @ 0x14 {
        /// The channel that feeds outlet 5.
        31:30 mux5;
        /// What channel 0 dithers to: 888, 666, 565 or 555.
        3:2 depth0;
        /// 0 is off, and 1 carries each pixel's error to the next on its line.
        1:0 method0;
    }

    pub(super) DISPEOLN(u32) @ 0x18 {
        /// The channel that feeds outlet 4.
        31:30 mux4;
    }

    /// The list that a channel takes up when its next frame starts.
    pub(super) DISPLIST(u32)[3] @ 0x20 {
        31:0 start;
    }

    /// The list that a channel is composing.
    pub(super) DISPLACT(u32)[3] @ 0x30 {
        31:0 start;
    }

    pub(super) DISPCTRLX(u32)[3, stride = 16] @ 0x40 {
        31:31 enable => bool;
        30:30 reset => bool;
    }

    pub(super) DISPBKGND(u32)[3, stride = 16] @ 0x44 {
        /// BCM2835 only: starts each line without waiting to be asked.
        31:31 auto_line_start => bool;
        30:30 interlaced => bool;
        29:29 gamma => bool;
        /// Fills each line with `color` before any element is drawn.
        24:24 fill => bool;
        23:0 color;
    }

    pub(super) DISPSTATX(u32)[3, stride = 16] @ 0x48 {
        /// Disabled, starting, running, or at the end of a frame.
        31:30 mode;
        /// The line that is being composed.
        11:0 line;
    }

    /// A channel's share of FIFO RAM.
    pub(super) DISPBASE(u32)[3, stride = 16] @ 0x4c {
        31:16 top;
        15:0 base;
    }

    pub(super) GAMADDR(u32) @ 0x78 {
        31:31 auto_increment => bool;
        15:0 address;
    }

    pub(super) OLEDOFFS(u32) @ 0x80 {
        /// One more than the channel that has the color matrix, or 0.
        25:24 channel;
    }

    pub(super) OLEDCOEF(u32)[3] @ 0x84 {
        29:0 coefficients;
    }

    pub(super) GAMDATA(u32) @ 0xe0 {
        7:0 level;
    }
}

/// What `hvs_regs` in debugfs shows, under the C driver's names.
pub(super) const DUMP: &[(&str, usize)] = &[
    ("SCALER_DISPCTRL", 0x00),
    ("SCALER_DISPSTAT", 0x04),
    ("SCALER_DISPID", 0x08),
    ("SCALER_DISPECTRL", 0x0c),
    ("SCALER_DISPPROF", 0x10),
    ("SCALER_DISPDITHER", 0x14),
    ("SCALER_DISPEOLN", 0x18),
    ("SCALER_DISPLIST0", 0x20),
    ("SCALER_DISPLIST1", 0x24),
    ("SCALER_DISPLIST2", 0x28),
    ("SCALER_DISPLSTAT", 0x2c),
    ("SCALER_DISPLACT0", 0x30),
    ("SCALER_DISPLACT1", 0x34),
    ("SCALER_DISPLACT2", 0x38),
    ("SCALER_DISPCTRL0", 0x40),
    ("SCALER_DISPBKGND0", 0x44),
    ("SCALER_DISPSTAT0", 0x48),
    ("SCALER_DISPBASE0", 0x4c),
    ("SCALER_DISPCTRL1", 0x50),
    ("SCALER_DISPBKGND1", 0x54),
    ("SCALER_DISPSTAT1", 0x58),
    ("SCALER_DISPBASE1", 0x5c),
    ("SCALER_DISPCTRL2", 0x60),
    ("SCALER_DISPBKGND2", 0x64),
    ("SCALER_DISPSTAT2", 0x68),
    ("SCALER_DISPBASE2", 0x6c),
    ("SCALER_DISPALPHA2", 0x70),
    ("SCALER_OLEDOFFS", 0x80),
    ("SCALER_OLEDCOEF0", 0x84),
    ("SCALER_OLEDCOEF1", 0x88),
    ("SCALER_OLEDCOEF2", 0x8c),
];
