// SPDX-License-Identifier: GPL-2.0

//! One submission, from what the client sent to the lists that the hardware runs.
//!
//! [`Job::new`] learns how much memory the lists need, and [`Job::write`] fills it. Together they
//! read each byte that was sent once, and write a few for each tile.

use super::{
    bin::BinList,
    pool::{
        Grid,
        Pool,
        Slot, //
    },
    record::Records,
    refusal::{
        Part,
        Refusal, //
    },
    render::{
        Frame,
        RenderList, //
    },
    view::{
        Buffer,
        Buffers,
        Output,
        Reader, //
    }, //
};

/// The driver's own copy of what a client sent for the binner. The list may be empty.
#[derive(Clone, Copy)]
pub(crate) struct Drawing<'a> {
    pub(crate) bin_list: &'a [u8],
    pub(crate) records: &'a [u32],
    pub(crate) record_count: u32,
    pub(crate) uniforms: &'a [u32],
}

/// The addresses at which a thread of the hardware starts and stops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct List {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

/// A job that is ready to run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lists {
    pub(crate) bin: Option<List>,
    pub(crate) render: List,
    /// Whether any shader that the binner runs has a loop.
    pub(crate) binner_loops: bool,
}

/// A job whose frame has been checked, and whose drawing has not.
pub(crate) struct Job<'a> {
    drawing: Drawing<'a>,
    bin: Option<BinList<'a>>,
    render: RenderList<'a>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(
        drawing: Drawing<'a>,
        frame: &'a Frame,
        buffers: &mut Buffers<'_, impl Buffer>,
    ) -> Result<Self, Refusal> {
        Part::BinList.admit(size_of_val(drawing.bin_list) as u64)?;
        Part::Records.admit(size_of_val(drawing.records) as u64)?;
        Part::Uniforms.admit(size_of_val(drawing.uniforms) as u64)?;
        let bin = (!drawing.bin_list.is_empty()).then(|| BinList::new(drawing.bin_list));
        let bin = bin.transpose()?;
        let render = RenderList::new(frame, bin.as_ref().map(|bin| bin.grid), buffers)?;
        Ok(Self {
            drawing,
            bin,
            render,
        })
    }

    /// The tiles that it is binned into. A job that only clears or copies has none.
    pub(crate) fn grid(&self) -> Option<Grid> {
        self.bin.as_ref().map(|bin| bin.grid)
    }

    /// The words and the bytes that [`Job::write`] needs.
    pub(crate) fn size(&self) -> (usize, usize) {
        let Drawing {
            bin_list,
            records,
            uniforms,
            ..
        } = self.drawing;
        (
            records.len() + uniforms.len(),
            bin_list.len() + self.render.size(),
        )
    }

    /// Checks the drawing, and writes all lists to `out`. A job with a grid needs a `slot`.
    pub(crate) fn write(
        self,
        buffers: &mut Buffers<'_, impl Buffer>,
        slot: Option<(Pool, Slot)>,
        mut out: Output<'a>,
    ) -> Result<Lists, Refusal> {
        const NO_ROOM: Refusal = Refusal::TooLarge(Part::BinList);
        let mut records = Records {
            count: self.drawing.record_count,
            records: Reader::new(self.drawing.records, Part::Records),
            uniforms: Reader::new(self.drawing.uniforms, Part::Uniforms),
            record_space: out.words.split(self.drawing.records.len()).ok_or(NO_ROOM)?,
            uniform_space: out.words,
            binner_loops: false,
        };
        let (mut bin, mut tiles) = (None, None);
        if let Some(list) = self.bin {
            let memory = slot.and_then(|(pool, slot)| list.grid.in_slot(pool, slot));
            let memory = tiles.insert(memory.ok_or(Refusal::BinTiles)?);
            let start = out.bytes.position();
            let space = out
                .bytes
                .split(self.drawing.bin_list.len())
                .ok_or(NO_ROOM)?;
            bin = Some(List {
                start,
                end: list.write(buffers, &mut records, memory, space)?,
            });
        }
        let start = out.bytes.position();
        let end = self.render.write(tiles, out.bytes).ok_or(NO_ROOM)?;
        Ok(Lists {
            bin,
            render: List { start, end },
            binner_loops: records.binner_loops,
        })
    }
}
