// SPDX-License-Identifier: GPL-2.0

//! Where the HDMI registers are. Each range of the device tree has 4 KiB of the block's offsets.

use crate::block::Window;
use crate::board::Chip;
use crate::registers::{registers, Switch, ABSENT};

const HD: u32 = 0x1000;
const DVP: u32 = 0x2000;
const PHY: u32 = 0x3000;
const RM: u32 = 0x4000;
pub const PACKET_RAM: u32 = 0x5000;
pub const PACKET_RAM_SIZE: u32 = 0x200;
const CSC: u32 = 0x6000;
const CEC: u32 = 0x7000;
const METADATA: u32 = 0x8000;
/// BCM2835's interrupt controller.
pub const LATCH: u32 = 0x9000;

pub fn windows(chip: Chip, port: usize) -> Vec<Window> {
    let port = port as u32;
    match chip {
        Chip::Bcm2835 => vec![
            Window::new(0x7e90_2000, 0x400),
            Window::new(0x7e90_2340, crate::l2::SIZE).at(LATCH),
            Window::new(0x7e90_2400, PACKET_RAM_SIZE).at(PACKET_RAM),
            Window::new(0x7e80_8000, 0x100).at(HD),
        ],
        Chip::Bcm2711 => [bcm2711_windows(port), shared_windows(0x7ef2_0000, port)].concat(),
        Chip::Bcm2712(_) => [bcm2712_windows(port), shared_windows(0x7c72_0000, port)].concat(),
    }
}

fn bcm2711_windows(port: u32) -> Vec<Window> {
    let base = 0x7ef0_0000 + 0x5000 * port;
    vec![
        Window::new(base + 0x700, 0x300),
        Window::new(base + 0x300, 0x200).at(DVP),
        Window::new(base + 0xf00, 0x80).at(PHY),
        Window::new(base + 0xf80, 0x80).at(RM),
        Window::new(base + 0x1b00, PACKET_RAM_SIZE).at(PACKET_RAM),
        Window::new(base + 0x1f00, 0x400).at(METADATA),
        Window::new(base + 0x4300, 0x100).at(CEC),
        Window::new(0x7ef0_0200 + 0x80 * port, 0x80).at(CSC),
    ]
}

fn bcm2712_windows(port: u32) -> Vec<Window> {
    let base = 0x7c70_0000 + 0x5000 * port;
    vec![
        Window::new(base + 0x1400, 0x300),
        Window::new(base + 0x1000, 0x200).at(DVP),
        Window::new(base + 0x1d00, 0x300).at(PHY),
        Window::new(base + 0x2000, 0x80).at(RM),
        Window::new(base + 0x3800, PACKET_RAM_SIZE).at(PACKET_RAM),
        Window::new(base + 0x4000, 0x800).at(METADATA),
        Window::new(0x7d51_0800 + 0x800 * port, 0x100).at(CEC),
        Window::new(0x7c70_0100 + 0x80 * port, 0x80).at(CSC),
    ]
}

/// The ports share this range. The second's registers lie between the first's.
fn shared_windows(base: u32, port: u32) -> Vec<Window> {
    match port {
        0 => vec![Window::new(base, 0x100).at(HD)],
        _ => vec![
            Window::new(base + 0x30, 0x14).at(HD + 0x10),
            Window::new(base + 0x48, 4).at(HD + 0x44),
            Window::new(base + 0x64, 4).at(HD + 0x60),
        ],
    }
}

