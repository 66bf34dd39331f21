// SPDX-License-Identifier: GPL-2.0

//! Properties of one plane's element.

use crate::{
    cases::{self, column_bytes, column_lines, Definition},
    plan::hvs::{
        chip::END,
        decode::Decoded,
        element::{Element, SCRATCH},
        layer::{Filter, Framebuffer, Layer, Margins},
        refusal::Refusal,
    },
    reader::{parse, t_tiled_offset, Hvs, Parsed, Scaling},
};
use arbitrary::{Result, Unstructured};

struct Case {
    hvs: Hvs,
    fb: Framebuffer,
    layer: Layer,
}

impl Case {
    fn valid(u: &mut Unstructured, largest: u32) -> Result<Self> {
        let hvs = cases::hvs(u)?;
        let fb = cases::framebuffer(u, cases::chip(hvs), largest)?;
        let screen = cases::screen(u, largest)?;
        let layer = cases::layer(u, &fb.layout, screen)?;
        Ok(Self { hvs, fb, layer })
    }

    fn plan(&self) -> Result<Option<Element>, Refusal> {
        Element::plan(cases::chip(self.hvs), &self.fb, &self.layer)
    }

    /// The color plane of the framebuffer that an element lists in place `slot`.
    fn plane(&self, slot: usize) -> usize {
        let exchanged = self.hvs.is_pi5() && self.fb.layout.fourcc.to_le_bytes().starts_with(b"YV");
        if exchanged && slot > 0 {
            3 - slot
        } else {
            slot
        }
    }

    fn parsed(&self) -> Option<Parsed> {
        Some(parse(self.hvs, self.plan().ok()??.words()))
    }
}

pub fn accepted_planes_read_only_their_buffers(u: &mut Unstructured) -> Result<bool> {
    let largest = *u.choose(&[8, 40, 40, 300, 300, 300, 8191])?;
    let mut case = Case::valid(u, largest)?;
    if u.ratio(2, 3)? {
        cases::spoil_framebuffer(u, &mut case.fb)?;
    }
    if u.arbitrary()? {
        cases::spoil_layer(u, &mut case.layer)?;
    }
    let element = match case.plan() {
        Ok(Some(element)) => element,
        Ok(None) => return Ok(false),
        Err(refusal) => {
            assert!(!refusal.to_string().is_empty());
            return Ok(false);
        }
    };

    let parsed = parse(case.hvs, element.words());
    for plane in 0..parsed.scaling.len() {
        let buffer = &case.fb.buffers[case.plane(plane)];
        let start = i128::from(buffer.address) + i128::from(buffer.offset);
        let end =
            (i128::from(buffer.address) + i128::from(buffer.size)).min(case.hvs.reach().into());
        // In every layout, the lowest and highest addresses are on the window's border.
        let [width, height] = parsed.samples(plane);
        let rows = (0..width).flat_map(|x| [(x, 0), (x, height - 1)]);
        for (x, y) in rows.chain((0..height).flat_map(|y| [(0, y), (width - 1, y)])) {
            let read = parsed.fetch(plane, x, y);
            assert!(start * 8 <= read.start.into() && i128::from(read.end) <= end * 8);
        }
    }

    let (screen, margins) = (case.layer.screen, case.layer.screen.margins);
    let near = [margins.left, margins.top];
    let far = [screen.width - margins.right, screen.height - margins.bottom];
    let rect = element.rect();
    assert_eq!(parsed.position, [rect.left, rect.top].map(i64::from));
    assert_eq!(parsed.size, [rect.width(), rect.height()].map(i64::from));
    for axis in 0..2 {
        assert!(parsed.size[axis] > 0 && parsed.source[axis] > 0);
        assert!(parsed.position[axis] >= near[axis].into());
        assert!(parsed.position[axis] + parsed.size[axis] <= far[axis].into());
    }

    let marked = (0..element.words().len()).filter(|&at| element.words()[at] == SCRATCH);
    assert!(marked.collect::<Vec<_>>() == parsed.scratch || element.may_look_unset());
    let filtered_down = parsed.scaling.iter().any(|pass| pass[1] != Scaling::None);
    assert_eq!(
        element.line_buffer_words().is_some_and(|n| n > 0),
        filtered_down
    );
    Ok(true)
}

