// SPDX-License-Identifier: GPL-2.0

//! The firmware lights each monitor that it finds, at 640x480, and leaves it running.

use crate::board::{Chip, Stepping};
use crate::clocks::{Clock, Domain};
use crate::hdmi::BCM2712_PLL_TUNING;
use crate::machine::Machine;

/// In the GPU's share of RAM, which Linux does not use.
const FRAMEBUFFER: u32 = 0xfc00_0000;
const BCM2712_FRAMEBUFFER: u32 = 0x3f80_0000;
const WIDTH: u32 = 640;
const HEIGHT: u32 = 480;
const SLATE_BLUE_RGB565: u16 = 0x3a72;
const END_OF_LIST: u32 = 1 << 31;
const BCM2712_LANE: u32 = 0x8082_8700;

pub fn light_monitors(machine: &mut Machine) {
    let chip = machine.board.chip;
    if chip == Chip::Bcm2711 {
        // No channel feeds PixelValves 1, 2 and 4.
        set(
            machine,
            "hvs",
            &[
                ("DISPCTRL", 3 << 18),
                ("DISPDITHER", 3 << 30),
                ("DISPEOLN", 3 << 30),
            ],
        );
    }
    for port in 0..chip.hdmi_ports() {
        if machine.board.monitors[port].plugged {
            start_clocks(machine);
            match chip {
                Chip::Bcm2712(stepping) => start_bcm2712_channel(machine, stepping, port as u32),
                _ => start_channel(machine, port),
            }
            start_hdmi(machine, port);
            start_pixelvalve(machine, port);
        }
    }
}

fn set(machine: &mut Machine, block: &str, values: &[(&str, u32)]) {
    for (register, value) in values {
        let address = machine
            .find_register(block, register)
            .expect("the register exists");
        machine.write(address, *value);
    }
}

fn start_clocks(machine: &mut Machine) {
    let board = &mut machine.board;
    for (id, rate) in [(Clock::Hsm, 163_682_864), (Clock::Pixel, 25_200_000)] {
        if let Some(clock) = board.clocks.by_number(id as u32) {
            clock.set(&mut board.log, true, rate);
        }
    }
    if board.chip == Chip::Bcm2835 {
        board
            .clocks
            .set_domain(&mut board.log, Domain::Hdmi as u32, true);
    }
}

fn paint(machine: &mut Machine, address: u32) {
    let pixels = machine
        .board
        .ram
        .get_mut(address, (2 * WIDTH * HEIGHT) as usize);
    for pixel in pixels
        .expect("every board has a gigabyte")
        .chunks_exact_mut(2)
    {
        pixel.copy_from_slice(&SLATE_BLUE_RGB565.to_le_bytes());
    }
}

fn write_list(machine: &mut Machine, start: u32, list: &[u32]) {
    for (index, &word) in (start..).zip(list) {
        let offset = machine.board.chip.pick(0x2000, 0x4000) + 4 * index;
        set(machine, "hvs", &[(&offset.to_string(), word)]);
    }
}

fn start_bcm2712_channel(machine: &mut Machine, stepping: Stepping, channel: u32) {
    paint(machine, BCM2712_FRAMEBUFFER);
    let head = match stepping {
        Stepping::C1 => [0x4900_c004, 0, 0x4000_fff0],
        Stepping::D0 => [0x490c_c004, 0, 0xfff0],
    };
    let size = [((HEIGHT - 1) << 16) | (WIDTH - 1), 0];
    // Each channel has 4 KiB of prefetch memory, and a handle.
    let plane = [
        (channel << 20) | (channel << 10),
        BCM2712_FRAMEBUFFER,
        2 * WIDTH,
    ];
    let start = 16 * channel;
    write_list(
        machine,
        start,
        &[&head[..], &size, &plane, &[END_OF_LIST; 2]].concat(),
    );
    let name = |register| format!("DISP{channel}_{register}");
    let values = [
        ("CONTROL", 1 << 31),
        (&name("LPTRS"), start),
        (&name("COB"), 0x1ff0_0000 + 0x2000_2000 * channel),
        (&name("CTRL1"), 1 << 8),
        (
            &name("CTRL0"),
            (1 << 31) | ((WIDTH - 1) << 16) | (HEIGHT - 1),
        ),
    ];
    set(machine, "hvs", &values);
}

