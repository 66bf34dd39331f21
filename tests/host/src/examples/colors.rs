// SPDX-License-Identifier: GPL-2.0

//! Palettes, the background, gamma and the color matrix.

use crate::plan::hvs::{color::*, refusal::Refusal};

#[test]
fn a_palette_is_a_grey_ramp_until_it_is_set() {
    let ramp: Vec<_> = palette_words(4, None::<std::iter::Empty<_>>).collect();
    assert_eq!(ramp, [0xff00_0000, 0xff55_5555, 0xffaa_aaaa, 0xffff_ffff]);
    let short: Vec<_> = palette_words(2, Some([[0xffff, 0x8080, 0]].into_iter())).collect();
    assert_eq!(short, [0xffff_8000, 0xff00_0000]);
}

#[test]
fn the_background_loses_its_alpha() {
    assert_eq!(background_rgb888(0xffff_0000_0000_0000), 0);
    assert_eq!(background_rgb888(0x0000_1212_3434_ffff), 0x12_34ff);
}

#[test]
fn gamma_levels_go_by_component() {
    let words: Vec<_> = gamma_words(|index| (index == 1).then_some([0xffff, 0x8080, 0])).collect();
    assert_eq!(words.len(), 768);
    assert_eq!(
        [words[1], words[257], words[513], words[514]],
        [255, 128, 0, 2]
    );
}

#[test]
fn the_matrix_goes_by_input() {
    const ONE: u64 = 1 << 32;
    // Red is red less half of blue; green is a quarter of red.
    let mut matrix = [ONE, 0, (1 << 63) | (ONE / 2), ONE / 4, 0, 0, 0, 0, 0];
    assert_eq!(
        matrix_words(&matrix),
        Ok([0x300 << 20, 0, (0x1ff << 20) | (0x80 << 10)])
    );
    matrix[7] = ONE + 1;
    assert_eq!(matrix_words(&matrix), Err(Refusal::Matrix { index: 7 }));
}
