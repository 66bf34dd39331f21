// SPDX-License-Identifier: GPL-2.0

//! Properties of what gets written: writeback buffers, the heaps and recycled list regions.

mod loans;

use crate::{
    cases, fixtures,
    plan::hvs::{
        element::SCRATCH,
        heap::{Heap, Span},
        list,
        writeback::{formats, Writeback},
    },
    reader::Hvs,
};
use arbitrary::{Result, Unstructured};

pub use loans::loans_overlap_nothing_in_use;

pub fn writeback_stays_in_its_buffer(u: &mut Unstructured) -> Result<bool> {
    let hvs = cases::hvs(u)?;
    let chip = cases::chip(hvs);
    let format = u.choose(&formats())?.to_le_bytes();
    let (width, height) = (16 * u.int_in_range(1..=255)?, u.int_in_range(1..=4096)?);
    let mut fb = fixtures::framebuffer(&format, [width, height].map(u32::from));
    assert!(Writeback::plan(chip, &fb, width, height, false).is_ok());

    cases::spoil_framebuffer(u, &mut fb)?;
    let (width, height) = match u.arbitrary()? {
        true => (width, height),
        false => (fb.layout.width as u16, fb.layout.height as u16),
    };
    let transposed = u.arbitrary()?;
    let mode = if transposed {
        (height, width)
    } else {
        (width, height)
    };
    let Ok(job) = Writeback::plan(chip, &fb, mode.0, mode.1, transposed) else {
        return Ok(false);
    };
    assert_eq!(
        ((job.width, job.height), job.transposed),
        (mode, transposed)
    );
    let pixel_bytes = if job.format < 12 { 3 } else { 4 };
    let (first, pitch) = (u128::from(job.address), u128::from(job.pitch));
    let row = u128::from(width) * pixel_bytes;
    let end = first + pitch * u128::from(height - 1) + row;
    let buffer = fb.buffers[0];
    assert_eq!(
        first,
        u128::from(buffer.address) + u128::from(buffer.offset)
    );
    assert!(end <= (u128::from(buffer.address) + u128::from(buffer.size)).min(hvs.reach().into()));
    assert!(row <= pitch && pitch % 16 == 0 && first % 4 == 0);
    Ok(true)
}

pub fn heaps_hand_out_the_lowest_free_run(u: &mut Unstructured) -> Result<bool> {
    let (mut heap, start, end, alignment) = match u.int_in_range(0..=2)? {
        0 => (Heap::list_ram(), 54, 4096, 1),
        1 => (Heap::line_buffers(cases::chip(Hvs::Pi3)), 0, 49152, 32),
        _ => (Heap::line_buffers(cases::chip(Hvs::Pi4)), 0, 61440, 64),
    };
    let mut spans: Vec<Span> = Vec::new();
    for _ in 0..200 {
        if !spans.is_empty() && u.ratio(2, 5)? {
            heap.free(spans.remove(u.choose_index(spans.len())?));
            continue;
        }
        let most = *u.choose(&[70, end / 8, end / 8, u32::MAX])?;
        let words = u.int_in_range(1..=most)?;
        let size = u64::from(words).next_multiple_of(alignment);

        spans.sort_by_key(Span::start);
        let gap_starts = [start]
            .into_iter()
            .chain(spans.iter().map(|s| s.start() + s.size()));
        let mut gaps = gap_starts.zip(spans.iter().map(Span::start).chain([end]));
        let expected = gaps.find(|(from, to)| u64::from(to - from) >= size);
        let span = heap.allocate(words).ok();
        assert_eq!(
            span.as_ref().map(|span| (span.start(), span.size().into())),
            expected.map(|(from, _)| (from, size))
        );
        spans.extend(span);
        let used: u32 = spans.iter().map(Span::size).sum();
        assert_eq!(heap.free_words(), end - start - used);
    }
    spans.into_iter().for_each(|span| heap.free(span));
    assert!(heap.allocate(end - start).is_ok());
    Ok(true)
}

pub fn updated_regions_hold_the_new_list(u: &mut Unstructured) -> Result<bool> {
    const CLOBBERED: u32 = 0xbad;
    let (mut ram, mut held, mut words) = ([CLOBBERED; 40], [SCRATCH; 40], [0; 40]);
    for _ in 0..10 {
        for _ in 0..u.int_in_range(0..=12)? {
            words[u.choose_index(words.len())?] = *u.choose(&[0, 1, 2, SCRATCH])?;
        }
        let words = &words[..u.int_in_range(1..=words.len())?];
        list::update(&mut held, words, |index, word| {
            assert!(word != SCRATCH && ram[index] != word, "a needless write");
            ram[index] = word;
        });
        for (cell, &word) in ram.iter_mut().zip(words) {
            match word {
                SCRATCH => *cell = CLOBBERED,
                _ => assert_eq!(*cell, word),
            }
        }
    }
    Ok(true)
}
