// SPDX-License-Identifier: GPL-2.0

//! Planning for DSI, DPI and composite video, against values that boards run with.

use kernel::{
    macros::kunit_tests,
    prelude::*, //
};

use crate::plan::output::{
    dpi::{
        Depth,
        Order,
        PinLayout,
        Pins, //
    },
    dsi::{
        self,
        DsiFormat,
        DsiLink,
        FifoWord,
        Line,
        Payload,
        PhyTiming,
        Reply, //
    },
    timing::Mode,
    tv::{
        self,
        ColorSystem,
        Lines,
        Signal,
        Standard, //
    }, //
};

const fn line(clock_khz: u32, edges: [u16; 4]) -> Line {
    Line { clock_khz, edges }
}

const fn mode(horizontal: [u16; 4], vertical: [u16; 4], interlaced: bool) -> Mode {
    Mode {
        horizontal,
        vertical,
        interlaced,
        double_clocked: false,
    }
}

const PANEL: Line = line(70_858, [800, 845, 890, 894]);
const I480: Mode = mode([720, 736, 800, 858], [480, 486, 492, 525], true);
const I576: Mode = mode([720, 732, 796, 864], [576, 580, 586, 625], true);

fn link(format: DsiFormat, lanes: u32) -> DsiLink {
    DsiLink::new(format, lanes, 4).unwrap_or(DsiLink::MINIMAL)
}

fn signal(standard: Standard, mode: Mode) -> Option<(ColorSystem, Option<u32>)> {
    let signal = Signal::new(standard, &mode).ok()?;
    Some((signal.system, signal.subcarrier))
}

#[kunit_tests(vc4_rs_outputs)]
mod suite {
    use super::*;

    #[test]
    fn dsi_pixel_dividers() {
        assert_eq!(link(DsiFormat::Rgb888, 3).pixel_divider(), 8);
        assert_eq!(link(DsiFormat::Rgb666, 4).pixel_divider(), 6);
        assert_eq!(link(DsiFormat::Rgb666Packed, 2).pixel_divider(), 9);
        assert_eq!(link(DsiFormat::Rgb565, 1).pixel_divider(), 16);
        for lanes in [0, 3, 257] {
            assert!(DsiLink::new(DsiFormat::Rgb888, lanes, 2).is_none());
        }
    }

    #[test]
    fn dsi_front_porch_makes_up_for_the_divider() {
        let link = link(DsiFormat::Rgb888, 4);
        let sent = line(71_428, [800, 852, 897, 901]);
        assert_eq!(link.fit(PANEL, 3_000_000_000), Ok(sent));
        assert_eq!(link.fit(sent, 3_000_000_000), Ok(sent));
        assert_eq!(link.bit_rate_request(71_428), 428_574_000);
    }

    #[test]
    fn dsi_refuses_what_the_pll_cannot_make() {
        let link = link(DsiFormat::Rgb888, 1);
        assert_eq!(link.fit(PANEL, 1_000_000_000), Err(dsi::Refusal::TooFast));
        assert_eq!(link.fit(PANEL, 0), Err(dsi::Refusal::TooFast));
        let crawl = line(1, [800, 845, 890, 894]);
        assert_eq!(link.fit(crawl, 3_000_000_000), Err(dsi::Refusal::TooSlow));
    }

    #[test]
    fn dsi_phy_timing() {
        let expected = PhyTiming {
            clock_prepare: 24,
            clock_zero: 136,
            clock_pre: 8,
            clock_post: 88,
            clock_trail: 32,
            data_prepare: 24,
            data_zero: 64,
            data_trail: 40,
            data_exit: 56,
            low_power_state: 32,
            wake_up: 500_000,
            init: 2_500_000,
        };
        assert_eq!(PhyTiming::new(428_571_429), expected);
    }

    #[test]
    fn dsi_payloads_fill_the_byte_fifo_first() -> Result {
        let data: [u8; 18] = core::array::from_fn(|index| index as u8);
        let small = Payload::split(&data[..16], FifoWord::LittleEndian32).ok_or(EINVAL)?;
        assert_eq!((small.bytes.len(), small.words().len()), (16, 0));
        let large = Payload::split(&data, FifoWord::LittleEndian32).ok_or(EINVAL)?;
        assert_eq!(large.bytes, [0, 1]);
        assert_eq!(large.words().next(), Some(0x0504_0302));
        let narrow = Payload::split(&data[..17], FifoWord::BigEndian24).ok_or(EINVAL)?;
        assert_eq!(narrow.bytes, [0, 1]);
        assert_eq!(narrow.words().next(), Some(0x02_0304));
        Ok(())
    }

