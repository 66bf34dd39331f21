// SPDX-License-Identifier: GPL-2.0

//! PixelValve registers. The expected timings are real boards', from librerpi/rpi-open-firmware.

use kernel::macros::kunit_tests;

use crate::{
    pixelvalve::settings::{
        self,
        axis, //
    },
    plan::output::timing::{
        BadTiming,
        Interface,
        Mode,
        Timing,
        Valve, //
    }, //
};

const fn progressive(horizontal: [u16; 4], vertical: [u16; 4]) -> Mode {
    Mode {
        horizontal,
        vertical,
        interlaced: false,
        double_clocked: false,
    }
}

const VGA: Mode = progressive([640, 656, 752, 800], [480, 490, 492, 525]);
const SXGA: Mode = progressive([1280, 1328, 1440, 1688], [1024, 1025, 1028, 1066]);
const NTSC: Mode = Mode {
    interlaced: true,
    ..progressive([720, 734, 798, 858], [480, 487, 493, 525])
};

/// `HORZA`, `HORZB`, `VERTA` and `VERTB`.
fn hdmi(valve: Valve, mode: &Mode) -> Result<[[u32; 2]; 2], BadTiming> {
    Timing::plan(valve, Interface::Hdmi, 0, mode)
        .map(|timing| [axis(&timing.line), axis(&timing.field)])
}

#[kunit_tests(vc4_rs_timings)]
mod suite {
    use super::*;

    #[test]
    fn bcm2711_hdmi_counts_pairs_of_pixels() {
        let vga = [[0x0018_0030, 0x0008_0140], [0x0021_0002, 0x000a_01e0]];
        assert_eq!(hdmi(Valve::BCM2711_HDMI0, &VGA), Ok(vga));
        let sxga = [[0x007c_0038, 0x0018_0280], [0x0026_0003, 0x0001_0400]];
        assert_eq!(hdmi(Valve::BCM2711_HDMI0, &SXGA), Ok(sxga));
    }

    #[test]
    fn bcm2835_hdmi_counts_pixels() {
        let sxga = [[0x00f8_0070, 0x0030_0500], [0x0026_0003, 0x0001_0400]];
        assert_eq!(hdmi(Valve::BCM2835, &SXGA), Ok(sxga));
    }

    #[test]
    fn control_has_the_fifo_level_and_the_clock() {
        let control = |valve, interface, clock| {
            Timing::plan(valve, interface, clock, &VGA).map(|t| settings::control(&t).into_raw())
        };
        // The board, once enabled, reads bits 13:12 as 0 and the unnamed bit 24 as 1.
        assert_eq!(
            control(Valve::BCM2711_HDMI0, Interface::Hdmi, 0),
            Ok(0x0617_7000)
        );
        assert_eq!(
            control(Valve::BCM2711, Interface::Composite, 2),
            Ok(0x0017_7008)
        );
        // The firmware's level is one higher than this, the C driver's.
        assert_eq!(control(Valve::BCM2835, Interface::Hdmi, 1), Ok(0x0016_f004));
    }

    #[test]
    fn ntsc_has_its_extra_line_in_the_even_field() {
        let timing =
            Timing::plan(Valve::BCM2711, Interface::Composite, 2, &NTSC).unwrap_or_default();
        assert_eq!(settings::video_control(&timing).0.into_raw() | 1, 0x33);
        assert_eq!(axis(&timing.line), [0x003c_0040, 0x000e_02d0]);
        assert_eq!(axis(&timing.field), [0x0010_0003, 0x0003_00f0]);
        let even_field = timing.interlace.map(|fields| axis(&fields.even_field));
        assert_eq!(even_field, Some([0x0010_0003, 0x0004_00f0]));
    }

    #[test]
    fn impossible_modes_are_refused() {
        let odd = progressive([1366, 1436, 1579, 1792], [768, 771, 774, 798]);
        assert_eq!(hdmi(Valve::BCM2711_HDMI1, &odd), Err(BadTiming::Odd));
        assert!(hdmi(Valve::BCM2835, &odd).is_ok());
        let backwards = progressive([640, 600, 752, 800], VGA.vertical);
        assert_eq!(hdmi(Valve::BCM2835, &backwards), Err(BadTiming::OutOfOrder));
    }
}
