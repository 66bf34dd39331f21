// SPDX-License-Identifier: GPL-2.0

//! The line buffers and prefetch memory that the further pieces of split planes borrow.

use crate::{
    cases, fixtures,
    plan::hvs::{
        element::Element,
        heap::Heap,
        list,
        loan::{Block, Loan, Reservations},
        prefetch,
        visibility::visible,
    },
    reader::{parse_list, Hvs, Parsed},
};
use arbitrary::{Result, Unstructured};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Memory {
    LineBuffers,
    Handles,
    Prefetch,
}

/// A memory, and the start and size of a run in it.
#[derive(Clone, Copy, Debug)]
struct Run(Memory, i64, i64);

impl Run {
    fn meets_any(self, others: &[Self]) -> bool {
        let Self(memory, start, size) = self;
        (others.iter()).any(|&Self(other, from, len)| {
            memory == other && start < from + len && from < start + size
        })
    }

    fn fits(self, hvs: Hvs) -> bool {
        let Self(memory, start, size) = self;
        let end = match memory {
            Memory::LineBuffers => Heap::line_buffers(cases::chip(hvs)).free_words().into(),
            Memory::Handles => 32,
            Memory::Prefetch => 1024,
        };
        start + size <= end
    }
}

/// What planes have reserved: a heap for each [`Memory`], and the runs that those have given.
struct Reserved {
    heaps: [Heap; 3],
    runs: Vec<Run>,
}

impl Reserved {
    fn take(&mut self, memory: Memory, words: u32) -> Option<u32> {
        let span = self.heaps[memory as usize].allocate(words).ok()?;
        (self.runs).push(Run(memory, span.start().into(), span.size().into()));
        Some(span.start())
    }

    fn equip(&mut self, mut element: Element) -> Option<Element> {
        if let Some(words) = element.line_buffer_words() {
            element.set_line_buffer(self.take(Memory::LineBuffers, words)?);
        }
        let sizes: Vec<_> = element.prefetch_words().collect();
        for (plane, words) in sizes.into_iter().enumerate() {
            let block = Block {
                handle: Some(self.take(Memory::Handles, 1)? as u8),
                start: self.take(Memory::Prefetch, words)? as u16,
                size: words as u16,
            };
            element.set_prefetch(plane, block);
        }
        Some(element)
    }
}

fn runs_of_loan(loan: &Loan) -> Vec<Run> {
    let runs = |block: &Block| {
        let words = |memory| Run(memory, block.start.into(), block.size.into());
        match block.handle {
            None => vec![words(Memory::LineBuffers)],
            Some(handle) => vec![
                Run(Memory::Handles, handle.into(), 1),
                words(Memory::Prefetch),
            ],
        }
    };
    loan.blocks().iter().flat_map(runs).collect()
}

/// What the words of a `piece` of `element` have the hardware use.
fn runs_of_piece(piece: &Parsed, element: &Element) -> Vec<Run> {
    let mut runs = Vec::new();
    if let Some(start) = piece.line_buffer {
        let words = element.line_buffer_words().unwrap();
        runs.push(Run(Memory::LineBuffers, start, words.into()));
    }
    for (&[handle, start], words) in piece.prefetch.iter().zip(element.prefetch_words()) {
        runs.push(Run(Memory::Handles, handle, 1));
        runs.push(Run(Memory::Prefetch, start, words.into()));
    }
    runs
}

/// A plane that may be YUV or enlarged, under one or two windows.
fn scene(u: &mut Unstructured, hvs: Hvs) -> Result<Vec<Element>> {
    let format = *u.choose(&[b"XR24", b"XR24", b"NV12", b"YU12"])?;
    let (size, factor) = (
        [8 * u.int_in_range(50..=237)?, 1000],
        *u.choose(&[1, 2, 4])?,
    );
    let fb = fixtures::framebuffer(format, size.map(|side| side / factor));
    let lowest = Element::plan(cases::chip(hvs), &fb, &fixtures::layer(&fb, [0, 0], size));
    let mut elements = vec![lowest.unwrap().unwrap()];
    for depth in 1..=u.int_in_range(1..=2)? {
        let size = [u.int_in_range(100..=475)?, u.int_in_range(250..=1000)?];
        let place = [u.int_in_range(0..=300)?, u.int_in_range(0..=40)?].map(|at| at * depth);
        elements.push(fixtures::window(hvs, b"XR24", place, size));
    }
    Ok(elements)
}

/// Lists come and go on two channels, and planes reserve memory in between.
pub fn loans_overlap_nothing_in_use(u: &mut Unstructured) -> Result<bool> {
    let hvs = cases::hvs(u)?;
    let [handles, words] = prefetch::heaps();
    let mut reserved = Reserved {
        heaps: [Heap::line_buffers(cases::chip(hvs)), handles, words],
        runs: Vec::new(),
    };
    let (mut live, mut lent): ([Loan; 2], _) = (Default::default(), false);
    for _ in 0..4 {
        let mut in_use = reserved.runs.clone();
        let elements = scene(u, hvs)?.into_iter();
        let elements: Vec<_> = elements.filter_map(|it| reserved.equip(it)).collect();
        let [line_buffers, handles, words] = &reserved.heaps;
        let reservations = Reservations {
            line_buffers,
            prefetch: hvs.is_pi5().then_some([handles, words]),
        };
        for loan in &mut live {
            let overlaps = (runs_of_loan(loan).iter()).any(|run| run.meets_any(&reserved.runs));
            assert_eq!(loan.is_in_the_way(reservations), overlaps);
            if overlaps {
                *loan = Loan::default();
            }
        }

        let layers: Vec<_> = elements.iter().collect();
        let (pieces, mut words) = fixtures::list_of(&layers, |pieces| visible(&layers, 0, pieces));
        let channel = u.choose_index(2)?;
        let previous = Some(&live[channel]);
        let Some(loan) = Loan::new(&layers, &pieces, reservations, previous, live.iter()) else {
            continue;
        };
        list::lend(&layers, &pieces, &loan, &mut words);
        in_use.extend(runs_of_loan(&live[1 - channel]));
        for (piece, parsed) in pieces.iter().zip(parse_list(hvs, &words)) {
            for run in runs_of_piece(&parsed, layers[piece.layer()]) {
                assert!(run.fits(hvs) && !run.meets_any(&in_use), "{run:?}");
                in_use.push(run);
            }
        }
        lent |= !loan.blocks().is_empty();
        live[channel] = loan;
    }
    Ok(lent)
}
