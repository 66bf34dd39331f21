// SPDX-License-Identifier: GPL-2.0

//! HDMI planning against known values, from the HDMI and CTA-861 standards and from what
//! boards run with.

use kernel::macros::kunit_tests;

use crate::plan::output::hdmi::{
    audio::{
        Period,
        Regeneration,
        Stream, //
    },
    csc::{
        Color,
        Luma,
        OutputFormat, //
    },
    link::{
        sent_tmds_hz,
        ClockLimits,
        Limits,
        Link,
        Receiver,
        Refusal, //
    },
    packet::slot_words,
    phy::Pll,
    raster::{
        Mode,
        Raster,
        Stereo, //
    }, //
};

const FULL_HD: Mode =
    Mode::progressive(148_500, [1920, 2008, 2052, 2200], [1080, 1084, 1089, 1125]);
const DCI_4K_60: Mode =
    Mode::progressive(594_000, [4096, 4184, 4272, 4400], [2160, 2168, 2178, 2250]);
const QUAD_HD: Mode =
    Mode::progressive(241_500, [2560, 2608, 2640, 2720], [1440, 1443, 1448, 1481]);
const LAPTOP: Mode = Mode::progressive(85_500, [1366, 1436, 1579, 1792], [768, 771, 774, 798]);
const HD_24: Mode = Mode::progressive(59_400, [1280, 3040, 3080, 3300], [720, 725, 730, 750]);
const NTSC: Mode = Mode {
    interlaced: true,
    doubled: true,
    ..Mode::progressive(13_500, [720, 739, 801, 858], [480, 488, 494, 525])
};

const PACKED_FILM: Mode = Mode {
    stereo: Stereo::FramePacked,
    ..Mode::progressive(74_250, [1920, 2558, 2602, 2750], [1080, 1084, 1089, 1125])
};
const QUAD_HD_144: Mode =
    Mode::progressive(596_250, [2560, 2608, 2640, 2720], [1440, 1443, 1448, 1523]);

/// A Pi 4 with `core_freq=600`.
const CLOCK_LIMITS: ClockLimits = ClockLimits {
    core_hz: 600_000_000,
    hsm_hz: 600_000_000,
    pixel_hz: u64::MAX,
    pixel_bus_hz: 600_000_000,
};

fn color(format: OutputFormat, bits: u8, limited: bool) -> Color {
    Color {
        format,
        bits,
        limited,
    }
}

fn tmds_hz(mode: Mode, format: OutputFormat, bits: u8) -> Option<u64> {
    let link = Link::new(mode, color(format, bits, true)).ok()?;
    Some(link.tmds_hz())
}

#[kunit_tests(vc4_rs_hdmi)]
mod suite {
    use super::*;

    #[test]
    fn character_rates() {
        assert_eq!(tmds_hz(FULL_HD, OutputFormat::Rgb, 8), Some(148_500_000));
        assert_eq!(tmds_hz(FULL_HD, OutputFormat::Rgb, 10), Some(185_625_000));
        assert_eq!(
            tmds_hz(FULL_HD, OutputFormat::Ycbcr444(Luma::Bt709), 12),
            Some(222_750_000)
        );
        assert_eq!(
            tmds_hz(FULL_HD, OutputFormat::Ycbcr422(Luma::Bt709), 12),
            Some(148_500_000)
        );
        assert_eq!(tmds_hz(NTSC, OutputFormat::Rgb, 8), Some(27_000_000));
    }

    #[test]
    fn interlaced_fields_make_a_frame() {
        let totals = Raster::new(&NTSC).map(|r| (r.line.total(), r.fields.map(|f| f.total())));
        assert_eq!(totals, Ok((1716, [262, 263])));
    }