pub fn valid_planes_are_accepted(u: &mut Unstructured) -> Result<bool> {
    let case = Case::valid(u, 2000)?;
    match case.plan() {
        Err(Refusal::NoChromaSample) => {
            assert!(
                case.hvs.is_pi5() && Definition::new(case.fb.layout.fourcc).subsampling[0] == 2
            );
            Ok(false)
        }
        Ok(element) => Ok(element.is_some()),
        Err(Refusal::Scaling { source, screen }) => {
            let step = source / screen;
            assert!(!(2..32 << 16).contains(&step));
            Ok(false)
        }
        Err(refusal) => panic!("{refusal}"),
    }
}

/// The address, in bits, of a color plane's sample for a pixel of the image.
fn defined_address(fb: &Framebuffer, plane: usize, pixel: [i64; 2]) -> i64 {
    let (layout, definition) = (&fb.layout, Definition::new(fb.layout.fourcc));
    let [x, y] = [0, 1].map(|axis| pixel[axis] / i64::from(definition.divisors(plane)[axis]));
    let bit = x * i64::from(definition.bits[plane]);
    let pitch = i64::from(layout.pitches[plane]);
    let offset = if let Some(bytes) = column_bytes(layout.modifier) {
        let bit = if definition.ten_bit {
            bit / 24 * 32 + bit / 8 % 3 * 10
        } else {
            bit
        };
        let (width, lines) = (i64::from(bytes) * 8, i64::from(column_lines(layout, plane)));
        (bit / width * lines + y) * width + bit % width
    } else if layout.modifier != 0 {
        t_tiled_offset(pitch / 128, bit / 8, y) * 8
    } else {
        y * pitch * 8 + bit
    };
    (fb.buffers[plane].address as i64 + i64::from(fb.buffers[plane].offset)) * 8 + offset
}

pub fn unscaled_planes_show_their_crop(u: &mut Unstructured) -> Result<bool> {
    let mut case = Case::valid(u, 400)?;
    let (source, to) = (&mut case.layer.source, &mut case.layer.destination);
    (to.width, to.height) = (source.width >> 16, source.height >> 16);
    (source.width, source.height) = (to.width << 16, to.height << 16);
    let (origin, to) = ([source.x >> 16, source.y >> 16].map(i64::from), *to);
    case.layer.screen.margins = Margins::default();
    let Some(parsed) = case.parsed() else {
        return Ok(false);
    };

    let flips = [case.layer.flip_x, case.layer.flip_y];
    let (start, length) = (
        [to.x, to.y].map(i64::from),
        [to.width, to.height].map(i64::from),
    );
    let screen = [case.layer.screen.width, case.layer.screen.height].map(i64::from);
    assert_eq!(parsed.flips, flips);
    for axis in 0..2 {
        let end = (start[axis] + length[axis]).min(screen[axis]);
        assert_eq!(parsed.position[axis], start[axis].max(0));
        assert_eq!(parsed.position[axis] + parsed.size[axis], end);
    }

    // The pixel of the image that is fetched `count` after the first.
    let fetched = |axis: usize, count: i64| {
        let skipped = parsed.position[axis] - start[axis];
        origin[axis]
            + match (flips[axis], axis) {
                (false, _) => skipped + count,
                (true, 0) => length[0] - skipped - parsed.size[0] + count,
                (true, _) => length[1] - skipped - 1 - count,
            }
    };
    let definition = Definition::new(case.fb.layout.fourcc);
    for plane in 0..definition.bits.len() {
        let [across, down] = definition.divisors(plane).map(i64::from);
        let x = u.int_in_range(0..=parsed.size[0] - 1)? / across;
        let y = u.int_in_range(0..=parsed.size[1] - 1)? / down;
        let pixel = [fetched(0, x * across), fetched(1, y * down)];
        let expected = defined_address(&case.fb, case.plane(plane), pixel);
        assert_eq!(parsed.fetch(plane, x, y).start, expected);
    }
    Ok(true)
}

