// SPDX-License-Identifier: GPL-2.0

//! The renderer's list. A client only describes it: what to load into each tile, and what to store.

use super::{
    image::{
        Order,
        Texel, //
    },
    pool::{
        Grid,
        TileMemory, //
    },
    refusal::{
        require,
        Refusal,
        Target, //
    },
    view::{
        usage,
        Address,
        Buffer,
        Buffers,
        Space,
        View, //
    }, //
};

const WAIT_FOR_BINNER: u8 = 8;
const CALL: u8 = 17;
const STORE_COLOR: u8 = 24;
const STORE_COLOR_AND_END: u8 = 25;
const STORE_SAMPLES: u8 = 26;
const LOAD_SAMPLES: u8 = 27;
const STORE: u8 = 28;
const LOAD: u8 = 29;
const CONFIGURE: u8 = 113;
const CLEAR_VALUES: u8 = 114;
/// Also carries out the load before it.
const SELECT_TILE: u8 = 115;

// In the address of a store or a load.
const WITHOUT_COLOR: u32 = 1 << 0;
const WITHOUT_DEPTH: u32 = 1 << 1;
const KEEP_SAMPLES: u32 = 1 << 2;
const END_OF_FRAME: u32 = 1 << 3;

// In the settings of a store, which otherwise clears the tile.
const KEEP_COLOR: u16 = 1 << 13;
const KEEP_ALL: u16 = 7 << 13;

/// In the frame's settings: four samples to a pixel, which a store of color averages.
const MULTISAMPLE: u16 = (1 << 0) | (1 << 4);

const MAX_SIDE: u16 = 4096;
/// The bytes of all of a tile's samples of color, or of depth and stencil.
const SAMPLES_PER_TILE: u64 = 16 << 10;

/// A surface as a client describes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surface {
    /// Its buffer, or [`Surface::ABSENT`].
    pub(crate) index: u32,
    pub(crate) offset: u32,
    /// The settings of the packet that uses it.
    pub(crate) bits: u16,
    pub(crate) flags: u16,
}

impl Surface {
    pub(crate) const ABSENT: u32 = u32::MAX;
    /// The flag of a surface to load that holds every sample, tile by tile.
    const HOLDS_SAMPLES: u16 = 1;
}

/// What tiles start with, where nothing is loaded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clear {
    pub(crate) color: [u32; 2],
    pub(crate) depth: u32,
    pub(crate) stencil: u8,
}

/// The columns or rows of tiles to render.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) first: u8,
    pub(crate) last: u8,
    pub(crate) backwards: bool,
}

impl Span {
    fn count(self) -> usize {
        (self.first..=self.last).len()
    }

    fn nth(self, n: u8) -> u8 {
        if self.backwards {
            self.last.wrapping_sub(n)
        } else {
            self.first.wrapping_add(n)
        }
    }
}

/// A frame as a client describes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) width: u16,
    pub(crate) height: u16,
    pub(crate) columns: Span,
    pub(crate) rows: Span,
    pub(crate) clear: Option<Clear>,
    pub(crate) load_color: Surface,
    pub(crate) load_depth: Surface,
    /// Its settings are the frame's, even if it is absent.
    pub(crate) store_color: Surface,
    pub(crate) store_depth: Surface,
    pub(crate) store_color_samples: Surface,
    pub(crate) store_depth_samples: Surface,
}

/// A surface that has been checked.
#[derive(Clone, Copy)]
enum Place {
    /// The hardware finds each tile's pixels in it.
    Image { address: Address, bits: u16 },
    /// Each tile's samples need their own address. `without` names what it does not hold.
    Samples {
        view: View,
        offset: u32,
        without: u32,
    },
}

/// Checks a frame's surfaces.
struct Surfaces<'a, 'b, B> {
    frame: &'a Frame,
    buffers: &'a mut Buffers<'b, B>,
}

impl Frame {
    /// Where a tile's samples start. Rows are as long as they are with tiles of 32 pixels.
    #[inline]
    fn samples_offset(&self, column: u8, row: u8) -> u64 {
        let tile = u64::from(self.width.div_ceil(32)) * u64::from(row) + u64::from(column);
        tile * SAMPLES_PER_TILE
    }
}

