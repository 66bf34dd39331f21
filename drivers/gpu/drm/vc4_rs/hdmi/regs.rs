// SPDX-License-Identifier: GPL-2.0

//! The registers that every chip has, though not in the same place.

use kernel::{
    bitfield,
    num::Bounded, //
};

use super::map::{
    Named,
    Reg, //
};

bitfield! {
    /// The video input.
    pub(super) struct VideoControl(u32) {
        31:31 enable => bool;
        /// Report pixels that come too late.
        30:30 detect_underflow => bool;
        29:29 reset_frame_count => bool;
        28:28 vsync_low => bool;
        27:27 hsync_low => bool;
        /// Black outside the active picture.
        23:23 clear_rgb => bool;
        /// Black inside it too.
        18:18 blank => bool;
        16:16 insert_blanking => bool;
    }
}

bitfield! {
    /// The FIFO between the video input and the PHY.
    pub(super) struct FifoControl(u32) {
        /// Bits that must be written as zero.
        31:16 reserved_high;
        14:14 recentred => bool;
        /// Must be written as zero.
        12:12 reserved => bool;
        /// A rising edge puts the read pointer halfway behind the write pointer.
        6:6 recentre => bool;
        0:0 master => bool;
    }
}

bitfield! {
    /// The scheduler, which divides time between video and data islands.
    pub(super) struct Scheduler(u32) {
        /// Take the timing from the registers rather than measuring it.
        15:15 manual_format => bool;
        5:5 ignore_vsync_prediction => bool;
        /// Follows `hdmi` once the change has been made.
        1:1 hdmi_active => bool;
        /// Send data islands; DVI when clear.
        0:0 hdmi => bool;
    }
}

bitfield! {
    pub(super) struct MiscControl(u32) {
        /// Extra copies of each pixel.
        3:0 repeats;
    }
}

bitfield! {
    pub(super) struct Hotplug(u32) {
        0:0 connected => bool;
    }
}

bitfield! {
    /// The packet RAM's switches, or in the status register what is being sent.
    pub(super) struct Packets(u32) {
        16:16 ram_enable => bool;
        /// A bit per slot.
        15:0 slots;
    }
}

bitfield! {
    /// The FIFO at the start of MAI, the bus that takes samples to the packet machinery.
    pub(super) struct MaiControl(u32) {
        /// Clears the flag for samples that came late.
        15:15 clear_late => bool;
        13:13 align_channels => bool;
        12:12 whole_samples => bool;
        9:9 flush => bool;
        7:4 channels;
        3:3 enable => bool;
        2:2 clear_underflow => bool;
        1:1 clear_overflow => bool;
        0:0 reset => bool;
    }
}

bitfield! {
    /// The FIFO levels at which DMA is asked for, and asked for urgently.
    pub(super) struct MaiThresholds(u32) {
        29:24 panic_high;
        21:16 panic_low;
        13:8 request_high;
        5:0 request_low;
    }
}

impl MaiThresholds {
    /// The same levels, in the fields of seven bits that BCM2712 D0 has.
    pub(super) fn widened(self) -> Self {
        let (panic, request) = (
            [self.panic_high(), self.panic_low()],
            [self.request_high(), self.request_low()],
        );
        let pair = |[high, low]: [Bounded<u32, 6>; 2], apart| (high.get() << apart) | low.get();
        Self::from_raw((pair(panic, 8) << 15) | pair(request, 7))
    }
}

bitfield! {
    pub(super) struct MaiFormat(u32) {
        23:16 coding;
        15:8 rate;
    }
}

impl MaiFormat {
    pub(super) const PCM: u8 = 2;
    pub(super) const HIGH_BIT_RATE: u8 = 200;
}

bitfield! {
    /// The sample period.
    pub(super) struct MaiPeriod(u32) {
        31:8 cycles;
        7:0 samples_less_one;
    }
}

bitfield! {
    /// The receiving end of MAI.
    pub(super) struct MaiConfig(u32) {
        27:27 reverse_format => bool;
        26:26 reverse_bits => bool;
        15:0 channel_mask;
    }
}

bitfield! {
    pub(super) struct AudioPacket(u32) {
        29:29 zero_flat_samples => bool;
        24:24 zero_unused_channels => bool;
        /// The preamble of the subframe that starts an IEC 60958 block.
        13:10 block_preamble;
        7:0 channel_mask;
    }
}

bitfield! {
    /// Audio clock regeneration packets.
    pub(super) struct ClockPacket(u32) {
        24:24 external_cts => bool;
        19:0 n;
    }
}

