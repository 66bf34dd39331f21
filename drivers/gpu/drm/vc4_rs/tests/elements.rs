// SPDX-License-Identifier: GPL-2.0

//! The list words of a plane.

use kernel::macros::kunit_tests;

use crate::plan::hvs::{
    chip::{
        Chip,
        BCM2711,
        BCM2835, //
    },
    element::{
        Element,
        SCRATCH, //
    },
    format::fourcc,
    layer::{
        Framebuffer,
        Layer, //
    },
    refusal::Refusal, //
};

const ADDRESS: u32 = 0xc100_0000;

/// A buffer of XRGB8888 that fills a screen of 1920x1080.
fn desktop() -> (Framebuffer, Layer) {
    let (mut fb, mut layer) = (Framebuffer::default(), Layer::default());
    (fb.layout.fourcc, fb.layout.pitches[0]) = (fourcc(b"XR24"), 7680);
    (fb.layout.width, fb.layout.height) = (1920, 1080);
    (fb.buffers[0].address, fb.buffers[0].size) = (ADDRESS.into(), 7680 * 1080);
    (layer.source.width, layer.source.height) = (1920 << 16, 1080 << 16);
    (layer.destination.width, layer.destination.height) = (1920, 1080);
    (layer.screen.width, layer.screen.height) = (1920, 1080);
    layer.alpha = u16::MAX;
    (fb, layer)
}

/// Whether the desktop, once changed, has these words from `start` on.
fn has_words(chip: &'static Chip, change: fn(&mut Layer), start: usize, words: &[u32]) -> bool {
    let (fb, mut layer) = desktop();
    change(&mut layer);
    matches!(Element::plan(chip, &fb, &layer), Ok(Some(e)) if e.words().get(start..) == Some(words))
}

#[kunit_tests(vc4_rs_elements)]
mod suite {
    use super::*;

    #[test]
    fn a_desktop_on_each_chip() {
        let image = [SCRATCH, ADDRESS, SCRATCH, 0x1e00];
        let mut words = [0x4800_d807, 0, 0x4000_fff0, 0x0438_0780, 0, 0, 0, 0];
        words[4..].copy_from_slice(&image);
        assert!(has_words(&BCM2711, |_| {}, 0, &words));
        words[1..4].copy_from_slice(&[0x4700_7817, 0xff00_0000, 0x4438_0780]);
        assert!(has_words(&BCM2835, |_| {}, 0, &words[1..]));
    }

    #[test]
    fn clipping_a_flipped_plane_cuts_its_other_end() {
        let flip_and_lift = |layer: &mut Layer| (layer.flip_y, layer.destination.y) = (true, -80);
        let words = [0x03e8_0780, SCRATCH, ADDRESS + 999 * 7680, SCRATCH, 7680];
        assert!(has_words(&BCM2711, flip_and_lift, 3, &words));
    }

    #[test]
    fn each_axis_gets_its_own_filter() {
        let squash =
            |layer: &mut Layer| (layer.source.width, layer.destination.height) = (960 << 16, 540);
        // The line buffer, PPF across, TPZ down, and the kernel.
        let words = [0, 0x4080_006c, 0x0200_0000, 0x7fff, SCRATCH, 32, 32, 32, 32];
        assert!(has_words(&BCM2711, squash, 9, &words));
    }

    #[test]
    fn a_plane_off_the_screen_has_no_element() {
        let (fb, mut layer) = desktop();
        layer.destination.x = i32::MAX;
        assert!(matches!(Element::plan(&BCM2835, &fb, &layer), Ok(None)));
    }

    #[test]
    fn a_flip_checks_the_new_buffer() {
        let (mut fb, layer) = desktop();
        let mut element = Element::plan(&BCM2711, &fb, &layer).ok().flatten();
        let mut flip = |fb: &Framebuffer| {
            let element = element.as_mut()?;
            Some(element.rebase(fb).map(|()| element.words()[5]))
        };
        fb.buffers[0].address = 0xc200_0000;
        assert_eq!(flip(&fb), Some(Ok(0xc200_0000)));
        fb.buffers[0].offset = 4;
        assert!(matches!(
            flip(&fb),
            Some(Err(Refusal::BufferTooSmall { .. }))
        ));
    }
}