impl<B: Buffer> Surfaces<'_, '_, B> {
    fn image(
        &mut self,
        surface: Surface,
        usage: u8,
        texel: Texel,
        order: Order,
    ) -> Result<Address, Refusal> {
        require(surface.offset % 16 == 0, Refusal::SurfaceAlignment)?;
        let size = texel.size(order, self.frame.width, self.frame.height);
        self.buffers.address(
            (surface.index, usage),
            Target::Surface,
            surface.offset.into(),
            size,
        )
    }

    fn samples(&mut self, surface: Surface, usage: u8, without: u32) -> Result<Place, Refusal> {
        let Surface {
            index,
            offset,
            bits,
            ..
        } = surface;
        require(bits == 0, Refusal::SurfaceKind)?;
        require(offset % 16 == 0, Refusal::SurfaceAlignment)?;
        let view = self.buffers.data(index, usage)?;
        let last = self
            .frame
            .samples_offset(self.frame.columns.last, self.frame.rows.last);
        let last = view.at(u64::from(offset) + last, SAMPLES_PER_TILE);
        last.ok_or(Refusal::Outside(Target::Surface, index))?;
        Ok(Place::Samples {
            view,
            offset,
            without,
        })
    }

    /// A surface whose settings say what it holds, and how.
    fn general(&mut self, surface: Surface, usage: u8) -> Result<Place, Refusal> {
        const ORDER: u16 = 3 << 4;
        let texel = match surface.bits & !ORDER {
            // Color as RGBA8888, and depth with stencil.
            0x001 | 0x002 => Texel::BITS_32,
            // Color as RGB565, dithered or not.
            0x101 | 0x201 => Texel::BITS_16,
            _ => return Err(Refusal::SurfaceKind),
        };
        let order = Order::from_code((surface.bits & ORDER) >> 4).ok_or(Refusal::SurfaceKind)?;
        Ok(Place::Image {
            address: self.image(surface, usage, texel, order)?,
            bits: surface.bits,
        })
    }

    fn load(&mut self, surface: Surface, without: u32) -> Result<Option<Place>, Refusal> {
        match (surface.index, surface.flags) {
            (Surface::ABSENT, 0 | Surface::HOLDS_SAMPLES) => Ok(None),
            (_, 0) => self.general(surface, usage::READ).map(Some),
            (_, Surface::HOLDS_SAMPLES) => self.samples(surface, usage::READ, without).map(Some),
            _ => Err(Refusal::SurfaceKind),
        }
    }

    /// A surface to store to: of samples, if `without` says which to leave out.
    fn store(&mut self, surface: Surface, without: Option<u32>) -> Result<Option<Place>, Refusal> {
        require(surface.flags == 0, Refusal::SurfaceKind)?;
        match (surface.index, without) {
            (Surface::ABSENT, _) => Ok(None),
            (_, None) => self.general(surface, usage::WRITTEN).map(Some),
            (_, Some(without)) => self.samples(surface, usage::WRITTEN, without).map(Some),
        }
    }

    fn color(&mut self) -> Result<Option<Address>, Refusal> {
        const FORMAT: u16 = 3 << 2;
        const ORDER: u16 = 3 << 6;
        let surface = self.frame.store_color;
        let is_known = matches!(surface.bits & !(FORMAT | ORDER), 0 | MULTISAMPLE);
        require(is_known && surface.flags == 0, Refusal::SurfaceKind)?;
        let texel = match (surface.bits & FORMAT) >> 2 {
            0 | 2 => Texel::BITS_16,
            1 => Texel::BITS_32,
            _ => return Err(Refusal::SurfaceKind),
        };
        let order = Order::from_code((surface.bits & ORDER) >> 6).ok_or(Refusal::SurfaceKind)?;
        (surface.index != Surface::ABSENT)
            .then(|| self.image(surface, usage::WRITTEN, texel, order))
            .transpose()
    }
}

