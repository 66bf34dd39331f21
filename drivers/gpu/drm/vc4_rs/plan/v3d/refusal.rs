// SPDX-License-Identifier: GPL-2.0

//! Why a job or a shader is not run.

use core::fmt;

/// A part of a request that has a limit on its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    BinList,
    Records,
    Uniforms,
    Handles,
    Shader,
}

impl Part {
    /// The most bytes that it may have.
    pub(crate) const fn limit(self) -> u32 {
        match self {
            Self::BinList | Self::Records | Self::Shader => 4 << 20,
            Self::Uniforms => 64 << 20,
            Self::Handles => 4 << 16,
        }
    }

    /// `bytes`, if it may have that many.
    pub(crate) fn admit(self, bytes: u64) -> Result<usize, Refusal> {
        require(bytes <= self.limit().into(), Refusal::TooLarge(self))?;
        Ok(bytes as usize)
    }

    fn name(self) -> &'static str {
        match self {
            Self::BinList => "the bin list",
            Self::Records => "the list of shader records",
            Self::Uniforms => "the list of uniforms",
            Self::Handles => "the list of buffers",
            Self::Shader => "the shader",
        }
    }
}

/// What the hardware would reach through an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Indices,
    Vertices,
    Texture,
    Lookup,
    Surface,
}

/// What is wrong with one instruction of a shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Signal,
    Register,
    BranchKind,
    BranchTarget,
    InDelaySlot,
    UniformTooSoon,
    UniformLost,
    TwoUniforms,
    UniformAddress,
    LookupWrite,
    LookupUnfinished,
    LookupUnclamped,
    SharedRegister,
}

impl Flaw {
    fn text(self) -> &'static str {
        match self {
            Self::Signal => "has a signal that is not allowed",
            Self::Register => "uses a register that is not allowed",
            Self::BranchKind => "is not a plain relative branch",
            Self::BranchTarget => "branches out of the shader",
            Self::InDelaySlot => "branches, switches threads or ends in a delay slot",
            Self::UniformTooSoon => "reads a uniform while their address is changing",
            Self::UniformLost => "reads a uniform after a branch, before their address is set",
            Self::TwoUniforms => "reads two uniforms",
            Self::UniformAddress => "sets the uniforms' address to other than the next one",
            Self::LookupWrite => "writes a texture coordinate twice, or only perhaps",
            Self::LookupUnfinished => "is reached with a texture lookup half set up",
            Self::LookupUnclamped => "reads memory at an address that is not clamped",
            Self::SharedRegister => "uses a register of the other thread",
        }
    }
}

/// A reason to answer `EINVAL`. Its `Display` form is the line to log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Flags,
    TooLarge(Part),
    CutShort(Part),
    NoSuchBuffer(u32),
    Unreachable(u32),
    ShaderAsData(u32),
    DataAsShader(u32),
    Outside(Target, u32),
    ShaderOffset,
    Packet(u8),
    BinListOrder,
    BinMode,
    BinTiles,
    Primitive,
    NoShaderRecord,
    RecordCount,
    RecordKind,
    Threading,
    MissingAttribute,
    VertexOutside,
    TextureType(u8),
    TextureMode,
    CubeStride,
    FrameSize,
    RenderTiles,
    SurfaceKind,
    SurfaceAlignment,
    NothingStored,
    Instruction(u32, Flaw),
}

pub(super) fn require(holds: bool, otherwise: Refusal) -> Result<(), Refusal> {
    if holds {
        Ok(())
    } else {
        Err(otherwise)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Flags => f.write_str("there are unknown flags, or the padding is not zero"),
            Self::TooLarge(part) => write!(f, "{} has over {} bytes", part.name(), part.limit()),
            Self::CutShort(part) => write!(f, "{} ends too soon", part.name()),
            Self::NoSuchBuffer(index) => write!(f, "the job has no buffer {index}"),
            Self::Unreachable(index) => write!(f, "buffer {index} is not in whole pages of 4 GiB"),
            Self::ShaderAsData(index) => write!(f, "buffer {index} is a shader, and not data"),
            Self::DataAsShader(index) => write!(f, "buffer {index} is not a shader"),
            Self::Outside(target, index) => {
                let what = match target {
                    Target::Indices => "a list of indices",
                    Target::Vertices => "an attribute",
                    Target::Texture => "a texture",
                    Target::Lookup => "a direct lookup",
                    Target::Surface => "a surface",
                };
                write!(f, "{what} reaches outside buffer {index}")
            }
            Self::ShaderOffset => f.write_str("a shader must be run from its start"),
            Self::Packet(code) => write!(f, "packet {code} is not allowed there in a bin list"),
            Self::BinListOrder => f.write_str(
                "a bin list must configure, start, draw, increment the semaphore and flush",
            ),
            Self::BinMode => f.write_str("64-bit color and double buffering are not supported"),
            Self::BinTiles => f.write_str("the binner has no tiles, or too many for its memory"),
            Self::Primitive => f.write_str("unknown kind of primitive or index"),
            Self::NoShaderRecord => f.write_str("a primitive comes before any shader record"),
            Self::RecordCount => f.write_str("the job uses more shader records than it declares"),
            Self::RecordKind => f.write_str("a shader record is extended, or has unknown flags"),
            Self::Threading => f.write_str("a shader's threading is not what its record says"),
            Self::MissingAttribute => f.write_str("a shader takes an attribute that is not there"),
            Self::VertexOutside => f.write_str("a vertex lies beyond an attribute's buffer"),
            Self::TextureType(code) => write!(f, "texture type {code} is not supported"),
            Self::TextureMode => f.write_str("child images and cache swizzles are not supported"),
            Self::CubeStride => f.write_str("a cube map needs exactly one stride"),
            Self::FrameSize => f.write_str("a frame has from 1 to 4096 pixels a side"),
            Self::RenderTiles => {
                f.write_str("the tiles to render are not all binned, in the frame")
            }
            Self::SurfaceKind => f.write_str("a surface has unknown flags, format or tiling"),
            Self::SurfaceAlignment => f.write_str("a surface must start at a multiple of 16 bytes"),
            Self::NothingStored => f.write_str("the job stores neither color nor depth"),
            Self::Instruction(at, flaw) => write!(f, "instruction {at} {}", flaw.text()),
        }
    }
}
