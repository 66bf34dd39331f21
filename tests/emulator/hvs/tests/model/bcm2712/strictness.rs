// SPDX-License-Identifier: GPL-2.0

//! Each violation that only BCM2712 has.

use super::*;
use hvs::Output;

#[test]
fn channels_share_prefetch_memory_and_handles() {
    let plane = Plane::rgb((1, 1));
    let mut same_handle = plane.clone().second(256);
    same_handle.sources[0].handle = 0;
    for (other, violation) in [
        (plane.clone().second(256), None),
        (plane.clone().second(1023 * 256), None),
        (
            plane.clone().second(0),
            Some("block 0..256 overlaps 0..256 of channel 0"),
        ),
        (
            plane.clone().second(1024 * 256),
            Some("outside prefetch memory"),
        ),
        (same_handle, Some("prefetch handle 0..1 overlaps")),
    ] {
        let mut bench = Bench::new(Stepping::C1, (1, 1));
        bench.start(&[plane.clone()]);
        bench.enable(1, (1, 1));
        bench.queue(1, &[other]);
        bench.hvs.start_frame(Output::PixelValve(1), &bench.ram);
        bench.expect(violation);
    }
}

#[test]
fn line_buffers_of_alpha_and_yuv_are_larger() {
    let mut translucent = Plane::scaled((480, 2), (960, 4), 0);
    translucent.pixel_alpha = true;
    let video = Plane::yuv420(8, (560, 2), &[560, 280, 280]);
    let mut full_chroma = Plane::new(10, (2560, 2), &[1280; 3]);
    let same = ppf(1 << 16, 1 << 16);
    full_chroma.scaled = Some((1280, 2));
    full_chroma.tail = [&[0][..], &same, &same, &[KERNEL; 4]].concat();
    for (mut plane, lines) in [(translucent, 60), (video, 35), (full_chroma, 160)] {
        let mut bench = Bench::new(Stepping::D0, (1, 1));
        for (beyond, violation) in [(0, None), (1, Some("outside line buffer memory"))] {
            plane.tail[0] = 1024 - lines + beyond;
            bench.start(&[plane.clone()]);
            bench.expect(violation);
        }
    }
}

#[test]
fn a_line_in_columns_is_fetched_whole() {
    for (format, width, skip, words, violation) in [
        (9, 1920, 0, 60, None),
        (9, 1921, 0, 60, Some("needs 61, which locks the HVS")),
        (9, 32, 1, 1, Some("needs 2")),
        (17, 48, 0, 2, None),
        (17, 48, 2, 2, Some("needs 3")),
        (17, 2, 24, 2, Some("sample 24 of a word of 24")),
    ] {
        let mut bench = Bench::new(Stepping::D0, (1, 1));
        let pitch = ((words - 1) << 16) | 8;
        let mut plane = Plane::yuv420((1 << 20) | format, (width, 2), &[pitch; 2]);
        plane.sources[0].offset += skip;
        bench.start(&[plane]);
        bench.expect(violation);
    }
}

#[test]
fn malformed_elements() {
    let plane = Plane::yuv420(9, (2, 2), &[2, 2]);
    let last = plane.words(Stepping::D0).len() - 1;
    // The word, and the bits of it to invert.
    for (index, bits, violation) in [
        (0, 1 << 12, "not modelled"),
        (0, 3 << 20, "address mode 3"),
        (0, 1 << 18, "not D0's"),
        (0, 9 ^ 12, "format 12"),
        (2, 1 << 30, "not D0's"),
        (2, 1 << 19, "YUV without one"),
        (2, 1 << 20, "slot 2 is not set up"),
        (3, 1 << 13, "overflowed"),
        (5, 2, "DMA outside RAM"),
        (7, 1 << 17, "more than a pitch"),
        (last, END, "does not close"),
        (last + 1, 0x30b0_b0b0, "neither valid nor an end"),
    ] {
        let mut bench = Bench::new(Stepping::D0, (1, 1));
        let mut words = [plane.words(Stepping::D0), vec![END]].concat();
        words[index] ^= bits;
        bench.write_list(LIST, &words);
        bench.set("DISP0_LPTRS", LIST);
        bench.hvs.start_frame(SCREEN, &bench.ram);
        bench.expect(Some(violation));
    }
}

#[test]
fn lists_end_at_word_4095() {
    let mut bench = Bench::new(Stepping::C1, (1, 1));
    bench.set("DISP0_LPTRS", 4100);
    assert_eq!(bench.get("DISP0_LPTRS"), 4);
    bench.write_list(4096, &[END]);
    bench.expect(Some("past the end of list RAM"));
}

#[test]
fn a_live_element_may_change_only_its_place_and_address() {
    let mut bench = Bench::new(Stepping::D0, (1, 1));
    let plane = Plane::rgb((1, 1));
    bench.start(&[plane.clone()]);
    for (index, word) in (0..).zip(plane.words(Stepping::D0)) {
        bench.write_list(LIST + index, &[word]);
        let may_change = [1, 3, 5, 6].contains(&index);
        bench.expect((!may_change).then_some("while channel 0 scans it"));
    }
}

#[test]
fn a_stepping_lacks_the_others_registers() {
    for (stepping, offset) in [(Stepping::C1, 0x110), (Stepping::D0, 0x40)] {
        let mut bench = Bench::new(stepping, (1, 1));
        bench.hvs.write(offset, 0);
        bench.expect(Some("unknown register"));
    }
}
