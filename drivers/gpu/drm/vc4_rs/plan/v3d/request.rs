// SPDX-License-Identifier: GPL-2.0

//! The arguments of a submission: `struct drm_vc4_submit_cl`, field by field.

use super::{
    refusal::{
        require,
        Part,
        Refusal, //
    },
    render::{
        Clear,
        Frame,
        Span,
        Surface, //
    },
    view::Reader, //
};

const CLEARS: u32 = 1 << 0;
const ORDERED: u32 = 1 << 1;
const RIGHTWARDS: u32 = 1 << 2;
const DOWNWARDS: u32 = 1 << 3;

/// Bytes in the client's memory. Their number is within its limit.
#[derive(Clone, Copy)]
pub(crate) struct Sent {
    pub(crate) pointer: u64,
    pub(crate) size: usize,
}

/// What a client asks for. A handle of 0 means that there is none.
pub(crate) struct Request {
    pub(crate) bin_list: Sent,
    pub(crate) records: Sent,
    pub(crate) uniforms: Sent,
    pub(crate) handles: Sent,
    pub(crate) record_count: u32,
    pub(crate) frame: Frame,
    pub(crate) monitor: u32,
    /// The sync object to wait for, and the one that gets the job's fence.
    pub(crate) after: u32,
    pub(crate) signals: u32,
}

#[inline]
fn surface(fields: &mut Reader<'_, u8>) -> Result<Surface, Refusal> {
    Ok(Surface {
        index: fields.word()?,
        offset: fields.word()?,
        bits: fields.half()?,
        flags: fields.half()?,
    })
}

impl Request {
    pub(crate) const SIZE: usize = 176;
    /// Where the driver leaves the job's number.
    pub(crate) const NUMBER: core::ops::Range<usize> = 152..160;

    pub(crate) fn parse(bytes: &[u8; Self::SIZE]) -> Result<Self, Refusal> {
        // Nothing here can be cut short.
        let fields = &mut Reader::new(bytes, Part::BinList);
        let mut pointer = || fields.array().map(u64::from_le_bytes);
        let pointers = [pointer()?, pointer()?, pointer()?, pointer()?];
        let (list_size, records_size, record_count) =
            (fields.word()?, fields.word()?, fields.word()?);
        let (uniforms_size, handle_count) = (fields.word()?, fields.word()?);
        let (width, height) = (fields.half()?, fields.half()?);
        let [left, top, right, bottom] = fields.array()?;
        let (load_color, store_color) = (surface(fields)?, surface(fields)?);
        let (load_depth, store_depth) = (surface(fields)?, surface(fields)?);
        let (store_color_samples, store_depth_samples) = (surface(fields)?, surface(fields)?);
        let clear = Clear {
            color: [fields.word()?, fields.word()?],
            depth: fields.word()?,
            stencil: fields.word()? as u8,
        };
        let (flags, _number) = (fields.word()?, fields.array::<8>()?);
        let (monitor, after, signals) = (fields.word()?, fields.word()?, fields.word()?);
        let is_known = flags & !(CLEARS | ORDERED | RIGHTWARDS | DOWNWARDS) == 0;
        require(is_known && fields.word()? == 0, Refusal::Flags)?;

        let sent = |pointer, part: Part, size: u64| {
            Ok(Sent {
                pointer,
                size: part.admit(size)?,
            })
        };
        // Without a bin list, nothing uses records or uniforms. Nor is a part of a word used.
        let drawn = |size: u32| if list_size > 0 { (size & !3).into() } else { 0 };
        let span = |first, last, forwards| Span {
            first,
            last,
            backwards: flags & (ORDERED | forwards) == ORDERED,
        };
        Ok(Self {
            bin_list: sent(pointers[0], Part::BinList, list_size.into())?,
            records: sent(pointers[1], Part::Records, drawn(records_size))?,
            uniforms: sent(pointers[2], Part::Uniforms, drawn(uniforms_size))?,
            handles: sent(pointers[3], Part::Handles, 4 * u64::from(handle_count))?,
            record_count,
            frame: Frame {
                width,
                height,
                columns: span(left, right, RIGHTWARDS),
                rows: span(top, bottom, DOWNWARDS),
                clear: (flags & CLEARS != 0).then_some(clear),
                load_color,
                load_depth,
                store_color,
                store_depth,
                store_color_samples,
                store_depth_samples,
            },
            monitor,
            after,
            signals,
        })
    }
}
