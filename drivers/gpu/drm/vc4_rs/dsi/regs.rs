// SPDX-License-Identifier: GPL-2.0

//! The DSI registers, at DSI1's offsets, with the fields that both ports have in the same place.
//! The other fields are in [`super::variant`].

use kernel::io::{
    register,
    register::Register, //
};

/// What the `ID` register holds: "dsi".
pub(super) const IDENTITY: u32 = 0x0064_7369;

register! {
    pub(super) CTRL(u32) @ 0x00 {
        /// Do not expect an end-of-transmission packet after a low-power reply.
        13:13 no_reply_eot => bool;
        /// Send no end-of-transmission packet after high-speed data.
        11:11 no_high_speed_eot => bool;
        10:10 reset_configuration => bool;
        9:9 calibrate_byte_clock => bool;
        0:0 enable => bool;
    }

    /// Starts a command.
    pub(super) TXPKT1C(u32) @ 0x04 {
        /// How many times to send it.
        23:10 count;
        /// The rest of the payload is in the word FIFO.
        9:9 from_word_fifo => bool;
        /// Turn the bus round afterwards, for a reply.
        4:4 read => bool;
        3:3 low_power => bool;
        2:2 long => bool;
        0:0 enable => bool;
    }

    /// A command's header.
    pub(super) TXPKT1H(u32) @ 0x08 {
        /// How much of the payload is in the byte FIFO.
        31:24 bytes_queued;
        23:8 parameters;
        7:0 data_id;
    }

    /// A reply's header.
    pub(super) RXPKT1H(u32) @ 0x14 {
        31:31 checksum_error => bool;
        /// The header has an error that its ECC cannot correct.
        29:29 header_error => bool;
        25:25 incomplete => bool;
        24:24 long => bool;
        23:8 parameters;
        7:0 data_id;
    }

    pub(super) TXPKT_CMD_FIFO(u32) @ 0x1c { 7:0 byte; }
    pub(super) TXPKT_PIX_FIFO(u32) @ 0x20 { 31:0 word; }
    pub(super) RXPKT_FIFO(u32) @ 0x24 { 7:0 byte; }

    /// The video stream from the PixelValve.
    pub(super) DISP0_CTRL(u32) @ 0x28 {
        /// Bit times per pixel.
        21:13 pixel_divider;
        /// Go to the low-power stop state once a frame.
        12:12 stop_each_frame => bool;
        /// Send the ends of the sync pulses as well as their starts.
        4:4 sync_ends => bool;
        3:2 format;
        0:0 enable => bool;
    }

    /// The word FIFO.
    pub(super) DISP1_CTRL(u32) @ 0x2c {
        /// Each word is as many bytes as the FIFO is wide.
        2:2 whole_words => bool;
        0:0 enable => bool;
    }

    /// Events since they were last cleared, by writing ones.
    pub(super) INT_STAT(u32) @ 0x30 { 31:0 events; }
    pub(super) INT_EN(u32) @ 0x34 { 31:0 events; }
    /// States reached since they were last cleared, by writing ones.
    pub(super) STAT(u32) @ 0x38 { 31:0 states; }

    /// Time-outs, in high-speed clocks; zero is none. For a high-speed transmission,
    pub(super) HSTX_TO_CNT(u32) @ 0x3c { 31:0 clocks; }
    /// for a low-power reply,
    pub(super) LPRX_TO_CNT(u32) @ 0x40 { 31:0 clocks; }
    /// for turning the bus round,
    pub(super) TA_TO_CNT(u32) @ 0x44 { 31:0 clocks; }
    /// and for the peripheral's reset.
    pub(super) PR_TO_CNT(u32) @ 0x48 { 31:0 clocks; }

    /// What each lane does.
    pub(super) PHYC(u32) @ 0x4c { 31:0 lanes; }

    /// The clock lane's timing, named as in the D-PHY standard.
    pub(super) HS_CLT0(u32) @ 0x50 { 26:18 zero; 17:9 pre; 8:0 prepare; }
    pub(super) HS_CLT1(u32) @ 0x54 { 17:9 trail; 8:0 post; }
    pub(super) HS_CLT2(u32) @ 0x58 { 23:0 wake_up; }
    /// The data lanes' timing.
    pub(super) HS_DLT3(u32) @ 0x5c { 26:18 exit; 17:9 zero; 8:0 prepare; }
    pub(super) HS_DLT4(u32) @ 0x60 { 17:9 trail; 8:0 low_power_state; }
    pub(super) HS_DLT5(u32) @ 0x64 { 23:0 init; }
    /// Turning the bus round, in escape clocks.
    pub(super) HS_DLT6(u32) @ 0x68 { 31:24 get; 23:16 sure; 15:8 go; 7:0 low_power_state; }
    pub(super) HS_DLT7(u32) @ 0x6c { 23:0 wake_up; }

    /// The analogue front end.
    pub(super) PHY_AFEC0(u32) @ 0x70 {
        /// Trims of the band-gap reference's two currents.
        7:4 ptat_trim;
        3:0 ctat_trim;
    }
    pub(super) PHY_AFEC1(u32) @ 0x74 { 31:0 drive; }

    pub(super) ID(u32) @ 0x8c { 31:0 identity; }
}

/// A register's offset in DSI0 and in DSI1.
pub(super) type Offsets = [usize; 2];

/// A register that both ports have.
pub(super) trait Shared: Register<Storage = u32> + From<u32> + Into<u32> + Copy {
    const OFFSETS: Offsets;
}

macro_rules! in_dsi0 {
    ($($register:ident @ $offset:literal),+; dumped: $($dumped:ident @ $at:literal),+) => {
        $(impl Shared for $register {
            const OFFSETS: Offsets = [$offset, <Self as Register>::OFFSET];
        })+
        $(impl Shared for $dumped {
            const OFFSETS: Offsets = [$at, <Self as Register>::OFFSET];
        })+

        /// The registers that debugfs shows.
        pub(super) const DUMPED: &[(&str, Offsets)] = &[$((stringify!($dumped), $dumped::OFFSETS)),+];
    };
}

in_dsi0! {
    TXPKT1C @ 0x04, TXPKT1H @ 0x08, RXPKT1H @ 0x0c, TXPKT_CMD_FIFO @ 0x14, TXPKT_PIX_FIFO @ 0x20;
    dumped: CTRL @ 0x00, STAT @ 0x2c,
    HSTX_TO_CNT @ 0x30, LPRX_TO_CNT @ 0x34, TA_TO_CNT @ 0x38, PR_TO_CNT @ 0x3c,
    DISP0_CTRL @ 0x18, DISP1_CTRL @ 0x1c, INT_STAT @ 0x24, INT_EN @ 0x28, PHYC @ 0x40,
    HS_CLT0 @ 0x44, HS_CLT1 @ 0x48, HS_CLT2 @ 0x4c,
    HS_DLT3 @ 0x50, HS_DLT4 @ 0x54, HS_DLT5 @ 0x58, HS_DLT6 @ 0x5c, HS_DLT7 @ 0x60,
    PHY_AFEC0 @ 0x64, PHY_AFEC1 @ 0x68, ID @ 0x74
}
