// SPDX-License-Identifier: GPL-2.0

//! The formats and modifiers that planes offer.

use kernel::macros::kunit_tests;

use crate::plan::hvs::{
    chip::{
        BCM2711,
        BCM2835, //
    },
    format::{
        formats,
        fourcc, //
    },
    tiling::supports, //
};

fn modifiers() -> [u64; 5] {
    core::array::from_fn(|index| BCM2711.modifiers[index])
}

/// For each of its modifiers, whether BCM2711 takes it with this format.
fn modifiers_of(name: &[u8; 4]) -> [bool; 5] {
    modifiers().map(|modifier| supports(BCM2711.modifiers, fourcc(name), modifier))
}

#[kunit_tests(vc4_rs_formats)]
mod suite {
    use super::*;

    #[test]
    fn only_bcm2711_has_ten_bits() {
        assert_eq!(formats(&BCM2835).count(), 38);
        assert_eq!(formats(&BCM2711).count(), 43);
        for name in [b"XR30", b"AR30", b"XB30", b"AB30", b"P030"] {
            assert!(formats(&BCM2711).any(|code| code == fourcc(name)));
            assert!(formats(&BCM2835).all(|code| code != fourcc(name)));
        }
    }

    #[test]
    fn each_format_is_listed_once_and_has_a_modifier() {
        for code in formats(&BCM2711) {
            assert_eq!(formats(&BCM2711).filter(|&other| other == code).count(), 1);
            assert!(modifiers_of(&code.to_le_bytes()).contains(&true));
        }
    }

    #[test]
    fn modifiers_depend_on_the_format() {
        // T-tiled, SAND128, SAND64, SAND256, linear.
        assert_eq!(modifiers_of(b"XR24"), [true, false, false, false, true]);
        assert_eq!(modifiers_of(b"NV12"), [false, true, true, true, true]);
        assert_eq!(modifiers_of(b"P030"), [false, true, false, false, false]);
        assert_eq!(modifiers_of(b"YU12"), [false, false, false, false, true]);
        assert_eq!(modifiers_of(b"YUYV"), [false; 5]);
    }

    #[test]
    fn only_sand_modifiers_take_a_column_height() {
        let [tiled, sand, .., linear] = modifiers().map(|modifier| modifier | (1088 << 8));
        assert!(supports(BCM2835.modifiers, fourcc(b"NV12"), sand));
        assert!(!supports(BCM2835.modifiers, fourcc(b"XR24"), tiled));
        assert!(!supports(BCM2835.modifiers, fourcc(b"XR24"), linear));
    }
}