bitfield! {
    pub(super) struct CecControl(u32) {
        /// The message was acknowledged, at the first attempt or the second.
        30:30 sent => bool;
        27:24 received_less_one;
        /// Pulsed to let the receiver take another message.
        21:21 rearm_receiver => bool;
        /// A rising edge sends a message once the bus is free.
        20:20 transmit => bool;
        19:16 length_less_one;
        15:12 address;
        /// Clock cycles per tick of the bit timer.
        11:0 divider;
    }
}

bitfield! {
    /// The ticks in so many microseconds, as in the next two registers.
    pub(super) struct CecShortTimes(u32) {
        30:24 us_1500;
        23:17 us_1300;
        16:11 us_800;
        10:5 us_600;
        4:0 us_400;
    }
}

bitfield! {
    pub(super) struct CecBitTimes(u32) {
        31:24 us_2750;
        23:16 us_2400;
        15:8 us_2050;
        7:0 us_1700;
    }
}

bitfield! {
    pub(super) struct CecStartTimes(u32) {
        31:24 us_4300;
        23:16 us_3900;
        15:8 us_3600;
        7:0 us_3500;
    }
}

bitfield! {
    /// CEC's resets, and the last two times.
    pub(super) struct CecReset(u32) {
        27:27 transmitter => bool;
        26:26 receiver => bool;
        /// The pending interrupt is the receiver's.
        23:23 received => bool;
        15:8 us_4700;
        7:0 us_4500;
    }
}

/// Declares [`RegisterLayout`]. The names are those of consecutive words in the register dump.
macro_rules! layout {
    ($($(#[$doc:meta])* $field:ident: $value:ty = $names:expr;)+) => {
        /// Where a port has the common registers.
        pub(super) struct RegisterLayout {
            $($(#[$doc])* pub(super) $field: Reg<$value>,)+
        }

        impl RegisterLayout {
            pub(super) fn named(&self) -> impl Iterator<Item = Named> {
                let runs: [(&[&str], _); [$(stringify!($field)),+].len()] =
                    [$((&$names, self.$field.untyped())),+];
                runs.into_iter().flat_map(|(names, first)| {
                    (0..).zip(names).map(move |(word, &name)| (name, first.nth(word)))
                })
            }
        }
    };
}

layout! {
    video: VideoControl = ["VID_CTL"];
    frame_count: u32 = ["FRAME_COUNT"];
    fifo: FifoControl = ["FIFO_CTL"];
    scheduler: Scheduler = ["SCHEDULER_CONTROL"];
    misc: MiscControl = ["MISC_CONTROL"];
    hotplug: Hotplug = ["HOTPLUG"];
    /// The color matrix, row by row, two entries to a word.
    matrix: u32 = ["CSC_12_11", "CSC_14_13", "CSC_22_21", "CSC_24_23", "CSC_32_31", "CSC_34_33"];
    packets: Packets = ["RAM_PACKET_CONFIG"];
    packets_sent: Packets = ["RAM_PACKET_STATUS"];
    packet_ram: u32 = ["RAM_PACKET_START"];
    mai: MaiControl = ["MAI_CTL"];
    mai_thresholds: MaiThresholds = ["MAI_THR"];
    mai_format: MaiFormat = ["MAI_FMT"];
    /// The FIFO's port, which is for the DMA engine alone.
    mai_data: u32 = [];
    mai_period: MaiPeriod = ["MAI_SMP"];
    mai_channel_map: u32 = ["MAI_CHANNEL_MAP"];
    mai_config: MaiConfig = ["MAI_CONFIG"];
    audio_packet: AudioPacket = ["AUDIO_PACKET_CONFIG"];
    clock_packet: ClockPacket = ["CRP_CFG"];
    /// Two values that the hardware alternates between.
    cts: u32 = ["CTS_0", "CTS_1"];
    cec: CecControl = ["CEC_CNTRL_1"];
    cec_short_times: CecShortTimes = ["CEC_CNTRL_2"];
    cec_bit_times: CecBitTimes = ["CEC_CNTRL_3"];
    cec_start_times: CecStartTimes = ["CEC_CNTRL_4"];
    cec_reset: CecReset = ["CEC_CNTRL_5"];
    cec_tx: u32 = ["CEC_TX_DATA_1", "CEC_TX_DATA_2", "CEC_TX_DATA_3", "CEC_TX_DATA_4"];
    cec_rx: u32 = ["CEC_RX_DATA_1", "CEC_RX_DATA_2", "CEC_RX_DATA_3", "CEC_RX_DATA_4"];
}