pub fn filters_sample_pixel_centres(u: &mut Unstructured) -> Result<bool> {
    let mut case = Case::valid(u, 500)?;
    let layer = &mut case.layer;
    (layer.destination.x, layer.destination.y) = (0, 0);
    (layer.screen.width, layer.screen.height) = (2000, 2000);
    (layer.screen.margins, layer.filter) = (Margins::default(), Filter::Smooth);
    let Some(parsed) = case.parsed() else {
        return Ok(false);
    };

    let (layer, definition) = (&case.layer, Definition::new(case.fb.layout.fourcc));
    let axis = u.int_in_range(0..=1)?;
    let plane = u.choose_index(definition.bits.len())?;
    let start = f64::from([layer.source.x, layer.source.y][axis]) / 65536.0;
    let length = f64::from([layer.source.width, layer.source.height][axis]) / 65536.0;
    let pixels = parsed.size[axis];
    let Scaling::Polyphase { step, first } = parsed.scaling[plane][axis] else {
        return Ok(false);
    };
    // The phase field saturates just below one sample. A steeper step skips rows.
    if length > 3.0 * pixels as f64 || length.floor() == pixels as f64 || first == 63 * 1024 {
        return Ok(false);
    }

    let divisor = f64::from(definition.divisors(plane)[axis]);
    let siting = f64::from([layer.siting.horizontal, layer.siting.vertical][axis]) / 65536.0;
    let siting = if divisor > 1.0 { siting } else { 0.0 };
    for pixel in [0, pixels / 2, pixels - 1] {
        // The smooth kernel's centroid is a sixteenth of a sample past its position.
        let travelled = (first + pixel * step) as f64 / 65536.0 + 1.0 / 16.0;
        let along = (pixel as f64 + 0.5) * length / pixels as f64;
        let (sample, wanted) = if axis == 1 && layer.flip_y {
            let last = (((start + length).ceil() - 1.0) / divisor).floor();
            (last - travelled, start + length - along)
        } else {
            ((start / divisor).floor() + travelled, start + along)
        };
        let error = (wanted - 0.5 - siting) / divisor - sample;
        // Half a unit of phase, and half of what an even step can fall short by.
        assert!(
            error.abs() <= 1.0 / 128.0 + (pixels + 4) as f64 / 65536.0,
            "{error}"
        );
    }
    Ok(true)
}

pub fn rebasing_equals_planning_afresh(u: &mut Unstructured) -> Result<bool> {
    let mut case = Case::valid(u, 300)?;
    let Ok(Some(before)) = case.plan() else {
        return Ok(false);
    };
    let layout = case.fb.layout;
    for buffer in &mut case.fb.buffers {
        buffer.address =
            cases::address(u, cases::chip(case.hvs))? + u.int_in_range(0..=0x1_ffff)? * 4096;
    }
    cases::spoil_framebuffer(u, &mut case.fb)?;

    let mut after = before;
    match after.rebase(&case.fb) {
        Ok(()) => assert_eq!(after.words(), case.plan().unwrap().unwrap().words()),
        Err(_) => {
            assert_eq!(after.words(), before.words());
            // Without a parameter, a buffer's size can decide how high its columns are.
            let open =
                column_bytes(layout.modifier).is_some() && (layout.modifier >> 8) as u16 == 0;
            assert!(case.fb.layout != layout || case.plan().is_err() || open);
        }
    }
    Ok(true)
}

pub fn moving_equals_planning_afresh(u: &mut Unstructured) -> Result<bool> {
    let mut case = Case::valid(u, 100)?;
    let (screen, to) = (&mut case.layer.screen, &case.layer.destination);
    (screen.width, screen.height) = (screen.width + 2 * to.width, screen.height + 2 * to.height);
    let (old, Ok(Some(mut element))) = (case.layer, case.plan()) else {
        return Ok(false);
    };
    case.layer.destination.x = u.int_in_range(-5..=100)?;
    case.layer.destination.y = u.int_in_range(-5..=100)?;
    if u.ratio(1, 4)? {
        cases::spoil_layer(u, &mut case.layer)?;
    }
    if !old.is_like(&case.layer) || !element.move_to(&case.layer) {
        return Ok(false);
    }
    let fresh = case.plan().unwrap().unwrap();
    assert_eq!(format!("{element:?}"), format!("{fresh:?}"));
    Ok(true)
}

pub fn any_words_can_be_decoded(u: &mut Unstructured) -> Result<bool> {
    let mut words: [u32; 70] = u.arbitrary()?;
    words[0] = words[0] & !END | (1 << 30);
    let chip = cases::chip(cases::hvs(u)?);
    let words = &words[..u.int_in_range(1..=words.len())?];
    let text = Decoded { chip, words }.to_string();
    assert!(text.starts_with("  element 0: ") && text.ends_with('\n'));
    Ok(true)
}
