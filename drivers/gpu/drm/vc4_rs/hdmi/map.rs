// SPDX-License-Identifier: GPL-2.0

//! Where a register is. A port has several address ranges, and chips move registers among them.

use core::marker::PhantomData;

use kernel::io::register::{
    FixedRegister,
    FixedRegisterLoc, //
};

/// An address range of a port. A chip may lack some.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Range {
    /// The scheduler and the packet machinery.
    Core,
    /// The video and audio inputs. A chip's two ports share it, though not its registers.
    Hd,
    Cec,
    Csc,
    /// The interface to the PixelValve.
    Dvp,
    Phy,
    Packet,
    /// The rate manager, which steers the PHY's PLL.
    Rate,
}

impl Range {
    pub(super) const COUNT: usize = Self::Rate as usize + 1;

    /// The register at `offset` bytes into this range.
    pub(super) const fn at<T>(self, offset: usize) -> Reg<T> {
        Reg {
            range: self,
            offset,
            value: PhantomData,
        }
    }
}

/// The place of a register whose fields are those of `T`.
#[derive(Clone, Copy)]
pub(super) struct Reg<T> {
    pub(super) range: Range,
    pub(super) offset: usize,
    value: PhantomData<T>,
}

impl<T> Reg<T> {
    /// The register `words` further on.
    pub(super) const fn nth(&self, words: usize) -> Self {
        self.range.at(self.offset + 4 * words)
    }

    pub(super) const fn untyped(&self) -> Reg<u32> {
        self.range.at(self.offset)
    }
}

/// A register that only one chip has, and so has one place.
pub(super) trait Fixed: FixedRegister<Storage = u32> {
    const RANGE: Range;
}

/// Anything that names a register of type `T`.
pub(super) trait Location<T> {
    fn reg(self) -> Reg<T>;
}

impl<T> Location<T> for Reg<T> {
    fn reg(self) -> Self {
        self
    }
}

impl<T: Fixed> Location<T> for FixedRegisterLoc<T> {
    fn reg(self) -> Reg<T> {
        T::RANGE.at(T::OFFSET)
    }
}

/// A line of the register dump.
pub(super) type Named = (&'static str, Reg<u32>);

/// Puts a chip's `register!` types in their ranges, and lists them as `NAMED`.
macro_rules! place {
    ($($range:ident: $($reg:ident),+;)+) => {
        $($(impl $crate::hdmi::map::Fixed for $reg {
            const RANGE: $crate::hdmi::map::Range = $crate::hdmi::map::Range::$range;
        })+)+

        pub(super) const NAMED: &[$crate::hdmi::map::Named] = &[$($((
            stringify!($reg),
            $crate::hdmi::map::Range::$range.at(<$reg as kernel::io::register::Register>::OFFSET),
        ),)+)+];
    };
}
pub(super) use place;
