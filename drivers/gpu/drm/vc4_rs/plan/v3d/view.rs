// SPDX-License-Identifier: GPL-2.0

//! The only sources of addresses: a job's buffers, and the memory that its lists are written to.

use core::mem;

use super::{
    refusal::{
        require,
        Part,
        Refusal,
        Target, //
    },
    shader::Shader, //
};

/// A texture's address shares a word with 12 bits of parameters.
const PAGE: u64 = 4096;

/// A buffer that a client names in a job.
pub(crate) trait Buffer {
    /// Its bus address and its size.
    fn extent(&self) -> (u64, u64);
    /// What was found in its code, if it is a shader. Nothing can then write to it.
    fn shader(&self) -> Option<Shader<'_>>;
}

/// The bits that say how a job uses a buffer.
pub(crate) mod usage {
    /// The renderer reads it.
    pub(crate) const READ: u8 = 1;
    /// The binner reads it, so earlier jobs must have written it before binning starts.
    pub(crate) const BINNED: u8 = 2;
    pub(crate) const WRITTEN: u8 = 4;
}

/// A bus address that has been checked, with all that the hardware reaches from it.
#[derive(Clone, Copy)]
pub(super) struct Address(u32);

impl Address {
    /// For a packet that has an address, and does not use it.
    pub(super) const UNUSED: Self = Self(0);

    /// The address as a word, with `flags` in the bits that its alignment leaves clear.
    #[inline]
    pub(super) fn word(self, flags: u32) -> u32 {
        self.0 | flags
    }

    /// The same, as a list holds it.
    #[inline]
    pub(super) fn with(self, flags: u32) -> [u8; 4] {
        self.word(flags).to_le_bytes()
    }

    #[inline]
    pub(super) fn bytes(self) -> [u8; 4] {
        self.with(0)
    }
}

/// Memory that a job may reach.
#[derive(Clone, Copy)]
pub(super) struct View {
    start: u32,
    size: u64,
}

impl View {
    /// It must be in whole pages, that 32 bits can address.
    #[inline]
    pub(super) fn new(address: u64, size: u64) -> Option<Self> {
        let start = u32::try_from(address).ok()?;
        (address % PAGE == 0 && size <= (1 << 32) - address).then_some(Self { start, size })
    }

    /// The address at `offset`, if the `length` bytes from there are all inside.
    #[inline]
    pub(super) fn at(self, offset: u64, length: u64) -> Option<Address> {
        (length <= self.after(offset)?).then_some(Address(self.start.wrapping_add(offset as u32)))
    }

    /// How many bytes there are from `offset` on.
    #[inline]
    pub(super) fn after(self, offset: u64) -> Option<u64> {
        self.size.checked_sub(offset)
    }
}

/// A job's buffers, and how it has used each so far.
pub(crate) struct Buffers<'a, B> {
    buffers: &'a [B],
    usage: &'a mut [u8],
}

impl<'a, B: Buffer> Buffers<'a, B> {
    /// `usage` has a zero for each buffer, to which [`usage`] bits are added.
    pub(crate) fn new(buffers: &'a [B], usage: &'a mut [u8]) -> Self {
        Self { buffers, usage }
    }

    pub(crate) fn usage(&self) -> &[u8] {
        self.usage
    }

    #[inline]
    fn find(&self, index: u32) -> Result<(&'a B, View), Refusal> {
        let buffer = self
            .buffers
            .get(index as usize)
            .ok_or(Refusal::NoSuchBuffer(index))?;
        let (address, size) = buffer.extent();
        Ok((
            buffer,
            View::new(address, size).ok_or(Refusal::Unreachable(index))?,
        ))
    }

    /// Buffer `index`, which must not be a shader.
    #[inline]
    pub(super) fn data(&mut self, index: u32, usage: u8) -> Result<View, Refusal> {
        let (buffer, view) = self.find(index)?;
        require(buffer.shader().is_none(), Refusal::ShaderAsData(index))?;
        *self
            .usage
            .get_mut(index as usize)
            .ok_or(Refusal::NoSuchBuffer(index))? |= usage;
        Ok(view)
    }

