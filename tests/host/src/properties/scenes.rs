// SPDX-License-Identifier: GPL-2.0

//! Properties of a CRTC's list.

use crate::{
    cases,
    fixtures::{framebuffer, layer, list_of, window},
    plan::hvs::{
        decode::Decoded,
        element::Element,
        layer::{Filter, Framebuffer, Layer},
        list,
        load::{Consumer, Load, Scan},
        visibility::{join, plain, visible, Piece, MAX_LAYERS, MAX_PIECES},
    },
    reader::{parse_list, Hvs, Parsed, Scaling},
};
use arbitrary::{Result, Unstructured};
use std::hash::{DefaultHasher, Hash, Hasher};

const SIDE: u32 = 40;
/// Room for the margins of scaled and YUV pieces.
const LARGE_SIDE: u32 = 96;

fn scene(u: &mut Unstructured, hvs: Hvs) -> Result<(Vec<Element>, Vec<Framebuffer>)> {
    let (chip, screen) = (cases::chip(hvs), cases::screen(u, SIDE)?);
    let mut planes = Vec::new();
    for _ in 0..u.int_in_range(0..=MAX_LAYERS)? {
        let fb = cases::framebuffer(u, chip, 2 * SIDE)?;
        let layer = cases::layer(u, &fb.layout, screen)?;
        if let Ok(Some(element)) = Element::plan(chip, &fb, &layer) {
            planes.push((element, fb));
        }
    }
    Ok(planes.into_iter().unzip())
}

/// For each pixel, a digest of all that its color depends on: the layers that reach it, in
/// order, with the addresses and the phase of their samples.
fn picture(elements: &[Parsed], pieces: &[Piece]) -> Vec<u64> {
    let mut pixels = vec![0; (LARGE_SIDE * LARGE_SIDE) as usize];
    let mut causes = Vec::new();
    for (element, piece) in elements.iter().zip(pieces).filter(|(e, _)| !e.clear) {
        let [left, top] = element.position;
        let taps_along = |plane, axis: usize| -> Vec<_> {
            let taps = |pixel| element.taps(plane, axis, pixel);
            (0..element.size[axis]).map(taps).collect()
        };
        let taps: Vec<_> = (0..element.scaling.len())
            .map(|plane| [taps_along(plane, 0), taps_along(plane, 1)])
            .collect();
        for (x, y) in (0..element.size[1]).flat_map(|y| (0..element.size[0]).map(move |x| (x, y))) {
            let pixel = &mut pixels[((top + y) * i64::from(LARGE_SIDE) + left + x) as usize];
            causes.clear();
            causes.push(piece.layer() as i64);
            causes.extend((!element.opaque).then_some(*pixel as i64));
            for (plane, [columns, rows]) in taps.iter().enumerate() {
                let (across, down) = (&columns[x as usize], &rows[y as usize]);
                causes.extend([across.1, down.1]);
                for (&column, &row) in across.0.iter().zip(down.0.iter().cycle()) {
                    let bits = element.fetch(plane, column, row);
                    causes.extend([bits.start, bits.end]);
                }
            }
            let mut digest = DefaultHasher::new();
            causes.hash(&mut digest);
            *pixel = digest.finish();
        }
    }
    pixels
}

pub fn visible_pieces_give_the_plain_picture(u: &mut Unstructured) -> Result<bool> {
    let hvs = cases::hvs(u)?;
    let pinned = u.arbitrary::<u32>()? & u.arbitrary::<u32>()? & u.arbitrary::<u32>()?;
    let room = *u.choose(&[MAX_LAYERS, MAX_LAYERS + 5, MAX_PIECES])?;
    let (elements, _) = scene(u, hvs)?;
    let (_, is_cut) = compare_with_plain(hvs, &elements, pinned.into(), room);
    Ok(is_cut)
}

/// A scaled or YUV plane, often at a simple ratio, under one or two windows.
pub fn filtered_pieces_give_the_plain_picture(u: &mut Unstructured) -> Result<bool> {
    let (hvs, format) = (
        cases::hvs(u)?,
        *u.choose(&[b"XR24", b"AR24", b"NV12", b"YU12", b"NV16"])?,
    );
    let mut side = || match u.ratio(5, 6)? {
        true => u.choose(&[48, 48, 48, 72, 96, 144, 192]).copied(),
        false => u.int_in_range(20..=200),
    };
    let fb = framebuffer(format, [side()?, side()?]);
    let lowest = Layer {
        flip_x: u.arbitrary()?,
        flip_y: u.arbitrary()?,
        filter: *u.choose(&[Filter::Smooth, Filter::Nearest])?,
        ..layer(&fb, [0, 0], [LARGE_SIDE; 2])
    };
    let mut elements = vec![Element::plan(cases::chip(hvs), &fb, &lowest)
        .unwrap()
        .unwrap()];
    for _ in 0..u.int_in_range(1..=2)? {
        let mut span = || -> Result<(i32, u32)> {
            let start = u.int_in_range(0..=40u32)?.saturating_sub(15);
            Ok((
                start as i32,
                u.int_in_range(50..=110)?.min(LARGE_SIDE - start),
            ))
        };
        let ((x, width), (y, height)) = (span()?, span()?);
        elements.push(window(hvs, b"XR24", [x, y], [width, height]));
    }
    let (pieces, _) = compare_with_plain(hvs, &elements, 0, MAX_PIECES);
    Ok(elements[0].is_filtered() && pieces.iter().filter(|piece| piece.layer() == 0).count() > 1)
}