fn start_channel(machine: &mut Machine, port: usize) {
    let chip = machine.board.chip;
    paint(machine, FRAMEBUFFER);
    let size = (HEIGHT << 16) | WIDTH;
    let head: &[u32] = match chip {
        Chip::Bcm2835 => &[0x4700_5814, 0xff00_0000, (1 << 30) | size],
        _ => &[0x4800_d804, 0, 0x4000_fff0, size],
    };
    let list = [head, &[0, FRAMEBUFFER, 0, 2 * WIDTH, END_OF_LIST]].concat();
    let start = 16 * port as u32;
    let channel = chip.pick(1, port as u32);
    write_list(machine, start, &list);
    set(
        machine,
        "hvs",
        &[
            ("DISPCTRL", chip.pick(1 << 31, (1 << 31) | (3 << 18))),
            (&format!("DISPLIST{channel}"), start),
            (
                &format!("DISPBASE{channel}"),
                0x1ff0_0000 + 0x2000_2000 * channel,
            ),
            (
                &format!("DISPCTRL{channel}"),
                (1 << 31) | (WIDTH << chip.pick(12, 16)) | HEIGHT,
            ),
        ],
    );
    if chip == Chip::Bcm2711 {
        set(
            machine,
            "hvs",
            &[(["DISPEOLN", "DISPDITHER"][port], channel << 30)],
        );
    }
}

fn start_hdmi(machine: &mut Machine, port: usize) {
    let (chip, block) = (machine.board.chip, ["hdmi0", "hdmi1"][port]);
    let values: &[_] = match chip {
        Chip::Bcm2835 => &[
            ("M_CTL", 1),
            ("TX_PHY_RESET_CTL", 0),
            ("HORZA", 640),
            ("HORZB", (48 << 20) | (96 << 10) | 16),
            ("VERTA0", (2 << 20) | (10 << 13) | 480),
            ("VERTA1", (2 << 20) | (10 << 13) | 480),
            ("CSC_CTL", 1 << 5),
        ],
        Chip::Bcm2711 => &[
            // 54 MHz times 56, divided by 120.
            ("RM_OFFSET", (1 << 31) | (56 << 21)),
            ("TX_PHY_CLK_DIV", 12 << 8),
            ("TX_PHY_PLL_CTL_0", 0x2060),
            ("TX_PHY_CHANNEL_SWAP", [0x3210, 0x2301][port]),
            ("TX_PHY_POWERDOWN_CTL", 1 << 4),
            ("TX_PHY_RESET_CTL", 0x30),
        ],
        Chip::Bcm2712(_) => &[
            // 54 MHz times 182, divided by 390.
            ("RM_OFFSET", (1 << 31) | (182 << 21)),
            ("TX_PHY_PLL_VCOCLK_DIV", (1 << 10) | 39),
            ("TX_PHY_PLL_REFCLK", (1 << 13) | 54),
            ("TX_PHY_PLL_POST_KDIV", 0x9),
            ("TX_PHY_CTL_0", BCM2712_LANE),
            ("TX_PHY_CTL_1", BCM2712_LANE),
            ("TX_PHY_CTL_2", BCM2712_LANE),
            ("TX_PHY_CTL_CK", BCM2712_LANE),
            ("TX_PHY_RESET_CTL", 0x7f),
            ("TX_PHY_POWERUP_CTL", 0x1cf),
            ("TX_PHY_PLL_POWERUP_CTL", 1),
            ("TX_PHY_PLL_RESET_CTL", 1),
        ],
    };
    set(machine, block, values);
    if chip.is_bcm2712() {
        set(
            machine,
            block,
            &BCM2712_PLL_TUNING.map(|(register, value)| (register.name, value)),
        );
    }
    if chip != Chip::Bcm2835 {
        set(
            machine,
            block,
            &[
                ("HORZA", (16 << 16) | 640),
                ("HORZB", (48 << 16) | 96),
                ("VERTA0", (2 << 24) | (10 << 16) | 480),
                ("VERTA1", (2 << 24) | (10 << 16) | 480),
                ("VEC_INTERFACE_XBAR", 0x35_4021),
            ],
        );
    }
    set(
        machine,
        block,
        &[
            ("VERTB0", 33),
            ("VERTB1", 33),
            ("FIFO_CTL", 1),
            ("VID_CTL", 0xd800_0000),
        ],
    );
}

fn start_pixelvalve(machine: &mut Machine, port: usize) {
    let chip = machine.board.chip;
    let per_clock = chip.choose(1, 2, 1);
    let values = [
        ("HORZA", ((48 << 16) | 96) / per_clock),
        ("HORZB", ((16 << 16) | 640) / per_clock),
        ("VERTA", (33 << 16) | 2),
        ("VERTB", (10 << 16) | 480),
        (
            "CONTROL",
            chip.choose(0x0017_7005, [0x0717_7001, 0x0010_7001][port], 0x0017_7001),
        ),
        ("V_CONTROL", chip.choose(3, 3, (1 << 29) | 3)),
    ];
    let blocks = chip.choose(["pv2"; 2], ["pv2", "pv4"], ["pv0", "pv1"]);
    set(machine, blocks[port], &values);
}