    #[test]
    fn dsi_replies() {
        assert_eq!(Reply::short(0x61, 0x9c), Reply::Short(1));
        assert_eq!(Reply::short(0x22, 0x1234), Reply::Short(2));
        assert_eq!(Reply::short(0x02, 0x0800), Reply::ErrorReport(0x0800));
    }

    #[test]
    fn dpi_pins() {
        let pins =
            |formats: &[u32], wiring| Pins::choose(formats, wiring).map(|p| (p.layout, p.order));
        const BGR888: u32 = 0x1013;
        const RGB565: u32 = 0x1017;
        const LVDS: u32 = 0x1010;
        assert_eq!(pins(&[], None), Some((PinLayout::Packed666, Order::Rgb)));
        assert_eq!(
            pins(&[BGR888], None),
            Some((PinLayout::Full888, Order::Bgr))
        );
        assert_eq!(
            pins(&[BGR888], Some(Order::Rgb)),
            Some((PinLayout::Full888, Order::Rgb))
        );
        assert_eq!(
            pins(&[LVDS, RGB565], None),
            Some((PinLayout::Packed565, Order::Rgb))
        );
        assert_eq!(pins(&[LVDS], None), None);
        assert_eq!(Order::from_name(b"brg"), Some(Order::Brg));
        assert_eq!(Order::from_name(b"rbg"), None);
    }

    #[test]
    fn dpi_dithers_to_the_bits_that_reach_the_pins() {
        let depth = |layout, order| Pins { layout, order }.depth();
        assert_eq!(depth(PinLayout::Full888, Order::Rgb), None);
        assert_eq!(depth(PinLayout::Padded666, Order::Grb), Some(Depth::Rgb666));
        assert_eq!(depth(PinLayout::Packed565, Order::Bgr), Some(Depth::Rgb565));
        assert_eq!(depth(PinLayout::Padded565, Order::Brg), Some(Depth::Rgb555));
    }

    #[test]
    fn tv_standards() {
        const PAL_CARRIER: Option<u32> = Some(0x2a09_8acb);
        assert_eq!(
            signal(Standard::Ntsc, I480),
            Some((ColorSystem::Ntsc, None))
        );
        assert_eq!(
            signal(Standard::Ntsc443, I480),
            Some((ColorSystem::Ntsc, PAL_CARRIER))
        );
        assert_eq!(signal(Standard::Pal, I576), Some((ColorSystem::Pal, None)));
        assert_eq!(
            signal(Standard::Pal, I480),
            Some((ColorSystem::PalM, PAL_CARRIER))
        );
        assert_eq!(
            signal(Standard::Secam, I576),
            Some((ColorSystem::Secam, Some(0x29c7_1c72)))
        );
        assert_eq!(signal(Standard::Ntsc, I576), Some((ColorSystem::Pal, None)));
        assert_eq!(
            signal(Standard::PalN, I480),
            Some((ColorSystem::Ntsc, None))
        );
    }

    #[test]
    fn tv_rasters() {
        let ntsc = |width, down| Lines::of(&mode([width, 734, 798, 858], down, false));
        assert_eq!(ntsc(720, [240, 243, 246, 262]), Ok(Lines::L525));
        assert_eq!(ntsc(640, [253, 255, 258, 262]), Ok(Lines::L525));
        assert_eq!(
            ntsc(718, [240, 243, 246, 262]),
            Err(tv::Refusal::Horizontal)
        );
        for down in [
            [254, 255, 258, 262],
            [240, 240, 243, 262],
            [240, 243, 247, 262],
            [240, 256, 259, 262],
            [240, 243, 246, 263],
        ] {
            assert_eq!(ntsc(720, down), Err(tv::Refusal::Vertical));
        }
        assert_eq!(
            Lines::of(&mode(PANEL.edges, I480.vertical, true)),
            Err(tv::Refusal::LineLength)
        );
    }
}