    #[test]
    fn odd_columns() {
        let (old, new) = (Limits::BCM2835, Limits::BCM2711_HDMI0);
        assert_eq!(old.adjust(&LAPTOP, false), Ok(LAPTOP));
        assert_eq!(old.stand_in(&LAPTOP), None);
        assert_eq!(new.adjust(&LAPTOP, false).ok(), new.stand_in(&LAPTOP));
        assert_eq!(new.stand_in(&NTSC), None);
        let offered = new.stand_in(&LAPTOP).map(|m| (m.clock_khz, m.h.to_array()));
        assert_eq!(offered, Some((85_500, [1366, 1436, 1578, 1792])));
        let sent = new.adjust(&NTSC, false).map(|mode| mode.h.to_array());
        assert_eq!(sent, Ok([720, 738, 800, 858]));
    }

    #[test]
    fn counters_limit_the_porches() {
        assert_eq!(Limits::BCM2835.adjust(&HD_24, false), Err(Refusal::Columns));
        assert_eq!(Limits::BCM2711_HDMI1.adjust(&HD_24, false), Ok(HD_24));
    }

    #[test]
    fn wifi_is_spared_on_request() {
        let clock = |spare| {
            Limits::BCM2711_HDMI0
                .adjust(&QUAD_HD, spare)
                .map(|m| m.clock_khz)
        };
        assert_eq!([clock(false), clock(true)], [Ok(241_500), Ok(238_560)]);
    }

    #[test]
    fn the_core_clock_gates_fast_modes() {
        let check = |limits: Limits, core_hz, mode: Mode| {
            let tmds_hz = u64::from(mode.clock_khz) * 1000;
            limits.check_rate(
                &ClockLimits {
                    core_hz,
                    ..CLOCK_LIMITS
                },
                None,
                &mode,
                tmds_hz,
            )
        };
        let (first, second) = (Limits::BCM2711_HDMI0, Limits::BCM2711_HDMI1);
        for mode in [DCI_4K_60, QUAD_HD_144] {
            assert_eq!(check(first, 600_000_000, mode), Ok(()));
            assert_eq!(check(first, 550_000_000, mode), Err(Refusal::CoreClock));
            assert_eq!(check(second, 600_000_000, mode), Err(Refusal::TooFast));
        }
    }

    #[test]
    fn each_clock_of_the_port_is_judged() {
        let check =
            |clock_limits, hz| Limits::BCM2711_HDMI0.check_rate(&clock_limits, None, &QUAD_HD, hz);
        let refused = Err(Refusal::EncoderClock);
        assert_eq!(check(CLOCK_LIMITS, 599_999_000), Ok(()));
        assert_eq!(check(CLOCK_LIMITS, 600_000_000), refused);
        let (pixel_hz, pixel_bus_hz) = (200_000_000, 100_000_000);
        assert_eq!(
            check(
                ClockLimits {
                    pixel_hz,
                    ..CLOCK_LIMITS
                },
                241_500_000
            ),
            refused
        );
        assert_eq!(
            check(
                ClockLimits {
                    pixel_bus_hz,
                    ..CLOCK_LIMITS
                },
                241_500_000
            ),
            refused
        );

        let hsm_hz = |mode| {
            Link::new(mode, color(OutputFormat::Rgb, 8, false)).map(|l| l.hsm_hz(&CLOCK_LIMITS))
        };
        assert_eq!(hsm_hz(DCI_4K_60), Ok(599_940_000));
        assert_eq!(hsm_hz(QUAD_HD_144), Ok(600_000_000));
    }

    #[test]
    fn the_sink_limits_the_rate() {
        let check = |max_tmds_hz, hz| {
            let receiver = Receiver {
                max_tmds_hz,
                scrambling: false,
            };
            Limits::BCM2711_HDMI0.check_rate(&CLOCK_LIMITS, Some(receiver), &QUAD_HD, hz)
        };
        assert_eq!(check(None, 340_000_000), Ok(()));
        assert_eq!(check(None, 340_001_000), Err(Refusal::Unscrambled));
        assert_eq!(
            check(Some(300_000_000), 301_875_000),
            Err(Refusal::SinkRate)
        );
    }

