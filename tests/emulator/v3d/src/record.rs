// SPDX-License-Identifier: GPL-2.0

//! The records of a control list.

pub const HALT: u8 = 0;
pub const NOP: u8 = 1;
pub const FLUSH: u8 = 4;
pub const FLUSH_ALL_STATE: u8 = 5;
pub const START_BINNING: u8 = 6;
pub const INCREMENT_SEMAPHORE: u8 = 7;
pub const WAIT_ON_SEMAPHORE: u8 = 8;
pub const BRANCH: u8 = 16;
pub const CALL: u8 = 17;
pub const RETURN: u8 = 18;
pub const STORE_RESOLVED: u8 = 24;
pub const STORE_RESOLVED_AND_END: u8 = 25;
pub const STORE_FULL: u8 = 26;
pub const LOAD_FULL: u8 = 27;
pub const STORE_GENERAL: u8 = 28;
pub const LOAD_GENERAL: u8 = 29;
pub const DRAW_INDEXED: u8 = 32;
pub const DRAW_ARRAYS: u8 = 33;
pub const LIST_FORMAT: u8 = 56;
pub const SHADER_STATE: u8 = 64;
pub const CONFIGURATION: u8 = 96;
pub const FLAT_SHADING: u8 = 97;
pub const POINT_SIZE: u8 = 98;
pub const LINE_WIDTH: u8 = 99;
pub const RHT_BOUNDARY: u8 = 100;
pub const DEPTH_OFFSET: u8 = 101;
pub const CLIP_WINDOW: u8 = 102;
pub const VIEWPORT_OFFSET: u8 = 103;
pub const CLIPPER_XY: u8 = 105;
pub const CLIPPER_Z: u8 = 106;
pub const BINNING_MODE: u8 = 112;
pub const RENDERING_MODE: u8 = 113;
pub const CLEAR_COLOURS: u8 = 114;
pub const TILE_COORDINATES: u8 = 115;

// Only the hardware reads tile lists, so the model has its own records for their primitives. The
// low two bits of each code are the number of vertices.

/// A signed byte for each vertex: its index, less the last one before this primitive.
pub const NEAR_PRIMITIVE: u8 = 0xf0;
/// A 16-bit index for each vertex.
pub const FAR_PRIMITIVE: u8 = 0xf4;
/// The same, and then [`CLIPPED_CORNER_SIZE`] bytes for each corner of a piece of it.
pub const CLIPPED_PRIMITIVE: u8 = 0xf8;
pub const CLIPPED_CORNER_SIZE: usize = 24;

pub const LONGEST: usize = 1 + 3 * (2 + CLIPPED_CORNER_SIZE);

/// The name and the length of a record that is modelled.
pub fn describe(code: u8) -> Option<(&'static str, usize)> {
    let vertices = usize::from(code & 3);
    Some(match code {
        HALT => ("halt", 1),
        NOP => ("nop", 1),
        FLUSH => ("flush", 1),
        FLUSH_ALL_STATE => ("flush-all-state", 1),
        START_BINNING => ("start-binning", 1),
        INCREMENT_SEMAPHORE => ("increment-semaphore", 1),
        WAIT_ON_SEMAPHORE => ("wait-on-semaphore", 1),
        BRANCH => ("branch", 5),
        CALL => ("call", 5),
        RETURN => ("return", 1),
        STORE_RESOLVED => ("store-resolved", 1),
        STORE_RESOLVED_AND_END => ("store-resolved-and-end", 1),
        STORE_FULL => ("store-full", 5),
        LOAD_FULL => ("load-full", 5),
        STORE_GENERAL => ("store-general", 7),
        LOAD_GENERAL => ("load-general", 7),
        DRAW_INDEXED => ("draw-indexed", 14),
        DRAW_ARRAYS => ("draw-arrays", 10),
        LIST_FORMAT => ("list-format", 2),
        SHADER_STATE => ("shader-state", 5),
        CONFIGURATION => ("configuration", 4),
        FLAT_SHADING => ("flat-shading", 5),
        POINT_SIZE => ("point-size", 5),
        LINE_WIDTH => ("line-width", 5),
        RHT_BOUNDARY => ("rht-boundary", 3),
        DEPTH_OFFSET => ("depth-offset", 5),
        CLIP_WINDOW => ("clip-window", 9),
        VIEWPORT_OFFSET => ("viewport-offset", 5),
        CLIPPER_XY => ("clipper-xy", 9),
        CLIPPER_Z => ("clipper-z", 9),
        BINNING_MODE => ("binning-mode", 16),
        RENDERING_MODE => ("rendering-mode", 11),
        CLEAR_COLOURS => ("clear-colours", 14),
        TILE_COORDINATES => ("tile-coordinates", 3),
        _ if vertices == 0 => return None,
        _ => match code & !3 {
            NEAR_PRIMITIVE => ("primitive", 1 + vertices),
            FAR_PRIMITIVE => ("primitive", 1 + vertices * 2),
            CLIPPED_PRIMITIVE => ("primitive", 1 + vertices * (2 + CLIPPED_CORNER_SIZE)),
            _ => return None,
        },
    })
}

pub fn name(code: u8) -> &'static str {
    describe(code).map_or("unknown", |(name, _)| name)
}