registers! {
    Status CORE_REV = 0x000, ABSENT;
    Setting SW_RESET_CONTROL = 0x004, ABSENT;
    Status HOTPLUG_INT = 0x008, ABSENT;
    Status HOTPLUG = 0x00c, 0x1a8, 0x1c8;
    Setting FIFO_CTL = 0x05c, 0x074, 0x07c;
    Setting MAI_CHANNEL_MAP = 0x090, 0x09c, 0x0a4;
    Setting MAI_CONFIG = 0x094, 0x0a0, 0x0a8;
    Status MAI_FORMAT = 0x098, ABSENT;
    Setting AUDIO_PACKET_CONFIG = 0x09c, 0x0b8, 0x0c0;
    Setting RAM_PACKET_CONFIG = 0x0a0, 0x0bc, 0x0c4;
    Status RAM_PACKET_STATUS = 0x0a4, 0x0c4, 0x0cc;
    Setting CRP_CFG = 0x0a8, 0x0c8, 0x0d0;
    Setting CTS_0 = 0x0ac, 0x0cc, 0x0d4;
    Setting CTS_1 = 0x0b0, 0x0d0, 0x0d8;
    Setting SCHEDULER_CONTROL = 0x0c0, 0x0e0, 0x0e8;
    Setting HORZA = 0x0c4, 0x0e4, 0x0ec;
    Setting HORZB = 0x0c8, 0x0e8, 0x0f0;
    Setting VERTA0 = 0x0cc, 0x0ec, 0x0f4;
    Setting VERTB0 = 0x0d0, 0x0f0, 0x0f8;
    Setting VERTA1 = 0x0d4, 0x0f4, 0x100;
    Setting VERTB1 = 0x0d8, 0x0f8, 0x104;
    Setting MISC_CONTROL = 0x0e4, 0x100, 0x114;
    Status FORMAT_DET_1 = ABSENT, 0x134, 0x148;
    Status FORMAT_DET_2 = ABSENT, 0x138, 0x14c;
    Status FORMAT_DET_3 = ABSENT, 0x13c, 0x150;
    Status FORMAT_DET_4 = ABSENT, 0x140, 0x158;
    Status FORMAT_DET_5 = ABSENT, 0x144, 0x15c;
    Status FORMAT_DET_6 = ABSENT, 0x148, 0x160;
    Status FORMAT_DET_7 = ABSENT, 0x14c, 0x164;
    Status FORMAT_DET_8 = ABSENT, 0x150, 0x168;
    Status FORMAT_DET_9 = ABSENT, 0x154, 0x16c;
    Status FORMAT_DET_10 = ABSENT, 0x158, 0x170;
    Setting DEEP_COLOR_CONFIG_1 = ABSENT, 0x170, 0x18c;
    Setting GCP_CONFIG = ABSENT, 0x178, 0x194;
    Setting GCP_WORD_1 = ABSENT, 0x17c, 0x198;
    Setting SCRAMBLER_CTL = ABSENT, 0x1c4, 0x1e4;

    Setting DVP_CTL = ABSENT, HD;
    Setting M_CTL = HD + 0x0c, ABSENT;
    Setting MAI_CTL = HD + 0x14, HD + 0x10;
    Setting MAI_THR = HD + 0x18, HD + 0x14;
    Setting MAI_FMT = HD + 0x1c, HD + 0x18;
    Status MAI_DATA = HD + 0x20, HD + 0x1c;
    Setting MAI_SMP = HD + 0x2c, HD + 0x20;
    Setting VID_CTL = HD + 0x38, HD + 0x44;
    Status FRAME_COUNT = HD + 0x68, HD + 0x60;

    Setting CLOCK_STOP = ABSENT, DVP + 0xbc;
    Setting VEC_INTERFACE_CFG = ABSENT, DVP + 0xec, DVP + 0xf0;
    Setting VEC_INTERFACE_XBAR = ABSENT, DVP + 0xf0, DVP + 0xf4;

    Setting TX_PHY_RESET_CTL = 0x2c0, PHY;
    Setting TX_PHY_POWERDOWN_CTL = ABSENT, PHY + 0x04, ABSENT;
    Setting TX_PHY_CTL_0 = 0x2c4, PHY + 0x08;
    Setting TX_PHY_CTL_1 = ABSENT, PHY + 0x0c;
    Setting TX_PHY_CTL_2 = ABSENT, PHY + 0x10;
    Setting TX_PHY_CTL_3 = ABSENT, PHY + 0x14, ABSENT;
    Setting TX_PHY_PLL_CTL_0 = ABSENT, PHY + 0x1c, ABSENT;
    Setting TX_PHY_PLL_CTL_1 = ABSENT, PHY + 0x20, ABSENT;
    Setting TX_PHY_CLK_DIV = ABSENT, PHY + 0x28, ABSENT;
    Setting TX_PHY_PLL_CFG = ABSENT, PHY + 0x34, PHY + 0x44;
    Setting TX_PHY_TMDS_CLK_WORD_SEL = ABSENT, PHY + 0x44, PHY + 0x54;
    Setting TX_PHY_CHANNEL_SWAP = ABSENT, PHY + 0x4c, ABSENT;
    Setting TX_PHY_PLL_CALIBRATION_CONFIG_1 = ABSENT, PHY + 0x50, ABSENT;
    Setting TX_PHY_PLL_CALIBRATION_CONFIG_2 = ABSENT, PHY + 0x54, ABSENT;
    Setting TX_PHY_PLL_CALIBRATION_CONFIG_4 = ABSENT, PHY + 0x5c, ABSENT;
    Setting TX_PHY_POWERUP_CTL = ABSENT, ABSENT, PHY + 0x04;
    Setting TX_PHY_CTL_CK = ABSENT, ABSENT, PHY + 0x14;
    Setting TX_PHY_PLL_REFCLK = ABSENT, ABSENT, PHY + 0x1c;
    Setting TX_PHY_PLL_POST_KDIV = ABSENT, ABSENT, PHY + 0x28;
    Setting TX_PHY_PLL_VCOCLK_DIV = ABSENT, ABSENT, PHY + 0x2c;
    Setting TX_PHY_PLL_MISC_0 = ABSENT, ABSENT, PHY + 0x60;
    Setting TX_PHY_PLL_MISC_1 = ABSENT, ABSENT, PHY + 0x64;
    Setting TX_PHY_PLL_MISC_2 = ABSENT, ABSENT, PHY + 0x68;
    Setting TX_PHY_PLL_MISC_3 = ABSENT, ABSENT, PHY + 0x6c;
    Setting TX_PHY_PLL_MISC_4 = ABSENT, ABSENT, PHY + 0x70;
    Setting TX_PHY_PLL_MISC_5 = ABSENT, ABSENT, PHY + 0x74;
    Setting TX_PHY_PLL_MISC_6 = ABSENT, ABSENT, PHY + 0x78;
    Setting TX_PHY_PLL_MISC_7 = ABSENT, ABSENT, PHY + 0x7c;
    Setting TX_PHY_PLL_MISC_8 = ABSENT, ABSENT, PHY + 0x80;
    Setting TX_PHY_PLL_RESET_CTL = ABSENT, ABSENT, PHY + 0x190;
    Setting TX_PHY_PLL_POWERUP_CTL = ABSENT, ABSENT, PHY + 0x194;
    Setting RM_CONTROL = ABSENT, RM;
    Setting RM_OFFSET = ABSENT, RM + 0x18;
    Setting RM_FORMAT = ABSENT, RM + 0x1c;

    Setting CSC_CTL = HD + 0x40, CSC;
    Setting CSC_12_11 = HD + 0x44, CSC + 0x04;
    Setting CSC_14_13 = HD + 0x48, CSC + 0x08;
    Setting CSC_22_21 = HD + 0x4c, CSC + 0x0c;
    Setting CSC_24_23 = HD + 0x50, CSC + 0x10;
    Setting CSC_32_31 = HD + 0x54, CSC + 0x14;
    Setting CSC_34_33 = HD + 0x58, CSC + 0x18;
    Setting CSC_CHANNEL_CTL = ABSENT, CSC + 0x2c;

    Setting CEC_CNTRL_1 = 0x0e8, CEC + 0x10;
    Setting CEC_CNTRL_2 = 0x0ec, CEC + 0x14;
    Setting CEC_CNTRL_3 = 0x0f0, CEC + 0x18;
    Setting CEC_CNTRL_4 = 0x0f4, CEC + 0x1c;
    Setting CEC_CNTRL_5 = 0x0f8, CEC + 0x20;
    Status CEC_TX_DATA_1 = 0x0fc, CEC + 0x28;
    Status CEC_TX_DATA_2 = 0x100, CEC + 0x2c;
    Status CEC_TX_DATA_3 = 0x104, CEC + 0x30;
    Status CEC_TX_DATA_4 = 0x108, CEC + 0x34;
    Status CEC_RX_DATA_1 = 0x10c, CEC + 0x38;
    Status CEC_RX_DATA_2 = 0x110, CEC + 0x3c;
    Status CEC_RX_DATA_3 = 0x114, CEC + 0x40;
    Status CEC_RX_DATA_4 = 0x118, CEC + 0x44;
}

pub const VIDEO_ENABLE: u32 = 1 << 31;
pub const VIDEO_BLANK: u32 = 1 << 18;
pub const MODE_HDMI: u32 = 1 << 0;
pub const SCRAMBLE: u32 = 1 << 0;
pub const MAI_ENABLE: u32 = 1 << 3;

pub const SWITCHES: &[Switch] = &[
    Switch(VID_CTL, VIDEO_ENABLE, "video"),
    Switch(VID_CTL, VIDEO_BLANK, "blank"),
    Switch(SCHEDULER_CONTROL, MODE_HDMI, "islands"),
    Switch(SCRAMBLER_CTL, SCRAMBLE, "scrambler"),
    Switch(MAI_CTL, MAI_ENABLE, "audio"),
];