/// Returns the pieces that show, and whether their list differs from the plain one.
fn compare_with_plain(
    hvs: Hvs,
    elements: &[Element],
    pinned: u64,
    room: usize,
) -> (Vec<Piece>, bool) {
    let layers: Vec<_> = elements.iter().collect();
    let (all, whole) = list_of(&layers, |pieces| plain(&layers, pieces));
    let (shown, cut) = list_of(&layers, |pieces| {
        visible(&layers, pinned, &mut pieces[..room])
    });
    let decoded = |words| Decoded {
        chip: cases::chip(hvs),
        words,
    };
    let wanted = picture(&parse_list(hvs, &whole), &all);
    assert!(
        picture(&parse_list(hvs, &cut), &shown) == wanted,
        "whole:\n{}cut:\n{}",
        decoded(&whole),
        decoded(&cut)
    );

    let (rejoined, words) = list_of(&layers, |pieces| {
        pieces[..shown.len()].copy_from_slice(&shown);
        Ok(join(&mut pieces[..shown.len()], &|layer| layer % 2 == 0))
    });
    assert!(picture(&parse_list(hvs, &words), &rejoined) == wanted);

    for (index, layer) in layers.iter().enumerate() {
        let count = shown.iter().filter(|piece| piece.layer() == index).count();
        let left = rejoined.iter().filter(|piece| piece.layer() == index);
        assert_eq!(
            left.count(),
            if index % 2 == 0 { count.min(1) } else { count }
        );
        if (pinned >> index) & 1 != 0 {
            assert!(count == 1 && cut.windows(layer.words().len()).any(|w| w == layer.words()));
        }
    }
    let uncut = parse_list(hvs, &whole);
    for (piece, parsed) in shown.iter().zip(parse_list(hvs, &cut)) {
        assert!(rows_left_over(&parsed) <= rows_left_over(&uncut[piece.layer()]).max(2));
    }
    (shown, cut != whole)
}

/// The rows that an element reads beyond those that its lines stand for.
fn rows_left_over(element: &Parsed) -> i64 {
    let step = match element.scaling[0][1] {
        Scaling::None => 1 << 16,
        Scaling::Polyphase { step, .. } | Scaling::Trapezoid { step } => step,
    };
    element.source[1] - ((element.size[1] * step + 0xffff) >> 16)
}

/// Up to 16 unscaled windows of one format on a square screen.
fn windows(u: &mut Unstructured, format: &[u8; 4], side: u32) -> Result<Vec<Element>> {
    let count = u.int_in_range(1..=16)?;
    let mut span = || -> Result<(i32, u32)> {
        let start = u.int_in_range(0..=side - 1)?;
        Ok((start as i32, u.int_in_range(1..=side - start)?))
    };
    (0..count)
        .map(|_| {
            let ((x, width), (y, height)) = (span()?, span()?);
            Ok(window(Hvs::Pi3, format, [x, y], [width, height]))
        })
        .collect()
}

pub fn opaque_scenes_fetch_what_shows(u: &mut Unstructured) -> Result<bool> {
    let elements = windows(u, b"XR24", 100)?;
    let layers: Vec<_> = elements.iter().collect();
    let mut lit = [[false; 100]; 100];
    for rect in elements.iter().map(Element::rect) {
        for row in &mut lit[rect.top as usize..rect.bottom as usize] {
            row[rect.left as usize..rect.right as usize].fill(true);
        }
    }
    let showing = lit.as_flattened().iter().filter(|&&lit| lit).count() as i64;

    let (_, words) = list_of(&layers, |pieces| visible(&layers, 0, pieces));
    let pieces = parse_list(Hvs::Pi3, &words);
    let fetched: i64 = pieces.iter().map(|p| p.source[0] * p.source[1]).sum();
    assert!(showing <= fetched && fetched * 100 <= showing * 105);
    Ok(true)
}