    /// The address of `length` bytes of `target`, at `offset` in buffer `index`.
    #[inline]
    pub(super) fn address(
        &mut self,
        (index, usage): (u32, u8),
        target: Target,
        offset: u64,
        length: u64,
    ) -> Result<Address, Refusal> {
        let view = self.data(index, usage)?;
        view.at(offset, length)
            .ok_or(Refusal::Outside(target, index))
    }

    /// The shader in buffer `index`, and the address of its code.
    #[inline]
    pub(super) fn shader(&self, index: u32) -> Result<(Shader<'a>, Address), Refusal> {
        let (buffer, view) = self.find(index)?;
        let shader = buffer.shader().ok_or(Refusal::DataAsShader(index))?;
        Ok((shader, Address(view.start)))
    }
}

/// The memory for a job's lists. It is slow to read, and never is.
///
/// Records and uniforms are words, since the kernel's Rust moves unaligned words a byte at a time.
pub(crate) struct Output<'a> {
    pub(super) words: Space<'a, u32>,
    pub(super) bytes: Space<'a, u8>,
}

impl<'a> Output<'a> {
    /// `words` and then `bytes`, which the hardware sees at `address`, if it can.
    pub(crate) fn new(words: &'a mut [u32], bytes: &'a mut [u8], address: u64) -> Option<Self> {
        let (middle, size) = (size_of_val(words), size_of_val(words) + bytes.len());
        // One byte more, since a list is also known by the address after its end.
        let start = View::new(address, size as u64 + 1)?.start;
        Some(Self {
            words: Space {
                free: words,
                end: start + middle as u32,
            },
            bytes: Space {
                free: bytes,
                end: start + size as u32,
            },
        })
    }
}

/// What is left of the memory for one part of a job's lists.
pub(super) struct Space<'a, T> {
    free: &'a mut [T],
    /// The address after that.
    end: u32,
}

impl<'a, T: Copy> Space<'a, T> {
    /// The address of what comes next.
    #[inline]
    pub(super) fn position(&self) -> u32 {
        self.end.wrapping_sub(size_of_val(self.free) as u32)
    }

    #[inline]
    pub(super) fn address(&self) -> Address {
        Address(self.position())
    }

    #[inline(always)]
    pub(super) fn take(&mut self, length: usize) -> Option<&'a mut [T]> {
        let (taken, rest) = mem::take(&mut self.free).split_at_mut_checked(length)?;
        self.free = rest;
        Some(taken)
    }

    /// Takes the next `length`, as a space of their own.
    pub(super) fn split(&mut self, length: usize) -> Option<Self> {
        Some(Self {
            free: self.take(length)?,
            end: self.position(),
        })
    }

    #[inline(always)]
    pub(super) fn put<const N: usize>(&mut self, values: [T; N]) -> Option<()> {
        *self.take(N)?.first_chunk_mut()? = values;
        Some(())
    }
}

/// What is left of one part of what a client sent.
pub(super) struct Reader<'a, T> {
    pub(super) rest: &'a [T],
    part: Part,
}

impl<'a, T: Copy> Reader<'a, T> {
    pub(super) fn new(rest: &'a [T], part: Part) -> Self {
        Self { rest, part }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, length: usize) -> Result<&'a [T], Refusal> {
        let split = self.rest.split_at_checked(length);
        let (taken, rest) = split.ok_or(Refusal::CutShort(self.part))?;
        self.rest = rest;
        Ok(taken)
    }

    #[inline(always)]
    pub(super) fn array<const N: usize>(&mut self) -> Result<[T; N], Refusal> {
        let split = self.rest.split_first_chunk();
        let (taken, rest) = split.ok_or(Refusal::CutShort(self.part))?;
        self.rest = rest;
        Ok(*taken)
    }
}

impl Reader<'_, u8> {
    #[inline(always)]
    pub(super) fn word(&mut self) -> Result<u32, Refusal> {
        self.array().map(u32::from_le_bytes)
    }

    #[inline(always)]
    pub(super) fn half(&mut self) -> Result<u16, Refusal> {
        self.array().map(u16::from_le_bytes)
    }
}
