// SPDX-License-Identifier: GPL-2.0

//! How many bytes an image covers, in each of the orders that V3D knows.

/// The order of an image's pixels. The values are those of the packets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Raster = 0,
    /// Tiles of 4 KiB, each of 8 by 8 microtiles.
    Tiles = 1,
    /// Microtiles of 64 bytes, row by row.
    Microtiles = 2,
}

impl Order {
    pub(super) fn from_code(code: u16) -> Option<Self> {
        [Self::Raster, Self::Tiles, Self::Microtiles]
            .get(usize::from(code))
            .copied()
    }
}

/// The size of a pixel or a compressed block, as the base-2 logarithms of a microtile's sides.
#[derive(Clone, Copy)]
pub(super) struct Texel {
    across: u8,
    down: u8,
}

impl Texel {
    pub(super) const BITS_8: Self = Self { across: 3, down: 3 };
    pub(super) const BITS_16: Self = Self { across: 3, down: 2 };
    pub(super) const BITS_32: Self = Self { across: 2, down: 2 };
    pub(super) const BITS_64: Self = Self { across: 1, down: 2 };

    #[inline]
    fn microtiles(self, width: u16, height: u16) -> (u64, u64) {
        let count = |texels: u16, log: u8| (u64::from(texels) + (1 << (log & 3)) - 1) >> (log & 3);
        (count(width, self.across), count(height, self.down))
    }

    /// The order in which the texture unit reads a level of this size.
    #[inline]
    pub(super) fn order(self, width: u16, height: u16) -> Order {
        let (columns, rows) = self.microtiles(width, height);
        if columns <= 4 || rows <= 4 {
            Order::Microtiles
        } else {
            Order::Tiles
        }
    }

    /// The bytes that an image covers, with its padding.
    #[inline]
    pub(super) fn size(self, order: Order, width: u16, height: u16) -> u64 {
        let (columns, rows) = self.microtiles(width, height);
        match order {
            Order::Raster => columns * (64 >> (self.down & 3)) * u64::from(height),
            Order::Tiles => columns.div_ceil(8) * rows.div_ceil(8) * 4096,
            Order::Microtiles => columns * rows * 64,
        }
    }
}