pub fn half_hidden_scaled_planes_fetch_half(u: &mut Unstructured) -> Result<bool> {
    let (hvs, format) = (cases::hvs(u)?, *u.choose(&[b"XR24", b"NV12", b"YU12"])?);
    // Any ratio if the far half is hidden, and a simple one if the near half is.
    let (is_near, is_across): (bool, bool) = u.arbitrary()?;
    let size = match is_near {
        true => *u.choose(&[[960, 540], [1440, 810]])?,
        false => [
            u.int_in_range(400..=1000)? * 2,
            u.int_in_range(250..=500)? * 2,
        ],
    };
    let fb = framebuffer(format, size);
    let scaled = Element::plan(cases::chip(hvs), &fb, &layer(&fb, [0, 0], [1920, 1080]));
    let far = i32::from(!is_near);
    let cover = match is_across {
        true => window(hvs, b"XR24", [960 * far, 0], [960, 1080]),
        false => window(hvs, b"XR24", [0, 540 * far], [1920, 540]),
    };
    let layers = [&scaled.unwrap().unwrap(), &cover];
    let (_, words) = list_of(&layers, |pieces| visible(&layers, 0, pieces));
    let [width, height] = parse_list(hvs, &words)[0].source;
    assert!(width * height * 200 <= i64::from(size[0] * size[1]) * 105);
    Ok(true)
}

pub fn flipped_lists_equal_new_ones(u: &mut Unstructured) -> Result<bool> {
    let hvs = cases::hvs(u)?;
    let choice: u8 = u.arbitrary()?;
    let (mut elements, mut framebuffers) = scene(u, hvs)?;
    let Some(index) = usize::from(choice).checked_rem(elements.len()) else {
        return Ok(false);
    };
    let plan = |elements: &[Element]| {
        let layers: Vec<_> = elements.iter().collect();
        list_of(&layers, |pieces| visible(&layers, 0, pieces))
    };

    let (pieces, before) = plan(&elements);
    for buffer in &mut framebuffers[index].buffers {
        buffer.address += 1 << 20;
    }
    let old = elements.clone();
    elements[index].rebase(&framebuffers[index]).unwrap();
    let mut after = before.clone();
    let len = list::rebase(&old, &elements, &pieces, &mut after);
    assert_eq!(len, Some(after.len()));
    assert_eq!(after, plan(&elements).1);
    // An address that changes in both of its words cannot be changed during a scan.
    let top = |words: &[u32]| {
        parse_list(hvs, words)
            .iter()
            .flat_map(Parsed::high_addresses)
            .collect::<Vec<_>>()
    };
    let is_simple = top(&before) == top(&after);
    let can_tear = list::differ_only_in_pointers(cases::chip(hvs), &before, &after);
    assert!(can_tear == is_simple || elements[index].may_look_unset());

    // A change to a control word, a position or the end is more than that.
    for at in [0, 1, after.len() - 1]
        .into_iter()
        .filter(|&at| at < after.len())
    {
        let mut other = after.clone();
        other[at] ^= 1;
        assert!(!list::differ_only_in_pointers(
            crate::cases::chip(hvs),
            &before,
            &other
        ));
    }
    Ok(after != before)
}

pub fn the_tightest_band_is_found(u: &mut Unstructured) -> Result<bool> {
    // Two sizes of pixel, so that bytes and cycles need not peak on the same lines.
    let mut elements = windows(u, b"AR24", 200)?;
    elements.truncate(9);
    let wide = elements.len();
    elements.extend(windows(u, b"RGB8", 200)?.iter().take(9));
    let layers: Vec<_> = elements.iter().collect();
    let mut line_bytes = [0u64; 200];
    for (index, rect) in elements.iter().map(Element::rect).enumerate() {
        let pixel_bytes = if index < wide { 4 } else { 1 };
        for line in rect.top..rect.bottom {
            line_bytes[line as usize] += pixel_bytes * u64::from(rect.width());
        }
    }

    // A million lines a second, so that the report's MB/s are bytes per line.
    let hdisplay = u.int_in_range(200..=4000)?;
    let scan = Scan {
        consumer: Consumer::Screen,
        clock_khz: 4_000_000,
        hdisplay,
        htotal: 4000,
        refresh: 60,
    };
    let slack = 6144 / usize::from(hdisplay) - 1;
    let rate = |first: usize, last: usize| {
        line_bytes[first..=last].iter().sum::<u64>() as f64 / (last + 1 - first + slack) as f64
    };
    let bands = (0..200).flat_map(|first| (first..200).map(move |last| (first, last)));
    let tightest = bands
        .map(|(first, last)| rate(first, last))
        .fold(0.0, f64::max);

    let (pieces, _) = list_of(&layers, |pieces| plain(&layers, pieces));
    let report = Load::new(cases::chip(Hvs::Pi3), &scan, &layers, &pieces).to_string();
    let line = report.lines().find(|line| line.contains("memory")).unwrap();
    let (_, band) = line.split_once("tightest band ").unwrap();
    let (peak, lines) = band.split_once(" MB/s, lines ").unwrap();
    let (first, last) = lines.split_once('-').unwrap();
    assert!((peak.parse::<f64>().unwrap() - tightest).abs() <= 0.1);
    assert_eq!(
        rate(first.parse().unwrap(), last.parse().unwrap()),
        tightest
    );
    Ok(true)
}