/// A frame that has been checked.
pub(super) struct RenderList<'a> {
    frame: &'a Frame,
    is_binned: bool,
    loads: [Option<Place>; 2],
    /// In the order in which they are done, before that of `color`.
    stores: [Option<Place>; 3],
    color: Option<Address>,
}

#[inline(always)]
fn transfer(out: &mut Space<'_, u8>, code: u8, bits: u16, address: [u8; 4]) -> Option<()> {
    let ([low, high], [a, b, c, d]) = (bits.to_le_bytes(), address);
    out.put([code, low, high, a, b, c, d])
}

#[inline(always)]
fn addressed(out: &mut Space<'_, u8>, code: u8, [a, b, c, d]: [u8; 4]) -> Option<()> {
    out.put([code, a, b, c, d])
}

impl<'a> RenderList<'a> {
    /// `grid` is that of the job's bin list, if it has one.
    pub(super) fn new(
        frame: &'a Frame,
        grid: Option<Grid>,
        buffers: &mut Buffers<'_, impl Buffer>,
    ) -> Result<Self, Refusal> {
        let tile = if frame.store_color.bits & MULTISAMPLE == 0 {
            64
        } else {
            32
        };
        for (pixels, span, binned) in [
            (frame.width, frame.columns, grid.map(|grid| grid.columns)),
            (frame.height, frame.rows, grid.map(|grid| grid.rows)),
        ] {
            require((1..=MAX_SIDE).contains(&pixels), Refusal::FrameSize)?;
            let is_inside = u16::from(span.last) * tile < pixels;
            let is_binned = binned.is_none_or(|count| span.last < count);
            require(
                span.first <= span.last && is_inside && is_binned,
                Refusal::RenderTiles,
            )?;
        }
        let mut surfaces = Surfaces { frame, buffers };
        let list = Self {
            frame,
            is_binned: grid.is_some(),
            color: surfaces.color()?,
            loads: [
                surfaces.load(frame.load_color, WITHOUT_DEPTH)?,
                surfaces.load(frame.load_depth, WITHOUT_COLOR)?,
            ],
            stores: [
                surfaces.store(frame.store_color_samples, Some(WITHOUT_DEPTH))?,
                surfaces.store(frame.store_depth_samples, Some(WITHOUT_COLOR))?,
                surfaces.store(frame.store_depth, None)?,
            ],
        };
        require(list.store_count() > 0, Refusal::NothingStored)?;
        Ok(list)
    }

    fn store_count(&self) -> usize {
        self.stores.iter().flatten().count() + usize::from(self.color.is_some())
    }

    /// The most bytes that the list takes.
    pub(super) fn size(&self) -> usize {
        const ONCE: usize = 14 + 3 + 7 + 11 + 1;
        let loads = [0, 7, 7 + 3 + 7 + 7][self.loads.iter().flatten().count() % 3];
        let stores = self.stores.iter().flatten().count() * (3 + 7);
        let color = usize::from(self.color.is_some()) * (3 + 1);
        let tile = loads + usize::from(self.is_binned) * 5 + stores + color;
        ONCE + tile * self.frame.columns.count() * self.frame.rows.count()
    }

    /// The address of a tile's samples in a surface.
    #[inline(always)]
    fn samples(&self, view: View, offset: u32, [_, column, row]: [u8; 3]) -> Option<Address> {
        let offset = u64::from(offset) + self.frame.samples_offset(column, row);
        view.at(offset, SAMPLES_PER_TILE)
    }

    /// Loads the tile of the packet `select`.
    #[inline(always)]
    fn load(&self, out: &mut Space<'_, u8>, place: Place, select: [u8; 3]) -> Option<()> {
        match place {
            Place::Image { address, bits } => transfer(out, LOAD, bits, address.bytes()),
            Place::Samples {
                view,
                offset,
                without,
            } => addressed(
                out,
                LOAD_SAMPLES,
                self.samples(view, offset, select)?.with(without),
            ),
        }?;
        out.put(select)
    }