    #[test]
    fn frames_are_packed() {
        let limits = Limits::BCM2711_HDMI0;
        let sent = Mode::progressive(148_500, PACKED_FILM.h.to_array(), [2205, 2209, 2214, 2250]);
        assert_eq!(limits.adjust(&PACKED_FILM, false), Ok(sent));
        assert_eq!(
            Limits::BCM2835.adjust(&PACKED_FILM, false),
            Err(Refusal::Stereo)
        );
        let interlaced = Mode {
            interlaced: true,
            ..PACKED_FILM
        };
        assert_eq!(limits.adjust(&interlaced, false), Err(Refusal::Stereo));
        // At 12 bits, from a DRM core that doubles the rate and from one that does not.
        for figure_hz in [222_750_000, 111_375_000] {
            assert_eq!(sent_tmds_hz(&PACKED_FILM, figure_hz, &sent), 222_750_000);
        }
    }

    #[test]
    fn pll() {
        let settings = |hz| {
            let pll = Pll::new(hz);
            (
                pll.divider,
                pll.ratio,
                pll.fast_vco,
                pll.vco_gain,
                pll.charge_pump,
            )
        };
        assert_eq!(settings(27_000_000), (12, 30 << 22, false, 0xf, 0x1c));
        assert_eq!(settings(148_500_000), (3, 165 << 20, false, 0x5, 0x18));
        assert_eq!(settings(594_000_000), (1, 55 << 22, true, 0x2, 0x18));
    }

    #[test]
    fn matrices() {
        let words = |format| {
            color(format, 8, true)
                .matrix()
                .map(|row| row.map(|e| e as u16))
        };
        assert_eq!(words(OutputFormat::Rgb)[1], [0, 0x1b80, 0, 0x400]);
        let bt601 = [
            [0x082f, 0x1012, 0x031f, 0x0400],
            [0xfb48, 0xf6ba, 0x0e00, 0x2000],
            [0x0e00, 0xf448, 0xfdba, 0x2000],
        ];
        assert_eq!(words(OutputFormat::Ycbcr444(Luma::Bt601)), bt601);
        let bt709 = [
            [0x05d2, 0x1394, 0x01fa, 0x0400],
            [0xfccc, 0xf536, 0x0e00, 0x2000],
            [0x0e00, 0xf34a, 0xfeb8, 0x2000],
        ];
        assert_eq!(words(OutputFormat::Ycbcr422(Luma::Bt709)), bt709);
        // 0.2627, 0.6780 and 0.0593, of 219 steps in 256.
        assert_eq!(
            words(OutputFormat::Ycbcr444(Luma::Bt2020))[0],
            [1841, 4751, 416, 0x400]
        );
    }

    #[test]
    fn packets_are_split_as_on_the_wire() {
        let words = slot_words(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
        assert_eq!(
            words,
            Some([0x030201, 0x07060504, 0x0a0908, 0x0b, 0, 0, 0, 0, 0])
        );
        assert_eq!(
            slot_words(&[0xff; 31]).map(|words| words[8]),
            Some(0xffffff)
        );
        assert_eq!(slot_words(&[0; 32]), None);
    }

    #[test]
    fn audio_clocks() {
        let numbers = |rate| {
            let stream = Stream::new(rate, 2, false)?;
            let Period { cycles, samples } = stream.period(108_000_000);
            let Regeneration { n, cts } = stream.regeneration(148_500);
            Some((stream.rate_code(), cycles, samples, n, cts))
        };
        assert_eq!(numbers(48_000), Some((9, 2250, 1, 6144, 148_500)));
        assert_eq!(numbers(44_100), Some((8, 120_000, 49, 5644, 148_478)));
        assert_eq!(numbers(192_000), Some((15, 1125, 2, 24_576, 148_500)));
        assert_eq!(numbers(0), None);
    }

    #[test]
    fn audio_channels() {
        let layout = |channels| {
            let stream = Stream::new(48_000, channels, true)?;
            let maps = [3, 4].map(|stride| stream.channel_map(stride));
            Some((stream.channel_mask(), maps, stream.high_bit_rate()))
        };
        assert_eq!(layout(2), Some((0x03, [0o10, 0x10], false)));
        assert_eq!(layout(8), Some((0xff, [0o76543210, 0x76543210], true)));
        assert_eq!([layout(0), layout(9)], [None, None]);
    }
}
