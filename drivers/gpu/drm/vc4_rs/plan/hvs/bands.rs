// SPDX-License-Identifier: GPL-2.0

//! Demand by scanline, and the band of lines that is hardest to get out in time.
//!
//! With a full FIFO of `slack` lines, the HVS has `n + slack` line times to compose any `n`
//! consecutive lines. The tightest band is the one with the most work for each of those.

use super::{
    rect::Rect,
    visibility::MAX_EDGES, //
};

/// A line at which the demand for each of two resources changes.
#[derive(Clone, Copy, Default)]
struct Step {
    /// Zero, but for the first, if no piece starts or ends at this line of the grid.
    line: u32,
    change: [i32; 2],
}

/// A run of lines and the work in it.
#[derive(Clone, Copy)]
pub(super) struct Band {
    /// The first and the last.
    pub(super) lines: [u16; 2],
    pub(super) amount: u64,
    /// The line times that there are for it; never zero.
    pub(super) time: u64,
}

/// The demand on each line of a screen.
pub(super) struct Bands {
    /// One for each line of the grid.
    steps: [Step; MAX_EDGES],
}

impl Bands {
    pub(super) fn new() -> Self {
        Self {
            steps: [Step::default(); MAX_EDGES],
        }
    }

    /// Adds `amounts` to each line of `rect`, whose top and bottom are the grid's lines `rows`.
    #[inline]
    pub(super) fn add(&mut self, rect: &Rect, rows: [u8; 2], amounts: [u32; 2]) {
        for (row, line, sign) in [(rows[0], rect.top, 1), (rows[1], rect.bottom, -1)] {
            if let Some(step) = self.steps.get_mut(usize::from(row)) {
                step.line = line;
                for (sum, amount) in step.change.iter_mut().zip(amounts) {
                    *sum = sum.wrapping_add((amount as i32).wrapping_mul(sign));
                }
            }
        }
    }

    /// The tightest band for each resource. It is usually the same one, so the search for the
    /// second starts from the first.
    pub(super) fn tightest(&self, slack: u32) -> [Band; 2] {
        let none = Band {
            lines: [0; 2],
            amount: 0,
            time: 1,
        };
        let first = self.improve(0, slack, none);
        let amount = self.amount(1, first.lines);
        [first, self.improve(1, slack, Band { amount, ..first })]
    }

    /// The work on some lines. Each step adds its change to all those from its own on.
    fn amount(&self, resource: usize, [first, last]: [u16; 2]) -> u64 {
        let (first, end) = (u32::from(first), u32::from(last) + 1);
        let sum = self.steps.iter().fold(0i64, |sum, step| {
            let lines = end.saturating_sub(step.line.max(first));
            sum.wrapping_add(i64::from(step.change[resource % 2]) * i64::from(lines))
        });
        sum.max(0) as u64
    }

    /// Finds the tightest band for one resource, starting from `best`.
    ///
    /// Each pass finds the band that falls furthest behind at the best rate so far, and takes its
    /// rate (Dinkelbach's method). The band shrinks every time, and two or three passes are usual.
    fn improve(&self, resource: usize, slack: u32, mut best: Band) -> Band {
        for _ in 0..MAX_EDGES {
            let band = self.furthest_behind(resource, slack, &best);
            if band.amount * best.time <= best.amount * band.time {
                break;
            }
            best = band;
        }
        best
    }

    /// No product here nears 63 bits: lines and times have at most 15, and a line's demand 31.
    fn furthest_behind(&self, resource: usize, slack: u32, pace: &Band) -> Band {
        let (allowed, time) = (pace.amount as i64, pace.time as i64);
        let (mut demand, mut backlog, mut first) = (0i32, 0i64, 0);
        let (mut worst, mut worst_lines) = (0, (0, 0));
        let mut above = &self.steps[0];
        for step in self.steps[1..].iter().filter(|step| step.line != 0) {
            demand = demand.wrapping_add(above.change[resource % 2]);
            if backlog <= 0 {
                (backlog, first) = (0, above.line);
            }
            let lines = i64::from(step.line.wrapping_sub(above.line));
            let excess = i64::from(demand).wrapping_mul(time).wrapping_sub(allowed);
            backlog = backlog.wrapping_add(excess.wrapping_mul(lines));
            if backlog > worst {
                (worst, worst_lines) = (backlog, (first, step.line));
            }
            above = step;
        }

        let (first, end) = worst_lines;
        let lines = end.saturating_sub(first);
        Band {
            lines: [first as u16, end.saturating_sub(1) as u16],
            amount: ((worst + allowed * i64::from(lines)) / time) as u64,
            time: u64::from(lines + slack).max(1),
        }
    }
}
