// SPDX-License-Identifier: GPL-2.0

//! Properties of what is composed into memory before it is shown.

use crate::{
    cases,
    plan::hvs::{
        element::Element,
        heavy::Ahead,
        turn::Turn,
        writeback::{own_image, Part},
    },
};
use arbitrary::{Result, Unstructured};

pub fn turns_fill_their_image_once(u: &mut Unstructured) -> Result<bool> {
    let chip = cases::chip(cases::hvs(u)?);
    let (mut fb, screen) = (cases::framebuffer(u, chip, 5000)?, cases::screen(u, 2000)?);
    let layer = cases::layer(u, &fb.layout, screen)?;
    if u.ratio(1, 4)? {
        cases::spoil_framebuffer(u, &mut fb)?;
    }
    let Ok(Some(turn)) = Turn::plan(&fb.layout, &layer) else {
        return Ok(false);
    };
    let image = own_image(turn.layout, 0x1000_0000);
    // For each row, how often each byte of its pixels is written.
    let mut rows = vec![[0; 4]; turn.layout.height as usize];
    for step in turn.steps() {
        fb.layout.fourcc = step.fourcc;
        let Ok(element) = Element::plan(chip, &fb, &step.layer) else {
            return Ok(false);
        };
        let (job, drawn) = (
            step.part.job(chip, &image).unwrap(),
            element.unwrap().rect(),
        );
        assert_eq!(
            [job.width, job.height].map(u32::from),
            [drawn.width(), drawn.height()]
        );
        assert!(job.transposed && job.width <= 1920 && u32::from(job.height) == turn.layout.width);
        let first = (job.address - 0x1000_0000) / u64::from(job.pitch);
        for row in &mut rows[first as usize..][..job.width.into()] {
            (0..4).for_each(|byte| row[byte] += (job.bytes as u8 >> byte) & 1);
        }
    }
    assert!(rows.iter().all(|&row| row == [1; 4]));
    Ok(true)
}

pub fn a_band_cuts_only_what_stays_the_same(u: &mut Unstructured) -> Result<bool> {
    let (chip, screen) = (cases::chip(cases::hvs(u)?), cases::screen(u, 200)?);
    let mut planes = Vec::new();
    for _ in 0..u.int_in_range(1..=6)? {
        let fb = cases::framebuffer(u, chip, 100)?;
        let layer = cases::layer(u, &fb.layout, screen)?;
        if let Ok(Some(element)) = Element::plan(chip, &fb, &layer) {
            planes.push((element, layer, fb));
        }
    }
    let line = u.int_in_range(0..=screen.height - 1)? as u16;
    let layers = planes.iter().map(|(element, layer, _)| (element, layer));
    let band = Ahead::around(screen, [line; 2], None, layers);
    let (image, top) = (
        own_image(band.layout(), 0x1000_0000),
        band.shown().destination.y as u32,
    );
    assert!((top..top + image.layout.height).contains(&line.into()));
    assert!(Part::whole(&image.layout).job(chip, &image).is_ok());

    let mut met = false;
    for (element, layer, fb) in planes.iter().filter(|(element, ..)| band.meets(element)) {
        let copy = Element::plan(chip, fb, &band.within(layer))
            .unwrap()
            .unwrap();
        let (own, moved) = (element.rect(), copy.rect());
        assert_eq!((moved.left, moved.right), (own.left, own.right));
        assert_eq!(moved.top + top, own.top.max(top));
        match band.holds(element) {
            // The second word is the position.
            true => assert_eq!(copy.words()[2..], element.words()[2..]),
            false => assert!(element.line_buffer_words().is_none()),
        }
        met = true;
    }
    Ok(met)
}