    /// Does all stores of the tile of `select` but that of `color`.
    #[inline(always)]
    fn store(&self, out: &mut Space<'_, u8>, select: [u8; 3], is_last_tile: bool) -> Option<()> {
        // Only a tile's last store may clear it, and only the last tile's ends the frame.
        let mut stores_left = self.store_count();
        for place in self.stores.iter().flatten() {
            stores_left = stores_left.wrapping_sub(1);
            let keeps = stores_left > 0;
            let end = if is_last_tile && !keeps {
                END_OF_FRAME
            } else {
                0
            };
            match *place {
                Place::Image { address, bits } => {
                    let keep = if keeps { KEEP_COLOR } else { 0 };
                    transfer(out, STORE, bits | keep, address.with(end))
                }
                Place::Samples {
                    view,
                    offset,
                    without,
                } => {
                    let keep = if keeps { KEEP_SAMPLES } else { 0 };
                    let address = self.samples(view, offset, select)?;
                    addressed(out, STORE_SAMPLES, address.with(without | keep | end))
                }
            }?;
            if keeps {
                out.put(select)?;
            }
        }
        Some(())
    }

    /// Writes what comes before the first tile.
    fn configure(&self, out: &mut Space<'_, u8>) -> Option<()> {
        let frame = self.frame;
        if let Some(Clear {
            color,
            depth,
            stencil,
        }) = frame.clear
        {
            out.put([CLEAR_VALUES])?;
            for word in [color[0], color[1], depth] {
                out.put(word.to_le_bytes())?;
            }
            out.put([stencil])?;
            // The last store of the last job cleared the tile with that job's values.
            out.put([SELECT_TILE, 0, 0])?;
            transfer(out, STORE, 0, Address::UNUSED.bytes())?;
        }
        addressed(
            out,
            CONFIGURE,
            self.color.unwrap_or(Address::UNUSED).bytes(),
        )?;
        for half in [frame.width, frame.height, frame.store_color.bits] {
            out.put(half.to_le_bytes())?;
        }
        Some(())
    }

    /// Writes each tile's packets, and returns their end.
    #[inline(never)]
    fn tiles(&self, lists: Option<TileMemory>, space: Space<'_, u8>) -> Option<u32> {
        let (Frame { columns, rows, .. }, out) = (*self.frame, &mut { space });
        let (has_color, has_stores) = (
            self.color.is_some(),
            self.stores.iter().any(Option::is_some),
        );
        let loads = match self.loads {
            [None, only] => [only, None],
            both => both,
        };
        let (mut left, mut must_wait) = (columns.count() * rows.count(), true);
        // A frame has at most 128 tiles a side.
        for row in (0..rows.count() as u8).map(|n| rows.nth(n)) {
            for column in (0..columns.count() as u8).map(|n| columns.nth(n)) {
                left = left.wrapping_sub(1);
                let select = [SELECT_TILE, column, row];
                match loads {
                    [None, _] => out.put(select)?,
                    [Some(first), second] => {
                        self.load(out, first, select)?;
                        if let Some(second) = second {
                            // Only one load can wait, and only a store lets the tile be selected again.
                            transfer(out, STORE, KEEP_ALL, Address::UNUSED.bytes())?;
                            self.load(out, second, select)?;
                        }
                    }
                }
                if let Some(lists) = &lists {
                    if core::mem::take(&mut must_wait) {
                        out.put([WAIT_FOR_BINNER])?;
                    }
                    addressed(out, CALL, lists.list(column, row)?.bytes())?;
                }
                if has_stores {
                    self.store(out, select, left == 0)?;
                }
                if has_color {
                    out.put([if left == 0 {
                        STORE_COLOR_AND_END
                    } else {
                        STORE_COLOR
                    }])?;
                }
            }
        }
        Some(out.position())
    }

    /// Writes the list, and returns its end. `lists` is where the binner leaves each tile's own.
    pub(super) fn write(&self, lists: Option<TileMemory>, mut out: Space<'_, u8>) -> Option<u32> {
        self.configure(&mut out)?;
        self.tiles(lists, out)
    }
}
